"""Telling a file's format from its first bytes, whatever its name ends in."""

import gzip
import io
import zipfile

from bessbid.data import limits
from bessbid.data.cells.grid import Grid
from bessbid.data.faults import fault
from bessbid.data.files.parquet import read_parquet
from bessbid.data.files.text import read_text
from bessbid.data.files.workbook import read_workbook
from bessbid.ir.codes.data import DataCode
from bessbid.ir.diagnostics import SpecError

_ZIP, _GZIP, _PARQUET = b"PK\x03\x04", b"\x1f\x8b", b"PAR1"
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook",
    b"%PDF": "a PDF document",
    b"\x80\x04": "a pickle",
    b"\x80\x05": "a pickle",
    b"\x89HDF": "an HDF5 or netCDF file",
}
# Beside tables, the later kinds are mostly descriptions of them.
_MEMBERS = ((".csv", ".tsv", ".xlsx", ".parquet"), (".json", ".jsonl", ".xml"), (".txt",))
_CHUNK = 2**20


def read_grids(content: bytes, name: str, budget: limits.Budget, *, unpack: bool = True) -> list[Grid]:
    """A grid for each sheet, or for each file in an archive."""
    for start, what in _NOT_READ.items():
        if content.startswith(start):
            raise fault(
                budget.keys, DataCode.UNREADABLE, f"{name} is {what}.", "Save it as CSV, xlsx or Parquet."
            )
    if not content.startswith((_ZIP, _GZIP, _PARQUET)):
        return read_text(content, name, budget)
    try:
        if content.startswith(_PARQUET):
            return [read_parquet(content, name, budget)]
        if content.startswith(_GZIP):
            members = [(name, _gunzip(content, name, budget))]
        else:
            archive = zipfile.ZipFile(io.BytesIO(content))
            _check_sizes(archive, name, budget)
            if "[Content_Types].xml" in archive.namelist():
                return read_workbook(content, name, budget)
            members = _unzip(archive, name, budget)
    except (SpecError, MemoryError):
        raise
    except Exception as error:
        # The libraries that parse these formats raise errors of many types for a damaged file.
        message = f"{name} is damaged, or is no xlsx, Parquet, zip or gzip file: {str(error)[:200]}"
        raise fault(budget.keys, DataCode.UNREADABLE, message, "Download or save it again.") from None
    if not unpack:
        raise fault(budget.keys, DataCode.UNREADABLE, f"{name} is an archive in an archive.", "Unpack it.")
    return [grid for inner, data in members for grid in read_grids(data, inner, budget, unpack=False)]


def _check_sizes(archive: zipfile.ZipFile, name: str, budget: limits.Budget) -> None:
    parts = archive.infolist()
    limits.refuse_above(limits.MAX_FILES, len(parts), "files in an archive", name, budget.keys)
    budget.take_bytes(sum(part.file_size for part in parts), name)
    for part in parts:
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("only the usual `deflate` compression is read.")
        # A part read in one go is inflated in full before it is cut to the size that it states, so each
        # is first read in chunks, one byte beyond that size.
        stated, found = part.file_size, 0
        part.file_size += 1
        with archive.open(part) as stream:
            while chunk := stream.read(_CHUNK):
                found += len(chunk)
        part.file_size = stated
        if found != stated:
            raise ValueError(f"`{part.filename}` is not of the size that it states.")


def _unzip(archive: zipfile.ZipFile, name: str, budget: limits.Budget) -> list[tuple[str, bytes]]:
    inner = [file for file in sorted(archive.namelist()) if not file.startswith(("__MACOSX", "."))]
    found = ([file for file in inner if file.lower().endswith(endings)] for endings in _MEMBERS)
    tables = next(filter(None, found), None)
    if not tables:
        message = f"The archive {name} holds no CSV, xlsx, Parquet, JSON or XML file."
        raise fault(
            budget.keys, DataCode.UNREADABLE, message, "Unpack it, or save the data in such a format."
        )
    return [(f"{name}/{file}", archive.read(file)) for file in tables]


def _gunzip(content: bytes, name: str, budget: limits.Budget) -> bytes:
    # Measured in a first pass, since the size that a gzip file states cannot be trusted.
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        while chunk := stream.read(_CHUNK):
            budget.take_bytes(len(chunk), name)
    return gzip.decompress(content)
