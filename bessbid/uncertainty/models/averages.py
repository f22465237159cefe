"""Trailing means for each time of day: of a series, and of one price's distance from another."""

from datetime import date

import numpy as np

from bessbid.ir.settings.offer_models import Average, Spread
from bessbid.numeric.timeline import Array
from bessbid.uncertainty.learning.days import DAY, Clock, last_whole_day
from bessbid.uncertainty.learning.past_days import past_days, too_short
from bessbid.uncertainty.models.prescriptive_forest import weighted_spread
from bessbid.uncertainty.request import Request
from bessbid.uncertainty.sets import Sampler, Scenarios


def average(request: Request, block: Average) -> Scenarios:
    first, last = _window(request, block, request.name)
    return _mean_path(request, block, past_days(request, block, request.name, first, last), first, last)


def spread(request: Request, block: Spread) -> Scenarios | Sampler:
    """The distance alone. The other price is added once its scenarios are joined and reduced."""
    if block.forest:
        return weighted_spread(request, block, block.forest)
    # At noon today's auction prices are out, but not its imbalance prices. Both must end on the same day.
    first, last = _window(request, block, request.name, block.over)
    own, other = (past_days(request, block, name, first, last) for name in (request.name, block.over))
    return _mean_path(request, block, own - other, first, last)


def _window(request: Request, block: Average, *names: str) -> tuple[date, date]:
    last = min(last_whole_day(request.knowledge, name, request.timeline) for name in names)
    return last - (block.days - 1) * DAY, last


def _mean_path(request: Request, block: Average, table: Array, first: date, last: date) -> Scenarios:
    clock, is_known = Clock.of(request.timeline, block.at()), np.isfinite(table)
    slots = clock.cells % clock.slots
    if not (has_value := is_known[:, slots].any(axis=0)).all():
        missing = request.timeline.starts[int(has_value.argmin())]
        raise too_short(block, f"`{request.name}` has no value at {missing:%H:%M} from {first} to {last}.")
    table, is_known = table[:, slots], is_known[:, slots]
    # Ages count from each period's latest value, so that old weights cannot all round to zero.
    age = np.arange(len(table))[::-1, None] - is_known[::-1].argmax(axis=0)
    weights = is_known * 0.5 ** (24 * np.maximum(age, 0) / (block.half_life or np.inf))
    mean = np.average(np.nan_to_num(table), axis=0, weights=weights)
    fit = {"from": str(first), "to": str(last), "fewest_days": int(is_known.sum(axis=0).min())}
    return Scenarios(mean[:, None], ("mean",), fit=fit)
