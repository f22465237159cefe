"""Small synthetic plants, and what the tests read off their solutions."""

import numpy as np
import pandas as pd

import bessbid
from tests.support import solve

PRICE, SURPLUS_PENALTY, SHORTFALL_PENALTY = 50.0, 12.0, 7.0
TAU = SURPLUS_PENALTY / (SURPLUS_PENALTY + SHORTFALL_PENALTY)

FARM = """
horizon { start = 2024-06-12T00:00:00, length = 1 h, zone = "UTC" }
series price { value = 50 EUR/MWh, known = ahead }
uncertainty wind: scenarios { values = [[0.2], [0.7]], unit = MW }
asset farm: renewable { available = wind, capacity = 1 MW, curtailable = false }
market day_ahead: auction { price = price }
market imbalance: balancing { sell_price = 38 EUR/MWh, buy_price = 57 EUR/MWh }
"""
STORE = "asset store: battery { power = 0.1 MW, energy = 0.2 MWh, initial = 50 % }\n"


def paths(name, values):
    """The override that writes values in shape (time, scenario) into an uncertainty."""
    return f"uncertainty.{name}.values={np.atleast_2d(values).T.round(12).tolist()}"


def quantiles_of(distribution, count=400):
    return distribution.ppf((np.arange(count) + 0.5) / count)


def solve_farm(outputs, text="", *overrides):
    hours = len(np.atleast_2d(outputs))
    return solve(FARM + text, paths("wind", outputs), f"horizon.length={hours} h", "solver.gap=0", *overrides)


def offers(solution):
    """The position in each period."""
    return solution.schedule.groupby("start", sort=False)["day_ahead.position"].first().to_numpy()


def offer(solution):
    return offers(solution).item()


LEARNER = """
horizon { day = 2024-03-01, zone = "UTC" }
series wind { unit = MW }
series speed { unit = number, known = ahead }
series sign { unit = number, known = ahead }
series price { unit = EUR/MWh }
series up { unit = EUR/MWh }
series down { unit = EUR/MWh }
uncertainty price: average { history = 7 d }
uncertainty up: spread { over = price, history = 20 d }
uncertainty down: spread { over = price, history = 20 d }
uncertainty wind: history { history = 20 d }
asset farm: renewable { available = wind, capacity = 1 MW, curtailable = false }
market day_ahead: auction { price = price }
market imbalance: balancing { sell_price = down, buy_price = up }
"""


def market(first="2024-02-01", last="2024-03-05", zone="UTC", step="h"):
    """`speed` explains the output, and `sign` whether the system is long."""
    times = pd.date_range(first, last, freq=step, tz=zone, inclusive="left")
    random, count = np.random.default_rng(5), len(times)
    speed, sign, price = random.random(count), random.random(count), random.uniform(40, 90, count)
    is_long, penalty = random.random(count) < np.where(sign > 0.5, 0.9, 0.1), random.uniform(5, 25, count)
    columns = {
        "wind": np.clip(speed + random.normal(0, 0.08, count), 0, 1),
        "speed": speed,
        "sign": sign,
        "price": price,
        "up": price + penalty * ~is_long,
        "down": price - penalty * is_long,
    }
    return pd.DataFrame(columns, times)


def compiled(table, *overrides, text=LEARNER):
    return bessbid.compile(bessbid.loads(text, overrides), data={name: table[name] for name in table})
