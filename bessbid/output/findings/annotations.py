"""Findings as the workflow commands from which GitHub Actions marks the lines of a pull request."""

from bessbid.ir.diagnostics import printable
from bessbid.output.findings.found import Findings, end_of, from_here, full_message

# Line ends need no escape, since `printable` leaves none.
_IN_MESSAGE = str.maketrans({"%": "%25"})
_IN_PROPERTY = _IN_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


def annotations(findings: Findings) -> list[str]:
    lines = []
    for found, path, span in findings.placed():
        properties: dict[str, object] = {"file": printable(from_here(path).as_posix())}
        if span:
            end = end_of(span)
            properties |= {"line": span.line, "endLine": end.line}
            # GitHub takes columns only within one line.
            if end.line == span.line:
                properties |= {"col": span.column, "endColumn": max(span.column, end.column - 1)}
        properties["title"] = found.code
        listed = ",".join(f"{key}={str(value).translate(_IN_PROPERTY)}" for key, value in properties.items())
        lines.append(f"::{found.severity} {listed}::{full_message(found, span).translate(_IN_MESSAGE)}")
    return lines
