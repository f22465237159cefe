"""The spellings of dates and times of day, one cell at a time."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

Order = Literal["day_first", "month_first", "year_first"]
ORDERS: tuple[Order, ...] = ("day_first", "month_first", "year_first")
HOUR, DAY = 3600, 86_400
YEARS = range(1900, 2200)

_MONTH_NAMES = """jan january januar jän|feb february februar|mar march mär märz mrz|apr april|may mai
|jun june juni|jul july juli|aug august|sep sept september|oct october okt oktober|nov november
|dec december dez dezember"""
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_MONTH = "(?:" + "|".join(_MONTHS) + ")"
_DATE = (
    r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    rf"|\d\d?\.?[ -]?{_MONTH}\.?,?[ -]?(?:\d{{4}}|\d\d)|{_MONTH}\.? \d\d?,? \d{{4}}"
    r"|\d{8}(?=T|[:_ ]\d\d:?\d\d)"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_CLOCK = r"(\d\d?)(?:[:.]?(\d\d)(?:[:.]?(\d\d)(?:[.,]\d{1,9})?)?)? ?(?:([ap])\.?m\.?)?"
_ZONE = r" ?(?:(?:UTC|GMT)?([-+])(\d\d?)(?::?(\d\d))?|\(?(Z|UTC|GMT|[A-Z]{1,3}T)\)?)?"
_FLAGS = re.IGNORECASE | re.ASCII
_JOIN = r"(?:T|,? |(?:[:_]| ?/ ?)(?=\d\d?:?\d\d))"
_STAMP = re.compile(rf"{_WEEKDAY}({_DATE})(?:{_JOIN}{_CLOCK}{_ZONE}( ?\*)?)?", _FLAGS)
_DATE_IN_TEXT = re.compile(
    rf"(?<![\d./])({_DATE})(?!\d)(?:[\sT,\u2013-]{{1,3}}(?:at )?(\d\d?:\d\d))?", _FLAGS
)
_OF_ISSUE = re.compile(
    r"(?:emisi|creat|generated\b|updat|publi|issu"
    r"|exported\b|print|download|erstellt|stand\b)\D{0,12}$",
    re.IGNORECASE,
)
_CLOCK_ONLY = re.compile(_CLOCK, _FLAGS)
_DASH = re.compile(r" (?:[-\u2013]|to) |\u2013|(?<=\d:\d\d)-(?=\d\d?[./]\d|\d{4}-)")
_NUMBERED = re.compile(
    r"(?:h|he|hr|hour|hour ending|stunde|period|sp|q)?[ _]?(\d{1,3})(?:\.0+|h| uhr)? ?([abx*])?", _FLAGS
)
_QUARTER_OF_HOUR = re.compile(r"H(\d\d?)Q([1-4])", _FLAGS)
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?", re.ASCII)
_COMPACT = re.compile(
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])([01]\d|2[0-4])?([0-5]\d)?(?:00)?", re.ASCII
)
_UNIX = re.compile(r"([12]\d{9})(?:000)*", re.ASCII)
_SERIAL_ZERO = datetime(1899, 12, 30)
FEWEST_SLOTS = 12
"""Of the columns that split a day."""
_EPOCH = date(1970, 1, 1).toordinal()
_LONGEST = 100


class Stamp(NamedTuple):
    day: str
    """As written, since one cell cannot tell whether its day or its month comes first."""
    seconds: int = 0
    offset: int | None = None
    abbreviation: str = ""
    starred: bool = False
    """Whether a star marks it as the second run of a repeated hour."""


class TimeOfDay(NamedTuple):
    """A numbered period of the day, a time on the clock, or a range from `seconds` to `until`."""

    number: int | None = None
    seconds: int = 0
    until: int | None = None
    fold: int = -1
    """0 or 1 where it is marked as the first or second run of a repeated hour, as in `3A` and `3B`."""


def is_date(cell: str) -> bool:
    return stamps_in(cell) is not None


def stamps_in(cell: str) -> tuple[Stamp, Stamp | None] | None:
    """The start of a cell's period, and its end if the cell holds a range."""
    if len(cell) > _LONGEST:
        return None
    first, *rest = _DASH.split(" ".join(cell.split()))
    start = _stamp(first)
    if start is None or len(rest) > 1:
        return None
    if not rest:
        return start, None
    if end := _stamp(rest[0]):
        return start, end
    seconds = _clock(rest[0])
    if seconds is None:
        return None
    if start.day == first and ":" in rest[0]:
        return start._replace(seconds=seconds), None
    return start, start._replace(seconds=_until(start.seconds, seconds))


