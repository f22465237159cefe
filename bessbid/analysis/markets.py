"""Auctions and the balancing market: components from `specs/markets`, with the names that they are due."""

from collections.abc import Callable
from functools import partial

from bessbid.analysis.blocks import kind_of
from bessbid.analysis.components import Instance
from bessbid.analysis.keys import KeyReader
from bessbid.analysis.statements import Equations
from bessbid.analysis.terms import nodes
from bessbid.analysis.terms.scope import Lazy
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError, suggest
from bessbid.ir.expressions import Setting, Text
from bessbid.ir.settings.markets import Auction, Connection
from bessbid.ir.spans import NOWHERE, Span
from bessbid.ir.spec import Block
from bessbid.ir.terms import Term
from bessbid.ir.units import POWER
from bessbid.syntax.library import shipped, shipped_component, shipped_names

KINDS = ("auction", "balancing")


class Markets:
    def __init__(
        self,
        blocks: dict[str, Block],
        reader: KeyReader,
        equations: Equations,
        output: Lazy[Term],
        connection: Lazy[Connection],
    ) -> None:
        self._reader = reader
        self._equations = equations
        self._output = output
        self._connection = connection
        self._blocks = blocks
        self._auctions = {
            name: Lazy(partial(self._read_auction, block))
            for name, block in blocks.items()
            if block.kind and block.kind.value == "auction"
        }

    def auctions(self) -> dict[str, Auction]:
        """Those that have no fault."""
        found = {}
        for name in self._auctions:
            with self._reader.scope.checking.faults.catch():
                found[name] = self._auction(name)
        return found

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
        is_auction = kind == "auction"
        names = self._for_auction(block) if is_auction else self._for_balancing(block)
        supplied.entries = {name: Lazy(compute) for name, compute in names.items()}
        # An auction's keys describe its orders, and are no parameters of its equations.
        own = block.model_copy(update={"settings": {}, "unset": {}}) if is_auction else block
        component = shipped_component(kind, "markets")
        instance = Instance(
            own, component, "auction" if is_auction else "balancing", supplied, self._equations
        )
        if is_auction:
            instance.scope.entries["price"] = supplied.entries["price"]
        return instance

    def _auction(self, name: str) -> Auction:
        return self._auctions[name].get(name, self._blocks[name].span)

    def _read_auction(self, block: Block) -> Auction:
        rules = block.settings.get("rules")
        if rules and isinstance(rules.value, Text):
            block = block.model_copy(
                update={"settings": {**block.settings, **_exchange_keys(block, rules.value)}}
            )
        return self._reader.read(Auction, block)

    def _for_auction(self, block: Block) -> dict[str, Callable[[], Term]]:
        auction, span = partial(self._auction, block.name), block.span

        def most() -> Term:
            return auction().max_sell or _reach("most", self._net_output(), self._limits().max_export)

        def least() -> Term:
            stated = auction().max_buy
            return (
                nodes.negate(stated, span)
                if stated
                else _reach("least", self._net_output(), self._limits().max_import)
            )

        return {
            "price": lambda: auction().price,
            "is_schedule": lambda: nodes.truth(auction().bid == "schedule", span),
            "most_position": most,
            "least_position": least,
        }

    def _for_balancing(self, block: Block) -> dict[str, Callable[[], Term]]:
        span = block.span

        def price() -> Term:
            if not self._auctions:
                raise SpecError
            if len(self._auctions) > 1 and not {"buy_price", "sell_price"} <= block.settings.keys():
                message = "With several auctions, it is open which price imbalances follow."
                raise SpecError.of(SpecCode.MISSING, message, span, "Give this market its `price`.")
            return self._auction(next(iter(self._auctions))).price

        def surplus() -> Term:
            bought = [self._reader.scope.look_up(f"{name}.output", span) for name in self._auctions]
            return nodes.add([self._net_output(), *bought], span)

        return {
            "auction_price": price,
            "most_surplus": lambda: _reach("most", surplus()),
            "most_shortfall": lambda: _reach("most", nodes.negate(surplus(), span)),
        }

    def _net_output(self) -> Term:
        return self._output.get("output", NOWHERE)

    def _limits(self) -> Connection:
        return self._connection.get("connection", NOWHERE)


def _reach(op: str, power: Term, limit: Term | None = None) -> Term:
    """How far from zero the bounds of its decisions let a power go, in any scenario, up to a limit."""
    return nodes.node(op, [power, limit] if limit else [power], power.span, dimension=POWER, over_time=True)


def _exchange_keys(block: Block, rules: Text) -> dict[str, Setting]:
    """The exchange's values for the keys that the block leaves open. A fault in them is marked at `rules`."""
    name = rules.value.lower().replace(" ", "").replace("_", "").replace("-", "")
    if name not in shipped_names("exchanges"):
        message = f"There are no rules for `{rules.value}`."
        raise SpecError.of(
            SpecCode.VALUE, message, rules.span, suggest(rules.value, shipped_names("exchanges"))
        )
    return {
        key: Setting(value=setting.value.model_copy(update={"span": rules.span}), span=rules.span)
        for key, setting in shipped("exchanges", name).blocks["market.rules"].settings.items()
        if key not in block.settings and key not in block.unset
    }
