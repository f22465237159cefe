"""Scenarios set beside what happened."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.model import Model
from bessbid.ir.spans import NOWHERE
from bessbid.numeric.clock import MarketClock
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array, Timeline
from bessbid.problem.opening import Problem
from bessbid.uncertainty.knowledge import whole_series
from bessbid.uncertainty.learning.days import DAY, Clock, day_table
from bessbid.uncertainty.scores import Columns, by_period


def studied(problem: Problem) -> tuple[Model, tuple[str, ...]]:
    """The quantities that the equations read, or all if they read none, and a model that draws just those."""
    model = problem.model
    names = tuple(name for name in model.uncertainties if name in model.used_data) or tuple(
        model.uncertainties
    )
    if not names:
        remedy = "Add one, such as `uncertainty price: arx {}` beside `series price`."
        raise SpecError.of(
            SpecCode.MISSING, "This spec has no `uncertainty`.", problem.loaded.spec.span, remedy
        )
    return replace(model, used_data=frozenset(names)), names


def unit_of(model: Model, name: str) -> str | None:
    unit = model.units[name]
    return unit.dimension.spell(unit.currency or model.currency or "money") if unit else None


def outcome_of(problem: Problem, name: str, timeline: Timeline) -> Array:
    """NaN where the series of this name has no value of its own: one that was filled in did not happen."""
    model = problem.model
    if name not in model.series:
        return np.full(len(timeline), np.nan)
    as_read = problem.sources.series(name, model.series[name], model.horizon.zone)
    is_made_up = np.isnan(as_read.lenient(timeline)) | as_read.filled(timeline)
    return np.where(is_made_up, np.nan, whole_series(model, problem.sources, name).lenient(timeline))


def unknown_at(gate: datetime, problem: Problem, name: str, timeline: Timeline) -> Array:
    """The outcome, without the periods that were out by a gate within the day. No model forecast those."""
    outcome = outcome_of(problem, name, timeline)
    if name not in problem.model.series:
        return outcome
    known = pd.Timestamp(MarketClock(problem.model, timeline).until(name, gate))
    return np.where(timeline.ends <= known, np.nan, outcome)


def met(problem: Problem, inputs: Inputs, name: str, outcome: Array) -> Columns:
    """The columns of `Scores`, for the periods that have an outcome."""
    known = np.isfinite(outcome)
    paths, real = inputs.values[name][known], outcome[known]
    if box := inputs.boxes.get(name):
        columns = {
            "outcome": real,
            "mean": paths[:, 0],
            "lower": box.lower[known, 0],
            "upper": box.upper[known, 0],
        }
    else:
        columns = by_period(paths, inputs.probability, real)
    return columns | {"last_week": _last_week(problem, name, inputs.timeline)[known]}


def _last_week(problem: Problem, name: str, timeline: Timeline) -> Array:
    """At the same time on the local clock."""
    observed, missing = whole_series(problem.model, problem.sources, name), np.full(len(timeline), np.nan)
    if not observed.has_times:
        return missing
    try:
        clock = Clock.of(timeline, NOWHERE)
        first, last = clock.first_day - 7 * DAY, clock.last_day - 7 * DAY
        return clock.periods(day_table(observed, first, last, timeline, NOWHERE, allow_gaps=True)[None])[:, 0]
    except SpecError:
        # The periods do not divide a day.
        return missing
