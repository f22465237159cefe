"""Hindsight over a whole run: the most that anyone could have earned who may do all that the strategy did."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bessbid.analysis.terms.totals import TOTAL
from bessbid.ir.model import Decision, Model, Rule
from bessbid.ir.terms import walk
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array, Timeline
from bessbid.solver.verification import breaches
from bessbid.trading.days import Daily, is_at_end
from bessbid.trading.hindsight import (
    as_reference,
    foresee,
    widen,
    widest_ranges,
    with_given_ranges,
    without_trades,
)
from bessbid.trading.isolation import backed
from bessbid.trading.model_edits import apply, data, less
from bessbid.trading.settlement import BALANCE, Settled, Settler, with_values
from bessbid.trading.steering import for_cash

LONGEST_STRETCH = 92
"""In days. A longer run is solved in stretches, each from the state in which the strategy began it."""


def days_stand_alone(model: Model) -> bool:
    """Whether every carried state is one for which a rule sets the day's end, as `final` does a level.

    Otherwise a day's best plan may spoil the next day, as when it starts a unit that must stay on. A month's
    total links the days too, and so does stock that is kept for its worth.
    """
    if model.end_value or any(term.op == TOTAL for term in walk(*model.carries.values())):
        return False
    closed = frozenset[str]().union(*(rule.variables for rule in model.rules if is_at_end(rule)))
    return all(term.variables <= closed for term in model.carries.values())


def best_over(
    run: Sequence[Settled], committed: Collection[str] = (), *, closes_each_day: bool
) -> list[Settled]:
    """For consecutive days as they were run, the same days as hindsight would run them."""
    return [
        day
        for first in range(0, len(run), LONGEST_STRETCH)
        for day in _best(run[first : first + LONGEST_STRETCH], committed, closes_each_day)
    ]


def _best(days: Sequence[Settled], committed: Collection[str], closes_each_day: bool) -> Iterator[Settled]:
    daily = Daily(days[0].model, len(days))
    ran = _joined(days, daily.closed_each_day if closes_each_day else daily.model)
    model, inputs = _as_lenient_as(replace(ran, model=for_cash(ran.model)))
    if any(f"{name}.position" not in committed for name in model.auctions):
        model, inputs = _with_positions_of(ran, model, inputs)
        model = _with_backing(model, Daily(backed(days[0].model), len(days)), closes_each_day)
        closed = {
            name: inputs.values[key] for name in model.auctions if (key := f"(no {name})") in inputs.values
        }
        model, inputs = without_trades(model, inputs, closed)
    given = {name: ran.decisions[name] for name in committed}
    best = Settler(model, committed).settle(inputs, given) if committed else foresee(model, inputs)
    first, state = 0, days[0].inputs.state
    for day in days:
        periods = slice(first, first := first + len(day.inputs.timeline))
        decisions = {
            name: best.decisions[name][periods if len(best.decisions[name]) > 1 else slice(1)][: len(values)]
            for name, values in day.decisions.items()
        }
        own = replace(day.inputs, state=state)
        yield (settled := Settled(day.model, own, decisions, best.undelivered[periods], best.is_proven))
        state = settled.state()


def _with_backing(model: Model, daily: Daily, closes_each_day: bool) -> Model:
    whole = daily.closed_each_day if closes_each_day else daily.model
    decisions = {
        **model.decisions,
        **{n: each for n, each in whole.decisions.items() if each.backs is not None},
    }
    rules = (*model.rules, *(rule for rule in whole.rules if rule.backs is not None))
    return as_reference(replace(model, decisions=decisions, rules=rules, second_stage=frozenset(decisions)))


def _joined(days: Sequence[Settled], model: Model) -> Settled:
    if len(days) == 1:
        return days[0]

    def joined(arrays: list[Array]) -> Array:
        return np.vstack([np.broadcast_to(a, d.inputs.shape) for a, d in zip(arrays, days, strict=True)])

    first = days[0].inputs
    starts = pd.DatetimeIndex(first.timeline.starts.append([day.inputs.timeline.starts for day in days[1:]]))
    names = set(first.values).intersection(*(day.inputs.values for day in days))
    values = {name: joined([day.inputs.values[name] for day in days]) for name in names}
    inputs = replace(first, timeline=Timeline(starts, first.timeline.step), values=values)
    decisions = {name: joined([day.decisions[name] for day in days]) for name in model.decisions}
    return Settled(model, inputs, decisions, joined([day.undelivered for day in days]), days[0].is_proven)


def _as_lenient_as(ran: Settled) -> tuple[Model, Inputs]:
    """Each rule, and each bound of an asset, is loosened by as much as the strategy missed it."""
    rules: list[Rule] = []
    allowed: dict[str, Array] = {}
    loosened = dict(_loosened_decisions(ran, allowed))
    # What follows from the bounds need not follow from wider ones.
    for rule in (rule for rule in ran.model.rules if not (rule.is_implied and rule.variables & {*loosened})):
        alone = replace(ran.model, decisions={}, rules=(rule,))
        breach = next(breaches(alone, ran.evaluate), None)
        if breach is None or rule.name == BALANCE or rule.relation == "exclusive":
            rules.append(rule)
            continue
        allowed[name := f"(missed {len(allowed)})"] = breach.excess
        if rule.relation != ">=":
            rules.append(replace(rule, relation="<=", right=apply("add", rule.right, data(name))))
        if rule.relation != "<=":
            rules.append(replace(rule, relation=">=", right=less(rule.right, data(name))))
    model = replace(ran.model, rules=tuple(rules), decisions={**ran.model.decisions, **loosened})
    return model, with_values(ran.inputs, allowed)


def _loosened_decisions(ran: Settled, allowed: dict[str, Array]) -> Iterator[tuple[str, Decision]]:
    """A day may begin outside the limits that a plan of all days would have to meet at midnight."""
    assets = {name for name, part in ran.model.parts.items() if part.role == "asset"}
    for name, decision in ran.model.decisions.items():
        alone = replace(ran.model, decisions={name: decision}, rules=())
        if name.partition(".")[0] in assets and any(breaches(alone, ran.evaluate)):
            allowed[key := f"({name} as run)"] = ran.decisions[name]
            lower = decision.lower and apply("min", decision.lower, data(key))
            upper = decision.upper and apply("max", decision.upper, data(key))
            yield name, replace(decision, lower=lower, upper=upper)


def _with_positions_of(ran: Settled, model: Model, inputs: Inputs) -> tuple[Model, Inputs]:
    """Hindsight may sell what the strategy could have, and what it did deliver."""
    if not (ranges := widest_ranges(model, [inputs])):
        return model, inputs
    for name in (f"{auction}.position" for auction in model.auctions):
        shared = (inputs.values.get(f"({side} {name})", 0.0) for side in ("least", "most"))
        reached = np.hstack(
            np.broadcast_arrays(ran.decisions[name], ran.decisions[name] - ran.undelivered, *shared)
        )
        widen(ranges, name, reached, reached)
    return with_given_ranges(model), with_values(inputs, ranges)
