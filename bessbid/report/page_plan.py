"""The page of a solve."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from bessbid.ir.model import Model
from bessbid.ir.units import ENERGY
from bessbid.numeric.timeline import Array
from bessbid.report.page_drawing import BLUE, INK, RED, band, bars, colour, faded, line
from bessbid.report.page_layout import Chart, Json, KeyFigure, Panel, Table, render
from bessbid.report.page_orders import limit_marks, order_charts, order_list
from bessbid.report.page_spreads import fan, mean_and_band, profit_distribution, varies
from bessbid.report.page_times import TimeAxis
from bessbid.report.page_words import amount, counted, percent, titled
from bessbid.report.terminal import money
from bessbid.solver.plan import Plan


def solve_page(plan: Plan, summary: Mapping[str, Any], name: str = "") -> str:
    """`name` is the spec's, for the title."""
    model, inputs = plan.model, plan.inputs
    times, currency = TimeAxis(inputs.timeline), model.currency or "money"
    unit = f"{currency}/MWh"
    panels: list[Panel] = [_price(plan, times, market, summary) for market in model.auctions]
    if "cvar" in summary["risk"] and varies(plan.profit()[None], inputs.probability):
        confidence = summary["risk"]["confidence"]
        panels.append(profit_distribution(plan.profit(), inputs.probability, confidence, currency))
    for market, orders in plan.orders.items():
        prices = plan.evaluate.full(model.auctions[market].price)
        panels += order_charts(times, market, orders, prices, inputs.probability, unit)
    panels += [_dispatch(plan, times), *_levels(plan, times), *_other_data(plan, times)]
    panels.append(profit_split(summary["profit_by"], summary["expected_profit"], currency))
    panels += [order_list(times, market, orders, unit) for market, orders in plan.orders.items() if orders]
    subtitle = f"{times.describe()} · {counted(summary['scenarios'], 'scenario')}"
    return render(titled("Bidding plan", name), subtitle, summary, list(_key_figures(summary)), panels)


def profit_split(groups: Mapping[str, Mapping[str, float]], total: float, currency: str) -> Table:
    rows = [
        (name, group.removesuffix("s"), amount(value))
        for group, parts in groups.items()
        for name, value in parts.items()
    ]
    note = "Expected values. Markets hold the trades, and assets their own costs."
    return Table("Profit by part", note, ("Part", "Role", currency), [*rows, ("Total", "", amount(total))], 2)


def _key_figures(summary: Mapping[str, Any]) -> Iterator[KeyFigure]:
    currency, risk, profit = summary["currency"], summary["risk"], summary["expected_profit"]
    if summary["hindsight"]:
        yield KeyFigure("Profit in hindsight", money(profit, currency), "on data not known at the gate", True)
    elif "worst_case_profit" in risk:
        yield KeyFigure("Nominal profit", money(profit, currency), "at the nominal path")
    else:
        yield KeyFigure("Expected profit", money(profit, currency), "on the data it was planned with")
    if "worst_case_profit" in risk:
        yield KeyFigure("Worst-case profit", money(risk["worst_case_profit"], currency), "the objective")
    else:
        if summary["scenarios"] > 1:
            worst = f"worst scenario {money(risk['worst'], currency)}"
            yield KeyFigure(f"CVaR at {percent(risk['confidence'])}", money(risk["cvar"], currency), worst)
        if risk["kind"] != "expected":
            yield KeyFigure("Objective", money(summary["objective"], currency), f"risk: {risk['kind']}")
    for name, orders in summary["orders"].items():
        volumes = f"sell {orders['sell_mwh']:,.5g} MWh, buy {orders['buy_mwh']:,.5g} MWh"
        yield KeyFigure(f"Orders in {name}", f"{orders['count']:,}", volumes)
    gap = "no proven gap" if summary["gap"] is None else f"proven gap {percent(summary['gap'])}"
    yield KeyFigure("Status", summary["status"].replace("_", " "), gap, summary["status"] != "optimal")


