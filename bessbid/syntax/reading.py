"""One file of either spelling to IR, with its includes not followed."""

import re
from functools import lru_cache

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.expressions import Expr, Number
from bessbid.ir.spans import Source, Span
from bessbid.ir.spec import Spec
from bessbid.ir.version import FORMAT, VERSION
from bessbid.syntax.bid import read_bid
from bessbid.syntax.files import is_toml
from bessbid.syntax.toml.reader import read_toml

_STATED_FORMAT = re.compile(r"^format[ \t]*+=[ \t]*+([1-9][0-9]{0,8})[ \t]*+(?:#|$)", re.MULTILINE)


def read_one(source: Source, faults: list[Diagnostic]) -> Spec:
    """Adds the faults that leave a placeholder to `faults`, and raises any other."""
    spec, found = _read(source)
    faults.extend(found)
    return spec


# The variants of a library share their includes.
@lru_cache(maxsize=32)
def _read(source: Source) -> tuple[Spec, tuple[Diagnostic, ...]]:
    if len(source.text) > limits.SPEC_BYTES:
        message = f"This spec is larger than {limits.SPEC_BYTES:,} bytes."
        raise SpecError.of(SpecCode.LIMIT, message, Span(source, 0, 0), "Move its data to a CSV file.")
    faults: list[Diagnostic] = []
    try:
        spec = (read_toml if is_toml(source.name) else read_bid)(source, faults)
    except SpecError:
        # A later format may have a syntax of its own.
        if line := _STATED_FORMAT.search(source.text):
            _check_format(Number(value=int(line[1]), span=Span(source, *line.span(1))))
        raise
    if stated := spec.settings.get("format"):
        _check_format(stated.value)
    return spec, tuple(faults)


def _check_format(value: Expr) -> None:
    if not isinstance(value, Number) or value.unit or value.value < 1 or not value.value.is_integer():
        remedy = f"Write format = {FORMAT}."
        raise SpecError.of(SpecCode.FORMAT, "A format is a whole number from 1.", value.span, remedy)
    if value.value > FORMAT:
        message = f"This spec needs format {value.value:g}; bessbid {VERSION} reads up to format {FORMAT}."
        remedy = f"Install a bessbid that reads format {value.value:g}."
        raise SpecError.of(SpecCode.FORMAT, message, value.span, remedy)
