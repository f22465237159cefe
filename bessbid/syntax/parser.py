"""The one Lark parser, and its errors in the user's terms."""

from collections.abc import Iterator
from functools import cache
from importlib.resources import files

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken
from lark.lark import PostLex

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.spans import Span

_STARTS = ["spec", "expression_text", "guarded_text", "require_text", "variable_text", "param_text"]
_LINE_GOES_ON = frozenset({"\n", "{", ",", "=", ":", "+", "-", "*", "/", "<", ">", "<=", ">=", "==", "!="})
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
    "^": "Write `square(x)`.",
    ";": "Separate entries by a comma or a new line.",
}


class _Newlines(PostLex):
    """Keeps only the line ends that separate statements."""

    always_accept = ("_NL",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        brackets: list[str] = []
        goes_on = True
        for token in stream:
            if token.type == "_NL" and (goes_on or brackets[-1:] in (["("], ["["])):
                continue
            if token in ("(", "[", "{"):
                brackets.append(str(token))
            elif token in (")", "]", "}") and brackets:
                brackets.pop()
            # A line that ends in `=` has lost its value; the next line is not part of it.
            goes_on = (token in _LINE_GOES_ON and token != "=") or token.type in _JOINING_WORDS
            yield token


@cache
def grammar() -> Lark:
    text = files("bessbid.grammar").joinpath("bid.lark").read_text(encoding="utf-8")
    return Lark(text, parser="lalr", start=_STARTS, postlex=_Newlines(), propagate_positions=True)


def parse(text: str, start: str, whole: Span) -> Tree[Token]:
    """Parse `text`, which stands at `whole` in its source."""
    try:
        tree = grammar().parse(text, start)
    except UnexpectedInput as error:
        raise SpecError(_explain(error, text, start, whole)) from None
    level = [tree]
    for _ in range(limits.NESTING):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
        if not level:
            return tree
    span = within(whole, getattr(level[0].meta, "start_pos", 0), getattr(level[0].meta, "end_pos", 0))
    message = f"This expression has more than {limits.NESTING} levels."
    raise SpecError.of(SpecCode.LIMIT, message, span, "Write it as several shorter ones.")


def within(whole: Span, start: int, end: int) -> Span:
    return Span(whole.source, min(whole.start + start, whole.end), min(whole.start + end, whole.end))


def _explain(error: UnexpectedInput, text: str, start: str, whole: Span) -> Diagnostic:
    at, found = len(text.rstrip()), ""
    if isinstance(error, UnexpectedCharacters):
        at, found = error.pos_in_stream or 0, error.char
    elif isinstance(error, UnexpectedToken) and error.token.type != "$END":
        at, found = error.token.start_pos or 0, str(error.token)
    accepted = error.interactive_parser.accepts() if error.interactive_parser else set()  # type: ignore[no-untyped-call]
    if "NUMBER" in accepted:
        accepted = {"NUMBER"}
    expected = " or ".join(words for terminal, words in _EXPECTED.items() if terminal in accepted)
    remedy = _HINTS.get(found[:1], "") if isinstance(error, UnexpectedCharacters) else ""
    if found == "=" and "COMPARISON" in accepted:
        remedy = "Write `==` to compare, and separate keys by a comma or a new line."
    elif found in ("<", "<=", ">", ">=", "==") and "PLUS" in accepted:
        remedy = "Join comparisons by `and`, as in `a <= x and x <= b`."
    elif _is_decimal_comma(text, at) or _is_decimal_comma(text, at - 1):
        remedy = "Write numbers with a decimal point and no thousands separator."
    what = {"": f"end of the {'file' if start == 'spec' else 'text'}", "\n": "end of the line"}
    message = f"Unexpected {what.get(found, f'`{found[:40]}`')}."
    remedy = remedy or f"Expected {expected or 'nothing more'}."
    return Diagnostic(SpecCode.SYNTAX, message, within(whole, at, at + len(found)), remedy)


def _is_decimal_comma(text: str, at: int) -> bool:
    around = text[max(at - 1, 0) : at + 2]
    return len(around) == 3 and around[1] == "," and around[::2].isdigit()
