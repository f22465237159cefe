"""Changes the terms of a checked model, and makes the few new ones that the studies need."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from bessbid.analysis.terms import nodes
from bessbid.ir.model import Decision, Model, Rule
from bessbid.ir.spans import NOWHERE
from bessbid.ir.terms import Term


class Rewriter:
    """`change` gives a node's replacement, or None to go on below it. Shared nodes stay shared."""

    def __init__(self, change: Callable[[Term, "Rewriter"], Term | None]) -> None:
        self._change = change
        self._done: dict[Term, Term] = {}

    def __call__(self, term: Term) -> Term:
        if term not in self._done:
            self._done[term] = self._change(term, self) or with_args(term, map(self, term.args))
        return self._done[term]

    def rule(self, rule: Rule) -> Rule:
        return replace(rule, left=self(rule.left), right=self(rule.right), mask=rule.mask and self(rule.mask))

    def decision(self, decision: Decision) -> Decision:
        lower, upper = (bound and self(bound) for bound in (decision.lower, decision.upper))
        return replace(decision, lower=lower, upper=upper)

    def model(self, model: Model) -> Model:
        parts = {
            name: replace(
                part,
                output=self(part.output),
                profits=tuple(map(self, part.profits)),
                values={key: self(term) for key, term in part.values.items()},
            )
            for name, part in model.parts.items()
        }
        return replace(
            model,
            auctions={n: a.model_copy(update={"price": self(a.price)}) for n, a in model.auctions.items()},
            parts=parts,
            decisions={name: self.decision(decision) for name, decision in model.decisions.items()},
            rules=tuple(map(self.rule, model.rules)),
            requirements=tuple(replace(each, condition=self(each.condition)) for each in model.requirements),
            carries={name: self(term) for name, term in model.carries.items()},
            output=self(model.output),
            profit=self(model.profit),
            objective=self(model.objective),
        )


def with_args(term: Term, args: Iterable[Term]) -> Term:
    args = tuple(args)
    if args == term.args:
        return term
    variables = frozenset[str]().union(*(argument.variables for argument in args))
    return replace(term, args=args, variables=variables, data=frozenset[str]().union(*(a.data for a in args)))


def variables_of(rule: Rule) -> frozenset[str]:
    return rule.left.variables | rule.right.variables


def conditions_of(model: Model) -> list[Term]:
    """The bounds, and both sides and the mask of each rule."""
    bounds = (bound for each in model.decisions.values() for bound in (each.lower, each.upper))
    sides = (side for rule in model.rules for side in (rule.left, rule.right, rule.mask))
    return [term for term in (*bounds, *sides) if term]


def data_in_rules(model: Model) -> frozenset[str]:
    return frozenset[str]().union(*(term.data for term in conditions_of(model)))


def data(name: str) -> Term:
    """A study names its own data and variables in brackets, as no spec can."""
    return Term("data", value=name, over_time=True, data=frozenset([name]))


def variable(name: str) -> Term:
    return Term("variable", value=name, over_time=True, variables=frozenset([name]))


def number(value: float) -> Term:
    return nodes.constant(value, None, NOWHERE)


def apply(op: str, *args: Term) -> Term:
    return nodes.node(op, args, NOWHERE)


def less(whole: Term, part: Term, weight: Term | None = None) -> Term:
    return apply("add", whole, apply("neg", apply("mul", part, weight) if weight else part))


def energy(power: Term) -> Term:
    """A rate, added up over the horizon."""
    step = Term("calendar", value="dt", over_time=True)
    return nodes.node("sum", [apply("mul", power, step)], NOWHERE, over_time=False)


def only_where(rule: Rule, condition: Term) -> Rule:
    return replace(rule, mask=apply("and", rule.mask, condition) if rule.mask else condition)
