"""AEMO's reports: rows that start with C for a comment, I for the header of a table, and D for its data."""

from dataclasses import replace

from bessbid.data.cells.grid import Grid
from bessbid.ir.settings.sources import FileKeys


def sections_of(grid: Grid, keys: FileKeys) -> list[Grid]:
    """A grid for each table of such a report, named as a sheet is. Any other grid stays as it is."""
    marks = (row[0] for row in grid.rows)
    if [next(marks, ""), next((mark for mark in marks if mark != "C"), "")] != ["C", "I"]:
        return [grid]
    tables: dict[tuple[str, ...], list[int]] = {}
    current: list[int] = []
    for index, row in enumerate(grid.rows):
        if row[0] == "I":
            current = tables.setdefault(tuple(row), [index])
        elif row[0] != "C":
            current.append(index)
    stated = [own for own in tables.values() if grid.numbers[own[0]] == keys.header_row]
    sections = []
    for own in stated or tables.values():
        rows = [grid.rows[index] for index in own]
        sheet = "_".join(filter(None, rows[0][1:3]))
        sections.append(
            replace(
                grid,
                name=grid.name if len(tables) == 1 else f"{grid.name}, table `{sheet}`",
                rows=rows,
                numbers=[grid.numbers[index] for index in own],
                sheet=sheet if len(tables) > 1 else None,
                has_header=True,
                title=(" ".join(filter(None, grid.rows[0])),),
            )
        )
    return sections
