"""What a backtest knows when, and what its hindsight may do. Expected values are worked out by hand."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bessbid
from tests.studies.backtest.test_backtest import DAYS, SPEC, backtest, codes, hourly, on_disk
from tests.support import run

HEAD, AUCTION = SPEC[: SPEC.index("asset")], SPEC[SPEC.index("market") :]
ENGINE = f"{HEAD}asset engine: generator {{ capacity = 1 MW, marginal_cost = 40 EUR/MWh }}\n{AUCTION}"
FLAT = hourly(*[{}] * 6)
LATE = "series late { unit = EUR/MWh }\nuncertainty late: average { history = 1 d }\n"
LATE += "market imbalance: balancing { price = late }\n"


@pytest.mark.parametrize("look_ahead", [0, 2])
@pytest.mark.parametrize(
    ("more", "profit"),
    [
        ("constraint first: engine.power == 0 MW where period > 3", 30),
        ("constraint first: engine.power == 0 MW where elapsed >= 2 h", 20),
        ("constraint fuel: cumsum(engine.power * dt) <= 5 MWh", 50),
        ("constraint ramp: engine.power <= prev(engine.power, 0 MW) + 0.5 MW", 235),
        ("constraint rest: window(engine.power, 24 h) <= 6 MW", 60),
        (f"constraint plan: engine.power <= {[1] * 4 + [0] * 20} * 1 MW", 40),
        ("profit grid: -300 EUR/MW * peak(engine.power)", 0),
        ("profit grid: -200 EUR/MW * peak(engine.power)", 40),
        ("profit grid: -300 EUR/MW * mean(engine.power)", 0),
    ],
)
def test_a_look_ahead_does_not_change_what_a_spec_means(more, profit, look_ahead):
    days = backtest(ENGINE + more, FLAT, "06-04", "06-06", look_ahead=look_ahead).days
    assert days[["profit", "hindsight_profit"]].to_numpy().ravel() == pytest.approx([profit] * 6)


@pytest.mark.parametrize(("keys", "profit"), [([], 48), (["series.late.delay=1 h"], -2)])
def test_an_imbalance_price_counts_from_its_publication(keys, profit):
    # The price is 100 in two hours. Who learns of the first in time sells in the second, and buys at 50.
    # Who learns an hour later sells at 50, and buys back at 50.
    late = hourly({}, {}, {10: 100, 11: 100})
    keys = [
        *keys,
        "asset.store.initial=1 MWh",
        "market.day_ahead.max_sell=0 MW",
        "market.day_ahead.max_buy=0 MW",
    ]
    result = backtest(SPEC + LATE, FLAT, "06-03", "06-03", *keys, data={"late": late}, persistence=0.5)
    assert result.profit == pytest.approx(profit)
    assert result.summary["known"]["late"]["assumed"] == (profit == 48)


def test_an_hourly_price_is_not_known_after_its_first_quarter():
    keys = "horizon.step=15 min", "asset.store.initial=1 MWh"
    data = {"late": hourly({}, {}, {10: 500})}
    operation = backtest(SPEC + LATE, FLAT, "06-03", "06-03", *keys, data=data).operation
    assert operation.loc[operation["store.discharge"] > 0, "start"].min().hour == 11


def test_a_battery_cannot_follow_a_load_that_is_published_late():
    text = SPEC + "let dear = choose(hour == 10, 900, 60) * 1 EUR/MWh\n"
    text += "market imbalance: balancing { buy_price = dear, fee = 50 EUR/MWh }\n"
    text += "series demand { unit = MW }\nuncertainty demand: history { history = 1 d }\n"
    text += "asset works: load { demand = demand }\n"
    data = {"demand": hourly({}, {}, {10: 1}, usual=0.0)}
    keys = "asset.store.initial=1 MWh", "asset.store.wear_cost=5 EUR/MWh"
    seen, late = (
        backtest(
            text, FLAT, "06-03", "06-03", *keys, f"series.demand.delay={delay} h", data=data, persistence=0
        )
        for delay in (0, 1)
    )
    assert (seen.profit, late.profit) == pytest.approx((-60 - 10, -900))


def test_wind_in_a_price_is_not_known_a_day_ahead():
    text = HEAD + "series wind { unit = MW }\nuncertainty wind: history { history = 1 d }\n"
    text += "asset farm: renewable { available = wind }\n" + AUCTION
    wind = hourly({}, dict.fromkeys(range(24), 5.0), {}, usual=1.0)
    keys = "market.day_ahead.price=price - wind * 1 EUR/MWh/MW"
    assert set(backtest(text, FLAT, "06-03", "06-03", keys, data={"wind": wind}).orders["quantity"]) == {1}


@pytest.mark.parametrize("price", ["price + extra", "price * extra / (1 EUR/MWh)"])
def test_a_result_that_is_known_ahead_is_refused_whatever_is_added(price):
    text = SPEC + "series extra { unit = EUR/MWh, known = ahead }\n"
    with pytest.raises(bessbid.SpecError, match="future-data"):
        backtest(text, DAYS, "06-03", "06-03", f"market.day_ahead.price={price}", data={"extra": DAYS})


def test_a_tariff_by_the_hour_may_be_added_to_a_price():
    text = SPEC + f"series extra {{ unit = EUR/MWh, known = ahead, values = {[0] * 23 + [12]} }}\n"
    assert backtest(
        text, FLAT, "06-03", "06-03", "market.day_ahead.price=price + extra"
    ).profit == pytest.approx(10)


UNIT = "thermal { capacity = 1 MW, min_output = 1 MW, marginal_cost = 60 EUR/MWh, min_up = 30 h }"


def test_hindsight_does_not_start_a_unit_that_spoils_the_next_day():
    # The last hour earns 40, and the next day would lose 240. Day by day, hindsight would be at -200.
    text, price = f"{HEAD}asset unit: {UNIT}\n{AUCTION}", hourly({}, {}, {23: 100}, {}, first="2024-05-31")
    result = backtest(text, price, "06-02", "06-03", "uncertainty.price.kind=average")
    assert (result.hindsight_profit, result.summary["hindsight_solved"]) == (pytest.approx(0), "over the run")
    ran = bessbid.dispatch(bessbid.loads(text), data={"price": price}, first="2024-06-02", last="2024-06-03")
    assert ran.results.set_index("method")["profit"]["hindsight"] == pytest.approx(0)


def test_a_lucky_level_does_not_beat_hindsight():
    # The spec fills up at 23:00 as it expects -10, pays 10, and finds 200 at midnight. So can hindsight.
    result = backtest(SPEC, hourly({23: -10}, {0: 60, 23: 10}, {0: 200}), "06-02", "06-03")
    assert (result.profit, result.hindsight_profit) == pytest.approx((188, 188))


def test_the_old_figure_is_an_upper_bound_wherever_it_is_printed(tmp_path):
    words = on_disk(tmp_path)
    for specs, out in (([], tmp_path / "one"), ([words[1]], tmp_path / "two")):
        done = run(*words[:2], *specs, *words[2:], out, "--foresight")
        assert "upper bound" in done.stdout and "upper bound" in (out / "report.html").read_text()
        assert json.loads((out / "summary.json").read_text())["foresight"]
        assert pd.read_csv(out / ("comparison.csv" if specs else "days.csv"))["upper_bound"].all()


def test_a_day_at_filled_in_prices_says_so():
    result = backtest(SPEC, DAYS.drop(DAYS.index[60]), "06-02", "06-04", "series.price.fill=linear")
    assert result.days["filled"].tolist() == [0, 1, 0] and result.summary["days_filled"] == 1
    assert "settled-at-filled" in codes(result)


def test_a_final_level_that_cannot_be_kept_is_not_settled():
    # A new demand drains the store in the last hour, behind a connection that lets nothing in.
    text = SPEC + "series demand { unit = MW }\nuncertainty demand: history { history = 1 d }\n"
    text += "asset works: load { demand = demand }\nconnection { max_import = 0 MW }\n"
    data = {"demand": hourly({}, {}, {23: 1}, usual=0.0)}
    result = backtest(text, FLAT, "06-03", "06-03", "asset.store.initial=1 MWh", data=data)
    assert result.summary["status"] == "rule_missed" and "missed-rule" in codes(result)


def test_a_hindsight_that_is_beaten_is_not_passed_off_as_a_ceiling(monkeypatch):
    def idle(run, **_):
        return [replace(day, decisions={n: 0 * v for n, v in day.decisions.items()}) for day in run]

    monkeypatch.setattr("bessbid.studies.backtest.hindsight.best_over", idle)
    assert "no-ceiling" in codes(backtest(ENGINE, FLAT, "06-04", "06-05", look_ahead=1))


SPIKE = hourly({}, {}, {10: 500})


@pytest.mark.parametrize(
    "more",
    [
        "profit passed_on: (late - 50 EUR/MWh) * engine.output * dt",
        "market imbalance: balancing { price = late }\n"
        "constraint spike: engine.power == 1 MW where late > 400 EUR/MWh",
    ],
)
def test_a_late_price_is_not_seen_through_a_money_term_or_a_condition(more):
    text = ENGINE.replace("= 40", "= 60") + LATE[: LATE.index("market")] + more
    keys = "market.day_ahead.max_sell=0 MW" if "balancing" in more else "market.day_ahead.max_buy=0 MW"
    result = backtest(text, FLAT, "06-03", "06-03", keys, data={"late": SPIKE}, persistence=0)
    assert result.profit == 0 and result.hindsight_profit == pytest.approx(440)


@pytest.mark.parametrize(("keys", "is_doubted"), [([], True), (["series.late.tariff=true"], False)])
def test_an_imbalance_price_that_is_known_ahead_gives_an_upper_bound(keys, is_doubted):
    keys, late = [*keys, "uncertainty.late=none", "series.late.known=ahead"], DAYS + np.arange(len(DAYS))
    result = backtest(SPEC + LATE, FLAT, "06-03", "06-03", *keys, data={"late": late})
    assert result.summary["foresight"] == ("foresight" in codes(result)) == is_doubted


def test_a_tariff_from_a_file_may_be_added_to_a_price():
    text, keys = (
        SPEC + "series extra { unit = EUR/MWh, known = ahead }\n",
        "market.day_ahead.price=price + extra",
    )
    result = backtest(text, FLAT, "06-03", "06-03", keys, data={"extra": hourly(*[{23: 12}] * 4, usual=0.0)})
    assert result.profit == pytest.approx(10)
