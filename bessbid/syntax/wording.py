"""Makes `bid = curve` and `bid = "curve"` the same, under the keys that hold plain text."""

import re

from bessbid.ir.expressions import NONE, Binary, Expr, Items, Name, Setting, Table, Text
from bessbid.ir.settings.blocks import Wording, wording
from bessbid.syntax.printer import show

_BARE_WORDS = re.compile(r"[\w.]+(?: [-/*] [\w.]+)*")


def as_written_in_toml(category: str, key: str, value: Expr) -> Expr:
    rule = wording(category, key)
    is_none = value == NONE or (rule.always and isinstance(value, Text) and value.value == NONE.name)
    if is_none and NONE.name not in rule.choices:
        return Name(name=NONE.name, span=value.span)
    return _quoted(value, rule)


def _quoted(value: Expr, rule: Wording) -> Expr:
    if isinstance(value, Items):
        return Items(items=tuple(_quoted(item, rule) for item in value.items), span=value.span)
    if isinstance(value, Table):
        entries = {k: Setting(value=_quoted(s.value, rule), span=s.span) for k, s in value.entries.items()}
        return Table(entries=entries, span=value.span)
    if isinstance(value, Name | Binary) and _BARE_WORDS.fullmatch(shown := show(value)):
        # The source keeps what printing would lose, such as the zero of `prices-01`.
        words = value.span.text.replace(" ", "")
        if rule.is_text(shown):
            return Text(value=words, span=value.span)
    return value