def spelled_out(cell: str) -> str | None:
    """A time that is written as a number: 20240512, a spreadsheet's serial, or seconds since 1970."""
    if match := _COMPACT.fullmatch(cell):
        return f"{match[1]}-{match[2]}-{match[3]} {match[4] or '00'}:{match[5] or '00'}"
    if match := _UNIX.fullmatch(cell):
        return datetime.fromtimestamp(int(match[1]), UTC).isoformat()
    if _SERIAL.fullmatch(cell):
        minutes = round(float(cell.replace(",", ".")) * 1440)
        return (_SERIAL_ZERO + timedelta(minutes=minutes)).isoformat()
    return None


def delivery_dates(text: str) -> list[str]:
    """The dates in a title or a name, without those that say when the file was made."""
    text = text[:300]
    return [
        match[1]
        for match in _DATE_IN_TEXT.finditer(text)
        if match[2] in (None, "00:00", "0:00") and not _OF_ISSUE.search(text[: match.start()])
    ]


def _stamp(text: str) -> Stamp | None:
    match = _STAMP.fullmatch(text)
    if not match:
        return None
    day, hour, minute, second, half, sign, hours, minutes, abbreviation, star = match.groups()
    seconds = _seconds(hour or "0", minute, second, half)
    if seconds is None or (sign and (int(hours) > 14 or int(minutes or 0) > 59)):
        return None
    if sign:
        return Stamp(day, seconds, int(f"{sign}1") * (int(hours) * HOUR + int(minutes or 0) * 60))
    abbreviation = (abbreviation or "").upper()
    return (
        Stamp(day, seconds, 0)
        if abbreviation in ("Z", "UTC", "GMT")
        else Stamp(day, seconds, None, abbreviation, bool(star))
    )


def _seconds(hour: str, minute: str | None, second: str | None, half: str | None) -> int | None:
    hours, minutes, seconds = int(hour), int(minute or 0), int(second or 0)
    if half:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + 12 * (half in "pP")
    total = hours * HOUR + minutes * 60 + seconds
    return total if minutes < 60 and seconds < 60 and total <= DAY else None


def _clock(text: str) -> int | None:
    match = _CLOCK_ONLY.fullmatch(text.strip())
    return _seconds(*match.groups()) if match else None


def _until(start: int, end: int) -> int:
    """The end of `23 - 00` lies on the next day, unlike that of `02:45 - 02:00` when the clock goes back."""
    return end + DAY if end == 0 or end < start - HOUR else end


def time_of_day(cell: str) -> TimeOfDay | None:
    if len(cell) > _LONGEST:
        return None
    cell = " ".join(cell.split())
    if match := _NUMBERED.fullmatch(cell):
        return TimeOfDay(int(match[1]), fold=-1 if match[2] is None else int(match[2] not in "aA"))
    if match := _QUARTER_OF_HOUR.fullmatch(cell):
        return TimeOfDay(4 * (int(match[1]) - 1) + int(match[2])) if int(match[1]) else None
    fold = 1 if cell.endswith("*") else -1
    cell = cell.removesuffix("*")
    parts = re.split(r"[-\u2013]", cell)
    if len(parts) == 2:
        start, end = map(_clock, parts)
        return None if start is None or end is None else TimeOfDay(None, start, _until(start, end), fold)
    seconds = _clock(cell) if ":" in cell or cell[-1:] in "mM" else None
    return None if seconds is None else TimeOfDay(None, seconds, fold=fold)


def slots_across(cells: Sequence[str]) -> range:
    """The cells of a row that count through a day, as `HE 1` to `HE 24` do. Empty if there are none."""
    slots = [time_of_day(cell) for cell in cells[:400]]
    first = next((n for n, slot in enumerate(slots) if slot), len(slots))
    end = next((n for n in range(first, len(slots)) if not slots[n]), len(slots))
    onwards = sum(
        b.seconds > a.seconds if a.number is None else b.number == a.number + 1
        for a, b in pairwise(filter(None, slots[first:end]))
    )
    return range(first, end) if onwards >= max(FEWEST_SLOTS - 1, 0.8 * (end - first)) else range(0)


def day_number(text: str, order: Order) -> int | None:
    """Days since 1970. The order matters only where the spelling leaves it open."""
    parts = re.findall(r"\d+|[^\W\d]+", text.lower())
    if len(parts) == 1:
        year, month, day = text[:4], text[4:6], text[6:]
    elif parts[0] in _MONTHS:
        year, month, day = parts[2], str(_MONTHS[parts[0]]), parts[1]
    elif parts[1] in _MONTHS:
        year, month, day = parts[2], str(_MONTHS[parts[1]]), parts[0]
    elif len(parts[0]) == 4 or order == "year_first":
        year, month, day = parts
    elif order == "day_first":
        day, month, year = parts
    else:
        month, day, year = parts
    try:
        # Two-digit years turn over where POSIX has them turn.
        full_year = int(year) + (0 if len(year) > 2 else 2000 if int(year) < 69 else 1900)
        return (
            date(full_year, int(month), int(day)).toordinal() - _EPOCH
            if full_year in YEARS and len(year) > 1
            else None
        )
    except ValueError:
        return None
