"""Bands around a forecast's distribution function, after Smart4RES D5.4 (33, 34)."""

import numpy as np

from bessbid.ir.settings.risk import Robust
from bessbid.numeric.slices import levels_of, slice_means
from bessbid.numeric.timeline import Array


def upper_edge(chance: Array, risk: Robust) -> Array:
    """The highest distribution function in the band, which makes low outputs likelier."""
    return _raised(chance, risk, risk.theta)


def lower_edge(chance: Array, risk: Robust) -> Array:
    """The lowest one: the upper edge seen from the other end, where the two parts of 34 swap weights."""
    return 1 - _raised(1 - chance, risk, 1 - risk.theta)


def _raised(chance: Array, risk: Robust, theta: float) -> Array:
    power = 1 - risk.output_radius
    if power == 0:
        return np.where(chance > 0, 1.0, 0.0)
    # 1 - (1 - chance) ** (1 / power), without losing small chances to rounding.
    with np.errstate(divide="ignore"):
        pareto = -np.expm1(np.log1p(-chance) / power)
    if risk.deformation == "double_power":
        return np.asarray(pareto**power)
    return np.asarray(theta * chance**power + (1 - theta) * pareto)


def deformed(values: Array, probability: Array, risk: Robust, side: int) -> Array:
    """How low (`side` -1) or high (1) the band lets each scenario go. `values` has shape (time, scenario).

    A scenario stands for a slice of its period's quantile levels, and gets the edge's mean over that slice.
    """
    order = np.argsort(values, axis=1, kind="stable")
    ranked = np.take_along_axis(values, order, axis=1)
    levels = levels_of(probability[order])
    edge = (lower_edge if side > 0 else upper_edge)(levels, risk)
    moved = slice_means(ranked, edge, levels)
    moved = np.maximum(moved, ranked) if side > 0 else np.minimum(moved, ranked)
    result = np.empty(values.shape)
    np.put_along_axis(result, order, np.where(np.isnan(moved), ranked, moved), axis=1)
    return result
