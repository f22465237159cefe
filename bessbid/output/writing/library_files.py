"""Files below a library's output folder, whose names come from specs or old runs and are not trusted."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.diagnostics import SpecError


def is_inside(out: Path, folder: Path) -> bool:
    return "\0" not in str(folder) and Path(os.path.realpath(folder)).is_relative_to(os.path.realpath(out))


def require_inside(out: Path, folder: Path) -> None:
    if not is_inside(out, folder):
        message = f"`{folder}` leads out of `{out}` by way of a link."
        raise SpecError.of(SolveCode.OUTPUT, message, remedy="Remove the link, or choose another folder.")


def read_if_plain(path: Path) -> bytes:
    """Nothing, where there is no regular file to read."""
    with suppress(OSError, ValueError):
        if path.is_file():
            return path.read_bytes()
    return b""


def sha256_of(path: Path) -> str | None:
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def remove(out: Path, name: str) -> bool:
    """Whether there was such a file."""
    path = out / name
    if not is_inside(out, path.parent) or not os.path.isfile(path):  # noqa: PTH113 (Path.is_file may raise)
        return False
    try:
        path.unlink()
    except OSError as error:
        message = f"Cannot remove `{path}`, which is out of date: {error.strerror}."
        raise SpecError.of(SolveCode.OUTPUT, message, remedy="Delete it, and do not use it.") from None
    return True
