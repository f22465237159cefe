"""Picking rows by `where`, and the columns that hold the values."""

import re
from collections import Counter
from fnmatch import fnmatchcase

import numpy as np

from bessbid.data.cells.kinds import Kind, folded, names_probability
from bessbid.data.cells.numbers import is_number
from bessbid.data.faults import fault, listed, quoted
from bessbid.data.publishers import fits
from bessbid.data.tables.table import Table
from bessbid.data.times.columns import TimeColumns, names_scenario
from bessbid.data.times.products import product_column
from bessbid.data.values.ranking import Use, likeliest, publishers_price
from bessbid.ir.codes.data import DataCode
from bessbid.ir.diagnostics import suggest
from bessbid.ir.settings.sources import FileKeys

_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#+|Err:\d+|-?[Ii]nf(inity)?")
_ROW_ID = "_id"
"""What open data portals add to every table."""


def rows_where(table: Table, keys: FileKeys) -> Table:
    for name, wanted in (keys.where or {}).items():
        column = table.index(name, keys, "where")
        cells = table.cells[:, column].tolist()
        distinct = dict.fromkeys(cells)
        wanted_text = folded(str(wanted))
        fitting = {str(wanted)} & distinct.keys() or {
            cell for cell in distinct if folded(cell) == wanted_text
        }
        if not fitting and column == product_column(table):
            fitting = {cell for cell in distinct if folded(cell).partition("_")[0] == wanted_text}
        table = table.take(np.array([cell in fitting for cell in cells], bool))
    return table


def refuse_where(tables: list[Table], keys: FileKeys) -> None:
    """Name the first condition of `where` that leaves no row."""
    conditions: dict[str, str | int] = {}
    for name, wanted in (keys.where or {}).items():
        left = [rows_where(table, keys.model_copy(update={"where": conditions})) for table in tables]
        conditions[name] = wanted
        if not any(len(rows_where(table, keys.model_copy(update={"where": conditions}))) for table in left):
            cells = sorted(
                {cell for table in left for cell in table.cells[:, table.index(name, keys)]} - {""}
            )
            also = " and meets the conditions before" if len(conditions) > 1 else ""
            message = f"No row of {tables[0].name} has {quoted(str(wanted))} in {quoted(name)}{also}."
            remedy = suggest(str(wanted), cells[:5000]) + tables[0].encoding_hint(str(wanted))
            raise fault(keys, DataCode.ROWS, message, remedy, "where")


def scenario_column(table: Table, keys: FileKeys) -> int | None:
    if keys.scenario_column is not None:
        return table.index(keys.scenario_column, keys, "scenario_column")
    return next((n for n, name in enumerate(table.names) if names_scenario(name)), None)


def probability_column(table: Table) -> int | None:
    found = [n for n, name in enumerate(table.names) if names_probability(name)]
    # `p` may as well stand for a price or a power.
    certain = [n for n in found if folded(table.names[n]) != "p"]
    return certain[0] if certain else found[0] if found and table.kinds.count(Kind.NUMBER) > 2 else None


def candidates(table: Table, columns: TimeColumns, keys: FileKeys, *, empty: bool = False) -> list[int]:
    """The columns that may hold values. `empty` includes those with a name and no value."""
    taken = columns.related | {n for name in keys.where or () for n in table.matching(name)}
    labels = {*table.labels, _ROW_ID}
    return [
        n
        for n, (name, kind) in enumerate(zip(table.names, table.kinds, strict=True))
        if n not in taken
        and name not in labels
        and not fits(table.publisher.ignored, name)
        and (_holds_values(table, n) or (empty and kind is Kind.MISSING and not name.startswith("#")))
    ]


def _holds_values(table: Table, column: int) -> bool:
    """Also true of a column that is mostly damaged, so that another is never read in its place."""
    if table.kinds[column] is Kind.TEXT:
        return any(is_number(cell) or _SPREADSHEET_ERROR.fullmatch(cell) for cell in table.sample[:, column])
    return table.kinds[column] is Kind.NUMBER


def value_column(table: Table, found: list[int], use: Use, keys: FileKeys) -> int:
    """The stated column, the only one `found`, the one named like the block, or the publisher's price."""
    if keys.column is not None:
        return table.index(keys.column, keys, "column")
    named = [n for n in table.matching(use.name) if n in found] if use.name else []
    if len(named or found) == 1:
        return (named or found)[0]
    if not found:
        message = f"{table.name} has no column of numbers beside its times; it has {listed(table.names)}."
        raise fault(keys, DataCode.COLUMN, message, "Check that the download holds values, or set `column`.")
    if (price := publishers_price(table, found, use, keys)) is not None:
        return price
    best = likeliest(table, found, use, keys)
    message = f"{table.name} has several columns of numbers: {listed(table.names[n] for n in found)}."
    raise fault(keys, DataCode.COLUMN, message, f'Pick one, as in `column = "{table.names[best]}"`.')


def scenario_columns(table: Table, columns: TimeColumns, keys: FileKeys) -> list[int]:
    """The columns of a wide file, one for each scenario."""
    found = candidates(table, columns, keys, empty=True)
    if keys.column is not None:
        pattern = folded(keys.column)
        matches = [n for n in found if fnmatchcase(folded(table.names[n]), pattern)]
        return (
            matches
            if matches and not table.matching(keys.column)
            else [table.index(keys.column, keys, "column")]
        )
    if not found:
        return [value_column(table, found, Use(), keys)]
    if weights := [
        table.names[n] for n in found if names_probability(table.names[n]) and len(table.names[n]) > 1
    ]:
        message = f"{table.name} has a column {quoted(weights[0])}, but none that names each row's scenario."
        remedy = "Set `scenario_column`. With a column for each scenario, give the probabilities as a row."
        raise fault(keys, DataCode.PROBABILITY, message, remedy)

    shapes = [re.sub(r"\d+", "*", name.split(" #")[0]) for name in table.names]
    usual, count = Counter(shapes[n] for n in found).most_common(1)[0]
    if count > 1 and 2 * count > len(found):
        others = [n for n in range(len(shapes)) if table.kinds[n] is Kind.TEXT and n not in columns.related]
        # A numbered column that is mostly text is a damaged scenario, not a remark.
        found = sorted({*found, *(n for n in others if shapes[n] == usual)})
        if odd := [table.names[n] for n in found if shapes[n] != usual]:
            message = f"In {table.name}, {listed(odd)} may be no scenario: most are named {quoted(usual)}."
            remedy = f'Set `column = "*"` to read all columns, or a pattern such as "{usual}" to read some.'
            raise fault(keys, DataCode.COLUMN, message, remedy)
    return found
