"""Scenarios that the user made."""

import numpy as np

from bessbid.data.values.probabilities import ROUNDING
from bessbid.ir.codes.uncertainty import UncertaintyCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.settings.scenario_models import Given
from bessbid.ir.spans import Span
from bessbid.numeric.timeline import Array
from bessbid.uncertainty.request import Request
from bessbid.uncertainty.sets import Scenarios


def given(request: Request, block: Given) -> Scenarios:
    paths = request.knowledge.paths(request.name, block)
    count = len(paths.labels)
    probability = None if paths.probability is None else _checked(paths.probability, count, block.at("file"))
    if block.probabilities is not None:
        span = block.at("probabilities")
        written = _checked(np.array(block.probabilities), count, span)
        if probability is not None and not agree(written, probability):
            message = "These probabilities differ from those in the data."
            raise SpecError.of(UncertaintyCode.PROBABILITIES, message, span, "Give them in one place only.")
        probability = written
    return Scenarios(paths.values, paths.labels, probability)


def agree(one: Array, other: Array) -> bool:
    """Whether two lists of probabilities differ by rounding at most."""
    return bool(np.abs(one - other).sum() <= ROUNDING)


def _checked(probability: Array, count: int, span: Span) -> Array:
    if len(probability) != count:
        message, remedy = (
            f"There are {len(probability)} probabilities for {count} scenarios.",
            "Give one each.",
        )
    elif not (probability >= 0).all():
        message, remedy = "A probability is negative or missing.", "Give numbers from 0 to 1."
    elif abs(probability.sum() - 1) > ROUNDING:
        message, remedy = f"The probabilities add up to {probability.sum():.6g}.", "Make them add up to 1."
    else:
        return np.asarray(probability / probability.sum())
    raise SpecError.of(UncertaintyCode.PROBABILITIES, message, span, remedy)
