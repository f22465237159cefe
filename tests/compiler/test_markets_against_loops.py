"""Random mixes of reserve products and auctions, against a model written with plain loops."""

import random
from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.support import plan

PERIODS, DT = 8, 0.5


class Loops:
    """Expressions are lists of (column, coefficient)."""

    def __init__(self):
        self.bounds, self.whole, self.rows, self.gain = [], [], [], defaultdict(float)

    def new(self, low=0.0, high=np.inf, whole=False):
        self.bounds.append((low, high))
        self.whole.append(whole)
        return len(self.whole) - 1

    def add(self, terms, low=-np.inf, high=np.inf):
        self.rows.append((terms, low, high))

    def best(self):
        matrix = np.zeros((len(self.rows), len(self.whole)))
        for row, (terms, _, _) in enumerate(self.rows):
            for column, weight in terms:
                matrix[row, column] += weight
        rows = LinearConstraint(matrix, [row[1] for row in self.rows], [row[2] for row in self.rows])
        cost = [-self.gain[column] for column in range(len(self.whole))]
        bounds, options = Bounds(*zip(*self.bounds, strict=True)), {"mip_rel_gap": 0}
        return -milp(cost, constraints=rows, integrality=self.whole, bounds=bounds, options=options).fun


def draw(rng):
    def path(low, high):
        return [rng.randint(low, high) for _ in range(PERIODS)]

    products = []
    for _ in range(rng.randint(1, 3)):
        direction = rng.choice(["up", "down", "both"])
        products.append(
            {
                "direction": direction,
                "price": path(0, 30),
                "periods": rng.choice([1, 2, 4]),
                "duration": rng.choice([0, 0.25, 1]),
                "own": rng.choice([1, 1.25]),
                "other": 0 if direction == "both" else rng.choice([0, 0.2]),
                "lot": rng.choice([0, 0.5]),
                "most": rng.choice([1, 9]),
                "share": rng.choice([0, 0, 0.2]),
                "energy_price": rng.randint(0, 90),
                "gate": rng.choice([16, 10]),
            }
        )
    auctions = [{"price": path(-20, 90), "periods": rng.choice([1, 2]), "gate": 12}]
    auctions += [{"price": path(-20, 90), "periods": 1, "gate": 9}] * rng.randint(0, 1)
    plant = {"efficiency": rng.choice([1, 0.9]), "engine": rng.choice([0, 1.5]), "export": rng.choice([2, 9])}
    return plant, products, auctions


def spec_of(plant, products, auctions):
    lines = [
        'horizon { start = 2025-06-11, length = 4 h, step = 30 min, zone = "Europe/Berlin" }',
        "solver { gap = 0 }",
        f"connection {{ max_export = {plant['export']} MW }}",
        "asset store: battery { power = 2 MW, energy = 3 MWh, initial = 1.5 MWh, min_level = 0.2 MWh",
        f"charge_efficiency = {plant['efficiency']}, discharge_efficiency = 0.95, wear_cost = 1 EUR/MWh }}",
    ]
    if plant["engine"]:
        lines.append(
            f"asset engine: generator {{ capacity = {plant['engine']} MW, marginal_cost = 40 EUR/MWh }}"
        )
    for n, each in enumerate(products):
        lines += [
            f"market r{n}: reserve {{ price = {each['price']} * 1 EUR/MW/h, direction = {each['direction']}",
            f"block = {each['periods'] * DT} h, duration = {each['duration']} h, gate = {each['gate']} h",
            f"power_factor = {each['own']}, opposite_factor = {each['other']}, max_offer = {each['most']} MW",
            f"activation = {each['share']}, energy_price = {each['energy_price']} EUR/MWh",
            f"lot = {each['lot']} MW }}" if each["lot"] else "}",
        ]
    for n, each in enumerate(auctions):
        keys = (
            f"price = {each['price']} * 1 EUR/MWh, step = {each['periods'] * DT} h, gate = {each['gate']} h"
        )
        lines.append(f"market a{n}: auction {{ {keys} }}")
    return "\n".join(lines)


def deliver(model, plant, products, auctions, is_real):
    """The assets deliver the auctions' positions and the called energy, and hold every offer."""
    level_before = model.new(1.5, 1.5)
    for t in range(PERIODS):
        charge, discharge, way = model.new(0, 2), model.new(0, 2), model.new(0, 1, True)
        engine, level = model.new(0, plant["engine"]), model.new(1.5 if t == PERIODS - 1 else 0.2, 3)
        model.add([(charge, 1), (way, -2)], high=0)
        model.add([(discharge, 1), (way, 2)], high=2)
        flow = [(charge, -plant["efficiency"] * DT), (discharge, DT / 0.95)]
        model.add([(level, 1), (level_before, -1), *flow], 0, 0)
        for column, cost in ((charge, 1), (discharge, 1), (engine, 40)):
            model.gain[column] -= cost * DT * is_real
        # What each asset would deliver with nothing called, and what it holds on top of that.
        planned = {"store": [(discharge, 1), (charge, -1)], "engine": [(engine, 1)]}
        up, down, give, take = defaultdict(list), defaultdict(list), [], []
        for each in products:
            shares = {"store": model.new(), "engine": model.new(0, np.inf if plant["engine"] else 0)}
            model.add([(each["offer"][t], -1), *((share, 1) for share in shares.values())], 0, 0)
            is_up, is_down = each["direction"] != "down", each["direction"] != "up"
            for asset, share in shares.items():
                planned[asset].append((share, -each["share"] if is_up else each["share"]))
                up[asset].append((share, each["own"] if is_up else each["other"]))
                down[asset].append((share, -each["own"] if is_down else -each["other"]))
            give.append((shares["store"], -each["duration"] * is_up / 0.95))
            take.append((shares["store"], each["duration"] * is_down * plant["efficiency"]))
        for asset, least, most in (("store", -2, 2), ("engine", 0, plant["engine"])):
            model.add(planned[asset] + up[asset], high=most)
            model.add(planned[asset] + down[asset], low=least)
        for end in (level_before, level):
            model.add([(end, 1), *give], low=0.2)
            model.add([(end, 1), *take], high=3)
        both = planned["store"] + planned["engine"]
        model.add(both + up["store"] + up["engine"], high=plant["export"])
        model.add(both + [(each["position"][t], -1) for each in auctions], 0, 0)
        level_before = level


def optimum(plant, products, auctions):
    model = Loops()
    for each in products:
        each["offer"] = []
        for t in range(PERIODS):
            if t % each["periods"] == 0:
                offer = model.new(0, each["most"])
                if each["lot"]:
                    model.add([(offer, 1), (model.new(whole=True), -each["lot"])], 0, 0)
            each["offer"].append(offer)
            called = -each["share"] if each["direction"] == "down" else each["share"]
            model.gain[offer] += (each["price"][t] + called * each["energy_price"]) * DT
    for each in auctions:
        each["position"] = []
        for t in range(PERIODS):
            if t % each["periods"] == 0:
                position = model.new(-np.inf)
            each["position"].append(position)
            model.gain[position] += each["price"][t] * DT
    deliver(model, plant, products, auctions, is_real=True)
    if len(auctions) > 1:
        deliver(model, plant, [each for each in products if each["gate"] > 12], auctions[:1], is_real=False)
    return model.best()


@pytest.mark.parametrize("seed", range(24))
def test_a_mix_of_products_earns_what_the_loops_earn(seed):
    instance = draw(random.Random(seed))
    assert plan(spec_of(*instance)).objective == pytest.approx(optimum(*instance), abs=1e-4)
