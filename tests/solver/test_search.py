"""Stopping early, and the routes for large models, here with their thresholds lowered."""

import os
import signal
import threading

import highspy
import pytest

import bessbid
from bessbid.solver import engine, highs, search
from bessbid.solver.clock import Clock
from tests import reference
from tests.instances import random_instance, spec_of
from tests.support import BATTERY, plan


def limited(seed, scenarios=6):
    case, _ = random_instance(seed, periods=4, scenarios=scenarios)
    case.curve, case.max_points, case.premium, case.balancing_prices = True, 1, 0.3, None
    case.battery.self_discharge = 0
    return case


# The relaxation of this one is not tight, so the search must reach the exact model.
HARD = limited(1)


def solve_and_at(stage, act):
    return bessbid.compile(bessbid.loads(spec_of(HARD))).solve(
        lambda now, *_: act() if now == stage else None
    )


def assert_true_gap(found, status):
    assert (found.status, [warning.code for warning in found.warnings][-1]) == (status, "gap-not-met")
    assert found.objective - 1e-6 <= reference.optimum(HARD) <= found.bound + 1e-6
    assert found.gap == pytest.approx((found.bound - found.objective) / abs(found.objective))
    assert found.gap > 0 and len(found.bids)


@pytest.fixture
def ctrl_c():
    """A test run that a shell starts in the background inherits an ignored Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_keeps_the_best_plan_with_its_true_gap(ctrl_c):
    assert_true_gap(solve_and_at("exact model", lambda: os.kill(os.getpid(), signal.SIGINT)), "interrupted")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_before_any_plan_says_that_there_is_none(ctrl_c):
    with pytest.raises(bessbid.SolveError, match=r"no-solution.*interrupted"):
        solve_and_at("relaxation", lambda: os.kill(os.getpid(), signal.SIGINT))


def test_the_time_limit_keeps_the_best_plan_with_its_true_gap(monkeypatch):
    found = solve_and_at("exact model", lambda: monkeypatch.setattr(Clock, "seconds_left", 0.0))
    assert_true_gap(found, "time_limit")


def test_a_time_limit_before_any_plan_says_that_there_is_none():
    with pytest.raises(bessbid.SolveError, match=r"no-solution.*time limit"):
        plan(BATTERY, "solver.time_limit=1e-9 s")


def test_a_run_of_highs_that_will_not_stop_is_left_behind(monkeypatch):
    release = threading.Event()

    def hang(_):
        monkeypatch.setattr(Clock, "seconds_left", 0.0)
        release.wait()

    monkeypatch.setattr(highs, "_PATIENCE_SECONDS", 0.0)
    try:
        found = solve_and_at("exact model", lambda: monkeypatch.setattr(highspy.Highs, "run", hang))
        assert highs.has_abandoned_run()
    finally:
        release.set()
    monkeypatch.undo()
    assert_true_gap(found, "time_limit")


def test_a_milp_that_highs_stops_early_keeps_a_valid_bound():
    found = plan(spec_of(HARD), 'solver.options={ mip_max_nodes = 0, presolve = "off" }')
    assert found.objective - 1e-6 <= reference.optimum(HARD) <= found.bound + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_the_decomposition_alone_brackets_the_optimum(monkeypatch, seed):
    monkeypatch.setattr(search, "_WORTH_DECOMPOSING", 0)
    monkeypatch.setattr(engine, "_PIECE_ROWS", 10)
    monkeypatch.setattr(search.Search, "_enforce_by_turns", lambda self: highs.Outcome("stopped"))
    case = limited(seed)
    found = plan(spec_of(case))
    assert found.objective - 1e-6 <= reference.optimum(case) <= found.bound + 1e-6 < float("inf")


def test_the_decompositions_bound_is_close_to_the_relaxations(monkeypatch):
    case = limited(5)
    case.max_points, case.risk = None, ("expected",)
    case.battery.charge_efficiency = case.battery.discharge_efficiency = 1
    monkeypatch.setattr(search, "_WORTH_DECOMPOSING", 0)
    monkeypatch.setattr(search.Search, "_enforce_by_turns", lambda self: highs.Outcome("stopped"))
    assert plan(spec_of(case), "solver.gap=0.5 %").bound == pytest.approx(reference.optimum(case), rel=0.005)


@pytest.mark.parametrize("seed", [0, 2, 5, 7])
def test_splitting_comes_close_to_the_optimum_of_unequally_likely_scenarios(monkeypatch, seed):
    case = limited(seed)
    case.max_points, case.risk = None, ("expected",)
    case.battery.charge_efficiency = case.battery.discharge_efficiency = 1
    monkeypatch.setattr(search, "_WORTH_DECOMPOSING", 0)
    monkeypatch.setattr(search.Search, "_enforce_by_turns", lambda self: highs.Outcome("stopped"))
    monkeypatch.delattr(engine.Engine, "approximate")
    found, expected = plan(spec_of(case), "solver.gap=0.1 %"), reference.optimum(case)
    assert (found.objective, found.bound) == pytest.approx((expected, expected), rel=0.002)


@pytest.mark.parametrize("seed", range(6))
def test_the_routes_for_large_models_reach_the_same_optimum(monkeypatch, seed):
    monkeypatch.setattr(search, "_WORTH_SOLVING_APART", 0)
    monkeypatch.setattr(search, "_FEW_CELLS", 0)
    monkeypatch.setattr(engine, "_PIECE_ROWS", 10)
    monkeypatch.setattr(engine, "_LARGE_ROWS", 20)
    case = limited(seed)
    assert plan(spec_of(case)).objective == pytest.approx(reference.optimum(case), abs=1e-4)


@pytest.mark.parametrize(
    "options",
    [
        "{ no_such_option = 1 }",
        '{ log_file = "x" }',
        "{ solve_relaxation = true }",
        "{ kkt_tolerance = 0.1 }",
        '{ dual_feasibility_tolerance = "10" }',
        "{ small_matrix_value = 0.5 }",
    ],
)
def test_options_that_highs_lacks_or_that_reach_outside_are_refused(options):
    with pytest.raises(bessbid.SpecError, match="solver-option"):
        plan(BATTERY, f"solver.options={options}")


def test_threads_and_options_reach_highs():
    assert plan(
        BATTERY,
        "solver.threads=1",
        'solver.options={ presolve = "off", primal_feasibility_tolerance = 1e-9 }',
    ).objective == pytest.approx(100)


def test_a_number_that_highs_cannot_take_is_explained():
    with pytest.raises(bessbid.SpecError, match="number-too-large"):
        plan(BATTERY + "constraint c: 1e18 * store.charge <= 1 MW")
