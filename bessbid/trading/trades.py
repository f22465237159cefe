"""The figures that every settlement is reported by."""

from collections.abc import Mapping

import numpy as np

from bessbid.numeric.timeline import Array
from bessbid.orders.book import Orders
from bessbid.trading.settlement import Settled, auction_prices

Figures = dict[str, Array]
"""One value for each scenario. A name with a dot starts with that of an asset, market or `profit` term."""


def figures_of(settled: Settled) -> Figures:
    imbalance = settled.imbalance
    figures = {
        "profit": settled.profit(),
        "shortfall_mwh": settled.mwh(np.maximum(-imbalance, 0.0)),
        "surplus_mwh": settled.mwh(np.maximum(imbalance, 0.0)),
        "undelivered_mwh": settled.mwh(np.abs(settled.undelivered)),
        "forfeited": settled.forfeited,
    }
    for name, part in settled.model.parts.items():
        figures[f"{name}.profit"] = settled.profit(name)
        if part.role == "asset" and {"discharge", "energy", "level"} <= part.values.keys():
            size = settled.evaluate.full(part.values["energy"]).max(axis=0)
            discharged = settled.mwh(settled.evaluate(part.values["discharge"]))
            figures[f"{name}.cycles"] = np.divide(discharged, size, out=np.zeros(len(size)), where=size > 0)
    return figures


def trades_of(settled: Settled, books: Mapping[str, Orders]) -> Figures:
    """What cleared of each auction's orders, and the money that changed hands for it."""
    figures: Figures = {}
    step = settled.inputs.timeline.step
    for name, prices in auction_prices(settled.model, settled.inputs).items():
        orders, paid = books[name], settled.evaluate.full(settled.model.auctions[name].price)
        sold = orders.select(orders.is_sell).positions(prices)
        bought = -orders.select(~orders.is_sell).positions(prices)
        # Orders of one unit each add up to a count.
        units = Orders(orders.timeline, orders.period, orders.is_sell, orders.limit, np.ones(len(orders)))
        counts = (np.abs(units.select(side).positions(prices)) for side in (orders.is_sell, ~orders.is_sell))
        figures |= {
            f"{name}.orders": np.full(prices.shape[1], float(len(orders))),
            f"{name}.orders_cleared": sum(counts, np.zeros(prices.shape)).sum(axis=0),
            f"{name}.ordered_mwh": np.full(prices.shape[1], orders.quantity.sum() * step),
            f"{name}.sold_mwh": settled.mwh(sold),
            f"{name}.bought_mwh": settled.mwh(bought),
            f"{name}.revenue": settled.mwh(sold * paid),
            f"{name}.cost": settled.mwh(bought * paid),
        }
    return {name: values + 0.0 for name, values in figures.items()}


def operation_of(settled: Settled) -> dict[str, Array]:
    """The data, every decision and each asset's output, for each period and scenario."""
    model, shape = settled.model, settled.inputs.shape
    columns = {name: settled.inputs.values[name] for name in sorted(model.used_data)}
    columns |= {name: settled.decisions[name] for name in model.decisions}
    for name, part in model.parts.items():
        if part.role == "asset":
            columns.setdefault(f"{name}.output", settled.evaluate(part.output))
    columns = {column_name(name): values for name, values in columns.items()}
    columns["undelivered"] = settled.undelivered
    return {name: np.broadcast_to(values, shape) for name, values in columns.items()}


def column_name(name: str) -> str:
    """A user's name must not take the place of a column that every such table has."""
    return (
        f"spec.{name}"
        if name in ("start", "end", "scenario", "probability", "undelivered", "method")
        else name
    )
