"""The one Lark parser, and its errors in the user's terms."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken
from lark.lark import PostLex

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.spans import Span
from bessbid.syntax.excerpt import Excerpt

INVALID, INVALID_REST = "\x00", "\x01"
"""The grammar's placeholders for a value and for the rest of a declaration."""
OPENING, CLOSING = frozenset("([{"), frozenset(")]}")
STRING_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|#[^\n]*+""")

_SHORT = 200
_MOST_WORDS = 20_000
"""Of one expression, between two commas. A chain that is too deep is then refused before it is built."""
_STARTS = ["spec", "expression_text", "guarded_text", "require_text", "variable_text", "param_text"]
# A line that ends in `=` has lost its value; the next line is not part of it.
_LINE_GOES_ON = frozenset({"\n", "{", ",", ":", "+", "-", "*", "/", "<", ">", "<=", ">=", "==", "!="})
_JOINING_WORDS = frozenset({"AND", "OR", "NOT", "WHERE", "IF"})
_EXPECTED = {
    "NUMBER": "a value",
    "NAME": "a name",
    "UNIT": "a unit",
    "EQUAL": "`=`",
    "COLON": "`:`",
    "LBRACE": "`{`",
    "RPAR": "`)`",
    "RSQB": "`]`",
    "RBRACE": "`}`",
    "COMMA": "`,`",
    "PLUS": "an operator",
    "_NL": "a new line",
    "STRING": "a text in quotes",
}
_HINTS = {
    **dict.fromkeys("\u201c\u201d\u201e\u2018\u2019", 'Use straight quotes: "like this".'),
    **dict.fromkeys("\u2212\u2013\u2014", "Use a plain hyphen for minus."),
    **dict.fromkeys("\"'", "Close the quotes on the same line."),
    **dict.fromkeys("\u2264\u2265", "Write `<=` or `>=`."),
    **dict.fromkeys("\u00d7\u00b7", "Write `*` to multiply."),
    **dict.fromkeys("&|!", "Write `and`, `or` or `not`."),
    "^": "Write `square(x)`.",
    ";": "Separate entries by a comma or a new line.",
}


class Stuck(SpecError):
    """A syntax error at `at` in the parsed text. `pending` holds the tokens of the unfinished rules."""

    at: int = 0
    pending: tuple[Token, ...] = ()


class _TooDeep(Exception):
    """Its one argument is the token at which an expression passes a limit."""


class _Newlines(PostLex):
    """Keeps only the line ends that separate statements."""

    always_accept = ("_NL",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        brackets = ["{"]
        goes_on, words = True, 0
        for token in stream:
            text = token.value
            if text == "\n" and (goes_on or brackets[-1] != "{"):
                continue
            if text in OPENING:
                brackets.append(text)
            elif text in CLOSING and len(brackets) > 1:
                brackets.pop()
            words = 0 if text in (",", "\n") else words + 1
            if len(brackets) > limits.NESTING or words > _MOST_WORDS:
                raise _TooDeep(token)
            goes_on = text in _LINE_GOES_ON or token.type in _JOINING_WORDS
            yield token


@cache
def grammar() -> Lark:
    text = files("bessbid.grammar").joinpath("bid.lark").read_text(encoding="utf-8")
    return Lark(text, parser="lalr", start=_STARTS, postlex=_Newlines())


def _parse(text: str, start: str) -> Tree[Token]:
    return grammar().parse(text, start)


# The strings of TOML specs repeat within a library: "price", "50 %", a shared rule.
_parse_short = lru_cache(maxsize=1024)(_parse)


def parse(excerpt: Excerpt, start: str) -> Tree[Token]:
    try:
        tree = (_parse_short if len(excerpt.text) <= _SHORT else _parse)(excerpt.text, start)
    except UnexpectedInput as error:
        raise _stuck(error, excerpt, start) from None
    except _TooDeep as error:
        raise _too_deep(excerpt.span(error.args[0].start_pos, error.args[0].end_pos)) from None
    level = [tree]
    for _ in range(limits.NESTING):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
        if not level:
            return tree
    while level and not any(isinstance(child, Token) for child in level[0].children):
        level = [child for child in level[0].children if isinstance(child, Tree)]
    tokens = (child for node in level for child in node.children if isinstance(child, Token))
    first = next(tokens, Token("", ""))
    raise _too_deep(excerpt.span(first.start_pos or 0, first.end_pos or 0))


def tokens_of(text: str, start: str) -> list[Token]:
    """Those of a text that parses, with the line ends that separate statements."""
    return grammar().parse_interactive(text, start).exhaust_lexer()


def _too_deep(span: Span) -> SpecError:
    message = f"This expression has more than {limits.NESTING} levels or {_MOST_WORDS:,} words."
    return SpecError.of(SpecCode.LIMIT, message, span, "Write it as several shorter ones.")


def _stuck(error: UnexpectedInput, excerpt: Excerpt, start: str) -> Stuck:
    text = excerpt.text
    at, found = len(text.rstrip()), ""
    if isinstance(error, UnexpectedCharacters):
        at, found = error.pos_in_stream or 0, error.char
    elif isinstance(error, UnexpectedToken) and error.token.type != "$END":
        at, found = error.token.start_pos or 0, str(error.token)
    parser = error.interactive_parser
    pending = tuple(value for value in parser.parser_state.value_stack if isinstance(value, Token))
    # Asking what is accepted copies the stack, which holds every statement so far.
    parser.parser_state.value_stack[:] = [None] * len(parser.parser_state.value_stack)
    what = {"": f"end of the {'file' if start == 'spec' else 'text'}", "\n": "end of the line"}
    shown = f"`{found[:40]}`" if found.isprintable() else f"character {found[:40]!a}"
    remedy = _remedy(text, at, found, parser.accepts())  # type: ignore[no-untyped-call]
    bracket = next((token for token in reversed(pending) if token in OPENING), "{")
    if isinstance(bracket, Token) and bracket != "{" and found in ("", "=", "}", ":"):
        remedy = (
            f"The `{bracket}` on line {excerpt.span(bracket.start_pos or 0).line} is still open. {remedy}"
        )
    span = excerpt.span(at, at + len(found))
    stuck = Stuck(Diagnostic(SpecCode.SYNTAX, f"Unexpected {what.get(found, shown)}.", span, remedy))
    stuck.at, stuck.pending = at, pending
    return stuck


def _remedy(text: str, at: int, found: str, accepted: set[str]) -> str:
    if found in _HINTS:
        return _HINTS[found]
    if found == "=" and "COMPARISON" in accepted:
        return "Write `==` to compare, and separate keys by a comma or a new line."
    if found in ("<", "<=", ">", ">=", "==") and "PLUS" in accepted:
        return "Join comparisons by `and`, as in `a <= x and x <= b`."
    if _splits_a_number(text, at) or _splits_a_number(text, at - 1):
        return "Write numbers with a decimal point and no thousands separator."
    if "NUMBER" in accepted:
        return "Expected a value."
    expected = " or ".join(words for terminal, words in _EXPECTED.items() if terminal in accepted)
    return f"Expected {expected or 'nothing more'}."


def _splits_a_number(text: str, at: int) -> bool:
    around = text[max(at - 1, 0) : at + 2]
    return len(around) == 3 and around[1] == "," and around[::2].isdigit()
