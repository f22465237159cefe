"""Makes `bid = curve` and `bid = "curve"` the same, under the keys that hold plain text."""

import re
from collections.abc import Mapping

from bessbid.ir.expressions import NONE, Binary, Expr, Items, Name, Number, Setting, Table, Text
from bessbid.ir.settings.blocks import Wording, wording
from bessbid.ir.spans import Span
from bessbid.ir.spec import Block
from bessbid.syntax.printer import show

_BARE_WORDS = re.compile(r"[\w.%€£$°]+(?: [-/*] [\w.€£$°]+)*")
_LEADING_ZERO = re.compile(r"0[0-9]+")


def block_of(category: str, name: str, settings: Mapping[str, Setting], head: Span) -> Block:
    """The block with these keys, of which `kind` may be one. A kind of `none` stays among the keys."""
    worded = {}
    for key, setting in settings.items():
        value = _worded(category, key, setting.value)
        worded[key] = setting if value is setting.value else Setting(value=value, span=setting.span)
    kind = None
    if "kind" in worded and isinstance(stated := worded["kind"].value, Text):
        kind = stated
        del worded["kind"]
    return Block(category=category, name=name, kind=kind, settings=worded, span=head)


def _worded(category: str, key: str, value: Expr) -> Expr:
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
    if rule.always and isinstance(value, Number) and _LEADING_ZERO.fullmatch(value.span.text):
        return Text(value=value.span.text, span=value.span)
    if isinstance(value, Name | Binary) and (rule.always or rule.choices):
        # The source keeps what printing would lose, such as the zero of `prices-01`.
        shown, words = show(value), "".join(value.span.text.split())
        if _BARE_WORDS.fullmatch(shown) and rule.is_text(shown) and not {"#", "("}.intersection(words):
            return Text(value=words, span=value.span)
    return value
