"""The newsvendor offer, with penalties from a trailing window."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bessbid
from tests.analysis.offers.plants import FARM, LEARNER, compiled, market, offer, offers, solve_farm
from tests.support import codes, solve

WINDOW = slice("2024-02-09", "2024-02-28")
"""At noon on 29 February, the 20 latest days of which output and imbalance prices are known."""


def by_hour(series):
    return series[WINDOW].groupby(series[WINDOW].index.hour)


def test_under_two_prices_the_offer_is_the_quantile_of_each_hours_penalties():
    table = market()
    a, b = by_hour(table.price - table.down).mean(), by_hour(table.up - table.price).mean()
    due = [np.quantile(wind, a[h] / (a[h] + b[h]), method="inverted_cdf") for h, wind in by_hour(table.wind)]
    assert offers(compiled(table).solve()) == pytest.approx(due)


def test_under_one_price_the_offer_is_nothing_or_the_capacity():
    table = market()
    table["up"] += table.down - table.price
    one_price = [
        "market.imbalance.price=up",
        "market.imbalance.buy_price=none",
        "market.imbalance.sell_price=none",
    ]
    is_cheap = by_hour(table.up - table.price).mean() < 0
    assert 0 < is_cheap.sum() < 24
    assert offers(compiled(table, *one_price).solve()) == pytest.approx(is_cheap.to_numpy(float))


def test_the_offer_from_quantiles_is_the_one_at_the_penalties_level():
    text = FARM.replace(
        "scenarios { values = [[0.2], [0.7]],", "quantiles { quantile_levels = [0.1, 0.5, 0.9],"
    )
    solution = solve(text, "uncertainty.wind.quantiles=[0.4 MW, 0.5 MW, 0.6 MW]", "scenarios.draw=500")
    assert offer(solution) == pytest.approx(
        stats.norm(0.5, 0.1 / stats.norm.ppf(0.9)).ppf(12 / 19), abs=0.001
    )


def test_the_offer_from_weighted_scenarios():
    assert offer(solve_farm([0.1, 0.4, 0.9], "", "uncertainty.wind.probabilities=[0.2, 0.4, 0.4]")) == 0.9
    assert offer(solve_farm([0.1, 0.4, 0.9], "", "uncertainty.wind.probabilities=[0.2, 0.5, 0.3]")) == 0.4


def test_a_spread_follows_each_scenario_of_its_price_through_a_reduction():
    table = market()
    inputs = compiled(
        table, "uncertainty.price.kind=history", "uncertainty.price.history=20 d", "scenarios.keep=5"
    ).inputs
    due = by_hour(table.up - table.price).mean().to_numpy()
    assert inputs.price.std("scenario").min() > 1
    assert (inputs.up - inputs.price).to_numpy() == pytest.approx(np.tile(due[:, None], 5))


def test_an_average_reads_the_latest_auction_and_forgets_by_its_half_life():
    table = market()
    days = table.price["2024-02-23":"2024-02-29"].to_numpy().reshape(7, 24)
    assert compiled(table).inputs.price.to_numpy() == pytest.approx(days.mean(axis=0))
    due = pd.DataFrame(days).ewm(halflife=2).mean().iloc[-1].to_numpy()
    assert compiled(table, "uncertainty.price.half_life=2 d").inputs.price.to_numpy() == pytest.approx(due)


def test_a_gap_in_either_price_is_refused_or_left_out_of_both():
    table = market()
    table.loc["2024-02-12 05:00", "price"] = table.loc["2024-02-13 05:00", "up"] = np.nan
    with pytest.raises(bessbid.SpecError, match="skip_gaps"):
        compiled(table)
    skipping = "uncertainty.up.skip_gaps=true", "uncertainty.down.skip_gaps=true"
    inputs = compiled(table, *skipping).inputs
    assert (inputs.up - inputs.price).to_numpy() == pytest.approx(
        by_hour(table.up - table.price).mean().to_numpy()
    )
    table.loc[table.index.hour == 5, "up"] = np.nan
    with pytest.raises(bessbid.SpecError, match=r"short-history.*05:00"):
        compiled(table, *skipping)


def test_both_hours_of_a_clock_change_take_that_hours_penalty():
    table = market("2024-10-01", "2024-10-29", "Europe/Berlin")
    table["up"] = table.price + table.index.hour
    inputs = compiled(table, "horizon.day=2024-10-27", 'horizon.zone="Europe/Berlin"').inputs
    assert (inputs.up - inputs.price).to_numpy() == pytest.approx([0, 1, 2, *range(2, 24)])


@pytest.mark.parametrize(
    ("overrides", "code"),
    [
        (["uncertainty.up.over=wind"], "unit-mismatch"),
        (["uncertainty.up.over=down"], "no-meaning"),
        (["uncertainty.up.over=up"], "no-meaning"),
        (["series.other.unit=EUR/MWh", "uncertainty.up.over=other"], "no-meaning"),
        (["uncertainty.up.over=prize"], "unknown-name"),
        (["uncertainty.up.minimum=0"], "bad-value"),
        (["uncertainty.up.forest=wind"], "bad-value"),
        (["uncertainty.up.forest=wind", "uncertainty.up.history=none"], "no-meaning"),
    ],
)
def test_check_refuses_a_spread_with_no_meaning(overrides, code):
    assert codes(LEARNER, *overrides) == [code]
