"""Checks a plan against the spec's own equations with numpy, and its orders by clearing them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from bessbid.compiler.compile import Compiled
from bessbid.ir.model import Model, Rule
from bessbid.ir.settings.markets import Auction
from bessbid.ir.spans import Span
from bessbid.ir.terms import Term, walk
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.timeline import Array
from bessbid.orders.book import Orders
from bessbid.orders.cumulative import cumulative_curves
from bessbid.orders.steps import clearing_prices

TOLERANCE = 2e-6
"""A rule may be missed by this much in base units, or by this share of its sides if they are above 1."""
_HINT_TOLERANCE = 10 * TOLERANCE
"""What follows from several rules may be missed by the sum of their misses."""
_Miss = tuple[str, Span, Array, Callable[[], Array]]
"""A name, its place, by how much each cell misses, and the size of its sides."""


@dataclass(frozen=True, eq=False)
class Breach:
    """`excess` is by how much each cell misses, and zero where it holds."""

    name: str
    span: Span
    excess: Array


def evaluator_at(compiled: Compiled, values: Array) -> Evaluator:
    return Evaluator(compiled.inputs, {name: each.value(values) for name, each in compiled.decisions.items()})


def objective_at(compiled: Compiled, evaluate: Evaluator) -> float:
    return float(evaluate.full(compiled.model.objective)[0] @ compiled.inputs.probability)


def squares_in_rules(model: Model) -> bool:
    """Tangents only approach a square, so a solution that meets them may then not be a plan."""
    sides = (side for rule in model.rules for side in (rule.left, rule.right))
    return any(term.op == "square" and term.variables for term in walk(*sides))


def breaches(model: Model, evaluate: Evaluator) -> Iterator[Breach]:
    """Every bound, integrality and rule that the evaluator's decisions break. Implied rules do not count."""
    yield from _beyond_tolerance(_bound_misses(model, evaluate))
    yield from _beyond_tolerance(_rule_misses((r for r in model.rules if not _is_hint(r)), evaluate))


def false_hints(model: Model, evaluate: Evaluator) -> Iterator[Breach]:
    """The implied rules that a valid plan breaks, and which therefore do not follow from the others."""
    return _beyond_tolerance(_rule_misses(filter(_is_hint, model.rules), evaluate), _HINT_TOLERANCE)


def _is_hint(rule: Rule) -> bool:
    return rule.is_implied and rule.relation != "exclusive"


def _beyond_tolerance(misses: Iterable[_Miss], tolerance: float = TOLERANCE) -> Iterator[Breach]:
    for name, span, excess, size in misses:
        # Written so that NaN counts as a miss.
        if excess.max() <= tolerance:
            continue
        missed = ~(excess <= tolerance * np.maximum(size(), 1.0))
        if missed.any():
            yield Breach(name, span, np.where(missed, excess, 0.0))


def _bound_misses(model: Model, evaluate: Evaluator) -> Iterator[_Miss]:
    for name, decision in model.decisions.items():
        value = evaluate.decisions[name]
        size = partial(np.abs, value)
        for bound, side in ((decision.lower, -1), (decision.upper, 1)):
            if bound is not None:
                yield name, decision.span, side * (value - evaluate(bound)), size
        if decision.domain != "real":
            whole = np.round(np.clip(value, 0, 1) if decision.domain == "binary" else value)
            yield name, decision.span, np.abs(value - whole), size


def _rule_misses(rules: Iterable[Rule], evaluate: Evaluator) -> Iterator[_Miss]:
    for rule in rules:
        left, right = evaluate(rule.left), evaluate(rule.right)
        if rule.relation == "exclusive":
            excess = np.minimum(left, right)
        else:
            excess = {"<=": left - right, ">=": right - left, "==": np.abs(left - right)}[rule.relation]
        if rule.mask is not None:
            excess = np.where(evaluate(rule.mask) > 0, excess, 0.0)
        yield rule.name, rule.span, excess, partial(_size, rule, evaluate)


def _size(rule: Rule, evaluate: Evaluator) -> Array:
    return np.maximum(_gross(rule.left, evaluate), _gross(rule.right, evaluate))


def _gross(term: Term, evaluate: Evaluator) -> Array:
    """The size of a sum before its parts cancel, which is what its rounding follows."""
    parts = term.args if term.op == "add" else (term,)
    return np.asarray(sum(np.abs(evaluate(part)) for part in parts))


def cleared_positions(orders: Orders, auction: Auction, prices: Array) -> Array:
    """What the orders give back. A schedule is planned as if all of it cleared, whatever its limits."""
    if auction.bid == "schedule":
        return orders.all_cleared()[:, None]
    return orders.positions(clearing_prices(prices, auction))


def order_faults(orders: Orders, auction: Auction) -> Iterator[str]:
    """What an exchange would reject."""
    periods, limited = len(orders.timeline), orders.limit[np.isfinite(orders.limit)]
    sides = orders.select(orders.is_sell), orders.select(~orders.is_sell)
    lowest_sale, highest_purchase = np.full(periods, np.inf), np.full(periods, -np.inf)
    np.minimum.at(lowest_sale, sides[0].period, sides[0].limit)
    np.maximum.at(highest_purchase, sides[1].period, sides[1].limit)
    counts = np.array([np.bincount(side.period, minlength=periods) for side in sides])
    faults: Mapping[str, object] = {
        "an order has no valid price": np.isnan(orders.limit).any(),
        "a purchase and a sale cross": ((highest_purchase >= lowest_sale) & counts.all(axis=0)).any(),
        "there are more orders than `max_points`": auction.max_points and counts.max() > auction.max_points,
        "an order is below `min_step`": (orders.quantity < auction.min_step - 5e-7).any(),
        "a period has both sides": auction.one_sided and counts.all(axis=0).any(),
        "a quantity is not in whole lots": auction.lot and _is_off(orders.quantity, auction.lot),
        "a price is off the tick, or beyond floor or cap": (
            clearing_prices(limited, auction) != limited
        ).any(),
    }
    yield from (fault for fault, is_there in faults.items() if is_there)
    if auction.curve_points and not np.isnan(orders.limit).any():
        points = (len(prices) for _, prices, _ in cumulative_curves(orders, auction))
        if max(points, default=0) > auction.curve_points:
            yield "a curve has more points than the exchange takes"


def _is_off(values: Array, step: float) -> bool:
    return bool((np.abs(values - np.round(values / step) * step) > 1e-8).any())
