"""A plan as tables: its orders, its curves and its schedule."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bessbid.ir.model import Model
from bessbid.ir.settings.markets import Reserve
from bessbid.ir.terms import Term
from bessbid.orders.blocks import BlockOrders
from bessbid.orders.book import QUANTITY_DECIMALS, Orders
from bessbid.orders.cumulative import cumulative_curves, has_curve_format
from bessbid.solver.plan import Plan
from bessbid.trading.gates.plan import GatePlan


def bids_table(books: Mapping[str, Orders]) -> pd.DataFrame:
    """One row for each order. The price is NaN for any price."""
    frames = []
    for name, book in books.items():
        orders, last = book.whole()
        columns = {
            "start": orders.timeline.starts[orders.period],
            "end": orders.timeline.ends[last],
            "market": name,
            "side": orders.sides,
            "price": np.where(np.isinf(orders.limit), np.nan, orders.limit),
            "quantity": orders.quantity,
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def blocks_table(
    books: Mapping[str, Orders], accepted: Mapping[str, Sequence[bool]] | None = None
) -> pd.DataFrame | None:
    """One row for each stretch of equal power in a block. `accepted` adds a column of that name."""
    frames = []
    for name, orders in books.items():
        if blocks := orders.blocks:
            changes = np.diff(blocks.power, axis=1, prepend=0.0, append=0.0) != 0
            block, first = np.nonzero(changes[:, :-1] & (blocks.power > 0))
            last = np.nonzero(changes[:, 1:] & (blocks.power > 0))[1]
            columns: dict[str, Any] = {
                "market": name,
                "group": np.array(blocks.groups, dtype=object)[block],
                "block": np.array(blocks.names, dtype=object)[block],
                "side": np.where(blocks.is_sell, "sell", "buy")[block],
                "price": np.where(np.isinf(blocks.limit), np.nan, blocks.limit)[block],
                "start": orders.timeline.starts[first],
                "end": orders.timeline.ends[last],
                "quantity": blocks.power[block, first],
                **{column: cells[block] for column, cells in _links(blocks).items()},
            }
            if accepted is not None:
                columns["accepted"] = pd.array(accepted.get(name, [None] * len(blocks)), dtype="Int64")[block]
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True) if frames else None


def _links(blocks: BlockOrders) -> dict[str, np.ndarray]:
    parents = np.array([*blocks.names, ""], dtype=object)[blocks.parent]
    kinds = {"linked_to": (blocks.parent >= 0) & ~blocks.is_spread, "spread_with": blocks.is_spread}
    return {column: np.where(has, parents, "") for column, has in kinds.items() if has.any()}


def bids_of(plan: Plan) -> Mapping[str, Orders]:
    """What is to be submitted, by market."""
    return plan.bids if isinstance(plan, GatePlan) else plan.orders


def curves_table(plan: Plan) -> pd.DataFrame | None:
    """One row for each point of a cumulative curve, for the auctions that have an exchange's rules."""
    timeline, auctions = plan.inputs.timeline, plan.model.auctions
    names = [name for name in plan.orders if has_curve_format(auctions[name])]
    books = {name: plan.orders[name].whole() for name in names}
    ends = {name: dict(zip(orders.period, last, strict=True)) for name, (orders, last) in books.items()}
    rows = [
        (timeline.starts[period], timeline.ends[ends[name][period]], name, point + 1, price, quantity)
        for name in names
        for period, prices, quantities in cumulative_curves(books[name][0], auctions[name])
        for point, (price, quantity) in enumerate(zip(prices, quantities, strict=True))
    ]
    return (
        pd.DataFrame(rows, columns=["start", "end", "market", "point", "price", "quantity"])
        if names
        else None
    )


def bids_document(plan: Plan) -> dict[str, Any]:
    """The orders, and any cumulative curves and blocks, for a program that submits them."""
    tables = {"orders": bids_table(bids_of(plan)), "curve": curves_table(plan)}
    tables["blocks"] = blocks_table(bids_of(plan))
    markets: dict[str, Any] = {}
    for name in bids_of(plan):
        market = plan.model.markets[name]
        markets[name], has_curve = {"rules": market.rules}, False
        if isinstance(market, Reserve):
            markets[name] |= {"kind": market.kind, "pay": market.pay}
        elif has_curve := has_curve_format(market):
            markets[name] |= {"curve_shape": market.curve_shape, "positive_side": market.positive_side}
        has = {"orders": True, "curve": has_curve, "blocks": bool(bids_of(plan)[name].blocks)}
        if has["blocks"]:
            markets[name]["note"] = (
                "The bid is `orders` and `blocks` together. Neither can be delivered alone."
            )
        for key, table in tables.items():
            if table is not None and has[key]:
                records = table[table["market"] == name].drop(columns="market").to_dict("records")
                markets[name][key] = [
                    row | {k: row[k].isoformat() for k in ("start", "end")} for row in records
                ]
    return {"currency": plan.model.currency, "zone": plan.inputs.timeline.zone, "markets": markets}


def schedule_terms(model: Model) -> dict[str, Term]:
    """What a schedule shows: the data, every decision, and each asset's net output."""
    terms = {
        name: Term("data", value=name, dimension=_dimension(model, name)) for name in sorted(model.used_data)
    }
    terms |= {
        name: Term("variable", value=name, dimension=each.dimension)
        for name, each in model.decisions.items()
        if each.backs is None
    }
    for name, part in model.parts.items():
        if part.role == "asset":
            terms.setdefault(f"{name}.output", part.output)
    # A user's name must not take the place of a column that every schedule has.
    reserved = ("start", "end", "scenario", "probability")
    return {f"spec.{name}" if name in reserved else name: term for name, term in terms.items()}


def _dimension(model: Model, name: str) -> Any:
    unit = model.units[name]
    return unit.dimension if unit else None


def schedule_table(plan: Plan) -> pd.DataFrame:
    """One row for each scenario and period, in base units."""
    inputs = plan.inputs
    periods, scenarios = inputs.shape
    period, scenario = np.tile(np.arange(periods), scenarios), np.repeat(np.arange(scenarios), periods)
    columns: dict[str, Any] = {
        "start": inputs.timeline.starts[period],
        "end": inputs.timeline.ends[period],
        "scenario": np.array(inputs.scenarios, dtype=object)[scenario],
        "probability": inputs.probability[scenario],
    }
    for name, term in schedule_terms(plan.model).items():
        columns[name] = np.round(plan.evaluate.full(term).T.ravel(), QUANTITY_DECIMALS) + 0.0
    return pd.DataFrame(columns)
