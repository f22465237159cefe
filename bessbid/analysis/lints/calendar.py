"""Slips with the calendar's names, which units cannot catch because those are plain numbers."""

from collections.abc import Iterator

from bessbid.analysis.terms.operators import COMPARISONS
from bessbid.ir.codes.lints import LintCode
from bessbid.ir.diagnostics import Diagnostic, warning
from bessbid.ir.model import Model
from bessbid.ir.terms import Term, walk

_RANGES = {
    "hour": range(24),
    "minute": range(60),
    "weekday": range(1, 8),
    "day": range(1, 32),
    "month": range(1, 13),
}
_UNITS = {"minute": "/min", "hour": "/h", "day": "/d"}


def calendar_divisors(terms: list[Term]) -> Iterator[Diagnostic]:
    """`100 EUR/day` is 100 EUR divided by the day of the month."""
    for term in terms:
        if term.op == "div" and (divisor := term.args[1]).op == "calendar":
            name = divisor.value
            if name in (*_RANGES, "year", "period"):
                message = f"`{name}` is no unit: this divides by the number of the {name} on the calendar."
                remedy = f"Write a rate, as in `{_UNITS.get(name, '/d')}`, and multiply money by `dt`."
                yield warning(LintCode.CALENDAR_DIVISOR, message, term.span, remedy)


def never_applying(model: Model, terms: list[Term]) -> Iterator[Diagnostic]:
    masks = [rule.mask for rule in model.rules if rule.mask]
    masks += [term.args[1] for term in terms if term.op == "where"]
    for mask in dict.fromkeys(masks):
        parts = sorted(walk(mask), key=lambda term: term.depth)
        for name in sorted({part.value for part in parts if part.op == "calendar"}.intersection(_RANGES)):
            values = _RANGES[name]
            if all(_holds(parts, name, value) == 0 for value in values):
                remedy = (
                    f"`{name}` runs from {values[0]} to {values[-1]}. Join a range that wraps round by `or`."
                )
                message = f"This holds for no `{name}`, so what it selects never applies."
                yield warning(LintCode.NEVER, message, mask.span, remedy)


def _holds(parts: list[Term], name: str, value: int) -> float | None:
    """The last of the parts, with one calendar name at a value. None if that does not decide it."""
    known: dict[Term, float | None] = {}
    for part in parts:
        sides = [known[argument] for argument in part.args]
        decided = [side for side in sides if side is not None]
        result = None
        if part.is_constant:
            result = part.value
        elif part.op == "calendar" and part.value == name:
            result = value
        elif part.op in ("and", "or") and (part.op == "or") in decided:
            result = part.op == "or"
        elif len(decided) == len(sides) and part.op in ("and", "or"):
            result = part.op == "and"
        elif len(decided) == len(sides) and part.op == "not":
            result = not decided[0]
        elif len(decided) == len(sides) and part.op in COMPARISONS:
            result = COMPARISONS[part.op](*decided)
        known[part] = result
    return known[parts[-1]]
