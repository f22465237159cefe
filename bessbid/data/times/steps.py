"""How long each period is, where a file gives only one time for each."""

import numpy as np

from bessbid.data.cells.dates import DAY, HOUR
from bessbid.data.tables.table import Integers

_NEARLY_A_DAY = 22 * HOUR
_DISPATCH = 300
_PERIODS_PER_HOUR = (1, 2, 4, 6, 12)


def infer_steps(marks: Integers, at_end: bool) -> Integers | None:
    """The step at each mark, or None for a single mark.

    A longer distance to the next mark is a gap. It counts as a longer step only where the file starts
    with it or keeps it for a day, since a value must never be stretched over rows that are missing.
    """
    distinct, index = np.unique(marks, return_inverse=True)
    if len(distinct) < 2:
        return None
    distances = np.diff(distinct)
    firsts = np.flatnonzero(np.diff(distances, prepend=0))
    counts, steps = np.diff(firsts, append=len(distances)), distances[firsts]
    # One stray row must not set the step of all.
    finest = (steps[counts > 1] if (counts > 1).any() else steps).min()
    if finest % steps.min() == 0 and 4 * counts[steps == steps.min()].sum() >= len(distances):
        finest = steps.min()
    lasting = (counts * steps >= _NEARLY_A_DAY) | (
        (firsts == 0) & (counts > 1) & (counts * steps >= 2 * HOUR)
    )
    trusted = np.repeat((steps == finest) | (lasting & (steps <= HOUR)), counts)
    known = np.flatnonzero(trusted) + at_end
    positions = np.arange(len(distinct))
    before = np.maximum(np.searchsorted(known, positions, "right") - 1, 0)
    after = np.minimum(np.searchsorted(known, positions), len(known) - 1)
    return np.asarray(np.minimum(distances[trusted][before], distances[trusted][after])[index])


def uneven_steps(marks: Integers, at_end: bool) -> Integers | None:
    """The steps of a five-minute dispatch that was also run in between, or None if it never was."""
    distinct, index = np.unique(marks, return_inverse=True)
    extra = distinct % _DISPATCH != 0
    if not extra.any() or extra.all():
        return None
    # An extra run may take the place of a regular one. Any other longer distance is a gap.
    distances = np.diff(distinct)
    is_whole = (extra[1:] | extra[:-1]) & (distances < 2 * _DISPATCH)
    steps = np.where(is_whole, distances, np.minimum(distances, _DISPATCH))
    return np.asarray((np.r_[_DISPATCH, steps] if at_end else np.r_[steps, _DISPATCH])[index])


def steps_of_numbered(days: Integers, numbers: Integers) -> Integers | None:
    """The step of periods that are numbered from 1 in each day, from how many a day has."""
    distinct, index = np.unique(days, return_inverse=True)
    highest = np.zeros(len(distinct), np.int64)
    np.maximum.at(highest, index, numbers)
    steps = np.full(len(distinct), DAY)
    for per_hour in _PERIODS_PER_HOUR:
        steps[np.isin(highest, per_hour * np.array([23, 24, 25]))] = HOUR // per_hour
    if (steps == DAY).all():
        return None
    # Markets only ever shorten their periods, so a later day with fewer of them is incomplete.
    steps = np.minimum.accumulate(steps)
    steps[steps == DAY] = steps[steps < DAY][0]
    return np.asarray(steps[index])
