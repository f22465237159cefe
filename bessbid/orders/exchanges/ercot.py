"""ERCOT's day-ahead BidSets. Each holds one kind of product, and is the payload of one request."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zoneinfo import ZoneInfo

import numpy as np

from bessbid.ir.diagnostics import Diagnostic
from bessbid.ir.model import Model
from bessbid.ir.settings.markets import Auction
from bessbid.numeric.timeline import Timeline, midnight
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

FILES = {
    "ThreePartOffer": "ercot_three_part_offer.xml",
    "EnergyOnlyOffer": "ercot_energy_only_offers.xml",
    "EnergyBid": "ercot_energy_bids.xml",
    "ASOffer": "ercot_as_offers.xml",
}
_NAMESPACE = "http://www.ercot.com/schema/2007-06/nodal/ews"
_ZONE = "America/Chicago"
_FLOOR, _CAP = -250.0, 5000.0
"""For a market that states none."""
_MOST_POINTS, _MOST_SERVICE_OFFERS = 10, 5
_LEAST_MW = 1.0
"""Of an energy-only offer or an energy bid. A resource's own curve has no such limit."""
_UPWARD = "REGUP-RRS-ONNS", "OnLineReserves"
_SERVICES = {
    "ercot_regup": (*_UPWARD, "REGUP"),
    "ercot_rrs": (*_UPWARD, "RRSPF"),
    "ercot_nonspin": (*_UPWARD, "ONNS"),
    "ercot_ecrs": (*_UPWARD, "ECRS"),
    "ercot_regdown": ("Reg-Down", "RegDown", "REGDN"),
}
"""For each reserve's `rules`: the type of its offer, the element of one step, and that of its price."""
_HOUR = timedelta(hours=1)


def ercot_upload(
    model: Model, books: Mapping[str, Orders], resource: str | None, settlement_point: str | None
) -> Upload:
    """Energy goes to the `settlement_point` if one is named, and else on the `resource`'s own curve."""
    day = _Day(next(iter(books.values())).timeline)
    bids: list[Element] = []
    warnings: list[Diagnostic] = []
    for market, orders in books.items():
        if model.currency not in (None, "USD"):
            raise not_taken(
                market, f"are in {model.currency}, and ERCOT's are in USD", "Solve on its prices."
            )
        if orders.blocks:
            raise not_taken(market, "hold blocks, which are not written for ERCOT", "Bid a `schedule`.")
        if auction := model.auctions.get(market):
            check_numbers(market, orders, *_limits(auction), "ercot")
            warnings += split_limits(market, orders, contracts_of(market, orders, day.hours))
            if settlement_point:
                bids += _at_a_point(day, market, orders, auction, settlement_point)
            else:
                bids.append(_own_curves(day, market, orders, auction, resource or ""))
    bids += _services(day, model, {n: each for n, each in books.items() if n in model.reserves}, resource)
    files = {
        name: day.bid_set(own) for tag, name in FILES.items() if (own := [b for b in bids if b.tag == tag])
    }
    names = {"resource": resource, "settlement_point": settlement_point}
    about = {"exchange": "ERCOT", "trading_date": str(day.date), **{k: v for k, v in names.items() if v}}
    return Upload(files, about, warnings)


