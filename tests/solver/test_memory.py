"""Ties, and series of solves that start warm."""

import pickle
import random
from dataclasses import replace

import highspy
import numpy as np
import pytest

import bessbid
from bessbid.compiler.compile import compile_model
from bessbid.problem.opening import open_problem
from bessbid.solver.memory import Memory
from bessbid.solver.solve import solve_compiled
from bessbid.uncertainty.assemble import assemble
from tests.instances import horizon_text
from tests.support import AUCTION, BATTERY, plan

SITE = f"""{horizon_text(8)}
series price {{ values = {[0] * 8}, unit = EUR/MWh, known = ahead }}
series sun {{ values = {[0] * 8}, unit = MW, known = ahead }}
series share {{ values = {[0] * 8}, unit = "%", known = ahead }}
asset store: battery {{ power = 1 MW, energy = 2 MWh, initial = 1 MWh, round_trip_efficiency = 81 % }}
asset pv: renewable {{ available = sun }}
constraint feeder: share * store.discharge + store.charge <= 0.7 MW
{AUCTION}"""


def days(seed, prices):
    """Few distinct values make many ties. `share` changes coefficients, also to and from zero."""
    rng, problem = random.Random(seed), open_problem(bessbid.loads(SITE))
    inputs = assemble(problem.model, problem.sources)
    for _ in range(12):
        choices = {"price": prices, "sun": [0, 0.5], "share": [0, 0.5, 1]}
        values = {name: np.array(rng.choices(among, k=8), float)[:, None] for name, among in choices.items()}
        state = {"store.initial": rng.choice([0.5, 1.0, 1.5])}
        yield compile_model(problem.model, replace(inputs, values=values, state=state))


@pytest.mark.parametrize(("seed", "prices"), [(0, [10, 50]), (1, [0, 20, 90]), (2, [-30, 0, 40]), (3, [0])])
def test_a_warm_start_gives_the_plan_of_a_cold_one(seed, prices):
    memory = Memory()
    for compiled in days(seed, prices):
        warm, cold = solve_compiled(compiled, memory=memory), solve_compiled(compiled)
        for name, values in cold.decisions.items():
            np.testing.assert_allclose(warm.decisions[name], values, atol=1e-9)


def test_highs_gets_one_model_for_a_series(monkeypatch):
    made, make = [], highspy.Highs
    monkeypatch.setattr(highspy, "Highs", lambda: made.append(1) or make())
    memory = Memory()
    for compiled in days(0, [10, 50]):
        solve_compiled(compiled, memory=memory)
    assert len(made) == 1
    solve_compiled(compiled, memory=pickle.loads(pickle.dumps(memory)))
    assert len(made) == 2


def test_a_day_with_no_plan_does_not_spoil_the_next():
    memory, (first, second, *_) = Memory(), days(1, [10, 50])
    solve_compiled(first, memory=memory)
    drained = replace(first.inputs, values={**first.inputs.values, "share": np.full((8, 1), 9.0)})
    with pytest.raises(bessbid.SolveError, match="infeasible"):
        solve_compiled(
            compile_model(first.model, replace(drained, state={"store.initial": -5.0})), memory=memory
        )
    assert solve_compiled(second, memory=memory).objective == pytest.approx(solve_compiled(second).objective)


@pytest.mark.parametrize("keys", [(), ("bid=curve",), ("rules=nordpool",)])
@pytest.mark.parametrize(
    ("prices", "volume"),
    [([30, 30, 30, 30], 0), ([10, 10, 10, 50], 2), ([10, 50, 50, 80], 2), ([0, 0, 0, 0], 0)],
)
def test_of_equal_plans_the_one_that_trades_least_is_taken(prices, volume, keys):
    """A lossless battery could buy and sell at one price for nothing."""
    text = BATTERY.replace("[10, 50, 20, 80]", str(prices))
    found = plan(text, *(f"market.day_ahead.{key}" for key in keys))
    assert found.objective == pytest.approx(max(prices) - min(prices))
    assert found.orders["day_ahead"].quantity.sum() == pytest.approx(volume)


def test_what_must_be_traded_goes_to_the_auction_and_not_to_an_imbalance_at_the_same_price():
    site = "asset site: load { demand = 2 MW }\nmarket rest: balancing { premium = 0 % }"
    found = plan(BATTERY + site, "asset.store.wear_cost=99 EUR/MWh")
    assert found.decisions["day_ahead.position"].ravel() == pytest.approx([-2] * 4)
