"""Writes the synthetic data of this example. It is not from any plant or market.

Usage: python examples/dispatch/make_data.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

HERE = Path(__file__).resolve().parent
TIMES = pd.date_range("2024-05-20", "2024-06-17", freq="h", tz="Europe/Copenhagen", inclusive="left")
CAPACITY, UPDATED_HOURS, LEADS = 10.0, 7 * 24, np.arange(1, 7)


def drifting(rng: np.random.Generator, memory: float) -> np.ndarray:
    """An autoregression with a standard deviation of 1."""
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=len(TIMES)))


def output(weather: np.ndarray) -> np.ndarray:
    return np.round(CAPACITY / (1 + np.exp(0.4 - 1.3 * weather)), 2)


def files() -> dict[str, str]:
    rng, hour = np.random.default_rng(8), TIMES.hour.to_numpy()
    foreseen, surprise, system = drifting(rng, 0.97), 0.5 * drifting(rng, 0.85), drifting(rng, 0.8)
    spot = 70 + 30 * np.exp(-(((hour - 19) / 2.5) ** 2)) - 25 * np.exp(-(((hour - 13) / 3) ** 2))
    spot = spot + 8 * drifting(rng, 0.9)
    stamps = np.array([time.isoformat(timespec="minutes") for time in TIMES])
    plant = {
        "time": stamps,
        "wind [MW]": output(foreseen + surprise),
        "forecast [MW]": output(foreseen),
        "spot [EUR/MWh]": spot,
        "up [EUR/MWh]": spot + 45 * np.maximum(system, 0) + 5,
        "down [EUR/MWh]": spot - 40 * np.maximum(-system, 0) - 5,
    }
    delivery = np.repeat(np.arange(len(TIMES) - UPDATED_HOURS, len(TIMES)), len(LEADS))
    lead = np.tile(LEADS, UPDATED_HOURS)
    updates = {
        "issued": stamps[delivery - lead],
        "delivery": stamps[delivery],
        "value [MW]": output(foreseen[delivery] + 0.85**lead * surprise[delivery - lead]),
    }
    tables = {"synthetic_plant.csv": plant, "synthetic_updates.csv": updates}
    return {
        name: pd.DataFrame(table).round(2).to_csv(index=False, lineterminator="\n")
        for name, table in tables.items()
    }


if __name__ == "__main__":
    for name, text in files().items():
        (HERE / name).write_text(text, encoding="utf-8", newline="")
