"""How well scenarios foretold what happened."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bessbid.numeric.timeline import Array

BANDS = {"50": ("p25", "p75"), "80": ("p10", "p90"), "90": ("p05", "p95")}
"""The central intervals, named by their percentage, and the columns that hold their ends."""
BOX = {"box": ("lower", "upper")}
_PERCENTILES = (5, 10, 25, 75, 90, 95)
Columns = Mapping[str, Array]
"""One value for each period, by name."""


@dataclass(frozen=True)
class Scores:
    """Means over the periods, in the quantity's base unit or as shares."""

    mae: float
    """Of the scenarios' mean."""
    mape: float | None
    """Over the periods whose outcome is not zero; None if there is none."""
    crps: float | None
    """None for a box, which has no probabilities."""
    coverage: Mapping[str, float]
    """For each central interval, or for a box: the share of outcomes inside it."""
    periods: int
    rmae: float | None
    """The MAE over that of the value a week earlier, in the periods that have one."""
    bias: float
    """The mean less the outcome."""

    @classmethod
    def of(cls, columns: Columns) -> "Scores":
        outcome = columns["outcome"]
        miss = columns["mean"] - outcome
        error, nonzero = np.abs(miss), outcome != 0
        naive = np.abs(columns.get("last_week", np.nan) - outcome)
        has_naive = np.isfinite(naive)
        return cls(
            mae=float(error.mean()),
            mape=float((error[nonzero] / np.abs(outcome[nonzero])).mean()) if nonzero.any() else None,
            crps=float(columns["crps"].mean()) if "crps" in columns else None,
            coverage={
                band: float(((columns[low] <= outcome) & (outcome <= columns[high])).mean())
                for band, (low, high) in (BANDS | BOX).items()
                if low in columns
            },
            periods=len(outcome),
            rmae=float(error[has_naive].sum() / total) if (total := naive[has_naive].sum()) else None,
            bias=float(miss.mean()),
        )


def score(paths: Array, probability: Array, outcome: Array) -> Scores:
    return Scores.of(by_period(paths, probability, outcome))


def by_period(paths: Array, probability: Array, outcome: Array) -> dict[str, Array]:
    """`paths` has shape (time, scenario) and `outcome` (time,).

    `rank` is the probability of the scenarios below the outcome, and half of that of those equal to it.
    """
    paths = np.broadcast_to(paths, (len(outcome), len(probability)))
    ends = quantiles_of(paths, probability, tuple(percent / 100 for percent in _PERCENTILES))
    return {
        "outcome": outcome,
        "mean": paths @ probability,
        **{f"p{percent:02}": end for percent, end in zip(_PERCENTILES, ends, strict=True)},
        "crps": _crps(paths, probability, outcome),
        "rank": (np.sign(outcome[:, None] - paths) + 1) / 2 @ probability,
    }


def quantiles_of(paths: Array, probability: Array, levels: tuple[float, ...]) -> Array:
    """Shape (level, time): the lowest value with at least that probability at or below it."""
    return np.asarray(np.quantile(paths, levels, axis=1, weights=probability, method="inverted_cdf"))


def _crps(paths: Array, probability: Array, outcome: Array) -> Array:
    """E|X - y| - E|X - X'| / 2. Sorting gives the second term without forming all pairs."""
    order = paths.argsort(axis=1)
    below = probability[order].cumsum(axis=1)[:, :-1]
    half_spread = (np.diff(np.take_along_axis(paths, order, axis=1)) * below * (1 - below)).sum(axis=1)
    return np.asarray(np.abs(paths - outcome[:, None]) @ probability - half_spread)
