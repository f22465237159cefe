"""The guarantee of `fmt` and `convert`: what is written says the same, and has the same comments."""

import re
import tomllib
from collections import Counter

from bessbid.ir.codes.lints import WritingCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.spans import Source, Span
from bessbid.ir.spec import Spec
from bessbid.syntax.excerpt import Excerpt
from bessbid.syntax.files import is_toml
from bessbid.syntax.parser import STRING_OR_COMMENT
from bessbid.syntax.reading import read_one
from bessbid.syntax.toml.places import STRING, inside_string
from bessbid.syntax.toml.reader import parsed_strings

_TOML_STRING_OR_COMMENT = re.compile(rf"{STRING.pattern}|#[^\n]*+", re.DOTALL)


def read_whole(source: Source) -> Spec:
    """Raises on any fault, since a placeholder cannot be written back."""
    faults: list[Diagnostic] = []
    spec = read_one(source, faults)
    if faults:
        raise SpecError(*sorted(faults, key=lambda fault: fault.span.start))
    return spec


def comments_of(source: Source) -> list[Span]:
    """In their order. In TOML, a string that holds an expression may have comments of its own."""
    if not is_toml(source.name):
        return _comments_in(Excerpt.whole(source), STRING_OR_COMMENT)
    comments = _comments_in(Excerpt.whole(source), _TOML_STRING_OR_COMMENT)
    for string in parsed_strings(source):
        content = tomllib.loads(f"text = {string.text}")["text"]
        comments += _comments_in(inside_string(string, content), STRING_OR_COMMENT)
    return sorted(comments, key=lambda span: span.start)


def _comments_in(excerpt: Excerpt, pattern: re.Pattern[str]) -> list[Span]:
    comments = (found for found in pattern.finditer(excerpt.text) if found[0].startswith("#"))
    return [excerpt.span(found.start(), found.start() + len(found[0].rstrip())) for found in comments]


def verified(text: str, name: str, spec: Spec, original: Source) -> str:
    """The text, if under that name it reads as the spec and has the original's comments."""
    written = Source(name, text, original.folder)
    try:
        if read_whole(written) == spec and _comment_texts(written) == _comment_texts(original):
            return text
        cause = "it would read differently"
    except SpecError as error:
        fault = error.diagnostics[0]
        cause = f"`{fault.span.line_text.strip()[:80]}` would not be read: {fault.message.rstrip('.')}"
    remedy = "Run `bessbid check` on it, and mend what that finds. Nothing was written."
    raise SpecError.of(
        WritingCode.CANNOT_REWRITE, f"This spec cannot be rewritten: {cause}.", spec.span, remedy
    )


def _comment_texts(source: Source) -> Counter[str]:
    return Counter(span.text for span in comments_of(source))
