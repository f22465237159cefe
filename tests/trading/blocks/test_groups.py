"""Exclusive groups: by hand, and with every choice of blocks run through a model of the test's own."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bessbid
from bessbid.trading.blocks import grouping
from tests.support import HORIZON, ROOT, codes, faults, run, solve

BLOCKS = "market spot: auction { price = price, bid = blocks }\n"
STORE = "asset store: battery { power = 1 MW, energy = 1 MWh, initial = 0 MWh }\n"


def prices(paths):
    return f"uncertainty price: scenarios {{ unit = EUR/MWh, values = {np.asarray(paths).tolist()} }}\n"


# The schedule buys in the first hour and sells in the last, for 75 - 20 = 55. Each scenario allows 80.
TWO_DAYS = HORIZON + prices([[10, 34, 90, 60], [30, 10, 50, 90]]) + STORE + BLOCKS


def profiles(solution, periods):
    """The plain position, and each group's blocks, from the tables alone."""
    first = pd.Timestamp(solution.summary["start"])
    step = (pd.Timestamp(solution.summary["end"]) - first) / periods

    def power(rows):
        found = np.zeros(periods)
        for row in rows.itertuples():
            found[(row.start - first) // step : (row.end - first) // step] += (
                row.quantity if row.side == "sell" else -row.quantity
            )
        return found

    groups = solution.blocks.groupby("group")
    return power(solution.bids), [[power(rows) for _, rows in own.groupby("block")] for _, own in groups]


def every_choice(solution, periods):
    plain, groups = profiles(solution, periods)
    return np.array([plain + sum(choice) for choice in itertools.product(*groups)])


def noisy_day(periods, count=12, seed=3):
    shape = 60 + 45 * np.sin(np.arange(periods) * 4 * np.pi / periods + np.pi)
    return prices(np.round(shape + np.random.default_rng(seed).normal(0, 25, (count, periods)), 2))


def test_the_auction_picks_each_scenarios_hours():
    solution = solve(TWO_DAYS)
    assert [*solution.profits, solution.summary["schedule_profit"]] == pytest.approx([80, 80, 55])
    assert solution.bids.empty and solution.warnings == ()
    assert solution.blocks[["group", "side", "quantity"]].to_numpy().tolist() == [
        *[["buy_1", "buy", 1]] * 2,
        *[["sell_2", "sell", 1]] * 2,
    ]


def test_the_legs_that_gain_less_stay_plain_orders():
    # Selling gains 90 - 75, and buying 20 - 10.
    solution = solve(TWO_DAYS, "market.spot.max_groups=1")
    assert (solution.expected_profit, solution.bids["side"].tolist()) == (pytest.approx(70), ["buy"])
    single = solve(TWO_DAYS, "market.spot.max_blocks=1")
    assert single.blocks is None and [each.code for each in single.warnings] == ["no-blocks"]


def test_a_unit_asks_for_its_costs_and_may_stay_off():
    unit = "asset unit: thermal { capacity = 10 MW, min_output = 10 MW, marginal_cost = 40 EUR/MWh, "
    paths = prices([[70, 70, 0, 0], [0, 0, 0, 90], [45, 0, 0, 0]])
    solution = solve(HORIZON + paths + unit + "startup_cost = 200 EUR }\n" + BLOCKS)
    # 20 MWh cost 800 + 200, and 10 MWh cost 400 + 200. The third scenario does not pay for a start.
    assert sorted(solution.blocks["price"]) == [50, 60]
    assert solution.profits.tolist() == pytest.approx([400, 300, 0])


def test_blocks_of_unequal_energy_are_ranked_by_profit_and_one_always_clears():
    load = """component kiln {
      variable power: MW in [0 MW, 1 MW]
      constraint quota: sum(power * dt) >= 1 MWh
      output = -power
      revenue = 30 EUR/MWh * power * dt
    }
    asset kiln: kiln {}
    """
    text = HORIZON + prices([[10, 20, 50, 60], [3900, 3900, 3900, 3000]]) + load + BLOCKS
    solution = solve(text, "market.spot.rules=nordpool")
    assert solution.profits.tolist() == pytest.approx([20 + 10, 30 - 3000])
    assert solution.blocks["price"].max() == 4000


