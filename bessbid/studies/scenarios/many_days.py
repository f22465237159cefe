"""A spec's scenarios scored day after day, each on what was known at its gate."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bessbid.ir.codes.uncertainty import UncertaintyCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, first_few, warning
from bessbid.ir.model import Model
from bessbid.numeric.clock import MarketClock
from bessbid.numeric.timeline import Timeline
from bessbid.problem.opening import Problem
from bessbid.studies.scenarios.outcomes import met, studied, unit_of, unknown_at
from bessbid.uncertainty.assemble import assemble
from bessbid.uncertainty.knowledge import whole_series
from bessbid.uncertainty.scores import Columns, Scores
from bessbid.workers.spreading import Workers

_LEVELS = range(5, 100, 5)
_LISTED_DAYS = 5
_DAYS_IN_A_TASK = 56
"""Days in a row share their fits."""


@dataclass(frozen=True, eq=False)
class ScoredDay:
    """Each quantity is either in `columns` or in `faults`."""

    day: date
    columns: dict[str, Columns] = field(default_factory=dict)
    """With `start`, in seconds since 1970."""
    faults: dict[str, tuple[Diagnostic, ...]] = field(default_factory=dict)
    warnings: list[Diagnostic] = field(default_factory=list)
    hindsight: set[str] = field(default_factory=set)


@dataclass(frozen=True, eq=False)
class Scoring:
    model: Model
    names: tuple[str, ...]
    days: Sequence[ScoredDay]

    @cached_property
    def periods(self) -> dict[str, pd.DataFrame]:
        """For each quantity that has scores: its columns, indexed by the local start of each period."""
        tables = {}
        for name in self.names:
            if days := [day.columns[name] for day in self.days if name in day.columns]:
                columns = {key: np.concatenate([day[key] for day in days]) for key in days[0]}
                starts = pd.to_datetime(columns.pop("start").astype(np.int64), unit="s", utc=True)
                tables[name] = pd.DataFrame(
                    columns, starts.tz_convert(self.model.horizon.zone).rename("start")
                )
        return tables

    def period_table(self) -> pd.DataFrame:
        table = pd.concat(self.periods, names=["quantity"]).reset_index()
        table.insert(2, "end", table["start"] + pd.Timedelta(seconds=round(self.model.horizon.step * 3600)))
        return table

    def day_table(self) -> pd.DataFrame:
        rows = []
        for name in self.names:
            for day in self.days:
                row: dict[str, Any] = {"quantity": name, "day": day.day, "periods": 0}
                if name in day.columns:
                    row |= flat(Scores.of(day.columns[name]))
                rows.append(row | {"fault": day.faults[name][0].message if name in day.faults else ""})
        table = pd.DataFrame(rows)
        return table[[*table.columns.drop("fault"), "fault"]]

    def summary(self) -> dict[str, Any]:
        return {
            "from": str(self.days[0].day),
            "to": str(self.days[-1].day),
            "days": len(self.days),
            "zone": self.model.horizon.zone,
            "hindsight": any(day.hindsight for day in self.days),
            "quantities": {name: self._described(name) for name in self.names},
        }

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return (*self.model.warnings, *self._unscored(), *self._daily_warnings())

    def _described(self, name: str) -> dict[str, Any]:
        found = {
            "kind": self.model.uncertainties[name].kind,
            "unit": unit_of(self.model, name),
            "days": sum(name in day.columns for day in self.days),
        }
        if (table := self.periods.get(name)) is None:
            return found | {"scores": None, "by_hour": {}, "by_month": {}, "calibration": None}
        return found | breakdown(table)

    def _unscored(self) -> Iterator[Diagnostic]:
        for name in self.names:
            if lacking := [day for day in self.days if name in day.faults]:
                first = lacking[0].faults[name][0]
                message = (
                    f"`{name}` has no scores on {len(lacking):,} of {len(self.days):,} days: "
                    f"{first_few([day.day for day in lacking], _LISTED_DAYS)}. The first: {first.message}"
                )
                remedy = f"{first.remedy} scores_by_day.csv gives the reason for each.".strip()
                yield warning(UncertaintyCode.UNSCORED, message, self.model.uncertainties[name].at(), remedy)

    def _daily_warnings(self) -> Iterator[Diagnostic]:
        alike: dict[Hashable, dict[date, Diagnostic]] = defaultdict(dict)
        for day in self.days:
            for found in day.warnings:
                alike[found.code, found.span.file, found.span.start].setdefault(day.day, found)
        for days in alike.values():
            first = next(iter(days.values()))
            yield replace(
                first, message=f"On {first_few(list(days), _LISTED_DAYS)}. The first: {first.message}"
            )


def scores_of(table: pd.DataFrame) -> Scores:
    return Scores.of({str(key): column.to_numpy() for key, column in table.items()})


def breakdown(table: pd.DataFrame) -> dict[str, Any]:
    """The scores in all, by hour and by month, and the share of outcomes below each percentile."""
    starts = pd.DatetimeIndex(table.index)
    below = {str(n): float((table["rank"] < n / 100).mean()) for n in _LEVELS} if "rank" in table else None
    return {
        "scores": asdict(scores_of(table)),
        "by_hour": _grouped(table, starts.hour, "{:02}".format),
        "by_month": _grouped(table, starts.tz_localize(None).to_period("M"), str),
        "calibration": below,
    }


def flat(scores: Scores) -> dict[str, Any]:
    """As the cells of one row."""
    row = asdict(scores)
    coverage = {f"coverage_{band}": share for band, share in row.pop("coverage").items()}
    return {key: np.nan if value is None else value for key, value in row.items()} | coverage


def _grouped(table: pd.DataFrame, by: "pd.Index[Any]", label: Callable[[Any], str]) -> Mapping[str, Any]:
    return {label(key): asdict(scores_of(part)) for key, part in table.groupby(by)}


def scored_names(problem: Problem) -> tuple[str, ...]:
    """Refuses now what would fail on every day."""
    model, names = studied(problem)
    if model.horizon.day is None:
        message = "Scores over many days take one local day at a time, and this horizon is not one."
        remedy = "Give `day` in place of `start` and `length`. Which day does not matter."
        raise SpecError.of(UncertaintyCode.UNSCORED, message, model.horizon.at("start"), remedy)
    observed = tuple(
        n for n in names if n in model.series and whole_series(model, problem.sources, n).has_times
    )
    if not observed:
        message = f"There is no series `{names[0]}` with times to score the scenarios against."
        remedy = f"Add a `series {names[0]}` block that reads the observed values from a file."
        raise SpecError.of(UncertaintyCode.NO_SERIES, message, model.uncertainties[names[0]].at(), remedy)
    # Read now, so that the hash covers every file also where the days are scored in other processes.
    for name, block in (*model.series.items(), *model.uncertainties.items()):
        problem.sources.unit(name, block, model.horizon.zone)
    return observed


def score_days(
    problem: Problem, days: Sequence[date], workers: Workers, advance: Callable[[int], None]
) -> Scoring:
    """If no day has scores, the first that failed says why."""
    names, size = scored_names(problem), 1 if workers.is_serial else _DAYS_IN_A_TASK
    tasks = [days[first : first + size] for first in range(0, len(days), size)]
    scored: list[ScoredDay] = []
    for done in workers.map(_score_task, tasks, (workers.portable(problem), names)):
        scored += done
        advance(len(done))
    if not any(day.columns for day in scored):
        faults = [found for day in scored for found in day.faults.values()]
        raise SpecError(*min(faults, key=lambda found: found[0].code == UncertaintyCode.UNSCORED))
    return Scoring(problem.model, names, scored)


def _score_task(shared: tuple[Problem, tuple[str, ...]], days: Sequence[date]) -> list[ScoredDay]:
    return [_score_day(*shared, day) for day in days]


def _score_day(problem: Problem, names: tuple[str, ...], day: date) -> ScoredDay:
    model, scored = studied(problem)[0], ScoredDay(day)
    try:
        timeline = Timeline.of(model.horizon.model_copy(update={"day": day}))
    except SpecError as error:
        return ScoredDay(day, faults=dict.fromkeys(names, error.diagnostics))
    clock, outcomes = MarketClock(model, timeline), {}
    due: dict[datetime, list[str]] = defaultdict(list)
    for name in names:
        # A market's price is forecast for that market's gate, and anything else for the first gate.
        gate = min(map(clock.gate, model.roles[name].markets), default=clock.first_gate)
        outcomes[name] = unknown_at(gate, problem, name, timeline)
        if np.isfinite(outcomes[name]).any():
            due[gate].append(name)
        else:
            message = f"The series `{name}` has no value on {day} that came out after its gate."
            remedy = "Choose days that it covers."
            scored.faults[name] = (
                Diagnostic(UncertaintyCode.UNSCORED, message, model.series[name].at(), remedy),
            )
    seconds = timeline.starts.as_unit("s").to_numpy(np.int64).astype(float)
    for gate, group in sorted(due.items()):
        try:
            inputs = assemble(model, problem.sources, timeline, gate)
        except SpecError as error:
            scored.faults.update(dict.fromkeys(group, error.diagnostics))
            continue
        scored.warnings.extend(inputs.warnings)
        scored.hindsight.update(inputs.hindsight)
        for name in group:
            starts = seconds[np.isfinite(outcomes[name])]
            scored.columns[name] = {"start": starts, **met(problem, inputs, name, outcomes[name])}
    return scored
