"""The robust offers against the closed forms of Smart4RES D5.4, and against an adversary found by search."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

import bessbid
from tests.analysis.offers.plants import (
    FARM,
    PRICE,
    SHORTFALL_PENALTY,
    STORE,
    SURPLUS_PENALTY,
    TAU,
    offer,
    offers,
    paths,
    quantiles_of,
    solve_farm,
)
from tests.support import BATTERY, codes

BETAS = [stats.beta(2, 4), stats.beta(4, 2), stats.beta(1, 1)]
SPACING = 0.004


def robust(**keys):
    return f"risk: robust {{ {', '.join(f'{key} = {value}' for key, value in keys.items())} }}\n"


def band(deformation, rho, theta):
    """The upper and the lower operator, as in 33 (with its bracket mended) and 34."""
    p = 1 - rho
    if deformation == "double_power":
        return lambda f: (1 - (1 - f) ** (1 / p)) ** p, lambda f: 1 - (1 - f ** (1 / p)) ** p
    return (
        lambda f: theta * f**p + (1 - theta) * (1 - (1 - f) ** (1 / p)),
        lambda f: (1 - theta) * (1 - (1 - f) ** p) + theta * f ** (1 / p),
    )


def quantile(distribution, operator, level):
    return distribution.ppf(optimize.brentq(lambda f: operator(f) - level, 0, 1))


@pytest.mark.parametrize("distribution", BETAS)
@pytest.mark.parametrize("radius", [0, 0.03, 0.12, 1])
def test_chance_ambiguity_clips_the_mean_between_two_quantiles(distribution, radius):
    low, high = distribution.ppf([max(TAU - radius, 0), min(TAU + radius, 1)])
    found = offer(solve_farm(quantiles_of(distribution), robust(chance_radius=radius)))
    assert found == pytest.approx(np.clip(distribution.mean(), low, high), abs=SPACING / 2)


def test_a_low_chance_clips_the_mean_from_above():
    prices = "market.imbalance.sell_price=48 EUR/MWh", "market.imbalance.buy_price=58 EUR/MWh"
    found = offer(solve_farm(quantiles_of(BETAS[0]), robust(chance_radius=0.1), *prices))
    assert found == pytest.approx(BETAS[0].ppf(0.2 + 0.1), abs=SPACING / 2)


def test_the_chance_stays_between_0_and_1():
    # By hand: at the mean, 0.45, surplus and shortfall are each 0.125 in expectation, whatever the chance.
    solution = solve_farm([0.2, 0.7], robust(chance_radius=1))
    assert solution.objective == pytest.approx(PRICE * 0.45 - 19 * 0.125)
    # Held to 0.2, the surplus of 0.25 costs at most the two penalties together.
    held = solve_farm([0.2, 0.7], robust(chance_radius=1), "market.day_ahead.max_sell=0.2 MW")
    assert held.objective == pytest.approx(PRICE * 0.45 - 19 * 0.25)


@pytest.mark.parametrize("distribution", [BETAS[0], stats.beta(5, 4)])
@pytest.mark.parametrize("rho", [0.1, 0.4])
@pytest.mark.parametrize("theta", [None, 0.1, 0.8])
def test_output_ambiguity_meets_equation_35(distribution, rho, theta):
    shape = (
        {"deformation": "exponential_pareto", "theta": theta} if theta else {"deformation": "double_power"}
    )
    upper, lower = band(shape["deformation"], rho, theta)
    due = TAU * quantile(distribution, lower, TAU) + (1 - TAU) * quantile(distribution, upper, TAU)
    found = offer(solve_farm(quantiles_of(distribution), robust(output_radius=rho, **shape)))
    assert found == pytest.approx(due, abs=SPACING / 2)


@pytest.mark.parametrize("deformation", ["double_power", "exponential_pareto"])
@pytest.mark.parametrize(("rho", "due"), [(1e-9, 0.4), (0.9999, TAU), (1, TAU)])
def test_output_ambiguity_runs_from_the_quantile_to_the_chance(deformation, rho, due):
    outputs = [0.0, 0.1, 0.2, 0.4, 0.5, 1.0]
    found = offer(solve_farm(outputs, robust(output_radius=rho, deformation=deformation)))
    assert found == pytest.approx(due, abs=1e-3)


@pytest.mark.parametrize(
    ("epsilon", "rho", "slopes"), [(0.05, 0.2, (0, 0)), (0.3, 0.1, (0, 0)), (0.1, 0.3, (5, 9))]
)
def test_both_ambiguities_meet_a_search_over_chances_and_quantile_functions(epsilon, rho, slopes):
    distribution, levels = BETAS[0], (np.arange(4000) + 0.5) / 4000
    grid = np.linspace(0, 1, 20_001)
    ends = np.array(
        [np.interp(levels, edge(distribution.cdf(grid)), grid) for edge in band("double_power", rho, 0)]
    )
    outputs = ends[0] + np.linspace(0, 1, 5)[:, None] * (ends[1] - ends[0])

    def worst(y):
        over, under = np.maximum(outputs - y, 0), np.maximum(y - outputs, 0)
        impact = slopes[0] * over**2 + slopes[1] * under**2
        chances = np.linspace(TAU - epsilon, TAU + epsilon, 5)
        return max((19 * (t * over + (1 - t) * under) + impact).max(axis=0).mean() for t in chances)

    best = optimize.minimize_scalar(worst, bounds=(0, 1), method="bounded")
    impacts = [
        f"market.imbalance.{s}_impact={x} EUR/MWh/MW" for s, x in zip(("sell", "buy"), slopes, strict=True)
    ]
    risk = robust(chance_radius=epsilon, output_radius=rho)
    solution = solve_farm(quantiles_of(distribution, 120), risk, *impacts)
    assert offer(solution) == pytest.approx(best.x, abs=SPACING)
    assert PRICE * distribution.mean() - solution.objective == pytest.approx(best.fun, rel=0.01)


def test_the_band_follows_the_probabilities():
    risk = robust(output_radius=0.3)
    weighted = solve_farm([0.9, 0.1, 0.5], risk, "uncertainty.wind.probabilities=[0.25, 0.25, 0.5]")
    # By hand: the offer lies between the two edges' means over the middle scenario's levels, 1/4 to 3/4.
    upper, lower = band("double_power", 0.3, 0)
    low, high = 0.5 - 0.4 * (upper(0.25) - 0.25) / 0.5, 0.5 + 0.4 * (0.75 - lower(0.75)) / 0.5
    assert offer(weighted) == pytest.approx(TAU * high + (1 - TAU) * low)


def test_each_period_has_its_own_chance_and_length():
    outputs = np.array([quantiles_of(each, 200) for each in BETAS])
    sell = "market.imbalance.sell_price=[38 EUR/MWh, 49 EUR/MWh, 20 EUR/MWh]"
    hourly = solve_farm(outputs, robust(chance_radius=0.05), sell)
    chances = np.array([12 / 19, 1 / 8, 30 / 37])
    due = [np.clip(d.mean(), d.ppf(t - 0.05), d.ppf(t + 0.05)) for d, t in zip(BETAS, chances, strict=True)]
    assert offers(hourly) == pytest.approx(due, abs=SPACING)
    for risk in (robust(chance_radius=0.05), robust(chance_radius=0.05, output_radius=0.2)):
        short = solve_farm(outputs[:, ::10], risk, sell, "horizon.step=15 min", "horizon.length=45 min")
        assert short.objective == pytest.approx(solve_farm(outputs[:, ::10], risk, sell).objective / 4)


def test_with_a_battery_it_meets_a_program_that_lists_every_choice_of_chances():
    outputs, price = np.random.default_rng(0).random((2, 6)), np.array([[30.0], [70.0]])
    periods, count = outputs.shape
    # Columns: the worst cost, the offers, and by period and scenario the discharge, surplus and shortfall.
    size = 3 + 3 * outputs.size
    flow, over, under = (np.eye(size)[3:].reshape(3, periods, count, size))[:]
    position, worst = np.eye(size)[1:3, None], np.eye(size)[0]
    rows = [
        sum(19 * (t * over[n] + (1 - t) * under[n]).mean(axis=0) for n, t in enumerate(chances)) - worst
        for chances in itertools.product([TAU - 0.1, TAU + 0.1], repeat=periods)
    ]
    best = optimize.linprog(
        worst - (price[..., None] * flow).mean(axis=1).sum(axis=0),
        np.vstack([*rows, flow.sum(axis=0), -flow.sum(axis=0)]),
        np.concatenate([np.zeros(len(rows) + count), np.full(count, 0.1)]),
        (position + over - under - flow).reshape(-1, size),
        outputs.ravel(),
        [(None, None), *[(-0.1, 1.1)] * 2, *[(-0.1, 0.1)] * outputs.size, *[(0, None)] * 2 * outputs.size],
    )
    prices = (
        "market.day_ahead.price=[30 EUR/MWh, 70 EUR/MWh]",
        f"market.imbalance.sell_price=day_ahead.price - {SURPLUS_PENALTY} EUR/MWh",
        f"market.imbalance.buy_price=day_ahead.price + {SHORTFALL_PENALTY} EUR/MWh",
    )
    solution = solve_farm(outputs, STORE + robust(chance_radius=0.1), *prices)
    assert solution.objective == pytest.approx((price * outputs).mean(axis=1).sum() - best.fun)


def test_with_a_battery_linear_programs_are_enough_and_a_wider_band_costs_more():
    outputs, objectives = np.random.default_rng(1).random((4, 10)), []
    for rho in (0, 1e-9, 0.1, 0.3):
        stages = []
        text = FARM + STORE + robust(chance_radius=0.1, output_radius=rho)
        spec = bessbid.loads(text, [paths("wind", outputs), "horizon.length=4 h", "solver.gap=1e-9"])
        solution = bessbid.compile(spec).solve(lambda stage, *_, seen=stages: seen.append(stage))
        assert solution.status == "optimal" and "exact model" not in stages
        assert (
            solution.objective > solve_farm(outputs, robust(chance_radius=0.1, output_radius=rho)).objective
        )
        objectives.append(solution.objective)
    assert objectives[0] == pytest.approx(objectives[1]) and objectives[1] > objectives[2] > objectives[3]


@pytest.mark.parametrize("sell", [30, 54, 60])
def test_a_vanishing_band_leaves_expected_profit_whatever_the_signs_of_the_penalties(sell):
    text = f"uncertainty down: scenarios {{ values = [[{sell}], [45], [20]], unit = EUR/MWh }}\n"
    plain = solve_farm([0.2, 0.7, 0.5], text, "market.imbalance.sell_price=down")
    found = solve_farm([0.2, 0.7, 0.5], text + robust(output_radius=1e-9), "market.imbalance.sell_price=down")
    assert found.objective == pytest.approx(plain.objective)


ONE_PRICE = (
    "market.imbalance.buy_price=none",
    "market.imbalance.sell_price=none",
    "market.imbalance.price=price",
)


@pytest.mark.parametrize(
    ("text", "overrides", "code"),
    [
        (BATTERY + robust(chance_radius=0.1), (), "no-meaning"),
        (FARM + robust(chance_radius=0.1), ONE_PRICE, "no-meaning"),
        (FARM + robust(chance_radius=0.1) + "market later: auction { price = price }", (), "no-meaning"),
        (FARM + robust(output_radius=0.1), ("asset.farm.available=1 MW",), "no-meaning"),
        (FARM + robust(output_radius=0.1, output="plan") + "series plan { value = 1 MW }", (), "no-meaning"),
        (FARM + robust(), (), "bad-value"),
        (FARM + robust(chance_radius=12), (), "bad-value"),
        (FARM + robust(chance_radius=0.1, deformation="double_power"), (), "bad-value"),
        (FARM + robust(output_radius=0.1, theta=0.3), (), "bad-value"),
        (FARM + robust(output_radius=0.1, output="price"), (), "unit-mismatch"),
    ],
)
def test_check_refuses_what_has_no_meaning(text, overrides, code):
    assert codes(text, *overrides) == [code]


def test_a_curve_that_must_survive_clearing_whole_keeps_its_band():
    # The extra scenario has no probability, and at one price a curve is a schedule.
    risk, outputs = robust(chance_radius=0.1, output_radius=0.3), [0.1, 0.3, 0.4, 0.9]
    curve = "market.day_ahead.bid=curve", "market.day_ahead.all_cleared=true", "asset.farm.curtailable=true"
    capped = "market.day_ahead.max_sell=0.3 MW"
    due = solve_farm(outputs, risk, capped).objective
    assert solve_farm(outputs, risk, capped, *curve).objective == pytest.approx(due)
