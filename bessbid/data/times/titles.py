"""Reports for one day, whose date stands in the title and not in the rows."""

from dataclasses import replace

import numpy as np

from bessbid.data.cells.dates import day_number, delivery_dates, slots_across, spelled_out, time_of_day
from bessbid.data.cells.kinds import Kind
from bessbid.data.cells.numbers import is_number
from bessbid.data.faults import fault, listed
from bessbid.data.tables.table import Table
from bessbid.data.times.columns import find_time_columns, names_hours
from bessbid.data.times.matrix import slot_labels, slot_name
from bessbid.ir.codes.data import DataCode
from bessbid.ir.settings.sources import FileKeys

_DATE = "date of the title"


def dated_by_title(table: Table, keys: FileKeys) -> list[Table]:
    """The table with a column for that date, if it is such a report. Reports may be joined end to end."""
    dates = list(dict.fromkeys(date for line in table.title for date in delivery_dates(line)))
    if not dates or not len(table) or Kind.DATE in table.kinds:
        return [table]
    slots = slots_across(slot_labels(table))
    if not (_is_named_rows(table, slots) if slots else _is_hours_of_a_publisher(table, keys)):
        return [table]
    if len(dates) > 1:
        message = f"The rows of {table.name} have no date, and its title has several: {listed(dates)}."
        raise fault(keys, DataCode.AMBIGUOUS, message, "Leave only the date of delivery above the header.")
    firsts = {0: dates[0]} | _later_titles(table)
    bounds = [*firsts, len(table)]
    days = [
        (date, table.take(np.arange(first, bounds[n + 1]))) for n, (first, date) in enumerate(firsts.items())
    ]
    if slots.start == 1 and table.names[0].startswith("#"):
        return [_transposed(day, date, slots, keys) for date, day in days if len(day)]
    return [_with_date(day, date) for date, day in days]


def _is_named_rows(table: Table, slots: range) -> bool:
    names = table.cells[0, : slots.start]
    is_text = set(table.kinds[: slots.start]) - {Kind.MISSING} == {Kind.TEXT}
    return is_text and not any(time_of_day(name) or spelled_out(name) for name in names)


def _is_hours_of_a_publisher(table: Table, keys: FileKeys) -> bool:
    """A user's own table of hours is a profile for any day, whatever its title says."""
    if not table.publisher.zone or any(map(delivery_dates, table.names)):
        return False
    columns = find_time_columns(table, keys)
    if columns is None or columns.has_times:
        return False
    return any(names_hours(table.names[n]) for n in columns.related)


def _later_titles(table: Table) -> dict[int, str]:
    found = {}
    for row in np.flatnonzero((table.cells != "").sum(axis=1) <= max(1, len(table.names) // 3)).tolist():
        cells = [cell for cell in table.cells[row] if cell]
        if not any(map(is_number, cells)) and len(dates := delivery_dates(" ".join(cells))) == 1:
            found[row] = dates[0]
    return found


def _rows_of_values(table: Table) -> Table:
    """Without the titles and notes between them."""
    return table.take(np.array([any(map(is_number, row)) for row in table.cells], bool))


def _with_date(table: Table, date: str) -> Table:
    table = _rows_of_values(table)
    return replace(
        table,
        names=(*table.names, _DATE),
        cells=np.column_stack([table.cells, np.full(len(table), date, object)]),
        units=table.units and (*table.units, ""),
    )


def _transposed(table: Table, date: str, slots: range, keys: FileKeys) -> Table:
    """Each row is a series, and becomes a column."""
    table = _rows_of_values(table.take(table.cells[:, 0] != ""))
    labels = slot_labels(table)[slots.start : slots.stop]
    dates = _dates_of(labels, date, table, keys)
    names = [" ".join(name.split()) for name in table.cells[:, 0]]
    cells = np.column_stack([np.array(dates, object), np.array(labels, object), table.cells[:, slots].T])
    turned = replace(table, names=(_DATE, slot_name(labels), *names), cells=cells, units=())
    # Messages point at the row that is read.
    stated = [n - 2 for n in turned.matching(keys.column or "") if n >= 2]
    if not len(table):
        return replace(turned, cells=cells[:0])
    rows = np.full(len(labels), stated[0] if stated else 0)
    ragged = table.ragged[rows] if stated else np.full(len(labels), table.ragged.any())
    return replace(turned, places=table.places.take(rows), ragged=ragged)


def _dates_of(labels: list[str], date: str, table: Table, keys: FileKeys) -> list[str]:
    """An intraday session may begin with the last hours of the day before: 22, 23, 24, 1, 2."""
    numbers = [slot.number if (slot := time_of_day(label)) else None for label in labels]
    if 1 not in numbers[1:] or (numbers[0] or 0) <= 1:
        return [date] * len(labels)
    order, count = keys.date_order or table.publisher.date_order, numbers.index(1)
    if order is None or (day := day_number(date, order)) is None:
        message = f"The hours of {table.name} start on the day before {date}."
        raise fault(keys, DataCode.AMBIGUOUS, message, "Set `date_order`.")
    return [str(np.datetime64(day - (n < count), "D")) for n in range(len(labels))]
