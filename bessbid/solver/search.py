"""The route to a proven plan: relax, repair, improve, and enforce more of the exact MILP only if need be.

Every bound comes from a relaxation of the spec as written, and every plan from a restriction of it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np
from scipy import sparse

from bessbid.compiler.compile import Compiled
from bessbid.compiler.matrices import Matrices, dense
from bessbid.numeric.timeline import Array
from bessbid.orders.book import Mask
from bessbid.solver.clock import Clock
from bessbid.solver.decomposition import lagrangian_bound
from bessbid.solver.engine import Engine
from bessbid.solver.highs import Outcome, Status
from bessbid.solver.memory import Memory
from bessbid.solver.repair import (
    Repair,
    Valid,
    breaks_exclusives,
    breaks_order_limits,
    broken_cells,
    completed,
)
from bessbid.solver.restriction import Enforced, Restriction, own_integers, relaxed, restricted
from bessbid.solver.ties import Ties

Progress = Callable[[str, float, float], None]
"""Is told the stage that begins, the best objective and the bound."""

_NO_DIFFERENCE = 1e-7
_FEW_CELLS = 400
"""An `exclusive` this small is enforced whole once it is broken, as rounds would cost more than binaries."""
_CELL_BY_CELL_ROUNDS = 3
_MOST_ROUNDS = 100
_WORTH_SOLVING_APART = 10_000
_WORTH_DECOMPOSING = 80_000
"""In rows of the relaxation."""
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


def gap_between(objective: float, bound: float) -> float:
    if bound - objective <= _NO_DIFFERENCE or math.isclose(bound, objective, rel_tol=1e-9):
        return 0.0
    return (bound - objective) / abs(objective) if objective and math.isfinite(objective) else math.inf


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
        self._memory = memory
        self._gap = compiled.model.solver.gap
        self._engine = Engine(compiled.model.solver, clock)
        self._repair = Repair(compiled, exact, self._engine, self._gap * _SQUARES_SHARE)
        self._ties = Ties(compiled, self._engine, is_repeated=memory is not None)
        self._best: Valid | None = None
        self._untied: Valid | None = None
        """A plan whose ties have been broken already."""
        self._bound = math.inf

    @property
    def _objective(self) -> float:
        return self._best.outcome.objective if self._best else -math.inf

    @property
    def _is_over(self) -> bool:
        return gap_between(self._objective, self._bound) <= self._gap or self._clock.has_run_out

    def run(self) -> Found:
        self._decompose()
        last = Outcome("stopped") if self._is_over else self._enforce_by_turns()
        if self._best and self._best is self._untied:
            return Found("optimal", self._best.values, self._objective, max(self._bound, self._objective))
        if self._best is None:
            status: Status = "stopped" if self._clock.has_run_out else last.status
            return Found(
                "failed" if status == "optimal" else status, None, -math.inf, self._bound, last.detail
            )
        return Found(
            "optimal", self._break_ties(self._best), self._objective, max(self._bound, self._objective)
        )

    def _enforce_by_turns(self) -> Outcome:
        """Gives the outcome of the last relaxation."""
        enforced = Enforced.nothing(self._compiled)
        gap = self._gap * (1 - 2 * _SQUARES_SHARE) if self._compiled.program.squares else self._gap
        for turn in range(_MOST_ROUNDS):
            self._tell("exact model" if turn else "relaxation")
            exact = self._repair.exact
            start = completed(self._compiled, self._best.values) if self._best else None
            problem = relaxed(exact, self._compiled, enforced)
            outcome = self._engine.solve(problem, gap, start) if turn else self._first(problem, gap, start)
            self._bound = min(self._bound, outcome.bound)
            if outcome.values is None or self._untied:
                break
            self._tell("refit")
            with self._clock.grace():
                if self._can_fall_apart(problem, _WORTH_SOLVING_APART) and breaks_order_limits(
                    self._compiled, outcome.values
                ):
                    self._offer(self._repair.from_levels(outcome.values, are_exact=True))
                if not self._is_over:
                    self._offer(self._repair.from_relaxation(outcome, enforced))
            if not enforced.order_limits:
                self._improve()
            tighter = self._tightened(enforced, outcome.values, turn)
            if self._is_over or (tighter is None and self._repair.exact is exact):
                break
            enforced = tighter or enforced
        return outcome

    def _first(self, problem: Matrices, gap: float, start: Array | None) -> Outcome:
        """Most often the first LP's solution is the plan. Only then does a remembered basis count."""
        compiled, engine = self._compiled, self._engine
        if compiled.program.squares or compiled.tie_break or own_integers(problem, compiled).any():
            return engine.solve(problem, gap, start)
        memory = None if any(curve.exact_rows for curve in compiled.curves.values()) else self._memory
        if memory and (warm := memory.recall(problem, compiled.model.solver)):
            engine.warm = warm
            outcome = self._as_plan(problem, memory)
            if self._untied:
                return outcome
            # Whatever follows must not depend on what was solved before.
            engine.warm, memory = None, None
        return self._as_plan(problem, memory)

    def _as_plan(self, problem: Matrices, memory: Memory | None) -> Outcome:
        outcome = self._engine.solve(problem)
        if outcome.values is None:
            return outcome
        if memory is not None and self._engine.warm:
            memory.keep(problem, self._compiled.model.solver, self._engine.warm)
        if outcome.has_ties and (self._ties.are_cheap or self._is_plan(outcome.values)):
            with self._clock.grace():
                outcome = replace(outcome, values=self._ties.broken(problem, outcome))
        if outcome.values is not None and self._is_plan(outcome.values):
            self._best = self._untied = Valid(outcome.values, outcome, Restriction.nothing(self._compiled))
        return outcome

    def _is_plan(self, values: Array) -> bool:
        return not (breaks_exclusives(self._compiled, values) or breaks_order_limits(self._compiled, values))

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
            if self._is_over or gap_between(self._objective, self._bound) > 10 * self._gap:
                return

    def _tell(self, stage: str) -> None:
        if self._progress:
            self._progress(stage, self._objective, self._bound)

    def _offer(self, valid: Valid | None) -> bool:
        is_better = valid is not None and valid.outcome.objective > self._objective + _NO_DIFFERENCE / 10
        if is_better:
            self._best = valid
        return is_better

    def _improve(self) -> None:
        """Frees the steps of a few periods at a time, and cuts them again to suit the others."""
        until = self._clock.seconds_left * (1 - _IMPROVING_SHARE)
        neighbourhoods = _neighbourhoods(len(self._compiled.inputs.timeline))
        failures = 0
        for periods in cycle(neighbourhoods):
            is_done = self._is_over or failures == len(neighbourhoods) or self._clock.seconds_left < until
            if is_done or self._best is None or not self._best.restriction.patterns:
                return
            self._tell("improving")
            failures = 0 if self._offer(self._repair.cut_again(self._best, periods)) else failures + 1

    def _tightened(self, enforced: Enforced, values: Array, turn: int) -> Enforced | None:
        """The relaxation with what `values` break enforced too, or None if they break nothing new."""
        cells = []
        for exclusive, held in zip(self._compiled.program.exclusives, enforced.cells, strict=True):
            broken = broken_cells(exclusive, values) & ~held
            whole = broken.any() and (held.size <= _FEW_CELLS or turn >= _CELL_BY_CELL_ROUNDS)
            cells.append(held | broken | whole)
        orders = enforced.order_limits or breaks_order_limits(self._compiled, values)
        is_same = orders == enforced.order_limits and all(map(np.array_equal, cells, enforced.cells))
        return None if is_same else Enforced(tuple(cells), orders)

    def _break_ties(self, best: Valid) -> Array:
        """Of equal plans, takes the richest where the objective leaves that open, and the least trading."""
        repair = self._repair
        with self._clock.grace():
            if self._compiled.tie_break is not None:
                self._tell("breaking ties")
                exact = repair.exact
                floor = exact.with_rows(
                    sparse.csr_array(exact.cost[None, :]), np.array([best.outcome.objective])
                )
                profit = dense(self._compiled.tie_break, len(exact.cost))
                repair = Repair(self._compiled, replace(floor, cost=profit), self._engine)
                if (richest := repair.settle(best.restriction)) is None:
                    return best.values
                best = richest
            if not (best.outcome.has_ties and self._ties.matter_under(best.restriction)):
                return best.values
            for restriction in (best.restriction, repair.pinned(best)):
                problem = restricted(repair.exact, self._compiled, restriction)
                for square in self._compiled.program.squares:
                    # Along a tangent, the true square would lose what the LP does not see.
                    held = np.append(square.columns, square.base.columns)
                    problem.lower[held] = problem.upper[held] = best.values[held]
                outcome = self._engine.solve(problem)
                if outcome.values is None:
                    break
                values = self._ties.broken(problem, outcome)
                if self._is_plan(values):
                    return values
        return best.values
