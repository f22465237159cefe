"""The one way to space and indent a spec, in either spelling."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence

from lark import Token

from bessbid.ir.expressions import Expr, Items, Table, Text
from bessbid.ir.spans import Source, Span
from bessbid.ir.spec import Spec
from bessbid.syntax.files import is_toml
from bessbid.syntax.formatting.equivalence import read_whole, verified
from bessbid.syntax.formatting.layout import Word, lay_out
from bessbid.syntax.parser import CLOSING, OPENING, tokens_of
from bessbid.syntax.toml.places import STRING
from bessbid.syntax.toml.reader import parsed_strings

_TIGHT_BEFORE = frozenset({",", ")", "]", ":", ".", "?"})
_TIGHT_AFTER = frozenset({"(", "[", "."})
_ENDS_A_VALUE = frozenset(
    {"NAME", "NUMBER", "SUFFIX", "MOMENT", "STRING", "TRUE", "FALSE", "RPAR", "RSQB", "RBRACE"}
)
_BARE = r"""[^][\s{},=.#"']++"""
_TOML_WORD = re.compile(rf"#[^\n]*+|{STRING.pattern}|[][{{}},=.]|{_BARE}(?: [0-9]{_BARE})?", re.DOTALL)


def formatted(source: Source) -> str:
    """Raises if the text has a syntax error. Other faults do not matter."""
    spec = read_whole(source)
    if is_toml(source.name):
        words = _toml_words(source)
    else:
        words = _bid_words(tokens_of(source.text, "spec"), sorted(_bare_texts(spec)))
    text = lay_out(source.text, list(words))
    return text if text == source.text else verified(text, source.name, spec, source)


def _bare_texts(spec: Spec) -> Iterator[tuple[int, int]]:
    """Texts without quotes, such as `EUR/MWh`, which only look like arithmetic."""
    waiting: list[Expr] = [each.value for block in spec.blocks.values() for each in block.settings.values()]
    while waiting:
        match waiting.pop():
            case Text(span=span):
                yield span.start, span.end
            case Items(items=items):
                waiting += items
            case Table(entries=entries):
                waiting += (entry.value for entry in entries.values())


def _bid_words(tokens: Sequence[Token], texts: Sequence[tuple[int, int]] = ()) -> Iterator[Word]:
    brackets = ["{"]
    before: Token | None = None
    after_sign = False
    for token in tokens:
        if token.type == "_NL":
            before = None
            continue
        start, end = token.start_pos or 0, token.end_pos or 0
        place = bisect_right(texts, (start, start))
        in_text = place > 0 and start < texts[place - 1][1]
        is_entry = before is None or before in ("{", ",") or token in CLOSING
        yield Word(
            str(token),
            start,
            end,
            is_spaced=before is None or not (in_text or after_sign or _is_tight(before, token)),
            continues=brackets[-1] == "{" and not is_entry,
            may_align=token.type == "STRING"
            and before is not None
            and before not in ("=", ",", "include", *OPENING),
        )
        if token in OPENING:
            brackets.append(token)
        elif token in CLOSING:
            brackets.pop()
        after_sign = token in ("+", "-") and (before is None or before.type not in _ENDS_A_VALUE)
        before = token


def _is_tight(before: Token, token: Token) -> bool:
    is_call = token == "(" and before.type in ("NAME", "FLAG")
    return token in _TIGHT_BEFORE or before in _TIGHT_AFTER or is_call or (before, token) == ("{", "}")


def _toml_words(source: Source) -> Iterator[Word]:
    text, rules = source.text, parsed_strings(source)
    before, depth, end = "", 0, 0
    for found in _TOML_WORD.finditer(text):
        word, start = found[0], found.start()
        if word.startswith("#"):
            continue
        if rule := rules.get(Span(source, start, found.end())):
            word = _tidied(word, rule)
        is_tight = word in _TIGHT_BEFORE or before in _TIGHT_AFTER or before + word == "{}"
        is_header = word == "[" and not depth and (not before or "\n" in text[end:start])
        yield Word(word, start, found.end(), is_spaced=not is_tight, starts_section=is_header)
        depth += (word in OPENING) - (word in CLOSING)
        before, end = word, found.end()


def _tidied(string: str, rule: str) -> str:
    """A string with escapes, comments or several lines stays as it is."""
    content = string[1:-1]
    if string.startswith(string[0] * 3) or "\\" in content or "#" in content:
        return string
    words = _bid_words(tokens_of(content, rule))
    return string[0] + "".join(" " * word.is_spaced + word.text for word in words).lstrip() + string[0]
