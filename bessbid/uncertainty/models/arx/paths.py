"""A regression's forecast, plus the errors that it made on whole past days."""

from dataclasses import replace
from datetime import date

import numpy as np
from threadpoolctl import threadpool_limits

from bessbid.ir.settings.scenario_models import Arx
from bessbid.numeric.timeline import Array
from bessbid.uncertainty.learning.bounds import natural_limits
from bessbid.uncertainty.learning.days import DAY, Clock, last_whole_day
from bessbid.uncertainty.learning.exogenous import exogenous_days, lags_in_days
from bessbid.uncertainty.learning.past_days import (
    first_day_with_data,
    last_replayed_day,
    past_days,
    replayed,
    too_short,
)
from bessbid.uncertainty.models.arx.regression import WARM_UP, Rows, predict, usual_error
from bessbid.uncertainty.request import Request
from bessbid.uncertainty.sets import Scenarios, check_size

_LEAST_TRAINING_DAYS = 14
_MOST_STRETCH = 2.0


def arx(request: Request, block: Arx) -> Scenarios:
    clock = Clock.of(request.timeline, block.at())
    lags = lags_in_days(request, block, clock)
    first, last = _window(request, block, lags)
    leads = (clock.first_day - last).days + np.arange(clock.days)
    needed = WARM_UP + _LEAST_TRAINING_DAYS + int(leads[-1]) - 1
    days = (last - first).days + 1
    if days < needed:
        raise too_short(block, f"`arx` needs {needed} whole days before the gate, and has {max(days, 0)}.")
    check_size(days, clock.days * clock.slots, block.at("history"), "Shorten `history` or the horizon.")
    table = past_days(request, block, request.name, first, last)
    others = [exogenous_days(request, block, clock, name, lag, first) for name, lag in lags.items()]
    is_whole = np.all([np.isfinite(values[:days]).all(axis=1) for values in (table, *others)], axis=0)
    if (count := int(is_whole[needed - _LEAST_TRAINING_DAYS :].sum())) < _LEAST_TRAINING_DAYS:
        raise too_short(
            block, f"`arx` needs {_LEAST_TRAINING_DAYS} days free of gaps to fit, and has {count}."
        )

    # Each delivery day has its own regression, and one origin's errors over all of them form a path.
    all_rows = [Rows.of(table, first.weekday(), int(lead)) for lead in leads]
    # On matrices this small, threads cost several times what they save.
    with threadpool_limits(1):
        predicted = np.stack([predict(table, rows, others, block.transform) for rows in all_rows], axis=1)
    targets = np.column_stack([rows.target for rows in all_rows])
    past = np.flatnonzero(targets[:, -1] <= (last_replayed_day(request) - first).days)
    past = past[-round(block.error_history / 24) :]
    if not len(past):
        raise too_short(block, "No day has both an error of this model and the quantities paired with it.")
    actual = np.vstack(
        [np.where(is_whole[:, None], table, np.nan), np.full((leads[-1], clock.slots), np.nan)]
    )
    errors = actual[targets] - predicted
    # An error from a calm week says too little of a wild one, and the reverse.
    usual = usual_error(errors[:, 0], int(leads[0]))
    rescaled = errors[past] * (usual[-1] / usual[past])[:, None, None]
    paths = replayed(block, clock, rescaled, first + int(targets[past[0], 0]) * DAY, {})

    spread = _balanced(paths.values)
    values = natural_limits(request, block, clock, table).clip(clock.periods(predicted[-1:]) + spread)
    fit = {
        "from": str(first),
        "to": str(last),
        "training_days": count,
        "error_paths": len(paths),
        "past_mae": float(np.nanmean(np.abs(errors[past]))),
        "past_bias": float(np.nanmean(errors[past])),
        "exogenous_lag_days": lags,
    }
    return replace(paths, values=values, fit=fit)


def _balanced(errors: Array) -> Array:
    """Errors of shape (time, path) with a mean of zero, as the mean of so few would only blur the forecast.

    Each side is scaled. Subtracting the mean would let one spike push all other paths far below any price.
    """
    errors = errors - np.median(errors, axis=1, keepdims=True)
    above, below = np.maximum(errors, 0), np.maximum(-errors, 0)
    high, low = above.sum(axis=1, keepdims=True), below.sum(axis=1, keepdims=True)
    common = np.minimum(np.sqrt(high * low), _MOST_STRETCH * np.minimum(high, low))
    up, down = (np.divide(common, side, out=np.ones_like(side), where=common > 0) for side in (high, low))
    scaled = above * up - below * down
    # Where all errors lie on one side, there is nothing to scale against.
    return np.asarray(scaled - scaled.mean(axis=1, keepdims=True))


def _window(request: Request, block: Arx, lags: dict[str, int]) -> tuple[date, date]:
    starts = [first_day_with_data(request, block, name) + lag * DAY for name, lag in lags.items()]
    starts.append(first_day_with_data(request, block, request.name))
    last = last_whole_day(request.knowledge, request.name, request.timeline)
    first = last - (block.days - 1) * DAY
    return first if "history" in block.model_fields_set else max(first, *starts), last
