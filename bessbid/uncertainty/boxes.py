"""Boxes of paths, and ladders through them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bessbid.ir.codes.uncertainty import UncertaintyCode
from bessbid.ir.diagnostics import SpecError, suggest
from bessbid.ir.settings.boxes import Bounds, Ladder
from bessbid.numeric.timeline import Array
from bessbid.uncertainty.learning.bounds import check_order, stated_limits
from bessbid.uncertainty.models.table import run_model
from bessbid.uncertainty.request import Request
from bessbid.uncertainty.sets import Sampler, Scenarios, check_size, equal, numbered

# The mean of so many draws is off by about 2 % of a standard deviation.
_DRAWS = 2000


@dataclass(frozen=True, eq=False)
class Band:
    """Three paths, each of shape (time, 1)."""

    lower: Array
    nominal: Array
    upper: Array
    fit: Mapping[str, Any] = field(default_factory=dict)


def band(request: Request, block: Bounds) -> Band:
    fit: dict[str, Any]
    if block.source is None:
        paths, fit = _stated(request, block), {}
    else:
        paths, fit = _around(request, block, run_model(request, block.source))
    clipped = stated_limits(request, block).clip(np.column_stack(paths))
    return Band(clipped[:, [0]], clipped[:, [1]], clipped[:, [2]], fit)


def ladder(request: Request, block: Ladder) -> Scenarios:
    check_size(block.levels, len(request.timeline), block.at("levels"), "Use fewer `levels`.")
    ends = band(request, block)
    down = np.arange(1, block.levels + 1) / block.levels
    values = ends.upper - down * (ends.upper - ends.lower)
    return Scenarios(values, numbered(block.levels), equal(block.levels), fit=ends.fit)


def _stated(request: Request, block: Bounds) -> tuple[Array, Array, Array]:
    value, timeline = request.knowledge.formula, request.timeline
    if block.nominal is not None and block.deviation is not None:
        nominal, deviation = value(block.nominal), value(block.deviation)
        check_order(0, deviation, timeline, "`deviation` is negative", block.at("deviation"))
        return nominal - deviation, nominal, nominal + deviation
    assert block.lower is not None and block.upper is not None
    lower, upper = value(block.lower), value(block.upper)
    check_order(lower, upper, timeline, "`lower` is above `upper`", block.at("lower"))
    nominal = (lower + upper) / 2 if block.nominal is None else value(block.nominal)
    check_order(lower, nominal, timeline, "`nominal` is below `lower`", block.at("nominal"))
    check_order(nominal, upper, timeline, "`nominal` is above `upper`", block.at("nominal"))
    return lower, nominal, upper


def _around(
    request: Request, block: Bounds, made: Scenarios | Sampler
) -> tuple[tuple[Array, Array, Array], dict[str, Any]]:
    if isinstance(made, Sampler):
        count = max(request.draw or 0, _DRAWS)
        check_size(count, len(request.timeline), block.at(), "Shorten the horizon, or lower `draw`.")
        made = Scenarios(made.draw(count), numbered(count), fit=made.fit)
    kept = _without_outliers(block, made)
    fit = {**made.fit, "paths": len(kept), "left_out": sorted(set(made.labels) - set(kept.labels))}
    width = block.width if block.width is not None else 1.0 if block.model else "envelope"
    if width == "envelope":
        lower, upper = kept.values.min(axis=1), kept.values.max(axis=1)
        return (lower, (lower + upper) / 2, upper), fit
    mean = kept.values @ kept.weights
    deviation = width * np.sqrt((kept.values - mean[:, None]) ** 2 @ kept.weights)
    return (mean - deviation, mean, mean + deviation), fit


def _without_outliers(block: Bounds, paths: Scenarios) -> Scenarios:
    excluded = [str(label) for label in block.exclude or ()]
    for label in excluded:
        # A moving window of past days need not hold the day.
        if label not in paths.labels and not (paths.by_day and label[:4].isdigit() and len(label) == 10):
            message = f"There is no path `{label}` to leave out."
            raise SpecError.of(
                UncertaintyCode.OUTLIERS, message, block.at("exclude"), suggest(label, paths.labels)
            )
    kept = np.flatnonzero([label not in excluded for label in paths.labels])
    if block.outliers and len(kept):
        values = paths.values[:, kept]
        distance = np.linalg.norm(values - np.median(values, axis=1, keepdims=True), axis=0)
        kept = np.sort(kept[np.argsort(distance, kind="stable")[: -block.outliers]])
    if not paths.weights[kept].any():
        span = block.at("outliers" if block.outliers else "exclude")
        message = f"None of the {len(paths)} paths would be left."
        raise SpecError.of(UncertaintyCode.OUTLIERS, message, span, "Leave out fewer.")
    return paths.take(kept)
