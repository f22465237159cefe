"""What a single cell looks like, and how names are compared."""

import re
import unicodedata
from enum import Enum, auto

from bessbid.data.cells.dates import is_date, time_of_day
from bessbid.data.cells.numbers import is_missing, is_number

_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]{1,20})?")
"""Nearly every cell of a file with 10,000 columns, told without reading it both ways."""


class Kind(Enum):
    MISSING = auto()
    NUMBER = auto()
    DATE = auto()
    """A date, a time stamp, or a range of two."""
    CLOCK = auto()
    """A time of day, or a range of two."""
    TEXT = auto()


def kind_of(cell: str) -> Kind:
    if is_missing(cell):
        return Kind.MISSING
    if _PLAIN.fullmatch(cell) or is_number(cell):
        return Kind.NUMBER
    if is_date(cell):
        return Kind.DATE
    label = time_of_day(cell)
    return Kind.CLOCK if label and label.number is None else Kind.TEXT


def folded(name: str) -> str:
    """A name without its letter case, spacing, or way of storing accents."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words_of(name: str) -> list[str]:
    """The words of a column's name: `HourUTC` and `hour_utc` both give `hour` and `utc`."""
    return re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def names_probability(name: str) -> bool:
    words = words_of(name)
    return words in (["p"], ["prob"], ["weight"], ["weights"]) or bool(
        {"probability", "probabilities", "wahrscheinlichkeit"}.intersection(words)
    )
