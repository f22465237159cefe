"""One day of a backtest: bid on what was known at the gate, clear at the real prices, and settle."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import TypeVar

import numpy as np

from bessbid.compiler.compile import compile_model
from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.codes.studies import StudyCode
from bessbid.ir.diagnostics import BessbidError, Diagnostic, warning
from bessbid.ir.model import Model
from bessbid.ir.settings.risk import Expected
from bessbid.ir.settings.scenario_models import History
from bessbid.ir.settings.uncertainty import Joining
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array, Timeline, midnight
from bessbid.orders.book import Orders
from bessbid.orders.steps import schedule_steps
from bessbid.problem.opening import Problem
from bessbid.solver.solve import solve_compiled
from bessbid.trading.foresight import avoiding_imbalance, foresee
from bessbid.trading.isolation import isolate
from bessbid.trading.leaks import refuse_hindsight
from bessbid.trading.look_ahead import over_days, with_day_numbers
from bessbid.trading.records import Account, Accounts, Bid, Book, DayRecord, as_arrays, as_columns
from bessbid.trading.settlement import Settled, Settler, auction_prices, cleared, cut, with_values
from bessbid.trading.trades import figures_of, operation_of, trades_of
from bessbid.uncertainty.assemble import assemble, outcome
from bessbid.uncertainty.knowledge import Knowledge

DAY = timedelta(days=1)
_Result = TypeVar("_Result")
_Best = tuple[Mapping[str, float], Mapping[str, Array]] | None
"""A state and a plan from it, if no other way to deliver its positions was expected to earn more."""


@dataclass(frozen=True, eq=False)
class DayData:
    """All of a day that does not depend on the days before it. A fault stands in for what it prevented."""

    day: date
    scenarios: Inputs | BessbidError
    yesterday: Inputs | BessbidError
    real: Inputs | BessbidError
    """With as many of the days that are looked ahead to as the data has."""


@dataclass(eq=False)
class _Notes:
    """What a day's record is made from, as far as the day gets."""

    is_strict: bool
    figures: dict[str, float] = field(default_factory=dict)
    faults: dict[str, Diagnostic] = field(default_factory=dict)
    warnings: list[Diagnostic] = field(default_factory=list)

    @contextmanager
    def trying(self, figure: str) -> Iterator[None]:
        try:
            yield
        except BessbidError as error:
            if self.is_strict:
                raise
            errors = (fault for fault in error.diagnostics if fault.severity == "error")
            self.faults[figure] = next(errors, error.diagnostics[0])