@pytest.mark.parametrize(
    ("day", "step", "periods"), [("2024-10-27", "1 h", 25), ("2024-03-31", "30 min", 46)]
)
def test_every_choice_keeps_a_batterys_rules_and_its_reserve(day, step, periods):
    text = f"""horizon {{ day = {day}, zone = "Europe/Berlin", step = {step} }}
    {noisy_day(periods)}
    asset store: battery {{ power = 5 MW, energy = 9 MWh, initial = 4 MWh,
      charge_efficiency = 90 %, max_cycles = 1.5 }}
    market fcr: reserve {{ rules = de_fcr, price = 10 EUR/MW/h }}
    market spot: auction {{ price = price, bid = blocks, max_blocks = 4, lot = 0.1 MW,
      step = 1 h, gate = 12:00 }}
    """
    spec, hours = bessbid.loads(text), 1 if step == "1 h" else 0.5
    times = pd.date_range(day, periods=2, tz="Europe/Berlin")
    award = pd.DataFrame(
        {"start": times[:1], "end": times[1:], "market": "fcr", "side": "both", "quantity": 1}
    )
    solution = bessbid.solve(spec, gate="spot", awards=award.assign(price=np.nan))
    position = every_choice(solution, periods)
    charged, sold = np.maximum(-position, 0) * hours, np.maximum(position, 0) * hours
    level = 4 + np.cumsum(0.9 * charged - sold, axis=1)
    assert len(position) > 20 and solution.expected_profit > solution.summary["schedule_profit"]
    assert np.abs(position).max() <= 5 - 1.25 and np.allclose(position, position.round(1))
    assert (
        level.min() >= 0.25 - 1e-6 and level.max() <= 9 - 0.25 * 0.9 + 1e-6 and level[:, -1].min() >= 4 - 1e-6
    )
    assert max(charged.sum(axis=1).max(), sold.sum(axis=1).max()) <= 13.5 + 1e-6
    assert (solution.blocks["start"].dt.minute == 0).all() and (solution.blocks["end"].dt.minute == 0).all()


def test_every_choice_keeps_the_rules_of_a_users_own_pumped_hydro():
    text = f"""horizon {{ start = 2024-06-12, length = 12 h, zone = "Europe/Berlin" }}
    {noisy_day(12)}
    component hydro {{
      variable pumps: binary
      variable turbine: MW in [0 MW, 10 MW]
      variable water: MWh in [0 MWh, 30 MWh]
      constraint flow: water == prev(water, 10 MWh) + (6 MW * pumps + 1 MW - turbine) * dt
      constraint one_pipe: turbine <= 10 MW * (1 - pumps)
      constraint ramp: turbine - prev(turbine, 0 MW) <= 7 MW
      constraint kept: last(water) >= 10 MWh
      output = turbine - 8 MW * pumps
    }}
    asset lake: hydro {{}}
    {BLOCKS}"""
    position = every_choice(solve(text, "market.spot.max_blocks=5"), 12)
    turbine, pumps = np.maximum(position, 0), position < 0
    water = 10 + np.cumsum(6 * pumps + 1 - turbine, axis=1)
    assert len(position) > 5 and np.allclose(position[pumps], -8)
    assert water.min() >= -1e-6 and water.max() <= 30 + 1e-6 and water[:, -1].min() >= 10 - 1e-6
    assert np.diff(turbine, axis=1, prepend=0).max() <= 7 + 1e-6


def test_a_block_that_cannot_be_delivered_is_never_written(monkeypatch):
    def too_large(window, *others):
        group = original(window, *others)
        return replace(group, solutions=group.solutions * [[1], [0.5]])

    original = grouping.group_of
    monkeypatch.setattr(grouping, "group_of", too_large)
    with pytest.raises(bessbid.SolveError, match="cannot be delivered"):
        solve(TWO_DAYS)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (
            "uncertainty d: scenarios { unit = MW, values = [[1,1,1,1],[0,0,0,0]] }\n"
            "asset l: load { demand = d }",
            "`d`",
        ),
        ("market other: auction { price = price }", "same time"),
        ("constraint floor: expect(profit) >= 0 EUR", "`floor`"),
    ],
)
def test_check_says_why_blocks_do_not_apply(more, words):
    [fault] = (each for each in faults(TWO_DAYS + more) if each.severity == "error")
    assert fault.code == "cannot-block" and words in fault.message


def test_keys_that_have_no_meaning_for_blocks_are_refused():
    for key in ("limit_price=expected", "all_cleared=true", "price_grid=3", "max_blocks=0"):
        assert codes(TWO_DAYS, f"market.spot.{key}") == ["bad-value"]


def test_a_changed_linopy_model_is_refused():
    compiled = bessbid.compile(bessbid.loads(TWO_DAYS))
    compiled.model.add_constraints(compiled.model.variables["store.charge"].sum() <= 0.5)
    with pytest.raises(bessbid.SpecError, match="linopy"):
        compiled.solve()


def test_a_solve_expects_what_evaluate_settles_with_imbalances():
    spec = bessbid.load(ROOT / "examples/backtest/blocks.bid")
    solution = bessbid.solve(spec)
    settled = bessbid.evaluate(spec, solution, references=False)
    assert settled.expected_profit == pytest.approx(solution.expected_profit, rel=2e-4)


