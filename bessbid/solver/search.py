"""The route to a proven plan: relax, repair, improve, and enforce more of the exact MILP only if need be.

Every bound comes from a relaxation of the spec as written, and every plan from a restriction of it.
"""

import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from bessbid.compiler.compile import Compiled
from bessbid.compiler.matrices import Matrices, dense, matrices_of
from bessbid.numeric.timeline import Array
from bessbid.orders.book import Mask
from bessbid.solver.clock import Clock
from bessbid.solver.decomposition import lagrangian_bound
from bessbid.solver.engine import Engine, used_columns
from bessbid.solver.highs import Outcome, Status, Watch
from bessbid.solver.lots.mean import flat_levels, on_mean_scenario
from bessbid.solver.lots.rounding import Effort, in_whole_lots
from bessbid.solver.lots.sides import with_whole_sides
from bessbid.solver.memory import Memory
from bessbid.solver.repair import (
    Repair,
    Valid,
    breaks_exclusives,
    breaks_order_limits,
    broken_cells,
    completed,
    is_plan,
    sides_in_use,
)
from bessbid.solver.restriction import Enforced, Restriction, own_integers, relaxed, restricted
from bessbid.solver.root import Root
from bessbid.solver.stopping import MANY_ROWS, NO_DIFFERENCE, Goal, Patience, is_move, is_worth_a_milp
from bessbid.solver.stopping import gap_between as gap_between
from bessbid.solver.ties import Ties, at_least

Progress = Callable[[str, float, float], None]
"""Is told the stage that begins, the best objective and the bound."""

_FEW_CELLS = 400
"""An `exclusive` this small is enforced whole once it is broken, as rounds would cost more than binaries."""
_CELL_BY_CELL_ROUNDS = 3
_MOST_ROUNDS = 100
_WORTH_SOLVING_APART = 10_000
_WORTH_DECOMPOSING = 80_000
"""In rows of the relaxation."""
_BRIEF_FAILURES = 2
_TOLERANCES = (1e-3, 1e-4, 2e-5)
_SQUARES_SHARE = 0.01
"""Of the gap. An offer is off by about the root of what its objective is, so this is small."""
_IMPROVING_SHARE = 0.5
"""Of the time that is left, which the exact model gets the rest of."""


@dataclass(frozen=True, eq=False)
class Found:
    status: Status
    values: Array | None
    objective: float
    bound: float
    detail: str = ""


def _neighbourhoods(periods: int) -> list[Mask]:
    """Quarters of the horizon, then quarters across their borders, then every fourth period."""
    period = np.arange(periods)
    groupings = period * 4 // periods, (period * 8 // periods + 1) // 2 % 4, period % 4
    return [grouping == group for grouping in groupings for group in np.unique(grouping)]


