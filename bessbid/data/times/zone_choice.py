"""The time zone of a file's clock, and the evidence against it."""

import re
from dataclasses import dataclass
from typing import Literal, NoReturn

import numpy as np

from bessbid.data.cells.dates import DAY, HOUR
from bessbid.data.cells.kinds import words_of
from bessbid.data.faults import fault, quoted
from bessbid.data.publishers import Publisher
from bessbid.data.tables.table import Integers, Mask, Table
from bessbid.data.times import zones
from bessbid.data.times.columns import TimeColumns
from bessbid.data.times.zones import SKIPPED, Label
from bessbid.ir.codes.data import DataCode
from bessbid.ir.settings.sources import FileKeys

Basis = Literal["offsets", "stated", "file", "publisher", "assumed"]

# One zone for each calendar of clock changes that markets follow.
_CALENDARS = ("Europe/Berlin", "Europe/Helsinki", "Europe/London", "America/New_York", "Australia/Sydney")
# A zone in a line with a time of day is mostly that of the export, not of the rows.
_TITLE_ON_ZONE = re.compile(
    r"time ?zone|zeitzone|\bhours\b|\btimes?\b(?!.*\d:\d\d)"
    r"|^(?!.*(?<![-+\d])\d\d?:\d\d|.*(?:updated|exported|created|generated|downloaded))"
    r".*\b(?:timestamps?|UTC|GMT|[CE]ES?T|MES?Z)\b",
    re.IGNORECASE,
)
_TYPICAL_YEAR = 2025
_REMEDY = 'Set `zone` to the time zone of the file\'s times, such as "UTC" or "Europe/Berlin".'


@dataclass(frozen=True, eq=False)
class Clock:
    zone: str
    basis: Basis
    summer: Integers | None = None
    """For each row, 1 or 0 where the file says that it is in summer or winter time, and else -1."""
    overrules: str = ""
    """What speaks for another zone than the stated one."""

    def __str__(self) -> str:
        return f"{self.zone}, assumed as the horizon's zone" if self.basis == "assumed" else self.zone


def choose_clock(
    table: Table, columns: TimeColumns, abbreviations: list[str], keys: FileKeys, default: str
) -> Clock:
    names = table.cells[:, columns.zone].tolist() if columns.zone is not None else abbreviations
    labels = {
        name: zones.abbreviated(name)
        if name.isalpha() and name.upper() not in ("UTC", "GMT")
        else zones.label_in(name) or Label(name, None)
        for name in set(names)
        if name
    }
    summer = None
    if any(label.summer is not None for label in labels.values()):
        seasons = {name: -1 if label.summer is None else int(label.summer) for name, label in labels.items()}
        summer = np.array([seasons.get(name, -1) for name in names], np.int64)
    in_head = _label_in_head(table, columns)
    is_utc = in_head is not None and in_head.zone == "UTC"
    if is_utc and keys.zone not in (None, "UTC", "Etc/UTC"):
        # Beside a local column, `zone` describes that one.
        if columns.stamps and len(columns.related) > len(columns.stamps):
            return Clock("UTC", "file")
        message = f"{table.name} says that its times are in UTC, not in {keys.zone}."
        raise fault(keys, DataCode.ZONE, message, "Remove `zone`; the horizon has its own.", "zone")
    if keys.zone:
        own = [labels[name] for name in sorted(labels)] or ([in_head] if in_head else [])
        return Clock(keys.zone, "stated", summer, _objection(keys.zone, own, table.publisher))
    if is_utc:
        return Clock("UTC", "file")
    if not labels and in_head:
        labels = {"": in_head}
        summer = None if in_head.summer is None else np.full(len(table), int(in_head.summer))
    if not labels:
        return Clock(table.publisher.zone, "publisher") if table.publisher.zone else Clock(default, "assumed")
    found = {label.zone for label in labels.values()}
    zone, text = found.pop(), " and ".join(sorted(quoted(label.text) for label in labels.values())[:4])
    # China and Taiwan abbreviate their time as Chicago does.
    if zone is None or found or (zone.startswith("America/") and default.startswith("Asia/")):
        raise fault(
            keys, DataCode.ZONE, f"{table.name} gives its zone as {text}, which is not clear.", _REMEDY
        )
    return Clock(zone, "file", summer)


def _objection(stated: str, labels: list[Label], publisher: Publisher) -> str:
    """Why a stated zone may be that of the market, rather than of the file."""
    offsets = zones.season_offsets(stated, _TYPICAL_YEAR)
    if not labels and publisher.zone and zones.season_offsets(publisher.zone, _TYPICAL_YEAR) != offsets:
        return f"{publisher.name} writes them in {publisher.zone}"
    for label in labels:
        # Asia and Australia share abbreviations with America.
        if label.zone is None or (label.zone.startswith("America/") and offsets[0] > 0):
            continue
        own, season = zones.season_offsets(label.zone, _TYPICAL_YEAR), int(bool(label.summer))
        if own[0] not in offsets if own[0] == own[1] else own[season] != offsets[season]:
            return f"the file gives its zone as {quoted(label.text)}"
    return ""


