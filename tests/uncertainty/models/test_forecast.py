import numpy as np
import pytest

from tests.uncertainty.making import (
    FLAT_PRICE,
    PRICE,
    WIND,
    fault_of,
    inputs_of,
    noisy,
    series,
    stamped,
    sunny,
)

PLAN = "series plan { unit = EUR/MWh, known = ahead }\n"


def forecast(keys, actual, plan):
    blocks = (
        f"{PRICE}{PLAN}uncertainty price: forecast {{ forecast = plan, {keys} }}\nscenarios {{ draw = 4000 }}"
    )
    return inputs_of(blocks, price=actual, plan=plan).values["price"] - plan["2024-06-12"].to_numpy()[:, None]


def test_each_scenario_is_the_forecast_plus_one_past_days_errors():
    errors = forecast("history = 2 d", noisy() + stamped(), noisy())
    np.testing.assert_allclose(errors, np.arange(24)[:, None] + [1000, 1100])


@pytest.fixture(scope="module")
def missed():
    """In turns 1 above and 1 below the hour of the day."""
    return series(lambda times: times.hour + (-1.0) ** times.day_of_year)


def test_errors_for_each_hour_of_the_day(missed):
    errors = forecast("errors = hourly", noisy() + missed, noisy())
    np.testing.assert_allclose(errors.mean(axis=1), np.arange(24), atol=0.07)
    np.testing.assert_allclose(errors.std(axis=1), np.sqrt(28 / 27), atol=0.05)


def test_gaussian_errors_pool_the_hours(missed):
    errors = forecast("errors = gaussian", noisy() + missed, noisy())
    assert (errors[0].mean(), errors[0].std()) == pytest.approx((11.5, np.sqrt(575 / 12 + 1)), abs=0.3)


def test_resampled_errors_are_past_errors(missed):
    errors = forecast("errors = resampled", noisy() + missed, noisy())
    assert set(errors.round(6).ravel()) == set(range(-1, 25))


def test_one_day_tells_no_spread_for_each_hour():
    blocks = f"{PRICE}{PLAN}uncertainty price: forecast {{ forecast = plan, errors = hourly, history = 1 d }}"
    fault_of("short-history", blocks, price=noisy(), plan=noisy(1))


def test_a_forecast_in_another_unit_is_refused():
    blocks = PRICE + PLAN.replace("EUR/MWh", "MW") + "uncertainty price: forecast { forecast = plan }"
    fault_of("unit-mismatch", blocks, price=noisy(), plan=noisy())


@pytest.mark.parametrize(
    "model",
    [
        "forecast { forecast = plan, errors = gaussian, maximum = 0.9 MW }",
        "arx { maximum = 0.9 MW }",
        "sarima { history = 10 d, seasonal_order = [0, 0, 0], maximum = 0.9 MW }",
    ],
)
def test_pv_stays_within_its_bounds_and_zero_at_night(model):
    blocks = FLAT_PRICE + WIND + PLAN.replace("EUR/MWh", "MW") + f"uncertainty wind: {model}"
    paths = inputs_of(blocks, wind=sunny(), plan=sunny(1)).values["wind"]
    assert not paths[:7].any() and not paths[18:].any()
    assert paths.min() == 0 and paths.max() == 0.9 and paths[7:18].std(axis=1).min() > 0


def test_a_week_of_outage_is_not_taken_for_night():
    wind = noisy().mask(lambda values: values.index >= "2024-06-01", 0.0)
    blocks = FLAT_PRICE + WIND + PLAN.replace("EUR/MWh", "MW")
    made = inputs_of(blocks + "uncertainty wind: forecast { forecast = plan }", wind=wind, plan=noisy(1))
    assert made.values["wind"].max(axis=1).min() > 10


def test_a_price_that_was_zero_every_noon_may_still_move():
    price = noisy().mask(lambda values: values.index.hour == 12, 0.0)
    assert forecast("errors = gaussian", price, price + noisy(1) - noisy(2))[12].std() > 1
