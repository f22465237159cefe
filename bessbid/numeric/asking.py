"""The prices that a pay-as-bid offer may ask, and its chance of being accepted at each."""

import numpy as np

from bessbid.numeric.timeline import Array


def highest_accepted(prices: Array, tick: float) -> Array:
    """The highest price on the tick that is not above each of these."""
    on_tick = np.round(np.floor(np.round(prices / tick, 6)) * tick, 9)
    return np.where(on_tick > np.round(prices, 9), np.round(on_tick - tick, 9), on_tick) + 0.0


def chances(prices: Array, probability: Array, tick: float) -> tuple[Array, Array]:
    """For each row of scenario prices: the asks from the highest down, and the chance of each."""
    asks = highest_accepted(prices, tick)
    order = np.argsort(-asks, axis=1, kind="stable")
    asks, chance = np.take_along_axis(asks, order, axis=1), np.cumsum(probability[order], axis=1)
    # Equal asks share the chance of the last of them.
    is_last = np.diff(asks, axis=1, append=-np.inf) != 0
    return asks, np.minimum.accumulate(np.where(is_last, chance, np.inf)[:, ::-1], axis=1)[:, ::-1]


def best_ask(prices: Array, probability: Array, tick: float) -> Array:
    """For each row, the ask that earns most on average."""
    asks, chance = chances(prices, probability if prices.shape[1] > 1 else np.ones(1), tick)
    return np.take_along_axis(asks, np.argmax(asks * chance, axis=1)[:, None], axis=1)
