import numpy as np
import pytest

from bessbid.uncertainty.models.arx import forecasts, prospect
from tests.uncertainty.making import FLAT_PRICE, PRICE, WIND, fault_of, inputs_of, noisy, series, wave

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


@pytest.mark.parametrize(("keys", "sign"), [("", -1), ("holidays = []", 1), ('holidays = ["US"]', 1)])
def test_a_public_holiday_is_like_a_sunday(keys, sign):
    """Whit Monday."""
    is_off = series(
        lambda t: (t.day_of_week >= 5) | t.strftime("%m%d").isin(["0329", "0401", "0501", "0509"])
    )
    price = noisy(spread=1) - 2 * series(lambda times: wave(times.hour)) * is_off
    made = inputs_of(f"{PRICE}uncertainty price: arx {{ {keys} }}", "day = 2024-05-20", price=price)
    assert sign * np.corrcoef(made.values["price"].mean(axis=1), wave(HOURS))[0, 1] > 0.9


@pytest.mark.parametrize("region", ["Germany!", "de", "DE-XX"])
def test_unknown_holidays_are_refused(region):
    fault_of("bad-value", f'{PRICE}uncertainty price: arx {{ holidays = ["{region}"] }}')


def test_a_reserve_price_stays_positive_skewed_and_in_blocks():
    draws = np.random.default_rng(0).lognormal(2, 0.8, (400, 6))
    price = series(lambda times: draws[times.day_of_year, times.hour // 4])
    paths = inputs_of(ARX, "day = 2024-06-12, step = 15 min", price=price).values["price"]
    assert paths.min() > 0 and not np.ptp(paths.reshape(6, 16, -1), axis=1).any()
    # The percentiles of the lognormal distribution.
    expected = np.exp(2 + 0.8 * np.array([-1.28, 0, 1.28]))
    assert np.quantile(paths, [0.1, 0.5, 0.9]) == pytest.approx(expected, rel=0.3)


def test_scenarios_keep_to_a_floor():
    swings = np.random.default_rng(1).normal(0, 40, 400)
    raw = noisy(level=20) + series(lambda times: swings[times.day_of_year])
    price = raw.where(raw > 0, raw / 200)
    paths = inputs_of(ARX, price=price).values["price"]
    assert paths.min() > 2 * price.min() and paths.max() > 60


def test_a_day_alone_is_as_in_a_run_of_days():
    def day(number):
        return inputs_of(ARX, f"day = 2024-05-{number}", price=noisy(7)).values["price"]

    *_, in_a_run = (day(number) for number in range(22, 27))
    for memory in (forecasts._regressions, forecasts._stretches, prospect._prospects):
        memory.clear()
    np.testing.assert_array_equal(day(26), in_a_run)


def test_it_uses_years_and_a_gap_over_a_year_ago_is_no_fault():
    price = noisy(first="2023-01-01", step="h").drop("2023-02-01 05:00+01:00")
    fit = inputs_of(ARX, price=price).fits["price"]
    assert (fit["from"], fit["training_days"]) == ("2023-01-01", 365 + 163 - 7 - 1)
    fault_of("data-gap", ARX, price=price.drop("2023-07-01 05:00+02:00"))


def test_a_plant_does_not_go_far_beyond_its_highest_output():
    swings = np.random.default_rng(0).normal(0, 40, 400)
    wind = (noisy(level=10) + series(lambda times: swings[times.day_of_year])).clip(0, 60)
    paths = inputs_of(FLAT_PRICE + WIND + "uncertainty wind: arx {}", wind=wind).values["wind"]
    assert paths.min() == 0 and 50 < paths.max() <= 75
