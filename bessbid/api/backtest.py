"""Bidding day after day on what was known, and settling at what happened."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, overload

import pandas as pd

from bessbid.api.load import Data, Overrides, SpecLike, load, spec_name
from bessbid.api.orders import check_rejection
from bessbid.ir.codes.studies import StudyCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, warning
from bessbid.ir.version import FORMAT
from bessbid.output.results.backtest import (
    backtest_summary,
    block_orders_table,
    comparison_table,
    days_table,
    not_held_table,
    operations_table,
    orders_table,
)
from bessbid.output.results.plan import provenance
from bessbid.output.writing.files import as_csv, as_json, plain
from bessbid.output.writing.folders import COMPARED, check_folder, write_results
from bessbid.output.writing.journal import Journal
from bessbid.pages.backtest import backtest_page, comparison_page
from bessbid.problem.opening import Problem, data_files, open_problem
from bessbid.studies.backtest.run import Backtested, check_backtest, days_between, run_backtest
from bessbid.trading.day.walk import Options
from bessbid.trading.operation.outlook import PERSISTENCE
from bessbid.trading.records import DayRecord
from bessbid.workers.installation import installation
from bessbid.workers.spreading import Progress, Workers, counting


class Backtest:
    """Totals are over the days that did not fail. Money is in `summary["currency"]`."""

    def __init__(
        self, problem: Problem, result: Backtested, resumed: int, notes: Sequence[Diagnostic]
    ) -> None:
        self._problem = problem
        self._result = result
        self.days_resumed: int = resumed
        self.warnings: tuple[Diagnostic, ...] = (*notes, *result.warnings)
        summary = self.summary
        self.profit: float = summary["profit"]
        self.hindsight_profit: float | None = summary["hindsight_profit"]
        self.capture: float | None = summary["capture"]

    @property
    def days(self) -> pd.DataFrame:
        """One row for each day, as in days.csv."""
        return days_table(self._result)

    @property
    def orders(self) -> pd.DataFrame:
        """One row for each order, as in orders.csv."""
        return orders_table(self._result)

    @property
    def blocks(self) -> pd.DataFrame | None:
        """One row for each stretch of each block order, as in blocks.csv, if there are any."""
        return block_orders_table(self._result)

    @property
    def operation(self) -> pd.DataFrame:
        """One row for each period that was settled, as in operation.csv."""
        return operations_table(self._result)

    @property
    def not_held(self) -> pd.DataFrame:
        """One row for each period and rule by which reserve could not be held, as in not_held.csv."""
        return not_held_table(self._result)

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json. It holds no timings, so that a resumed run ends with the same file."""
        ending = provenance(self._problem, {}, self._result.warnings)
        del ending["timings"]
        return dict(plain(backtest_summary(self._result) | ending))

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes what `bessbid backtest` writes."""
        summary = self.summary
        tables = {"days.csv": self.days, "orders.csv": self.orders, "operation.csv": self.operation}
        if self._problem.model.reserves:
            tables["not_held.csv"] = self.not_held
        if (blocks := self.blocks) is not None:
            tables["blocks.csv"] = blocks
        files = {name: as_csv(table) for name, table in tables.items()}
        files["report.html"] = backtest_page(self._result, summary, spec_name(self._problem.loaded))
        write_results(
            Path(folder),
            "backtest",
            {**files, "summary.json": as_json(summary)},
            data_files(self._problem.model),
        )


class Comparison:
    """Several backtests of the same days. `gain` is the profit over that of the first."""

    def __init__(self, backtests: Mapping[str, Backtest]) -> None:
        self.backtests: dict[str, Backtest] = dict(backtests)
        self.table: pd.DataFrame = comparison_table({name: b._result for name, b in backtests.items()})

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        each = {name: backtest.summary for name, backtest in self.backtests.items()}
        first, rows = next(iter(each.values())), self.table.to_dict("records")
        shared = {key: first[key] for key in ("from", "to", "currency")}
        shared["foresight"] = any(summary["foresight"] for summary in each.values())
        head = {"format": FORMAT, "command": "backtest", "days": rows[0]["days"]}
        return dict(plain({**head, **shared, "comparison": rows, "specs": each}))

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes what `bessbid backtest` writes for several specs."""
        inputs = [path for each in self.backtests.values() for path in data_files(each._problem.model)]
        check_folder(Path(folder), "backtest", inputs)
        for name, backtest in self.backtests.items():
            backtest.write(Path(folder) / COMPARED / name)
        summary = self.summary
        results = {name: backtest._result for name, backtest in self.backtests.items()}
        files = {"comparison.csv": as_csv(self.table), "report.html": comparison_page(results, summary)}
        parts = [f"{COMPARED}/{name}" for name in self.backtests]
        write_results(Path(folder), "backtest", {**files, "summary.json": as_json(summary)}, parts=parts)


