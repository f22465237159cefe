"""The point forecast of `arx`, on tables of shape (day, slot).

Two ridge regressions are blended. The first is in the manner of the LEAR benchmark (Lago et al., 2021):
each period has its own weights on every hour of four earlier days. It finds the day's level well, but has
too many weights to find its shape from a few months. The second predicts only the shape, from running
means of earlier shapes, with one set of weights for all periods. Exogenous series correct the blend.

The constants were chosen on DK2 2017-2022, ERCOT 2019 and Germany 2018; see docs/scenarios.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bessbid.numeric.timeline import Array
from bessbid.uncertainty.learning.transform import Transform
from bessbid.uncertainty.sets import Index

WARM_UP = 7
"""Days that only serve as regressors."""
_HALF_LIFE = 120.0
_LEVEL_PENALTY = 30.0
_SHAPE_PENALTY = 0.3
_EXOGENOUS_PENALTY = 0.1
_SHAPE_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class Rows:
    """One forecast for each origin. The last is the real one, and earlier ones have a known target."""

    origin: Index
    """The last day that is known."""
    target: Index
    weekday: Index
    """Of every day up to the last target; Monday is 0."""
    weight: Array
    """Zero where the target has a gap or lies ahead."""

    @classmethod
    def of(cls, table: Array, first_weekday: int, lead: int) -> "Rows":
        origin = np.arange(WARM_UP - 1, len(table))
        target = origin + lead
        is_whole = np.append(np.isfinite(table).all(axis=1), np.zeros(lead, dtype=bool))
        weight = is_whole[target] * 0.5 ** ((origin[-1] - origin) / _HALF_LIFE)
        return cls(origin, target, (first_weekday + np.arange(len(table) + lead)) % 7, weight)

    @property
    def day_type(self) -> Index:
        """0 from Monday to Friday, 1 on Saturday and 2 on Sunday."""
        return np.maximum(self.weekday - 4, 0)

    def targets(self, table: Array) -> Array:
        """Rows whose target lies ahead get the last day, which their weight of zero ignores."""
        return table[np.minimum(self.target, len(table) - 1)]


def predict(table: Array, rows: Rows, exogenous: Sequence[Array], transform: str) -> Array:
    """Shape (row, slot). Rows with a known target come close to a forecast made at the time."""
    filled = _filled(table)
    blend = _from_own_past(filled, rows, transform)
    if not exogenous:
        return blend
    regressors = [blend, filled[rows.origin]]
    usable = rows.weight > 0
    for other in exogenous:
        usable &= np.isfinite(other[rows.target]).all(axis=1)
        regressors += _exogenous_regressors(_filled(other), len(table), rows)
    return blend + _pooled(regressors, rows.targets(filled) - blend, rows.weight * usable, _EXOGENOUS_PENALTY)


def usual_error(errors: Array, lead: int) -> Array:
    """For each row, the size of the errors that had come in by its origin. Always above zero."""
    size = _filled(np.abs(errors).mean(axis=1, keepdims=True))
    if not size.any():
        return np.ones(len(errors))
    running = np.maximum(_running_mean(size, 7)[:, 0], 0.2 * size.mean())
    # The first week has seen too few errors to judge by.
    return np.asarray(running[np.maximum(np.arange(len(errors)) - lead, WARM_UP)])


def _from_own_past(table: Array, rows: Rows, transform: str) -> Array:
    by_period = _by_period(table, rows, Transform.of(table, transform))
    level = by_period.mean(axis=1, keepdims=True)
    shape = _shape(table, rows, transform == "asinh")
    return np.asarray(level + _SHAPE_SHARE * shape + (1 - _SHAPE_SHARE) * (by_period - level))


def _by_period(table: Array, rows: Rows, transform: Transform) -> Array:
    scaled = transform.forward(table)
    hourly = np.column_stack(
        [part.mean(axis=1) for part in np.array_split(scaled, min(24, table.shape[1]), 1)]
    )
    same_weekday = rows.origin - (rows.origin - rows.target) % 7
    earlier = [hourly[day] for day in (rows.origin, rows.origin - 1, rows.origin - 2, same_weekday)]
    x = np.hstack([*earlier, 2 * np.eye(7)[rows.weekday[rows.target]]])
    y = rows.targets(scaled)
    weight = rows.weight / rows.weight.sum()
    x, mean = x - weight @ x, weight @ y
    gram = (x.T * weight) @ x + _LEVEL_PENALTY * (weight @ weight) * np.eye(x.shape[1])
    solved = np.linalg.solve(gram, x.T).T
    fitted = mean + solved @ ((x.T * weight) @ (y - mean))
    # Each day is predicted as if it had been left out, or its error would understate the real ones.
    leverage = (weight * (1 + (solved * x).sum(axis=1)))[:, None]
    return transform.back(_within((fitted - leverage * y) / (1 - leverage), scaled))


def _shape(table: Array, rows: Rows, damps: bool) -> Array:
    level = table.mean(axis=1, keepdims=True)
    shape = table - level
    swing = np.abs(shape).mean(axis=1, keepdims=True)
    if swing.max() <= 1e-12 * np.abs(table).max():
        return np.zeros((len(rows.origin), table.shape[1]))
    scale = np.maximum(_running_mean(swing, 7), 0.01 * swing.mean())
    origin = rows.origin

    def scaled(values: Array, by: Array) -> Array:
        return np.arcsinh(values / by) if damps else values / by

    regressors = _earlier_shapes(scaled(shape, scale), rows) + _earlier_ranks(table, rows)
    # An unusual close or level carries over into the first hours, and fades.
    hours = np.arange(table.shape[1]) * 24 / table.shape[1]
    for values in (table[:, -1:], level):
        surprise = scaled(values[origin] - _running_mean(values, 5)[origin - 1], scale[origin])
        regressors += [surprise * (fade - fade.mean()) for fade in (np.exp(-hours / 3), np.exp(-hours / 10))]
    target = scaled(rows.targets(shape), scale[origin])
    fitted = _within(_ridge(np.stack(regressors, axis=-1), target, rows.weight, _SHAPE_PENALTY), target)
    predicted = scale[origin] * (np.sinh(fitted) if damps else fitted)
    return np.asarray(predicted - predicted.mean(axis=1, keepdims=True))


def _earlier_shapes(shape: Array, rows: Rows) -> list[Array]:
    origin, is_weekend = rows.origin, rows.weekday >= 5
    # What sets a sort of day apart changes more slowly than the shape, so it gets a longer memory.
    apart = shape - _running_mean(shape, 7)
    regressors = [
        shape[origin - 1],
        _running_mean(shape, 14)[origin],
        _mean_of_like_days(shape, rows, rows.weekday, 4),
        _mean_of_like_days(apart, rows, rows.weekday, 12),
        _mean_of_like_days(apart, rows, rows.day_type, 20),
    ]
    # Saturday, Sunday and Monday are unlike the day before, and get weights of their own.
    unlike = (is_weekend[rows.target] | is_weekend[origin])[:, None]
    for regressor in (
        shape[origin],
        _running_mean(shape, 3)[origin],
        _mean_of_like_days(shape, rows, rows.day_type, 4),
        _mean_of_like_days(shape, rows, is_weekend.astype(np.intp), 2),
    ):
        regressors += [regressor, regressor * unlike]
    return regressors


def _earlier_ranks(table: Array, rows: Rows) -> list[Array]:
    """The order of a day's periods, which a flat day tells as well as a wild one. From -1.5 to 1.5."""
    slots = table.shape[1]
    rank = (pd.DataFrame(table).rank(axis=1).to_numpy(float) - (slots + 1) / 2) * 3 / slots
    return [
        rank[rows.origin],
        _running_mean(rank, 3)[rows.origin],
        _mean_of_like_days(rank, rows, rows.day_type, 5),
    ]


