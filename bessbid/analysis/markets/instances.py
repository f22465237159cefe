"""Every kind of market as a component from `specs/markets`, with the names that it is due."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from bessbid.analysis.blocks import kind_of
from bessbid.analysis.components import Instance
from bessbid.analysis.keys import KeyReader
from bessbid.analysis.markets import clock
from bessbid.analysis.markets.rules import with_rules
from bessbid.analysis.statements import Equations
from bessbid.analysis.terms import nodes
from bessbid.analysis.terms.scope import BUILT_IN, Lazy
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.gates import Blocks, blocks_of, in_gate_order
from bessbid.ir.model import Part, Role
from bessbid.ir.settings.connection import Connection
from bessbid.ir.settings.horizon import Horizon
from bessbid.ir.settings.markets import Auction, Market, Reserve
from bessbid.ir.spans import NOWHERE, Span
from bessbid.ir.spec import Block
from bessbid.ir.terms import Term
from bessbid.ir.units import NUMBER, POWER, PRICE, TIME
from bessbid.syntax.library import shipped_component

KINDS: dict[str, Role] = {"auction": "auction", "reserve": "reserve", "balancing": "balancing"}
_Market = TypeVar("_Market", Auction, Reserve)
_Names = dict[str, Callable[[], Term]]


class Markets:
    def __init__(
        self,
        blocks: dict[str, Block],
        reader: KeyReader,
        equations: Equations,
        output: Lazy[Term],
        connection: Lazy[Connection],
        horizon: Lazy[Horizon],
    ) -> None:
        self._reader = reader
        self._equations = equations
        self._output = output
        self._connection = connection
        self._horizon = partial(horizon.get, "horizon", NOWHERE)
        self._blocks = blocks
        self._auctions = self._of_kind(Auction)
        self._reserves = self._of_kind(Reserve)

    def auctions(self) -> dict[str, Auction]:
        """Those that have no fault, each with the price at which its orders clear."""
        return self._sound(self._auctions)

    def reserves(self) -> dict[str, Reserve]:
        return self._sound(self._reserves)

    def reserve(self, name: str) -> Reserve:
        return self._reserves[name].get(name, self._blocks[name].span)

    def firm(self) -> Auction | None:
        """The auction that asks for firm curves. A schedule needs no conditions of the components."""
        return next((a for a in self.auctions().values() if a.firm and a.bid == "curve"), None)

    def check_counts(self, whole: Span) -> None:
        balancing = [
            block for block in self._blocks.values() if block.kind and block.kind.value == "balancing"
        ]
        if len(balancing) > 1:
            message = "There can be only one balancing market."
            raise SpecError.of(
                SpecCode.COMBINATION, message, balancing[1].span, "Use `buy_price` and `sell_price`."
            )
        if not self._auctions and len(balancing) == len(self._blocks):
            remedy = "Add `market day_ahead: auction { price = price }`."
            raise SpecError.of(SpecCode.MISSING, "This spec has no auction to bid in.", whole, remedy)

    def instance(self, block: Block) -> Instance:
        kind, supplied = kind_of(block, KINDS), self._reader.scope.child()
        supply = {
            "auction": self._for_auction,
            "reserve": self._for_reserve,
            "balancing": self._for_balancing,
        }
        supplied.entries = {name: Lazy(compute) for name, compute in supply[kind](block).items()}
        # The keys of a market that takes orders describe those, and are no parameters of its equations.
        takes_orders = kind != "balancing"
        own = block.model_copy(update={"settings": {}, "unset": {}}) if takes_orders else block
        instance = Instance(own, shipped_component(kind, "markets"), KINDS[kind], supplied, self._equations)
        if takes_orders:
            instance.scope.entries |= {
                n: supplied.entries[n] for n in ("price", "asking") if n in supplied.entries
            }
        return instance

    def plan_awards(self, reserve: Part) -> None:
        """Ties each variable `x` of a reserve to its `let planned_x`."""
        decisions = self._equations.decisions
        for key, term in reserve.values.items():
            name = f"{reserve.name}.{key.removeprefix('planned_')}"
            if key.startswith("planned_") and name in decisions:
                decisions[name] = replace(decisions[name], planned=term)

    def _of_kind(self, kind: type[_Market]) -> dict[str, Lazy[_Market]]:
        blocks = (block for block in self._blocks.values() if block.kind and block.kind.value == kind.kind)
        return {block.name: Lazy(partial(self._read, kind, block)) for block in blocks}

    def _read(self, kind: type[_Market], block: Block) -> _Market:
        return self._reader.read(kind, with_rules(block, kind.kind, self._horizon))

    def _sound(self, markets: Mapping[str, Lazy[_Market]]) -> dict[str, _Market]:
        found = {}
        for name, lazy in markets.items():
            with self._reader.scope.checking.faults.catch():
                market = lazy.get(name, self._blocks[name].span)
                found[name] = market.model_copy(update={"price": self._order_price(market)})
        return found

    def _auction(self, name: str) -> Auction:
        return self._auctions[name].get(name, self._blocks[name].span)

    def _quoted(self, market: Auction | Reserve) -> Term:
        if market.delivery_from is None:
            return market.price
        return clock.where_quoted(market.price, market, self._horizon())

    def _order_price(self, market: Auction | Reserve) -> Term:
        """The mean over the periods of each order."""
        if market.length is None:
            return self._quoted(market)
        clock.check_length(market, self._horizon())
        return clock.block_mean(self._quoted(market), blocks_of(market, self._horizon()))

    def _clock_names(self, market: Callable[[], Market], span: Span) -> _Names:
        """A market with no clock of its own does not ask for the horizon, which may have a fault."""

        def begins() -> Term:
            return (
                clock.order_begins(market(), self._horizon()) if market().length else nodes.truth(True, span)
            )

        def is_traded() -> Term:
            if market().gate is None and market().delivery_from is None:
                return nodes.truth(True, span)
            return clock.is_traded(market(), self._horizon())

        return {"order_begins": begins, "is_traded": is_traded}

    def _traded_before(self, name: str) -> list[str]:
        """The auctions with an earlier gate."""
        auctions = {other: self._auction(other) for other in self._auctions}
        if all(auction.gate is None for auction in auctions.values()):
            return []
        gates = in_gate_order(auctions, self._horizon())
        own = next(index for index, names in enumerate(gates) if name in names)
        return [other for names in gates[:own] for other in names]

    def _for_auction(self, block: Block) -> _Names:
        auction, span = partial(self._auction, block.name), block.span

        def reach(op: str, limit: Term | None) -> Term:
            # A later auction may undo the earlier ones, and so go beyond what the connection carries.
            earlier = self._traded_before(block.name)
            blocks = blocks_of(auction(), self._horizon()) if auction().step else None
            return _reach(op, self._open_power(earlier, span), None if earlier else limit, blocks)

        def least() -> Term:
            stated = auction().max_buy
            return nodes.negate(stated, span) if stated else reach("least", self._limits().max_import)

        return self._clock_names(auction, span) | {
            # An order's position is constant, so each period's own price gives the money of the mean.
            "price": lambda: self._quoted(auction()),
            # Blocks are made from a schedule, and the gates before theirs count on that schedule.
            "is_schedule": lambda: nodes.truth(auction().bid != "curve", span),
            "most_position": lambda: auction().max_sell or reach("most", self._limits().max_export),
            "least_position": least,
        }

    def _for_reserve(self, block: Block) -> _Names:
        reserve, span = partial(self.reserve, block.name), block.span
        price = partial(Lazy(lambda: self._order_price(reserve())).get, "price", span)
        return self._clock_names(reserve, span) | {
            "price": price,
            "asking": lambda: nodes.node(
                "best_ask", [price()], span, value=reserve().price_tick, dimension=PRICE
            ),
            "pays_bid": lambda: nodes.truth(reserve().pay == "bid", span),
            "is_up": lambda: nodes.truth(reserve().direction != "down", span),
            "is_down": lambda: nodes.truth(reserve().direction != "up", span),
            "duration": lambda: nodes.constant(reserve().duration, TIME, span),
            "power_factor": lambda: nodes.constant(reserve().power_factor, NUMBER, span),
            "opposite_factor": lambda: nodes.constant(reserve().opposite_factor, NUMBER, span),
            "lot": lambda: nodes.constant(reserve().lot or 0.0, POWER, span),
            "most_offer": lambda: reserve().max_offer or BUILT_IN["inf"],
            "activation": lambda: reserve().activation or nodes.constant(0.0, NUMBER, span),
            "energy_price": lambda: reserve().energy_price or nodes.constant(0.0, PRICE, span),
        }

    def _open_power(self, markets: list[str], span: Span) -> Term:
        """The assets' output, less what these markets take of it."""
        bought = [self._reader.scope.look_up(f"{name}.output", span) for name in markets]
        return nodes.add([self._net_output(), *bought], span) if bought else self._net_output()

    def _for_balancing(self, block: Block) -> _Names:
        span = block.span

        def price() -> Term:
            if not self._auctions and not self._reserves:
                raise SpecError
            if not self._auctions:
                if {"buy_price", "sell_price"} <= block.settings.keys():
                    return nodes.constant(0.0, PRICE, span)
                message = "With no auction, there is no price for imbalances to follow."
                raise SpecError.of(SpecCode.MISSING, message, span, "Give this market its `price`.")
            if len(self._auctions) > 1 and not {"buy_price", "sell_price"} <= block.settings.keys():
                message = "With several auctions, it is open which price imbalances follow."
                raise SpecError.of(SpecCode.MISSING, message, span, "Give this market its `price`.")
            return self._order_price(self._auction(next(iter(self._auctions))))

        def surplus() -> Term:
            # Called reserve is bounded by rules alone. It is at most the assets' whole range, either way.
            output, is_called = self._net_output(), any(r.activation for r in self.reserves().values())
            called = [output, nodes.negate(output, span)] * is_called
            return nodes.add([self._open_power(list(self._auctions), span), *called], span)

        return {
            "auction_price": price,
            "most_surplus": lambda: _reach("most", surplus()),
            "most_shortfall": lambda: _reach("most", nodes.negate(surplus(), span)),
        }

    def _net_output(self) -> Term:
        return self._output.get("output", NOWHERE)

    def _limits(self) -> Connection:
        return self._connection.get("connection", NOWHERE)


def _reach(op: str, power: Term, limit: Term | None = None, blocks: Blocks | None = None) -> Term:
    """How far from zero the bounds of its decisions let a power go, in any scenario, up to a limit."""
    return nodes.node(
        op, [power, limit] if limit else [power], power.span, value=blocks, dimension=POWER, over_time=True
    )
