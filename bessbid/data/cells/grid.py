"""The cells of a file or sheet as text, before anything is known of what they mean."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real


class Exact(str):
    """A number that its file stores as a number, so that no decimal mark has to be chosen for it."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not empty, each with its number in the file."""

    name: str
    rows: list[list[str]]
    numbers: list[int]
    format: str
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    has_header: bool = False
    """Whether the format itself makes the first row the column names."""
    title: tuple[str, ...] = ()
    """What such a format says above the names."""
    labels: tuple[str, ...] = ()
    """The columns that repeat what a document says around its records, and so hold no values."""


def text_of(value: object) -> str:
    """A typed cell as the text that the parsers read."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, bool):
        return Exact(int(value))
    if isinstance(value, float | int | Real | Decimal):
        return Exact(str(value).removesuffix(".0"))
    if isinstance(value, datetime):
        # Spreadsheets keep times as fractions of a day, so a filled-down column drifts below the second.
        if value.microsecond and value.tzinfo is None and value.year < datetime.max.year:
            value += timedelta(microseconds=500_000)
        return value.isoformat(" ", "seconds")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
