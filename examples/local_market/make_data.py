"""Writes a synthetic energy community's orders, and synthetic wholesale prices. They are not market data.

Usage: python examples/local_market/make_data.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).resolve().parent
DAYS = 15
"""The orders end a day before the prices do: that last day is the one to bid for."""


def files() -> dict[str, str]:
    rng = np.random.default_rng(7)
    edges = pd.date_range("2024-05-29", periods=24 * DAYS + 1, freq="h", tz="Europe/Amsterdam")
    stamps, hour = (
        np.array([edge.isoformat(timespec="minutes") for edge in edges]),
        edges.hour[:-1].to_numpy(),
    )

    def bump(centre: float, width: float) -> np.ndarray:
        return np.exp(-(((hour - centre) / width) ** 2))

    sun = np.repeat(rng.uniform(0.3, 1.0, DAYS), 24) * bump(13.5, 3.5)
    price = 85 + np.repeat(rng.normal(0, 8, DAYS), 24) + 25 * bump(7.5, 2) + 50 * bump(20, 2) - 60 * sun
    price += rng.normal(0, 3, len(hour))
    homes = (0.35 + 0.25 * bump(7.5, 2) + 0.55 * bump(19, 2.5)) * rng.lognormal(0, 0.05, len(hour))
    books = {
        "homes": ("buy", np.nan, homes),
        "cold store": ("buy", price - rng.uniform(2, 18, len(hour)), 0.3 * (bump(13, 4) > 0.5)),
        "solar park": ("sell", 0.0, 1.6 * sun * (sun > 0.02)),
        "biogas": ("sell", 70.0, 0.25),
    }
    times = {"start": stamps[:-1], "end": stamps[1:]}
    orders = pd.concat(
        pd.DataFrame({**times, "participant": name, "side": side, "price": limit, "quantity": quantity})[:-24]
        for name, (side, limit, quantity) in books.items()
    )
    orders = orders.round({"price": 1, "quantity": 3}).query("quantity > 0").sort_index(kind="stable")
    prices = pd.DataFrame({"time": stamps[:-1], "synthetic price [EUR/MWh]": price.round(2)})
    tables = {"synthetic_orders.csv": orders, "synthetic_wholesale.csv": prices}
    return {name: table.to_csv(index=False, lineterminator="\n") for name, table in tables.items()}


if __name__ == "__main__":
    for name, text in files().items():
        (HERE / name).write_text(text, newline="\n")
