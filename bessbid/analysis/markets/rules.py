"""The shipped rules of exchanges and reserve products, as defaults for a market's keys."""

from collections.abc import Callable, Sequence
from datetime import date

from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError, suggest
from bessbid.ir.expressions import Moment, Name, Setting, Text
from bessbid.ir.gates import delivery_day
from bessbid.ir.settings.horizon import Horizon
from bessbid.ir.spec import Block
from bessbid.syntax.library import shipped_rules

_DATES = ("valid_from", "valid_before")


def with_rules(block: Block, kind: str, horizon: Callable[[], Horizon]) -> Block:
    """The rules' values for the keys that the block leaves open. A fault in them is marked at `rules`."""
    setting = block.settings.get("rules")
    if setting is None or not isinstance(rules := setting.value, Text):
        return _with_contract(block)
    known = shipped_rules(kind)
    found = next((each for name, each in known.items() if _plain(name) == _plain(rules.value)), None)
    if found is None:
        message = f"There are no rules for `{rules.value}`."
        raise SpecError.of(SpecCode.VALUE, message, rules.span, suggest(rules.value, known))
    defaults = {
        key: Setting(value=setting.value.model_copy(update={"span": rules.span}), span=rules.span)
        for key, setting in _in_force(found, horizon).items()
        if key in _DATES or (key not in block.settings and key not in block.unset)
    }
    return _with_contract(block.model_copy(update={"settings": {**block.settings, **defaults}}))


def _in_force(versions: Sequence[Block], horizon: Callable[[], Horizon]) -> dict[str, Setting]:
    """The first version with every change up to the delivery day, and as `valid_before` the next change."""
    first, *changes = versions
    settings = dict(first.settings)
    for change in sorted(changes, key=_first_day):
        if _first_day(change) > delivery_day(horizon()):
            return settings | {"valid_before": change.settings["valid_from"]}
        settings |= change.settings
    return settings


def _first_day(change: Block) -> date:
    day = change.settings["valid_from"].value
    assert isinstance(day, Moment) and isinstance(day.value, date)
    return day.value


def _with_contract(block: Block) -> Block:
    """`step = contract` makes the orders as long as the exchange's contracts are on the day."""
    step, contract = block.settings.get("step"), block.settings.get("contract")
    if not (step and contract and isinstance(step.value, Name) and step.value.name == "contract"):
        return block
    return block.model_copy(update={"settings": {**block.settings, "step": contract}})


def _plain(name: str) -> str:
    return name.lower().replace(" ", "").replace("_", "").replace("-", "")
