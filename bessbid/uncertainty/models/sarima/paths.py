"""Paths drawn from a seasonal ARIMA model."""

import numpy as np

from bessbid.ir.settings.scenario_models import Sarima
from bessbid.numeric.timeline import Array
from bessbid.uncertainty.learning.bounds import natural_limits
from bessbid.uncertainty.learning.days import DAY, Clock, day_table, last_whole_day
from bessbid.uncertainty.learning.exogenous import exogenous_days, lags_in_days
from bessbid.uncertainty.learning.noise import noise
from bessbid.uncertainty.learning.past_days import past_days
from bessbid.uncertainty.learning.transform import Transform
from bessbid.uncertainty.models.sarima.fit import best_fit
from bessbid.uncertainty.request import Request
from bessbid.uncertainty.sets import Sampler, check_size


def sarima(request: Request, block: Sarima) -> Sampler:
    from scipy.signal import lfilter

    clock = Clock.of(request.timeline, block.at())
    observed = request.knowledge.past(request.name, block.at())
    last = last_whole_day(request.knowledge, request.name, request.timeline)
    first = last - (block.days - 1) * DAY
    table = past_days(request, block, request.name, first, last)
    # The model runs on the local clock, so that its season stays 24 hours across a clock change.
    delivery = (clock.first_day - first).days * clock.slots + clock.cells
    today = day_table(observed, last + DAY, clock.last_day, request.timeline, block.at(), allow_gaps=True)
    values = np.append(table, today)[: delivery.min()]
    # Errors build up from the last value, also where the data ends before the gate.
    known = int(np.flatnonzero(np.isfinite(values))[-1]) + 1
    end = int(delivery.max()) + 1

    transform = Transform.of(values, block.transform)
    scaled = transform.forward(values[:known])
    lags = lags_in_days(request, block, clock)
    others = [
        exogenous_days(request, block, clock, name, lag, first).ravel()[:end] for name, lag in lags.items()
    ]
    regressors = _standardised(others, known, end)
    scaled[np.isnan(regressors[:known]).any(axis=1)] = np.nan
    fitted = best_fit(request, block, scaled, np.nan_to_num(regressors))

    errors = np.append(fitted.errors, np.full(-known % clock.slots, np.nan)).reshape(-1, clock.slots)
    # A mean that the residuals have by chance would add up to a drift.
    shocks = noise(request, block, errors - np.nanmean(errors), np.arange(known, end) % clock.slots)
    limits = natural_limits(request, block, clock, table)

    def draw(count: int) -> Array:
        check_size(count, end - known, block.at(), "Set a lower `draw` in the `scenarios` block.")
        paths = fitted.mean[:, None] + lfilter(fitted.moving_average, fitted.autoregression, shocks(count), 0)
        return limits.clip(transform.back(paths[delivery - known]))

    return Sampler(draw, {"from": str(first), "to": str(last), **fitted.report, "exogenous_lag_days": lags})


def _standardised(others: list[Array], known: int, end: int) -> Array:
    """Shape (period, series). One that never varied explains nothing, and would make the fit singular."""
    varying = [other for other in others if np.nanmax(other[:known]) > np.nanmin(other[:known])]
    columns = [(other - np.nanmean(other[:known])) / np.nanstd(other[:known]) for other in varying]
    return np.column_stack(columns) if columns else np.empty((end, 0))