def _label_in_head(table: Table, columns: TimeColumns) -> Label | None:
    names = [table.names[n] for n in columns.used] + [table.units[n] for n in columns.used if table.units]
    titles = [line for line in table.title if _TITLE_ON_ZONE.search(line[:300])]
    in_name, in_title = (
        next(filter(None, (zones.label_in(text[:300]) for text in texts)), None) for texts in (names, titles)
    )
    is_local = any("local" in words_of(text[:300]) for text in (*names, *titles))
    if in_title and in_title.zone == "UTC" and is_local:
        in_title = Label("UTC, local", None)
    return in_name or in_title


class Evidence:
    """Refuses a zone that the pattern of the rows speaks against, unless the spec states it."""

    def __init__(self, table: Table, clock: Clock, keys: FileKeys) -> None:
        self._table, self._clock, self._keys = table, clock, keys

    def check(
        self, readings: Integers, lengths: Integers, instants: Integers, rows: Integers, filled: Mask
    ) -> None:
        """`readings` are the periods' starts on the file's clock, and `instants` the same in UTC."""
        clock = self._clock
        if clock.basis == "stated" or (clock.basis, clock.zone) == ("file", "UTC") or not len(rows):
            return
        if (skipped := (instants == SKIPPED) & filled).any():
            self._refuse(
                rows[skipped.argmax()],
                f"has a value at {_at(readings[skipped.argmax()])}, which does not exist",
            )
        exists = instants != SKIPPED
        if clock.summer is not None:
            self._check_seasons(readings[exists], instants[exists], rows[exists], clock.summer[rows[exists]])
        if lengths.max() > HOUR or not exists.any():
            return
        times, first, counts = np.unique(readings[exists], return_index=True, return_counts=True)
        rows, ends = rows[exists][first], times + lengths[exists][first]
        self._check_changes(times, ends, counts, rows)
        if clock.basis == "assumed":
            self._check_day_ends(times[0], ends[-1], rows[0])

    def _check_seasons(
        self, readings: Integers, instants: Integers, rows: Integers, summer: Integers
    ) -> None:
        if not len(rows):
            return
        winter = zones.season_offsets(self._clock.zone, zones.clock(readings[0]).year)[0]
        is_summer = zones.offsets_at(instants, self._clock.zone) > winter
        # A stamp on the very edge of a clock change may carry either name.
        steady = zones.offsets_at(instants - HOUR, self._clock.zone) == zones.offsets_at(
            instants + HOUR, self._clock.zone
        )
        if (wrong := (summer >= 0) & (summer != is_summer) & steady).any():
            season = "summer" if summer[wrong.argmax()] else "winter"
            self._refuse(
                rows[wrong.argmax()],
                f"labels {_at(readings[wrong.argmax()])} as {season} time, which it is not",
            )

    def _check_changes(self, times: Integers, ends: Integers, counts: Integers, rows: Integers) -> None:
        early, late = zones.localize(times, self._clock.zone)
        inner = np.r_[False, times[1:] == ends[:-1]] & np.r_[times[1:] == ends[:-1], False]
        usual = np.bincount(counts).argmax()
        repeated = early != late
        if self._clock.basis == "assumed" and repeated.any():
            days = times // DAY
            single = repeated & inner & (counts == usual) & ~np.isin(days, days[repeated & (counts > usual)])
            if single.any():
                self._refuse(
                    rows[single.argmax()], f"has {_at(times[single.argmax()])} once, which comes twice"
                )

        doubled = np.flatnonzero((counts == 2 * usual) & ~repeated)
        alone = ~np.isin(times[doubled] - HOUR, times[doubled]) & ~np.isin(
            times[doubled] + HOUR, times[doubled]
        )
        doubled = doubled[alone]
        holes = np.flatnonzero(times[1:] - ends[:-1] == HOUR)
        holes = holes[
            (ends[holes] % HOUR == 0) & (zones.localize(ends[holes], self._clock.zone)[0] != SKIPPED)
        ]
        for other in _CALENDARS if len(doubled) or len(holes) else ():
            if (hits := np.not_equal(*zones.localize(times[doubled], other))).any():
                at = doubled[hits.argmax()]
                self._refuse(rows[at], f"repeats {_at(times[at])} as the clock of {other} does, but not that")
            if (hits := zones.localize(ends[holes], other)[0] == SKIPPED).any():
                at = holes[hits.argmax()]
                self._refuse(
                    rows[at + 1], f"skips {_at(ends[at])} as the clock of {other} does, but not that"
                )

    def _check_day_ends(self, first: np.int64, end: np.int64, row: np.int64) -> None:
        bounds = np.array([first, end])
        if first % DAY and not ((bounds + zones.offsets_at(bounds, self._clock.zone)) % DAY).any():
            self._refuse(
                row, f"starts at {_at(first)}, and holds whole days only if its times are in UTC and not"
            )

    def _refuse(self, row: np.int64, finding: str) -> NoReturn:
        message = f"{self._table.places[row]}: the file {finding} in {self._clock}."
        raise fault(self._keys, DataCode.ZONE, message, _REMEDY, "zone")


def _at(reading: np.int64) -> str:
    return zones.clock(reading).isoformat(" ", "minutes")
