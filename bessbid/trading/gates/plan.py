"""Plans one gate together with all later ones, and gives that gate's orders."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from bessbid.compiler.compile import Compiled, compile_model
from bessbid.compiler.matrices import Matrices
from bessbid.ir.codes.markets import MarketCode
from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.diagnostics import Diagnostic, SolveError, SpecError, warning
from bessbid.ir.model import Model
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array
from bessbid.orders.book import Orders
from bessbid.orders.offers import offer_faults, offers_of
from bessbid.solver.plan import Plan
from bessbid.solver.search import gap_between
from bessbid.solver.solve import solve_compiled
from bessbid.solver.verification import TOLERANCE, breaches
from bessbid.trading.gates.awards import Decided, cleared, closed, decisions_of
from bessbid.trading.gates.ladder import OfferSearch
from bessbid.trading.gates.outcomes import MOST_PLANS, award_groups, plan_by_award, with_decisions


@dataclass(frozen=True, eq=False, kw_only=True)
class GatePlan(Plan):
    """Its `orders` are those of this gate's auctions. Later markets are in its `decisions` only."""

    gate: int = 0
    """The index in `model.gates`."""
    offers: Mapping[str, Orders] = field(default_factory=dict)
    """For each reserve market of this gate."""
    outcomes: tuple[int, int] | None = None
    """How many awards the pay-as-bid offers may get, and how many plans were made for them."""

    @property
    def bids(self) -> dict[str, Orders]:
        """All that is to be submitted at this gate, by market."""
        return {**self.offers, **self.orders}


def plan_gate(
    model: Model,
    inputs: Inputs,
    gate: int = 0,
    decided: Mapping[str, Array] | None = None,
    *,
    quick: bool = False,
) -> GatePlan:
    """`decided` holds the result of every earlier market, and may hold any other decision that is made.

    With `quick`, no plan is made for what lost offers would free, and the objective leaves that out.
    """
    decided = decided or {}
    done = [name for name in model.markets if all(key in decided for key in decisions_of(model, name))]
    for name in (name for names in model.gates[:gate] for name in names if name not in done):
        message = f"`{name}` closes before `{model.gates[gate][0]}`, and its result is not given."
        remedy = "Give its award, even if that is zero."
        raise SpecError.of(MarketCode.NO_AWARD, message, model.markets[name].at("gate"), remedy)
    planner = _Planner(closed(model, done), inputs, gate, decided)
    if quick and planner.to_price:
        return planner.priced(None)
    return planner.finished(solve_compiled(compile_model(planner.model, inputs, decided)))


def first_gate(plan: Plan, compiled: Compiled, exact: Matrices | None = None) -> GatePlan:
    """Finishes the plan of a whole model. A user may have changed `exact`, the matrix that was solved."""
    planner = _Planner(plan.model, plan.inputs, 0, {})
    if planner.to_price and exact is not None and _is_changed(exact, compiled):
        return planner.as_solved(plan)
    return planner.finished(plan)


def _is_changed(exact: Matrices, compiled: Compiled) -> bool:
    program = compiled.program
    is_same_size = exact.matrix.shape == (program.row_count, program.column_count)
    return not (is_same_size and all(map(np.array_equal, (exact.lower, exact.upper), program.bounds())))


