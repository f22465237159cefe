"""TOML text to plain data, going on past a broken value, where `tomllib` stops."""

import re
import tomllib
from dataclasses import dataclass
from typing import Any

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.spans import Source
from bessbid.syntax.excerpt import Excerpt
from bessbid.syntax.printer import quote
from bessbid.syntax.recovery import Mend, most_mends

_POSITION = re.compile(r" \(at (?:line (\d+), column (\d+)|end of document)\)")
_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
# tomllib needs quadratic time for the parts of a dotted key.
_LONG_KEY = re.compile(rf"(?:^|[{{,])[ \t[]{{0,200}}+(?:{_PART}\.[ \t]*+){{{limits.NESTING}}}", re.MULTILINE)
_KEY = re.compile(rf"[ \t]*+{_PART}(?:\.[ \t]*+{_PART})*+")
_STATEMENT = re.compile(rf"^{_KEY.pattern}=|^[ \t]*+\[++[ \t]*+[^\W\d]", re.MULTILINE)
_UNQUOTED = re.compile(r"=[ \t]*+([^\W\d][\w/]*+)[ \t]*+(?:#.*)?\s*")
_BROKEN = '=""'


@dataclass(frozen=True)
class Document:
    content: dict[str, Any]
    excerpt: Excerpt
    """The text that `content` was read from."""
    errors: tuple[Diagnostic, ...]
    broken: frozenset[int]
    """Where in the source the values start for which an empty string stands."""


def load_document(source: Source) -> Document:
    """Raises RecursionError if it nests too deeply."""
    if source.text.count(".") >= limits.NESTING and _LONG_KEY.search(source.text):
        raise RecursionError
    excerpt, passed = Excerpt.whole(source), -1
    errors: list[Diagnostic] = []
    broken: set[int] = set()
    while True:
        try:
            return Document(tomllib.loads(excerpt.text), excerpt, tuple(errors), frozenset(broken))
        except ValueError as error:
            cause, at = _POSITION.sub("", str(error)), _position(str(error), excerpt.text)
        if at <= passed or (errors and excerpt.span(at).start == errors[-1].span.start):
            raise SpecError(*errors)
        mend = _mend(excerpt.text, at, cause)
        errors.append(_explain(excerpt, at, cause, mend))
        if mend is None or len(errors) >= most_mends(source):
            raise SpecError(*errors)
        if mend.text == _BROKEN:
            broken.add(excerpt.offsets[mend.start])
        excerpt = excerpt.replacing(mend.start, mend.end, mend.text)
        passed = mend.start + len(mend.text)


def _position(message: str, text: str) -> int:
    position = _POSITION.search(message)
    if not (position and position[1]):
        return len(text.rstrip())
    lines_before = text.split("\n")[: int(position[1]) - 1]
    return sum(len(line) + 1 for line in lines_before) + int(position[2]) - 1


def _is_duplicate(cause: str) -> bool:
    return "twice" in cause or "overwrite" in cause or "Duplicate" in cause


def _mend(text: str, at: int, cause: str) -> Mend | None:
    """For the pair in which the error lies. An open bracket is noticed only at the next one."""
    line = text.rfind("\n", 0, at) + 1
    starts = [found.start() for found in _STATEMENT.finditer(text)]
    first = max((start for start in starts if start < line), default=None)
    lacks_equals = cause.startswith("Expected '='")
    if lacks_equals or (line in starts and text[line:at].strip()):
        first = line
    if first is None or cause == "Invalid statement" or not (key := _KEY.match(text, first)):
        return None
    end = next((start - 1 for start in starts if start > first), len(text))
    if cause.startswith("Cannot overwrite"):
        return Mend(first, end, "")
    # A kind or a unit without its quotes is worth reading, as much else depends on it.
    if word := _UNQUOTED.fullmatch(text, key.end(), end):
        return Mend(*word.span(1), quote(word[1]))
    return Mend(key.end(), end, _BROKEN)


def _explain(excerpt: Excerpt, at: int, cause: str, mend: Mend | None) -> Diagnostic:
    if mend and not mend.text:
        key = excerpt.text[mend.start : mend.end].partition("=")[0]
        span = excerpt.span(mend.start + len(key) - len(key.lstrip()), mend.start + len(key.rstrip()))
        return Diagnostic(
            SpecCode.DUPLICATE, f"`{span.text}` is defined twice.", span, "Remove or rename one."
        )
    span = excerpt.span(at, at + 1)
    remedy = 'In TOML, quantities and expressions go in straight quotes, as in power = "10 MW".'
    if _is_duplicate(cause):
        remedy = "Remove or rename one of the two."
    elif span.text and (span.text == "`" or not span.text.isascii()):
        remedy = f"Remove the character {span.text!a}, or write plain spaces and straight quotes."
    elif span.line_text.lstrip().startswith("[") and mend is None:
        remedy = "Write a header as [horizon] or [asset.store], on a line of its own."
    elif cause.startswith("Unclosed"):
        remedy = "Separate the entries by commas, and close the bracket. An inline table takes one line."
    elif "\\" in span.line_text:
        remedy = "Write paths with `/`, or put the text in single quotes."
    elif re.search(r"=\s*+-?\d++,\d", span.line_text):
        remedy = "Write numbers with a decimal point and no thousands separator."
    code = SpecCode.DUPLICATE if _is_duplicate(cause) else SpecCode.SYNTAX
    return Diagnostic(code, f"This is not valid TOML: {cause}.", span, remedy)
