"""How the power is shared out between reserves and auctions through the day."""

from collections.abc import Mapping

import numpy as np

from bessbid.ir.model import Model
from bessbid.numeric.timeline import Array
from bessbid.pages.shared.drawing import INK, bars, colour, faded
from bessbid.pages.shared.layout import Chart
from bessbid.pages.shared.times import TimeAxis


def power_shares(
    times: TimeAxis, model: Model, reserves: Mapping[str, Array], position: Array, note: str
) -> Chart:
    """`reserves` are each market's MW in each period, and `position` is that of all auctions together."""
    data = []
    for index, (name, power) in enumerate(reserves.items()):
        signs = {"up": [1], "down": [-1], "both": [1, -1]}[model.reserves[name].direction]
        data += [
            bars(name, times.middles, sign * np.asarray(power), faded(colour(index), 0.85), width=1.0)
            | {"legendgroup": name, "showlegend": sign == signs[0]}
            for sign in signs
        ]
    if model.auctions:
        data.append(times.steps("net sale in auctions", position, INK, width=1.5))
    layout = times.layout("Power, MW", barmode="relative", showlegend=True)
    return Chart(
        "Reserve and trading", f"{note} Upward reserve is above zero, and downward below.", data, layout
    )
