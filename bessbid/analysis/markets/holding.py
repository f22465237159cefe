"""Splits each reserve among the assets, and tells every asset the power and the energy that it must hold."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from bessbid.analysis.markets.instances import Markets
from bessbid.analysis.statements import Equations
from bessbid.analysis.terms import nodes
from bessbid.analysis.terms.scope import Scope
from bessbid.ir.codes.markets import MarketCode
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError, suggest
from bessbid.ir.model import Decision, Part, Rule
from bessbid.ir.spans import Span
from bessbid.ir.terms import Term
from bessbid.ir.units import ENERGY, POWER

_NEEDS = {"up": POWER, "down": POWER, "up_energy": ENERGY, "down_energy": ENERGY}
_HOW = "A component of your own needs `reserve = true`, and rules on `reserve_up` and `reserve_down`."


def share_name(market: str, asset: str) -> str:
    return f"{market}.share.{asset}"


def marked(rules: Iterable[Rule], parts: Mapping[str, Part]) -> tuple[Rule, ...]:
    """With `holds_reserve` on each rule of an asset or of the connection that reads a reserve's decisions."""
    holders = ("connection.reserve_", *(f"{name}." for name, part in parts.items() if part.role == "asset"))
    reserves = tuple(f"{name}." for name, part in parts.items() if part.role == "reserve")
    return tuple(
        replace(rule, holds_reserve=True)
        if rule.name.startswith(holders) and any(name.startswith(reserves) for name in rule.variables)
        else rule
        for rule in rules
    )


class Holding:
    """`can_hold` says whether an asset's component states rules for reserve."""

    def __init__(
        self, markets: Markets, scope: Scope, assets: Collection[str], can_hold: Callable[[str], bool]
    ) -> None:
        self._markets = markets
        self._scope = scope
        self._assets = assets
        self._can_hold = can_hold

    def names_for(self, asset: str, span: Span) -> dict[str, Callable[[], Term]]:
        """What the compiler supplies to the asset's component."""
        needs = {f"reserve_{need}": partial(self._need, asset, need, span) for need in _NEEDS}
        return {"holds_reserve": lambda: nodes.truth(any(self._held_by(asset)), span), **needs}

    def total(self, need: str, span: Span) -> Term:
        """What all assets together hold."""
        return nodes.add((self._need(asset, need, span) for asset in self._assets), span)

    def split(self, market: str, equations: Equations) -> None:
        """A lone holder takes all, and needs no variable."""
        holders, span = self._holders(market), self._markets.reserve(market).at()
        if len(holders) > 1:
            for name in (share_name(market, asset) for asset in holders):
                equations.decisions[name] = Decision(name, POWER, span, nodes.constant(0.0, POWER, span))
            shares = nodes.add((self._share(market, asset, span) for asset in holders), span)
            held = self._scope.look_up(f"{market}.to_hold", span)
            equations.rules.append(Rule(f"{market}.split", "==", shares, held, span))

    def _holders(self, market: str) -> list[str]:
        reserve = self._markets.reserve(market)
        for asset in reserve.assets or ():
            if asset not in self._assets:
                message, remedy = f"There is no asset `{asset}`.", suggest(asset, self._assets)
                raise SpecError.of(SpecCode.UNKNOWN_NAME, message, reserve.at("assets"), remedy)
            if not self._can_hold(asset):
                message = f"`{asset}` cannot hold reserve."
                raise SpecError.of(
                    MarketCode.NO_HOLDER, message, reserve.at("assets"), f"Leave it out. {_HOW}"
                )
        holders = [name for name in dict.fromkeys(reserve.assets or self._assets) if self._can_hold(name)]
        if self._assets and not holders:
            remedy = f"Add a battery, a generator, a thermal unit or a curtailable renewable. {_HOW}"
            raise SpecError.of(MarketCode.NO_HOLDER, f"No asset can hold `{market}`.", reserve.at(), remedy)
        return holders

    def _held_by(self, asset: str) -> Iterator[str]:
        return (market for market in self._markets.reserves() if asset in self._holders(market))

    def _share(self, market: str, asset: str, span: Span) -> Term:
        if len(self._holders(market)) == 1:
            return self._scope.look_up(f"{market}.to_hold", span)
        return nodes.variable(share_name(market, asset), POWER, span)

    def _need(self, asset: str, need: str, span: Span) -> Term:
        parts = (
            nodes.multiply(
                self._scope.look_up(f"{market}.{need}_per_mw", span), self._share(market, asset, span), span
            )
            for market in self._held_by(asset)
        )
        return nodes.add([nodes.constant(0.0, _NEEDS[need], span), *parts], span)
