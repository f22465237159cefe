"""Builds terms and carries their properties upward. The callers have checked that the arguments fit."""

import math
from collections.abc import Iterable
from typing import Any

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.spans import Span
from bessbid.ir.terms import Term
from bessbid.ir.units import NUMBER, Dimension

Bend = tuple[Span | None, Span | None]
"""Where a term bends upward and where downward."""


def constant(value: float, dimension: Dimension | None, span: Span) -> Term:
    if math.isnan(value):
        raise SpecError.of(SpecCode.VALUE, "This is not a number.", span, "Use `inf` only as a bound.")
    return Term("constant", (), value, span, dimension, sign=(value > 0) - (value < 0))


def truth(value: bool, span: Span) -> Term:
    return Term("constant", (), float(value), span, NUMBER, is_condition=True)


def variable(name: str, dimension: Dimension | None, span: Span, *, over_time: bool = True) -> Term:
    return Term("variable", (), name, span, dimension, over_time=over_time, variables=frozenset([name]))


def renamed(term: Term, name: str) -> Term:
    """Another variable of the same shape."""
    return variable(name, term.dimension, term.span, over_time=term.over_time)


def is_zero(term: Term) -> bool:
    return term.is_constant and term.value == 0


def node(op: str, args: Iterable[Term], span: Span, bend: Bend | None = None, **properties: Any) -> Term:
    """By default it bends as its arguments do, and varies over time if any of them does."""
    args = tuple(args)
    depth, size, over_time = 0, 1, False
    variables: frozenset[str] = frozenset()
    data: frozenset[str] = frozenset()
    for argument in args:
        depth, size = max(depth, argument.depth), size + argument.size
        over_time |= argument.over_time
        variables, data = variables | argument.variables, data | argument.data
    if depth >= limits.NESTING or size > limits.EXPANDED_NODES:
        raise too_large(span)
    convex_at, concave_at = bend or bend_of(*args)
    properties.setdefault("over_time", over_time)
    return Term(
        op,
        args,
        span=span,
        variables=variables,
        data=data,
        convex_at=convex_at,
        concave_at=concave_at,
        depth=depth + 1,
        size=size,
        **properties,
    )


def too_large(span: Span) -> SpecError:
    message = (
        f"With its `let`s written out, this has more than {limits.NESTING} levels "
        f"or {limits.EXPANDED_NODES:,} parts."
    )
    return SpecError.of(SpecCode.LIMIT, message, span, "Hold a part of it in a `variable`.")


def bend_of(*terms: Term) -> Bend:
    convex_at = concave_at = None
    for term in terms:
        convex_at, concave_at = convex_at or term.convex_at, concave_at or term.concave_at
    return convex_at, concave_at


def scaled_bend(term: Term, sign: int | None) -> Bend:
    """The bend after multiplying by something of this sign. An unknown sign may bend it either way."""
    convex_at, concave_at = bend_of(term)
    if sign is None:
        return convex_at or concave_at, convex_at or concave_at
    return (concave_at, convex_at) if sign < 0 else (convex_at, concave_at)


def common_sign(terms: Iterable[Term]) -> int | None:
    signs = {term.sign for term in terms} - {0}
    return 0 if not signs else signs.pop() if len(signs) == 1 else None


def common_dimension(terms: Iterable[Term]) -> Dimension | None:
    return next((term.dimension for term in terms if term.dimension is not None), None)


def add(terms: Iterable[Term], span: Span) -> Term:
    terms = tuple(terms)
    dimension = common_dimension(terms)
    if all(term.is_constant for term in terms):
        return constant(sum((term.value for term in terms), 0.0), dimension, span)
    kept = [term for term in terms if not is_zero(term)]
    if len(kept) == 1 and kept[0].dimension == dimension:
        return kept[0]
    return node("add", kept, span, dimension=dimension, sign=common_sign(kept))


def negate(term: Term, span: Span) -> Term:
    if term.is_constant:
        return constant(-term.value + 0.0, term.dimension, span)
    sign = None if term.sign is None else -term.sign
    return node("neg", [term], span, scaled_bend(term, -1), dimension=term.dimension, sign=sign)


def multiply(left: Term, right: Term, span: Span, op: str = "mul") -> Term:
    """A product, or with `div` a quotient. At most one side holds decisions."""
    dimension = None
    if left.dimension is not None and right.dimension is not None:
        dimension = left.dimension * right.dimension if op == "mul" else left.dimension / right.dimension
    if is_zero(left) or is_zero(right):
        return constant(0.0, dimension, span)
    if left.is_constant and right.is_constant:
        return constant(
            left.value * right.value if op == "mul" else left.value / right.value, dimension, span
        )
    sign = None if left.sign is None or right.sign is None else left.sign * right.sign
    bend = scaled_bend(left, right.sign) if left.variables else scaled_bend(right, left.sign)
    return node(op, [left, right], span, bend, dimension=dimension, sign=sign)


def reduce_over(op: str, term: Term, span: Span) -> Term:
    """`sum` or `expect`, which keep the unit, the sign and the bend."""
    if is_zero(term):
        return term
    over_time = term.over_time and op != "sum"
    return node(op, [term], span, dimension=term.dimension, sign=term.sign, over_time=over_time)
