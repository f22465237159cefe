"""Puts other terms in the place of some nodes, throughout terms, rules, decisions and models."""

from collections.abc import Callable
from dataclasses import replace

from bessbid.ir.model import Decision, Model, Rule
from bessbid.ir.terms import Term


class Substitution:
    """`change` gives a node's replacement, or None to go on below it. Shared nodes stay shared."""

    def __init__(self, change: Callable[[Term], Term | None]) -> None:
        self._change = change
        self._done: dict[Term, Term] = {}

    def __call__(self, term: Term) -> Term:
        if term not in self._done:
            self._done[term] = self._change(term) or self._below(term)
        return self._done[term]

    def rule(self, rule: Rule) -> Rule:
        return replace(rule, left=self(rule.left), right=self(rule.right), mask=rule.mask and self(rule.mask))

    def decision(self, decision: Decision) -> Decision:
        lower, upper, planned = (t and self(t) for t in (decision.lower, decision.upper, decision.planned))
        return replace(decision, lower=lower, upper=upper, planned=planned)

    def model(self, model: Model) -> Model:
        parts = {
            name: replace(
                part,
                output=self(part.output),
                profits=tuple(map(self, part.profits)),
                values={key: self(term) for key, term in part.values.items()},
                worth=part.worth and self(part.worth),
            )
            for name, part in model.parts.items()
        }
        return replace(
            model,
            auctions={n: a.model_copy(update={"price": self(a.price)}) for n, a in model.auctions.items()},
            reserves={n: r.model_copy(update={"price": self(r.price)}) for n, r in model.reserves.items()},
            parts=parts,
            decisions={name: self.decision(decision) for name, decision in model.decisions.items()},
            rules=tuple(map(self.rule, model.rules)),
            requirements=tuple(replace(each, condition=self(each.condition)) for each in model.requirements),
            carries={name: self(term) for name, term in model.carries.items()},
            output=self(model.output),
            profit=self(model.profit),
            objective=self(model.objective),
            end_value=model.end_value and self(model.end_value),
        )

    def _below(self, term: Term) -> Term:
        args = tuple(map(self, term.args))
        if args == term.args:
            return term
        copy = term.at(term.span)
        copy.args = args
        copy.variables = frozenset().union(*(argument.variables for argument in args))
        copy.data = frozenset().union(*(argument.data for argument in args))
        return copy
