"""What each function and key of the language means, against hand calculations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.instances import random_instance, spec_of
from tests.support import AUCTION, BATTERY, HORIZON, codes, plan

# One MW that can be sold for 10, 50, -20 and 80.
ENGINE = f"""{HORIZON}
series price {{ values = [10, 50, -20, 80], unit = EUR/MWh }}
asset engine: generator {{ capacity = 1 MW }}
let x = engine.power
{AUCTION}"""
# One period with the prices -40, 20 and 100, at 25 %, 25 % and 50 %. Selling 1 MW earns 45 on average.
GAMBLE = f"""horizon {{ start = 2024-06-12, length = 1 h, zone = "UTC" }}
uncertainty price: scenarios {{
  values = [[-40], [20], [100]], probabilities = [0.25, 0.25, 0.5], unit = EUR/MWh
}}
asset engine: generator {{ capacity = 1 MW }}
{AUCTION}"""


@pytest.mark.parametrize(
    ("line", "profit"),
    [
        ("", 140),
        ("constraint c: sum(x * dt) <= 1.5 MWh", 80 + 25),
        ("constraint c: mean(x) <= 250 kW", 80),
        ("constraint c: last(x) <= 0.5 MW", 100),
        ("constraint c: cumsum(x * dt) <= [0, 0.5, 2, 2] * 1 MWh", 25 + 80),
        ("constraint c: x - prev(x, 0 MW) <= 0.5 MW", 5 + 50 - 10 + 80),
        ("constraint c: abs(x - prev(x, last(x))) <= 0 MW", 120),
        ("constraint c: window(x, 2 h) <= 1 MW", 130),
        ("constraint c: window(x, 150 min) <= 1 MW", 90),
        ("constraint c: x <= 0 MW where hour >= 1 and hour < 3", 90),
        ("constraint c: x <= 0 MW where weekday == wednesday and period == 4 and not weekend", 60),
        ("constraint c: x >= 1 MW where price < 0 EUR/MWh", 120),
        ("constraint c: x >= 0.5 MW and x <= 0.75 MW", 0.75 * 140 - 10),
        ("constraint c: x <= 0 MW if 1 kW > 1 MW", 140),
        ("constraint c: sum(x * dt where elapsed < 2 h) <= 1 MWh", 130),
        ("constraint c: trough(x) >= 0.5 MW", 130),
        ("constraint c: exclusive(x, prev(x, 0 MW))", 130),
        ("constraint c: min(x, 2 MW) >= 0.5 MW", 130),
        ("profit p: -100 EUR/MW * peak(x)", 40),
        ("profit p: -7 EUR", 133),
        ("profit p: -2 EUR/h * dt", 132),
        ("profit p: -60 EUR/MWh * max(x - 0.5 MW, 0 MW) * dt", 5 + 25 + 50),
        ("profit p: 50 EUR/MWh * positive(x - 0.5 MW) * dt", 120 + 4 * 25),
        ("profit p: 100 EUR/MWh * negative(x - 0.5 MW) * dt", 50 + 50 + 50 + 80),
        ("profit p: -50 EUR/MWh/MW * square(x) * dt", (10**2 + 50**2 + 80**2) / 200),
        ("profit p: -piecewise(x, [[0, 0], [0.5 MW, 10 EUR/h], [1 MW, 40 EUR/h]]) * dt", 15 + 40),
        ("profit p: -blocks(x, [[0.5 MW, 20 EUR/MWh], [1 MW, 60 EUR/MWh]], 0 MW) * dt", 15 + 40),
        ("variable on: binary\nconstraint c: x <= 1 MW * on\nprofit p: -30 EUR * on", 20 + 50),
        (
            "variable n: integer in [0, 9] once\nconstraint c: x <= n * 0.4 MW\nprofit p: -40 EUR * n",
            112 - 80,
        ),
        ("connection { max_export = 600 kW }", 84),
        ("asset site: load { demand = 1.5 MW }\nconnection { max_import = 1 MW }", 130 - 1.5 * 120),
    ],
)
def test_rules_and_money(line, profit):
    assert plan(ENGINE + line, "solver.gap=0").objective == pytest.approx(profit, abs=1e-4)


def test_a_long_window_means_the_same_as_a_short_one():
    text = ENGINE.replace("[10, 50, -20, 80]", str([1] * 300)) + "constraint c: window(x, 150 h) <= 1 MW"
    assert plan(text, "horizon.length=300 h").objective == pytest.approx(2)


@pytest.mark.parametrize(
    ("line", "objective"),
    [
        ("", 45),
        ("risk: worst { }", 0),
        ("risk: worst { weight = 0.2 }", 0.8 * 45 - 0.2 * 40),
        ("risk: cvar { confidence = 25 % }", (-40 + 20 + 100) / 3),
        ("risk: cvar { confidence = 50 %, weight = 0.5 }", 45 / 2 - 10 / 2),
        ("risk: cvar { confidence = 0 % }", 45),
        ("risk: cvar { confidence = 50 %, weight = 0.5, of = -day_ahead.purchases }", 45 / 2),
        ("constraint c: cvar(profit, 50 %) >= -4 EUR", 45 * 0.4),
        ("constraint c: worst(profit) >= -4 EUR", 4.5),
        ("constraint c: profit >= -4 EUR", 4.5),
        ("constraint c: highest(price * engine.power) <= 50 EUR/h", 22.5),
        ("risk: custom { maximize = expect(min(profit, 20 EUR)) }", 20 * 0.5 - 10 * 0.2 + 5 * 0.2),
        (
            "risk: custom { maximize = expect(profit) - expect(abs(profit - expect(profit))) / 2 }",
            45 - 55 / 2,
        ),
    ],
)
def test_risk(line, objective):
    assert plan(GAMBLE + line).objective == pytest.approx(objective, abs=1e-6)


def test_the_worst_case_alone_does_not_waste_the_other_scenarios():
    found = plan(GAMBLE + "risk: worst { }", "market.day_ahead.bid=curve")
    assert (found.objective, found.expected_profit()) == pytest.approx((0, 0.25 * 20 + 0.5 * 100))


@pytest.mark.parametrize(
    ("overrides", "profit"),
    [
        ((), 100),
        (("asset.store.round_trip_efficiency=81 %",), 0.72 * 50 - 10 + 0.9 * 80 - 20),
        (("asset.store.charge_power=500 kW",), 80 - 5 - 10),
        (("asset.store.discharge_power=500 kW",), 25 + 40 - 10),
        (("asset.store.final=100 %",), 40 - 20),
        (("asset.store.initial=50 %", "asset.store.min_level=50 %"), 50),
        (("asset.store.self_discharge=10 %/h",), 45 - 10 + 72 - 20),
        (("asset.store.max_cycles=1",), 70),
        (("asset.store.wear_cost=0.025 EUR/kWh",), 70 - 50),
        (("asset.store.charge_curve=[[0, 0.5], [1, 0]]",), 25 - 5 + 40 - 10),
    ],
)
def test_battery_keys(overrides, profit):
    assert plan(BATTERY, *overrides).objective == pytest.approx(profit)


def test_a_battery_does_not_burn_energy_at_negative_prices():
    # Full from the start, it could only buy by charging and discharging at once.
    text = BATTERY.replace("[10, 50, 20, 80]", "[-100]").replace("4 h", "1 h")
    assert plan(text, "asset.store.initial=100 %", "asset.store.round_trip_efficiency=50 %").objective == 0


@pytest.mark.parametrize(("curtailable", "profit"), [("true", 280), ("false", 240)])
def test_a_renewable_sells_at_negative_prices_only_if_it_must(curtailable, profit):
    text = ENGINE + f"asset pv: renewable {{ available = 2 MW, curtailable = {curtailable} }}"
    assert plan(text, "asset.engine.capacity=0 MW").objective == pytest.approx(profit)


def test_a_second_auction_gets_orders_of_its_own():
    found = plan(ENGINE + "market other: auction { price = 30 EUR/MWh }")
    assert found.objective == pytest.approx(30 + 50 + 30 + 80)
    assert found.orders["other"].period.tolist() == [0, 2]


def test_a_list_must_have_a_value_for_each_period():
    assert codes(ENGINE + "constraint c: x <= [1, 1] * 1 MW", data=True) == ["dimension"]


def test_an_exclusive_needs_bounds():
    assert codes(ENGINE + "variable y: MW\nconstraint c: exclusive(x, y)", data=True) == ["needs-bound"]


SEEDS = st.integers(0, 10_000)


def feasible_instance(seed):
    case, rng = random_instance(seed)
    case.premium, case.balancing_prices = 0.2, None
    case.battery.self_discharge = 0
    return case, rng


@settings(max_examples=15)
@given(SEEDS)
def test_kilowatts_give_what_megawatts_give(seed):
    case, _ = feasible_instance(seed)
    store = case.battery
    in_kilo = (
        f"asset.store.power={store.power * 1000} kW",
        f"asset.store.energy={store.energy * 1000} kWh",
        f"asset.store.initial={store.initial * 1000} kWh",
        f"uncertainty.price.values={(np.array(case.prices) / 1000).tolist()}",
        "uncertainty.price.unit=EUR/kWh",
    )
    assert plan(spec_of(case), *in_kilo).objective == pytest.approx(plan(spec_of(case)).objective, abs=1e-5)


@settings(max_examples=15)
@given(SEEDS, st.permutations(range(3)))
def test_the_order_of_scenarios_does_not_matter(seed, order):
    case, _ = feasible_instance(seed)
    before = plan(spec_of(case)).objective
    case.prices, case.probabilities = (
        [values[s] for s in order] for values in (case.prices, case.probabilities)
    )
    case.sun = case.sun and [case.sun[s] for s in order]
    assert plan(spec_of(case)).objective == pytest.approx(before, abs=1e-5)


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([0.1, 0.5]))
def test_splitting_a_scenario_in_two_changes_nothing(seed, share):
    case, _ = feasible_instance(seed)
    before, first = plan(spec_of(case)).objective, case.probabilities[0]
    case.probabilities = [first * share, *case.probabilities[1:], first * (1 - share)]
    case.prices, case.sun = [*case.prices, case.prices[0]], case.sun and [*case.sun, case.sun[0]]
    assert plan(spec_of(case)).objective == pytest.approx(before, abs=1e-5)
