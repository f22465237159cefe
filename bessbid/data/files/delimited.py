"""Text files with a separator between their cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from bessbid.data.cells.grid import Grid
from bessbid.data.cells.kinds import Kind, kind_of
from bessbid.data.faults import fault
from bessbid.data.limits import Budget
from bessbid.ir.codes.data import DataCode

# On a tie the earlier one wins: a comma is also a decimal mark.
_SEPARATORS = ("\t", ";", ",", "|")
_EXCEL_HINT = re.compile(r'"?sep=([^\r\n"])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_SAMPLE_ROWS, _SAMPLE_CELLS, _SAMPLE_CHARACTERS = 80, 30, 1_000_000


def read_delimited(text: str, name: str, budget: Budget) -> Grid:
    keys = budget.keys
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
    separator = keys.separator or (hint[1] if hint else _separator_of(text[:_SAMPLE_CHARACTERS]))
    lines = text.count("\n") + text.count("\r") - text.count("\r\n") + 1
    budget.take_cells(lines, lines + text.count(separator), name)

    rows, numbers, last = [], [], 0
    # Equal cells share one string, which halves the memory of a market file.
    shared: dict[str, str] = {}
    try:
        # The extra line shows whether a quote swallowed the end of the file.
        for number, row in _rows(text + "\n\0", separator):
            last = number
            cells = [shared.setdefault(cell, cell) for cell in map(str.strip, row)]
            if any(cells):
                rows.append(cells)
                numbers.append(number)
    except csv.Error:
        last += 1
    if not rows or rows.pop() != ["\0"]:
        message = f"{name}, row {last}: a cell does not end, as when a quote is left open."
        raise fault(keys, DataCode.LAYOUT, message, "Close or remove the quote, or set `separator`.")
    return Grid(name, rows, numbers[:-1], "csv", separator=separator)


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the line on which it starts."""
    lines = io.StringIO(text, newline="")
    reader = csv.reader(
        map(str.strip, lines) if separator == " " else lines, delimiter=separator, skipinitialspace=True
    )
    start = 1
    for row in reader:
        yield start, row
        start = reader.line_num + 1


def _separator_of(text: str) -> str:
    """The one that splits the most numbers and times out of the first rows."""

    def score(separator: str) -> tuple[bool, int, int]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(row for _, row in islice(_rows(text, separator), _SAMPLE_ROWS))
        split = [row[:_SAMPLE_CELLS] for row in rows if len(row) > 1]
        read = sum(kind_of(cell.strip()) not in (Kind.TEXT, Kind.MISSING) for row in split for cell in row)
        return read > 0, read, len(split)

    best = max(_SEPARATORS, key=score)
    return " " if not score(best)[0] and score(" ")[0] and score(best)[2] < 2 else best
