"""Constraints that are said to follow from the others."""

import pytest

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
