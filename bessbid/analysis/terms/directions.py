"""Which way each part of a term moves the whole."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from bessbid.ir.terms import Term

Direction = int | None
"""1 if the whole never falls as the part rises, -1 if it never rises, and None if it may do either."""
_RISING = frozenset(
    """add total closing where sum mean last prev cumsum window calendar_total expect cvar worst
    max min peak trough highest lowest budget""".split()  # noqa: SIM905
)


def directions(roots: Iterable[tuple[Term, Direction]]) -> Iterator[tuple[Term, Direction]]:
    """Every part that holds decisions, once for each direction in which it is reached."""
    seen: set[tuple[Term, Direction]] = set()
    waiting = list(roots)
    while waiting:
        term, direction = found = waiting.pop()
        if term.variables and found not in seen:
            seen.add(found)
            yield found
            own = _own_direction(term) if term.args else None
            waiting += [(argument, direction and own and direction * own) for argument in term.args]


def trend(slopes: list[float]) -> Direction:
    return 1 if min(slopes) >= 0 else -1 if max(slopes) <= 0 else None


def slopes_of(table: Term) -> list[float]:
    return [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(table.value)]


def _own_direction(term: Term) -> Direction:
    if term.op in _RISING:
        return 1
    if term.op in ("mul", "div"):
        return next(factor.sign for factor in term.args if not factor.variables)
    if term.op in ("abs", "square"):
        return term.args[0].sign
    if term.op == "piecewise":
        return trend(slopes_of(term.args[1]))
    if term.op == "blocks":
        return trend([price for _, price in term.args[1].value])
    return -1 if term.op == "neg" else None
