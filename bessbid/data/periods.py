"""From the times that rows state to the instants at which their periods start and end."""

from dataclasses import dataclass, replace

import numpy as np

from bessbid.data import zones
from bessbid.data.dates import DAY, HOUR, Order, time_of_day
from bessbid.data.faults import fault, quoted
from bessbid.data.marks import UNMARKED, Marks, read_marks
from bessbid.data.stamps import NO_OFFSET
from bessbid.data.table import Integers, Mask, Table
from bessbid.data.time_columns import TimeColumns, names_hours
from bessbid.data.zone_choice import Clock, Evidence, choose_clock
from bessbid.data.zones import SKIPPED
from bessbid.ir.codes.data import DataCode
from bessbid.ir.settings.sources import FileKeys

_LONGEST_PERIOD = 366 * DAY + HOUR
_IN_ORDER = 0.8


@dataclass(frozen=True, eq=False)
class Periods:
    """Seconds since 1970 in UTC. Without a `clock`, the positions of numbered periods, from 0."""

    rows: Integers
    """The row of the table that each period stems from."""
    starts: Integers
    ends: Integers
    clock: Clock | None = None
    stamps: str = "start"
    date_order: Order | None = None
    counts_hours: bool = False
    """Whether numbered periods are called hours, and so may be meant as those of a day."""


def read_periods(
    table: Table, columns: TimeColumns, keys: FileKeys, zone: str, filled: Mask, series: Integers
) -> Periods:
    """`filled` marks the rows with a value, and `series` tells apart the scenarios of a long file."""
    if not columns.has_times:
        return _numbered(table, columns.used[0], keys)
    marks = read_marks(table, columns, keys)
    rows = np.arange(len(table))
    clock = Clock("UTC", "offsets")
    if (marks.readings.offsets == NO_OFFSET).any():
        clock = choose_clock(table, columns, list(marks.readings.abbreviations), keys, zone)
        if marks.numbered:
            marks = _counted_from_midnight(marks, clock.zone, filled)
    wall, lengths = marks.readings.clock - marks.at_end * marks.lengths, marks.lengths
    naive = marks.readings.offsets == NO_OFFSET
    starts = wall - np.where(naive, 0, marks.readings.offsets)
    if marks.numbered and (beyond := naive & (marks.readings.seconds > DAY)).any():
        if (beyond & filled).any():
            message = f"{table.places[(beyond & filled).argmax()]}: that day has no such period in {clock}."
            raise fault(
                keys, DataCode.ZONE, message, "Set `zone`, `step` or `stamps` to those of the file.", "zone"
            )
        starts[beyond], naive = SKIPPED, naive & ~beyond

    if naive.any():
        local = rows[naive]
        group = table.places.file * (series.max() + 1) + series
        starts[local], other = _localized(marks, local, clock, group[local])
        if marks.ranged or lengths.max() > HOUR:
            lengths = lengths.copy()
            lengths[local] = _elapsed(wall[local], lengths[local], starts[local], clock.zone)
        Evidence(table, clock, keys).check(
            _readings_of(starts[local], wall[local], clock.zone),
            lengths[local],
            starts[local],
            local,
            filled[local],
        )
        # A row that may belong to either run of a repeated hour counts for both, and so conflicts in both.
        either = other != starts[local]
        rows, starts = np.append(rows, local[either]), np.append(starts, other[either])
    rows, starts = rows[starts != SKIPPED], starts[starts != SKIPPED]
    lengths = lengths[rows]
    if (wrong := (lengths <= 0) | (lengths > _LONGEST_PERIOD)).any():
        message = (
            f"{table.places[rows[wrong.argmax()]]}: the period does not end after its start, within a year."
        )
        raise fault(keys, DataCode.TIME, message, "Correct the row, or name only the start in `time_column`.")
    stamps = "range" if marks.ranged else "numbered" if marks.numbered else "end" if marks.at_end else "start"
    return Periods(rows, starts, starts + lengths, clock, stamps, marks.date_order)


def _numbered(table: Table, column: int, keys: FileKeys) -> Periods:
    cells = table.cells[:, column].tolist()
    numbers = {}
    for cell in dict.fromkeys(cells):
        digits, label = cell.removesuffix(".0"), time_of_day(cell)
        if digits.isdecimal() and len(digits) < 8:
            numbers[cell] = int(digits)
        elif label and label.number is not None and label.fold == UNMARKED:
            numbers[cell] = label.number
        else:
            message = f"{table.places[cells.index(cell)]}: {quoted(cell)} is no period number."
            raise fault(
                keys, DataCode.TIME, message, "Number the periods 1, 2, 3, or give each a date and time."
            )
    starts = np.array([numbers[cell] for cell in cells], np.int64) - min(1, *numbers.values())
    counts_hours = names_hours(table.names[column])
    return Periods(np.arange(len(cells)), starts, starts + 1, stamps="numbered", counts_hours=counts_hours)


