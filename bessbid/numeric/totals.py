"""What a total over a day, month or year holds from before the horizon, and its value."""

from dataclasses import dataclass

import numpy as np

from bessbid.ir.totals import Total
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.stretches import Stretches
from bessbid.numeric.timeline import Array


@dataclass(frozen=True, eq=False)
class Before:
    """Each is of shape (time, 1), and zero in the stretches that begin within the horizon."""

    has_begun: Array
    so_far: Array
    hours_so_far: Array

    @classmethod
    def of(cls, total: Total, inputs: Inputs) -> "Before":
        timeline, state = inputs.timeline, inputs.state
        number = timeline.calendar(f"{total.stretch}.number")[:, None]
        if total.name in state:
            begun = 1.0 * (number == state[total.stretch_state])
            return cls(begun, begun * state[total.name], begun * state[total.hours_state])
        begun = 1.0 * (number == number[0]) * (total.told is not None)
        return cls(begun, begun * (total.told or 0.0), begun * timeline.hours_into(total.stretch))


def total_value(total: Total, x: Array, number: Array, until: Array, inputs: Inputs) -> Array:
    periods, step = len(inputs.timeline), inputs.timeline.step
    x, before = np.broadcast_to(x, (periods, x.shape[1])), Before.of(total, inputs)
    stretches = Stretches.of(number, periods)
    if total.kind in ("peak", "trough"):
        own, further = stretches.reduce(total.kind, x), np.maximum if total.kind == "peak" else np.minimum
        return np.where(before.has_begun > 0, further(own, before.so_far), own)
    last = Stretches.of(until, periods).last
    own = stretches.reduce("cumsum", x)[last]
    if total.kind == "sum":
        return np.asarray(before.so_far + own)
    hours = (last - stretches.first + 1)[:, None] * step
    return np.asarray((before.so_far * before.hours_so_far + own * step) / (before.hours_so_far + hours))
