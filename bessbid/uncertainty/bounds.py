"""Physical bounds on a quantity."""

from dataclasses import dataclass

import numpy as np

from bessbid.ir.codes.uncertainty import UncertaintyCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.settings.scenario_models import Uncertainty
from bessbid.ir.spans import Span
from bessbid.numeric.timeline import Array, Timeline
from bessbid.uncertainty.request import Request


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


def check_order(low: Array | float, high: Array, timeline: Timeline, fault: str, span: Span) -> None:
    crossed = low > high
    if crossed.any():
        message = f"{fault} at {timeline.starts[int(crossed.argmax())]}."
        remedy = "Check the values of that period, and their units."
        raise SpecError.of(UncertaintyCode.CROSSED, message, span, remedy)
