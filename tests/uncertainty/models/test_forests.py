"""The two forests as scenario models."""

import numpy as np
import pytest

import bessbid
from bessbid.problem.opening import open_problem
from bessbid.uncertainty.assemble import assemble
from bessbid.uncertainty.learning import samples
from tests.analysis.offers.plants import LEARNER, STORE, compiled, market, offers
from tests.support import codes

FOREST = ("uncertainty.wind.exogenous=[speed, sign]", "uncertainty.wind.trees=8", "scenarios.draw=20")
QUANTILE = ("uncertainty.wind.kind=quantile_forest", *FOREST)
PRESCRIPTIVE = (
    "uncertainty.wind.kind=prescriptive_forest",
    *FOREST,
    *(f"uncertainty.{name}.{key}" for name in ("up", "down") for key in ("history=none", "forest=wind")),
)
ONE_PRICE = (
    "market.imbalance.buy_price=none",
    "market.imbalance.sell_price=none",
    "market.imbalance.price=up",
)
KNOWN, DAY = slice("2024-02-09", "2024-02-28"), "2024-03-01"


def inputs_of(table, *overrides):
    problem = open_problem(bessbid.loads(LEARNER, overrides), {name: table[name] for name in table})
    return assemble(problem.model, problem.sources)


def one_price(table):
    return table.assign(up=table.up + table.down - table.price)


def stump(table):
    """With one feature of two values, every tree is the same, and its two leaves are known."""
    table = table.assign(sign=(table.sign > 0.5).astype(float))
    return table, [table[KNOWN][table[KNOWN].sign == sign].sort_values("wind") for sign in table.sign[DAY]]


def cost_in(leaf, offer):
    over = leaf.wind.to_numpy() - np.asarray(offer)[..., None]
    prices = np.where(over > 0, leaf.down, leaf.up)
    return ((leaf.price.to_numpy() - prices) * over).mean(axis=-1)


def test_exact_slices_make_the_leaf_weights_the_scenario_probabilities():
    table, leaves = stump(market())
    exact = "uncertainty.wind.exogenous=[sign]", "uncertainty.wind.slices=exact", "scenarios.draw=none"
    inputs = inputs_of(table, *PRESCRIPTIVE, *exact)
    for period, leaf in enumerate(leaves):
        penalty = inputs.values["up"][period] - inputs.values["down"][period]
        seen, place = np.unique(penalty.round(8), return_inverse=True)
        assert seen == pytest.approx(np.sort(leaf.up - leaf.down))
        assert np.bincount(place, inputs.probability) == pytest.approx(1 / len(leaf), abs=1e-8)
        outputs = leaf.wind.to_numpy()[np.argsort((leaf.up - leaf.down).to_numpy())]
        assert inputs.values["wind"][period] == pytest.approx(outputs[place])


@pytest.mark.parametrize(
    ("slices", "draw", "loss"), [("exact", "none", 1e-6), ("mean", 20, 0.01), ("middle", 200, 0.05)]
)
def test_the_offer_solves_the_weighted_sample_average(slices, draw, loss):
    table, leaves = stump(market())
    keys = "uncertainty.wind.exogenous=[sign]", f"uncertainty.wind.slices={slices}", f"scenarios.draw={draw}"
    hours = "horizon.day=none", "horizon.start=2024-03-01T00:00:00", "horizon.length=3 h"
    for offer, leaf in zip(
        offers(compiled(table, *PRESCRIPTIVE, *keys, *hours).solve()), leaves[:3], strict=True
    ):
        assert cost_in(leaf, offer) <= cost_in(leaf, leaf.wind).min() * (1 + loss)


def test_mean_slices_keep_the_weighted_means_and_follow_the_correlation():
    table, leaves = stump(market())
    keys = (*PRESCRIPTIVE, "uncertainty.wind.exogenous=[sign]")
    values = inputs_of(table, *keys).values
    assert values["wind"].mean(axis=1) == pytest.approx([leaf.wind.mean() for leaf in leaves])
    penalties = (values["up"] - values["price"]).mean(axis=1)
    assert penalties == pytest.approx([(leaf.up - leaf.price).mean() for leaf in leaves])
    assert len(np.unique(values["wind"].argmax(axis=1))) > 1
    together = inputs_of(table, *keys, "uncertainty.wind.correlation=1").values["wind"]
    assert len(np.unique(together.argmax(axis=1))) == 1


