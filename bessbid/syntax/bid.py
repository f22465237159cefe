"""Reads a .bid file, going on past a syntax error so that one run reports every fault."""

import re
from collections.abc import Iterator
from dataclasses import replace

from lark import Token

from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.spans import Source, Span
from bessbid.ir.spec import Spec
from bessbid.syntax.builder import build
from bessbid.syntax.excerpt import Excerpt
from bessbid.syntax.parser import INVALID, INVALID_REST, STRING_OR_COMMENT, Stuck
from bessbid.syntax.recovery import Mend, most_mends

_PLACEHOLDER = re.compile(f"[{INVALID}{INVALID_REST}]")
_DECLARING = ("VARIABLE", "CONSTRAINT", "PROFIT", "PARAM")
_TESTING = ("REQUIRE", "ADVISE")
_KEY = r"[^\W\d]\w*+[ \t]*+=(?!=)"
_HEAD = r"(?!(?:variable|constraint|profit|param|let)\b)\w++(?:[ \t]++\w++)?(?:[ \t]*+:[ \t]*+\w++)?[ \t]*+\{"
_DECLARATION = r"(?:let|carry|include|require|advise)\b|(?:variable|constraint|profit|param)[ \t]++\w"
_PIECE = re.compile(
    rf"{STRING_OR_COMMENT.pattern}|[{{}}]"
    rf"|(?P<statement>\n(?=[ \t]*+(?:{_KEY}|{_HEAD}|{_DECLARATION})))|(?P<entry>,(?=\s*+{_KEY}))"
)
_TOP_LEVEL = re.compile(rf"^(?:{_HEAD}|{_DECLARATION})", re.MULTILINE)
_BLOCK_HEAD = re.compile(rf"[ \t]*+(?:{_HEAD}|(?:constraint|profit|variable|let)[ \t]++\w|include\b)")
_SPACED_KEY = re.compile(rf"[ \t;]{_KEY}")


def read_bid(source: Source, faults: list[Diagnostic]) -> Spec:
    """Raises, with every syntax error, where more than single values would be missing from the spec."""
    if control := _PLACEHOLDER.search(source.text):
        span = Span(source, *control.span())
        raise SpecError.of(SpecCode.SYNTAX, "Unexpected control character.", span, "Save the spec as text.")
    excerpt, is_whole = Excerpt.whole(source), True
    errors: list[Diagnostic] = []
    outcome = _attempt(excerpt, faults)
    while isinstance(outcome, Stuck):
        stuck = outcome
        errors.append(stuck.diagnostics[0])
        if len(errors) >= most_mends(source):
            raise SpecError(*errors)
        for mend in _mends(excerpt, stuck):
            mended = excerpt.replacing(mend.start, mend.end, mend.text)
            outcome = _attempt(mended, faults)
            if not isinstance(outcome, Stuck) or outcome.at > mend.passed(stuck.at):
                excerpt, is_whole = mended, is_whole and mend.keeps_names
                errors[-1] = mend.fault or errors[-1]
                break
        else:
            raise SpecError(*errors)
    if not is_whole:
        raise SpecError(*errors)
    faults.extend(errors)
    return outcome


def _attempt(excerpt: Excerpt, faults: list[Diagnostic]) -> Spec | Stuck:
    try:
        spec: Spec = build(excerpt, "spec", faults)
    except Stuck as stuck:
        return stuck
    return spec


def _mends(excerpt: Excerpt, stuck: Stuck) -> Iterator[Mend]:
    """From the smallest change to the largest."""
    text, at, pending = excerpt.text, stuck.at, stuck.pending
    line = text.rfind("\n", 0, at) + 1
    if brace := next((token for token in pending if token == "{"), None):
        opened = excerpt.span(_start(brace), _start(brace) + 1)
        unclosed = Diagnostic(SpecCode.SYNTAX, "This `{` is never closed.", opened, "Add `}` after its keys.")
        if not text[at:].strip():
            yield Mend(len(text), len(text), "\n}", fault=unclosed)
        elif line > _start(brace) and _BLOCK_HEAD.match(text, line) and not _is_closed(text, _start(brace)):
            yield Mend(line, line, "}\n", fault=unclosed)
        # The key may have been read as the unit of the number before it.
        key = next((key for key in _SPACED_KEY.finditer(text, line) if key.end() > at), None)
        if key and key.start() <= at + 1:
            fault = replace(stuck.diagnostics[0], remedy="Separate entries by a comma or a new line.")
            yield Mend(min(key.start(), at), key.start() + 1, ",", fault=fault)
    yield from _placeholders(text, pending)
    # After a decimal comma, the parser has taken the entry as finished.
    if text[at - 1 : at] == "," and (equals := text.rfind("=", line, at) + 1):
        yield Mend(equals, _end_of_entry(text, equals), f" {INVALID}")
    starts = [found.start() for found in _TOP_LEVEL.finditer(text)]
    first = max((start for start in starts if start <= min(map(_start, pending), default=at)), default=0)
    end = next((start for start in starts if start > at), len(text))
    yield Mend(first, end, "", keeps_names=False)


def _placeholders(text: str, pending: tuple[Token, ...]) -> Iterator[Mend]:
    """For the innermost unfinished entry first. The placeholder keeps its name defined."""
    for index, token in reversed(list(enumerate(pending))):
        before = pending[index - 1] if index else None
        if token.type in _TESTING or token == "=":
            placeholder = f" {INVALID}"
        elif before and before.type in _DECLARING and token.type == "NAME":
            placeholder = f":{INVALID_REST}"
        elif token is pending[-1] and token.type == "NAME" and before in ("{", "let", "carry"):
            placeholder = f"={INVALID}"
        else:
            continue
        start = token.end_pos or 0
        is_kind = token == "kind" or (token == "=" and before == "kind")
        yield Mend(start, _end_of_entry(text, start), placeholder, keeps_names=not is_kind)


def _end_of_entry(text: str, start: int) -> int:
    """Round and square brackets may be what is broken, so only braces count."""
    depth = 0
    for piece in _PIECE.finditer(text, start):
        if piece.lastgroup in ("statement", "entry"):
            if not depth:
                return piece.start()
        elif piece[0] in ("{", "}"):
            depth += 1 if piece[0] == "{" else -1
            if depth < 0:
                return piece.start()
    return len(text)


def _is_closed(text: str, brace: int) -> bool:
    depth = 0
    for piece in _PIECE.finditer(text, brace):
        depth += (piece[0] == "{") - (piece[0] == "}")
        if not depth:
            return True
    return False


def _start(token: Token) -> int:
    return token.start_pos or 0
