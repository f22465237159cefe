"""Which blocks exist, and what kind of value each of their keys holds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

from bessbid.ir.settings.base import Settings
from bessbid.ir.settings.connection import Connection
from bessbid.ir.settings.horizon import Horizon
from bessbid.ir.settings.markets import Auction, Reserve
from bessbid.ir.settings.risk import RISK_KINDS
from bessbid.ir.settings.solver import Solver
from bessbid.ir.settings.sources import Series
from bessbid.ir.settings.uncertainty import UNCERTAINTY_KINDS, Joining
from bessbid.ir.units import Unit

BLOCK_KINDS: dict[str, Mapping[str, type[Settings]]] = {
    "horizon": {"": Horizon},
    "series": {"": Series},
    "uncertainty": UNCERTAINTY_KINDS,
    "scenarios": {"": Joining},
    "asset": {},
    "connection": {"": Connection},
    "market": {"auction": Auction, "reserve": Reserve},
    "risk": RISK_KINDS,
    "solver": {"": Solver},
}
"""The keys of assets, and of the `balancing` market, are the parameters of a component instead."""
NAMED_BLOCKS = frozenset({"series", "uncertainty", "asset", "market"})


def keys_of(settings: type[Settings]) -> list[str]:
    return [key for key in settings.model_fields if key != "places"]


@dataclass(frozen=True)
class Wording:
    """Which strings under a key are plain text, where any other string is an expression."""

    always: bool = False
    choices: frozenset[str] = frozenset()

    def is_text(self, string: str) -> bool:
        return self.always or string in self.choices


@cache
def wording(category: str, key: str) -> Wording:
    """Looks at every kind of the block, because an override need not repeat its kind."""
    if key == "kind" or (category, key) == ("component", "description"):
        return Wording(always=True)
    kinds = BLOCK_KINDS.get(category, {}).values()
    fields = [kind.model_fields[key] for kind in kinds if key in kind.model_fields]
    leaves = {leaf for field in fields for leaf in _leaves(field.annotation)} - {NoneType}
    choices = frozenset(leaf for leaf in leaves if isinstance(leaf, str))
    only_choices = bool(choices) and leaves <= {*choices, bool}
    return Wording(only_choices or bool(leaves & {str, Path, Unit}), choices)


def _leaves(annotation: Any) -> Iterator[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None:
        yield annotation
    elif origin is Literal:
        yield from arguments
    else:
        inner = arguments[:1] if origin is Annotated else arguments[1:] if origin is dict else arguments
        for argument in inner:
            if argument is not Ellipsis:
                yield from _leaves(argument)
