"""Orders as one cumulative curve for each period, in an exchange's convention."""

from collections.abc import Iterator

import numpy as np

from bessbid.ir.settings.markets import Auction
from bessbid.numeric.timeline import Array
from bessbid.orders.book import QUANTITY_DECIMALS, Orders
from bessbid.orders.steps import on_tick


def has_curve_format(auction: Auction) -> bool:
    return None not in (auction.price_floor, auction.price_cap, auction.price_tick)


def cumulative_curves(orders: Orders, auction: Auction) -> Iterator[tuple[int, Array, Array]]:
    """Each period that has orders, with the rising prices and the quantities of its points.

    Under `steps`, a quantity holds from its price up to the next point. An `interpolated` curve has a point
    at the floor and at the cap, and two points one tick apart for each step.
    """
    floor, cap, tick = auction.price_floor, auction.price_cap, auction.price_tick
    assert floor is not None and cap is not None and tick is not None
    for period in np.unique(orders.period):
        own = orders.select(orders.period == period)
        # The position changes at a sale's limit, and one tick above a purchase's.
        changes = np.where(own.is_sell, own.limit, own.limit + tick)
        changes = changes[(changes > floor + tick / 2) & (changes < cap + tick / 2)]
        more = [changes - tick, [cap]] if auction.curve_shape == "interpolated" else []
        prices = np.unique(on_tick(np.concatenate([[floor], changes, *more]), tick))
        clears = own.cleared(np.broadcast_to(prices, (period + 1, len(prices))))
        is_positive = own.is_sell == (auction.positive_side == "sell")
        quantities = np.where(is_positive, own.quantity, -own.quantity) @ clears
        yield int(period), prices, np.round(quantities, QUANTITY_DECIMALS) + 0.0
