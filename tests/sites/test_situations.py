"""Situations at real sites, written from the manual."""

import pandas as pd
import pytest

import bessbid
from tests.sites.specs import DAY, backtest, earns, hours
from tests.support import codes, faults, solve

IMBALANCE = "market imbalance: balancing { premium = 20 % }\n"


def test_fees_on_both_flows_of_the_meter():
    text = f"""{hours(50, 60)}{IMBALANCE}
asset works: load {{ demand = 1 MW }}
asset pv: renewable {{ available = [0, 3] * 1 MW }}
connection {{ import_fee = 100 EUR/MWh, export_fee = 10 EUR/MWh }}"""
    solution = solve(text)
    assert solution.objective == pytest.approx(-150 + 2 * 50) and not solution.warnings
    fees = {"connection.import_fee": -100, "connection.export_fee": -20}
    assert solution.summary["profit_by"]["terms"] == pytest.approx(fees)
    assert "import_fee" in str(bessbid.explain(bessbid.loads(text)))


def test_a_feed_in_premium_above_the_import_fee_is_not_earned_by_flowing_both_ways():
    text = f"""{hours(50)}
asset store: battery {{ power = 1 MW, energy = 1 MWh, initial = 50 % }}
connection {{ import_fee = 10 EUR/MWh, export_fee = -80 EUR/MWh }}"""
    earns(text, 0)


def test_a_battery_charges_from_the_sun_alone_at_a_negative_price():
    text = f"""{hours(-20, 100)}{IMBALANCE}
asset pv: renewable {{ available = [2, 0] * 1 MW }}
asset store: battery {{ power = 5 MW, energy = 5 MWh, initial = 0 % }}
constraint green: exclusive(store.charge, connection.import)"""
    earns(text, 200)


@pytest.mark.parametrize(
    ("limit", "mwh"),
    [
        ("[inf, 6, inf] * 1 MW", 26),
        ("inf", 30),
        ("choose(price < 20 EUR/MWh, 0, inf)", 0),
        ("[1, 2, 3] * 1 MW", 6),
    ],
)
def test_an_export_limit_that_is_not_always_there(limit, mwh):
    text = f"{hours(10, 10, 10)}asset pv: renewable {{ available = 10 MW }}\n"
    earns(f"{text}connection {{ max_export = {limit} }}", 10 * mwh)
    earns(f"{text}constraint cap: pv.power <= {limit}", 10 * mwh)


def test_a_division_by_zero_is_no_open_limit():
    text = f"{hours(0, 10)}asset pv: renewable {{ available = 10 MW }}\n"
    with pytest.raises(bessbid.SpecError, match="not a finite number"):
        solve(text + "connection { max_export = 10 EUR/h / price }")


def test_a_van_that_drives_at_noon():
    # It uses 20 kWh. It must leave with 25, so 15 are bought at 30 ct, and 5 at 10 ct on its return.
    text = f"""{hours(300, 50, 50, 100)}
let away = hour == 1 or hour == 2
asset van: battery {{ power = 22 kW where not away, discharge_power = 0 kW, outflow = 10 kW where away
  energy = 50 kWh, initial = 10 kWh, min_level = 10 % }}"""
    earns(text, -5)
    assert codes(text, data=True) == []


def test_a_battery_above_its_largest_level_comes_down_at_full_power():
    # 1 and 0.5 MWh go at -10, and it ends at its largest level, since it cannot end where it began.
    text = f"""{hours(-10, -10, 0)}
asset store: battery {{ power = 1 MW, energy = 10 MWh, initial = 95 %, max_level = 80 % }}"""
    assert earns(text, -15).decisions["store.level"][:, 0] == pytest.approx([8.5, 8, 8])
    assert "max_level" in faults(text)[0].message