class Desk:
    """Trades a spec, the baseline and hindsight, each with assets of its own. No plan goes past `last`."""

    def __init__(self, problem: Problem, last: date, look_ahead: int) -> None:
        self._problem = problem
        self._last = last
        self._look_ahead = look_ahead
        self.isolated = isolated = isolate(problem)
        model, lengths = problem.model, range(1, look_ahead + 2)
        decided = (*isolated.positions, *isolated.first_stage)
        self._planners = {days: over_days(model, days) for days in lengths}
        self._settlers = {
            days: Settler(over_days(isolated.model, days), decided, looks_ahead=days > 1) for days in lengths
        }
        self._plans_for_profit_alone = (
            isinstance(model.risk, Expected)
            and not any(auction.firm for auction in model.auctions.values())
            and len(model.rules) == len(isolated.model.rules)
            and not isolated.statistics
        )
        self._baseline = avoiding_imbalance(isolated.model)
        self._yesterday = replace(
            model,
            uncertainties={n: History(history=24.0, places=b.places) for n, b in model.uncertainties.items()},
            joining=Joining(join="product"),
        )

    def prepare(self, day: date) -> DayData:
        model, sources = self._problem.model, self._problem.sources
        days = min(self._look_ahead, (self._last - day).days) + 1
        scenarios = _or_fault(lambda: assemble(model, sources, timeline_of(model, day, days)))
        if isinstance(scenarios, Inputs):
            refuse_hindsight(self._problem, scenarios)
        yesterday = _or_fault(lambda: assemble(self._yesterday, sources, timeline_of(model, day)))
        while True:
            real = _or_fault(lambda: outcome(model, sources, timeline_of(model, day, days)))
            if isinstance(real, Inputs) or (days := days - 1) == 0:
                return DayData(day, scenarios, yesterday, real)

    def trade(self, data: DayData, before: Accounts, *, is_strict: bool = False) -> DayRecord:
        """On a day that fails, the assets keep their state. With `is_strict`, its fault is raised."""
        notes = _Notes(is_strict)
        strategy, baseline = (self._still_open(each, data.day) for each in (before.strategy, before.baseline))
        hindsight, books, filled, operation = before.hindsight, {}, {}, {}
        with notes.trying("profit"):
            bid, plan = self._bid(data, self._state_at_gate(strategy, data.day), notes)
            books, strategy = bid.books, self._with_bid(strategy, bid)
            settled = self._settle(bid, _raised(data.real).values, strategy.state, plan, notes)
            orders = {name: book.orders(settled.inputs.timeline) for name, book in books.items()}
            figures = figures_of(settled) | trades_of(settled, orders)
            notes.figures |= {name: float(values[0]) for name, values in figures.items()}
            prices = auction_prices(settled.model, settled.inputs)
            filled = {name: book.cleared(prices[name])[:, 0].tolist() for name, book in orders.items()}
            operation = as_columns(operation_of(settled))
            strategy = strategy.model_copy(update={"state": settled.state()})
        with notes.trying("hindsight_profit"):
            best = self._hindsight(data, hindsight)
            notes.figures["hindsight_profit"], hindsight = float(best.profit()[0]), best.state()
            notes.warnings += _unproven(best, "The hindsight plan")
        with notes.trying("baseline_profit"):
            bid, plan = self._bid_as_yesterday(data, self._state_at_gate(baseline, data.day))
            baseline = self._with_bid(baseline, bid)
            settled = self._settle(bid, _raised(data.real).values, baseline.state, plan)
            notes.figures["baseline_profit"] = float(settled.profit()[0])
            notes.figures["baseline_undelivered_mwh"] = float(settled.mwh(np.abs(settled.undelivered))[0])
            baseline = baseline.model_copy(update={"state": settled.state()})
        return DayRecord(
            day=data.day,
            figures=notes.figures,
            books=books,
            cleared=filled,
            operation=operation,
            faults={figure: fault.as_dict() for figure, fault in notes.faults.items()},
            warnings=[each.as_dict() for each in dict.fromkeys(notes.warnings)],
            after=Accounts(strategy=strategy, baseline=baseline, hindsight=hindsight),
        )

    def _bid(self, data: DayData, state: Mapping[str, float], notes: _Notes) -> tuple[Bid, _Best]:
        inputs = with_day_numbers(replace(_raised(data.scenarios), state=state))
        plan = solve_compiled(compile_model(self._planners[_days_in(inputs)], inputs))
        notes.warnings += (*inputs.warnings, *plan.warnings)
        if _days_in(inputs) == 1:
            notes.figures["expected_profit"] = plan.expected_profit()
        is_best = self._plans_for_profit_alone and plan.status == "optimal" and _days_in(inputs) == 1
        best = (state, plan.decisions) if is_best else None
        return self._as_bid(data.day, inputs, plan.orders, plan.decisions), best

    def _bid_as_yesterday(self, data: DayData, state: Mapping[str, float]) -> tuple[Bid, _Best]:
        inputs = replace(_raised(data.yesterday), state=state)
        plan = foresee(self._baseline, with_values(inputs, self.isolated.statistics_of(inputs)))
        steps = schedule_steps(len(inputs.timeline))
        orders = {
            name: steps.orders(plan.decisions[f"{name}.position"], inputs.timeline)
            for name in plan.model.auctions
        }
        return self._as_bid(data.day, inputs, orders, plan.decisions), (state, plan.decisions)

    def _as_bid(
        self, day: date, inputs: Inputs, orders: Mapping[str, Orders], decisions: Mapping[str, Array]
    ) -> Bid:
        periods = len(timeline_of(self._problem.model, day))
        return Bid(
            day=day,
            days=_days_in(inputs),
            books={name: Book.of(book.select(book.period < periods)) for name, book in orders.items()},
            first_stage=as_columns({name: decisions[name][:periods] for name in self.isolated.first_stage}),
            expected=as_columns({**inputs.mean().values, **self.isolated.statistics_of(inputs)}),
        )

    def _settle(
        self,
        bid: Bid,
        known: Mapping[str, Array],
        state: Mapping[str, float],
        best: _Best = None,
        notes: _Notes | None = None,
    ) -> Settled:
        """At the `known` values of the day. Where they are NaN, and on later days, at those expected."""
        model, settler, values = self._problem.model, self._settlers[bid.days], as_arrays(bid.expected)
        periods = len(timeline_of(model, bid.day))
        for name, real in known.items():
            values[name][:periods] = np.where(
                np.isnan(real[:periods]), values[name][:periods], real[:periods]
            )
        inputs = Inputs(timeline_of(model, bid.day, bid.days), values, scenarios=("outcome",), state=state)
        day = cut(inputs, slice(periods))
        orders = {name: book.orders(day.timeline) for name, book in bid.books.items()}
        decided = as_arrays(bid.first_stage) | cleared(settler.model, orders, day)
        settled = settler.as_planned(inputs, decided, best[1]) if best and best[0] == state else None
        settled = settled or settler.settle(inputs, decided).first(periods)
        if notes:
            notes.warnings += _unproven(settled, "The operation")
            for breach in self._settlers[1].broken_rules(settled):
                message = f"What has cleared breaks `{breach.name}` by up to {breach.excess.max():.4g}."
                notes.warnings.append(warning(StudyCode.BROKEN_RULE, message, breach.span))
            if settled.undelivered.any():
                found = settler.obstacles(inputs, decided)
                notes.warnings += (warning(StudyCode.UNDELIVERED, each.message, each.span) for each in found)
        return settled

    def _hindsight(self, data: DayData, state: Mapping[str, float]) -> Settled:
        real = with_day_numbers(replace(_raised(data.real), state=state))
        real = with_values(real, self.isolated.statistics_of(real))
        best = foresee(self._settlers[_days_in(real)].model, real)
        return best.first(len(timeline_of(self._problem.model, data.day)))

    def _state_at_gate(self, account: Account, day: date) -> Mapping[str, float]:
        """At noon, the level that the evening's wind will leave is not known. The bid takes the expected."""
        state = account.recent[0][1] if account.recent else account.state
        for bid, _ in account.recent:
            knowledge, periods = self._knowledge(bid.day, day), len(timeline_of(self._problem.model, bid.day))
            revealed = {name: knowledge.revealed(name) for name in self._uncertain}
            known = {name: real[:periods, None] for name, real in revealed.items() if real is not None}
            with suppress(BessbidError):
                state = self._settle(bid, known, state).state()
        return state

    def _still_open(self, account: Account, day: date) -> Account:
        """Without the days of which all is known at this day's gate."""
        zone = self._problem.model.horizon.zone
        recent = [
            (bid, state)
            for bid, state in account.recent
            if any(
                self._knowledge(bid.day, day).until(name) < midnight(bid.day + DAY, zone)
                for name in self._uncertain
            )
        ]
        return Account(state=account.state, recent=recent)

    def _with_bid(self, account: Account, bid: Bid) -> Account:
        if not self._problem.model.carries:
            return account
        return Account(state=account.state, recent=[*account.recent, (bid, account.state)])

    @property
    def _uncertain(self) -> list[str]:
        model = self._problem.model
        return [name for name in model.uncertainties if name in model.used_data]

    def _knowledge(self, about: date, at_gate_of: date) -> Knowledge:
        model = self._problem.model
        gate: datetime = midnight(at_gate_of, model.horizon.zone) - timedelta(hours=model.horizon.gate)
        return Knowledge(model, self._problem.sources, timeline_of(model, about), gate)


def timeline_of(model: Model, day: date, days: int = 1) -> Timeline:
    horizon = model.horizon
    if days == 1:
        return Timeline.of(horizon.model_copy(update={"day": day}))
    first, end = (midnight(each, horizon.zone) for each in (day, day + days * DAY))
    return Timeline.between(first, end, horizon.step, horizon.zone)


def _days_in(inputs: Inputs) -> int:
    starts = inputs.timeline.starts
    return (starts[-1].date() - starts[0].date()).days + 1


def _or_fault(compute: Callable[[], _Result]) -> _Result | BessbidError:
    try:
        return compute()
    except BessbidError as error:
        return error


def _raised(found: Inputs | BessbidError) -> Inputs:
    if isinstance(found, BessbidError):
        raise found
    return found


def _unproven(settled: Settled, what: str) -> Iterator[Diagnostic]:
    if not settled.is_proven.all():
        yield warning(
            SolveCode.GAP, f"{what} is valid, but not proven the best.", settled.model.solver.at("gap")
        )
