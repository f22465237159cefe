"""The power that an asset can count on drawing or feeding in, as a store does to return to its limits."""

from collections.abc import Callable
from functools import partial

from bessbid.analysis.markets.instances import Markets
from bessbid.analysis.statements import holds
from bessbid.analysis.terms import functions, nodes, operators
from bessbid.analysis.terms.scope import BUILT_IN, Lazy, Scope
from bessbid.ir.expressions import Call, Name
from bessbid.ir.settings.connection import Connection
from bessbid.ir.settings.markets import Auction
from bessbid.ir.spec import Spec
from bessbid.ir.terms import Term
from bessbid.ir.units import NUMBER, POWER


class Room:
    def __init__(
        self,
        spec: Spec,
        scope: Scope,
        markets: Markets,
        connection: Lazy[Connection],
        scope_of: Callable[[str], Scope],
    ) -> None:
        self._spec = spec
        self._span = spec.span
        self._scope = scope
        self._markets = markets
        self._connection = connection
        self._scope_of = scope_of

    def names_for(self, asset: str) -> dict[str, Callable[[], Term]]:
        return {
            "import_room": partial(self._room, asset, "import"),
            "export_room": partial(self._room, asset, "export"),
            "traded_lot": self._lot,
        }

    def _lot(self) -> Term:
        lot = max((auction.lot or 0.0 for auction in self._only_outlets()), default=0.0)
        return nodes.constant(lot, POWER, self._span)

    def _room(self, asset: str, flow: str) -> Term:
        span, one = self._span, nodes.constant(1.0, NUMBER, self._span)
        if not (limits := self._limits(asset, flow)):
            return BUILT_IN["inf"]
        limit = functions.apply("min", span, *limits) if len(limits) > 1 else limits[0]
        given = [term for term in self._said("output") if not term.variables]
        if flow == "import":
            given += [term for term in self._said("sure_output") if not term.variables]
        else:
            given = [nodes.negate(term, span) for term in given]
        room = functions.apply("positive", span, nodes.add([limit, *given], span))
        needs = [
            operators.where(one, need, span) for need in self._said(f"needs_{flow}") if need.is_condition
        ]
        if len(needs) < 2:
            return room
        return operators.BINARY["/"](room, functions.apply("max", span, one, nodes.add(needs, span)), span)

    def _limits(self, asset: str, flow: str) -> list[Term]:
        if self._is_kept_from(asset, flow):
            return [nodes.constant(0.0, POWER, self._span)]
        limits = [getattr(self._connection.get("connection", self._span), f"max_{flow}")]
        traded = [each.max_buy if flow == "import" else each.max_sell for each in self._only_outlets()]
        if traded and all(traded):
            limits.append(nodes.add(filter(None, traded), self._span))
        return list(filter(None, limits))

    def _only_outlets(self) -> list[Auction]:
        """The auctions, unless a balancing market takes what they do not."""
        kinds = (block.kind.value for block in self._spec.named("market").values() if block.kind)
        return [] if "balancing" in kinds else list(self._markets.auctions().values())

    def _is_kept_from(self, asset: str, flow: str) -> bool:
        """By a rule such as `exclusive(store.charge, connection.import)`."""
        for rule in self._spec.constraints.values():
            if isinstance(rule.body, Call) and rule.body.function == "exclusive":
                names = [each.name for each in rule.body.arguments if isinstance(each, Name)]
                is_named = f"connection.{flow}" in names and any(n.startswith(f"{asset}.") for n in names)
                if is_named and holds(rule.guard, self._scope):
                    return True
        return False

    def _said(self, name: str) -> list[Term]:
        """The value of this name in each asset that has it."""
        scopes = map(self._scope_of, self._spec.named("asset"))
        return [scope.look_up(name, self._span) for scope in scopes if name in scope.entries]
