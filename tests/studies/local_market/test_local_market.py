"""The local market of van den Berg's Appendix A, and `bessbid clear`."""

import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from bessbid.api.clear import clear
from tests.studies.batch.libraries import write
from tests.support import BATTERY, ROOT, run

ZONE = "Europe/Berlin"
HEADER = "start,end,participant,side,price,quantity\n"
WHOLESALE = "time,price [EUR/MWh]\n" + "".join(f"2024-06-12T0{hour}:00+02:00,100\n" for hour in range(4))
FLAGS = ("--wholesale", "wholesale.csv", "--zone", ZONE)


def rows(*orders, hour=0):
    times = f"2024-06-12T0{hour}:00+02:00,2024-06-12T0{hour + 1}:00+02:00"
    return "".join(f"{times},{order}\n" for order in orders)


SHORT = rows("a,sell,60,1", "b,sell,101,5", "c,buy,,3", "d,buy,100,1", "e,buy,90,7")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(".", {"wholesale.csv": WHOLESALE, "orders.csv": HEADER + SHORT})


def cleared(orders, **options):
    """At a wholesale price of 100 and a fee of 20."""
    write(".", {"orders.csv": HEADER + orders})
    return clear("orders.csv", "wholesale.csv", 20, zone=ZONE, **options)


def test_a_short_market_spreads_the_fee_over_all_buyers():
    # 13.4: 3 of 4 MWh are imported, so the price is 100 + 3 * 20 / 4.
    result = run("clear", "orders.csv", *FLAGS, "--fee", "2 ct/kWh")
    assert result.exit_code == 0 and "115.00 EUR local" in result.stdout
    [period] = pd.read_csv("out/clear/periods.csv").to_dict("records")
    assert (period["state"], period["local_price"], period["local"], period["imported"]) == (
        "short",
        115,
        1,
        3,
    )
    assert (period["paid_to_wholesale"], period["paid_to_grid"], period["uncovered"]) == (300, 60, 15)
    trades = pd.read_csv("out/clear/trades.csv")
    assert trades["money"].tolist() == [115, 0, -345, -115, 0]
    assert trades["past_limit"].tolist() == [False, False, False, True, False]
    assert "[fee-uncovered]" in result.stderr and "[past-limit]" in result.stderr


def test_buyers_cover_the_whole_fee_if_sellers_get_the_wholesale_price():
    result = run("clear", "orders.csv", *FLAGS, "--fee", "20", "--sellers-get", "wholesale", "--json")
    summary = json.loads(result.stdout)
    assert (summary["paid_by_buyers"], summary["paid_to_sellers"], summary["uncovered"]) == (460, 100, 0)
    assert "fee-uncovered" not in result.stderr


def test_a_long_market_clears_where_its_curves_meet_and_exports_the_rest():
    # The second MWh of demand meets `b` at 90 (13.9). The other 3 MWh get 100 - 20 (13.8).
    clearing = cleared(
        rows("a,sell,10,1", "b,sell,90,2", "c,sell,95,2", "d,sell,120,9", "e,buy,,2", "f,buy,85,4")
    )
    assert clearing.periods.loc[0, ["state", "local_price", "local", "exported"]].tolist() == [
        "long",
        90,
        2,
        3,
    ]
    assert clearing.trades["money"].tolist() == [90, 90 + 80, 160, 0, -180, 0]
    assert clearing.trades["past_limit"].tolist() == [False, True, True, False, False, False]


@pytest.mark.parametrize(
    ("orders", "price", "local"),
    [
        (["a,sell,0,5", "b,buy,,1", "c,buy,80,1", "d,buy,79.99,1"], 80, [2, 1, 1, 0]),
        (["a,sell,0,1", "b,buy,88,3"], 88, [1, 1]),
        (["a,sell,84,1", "b,buy,96,1"], 90, [1, 1]),
        (["a,sell,,0.3", "b,buy,,0.1", "c,buy,,0.2"], 90, [0.3, 0.1, 0.2]),
        (["a,sell,85,1", "b,sell,85,3", "c,buy,,2"], 85, [0.5, 1.5, 2]),
        (["a,sell,,1"], 80, [0]),
        (["a,buy,,1"], 120, [1]),
        (["a,sell,101,1", "b,buy,79,1"], 100, [0, 0]),
        (["a,buy,90,1"], 100, [0]),
    ],
    ids=["floor", "buyer", "middle", "balanced", "tie", "only sells", "only buys", "outside", "no trade"],
)
def test_the_rules_chosen_where_the_appendix_is_silent(orders, price, local):
    clearing = cleared(rows(*orders))
    assert clearing.periods["local_price"].tolist() == [price]
    assert (clearing.trades["cleared"] - clearing.trades["exported"]).tolist() == local


