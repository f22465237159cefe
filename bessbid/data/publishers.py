"""What a publisher's files leave unsaid. Everything that a file does say is read from the file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from bessbid.data.cells.dates import Order
from bessbid.data.cells.numbers import Mark


@dataclass(frozen=True)
class Publisher:
    name: str = ""
    signs: tuple[str, ...] = ()
    """Patterns that must all occur in the title and header, which are in lower case with a cell to a line."""
    zone: str | None = None
    stamps_at_end: bool | None = None
    date_order: Order | None = None
    """Used only where the dates leave it open, since a spreadsheet may have rewritten them."""
    decimal: Mark | None = None
    units: tuple[tuple[str, str], ...] = ()
    """A pattern for a column's name, and its unit, which may refer to the pattern's groups."""
    ignored: tuple[str, ...] = ()
    """Columns of numbers that are not values."""
    names: tuple[str, ...] = ()
    """The columns of a file with no header."""

    def unit_of(self, column: str) -> str | None:
        for pattern, unit in self.units:
            if match := re.fullmatch(pattern, column, re.IGNORECASE):
                return match.expand(unit)
        return None


UNKNOWN = Publisher()
PUBLISHERS = (
    Publisher("SMARD", (r"^datum( von)?$", r"auflösung|^datum bis$"), "Europe/Berlin", decimal=","),
    Publisher("SMARD", (r"(original|calculated) resolutions$",), "Europe/Berlin", decimal="."),
    Publisher("ENTSO-E", (r"^mtu\b",), date_order="day_first", decimal="."),
    Publisher(
        "Energinet",
        (r"^(hour|time)(utc|dk)$", r"^pricearea$"),
        "Europe/Copenhagen",
        units=((r".*price(dkk|eur)", r"\1/MWh"),),
    ),
    Publisher(
        "ERCOT",
        (r"^delivery ?date$", r"^(repeated hour flag|dstflag)$"),
        "America/Chicago",
        date_order="month_first",
        units=((r"settlement ?point ?price|lmp", "USD/MWh"),),
    ),
    Publisher(
        "NYISO",
        (r"^time stamp$", r"^ptid$"),
        "America/New_York",
        date_order="month_first",
        units=((r".*\(\$/mwhr?\)?", "USD/MWh"),),
        ignored=("ptid",),
    ),
    Publisher(
        "CAISO",
        (r"^intervalstarttime_gmt$", r"^lmp_type$"),
        # The price stands in a column named MW.
        units=((r"mw|value|prc", "USD/MWh"),),
        ignored=("opr_hr", "opr_interval", "pos", "group"),
    ),
    Publisher(
        "PJM",
        (r"^datetime_beginning_(utc|ept)$",),
        date_order="month_first",
        units=((r".*(lmp|price)_(da|rt)", "USD/MWh"),),
        ignored=("pnode_id", "version_nbr"),
    ),
    Publisher(
        "AEMO",
        (r"^settlementdate$", r"^region(id)?$"),
        # Market time is UTC+10 all year, in every region.
        "Australia/Brisbane",
        stamps_at_end=True,
        units=((r"rrp", "AUD/MWh"), (r"totaldemand", "MW")),
    ),
    Publisher(
        "OMIE",
        (r"^marginalpdbc(pt)?$",),
        "Europe/Madrid",
        stamps_at_end=True,
        units=((r"portugal|spain", "EUR/MWh"),),
        names=("year", "month", "day", "period", "Portugal", "Spain"),
    ),
    Publisher("Nord Pool", (r"^elspot ",), "Europe/Oslo", date_order="day_first"),
    Publisher(
        "Nord Pool",
        (r"^delivery start \([a-z/]+\)$",),
        date_order="day_first",
        units=((r".*price \(([a-z]{3})\)", r"\1/MWh"),),
    ),
)


def publisher_of(cells: Sequence[str]) -> Publisher:
    head = "\n".join(cell[:200] for cell in cells[:200]).lower()
    fitting = (p for p in PUBLISHERS if all(re.search(sign, head, re.MULTILINE) for sign in p.signs))
    return next(fitting, UNKNOWN)
