"""Totals over a day, month or year. Each stands in all periods of its stretch, and is counted once."""

import math
from collections.abc import Iterator
from dataclasses import replace

from bessbid.analysis.terms import demands, nodes, operators
from bessbid.analysis.terms.substitution import Substitution
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.model import Rule
from bessbid.ir.spans import Span
from bessbid.ir.terms import Term, walk
from bessbid.ir.totals import STRETCHES, Total
from bessbid.ir.units import MONEY, NUMBER, TIME

TOTAL = "calendar_total"
KINDS = ("sum", "mean", "peak", "trough")
_STEADY_FOR = {"year": "year", "month": "month", "day": "day", "weekday": "day", "weekend": "day"}


def of_stretch(stretch: str, fact: str, span: Span) -> Term:
    """One of the facts in `Timeline.calendar`, such as `month.number`."""
    dimension = NUMBER if fact in ("number", "ends") else TIME
    return Term("calendar", (), f"{stretch}.{fact}", span, dimension, fact == "ends", over_time=True, sign=1)


def total_of(total: Total, over_horizon: Term, x: Term) -> Term:
    """`over_horizon` is the same function of `x` with no stretch, whose unit and bend it shares."""
    span, number = over_horizon.span, of_stretch(total.stretch, "number", over_horizon.span)
    sign = x.sign if (total.told or 0.0) * (x.sign or 0) >= 0 and x.sign else None
    bend = nodes.bend_of(over_horizon)
    return nodes.node(TOTAL, [x, number, number], span, bend, value=total, dimension=x.dimension, sign=sign)


def before(op: str, term: Term) -> Term:
    """`so_far`, `hours_so_far` or `has_begun`, of a total."""
    dimension = {"so_far": term.dimension, "hours_so_far": TIME, "has_begun": NUMBER}[op]
    return nodes.node(
        op, term.args[1:2], term.span, value=term.value, dimension=dimension, is_condition=op == "has_begun"
    )


def as_before(term: Term) -> Term:
    """Its value at the totals from before the horizon."""
    return Substitution(lambda part: before("so_far", part) if part.op == TOTAL else None)(term)


def _outside_totals(*terms: Term) -> Iterator[Term]:
    """The parts that vary over time, down to the totals."""
    parts = walk(*terms, stop=lambda part: part.op == TOTAL or not part.over_time)
    return (part for part in parts if part.over_time)


def totals_in(*terms: Term) -> list[Term]:
    return [part for part in _outside_totals(*terms) if part.op == TOTAL]


def is_steady(term: Term, stretch: str) -> bool:
    """Whether it is sure to have one value throughout each such stretch."""
    lasting = STRETCHES[STRETCHES.index(stretch) :]
    return all(
        part.value.stretch in lasting
        if part.op == TOTAL
        else _STEADY_FOR.get(part.value) in lasting
        if part.op == "calendar"
        else bool(part.args) and part.op not in ("prev", "cumsum", "window", "since")
        for part in _outside_totals(term)
    )


def is_on_totals(rule: Rule) -> bool:
    """Whether the rule binds the periods' decisions through calendar totals alone."""
    deciding = {part.op for part in _outside_totals(rule.left, rule.right) if part.variables}
    return TOTAL in deciding and "variable" not in deciding and rule.relation != "exclusive"


def counted_once(term: Term) -> Term:
    """For what is summed over the periods: its parts that are totals count once for each stretch."""
    return Substitution(_once)(term)


def _once(term: Term) -> Term | None:
    totals = totals_in(term)
    if not totals:
        return term
    stretches = {total.value.stretch for total in totals}
    shortest = min(stretches, key=STRETCHES.index)
    is_one_amount = is_steady(term, shortest)
    if _adds_up(term) and not (is_one_amount and len(stretches) == 1):
        return None
    if not is_one_amount:
        _refuse_varying(term, totals)
        return term
    _refuse_other_spans(term, totals, shortest)
    return _added_by_horizon(term, [total for total in totals if total.value.stretch == shortest])


def _adds_up(term: Term) -> bool:
    """Whether it is a sum, or a multiple of its one part that varies over time."""
    is_scaled = term.op in ("mul", "div") and not all(factor.over_time for factor in term.args)
    return is_scaled or term.op in ("add", "neg")


def _refuse_other_spans(term: Term, totals: list[Term], stretch: str) -> None:
    """What belongs to the horizon, or to a longer stretch that is still open, has no value for this one."""
    sums = walk(term, stop=lambda part: not (part.over_time and _adds_up(part)))
    for part in (part for each in sums if each.op == "add" and each.over_time for part in each.args):
        if not (part.over_time or part.is_constant):
            message = f"This counts once for the horizon, but it is added to what counts once a {stretch}."
            remedy = f"Give it a `profit` of its own, or take it over the {stretch} too."
            raise SpecError.of(SpecCode.DIMENSION, message, part.span, remedy)
    for total in totals:
        if total.variables and total.value.is_carried and (longer := total.value.stretch) != stretch:
            message = f"This counts once a {stretch}, before the {longer}'s total is known."
            remedy = f"Give what the {longer} has reached as a number, such as a `let` that you set."
            raise SpecError.of(SpecCode.COMBINATION, message, total.span, remedy)


def _added_by_horizon(term: Term, totals: list[Term]) -> Term:
    """Its value at the end of each stretch, less what earlier horizons have counted of it."""
    span, ends = term.span, of_stretch(totals[0].value.stretch, "ends", term.span)
    counted, begun = operators.where(term, ends, span), nodes.truth(False, span)
    for total in (total for total in totals if total.value.is_carried):
        begun = operators.BINARY["or"](begun, before("has_begun", total), span)
    if begun.is_constant:
        return counted
    earlier = replace(as_before(term), convex_at=None, concave_at=None)
    if earlier.variables:
        message = f"This goes on from day to day, but `{min(earlier.variables)}` counts anew on each."
        remedy = "Give that a `profit` of its own, or make the horizon a `start` and a `length`."
        raise SpecError.of(SpecCode.COMBINATION, message, span, remedy)
    earlier = operators.where(earlier, operators.BINARY["and"](ends, begun, span), span)
    return nodes.add([counted, nodes.negate(earlier, span)], span)


def _refuse_varying(term: Term, totals: list[Term]) -> None:
    total = max(totals, key=lambda total: (bool(total.variables), total.value.is_carried))
    stretch, parts = total.value.stretch, _outside_totals(term)
    is_by_period = any(part.op == "variable" or (part.op, part.value) == ("calendar", "dt") for part in parts)
    if not is_by_period and term.dimension == MONEY:
        message = f"This money counts once a {stretch}, but a part of it may vary within the {stretch}."
        remedy = f"Give that part one value, as in `mean(positive(tariff), {stretch})`."
        raise SpecError.of(SpecCode.DIMENSION, message, term.span, remedy)
    if total.variables and total.value.is_carried:
        message = f"This adds up a total in every period, but the {stretch}'s earlier periods are over."
        remedy = f"Write it as one amount for the {stretch}, with no `dt`, and it counts once."
        raise SpecError.of(SpecCode.DIMENSION, message, term.span, remedy)


def told_value(told: Term, x: Term) -> float:
    demands.alike([x, told])
    if not math.isfinite(demands.fixed(told, "The total so far").value):
        raise SpecError.of(SpecCode.VALUE, "The total so far must be finite.", told.span, "Leave it out.")
    return float(told.value)
