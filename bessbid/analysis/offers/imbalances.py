"""What an imbalance costs, measured against having sold the same energy in the auction."""

from collections.abc import Mapping
from dataclasses import dataclass

from bessbid.analysis.terms import nodes
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.model import Part
from bessbid.ir.spans import Span
from bessbid.ir.terms import Term


@dataclass(frozen=True)
class Penalties:
    """`surplus` and `shortfall` are per MWh. Under single pricing they are equal and opposite."""

    market: Part
    price: Term
    surplus: Term
    shortfall: Term


def balancing_of(parts: Mapping[str, Part], user: str, span: Span) -> Part:
    """`user` names what needs it, for the message."""
    market = next((part for part in parts.values() if part.role == "balancing"), None)
    if market is None:
        message = f"{user} weighs imbalances, and there are none without a balancing market."
        remedy = "Add `market imbalance: balancing { ... }`."
        raise SpecError.of(SpecCode.COMBINATION, message, span, remedy)
    return market


def penalties_of(parts: Mapping[str, Part], user: str, span: Span) -> Penalties:
    market = balancing_of(parts, user, span)
    prices = [part.values["price"] for part in parts.values() if part.role == "auction"]
    if len(prices) != 1:
        message = f"{user} measures imbalance prices against one auction's, and there are {len(prices)}."
        raise SpecError.of(SpecCode.COMBINATION, message, span, "Bid in one auction.")
    surplus = nodes.add([prices[0], nodes.negate(market.values["sell_price"], span)], span)
    shortfall = nodes.add([market.values["buy_price"], nodes.negate(prices[0], span)], span)
    return Penalties(market, prices[0], surplus, shortfall)


def has_one_price(market: Part) -> bool:
    return _are_alike(market.values["buy_price"], market.values["sell_price"])


def _are_alike(one: Term, other: Term) -> bool:
    if one is other:
        return True
    is_same_node = (one.op, one.value, len(one.args)) == (other.op, other.value, len(other.args))
    return is_same_node and all(map(_are_alike, one.args, other.args))
