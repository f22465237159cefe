"""No order and no operation reads a value that comes out later, and no profit is above hindsight."""

import re

import numpy as np
import pandas as pd
import pytest

import bessbid
from tests.trading.plants import FIRST, LAST, STEP, TIMES, ZONE, Plant, noise

SEEDS = range(12)


def changed_after(plant, instant, rng):
    """Every value that is not out at `instant` is drawn again. A period's wind is seen while it runs."""
    gate = pd.Timedelta(hours=int(re.search(r"gate = (\d+)", plant.text)[1]))
    delay = {
        name: pd.Timedelta(hours=int(hours))
        for name, hours in re.findall(r"(\w+) {.*delay = (\d+)", plant.text)
    }
    period = pd.Timedelta(hours=STEP)
    out = {"spot": TIMES.normalize() - gate, "late": TIMES + period + delay["late"], "wind": TIMES}
    data = {
        name: values.where(out[name] < instant, rng.permutation(values.to_numpy()))
        for name, values in plant.data.items()
    }
    return data, gate


def decided(operation, instant):
    """What the assets did in the periods that began before the instant."""
    columns = [name for name in operation if name.split(".")[0] in ("store", "unit", "engine", "farm")]
    return operation.loc[operation["start"] < instant, columns].reset_index(drop=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_before_an_instant_changes_with_the_data_after_it(seed):
    plant, rng = Plant.draw(seed), np.random.default_rng([seed, 1])
    instant = pd.Timestamp(FIRST, tz=ZONE) + pd.Timedelta(hours=int(rng.integers(5, 40)), minutes=1)
    other, gate = changed_after(plant, instant, rng)
    one, two = plant.backtest(), plant.backtest(other)
    placed = [each.orders[each.orders["start"].dt.normalize() - gate < instant] for each in (one, two)]
    pd.testing.assert_frame_equal(*placed, atol=1e-6)
    pd.testing.assert_frame_equal(*(decided(each.operation, instant) for each in (one, two)), atol=1e-6)
    assert one.profit != two.profit

    window = STEP * int(rng.integers(1, 8))
    runs = [plant.dispatch(one.orders, data, window=window) for data in (plant.data, other)]
    ran = (decided(each.operation.query("method != 'hindsight'"), instant) for each in runs)
    pd.testing.assert_frame_equal(*ran, atol=1e-6)

    assert one.summary["days_failed"] == 0
    for result in (one, two):
        assert result.profit <= result.hindsight_profit + 1e-4 * abs(result.hindsight_profit)
    for result in runs:
        profit = result.results.set_index("method")["profit"]
        assert profit["window"] <= profit["hindsight"] + 1e-4 * abs(profit["hindsight"])


def test_with_foresight_the_operation_does_change():
    plant, instant = Plant.draw(BATTERY_SEED), pd.Timestamp(FIRST, tz=ZONE) + pd.Timedelta(hours=9)
    other, _ = changed_after(plant, instant, np.random.default_rng(0))
    one, two = (decided(plant.backtest(data, foresight=True).operation, instant) for data in (None, other))
    assert not np.allclose(one, two)


BATTERY_SEED = next(s for s in range(99) if re.search(r"fee = 0 .*store", Plant.draw(s).text, re.DOTALL))
NOISE = f"""\
horizon {{ day = 2024-01-01, zone = "{ZONE}", step = {STEP} h }}
series late {{ unit = UNIT, step = {STEP} h }}
uncertainty late: average {{ history = 5 d }}
asset store: battery {{ power = 1 MW, energy = 4 MWh, initial = 50 % }}
market day_ahead: auction {{ price = 50 EUR/MWh, max_buy = 0 MW, max_sell = 0 MW }}
market imbalance: balancing {{ price = PRICE }}
"""


@pytest.mark.parametrize(
    ("unit", "price", "scale", "look_ahead"),
    [("EUR/MWh", "late", 1, 0), ("number", "late * 50 EUR/MWh", 0.02, 1)],
)
def test_independent_noise_earns_nothing(unit, price, scale, look_ahead):
    """Whatever is traded blind earns the sum of volume x noise, whose spread follows from the volumes."""
    times = pd.date_range("2024-05-26", "2024-06-21", freq=f"{STEP}h", tz=ZONE, inclusive="left")
    spec = bessbid.loads(NOISE.replace("UNIT", unit).replace("PRICE", price))
    data, days = (
        {"late": noise(np.random.default_rng(3), 50, 30, times) * scale},
        ("2024-06-01", "2024-06-20"),
    )

    def standard_errors(profit, operation):
        return profit / (30 * STEP * np.linalg.norm(operation["store.output"]))

    blind, sighted = (
        bessbid.backtest(spec, *days, data=data, look_ahead=look_ahead, foresight=f) for f in (False, True)
    )
    run = bessbid.dispatch(spec, blind.orders, data=data, first=days[0], last=days[1], window=24)
    assert abs(standard_errors(blind.profit, blind.operation)) < 2.5
    assert abs(standard_errors(run.profit, run.operation.query("method == 'window'"))) < 2.5
    assert standard_errors(sighted.profit, sighted.operation) > 5


def test_backtest_and_dispatch_run_one_day_alike():
    plant = Plant.draw(BATTERY_SEED)
    spec = bessbid.loads(plant.text)
    sold = bessbid.backtest(spec, LAST, LAST, data=plant.data)
    run = bessbid.dispatch(spec, sold.orders, data=plant.data, first=LAST, last=LAST, window=24)
    assert run.profit == pytest.approx(sold.profit)


GATES = {"fcr": -16, "afrr": -15, "spot": -12, "ida1": -9, "ida3": 8}
"""In hours from midnight."""


def stacked(seed):
    rng = np.random.default_rng([seed, 2])
    reserve = "reserve { block = 8 h, duration = 1 h, lot = 1 MW"
    markets = {
        "fcr": f"{reserve}, direction = both" + ", activation = called" * (seed % 2),
        "afrr": f"{reserve}, direction = up, pay = bid",
        **dict.fromkeys(("spot", "ida1", "ida3"), "auction { max_sell = 4 MW"),
    }
    data = {
        f"{name}_price": noise(rng, 50, 20) if "auction" in text else noise(rng, 8, 4)
        for name, text in markets.items()
    }
    data |= {"called": noise(rng, 0, 0.05)} if seed % 2 else {}
    lines = [
        f'horizon {{ day = 2024-01-01, zone = "{ZONE}", step = {STEP} h }}',
        "asset store: battery { power = 3 MW, energy = 20 MWh, initial = 50 %, wear_cost = 1 EUR/MWh }",
        *(
            f"series {n} {{ unit = {'number' if n == 'called' else 'EUR/MWh'}, step = {STEP} h }}"
            for n in data
        ),
        *(f"uncertainty {name}: history {{ history = 3 d }}" for name in data),
        *(
            f"market {name}: {text}, price = {name}_price, gate = {-GATES[name]} h }}"
            for name, text in markets.items()
        ),
        "market imbalance: balancing { price = spot_price, fee = 40 EUR/MWh }" * (seed % 4 < 2),
    ]
    return Plant("\n".join(lines), data, int(seed % 3 == 2)), rng


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 8])
def test_no_gate_reads_the_result_of_a_later_one(seed):
    plant, rng = stacked(seed)
    instant = pd.Timestamp(LAST, tz=ZONE) + pd.Timedelta(hours=rng.choice([*GATES.values()]))
    other = {}
    for name, values in plant.data.items():
        out = (
            TIMES
            if name == "called"
            else TIMES.normalize() + pd.Timedelta(hours=GATES[name.removesuffix("_price")])
        )
        other[name] = values.where(out < instant, rng.permutation(values.to_numpy()))
    one, two = plant.backtest(), plant.backtest(other)

    def placed(orders):
        closes = orders["start"].dt.normalize() + pd.to_timedelta(orders["market"].map(GATES), unit="h")
        return orders[closes <= instant].drop(columns="cleared").reset_index(drop=True)

    pd.testing.assert_frame_equal(placed(one.orders), placed(two.orders), atol=1e-6)
    pd.testing.assert_frame_equal(*(decided(each.operation, instant) for each in (one, two)), atol=1e-6)
    runs = (
        plant.dispatch(one.orders, data, window=24).operation.query("method == 'window'")
        for data in (None, other)
    )
    pd.testing.assert_frame_equal(*(decided(each, instant) for each in runs), atol=1e-6)
    assert one.profit != two.profit and one.summary["days_failed"] == 0
    assert one.profit <= one.hindsight_profit
    assert "gate-passed" not in {str(each.code) for each in one.warnings}
