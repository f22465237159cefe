"""Numbers as a page spells them."""

import math

from bessbid.report.terminal import money

MISSING = "n/a"


def is_known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)


def amount(value: float | None) -> str:
    """Money in a table, whose heading names the currency."""
    return money(round(value, 4), None) if value is not None and is_known(value) else MISSING


def percent(share: float | None) -> str:
    return f"{round(share * 100, 6) + 0.0:.4g} %" if share is not None and is_known(share) else MISSING


def quantity(value: float | None) -> str:
    """To six decimals, which hides no watt."""
    if value is None or not is_known(value):
        return MISSING
    return f"{round(value, 6) + 0.0:,.6f}".rstrip("0").rstrip(".")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def titled(title: str, name: str) -> str:
    return f"{title}: {name}" if name else title
