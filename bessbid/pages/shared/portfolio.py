"""The assets and markets of a portfolio on a page: their power, their levels and their money."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bessbid.ir.model import Model
from bessbid.ir.units import ENERGY
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.timeline import Array
from bessbid.output.words import amounts
from bessbid.pages.shared.drawing import INK, bars, colour, faded, line
from bessbid.pages.shared.layout import Chart, Json, Table
from bessbid.pages.shared.spreads import mean_and_band
from bessbid.pages.shared.times import TimeAxis


def dispatch(times: TimeAxis, outputs: Mapping[str, Array], position: Array, *, is_mean: bool) -> Chart:
    """`outputs` are stacked, and add up to the position."""
    data = [
        bars(name, times.middles, output, faded(colour(index), 0.85), width=0.9)
        for index, (name, output) in enumerate(outputs.items())
    ]
    data.append(times.steps("cleared position", position, INK, width=1.5))
    note = "Means over the scenarios. " * is_mean + "Output is positive, and so is a shortfall."
    return Chart("Dispatch", note, data, times.layout("Power, MW", barmode="relative"))


def level_names(model: Model) -> list[str]:
    real = (each for each in model.decisions.values() if each.backs is None)
    return [each.name for each in real if each.dimension == ENERGY and each.over_time]


def with_first_level(model: Model, evaluate: Evaluator, name: str, values: Array) -> Array:
    """The state that a variable's last value is carried into is also where it began."""
    values = np.broadcast_to(values, (len(evaluate.inputs.timeline), values.shape[1]))
    for state, term in model.carries.items():
        if term.op == "last" and term.args[0].op == "variable" and term.args[0].value == name:
            owner, _, key = state.partition(".")
            first = evaluate.full(model.parts[owner].values[key])[:1]
            if values.shape[1] == 1:
                first = first @ evaluate.inputs.probability[:, None]
            return np.vstack([first, values])
    return values


def levels(times: TimeAxis, values: Mapping[str, Array], probability: Array, *, is_mean: bool) -> list[Chart]:
    """Each of `values` has a row for the end of each period, and may have one for the start before them."""

    def draw(name: str, path: Array, line_colour: str) -> Json:
        return line(name, times.edges[-len(path) :], path, line_colour)

    data = [
        trace
        for index, (name, paths) in enumerate(values.items())
        for trace in mean_and_band(draw, name, paths, probability, colour(index))
    ]
    band = ", within the 5th to 95th percentile" * (len(data) > len(values))
    note = f"Means over the scenarios{band}. " * is_mean + "Energy held at the end of each period."
    layout = times.layout("Energy, MWh", showlegend=True)
    layout["yaxis"] |= {"rangemode": "tozero"}
    return [Chart("Level", note, data, layout)] if values else []


def profit_split(summary: Mapping[str, Any], total: float, note: str) -> Table:
    rows = [
        (name, group.removesuffix("s"), value)
        for group, parts in summary["profit_by"].items()
        for name, value in parts.items()
    ]
    if forfeited := summary.get("undelivered", {}).get("forfeited"):
        rows.append(("Not delivered", "", -forfeited))
    names, roles, values = zip(*rows, ("Total", "", total), strict=True)
    return Table(
        "Profit by part",
        f"{note} Markets hold the trades, and assets their own costs.",
        ("Part", "Role", summary["currency"] or "money"),
        list(zip(names, roles, amounts(values), strict=True)),
        text_columns=2,
    )
