"""The operators of the language: their checks, and the folding of constants."""

import math
import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bessbid.analysis.terms import demands, nodes
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.spans import Span
from bessbid.ir.terms import Term
from bessbid.ir.units import NUMBER

COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


def _plus(left: Term, right: Term, span: Span) -> Term:
    demands.alike([left, right])
    return nodes.add([left, right], span)


def _minus(left: Term, right: Term, span: Span) -> Term:
    return _plus(left, nodes.negate(demands.quantity(right), right.span), span)


def _times(left: Term, right: Term, span: Span) -> Term:
    if demands.quantity(left).variables and demands.quantity(right).variables:
        message = f"This multiplies the decisions `{min(left.variables)}` and `{min(right.variables)}`."
        remedy = "One side must be data. For a switch, write `x <= limit * on`; for x times x, `square(x)`."
        raise SpecError.of(SpecCode.NONLINEAR, message, span, remedy)
    return nodes.multiply(left, demands.quantity(right), span)


def _over(left: Term, right: Term, span: Span) -> Term:
    demands.without_decisions(demands.quantity(right), "A divisor")
    if nodes.is_zero(right):
        raise SpecError.of(SpecCode.VALUE, "This divides by zero.", span, "Change the divisor.")
    return nodes.multiply(demands.quantity(left), right, span, "div")


def compare(op: str, left: Term, right: Term, span: Span) -> Term:
    demands.alike([left, right])
    if left.is_constant and right.is_constant:
        # 450 kWh and 0.45 MWh are equal, although their conversions round differently.
        same = math.isclose(left.value, right.value, rel_tol=1e-12)
        return nodes.truth(COMPARISONS[op](left.value, left.value if same else right.value), span)
    return nodes.node(op, [left, right], span, dimension=NUMBER, is_condition=True)


def _logical(op: str, left: Term, right: Term, span: Span) -> Term:
    for one, other in ((demands.condition(left), demands.condition(right)), (right, left)):
        if one.is_constant:
            return replace(one if bool(one.value) == (op == "or") else other, span=span)
    return nodes.node(op, [left, right], span, dimension=NUMBER, is_condition=True)


def invert(term: Term, span: Span) -> Term:
    if demands.condition(term).is_constant:
        return nodes.truth(not term.value, span)
    return nodes.node("not", [term], span, dimension=NUMBER, is_condition=True)


def where(value: Term, mask: Term, span: Span) -> Term:
    """A number that is zero outside the mask, or a condition that need only hold inside it."""
    demands.without_decisions(demands.condition(mask), "A `where` condition")
    if value.is_condition and (mask.is_constant or not value.variables):
        return _logical("or", invert(mask, span), value, span)
    if value.is_condition:
        return nodes.node("where", [value, mask], span, dimension=NUMBER, is_condition=True)
    if demands.quantity(value) and mask.is_constant:
        return value if mask.value else nodes.constant(0.0, value.dimension, span)
    return nodes.node("where", [value, mask], span, dimension=value.dimension, sign=value.sign)


BINARY: dict[str, Callable[[Term, Term, Span], Term]] = {
    "+": _plus,
    "-": _minus,
    "*": _times,
    "/": _over,
    "and": partial(_logical, "and"),
    "or": partial(_logical, "or"),
    "where": where,
    **{op: partial(compare, op) for op in COMPARISONS},
}
