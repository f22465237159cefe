"""Moves the steps of a cut curve to the prices where the duals promise more."""

import numpy as np

from bessbid.compiler.bidding import Curve
from bessbid.compiler.matrices import Matrices
from bessbid.numeric.timeline import Array
from bessbid.solver.highs import Outcome


def marginal_values(exact: Matrices, curve: Curve, outcome: Outcome) -> Array:
    """What one more MW at each level would earn, were it not tied to its neighbours."""
    duals = np.zeros(len(exact.row_lower))
    duals[: len(outcome.row_duals)] = outcome.row_duals
    duals[curve.rising[curve.rising >= 0]] = 0.0
    return np.where(curve.steps.exists, (exact.cost - exact.matrix.T @ duals)[curve.levels], 0.0)


def moved(curve: Curve, levels: Array, marginal: Array, reach: int, share: float) -> Array | None:
    """The levels with their most promising `share` of steps shifted by up to `reach` ranks, if any gains.

    The gain is a linear estimate, and too hopeful, so the caller keeps a move only if a solve confirms it.
    """
    period, rank = np.nonzero(np.diff(levels, axis=1) > 0)
    if not len(period):
        return None
    rank += 1
    rise = levels[period, rank] - levels[period, rank - 1]
    # A step may go halfway to its neighbour, so that two never pass each other.
    is_first, is_last = np.append(True, np.diff(period) > 0), np.append(np.diff(period) > 0, True)
    leftmost = np.where(is_first, 0, (np.roll(rank, 1) + rank) // 2 + 1)
    rightmost = np.where(is_last, curve.steps.count[period], (rank + np.roll(rank, -1)) // 2)
    targets = np.clip(rank[:, None] + np.arange(-reach, reach + 1), leftmost[:, None], rightmost[:, None])
    running = np.pad(np.cumsum(marginal, axis=1), ((0, 0), (1, 0)))
    gains = rise[:, None] * (running[period, rank][:, None] - running[period[:, None], targets])
    target, gain = targets[np.arange(len(rank)), gains.argmax(axis=1)], gains.max(axis=1)
    if not (promising := gain > 1e-12).any():
        return None
    chosen = promising & (gain >= np.quantile(gain[promising], 1 - share))
    shifted = np.full((len(levels), levels.shape[1] + 1), -np.inf)
    shifted[:, 0] = levels[:, 0]
    shifted[period, np.where(chosen, target, rank)] = levels[period, rank]
    shifted = np.maximum.accumulate(shifted[:, :-1], axis=1)
    last = shifted[np.arange(len(levels)), curve.steps.count - 1]
    return np.asarray(np.minimum(shifted, last[:, None]))
