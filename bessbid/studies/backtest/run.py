"""Bids day after day, and adds up what was earned."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.codes.studies import StudyCode
from bessbid.ir.codes.uncertainty import UncertaintyCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, first_few, warning
from bessbid.ir.model import Model
from bessbid.numeric.clock import DAY
from bessbid.problem.eras import eras_of
from bessbid.problem.opening import Problem
from bessbid.studies.backtest.hindsight import beats_hindsight, with_hindsight_over_the_run
from bessbid.trading.day.desk import Desk
from bessbid.trading.day.leaks import early_prices, refuse_known_prices
from bessbid.trading.day.walk import Options
from bessbid.trading.foresight import telling_prices
from bessbid.trading.holding import MORE_ROOM, at_stake
from bessbid.trading.records import Accounts, DayRecord
from bessbid.workers.spreading import Workers

MOST_DAYS = 7320
MOST_LOOK_AHEAD = 7
PROFITS = ("profit", "hindsight_profit", "baseline_profit")
_YEARS = range(1900, 2200)
_LISTED_DAYS = 5


@dataclass(frozen=True, eq=False)
class Backtested:
    model: Model
    options: Options
    records: Sequence[DayRecord]
    has_daily_hindsight: bool
    """Otherwise hindsight was solved over the run."""
    doubts: tuple[Diagnostic, ...]

    @cached_property
    def days(self) -> pd.DataFrame:
        """`DayRecord.figures`, indexed by day, with `PROFITS` first. A missing figure is NaN."""
        index = pd.Index([record.day for record in self.records], name="day")
        table = pd.DataFrame([record.figures for record in self.records], index, dtype=float)
        complete = max((record.figures for record in self.records), key=len)
        return table.reindex(columns=list(dict.fromkeys([*PROFITS, *complete, *table.columns])))

    @property
    def settled(self) -> pd.DataFrame:
        """The rows of `days` that did not fail."""
        return self.days.dropna(subset="profit")

    @cached_property
    def skipped(self) -> dict[str, list[date]]:
        """The settled days on which an auction had no result, for those that have any."""
        settled = [record for record in self.records if not record.has_failed]
        days = {name: [each.day for each in settled if name in each.skipped] for name in self.model.auctions}
        return {name: found for name, found in days.items() if found}

    @property
    def has_foresight(self) -> bool:
        return any(each.code == StudyCode.FORESIGHT for each in self.warnings)

    def days_with(self, code: StudyCode) -> list[date]:
        """The settled days that have such a warning."""
        settled = (record for record in self.records if not record.has_failed)
        return [record.day for record in settled if any(each["code"] == code for each in record.warnings)]

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return (
            *self.model.warnings,
            *self.doubts,
            *_bound_warnings(self),
            *_fault_warnings(self),
            *_daily_warnings(self),
        )


def _as_day(given: date | str) -> date:
    try:
        day = date.fromisoformat(given) if isinstance(given, str) else given
    except ValueError:
        raise SpecError.of(
            StudyCode.DAYS, f"`{given}` is no day.", remedy="Write it as 2024-06-12."
        ) from None
    return day.date() if isinstance(day, datetime) else day


def days_between(first: date | str, last: date | str) -> list[date]:
    first, last = _as_day(first), _as_day(last)
    if last < first or first.year not in _YEARS or last.year not in _YEARS:
        message = f"There are no days to trade from {first} to {last}."
        raise SpecError.of(StudyCode.DAYS, message, remedy="Give the earlier day first, from 1900 to 2199.")
    if (count := (last - first).days + 1) > MOST_DAYS:
        message = f"{count:,} days are more than the {MOST_DAYS:,} of one backtest."
        raise SpecError.of(SpecCode.LIMIT, message, remedy="Split them over several runs.")
    return [first + n * DAY for n in range(count)]


def check_backtest(problem: Problem, options: Options) -> None:
    """Refuses now what would fail on every day."""
    model, look_ahead = problem.model, options.look_ahead
    if not 0 <= options.persistence <= 1:
        message = "The persistence is a share from 0 to 100 %."
        raise SpecError.of(StudyCode.OPTION, message, remedy="See `bessbid backtest --help`.")
    if not 0 <= look_ahead <= MOST_LOOK_AHEAD:
        message = f"A look-ahead is from 0 to {MOST_LOOK_AHEAD} days, not {look_ahead}."
        raise SpecError.of(SpecCode.LIMIT, message, remedy="One day is usually enough.")
    if model.horizon.day is None:
        message = "A backtest bids for one local day at a time, and this horizon is not one."
        remedy = "Give `day` in place of `start` and `length`. Which day does not matter."
        raise SpecError.of(StudyCode.DAYS, message, model.horizon.at("start"), remedy)
    for name, block in model.uncertainties.items():
        if name in model.used_data and name not in model.series:
            message = f"There is no series `{name}` to settle at."
            remedy = f"Add a `series {name}` block with the observed values."
            raise SpecError.of(UncertaintyCode.NO_SERIES, message, block.at(), remedy)
    for name, decision in model.decisions.items():
        if look_ahead and not decision.over_time:
            message = f"`{name}` is decided once, which has no meaning for a plan of several days."
            raise SpecError.of(StudyCode.OPTION, message, decision.span, "Leave out the look-ahead.")
    refuse_known_prices(problem)


def run_backtest(
    problem: Problem,
    first: date,
    last: date,
    options: Options | None = None,
    *,
    done: Sequence[DayRecord] = (),
    workers: Workers | None = None,
    on_day: Callable[[DayRecord], None] | None = None,
) -> Backtested:
    """`done` are the first days, from an earlier run of the same. If every day fails, the first says why."""
    days, records, workers = days_between(first, last), list(done), workers or Workers()
    options = options or Options()
    check_backtest(problem, options)
    eras = eras_of(problem, days)
    desks = [Desk(workers.portable(era), last, options) for era, _ in eras]
    for desk, (_, own) in zip(desks, eras, strict=True):
        left = [day for day in own if (day - days[0]).days >= len(records)]
        for record in _traded(desk, left, records[-1].after if records else Accounts(), workers):
            records.append(record)
            if on_day:
                on_day(record)
    if all(record.has_failed for record in records):
        desks[0].trade(desks[0].prepare(first), Accounts(), is_strict=True)
        message = f"Every day failed. The first: {records[0].faults['profit']['message']}"
        raise SpecError.of(StudyCode.DAYS, message, remedy="Run it again with --fresh.")
    is_daily = desks[0].has_daily_hindsight and not beats_hindsight(records)
    for desk, (era, own) in zip(desks, () if is_daily else eras, strict=False):
        start, stop = (own[0] - days[0]).days, (own[-1] - days[0]).days + 1
        state, closes = records[start - 1].after.strategy.state if start else {}, not options.look_ahead
        records[start:stop] = with_hindsight_over_the_run(
            era, desk.isolated.model, records[start:stop], state, closes_each_day=closes
        )
    model = eras[0][0].model
    said = {each.message for each in model.warnings}
    later = {each.message: each for era, _ in eras for each in era.model.warnings if each.message not in said}
    return Backtested(model, options, records, is_daily, (*later.values(), *early_prices(problem)))


def _traded(desk: Desk, days: list[date], accounts: Accounts, workers: Workers) -> Iterator[DayRecord]:
    """Where a state links the days, only the fits can be spread."""
    if not desk.isolated.model.carries:
        yield from workers.map(_trade_alone, days, desk)
        return
    for data in workers.map(Desk.prepare, days, desk):
        record = desk.trade(data, accounts)
        accounts = record.after
        yield record


def _trade_alone(desk: Desk, day: date) -> DayRecord:
    return desk.trade(desk.prepare(day), Accounts())


def drawdown(daily: "pd.Series[float]") -> float:
    """The deepest fall of the cumulative profit from an earlier peak, the start included."""
    total = np.concatenate([[0.0], np.cumsum(daily.to_numpy())])
    return float((np.maximum.accumulate(total) - total).max())


def capture(days: pd.DataFrame, figure: str = "profit") -> float | None:
    """Over the days that have both figures. It has no meaning unless hindsight earns something."""
    both = days[[figure, "hindsight_profit"]].dropna().sum()
    return float(both[figure] / both["hindsight_profit"]) if both["hindsight_profit"] > 0 else None


def _bound_warnings(result: Backtested) -> Iterator[Diagnostic]:
    model = result.model
    if result.options.foresight:
        message = "The assets were run with sight of their whole day, so every profit is an upper bound."
        yield warning(StudyCode.FORESIGHT, message, remedy="Leave out `--foresight` for settled money.")
    yield from telling_prices(model)
    if beats_hindsight(result.records, model.solver.gap):
        message = (
            "No plan for the whole run was found that earns as much as the spec, so `capture` is too high."
        )
        yield warning(StudyCode.NO_CEILING, message, remedy="Raise `solver.time_limit`.")


def _fault_warnings(result: Backtested) -> Iterator[Diagnostic]:
    count = len(result.records)
    if failed := [record for record in result.records if record.has_failed]:
        message = (
            f"{len(failed):,} of {count:,} days failed, and are in no total: "
            f"{first_few([record.day for record in failed], _LISTED_DAYS)}. "
            f"The first: {failed[0].faults['profit']['message']}"
        )
        yield warning(StudyCode.FAILED_DAYS, message, remedy="days.csv gives the reason for each.")
    for figure in PROFITS[1:]:
        if lacking := [each for each in result.records if figure in each.faults and not each.has_failed]:
            message = (
                f"There is no `{figure}` for {first_few([record.day for record in lacking], _LISTED_DAYS)}. "
                f"The first: {lacking[0].faults[figure]['message']}"
            )
            yield warning(
                StudyCode.NO_REFERENCE, message, remedy="Its total and capture leave those days out."
            )


def _market_warnings(result: Backtested) -> Iterator[Diagnostic]:
    for name, days in result.skipped.items():
        message = f"`{name}` has no result on {first_few(days, _LISTED_DAYS)}, so nothing was traded in it."
        remedy = "If the auction did run, add its prices to the file."
        yield warning(StudyCode.NO_RESULT, message, result.model.auctions[name].at("price"), remedy)
    if days := [record.day for record in result.records if record.not_held]:
        totals = result.settled.sum()
        message = (
            f"Awarded reserve could not be held in {totals['periods_not_held']:,.0f} periods, on "
            f"{first_few(days, _LISTED_DAYS)}. "
            + at_stake({str(name): total for name, total in totals.items()})
        )
        yield warning(StudyCode.NOT_HELD, message, remedy="not_held.csv lists each period. " + MORE_ROOM)


def _daily_warnings(result: Backtested) -> Iterator[Diagnostic]:
    settled, auction = result.settled, next(iter(result.model.markets.values()))
    skipped = {day for days in result.skipped.values() for day in days}
    by_code: dict[str, dict[date, dict[str, Any]]] = defaultdict(dict)
    for record in result.records:
        for found in record.warnings:
            # The gap that an auction with no result leaves in the history has its own warning.
            if found["code"] != UncertaintyCode.HISTORY or skipped.isdisjoint((record.day, record.day - DAY)):
                by_code[found["code"]].setdefault(record.day, found)
    if len(result.model.markets) > 1:
        # With several markets, it is an everyday choice to leave one out.
        by_code.pop(SolveCode.NO_ORDERS, None)
    yield from _market_warnings(result)
    obstacles = by_code.pop(StudyCode.UNDELIVERED, {})
    if len(settled) and (missed := settled["undelivered_mwh"]).any():
        message = (
            f"{missed.sum():,.4g} MWh of what cleared could not be delivered or taken, on "
            f"{first_few(list(missed.index[missed > 0]), _LISTED_DAYS)}. It earns nothing: "
            f"{settled['forfeited'].sum():,.2f} is taken off the profit."
        )
        message += next((f" On {day}: {found['message']}" for day, found in obstacles.items()), "")
        remedy = "Add a `balancing` market to price it, or bid with `firm = true`."
        yield warning(StudyCode.UNDELIVERED, message, auction.at(), remedy)
    for own in (StudyCode.FILLED, StudyCode.MISSED_RULE, StudyCode.NO_PLAN):
        days = by_code.pop(own, {})
        if listed := result.days_with(own):
            found = days[listed[0]]
            message = f"On {first_few(listed, _LISTED_DAYS)}. The first: {found['message']}"
            yield warning(own, message, remedy=found["remedy"])
    for code, days in by_code.items():
        found = next(iter(days.values()))
        message = f"`{code}` on {first_few(list(days), _LISTED_DAYS)}. The first: {found['message']}"
        yield warning(StudyCode.DAILY, message, remedy=found["remedy"])