class _Day:
    """The operating day in which the middle of a horizon lies."""

    def __init__(self, timeline: Timeline) -> None:
        self.date = (timeline.first + (timeline.end - timeline.first) / 2).astimezone(ZoneInfo(_ZONE)).date()
        start, end = (midnight(self.date + timedelta(days=days), _ZONE) for days in (0, 1))
        self._whole = Contract(start, end)
        self.hours = [
            Contract(start + n * _HOUR, start + (n + 1) * _HOUR) for n in range((end - start) // _HOUR)
        ]

    def bid(self, tag: str, *children: Element) -> Element:
        """It expires as the day begins, so that it holds for the day-ahead market."""
        expiry = _local(self._whole.start - timedelta(seconds=1))
        return _timed(tag, self._whole, _leaf("expirationTime", expiry), *children)

    def bid_set(self, bids: list[Element]) -> str:
        root = _node("BidSet", _leaf("tradingDate", str(self.date)), *bids)
        root.set("xmlns", _NAMESPACE)
        ElementTree.indent(root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def _limits(auction: Auction) -> tuple[float, float]:
    floor, cap = auction.price_floor, auction.price_cap
    return _FLOOR if floor is None else floor, _CAP if cap is None else cap


def _own_curves(day: _Day, market: str, orders: Orders, auction: Auction, resource: str) -> Element:
    """Negative MW charge. A step is two points, so it holds whether or not ERCOT draws lines between them."""
    hours, curves = contracts_of(market, orders, day.hours), []
    for period, prices, powers in cumulative_curves(
        orders.whole()[0], as_lines(auction, *_limits(auction), "sell")
    ):
        if len(prices) > _MOST_POINTS:
            reason = f"make a curve of {len(prices)} points, and ERCOT takes {_MOST_POINTS}"
            raise not_taken(market, reason, "Solve with `rules = ercot` in that market.")
        for hour in hours[period]:
            flags = _leaf("incExcFlag", "INC"), _leaf("reason", "OTHR")
            curves.append(_timed("EnergyOfferCurve", hour, *map(_point, powers, prices), *flags))
    return day.bid("ThreePartOffer", _leaf("resource", resource), *curves)


def _at_a_point(day: _Day, market: str, orders: Orders, auction: Auction, point: str) -> Iterator[Element]:
    """Each order is a block of its own, which may clear in part. An hour's second order has the second ID."""
    hours, once = contracts_of(market, orders, day.hours), orders.whole()[0]
    if (once.quantity < _LEAST_MW - 1e-9).any():
        reason = (
            f"have one of {once.quantity.min():g} MW, and at a settlement point the least is {_LEAST_MW:g} MW"
        )
        raise not_taken(
            market, reason, "Solve with `rules = ercot_energy_only`, or name a `--resource` alone."
        )
    sides = (True, "EnergyOnlyOffer", "EnergyOfferCurve", "sell"), (False, "EnergyBid", "PriceCurve", "buy")
    for is_sell, tag, curve_tag, stem in sides:
        own = once.select(once.is_sell == is_sell)
        own = own.select(np.lexsort((own.limit, own.period)))
        places, prices = (
            np.arange(len(own)) - own.period.searchsorted(own.period),
            own.limit.clip(*_limits(auction)),
        )
        for place in np.unique(places):
            curves = (
                _timed(curve_tag, hour, _leaf("curveStyle", "VARIABLE"), _point(own.quantity[n], prices[n]))
                for n in np.flatnonzero(places == place)
                for hour in hours[int(own.period[n])]
            )
            yield day.bid(tag, _leaf("sp", point), _leaf("bidID", f"{stem}{place + 1}"), *curves)


def _services(
    day: _Day, model: Model, books: Mapping[str, Orders], resource: str | None
) -> Iterator[Element]:
    """Each step is priced for one service, so no MW is offered twice. One at any price asks for zero."""
    steps: dict[str, dict[Contract, list[Element]]] = {}
    for market, orders in books.items():
        if (service := _SERVICES.get(model.reserves[market].rules or "")) is None:
            raise not_taken(
                market, "are for no service of ERCOT's", f"Give it `rules`: {', '.join(_SERVICES)}."
            )
        if not resource:
            raise not_taken(market, "offer a resource's reserve", "Name it with `--resource`.")
        check_numbers(market, orders, 0.0, _CAP, str(model.reserves[market].rules))
        (kind, tag, price_tag), hours = service, contracts_of(market, orders, day.hours)
        once = orders.whole()[0]
        for period, power, price in zip(
            once.period.tolist(), once.quantity, once.limit.clip(0.0), strict=True
        ):
            for hour in hours[period]:
                own = steps.setdefault(kind, {}).setdefault(hour, [])
                parts = _leaf("xvalue", f"{power:.1f}"), _leaf(price_tag, f"{price:.2f}")
                own.append(_node(tag, *parts, _leaf("block", "VARIABLE")))
                if len(own) > _MOST_SERVICE_OFFERS:
                    reason = f"bring an hour to more than ERCOT's {_MOST_SERVICE_OFFERS} steps for {kind}"
                    raise not_taken(market, reason, "Lower `max_points`.")
    for kind, by_hour in steps.items():
        curves = (_timed("ASPriceCurve", hour, *by_hour[hour]) for hour in day.hours if hour in by_hour)
        yield day.bid("ASOffer", _leaf("resource", resource or ""), _leaf("asType", kind), *curves)


def _point(power: float, price: float) -> Element:
    return _node("CurveData", _leaf("xvalue", f"{power + 0.0:.1f}"), _leaf("y1value", f"{price + 0.0:.2f}"))


def _timed(tag: str, span: Contract, *children: Element) -> Element:
    return _node(tag, _leaf("startTime", _local(span.start)), _leaf("endTime", _local(span.end)), *children)


def _local(instant: datetime) -> str:
    return instant.astimezone(ZoneInfo(_ZONE)).isoformat()


def _node(tag: str, *children: Element) -> Element:
    node = Element(tag)
    node.extend(children)
    return node


def _leaf(tag: str, text: str) -> Element:
    leaf = Element(tag)
    leaf.text = text
    return leaf
