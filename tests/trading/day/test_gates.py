"""A backtest through several gates, on made-up prices. Expected values are worked out by hand."""

import json

import numpy as np
import pandas as pd
import pytest

import bessbid
from tests.studies.backtest.test_backtest import ZONE, codes, hourly
from tests.support import run

HEAD = f'horizon {{ day = 2024-06-03, zone = "{ZONE}" }}\n'
ENGINE = "asset engine: generator { capacity = 1 MW, marginal_cost = 40 EUR/MWh }\n"
SPOT = "market spot: auction { price = price, gate = 12:00 }\n"
LATER = "market later: auction { price = second, gate = 15:00 }\n"
NOON = "market later: auction { price = second, gate = 10:00, days_ahead = 0, delivery_from = 12:00 }\n"
AFRR = "market afrr: reserve { price = capacity, direction = up, block = 4 h, pay = bid, gate = 09:00 }\n"
UNITS = {"price": "EUR/MWh", "second": "EUR/MWh", "capacity": "EUR/MW/h", "called": "number"}


def flat(*values):
    return hourly(*(dict.fromkeys(range(24), value) for value in values))


def spec_of(text, data, *overrides):
    blocks = (
        f"series {n} {{ unit = {UNITS[n]} }}\nuncertainty {n}: history {{ history = 1 d }}\n" for n in data
    )
    return bessbid.loads("".join([HEAD, *blocks, text]), overrides)


def backtest(text, *overrides, first="2024-06-03", last="2024-06-03", look_ahead=0, **data):
    return bessbid.backtest(spec_of(text, data, *overrides), first, last, data=data, look_ahead=look_ahead)


def test_a_sale_is_bought_back_and_the_money_is_told_by_market():
    result = backtest(ENGINE + SPOT + LATER, price=flat(50, 50, 55), second=flat(30, 30, 35))
    assert result.summary["profit_by"]["markets"] == pytest.approx({"spot": 24 * 55, "later": -24 * 35})
    assert (result.profit, result.hindsight_profit) == pytest.approx((480, 480))
    assert result.summary["hindsight_by_market"] == pytest.approx({"spot": 24 * 55, "later": -24 * 35})


@pytest.mark.parametrize("look_ahead", [0, 1])
def test_an_auction_with_no_result_is_skipped_and_counted(look_ahead):
    second = flat(30, 30, 30, 30).mask(lambda prices: prices.index.day == 3).dropna()
    keys = (
        "uncertainty.second.skip_gaps=true",
        "uncertainty.second.history=2 d",
        "uncertainty.price.history=2 d",
    )
    data = {
        "price": hourly(*[{}] * 6, first="2024-05-30"),
        "second": pd.concat([hourly({}, {}, first="2024-05-30", usual=30.0), second]),
    }
    result = backtest(ENGINE + SPOT + LATER, *keys, last="2024-06-04", look_ahead=look_ahead, **data)
    assert not result.summary["failed"] and result.summary["baseline"]["days"] == 2
    assert result.days[["profit", "hindsight_profit"]].to_numpy().ravel() == pytest.approx(
        [240, 240, 480, 480]
    )
    assert result.summary["days_skipped"] == {"later": 1} and "no-result" in codes(result)
    assert result.orders.query("market == 'later'")["cleared"].tolist() == [0] * 24 + [1] * 24
    days = {"first": "2024-06-03", "last": "2024-06-04", "data": data}
    assert bessbid.dispatch(
        spec_of(ENGINE + SPOT + LATER, data, *keys), result.orders, **days
    ).profit == pytest.approx(720)


def test_an_auction_in_the_day_trades_the_afternoon_alone():
    second = flat(30, 30, 30)[lambda prices: prices.index.hour >= 12]
    result = backtest(ENGINE + SPOT + NOON, price=flat(50, 50, 50), second=second)
    assert result.profit == pytest.approx(12 * 10 + 12 * 20)
    assert result.orders.query("market == 'later'")["start"].dt.hour.tolist() == list(range(12, 24))


