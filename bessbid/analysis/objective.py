"""The `risk` block as one term to maximise."""

from collections.abc import Mapping

from bessbid.analysis.offers.objectives import hybrid_objective, robust_objective
from bessbid.analysis.terms import demands, functions, nodes
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.model import Part
from bessbid.ir.settings.risk import Budget, Custom, Cvar, Hybrid, Risk, Robust, Worst
from bessbid.ir.terms import Term
from bessbid.ir.units import MONEY, NUMBER


def end_value_of(parts: Mapping[str, Part]) -> Term | None:
    """Marked `closing`, so that a plan of several days counts it at the end of the last alone."""
    worths = [part.worth for part in parts.values() if part.worth]
    if not worths:
        return None
    return nodes.node("closing", [nodes.add(worths, worths[0].span)], worths[0].span, dimension=MONEY)


def objective_of(
    risk: Risk, profit: Term, end_value: Term | None, box: str | None, parts: Mapping[str, Part]
) -> Term:
    if end_value is None:
        return _of_profit(risk, profit, box, parts)
    span = risk.at()
    if isinstance(risk, Cvar | Worst) and not risk.of:
        # A scenario that leaves the store full is not a bad one for that.
        return _of_profit(risk, nodes.add([profit, end_value], span), box, parts)
    weight = nodes.constant(1 - risk.weight if isinstance(risk, Hybrid) else 1.0, NUMBER, span)
    expected = nodes.multiply(weight, nodes.reduce_over("expect", end_value, span), span)
    return nodes.add([_of_profit(risk, profit, box, parts), expected], span)


def _of_profit(risk: Risk, profit: Term, box: str | None, parts: Mapping[str, Part]) -> Term:
    span = risk.at()
    expected = nodes.reduce_over("expect", profit, span)
    if isinstance(risk, Custom):
        return _one_amount(risk.maximize)
    if isinstance(risk, Budget):
        return _after_adversary(risk, tuple(term for part in parts.values() for term in part.profits), box)
    if isinstance(risk, Robust):
        return robust_objective(risk, expected, parts)
    if isinstance(risk, Hybrid):
        return hybrid_objective(risk, expected, parts)
    if not isinstance(risk, Cvar | Worst):
        return expected
    exposed = _one_amount(risk.of) if risk.of else profit
    if isinstance(risk, Cvar):
        tail = functions.apply("cvar", span, exposed, nodes.constant(risk.confidence, NUMBER, span))
    else:
        tail = functions.apply("worst", span, exposed)
    weighted = ((1 - risk.weight, expected), (risk.weight, tail))
    return nodes.add(
        (nodes.multiply(nodes.constant(w, NUMBER, span), term, span) for w, term in weighted), span
    )


def _one_amount(term: Term) -> Term:
    if term.over_time:
        message = "This has a value for each period, but one amount of money is due."
        raise SpecError.of(SpecCode.DIMENSION, message, term.span, "Add it up with `sum(...)`.")
    return demands.concave(term, "What is maximised")


def _after_adversary(risk: Budget, profits: tuple[Term, ...], box: str | None) -> Term:
    span = risk.at()
    if box is None:
        remedy = "Make the price an `uncertainty` of kind `box`. Over scenarios, use `cvar` or `worst`."
        raise SpecError.of(
            SpecCode.COMBINATION, "A `budget` risk needs a box, and there is none.", span, remedy
        )
    timed = nodes.add((term for term in profits if term.over_time), span)
    moved = nodes.node("budget", [timed], span, value=(box, risk), dimension=MONEY, over_time=True)
    once = [term for term in profits if not term.over_time]
    return nodes.reduce_over("expect", nodes.add([nodes.reduce_over("sum", moved, span), *once], span), span)
