"""Where a search stands: its best plan, its bound, and whether that is enough."""

import math

from bessbid.solver.clock import Clock
from bessbid.solver.repair import Valid
from bessbid.solver.stopping import NO_DIFFERENCE, Goal, Patience, gap_between


class Standing:
    def __init__(self, goal: Goal, clock: Clock) -> None:
        self.goal = goal
        self.clock = clock
        self.patience = Patience(goal)
        self.best: Valid | None = None
        self.bound = math.inf

    @property
    def objective(self) -> float:
        return self.best.outcome.objective if self.best else -math.inf

    @property
    def difference(self) -> float:
        return self.bound - self.objective

    @property
    def gap(self) -> float:
        return gap_between(self.objective, self.bound)

    @property
    def is_reached(self) -> bool:
        return self.best is not None and self.goal.is_reached(self.objective, self.bound)

    @property
    def is_over(self) -> bool:
        return self.is_reached or (self.best is not None and self.patience.is_over) or self.clock.has_run_out

    def offer(self, valid: Valid | None) -> bool:
        is_better = valid is not None and valid.outcome.objective > self.objective + NO_DIFFERENCE / 10
        if is_better:
            self.best = valid
        return is_better

    def prove(self, bound: float) -> None:
        self.bound = min(self.bound, bound)