def test_a_flat_battery_returns_as_fast_as_the_connection_allows():
    # The load leaves 1 MW of the connection, so the 2 MWh are bought at 100 and 50, and not at 0.
    text = f"""{hours(100, 50, 0)}
asset works: load {{ demand = 1 MW }}
asset store: battery {{ power = 5 MW, energy = 10 MWh, initial = 0 %, min_level = 20 % }}
connection {{ max_import = 2 MW }}"""
    earns(text, -300)


@pytest.mark.parametrize("look_ahead", [0, 1])
def test_a_slow_return_goes_on_across_midnight_and_is_not_undone(look_ahead):
    text = f"""{DAY}market spot: auction {{ price = choose(day == 13, 100 EUR/MWh, 10 EUR/MWh) }}
asset store: battery {{ charge_power = 1 MW, power = 50 MW, energy = 30 MWh, initial = 0 %
  min_level = 100 % }}"""
    summary = backtest(text, "2025-06-11", "2025-06-13", look_ahead=look_ahead).summary
    assert (summary["profit"], summary["hindsight_profit"]) == pytest.approx((-300, -300))


LOW = "asset store: battery { power = 1.05 MW, energy = 10 MWh, initial = 0 %, min_level = 20 % }\n"
SUN = "asset pv: renewable { available = [0, 0.5, 3, 0] * 1 MW }\n"


@pytest.mark.parametrize(
    ("market", "more", "amount"),
    [
        ("lot = 0.1 MW", "", -40 - 30),
        ("lot = 0.1 MW", "market imbalance: balancing { fee = 1 EUR/MWh }", -40 - 2.05 - 27 - 1.55),
        ("max_buy = 0.6 MW", "", -24 - 18 - 12 - 2),
        ("", LOW.replace("store", "twin") + "connection { max_import = 1.5 MW }", -60 - 45 - 20),
        # The sun's first 1.55 MWh are stored, although all of it could be sold.
        ("", SUN + "connection { max_import = 0 MW }", 1.95 * 20),
        ("", SUN + "constraint own_power: exclusive(store.charge, connection.import)", 1.95 * 20),
        (
            "",
            "asset engine: generator { capacity = 1 MW, marginal_cost = 90 EUR/MWh }\n"
            "connection { max_import = 0 MW }",
            -180,
        ),
    ],
)
def test_a_flat_battery_returns_as_fast_as_the_site_allows(market, more, amount):
    earns(hours(40, 30, 20, 10, market=market) + LOW + more, amount)


def test_a_full_battery_comes_down_in_whole_lots():
    text = hours(-40, -30, 0, market="lot = 0.1 MW") + LOW
    earns(text, -70, "asset.store.initial=100 %", "asset.store.max_level=80 %")


def test_a_least_level_that_varies_goes_with_a_charge_curve():
    # At a quarter full it takes 0.875 MW, so 1.375 MWh are there, and all but 0.2 are sold.
    text = f"""{hours(10, 10, 50)}asset store: battery {{ power = 1 MW, discharge_power = 2 MW
  energy = 2 MWh, initial = 0 %, min_level = [0.5, 0.2, 0.2] * 1 MWh
  charge_curve = [[0, 0.5], [0.25, 0.875], [1, 0.875]] }}"""
    earns(text, -13.75 + 1.175 * 50)


def test_a_car_that_is_away_ignores_the_rates_of_its_charger():
    text = f"""{hours(100, 0, 500, 100)}
market up: reserve {{ price = 0 EUR/MW/h, direction = up, duration = 1 h }}
asset car: battery {{ power = 11 kW where hour == 0 or hour == 3, charge_power = 7 kW, discharge_power = 5 kW
  energy = 50 kWh, initial = 20 kWh, final = 25 kWh }}"""
    earns(text, -0.5)
    earns(text, -0.5, "market.up.price=[0, 99, 99, 0] * 1 EUR/MW/h")


