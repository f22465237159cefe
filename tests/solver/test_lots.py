"""Schedules in whole lots, against loop-written MILPs."""

import random

import numpy as np
import pytest

from bessbid.solver import engine
from bessbid.solver.lots import rounding, walk
from tests import reference
from tests.instances import asset_text, random_battery, spec_of
from tests.support import plan


def in_lots(seed, periods=4):
    rng = random.Random(seed)
    prices = [rng.choice([-40, -5, 0, 20, 20, 45, 90, 90]) for _ in range(periods)]
    case = reference.Instance(rng.choice([1, 0.25]), [prices], [1.0], random_battery(rng))
    case.lot, case.min_step = rng.choice([0.1, 0.25]), rng.choice([0, 0, 0, 0.3])
    if rng.random() < 0.3:
        case.demand = [rng.choice([0, 0.2, 0.5]) for _ in prices]
    return case


@pytest.fixture
def milps(monkeypatch):
    """Grows by one for each MILP that HiGHS is given."""
    seen, solve = [], engine.Engine._solve_milp
    monkeypatch.setattr(engine.Engine, "_solve_milp", lambda *a, **k: seen.append(1) or solve(*a, **k))
    return seen


def by_trying_all(case):
    """The optimum of a lone battery, from every level and throughput that whole lots can reach."""
    store, step, most = case.battery, case.step, int(case.battery.power / case.lot + 1e-9)
    positions = [
        n * case.lot for n in range(-most, most + 1) if not n or abs(n * case.lot) >= case.min_step - 1e-9
    ]
    cycled = 1e9 if store.max_cycles is None else store.max_cycles * store.energy + 1e-9
    best = {(store.initial, 0, 0): 0.0}
    for price in case.prices[0]:
        before, best = best, {}
        for (level, charged, discharged), money in before.items():
            for position in positions:
                into, out = max(-position, 0) * step, max(position, 0) * step
                after = level * (1 - store.self_discharge * step) + into * store.charge_efficiency
                state = after - out / store.discharge_efficiency, charged + into, discharged + out
                if -1e-9 <= state[0] <= store.energy + 1e-9 and max(state[1:]) <= cycled:
                    earned = money + price * (out - into) - store.wear_cost * (into + out)
                    key = tuple(round(each, 11) for each in state)
                    best[key] = max(best.get(key, earned), earned)
    return max((money for state, money in best.items() if state[0] >= store.initial - 1e-9), default=None)


def without_gap(case):
    return spec_of(case).replace("solver { gap = 0 }", "")


@pytest.mark.parametrize("seed", range(24))
def test_a_proof_by_the_walk_finds_the_optimum_from_a_poor_start(monkeypatch, milps, seed):
    monkeypatch.setattr(rounding, "_EFFORTS", {"brief": (3, 1, 10**6), "thorough": (50, 10, 10**6)})
    monkeypatch.setattr(walk, "_WORTH_MERGING", seed % 2 * 10**9)
    case = in_lots(seed, 6)
    case.demand = None
    if case.battery.self_discharge:
        case.prices = [case.prices[0][:3]]
    if (expected := by_trying_all(case)) is not None:
        found = plan(spec_of(case))
        assert (found.status, milps) == ("optimal", [])
        assert (found.objective, found.bound) == pytest.approx((expected, expected), abs=1e-5)


@pytest.mark.parametrize("seed", range(30, 46))
def test_default_settings_do_not_cost_a_small_site_its_optimum(seed):
    case, rng = in_lots(seed), random.Random(seed)
    case.sun = [[rng.choice([0, 0.33, 0.8]) for _ in case.periods]] if seed % 2 else None
    case.generator = (0.7, 30) if seed % 3 == 0 else None
    if (expected := reference.optimum(case)) is not None:
        found = plan(without_gap(case))
        assert found.objective == pytest.approx(expected, rel=1e-4, abs=1e-5)
        assert found.status == "optimal" and found.bound >= expected - 1e-5


@pytest.mark.parametrize("seed", range(50, 58))
def test_whole_sides_cut_off_no_plan(monkeypatch, seed):
    monkeypatch.setattr(rounding, "_MOST_CHAINS", 0)
    case = in_lots(seed)
    if (expected := reference.optimum(case)) is not None:
        assert plan(spec_of(case)).objective == pytest.approx(expected, abs=1e-5)


def test_what_a_walk_holds_fixed_gives_no_bound(monkeypatch):
    """A second battery, which the walk holds where the LP has it, can take up what is left of a lot."""
    case, other = in_lots(0), reference.Battery(0.37, 0.45, 0.1, 0.9, 0.9)
    case.demand, case.min_step = None, 0
    text = spec_of(case) + "\n" + asset_text("other", "battery", other)
    walked = plan(text)
    monkeypatch.setattr(rounding, "_MOST_CHAINS", 0)
    assert walked.objective == pytest.approx(plan(text).objective, abs=1e-5)


@pytest.mark.parametrize(("day", "known"), [("2025-11-12", 1763.17), ("2025-02-20", 1475.23)])
def test_the_everyday_schedule_is_proven_without_a_milp(shared, milps, day, known):
    """HiGHS finds the known plans in the exact MILP, given time."""
    found = plan(f'include "{shared}/cases/everyday/schedule.bid"', f"horizon.day={day}")
    worth = 0.1 * 0.25 * np.ptp(found.inputs.mean().values["price"])
    assert (found.status, milps) == ("optimal", [])
    assert known - 0.005 <= found.bound <= found.objective + worth / 2


def test_curves_in_lots_with_no_balancing_market_start_from_the_means_schedule(shared, milps):
    """Rounded curves cannot be delivered in every scenario, and the MILP of all of them takes minutes."""
    keys = "market.day_ahead.bid=curve", "horizon.step=1 h", "uncertainty.price.history=90 d"
    text = f'include "{shared}/cases/everyday/schedule.bid"'
    assert plan(text, *keys).objective >= plan(text, *keys[1:]).bound * 0.995
    assert milps == []