@pytest.fixture(scope="module")
def market():
    """Random quarter hours, on a coarse grid of prices so that many limits tie."""
    rng = np.random.default_rng(5)
    times = pd.date_range("2024-10-26", periods=250, freq="15min", tz=ZONE)
    wholesale, fee = (pd.Series(rng.integers(*ends, len(times)) * 5.0, times) for ends in ((-6, 20), (0, 6)))
    period = rng.integers(0, len(times), 1500)
    limit = wholesale.to_numpy()[period] + rng.integers(-7, 4, len(period)) * 5
    orders = pd.DataFrame(
        {
            "start": times[period],
            "end": times[period] + pd.Timedelta("15min"),
            "side": rng.choice(["buy", "sell"], len(period), p=[0.6, 0.4]),
            "price": np.where(rng.random(len(period)) < 0.15, np.nan, limit),
            "quantity": rng.integers(1, 8, len(period)) / 10,
        }
    )
    unit = {"unit": "EUR/MWh"}
    return lambda table=orders, **options: clear(
        table, wholesale, fee, zone=ZONE, wholesale_keys=unit, fee_keys=unit, **options
    ), orders


@pytest.mark.parametrize("sellers_get", ["local", "wholesale"])
def test_volumes_and_money_balance_and_prices_keep_their_bounds(market, sellers_get):
    clearing = market[0](sellers_get=sellers_get)
    periods, trades = clearing.periods.set_index("start"), clearing.trades
    assert min(clearing.summary["periods_by_state"].values()) > 0

    def total(values):
        return values.groupby(trades["start"]).sum().reindex(periods.index, fill_value=0).to_numpy()

    net_import = (periods["imported"] - periods["exported"]).to_numpy()
    assert total(trades["cleared"].where(trades["side"] == "buy", -trades["cleared"])) == pytest.approx(
        net_import
    )
    outside = (net_import * periods["wholesale_price"] + abs(net_import) * periods["fee"]).to_numpy() / 4
    assert total(trades["money"]) + outside == pytest.approx(periods["uncovered"].to_numpy(), abs=1e-7)
    assert (periods["paid_to_wholesale"] + periods["paid_to_grid"]).to_numpy() == pytest.approx(outside)
    is_short = periods["state"] == "short"
    assert not periods["uncovered"][~is_short | (sellers_get == "wholesale")].any()

    premium = periods["local_price"] - periods["wholesale_price"]
    assert premium[is_short].between(0, periods["fee"][is_short]).all()
    assert premium[~is_short].between(-periods["fee"][~is_short], 0).all()
    assert trades["cleared"].between(0, trades["quantity"]).all()


def test_a_long_market_reaches_the_welfare_of_a_linear_program_at_a_price_that_suits_all(market):
    clearing = market[0]()
    long = clearing.periods.query("state == 'long'").set_index("start")
    trades = clearing.trades.join(long[["wholesale_price", "fee"]], on="start", how="inner")
    sign = np.where(trades["side"] == "buy", 1, -1)
    limit, floor = (
        trades["price"].fillna(pd.Series(sign * 1e4, trades.index)),
        trades.eval("wholesale_price - fee"),
    )
    in_market = np.where(sign > 0, limit >= floor, limit <= trades["wholesale_price"])
    balance = pd.get_dummies(trades["start"]).to_numpy().T * sign
    bounds = np.column_stack([0 * sign, trades["quantity"] * in_market])
    best = linprog(-sign * limit, A_eq=balance, b_eq=np.zeros(len(balance)), bounds=bounds)
    local = trades["cleared"] - trades["exported"]
    assert (sign * limit) @ local == pytest.approx(-best.fun, abs=1e-4)
    surplus = sign * (limit - trades["local_price"])
    assert (surplus[local > 1e-8] >= 0).all()
    is_left_out = (local < trades["quantity"] - 1e-8) & (surplus > 0)
    assert (trades["local_price"] == floor)[is_left_out].all() and (sign[is_left_out] < 0).all()


def test_neither_the_order_of_rows_nor_splitting_them_changes_anything(market):
    clear_them, orders = market
    halves = pd.concat([orders, orders]).assign(quantity=lambda table: table["quantity"] / 2)
    pd.testing.assert_frame_equal(
        clear_them(halves.sample(frac=1, random_state=0)).periods, clear_them().periods
    )


def test_our_own_bids_clear_among_the_others():
    # The battery buys 1 MW in the first hour and sells it in the second; then once more.
    write(
        ".", {"spec.bid": BATTERY, "orders.csv": HEADER + rows("pv,sell,0,3") + rows("home,buy,,2", hour=1)}
    )
    run("solve", "spec.bid", "--out", "ours")
    result = run(
        "clear", "orders.csv", "ours/bids.csv", *FLAGS, "--fee", "20", "--market", "day_ahead", "--json"
    )
    ours = json.loads(result.stdout)["participants"]["ours/bids.csv"]
    assert pd.read_csv("out/clear/periods.csv")["local_price"].tolist() == [80, 110, 120, 80]
    assert ours == {"sold_mwh": 2, "bought_mwh": 2, "money": -80 + 110 - 120 + 80}


