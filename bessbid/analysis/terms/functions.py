"""The functions of the language: their arguments, units and curvature."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

from bessbid.analysis.terms import demands, nodes, totals
from bessbid.analysis.terms.directions import slopes_of, trend
from bessbid.analysis.terms.nodes import Bend
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.spans import Span
from bessbid.ir.terms import Term
from bessbid.ir.units import NUMBER, TIME, Dimension

_LARGEST = ("max", "peak", "highest")
_DROP_TIME = ("sum", "mean", "last", "peak", "trough")


@dataclass(frozen=True)
class Function:
    """`usage` shows the arguments; one that ends in `...` takes any number more."""

    usage: str
    build: Callable[..., Term]

    def accepts(self, count: int) -> bool:
        named = self.usage.count(",") + 1
        return count >= named - 1 if self.usage.endswith("...)") else count == named


def _linear(op: str, span: Span, x: Term) -> Term:
    if op == "mean" and demands.quantity(x).is_constant:
        return x
    if op in ("sum", "cumsum"):
        x = totals.counted_once(demands.quantity(x))
    over_time = x.over_time if op == "expect" else op not in _DROP_TIME
    return nodes.node(
        op, [x], span, dimension=demands.quantity(x).dimension, sign=x.sign, over_time=over_time
    )


def _previous(op: str, span: Span, x: Term, before: Term) -> Term:
    dimension = demands.alike([x, before])
    if before.over_time:
        message = "The value before the first period cannot vary over time."
        raise SpecError.of(SpecCode.DIMENSION, message, before.span, "Give one value.")
    return nodes.node(
        op, [x, before], span, dimension=dimension, sign=nodes.common_sign([x, before]), over_time=True
    )


def _window(op: str, span: Span, x: Term, duration: Term) -> Term:
    demands.fixed(demands.in_unit(duration, TIME), "The length of a window")
    if duration.value < 0:
        raise SpecError.of(SpecCode.VALUE, "A window looks back.", duration.span, "Give a positive length.")
    return nodes.node(
        op, [x, duration], span, dimension=demands.quantity(x).dimension, sign=x.sign, over_time=True
    )


def _since(op: str, span: Span, event: Term, before: Term) -> Term:
    arguments = [demands.in_unit(event, NUMBER), demands.in_unit(before, TIME)]
    # With decisions in it, it can be computed after a solve but not optimised.
    bend = (span, span) if event.variables or before.variables else None
    return nodes.node(op, arguments, span, bend, dimension=TIME, sign=1, over_time=True)


def _extreme(op: str, span: Span, *terms: Term) -> Term:
    """The largest or the smallest: of its arguments, over time, or over the scenarios."""
    dimension, largest = demands.alike(terms), op in _LARGEST
    if all(term.is_constant for term in terms):
        return nodes.constant((max if largest else min)(term.value for term in terms), dimension, span)
    side = 1 if largest else -1
    sign = side if any(term.sign in (side, 0) for term in terms) else nodes.common_sign(terms)
    over_time = op not in _DROP_TIME and any(term.over_time for term in terms)
    return nodes.node(
        op, terms, span, _bent(span, side, *terms), dimension=dimension, sign=sign, over_time=over_time
    )


def _bent(span: Span, side: int, *terms: Term) -> Bend:
    """The bend of a rising function that itself bends to one side."""
    convex_at, concave_at = nodes.bend_of(*terms)
    if not any(term.variables for term in terms):
        return None, None
    return (convex_at or span, concave_at) if side > 0 else (convex_at, concave_at or span)


def _cvar(op: str, span: Span, x: Term, confidence: Term) -> Term:
    demands.fixed(demands.in_unit(confidence, NUMBER), "A confidence")
    if not 0 <= confidence.value < 1:
        message = "A confidence is from 0 % to below 100 %."
        raise SpecError.of(SpecCode.VALUE, message, confidence.span, "Write 95 %, or use `worst` for 100 %.")
    dimension = demands.quantity(x).dimension
    return nodes.node(op, [x, confidence], span, _bent(span, -1, x), dimension=dimension, sign=x.sign)


def _magnitude(op: str, span: Span, x: Term) -> Term:
    dimension = demands.quantity(x).dimension
    if op == "square" and dimension is not None:
        dimension = dimension**2
    if x.is_constant:
        return nodes.constant(abs(x.value) if op == "abs" else x.value * x.value, dimension, span)
    convex_at, concave_at = nodes.scaled_bend(x, x.sign)
    bend = (convex_at or span, concave_at) if x.variables else None
    return nodes.node(op, [x], span, bend, dimension=dimension, sign=1)


def _root(op: str, span: Span, x: Term) -> Term:
    demands.without_decisions(demands.in_unit(x, NUMBER), "A root")
    if x.is_constant and x.value >= 0:
        return nodes.constant(math.sqrt(x.value), NUMBER, span)
    return nodes.node(op, [x], span, dimension=NUMBER, sign=1)


def _ceiling(op: str, span: Span, x: Term) -> Term:
    demands.without_decisions(demands.in_unit(x, NUMBER), "What is rounded")
    if x.is_constant and math.isfinite(x.value):
        return nodes.constant(float(math.ceil(round(x.value, 9))), NUMBER, span)
    return nodes.node(op, [x], span, dimension=NUMBER, sign=x.sign)


def _varies(op: str, span: Span, x: Term) -> Term:
    return nodes.truth(not demands.quantity(x).is_constant, span)


def _part(op: str, span: Span, x: Term) -> Term:
    demands.linear(demands.quantity(x), f"The argument of `{op}`")
    if x.is_constant:
        return nodes.constant(max(x.value if op == "positive" else -x.value, 0.0), x.dimension, span)
    return nodes.node(op, [x], span, dimension=x.dimension, sign=1)


def _exclusive(op: str, span: Span, *pair: Term) -> Term:
    for term in pair:
        demands.linear(demands.quantity(term), "An argument of `exclusive`")
    return nodes.node(op, pair, span, dimension=NUMBER, is_condition=True)


def _implied(op: str, span: Span, rule: Term) -> Term:
    if not demands.condition(rule).variables:
        return rule
    return nodes.node(op, [rule], span, dimension=NUMBER, is_condition=True)


def _rows(table: Term, least: int) -> tuple[tuple[tuple[float, ...], ...], list[Dimension | None]]:
    if table.op != "table" or len(table.args) != 2 or len(table.value) < least:
        message = f"A table of two columns and at least {least} row{'s' * (least > 1)} is due here."
        raise SpecError.of(SpecCode.ARGUMENTS, message, table.span, "Write [[x1, y1], [x2, y2], ...].")
    if any(a[0] >= b[0] for a, b in pairwise(table.value)):
        message = "The first column of this table must rise from row to row."
        raise SpecError.of(SpecCode.VALUE, message, table.span, "Sort the rows, and merge equal ones.")
    return table.value, [column.dimension for column in table.args]


def turns_of(slopes: list[float]) -> set[int]:
    """1 if a table bends upward anywhere, and -1 if downward."""
    return {(b > a) - (b < a) for a, b in pairwise(slopes) if not math.isclose(a, b, rel_tol=1e-9)}


def _segments_bend(span: Span, x: Term, table: Term, slopes: list[float]) -> Bend | None:
    if not x.variables:
        return None
    turns = turns_of(slopes)
    convex_at, concave_at = nodes.scaled_bend(x, trend(slopes))
    # A table from another place, such as an asset's key, is the likelier thing to mend.
    at = (
        span if span.source == table.span.source and span.start <= table.span.start < span.end else table.span
    )
    return convex_at or (at if 1 in turns else None), concave_at or (at if -1 in turns else None)


def _piecewise(op: str, span: Span, x: Term, table: Term) -> Term:
    _, (across, up) = _rows(table, 2)
    demands.in_unit(x, across)
    # Of a linear argument it may stand anywhere, because `exactness` gives it binaries where it needs them.
    bend = _segments_bend(span, x, table, slopes_of(table)) if x.convex_at or x.concave_at else None
    return nodes.node(op, [x, table], span, bend, dimension=up)


def _blocks(op: str, span: Span, x: Term, table: Term, start: Term) -> Term:
    rows, (across, price) = _rows(table, 1)
    demands.in_unit(x, across)
    demands.fixed(demands.in_unit(start, across), "The level at which blocks begin")
    slopes = [row[1] for row in rows if row[0] > start.value] or [rows[-1][1]]
    dimension = None if across is None or price is None else across * price
    return nodes.node(
        op, [x, table, start], span, _segments_bend(span, x, table, slopes), dimension=dimension
    )


def _table_edge(op: str, span: Span, table: Term) -> Term:
    rows, (across, _) = _rows(table, 1)
    return nodes.constant(rows[0 if op == "table_start" else -1][0], across, span)


def _table_dips(op: str, span: Span, table: Term) -> Term:
    """Whether the second column rises again after it has fallen."""
    _rows(table, 2)
    slopes = [slope for slope in slopes_of(table) if slope]
    return nodes.truth(any(a < 0 < b for a, b in pairwise(slopes)), span)


FUNCTIONS: dict[str, Function] = {
    **{op: Function(f"{op}(x)", _linear) for op in ("sum", "mean", "cumsum", "last", "expect")},
    "prev": Function("prev(x, value before the first period)", _previous),
    "window": Function("window(x, length)", _window),
    "since": Function("since(event, time before the first period)", _since),
    **{op: Function(f"{op}(a, b, ...)", _extreme) for op in ("min", "max")},
    **{op: Function(f"{op}(x)", _extreme) for op in ("peak", "trough", "highest", "lowest", "worst")},
    "cvar": Function("cvar(x, confidence)", _cvar),
    **{op: Function(f"{op}(x)", _magnitude) for op in ("abs", "square")},
    "sqrt": Function("sqrt(x)", _root),
    "ceil": Function("ceil(x)", _ceiling),
    "varies": Function("varies(x)", _varies),
    **{op: Function(f"{op}(x)", _part) for op in ("positive", "negative")},
    "exclusive": Function("exclusive(a, b)", _exclusive),
    "implied": Function("implied(constraint)", _implied),
    "piecewise": Function("piecewise(x, table)", _piecewise),
    "blocks": Function("blocks(x, table, level at which they begin)", _blocks),
    **{op: Function(f"{op}(table)", _table_edge) for op in ("table_start", "table_end")},
    "table_dips": Function("table_dips(table)", _table_dips),
}


def apply(name: str, span: Span, *arguments: Term) -> Term:
    return FUNCTIONS[name].build(name, span, *arguments)