def _counted_from_midnight(marks: Marks, zone: str, filled: Mask) -> Marks:
    """Ties to midnight the periods of a day of 23 or 25 hours, if they are numbered 1 to 23 or 25."""
    readings = marks.readings
    days = np.unique(readings.days)
    firsts, ends = (zones.localize_onwards(midnights * DAY, zone) for midnights in (days, days + 1))
    offsets, seconds = readings.offsets.copy(), readings.seconds
    for index in np.flatnonzero(ends - firsts != DAY):
        length, on_day = ends[index] - firsts[index], readings.days == days[index]
        found = np.unique(seconds[on_day & filled])
        whole = length > DAY or len(found) * marks.lengths[on_day][0] == length
        if len(found) and found[-1] == length and whole:
            offsets[on_day & (seconds <= length)] = days[index] * DAY - firsts[index]
            seconds = np.where(on_day & (seconds > length), seconds + DAY, seconds)
    return replace(marks, readings=replace(readings, offsets=offsets, seconds=seconds))


def _localized(marks: Marks, rows: Integers, clock: Clock, group: Integers) -> tuple[Integers, Integers]:
    """The start of each row's period, and the other start that it may have."""
    folds, lengths = marks.folds[rows], marks.lengths[rows]
    if clock.summer is not None:
        folds = np.where(clock.summer[rows] == UNMARKED, folds, 1 - clock.summer[rows])
    written = marks.readings.clock[rows]
    if not marks.at_end:
        return _instants(written, folds, group, clock.zone, onwards=lengths > HOUR)
    by_start = _instants(written - lengths, folds, group, clock.zone, onwards=lengths > HOUR)
    if lengths.max() > HOUR:
        return by_start
    # The hour before a clock change ends at 02:00 for some publishers, and at 03:00 for others.
    one, other = _instants(written, folds, group, clock.zone, onwards=lengths > HOUR)
    by_end = (
        np.where(one == SKIPPED, SKIPPED, one - lengths),
        np.where(one == SKIPPED, SKIPPED, other - lengths),
    )

    def misfits(starts: Integers) -> int:
        exists = starts != SKIPPED
        times, first = np.unique(starts[exists], return_index=True)
        holes = np.count_nonzero(np.diff(times) != lengths[exists][first][:-1])
        return int(len(starts) - len(times) + holes)

    return min(by_start, by_end, key=lambda starts: misfits(starts[0]))


def _instants(
    readings: Integers, folds: Integers, group: Integers, zone: str, onwards: Mask
) -> tuple[Integers, Integers]:
    early, late = zones.localize(readings, zone)
    if (moved := onwards & (early == SKIPPED)).any():
        early[moved] = late[moved] = zones.localize_onwards(readings[moved], zone)
    one = np.where(folds == 1, late, early)
    other = one.copy()
    repeats: dict[tuple[int, int], list[int]] = {}
    for row in np.flatnonzero((early != late) & (folds == UNMARKED)):
        repeats.setdefault((group[row], readings[row]), []).append(int(row))
    direction = _directions(readings, group) if repeats else {}
    for (member, _), rows in repeats.items():
        if len(rows) == 2 and direction[member]:
            second = rows[1] if direction[member] > 0 else rows[0]
            one[second] = other[second] = late[second]
        elif len(rows) > 1:
            other[rows] = late[rows]
    return one, other


def _directions(readings: Integers, group: Integers) -> dict[int, int]:
    """For each series: 1 if its rows run forwards in time, -1 if backwards, and 0 if they are shuffled."""
    order = np.argsort(group, kind="stable")
    members, index = np.unique(group[order], return_inverse=True)
    signs = np.sign(np.diff(readings[order])) * (np.diff(index) == 0)
    forwards, backwards = (np.bincount(index[1:], signs == sign, len(members)) for sign in (1, -1))
    needed = _IN_ORDER * (forwards + backwards)
    found = np.where(forwards >= needed, 1, np.where(backwards >= needed, -1, 0))
    return dict(zip(members.tolist(), found.tolist(), strict=True))


def _elapsed(wall: Integers, lengths: Integers, starts: Integers, zone: str) -> Integers:
    """The time that passes in each period. Publishers write the ends near a clock change in every way."""
    exists = starts != SKIPPED
    starts = np.where(exists, starts, wall)
    near = ~exists | (zones.offsets_at(starts - HOUR, zone) != zones.offsets_at(starts + HOUR, zone))
    elapsed = zones.localize_onwards(wall + lengths, zone) - starts
    if near.all() or not near.any():
        return np.where(near & (lengths > 0) & (lengths <= HOUR), lengths, elapsed)
    order = np.argsort(starts[~near])
    before = np.maximum(np.searchsorted(starts[~near][order], starts[near]) - 1, 0)
    usual = lengths[~near][order][before]
    elapsed[near] = np.where(usual <= HOUR, usual, elapsed[near])
    return elapsed


def _readings_of(starts: Integers, wall: Integers, zone: str) -> Integers:
    """What the clock shows at each start, where that exists."""
    known = np.where(starts == SKIPPED, wall, starts)
    return np.where(starts == SKIPPED, wall, known + zones.offsets_at(known, zone))
