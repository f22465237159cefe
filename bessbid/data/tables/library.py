"""The files that a run has opened, each read and split once."""

import hashlib
from collections.abc import Collection
from pathlib import Path

from bessbid.data.faults import fault
from bessbid.data.files.disk import Disk
from bessbid.data.files.formats import read_grids
from bessbid.data.limits import Budget
from bessbid.data.tables.headers import table_of
from bessbid.data.tables.table import Table
from bessbid.ir.codes.data import DataCode
from bessbid.ir.settings.sources import FileKeys


class Library:
    def __init__(self, disk: Disk | None = None) -> None:
        self.disk = disk or Disk()
        self.hashes: set[bytes] = set()
        self._tables: dict[object, list[Table]] = {}

    def tables(self, pattern: Path, keys: FileKeys, expected: Collection[str] = ()) -> list[Table]:
        """A table for each file and sheet. A row with all the `expected` names is a header."""
        key = (pattern, keys.sheet, keys.encoding, keys.separator, keys.header_row, tuple(expected))
        if key not in self._tables:
            budget = Budget(keys)
            paths = self.disk.expand(pattern, keys)
            self._tables[key] = [table for path in paths for table in self._read(path, budget, expected)]
        return self._tables[key]

    def _read(self, path: Path, budget: Budget, expected: Collection[str]) -> list[Table]:
        content = self.disk.read_bytes(path, budget)
        self.hashes.add(hashlib.sha256(content).digest())
        grids = [grid for grid in read_grids(content, str(path), budget) if grid.rows and any(grid.rows[0])]
        if not grids:
            raise fault(budget.keys, DataCode.UNREADABLE, f"{path} is empty.", "Download or export it again.")
        tables = []
        for grid in grids:
            tables.append(table_of(grid, budget.keys, expected))
            # Short rows were padded, and count in full.
            budget.take_cells(0, max(0, tables[-1].cells.size - sum(map(len, grid.rows))), grid.name)
        return tables
