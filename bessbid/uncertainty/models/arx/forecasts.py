"""The forecasts that `arx` makes day after day, from regressions that are refitted on a fixed schedule.

The schedule depends on the record alone, so what other days leave in memory saves time and changes nothing.
"""

from functools import partial
from itertools import pairwise

import numpy as np

from bessbid.numeric.timeline import Array
from bessbid.uncertainty.learning.memory import Memory, digest
from bessbid.uncertainty.models.arx.record import WARM_UP, Record
from bessbid.uncertainty.models.arx.regression import Forecaster, fit, walk

_EARLY_FITS = (WARM_UP, 14, 21, 28, 42, 56, 70)
"""The lengths of the record at which it is fitted, before that happens at regular intervals."""
_REFIT_DAYS = 28
_regressions = Memory(24)
_stretches = Memory(128)


def forecasts(record: Record, days: int) -> tuple[Array, Forecaster]:
    """The forecasts from the last `days` origins whose target is known, and the last origin's forecaster."""
    fits = [*_EARLY_FITS, *range(3 * _REFIT_DAYS, len(record) + 1, _REFIT_DAYS)]
    fits = [length for length in fits if length <= len(record)]
    end = len(record) - record.lead

    def walked(length: int, known: Record) -> tuple[Array, Forecaster]:
        seen = record.between(0, length)
        regression = _regressions.recall(digest(*seen.content), partial(fit, seen), record.series)
        return walk(regression, known, length - 1)

    def stretch(length: int, next_length: int) -> Array:
        known = record.between(0, min(next_length - 1 + record.lead, len(record)))
        return _stretches.recall(digest(length, *known.content), lambda: walked(length, known)[0])

    earlier = [stretch(*pair) for pair in pairwise(fits) if pair[1] - 1 > end - days]
    since_refit, forecaster = walked(fits[-1], record)
    return np.vstack([*earlier, since_refit])[-days:], forecaster