def test_an_auction_in_the_day_starts_from_the_level_that_the_morning_left():
    # A tenth of 1 MW is called in each of the first five hours, unexpectedly. It is bought back at 30.
    text = (
        "asset store: battery { power = 2 MW, energy = 8 MWh, initial = 50 %, wear_cost = 20 EUR/MWh }\n"
        + SPOT
        + NOON
    )
    text += (
        "market fcr: reserve { price = 10 EUR/MW/h, direction = up, max_offer = 1 MW, activation = called }\n"
    )
    called = hourly({}, {}, dict.fromkeys(range(5), 0.1), usual=0.0)
    result = backtest(text, price=flat(30, 30, 30), second=flat(30, 30, 30), called=called)
    assert result.profit == pytest.approx(240 - 0.5 * 30 - 1.0 * 20, abs=1e-4)
    assert result.summary["status"] == "settled"


@pytest.mark.parametrize(("marginal", "profit"), [(25, 24 * 20), (15, 24 * 10)])
def test_an_offer_earns_its_own_price_and_a_lost_one_is_sold_in_the_auction(marginal, profit):
    result = backtest(ENGINE + AFRR + SPOT, price=flat(50, 50, 50), capacity=flat(20, 20, marginal))
    offers = result.orders.query("market == 'afrr'")
    assert offers[["side", "price", "cleared"]].to_numpy().tolist() == [["up", 20, int(marginal > 20)]] * 6
    assert (result.profit, result.hindsight_profit) == pytest.approx((profit, 24 * marginal))
    assert result.summary["baseline"]["profit"] == pytest.approx(24 * 20 * (marginal > 20))


STORE = "asset store: battery { power = 1 MW, energy = 2 MWh, initial = 50 %, final = 0 MWh }\n"
FCR = """market fcr: reserve {
  price = 10 EUR/MW/h, direction = both, duration = 30 min, max_offer = 1 MW, gate = 08:00
  activation = called, energy_price = 100 EUR/MWh
}
market spot: auction { price = 0 EUR/MWh, max_buy = 0 MW, max_sell = 0 MW, gate = 12:00 }
"""
CALLED = hourly({}, {}, {10: 0.4, 11: 0.4, 13: -0.5}, usual=0.0)


def test_each_period_in_which_reserve_is_not_held_is_reported(tmp_path):
    # The level is 0.2 MWh from noon until 14:00, where half an hour of 1 MW needs 0.5.
    result = backtest(STORE + FCR, called=CALLED)
    assert result.profit == pytest.approx(240 + 0.8 * 100 - 0.5 * 100)
    assert sorted(set(result.not_held["start"].dt.hour)) == [11, 12, 13]
    assert result.not_held["missing"].to_numpy() == pytest.approx(0.3)
    assert (result.summary["status"], result.summary["periods_not_held"]) == ("reserve_not_held", 3)
    assert result.summary["offers"]["fcr"]["revenue_not_held"] == pytest.approx(30)
    result.write(tmp_path)
    assert "reserve-not-held" in codes(result) and len(pd.read_csv(tmp_path / "not_held.csv")) == 4
    assert "Reserve and trading" in (tmp_path / "report.html").read_text()


def test_a_balancing_market_restores_the_level():
    text = STORE + FCR + "market imbalance: balancing { buy_price = 60 EUR/MWh, sell_price = 0 EUR/MWh }\n"
    result = backtest(text, "market.fcr.max_offer=0.5 MW", "market.fcr.duration=90 min", called=CALLED)
    assert result.summary["status"] == "settled"
    assert result.profit == pytest.approx(120 + 0.4 * 100 - 0.25 * 100 - 0.15 * 60, abs=1e-3)


