"""The model of one sliding window.

It starts with the day, and holds the periods already run as data, so a daily limit, a ramp or a minimum
up time means what it means in `solve`. It ends with the window, where a plan for all that is committed
says how far a final level or a quota must have come.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from bessbid.ir.model import Decision, Model, Relation, Rule
from bessbid.ir.spans import NOWHERE
from bessbid.ir.terms import Term
from bessbid.ir.units import POWER
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array
from bessbid.trading.foresight import avoiding_imbalance
from bessbid.trading.model_edits import (
    Rewriter,
    apply,
    data,
    energy,
    less,
    number,
    only_where,
    operations_of,
    variable,
    variables_of,
)
from bessbid.trading.settlement import BALANCE, Settled, Settler, with_values

TOLERATED = "tolerated"
"""Of an auction: the deviation within the allowed band, which is settled at the auction's price."""
_TO_COME, _BAND = "(to come)", "(band)"
_END_PENALTY = 0.3
"""As a share of that on what is not delivered, which comes first."""


def with_band(model: Model) -> Model:
    """Of a model with one auction. The inputs need `band_data`."""
    (auction,) = model.auctions
    position, name = f"{auction}.position", f"{auction}.{TOLERATED}"
    widen = Rewriter(
        lambda term, _: (
            apply("add", term, variable(name)) if (term.op, term.value) == ("variable", position) else None
        )
    )
    decision = Decision(name, POWER, model.auctions[auction].at(), apply("neg", data(_BAND)), data(_BAND))
    rules = tuple(widen.rule(rule) if rule.name == BALANCE else rule for rule in model.rules)
    widened = widen.model(model)
    decisions = {**widened.decisions, name: decision}
    return replace(widened, rules=rules, decisions=decisions, second_stage=frozenset(decisions))


def band_data(band: Array) -> dict[str, Array]:
    return {_BAND: band}


def cancelling(model: Model, *, positions: Collection[str]) -> Model:
    """The plain rule: wind and sun are not curtailed, and all else moves to cancel the deviation."""
    deviation = less(model.output, apply("add", *map(variable, positions)))
    harvest = apply(
        "add", number(0), *(part.output for part in model.parts.values() if part.kind == "renewable")
    )
    aim = energy(less(apply("mul", harvest, number(2)), apply("abs", deviation)))
    return replace(
        model,
        objective=apply("add", apply("mul", aim, number(1e5)), model.profit),
        rules=tuple(rule for rule in model.rules if not is_at_end(rule)),
        solver=model.solver.model_copy(update={"gap": 1e-9}),
    )


def is_at_end(rule: Rule) -> bool:
    return _is_once(rule) and "last" in operations_of(rule)


def _is_once(rule: Rule) -> bool:
    is_timed = any(term and term.over_time for term in (rule.left, rule.right, rule.mask))
    return not is_timed and rule.relation != "exclusive"


class Window:
    """`committed` are the decisions that are given for all periods."""

    def __init__(self, model: Model, committed: Collection[str]) -> None:
        self._free = [name for name in model.decisions if name not in committed]
        model = avoiding_imbalance(model)
        kept = [rule for rule in model.rules if variables_of(rule) - {*committed} or rule.name == BALANCE]
        self._once = {f"(allowance {n})": rule for n, rule in enumerate(kept) if _is_once(rule)}
        rules = [only_where(rule, data(_TO_COME)) for rule in kept if not _is_once(rule)]
        decisions, objective = dict(model.decisions), model.objective
        for allowance, rule in self._once.items():
            margin = less(_margin(rule), replace(data(allowance), over_time=False))
            if not is_at_end(rule):
                relation: Relation = "==" if rule.relation == "==" else ">="
                rules.append(replace(rule, relation=relation, left=margin, right=number(0)))
                continue
            # A window may have used up the cycles that it would take. The miss is reported in the end.
            miss = replace(variable(f"(miss of {allowance})"), over_time=False)
            decisions[miss.value] = Decision(miss.value, POWER, NOWHERE, number(0), over_time=False)
            objective = less(objective, miss, apply("mul", data("(penalty)"), number(_END_PENALTY)))
            sides = [margin, apply("neg", margin)] if rule.relation == "==" else [margin]
            rules += [
                replace(rule, relation=">=", left=apply("add", side, miss), right=number(0)) for side in sides
            ]
        model = replace(
            model,
            rules=tuple(rules),
            decisions=decisions,
            second_stage=frozenset(decisions),
            objective=objective,
        )
        self._settler = Settler(Rewriter(self._with_past).model(model), committed)

    def solve(
        self,
        inputs: Inputs,
        committed: Mapping[str, Array],
        past: Mapping[str, Array],
        now: int,
        plan: Settled | None,
    ) -> Settled:
        """`past` has the first `now` periods of each decision. A `plan` runs on beyond the inputs."""
        periods = len(inputs.timeline)
        to_come = np.arange(periods)[:, None] >= now
        values = {_TO_COME: to_come.astype(float), **self._allowances(plan and plan.first(periods))}
        values |= {f"(past {n})": np.pad(past[n][:now], ((0, periods - now), (0, 0))) for n in self._free}
        given = {name: each[:periods] for name, each in committed.items()}
        settled = self._settler.settle(with_values(inputs, values), given)
        decisions = {n: np.where(to_come, settled.decisions[n], values[f"(past {n})"]) for n in self._free}
        return replace(settled, inputs=inputs, decisions=given | decisions)

    def _with_past(self, term: Term, _: Rewriter) -> Term | None:
        if term.op != "variable" or term.value not in self._free:
            return None
        return apply("add", data(f"(past {term.value})"), apply("where", term, data(_TO_COME)))

    def _allowances(self, plan: Settled | None) -> dict[str, Array]:
        """A level must be where the plan has it. A total may lag as the plan's does; a cap stays a cap."""
        if plan is None:
            return dict.fromkeys(self._once, np.zeros((1, 1)))
        margins = {name: plan.evaluate(_margin(rule)) for name, rule in self._once.items()}
        return {
            name: margins[name]
            if is_at_end(rule) or rule.relation == "=="
            else np.minimum(margins[name], 0.0)
            for name, rule in self._once.items()
        }


def _margin(rule: Rule) -> Term:
    """Not negative where the rule holds."""
    return less(rule.right, rule.left) if rule.relation == "<=" else less(rule.left, rule.right)
