"""Seeded random sites, against plain models that share nothing with the compiler."""

from itertools import product

import numpy as np
import pytest

from bessbid.solver.verification import false_hints
from tests.sites.specs import hours
from tests.support import plan


def listed(values, unit):
    return f"{np.asarray(values).tolist()} * 1 {unit}"


@pytest.mark.parametrize("seed", range(25))
def test_a_battery_with_every_option_keeps_its_implied_rows(seed):
    rng = np.random.default_rng(seed)
    keys = {
        "initial": f"{rng.integers(0, 11)} MWh",
        "min_level": listed(np.sort(rng.integers(0, 4, 5))[::-1], "MWh"),
        "max_level": listed(rng.integers(6, 9, 5), "MWh"),
        "outflow": listed(rng.integers(0, 2, 5), "MW"),
        "self_discharge": f"{rng.choice([0, 5])} %/h",
    }
    text = f"""{hours(*rng.integers(-50, 90, 5).tolist())}
asset store: battery {{ power = 4 MW, energy = 10 MWh, final = 0 MWh, round_trip_efficiency = 81 % }}"""
    found = plan(text, *(f"asset.store.{key}={value}" for key, value in keys.items()))
    assert not list(false_hints(found.model, found.evaluate))


@pytest.mark.parametrize("seed", range(15))
def test_any_table_gives_the_best_of_all_whole_outputs(seed):
    """With corners and a total in whole MW, some best plan has whole outputs."""
    rng = np.random.default_rng(seed)
    prices, costs = rng.integers(-20, 60, 3), rng.integers(0, 150, 4)
    corners, most = [1, 2, 3, 5], rng.integers(2, 7, 3)
    table = ", ".join(f"[{x} MW, {y} EUR/h]" for x, y in zip(corners, costs, strict=True))
    text = f"""{hours(*prices.tolist())}asset engine: generator {{ capacity = {listed(most, "MW")} }}
profit fuel: -piecewise(engine.power, [{table}]) * dt
constraint total: sum(engine.power * dt) == 5 MWh
solver {{ gap = 0 }}"""
    ends = [2 * costs[0] - costs[1], *costs, costs[3] + (costs[3] - costs[2]) / 2]
    outputs = np.array([each for each in product(*map(range, most + 1)) if sum(each) == 5])
    best = (outputs @ prices - np.interp(outputs, [0, *corners, 6], ends).sum(axis=1)).max()
    assert plan(text).objective == pytest.approx(best, abs=1e-5)
