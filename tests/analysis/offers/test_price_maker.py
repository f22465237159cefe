"""The price taker, the price maker (Smart4RES D5.4, 50-54) and the hybrid objective (21)."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from tests.analysis.offers.plants import FARM, PRICE, STORE, offer, offers, quantiles_of, solve_farm
from tests.support import BATTERY, codes

IMPACTS = "market.imbalance.sell_impact=0.5 EUR/MWh/MW", "market.imbalance.buy_impact=0.4 EUR/MWh/MW"
# Exact integrals for penalties of 12 and 7 and slopes of 0.5 and 0.4, which Table 11 estimates by sampling.
TABLE = [
    ((2, 4), (0.3822, 1.3478), (0.3814, 1.3626)),
    ((4, 2), (0.7494, 1.2544), (0.7480, 1.2703)),
    ((1, 1), (0.6316, 2.2105), (0.6270, 2.2522)),
]


def hybrid(weight, cost=40):
    return f"risk: hybrid {{ weight = {weight}, deviation_cost = {cost} EUR/MWh/MW }}\n"


def least(cost):
    return optimize.minimize_scalar(cost, bounds=(0, 1), method="bounded", options={"xatol": 1e-9})


def imbalance_cost(outputs, y, sell_slope=0.0, buy_slope=0.0):
    over, under = np.maximum(outputs - y, 0), np.maximum(y - outputs, 0)
    return (12 + sell_slope * over) * over + (7 + buy_slope * under) * under


@pytest.mark.parametrize(("shape", "taker", "maker"), TABLE)
def test_offers_and_costs_match_the_table(shape, taker, maker):
    outputs = quantiles_of(stats.beta(*shape), 500)
    for due, impacts in ((taker, ()), (maker, IMPACTS)):
        solution = solve_farm(outputs, "", *impacts)
        found = offer(solution), PRICE * outputs.mean() - solution.expected_profit
        assert found == pytest.approx(due, abs=0.002)


def test_each_slope_acts_on_its_own_side():
    density = stats.beta(2, 4).pdf
    best = least(
        lambda y: integrate.quad(lambda w: imbalance_cost(w, y, 60, 3) * density(w), 0, 1, points=[y])[0]
    )
    impacts = "market.imbalance.sell_impact=60 EUR/MWh/MW", "market.imbalance.buy_impact=3 EUR/MWh/MW"
    assert offer(solve_farm(quantiles_of(stats.beta(2, 4), 200), "", *impacts)) == pytest.approx(
        best.x, abs=0.002
    )


SLOPES = """
uncertainty crowd: scenarios { values = [[2], [80]], probabilities = [0.75, 0.25], unit = EUR/MWh/MW }
"""
CROWD = "market.imbalance.sell_impact=crowd", "market.imbalance.buy_impact=crowd / 2"


def test_slopes_that_are_independent_of_the_output_act_through_their_mean():
    outputs = quantiles_of(stats.beta(2, 4), 50)
    best = least(lambda y: imbalance_cost(outputs, y, 21.5, 10.75).mean())
    solution = solve_farm(outputs, SLOPES, *CROWD, "scenarios.join=product")
    assert offer(solution) == pytest.approx(best.x, abs=0.002)
    assert PRICE * outputs.mean() - solution.objective == pytest.approx(best.fun, abs=1e-4)


def test_slopes_that_move_with_the_output_count_scenario_by_scenario():
    outputs, slopes = np.array([0.2, 0.9]), np.array([2, 80])
    best = least(lambda y: imbalance_cost(outputs, y, slopes, slopes / 2) @ [0.75, 0.25])
    assert offer(solve_farm(outputs, SLOPES, *CROWD)) == pytest.approx(best.x, abs=0.002)


def test_a_negative_slope_is_refused():
    assert codes(
        FARM + SLOPES, "market.imbalance.buy_impact=-crowd", "scenarios.join=product", data=True
    ) == ["requirement"]


def test_with_integers_the_bound_holds_the_true_optimum():
    outputs = quantiles_of(stats.beta(2, 4), 20)
    rule = "variable lots: number in [0, 10] integer first_stage\n"
    rule += "constraint whole: day_ahead.position == lots * 0.1 MW\n"
    impacts = "market.imbalance.sell_impact=90 EUR/MWh/MW", "market.imbalance.buy_impact=3 EUR/MWh/MW"
    costs = [imbalance_cost(outputs, lots / 10, 90, 3).mean() for lots in range(11)]
    solution = solve_farm(outputs, rule, *impacts, "solver.gap=1e-5")
    assert offer(solution) == pytest.approx(np.argmin(costs) / 10)
    assert solution.objective == pytest.approx(PRICE * outputs.mean() - min(costs))
    assert solution.objective <= solution.bound <= solution.objective * (1 + 1e-5)


@pytest.mark.parametrize("weight", [0, 0.25, 0.75, 1])
def test_the_hybrid_offer_meets_a_direct_search(weight):
    outputs = quantiles_of(stats.beta(2, 4), 50)

    def loss(y):
        profit = PRICE * outputs - imbalance_cost(outputs, y)
        return (weight * 40 * (outputs - y) ** 2 - (1 - weight) * profit).mean()

    best, solution = least(loss), solve_farm(outputs, hybrid(weight))
    assert offer(solution) == pytest.approx(best.x, abs=0.002)
    assert solution.objective == pytest.approx(-best.fun, abs=1e-4)


def test_under_one_price_the_hybrid_offer_leans_from_the_mean():
    # By hand: 0.5 x (50 - 44) = 0.5 x 40 x 2 x (offer - 0.45).
    prices = "market.imbalance.sell_price=44 EUR/MWh", "market.imbalance.buy_price=44 EUR/MWh"
    assert offer(solve_farm([0.2, 0.7], hybrid(0.5), *prices)) == pytest.approx(0.45 + 0.075, abs=0.001)


def test_curtailing_does_not_pass_for_accuracy():
    solution = solve_farm([0.2, 0.7], hybrid(1), "asset.farm.curtailable=true")
    assert offer(solution) == pytest.approx(0.45, abs=0.001)
    assert solution.schedule["farm.power"].to_numpy() == pytest.approx([0.2, 0.7], abs=0.001)


def test_a_battery_takes_up_deviations():
    # By hand: each scenario is 0.25 MW off, one way and then the other, and the battery covers 0.1 MW.
    solution = solve_farm([[0.2, 0.7], [0.7, 0.2]], STORE + hybrid(1))
    assert solution.objective == pytest.approx(-40 * 2 * 0.15**2, abs=1e-4)
    assert offers(solution) == pytest.approx([0.45, 0.45], abs=0.001)


def test_a_hybrid_risk_needs_imbalances_and_a_scale():
    assert codes(BATTERY + hybrid(0.5)) == ["no-meaning"]
    assert codes(FARM + "risk: hybrid { weight = 0.5 }") == ["missing"]
