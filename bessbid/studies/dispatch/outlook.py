"""What an operator knows at the start of each period, and expects of those after it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bessbid.ir.codes.data import DataCode
from bessbid.ir.codes.studies import StudyCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, suggest, warning
from bessbid.ir.model import Model
from bessbid.ir.units import parse_unit
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array, Timeline
from bessbid.problem.opening import Problem
from bessbid.studies.updates.inputs import read_forecasts
from bessbid.uncertainty.knowledge import Knowledge


@dataclass(frozen=True, eq=False)
class Updates:
    """Forecasts of one quantity in base units, the latest last. Times are seconds since the epoch."""

    issued: Array
    delivery: Array
    values: Array
    seconds: float
    """The length of the period that each is for."""
    warnings: tuple[Diagnostic, ...]

    def latest(self, timeline: Timeline, periods: int) -> Iterator[Array]:
        """At the start of each of the first periods: the newest forecast of every period, or NaN."""
        starts = _seconds(timeline.starts)
        near = (self.delivery > starts[0] - self.seconds) & (self.delivery <= starts[-1])
        issued, delivery, values = self.issued[near], self.delivery[near], self.values[near]
        slots, slot = np.unique(np.append(delivery, -np.inf), return_inverse=True)
        own = np.searchsorted(slots, starts, "right") - 1
        own[starts >= slots[own] + self.seconds] = 0
        for count in np.searchsorted(issued, starts[:periods], "right"):
            newest = np.full(len(slots), -1)
            np.maximum.at(newest, slot[:count], np.arange(count))
            yield np.append(values, np.nan)[newest[own]]


def read_updates(model: Model, name: str, source: Path | pd.DataFrame, timeline: Timeline) -> Updates:
    """Values with no unit of their own are in that of the quantity."""
    uncertain = [each for each in model.uncertainties if each in model.used_data]
    if name not in uncertain:
        message = f"There are forecast updates for `{name}`, which is no uncertainty that the equations read."
        raise SpecError.of(StudyCode.OPTION, message, remedy=suggest(name, uncertain))
    found, due = read_forecasts(source, None, timeline.zone, {}, {}, None), model.units[name]
    unit = parse_unit(found.unit) if found.unit else due
    assert unit is not None and due is not None
    if unit.dimension != due.dimension or len({unit.currency, model.currency} - {None}) > 1:
        message = f"The updates of `{name}` are in {found.unit}, and it is in {due}."
        raise SpecError.of(DataCode.UNIT, message, remedy="Convert them.")
    rows = found.rows.sort_values("issued", kind="stable")
    issued, delivery = (_seconds(pd.DatetimeIndex(rows[column])) for column in ("issued", "delivery"))
    step, first = round(timeline.step * 3600), timeline.starts[0].timestamp()
    if ((delivery - first) % step).any():
        message = f"The updates of `{name}` are for times at which no period of {step / 60:g} min starts."
        raise SpecError.of(
            StudyCode.OPTION, message, remedy="Average them to the spec's step, or shorten that."
        )
    # An hourly forecast serves each quarter of its hour.
    seconds = max(step, min(np.diff(np.unique(delivery)).min(initial=np.inf), 3600))
    warnings = found.warnings
    if not ((delivery >= first) & (delivery < timeline.ends[-1].timestamp())).any():
        message = f"No update of `{name}` is for a period that is dispatched."
        warnings += (warning(StudyCode.OPTION, message, remedy="Check the days and the time zone."),)
    return Updates(issued, delivery, rows["forecast"].to_numpy() * unit.factor, seconds, warnings)


def outlooks(
    problem: Problem,
    scenarios: Inputs,
    real: Inputs,
    periods: int,
    updates: Mapping[str, Updates],
    persistence: float,
) -> Iterator[Inputs]:
    """One path for each of the first periods. Nothing in it was published after that period began.

    The one exception is the meter: a quantity that is no price, such as the wind, is seen while its period
    runs. Later values are the newest update, or else the scenarios' mean with the last error fading out.
    """
    model, timeline, mean = problem.model, real.timeline, scenarios.mean().values
    names = [name for name in model.uncertainties if name in model.used_data]
    newest = {name: each.latest(timeline, periods) for name, each in updates.items()}
    ends = _seconds(timeline.ends)
    for now in range(periods):
        knowledge = Knowledge(model, problem.sources, timeline, timeline.starts[now].to_pydatetime())
        values = dict(real.values)
        for name in names:
            unit, actual, expected = model.units[name], real.values[name][:, 0], mean[name][:, 0]
            is_metered = not (unit and unit.dimension.money)
            known = max(
                int(np.searchsorted(ends, knowledge.until(name).timestamp(), "right")), (now + 1) * is_metered
            )
            path = expected
            if known:
                hours = np.maximum(np.arange(len(ends)) - known + 1, 0) * timeline.step
                path = expected + (actual[known - 1] - expected[known - 1]) * persistence**hours
                if is_metered:
                    # Within values that have been seen or drawn, which keeps wind between zero and capacity.
                    drawn = scenarios.values[name]
                    path = np.clip(
                        path, min(drawn.min(), actual[known - 1]), max(drawn.max(), actual[known - 1])
                    )
            if name in newest:
                update = next(newest[name])
                path = np.where(np.isnan(update), path, update)
            values[name] = np.concatenate([actual[:known], path[known:]])[:, None]
        yield replace(real, values=values)


def _seconds(times: pd.DatetimeIndex) -> Array:
    return np.asarray(times.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64), dtype=float)
