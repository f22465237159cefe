"""Writes synthetic_wind.csv: a made-up 6 MW wind farm, its forecasts and its prices. It is not market data.

Usage: python specs/strategies/plants/make_wind.py
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit, ndtri

CAPACITY, FORECAST_ERROR = 6.0, 1.1


def wind_table() -> str:
    times = pd.date_range("2024-04-08", "2024-06-20", freq="h", tz="UTC", inclusive="left")
    random = np.random.default_rng(8)

    def drift(kept: float) -> np.ndarray:
        return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal(len(times)))

    def power(speed: np.ndarray) -> np.ndarray:
        return (CAPACITY * expit((speed - 8) / 1.5)).round(2)

    speed, cold = np.maximum(7 + 2.5 * drift(0.96), 0), drift(0.97)
    spot = (75 - 3 * (speed - 7) - 12 * np.cos(times.hour.to_numpy() / 6 * np.pi) + 10 * drift(0.95)).round(1)
    # The system tends to be short when it is cold, which a forest can learn and a trailing mean cannot.
    is_short = cold + drift(0.7) > 0.2
    penalty = random.gamma(2, 7, len(times)).round(1)
    columns = {
        "output_mw": power(speed + FORECAST_ERROR * drift(0.8)),
        "spot": spot,
        "up_price": spot + penalty * is_short,
        "down_price": spot - penalty * ~is_short,
        "imbalance_price": spot + np.where(is_short, penalty, -penalty),
        "wind_speed": speed.round(1),
        "temperature": (285 - 4 * cold).round(1),
        **{f"q{level}": power(speed + FORECAST_ERROR * ndtri(level / 100)) for level in (10, 50, 90)},
    }
    table = pd.DataFrame(columns, pd.Index(times.strftime("%Y-%m-%dT%H:%MZ"), name="time"))
    return table.to_csv(float_format="%.6g", lineterminator="\n")


if __name__ == "__main__":
    Path(__file__).with_name("synthetic_wind.csv").write_text(wind_table(), encoding="utf-8", newline="")
