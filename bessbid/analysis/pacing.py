"""What takes a month's or a year's totals from one day to the next, and spreads a limit over the days."""

from collections.abc import Iterator
from dataclasses import replace

from bessbid.analysis.terms import functions, nodes, operators
from bessbid.analysis.terms.directions import directions
from bessbid.analysis.terms.substitution import Substitution
from bessbid.analysis.terms.totals import TOTAL, as_before, before, is_on_totals, of_stretch, totals_in
from bessbid.ir.model import Model, Rule
from bessbid.ir.terms import Term, walk
from bessbid.ir.totals import STRETCHES
from bessbid.ir.units import NUMBER

_plus, _minus, _times, _over = (operators.BINARY[sign] for sign in "+-*/")


def with_pacing(model: Model) -> Model:
    carries = dict(model.carries)
    for term in walk(*model.terms(), *carries.values(), *(each.condition for each in model.requirements)):
        if term.op == TOTAL and term.value.is_carried:
            total, span = term.value, term.span
            hours = _plus(before("hours_so_far", term), of_stretch(total.stretch, "passed", span), span)
            states = {total.name: term, total.stretch_state: term.args[1], total.hours_state: hours}
            carries |= {name: functions.apply("last", span, state) for name, state in states.items()}
    if len(carries) == len(model.carries):
        return model
    rules = [each for rule in model.rules for each in (_paced(rule) if model.horizon.day else [rule])]
    return replace(model, carries=carries, rules=tuple(rules))


def built_up(rule: Rule) -> list[Term]:
    """The sums and means over a month or a year by which a rule binds decisions."""
    totals = totals_in(rule.left, rule.right) if is_on_totals(rule) and not rule.is_implied else []
    return [t for t in totals if t.variables and t.value.kind in ("sum", "mean") and t.value.stretch != "day"]


def _paced(rule: Rule) -> Iterator[Rule]:
    if not (totals := built_up(rule)):
        yield rule
        return
    span, total = rule.span, min(totals, key=lambda total: STRETCHES.index(total.value.stretch))
    sides = {"<=": [(rule.left, rule.right)], ">=": [(rule.right, rule.left)]}
    excesses = [_minus(*pair, span) for pair in sides.get(rule.relation, sides["<="] + sides[">="])]
    ways = {way for term, way in directions((excess, 1) for excess in excesses) if term in totals}
    is_mean = any(each.value.kind == "mean" for each in totals)
    if ways == {1} and not is_mean:
        yield rule
    else:
        # A quota or a mean is due only when its stretch is over.
        passed, left = (of_stretch(total.value.stretch, fact, span) for fact in ("passed", "left"))
        is_due = operators.compare(">=", passed, left, span)
        yield replace(rule, mask=operators.BINARY["and"](rule.mask, is_due, span) if rule.mask else is_due)
    for excess in excesses:
        if not as_before(excess).variables:
            allowed = _allowed(excess, total, is_mean=is_mean)
            yield Rule(
                f"{rule.name}.pace", "<=", _by_days_end(excess), allowed, span, rule.mask, is_pace=True
            )


def _by_days_end(excess: Term) -> Term:
    def until_day_ends(term: Term) -> Term | None:
        if term.op != TOTAL or term.value.kind not in ("sum", "mean"):
            return None
        return replace(term, args=(*term.args[:2], of_stretch("day", "number", term.span)))

    return Substitution(until_day_ends)(excess)


def _allowed(excess: Term, total: Term, *, is_mean: bool) -> Term:
    """The excess over the limit that may be left at each day's end. It falls to zero as the stretch ends.

    A sum may follow a straight line from where the count began, so that what one day saves another may use.
    One that has strayed beyond that line spreads what is left evenly over the days that remain.
    """
    span, hours_before = total.span, before("hours_so_far", total)
    passed, left = (of_stretch(total.value.stretch, fact, span) for fact in ("passed", "left"))
    to_come = _minus(left, passed, span)
    spread = _times(as_before(excess), _over(to_come, left, span), span)
    if is_mean:
        return _times(spread, _over(hours_before, _plus(hours_before, passed, span), span), span)
    unused = Substitution(lambda term: nodes.constant(0.0, NUMBER, span) if term.op == TOTAL else None)
    line = _times(unused(excess), _over(to_come, _plus(hours_before, left, span), span), span)
    return nodes.node("max", [spread, line], span, (None, None), dimension=excess.dimension)