def test_hindsight_may_begin_a_day_as_low_as_the_strategy_did():
    # Power is free at night. A plan of all days would have to meet the night's level in the dear evening.
    text = f"""{DAY}market spot: auction {{ price = choose(hour < 7, 0 EUR/MWh, 300 EUR/MWh) }}
asset car: battery {{ power = 11 kW, discharge_power = 0 kW, outflow = 2 kW where hour >= 7, energy = 60 kWh
  initial = 30 kWh, final = 0 kWh, min_level = choose(hour < 7, 45 kWh, 0 kWh), end_value = 1 EUR/MWh }}"""
    summary = backtest(text, "2025-06-11", "2025-06-13").summary
    assert (summary["profit"], summary["hindsight_profit"]) == pytest.approx((0, 0), abs=1e-6)


def test_a_least_level_that_rises_later_is_still_a_rule():
    text = f"""{hours(10, 10)}
asset store: battery {{ power = 1 MW, energy = 10 MWh, initial = 10 %, min_level = [0, 9] * 1 MWh }}"""
    with pytest.raises(bessbid.SolveError):
        solve(text)


def test_one_cycle_at_the_cells_fills_a_lossy_battery():
    text = f"""{hours(10, 100)}
asset store: battery {{ power = 2 MW, energy = 1 MWh, initial = 0 %, max_cycles = 1
  charge_efficiency = 80 %, discharge_efficiency = 90 % }}"""
    earns(text, -10 + 72)
    earns(text, -12.5 + 90, "asset.store.cycles_at_cells=true")


def test_reserve_keeps_its_room_below_the_largest_level():
    # 1 MWh of room lasts 2 h at 0.5 MW.
    text = f"""{hours(0)}
asset store: battery {{ power = 5 MW, energy = 10 MWh, initial = 70 %, max_level = 80 % }}
market down: reserve {{ price = 10 EUR/MW/h, direction = down, duration = 2 h }}"""
    earns(text, 5)


def test_a_firm_curve_leaves_the_energy_for_the_outflow():
    # Of 3 MWh, 2 flow out. The other is sold once, where each scenario alone would sell it at its own peak.
    text = """horizon { start = 2025-06-11, length = 2 h, zone = "Europe/Berlin" }
uncertainty price: scenarios { unit = EUR/MWh, values = [[100, 0], [0, 100]] }
asset store: battery { power = 5 MW, charge_power = 0 MW, energy = 4 MWh, initial = 3 MWh
  final = 0 MWh, outflow = 1 MW }
market spot: auction { price = price, bid = curve }"""
    earns(text, 100)
    earns(text, 50, "market.spot.firm=true")


def test_a_charge_taper_with_a_long_tail():
    # From 60 % the curve allows 0.6 of 2 MW. The line from 50 % to 100 % would allow 1.64 MW.
    text = f"""{hours(-100)}asset store: battery {{ power = 2 MW, energy = 10 MWh, initial = 0 %
  charge_curve = [[0, 1], [0.5, 1], [0.7, 0.2], [1, 0.1]] }}"""
    earns(text, 120, "asset.store.initial=60 %")
    # Over two hours from 40 %: 2 MW lead to 60 %, and then 1.2 MW. Less at first would only lose.
    longer = ("horizon.length=2 h", "series.price.values=[-100, -100]", "asset.store.initial=40 %")
    earns(text, 320, *longer)


def test_a_fuel_curve_is_exact_where_burning_more_would_pay():
    # 2 MW burn 3 MW of gas, at a gas price of -10.
    text = f"""{hours(50)}asset engine: generator {{ capacity = 4 MW }}
connection {{ max_export = 2 MW }}
profit gas: 10 EUR/MWh * piecewise(engine.power, [[0 MW, 0 MW], [2 MW, 3 MW], [4 MW, 10 MW]]) * dt"""
    earns(text, 130)