def test_evaluate_and_dispatch_clear_offers_and_say_what_is_not_held(tmp_path):
    data = {"called": CALLED}
    spec = spec_of(STORE + FCR, data)
    offers = bessbid.solve(spec, data=data)
    settled, ran = (
        bessbid.evaluate(spec, offers, data=data, actual=True),
        bessbid.dispatch(spec, offers, data=data),
    )
    assert (settled.expected_profit, ran.profit) == pytest.approx((270, 270))
    assert settled.summary["status"] == ran.summary["status"] == "reserve_not_held"
    settled.write(tmp_path)


def test_a_later_gate_with_no_plan_keeps_the_day_in_the_totals():
    second = flat(30, 30, 30).drop(pd.Timestamp("2024-06-02 05:00", tz=ZONE))
    text = ENGINE + SPOT + LATER.replace("15:00", "00:00, days_ahead = 0")
    result = backtest(
        text, "horizon.gate=12 h", "series.second.known=live", price=flat(50, 50, 50), second=second
    )
    assert result.profit == pytest.approx(240) and "gate-passed" in codes(result)


def on_disk(folder):
    table = {"price [EUR/MWh]": flat(50, 50, 50), "second [EUR/MWh]": flat(30, 30, 30)}
    table["capacity [EUR/MW/h]"] = hourly(*[{}] * 2, dict.fromkeys(range(4), 24.0), usual=25.0)
    pd.DataFrame(table).rename_axis("time").to_csv(folder / "prices.csv")
    names = "price", "second", "capacity"
    blocks = (
        f'series {n} {{ file = "prices.csv", column = "{n}" }}\n'
        f"uncertainty {n}: history {{ history = 1 d }}\n"
        for n in names
    )
    (folder / "spec.bid").write_text("".join([HEAD, *blocks, ENGINE, AFRR, SPOT, LATER]))
    return folder / "spec.bid"


def test_the_gates_are_solved_one_after_another_as_in_a_backtest(tmp_path):
    # The first block's offer is lost. Its four hours are sold at 50 and bought back at 30.
    spec, files = on_disk(tmp_path), []
    for gate in ("afrr", "spot", "later"):
        done = run("solve", spec, "--gate", gate, *files[-2:], "--out", tmp_path / gate, "--json")
        assert json.loads(done.stdout)["gate"]["markets"] == [gate]
        files += ["--bids", tmp_path / gate / "bids.csv"]
    assert pd.read_csv(files[-1])[["side", "quantity"]].to_numpy().tolist() == [["buy", 1]] * 4
    assert json.loads(done.stdout)["objective"] == pytest.approx(20 * 25 + 4 * 20)
    settled = run("evaluate", spec, *files, "--actual", "--out", tmp_path / "settled", "--json")
    assert json.loads(settled.stdout)["expected_profit"] == pytest.approx(580)
    assert bessbid.backtest(spec, "2024-06-03", "2024-06-03").profit == pytest.approx(580)


def award(market, side, quantity, price=np.nan, hours=4):
    start = pd.Timestamp("2024-06-03", tz=ZONE)
    row = {"start": start, "end": start + pd.Timedelta(hours=hours), "market": market, "side": side}
    return pd.DataFrame([row | {"price": price, "quantity": quantity}])


def test_an_award_is_read_from_a_file_and_a_missing_one_is_not_zero(tmp_path):
    spec = on_disk(tmp_path)
    assert bessbid.solve(spec, gate="spot", awards=award("afrr", "up", 1, 7)).objective == pytest.approx(
        28 + 20 * 20
    )
    nothing = bessbid.solve(spec, gate="spot", awards=award("afrr", "up", 0))
    assert nothing.objective == pytest.approx(480)
    assert bessbid.solve(spec, gate="later", bids=nothing).objective == pytest.approx(480)
    for options in ({"gate": "spot"}, {"gate": "later", "awards": award("spot", "sell", 1)}):
        with pytest.raises(bessbid.SpecError, match=r"`afrr` closes before"):
            bessbid.solve(spec, **options)