def _exogenous_regressors(other: Array, known_days: int, rows: Rows) -> list[Array]:
    now = other[rows.target]
    # What the series' own past foretold is already in the blend. Only the rest is news.
    foretold = _from_own_past(other[:known_days], rows, "linear")
    daily = [np.broadcast_to(values.mean(axis=1, keepdims=True), now.shape) for values in (now, foretold)]
    # Two kinks let the line follow a power curve or a merit order.
    kinks = [np.maximum(now - knot, 0) for knot in np.quantile(other[:known_days], (1 / 3, 2 / 3))]
    return [now, foretold, other[rows.origin], *daily, *kinks]


def _pooled(regressors: list[Array], target: Array, weight: Array, penalty: float) -> Array:
    """A ridge regression with an intercept on standardised regressors, for all periods at once."""
    if not weight.any():
        return np.full_like(target, np.nan)
    x = np.stack(regressors, axis=-1)
    size = np.abs(x).max(axis=(0, 1))
    x = x - np.average(x.mean(axis=1), axis=0, weights=weight)
    spread = np.sqrt(np.average((x**2).mean(axis=1), axis=0, weights=weight))
    x /= np.where(spread > 1e-9 * size, spread, np.inf)
    mean = np.average(target.mean(axis=1), weights=weight)
    return np.asarray(mean + _ridge(x, target - mean, weight, penalty))


def _ridge(x: Array, y: Array, weight: Array, penalty: float) -> Array:
    """Fitted values for x in shape (row, slot, regressor). The penalty counts as so many days."""
    flat = x.reshape(-1, x.shape[-1])
    weighted = flat.T * np.repeat(weight / x.shape[1], x.shape[1])
    return np.asarray(
        x @ np.linalg.solve(weighted @ flat + penalty * np.eye(x.shape[-1]), weighted @ y.ravel())
    )


def _within(predicted: Array, seen: Array) -> Array:
    """Undoing asinh is exponential, so a small step beyond the data would be a vast one."""
    return np.clip(predicted, seen.min(), seen.max())


def _mean_of_like_days(table: Array, rows: Rows, sort: Index, half_life: float) -> Array:
    """For each row, the running mean at its origin of the days of its target's sort."""
    means = np.empty((len(rows.origin), table.shape[1]))
    for wanted in np.unique(sort):
        days, asking = np.flatnonzero(sort[: len(table)] == wanted), sort[rows.target] == wanted
        latest = np.searchsorted(days, rows.origin[asking], "right") - 1
        means[asking] = _running_mean(table[days], half_life)[latest]
    return means


def _running_mean(table: Array, half_life: float) -> Array:
    decay = 0.5 ** (1 / half_life)
    sums = table.copy()
    # Doubling the reach of each sum takes log(days) passes, where a recursion takes one step a day.
    reach = 1
    while reach < len(table):
        sums[reach:] += decay**reach * sums[:-reach]
        reach *= 2
    return np.asarray(sums * ((1 - decay) / (1 - decay ** np.arange(1, len(table) + 1)))[:, None])


def _filled(table: Array) -> Array:
    """As a regressor, a gap takes the value of the same time on the day before."""
    if np.isfinite(table).all():
        return table
    return pd.DataFrame(table).ffill().bfill().fillna(float(np.nanmean(table))).to_numpy(float)
