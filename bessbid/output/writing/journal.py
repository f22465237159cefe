"""The days of a backtest, written down as they are done, so that an interrupted run can resume."""

import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.diagnostics import SpecError
from bessbid.output.writing.files import set_aside, write_files
from bessbid.output.writing.library_files import read_if_plain
from bessbid.trading.records import DayRecord

JOURNAL = "progress.txt"
_KEY = re.compile(rb"[0-9a-f]{64}\n")
_LONGEST_LINE = 50_000_000


class Journal:
    """After the `key` of the run, a line for each day: a checksum of all before it, and its record in JSON.

    Reading stops at the first line that is torn, edited or out of place, and that day is traded again.
    """

    def __init__(self, folder: Path, key: str, *, fresh: bool = False) -> None:
        self._path = folder / JOURNAL
        self._key = self._checksum = key.encode()
        self.is_of_another_run = False
        self.records: list[DayRecord] = []
        kept = [] if fresh else list(self._intact_lines())
        self._unwritten: list[bytes] | None = [self._key + b"\n", *kept]

    def add(self, record: DayRecord) -> None:
        """An earlier journal is replaced only now, so a run that is refused costs it nothing."""
        text = record.model_dump_json().encode() + b"\n"
        self._checksum = self._chained(text)
        line = self._checksum + b" " + text
        if self._unwritten is not None:
            if not _KEY.match(read_if_plain(self._path)):
                set_aside(self._path.parent, [JOURNAL], for_good=True)
            write_files(self._path.parent, {JOURNAL: b"".join([*self._unwritten, line])})
            self._unwritten = None
            return
        try:
            with self._path.open("ab") as file:
                file.write(line)
        except OSError as error:
            message = f"Cannot write to `{self._path}`: {os.strerror(error.errno or 0)}."
            raise SpecError.of(
                SolveCode.OUTPUT, message, remedy="Free some space, and run it again."
            ) from None

    def _intact_lines(self) -> Iterator[bytes]:
        if not self._path.is_file():
            return
        with suppress(OSError, ValueError), self._path.open("rb") as file:
            self.is_of_another_run = file.readline(_LONGEST_LINE) != self._key + b"\n"
            while not self.is_of_another_run and (line := file.readline(_LONGEST_LINE)):
                checksum, _, text = line.partition(b" ")
                if checksum != self._chained(text):
                    return
                self.records.append(DayRecord.model_validate_json(text))
                self._checksum = checksum
                yield line

    def _chained(self, text: bytes) -> bytes:
        return hashlib.sha256(self._checksum + text).hexdigest()[:16].encode()
