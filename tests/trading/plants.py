"""Random plants on synthetic data, whose series come out at different times and in different units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import bessbid

ZONE = "Europe/Berlin"
FIRST, LAST = "2024-06-06", "2024-06-07"
STEP = 4
TIMES = pd.date_range("2024-05-30", "2024-06-09", freq=f"{STEP}h", tz=ZONE, inclusive="left")
ASSETS = {
    "store": "battery { power = 1 MW, energy = 9 MWh, initial = 50 %, "
    "charge_efficiency = 0.9, wear_cost = 2 EUR/MWh, max_cycles = 1 }",
    "unit": "thermal { capacity = 2 MW, min_output = 1 MW, marginal_cost = 52 EUR/MWh, min_up = 28 h }",
    "engine": "generator { capacity = 1 MW, marginal_cost = 48 EUR/MWh }",
}
IMBALANCE = {
    "EUR/MWh": ("late", 1.0),
    "ct/kWh": ("late", 0.1),
    "number": ("late * spot", 0.02),
    "MW": ("late * 1 EUR/MWh/MW", 1.0),
}
"""The imbalance price by the unit of its series, and the size of that series' values."""


@dataclass(frozen=True)
class Plant:
    text: str
    data: dict
    look_ahead: int

    @classmethod
    def draw(cls, seed):
        rng = np.random.default_rng(seed)

        def pick(*choices):
            return choices[rng.integers(len(choices))]

        unit, has_wind = pick(*IMBALANCE), pick(True, True, False)
        price, scale = IMBALANCE[unit]
        tied = has_wind and pick(True, False)
        bid = "schedule" if tied else pick("schedule", "curve")
        gate = pick(12, 12, 2, 30)
        lines = [
            f'horizon {{ day = 2024-01-01, zone = "{ZONE}", step = {STEP} h, gate = {gate} h }}',
            f"series spot {{ unit = EUR/MWh, step = {STEP} h }}",
            f"series late {{ unit = {unit}, step = {STEP} h, delay = {pick(0, 0, 5, 30)} h }}",
            *(f"uncertainty {name}: history {{ history = 2 d }}" for name in ("spot", "late")),
            f"market day_ahead: auction {{ price = spot{' - wind * 3 EUR/MWh/MW' * tied}, bid = {bid} }}",
            f"market imbalance: balancing {{ price = {price}, fee = {pick(0, 3, 30)} EUR/MWh }}",
            *(
                f"asset {name}: {ASSETS[name]}"
                for name in pick(["store"], ["store", "engine"], ["unit"], ["engine"])
            ),
        ]
        data = {"spot": noise(rng, 50, 20), "late": noise(rng, 50, 40) * scale}
        if has_wind:
            lines += [
                f"series wind {{ unit = MW, step = {STEP} h, delay = {pick(0, 0, 6)} h }}",
                "uncertainty wind: history { history = 2 d }",
                f"asset farm: renewable {{ available = wind, curtailable = {pick('true', 'false')} }}",
            ]
            data["wind"] = noise(rng, 2, 1).abs()
        return cls("\n".join(lines), data, pick(0, 1))

    def backtest(self, data=None, **options):
        spec, options = bessbid.loads(self.text), {"look_ahead": self.look_ahead, **options}
        return bessbid.backtest(spec, FIRST, LAST, data=data or self.data, **options)

    def dispatch(self, orders, data=None, **options):
        spec = bessbid.loads(self.text)
        return bessbid.dispatch(spec, orders, data=data or self.data, first=FIRST, last=LAST, **options)


def noise(rng, mean, size, times=TIMES):
    return pd.Series(mean + size * rng.standard_normal(len(times)), times)