@overload
def backtest(
    spec: SpecLike,
    first: date | str,
    last: date | str,
    overrides: Overrides = ...,
    *,
    data: Data | None = ...,
    look_ahead: int = ...,
    foresight: bool = ...,
    persistence: float = ...,
    block_rejection: float = ...,
    resume_in: str | os.PathLike[str] | None = ...,
    fresh: bool = ...,
    jobs: int = ...,
    scheduler: str | None = ...,
    progress: Progress | None = ...,
) -> Backtest: ...
@overload
def backtest(
    spec: list[SpecLike] | Mapping[str, SpecLike],
    first: date | str,
    last: date | str,
    overrides: Overrides = ...,
    *,
    data: Data | None = ...,
    look_ahead: int = ...,
    foresight: bool = ...,
    persistence: float = ...,
    block_rejection: float = ...,
    resume_in: str | os.PathLike[str] | None = ...,
    fresh: bool = ...,
    jobs: int = ...,
    scheduler: str | None = ...,
    progress: Progress | None = ...,
) -> Comparison: ...
def backtest(
    spec: SpecLike | list[SpecLike] | Mapping[str, SpecLike],
    first: date | str,
    last: date | str,
    overrides: Overrides = (),
    *,
    data: Data | None = None,
    look_ahead: int = 0,
    foresight: bool = False,
    persistence: float = PERSISTENCE,
    block_rejection: float = 0.0,
    resume_in: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Backtest | Comparison:
    """Both days are included. A list of specs, or specs by name, gives a `Comparison`.

    `look_ahead` is in days. With `foresight`, the assets see their whole day, for an upper bound.
    `persistence` is the share of a forecast's last error that the operator expects to be left after an hour.
    `block_rejection` is the chance that a block order is rejected although it is in the money.

    With `resume_in`, each day is noted in that folder as it is done, and the days
    that an earlier run of the same spec and data has noted are reused, unless `fresh` is set.
    """
    check_rejection(block_rejection)
    days = days_between(first, last)
    options = Options(look_ahead, foresight, persistence, block_rejection=block_rejection)
    overrides = overrides if isinstance(overrides, Mapping | str) else list(overrides)
    is_one = not isinstance(spec, list | tuple | Mapping)
    problems = _open_all([spec] if is_one else spec, overrides, data, options)
    found = {}
    advance = counting(progress, len(days) * len(problems))
    with Workers(jobs, scheduler) as workers:
        for name, problem in problems.items():
            folder = (
                None if resume_in is None else Path(resume_in) if is_one else Path(resume_in, COMPARED, name)
            )
            journal = Journal(folder, _key(problem, days, options), fresh=fresh) if folder else None
            found[name] = _run(problem, days, options, journal, workers, advance)
    return next(iter(found.values())) if is_one else Comparison(found)


def _run(
    problem: Problem,
    days: list[date],
    options: Options,
    journal: Journal | None,
    workers: Workers,
    advance: Callable[[int], None],
) -> Backtest:
    def note(record: DayRecord) -> None:
        if journal:
            journal.add(record)
        advance(1)

    done = journal.records[: len(days)] if journal else []
    advance(len(done))
    result = run_backtest(problem, days[0], days[-1], options, done=done, workers=workers, on_day=note)
    message = "The spec, its data, the days or bessbid changed since the last run, so no day is reused."
    notes = [warning(StudyCode.RESTARTED, message)] if journal and journal.is_of_another_run else []
    return Backtest(problem, result, len(done), notes)


def _open_all(specs: Any, overrides: Overrides, data: Data | None, options: Options) -> dict[str, Problem]:
    """By names that can be those of folders. Every spec is checked before any is run."""
    named = specs.items() if isinstance(specs, Mapping) else [(None, each) for each in specs]
    problems: dict[str, Problem] = {}
    for label, each in named:
        problem = open_problem(load(each, overrides), data)
        check_backtest(problem, options)
        # Read now, so that the hash covers every file, and a missing one is no day's failure.
        for name, block in (*problem.model.series.items(), *problem.model.uncertainties.items()):
            problem.sources.unit(name, block, problem.model.horizon.zone)
        stem = str(label or Path(spec_name(problem.loaded)).stem)
        name = stem = "".join(c if c.isalnum() or c in "-_" else "_" for c in stem)[:100] or "spec"
        while name.casefold() in map(str.casefold, problems):
            name = f"{stem}-{len(problems) + 1}" if name == stem else f"{name}_"
        problems[name] = problem
    if len({(each.model.currency, each.model.horizon.zone) for each in problems.values()}) != 1:
        message = "A comparison needs specs of one currency and one time zone."
        raise SpecError.of(StudyCode.DAYS, message, remedy="Run the others on their own.")
    return problems


def _key(problem: Problem, days: list[date], options: Options) -> str:
    """Without a look-ahead no day depends on the last, so a run can also be extended."""
    run = (days[0], options.look_ahead and days[-1], options, installation())
    return hashlib.sha256(repr((problem.digest(), run)).encode()).hexdigest()
