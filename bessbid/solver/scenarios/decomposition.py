"""A bound for very many scenarios, in time that grows only linearly with them.

The curves' levels are all that ties the scenarios together. Each row gets a copy of the levels that it
reads, and pays for the copy at its dual. The scenarios then fall apart into tiny LPs, and each period's best
curve is one pass over its ranks. This is a Lagrangian relaxation: any duals give a valid bound.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bessbid.compiler.bidding import Curve
from bessbid.compiler.compile import Compiled
from bessbid.compiler.matrices import Matrices
from bessbid.numeric.timeline import Array
from bessbid.solver.clock import Clock
from bessbid.solver.engine import Engine
from bessbid.solver.highs import Outcome
from bessbid.solver.scenarios.splitting import Splitting

_STEPS = 500, 2_200, 4_400
_ROUGH_GAP = 0.005
"""The first count of steps is too few for a tighter gap."""
_TOLERANCES = 1e-3, 1e-4, 2e-5


def guesses(
    compiled: Compiled, problem: Matrices, engine: Engine, clock: Clock, *, by_any_means: bool
) -> Iterator[Outcome]:
    """Ever better values and duals of the LP. HiGHS's first-order method takes any LP, but is far slower."""
    if splitting := Splitting.of(compiled, problem):
        return (splitting.run(steps, clock) for steps in _STEPS[compiled.model.solver.gap < _ROUGH_GAP :])
    return (engine.approximate(problem, tolerance) for tolerance in _TOLERANCES if by_any_means)


def lagrangian_bound(problem: Matrices, curves: list[Curve], duals: Array, engine: Engine) -> float:
    """`engine` must be a new one, as the matrix that it gets is not the problem's."""
    width = len(problem.cost)
    is_level, is_kept = np.zeros(width, dtype=bool), np.zeros(len(duals), dtype=bool)
    is_kept[problem.active_rows()] = True
    for curve in curves:
        is_level[curve.levels] = True
        is_kept[curve.rising[curve.rising >= 0]] = False
    entries = problem.matrix[np.flatnonzero(is_kept)].tocoo()
    is_copied = is_level[entries.col]
    originals = entries.col[is_copied]
    paid = entries.data[is_copied] * duals[is_kept][entries.row[is_copied]]
    columns = entries.col.astype(np.intp)
    columns[is_copied] = width + np.arange(len(originals))
    apart = Matrices(
        sparse.csr_array((entries.data, (entries.row, columns)), shape=(entries.shape[0], width + len(paid))),
        problem.row_lower[is_kept],
        problem.row_upper[is_kept],
        np.append(problem.lower, problem.lower[originals]),
        np.append(problem.upper, problem.upper[originals]),
        np.zeros(width + len(paid), dtype=bool),
        np.append(np.where(is_level, 0.0, problem.cost), paid),
    )
    worth = problem.cost - np.bincount(originals, paid, width)
    bound = engine.solve(apart).bound + sum(_best_curves(problem, curve, worth) for curve in curves)
    return bound if math.isfinite(bound) else math.inf


def _best_curves(problem: Matrices, curve: Curve, worth: Array) -> float:
    """Under a linear worth, the best rising curve jumps once, from its least to its most."""
    gain = np.where(curve.steps.exists, worth[curve.levels], 0.0)
    least, most = problem.lower[curve.levels].min(axis=1), problem.upper[curve.levels].max(axis=1)
    best_tail = np.cumsum(gain[:, ::-1], axis=1).max(axis=1, initial=0.0)
    with np.errstate(invalid="ignore"):
        return float((least * gain.sum(axis=1) + (most - least) * best_tail).sum())