def test_the_files_are_one_bid(tmp_path):
    (spec := tmp_path / "spec.bid").write_text(TWO_DAYS.replace("blocks }", "blocks, max_groups = 1 }"))
    assert "bids.csv alone is not the whole bid" in run("solve", spec, "--out", tmp_path / "out").stdout
    document = json.loads((tmp_path / "out/bids.json").read_text())["markets"]["spot"]
    assert (len(document["orders"]), len(document["blocks"]), "together" in document["note"]) == (1, 2, True)
    bids, blocks = tmp_path / "out/bids.csv", tmp_path / "out/blocks.csv"
    assert blocks.read_text().startswith("market,group,block,side,price,start,end,quantity\n")
    for given in (bids, blocks, [blocks, bids]):
        assert bessbid.evaluate(spec, given, references=False).expected_profit == pytest.approx(70)
    assert "no-blocks" in [each.code for each in bessbid.evaluate(spec, pd.read_csv(bids)).warnings]
    blocks.unlink()
    with pytest.raises(bessbid.SpecError, match="only a part of the bid"):
        bessbid.evaluate(spec, bids)


def test_a_later_gate_starts_from_the_accepted_blocks():
    text = TWO_DAYS.replace("blocks }", "blocks, gate = 12 h }")
    text += "series price { values = [30, 10, 50, 90], unit = EUR/MWh }\n"
    spec = bessbid.loads(text + "market later: auction { price = 50 EUR/MWh, gate = 9 h }")
    first = bessbid.solve(spec)
    awards = bessbid.solve(spec, gate="later", bids=first).awards
    assert [(row.start.hour, row.side) for row in awards.itertuples()] == [(1, "buy"), (3, "sell")]
    plain = pd.DataFrame({"start": ["2024-06-12T00:00"], "market": "spot", "side": "buy", "quantity": 1})
    warnings = bessbid.solve(spec, gate="later", bids=plain.assign(price=np.nan)).warnings
    assert "no-blocks" in [each.code for each in warnings]
    with pytest.raises(bessbid.SpecError, match="several blocks of the group"):
        bessbid.solve(spec, gate="later", awards=first)


def test_a_backtest_books_the_accepted_blocks_and_resumes(tmp_path):
    spec = bessbid.load(ROOT / "examples/backtest/blocks.bid", ["market.imbalance.premium=500 %"])
    days = "2024-06-03", "2024-06-05"
    result = bessbid.backtest(spec, *days, resume_in=tmp_path, look_ahead=1)
    rows = pd.concat([result.orders, result.blocks[result.blocks["accepted"] == 1]])
    sold = (
        rows["quantity"] * (rows["end"] - rows["start"]).dt.total_seconds() / 3600 * (rows["side"] == "sell")
    )
    assert sold.sum() == pytest.approx(result.operation["day_ahead.position"].clip(lower=0).sum())
    assert result.summary["undelivered"]["mwh"] == 0
    again = bessbid.backtest(spec, *days, resume_in=tmp_path, look_ahead=1)
    assert again.days_resumed == 3 and again.blocks.equals(result.blocks)
    again.write(tmp_path)
    assert "Blocks: day_ahead" in (tmp_path / "report.html").read_text(encoding="utf-8")
    run_again = bessbid.dispatch(spec, tmp_path / "orders.csv", first=days[0], last=days[1]).operation
    positions = run_again.query("method == 'window'")["day_ahead.position"]
    np.testing.assert_allclose(positions, result.operation["day_ahead.position"], atol=1e-8)
    assert not bessbid.backtest(spec, days[0], days[0], block_rejection=1).blocks["accepted"].any()


def test_a_sweep_counts_the_blocks():
    table = bessbid.sweep(bessbid.loads(TWO_DAYS), {"market.spot.max_groups": [1, 2]}).table
    assert table[["order_count", "sell_mwh", "buy_mwh"]].to_numpy().tolist() == [[3, 1, 1], [4, 1, 1]]


def test_blocks_at_a_gate_within_the_day_leave_the_past_alone():
    later = {"price": "late", "kind": "auction", "rules": "ida3", "bid": "blocks"}
    keys = {"market.day_ahead.bid": "schedule", "market.imbalance": None}
    keys |= {f"market.later.{key}": value for key, value in later.items()}
    text = f'include "{(ROOT / "examples/backtest/schedule.bid").as_posix()}"\n'
    text += f'series late {{ file = "{(ROOT / "examples/battery/synthetic_prices.csv").as_posix()}" }}\n'
    text += "uncertainty late: history { history = 14 d }"
    result = bessbid.backtest(bessbid.loads(text, keys), *["2024-06-04"] * 2)
    assert result.blocks["start"].dt.hour.min() >= 12 and result.summary["undelivered"]["mwh"] == 0


def test_blocks_leave_room_for_an_offer_that_may_be_won():
    text = (
        TWO_DAYS
        + "uncertainty marginal: scenarios { unit = EUR/MW/h, values = [[90, 90, 90, 90], [0, 0, 0, 0]] }\n"
    )
    text += "market up: reserve { price = marginal, direction = up, pay = bid, block = 4 h, duration = 0 h, "
    spec = bessbid.loads(text + "max_offer = 0.5 MW }", ["scenarios.join=product"])
    solution = bessbid.solve(spec)
    assert len(solution.blocks) == 2 and solution.schedule["spot.position"].max() == pytest.approx(0.5)
    settled = bessbid.evaluate(spec, solution, references=False)
    assert settled.expected_profit == pytest.approx(solution.expected_profit)
