"""Bidding problems as plain MILPs, written with loops. Nothing here comes from bessbid.

Where bessbid has one level for each rank of price, this has one order for each limit price and clears it.
"""

from dataclasses import dataclass, field
from itertools import combinations

import highspy


@dataclass
class Battery:
    power: float
    energy: float
    initial: float
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    wear_cost: float = 0.0
    max_cycles: float | None = None
    self_discharge: float = 0.0


@dataclass
class Thermal:
    min_output: float
    capacity: float
    fixed_cost: float
    cost_blocks: list
    startup_cost: float
    shutdown_cost: float
    ramp_up: float
    ramp_down: float
    startup_ramp: float
    shutdown_ramp: float
    min_up: float
    min_down: float
    initial_output: float
    initial_duration: float


@dataclass
class Instance:
    """`prices`, `sun` and `balancing_prices` hold one path for each scenario."""

    step: float
    prices: list
    probabilities: list
    battery: Battery | None = None
    thermal: Thermal | None = None
    generator: tuple | None = None
    sun: list | None = None
    demand: list | None = None
    max_export: float | None = None
    premium: float | None = None
    fee: float = 0.0
    balancing_prices: tuple | None = None
    curve: bool = False
    max_points: int | None = None
    min_step: float = 0.0
    price_levels: list | None = None
    lot: float | None = None
    one_sided: bool = False
    all_cleared: bool = False
    risk: tuple = field(default=("expected",))

    @property
    def periods(self):
        return range(len(self.prices[0]))

    @property
    def has_balancing(self):
        return self.premium is not None or self.balancing_prices is not None


def new_model():
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 0.0)
    model.setOptionValue("mip_feasibility_tolerance", 1e-8)
    return model


def maximum(model, objective):
    """None if the model is infeasible."""
    model.maximize(objective + 0 * model.addVariable(0, 0))
    if model.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue()


def optimum(case):
    model = new_model()
    books = [_orders(model, case, t) for t in case.periods]
    profits = []
    for s, prices in enumerate(case.prices):
        positions = [_cleared(book, price) for book, price in zip(books, prices, strict=True)]
        outputs, profit = _assets(model, case, case.sun and case.sun[s])
        for t in case.periods:
            profit += prices[t] * case.step * positions[t]
            if case.has_balancing:
                profit += _settle(model, case, s, t, outputs[t] - positions[t])
            else:
                model.addConstr(outputs[t] == positions[t])
        profits.append(profit)
    if case.all_cleared:
        mean_sun = case.sun and [_mean(case, [path[t] for path in case.sun]) for t in case.periods]
        outputs, _ = _assets(model, case, mean_sun)
        for t in case.periods:
            model.addConstr(outputs[t] == sum(sign * size for sign, _, size in books[t]))
    return maximum(model, _risk(model, case, profits))


def _mean(case, values):
    return sum(p * value for p, value in zip(case.probabilities, values, strict=True))


def _risk(model, case, profits):
    kind, *parameters = case.risk
    if kind == "expected":
        return _mean(case, profits)
    threshold = model.addVariable(-1e7, 1e7)
    if kind == "worst":
        for profit in profits:
            model.addConstr(threshold <= profit)
        return threshold
    confidence, weight = parameters
    shortfalls = [model.addVariable() for _ in profits]
    for shortfall, profit in zip(shortfalls, profits, strict=True):
        model.addConstr(shortfall >= threshold - profit)
    tail = threshold - _mean(case, shortfalls) * (1 / (1 - confidence))
    return (1 - weight) * _mean(case, profits) + weight * tail


def _reach(case, t):
    """The most that the assets can sell and buy."""
    demand, store = case.demand[t] if case.demand else 0, case.battery.power if case.battery else 0
    most = store - demand + (case.generator[0] if case.generator else 0)
    most += (max(path[t] for path in case.sun) if case.sun else 0) + (
        case.thermal.capacity if case.thermal else 0
    )
    return max(0, most if case.max_export is None else min(most, case.max_export)), store + demand


def _orders(model, case, t):
    """Triples of the sign, the limit price and the size of each possible order."""
    seen = sorted({path[t] for path in case.prices})
    limits = case.price_levels or seen
    book, placed = [], []
    for sign, reach in zip((1, -1), _reach(case, t), strict=True):
        useful = [limit for limit in limits if any(sign * price >= sign * limit for price in seen)]
        side = []
        for limit in useful if case.curve else [-sign * 1e9]:
            size, is_placed = model.addVariable(0, reach), model.addBinary()
            model.addConstr(size <= reach * is_placed)
            model.addConstr(size >= case.min_step * is_placed)
            if case.lot:
                model.addConstr(size == case.lot * model.addIntegral(0, 1000))
            book.append((sign, limit, size))
            side.append((limit, is_placed))
        if side:
            model.addConstr(sum(size for own, _, size in book if own == sign) <= reach)
            model.addConstr(sum(is_placed for _, is_placed in side) <= (case.max_points or len(side)))
        placed.append(side)
    for sell_limit, sells in placed[0]:
        for buy_limit, buys in placed[1]:
            # Where no scenario sits on a shared limit, the purchase can move just below it.
            if case.one_sided or buy_limit > sell_limit or (buy_limit == sell_limit and buy_limit in seen):
                model.addConstr(sells + buys <= 1)
    return [*book, (1, 0, model.addVariable(0, 0))]


def _cleared(book, price):
    return sum(sign * size * float(sign * price >= sign * limit) for sign, limit, size in book)


