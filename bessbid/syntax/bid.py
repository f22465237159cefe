"""Reads a .bid file, going on past a broken value so that one run reports every fault."""

import re

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.spans import Source, Span
from bessbid.ir.spec import Spec
from bessbid.syntax.builder import build

# The grammar's placeholders for a value and for the rest of a declaration.
_VALUE, _REST = "\x00", "\x01"
_DECLARATION = re.compile(r"\s*(?:variable|constraint|profit)\s+\w+\s*:")
_KEY = re.compile(r"(?:^|[{,]|\blet\b|\bcarry\b)\s*\w+\s*=(?!=)")
_VALUE_END = re.compile(r",\s*\w+\s*=(?!=)|}|$")


def read_bid(source: Source, faults: list[Diagnostic]) -> Spec:
    """Raises, with the syntax errors so far, where it cannot go on."""
    text, whole = source.text, Span(source, 0, len(source.text))
    if control := re.search(f"[{_VALUE}{_REST}]", text):
        span = Span(source, *control.span())
        raise SpecError.of(SpecCode.SYNTAX, "Unexpected control character.", span, "Save the spec as text.")
    errors: list[Diagnostic] = []
    while len(errors) < limits.REPORTED_SYNTAX_ERRORS:
        try:
            spec: Spec = build(text, "spec", whole, faults)
        except SpecError as error:
            fault = error.diagnostics[0]
        else:
            faults.extend(errors)
            return spec
        if errors and fault.span.line == errors[-1].span.line and fault.span.start <= errors[-1].span.end:
            break
        errors.append(fault)
        if fault.code != SpecCode.SYNTAX or (mended := _blank_value(text, fault.span.start)) is None:
            break
        text = mended
    raise SpecError(*errors)


def _blank_value(text: str, at: int) -> str | None:
    """The text with a placeholder for the value around `at`, and all else in its place."""
    first = text.rfind("\n", 0, at) + 1
    line = text[first:].partition("\n")[0]
    if declaration := _DECLARATION.match(line):
        start, end, placeholder = declaration.end(), len(line), _REST
    elif keys := list(_KEY.finditer(line, 0, at - first)):
        value_end = _VALUE_END.search(line, at - first)
        start, end, placeholder = keys[-1].end(), value_end.start() if value_end else len(line), _VALUE
    else:
        return None
    if start >= end:
        return None
    return text[: first + start] + placeholder.ljust(end - start) + text[first + end :]
