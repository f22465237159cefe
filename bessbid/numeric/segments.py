"""The straight lines that make up `piecewise` and `blocks`, and the periods of a `window`."""

import math

import numpy as np

from bessbid.numeric.timeline import Array

Rows = tuple[tuple[float, ...], ...]


def corners_of_blocks(blocks: Rows, start: float) -> Rows:
    """The corners of the total cost, for rows of (level up to which, price) that begin at `start`."""
    levels, prices = np.array([row for row in blocks if row[0] > start] or [(start + 1, blocks[-1][1])]).T
    totals = np.cumsum(np.diff(levels, prepend=start) * prices)
    return ((start, 0.0), *zip(levels.tolist(), totals.tolist(), strict=True))


def lines_through(corners: Rows) -> tuple[Array, Array]:
    """The slope and the intercept of each segment."""
    x, y = np.array(corners).T
    slopes = np.diff(y) / np.diff(x)
    return slopes, y[:-1] - slopes * x[:-1]


def periods_in(duration: float, step: float) -> int:
    """The fewest periods that cover a duration, and at least one."""
    return max(1, math.ceil(min(duration / step, 1e9) - 1e-9))