class _Planner:
    def __init__(self, model: Model, inputs: Inputs, gate: int, decided: Mapping[str, Array]) -> None:
        self.model = model
        self._inputs = inputs
        self._gate = gate
        self._decided = decided
        self._open = [name for name in model.markets if decisions_of(model, name)[0] not in decided]
        reserves = [name for name in self._open if name in model.reserves]
        is_plain = len(inputs.probability) > 1 and not any(a.all_cleared for a in model.auctions.values())
        self.to_price = [
            name
            for name in reserves
            if is_plain and model.reserves[name].pay == "bid"
            if model.reserves[name].price.data & model.scenario_data
        ]
        """The markets whose offers may be lost."""

    def finished(self, plan: Plan) -> GatePlan:
        return self.priced(plan) if self.to_price else self.as_solved(plan)

    def as_solved(self, plan: Plan) -> GatePlan:
        """The model on its own asks the price that earns most, and counts on nothing being freed."""
        return self._at_gate(plan, plan.orders, {})

    def priced(self, plain: Plan | None) -> GatePlan:
        """Without the `plain` plan, the result is the one that holds every offer."""
        model, inputs = self.model, self._inputs
        early = self._before_results()
        shared = self._shared(early)
        search = OfferSearch(model, inputs, self.to_price, shared)
        found = solve_compiled(compile_model(search.model, search.inputs, self._decided))
        offers = search.offers(found.decisions)
        fixed = {name: found.decisions[name] for name in shared}
        for name, book in offers.items():
            fixed |= cleared(model, name, book, inputs)
        group, outcomes = award_groups(np.vstack([fixed[f"{name}.award"] for name in offers]), MOST_PLANS)
        after = closed(model, early)
        plan = None if plain is None else plan_by_award(after, fixed, self.to_price, group, self._solve)
        # Rules across scenarios, such as a floor on the mean, hold in each plan but maybe not in their mix.
        if plan is None or any(breaches(after, plan.evaluate)):
            plan, group = self._holding_all(found, after, fixed), 0 * group
        plans = int(group.max()) + 1
        if plain is not None and plans == outcomes and plain.objective > plan.objective + TOLERANCE:
            plan, found, offers, plans = plain, plain, {}, 1
        gap = gap_between(plan.objective, found.bound)
        is_proven = search.is_exact and found is not plain and abs(gap) <= model.solver.gap + TOLERANCE
        if is_proven and found.bound >= plan.objective - TOLERANCE * (1 + abs(plan.objective)):
            plan = replace(plan, bound=max(found.bound, plan.objective), gap=gap)
        else:
            status = "feasible" if plan.status == "optimal" else plan.status
            plan = replace(plan, status=status, bound=math.inf, gap=math.inf)
        return replace(self._at_gate(plan, found.orders, offers), outcomes=(outcomes, plans))

    def _before_results(self) -> list[str]:
        """The markets that are bid before any offer is known to be lost. Later offers are priced as if so."""
        gates = self.model.gates
        first = next(gate for gate, names in enumerate(gates) if set(names) & set(self.to_price))
        early = {*self.to_price, *(name for names in gates[: first + 1] for name in names)}
        return [name for name in self.model.markets if name in early or name not in self._open]

    def _shared(self, early: list[str]) -> set[str]:
        """An asset's commitment can wait for a later gate, if there is one. The user's own cannot."""
        model, is_last = self.model, len(early) == len(self.model.markets)
        ahead = {
            name
            for name, each in model.decisions.items()
            if each.first_stage and each.backs is None and (is_last or "." not in name)
        }
        return {*self._decided, *ahead, *(name for market in early for name in decisions_of(model, market))}

    def _holding_all(self, found: Plan, after: Model, fixed: Decided) -> Plan:
        """The search has made this plan already, unless the award enters a rule, as activation does."""
        held = {f"{name}.held": fixed[f"{name}.offer"] for name in self.to_price}
        decisions = {name: found.decisions[name] for name in after.decisions} | fixed | held
        plan = with_decisions(replace(found, inputs=self._inputs), after, decisions)
        return self._solve(after, fixed | held) if any(breaches(after, plan.evaluate)) else plan

    def _solve(self, model: Model, fixed: Mapping[str, Array]) -> Plan:
        return solve_compiled(compile_model(model, self._inputs, fixed))

    def _at_gate(self, plan: Plan, orders: Mapping[str, Orders], priced: Mapping[str, Orders]) -> GatePlan:
        model = self.model
        names = [name for name in model.gates[self._gate] if name in self._open]
        offers = {n: priced[n] if n in priced else _offers(plan, n) for n in names if n in model.reserves}
        if faults := [fault for name, book in offers.items() for fault in _faults(plan, name, book)]:
            raise SolveError(*faults)
        parts: dict[str, Any] = {each.name: getattr(plan, each.name) for each in fields(Plan)}
        parts["orders"] = {name: orders[name] for name in names if name in model.auctions}
        parts["warnings"] = (*plan.warnings, *(_no_offers(model, n) for n in offers if not len(offers[n])))
        return GatePlan(**parts, gate=self._gate, offers=offers)


def _offers(plan: Plan, name: str) -> Orders:
    model, sizes = plan.model, plan.decisions[f"{name}.offer"]
    asks = np.full(sizes.shape, -np.inf)
    if model.reserves[name].pay == "bid":
        asks = np.broadcast_to(plan.evaluate(model.parts[name].values["asking"]), sizes.shape)
    return offers_of(model, name, plan.inputs.timeline, sizes, asks)


def _faults(plan: Plan, name: str, offers: Orders) -> Iterator[Diagnostic]:
    """The offers are cleared at the scenarios' prices, and must give what the plan counts on."""
    reserve = plan.model.reserves[name]
    reasons = list(offer_faults(offers, reserve))
    for key, values in cleared(plan.model, name, offers, plan.inputs).items():
        slack = 10 * TOLERANCE * max(1.0, float(np.abs(values).max()))
        if not key.endswith((".held", ".lots")) and not np.allclose(values, plan.decisions[key], 0, slack):
            reasons.append(f"its offers do not clear to the planned `{key}`")
    for reason in reasons:
        message = f"The solver's plan is not used, because {reason}."
        yield Diagnostic(SolveCode.UNVERIFIED, message, reserve.at(), "This is a fault in bessbid.")


def _no_offers(model: Model, name: str) -> Diagnostic:
    reserve = model.reserves[name]
    remedy = "The assets earn more elsewhere, or cannot hold " + ("a whole lot." if reserve.lot else "it.")
    return warning(SolveCode.NO_ORDERS, f"The plan has no orders in `{name}`.", reserve.at(), remedy)
