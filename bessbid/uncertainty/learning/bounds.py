"""Physical bounds on a quantity."""

from dataclasses import dataclass

import numpy as np

from bessbid.ir.codes.uncertainty import UncertaintyCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.settings.scenario_models import Fitted, Uncertainty
from bessbid.ir.spans import Span
from bessbid.ir.units import ENERGY, POWER
from bessbid.numeric.timeline import Array, Timeline
from bessbid.uncertainty.learning.days import Clock
from bessbid.uncertainty.request import Request

_NIGHTS = 7


@dataclass(frozen=True, eq=False)
class Limits:
    """The least and the most in each period."""

    least: Array
    most: Array

    def clip(self, paths: Array) -> Array:
        return np.clip(paths, self.least[:, None], self.most[:, None])


def stated_limits(request: Request, block: Uncertainty) -> Limits:
    endless = np.full(len(request.timeline), np.inf)
    least = -endless if block.minimum is None else request.knowledge.formula(block.minimum)
    most = endless if block.maximum is None else request.knowledge.formula(block.maximum)
    check_order(least, most, request.timeline, "`minimum` is above `maximum`", block.at("minimum"))
    return Limits(least, most)


def is_physical(request: Request) -> bool:
    unit = request.knowledge.unit(request.name)
    return unit is not None and unit.dimension in (POWER, ENERGY)


def natural_limits(
    request: Request, block: Fitted, clock: Clock, past: Array, forecast: Array | None = None
) -> Limits:
    """What past days, in shape (day, slot), show of a power or energy: never negative, or zero at night."""
    least, most = np.full(len(clock.cells), -np.inf), np.full(len(clock.cells), np.inf)
    if not is_physical(request):
        return Limits(least, most)
    if block.minimum is None and np.nanmin(past) >= 0 and (forecast is None or forecast.min() >= 0):
        least[:] = 0
    # A day with no output at all is an outage, and says nothing of the night.
    running = past[np.isfinite(past).all(axis=1) & past.any(axis=1)][-_NIGHTS:]
    night = np.count_nonzero(running, axis=0) == 0
    if block.zero_at_night and len(running) == _NIGHTS and night.any():
        dark = night[clock.cells % clock.slots] if forecast is None else forecast == 0
        least[dark] = most[dark] = 0
    return Limits(least, most)


def check_order(low: Array | float, high: Array, timeline: Timeline, fault: str, span: Span) -> None:
    crossed = low > high
    if crossed.any():
        message = f"{fault} at {timeline.starts[int(crossed.argmax())]}."
        remedy = "Check the values of that period, and their units."
        raise SpecError.of(UncertaintyCode.CROSSED, message, span, remedy)
