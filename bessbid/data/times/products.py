"""Reserve products, whose names hold a direction and a time: `NEGPOS_00_04`, `POS_04_08`, `NEG_001`."""

import re
from dataclasses import replace

import numpy as np

from bessbid.data.cells.kinds import Kind
from bessbid.data.faults import fault, quoted
from bessbid.data.publishers import REGELLEISTUNG
from bessbid.data.tables.table import Table
from bessbid.data.times.columns import TimeColumns, marks_end
from bessbid.ir.codes.data import DataCode
from bessbid.ir.settings.sources import FileKeys

DIRECTION = "direction"

_PRODUCT = re.compile(r"(NEGPOS|POS|NEG)_(?:(\d\d)_(\d\d)|(\d{3}))", re.ASCII | re.IGNORECASE)
_QUARTER_HOUR = 900


def product_column(table: Table) -> int | None:
    texts = (n for n, kind in enumerate(table.kinds) if kind is Kind.TEXT)
    return next((n for n in texts if any(map(_PRODUCT.fullmatch, table.sample[:, n]))), None)


def without_time_column(table: Table, keys: FileKeys) -> FileKeys:
    """Naming the products as the column of times says no more than the file does."""
    is_products = keys.time_column is not None and table.matching(keys.time_column) == [product_column(table)]
    return keys.model_copy(update={"time_column": None}) if is_products else keys


def timed_by_product(table: Table, columns: TimeColumns, keys: FileKeys) -> tuple[Table, TimeColumns]:
    """The table with a column for the direction and one for the time, if it has products beside its dates."""
    column = product_column(table) if columns.date and columns.slot is None else None
    if column is None:
        return table, columns
    _refuse_several_days(table, columns, keys)
    names = table.cells[:, column].tolist()
    parts = {}
    for name in dict.fromkeys(names):
        if not (match := _PRODUCT.fullmatch(name)):
            message = f"{table.places[names.index(name)]}: {quoted(name)} is no product with a time of day."
            raise fault(keys, DataCode.TIME, message, "Remove such rows, or name them as in `POS_00_04`.")
        parts[name] = (match[1].upper(), match[4] or f"{match[2]}:00-{match[3]}:00")
    width = len(table.names)
    direction = DIRECTION if not table.matching(DIRECTION) else f"{DIRECTION} of the product"
    timed = replace(
        table,
        names=(*table.names, direction, "time of the product"),
        cells=np.column_stack([table.cells, np.array([parts[name] for name in names], object)]),
        publisher=table.publisher if table.publisher.name else REGELLEISTUNG,
        units=table.units and (*table.units, "", ""),
    )
    related = columns.related | {column, width + 1}
    return timed, replace(columns, slot=width + 1, step=_QUARTER_HOUR, related=related)


def _refuse_several_days(table: Table, columns: TimeColumns, keys: FileKeys) -> None:
    for last in (n for n in columns.related if table.kinds[n] is Kind.DATE and marks_end(table.names[n])):
        if (differs := table.cells[:, last] != table.cells[:, columns.date[0]]).any():
            message = f"{table.places[differs.argmax()]}: the product runs for several days."
            raise fault(keys, DataCode.TIME, message, "Remove such rows, or give each day a row.")
