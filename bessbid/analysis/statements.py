"""Variables, constraints and money terms, the same in a spec and in a component."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from bessbid.analysis.terms import demands, nodes, operators, totals
from bessbid.analysis.terms.elaborate import elaborate
from bessbid.analysis.terms.scope import Scope
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.expressions import Expr
from bessbid.ir.model import Decision, Domain, Relation, Requirement, Rule
from bessbid.ir.spans import Span
from bessbid.ir.spec import Statement, Variable
from bessbid.ir.terms import DERIVED_BOUNDS, Term, may_be_infinite
from bessbid.ir.units import MONEY, NUMBER, Dimension

_RELATIONS: dict[str, Relation] = {"<=": "<=", ">=": ">=", "==": "==", "exclusive": "exclusive"}


@dataclass
class Equations:
    """What the statements of a spec and of all its components add up to."""

    decisions: dict[str, Decision] = field(default_factory=dict)
    rules: list[Rule] = field(default_factory=list)
    requirements: list[Requirement] = field(default_factory=list)
    carries: dict[str, Term] = field(default_factory=dict)

    def require(self, condition: Term, failure: Diagnostic, scope: Scope) -> None:
        """Tests the condition now if it is constant, and otherwise once the data is read."""
        demands.without_decisions(demands.condition(condition), "A requirement")
        if not condition.is_constant:
            self.requirements.append(Requirement(condition, failure))
        elif not condition.value:
            scope.checking.faults.add(failure)

    def constrain(self, name: str, statement: Statement, scope: Scope) -> None:
        body = elaborate(statement.body, scope)
        if not body.is_condition:
            remedy = "Write `a <= b`, `a >= b`, `a == b` or `exclusive(a, b)`."
            raise SpecError.of(
                SpecCode.ARGUMENTS, "A constraint is a comparison.", statement.body.span, remedy
            )
        is_implied = body.op == "implied"
        for term, mask in _comparisons(body.args[0] if is_implied else body, None):
            if term.variables:
                made = rule(name, term, statement.body.span, mask)
                self.rules.append(replace(made, is_implied=True) if is_implied else made)
            else:
                message = f"The constraint `{name}` holds no decision, and is not met."
                failure = Diagnostic(
                    SpecCode.REQUIREMENT, message, statement.body.span, "Change it or its data."
                )
                self.require(operators.where(term, mask, term.span) if mask else term, failure, scope)

    def declare(self, name: str, variable: Variable, scope: Scope, constants: Scope) -> None:
        dimension, unit = _dimension(variable, scope), variable.unit.value if variable.unit else ""
        lower, upper = (_bound(side, dimension, scope) for side in (variable.lower, variable.upper))
        is_integer = unit == "integer" or flag(variable, "integer", constants)
        if is_integer and dimension != NUMBER:
            remedy = "Declare a count, and multiply it by the size of one."
            raise SpecError.of(SpecCode.UNIT, "Only a plain number can be an integer.", variable.span, remedy)
        over_time = not flag(variable, "once", constants)
        for bound in filter(None, (lower, upper)):
            if bound.over_time and not over_time:
                message = "A variable that is decided `once` cannot have a bound that varies over time."
                raise SpecError.of(SpecCode.DIMENSION, message, bound.span, "Use `peak(x)` or `trough(x)`.")
        if lower and upper and lower.is_constant and upper.is_constant:
            ordered = operators.compare("<=", lower, upper, variable.span)
            if not ordered.value and not scope.checking.faults.has_errors:
                message = f"The lower bound of `{name}` is above its upper bound."
                raise SpecError.of(SpecCode.VALUE, message, variable.span, "Swap or change them.")
        domain: Domain = "binary" if unit == "binary" else "integer" if is_integer else "real"
        first_stage, may_respond = (flag(variable, f"{n}_stage", constants) for n in ("first", "second"))
        if first_stage and may_respond:
            message = f"`{name}` cannot be both `first_stage` and `second_stage`."
            raise SpecError.of(SpecCode.COMBINATION, message, variable.span, "Keep one of the two.")
        self.decisions[name] = Decision(
            name, dimension, variable.span, lower, upper, domain, over_time, first_stage, may_respond
        )


def holds(guard: Expr | None, scope: Scope) -> bool:
    if guard is None:
        return True
    condition = demands.condition(elaborate(guard, scope))
    if not condition.is_constant:
        message = "`if` takes a constant condition, and this one varies."
        raise SpecError.of(SpecCode.DIMENSION, message, guard.span, "Use `where` for periods or data.")
    return bool(condition.value)


def flag(variable: Variable, name: str, scope: Scope) -> bool:
    return name in variable.flags and holds(variable.flags[name], scope)


def variable_term(name: str, variable: Variable, scope: Scope, *, exists: bool) -> Term:
    if not exists:
        message = f"`{name}` is used, but does not exist, as its `if` does not hold."
        raise SpecError.of(SpecCode.UNKNOWN_NAME, message, variable.span, "Guard its use in the same way.")
    dimension, over_time = _dimension(variable, scope), not flag(variable, "once", scope)
    return nodes.variable(name, dimension, variable.span, over_time=over_time)


def _dimension(variable: Variable, scope: Scope) -> Dimension:
    if variable.unit is None:
        raise SpecError
    if variable.unit.value in ("binary", "integer"):
        return NUMBER
    unit = demands.unit_named(variable.unit.value, variable.unit.span)
    scope.checking.note_currency(unit, variable.unit.span)
    return unit.dimension


def _bound(expression: Expr | None, dimension: Dimension, scope: Scope) -> Term | None:
    if expression is None:
        return None
    term = demands.in_unit(elaborate(expression, scope), dimension, expression.span)
    return term if term.op in DERIVED_BOUNDS else demands.without_decisions(term, "A bound")


def _comparisons(term: Term, mask: Term | None) -> Iterator[tuple[Term, Term | None]]:
    if term.variables and term.op == "and":
        for side in term.args:
            yield from _comparisons(side, mask)
    elif term.variables and term.op == "where":
        inner = term.args[1]
        yield from _comparisons(
            term.args[0], operators.BINARY["and"](mask, inner, term.span) if mask else inner
        )
    else:
        yield term, mask


def rule(name: str, term: Term, span: Span, mask: Term | None = None) -> Rule:
    if term.op == "implied":
        message = "`implied` goes around the whole of a constraint."
        raise SpecError.of(SpecCode.ARGUMENTS, message, term.span, "Write `implied(a <= b where ...)`.")
    if term.op not in _RELATIONS:
        remedy = f"Write `{term.op}=`." if term.op in "<>" else "Use `exclusive(a, b)` or a binary variable."
        message = f"A linear program cannot hold `{term.op}` between decisions."
        raise SpecError.of(SpecCode.NONLINEAR, message, term.span, remedy)
    left, right = term.args
    if term.op == "==":
        for side in term.args:
            demands.linear(side, "A side of `==`")
    elif term.op != "exclusive":
        smaller, larger = (left, right) if term.op == "<=" else (right, left)
        demands.convex(smaller, "The smaller side of a constraint")
        demands.concave(larger, "The larger side of a constraint")
        for side, open_end in ((smaller, -math.inf), (larger, math.inf)):
            if may_be_infinite(side):
                # The rule holds only where it has a limit.
                ends = [side, nodes.constant(open_end, None, span)]
                has_limit = nodes.node("!=", ends, span, dimension=NUMBER, is_condition=True)
                mask = operators.BINARY["and"](mask, has_limit, span) if mask else has_limit
                limit = operators.where(side, has_limit, side.span)
                left, right = (limit if each is side else each for each in (left, right))
    return Rule(name, _RELATIONS[term.op], left, right, span, mask)


def money(expression: Expr, scope: Scope, *, is_cost: bool = False) -> Term:
    """A term of profit. It is summed over the periods if it varies over time, and else counts once."""
    term = demands.in_unit(elaborate(expression, scope), MONEY, expression.span)
    counted = totals.counted_once(term)
    if term.over_time:
        _refuse_totals(counted)
    if is_cost:
        return nodes.negate(demands.convex(counted, "A cost"), expression.span)
    return demands.concave(counted, "A profit")


def _refuse_totals(term: Term) -> None:
    if term.op in ("mul", "div"):
        for part, factor in (term.args, term.args[::-1]):
            if not factor.over_time and part.dimension == MONEY:
                _refuse_totals(part)
    for part in term.args if term.op in ("add", "neg") else ():
        if part.over_time:
            _refuse_totals(part)
        else:
            message = "This money counts once, but it is added to money that is summed over the periods."
            remedy = "Put the rest inside `sum(...)`, or write this as a rate times `dt`."
            raise SpecError.of(SpecCode.DIMENSION, message, part.span, remedy)
