"""Reserve that has been awarded, and that the assets may turn out to be unable to hold."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bessbid.ir.model import Decision, Model, Rule
from bessbid.ir.spans import NOWHERE
from bessbid.ir.terms import Term
from bessbid.ir.units import POWER
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.timeline import Array
from bessbid.solver.verification import breaches
from bessbid.trading.model_edits import apply, less, number, variable

MORE_ROOM = "Raise `duration` to keep more room, or add a `balancing` market to restore the level in."


def with_soft_holding(model: Model) -> tuple[Model, Term]:
    """The model in which each rule for holding reserve may be missed, and the sum of all misses."""
    holding = {rule.name for rule in model.rules if rule.holds_reserve}
    decisions, misses = dict(model.decisions), list[Term]()
    rules: list[Rule] = []
    for rule in model.rules:
        # A copy that backs a position is named after its rule.
        if rule.name.partition("@")[0] not in holding or rule.relation not in ("<=", ">="):
            rules.append(rule)
            continue
        misses.append(miss := variable(f"(not held {len(misses)})"))
        decisions[miss.value] = Decision(miss.value, POWER, NOWHERE, number(0))
        left = less(rule.left, miss) if rule.relation == "<=" else apply("add", rule.left, miss)
        rules.append(replace(rule, left=left))
    responding = model.second_stage | {miss.value for miss in misses if model.second_stage}
    soft = replace(model, decisions=decisions, rules=tuple(rules), second_stage=responding)
    return soft, Term("sum", (total := apply("add", number(0), *misses),), variables=total.variables)


def shortfalls(model: Model, evaluate: Evaluator) -> dict[str, Array]:
    """For each rule for holding reserve that is missed: the MW or MWh, in each period and scenario."""
    holding = replace(model, decisions={}, rules=tuple(rule for rule in model.rules if rule.holds_reserve))
    found: dict[str, Array] = {}
    for breach in breaches(holding, evaluate):
        found[breach.name] = np.maximum(
            found.get(breach.name, np.zeros(evaluate.inputs.shape)), breach.excess
        )
    return found


def at_stake(totals: Mapping[str, float]) -> str:
    """From the totals or the means of `trades_of`."""
    paid = sum(total for name, total in totals.items() if name.endswith(".revenue_not_held"))
    return f"The profit holds no penalty, and still holds the {paid:,.2f} that reserve was paid then."
