"""Small random instances, and the spec that says the same as each."""

import random
from dataclasses import asdict

from tests.reference import Battery, Instance, Thermal

_UNITS = {
    **dict.fromkeys(
        ("power", "min_output", "capacity", "startup_ramp", "shutdown_ramp", "initial_output"), "MW"
    ),
    **dict.fromkeys(("energy", "initial"), "MWh"),
    **dict.fromkeys(("startup_cost", "shutdown_cost"), "EUR"),
    **dict.fromkeys(("ramp_up", "ramp_down"), "MW/h"),
    **dict.fromkeys(("min_up", "min_down", "initial_duration"), "h"),
    "wear_cost": "EUR/MWh",
    "fixed_cost": "EUR/h",
    "self_discharge": "/ h",
}


def random_battery(rng):
    energy = rng.choice([1, 2, 3])
    return Battery(
        power=rng.choice([1, 1.5, 2]),
        energy=energy,
        initial=rng.choice([0, 0.5, 1]) * energy,
        charge_efficiency=rng.choice([1, 0.9, 0.8]),
        discharge_efficiency=rng.choice([1, 0.9]),
        wear_cost=rng.choice([0, 0, 3]),
        max_cycles=rng.choice([None, None, 0.7]),
        self_discharge=rng.choice([0, 0, 0.02]),
    )


def random_thermal(rng):
    return Thermal(
        min_output=2,
        capacity=6,
        fixed_cost=rng.choice([10, 40]),
        cost_blocks=[(3, 10), (5, 20), (6, rng.choice([20, 45]))],
        startup_cost=rng.choice([0, 15]),
        shutdown_cost=rng.choice([0, 5]),
        ramp_up=rng.choice([1, 2, 10]),
        ramp_down=rng.choice([1, 3, 10]),
        startup_ramp=rng.choice([2, 3, 6]),
        shutdown_ramp=rng.choice([2, 4, 6]),
        min_up=rng.choice([0, 1, 1.25, 2]),
        min_down=rng.choice([0, 1, 2]),
        initial_output=rng.choice([0, 0, 2, 4]),
        initial_duration=rng.choice([0.5, 1, 5]),
    )


def paths(rng, scenarios, periods, choices):
    return [[rng.choice(choices) for _ in range(periods)] for _ in range(scenarios)]


def random_instance(seed, periods=3, scenarios=3):
    """Prices come from a short list with negative ones, so that ties are common."""
    rng = random.Random(seed)
    prices = paths(rng, scenarios, periods, [-30, -10, 0, 10, 20, 25, 40, 70])
    weights = [rng.choice([1, 2, 5]) for _ in range(scenarios)]
    case = Instance(rng.choice([1, 0.5]), prices, [w / sum(weights) for w in weights], random_battery(rng))
    case.curve = rng.random() < 0.6
    case.generator = rng.choice([None, (1, 22)])
    case.sun = rng.choice([None, paths(rng, scenarios, periods, [0, 0.5, 2])])
    case.demand = rng.choice([None, paths(rng, 1, periods, [0, 0.3, 1])[0]])
    case.max_export = rng.choice([None, None, 1.2])
    balancing = rng.choice(["none", "spread", "spread", "dual", "single"])
    if balancing == "spread":
        case.premium, case.fee = rng.choice([(0.2, 0), (0, 4), (0.5, 1)])
    elif balancing != "none":
        buy, sell = (paths(rng, scenarios, periods, [-20, 5, 30, 60]) for _ in range(2))
        case.balancing_prices = buy, buy if balancing == "single" else sell
    case.risk = rng.choice([("expected",), ("cvar", 0.6, 0.5), ("cvar", 0.9, 1), ("worst",)])
    return case, rng


def asset_text(name, kind, asset):
    keys = []
    for key, value in asdict(asset).items():
        if key == "cost_blocks":
            keys.append(f"{key} = [{', '.join(f'[{level} MW, {price} EUR/MWh]' for level, price in value)}]")
        elif value is not None:
            keys.append(f"{key} = {value} {_UNITS.get(key, '')}")
    return f"asset {name}: {kind} {{ {', '.join(keys)} }}"


def horizon_text(periods, step=1):
    return f'horizon {{ start = 2024-06-12, length = {periods * step} h, step = {step} h, zone = "UTC" }}'


def spec_of(case):
    def uncertain(name, values, unit):
        keys = f"values = {values}, unit = {unit}, probabilities = {case.probabilities}"
        return f"uncertainty {name}: scenarios {{ {keys} }}"

    lines = [horizon_text(len(case.periods), case.step), uncertain("price", case.prices, "EUR/MWh")]
    if case.battery:
        lines.append(asset_text("store", "battery", case.battery))
    if case.thermal:
        lines.append(asset_text("unit", "thermal", case.thermal))
    if case.generator:
        capacity, cost = case.generator
        lines.append(
            f"asset engine: generator {{ capacity = {capacity} MW, marginal_cost = {cost} EUR/MWh }}"
        )
    if case.sun:
        lines += [uncertain("sun", case.sun, "MW"), "asset pv: renewable { available = sun }"]
    if case.demand:
        lines.append(f"asset site: load {{ demand = {case.demand} * 1 MW }}")
    if case.max_export is not None:
        lines.append(f"connection {{ max_export = {case.max_export} MW }}")
    if case.premium is not None:
        lines.append(f"market rest: balancing {{ premium = {case.premium}, fee = {case.fee} EUR/MWh }}")
    if case.balancing_prices:
        buy, sell = case.balancing_prices
        lines.append(uncertain("up", buy, "EUR/MWh"))
        lines += [] if buy is sell else [uncertain("down", sell, "EUR/MWh")]
        prices = "price = up" if buy is sell else "buy_price = up, sell_price = down"
        lines.append(f"market rest: balancing {{ {prices} }}")
    keys = {
        "bid": "curve" if case.curve else "schedule",
        "max_points": case.max_points,
        "min_step": f"{case.min_step} MW",
        "price_levels": case.price_levels and f"[{', '.join(f'{p} EUR/MWh' for p in case.price_levels)}]",
        "lot": case.lot and f"{case.lot} MW",
        "one_sided": str(case.one_sided).lower(),
        "all_cleared": str(case.all_cleared).lower(),
    }
    stated = ", ".join(f"{key} = {value}" for key, value in keys.items() if value)
    lines.append(f"market day_ahead: auction {{ price = price, {stated} }}")
    kind, *parameters = case.risk
    keys = "confidence = {}, weight = {}".format(*parameters) if parameters else ""
    return "\n".join([*lines, f"risk: {kind} {{ {keys} }}", "solver { gap = 0 }"])
