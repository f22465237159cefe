"""Sheets with a row for each day and a column for each hour."""

from dataclasses import replace

import numpy as np

from bessbid.data import limits
from bessbid.data.cells.dates import time_of_day
from bessbid.data.tables.table import Table
from bessbid.data.times.columns import TimeColumns, marks_end
from bessbid.ir.settings.sources import FileKeys

_FEWEST_SLOTS = 12


def unpivoted(table: Table, columns: TimeColumns, keys: FileKeys) -> tuple[Table, TimeColumns] | None:
    """The table with a row for each day and hour, if it has that layout."""
    if not columns.date or columns.slot is not None:
        return None
    labels = [name if name.startswith("#") else name.split(" #")[0] for name in table.names]
    slots = [n for n, label in enumerate(labels) if n not in columns.related and time_of_day(label)]
    if len(slots) < _FEWEST_SLOTS:
        return None
    others = sorted(set(range(len(labels))) - set(slots))
    count = len(table) * len(slots) * (len(others) + 2)
    limits.refuse_above(limits.MAX_CELLS, count, "cells for one block", table.name, keys)

    rows = np.repeat(np.arange(len(table)), len(slots))
    slot_cells = np.tile(np.array([labels[n] for n in slots], dtype=object), len(table))
    cells = np.column_stack([table.cells[:, others][rows], slot_cells, table.cells[:, slots].ravel()])
    slot_name = ("hour" if len(slots) <= 26 else "period") + (
        " ending" if marks_end(labels[slots[0]]) else ""
    )
    units = {table.units[n] for n in slots} if table.units else set()
    long = replace(
        table,
        names=(*(table.names[n] for n in others), slot_name, "value"),
        cells=cells,
        places=table.places.take(rows),
        ragged=table.ragged[rows],
        # The unit of such a sheet often stands in its corner.
        title=(*table.title, *units, table.names[columns.date[0]]),
        units=(),
    )
    # The columns for a repeated hour are empty on all days but one.
    parsed = [time_of_day(labels[n]) for n in slots]
    first_use = {slot: n for n, slot in reversed(list(enumerate(parsed)))}
    spare = [bool(slot and (slot.fold == 1 or first_use[slot] < n)) for n, slot in enumerate(parsed)]
    dates = tuple(map(others.index, columns.date))
    times = TimeColumns(date=dates, slot=len(others), related=frozenset((*dates, len(others))))
    return long.take(~(np.tile(spare, len(table)) & (cells[:, -1] == ""))), times
