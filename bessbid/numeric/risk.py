"""Risk measures of known numbers, computed by sorting and with no optimisation."""

import numpy as np

from bessbid.numeric.timeline import Array


def tail_probability(ascending: Array, confidence: float) -> Array:
    """How much of each probability lies in the lowest 1 - confidence, given in the order of their values."""
    return np.diff(np.minimum(np.cumsum(ascending, axis=-1), 1 - confidence), axis=-1, prepend=0.0)


def cvar(values: Array, probability: Array, confidence: float) -> Array:
    """The mean of the lowest 1 - confidence of each row."""
    order = np.argsort(values, axis=-1)
    in_tail = tail_probability(probability[order], confidence)
    return np.asarray((np.take_along_axis(values, order, axis=-1) * in_tail).sum(axis=-1) / (1 - confidence))


def value_at_risk(values: Array, probability: Array, confidence: float) -> float:
    """The highest value within the lowest 1 - confidence."""
    order = np.argsort(values)
    last = np.searchsorted(np.cumsum(probability[order]), (1 - confidence) * (1 - 1e-9))
    return float(values[order[min(int(last), len(order) - 1)]])


def spend_budget(losses: Array, budget: float) -> Array:
    """The share of each period's loss that an adversary takes, the largest first."""
    rank = np.argsort(np.argsort(-losses, axis=0, kind="stable"), axis=0)
    return np.where(losses > 0, np.clip(budget - rank, 0.0, 1.0), 0.0)
