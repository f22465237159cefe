"""The bodies of a curve order and a block order for Nord Pool's Auction API. Purchases are positive."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from bessbid.ir.codes.exchanges import ExchangeCode
from bessbid.ir.diagnostics import Diagnostic, warning
from bessbid.ir.settings.markets import Auction
from bessbid.orders.blocks import BlockOrders, block_faults
from bessbid.orders.book import Orders
from bessbid.orders.cumulative import cumulative_curves
from bessbid.orders.exchanges.contracts import (
    Contract,
    Upload,
    as_lines,
    check_numbers,
    contracts_of,
    not_taken,
    split_limits,
)
from bessbid.orders.exchanges.reply import Reply

CURVES, BLOCKS = "nordpool_curve_order.json", "nordpool_block_order.json"
_MOST_POINTS = 200
_MOST_SPREADS = 3
_Contracts = dict[int, list[Contract]]


def nord_pool_upload(market: str, orders: Orders, auction: Auction, reply: Reply) -> Upload:
    check_numbers(market, orders, reply.floor, reply.cap, "nordpool")
    contracts = contracts_of(market, orders, reply.contracts)
    head = {"auctionId": reply.auction, "portfolio": reply.portfolio, "areaCode": reply.area}
    bodies: dict[str, dict[str, Any]] = {}
    if len(orders):
        bodies[CURVES] = {**head, "curves": list(_curves(market, orders, auction, reply, contracts))}
    if orders.blocks:
        bodies[BLOCKS] = {**head, "blocks": list(_blocks(market, orders.blocks, reply, contracts))}
    return Upload(
        {name: json.dumps(body, indent=2) + "\n" for name, body in bodies.items()},
        {"exchange": "Nord Pool", "auction": reply.auction, "portfolio": reply.portfolio, "area": reply.area},
        [*split_limits(market, orders, contracts), *_doubts(market, orders, auction, reply)],
    )


def _curves(
    market: str, orders: Orders, auction: Auction, reply: Reply, contracts: _Contracts
) -> Iterator[dict[str, Any]]:
    lines, (least, most) = as_lines(auction, reply.floor, reply.cap, "buy"), reply.volumes
    for period, prices, volumes in cumulative_curves(orders.whole()[0], lines):
        if len(prices) > _MOST_POINTS:
            reason = f"make a curve of {len(prices)} points, and Nord Pool takes {_MOST_POINTS}"
            raise not_taken(market, reason, "Solve with `rules = nordpool` in that market.")
        if volumes.min() < least or volumes.max() > most:
            reason = f"go beyond the portfolio's limits of {least:g} to {most:g} MW, with purchases positive"
            raise not_taken(market, reason, "Set `max_sell` and `max_buy`.")
        points = [
            {"price": round(price, 2), "volume": round(volume, 1) + 0.0}
            for price, volume in zip(prices.tolist(), volumes.tolist(), strict=True)
        ]
        yield from ({"contractId": each.name, "curvePoints": points} for each in contracts[period])


def _blocks(
    market: str, blocks: BlockOrders, reply: Reply, contracts: _Contracts
) -> Iterator[dict[str, Any]]:
    """The two blocks of a spread pair are linked to each other."""
    names, linked, is_spread = _names(blocks), blocks.parent.copy(), blocks.is_spread.copy()
    seconds = np.flatnonzero(blocks.is_spread)
    if len(seconds) > _MOST_SPREADS:
        reason = f"have {len(seconds)} spread pairs, and Nord Pool takes {_MOST_SPREADS} from a portfolio"
        raise not_taken(market, reason, "Leave some out.")
    if any(blocks.groups[parent] for parent in linked[linked >= 0]):
        reason = "have linked blocks in an exclusive group, which Nord Pool takes as an order of another kind"
        raise not_taken(market, reason, "Take them out of the group.")
    linked[blocks.parent[seconds]], is_spread[blocks.parent[seconds]] = seconds, True
    prices = np.clip(blocks.limit, reply.floor, reply.cap).tolist()
    for block, volumes in enumerate((-blocks.signed).tolist()):
        yield {
            "name": names[block],
            "price": round(prices[block], 2),
            "minimumAcceptanceRatio": 1,
            "exclusiveGroup": blocks.groups[block] or None,
            "linkedTo": names[linked[block]] if linked[block] >= 0 else None,
            "isSpreadBlock": bool(is_spread[block]),
            "periods": [
                {"contractId": each.name, "volume": round(volumes[period], 1)}
                for period, own in contracts.items()
                if volumes[period]
                for each in own
            ],
        }


def _names(blocks: BlockOrders) -> list[str]:
    """A trader may number the blocks of each group from 1, but a link needs a name that is used once."""
    if len(set(blocks.names)) == len(blocks):
        return list(blocks.names)
    return [f"{name}_{place}" for place, name in enumerate(blocks.names, 1)]


def _doubts(market: str, orders: Orders, auction: Auction, reply: Reply) -> Iterator[Diagnostic]:
    for key, limit in (("price_floor", reply.floor), ("price_cap", reply.cap)):
        if (own := getattr(auction, key)) is not None and own != limit:
            message = f"The `{key}` of `{market}` is {own:g}, and the auction's is {limit:g}."
            remedy = f"The curves span the auction's prices. To plan with them, set `{key}` and solve again."
            yield warning(ExchangeCode.DIFFERS, message, auction.at(key), remedy)
    if orders.blocks and (faults := list(block_faults(orders.blocks, auction))):
        message = f"`{market}` might reject these orders: {', and '.join(faults)}."
        yield warning(ExchangeCode.DIFFERS, message, auction.at())
