"""Data files that travel with the work, so that workers need no shared disk."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from bessbid.analysis.analyse import analyse
from bessbid.data.faults import fault
from bessbid.data.files.disk import Disk
from bessbid.data.limits import Budget
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.settings.sources import FileKeys
from bessbid.syntax.loader import LoadedSpec

_Found = TypeVar("_Found")


class CarriedDisk(Disk):
    """Answers as the sender's disk did, faults included, and never opens a worker's own file."""

    def __init__(self) -> None:
        self._matches: dict[Path, list[Path] | Diagnostic] = {}
        self._contents: dict[Path, bytes | Diagnostic] = {}

    def add(self, pattern: Path, keys: FileKeys) -> None:
        if pattern in self._matches:
            return
        try:
            paths = self._matches[pattern] = super().expand(pattern, keys)
        except SpecError as error:
            self._matches[pattern] = error.diagnostics[0]
            return
        budget = Budget(keys)
        for path in paths:
            try:
                self._contents[path] = super().read_bytes(path, budget)
            except SpecError as error:
                self._contents.setdefault(path, error.diagnostics[0])
                return

    def expand(self, pattern: Path, keys: FileKeys) -> list[Path]:
        return _unless_fault(self._matches[pattern], keys)

    def read_bytes(self, path: Path, budget: Budget) -> bytes:
        content = _unless_fault(self._contents[path], budget.keys)
        budget.take_bytes(len(content), str(path))
        return content


def carried_disk(specs: Iterable[LoadedSpec]) -> CarriedDisk:
    """Every file that these specs name, each once."""
    disk = CarriedDisk()
    for loaded in specs:
        # The worker meets the same fault, and reports it in its turn.
        with suppress(SpecError):
            model = analyse(loaded)
            for block in (*model.series.values(), *model.uncertainties.values()):
                if isinstance(block, FileKeys) and block.file is not None:
                    disk.add(block.file, block)
    return disk


def _unless_fault(found: _Found | Diagnostic, keys: FileKeys) -> _Found:
    if isinstance(found, Diagnostic):
        raise fault(keys, found.code, found.message, found.remedy)
    return found
