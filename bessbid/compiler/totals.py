"""Joins what a horizon adds to a calendar total with what came before it."""

import numpy as np

from bessbid.compiler.linear import Linear
from bessbid.compiler.program import Program
from bessbid.ir.terms import Term
from bessbid.ir.totals import Total
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.stretches import Stretches
from bessbid.numeric.totals import Before


def own_part(term: Term) -> Term:
    """The peak, the trough or the running sum within the horizon."""
    kind = term.value.kind if term.value.kind in ("peak", "trough") else "cumsum"
    return Term("within", term.args[:2], kind, term.span, over_time=True, variables=term.variables)


def with_earlier(program: Program, data: Evaluator, term: Term, own: Linear) -> Linear:
    total: Total = term.value
    before, timeline = Before.of(total, data.inputs), data.inputs.timeline
    first = Stretches.of(data(term.args[1]), len(timeline)).first
    if total.kind in ("peak", "trough"):
        is_first = (first == np.arange(len(timeline)))[:, None] & (before.has_begun > 0)
        beyond, sense = own - Linear.of(before.so_far), total.kind == "peak"
        program.constrain(
            total.kind, term.span, beyond, ">=" if sense else "<=", is_first, is_definition=True
        )
        return own
    last = Stretches.of(data(term.args[2]), len(timeline)).last
    if total.kind == "sum":
        return own[last, :] + Linear.of(before.so_far)
    hours = before.hours_so_far + (last - first + 1)[:, None] * timeline.step
    return (own[last, :] * timeline.step + Linear.of(before.so_far * before.hours_so_far)) * (1 / hours)
