"""Paths from a named distribution."""

from collections.abc import Callable

import numpy as np

from bessbid.ir.codes.uncertainty import UncertaintyCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.settings.scenario_models import Distribution
from bessbid.ir.terms import Term
from bessbid.numeric.timeline import Array
from bessbid.uncertainty.learning.bounds import check_order
from bessbid.uncertainty.learning.copula import uniforms
from bessbid.uncertainty.request import Request
from bessbid.uncertainty.sets import Sampler


def distribution(request: Request, block: Distribution) -> Sampler:
    def column(term: Term | None) -> Array:
        """NaN for a key that is left out, which fails every comparison."""
        values = np.full(len(request.timeline), np.nan) if term is None else request.knowledge.formula(term)
        return values[:, None]

    mean, std, low, high = map(column, (block.mean, block.std, block.minimum, block.maximum))
    check_order(0, std, request.timeline, "`std` is negative", block.at("std"))
    is_certain = (std == 0) | ((mean == 0) & (block.zero_at_night or block.distribution == "weibull"))
    _check_moments(request, block, ~is_certain, mean, std, low, high)

    def draw(count: int) -> Array:
        chance = uniforms(request, block.correlation, count)
        with np.errstate(all="ignore"):
            return np.where(is_certain, mean, _quantile_function(block, mean, std, low, high)(chance))

    return Sampler(draw, {"distribution": block.distribution, "correlation": block.correlation})


def _check_moments(
    request: Request, block: Distribution, varies: Array, mean: Array, std: Array, low: Array, high: Array
) -> None:
    if block.distribution in ("lognormal", "gamma", "weibull"):
        broken, remedy = mean <= 0, "It needs a mean above zero."
    elif block.distribution == "beta":
        broken = std**2 >= (mean - low) * (high - mean)
        remedy = "It needs std x std below (mean - minimum) x (maximum - mean)."
    else:
        return
    if (broken := np.logical_and(broken, varies)).any():
        when = request.timeline.starts[int(broken.argmax())]
        message = f"No `{block.distribution}` distribution has the parameters given for {when}."
        raise SpecError.of(UncertaintyCode.PARAMETERS, message, block.at("mean"), remedy)


def _quantile_function(
    block: Distribution, mean: Array, std: Array, low: Array, high: Array
) -> Callable[[Array], Array]:
    from scipy import special

    shape = block.shape or ()
    match block.distribution:
        case "normal":
            return lambda p: mean + std * special.ndtri(p)
        case "lognormal":
            variance = np.log1p((std / mean) ** 2)
            return lambda p: mean * np.exp(np.sqrt(variance) * special.ndtri(p) - variance / 2)
        case "gamma":
            return lambda p: std**2 / mean * special.gammaincinv((mean / std) ** 2, p)
        case "student_t":
            return lambda p: mean + std * np.sqrt(1 - 2 / shape[0]) * special.stdtrit(shape[0], p)
        case "weibull":
            return lambda p: mean / special.gamma(1 + 1 / shape[0]) * (-np.log1p(-p)) ** (1 / shape[0])
        case "uniform":
            return lambda p: low + (high - low) * p
        case "beta":
            share = (mean - low) / (high - low)
            total = (mean - low) * (high - mean) / std**2 - 1
            a, b = shape or (share * total, (1 - share) * total)
            return lambda p: low + (high - low) * special.betaincinv(a, b, p)
