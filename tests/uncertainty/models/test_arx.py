import numpy as np
import pytest

from tests.uncertainty.making import PRICE, WIND, fault_of, inputs_of, noisy, series, wave

HOURS = np.arange(24)
ARX = PRICE + "uncertainty price: arx {}\n"


def test_it_finds_the_mean_and_the_spread_of_a_known_process():
    made = inputs_of(ARX, price=noisy(spread=5))
    paths = made.values["price"]
    assert np.abs(paths.mean(axis=1) - 50 - wave(HOURS)).mean() < 1.5
    assert 4.5 < paths.std(axis=1).mean() < 6
    assert made.scenarios[-1] == "2024-06-11" and len(made.scenarios) == 56


@pytest.mark.parametrize(("day", "sign"), [("2024-06-14", 1), ("2024-06-15", -1), ("2024-06-17", 1)])
def test_it_learns_that_weekends_have_another_shape(day, sign):
    price = noisy(spread=1) - 2 * series(lambda times: wave(times.hour) * (times.day_of_week >= 5))
    mean = inputs_of(ARX, f"day = {day}", price=price).values["price"].mean(axis=1)
    assert np.abs(mean - 50 - sign * wave(HOURS)).mean() < 3


def test_a_look_ahead_forecasts_each_day_for_its_own_weekday():
    price = noisy(spread=1) - 2 * series(lambda times: wave(times.hour) * (times.day_of_week >= 5))
    made = inputs_of(ARX, "start = 2024-06-14T00:00:00, length = 48 h", price=price)
    expected = 50 + np.concatenate([wave(HOURS), -wave(HOURS)])
    assert np.abs(made.values["price"].mean(axis=1) - expected).mean() < 3


def test_it_uses_a_series_that_is_known_ahead():
    demand = noisy(1, spread=20)
    blocks = (
        PRICE + "series demand { unit = MW, known = ahead }\nuncertainty price: arx { exogenous = [demand] }"
    )
    paths = inputs_of(blocks, price=3 * demand - 200, demand=demand).values["price"]
    assert np.abs(paths - (3 * demand["2024-06-12"].to_numpy()[:, None] - 200)).mean() < 2
    fault_of("not-known", blocks, price=demand, demand=demand[:"2024-06-12 20:00"])


def test_errors_are_whole_days_and_pair_across_quantities():
    random = np.random.default_rng(0)
    weather = series(lambda times: random.normal(0, 10, 400)[times.day_of_year])
    blocks = ARX + WIND + "uncertainty wind: arx {}"
    made = inputs_of(blocks, price=noisy(1, spread=1) - weather, wind=noisy(2, 100, 1) + weather)
    price, wind = made.values["price"], made.values["wind"]
    assert np.corrcoef(price[2], price[20])[0, 1] > 0.9 and np.corrcoef(price[2], wind[20])[0, 1] < -0.7
    assert made.scenarios[-1] == "2024-06-10" and not made.warnings


def test_the_spread_follows_recent_errors():
    calm, wild = noisy(spread=2), noisy(spread=12)
    spreads = [
        inputs_of(ARX, price=old.mask(old.index >= "2024-05-22", new)).values["price"].std(axis=1).mean()
        for old, new in ((wild, calm), (calm, wild))
    ]
    assert spreads[1] > 2 * spreads[0]


@pytest.mark.parametrize("level", [0.0, -3.7])
def test_a_constant_stays_constant(level):
    np.testing.assert_allclose(inputs_of(ARX, price=noisy() * 0 + level).values["price"], level, atol=1e-9)


def test_one_spike_does_not_run_away():
    price = noisy()
    price["2024-06-11 18:00"] = 9000
    assert inputs_of(ARX, price=price).values["price"].mean(axis=1).max() < 500


def test_a_past_spike_does_not_push_the_other_paths_down():
    price = noisy()
    price["2024-05-20 18:00"] = 9000
    evening = inputs_of(ARX, price=price).values["price"][18]
    assert evening.min() > -20 and evening.max() > 2 * np.median(evening)


def test_the_unit_does_not_matter():
    paths = [inputs_of(ARX, price=noisy() * factor).values["price"] / factor for factor in (1, 1e-3)]
    np.testing.assert_allclose(*paths, rtol=1e-7)


@pytest.mark.parametrize(("horizon", "periods"), [("2024-03-31", 23), ("2024-04-01, step = 15 min", 96)])
def test_clock_changes_and_quarter_hours(horizon, periods):
    made = inputs_of(ARX, f"day = {horizon}", price=noisy(spread=1))
    assert made.shape[0] == periods
    assert np.abs(made.values["price"].mean(axis=1) - 50 - wave(made.timeline.starts.hour)).mean() < 1.5


def test_days_with_gaps_give_no_scenario():
    price = noisy().drop(["2024-06-03 05:00+02:00", "2024-06-11 07:00+02:00"])
    made = inputs_of(PRICE + "uncertainty price: arx { skip_gaps = true, error_history = 10 d }", price=price)
    assert [int(day[-2:]) for day in made.scenarios] == [2, 4, 5, 6, 7, 8, 9, 10]
    assert np.abs(made.values["price"].mean(axis=1) - 50 - wave(HOURS)).mean() < 1.5


def test_three_weeks_are_the_least_history():
    assert inputs_of(ARX, price=noisy(first="2024-05-22")).shape == (24, 14)
    fault_of("short-history", ARX, price=noisy(first="2024-05-23"))


def test_a_stated_history_must_be_there():
    fault_of("short-history", PRICE + "uncertainty price: arx { history = 200 d }", price=noisy())