def test_a_table_on_its_easy_side_takes_no_binaries():
    text = f"""{hours(50)}asset engine: generator {{ capacity = 4 MW }}
profit gas: -20 EUR/MWh * piecewise(engine.power, [[0 MW, 0 MW], [2 MW, 3 MW], [4 MW, 10 MW]]) * dt"""
    earns(text, 100 - 60)
    assert not len(bessbid.compile(bessbid.loads(text)).model.integers) + len(
        bessbid.compile(bessbid.loads(text)).model.binaries
    )


def test_a_running_unit_fails_and_comes_back():
    # It runs 1 h, is out although `min_up` has not passed, and pays a start to run the last hour.
    text = f"""{hours(100, 100, 100)}asset unit: thermal {{ capacity = [10, 0, 10] * 1 MW, min_output = 4 MW
  initial_output = 10 MW, initial_duration = 1 h, min_up = 8 h, startup_cost = 300 EUR }}"""
    earns(text, 2000 - 300)


def test_a_unit_ramps_down_ahead_of_a_derating():
    # 9, 7 and 5 MW.
    text = f"""{hours(10, 10, 10)}asset unit: thermal {{ capacity = [10, 10, 5] * 1 MW, min_output = 1 MW
  initial_output = 10 MW, ramp_down = 2 MW/h, shutdown_ramp = 1 MW }}"""
    earns(text, 210)
    earns(text, 90, "asset.unit.capacity=[3, 3, 3] * 1 MW")


def test_a_mean_load_over_days_of_23_to_25_hours():
    text = f"""{DAY}market spot: auction {{ price = 10 EUR/MWh }}
asset engine: generator {{ capacity = 5 MW }}
constraint permit: sum(engine.power * dt) <= 1 MW * horizon_length"""
    for first, last, total in (("2025-10-25", "2025-10-26", 49), ("2025-03-30", "2025-03-31", 47)):
        assert backtest(text, first, last, look_ahead=1).summary["profit"] == pytest.approx(10 * total)


def test_a_heat_pump_heats_when_the_air_is_warm(tmp_path):
    # At 10 °C the COP is 4, so the 8 kWh of heat take 2 kWh, at 20 p.
    (tmp_path / "air.csv").write_text("period,air [°C]\n1,10\n2,-5\n", encoding="utf-8")
    text = f"""horizon {{ start = 2025-01-11, length = 2 h, zone = "Europe/London" }}
series air {{ file = "{(tmp_path / "air.csv").as_posix()}", known = ahead }}
asset house: heat_pump {{ capacity = 3 kW, cop = 3 + 0.1 / °C * air, demand = 4 kW
  energy = 10 kWh, initial = 0 % }}
market spot: auction {{ price = 20 p/kWh }}"""
    assert earns(text, -0.4).model.currency == "GBP"
    earns(text, -0.4, "series.air.unit=°C")
    earns(text, -0.4, "series.air.file=none", "series.air.values=[10 °C, -5 °C]")
    # 0.2 kW/°C below 15 °C is 1 and 4 kW.
    earns(text, -0.25, "asset.house.demand=0.2 kW/°C * (15 °C - air)")


def test_a_heat_pump_holds_what_its_tank_can_bridge():
    # 6 MWh of heat are 2 MWh of load, which 4 h of activation take at 0.5 MW.
    text = f"""{hours(0)}
asset site: heat_pump {{ capacity = 2 MW, cop = 3, demand = 3 MW, energy = 6 MWh, initial = 100 % }}
market up: reserve {{ price = 10 EUR/MW/h, direction = up, duration = 4 h }}"""
    earns(text, 5)


def test_a_battery_takes_the_sun_that_the_inverter_would_clip():
    # The inverter takes 5 of the 8 MW for 4 MW. The other 3 come out later as 2.4.
    text = f"""{hours(50, 40)}asset park: solar_storage {{ available = [8, 0] * 1 MW, inverter = 4 MW
  inverter_efficiency = 80 %, power = 3 MW, energy = 6 MWh, initial = 0 % }}"""
    earns(text, 200 + 96)
    night = "asset.park.available=0 MW", "series.price.values=[10, 100]"
    earns(text, -37.5 + 240, *night)
    earns(text, 0, *night, "asset.park.grid_charging=false")