def _price(plan: Plan, times: TimeAxis, market: str, summary: Mapping[str, Any]) -> Chart:
    model, inputs = plan.model, plan.inputs
    term = model.auctions[market].price
    prices = plan.evaluate.full(term)
    data = fan(times, "price", prices, inputs)
    note = "The price that the plan was made for."
    if varies(prices, inputs.probability):
        note = "The scenarios that the plan was made for."
    if (name := model.box) and name in term.data:

        def at(path: Array) -> Array:
            return plan.evaluate.with_data(name, path).full(term) @ inputs.probability

        box = inputs.boxes[name]
        ends = times.steps("lower end", at(box.lower), BLUE), times.steps("upper end", at(box.upper), BLUE)
        data = [*band("box", *ends, faded(BLUE, 0.16)), times.steps("nominal", at(inputs.values[name]), BLUE)]
        if (worst := summary["risk"].get("worst_case_path")) is not None:
            data.append(times.steps("worst case", at(np.asarray(worst)[:, None]), RED, dash="dot"))
        note = "The range of prices that the plan guards against."
    if market in plan.orders:
        data += limit_marks(times, plan.orders[market])
    return Chart(f"Price: {market}", note, data, times.layout(f"Price, {model.currency or 'money'}/MWh"))


def _dispatch(plan: Plan, times: TimeAxis) -> Chart:
    model, probability = plan.model, plan.inputs.probability
    parts = [part for part in model.parts.values() if part.role in ("asset", "balancing")]
    outputs = [plan.evaluate.full(part.output) for part in parts]
    data = [
        bars(part.name, times.middles, output @ probability, faded(colour(index), 0.85), width=0.9)
        for index, (part, output) in enumerate(zip(parts, outputs, strict=True))
    ]
    position = -sum(plan.evaluate.full(model.parts[name].output) for name in model.auctions)
    data.append(times.steps("cleared position", np.asarray(position) @ probability, INK, width=1.5))
    note = "Power fed in is positive, and power drawn negative."
    if model.balancing:
        note += f" For {model.balancing}, a shortfall is positive."
    if any(varies(output, probability) for output in outputs):
        note = f"Means over the scenarios. {note}"
    return Chart("Dispatch", note, data, times.layout("Power, MW", barmode="relative"))


def _levels(plan: Plan, times: TimeAxis) -> Iterator[Chart]:
    model, inputs = plan.model, plan.inputs

    def draw(name: str, values: Array, line_colour: str) -> Json:
        return line(name, times.edges[-len(values) :], values, line_colour)

    names = [name for name, each in model.decisions.items() if each.dimension == ENERGY and each.over_time]
    data: list[Json] = []
    for index, name in enumerate(names):
        values = np.broadcast_to(plan.decisions[name], inputs.shape)
        if (first := _first_level(plan, name)) is not None:
            values = np.vstack([np.broadcast_to(first, (1, values.shape[1])), values])
        data += mean_and_band(draw, name, values, inputs.probability, colour(index))
    if names:
        note = "At the end of each period."
        note += " Means, within the 5th to 95th percentile." * (len(data) > len(names))
        layout = times.layout("Energy, MWh", showlegend=True)
        layout["yaxis"] |= {"rangemode": "tozero"}
        yield Chart("Level", note, data, layout)


def _first_level(plan: Plan, name: str) -> Array | None:
    """The state that the variable's last value is carried into is also where it began."""
    for state, term in plan.model.carries.items():
        if term.op == "last" and term.args[0].op == "variable" and term.args[0].value == name:
            owner, _, key = state.partition(".")
            return plan.evaluate(plan.model.parts[owner].values[key])[:1]
    return None


def _other_data(plan: Plan, times: TimeAxis) -> Iterator[Chart]:
    model, inputs = plan.model, plan.inputs
    shown = {term.value for auction in model.auctions.values() if (term := auction.price).op == "data"}
    for name in sorted(model.scenario_data - shown):
        layout = times.layout(f"{name}, {unit_of(model, name)}")
        data = fan(times, name, inputs.values[name], inputs)
        yield Chart(f"Scenarios: {name}", "What the plan was made for.", data, layout)


def unit_of(model: Model, name: str) -> str:
    """The base unit that a series' or an uncertainty's values are held in."""
    unit = model.units[name]
    return unit.dimension.spell(unit.currency or model.currency or "money") if unit else "unit unknown"
