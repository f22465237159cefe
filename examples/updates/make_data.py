"""Writes synthetic forecasts of a wind farm, and its synthetic output. They are not measurements.

Usage: python examples/updates/make_data.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).resolve().parent
PERIODS, LEADS = 96, 12
"""Half hours of delivery, and how many each issue looks ahead."""


def wander(rng: np.random.Generator, memory: float, spread: float) -> np.ndarray:
    values = rng.normal(0, spread, PERIODS + LEADS)
    for n in range(1, len(values)):
        values[n] = memory * values[n - 1] + np.sqrt(1 - memory**2) * values[n]
    return values


def files() -> dict[str, str]:
    """Each issue corrects a base forecast by its latest error, which fades with the lead time."""
    rng = np.random.default_rng(3)
    times = pd.date_range("2024-03-11 18:00", periods=PERIODS + LEADS, freq="30min", tz="UTC")
    stamps = np.array(times.strftime("%Y-%m-%dT%H:%MZ"))
    base = 45 + 20 * np.sin(np.arange(len(times)) / 11)
    actual = np.clip(base + wander(rng, 0.92, 9), 0, 100)
    rows = [
        (stamps[now], stamps[then], base[then] + 0.92 ** (then - now) * (actual - base)[now], base[then])
        for now in range(len(times))
        for then in range(max(now + 1, LEADS), min(now + LEADS + 1, len(times)))
    ]
    tables = {
        "synthetic_forecasts.csv": pd.DataFrame(
            rows, columns=["issued", "delivery", "value [MW]", "base [MW]"]
        ),
        "synthetic_output.csv": pd.DataFrame({"time": stamps, "synthetic output [MW]": actual}),
    }
    return {name: table.round(1).to_csv(index=False, lineterminator="\n") for name, table in tables.items()}


if __name__ == "__main__":
    for name, text in files().items():
        (HERE / name).write_text(text, newline="\n")
