"""Constraints that are said to follow from the others."""

import pytest

from bessbid.solver import engine, tightening
from tests.support import BATTERY, plan


def codes(found):
    return [str(warning.code) for warning in found.warnings]


@pytest.mark.parametrize("rule", ["store.level <= 1 MWh", "max(store.charge, store.discharge) <= 1 MW"])
def test_a_true_one_changes_nothing(rule):
    found = plan(f"{BATTERY}constraint hint: implied({rule})")
    assert (found.objective, codes(found)) == (pytest.approx(100), [])


@pytest.mark.parametrize("rule", ["store.level <= 0.5 MWh", "abs(store.charge) <= 0.5 MW"])
def test_a_false_one_is_named_and_costs_nothing(rule):
    found = plan(f"{BATTERY}constraint hint: implied({rule})")
    assert (found.objective, codes(found)) == (pytest.approx(100), ["not-implied"])
    assert "`hint`" in found.warnings[0].message and "by 0.5" in found.warnings[0].message


# At -50 the full battery would gain by charging and discharging at once, so the implied rows come into play.
BURNING = BATTERY.replace("[10, 50, 20, 80]", "[-50, -50, 20, 80]").replace(
    "initial = 0 MWh", "initial = 1 MWh, final = 0 MWh, charge_efficiency = 50 %"
)


@pytest.mark.parametrize("keys", [(), ("market.day_ahead.lot=0.1 MW",)])
@pytest.mark.parametrize(
    "rule", ["store.discharge <= 0.5 MW", "store.level == 0.3 MWh", "store.level >= 2 MWh"]
)
def test_a_false_one_that_has_been_used_is_taken_back(rule, keys):
    """By hand: sell 0.5 at -50 to make room for buying 1 at -50, and sell 1 at 80."""
    found = plan(f"{BURNING}constraint hint: implied({rule})", *keys)
    assert (found.objective, found.bound) == pytest.approx((105, 105), rel=1e-4)
    assert codes(found) == ["not-implied"]


def test_a_solve_that_does_not_need_them_does_not_build_them(monkeypatch):
    built, build = [], tightening.stack
    monkeypatch.setattr(tightening, "stack", lambda *parts: built.append(1) or build(*parts))
    plan(BATTERY)
    assert not built
    plan(BURNING)
    assert built


def test_the_batterys_rows_prove_a_plan_that_the_plain_relaxation_cannot():
    """In one period a full battery can take nothing. Burning would earn 25."""
    one_hour = BURNING.replace("[-50, -50, 20, 80]", "[-50]").replace("4 h", "1 h")
    assert plan(one_hour, "solver.money_gap=1000 EUR").bound == pytest.approx(0)


def test_a_false_one_that_cuts_off_only_other_integers_is_taken_back():
    """By hand: the unit runs at 50 and at 80, and earns 10 and 40 beside the battery's 100."""
    unit = "asset unit: thermal { capacity = 1 MW, min_output = 1 MW, marginal_cost = 40 EUR/MWh }\n"
    found = plan(f"{BATTERY}{unit}constraint hint: implied(sum(unit.on) <= 1)")
    assert (found.objective, found.bound) == pytest.approx((150, 150))
    assert codes(found) == ["not-implied"]


def test_the_shipped_ones_cost_no_milp(monkeypatch):
    monkeypatch.setattr(engine.Engine, "_solve_milp", None)
    one_hour = BURNING.replace("[-50, -50, 20, 80]", "[-50]").replace("4 h", "1 h")
    assert plan(one_hour).objective == pytest.approx(0)
