"""How well scenarios foretold what happened."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bessbid.numeric.timeline import Array

_INTERVALS = (50, 80, 90)


@dataclass(frozen=True)
class Scores:
    """Means over the periods, in the quantity's base unit or as shares."""

    mae: float
    """Of the scenarios' mean."""
    mape: float | None
    """Over the periods whose outcome is not zero; None if there is none."""
    crps: float
    coverage: Mapping[str, float]
    """For each central interval, named by its percentage: the share of outcomes inside it."""
    periods: int


def score(paths: Array, probability: Array, outcome: Array) -> Scores:
    """`paths` has shape (time, scenario) and `outcome` (time,)."""
    paths = np.broadcast_to(paths, (len(outcome), len(probability)))
    error = np.abs(paths @ probability - outcome)
    nonzero = outcome != 0
    mape = float((error[nonzero] / np.abs(outcome[nonzero])).mean()) if nonzero.any() else None
    coverage = {}
    for percent in _INTERVALS:
        low, high = quantiles_of(paths, probability, (0.5 - percent / 200, 0.5 + percent / 200))
        coverage[str(percent)] = float(((low <= outcome) & (outcome <= high)).mean())
    return Scores(float(error.mean()), mape, _crps(paths, probability, outcome), coverage, len(outcome))


def quantiles_of(paths: Array, probability: Array, levels: tuple[float, ...]) -> Array:
    """Shape (level, time): the lowest value with at least that probability at or below it."""
    return np.asarray(np.quantile(paths, levels, axis=1, weights=probability, method="inverted_cdf"))


def _crps(paths: Array, probability: Array, outcome: Array) -> float:
    """E|X - y| - E|X - X'| / 2. Sorting gives the second term without forming all pairs."""
    order = paths.argsort(axis=1)
    below = probability[order].cumsum(axis=1)[:, :-1]
    half_spread = (np.diff(np.take_along_axis(paths, order, axis=1)) * below * (1 - below)).sum(axis=1)
    return float((np.abs(paths - outcome[:, None]) @ probability - half_spread).mean())
