"""Limit prices, exchange rules and exports. The written files are cleared here by plain loops."""

import csv
import json
import random
from decimal import Decimal

import numpy as np
import pytest

from tests import reference
from tests.instances import horizon_text, random_instance, spec_of
from tests.support import BATTERY, codes, plan, run, solve

# It buys 1 MW below 30, does nothing at 40, and sells 1 MW from 60.
ONE_HOUR = f"""{horizon_text(1)}
uncertainty price: scenarios {{ values = [[10], [20], [40], [60], [90]], unit = EUR/MWh }}
asset engine: generator {{ capacity = 1 MW, marginal_cost = 50 EUR/MWh }}
asset heater: generator {{ capacity = 1 MW, marginal_cost = 30 EUR/MWh }}
asset site: load {{ demand = 1 MW }}
market day_ahead: auction {{ price = price, bid = curve }}
"""


def orders_of(text, *overrides):
    orders = plan(text, *(f"market.day_ahead.{o}" if "." not in o.split("=")[0] else o for o in overrides))
    book = orders.orders["day_ahead"]
    return list(zip(np.where(book.is_sell, "sell", "buy"), book.limit, book.quantity, strict=True))


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ((), [("buy", 30, 1), ("sell", 50, 1)]),
        (("limit_price=scenario",), [("buy", 20, 1), ("sell", 60, 1)]),
        (("price_levels=[25 EUR/MWh, 55 EUR/MWh]",), [("buy", 25, 1), ("sell", 55, 1)]),
        # Herding's grid of four between 10 and 90 is 30, 50, 70 and 90.
        (("price_grid=4",), [("buy", 30, 1), ("sell", 50, 1)]),
        (("asset.engine.marginal_cost=30 EUR/MWh",), [("buy", 29.999999, 1), ("sell", 30, 1)]),
        (("asset.engine.marginal_cost=30 EUR/MWh", "rules=nordpool"), [("buy", 29.99, 1), ("sell", 30, 1)]),
        (("asset.site.demand=3 MW",), [("buy", 30, 1), ("buy", 50, 1), ("buy", np.inf, 1)]),
        (("asset.site.demand=0 MW", "asset.heater.marginal_cost=0"), [("sell", -np.inf, 1), ("sell", 50, 1)]),
        (("bid=schedule", "asset.site.demand=0 MW"), [("sell", -np.inf, 1)]),
        (("bid=schedule", "asset.site.demand=0 MW", "limit_price=expected"), [("sell", 44, 1)]),
        (("one_sided=true",), [("sell", 50, 1)]),
    ],
)
def test_limit_prices(overrides, expected):
    assert orders_of(ONE_HOUR, *overrides) == expected


def test_a_schedule_with_limits_warns_that_it_may_not_clear():
    found = solve(
        ONE_HOUR,
        "market.day_ahead.bid=schedule",
        "market.day_ahead.limit_price=expected",
        "asset.site.demand=0 MW",
    )
    assert [(w.code, "40%" in w.message) for w in found.warnings] == [("may-not-clear", True)]


def test_robust_limit_prices_and_the_envisioned_profit():
    box = "uncertainty price: box { nominal = [10, 50, 20, 80], deviation = [4, 8, 4, 12], unit = EUR/MWh }"
    text = BATTERY.replace(BATTERY.splitlines()[1], box) + "risk: budget { budget = 1.5 }"
    found = solve(text, "market.day_ahead.limit_price=robust")
    share = 1.5 / 4
    assert found.bids["price"].tolist() == [10 + 4 * share, 50 - 8 * share, 20 + 4 * share, 80 - 12 * share]
    assert found.summary["risk"] == {
        "kind": "budget",
        "nominal_profit": pytest.approx(100),
        "worst_case_profit": pytest.approx(100 - 12 - 8 / 2),
        "envisioned_profit": pytest.approx(100 - 28 * share),
        "worst_case_path": pytest.approx([10, 46, 20, 68]),
    }


def test_an_asset_below_the_lot_gets_a_message():
    assert codes(BATTERY, "market.day_ahead.rules=nordpool", "asset.store.power=50 kW", data=True) == [
        "below-lot"
    ]


def test_whole_lots_stay_deliverable_and_the_profit_is_theirs():
    found = solve(BATTERY, "market.day_ahead.rules=nordpool", "asset.store.energy=0.96 MWh")
    assert found.bids["quantity"].tolist() == [0.9] * 4
    assert found.summary["expected_profit"] == pytest.approx(90)


def test_no_orders_is_said():
    found = solve(BATTERY, "asset.store.wear_cost=100 EUR/MWh")
    assert [str(warning.code) for warning in found.warnings] == ["no-orders"]


