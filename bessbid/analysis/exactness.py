"""Finds the `piecewise` terms that need binaries: those that a plan would gain by straying from."""

from dataclasses import replace

from bessbid.analysis.terms.directions import Direction, directions, slopes_of
from bessbid.analysis.terms.functions import turns_of
from bessbid.analysis.terms.substitution import Substitution
from bessbid.ir.model import Model
from bessbid.ir.terms import Term

_OF_LEFT_SIDE = {"<=": 1, ">=": -1}


def with_exact_tables(model: Model) -> Model:
    """A convex table that is only kept small stays a set of plain rows, as does a concave one kept large."""
    kept_small: list[tuple[Term, Direction]] = [(model.objective, -1), (model.profit, -1)]
    for rule in model.rules:
        left = _OF_LEFT_SIDE.get(rule.relation)
        kept_small += [(rule.left, left), (rule.right, left and -left)]
    found = list(directions(kept_small))
    # An adversary compares the money at both ends of its box, and so reads what that prices both ways.
    priced = (term for term, _ in found if term.op == "mul" and model.box in term.data)
    found += directions((term, None) for term in priced)
    exact = {
        term
        for term, direction in found
        if term.op == "piecewise" and not (term.args[0].convex_at or term.args[0].concave_at)
        if turns_of(slopes_of(term.args[1])) - {direction}
    }

    def made_exact(term: Term) -> Term | None:
        if term not in exact:
            return None
        return replace(term, op="exact_piecewise", args=tuple(map(substitution, term.args)))

    substitution = Substitution(made_exact)
    return substitution.model(model) if exact else model
