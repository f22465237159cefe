"""What a plan with pay-as-bid offers may claim to have proven."""

import math
from dataclasses import replace

import pytest

from bessbid.solver.solve import solve_compiled
from bessbid.trading.gates.plan import plan_gate
from tests.trading.gates.test_gate_plan import OFFER, opened, paths

SPOT = "market.spot.price=spot_price"


def test_no_bound_is_claimed_where_the_later_price_goes_with_the_award():
    """By hand: an offer at 40 is lost just where the spot price is 150, and earns (150 + 40 + 40) / 3."""
    text = OFFER + paths("spot_price", "EUR/MWh", [150, 15, 15])
    plan = plan_gate(*opened(text, SPOT, "scenarios.join=paired"))
    assert plan.status == "feasible" and plan.bound >= 4 * 230 / 3


def test_a_later_price_that_is_independent_of_the_award_keeps_the_proof():
    """By hand: 50 once, and the mean spot price of 35 twice."""
    text = OFFER.replace(paths("marginal", "EUR/MW/h", [10, 40, 50]), "")
    text += paths("marginal", "EUR/MW/h", [10, 40, 50] * 2)
    text += paths("spot_price", "EUR/MWh", [30] * 3 + [40] * 3)
    plan = plan_gate(*opened(text, SPOT, "scenarios.join=paired", "market.spot.bid=schedule"))
    assert (plan.status, plan.bound) == ("optimal", pytest.approx(4 * 40))


def test_no_bound_is_claimed_under_cvar():
    """By hand: an offer at 50 has a mean of 40 and a worst case of 35, which beats the sure 35."""
    text = OFFER + "risk: cvar { confidence = 70 %, weight = 0.5 }"
    plan = plan_gate(*opened(text, "market.spot.price=35 EUR/MWh"))
    assert plan.status == "feasible" and plan.bound >= 4 * 37.5


def test_no_bound_is_claimed_for_offers_at_two_gates():
    later = "market mfrr: reserve { price = marginal, direction = up, block = 4 h, pay = bid, gate = 14 h }"
    plan = plan_gate(*opened(OFFER + later))
    assert (plan.status, plan.bound) == ("feasible", math.inf)


@pytest.mark.parametrize("stop", ["time_limit", "interrupted"])
def test_a_search_for_offers_that_is_cut_short_says_so(stop):
    def solve(compiled, **options):
        plan = solve_compiled(compiled, **options)
        is_search = "afrr.rung1" in compiled.model.decisions
        return replace(plan, status=stop, bound=2 * plan.bound) if is_search else plan

    plan = plan_gate(*opened(OFFER), solve=solve)
    assert (plan.status, [warning.code for warning in plan.warnings]) == (stop, ["gap-not-met"])
