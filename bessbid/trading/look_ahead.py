"""A spec written for one day, stretched over several: a limit on a day's total holds for each of them."""

from dataclasses import replace
from functools import partial

import numpy as np

from bessbid.ir.model import Model, Rule
from bessbid.ir.terms import Term, walk
from bessbid.numeric.inputs import Inputs
from bessbid.trading.model_edits import Rewriter, apply, data, less, number, only_where, with_args
from bessbid.trading.settlement import with_values

DAY_NUMBER = "(day)"
_TOTALS = frozenset({"sum", "mean", "peak", "trough"})
_OUT_OF_REACH = 1e9


def with_day_numbers(inputs: Inputs) -> Inputs:
    days = inputs.timeline.starts.tz_localize(None).to_numpy("datetime64[D]")
    return with_values(inputs, {DAY_NUMBER: np.asarray(days - days[0], dtype=float)[:, None]})


def over_days(model: Model, days: int) -> Model:
    """For inputs `with_day_numbers`. A rule that reads `last`, such as a final level, holds at the end."""
    if days == 1:
        return model
    conditions = [apply("==", data(DAY_NUMBER), number(day)) for day in range(days)]
    rewriters = [Rewriter(partial(total_within, condition)) for condition in conditions]
    rules: list[Rule] = []
    for rule in model.rules:
        if not limits_a_total(rule):
            rules.append(rule)
            continue
        is_timed = any(term and term.over_time for term in (rule.left, rule.right, rule.mask))
        for condition, rewrite in zip(conditions, rewriters, strict=True):
            rules.append(only_where(rewrite.rule(rule), condition) if is_timed else rewrite.rule(rule))
    return replace(model, rules=tuple(rules))


def limits_a_total(rule: Rule) -> bool:
    """Total profit is that of the whole plan, and a rule on it stays one rule."""
    terms = filter(None, (rule.left, rule.right, rule.mask))
    operations = {term.op for term in walk(*terms, stop=lambda term: term.op == "total")}
    return bool(operations & _TOTALS) and not operations & {"last", "total"}


def total_within(inside: Term, term: Term, rewrite: Rewriter) -> Term | None:
    """A total over time, of only the periods in which a condition holds."""
    if term.op not in _TOTALS:
        return None
    within = apply("where", rewrite(term.args[0]), inside)
    if term.op == "mean":
        return apply("div", with_args(term, [within]), with_args(term, [inside]))
    if term.op == "sum":
        return with_args(term, [within])
    away = number(_OUT_OF_REACH if term.op == "peak" else -_OUT_OF_REACH)
    return with_args(term, [less(within, apply("not", inside), away)])
