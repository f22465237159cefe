"""The papers' own formulations, written plainly in linopy, as yardsticks for bessbid's."""

import time
from itertools import permutations

import linopy
import numpy as np
import pandas as pd
import xarray as xr

linopy.options(semantics="v1")


def run_highs(model: linopy.Model, **options: object) -> dict[str, float]:
    """Only HiGHS's own run is timed."""
    highs = model.to_highspy()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    started = time.perf_counter()
    highs.run()
    seconds, info = time.perf_counter() - started, highs.getInfo()
    objective = info.objective_function_value if info.primal_solution_status == 2 else np.nan
    return {
        "seconds": seconds,
        "objective": objective,
        "bound": info.mip_dual_bound,
        "rows": highs.getNumRow(),
    }


def before(variable: linopy.Variable, dimension: str, by: int = 1) -> linopy.LinearExpression:
    """The neighbouring cell, or zero where there is none."""
    return variable.to_linexpr().shift({dimension: by}).fillna(0)


def herding(inputs: xr.Dataset, points: int | None) -> linopy.Model:
    """Herding et al. (2023), equations 1 to 27. Without `points`, the unlimited curves as an LP."""
    inputs = inputs.reset_coords(drop=True).assign_coords(time=np.arange(inputs.sizes["time"]))
    price, model = inputs["price"], linopy.Model()
    cells = [inputs.indexes["time"], inputs.indexes["scenario"]]
    charge, discharge = (model.add_variables(0, 0.25, cells) for _ in range(2))
    level, engine = model.add_variables(0.2, 1.0, cells), model.add_variables(0, 0.125, cells)
    shortfall, surplus = (model.add_variables(0, coords=cells) for _ in range(2))
    initial = 0.5 * (inputs["time"] == 0)
    model.add_constraints(level - before(level, "time") - 0.95 * charge + discharge / 0.95 == initial)
    model.add_constraints(level.isel(time=-1) >= 0.5)
    for flow in (charge, discharge):
        model.add_constraints(flow.sum("time") <= 1.0)

    distinct = [np.unique(row, return_inverse=True) for row in price.to_numpy()]
    ranks = [cells[0], pd.RangeIndex(max(len(values) for values, _ in distinct), name="rank")]
    padded = [np.pad(values, (0, len(ranks[1]) - len(values)), "edge") for values, _ in distinct]
    rank_price = xr.DataArray(padded, ranks)
    exists = 1.0 * (xr.DataArray(ranks[1]) < xr.DataArray([len(values) for values, _ in distinct], cells[:1]))
    rank = xr.DataArray([place for _, place in distinct], cells)
    most_sold = float(0.375 + (inputs["sun"] - inputs["demand"]).max())
    most_bought = float(0.25 + inputs["demand"].max())
    sell, buy = model.add_variables(0, most_sold, ranks), model.add_variables(0, most_bought, ranks)
    steps = sell - before(sell, "rank"), buy - before(buy, "rank", -1)
    for step in steps:
        model.add_constraints(step >= 0)
    position = (sell - buy).isel(rank=rank).drop_vars("rank")
    supply = discharge - charge + engine + shortfall - surplus
    model.add_constraints(supply - position == inputs["demand"] - inputs["sun"])

    if points:
        charging, discharging = (model.add_variables(coords=cells, binary=True) for _ in range(2))
        model.add_constraints(charging + discharging <= 1)
        model.add_constraints(charge - 0.25 * charging <= 0)
        model.add_constraints(discharge - 0.25 * discharging <= 0)
        sells, buys = (model.add_variables(coords=ranks, binary=True) for _ in range(2))
        for step, placed, most in zip(steps, (sells, buys), (most_sold, most_bought), strict=True):
            model.add_constraints(step - 0.001 * placed >= 0)
            model.add_constraints(step - most * exists * placed <= 0)
            model.add_constraints(placed.sum("rank") <= points)
        highest_buy, lowest_sale = (model.add_variables(coords=cells[:1]) for _ in range(2))
        big = float(price.max() - min(price.min(), 0))
        model.add_constraints(rank_price * buys - highest_buy <= 0)
        model.add_constraints(lowest_sale + big * sells <= rank_price + big)
        model.add_constraints(highest_buy - lowest_sale <= 0.001)

    spread = 0.2 * abs(price)
    money = price * position + (price - spread) * surplus - (price + spread) * shortfall
    costs = 1.5 * (charge + discharge) + 29.4 * engine
    model.add_objective((money - costs).sum() / inputs.sizes["scenario"], sense="max")
    return model


def vidan(prices: np.ndarray) -> linopy.Model:
    """RobGen_2 of Vidan et al. (2021), with ramps between all pairs of levels, for the reference unit."""
    hours, levels = pd.RangeIndex(len(prices), name="time"), pd.RangeIndex(prices.shape[1], name="level")
    model, cells = linopy.Model(), [hours, levels]
    on = model.add_variables(coords=cells, binary=True)
    blocks = [(model.add_variables(0, width, cells), cost) for width, cost in ((48, 27), (60, 31), (74, 36))]
    power, starts, stops = (model.add_variables(0, coords=cells) for _ in range(3))
    model.add_constraints(power - 112 * on - sum(block for block, _ in blocks) == 0)
    model.add_constraints(power - 294 * on <= 0)
    was_on, was = before(on, "time"), before(power, "time")
    model.add_constraints(starts - on + was_on >= 0)
    model.add_constraints(stops + on - was_on >= 0)
    model.add_constraints(was - 294 * on - 160 * (was_on - on) <= 0)
    ahead = sum(before(on, "time", -by) for by in range(4))
    span = xr.DataArray(np.minimum(4, len(hours) - hours), [hours])
    model.add_constraints(ahead - span * (on - was_on) >= 0)
    model.add_constraints(ahead + span * (was_on - on) <= span)
    model.add_constraints(was - power - 70 * on - 160 * (was_on - on) + 294 * was_on <= 294)

    pairs = np.array([*permutations(levels, 2), *zip(levels, levels, strict=True)])

    def at(expression: linopy.LinearExpression, side: int) -> linopy.LinearExpression:
        return expression.isel(level=xr.DataArray(pairs[:, side], dims="pair")).drop_vars("level")

    now = at(power.to_linexpr(), 0)
    model.add_constraints(now + at(294 * on - was - 60 * was_on - 170 * (on - was_on), 1) <= 294)
    model.add_constraints(at(was - 70 * was_on - 160 * (was_on - on) + 294 * was_on, 1) - now <= 294)
    costs = 3700 * on + 1500 * starts + 100 * stops + sum(cost * block for block, cost in blocks)
    model.add_objective((xr.DataArray(prices, cells) * power - costs).sum() / len(levels), sense="max")
    return model
