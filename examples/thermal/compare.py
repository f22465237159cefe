"""Clears firm curves and plain ones on fifteen synthetic days, and shows profit beside violations.

As in Figure 3 of Vidan et al. (2021), a day's profit is what the unit would earn if it could follow
whatever clears.

Usage: python examples/thermal/compare.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

import bessbid

HERE = Path(__file__).resolve().parent
# The unit of spec.bid, which is off before the day.
LEVELS, COSTS = [100, 160, 230, 300], np.cumsum([3200, 60 * 28, 70 * 33, 70 * 39])
STARTUP_COST, RAMP_UP, RAMP_DOWN, STARTUP_RAMP, SHUTDOWN_RAMP, MIN_HOURS = 1500, 60, 70, 170, 160, 4
TOLERANCE = 1e-5


def cleared(bids: pd.DataFrame, prices: np.ndarray) -> np.ndarray:
    hours = bids["start"].dt.hour.to_numpy()
    clears = bids["price"].isna() | (bids["price"] <= prices[hours])
    return np.bincount(hours, bids["quantity"] * clears, 24)


def profit_and_violations(output: np.ndarray, prices: np.ndarray) -> tuple[float, int]:
    before = np.append(0.0, output[:-1])
    on, was_on = output > TOLERANCE, before > TOLERANCE
    costs = np.interp(output, LEVELS, COSTS) * on + STARTUP_COST * (on & ~was_on)
    too_steep = (output - before > np.where(was_on, RAMP_UP, STARTUP_RAMP) + TOLERANCE) | (
        before - output > np.where(on, RAMP_DOWN, SHUTDOWN_RAMP) + TOLERANCE
    )
    too_soon = np.diff(np.flatnonzero(on != was_on)) < MIN_HOURS
    return float(prices @ output - costs.sum()), int(too_steep.sum() + too_soon.sum())


def comparison() -> pd.DataFrame:
    days = pd.read_csv(HERE / "synthetic_prices.csv", index_col="period")
    table = {}
    for label, firm in (("plain", False), ("firm", True)):
        bids = bessbid.solve(HERE / "spec.bid", {"market.day_ahead.firm": firm}).bids
        rows = [profit_and_violations(cleared(bids, prices), prices) for prices in days.to_numpy().T]
        table[label] = pd.DataFrame(rows, days.columns, ["profit (EUR)", "violations"])
    return pd.concat(table, axis=1)


if __name__ == "__main__":
    result = comparison().astype(float)
    result.loc["mean"] = result.mean()
    print(result.to_string(float_format="{:,.1f}".format))
