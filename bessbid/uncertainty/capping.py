"""Keeps the scenarios that a model makes within what the assets require of a power, such as a capacity."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bessbid.ir.model import Model
from bessbid.ir.settings.scenario_models import Given
from bessbid.ir.terms import Term
from bessbid.ir.units import POWER
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array

_FURTHEST = 0.25
"""A mean that is further out, as a share of the largest value, is a wrong unit or key, and must show."""


def within_limits(model: Model, inputs: Inputs) -> Inputs:
    """Scenarios that the user gave stay as they are."""
    values = dict(inputs.values)
    for name in sorted(model.scenario_data):
        paths = values[name]
        for excess in () if isinstance(model.uncertainties[name], Given) else _excesses(model, inputs, name):
            at_zero, slope = excess
            limit = np.divide(-at_zero, slope, out=np.zeros(slope.shape), where=slope != 0)
            beyond = np.maximum((paths - limit) * np.sign(slope), 0.0)
            if (beyond * inputs.probability).sum(axis=1).max() > _FURTHEST * np.abs(paths).max():
                values[name] = paths
                break
            values[name] = np.where((values[name] - limit) * slope > 0, limit + 0.0, values[name])
    return inputs if all(values[n] is inputs.values[n] for n in values) else replace(inputs, values=values)


def _excesses(model: Model, inputs: Inputs, name: str) -> Iterator[tuple[Array, Array]]:
    """For each limit on this quantity alone: by how much it is exceeded at zero, and for each unit more."""
    for requirement in model.requirements:
        condition = requirement.condition
        if condition.op not in ("<=", ">=") or condition.data & model.scenario_data != {name}:
            continue
        smaller, larger = condition.args if condition.op == "<=" else condition.args[::-1]
        if POWER in (smaller.dimension, larger.dimension) and all(_is_line(x, name) for x in condition.args):
            probes = (Evaluator(inputs).with_data(name, np.full((1, 1), value)) for value in (0.0, 1.0))
            at_zero, at_one = np.broadcast_arrays(*(each(smaller) - each(larger) for each in probes))
            if np.isfinite([at_zero, at_one]).all():
                yield at_zero, at_one - at_zero


def _is_line(term: Term, name: str) -> bool:
    """Whether it is a straight line in the quantity, period by period."""
    reading = [argument for argument in term.args if name in argument.data]
    is_scaled = (term.op == "mul" and len(reading) == 1) or (
        term.op in ("div", "where") and name not in term.args[1].data
    )
    return not reading or (
        (term.op in ("add", "neg") or is_scaled) and all(_is_line(argument, name) for argument in reading)
    )
