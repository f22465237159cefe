"""One day of a backtest: bid at the gate, clear at the real prices, run each period, and settle."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TypeVar

import numpy as np

from bessbid.compiler.compile import compile_model
from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.codes.studies import StudyCode
from bessbid.ir.diagnostics import BessbidError, Diagnostic, warning
from bessbid.ir.settings.risk import Expected
from bessbid.ir.settings.scenario_models import History
from bessbid.ir.settings.uncertainty import Joining
from bessbid.numeric.clock import DAY, MarketClock
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array, midnight
from bessbid.orders.book import Orders
from bessbid.orders.steps import schedule_steps
from bessbid.problem.opening import Problem
from bessbid.solver.memory import Memory
from bessbid.solver.solve import solve_compiled
from bessbid.trading.ceiling import days_stand_alone
from bessbid.trading.days import Daily, days_in, timeline_of
from bessbid.trading.foresight import without_foresight
from bessbid.trading.hindsight import (
    avoiding_imbalance,
    foresee,
    has_ranges,
    has_uncertain_ranges,
    widest_ranges,
    with_given_ranges,
)
from bessbid.trading.isolation import isolate
from bessbid.trading.leaks import refuse_hindsight
from bessbid.trading.operation.operator import Operator, Run, Shift, missed_rules
from bessbid.trading.operation.outlook import PERSISTENCE, Outlook, uncertain_in
from bessbid.trading.records import (
    Account,
    Accounts,
    Bid,
    Book,
    DayRecord,
    Expectation,
    OpenDay,
    as_arrays,
    as_columns,
)
from bessbid.trading.settlement import Settled, auction_prices, cleared, cut, with_values
from bessbid.trading.stacking import repeatable
from bessbid.trading.trades import figures_of, operation_of, trades_of
from bessbid.uncertainty.assemble import assemble, outcome
from bessbid.uncertainty.knowledge import whole_series

_Result = TypeVar("_Result")
_Best = tuple[Mapping[str, float], Mapping[str, Array]] | None
"""A state and a plan from it, if no other way to deliver its positions was expected to earn more."""


@dataclass(frozen=True)
class Options:
    look_ahead: int = 0
    """In days."""
    foresight: bool = False
    """Whether the assets are run with sight of their whole day, which gives an upper bound."""
    persistence: float = PERSISTENCE


@dataclass(frozen=True, eq=False)
class DayData:
    """All of a day that does not depend on the days before it. A fault stands in for what it prevented."""

    day: date
    scenarios: Inputs | BessbidError
    at_start: Inputs | None
    """The scenarios when the day begins, if they bear on its operation."""
    yesterday: Inputs | BessbidError
    real: Inputs | BessbidError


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

    def __init__(self, problem: Problem, last: date, options: Options) -> None:
        self._problem = problem
        self._last = last
        self._options = options
        self.isolated = isolated = isolate(problem)
        model = problem.model
        self._planners = {days: Daily(model, days) for days in range(1, options.look_ahead + 2)}
        self._operator = Operator(isolated.model, (*isolated.positions, *isolated.first_stage))
        self._plans_for_profit_alone = (
            isinstance(model.risk, Expected)
            and not any(auction.firm for auction in model.auctions.values())
            and len(model.rules) == len(isolated.model.rules)
            and not isolated.statistics
        )
        self.has_daily_hindsight = not options.look_ahead and days_stand_alone(isolated.model)
        self._memories = {name: Memory() for name in ("bid", "baseline", "hindsight")}
        self._baseline = avoiding_imbalance(isolated.model)
        self._yesterday = replace(
            model,
            uncertainties={n: History(history=24.0, places=b.places) for n, b in model.uncertainties.items()},
            joining=Joining(join="product"),
        )

    def prepare(self, day: date) -> DayData:
        model, sources = self._problem.model, self._problem.sources
        own = timeline_of(model, day)
        planned = timeline_of(model, day, min(self._options.look_ahead, (self._last - day).days) + 1)
        scenarios, at_start = _or_fault(lambda: assemble(model, sources, planned)), None
        if isinstance(scenarios, Inputs):
            refuse_hindsight(self._problem, scenarios)
            clock = MarketClock(model, planned)
            reads = self._operator.settler.reads
            if not self._options.foresight and not all(map(clock.is_daily, reads)):
                # A gap since the gate leaves the operator with the scenarios of the bid.
                with suppress(BessbidError):
                    at_start = assemble(model, sources, planned, clock.opening)
        yesterday = _or_fault(lambda: assemble(self._yesterday, sources, own))
        return DayData(day, scenarios, at_start, yesterday, _or_fault(lambda: outcome(model, sources, own)))

    def trade(self, data: DayData, before: Accounts, *, is_strict: bool = False) -> DayRecord:
        """On a day that fails, the assets keep their state. With `is_strict`, its fault is raised."""
        notes = _Notes(is_strict)
        clock = MarketClock(self._problem.model, timeline_of(self._problem.model, data.day))
        strategy, baseline = (self._still_open(each, clock) for each in (before.strategy, before.baseline))
        hindsight, books, filled, operation, shared = before.hindsight, {}, {}, {}, {}
        with notes.trying("profit"):
            bid, plan = self._bid(data, self._state_at_gate(strategy, clock), notes)
            books, strategy = bid.books, self._with_bid(strategy, bid, data.at_start)
            shared = {
                name: v[: len(timeline_of(self._problem.model, bid.day))]
                for name, v in as_arrays(bid.statistics).items()
            }
            settled, strategy = self._operate(strategy, _raised(data.real), plan, notes)
            orders = {name: book.orders(settled.inputs.timeline) for name, book in books.items()}
            figures = figures_of(settled) | trades_of(settled, orders)
            notes.figures |= {name: float(values[0]) for name, values in figures.items()}
            prices = auction_prices(settled.model, settled.inputs)
            filled = {name: book.cleared(prices[name])[:, 0].tolist() for name, book in orders.items()}
            operation = as_columns(operation_of(settled))
        with notes.trying("hindsight_profit"):
            real = _raised(data.real)
            shared = shared or self.isolated.statistics_of(real)
            shared |= self._ranges(data, shared)
            if self.has_daily_hindsight:
                best = self._hindsight(replace(with_values(real, shared), state=hindsight))
                notes.figures["hindsight_profit"], hindsight = float(best.profit()[0]), best.state()
                notes.warnings += _unproven(best, "The hindsight plan")
        with notes.trying("baseline_profit"):
            bid, plan = self._bid_as_yesterday(data, self._state_at_gate(baseline, clock))
            baseline = self._with_bid(baseline, bid)
            settled, baseline = self._operate(baseline, _raised(data.real), plan)
            notes.figures["baseline_profit"] = float(settled.profit()[0])
            notes.figures["baseline_undelivered_mwh"] = float(settled.mwh(np.abs(settled.undelivered))[0])
        if not self._problem.model.carries:
            strategy = baseline = Account()
        return DayRecord(
            day=data.day,
            figures=notes.figures,
            books=books,
            cleared=filled,
            operation=operation,
            faults={figure: fault.as_dict() for figure, fault in notes.faults.items()},
            warnings=[each.as_dict() for each in dict.fromkeys(notes.warnings)],
            for_hindsight=as_columns(shared),
            after=Accounts(strategy=strategy, baseline=baseline, hindsight=hindsight),
        )

    def _bid(self, data: DayData, state: Mapping[str, float], notes: _Notes) -> tuple[Bid, _Best]:
        inputs = replace(_raised(data.scenarios), state=state)
        days = days_in(self._problem.model, inputs.timeline)
        planner = self._planners[days].model
        planned = (planner, inputs) if self._options.foresight else without_foresight(planner, inputs)
        plan = solve_compiled(compile_model(*planned), memory=self._memories["bid"])
        plan = replace(plan, decisions=repeatable(plan.decisions))
        notes.warnings += (*inputs.warnings, *plan.warnings)
        if days == 1:
            notes.figures["expected_profit"] = plan.expected_profit()
        is_best = self._plans_for_profit_alone and plan.status == "optimal" and days == 1
        best = (state, plan.decisions) if is_best else None
        return self._as_bid(data.day, inputs, plan.orders, plan.decisions), best

    def _bid_as_yesterday(self, data: DayData, state: Mapping[str, float]) -> tuple[Bid, _Best]:
        inputs = replace(_raised(data.yesterday), state=state)
        plan = foresee(
            self._baseline,
            with_values(inputs, self.isolated.statistics_of(inputs)),
            self._memories["baseline"],
        )
        steps = schedule_steps(len(inputs.timeline))
        orders = {
            name: steps.orders(plan.decisions[f"{name}.position"], inputs.timeline)
            for name in plan.model.auctions
        }
        return self._as_bid(data.day, inputs, orders, plan.decisions), (state, plan.decisions)

    def _as_bid(
        self, day: date, inputs: Inputs, orders: Mapping[str, Orders], decisions: Mapping[str, Array]
    ) -> Bid:
        model = self._problem.model
        periods, days = len(timeline_of(model, day)), days_in(model, inputs.timeline)
        statistics = self.isolated.statistics_of(inputs, self._planners[days].term)
        return Bid(
            day=day,
            days=days,
            books={name: Book.of(book.select(book.period < periods)) for name, book in orders.items()},
            first_stage=as_columns({name: decisions[name][:periods] for name in self.isolated.first_stage}),
            expected=Expectation.of(inputs, statistics),
            statistics=as_columns(statistics),
        )

    def _with_bid(self, account: Account, bid: Bid, at_start: Inputs | None = None) -> Account:
        expected = Expectation.of(at_start, as_arrays(bid.statistics)) if at_start else bid.expected
        opened = OpenDay(bid=bid, state=account.state, expected=expected)
        return Account(state=account.state, recent=[*account.recent, opened])

    def _shift(self, bid: Bid, state: Mapping[str, float], outlook: Outlook, prices: Inputs) -> Shift:
        """With the orders cleared at these prices of the day."""
        orders = {name: book.orders(prices.timeline) for name, book in bid.books.items()}
        committed = as_arrays(bid.first_stage) | cleared(self.isolated.model, orders, prices)
        return Shift(len(prices.timeline), state, outlook, committed)

    def _outlook(self, bid: Bid, expected: Expectation, real: Mapping[str, Array], sees_all: bool) -> Outlook:
        model, sources = self._problem.model, self._problem.sources
        timeline = timeline_of(model, bid.day, bid.days)
        return Outlook(model, timeline, expected, real, sources, self._options.persistence, sees_all=sees_all)

    def _operate(
        self, account: Account, real: Inputs, best: _Best, notes: _Notes | None = None
    ) -> tuple[Settled, Account]:
        """Runs and settles the day that the account has last bid for."""
        *earlier, day = account.recent
        operator, periods = self._operator, len(real.timeline)
        statistics = {name: values[:periods] for name, values in as_arrays(day.bid.statistics).items()}
        real = replace(with_values(real, statistics), state=account.state)
        outlook = self._outlook(
            day.bid, day.expected, uncertain_in(operator.model, real), self._options.foresight
        )
        shift = self._shift(day.bid, account.state, outlook, real)
        settled = None
        if best and best[0] == account.state:
            settled = operator.settler.as_planned(real, shift.committed, best[1])
        is_as_planned = settled is not None
        settled = settled or operator.book(shift, operator.run(shift), real)
        if notes:
            notes.warnings += (*real.warnings, *_unproven(settled, "The operation"))
            if not is_as_planned:
                notes.warnings += self._misses(settled, shift, is_last=day.bid.days == 1)
        if operator.has_news(shift) and not self._options.foresight:
            # Under foresight, even the periods before a gate have seen what came after it.
            day = day.model_copy(update={"done": as_columns(settled.decisions)})
        return settled, Account(state=settled.state(), recent=[*earlier, day])

    def _misses(self, settled: Settled, shift: Shift, *, is_last: bool) -> Iterator[Diagnostic]:
        settler = self._operator.settler
        by_orders = {breach.name: breach for breach in settler.broken_rules(settled)}
        for breach in by_orders.values():
            message = f"What has cleared breaks `{breach.name}` by up to {breach.excess.max():.4g}."
            yield warning(StudyCode.BROKEN_RULE, message, breach.span)
        for breach in missed_rules(settled, is_last=is_last):
            if breach.name not in by_orders:
                message = f"The operation misses `{breach.name}` by up to {breach.excess.max():.4g}."
                yield warning(
                    StudyCode.MISSED_RULE, message, breach.span, "The profit holds no penalty for that."
                )
        if settled.undelivered.any():
            found = settler.obstacles(settled.inputs, shift.committed)
            yield from (warning(StudyCode.UNDELIVERED, each.message, each.span) for each in found)

    def _ranges(self, data: DayData, statistics: Mapping[str, Array]) -> dict[str, Array]:
        if not has_uncertain_ranges(self.isolated.model):
            return {}
        day = slice(len(_raised(data.real).timeline))
        cases = (each for each in (data.real, data.scenarios, data.yesterday) if isinstance(each, Inputs))
        return widest_ranges(self.isolated.model, (with_values(cut(each, day), statistics) for each in cases))

    def _hindsight(self, real: Inputs) -> Settled:
        model = self.isolated.model
        return foresee(
            with_given_ranges(model) if has_ranges(real) else model, real, self._memories["hindsight"]
        )

    def _state_at_gate(self, account: Account, clock: MarketClock) -> Mapping[str, float]:
        """At noon, the level that the evening's wind will leave is not known. The bid takes the expected."""
        model, gate = self._problem.model, clock.first_gate
        state = account.recent[0].state if account.recent else account.state
        until = {name: clock.until(name, gate) for name in self._uncertain}
        for day in account.recent:
            timeline = timeline_of(model, day.bid.day)
            real = {
                n: whole_series(model, self._problem.sources, n).lenient(timeline)[:, None] for n in until
            }
            over = int(timeline.ends.searchsorted(gate, "right"))
            outlook = self._outlook(day.bid, day.expected if over else day.bid.expected, real, False)
            values = outlook.at_gate(until)
            shift = self._shift(
                day.bid, state, outlook, cut(Inputs(outlook.timeline, values), slice(len(timeline)))
            )
            done = {name: values[:over] for name, values in as_arrays(day.done).items()}
            run = Run(done, np.zeros((over, 1))) if done else Run()
            with suppress(BessbidError):
                state = self._operator.expect(shift, run, values).state()
        return state

    def _still_open(self, account: Account, clock: MarketClock) -> Account:
        """Without the days of which all is known at the first gate."""
        known = min((clock.until(name, clock.first_gate) for name in self._uncertain), default=clock.end)
        zone = self._problem.model.horizon.zone
        recent = [day for day in account.recent if known < midnight(day.bid.day + DAY, zone)]
        return Account(state=account.state, recent=recent)

    @property
    def _uncertain(self) -> list[str]:
        model = self._problem.model
        return [name for name in model.uncertainties if name in model.used_data]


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
