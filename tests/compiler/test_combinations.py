"""Parts of the language together, against hand calculations."""

import numpy as np
import pytest

from tests.support import AUCTION, BATTERY, codes, plan

ONE_HOUR = 'horizon { start = 2024-06-12, length = 1 h, zone = "UTC" }\n'
TWO_PRICES = f"""{ONE_HOUR}uncertainty price: scenarios {{ values = [[20], [100]], unit = EUR/MWh }}
{AUCTION}"""
# What can be delivered: 1 MW with the low price, and 3 MW with the high one.
LIMIT = "uncertainty limit: scenarios { values = [[1], [3]], unit = MW }\n"
BALANCING = "market imbalance: balancing { premium = 10 % }\n"
CURVE, FIRM = "market.day_ahead.bid=curve", "market.day_ahead.firm=true"


def most_sold(found):
    return found.orders["day_ahead"].positions(np.array([[1e4]])).item()


@pytest.mark.parametrize("bid", ["curve", "schedule"])
def test_firm_orders_do_not_lean_on_the_balancing_market(bid):
    text = f"{TWO_PRICES}{LIMIT}asset wind: renewable {{ available = limit }}\n"
    text += "market imbalance: balancing { buy_price = 30 EUR/MWh, sell_price = 0 EUR/MWh }"
    found = plan(text, f"market.day_ahead.bid={bid}", FIRM)
    assert (most_sold(found), found.objective) == pytest.approx((1, 60))


@pytest.mark.parametrize(
    "assets",
    [
        "asset engine: generator { capacity = 5 MW }\nconnection { max_export = limit }",
        "asset store: battery { power = limit, energy = 9 MWh, initial = 9 MWh, final = 0 MWh }",
    ],
)
def test_a_firm_curve_keeps_to_the_lowest_of_an_uncertain_limit(assets):
    text = TWO_PRICES + LIMIT + assets
    assert plan(text, CURVE).objective == pytest.approx((20 + 300) / 2)
    found = plan(text, CURVE, FIRM)
    assert (most_sold(found), found.objective) == pytest.approx((1, 60))


def test_a_rule_on_uncertain_data_is_not_firm_unless_that_is_the_price():
    text = f"{TWO_PRICES}{LIMIT}asset engine: generator {{ capacity = 5 MW }}\nconstraint c: engine.power <= "
    assert "rule-not-firm" in codes(f"{text} limit", CURVE, FIRM)
    assert "rule-not-firm" not in codes(f"{text} lowest(limit)", CURVE, FIRM)
    assert "rule-not-firm" not in codes(f"{text} 1 MW where price < 50 EUR/MWh", CURVE, FIRM)


def test_a_schedule_is_not_firm_beside_another_auctions_curve():
    text = f"{BATTERY}market later: auction {{ price = price, bid = curve }}"
    assert "no-meaning" in codes(text, FIRM)
    assert codes(text, FIRM, "market.later.bid=schedule") == ["same-gate"]


def test_a_curve_that_takes_the_price_for_a_forecast_of_the_wind_gets_a_warning():
    text = f"{TWO_PRICES}{LIMIT}asset wind: renewable {{ available = limit }}\n"
    assert codes(text, CURVE) == ["undeliverable-curve"]
    assert codes(text, CURVE, FIRM) == codes(text + BALANCING, CURVE) == []


def test_a_schedule_that_is_all_cleared_can_be_delivered_at_the_expected_output():
    text = f"{TWO_PRICES}{LIMIT}asset wind: renewable {{ available = limit }}\n"
    text += "market imbalance: balancing { buy_price = 30 EUR/MWh, sell_price = 0 EUR/MWh }"
    assert plan(text).objective == pytest.approx(3 * 60 - 2 * 30 / 2)
    assert plan(text, "market.day_ahead.all_cleared=true").objective == pytest.approx(2 * 60 - 30 / 2)


def test_all_cleared_leaves_the_scenarios_their_imbalance():
    """Buying at 30 beats running at 50, and the engine only has to be able to run."""
    text = f"{TWO_PRICES}asset engine: generator {{ capacity = 1 MW, marginal_cost = 50 EUR/MWh }}\n"
    text += "market imbalance: balancing { buy_price = 30 EUR/MWh, sell_price = 0 EUR/MWh }"
    assert plan(text, "market.day_ahead.all_cleared=true").objective == pytest.approx(60 - 30)


def test_a_variable_that_is_tied_to_the_profit_differs_by_scenario():
    """The profits are 20 and 100, so the shortfalls below 60 are 40 and 0."""
    text = f"""{TWO_PRICES}asset engine: generator {{ capacity = 1 MW }}
variable short: EUR in [0 EUR, inf] once
constraint below_target: short >= 60 EUR - profit
risk: custom {{ maximize = expect(profit) - expect(short) }}"""
    found = plan(text)
    assert found.objective == pytest.approx(60 - 40 / 2)
    assert found.model.second_stage == {"short"}