def _settle(model, case, s, t, imbalance):
    price = case.prices[s][t]
    if case.balancing_prices:
        buy, sell = (paths[s][t] for paths in case.balancing_prices)
    else:
        spread = case.premium * abs(price) + case.fee
        buy, sell = price + spread, price - spread
    surplus, shortfall, is_long = model.addVariable(), model.addVariable(), model.addBinary()
    model.addConstr(surplus - shortfall == imbalance)
    model.addConstr(surplus <= 50 * is_long)
    model.addConstr(shortfall <= 50 - 50 * is_long)
    return case.step * (sell * surplus - buy * shortfall)


def _assets(model, case, sun):
    outputs, profit = [model.addVariable(0, 0) + 0 for _ in case.periods], 0
    for asset, add in ((case.battery, add_battery), (case.thermal, add_thermal)):
        if asset:
            own, cost = add(model, asset, case.step, len(outputs))
            outputs, profit = [a + b for a, b in zip(outputs, own, strict=True)], profit - cost
    for t in case.periods:
        if case.generator:
            power = model.addVariable(0, case.generator[0])
            outputs[t], profit = outputs[t] + power, profit - case.generator[1] * case.step * power
        if sun:
            outputs[t] = outputs[t] + model.addVariable(0, sun[t])
        if case.demand:
            outputs[t] = outputs[t] - case.demand[t]
        if case.max_export is not None:
            model.addConstr(outputs[t] <= case.max_export)
    return outputs, profit


def add_battery(model, battery, step, periods):
    level, charges, discharges = battery.initial, [], []
    for _ in range(periods):
        charge, discharge, charging = model.addVariable(), model.addVariable(), model.addBinary()
        model.addConstr(charge <= battery.power * charging)
        model.addConstr(discharge <= battery.power - battery.power * charging)
        after = model.addVariable(0, battery.energy)
        flow = battery.charge_efficiency * charge - (1 / battery.discharge_efficiency) * discharge
        model.addConstr(after == (1 - battery.self_discharge * step) * level + step * flow)
        level = after
        charges.append(charge)
        discharges.append(discharge)
    model.addConstr(level >= battery.initial)
    for flows in (charges, discharges) if battery.max_cycles is not None else ():
        model.addConstr(step * sum(flows) <= battery.max_cycles * battery.energy)
    outputs = [discharge - charge for charge, discharge in zip(charges, discharges, strict=True)]
    return outputs, battery.wear_cost * step * (sum(charges) + sum(discharges))


def add_thermal(model, unit, step, periods):
    """With the commitment alone, and one row for each pair of periods that a minimum time links."""
    on = [model.addBinary() for _ in range(periods)]
    was_on, was = float(unit.initial_output > 0), unit.initial_output
    outputs, cost = [], 0
    for t in range(periods):
        power, floor = unit.min_output * on[t], unit.min_output
        for level, price in unit.cost_blocks:
            block = model.addVariable()
            model.addConstr(block <= (level - floor) * on[t])
            power, cost, floor = power + block, cost + price * step * block, level
        starts, stops = model.addVariable(), model.addVariable()
        model.addConstr(starts >= on[t] - was_on)
        model.addConstr(stops >= was_on - on[t])
        cost = cost + unit.fixed_cost * step * on[t] + unit.startup_cost * starts + unit.shutdown_cost * stops
        model.addConstr(power - was <= unit.ramp_up * step * was_on + unit.startup_ramp * (1 - was_on))
        model.addConstr(was - power <= unit.ramp_down * step * on[t] + unit.shutdown_ramp * (1 - on[t]))
        for later in range(t + 1, periods):
            if (later - t) * step < unit.min_up:
                model.addConstr(on[later] >= on[t] - was_on)
            if (later - t) * step < unit.min_down:
                model.addConstr(1 - on[later] >= was_on - on[t])
        if unit.initial_duration + t * step < (unit.min_up if unit.initial_output else unit.min_down):
            model.addConstr(on[t] == float(unit.initial_output > 0))
        outputs.append(power)
        was_on, was = on[t], power
    return outputs, cost


def robust_optimum(battery, lower, nominal, upper, budgets, from_best):
    """With one row for every way to spend the budgets. Two are for buying and for selling."""
    model, periods = new_model(), range(len(nominal))
    outputs, cost = add_battery(model, battery, 1.0, len(nominal))
    resting, rises, falls = 0, [], []
    for t in periods:
        sold, bought, sells = model.addVariable(), model.addVariable(), model.addBinary()
        model.addConstr(sold - bought == outputs[t])
        model.addConstr(sold <= battery.power * sells)
        model.addConstr(bought <= battery.power - battery.power * sells)
        sell_at, buy_at = (upper[t], lower[t]) if from_best else (nominal[t], nominal[t])
        resting += sell_at * sold - buy_at * bought
        rises.append((upper[t] - buy_at) * bought)
        falls.append((sell_at - lower[t]) * sold)
    groups = [[a + b for a, b in zip(rises, falls, strict=True)]] if len(budgets) == 1 else [rises, falls]
    for losses, budget in zip(groups, budgets, strict=True):
        worst, whole = model.addVariable(), min(int(budget), len(periods))
        for chosen in combinations(periods, whole):
            for partly in periods:
                share = 0.0 if partly in chosen else budget - whole
                model.addConstr(worst >= sum(losses[t] for t in chosen) + share * losses[partly])
        resting = resting - worst
    return maximum(model, resting - cost)
