"""Rows that can be read, but perhaps not as they were meant. They give a warning where they are used."""

from dataclasses import dataclass

import numpy as np

from bessbid.data.tables.table import Integers
from bessbid.ir.codes.data import DataCode
from bessbid.numeric.timeline import Array

_MARKERS = [
    sign * float("9" * nines + fraction)
    for sign in (-1, 1)
    for nines in range(3, 10)
    for fraction in ("", ".9", ".99", ".999")
]


@dataclass(frozen=True, eq=False)
class Doubt:
    code: DataCode
    rows: Integers
    finding: str
    """Follows the place of the first of the rows that is used."""
    remedy: str
    key: str = "file"
    place: str | None = None
    """Where the finding is, if that is not in the rows that it puts in doubt."""
    within: tuple[tuple[int, int], ...] = ()
    """For rows without times: the spans of time in which they are in no doubt."""


def marker_doubts(values: Array) -> list[Doubt]:
    """Numbers such as -999 beyond all the others. They are not refused, as a price may be at such a limit."""
    is_marker = np.isin(values, _MARKERS)
    others = values[~is_marker & ~np.isnan(values)]
    return [
        Doubt(
            DataCode.MARKER,
            np.flatnonzero((values == marker).any(axis=1)),
            f"{marker:.12g} is read as a value, but may mark a missing one",
            "If it does, empty such cells, and set `fill` or `skip_gaps`.",
        )
        for marker in np.unique(values[is_marker])
        if not others.min(initial=np.inf) < marker < others.max(initial=-np.inf)
    ]
