"""An intraday price that follows the day-ahead price. The data is synthetic."""

import numpy as np
import pandas as pd
import pytest

from tests.uncertainty.making import PRICE, ZONE, inputs_of, noisy, series

SPAN = {"first": "2024-04-20"}
INTRADAY = """series later { unit = EUR/MWh }
uncertainty later: arx { exogenous = [price], skip_gaps = true }
market ida: auction { price = later, gate = 9 h }
"""
BLOCKS = PRICE + "uncertainty price: arx {}\n" + INTRADAY


def prices(**span):
    """The day-ahead price is uncertain by 30. The intraday price is 4 above it at night, give or take 2."""
    levels = np.random.default_rng(0).normal(0, 30, 400)
    price = noisy(1, **span) + series(lambda times: levels[times.day_of_year], **span)
    noise = np.random.default_rng(2).normal(0, 2, len(price))
    return {"price": price, "later": price + 4 * (price.index.hour < 6) + noise}


def assert_is_the_real_spread(made):
    spread = made.values["later"] - made.values["price"]
    assert np.abs(spread @ made.probability - 4 * (made.timeline.starts.hour < 6)).mean() < 0.8
    assert 1.5 < spread.std(axis=1).mean() < 3


@pytest.mark.parametrize(
    "blocks",
    [
        BLOCKS,
        BLOCKS + "scenarios { join = product, draw = 80, keep = 40 }",
        PRICE + "uncertainty price: distribution { mean = 50, std = 30 }\n" + INTRADAY,
    ],
)
def test_before_the_day_ahead_result_the_spread_is_real(blocks):
    made = inputs_of(blocks, **prices(**SPAN))
    assert made.values["later"].std(axis=1).mean() > 15 and not made.warnings
    assert_is_the_real_spread(made)


def test_only_a_later_gate_sees_the_day_ahead_result():
    data = prices(**SPAN)
    changed = data | {"price": data["price"] + 9 * (data["price"].index >= "2024-06-12")}
    gate = pd.Timestamp("2024-06-11 15:00", tz=ZONE)
    made = inputs_of(BLOCKS, gate=gate, **changed)
    np.testing.assert_allclose(made.values["price"][:, 0], changed["price"]["2024-06-12"])
    assert_is_the_real_spread(made)
    np.testing.assert_array_equal(*(inputs_of(BLOCKS, **each).values["later"] for each in (data, changed)))


def test_a_day_without_an_intraday_result_costs_no_scenario():
    data = prices(**SPAN)
    data["later"] = data["later"].drop(data["later"]["2024-06-03"].index)
    made, alone = (
        inputs_of(BLOCKS, **data),
        inputs_of(PRICE + "uncertainty price: arx {}", price=data["price"]),
    )
    np.testing.assert_array_equal(made.values["price"], alone.values["price"])
    assert_is_the_real_spread(made)


@pytest.mark.parametrize(
    ("horizon", "span"),
    [
        ("day = 2024-10-27", {"first": "2024-09-01", "last": "2024-10-29"}),
        ("day = 2024-03-31, step = 15 min", {"first": "2024-02-01", "last": "2024-04-02"}),
        ("start = 2024-06-12T00:00:00, length = 30 h", SPAN),
    ],
)
def test_clock_changes_and_longer_horizons(horizon, span):
    assert_is_the_real_spread(inputs_of(BLOCKS, horizon, **prices(**span)))


def test_a_spread_that_is_noise_is_not_forecast():
    data = prices(**SPAN)
    data["later"] = data["price"] + np.random.default_rng(3).normal(0, 5, len(data["price"]))
    made = inputs_of(BLOCKS, **data)
    assert np.abs((made.values["later"] - made.values["price"]).mean(axis=1)).mean() < 0.5


def test_two_that_explain_each_other_are_lagged():
    made = inputs_of(PRICE + "uncertainty price: arx { exogenous = [later] }\n" + INTRADAY, **prices(**SPAN))
    assert [fit["exogenous_lag_days"] for fit in made.fits.values()] == [{"later": 1}, {"price": 1}]
