"""Plans in whole lots from an LP's solution, by walks that get wider until the goal is reached."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from bessbid.compiler.bidding import Curve
from bessbid.compiler.compile import Compiled
from bessbid.compiler.matrices import Matrices
from bessbid.numeric.timeline import Array
from bessbid.solver.clock import Clock
from bessbid.solver.highs import Outcome
from bessbid.solver.lots.chain import Chain, chains_of
from bessbid.solver.lots.walk import best_path, near_path
from bessbid.solver.stopping import Goal

_ATTEMPTS = (96, 25, 1_500_000), (600, 100, 3_000_000)
"""The states kept for each period, the lots tried to either side, and the moves of a proof."""
_FOR_A_STATED_GAP = 4
"""Times the moves."""
_MOST_CHAINS = 3


@dataclass(frozen=True, eq=False)
class Rounded:
    """A better plan, a better bound, or both. The bound holds if the LP is a relaxation."""

    values: Array | None
    bound: float = math.inf


def in_whole_lots(
    compiled: Compiled, problem: Matrices, outcome: Outcome, goal: Goal, clock: Clock
) -> Iterator[Rounded]:
    """The caller stops asking once it has enough."""
    for _, (curve, chain) in zip(range(_MOST_CHAINS), chains_of(compiled, problem, outcome), strict=False):
        yield from _along(curve, chain, outcome.objective, goal, clock)


def _along(curve: Curve, chain: Chain, top: float, goal: Goal, clock: Clock) -> Iterator[Rounded]:
    loss = math.inf
    for width, reach, moves in _ATTEMPTS:
        path = near_path(curve, chain, loss, width, reach)
        if path.values is not None and path.loss < loss:
            loss = path.loss
            yield Rounded(path.values)
        if chain.is_exact and math.isfinite(loss) and not clock.has_run_out:
            budget = loss - 0.999 * goal.room(top - loss)
            if proof := best_path(
                curve, chain, budget, moves * _FOR_A_STATED_GAP if goal.is_stated else moves
            ):
                yield Rounded(proof.values, top - proof.loss)
                return
