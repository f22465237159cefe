"""A spec's equations for one scenario on its own: what holds on the day, with the planning rules left out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from bessbid.analysis.markets.backing import with_backing, without_backing
from bessbid.analysis.stages import OVER_SCENARIOS
from bessbid.ir.model import Model, Rule
from bessbid.ir.settings.risk import Expected
from bessbid.ir.terms import Term, walk
from bessbid.ir.units import MONEY
from bessbid.numeric.evaluate import value_of
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array
from bessbid.problem.opening import Problem, open_problem
from bessbid.syntax.loader import with_overrides
from bessbid.trading.awards import decisions_of
from bessbid.trading.model_edits import Rewriter
from bessbid.trading.steering import with_stock


@dataclass(frozen=True, eq=False)
class Isolated:
    model: Model
    """No term of it reads across scenarios, every decision may differ between them, and no risk counts."""
    results: tuple[str, ...]
    """The decisions that the markets' results settle, such as positions and awards."""
    first_stage: tuple[str, ...]
    """The other decisions that are made with the orders, and on which money or operation depends."""
    statistics: Mapping[str, Term]
    """Figures of the scenarios, such as `expect(price)`. The model reads them as data of these names."""

    @cached_property
    def backed(self) -> Model:
        """For a trader who bids too: after each gate, the position is one that the assets could deliver."""
        return backed(self.model)

    def statistics_of(
        self, planned: Inputs, daily: Callable[[Term], Term] = lambda term: term
    ) -> dict[str, Array]:
        """`daily` stretches a term over the days of the inputs, if they have several."""
        return {name: value_of(daily(term), planned) for name, term in self.statistics.items()}


def isolate(problem: Problem) -> Isolated:
    planning, model = problem.model, without_backing(_without_firm(problem))
    results = tuple(name for market in model.markets for name in decisions_of(model, market))
    # A firm unit commits ahead, even if it would not have to otherwise.
    ahead = {
        name for name in model.decisions if planning.decisions.get(name, model.decisions[name]).first_stage
    }
    ahead |= set(results)
    rules = tuple(rule for rule in model.rules if not _is_for_planning(rule, ahead))
    statistics: dict[str, Term] = {}

    def alone(term: Term, rewrite: Rewriter) -> Term | None:
        if term.op == "best_ask":
            return rewrite(term.args[0])
        if term.op not in OVER_SCENARIOS:
            return None
        if term.variables:
            return rewrite(term.args[0])
        statistics[name := f"(statistic {len(statistics)})"] = term
        return replace(term, op="data", args=(), value=name, data=frozenset([name]))

    objective = with_stock(model)
    model = Rewriter(alone).model(replace(model, rules=rules, objective=objective))
    felt = objective.variables.union(
        *(term.variables for term in model.carries.values()),
        *(rule.variables for rule in model.rules if rule.variables - ahead),
    )
    first_stage = tuple(name for name in model.decisions if name in ahead & felt and name not in results)
    model = replace(model, risk=Expected(), second_stage=frozenset(model.decisions), warnings=())
    idle = ahead - {*results, *first_stage}
    model = replace(
        model,
        decisions={
            # Lots bound the orders, and neither a result nor a trader who is only there for comparison.
            name: replace(decision, domain="real") if name in results else decision
            for name, decision in model.decisions.items()
            if name not in idle
        },
        rules=tuple(rule for rule in model.rules if not rule.variables & idle),
    )
    return Isolated(model, results, first_stage, statistics)


def backed(isolated: Model) -> Model:
    """Each scenario backs its positions with its own data."""
    model = with_backing(replace(isolated, uncertainties={}))
    return replace(model, uncertainties=isolated.uncertainties, second_stage=frozenset(model.decisions))


def _without_firm(problem: Problem) -> Model:
    """A component states its plain rules only when it is not asked for its firm ones."""
    overrides = [f"market.{name}.firm=false" for name, each in problem.model.auctions.items() if each.firm]
    if not overrides:
        return problem.model
    return open_problem(with_overrides(problem.loaded, overrides), problem.sources).model


def _is_for_planning(rule: Rule, ahead: set[str]) -> bool:
    """`highest` and `lowest` bind each scenario too, and stay. An average or a floor on money does not.

    A rule that ties a decision of the day to the profit, as a tax is tied, is part of the settlement.
    """
    beside_profit = list(walk(rule.left, rule.right, stop=lambda term: term.op == "total"))
    if any(term.op == "total" for term in beside_profit) and not any(
        term.op == "variable" and term.value not in ahead for term in beside_profit
    ):
        return True
    for term in beside_profit:
        if term.op in OVER_SCENARIOS and term.variables:
            if term.op in ("expect", "cvar") or term.dimension == MONEY:
                return True
        elif term.op in OVER_SCENARIOS and rule.variables <= ahead:
            return True
    return False
