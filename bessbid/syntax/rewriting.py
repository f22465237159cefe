"""The guarantee of `fmt` and `convert`: what is written says the same, and has the same comments."""

import re
from collections import Counter

from bessbid.ir.codes.lints import WritingCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.spans import Source, Span
from bessbid.ir.spec import Spec
from bessbid.syntax.files import is_toml
from bessbid.syntax.parser import STRING_OR_COMMENT
from bessbid.syntax.reading import read_one
from bessbid.syntax.toml import parsed_strings
from bessbid.syntax.toml_places import STRING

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
    text = source.text
    if not is_toml(source.name):
        found = list(STRING_OR_COMMENT.finditer(text))
    else:
        found = list(_TOML_STRING_OR_COMMENT.finditer(text))
        with_hash = [string for string in found if string[0][0] != "#" and "#" in string[0]]
        parsed = parsed_strings(source) if with_hash else {}
        for string in with_hash:
            if Span(source, *string.span()) in parsed:
                quotes = 3 if string[0].startswith(string[0][0] * 3) else 1
                found += STRING_OR_COMMENT.finditer(text, string.start() + quotes, string.end() - quotes)
    spans = (
        Span(source, each.start(), each.start() + len(each[0].rstrip()))
        for each in found
        if each[0][0] == "#"
    )
    return sorted(spans, key=lambda span: span.start)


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