def test_importance_follows_the_specs_own_prices_and_risk():
    table = market()
    accurate = "risk.kind=hybrid", "risk.weight=1", "risk.deviation_cost=1 EUR/MWh/MW"
    dual = inputs_of(table, *PRESCRIPTIVE).fits["wind"]
    single = inputs_of(one_price(table), *PRESCRIPTIVE, *ONE_PRICE).fits["wind"]
    predictive = inputs_of(one_price(table), *PRESCRIPTIVE, *ONE_PRICE, *accurate).fits["wind"]
    assert single["importance"]["sign"] > 0.9 and predictive["importance"]["speed"] > 0.9
    assert min(dual["importance"].values()) > 0.1 and sum(dual["importance"].values()) == pytest.approx(1)
    # Nine times in ten `sign` tells the side, and `speed` explains 93 % of the output's variance.
    assert single["prescriptiveness"] == pytest.approx(0.8, abs=0.15)
    assert predictive["prescriptiveness"] == pytest.approx(0.93, abs=0.05)
    assert (dual["from"], dual["to"], dual["periods"], dual["held_out_days"]) == (
        "2024-02-09",
        "2024-02-28",
        480,
        4,
    )


def test_features_that_are_noise_score_no_prescriptiveness():
    table = market()
    table[["speed", "sign"]] = np.random.default_rng(1).random((len(table), 2))
    assert inputs_of(table, *PRESCRIPTIVE).fits["wind"]["prescriptiveness"] < 0.05
    assert (
        inputs_of(table, *PRESCRIPTIVE, "uncertainty.wind.holdout=0").fits["wind"]["prescriptiveness"] is None
    )


def test_a_quantile_forest_finds_the_known_distribution():
    table = market()
    keys = (
        *QUANTILE,
        "uncertainty.wind.trees=30",
        "uncertainty.wind.min_leaf=20",
        "uncertainty.wind.split_features=1",
    )
    speed, inputs = table.speed[DAY].to_numpy(), inputs_of(table, *keys)
    inner = (speed > 0.2) & (speed < 0.8)
    assert inputs.values["wind"].mean(axis=1) == pytest.approx(speed, abs=0.06)
    assert inputs.values["wind"].std(axis=1)[inner].mean() == pytest.approx(0.08, abs=0.015)
    assert inputs.fits["wind"]["importance"]["speed"] > 0.9
    point = inputs_of(table, *keys, "uncertainty.wind.point=true").values["wind"]
    assert point == pytest.approx(speed[:, None], abs=0.06)


@pytest.mark.parametrize("model", [(), QUANTILE, PRESCRIPTIVE])
def test_nothing_after_the_gate_reaches_the_scenarios(model):
    table, lagged = market(), ["uncertainty.wind.exogenous=[speed, wind, up, price]"] * bool(model)
    altered = table.copy()
    altered.loc["2024-02-29 12:00":, ["wind", "up", "down"]] *= 0.5
    altered.loc[DAY:, "price"] += 100
    altered.loc["2024-03-02":, ["speed", "sign"]] = 0
    before = inputs_of(table, *model, *lagged)
    samples._fits.clear()
    after = inputs_of(altered, *model, *lagged)
    assert before.fits == after.fits and not after.hindsight
    assert all(np.array_equal(values, after.values[name]) for name, values in before.values.items())
    altered.loc["2024-02-28", "wind"] = 0.0
    assert not np.array_equal(before.values["wind"], inputs_of(altered, *model, *lagged).values["wind"])


def test_a_weekly_refit_falls_on_the_same_dates_whichever_day_comes_first():
    table, weekly = market(), (*PRESCRIPTIVE, "uncertainty.wind.refit=7 d")
    runs = {day: inputs_of(table, *weekly, f"horizon.day=2024-02-{day}") for day in (26, 27, 29)}
    assert [run.fits["wind"]["to"] for run in runs.values()] == ["2024-02-18", "2024-02-25", "2024-02-25"]
    samples._fits.clear()
    alone = inputs_of(table, *weekly, "horizon.day=2024-02-29")
    assert np.array_equal(alone.values["wind"], runs[29].values["wind"])


