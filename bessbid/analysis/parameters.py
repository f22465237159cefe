"""The value of a component's parameter: as the user wrote it, or its default."""

import math
from dataclasses import replace

from bessbid.analysis.statements import Equations
from bessbid.analysis.terms import demands, nodes, operators
from bessbid.analysis.terms.elaborate import elaborate
from bessbid.analysis.terms.scope import Scope
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.expressions import Expr
from bessbid.ir.spec import Param
from bessbid.ir.terms import Term
from bessbid.ir.units import NUMBER, Dimension
from bessbid.syntax.printer import show

_SIGNS = {">": 1, ">=": 1, "<": -1, "<=": -1}


def parameter_value(
    name: str, param: Param, expression: Expr, written_in: Scope, own: Scope, equations: Equations
) -> Term:
    """`own` is the scope of the component, in which the parameter's range is written."""
    term = demands.without_decisions(elaborate(expression, written_in), f"`{name}`")
    term = term.at(expression.span)
    dimensions = dimensions_of(param, own)
    if not dimensions:
        return demands.fixed(demands.condition(term), f"`{name}`")
    if len(dimensions) > 1:
        return _table(term, dimensions)
    if param.share_of and demands.quantity(term).dimension == NUMBER:
        term = _share(term, own.look_up(param.share_of, param.span), param.share_of)
    term = replace(demands.in_unit(term, dimensions[0]), dimension=dimensions[0])
    if param.fixed:
        demands.fixed(term, f"`{name}`")
    if term.is_constant and not math.isfinite(term.value):
        raise SpecError.of(SpecCode.VALUE, f"`{name}` must be finite.", term.span, "Give a number.")
    for bound in param.bounds:
        limit = elaborate(bound.limit, own)
        within = operators.compare(bound.operator, term, limit, term.span)
        message = f"`{name}` must be {bound.operator} {show(bound.limit)}."
        is_share = dimensions[0] == NUMBER and limit.value == 1
        remedy = "Write a share as 0.95 or 95 %." if is_share else param.description or "Change it."
        failure = Diagnostic(SpecCode.REQUIREMENT, message, term.span, remedy)
        if within.is_constant and not within.value:
            raise SpecError(failure)
        equations.require(within, failure, own)
        if term.sign is None and (sign := _SIGNS.get(bound.operator)) and limit.sign in (0, sign):
            term = replace(term, sign=sign)
    return term


def dimensions_of(param: Param, scope: Scope) -> list[Dimension]:
    """None for `bool`, one for a quantity, and more for a table."""
    if not param.units:
        raise SpecError
    if [unit.value for unit in param.units] == ["bool"]:
        return []
    units = [demands.unit_named(unit.value, unit.span) for unit in param.units]
    for unit in units:
        scope.checking.note_currency(unit, param.span)
    return [unit.dimension for unit in units]


def stand_in(param: Param, scope: Scope) -> Term:
    """A value of the right unit, for checking a component that no asset uses."""
    columns = tuple(nodes.constant(0.5, dimension, param.span) for dimension in dimensions_of(param, scope))
    if len(columns) > 1:
        return Term(
            "table", columns, ((0.0,) * len(columns), (1.0,) + (0.0,) * (len(columns) - 1)), param.span
        )
    return columns[0] if columns else nodes.truth(True, param.span)


def _share(share: Term, whole: Term, whole_name: str) -> Term:
    # A bare 0.5 is as likely to be an amount whose unit was forgotten. A `let` may hold a percentage.
    if share.is_constant and _is_plain_number(share.span.text):
        unit = (whole.dimension or NUMBER).spell()
        remedy = f"Write `{share.value:g} {unit}`, or a share of `{whole_name}` such as `50 %`."
        raise SpecError.of(
            SpecCode.UNIT, f"This is a plain number, but {unit} or % is due.", share.span, remedy
        )
    return nodes.multiply(share, whole, share.span)


def _is_plain_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _table(term: Term, dimensions: list[Dimension]) -> Term:
    if term.op != "table" or len(term.args) != len(dimensions):
        row = f"[{', '.join(dimension.spell() for dimension in dimensions)}]"
        raise SpecError.of(
            SpecCode.VALUE, f"A list of rows {row} is due here.", term.span, f"Write [{row}, ...]."
        )
    pairs = zip(term.args, dimensions, strict=True)
    return replace(
        term, args=tuple(replace(demands.in_unit(c, due, term.span), dimension=due) for c, due in pairs)
    )