def test_so_it_does_where_the_profit_differs_only_through_decisions():
    """1 MW is sold at 50, and the surplus of 0 or 2 MW at 10."""
    text = f"""{ONE_HOUR}{LIMIT}asset wind: renewable {{ available = limit }}
market day_ahead: auction {{ price = 50 EUR/MWh }}
market imbalance: balancing {{ buy_price = 500 EUR/MWh, sell_price = 10 EUR/MWh }}
variable short: EUR in [0 EUR, inf] once
constraint below_target: short >= 60 EUR - profit
risk: custom {{ maximize = expect(profit) - expect(short) }}"""
    assert plan(text).objective == pytest.approx(60 - 10 / 2)


def test_a_variable_that_is_tied_to_a_figure_over_all_scenarios_does_not():
    text = f"""{TWO_PRICES}asset engine: generator {{ capacity = 1 MW }}
variable floor: EUR once
constraint c: floor <= worst(profit)
risk: custom {{ maximize = floor }}"""
    assert plan(text).objective == pytest.approx(20)


def test_prices_that_differ_only_by_rounding_get_one_position():
    """0.1 + 0.2 and 0.3 + 0 are one price, from which the wind cannot be told."""
    text = f"""{ONE_HOUR}{LIMIT}asset wind: renewable {{ available = limit }}
uncertainty hub: scenarios {{ values = [[0.3], [0.1]], unit = EUR/MWh }}
uncertainty basis: scenarios {{ values = [[0], [0.2]], unit = EUR/MWh }}
market day_ahead: auction {{ price = hub + basis, bid = curve }}"""
    assert plan(text).objective == pytest.approx(0.3)


def test_a_least_sale_is_rounded_up_to_the_lot():
    text = f"{TWO_PRICES}asset engine: generator {{ capacity = 5 MW, marginal_cost = 70 EUR/MWh }}"
    found = plan(text, "market.day_ahead.max_buy=-1.5 MW", "market.day_ahead.lot=1 MW")
    assert found.objective == pytest.approx(2 * (60 - 70))


@pytest.mark.parametrize("money", ["10 % * ({})", "({}) / 2", "-({}) * 1.19"])
def test_a_total_is_not_counted_in_every_period_behind_a_factor(money):
    mixed = money.format("day_ahead.sales + 5 EUR/MWh * store.charge * dt")
    assert codes(f"{BATTERY}profit bonus: {mixed}") == ["dimension"]
    assert codes(f"{BATTERY}profit bonus: (store.level - 1 MWh) * 2 EUR/MW/h") == []


@pytest.mark.parametrize("size", [5e-4, 5e-3, 5, 5e3])
def test_a_square_is_as_exact_for_any_size_of_asset(size):
    """60 x - 100 x^2 / size is highest at x = 0.3 size."""
    text = f"""{TWO_PRICES}asset engine: generator {{ capacity = {size} MW }}
profit wear: -{100 / size} * 1 EUR/MWh/MW * square(engine.power) * dt"""
    found = plan(text)
    assert found.objective == pytest.approx(9 * size, rel=1e-4)
    assert found.objective <= 9 * size * (1 + 1e-9) <= found.bound * (1 + 2e-9)
    assert (found.status, found.gap <= 1e-4) == ("optimal", True)


@pytest.mark.parametrize("gap", [0, 1e-4, 0.05])
def test_the_gap_of_a_square_is_that_of_the_true_objective(gap):
    """60 x - 7 x^2 is highest at x = 30 / 7."""
    text = f"""{TWO_PRICES}asset engine: generator {{ capacity = 10 MW }}
profit wear: -7 EUR/MWh/MW * square(engine.power) * dt"""
    found = plan(text, f"solver.gap={gap}")
    sold = most_sold(found)
    assert found.objective == pytest.approx(60 * sold - 7 * sold**2, rel=1e-9)
    assert found.objective - 1e-9 <= 900 / 7 <= found.bound + 1e-9
    assert found.gap <= max(gap, 1e-6)
    assert found.status == "optimal"


@pytest.mark.parametrize(("unit", "currency"), [("€/MWh", "EUR"), ("£/MWh", "GBP")])
def test_a_currency_sign_needs_no_quotes(unit, currency):
    found = plan(BATTERY.replace("EUR/MWh", unit))
    assert (found.objective, found.model.currency) == (pytest.approx(100), currency)
    assert codes(BATTERY.replace("EUR/MWh", "$/MWh")) == ["unknown-unit"]


@pytest.mark.parametrize(
    ("formula", "found"),
    [
        ("demnad * 2", ["unknown-name"]),
        ("demand + 1 MWh", ["unit-mismatch"]),
        ("spare * 2", []),
        ("1 MW / demand", []),
    ],
)
def test_an_unused_let_of_a_component_in_use_is_checked_but_may_need_other_parameters(formula, found):
    text = f"""{BATTERY}asset pump: pump {{ demand = 0 MW }}
component pump {{ param demand: MW, param spare: MW?, let idle = {formula}, output = -demand }}"""
    assert codes(text) == found
