"""When a search has done enough: by its gap, by a gap in money, or because nothing moves any more."""

import math
from dataclasses import dataclass

from bessbid.compiler.compile import Compiled

NO_DIFFERENCE = 1e-7
_NO_GAP = 1e-6
"""HiGHS's own tolerance for whole numbers leaves a bound so far above the plan that it has proven."""
_SHARE_OF_A_LOT = 0.5
_SMALL_ROWS = 300
"""The search of a program so small goes on for its optimum, even within the default gap in money."""
_WIDEST_GAP = 0.01
"""So does one whose gap is wider than this. If it ends by itself with a wider one, it warns."""
_MOVE = 0.1
"""Plan and bound have moved once they have closed this share of the gap between them."""
_PATIENCE = 3_000_000
"""In rows times nodes of the search tree."""
_PATIENCE_WITHIN_MONEY = _PATIENCE / 10
MANY_ROWS, _MANY_INTEGERS = 20_000, 2_000
_SLOW_ROWS, _FEW_INTEGERS = 10_000, 30
NARROW_GAP = 0.005


def gap_between(objective: float, bound: float) -> float:
    if bound - objective <= _NO_GAP or math.isclose(bound, objective, rel_tol=1e-9):
        return 0.0
    return (bound - objective) / abs(objective) if objective and math.isfinite(objective) else math.inf


@dataclass(frozen=True)
class Goal:
    """Either gap is enough. One that the spec states is pursued until the time limit."""

    gap: float
    money: float
    is_stated: bool
    is_small: bool

    @classmethod
    def of(cls, compiled: Compiled) -> "Goal":
        solver = compiled.model.solver
        is_stated = "gap" in solver.model_fields_set or solver.money_gap is not None
        worths = [curve.lot_worth for curve in compiled.curves.values() if curve.limits.lot]
        money = (solver.money_gap or 0.0) if is_stated else _SHARE_OF_A_LOT * min(worths, default=0.0)
        return cls(solver.gap, money, is_stated, compiled.program.row_count <= _SMALL_ROWS)

    def is_met(self, objective: float, bound: float) -> bool:
        return gap_between(objective, bound) <= self.gap or bound - objective <= self.money

    def tolerates(self, gap: float) -> bool:
        """Whether a search that has ended by itself at this gap owes the user no warning."""
        return not self.is_stated and gap <= _WIDEST_GAP

    def room(self, objective: float) -> float:
        """How far above the objective a bound may be, for the search to stop at once."""
        size = abs(objective) if math.isfinite(objective) else 0.0
        money = (
            self.money if self.is_stated else 0.0 if self.is_small else min(self.money, _WIDEST_GAP * size)
        )
        return max(self.gap * size, money)

    def is_reached(self, objective: float, bound: float) -> bool:
        return gap_between(objective, bound) <= self.gap or bound - objective <= self.room(objective)


class Patience:
    """Counts work and not seconds, so that a search ends at the same place however busy the machine is."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._difference = math.inf
        self._idle = 0.0
        self.is_over = False

    def renew(self) -> None:
        """For another kind of search, which may move where the last could not."""
        self._idle = 0.0

    def review(self, difference: float) -> None:
        """A relaxation's solution may have lost much in becoming a plan. Then there is more to be gained."""
        if difference > 2 * self._difference:
            self._difference, self._idle, self.is_over = difference, 0.0, False

    def spend(self, work: float, objective: float, bound: float) -> bool:
        """Whether to stop, after so much more work. With no plan yet, the answer is always no."""
        self._idle += work
        if is_move(self._difference, bound - objective):
            self._difference, self._idle = bound - objective, 0.0
        most = _PATIENCE_WITHIN_MONEY if self._goal.is_met(objective, bound) else _PATIENCE
        self.is_over = not self._goal.is_stated and math.isfinite(objective) and self._idle > most
        return self.is_over


def is_move(before: float, now: float) -> bool:
    """Of two differences between bound and plan."""
    return now <= before * (1 - _MOVE)


def is_worth_a_milp(rows: int, integers: int, gap: float, *, has_order_limits: bool) -> bool:
    """For a search that has a plan and no stated gap. HiGHS's first steps on a large MILP are long.

    On limits for orders they gain nothing, and within a narrow gap they move the bound but hardly the plan.
    """
    if has_order_limits and (integers > _MANY_INTEGERS or rows > MANY_ROWS):
        return False
    return rows <= _SLOW_ROWS or integers <= _FEW_INTEGERS or gap > NARROW_GAP
