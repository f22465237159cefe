"""Small tables with known columns, such as orders, read as tolerantly as market files."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bessbid.data.cells.dates import is_date
from bessbid.data.cells.kinds import folded
from bessbid.data.cells.numbers import is_number
from bessbid.data.faults import fault, quoted
from bessbid.data.files.delimited import read_delimited
from bessbid.data.limits import Budget
from bessbid.data.tables.headers import table_of
from bessbid.data.tables.library import Library
from bessbid.data.tables.table import Table, join_alike
from bessbid.data.times import zones
from bessbid.data.times.stamps import NO_OFFSET, read_stamps
from bessbid.ir.codes.data import DataCode
from bessbid.ir.settings.sources import FileKeys
from bessbid.ir.spans import NOWHERE, Span
from bessbid.numeric.timeline import Array

_TOTAL = re.compile(
    r"(?:grand |sub-? ?)?(?:total[es]?|totaal|totalt|sum|summe|summa|suma|somme"
    r"|gesamt\w*|ergebnis|average|mean|\u03c3)"
    r"(?:\W.{0,40})?"
)
_MOST_TOTALS = 20


@dataclass(frozen=True, eq=False)
class UserTable:
    """Every row counts but totals below the last, and a cell that cannot be read is an error."""

    table: Table
    keys: FileKeys

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, column: str) -> bool:
        return bool(self.table.matching(column))

    def place(self, row: int) -> str:
        """Where a row stands, as in `bids.csv, row 7`."""
        return self.table.places[row]

    def texts(self, column: str) -> list[str]:
        return [str(cell) for cell in self.table.cells[:, self.table.index(column, self.keys)]]

    def numbers(self, column: str) -> Array:
        """As written, in whatever unit the header names. NaN where a cell is empty."""
        index = self.table.index(column, self.keys)
        cells, numbers = self.table.cells[:, index], self.table.numbers([index], self.keys)
        # `n/a` must not pass for an empty cell, which may have a meaning of its own.
        wrong = (cells != "") & (np.isnan(numbers.values[:, 0]) | bool(numbers.unit))
        if wrong.any():
            row = int(wrong.argmax())
            message = f"{self.place(row)}: {quoted(cells[row])} in {quoted(column)} is no plain number."
            raise fault(self.keys, DataCode.NUMBER, message, "Correct the cell.")
        return numbers.values[:, 0]

    def times(self, column: str, zone: str) -> pd.DatetimeIndex:
        """Instants in `zone`, which is also that of the times that state none."""
        index = self.table.index(column, self.keys)
        readings = read_stamps(self.table, [self.texts(column)], self.keys)[0]
        naive, label = readings.offsets == NO_OFFSET, zones.label_in(self.table.names[index])
        own = self.keys.zone or (label and label.zone) or zone
        is_open = label is not None and label.zone is None and not self.keys.zone
        early, late = zones.localize(readings.clock, own)
        unclear = naive & (
            (early != late) | (early == zones.SKIPPED) | np.array(readings.abbreviations, bool) | is_open
        )
        if unclear.any():
            row = int(unclear.argmax())
            message = (
                f"{self.place(row)}: {quoted(self.table.cells[row, index])} is not one instant in {own}."
            )
            raise fault(
                self.keys, DataCode.ZONE, message, "Add the offset from UTC, as in 2024-10-27T02:00+01:00."
            )
        seconds = np.where(naive, early, readings.clock - np.where(naive, 0, readings.offsets))
        return pd.DatetimeIndex(seconds.astype("datetime64[s]"), tz="UTC").tz_convert(zone)


def read_table(
    source: Path | pd.DataFrame, columns: Collection[str], span: Span = NOWHERE, keys: FileKeys | None = None
) -> UserTable:
    """The table that has these columns, and perhaps more. `keys` states what is otherwise detected."""
    keys = keys or FileKeys(places={"": span})
    if isinstance(source, pd.DataFrame):
        # Through text, so that a frame is held to the same rules as a file.
        keys = keys.model_copy(update={"encoding": None, "separator": ",", "decimal": ".", "header_row": 1})
        text = source.to_csv(index=any(source.index.names)).encode(errors="replace").decode()
        tables = [table_of(read_delimited(text, "the table", Budget(keys)), keys, columns)]
    else:
        tables = join_alike(Library().tables(source, keys, columns))
    fitting = [table for table in tables if not table.sheets or all(map(table.matching, columns))] or tables[
        :1
    ]
    if len(fitting) > 1:
        message = f"{fitting[0].name} and {fitting[1].name} have different columns."
        raise fault(keys, DataCode.LAYOUT, message, "Give one table, or several with the same header.")
    table = _without_totals(fitting[0], keys)
    for column in columns:
        table.index(column, keys)
    if table.ragged.any():
        message = f"{table.places[table.ragged.argmax()]} has another number of cells than the other rows."
        raise fault(
            keys, DataCode.LAYOUT, message, "Add the missing separators, or quote a cell that holds one."
        )
    return UserTable(table, keys)


def _without_totals(table: Table, keys: FileKeys) -> Table:
    """Only rows with no time can be totals, and only below the last row of their file that has one."""
    timed = np.zeros(len(table), bool)
    for column in (n for row in table.cells[:1] for n, cell in enumerate(row) if is_date(cell)):
        timed |= [cell[:1].isdigit() or is_date(cell) for cell in table.cells[:, column]]
    kept = np.ones(len(table), bool)
    for file in np.unique(table.places.file[timed]):
        rows = np.flatnonzero(table.places.file == file)
        last = rows[timed[rows]][-1]
        above = table.take(rows[rows <= last])
        for row in rows[rows > last][-_MOST_TOTALS:]:
            kept[row] = not _is_total(table.take(np.array([row])), above, keys)
    return table if kept.all() else table.take(kept)


def _is_total(row: Table, above: Table, keys: FileKeys) -> bool:
    """It is called so, or else it holds nothing but the sums of its columns."""
    filled = np.flatnonzero(row.cells[0] != "").tolist()
    if any(_TOTAL.fullmatch(folded(row.cells[0, n])) for n in filled):
        return True
    if not all(is_number(row.cells[0, n]) for n in filled):
        return False
    stated = keys.model_copy(update={"decimal": above.decimal_mark(filled, keys)})
    sums = np.nansum(above.numbers(filled, stated).values, axis=0)
    return bool(np.allclose(row.numbers(filled, stated).values[0], sums, rtol=1e-3, atol=0.005))