def test_prices_beyond_the_cap_are_said_and_limits_stay_within_it():
    found = solve(ONE_HOUR, "market.day_ahead.rules=nordpool", "market.day_ahead.price_cap=52 EUR/MWh")
    assert "beyond-price-limits" in [warning.code for warning in found.warnings]
    assert found.bids["price"].tolist() == [30, 46]


def test_an_exchanges_value_can_be_taken_back():
    found = solve(
        BATTERY, "market.day_ahead.rules=nordpool", "market.day_ahead.lot=none", "asset.store.energy=0.96 MWh"
    )
    assert found.objective == pytest.approx(96)


def test_an_exchanges_currency_must_be_the_specs():
    assert codes(BATTERY, "market.day_ahead.rules=ercot") == ["mixed-currency"]


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def ercot_position(points, price):
    """A point's price is the limit for its MW. Charging is negative."""
    sales = [quantity for at, quantity in points if quantity > 0 and at <= price]
    purchases = [quantity for at, quantity in points if quantity < 0 and at >= price]
    return max(sales, default=0) + min(purchases, default=0)


def nord_pool_position(points, price):
    """Linear between the points. Buying is positive."""
    return -np.interp(price, *zip(*points, strict=True))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("rules", "currency", "most_points", "floor", "position_at"),
    [("ercot", "USD", 10, -250, ercot_position), ("nordpool", "EUR", 8, -500, nord_pool_position)],
)
def test_exported_curves_clear_to_the_plan(tmp_path, seed, rules, currency, most_points, floor, position_at):
    rng = random.Random(seed)
    prices = [[round(rng.gauss(30, 25), 2) for _ in range(3)] for _ in range(40)]
    prices[0][0], prices[1][0], prices[2][0] = floor, 30.0, 30.01
    units = "\n".join(
        f"asset g{n}: generator {{ capacity = 0.33 MW, marginal_cost = {4 * n} {currency}/MWh }}"
        for n in range(14)
    )
    (tmp_path / "spec.bid").write_text(f"""{horizon_text(3)}
        uncertainty price: scenarios {{ values = {prices}, unit = {currency}/MWh }}
        {units}
        asset site: load {{ demand = 2 MW }}
        market day_ahead: auction {{
          price = price, bid = curve, rules = "{rules}", curve_points = {most_points}
        }}
        market rest: balancing {{ premium = 20 %, fee = 1 {currency}/MWh }}
        solver {{ gap = 30 % }}""")
    assert run("solve", tmp_path / "spec.bid", "--out", tmp_path).exit_code == 0
    bids, curves = rows_of(tmp_path / "bids.csv"), rows_of(tmp_path / "curves.csv")
    assert all(Decimal(row["price"] or 0) % Decimal("0.01") == 0 for row in bids + curves)
    assert all(Decimal(row["quantity"]) % Decimal("0.1") == 0 for row in bids + curves)
    for cell in rows_of(tmp_path / "schedule.csv"):
        price, planned = float(cell["price"]), float(cell["day_ahead.position"])
        points = [
            (float(row["price"]), float(row["quantity"])) for row in curves if row["start"] == cell["start"]
        ]
        assert most_points - 3 < len(points) <= most_points
        assert points[0][0] == floor and (np.diff([at for at, _ in points]) > 0).all()
        assert points[-1][0] == (5000 if rules == "ercot" else 4000)
        assert position_at(points, price) == pytest.approx(planned, abs=1e-8)
        cleared = 0.0
        for row in bids:
            sign = 1 if row["side"] == "sell" else -1
            if row["start"] == cell["start"] and (
                not row["price"] or sign * price >= sign * float(row["price"])
            ):
                cleared += sign * float(row["quantity"])
        assert cleared == pytest.approx(planned, abs=1e-8)
    document = json.loads((tmp_path / "bids.json").read_text(encoding="utf-8"))["markets"]["day_ahead"]
    assert [order["quantity"] for order in document["orders"]] == [float(row["quantity"]) for row in bids]
    assert [point["price"] for point in document["curve"]] == [float(row["price"]) for row in curves]


@pytest.mark.parametrize("seed", range(600, 610))
def test_an_exchanges_point_limit_is_met_exactly(seed):
    """One point on a step curve for each level: with one level allowed, a curve is a schedule."""
    case, _ = random_instance(seed)
    case.curve, case.premium, case.balancing_prices = False, 0.2, None
    case.battery.self_discharge = 0
    keys = ("bid=curve", "rules=nordpool", "lot=none", "curve_points=2")
    found = plan(spec_of(case), *(f"market.day_ahead.{key}" for key in keys))
    assert found.objective == pytest.approx(reference.optimum(case), abs=1e-4)