@pytest.mark.parametrize("model", [QUANTILE, PRESCRIPTIVE])
def test_gaps_are_refused_or_skipped_but_never_on_the_delivery_day(model):
    table = market()
    table.loc["2024-02-12 05:00", "wind"] = table.loc["2024-02-13 05:00", "speed"] = np.nan
    with pytest.raises(bessbid.SpecError, match="skip_gaps"):
        inputs_of(table, *model)
    assert inputs_of(table, *model, "uncertainty.wind.skip_gaps=true").fits["wind"]["periods"] == 478
    table.loc["2024-03-01 05:00", "speed"] = np.nan
    with pytest.raises(bessbid.SpecError, match="not-known"):
        inputs_of(table, *model, "uncertainty.wind.skip_gaps=true")


@pytest.mark.parametrize("key", ["horizon.day=2024-02-02", "uncertainty.wind.min_leaf=300"])
def test_too_little_history_is_refused(key):
    with pytest.raises(bessbid.SpecError, match="short-history"):
        inputs_of(market(), *PRESCRIPTIVE, key)


def test_a_past_price_that_is_not_finite_is_refused():
    table = market()
    table.loc["2024-02-12 05:00", "speed"] = 0.0
    with pytest.raises(bessbid.SpecError, match=r"model-parameters.*2024-02-12 05:00"):
        inputs_of(table, *PRESCRIPTIVE, "market.imbalance.buy_price=up / speed")


def test_quarter_hours_on_a_day_of_23_hours_meet_their_own_features():
    table = market("2024-03-15", "2024-04-02", "Europe/Berlin", "15min")
    day = "horizon.day=2024-03-31", 'horizon.zone="Europe/Berlin"', "horizon.step=15 min"
    wind = inputs_of(table, *PRESCRIPTIVE, *day).values["wind"]
    assert np.abs(wind.mean(axis=1) - table.speed["2024-03-31"]).mean() < 0.05


def test_a_battery_adds_to_the_forests_robust_plan():
    keys = (*PRESCRIPTIVE, "risk.kind=robust", "risk.chance_radius=0.1")
    plans = [compiled(market(), *keys, text=LEARNER + more).solve() for more in ("", STORE)]
    assert plans[1].status == "optimal" and plans[1].objective > plans[0].objective


@pytest.mark.parametrize(
    ("overrides", "code"),
    [
        (["uncertainty.wind.exogenous=none"], "bad-value"),
        (["uncertainty.wind.refit=36 h"], "bad-value"),
        (["uncertainty.wind.slices=exact", "uncertainty.wind.correlation=0.5"], "bad-value"),
        (["uncertainty.wind.slices=exact", "scenarios.join=product"], "no-meaning"),
        (["market.imbalance.kind=none"], "no-meaning"),
        (["asset.farm.available=1 MW", "connection.max_export=wind"], "no-meaning"),
        (["market.imbalance.buy_price=mean(up)"], "no-meaning"),
        (
            [
                "uncertainty.fee.kind=scenarios",
                "uncertainty.fee.values=[[1 EUR/MWh]]",
                "market.imbalance.buy_price=up + fee",
            ],
            "no-meaning",
        ),
    ],
)
def test_check_refuses_a_forest_with_no_meaning(overrides, code):
    assert set(codes(LEARNER, *PRESCRIPTIVE, *overrides)) == {code}


def test_a_capacity_factor_is_learned_like_the_power_that_it_stands_for():
    shares = "series.wind.unit=number", "asset.farm.available=wind * 4 MW", "asset.farm.capacity=4 MW"
    small, large = (compiled(market(), *PRESCRIPTIVE, "scenarios.draw=5", *keys) for keys in ((), shares))
    assert offers(large.solve()) == pytest.approx(4 * offers(small.solve()))


def test_a_feature_beyond_single_precision_is_refused():
    with pytest.raises(bessbid.SpecError, match=r"model-parameters.*`sign`"):
        inputs_of(market().assign(sign=1e60), *QUANTILE)
