"""A column of dates or time stamps as readings of a clock."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice

import numpy as np

from bessbid.data.cells.dates import DAY, ORDERS, Order, Stamp, day_number, spelled_out, stamps_in
from bessbid.data.faults import fault, quoted
from bessbid.data.tables.table import Integers, Table
from bessbid.ir.codes.data import DataCode
from bessbid.ir.settings.sources import FileKeys

NO_OFFSET = np.iinfo(np.int64).min

_TIGHT_RANGE = re.compile(r"(.* \d\d?:\d\d)-(\d\d?:\d\d)")
_DATE_WIDTH = len("2024-05-12")


@dataclass(frozen=True, eq=False)
class Readings:
    """Seconds since 1970 on the clock that the file was written by."""

    days: Integers
    seconds: Integers
    offsets: Integers
    abbreviations: Sequence[str] = field(default=(), repr=False)
    starred: Sequence[bool] = field(default=(), repr=False)

    @property
    def clock(self) -> Integers:
        return self.days * DAY + self.seconds


def read_stamps(
    table: Table, columns: Sequence[Sequence[str]], keys: FileKeys
) -> tuple[Readings, Readings | None, Order | None]:
    """The starts, the ends, and the order of day and month where it mattered.

    `columns` is the cells of one column, which may hold ranges, or those of a start and an end column.
    """
    parsed = [_parse(table, cells, keys) for cells in columns]
    starts = [start for start, _ in parsed[0]]
    ends = [start for start, _ in parsed[1]] if len(parsed) > 1 else [end for _, end in parsed[0] if end]
    if ends and len(ends) < len(starts):
        row = next(n for n, (_, end) in enumerate(parsed[0]) if end is None)
        message = f"{table.places[row]}: {quoted(columns[0][row])} has no end, but other rows hold a range."
        raise fault(keys, DataCode.TIME, message, "Write all times in one way.")
    # Each date as it is written, with a row that holds it.
    written = {stamps[row].day: row for stamps in (ends, starts) for row in reversed(range(len(stamps)))}
    order, days = _settle_order(table, written, keys)

    def readings(stamps: list[Stamp]) -> Readings:
        return Readings(
            np.array([days[stamp.day] for stamp in stamps], np.int64),
            np.array([stamp.seconds for stamp in stamps], np.int64),
            np.array([NO_OFFSET if stamp.offset is None else stamp.offset for stamp in stamps], np.int64),
            [stamp.abbreviation for stamp in stamps],
            [stamp.starred for stamp in stamps],
        )

    return readings(starts), readings(ends) if ends else None, order


def _parse(table: Table, cells: Sequence[str], keys: FileKeys) -> list[tuple[Stamp, Stamp | None]]:
    # In `01:00-02:00`, the tail is an offset from UTC unless it takes more values than one zone has.
    sample = islice(dict.fromkeys(cells), 50)
    ranges = len({match[2] for cell in sample if (match := _TIGHT_RANGE.fullmatch(cell[:100]))}) > 2
    # A long file has few dates and few times of day, so each is parsed once and not in every pairing.
    days: dict[str, str] = {}
    clocks: dict[str, Stamp] = {}

    @cache
    def parse(cell: str) -> tuple[Stamp, Stamp | None] | None:
        text = _TIGHT_RANGE.sub(r"\1 - \2", cell[:100]) if ranges else cell
        return stamps_in(text) or stamps_in(spelled_out(text) or "")

    parsed: list[tuple[Stamp, Stamp | None]] = []
    for row, cell in enumerate(cells):
        day, clock = days.get(cell[:_DATE_WIDTH]), clocks.get(cell[_DATE_WIDTH:])
        if day and clock:
            parsed.append((Stamp(day, *clock[1:]), None))
            continue
        if (stamps := parse(cell)) is None:
            message = f"{table.places[row]}: {quoted(cell) if cell else 'an empty cell'} is no time."
            remedy = "Write it as in 2024-05-12 13:00, or name the right column in `time_column`."
            raise fault(keys, DataCode.TIME, message, remedy)
        start, end = stamps
        if end is None and start.day == cell[:_DATE_WIDTH] and cell[_DATE_WIDTH:][:1] in (" ", "T", "/"):
            days[start.day], clocks[cell[_DATE_WIDTH:]] = start.day, start
        parsed.append(stamps)
    return parsed


def _settle_order(
    table: Table, written: dict[str, int], keys: FileKeys
) -> tuple[Order | None, dict[str, int]]:
    valid: dict[Order, dict[str, int]] = {}
    failures: dict[Order, str] = {}
    progress: dict[Order, int] = {}
    for order in (keys.date_order,) if keys.date_order else ORDERS:
        days = {text: day for text in written if (day := day_number(text, order)) is not None}
        if len(days) == len(written):
            valid[order] = days
        else:
            failures[order] = min((text for text in written if text not in days), key=written.__getitem__)
            progress[order] = len(days)
    if not valid:
        order = max(progress, key=progress.__getitem__)
        text = failures[order]
        is_open = any(day_number(text, other) is not None for other in ORDERS)
        reading = (
            f" if read {order.replace('_', ' ')}, as the others are" if is_open else " from 1900 to 2199"
        )
        message = f"{table.places[written[text]]}: {quoted(text)} is no date{reading}."
        raise fault(keys, DataCode.TIME, message, "Correct the date, or `date_order`.", "date_order")

    first = next(iter(valid))
    differing = [text for text in written if len({days[text] for days in valid.values()}) > 1]
    if not differing:
        return (first if len(valid) == 1 else None), valid[first]
    unbroken = [o for o, days in valid.items() if 0 < np.ptp(list(days.values())) < len(set(days.values()))]
    if len(unbroken) == 1:
        return unbroken[0], valid[unbroken[0]]
    # No country writes the month first with dots.
    usual = "day_first" if all("." in text for text in differing) else table.publisher.date_order
    if usual in valid:
        return usual, valid[usual]
    text = min(differing, key=written.__getitem__)
    dates = " or ".join(dict.fromkeys(str(np.datetime64(days[text], "D")) for days in valid.values()))
    message = (
        f"{table.places[written[text]]}: {quoted(text)} may be {dates}, and the other dates do not tell."
    )
    raise fault(keys, DataCode.AMBIGUOUS, message, f"Set `date_order` to {' or '.join(valid)}.")
