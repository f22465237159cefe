"""Firm curves are cleared at arbitrary prices, and an independent model must be able to deliver them."""

import random

import numpy as np
import pytest

from tests import reference
from tests.instances import paths, random_battery, random_thermal, spec_of
from tests.support import plan

PERIODS = 5
KINDS = ("thermal", "battery", "both")


def instance(kind, seed):
    rng = random.Random(seed)
    prices = paths(rng, 4, PERIODS, [-60, -25, 5, 15, 30, 50, 90])
    case = reference.Instance(rng.choice([1, 0.5]), prices, [0.25] * 4, curve=True)
    if kind != "battery":
        case.thermal = random_thermal(rng)
    if kind != "thermal":
        case.battery = random_battery(rng)
        case.battery.wear_cost = 12
    return case


def is_deliverable(case, positions):
    model, net = reference.new_model(), [0] * PERIODS
    for asset, add in ((case.battery, reference.add_battery), (case.thermal, reference.add_thermal)):
        if asset:
            net = [a + b for a, b in zip(net, add(model, asset, case.step, PERIODS)[0], strict=True)]
    for output, position in zip(net, positions, strict=True):
        model.addConstr(output >= position - 1e-6)
        model.addConstr(output <= position + 1e-6)
    return reference.maximum(model, 0) is not None


def undeliverable_days(kind, seed, firm):
    case, rng = instance(kind, seed), np.random.default_rng(seed)
    orders = plan(spec_of(case), f"market.day_ahead.firm={str(firm).lower()}").orders["day_ahead"]
    extremes = np.full((PERIODS, 2), [-1e5, 1e5])
    prices = np.hstack([extremes, rng.choice([-1e5, 1e5], (PERIODS, 6)), rng.normal(20, 60, (PERIODS, 6))])
    days = {tuple(day) for day in orders.positions(prices).T}
    return sum(not is_deliverable(case, day) for day in days), len(days)


@pytest.mark.parametrize("kind", KINDS)
def test_firm_curves_can_always_be_delivered(kind):
    failed, different = np.array([undeliverable_days(kind, seed, firm=True) for seed in range(10)]).T
    assert not failed.any()
    assert (different > 1).sum() >= 3, "the curves are all schedules, and the test proves nothing"


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_test_catches_curves_that_are_not_firm(kind):
    assert any(undeliverable_days(kind, seed, firm=False)[0] for seed in range(10))


def test_a_firm_battery_keeps_its_charge_curve_on_the_fullest_path():
    case = instance("battery", 3)
    case.battery = reference.Battery(1, 2, 0.5, wear_cost=12)
    overrides = "market.day_ahead.firm=true", "asset.store.charge_curve=[[0, 1], [0.25, 1], [1, 0]]"
    orders = plan(spec_of(case), *overrides).orders["day_ahead"]
    charge = -orders.positions(np.full((PERIODS, 1), -1e5))[:, 0]
    share_before = (0.5 + np.cumsum(charge * case.step) - charge * case.step) / 2
    room = np.interp(share_before, [0, 0.25, 1], [1, 1, 0]) - charge
    assert room.min() == pytest.approx(0, abs=1e-6)
