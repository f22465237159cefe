"""Paths from forecast quantiles."""

import re

import numpy as np

from bessbid.ir.codes.uncertainty import UncertaintyCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.settings.scenario_models import Quantiles
from bessbid.numeric.timeline import Array
from bessbid.uncertainty.learning.bounds import check_order
from bessbid.uncertainty.learning.copula import uniforms
from bessbid.uncertainty.request import Request
from bessbid.uncertainty.sets import Sampler


def quantiles(request: Request, block: Quantiles) -> Sampler:
    from scipy.special import ndtri

    values = _values(request, block)
    knots = ndtri(np.array(block.quantile_levels))
    slopes = np.diff(values, axis=1) / np.diff(knots)

    def draw(count: int) -> Array:
        # Straight lines between normal scores, so that the outermost ones run on into normal tails.
        scores = ndtri(uniforms(request, block.correlation, count))
        piece = np.searchsorted(knots[1:-1], scores)
        rise = np.take_along_axis(slopes, piece, axis=1) * (scores - knots[piece])
        return np.asarray(np.take_along_axis(values, piece, axis=1) + rise)

    return Sampler(draw, {"correlation": block.correlation})


def _values(request: Request, block: Quantiles) -> Array:
    """Shape (time, level)."""
    levels, span = block.quantile_levels, block.at("quantile_levels")
    if block.quantiles is not None:
        values = np.column_stack([request.knowledge.formula(term) for term in block.quantiles])
    else:
        paths = request.knowledge.paths(request.name, block)
        if len(paths.labels) != len(levels) or _names_other_levels(paths.labels, levels):
            message = f"The levels do not match the columns, which are {', '.join(paths.labels[:20])}."
            raise SpecError.of(
                UncertaintyCode.PARAMETERS, message, span, "Give each column's level, in order."
            )
        values = paths.values
    for n in range(1, len(levels)):
        fault = f"The {levels[n - 1] * 100:g} % quantile is above the {levels[n] * 100:g} % quantile"
        check_order(values[:, n - 1], values[:, n], request.timeline, fault, span)
    return values


def _names_other_levels(labels: tuple[str, ...], levels: tuple[float, ...]) -> bool:
    """Whether columns named as in `q10`, `P90`, `0.5` or `50%` contradict the levels."""
    found = [re.fullmatch(r"[qp]?_?(\d+(?:\.\d+)?) ?%?", label.strip().lower()) for label in labels]
    numbers = np.array([float(match[1]) for match in found if match])
    if len(numbers) < len(labels) or (np.diff(numbers) == 1).all():
        return False
    # In resource assessment, P90 is the value exceeded with 90 %.
    readings = (numbers, numbers / 100, 1 - numbers / 100)
    return not any(np.allclose(reading, levels) for reading in readings)
