"""Time zones: those that a file names, and the instants that a clock's readings stand for."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from bessbid.data.cells import words_of
from bessbid.data.table import Integers

SKIPPED = np.iinfo(np.int64).min
"""In place of an instant, for a reading that the clock jumps over."""

# Each zone's names for winter, for summer, and for whichever is in force.
_REGIONS = {
    "Europe/Lisbon": ("WET", "WEST", ""),
    "Europe/London": ("", "BST", ""),
    "Europe/Brussels": ("CET MEZ", "CEST MESZ", ""),
    "Europe/Helsinki": ("EET", "EEST", ""),
    "America/New_York": ("EST", "EDT", "EPT"),
    "America/Chicago": ("CST", "CDT", "CPT"),
    "America/Denver": ("MST", "MDT", "MPT"),
    "America/Los_Angeles": ("PST", "PDT", "PPT"),
    "Australia/Sydney": ("AEST", "AEDT", ""),
    "Pacific/Auckland": ("NZST", "NZDT", ""),
    "Asia/Tokyo": ("JST", "", ""),
}
# In a header, European publishers write the winter name for the whole year.
_ALL_YEAR_IN_HEADERS = {"WET", "CET", "MEZ", "EET"}
_FIXED_OFFSET = re.compile(r"(?:UTC|GMT) ?([-+]\d\d?)(?::?(\d\d))?", re.IGNORECASE)
_IANA_NAME = re.compile(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)/[A-Za-z_]{2,30}\b")


class Label(NamedTuple):
    """A zone as a file names it. `summer` is what the name says of daylight saving, if anything."""

    text: str
    zone: str | None
    summer: bool | None = None


_ABBREVIATIONS = {
    name: Label(name, zone, summer)
    for zone, seasons in _REGIONS.items()
    for names, summer in zip(seasons, (False, True, None), strict=True)
    for name in names.split()
}


def abbreviated(name: str) -> Label:
    return _ABBREVIATIONS.get(name.upper(), Label(name, None))


def label_in(text: str) -> Label | None:
    """The zone that a column's name or a title gives."""
    if match := _FIXED_OFFSET.search(text):
        hours = int(match[1])
        if match[2] not in (None, "00") or not -12 <= hours <= 14:
            return Label(match[0], None)
        # The signs of these names are the reverse of the usual ones.
        return Label(match[0], f"Etc/GMT{-hours:+d}" if hours else "UTC")
    if match := _IANA_NAME.search(text):
        try:
            return Label(match[0], ZoneInfo(match[0]).key)
        except (KeyError, ValueError, OSError):
            return Label(match[0], None)
    words = [word.upper() for word in words_of(text)]
    if "UTC" in words or ("GMT" in words and "BST" not in words):
        return Label("UTC", "UTC")
    labels = [_ABBREVIATIONS[word] for word in words if word in _ABBREVIATIONS]
    if not labels:
        return None
    all_year = len(labels) > 1 or labels[0].text in _ALL_YEAR_IN_HEADERS or "GMT" in words
    return labels[0]._replace(summer=None) if all_year else labels[0]


def localize(readings: Integers, zone: str) -> tuple[Integers, Integers]:
    """The earlier and the later instant of each reading. They differ in the hour that a clock repeats."""
    naive = pd.DatetimeIndex(readings.astype("datetime64[s]"))
    one, other = (
        _seconds(naive.tz_localize(ZoneInfo(zone), ambiguous=np.full(len(naive), summer), nonexistent="NaT"))
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)


def localize_onwards(readings: Integers, zone: str) -> Integers:
    """The first instant at which the clock shows each reading or a later one."""
    instants = localize(readings, zone)[0]
    if (skipped := instants == SKIPPED).any():
        instants[skipped] = [
            round(clock(r).replace(tzinfo=ZoneInfo(zone)).timestamp()) for r in readings[skipped]
        ]
    return instants


def offsets_at(instants: Integers, zone: str) -> Integers:
    utc = pd.DatetimeIndex(instants.astype("datetime64[s]"), tz="UTC")
    return _seconds(utc.tz_convert(ZoneInfo(zone)).tz_localize(None)) - instants


@lru_cache(maxsize=1024)
def winter_offset(zone: str, year: int) -> int:
    offsets = (datetime(year, month, 15, tzinfo=ZoneInfo(zone)).utcoffset() for month in (1, 7))
    return min(round(offset.total_seconds()) for offset in offsets if offset is not None)


def clock(reading: int | np.int64) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=int(reading))


def shown(instant: int | np.int64, zone: str) -> str:
    return datetime.fromtimestamp(int(instant), ZoneInfo(zone)).isoformat(" ", "minutes")


def _seconds(index: pd.DatetimeIndex) -> Integers:
    return index.to_numpy("datetime64[s]").astype(np.int64)