def test_the_sun_leaves_little_of_the_inverter_for_reserve():
    text = f"""{hours(50)}asset park: solar_storage {{ available = 3 MW, inverter = 4 MW, power = 3 MW
  energy = 6 MWh, initial = 50 % }}
market up: reserve {{ price = 10 EUR/MW/h, direction = up, duration = 1 h }}"""
    earns(text, 150 + 10)


def test_a_pump_of_fixed_speed_needs_room_for_a_whole_hour():
    text = f"""{hours(10, 100)}asset lake: pumped_hydro {{ turbine = 10 MW, pump = 8 MW, efficiency = 75 %
  energy = 3 MWh, initial = 0 % }}"""
    earns(text, -40 + 300)
    earns(text, 0, "asset.lake.min_pump=100 %")


def test_a_full_reservoir_spills_at_a_negative_price_and_carries_its_water():
    # Each day 24 MWh flow in, and 5 can be kept for the one hour that pays, which has its own 1.
    text = f"""{DAY}market spot: auction {{ price = choose(hour == 0, 100 EUR/MWh, -5 EUR/MWh) }}
asset lake: pumped_hydro {{ turbine = 10 MW, pump = 0 MW, efficiency = 75 %, inflow = 1 MW
  energy = 5 MWh, initial = 0 %, end_value = 1 EUR/MWh }}"""
    summary = backtest(text, "2025-06-11", "2025-06-12").summary
    assert (summary["profit"], summary["end_value"]) == pytest.approx((100 + 600, 5))


def test_a_pump_holds_reserve_down_to_its_least_load():
    text = f"""{hours(0)}
asset lake: pumped_hydro {{ turbine = 1 MW, pump = 8 MW, min_pump = 5 MW, efficiency = 75 %
  energy = 100 MWh, initial = 50 % }}
market up: reserve {{ price = 10 EUR/MW/h, direction = up, duration = 1 h }}"""
    earns(text, 30)


def test_a_kiln_runs_once_and_whole():
    text = f"{hours(0, 90, 20, 30, 90, 0)}asset kiln: shiftable_load {{ power = 1 MW, duration = 2 h }}"
    earns(text, -50)
    earns(text, -50, "horizon.step=15 min", "series.price.step=1 h")
    earns(text, -90, "asset.kiln.earliest=3 h")
    earns(text, -90, "asset.kiln.latest=3 h")
    earns(text, -37.5, "asset.kiln.duration=90 min")


def test_a_kiln_runs_on_each_day_of_a_backtest_and_a_dispatch():
    # It cannot run across midnight, so it pays one dear hour a day.
    text = f"""{DAY}market spot: auction {{ price = choose(hour == 23 or hour == 0, 0 EUR/MWh, 10 EUR/MWh) }}
asset kiln: shiftable_load {{ power = 1 MW, duration = 2 h }}"""
    days = "2025-10-25", "2025-10-26"
    assert backtest(text, *days, look_ahead=1).summary["hindsight_profit"] == pytest.approx(-20)
    run = bessbid.dispatch(bessbid.loads(text), first=days[0], last=days[1]).summary
    assert (run["status"], run["profit"]) == ("settled", pytest.approx(-20))


def test_water_is_kept_where_it_is_worth_more_than_the_price():
    text = f"""{hours(50, 70)}
asset store: battery {{ power = 1 MW, energy = 2 MWh, initial = 50 %, final = 0 MWh
  end_value = 60 EUR/MWh }}"""
    solution = solve(text)
    assert (solution.expected_profit, solution.objective) == pytest.approx((20, 80))
    evaluated = bessbid.evaluate(bessbid.loads(text), solution).summary
    assert [evaluated[key] for key in ("expected_profit", "end_value", "hindsight_profit")] == pytest.approx(
        [20, 60, 70]
    )


