"""The shipped strategies, from their files to what a backtest settles."""

import runpy

import numpy as np
import pandas as pd
import pytest

import bessbid
from tests.analysis.offers.plants import offer, offers
from tests.support import ROOT

STRATEGIES = ROOT / "specs" / "strategies"
DATA = STRATEGIES / "plants" / "synthetic_wind.csv"
QUICK = ["uncertainty.wind.trees=5", "uncertainty.wind.history=20 d", "scenarios.draw=4"]


def solved(name, *overrides):
    return bessbid.solve(STRATEGIES / f"smart4res_{name}.bid", overrides)


def test_the_synthetic_data_is_what_its_script_writes():
    assert runpy.run_path(str(DATA.with_name("make_wind.py")))["wind_table"]() == DATA.read_text()


def test_every_strategy_passes_the_check():
    specs = sorted(STRATEGIES.glob("smart4res_*.bid"))
    assert len(specs) >= 13 and not [fault for spec in specs for fault in bessbid.check(spec)]


def test_the_price_maker_is_the_reports_first_case():
    assert offer(solved("price_maker")) == pytest.approx(0.3814, abs=0.002)


def test_under_one_price_the_newsvendor_offers_all_or_nothing():
    assert set(offers(solved("newsvendor_single_price")).round(6)) == {0, 6}


def test_the_point_forecast_is_offered_whatever_the_prices():
    spec = bessbid.compile(STRATEGIES / "smart4res_point_forecast.bid", QUICK)
    assert offers(spec.solve()) == pytest.approx(spec.inputs.wind.to_numpy(), abs=0.001)


@pytest.mark.parametrize("name", ["robust_both", "prescriptive_forest", "hybrid"])
def test_a_backtest_settles_the_offers_at_the_real_prices_and_not_by_the_objective(name):
    result = bessbid.backtest(STRATEGIES / f"smart4res_{name}.bid", "2024-06-12", "2024-06-12", QUICK)
    day = (
        pd.read_csv(DATA, index_col="time", parse_dates=True)
        .tz_convert("Europe/Copenhagen")
        .loc["2024-06-12"]
    )
    offered = offers(solved(name, *QUICK))
    surplus = day.output_mw - offered
    price = day.imbalance_price if name == "hybrid" else np.where(surplus > 0, day.down_price, day.up_price)
    assert result.profit == pytest.approx((day.spot * offered + price * surplus).sum())


def test_the_example_backtests_with_its_battery():
    result = bessbid.backtest(ROOT / "examples" / "wind" / "spec.bid", "2024-06-12", "2024-06-13", QUICK)
    assert result.summary["days"] == 2 and not result.warnings
    assert 0 < result.profit < result.hindsight_profit
    assert result.operation["store.discharge"].max() > 0
