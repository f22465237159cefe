"""Numbers as a page spells them."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeGuard

MISSING = "n/a"


def is_known(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def amounts(values: Sequence[float | None], missing: str = MISSING) -> list[str]:
    """A column of money, all with two decimals, or with four where all of it is small change."""
    decimals = 4 if 1e-6 < max((abs(value) for value in values if is_known(value)), default=0) < 10 else 2
    return [f"{round(v, decimals) + 0.0:,.{decimals}f}" if is_known(v) else missing for v in values]


def interval(found: Mapping[str, float] | None) -> str:
    if found is None:
        return ""
    low, high = amounts([found["low"], found["high"]])
    return f"{percent(found['level'])} interval: {low} to {high}"


def percent(share: float | None) -> str:
    return f"{round(share * 100, 6) + 0.0:.4g} %" if is_known(share) else MISSING


def quantity(value: float | None, decimals: int = 6) -> str:
    """Without trailing zeros. A small value gets three digits, down to a watt."""
    if not is_known(value):
        return MISSING
    if value:
        decimals = min(max(decimals, 2 - math.floor(math.log10(abs(value)))), 6)
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".rstrip("0").rstrip(".")


def titled(title: str, name: str) -> str:
    return f"{title}: {name}" if name else title