@pytest.mark.parametrize("look_ahead", [0, 2])
def test_an_end_value_counts_once_however_many_days_are_planned(look_ahead):
    # At 30 a MWh is not worth buying for 50, although three days' credit would be.
    text = f"""{DAY}market spot: auction {{ price = 50 EUR/MWh }}
asset store: battery {{ power = 1 MW, energy = 1 MWh, initial = 0 %, end_value = 30 EUR/MWh }}"""
    days = "2025-06-11", "2025-06-13"
    assert backtest(text, *days, look_ahead=look_ahead).summary["profit"] == pytest.approx(0)
    summary = backtest(text, *days, "asset.store.end_value=60 EUR/MWh", look_ahead=look_ahead).summary
    assert [summary[key] for key in ("profit", "end_value", "hindsight_profit")] == pytest.approx(
        [-50, 60, 0]
    )


@pytest.mark.parametrize("command", ["solve", "evaluate", "backtest"])
def test_a_report_shows_the_end_value(command, tmp_path):
    text = f"""{DAY}market spot: auction {{ price = 50 EUR/MWh }}
asset store: battery {{ power = 1 MW, energy = 1 MWh, initial = 0 %, end_value = 60 EUR/MWh }}"""
    spec = bessbid.loads(text)
    results = {
        "solve": lambda: bessbid.solve(spec),
        "evaluate": lambda: bessbid.evaluate(spec, bessbid.solve(spec)),
        "backtest": lambda: bessbid.backtest(spec, "2025-06-11", "2025-06-12"),
    }
    results[command]().write(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert '<dt>End value</dt><dd class="value">60.00 EUR</dd>' in page


def test_an_end_value_steers_the_operation():
    text = f"""{hours(50, 50)}
asset store: battery {{ power = 1 MW, energy = 1 MWh, initial = 0 %, end_value = 60 EUR/MWh }}"""
    summary = bessbid.dispatch(bessbid.loads(text), window=1).summary
    assert (summary["profit"], summary["end_value"]) == pytest.approx((-50, 60))


def test_a_windy_week_at_full_output_drops_no_day():
    times = pd.date_range("2025-05-01", "2025-06-14", freq="4h", tz="Europe/Berlin", inclusive="left")
    wind = pd.Series([(10.0, 9.0, 10.0, 4.0, 10.0, 10.01, 7.0)[n % 7] for n in range(len(times))], times)
    text = """horizon { day = 2025-06-11, zone = "Europe/Berlin", step = 4 h }
series wind { unit = MW, step = 4 h }
uncertainty wind: history { history = 20 d }
asset farm: renewable { available = wind, capacity = 10 MW }
market spot: auction { price = 50 EUR/MWh }
market imbalance: balancing { premium = 20 % }"""
    result = backtest(text, "2025-06-11", "2025-06-12", data={"wind": wind})
    summary = result.summary
    assert ["only the capacity counts" in each.message for each in result.warnings] == [True]
    assert summary["hindsight_profit"] == pytest.approx(
        wind["2025-06-11":"2025-06-12"].clip(upper=10).sum() * 200
    )
    assert bessbid.solve(bessbid.loads(text), data={"wind": wind}).schedule["wind"].max() == 10
    with pytest.raises(bessbid.SpecError, match="More is available"):
        bessbid.solve(bessbid.loads(text), data={"wind": wind * 1000})


def test_blocks_keep_what_is_worth_more_than_any_price():
    text = """horizon { start = 2025-06-11, length = 4 h, zone = "Europe/Berlin" }
uncertainty price: scenarios { unit = EUR/MWh, values = [[10, 30, 50, 50], [30, 10, 50, 50]] }
asset store: battery { power = 1 MW, energy = 1 MWh, initial = 0 %, end_value = 60 EUR/MWh }
market spot: auction { price = price, bid = blocks }"""
    solution = solve(text)
    assert (solution.expected_profit, solution.objective) == pytest.approx((-10, 50))
