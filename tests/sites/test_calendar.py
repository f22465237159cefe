"""Totals over a day, month or year: in one solve, across the days of a backtest, and period by period."""

import json

import pytest

import bessbid
from tests.sites.specs import DAY, backtest, earns, hours
from tests.support import codes, faults, run

FREE = "market spot: auction { price = 0 EUR/MWh }\n"
# The evening load is 1 MW more on each day of the month, and the battery takes 1 MW off it.
PEAK = f"""{DAY}{FREE}
asset works: load {{ demand = choose(hour == 18, day * 1 MW + 2 MW, 0 MW) }}
asset store: battery {{ power = 1 MW, energy = 1 MWh, initial = 0 % }}
profit capacity: -100 EUR/MW * peak(connection.import, month)
"""
ENGINE = (
    f"{DAY}asset engine: generator {{ capacity = 10 MW }}\nmarket spot: auction {{ price = 10 EUR/MWh }}\n"
)


def dispatch(text, first, last, *overrides, orders=None, **options):
    return bessbid.dispatch(bessbid.loads(text, overrides), orders, first=first, last=last, **options).summary


@pytest.mark.parametrize(("so_far", "paid"), [("", 200), (", 1.5 MW", 50), (", 2.5 MW", 0)])
def test_a_solve_pays_what_it_adds_to_the_peak(so_far, paid):
    text = f"""{hours(0, 0, 0, 0)}asset works: load {{ demand = [1, 1, 3, 1] * 1 MW }}
asset store: battery {{ power = 1 MW, energy = 1 MWh, initial = 0 % }}
profit capacity: -100 EUR/MW * peak(connection.import, month{so_far})"""
    earns(text, -paid)


@pytest.mark.parametrize("look_ahead", [0, 1])
def test_each_month_pays_its_own_peak(look_ahead):
    result = backtest(PEAK, "2025-06-29", "2025-07-02", look_ahead=look_ahead)
    assert (result.summary["profit"], result.summary["hindsight_profit"]) == pytest.approx((-3400, -3400))
    if not look_ahead:
        assert result.days["profit"].tolist() == pytest.approx([-3000, -100, -200, -100])


def test_a_years_peak_begins_anew_in_january():
    text = PEAK.replace("month)", "year, 31.5 MW)")
    days = backtest(text, "2025-12-30", "2026-01-01").days
    assert days["profit"].tolist() == pytest.approx([0, -50, -200])


def test_a_dispatch_pays_each_peak_once():
    summary = dispatch(PEAK, "2025-06-30", "2025-07-01", "horizon.step=2 h", "asset.store.energy=2 MWh")
    assert [each["profit"] for each in summary["runs"]] == pytest.approx([-3300, -3300])


def test_a_resumed_backtest_remembers_the_peak(tmp_path, monkeypatch):
    from bessbid.trading.day.desk import Desk

    (tmp_path / "spec.bid").write_text(PEAK, encoding="utf-8")
    words = (
        "backtest",
        tmp_path / "spec.bid",
        "--from",
        "2025-06-01",
        "--to",
        "2025-06-03",
        "--out",
        tmp_path / "out",
    )
    trade, traded = Desk.trade, []

    def stopping(desk, data, *others, **options):
        traded.append(data.day.day)
        if traded == [1, 2, 3]:
            raise KeyboardInterrupt
        return trade(desk, data, *others, **options)

    monkeypatch.setattr(Desk, "trade", stopping)
    assert run(*words).exit_code and not run(*words).exit_code and traded == [1, 2, 3, 3]
    assert json.loads((tmp_path / "out/summary.json").read_text())["profit"] == pytest.approx(-400)


def test_one_solve_across_the_end_of_a_month():
    long = "horizon.day=none", "horizon.start=2025-06-29", "horizon.length=4 d"
    earns(PEAK, -3400, *long)
    earns(PEAK.replace("month", "day"), -100 * (30 + 31 + 2 + 3), *long)
    summed = PEAK.replace("peak(connection.import, month)", "sum(peak(connection.import, day), month)")
    earns(summed, -6600, *long)
    assert backtest(summed, "2025-06-29", "2025-07-02", look_ahead=1).summary["profit"] == pytest.approx(
        -6600
    )


def test_a_tariff_by_season_and_by_the_hours_of_the_peak():
    text = f"""{DAY}{FREE}asset works: load {{ demand = hour * 1 MW }}
profit capacity: -choose(month == 6, 1 EUR/MW, 2 EUR/MW) * peak(connection.import where hour < 11, month)"""
    assert backtest(text, "2025-06-29", "2025-07-02").summary["profit"] == pytest.approx(-30)


