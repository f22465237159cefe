"""The shipped rules of exchanges and reserve products, as defaults for a market's keys."""

from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError, suggest
from bessbid.ir.expressions import Setting, Text
from bessbid.ir.spec import Block
from bessbid.syntax.library import shipped_rules


def with_rules(block: Block, kind: str) -> Block:
    """The rules' values for the keys that the block leaves open. A fault in them is marked at `rules`."""
    setting = block.settings.get("rules")
    if setting is None or not isinstance(rules := setting.value, Text):
        return block
    known = shipped_rules(kind)
    found = next((each for name, each in known.items() if _plain(name) == _plain(rules.value)), None)
    if found is None:
        message = f"There are no rules for `{rules.value}`."
        raise SpecError.of(SpecCode.VALUE, message, rules.span, suggest(rules.value, known))
    defaults = {
        key: Setting(value=setting.value.model_copy(update={"span": rules.span}), span=rules.span)
        for key, setting in found.settings.items()
        if key not in block.settings and key not in block.unset
    }
    return block.model_copy(update={"settings": {**block.settings, **defaults}})


def _plain(name: str) -> str:
    return name.lower().replace(" ", "").replace("_", "").replace("-", "")
