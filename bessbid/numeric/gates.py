"""The gates of a model's markets, for the periods of one horizon."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from bessbid.analysis.markets.clock import is_traded
from bessbid.ir.gates import closing_time
from bessbid.ir.model import Model
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Timeline


@dataclass(frozen=True)
class Gate:
    time: datetime
    """In UTC."""
    markets: tuple[str, ...]


def gate_of(model: Model, market_name: str, timeline: Timeline) -> datetime:
    """When an auction or a reserve market closes, in UTC."""
    return closing_time(model.markets[market_name], model.horizon, timeline.first, timeline.end)


def gates_of(model: Model, timeline: Timeline) -> tuple[Gate, ...]:
    """One for each entry of `model.gates`.

    A clock change can part a gate written as a time of day from one written as a duration. The earlier holds.
    """
    return tuple(Gate(min(gate_of(model, name, timeline) for name in names), names) for names in model.gates)


def traded_periods(model: Model, market_name: str, timeline: Timeline) -> NDArray[np.bool_]:
    """Whether the market takes orders for each period of a whole horizon."""
    term = is_traded(model.markets[market_name], model.horizon)
    return Evaluator(Inputs(timeline, {})).full(term)[:, 0] > 0