def test_a_months_money_that_reads_the_year_counts_once_a_month():
    # June's 30 MW set the year's peak, and July pays for half of that.
    text = f"""{DAY}{FREE}asset works: load {{ demand = choose(month == 6, 30 MW, 1 MW) }}
profit ratchet: -1 EUR/MW * max(peak(connection.import, month), peak(connection.import, year) / 2)"""
    days = backtest(text, "2025-06-29", "2025-07-02").days
    assert days["profit"].tolist() == pytest.approx([-30, 0, -15, 0])


def test_a_total_that_is_made_one_amount_for_each_day():
    term = "profit capacity: -1 EUR/MW * {}(peak(engine.power, month))"
    assert [codes(ENGINE + term.format(each)) for each in ("last", "sum")] == [["part-of-total"], []]


def test_a_tiered_tariff():
    text = f"""{DAY}{FREE}asset house: load {{ demand = 1 kW }}
profit tier: -30 ct/kWh * max(sum(connection.import * dt, month) - 30 kWh, 0 kWh)"""
    assert backtest(text, "2025-06-11", "2025-06-13").days["profit"].tolist() == pytest.approx(
        [0, -5.4, -7.2]
    )


def test_a_months_mean_and_trough_go_on_from_day_to_day():
    text = f"""{DAY}{FREE}asset engine: generator {{ capacity = (5 - day) * 1 MW }}
profit level: 10 EUR/MW * mean(engine.power, month)
profit firmness: 100 EUR/MW * trough(engine.power, month)"""
    summary = backtest(text, "2025-06-01", "2025-06-03").summary
    assert summary["profit_by"]["terms"] == pytest.approx({"level": 30, "firmness": 200})
    # Ten days at 1 MW, and today at 12: the mean rises by 1 MW.
    told = f"{DAY}{FREE}asset engine: generator {{ capacity = 12 MW }}\n"
    earns(told + "profit level: 10 EUR/MW * mean(engine.power, month, 1 MW)", 10)


@pytest.mark.parametrize("look_ahead", [0, 2])
def test_january_gets_its_share_of_the_year(look_ahead):
    text = ENGINE + "constraint permit: sum(engine.power * dt, year) <= 365 MWh"
    result = backtest(text, "2025-01-01", "2025-01-04", look_ahead=look_ahead)
    assert (result.summary["profit"], result.summary["hindsight_profit"]) == pytest.approx((40, 40))
    assert result.summary["status"] == "settled"
    assert result.summary["final_state"]["sum(engine.power * dt, year)"] == pytest.approx(4)


def test_a_dispatch_keeps_the_pace_and_starts_again_in_the_new_year():
    text = ENGINE + "constraint permit: sum(engine.power * dt, year) <= 365 MWh"
    summary = dispatch(text, "2025-12-31", "2026-01-01", "horizon.step=3 h")
    assert [each["profit"] for each in summary["runs"]] == pytest.approx([10 * (240 + 1)] * 2)


@pytest.mark.parametrize(("used", "allowed"), [(0, 11), (10, 1), (20, 0.5), (30, 0)])
def test_a_daily_solve_is_told_what_is_used(used, allowed):
    # By the end of 11 June the line is at 11 MWh. Beyond it, what is left is spread over 20 days.
    earns(ENGINE + f"constraint permit: sum(engine.power * dt, month, {used} MWh) <= 30 MWh", 10 * allowed)


def test_saved_shares_add_up_to_whole_starts():
    text = f"""{DAY}market spot: auction {{ price = choose(hour == 18, 100 EUR/MWh, -100 EUR/MWh) }}
asset unit: thermal {{ capacity = 1 MW, min_output = 1 MW }}
constraint starts: sum(unit.start, month) <= 10"""
    assert backtest(text, "2025-06-01", "2025-06-06").days["profit"].tolist() == pytest.approx(
        [0, 0, 100] * 2
    )


@pytest.mark.parametrize("relation", [">=", "=="])
def test_a_monthly_quota_is_met_day_by_day(relation):
    text = (
        ENGINE.replace("= 10 EUR", "= -10 EUR")
        + f"constraint quota: sum(engine.power * dt, month) {relation} 31 MWh"
    )
    days = "2025-06-29", "2025-07-01"
    assert backtest(text, *days).days["profit"].tolist() == pytest.approx([-155, -155, -10])
    summary = dispatch(text, *days, "horizon.step=6 h")
    assert (summary["status"], summary["profit"]) == ("settled", pytest.approx(-320))


def test_a_daily_quota_waits_for_the_cheap_hours_beyond_a_sliding_window():
    text = """horizon { start = 2025-06-11, length = 2 d, step = 3 h, zone = "Europe/Berlin" }
asset engine: generator { capacity = 1 MW }
market spot: auction { price = choose(hour == 18, -1 EUR/MWh, -10 EUR/MWh) }
constraint quota: sum(engine.power * dt, day) >= 3 MWh"""
    assert bessbid.dispatch(bessbid.loads(text)).summary["profit"] == pytest.approx(-6)