def test_the_examples_prices_feed_its_spec_with_the_wholesale_price_as_exogenous_input():
    example = Path(shutil.copytree(ROOT / "examples/local_market", "example"))
    for name, text in runpy.run_path(str(example / "make_data.py"))["files"]().items():
        assert (example / name).read_text() == text
    files = example / "synthetic_orders.csv", "--wholesale", example / "synthetic_wholesale.csv"
    assert run("clear", *files, "--fee", "20 EUR/MWh", "--zone", "Europe/Amsterdam").exit_code == 0
    assert Path("out/clear/prices.csv").read_text() == (example / "synthetic_local_prices.csv").read_text()
    summary = json.loads(run("solve", example / "spec.bid", "--out", "bids", "--json").stdout)
    assert (summary["status"], summary["hindsight"], summary["currency"]) == ("optimal", False, "EUR")


def test_a_spreadsheets_orders_in_kilowatts_and_a_fee_for_each_period():
    orders = (
        "Start;End;Participant;Side;Price [ct/kWh];Quantity [kW]\n"
        "12.06.2024 00:00;12.06.2024 01:00;=cmd;SELL;8,5;1500\n"
        "12.06.2024 00:00;12.06.2024 01:00;home;Buy;;500\n"
        "12.06.2024 02:00;12.06.2024 03:00;home;Buy;;500\n"
    )
    write(".", {"orders.csv": orders, "fees.csv": "period,fee\n1,2\n2,2\n3,3\n"})
    assert run("clear", "orders.csv", *FLAGS, "--fee", "fees.csv", "--fee-key", "unit=ct/kWh").exit_code == 0
    periods = pd.read_csv("out/clear/periods.csv")
    assert periods["local_price"].tolist() == [85, 100, 130] and periods["exported"].tolist() == [1, 0, 0]
    assert "'=cmd" in Path("out/clear/trades.csv").read_text()


TWO_MARKETS = HEADER.replace("participant", "market") + rows("local,buy,,1", "spot,buy,,9")


def test_only_the_named_market_counts():
    write(".", {"orders.csv": TWO_MARKETS})
    assert clear("orders.csv", "wholesale.csv", 20, zone=ZONE, market="local").summary["imported_mwh"] == 1


@pytest.mark.parametrize(
    ("files", "words", "code"),
    [
        ({"orders.csv": HEADER}, [], "local-orders"),
        ({}, ["./orders.csv"], "local-orders"),
        ({"orders.csv": TWO_MARKETS}, [], "local-orders"),
        ({"orders.csv": TWO_MARKETS}, ["--market", "locl"], "local-orders"),
        ({}, ["--fee", "-1"], "local-fee"),
        ({}, ["--fee", "20 USD/MWh"], "local-fee"),
        ({}, ["--fee", "20 MW"], "local-fee"),
        ({}, ["--fee", "2,5"], "local-fee"),
        ({}, ["--zone", "Berlin"], "reading-key"),
        ({}, ["--wholesale-key", "colum=price"], "reading-key"),
        ({}, ["--orders-key", "decimal=x"], "reading-key"),
        ({"wholesale.csv": WHOLESALE.replace(" [EUR/MWh]", "")}, [], "data-unit"),
        ({"orders.csv": HEADER.replace("price", "price [USD/MWh]") + SHORT}, [], "data-unit"),
        ({"orders.csv": HEADER + rows("a,buy,,1", hour=5)}, [], "data-gap"),
        ({"orders.csv": HEADER + SHORT + rows("a,buy,,1").replace(":00+", ":20+")}, [], "bad-order"),
        ({"orders.csv": HEADER + rows("a,buy,,1").replace("T01", "T00")}, [], "bad-order"),
        ({"orders.csv": HEADER + SHORT + SHORT.replace("2024", "2124")}, [], "limit"),
    ],
)
def test_faults_are_named_and_leave_no_old_prices(files, words, code):
    run("clear", "orders.csv", *FLAGS, "--fee", "20")
    write(".", files)
    result = run("clear", "orders.csv", *FLAGS, "--fee", "20", *words)
    assert result.exit_code == 1 and f"error[{code}]" in result.stderr
    assert not Path("out/clear/prices.csv").exists()


def test_an_input_is_not_replaced_by_a_result_of_its_name():
    write(".", {"prices.csv": WHOLESALE})
    result = run(
        "clear", "orders.csv", "--wholesale", "prices.csv", "--fee", "20", "--zone", ZONE, "--out", "."
    )
    assert result.exit_code == 2 and Path("prices.csv").read_text() == WHOLESALE


def test_a_marker_among_the_wholesale_prices_is_said():
    write(".", {"wholesale.csv": WHOLESALE.replace(",100", ",-9999", 1), "orders.csv": HEADER + SHORT})
    assert "data-marker" in [
        each.code for each in clear("orders.csv", "wholesale.csv", 20, zone=ZONE).warnings
    ]