def test_orders_need_their_published_prices(tmp_path):
    spec, keys = on_disk(tmp_path), ["horizon.day=2024-06-04"]
    with pytest.raises(bessbid.SpecError, match="What `afrr` awarded is unknown"):
        bessbid.solve(spec, keys, gate="spot", bids=bessbid.solve(spec, keys))


@pytest.mark.parametrize("options", [{"gate": "spots"}, {"awards": award("afrr", "up", 1, 7)}])
def test_a_gate_and_its_awards_must_fit(tmp_path, options):
    with pytest.raises(bessbid.SpecError, match="bad-option"):
        bessbid.solve(on_disk(tmp_path), **options)


def test_an_award_that_cannot_be_held_still_gives_orders():
    text = (
        STORE.replace("50 %", "0 %")
        + AFRR.replace("capacity", "9 EUR/MW/h, duration = 30 min")
        + SPOT.replace("= price", "= 50 EUR/MWh")
    )
    solution = bessbid.solve(spec_of(text, {}), gate="spot", awards=award("afrr", "up", 1, 9))
    assert "reserve-not-held" in codes(solution)
    assert solution.bids[["side", "quantity"]].to_numpy().tolist()[0] == ["buy", 0.5]


def test_a_components_deal_is_not_struck_again_once_its_price_is_out():
    text = """component forward {
      param price: money/MWh
      variable volume: MW in [-1 MW, 1 MW] first_stage
      output = 0 MW
      revenue = (50 EUR/MWh - price) * volume * dt
    }
    asset deal: forward { price = price }
    """
    result = backtest(text + SPOT + LATER, price=flat(45, 45, 60), second=flat(50, 50, 50))
    assert result.profit == pytest.approx(-240)


def test_a_price_that_two_auctions_read_is_known_after_the_first():
    text = ENGINE + SPOT + LATER.replace("second", "price + 1 EUR/MWh")
    assert backtest(text, price=flat(30, 30, 61)).profit == pytest.approx(24 * 22)


def test_backing_starts_each_day_from_the_real_level():
    # Each day it buys 2 MWh day-ahead at 10 and sells them intraday at 100, and the store stays empty.
    text = STORE.replace("50 %", "0 %") + SPOT + LATER
    result = backtest(
        text,
        first="2024-06-04",
        last="2024-06-06",
        look_ahead=1,
        price=flat(*[10] * 6),
        second=flat(*[100] * 6),
    )
    assert (result.profit, result.hindsight_profit) == pytest.approx((540, 540))


def test_what_is_not_delivered_loses_the_price_that_it_was_sold_at():
    text = (
        ENGINE
        + "market spot: auction { price = 50 EUR/MWh, gate = 12:00 }\n"
        + LATER.replace("second", "900 EUR/MWh")
    )
    settled = bessbid.evaluate(spec_of(text, {}), award("spot", "sell", 2))
    assert settled.summary["undelivered"]["forfeited"] == pytest.approx(4 * 50)


@pytest.mark.parametrize(("metered", "sold"), [({}, 0), ({"store.level": "1500 kWh"}, 1.5)])
def test_a_solve_within_the_day_does_not_run_the_morning_again(metered, sold):
    # Had it known of the afternoon's price, it would have filled up from the cheap imbalances of the night.
    text = (
        STORE.replace("50 %", "0 %")
        + SPOT.replace("= price", "= 50 EUR/MWh")
        + NOON.replace("second", "100 EUR/MWh")
    )
    text += "let night = choose(hour < 4, 10, 500) * 1 EUR/MWh\n"
    text += "market imbalance: balancing { buy_price = night, sell_price = 0 EUR/MWh }\n"
    solution = bessbid.solve(
        spec_of(text, {}), gate="later", awards=award("spot", "sell", 0), metered=metered
    )
    assert solution.summary["orders"]["later"]["sell_mwh"] == pytest.approx(sold)
    assert ("assumed-state" in codes(solution)) == (not metered)