def test_a_day_that_cannot_keep_the_pace_is_made_up_for():
    text = (
        ENGINE.replace("= 10 EUR", "= -10 EUR") + "constraint quota: sum(engine.power * dt, month) >= 30 MWh"
    )
    outage = "asset.engine.capacity=choose(day == 28, 0 MW, 10 MW)"
    result = backtest(text, "2025-06-28", "2025-06-30", outage)
    assert result.days["profit"].tolist() == pytest.approx([0, -150, -150])
    assert result.summary["baseline"]["days"] == 3


def test_a_limit_that_the_load_overruns_is_reported_and_drops_no_day():
    text = f"""{DAY}{FREE}asset works: load {{ demand = 1 MW }}
asset engine: generator {{ capacity = 0.5 MW, marginal_cost = 10 EUR/MWh }}
constraint cap: sum(connection.import * dt, month) <= 20 MWh"""
    summary = backtest(text, "2025-06-28", "2025-06-30").summary
    assert summary["profit"] == pytest.approx(-360) and summary["status"] != "settled"


def test_a_mean_over_the_month_as_a_rule():
    # After 10 days at 3 MW, the other 20 may average 1.5 MW.
    earns(ENGINE + "constraint permit: mean(engine.power, month, 3 MW) <= 2 MW", 10 * 1.5 * 24)


def test_two_assets_of_one_component_keep_their_own_totals():
    text = f"""{DAY}market spot: auction {{ price = 10 EUR/MWh }}
component permitted {{
  param permit: fixed MWh
  variable power: MW in [0 MW, 10 MW]
  constraint limit: sum(power * dt, month) <= permit
  output = power
}}
asset small: permitted {{ permit = 30 MWh }}
asset large: permitted {{ permit = 300 MWh }}"""
    assert backtest(text, "2025-06-01", "2025-06-03").days["profit"].tolist() == pytest.approx([110] * 3)


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("profit fee: -hour * 1 EUR/MW * peak(engine.power, month)", "mean(positive(tariff), month)"),
        ("profit fee: -1 EUR/MWh * peak(engine.power, month) * dt", "no `dt`"),
        ("profit fee: -1 EUR/MW * peak(engine.power, 2 MW)", "max(a, b)"),
        ("profit fee: -1 EUR/MW * peak(engine.power, month, 2 MWh)", "MW"),
        ("profit fee: 1 EUR/MW * peak(engine.power, month)", "kept small"),
        ("profit fee: -1 EUR/MW * max(peak(engine.power, month), last(engine.power))", "of its own"),
        ("profit fee: -1 EUR/MW * peak(engine.power, month) - sum(hour * 1 EUR)", "of its own"),
        ("profit fee: -1 EUR/MW * (peak(engine.power, day) + sum(engine.power))", "of its own"),
        ("profit fee: -1 EUR/MW * max(peak(engine.power, month), peak(engine.power, year))", "as a number"),
    ],
)
def test_money_whose_count_is_open_is_refused(line, remedy):
    (fault,) = faults(ENGINE + line)
    assert fault.severity == "error" and remedy in fault.remedy


def test_totals_that_cover_other_periods_than_they_seem_to():
    rule = "constraint permit: sum(engine.power * dt, month, 5 MWh) <= 30 MWh"
    assert codes(ENGINE + rule) == []
    assert codes(ENGINE + rule, "horizon.day=2025-06-01") == ["part-of-total"]
    week = "horizon.day=none", "horizon.length=7 d"
    assert codes(ENGINE + rule, *week, "horizon.start=2025-06-11") == ["part-of-total"]
    assert codes(ENGINE + rule, *week, "horizon.start=2025-06-24") == []
    index = "profit index: mean(hour * 1 EUR/MWh, {}) * engine.power * dt"
    assert [codes(ENGINE + index.format(each)) for each in ("month", "day")] == [["part-of-total"], []]
    assert codes(PEAK) == []


def test_given_orders_are_delivered_beyond_the_pace():
    days, rule = ("2025-06-01", "2025-06-02"), "constraint permit: sum(engine.power * dt, month) <= 600 MWh"
    orders = backtest(ENGINE, *days, "horizon.step=6 h").orders.drop(columns="cleared")
    summary = dispatch(ENGINE + rule, *days, "horizon.step=6 h", orders=orders)
    assert summary["status"] == "settled"
    assert [each["profit"] for each in summary["runs"]] == pytest.approx([4800] * 3)
