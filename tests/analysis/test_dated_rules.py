"""Rules that change on a date, and horizons that do not fit their exchange."""

import numpy as np
import pandas as pd
import pytest

import bessbid
from tests.support import codes, faults, solve

ENGINE = "asset engine: generator { capacity = 1 MW }\n"


def nord_pool(day, step="15 min", zone="Europe/Berlin", keys=""):
    return f"""horizon {{ day = {day}, zone = "{zone}", step = {step} }}
    {ENGINE}market spot: auction {{ price = 5 EUR/MWh, rules = nordpool {keys} }}"""


@pytest.mark.parametrize(("day", "floor"), [("2026-05-28", -500), ("2026-05-29", -600), ("2026-12-21", -600)])
def test_a_curve_starts_at_the_floor_of_its_day(day, floor):
    assert solve(nord_pool(day)).curves["price"].min() == floor
    assert solve(nord_pool(day, keys=", price_floor = -100 EUR/MWh")).curves["price"].min() == -100


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (nord_pool("2026-01-15", zone="Europe/Helsinki"), "from 23:00 to 23:00"),
        (nord_pool("2025-09-30"), "no orders of 15 min"),
        (nord_pool("2025-10-01", step="1 h"), "contracts of 15 min"),
        (nord_pool("2024-10-01", step="45 min", keys=", step = contract"), "periods of 45 min"),
    ],
)
def test_a_horizon_that_does_not_fit_gets_a_warning(text, words):
    assert any(each.code == "exchange-clock" and words in each.message for each in faults(text))
    assert all(each.severity == "warning" for each in faults(text))


def test_horizons_that_fit_get_none():
    assert codes(nord_pool("2025-10-26", zone="Europe/Oslo")) == []
    assert codes(nord_pool("2025-09-30", keys=", step = contract")) == []
    assert codes(nord_pool("2026-01-15", keys=", step = 1 h")) == []


def test_a_horizon_across_a_change_gets_a_warning():
    text = nord_pool("2026-05-28").replace("day = 2026-05-28", "start = 2026-05-28, length = 48 h")
    assert codes(text) == ["rules-out-of-date"]


def flat(first, zone, step, value=5.0):
    return pd.Series(value, pd.date_range(first, periods=8 * 24 * 60 // step, freq=f"{step}min", tz=zone))


def test_a_backtest_takes_each_days_contracts():
    text = nord_pool("2024-01-01", keys=", step = contract").replace("5 EUR/MWh", "price")
    spec = bessbid.loads(
        text + "\nseries price { unit = EUR/MWh }\nuncertainty price: history { history = 2 d }"
    )
    prices = {"price": flat("2025-09-25", "Europe/Berlin", 15)}
    result = bessbid.backtest(spec, "2025-09-30", "2025-10-01", data=prices)
    assert result.days["spot.orders"].tolist() == [24, 96]


@pytest.mark.parametrize("look_ahead", [0, 1])
def test_a_backtest_holds_each_days_reserve(look_ahead, tmp_path):
    spec = bessbid.loads("""horizon { day = 2026-06-01, zone = "America/Chicago" }
    series price { unit = USD/MW/h }
    uncertainty price: history { history = 2 d }
    asset store: battery { power = 1 MW, energy = 1 MWh, initial = 1 MWh }
    market ecrs: reserve { rules = ercot_ecrs, price = price }""")
    options = {"data": {"price": flat("2025-11-30", "America/Chicago", 60)}, "look_ahead": look_ahead}
    result = bessbid.backtest(spec, "2025-12-04", "2025-12-06", resume_in=tmp_path, **options)
    # One MWh backs half a MW for two hours, and from 5 December one MW for an hour.
    np.testing.assert_allclose(result.days[["profit", "hindsight_profit"]].T, [[60, 120, 120]] * 2)
    again = bessbid.backtest(spec, "2025-12-04", "2025-12-06", resume_in=tmp_path, **options)
    assert (again.days_resumed, again.summary) == (3, result.summary)


def test_ercot_takes_whole_hours_and_lots_until_ten():
    text = f"""horizon {{ day = 2026-06-16, zone = "America/Chicago", step = 15 min }}
    {ENGINE}market spot: auction {{ price = 5 USD/MWh, rules = ercot }}
    market rrs: reserve {{ price = 0 USD/MW/h, rules = ercot_rrs }}"""
    solution = solve(text, "asset.engine.capacity=0.87 MW")
    assert solution.summary["gate"] == {"time": "2026-06-15T10:00:00-05:00", "markets": ["rrs", "spot"]}
    assert solution.bids.query("market == 'spot'")["quantity"].tolist() == [0.8] * 24
    small = "asset.engine.capacity=0.87 MW", "market.spot.rules=ercot_energy_only"
    with pytest.raises(bessbid.SpecError, match="less than one order of 1 MW"):
        solve(text, *small)
    assert codes(text, "market.spot.bid=blocks") == ["cannot-block"]