class Search:
    def __init__(
        self,
        compiled: Compiled,
        exact: Matrices,
        clock: Clock,
        progress: Progress | None = None,
        memory: Memory | None = None,
    ) -> None:
        self._compiled = compiled
        self._clock = clock
        self._progress = progress
        self._goal = Goal.of(compiled)
        self._patience = Patience(self._goal)
        self._engine = Engine(compiled.model.solver, clock)
        self._repair = Repair(compiled, exact, self._engine, self._goal.gap * _SQUARES_SHARE)
        self._ties = Ties(compiled, self._engine, is_repeated=memory is not None)
        self._root = Root(compiled, self._repair, self._engine, self._ties, memory)
        self._has_lots = any(curve.limits.lot for curve in compiled.curves.values())
        self._best: Valid | None = None
        self._walked: Valid | None = None
        self._lp: tuple[Matrices, Outcome] | None = None
        """The first relaxation, if it is an LP and breaks the lots."""
        self._may_use_mean = True
        self._bound = math.inf

    @property
    def _objective(self) -> float:
        return self._best.outcome.objective if self._best else -math.inf

    @property
    def _is_over(self) -> bool:
        is_stalled = self._best is not None and self._patience.is_over
        return self._goal.is_reached(self._objective, self._bound) or is_stalled or self._clock.has_run_out

    def run(self) -> Found:
        self._decompose()
        last = Outcome("stopped") if self._is_over else self._enforce_by_turns()
        with self._clock.grace():
            is_misled = self._root.gives_up_hints(self._best, last)
        if is_misled:
            self._bound, self._patience = self._root.plain_bound, Patience(self._goal)
            self._best, self._lp = self._best and self._repair.refitted(self._best), None
            last = self._enforce_by_turns()
        if self._best is None:
            status: Status = "stopped" if self._clock.has_run_out else last.status
            return Found(
                "failed" if status == "optimal" else status, None, -math.inf, self._bound, last.detail
            )
        values = self._best.values if self._best is self._root.plan else self._break_ties(self._best)
        return Found("optimal", values, self._objective, max(self._bound, self._objective))

    def _enforce_by_turns(self) -> Outcome:
        """Gives the outcome of the last relaxation."""
        compiled, enforced = self._compiled, Enforced.nothing(self._compiled)
        self._tell("relaxation")
        outcome = self._root.solve()
        if self._root.plan:
            self._best, self._bound = self._root.plan, min(self._bound, self._root.plan.outcome.bound)
            return self._root.plan.outcome
        for turn in range(_MOST_ROUNDS):
            exact = self._repair.exact
            problem = relaxed(exact, compiled, enforced)
            if turn and not self._is_worth_trying(problem, enforced):
                break
            if turn or outcome is None:
                outcome = self._solve(problem, enforced, "exact model" if turn else "relaxation")
            self._bound = min(self._bound, outcome.bound)
            if outcome.values is None:
                break
            with self._clock.grace():
                self._refit(problem, outcome, enforced)
            if not enforced.order_limits:
                self._improve()
            tighter = self._tightened(enforced, outcome.values, turn)
            if self._is_over or (tighter is None and self._repair.exact is exact):
                break
            if tighter:
                enforced = tighter
                self._root.tighten(outcome.values, anyway=self._has_lots)
        assert outcome is not None
        return outcome

    def _is_worth_trying(self, problem: Matrices, enforced: Enforced) -> bool:
        if self._goal.is_stated or self._best is None:
            return True
        rows = problem.active_rows()
        is_open = problem.is_integer & used_columns(problem, rows) & (problem.lower < problem.upper)
        gap = gap_between(self._objective, self._bound)
        return is_worth_a_milp(len(rows), int(is_open.sum()), gap, has_order_limits=enforced.order_limits)

    def _solve(self, problem: Matrices, enforced: Enforced, stage: str) -> Outcome:
        compiled, goal, width = self._compiled, self._goal, len(problem.cost)
        self._tell(stage)
        start = completed(compiled, self._best.values) if self._best else None
        if enforced.order_limits:
            problem, start = with_whole_sides(compiled, problem, start)
        has_squares, shown = bool(compiled.program.squares), self._objective

        def is_enough(work: float, objective: float, bound: float, begins_tree: bool) -> bool:
            if begins_tree:
                self._patience.renew()
            objective, bound = max(objective, self._objective), min(bound, self._bound)
            is_reached = goal.is_reached(self._objective if has_squares else objective, bound)
            return self._patience.spend(work, objective, bound) or is_reached

        def show(values: Array | None, bound: float) -> None:
            nonlocal shown
            if self._progress:
                if values is not None and not has_squares and is_plan(compiled, values):
                    shown = max(shown, float(problem.cost @ values))
                self._progress(stage, shown, min(bound, self._bound))

        gap = goal.gap * (1 - 2 * _SQUARES_SHARE) if has_squares else goal.gap
        with self._engine.aside() if len(problem.cost) > width else nullcontext():
            outcome = self._engine.solve(
                problem, gap, start, watch=Watch(is_enough, show, not goal.is_stated)
            )
        return outcome if outcome.values is None else replace(outcome, values=outcome.values[:width])

    def _refit(self, problem: Matrices, outcome: Outcome, enforced: Enforced) -> None:
        assert outcome.values is not None
        self._tell("refit")
        if not enforced.order_limits and breaks_order_limits(self._compiled, outcome.values):
            if self._has_lots:
                self._round(problem, outcome)
            is_cut = any(curve.limits.shape_the_curve for curve in self._compiled.curves.values())
            if self._can_fall_apart(problem, _WORTH_SOLVING_APART if is_cut else _WORTH_DECOMPOSING):
                self._offer(self._repair.from_levels(outcome.values, are_exact=True))
        if self._best is None or not self._goal.is_reached(self._objective, self._bound):
            may_search = self._best is None or not self._has_lots
            self._offer(self._repair.from_relaxation(outcome, enforced, may_search=may_search))

    def _round(self, problem: Matrices, outcome: Outcome) -> None:
        """Whole lots by walks along the periods, or for scenarios that differ, from their mean's schedule."""
        assert outcome.values is not None
        compiled = self._compiled
        if is_relaxation := bool(len(outcome.row_duals)):
            self._lp = self._lp or (problem, outcome)
        else:
            sides = sides_in_use(compiled, outcome.values)
            problem = restricted(problem, compiled, Restriction(sides, integers=outcome.values))
            outcome = self._engine.solve(problem)
        if outcome.values is None:
            return
        self._walk(problem, outcome, "brief", is_relaxation=is_relaxation)
        # An LP that uses both sides of an `exclusive` is too far from any plan for a long walk to pay yet.
        if not (self._is_over or (self._walked and breaks_exclusives(compiled, outcome.values))):
            self._walk(*(self._lp or (problem, outcome)), "thorough", is_relaxation=self._lp is not None)
        if self._walked is None and self._may_use_mean and (mean := on_mean_scenario(compiled)):
            self._may_use_mean = False
            values = Search(mean, matrices_of(mean.program), self._clock).first_plan()
            if values is not None and (levels := flat_levels(compiled, self._repair.exact, mean, values)):
                self._offer(self._repair.from_given_levels(levels, outcome.values))

    def _walk(self, problem: Matrices, outcome: Outcome, effort: Effort, *, is_relaxation: bool) -> None:
        walks = in_whole_lots(
            self._compiled, problem, outcome, self._objective, self._goal, effort, self._clock
        )
        for rounded in walks:
            if is_relaxation:
                self._bound = min(self._bound, rounded.bound)
            if rounded.values is not None and self._offer(self._repair.from_lots(rounded.values)):
                self._walked = self._best
            if self._is_over:
                break

    def first_plan(self) -> Array | None:
        """What one relaxation and a brief walk give."""
        outcome = self._root.solve()
        if self._root.plan or outcome is None or not len(outcome.row_duals):
            return self._root.plan.values if self._root.plan else None
        self._bound = outcome.bound
        problem = relaxed(self._repair.exact, self._compiled, Enforced.nothing(self._compiled))
        self._walk(problem, outcome, "brief", is_relaxation=True)
        return self._best.values if self._best else None

    def _can_fall_apart(self, problem: Matrices, rows: int) -> bool:
        """Whether the problem has so many rows, and a balancing market that makes up for any fixed curve."""
        compiled = self._compiled
        is_large = bool(compiled.curves and compiled.model.balancing) and len(problem.active_rows()) > rows
        return is_large and not own_integers(problem, compiled).any()

    def _decompose(self) -> None:
        """A plan and a bound from a rough solution, for LPs so large that an exact one takes minutes."""
        if self._repair.exact.matrix.shape[0] <= _WORTH_DECOMPOSING:
            return
        problem = relaxed(self._repair.exact, self._compiled, Enforced.nothing(self._compiled))
        for tolerance in _TOLERANCES if self._can_fall_apart(problem, _WORTH_DECOMPOSING) else ():
            self._tell("decomposition")
            guess = self._engine.approximate(problem, tolerance)
            if guess.values is None or not self._offer(
                self._repair.from_levels(guess.values, are_exact=False)
            ):
                return
            curves, engine = (
                list(self._compiled.curves.values()),
                Engine(self._compiled.model.solver, self._clock),
            )
            self._bound = min(self._bound, lagrangian_bound(problem, curves, guess.row_duals, engine))
            # Each further round gains about a factor of three.
            if self._is_over or gap_between(self._objective, self._bound) > 10 * self._goal.gap:
                return

    def _tell(self, stage: str) -> None:
        if self._progress:
            self._progress(stage, self._objective, self._bound)

    def _offer(self, valid: Valid | None) -> bool:
        is_better = valid is not None and valid.outcome.objective > self._objective + NO_DIFFERENCE / 10
        if is_better:
            self._best = valid
        return is_better

    def _improve(self) -> None:
        """Frees the steps of a few periods at a time, and cuts them again to suit the others."""
        if self._best is None or not self._best.restriction.patterns:
            return
        until = self._clock.seconds_left * (1 - _IMPROVING_SHARE)
        neighbourhoods = _neighbourhoods(len(self._compiled.inputs.timeline))
        is_brief = not self._goal.is_stated and self._compiled.program.row_count > MANY_ROWS
        failures, difference = 0, self._bound - self._objective
        for periods in cycle(neighbourhoods):
            is_stalled = failures == (_BRIEF_FAILURES if is_brief else len(neighbourhoods))
            if self._is_over or is_stalled or self._clock.seconds_left < until:
                return
            self._tell("improving")
            has_gained = self._offer(self._repair.cut_again(self._best, periods))
            if has_gained and (not is_brief or is_move(difference, self._bound - self._objective)):
                failures, difference = 0, self._bound - self._objective
            else:
                failures += 1

    def _tightened(self, enforced: Enforced, values: Array, turn: int) -> Enforced | None:
        """The relaxation with what `values` break enforced too, or None if they break nothing new."""
        orders = enforced.order_limits or breaks_order_limits(self._compiled, values)
        if self._walked and not turn and breaks_exclusives(self._compiled, values):
            # Once the sides are right, another walk is likely to close the gap.
            orders = False
        cells = []
        for exclusive, held in zip(self._compiled.program.exclusives, enforced.cells, strict=True):
            broken, is_small = broken_cells(exclusive, values) & ~held, held.size <= _FEW_CELLS
            whole = broken.any() and (is_small or turn >= _CELL_BY_CELL_ROUNDS)
            # What is left over from whole lots would be lost by using both sides at once.
            cells.append(held | broken | whole | (is_small and orders and self._has_lots))
        is_same = orders == enforced.order_limits and all(map(np.array_equal, cells, enforced.cells))
        return None if is_same else Enforced(tuple(cells), orders)

    def _break_ties(self, best: Valid) -> Array:
        """Of equal plans, takes the richest where the objective leaves that open, and the least trading."""
        repair = self._repair
        with self._clock.grace():
            if self._compiled.tie_break is not None:
                self._tell("breaking ties")
                profit = dense(self._compiled.tie_break, len(repair.exact.cost))
                floor = replace(at_least(repair.exact, best.outcome.objective), cost=profit)
                repair = Repair(self._compiled, floor, self._engine)
                if (richest := repair.settle(best.restriction)) is None:
                    return best.values
                best = richest
            elif best is not self._walked:
                best = self._ties.among_integers(repair, best, self._root.has_ties) or best
            return self._ties.under_its_choices(repair, best)
