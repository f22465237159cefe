"""Fixed orders in a spec's scenarios. Expected values are worked out by hand, or by a loop written here."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bessbid
from bessbid.trading import stacking
from tests.support import AUCTION, BATTERY, HORIZON, ROOT, run

STARTS = pd.date_range("2024-06-12", periods=4, freq="h", tz="Europe/Berlin")
STORE = "asset store: battery { power = 1 MW, energy = 1 MWh, initial = 0 MWh }\n"
ONE_HOUR = HORIZON.replace("4 h", "1 h")
WIND = f"""{ONE_HOUR}\
series price {{ value = 50, unit = EUR/MWh, known = ahead }}
uncertainty wind: scenarios {{ values = [[0], [2], [4], [10]], unit = MW }}
asset farm: renewable {{ available = wind, curtailable = false }}
{AUCTION}\
market imbalance: balancing {{ buy_price = 80 EUR/MWh, sell_price = 40 EUR/MWh }}
"""
UNIT = "asset unit: thermal { capacity = 2 MW, min_output = 1 MW, marginal_cost = 30 EUR/MWh }\n"


def scenarios(*paths):
    return f"uncertainty price: scenarios {{ values = {list(map(list, paths))}, unit = EUR/MWh }}\n"


def orders(*rows):
    """Of (period, side, limit or None, MW)."""
    table = pd.DataFrame(rows, columns=["start", "side", "price", "quantity"])
    return table.assign(start=STARTS[table["start"].to_numpy(int)])


def evaluate(text, bids, *overrides, **options):
    return bessbid.evaluate(bessbid.loads(text, overrides), bids, **options)


def codes(result):
    return {str(warning.code) for warning in result.warnings}


def test_every_figure_of_a_wind_offer():
    # 2 MW earn 100, then -160, 0, +80 and +320 in imbalances. The mean of 4 MW: -120, 40, 200, 440.
    result = evaluate(
        WIND, orders((0, "sell", None, 2), (0, "sell", 60, 6)), "risk.kind=cvar", "risk.confidence=50%"
    )
    summary, profits = result.summary, [-60, 100, 180, 420]
    assert result.profits.tolist() == pytest.approx(profits)
    interval = stats.t.interval(0.95, 3, loc=160, scale=stats.sem(profits))
    assert [summary["confidence_interval"][end] for end in ("low", "high")] == pytest.approx(interval)
    assert (summary["expected_profit"], summary["risk"]["var"], summary["risk"]["cvar"]) == (160, 100, 20)
    assert summary["profit_by"]["markets"] == {"day_ahead": 100, "imbalance": 60}
    assert summary["imbalance"] == {"shortfall_mwh": 0.5, "surplus_mwh": 2.5}
    assert summary["orders"]["day_ahead"] == {
        "count": 2,
        "share_of_orders_cleared": 0.5,
        "share_of_volume_cleared": 0.25,
        "sold_mwh": 2,
        "bought_mwh": 0,
        "revenue": 100,
        "cost": 0,
    }
    assert summary["value_of_stochastic_solution"]["mean"] == pytest.approx(160 - 140)
    assert summary["value_of_perfect_information"]["mean"] == pytest.approx(200 - 160)


def test_probabilities_weigh_the_mean_and_an_impossible_scenario_is_still_settled_at_its_best():
    weights = "uncertainty.wind.probabilities=[0, 0.5, 0.5, 0]"
    result = evaluate(WIND, orders((0, "sell", None, 2)), weights, "asset.farm.curtailable=true")
    assert result.expected_profit == pytest.approx(140)
    assert result.profits.tolist() == pytest.approx([-60, 100, 180, 420])


def test_an_order_clears_at_its_own_price_on_the_exchanges_tick():
    text = ONE_HOUR + scenarios([49.996], [49.99]) + "asset unit: generator { capacity = 1 MW }\n" + AUCTION
    result = evaluate(text, orders((0, "sell", 50, 1)), "market.day_ahead.price_tick=0.01 EUR/MWh")
    assert result.profits.tolist() == pytest.approx([49.996, 0])


def test_what_cannot_be_delivered_earns_nothing_and_names_its_rule():
    # In the second scenario the purchase does not clear, so the sale of 1 MWh at 50 has nothing behind it.
    text = HORIZON + scenarios([10, 50, 0, 0], [30, 50, 0, 0]) + STORE + AUCTION
    result = evaluate(text, orders((0, "buy", 20, 1), (1, "sell", None, 1)))
    summary = result.summary
    assert result.profits.tolist() == pytest.approx([40, 0], abs=1e-4)
    assert result.operation["undelivered"].tolist() == pytest.approx([0, 0.5, 0, 0], abs=1e-5)
    assert summary["status"] == "undelivered"
    assert [summary["undelivered"][key] for key in ("mwh", "forfeited", "probability")] == pytest.approx(
        [0.5, 25, 0.5]
    )
    assert "`store.level`" in summary["undelivered"]["obstacles"][0]["message"]
    assert "undelivered" in codes(result)


@pytest.mark.parametrize(("price", "profit"), [(10, -20), (-10, 10)])
def test_a_purchase_that_is_not_taken_is_paid_for_and_never_earns(price, profit):
    result = evaluate(ONE_HOUR + scenarios([price]) + STORE + AUCTION, orders((0, "buy", None, 2)))
    assert (result.expected_profit, result.summary["undelivered"]["mwh"]) == pytest.approx((profit, 1))


def test_delivery_comes_before_profit_however_dear_it_is():
    text = (
        ONE_HOUR
        + scenarios([1], [2])
        + "asset unit: generator { capacity = 1 MW, marginal_cost = 9000 EUR/MWh }\n"
    )
    result = evaluate(text + AUCTION, orders((0, "sell", None, 1)))
    assert result.profits.tolist() == pytest.approx([-8999, -8998], abs=0.01)
    assert result.summary["status"] == "settled"


def test_beyond_the_largest_imbalance_a_shortfall_costs_no_less():
    result = evaluate(WIND, orders((0, "sell", None, 2)), "market.imbalance.max_imbalance=1 MW")
    assert result.profits.tolist() == pytest.approx([-60, 100, 140, 140])
    assert result.scenarios["undelivered_mwh"].tolist() == pytest.approx([1, 0, 1, 7])


def test_rules_across_scenarios_tie_nothing_in_settlement():
    text = WIND + (
        "constraint mean: expect(sum(imbalance.shortfall * dt)) <= 0.1 MWh\n"
        "constraint tail: cvar(profit, 75 %) >= 0 EUR\n"
        "constraint floor: profit >= 0 EUR\n"
        "constraint offer: day_ahead.position <= lowest(wind)\n"
    )
    result = evaluate(text, orders((0, "sell", None, 2)))
    assert result.profits.tolist() == pytest.approx([-60, 100, 180, 420])
    assert result.summary["hindsight_profit"] == pytest.approx(200)


def test_a_figure_of_the_scenarios_is_that_of_all_of_them_in_every_stack(monkeypatch):
    monkeypatch.setattr(stacking, "STACKED_CELLS", 2)
    result = evaluate(WIND + "profit fee: -expect(wind) * dt * 1 EUR/MWh\n", orders((0, "sell", None, 2)))
    assert result.profits.tolist() == pytest.approx([-64, 96, 176, 416])


def test_hindsight_may_offer_as_much_as_any_scenario_allows(monkeypatch):
    # With a shortfall at 30, hindsight sells 10 MW at 50 whatever the wind: 200 + 30 for each MW of it.
    monkeypatch.setattr(stacking, "STACKED_CELLS", 2)
    prices = [f"market.imbalance.{side}_price=30 EUR/MWh" for side in ("buy", "sell")]
    result = evaluate(WIND, orders((0, "sell", None, 2)), *prices)
    assert result.scenarios["hindsight_profit"].tolist() == pytest.approx([200, 260, 320, 500])


def test_a_firm_unit_keeps_its_commitment_and_its_plain_ramp():
    text = HORIZON + scenarios([50, 50, 50, 50], [40, 60, 60, 60]) + UNIT + AUCTION
    keys = ["market.day_ahead.bid=curve", "market.day_ahead.firm=true", "asset.unit.ramp_up=0.5 MW/h"]
    on = {"unit.on": [1, 1, 1, 1], "unit.start": [1, 0, 0, 0], "unit.stop": [0, 0, 0, 0]}
    bids = orders((0, "sell", None, 1), *((hour, "sell", None, 2) for hour in (1, 2, 3)))
    result = evaluate(text, bids, *keys, first_stage=on)
    assert result.operation["unit.power"].tolist() == pytest.approx([1, 1.5, 2, 2], abs=1e-5)


@pytest.mark.parametrize("name", ["thermal/spec.bid", "electrolyser/spec.bid"])
def test_a_plan_settles_in_its_own_scenarios_to_what_it_expected(name):
    spec = ROOT / "examples" / name
    solution = bessbid.solve(spec)
    result = bessbid.evaluate(spec, solution, references=False)
    assert result.expected_profit == pytest.approx(solution.expected_profit, rel=2e-4)
    assert result.summary["in_sample"]


COMMITTED = (
    ONE_HOUR
    + scenarios([10], [60])
    + UNIT.replace(" }", ", commit_ahead = true }")
    + AUCTION
    + "market imbalance: balancing { fee = 1 EUR/MWh }\n"
)


def test_a_commitment_is_never_remade_in_silence(tmp_path):
    # Committed, the unit sells 2 MW: at 10 it runs at 1 MW and buys one at 11, and at 60 it runs at 2 MW.
    (tmp_path / "spec.bid").write_text(COMMITTED)
    run("solve", tmp_path / "spec.bid", "--out", tmp_path)
    words = (
        "evaluate",
        tmp_path / "spec.bid",
        "--bids",
        tmp_path / "bids.csv",
        "--out",
        tmp_path / "e",
        "--json",
    )
    assert json.loads(run(*words).stdout)["expected_profit"] == pytest.approx((-21 + 60) / 2)
    freed = run(*words, "--first-stage", "hindsight")
    assert json.loads(freed.stdout)["expected_profit"] == pytest.approx((-2 + 60) / 2)
    assert "decided-in-hindsight" in freed.stderr
    moved = run(*words[:-1], "--first-stage", tmp_path / "spec.bid")
    assert moved.exit_code == 1 and "first-stage-unknown" in moved.stderr


@pytest.mark.parametrize("given", [None, {"unit.on": [1, 1]}, {"unit.on": ["yes"]}, {"unit.on": [np.nan]}])
def test_first_stage_values_must_be_whole(given):
    with pytest.raises(bessbid.SpecError, match="first-stage-unknown"):
        evaluate(COMMITTED, orders((0, "sell", None, 2)), first_stage=given)


def test_each_scenario_of_a_milp_has_its_own_optimum():
    prices = np.random.default_rng(0).integers(10, 60, (12, 4))
    text = (
        HORIZON
        + scenarios(*prices.tolist())
        + UNIT
        + AUCTION
        + "market imbalance: balancing { fee = 0 EUR/MWh }\n"
    )
    # One scenario dwarfs the others, within whose gap they would all be lost in one MILP.
    text = text.replace(str(prices[0].tolist()), "[100000, 100000, 100000, 100000]")
    result = evaluate(text, orders(), "asset.unit.startup_cost=25 EUR", "solver.gap=0.1%", references=False)
    ons = np.array(list(itertools.product((0, 1), repeat=4)))
    starts = (np.diff(ons, prepend=0) > 0).sum(axis=1)
    best = (np.maximum(prices - 30, 2 * (prices - 30)) @ ons.T - 25 * starts).max(axis=1)
    assert result.profits.tolist()[1:] == pytest.approx(best[1:].tolist(), abs=1e-5)


def test_a_battery_never_burns_energy_at_negative_prices():
    # Full and lossy, it could take 0.75 MWh by charging and discharging at once.
    full = STORE.replace("0 MWh }", "1 MWh, round_trip_efficiency = 25 % }")
    text = (
        ONE_HOUR
        + scenarios([-100], [-50], [20])
        + full
        + AUCTION
        + "market i: balancing { fee = 1 EUR/MWh }\n"
    )
    scenario = evaluate(text, orders()).scenarios
    assert scenario[["profit", "hindsight_profit"]].to_numpy() == pytest.approx(0, abs=1e-6)


def test_orders_beyond_the_specs_limits_are_settled_and_reported():
    keys = "market.day_ahead.lot=1 MW", "market.day_ahead.max_sell=2 MW"
    result = evaluate(WIND, orders((0, "sell", None, 2.5)), *keys)
    assert codes(result) >= {"orders-rejected", "orders-break-rule"}
    assert result.summary["orders"]["day_ahead"]["revenue"] == 125


def test_a_scenario_that_no_operation_can_meet_is_named():
    with pytest.raises(bessbid.SolveError, match=r"cannot-settle.*scenario `4`"):
        evaluate(WIND, orders((0, "sell", None, 2)), "connection.max_export=5 MW")


def test_a_reference_that_cannot_be_had_is_left_out_with_a_warning():
    result = evaluate(
        WIND + "constraint absurd: day_ahead.position >= 11 MW\n", orders((0, "sell", None, 11))
    )
    assert result.summary["value_of_perfect_information"] is None
    assert "no-reference" in codes(result)


def test_the_command_settles_at_the_real_prices(tmp_path):
    # Planned on [10, 50, 20, 80]: buy, sell, buy, sell. The real prices give 30 - 40 + 70 - 5.
    text = BATTERY.replace(
        "[10, 50, 20, 80], unit = EUR/MWh, known = ahead", "[40, 30, 5, 70], unit = EUR/MWh"
    )
    (tmp_path / "spec.bid").write_text(text + scenarios([10, 50, 20, 80]))
    run("solve", tmp_path / "spec.bid", "--out", tmp_path)
    words = "evaluate", tmp_path / "spec.bid", "--bids", tmp_path / "bids.csv", "--actual", "--out"
    done = run(*words, tmp_path / "real")
    summary = json.loads((tmp_path / "real" / "summary.json").read_text())
    assert done.exit_code == 0 and "the real values" in done.stdout
    assert (summary["expected_profit"], summary["hindsight_profit"]) == pytest.approx((55, 65))
    names = {"operation.csv", "report.html", "scenarios.csv", "summary.json"}
    assert {path.name for path in (tmp_path / "real").iterdir()} == names
    assert run(*words, tmp_path).exit_code == 2
    assert "objective" in json.loads((tmp_path / "summary.json").read_text())


def test_jobs_give_the_serial_numbers(monkeypatch):
    monkeypatch.setattr(stacking, "STACKED_CELLS", 2)
    serial, spread = (evaluate(WIND, orders((0, "sell", None, 3)), jobs=jobs).scenarios for jobs in (1, 2))
    pd.testing.assert_frame_equal(serial, spread, check_exact=True)


def test_the_microgrids_orders_give_back_its_known_optimum(shared):
    spec = shared / "cases" / "microgrid" / "small.toml"
    cases = json.loads((shared / "cases" / "expected.json").read_text())
    known = next(c["objective"] for c in cases if c["spec"] == "microgrid/small.toml" and not c["set"])
    result = bessbid.evaluate(spec, bessbid.solve(spec))
    assert result.expected_profit == pytest.approx(known, abs=1e-3)
    assert (result.scenarios["hindsight_profit"] >= result.profits.to_numpy() - 1e-6).all()


def test_a_tax_on_the_profit_is_settled_and_a_floor_on_it_is_not():
    taxed = (
        BATTERY
        + "variable tax: EUR in [0, inf] once\nconstraint due: tax >= 0.25 * profit\nprofit taxes: -tax\n"
    )
    bids = orders((0, "buy", None, 1), (3, "sell", None, 1))
    # Of the 70 EUR, the tax is a quarter of what is left after it.
    assert evaluate(taxed + "constraint floor: profit >= 75 EUR", bids).expected_profit == pytest.approx(
        70 / 1.25
    )
