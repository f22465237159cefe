"""Plans in whole lots from an LP's solution, by walks that get wider until the goal is reached."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from bessbid.compiler.compile import Compiled
from bessbid.compiler.matrices import Matrices
from bessbid.numeric.timeline import Array
from bessbid.solver.clock import Clock
from bessbid.solver.highs import Outcome
from bessbid.solver.lots.chain import chains_of
from bessbid.solver.lots.walk import best_path, near_path
from bessbid.solver.stopping import Goal

Effort = Literal["brief", "thorough"]

_EFFORTS = {"brief": (96, 25, 400_000), "thorough": (600, 100, 4_000_000)}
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
    compiled: Compiled,
    problem: Matrices,
    outcome: Outcome,
    best: float,
    goal: Goal,
    effort: Effort,
    clock: Clock,
) -> Iterator[Rounded]:
    """`best` is the objective to beat. The caller stops asking once it has enough."""
    width, reach, moves = _EFFORTS[effort]
    top, loss = outcome.objective, outcome.objective - best
    for curve, chain in islice(chains_of(compiled, problem, outcome), _MOST_CHAINS):
        path = near_path(curve, chain, loss, width, reach, clock)
        if path.values is not None:
            loss = path.loss
            yield Rounded(path.values)
        if chain.is_exact and math.isfinite(loss):
            budget = loss - 0.999 * goal.room(top - loss)
            most = moves * _FOR_A_STATED_GAP if goal.is_stated else moves
            if proof := best_path(curve, chain, budget, most, clock):
                yield Rounded(proof.values, top - proof.loss)
