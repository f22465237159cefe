"""The compiler and the search against loop-written MILPs, on seeded random instances."""

import random

import pytest

from bessbid import SolveError
from tests import reference
from tests.instances import asset_text, horizon_text, random_battery, random_instance, random_thermal, spec_of
from tests.support import AUCTION, plan, solve


def assert_same_optimum(case, solver=plan):
    expected = reference.optimum(case)
    if expected is None:
        with pytest.raises(SolveError, match="infeasible"):
            solver(spec_of(case))
    else:
        found = solver(spec_of(case))
        assert found.status == "optimal"
        assert found.objective == pytest.approx(expected, abs=1e-4)


def with_order_limits(seed):
    case, rng = random_instance(seed, periods=3, scenarios=4)
    case.curve = rng.random() < 0.9
    case.max_points = rng.choice([None, 1, 1, 2])
    case.min_step = rng.choice([0, 0, 0.4, 0.75])
    case.lot = rng.choice([None, None, None, 0.25])
    case.one_sided = rng.random() < 0.25
    case.all_cleared = case.curve and rng.random() < 0.2
    case.price_levels = rng.choice([None, None, [0, 22, 40], [-15, 15, 30]]) if case.curve else None
    return case


@pytest.mark.parametrize("seed", range(60))
def test_portfolios_markets_and_risks(seed):
    assert_same_optimum(random_instance(seed)[0])


@pytest.mark.parametrize("seed", range(100, 108))
def test_the_same_through_linopy(seed):
    assert_same_optimum(random_instance(seed)[0], solve)


@pytest.mark.parametrize("seed", range(200, 260))
def test_order_limits(seed):
    assert_same_optimum(with_order_limits(seed))


@pytest.mark.parametrize("seed", range(300, 330))
def test_the_fast_route_brackets_the_optimum(seed):
    case, rng = random_instance(seed, periods=3, scenarios=5)
    case.curve, case.max_points, case.min_step = True, rng.choice([1, 2]), rng.choice([0, 0.5])
    case.premium, case.balancing_prices = 0.3, None
    expected, found = reference.optimum(case), plan(spec_of(case), "solver.gap=100 %")
    if expected is not None:
        assert found.objective - 1e-5 <= expected <= found.bound + 1e-5
        assert found.gap * abs(found.objective) == pytest.approx(found.bound - found.objective, abs=1e-6)


@pytest.mark.parametrize("seed", range(400, 430))
def test_thermal_units_at_any_step(seed):
    case, rng = random_instance(seed, periods=5, scenarios=2)
    case.thermal, case.battery, case.max_export = random_thermal(rng), None, None
    case.step = rng.choice([1, 0.5, 0.25])
    case.max_points = rng.choice([None, 1])
    assert_same_optimum(case)


@pytest.mark.parametrize("seed", range(500, 530))
def test_budgets_against_every_move_of_the_adversary(seed):
    rng = random.Random(seed)
    battery, nominal = random_battery(rng), [rng.choice([-20, 5, 30, 60, 90]) for _ in range(4)]
    lower, upper = ([price + sign * rng.choice([0, 5, 25]) for price in nominal] for sign in (-1, 1))
    budgets = [rng.choice([0, 0.5, 1, 2.25, 9]) for _ in range(rng.choice([1, 2]))]
    start = rng.choice(["middle", "best"])
    keys = "budget = {}" if len(budgets) == 1 else "buy_budget = {}, sell_budget = {}"
    found = plan(f"""{horizon_text(4)}
        uncertainty price: box {{ lower = {lower}, nominal = {nominal}, upper = {upper}, unit = EUR/MWh }}
        {asset_text("store", "battery", battery)}
        {AUCTION}
        risk: budget {{ {keys.format(*budgets)}, start = {start} }}
        solver {{ gap = 0 }}""")
    expected = reference.robust_optimum(battery, lower, nominal, upper, budgets, start == "best")
    assert found.objective == pytest.approx(expected, abs=1e-4)
