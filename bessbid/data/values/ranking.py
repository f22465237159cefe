"""Which of several columns of numbers a block most likely means."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bessbid.data.cells.kinds import words_of
from bessbid.data.cells.unit_spellings import Claim
from bessbid.data.publishers import fits
from bessbid.data.tables.table import Table
from bessbid.data.values.units import PRICE_WORDS, claims_of_column
from bessbid.ir.settings.sources import FileKeys
from bessbid.ir.units import Unit

_COUNTING = {
    "id",
    "ids",
    "no",
    "nr",
    "nbr",
    "num",
    "number",
    "index",
    "idx",
    "row",
    "version",
    "code",
    "flag",
}
_CALENDAR = {"year", "month", "week", "weekday", "day", "hour"}
_PLAIN = {"day", "ahead", "da", "real", "time", "rt", "energy", "market", "pool", "system", "imbalance"}
_COMPARED = 1000
# Words for one quantity, so that a series `pv` finds a column `Solar`.
_QUANTITIES = (
    {"load", "demand", "consumption", "totaldemand", "last", "verbrauch", "nd"},
    {"pv", "solar", "photovoltaik"},
    {"wind", "onshore", "offshore"},
    {"output", "generation", "production", "power", "erzeugung"},
    {"volume", "quantity"},
    {"temperature", "temp", "t2m"},
)


@dataclass(frozen=True)
class Use:
    """What is known of a block, beside its keys."""

    name: str = ""
    is_price: bool | None = None
    """Whether the spec reads it as a market's price, where that is known."""

    def says_price(self, keys: FileKeys) -> bool | None:
        if keys.unit is not None:
            return bool(keys.unit.dimension.money)
        words = set(words_of(self.name))
        if self.is_price or words & PRICE_WORDS:
            return True
        return False if _names_quantity(self.name) else self.is_price


def likeliest(table: Table, found: list[int], use: Use, keys: FileKeys) -> int:
    """By the stated unit and the block's name and use, and else as a price. Counters and codes come last."""
    says_price, words = use.says_price(keys), _telling_words(use.name)
    wants_price = says_price is not False

    def score(column: int) -> tuple[int, ...]:
        claims, title = claims_of_column(table, column), table.names[column]
        return (
            not _is_counter(table, column),
            _agreement(claims, keys.unit),
            len(words & _telling_words(title)),
            _is_price(table, column) == wants_price,
            wants_price and fits(table.publisher.price or table.publisher.offered, title),
            (_names_quantity(title) or bool(claims)) == (not says_price or _is_price(table, column)),
        )

    return max(found[:_COMPARED], key=score)


def publishers_price(table: Table, found: list[int], use: Use, keys: FileKeys) -> int | None:
    """The one price of a known publisher, unless the block asks for something else."""
    says_price, words = use.says_price(keys), _telling_words(use.name)
    if not table.publisher.name or says_price is False:
        return None
    prices = [
        n for n in found if _is_price(table, n) and _agreement(claims_of_column(table, n), keys.unit) >= 0
    ]
    main = [n for n in prices if fits(table.publisher.price, table.names[n])]
    # Beside its parts and other products, the price is taken only for a block that is plainly the price.
    if main and (main == prices or (says_price and all(word in _PLAIN or len(word) == 1 for word in words))):
        # Elexon gives the same price for buying and for selling.
        values = table.numbers(main, keys).values if len(main) > 1 else np.zeros((0, 1))
        prices = main[:1] if np.allclose(values, values[:, :1], rtol=0, atol=0, equal_nan=True) else main
    if len(prices) != 1:
        return None
    words -= _telling_words(table.names[prices[0]]) | _PLAIN
    return None if any(words & _telling_words(table.names[n]) for n in found if n not in main) else prices[0]


def _names_quantity(name: str) -> bool:
    words = set(words_of(name[:200]))
    return any(words & quantity for quantity in _QUANTITIES)


def _telling_words(name: str) -> set[str]:
    words = set(words_of(name[:200])) - PRICE_WORDS
    return {next((min(quantity) for quantity in _QUANTITIES if word in quantity), word) for word in words}


def _is_price(table: Table, column: int) -> bool:
    if claims := claims_of_column(table, column):
        return all(claim.readings[0].dimension.money for claim in claims)
    name = table.names[column][:200].lower()
    return any(word in name for word in PRICE_WORDS)


def _agreement(claims: list[Claim], unit: Unit | None) -> int:
    if unit is None or not claims:
        return 0
    return 1 if all(claim.agreeing(unit) for claim in claims) else -1


def _is_counter(table: Table, column: int) -> bool:
    """Whole numbers that count the rows, never change, or are named like a code."""
    cells = table.cells[:50, column].tolist()
    if not all(cell.isascii() and cell.isdigit() and len(cell) < 18 for cell in cells):
        return False
    words = words_of(table.names[column][:200])
    if _COUNTING.intersection(words) or _CALENDAR.intersection(words[-1:]):
        return True
    steps = {int(later) - int(earlier) for earlier, later in pairwise(cells)}
    return steps in ({0}, {1}) and not claims_of_column(table, column) and not _is_price(table, column)
