"""Amounts and durations that are given outside a spec, as in a flag."""

import re

from bessbid.ir.codes.local import LocalCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.units import TIME, Unit, UnknownUnitError, parse_unit

_AMOUNT = re.compile(r"\s*([+-]?\d+(?:\.\d+)?)\s*([^\d\s.,].*?)?\s*", re.ASCII)


def amount_in(text: str) -> tuple[float, Unit | None] | None:
    """The number and the unit of a text such as `2.5 ct/kWh`, if it is one."""
    try:
        match = _AMOUNT.fullmatch(text[:200])
        return match and (float(match[1]), parse_unit(match[2]) if match[2] else None)
    except UnknownUnitError:
        return None


def hours_in(text: str, what: str) -> float:
    number, unit = amount_in(text) or (0.0, None)
    if unit is None or unit.dimension != TIME or not 1 <= number * unit.factor * 3600 <= 1e8:
        message = f"`{text}` is no duration for {what}."
        raise SpecError.of(LocalCode.READING_KEY, message, remedy="Try `15 min` or `1 h`.")
    return number * unit.factor
