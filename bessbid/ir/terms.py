"""Checked expressions: names resolved, constants folded into base units, and properties attached."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from operator import attrgetter
from typing import Any

from bessbid.ir.spans import NOWHERE, Span
from bessbid.ir.units import Dimension

DERIVED_BOUNDS = ("least", "most")
"""The nodes for a bound that the compiler works out from other bounds."""


# Never changed, but not `frozen`: that makes each node several times as slow to build.
@dataclass(slots=True, eq=False, repr=False)
class Term:
    """One node. Nodes are shared and compare by identity, so a `let` used twice is computed once.

    The leaves are `constant`, `path`, `table`, `data`, `calendar`, `state` and `variable`, which hold
    numbers or a name in `value`. Any other `op` is an operator or a function of the language.
    """

    op: str
    args: tuple["Term", ...] = ()
    value: Any = None
    span: Span = NOWHERE
    dimension: Dimension | None = None
    """None fits any unit: a bare zero, or a series whose file has not been read yet."""
    is_condition: bool = False
    over_time: bool = False
    sign: int | None = None
    """1 if never negative, -1 if never positive, 0 if zero."""
    variables: frozenset[str] = frozenset()
    data: frozenset[str] = frozenset()
    convex_at: Span | None = None
    """The first function of decisions that bends this term upward; `concave_at` likewise downward."""
    concave_at: Span | None = None
    depth: int = 1
    size: int = 1
    """The number of nodes if no node were shared."""

    @property
    def is_constant(self) -> bool:
        return self.op == "constant"

    def at(self, span: Span) -> "Term":
        """A copy that is marked at another place."""
        copy = Term(*_FIELDS(self))
        copy.span = span
        return copy

    def __repr__(self) -> str:
        return f"Term({self.op}, {self.span.text or self.value!r})"


_FIELDS = attrgetter(*(field.name for field in fields(Term)))


def walk(*roots: Term, stop: Callable[[Term], bool] | None = None) -> Iterator[Term]:
    """Every distinct node below the roots, once, but none below a node at which to `stop`."""
    seen: set[Term] = set()
    waiting = list(roots)
    while waiting:
        term = waiting.pop()
        if term not in seen:
            seen.add(term)
            if stop is None or not stop(term):
                waiting.extend(term.args)
            yield term


def may_be_infinite(term: Term) -> bool:
    """Whether it is data with an `inf` in it."""
    return not term.variables and any(
        math.isinf(value)
        for part in walk(term)
        for value in (part.value if part.op == "path" else [part.value] * part.is_constant)
    )
