"""Finding the files of a block and reading their bytes. Only plain, local files are opened."""

import os
import re
import stat
from fnmatch import fnmatchcase
from pathlib import Path

from bessbid.data import limits
from bessbid.data.faults import fault
from bessbid.ir.codes.data import DataCode
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.settings.sources import FileKeys

_WILDCARD = re.compile(r"[*?\[]")
_URL = re.compile(r"(?:^|[/\\])(?:https?|s?ftp|s3|gs|file):[/\\]", re.IGNORECASE)


class Disk:
    """Where a run's files come from. Subclasses carry them to another machine, or note what is read."""

    def expand(self, pattern: Path, keys: FileKeys) -> list[Path]:
        return expand(pattern, keys)

    def read_bytes(self, path: Path, budget: limits.Budget) -> bytes:
        return read_bytes(path, budget)


def expand(pattern: Path, keys: FileKeys) -> list[Path]:
    """The files that a path or pattern names, in the order of their names."""
    if _URL.search(str(pattern)):
        message = "`file` is a URL, and bessbid downloads nothing."
        raise fault(keys, DataCode.UNREADABLE, message, "Save the file, and give its path in `file`.")
    if not _WILDCARD.search(str(pattern)) or os.path.lexists(pattern):
        return [pattern]
    if "**" in pattern.parts:
        message = f"The pattern {pattern} would search every folder below it."
        raise fault(keys, SpecCode.LIMIT, message, "Write one `*` for each level of folders in `file`.")
    found, searched = [Path()], 0
    for part in pattern.parts:
        folders, found = found, []
        for folder in folders:
            # A folder named `prices [old]` is no pattern.
            if os.path.lexists(folder / part):
                found.append(folder / part)
            elif _WILDCARD.search(part):
                names = _names_in(folder)
                searched += len(names)
                found += [folder / name for name in names if _matches(name, part)]
            searched += 1
            limits.refuse_above(limits.MAX_NAMES_SEARCHED, searched, "names searched", str(pattern), keys)
    found = [path for path in found if not os.path.isdir(path)]  # noqa: PTH112 (Path.is_dir may raise)
    limits.refuse_above(limits.MAX_FILES, len(found), "files", str(pattern), keys)
    if not found:
        message = f"No file matches {pattern}."
        raise fault(keys, DataCode.UNREADABLE, message, "Correct `file`; it is relative to the spec.")
    return found


def _names_in(folder: Path) -> list[str]:
    try:
        with os.scandir(folder) as entries:
            most = range(limits.MAX_NAMES_SEARCHED + 1)
            return sorted(entry.name for _, entry in zip(most, entries, strict=False))
    except (OSError, ValueError):
        return []


def _matches(name: str, pattern: str) -> bool:
    # Hidden files, and the lock files that Excel leaves beside an open workbook, hold no data.
    return fnmatchcase(name, pattern) and not name.startswith((".", "~$"))


def read_bytes(path: Path, budget: limits.Budget) -> bytes:
    keys = budget.keys
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            remedy = f"Give a file or a pattern in `file`, such as {path / '*.csv'}."
            raise fault(keys, DataCode.UNREADABLE, f"{path} is a folder.", remedy)
        if not stat.S_ISREG(status.st_mode):
            message = f"{path} is a device, pipe or socket, whose size has no limit."
            raise fault(
                keys, SpecCode.LIMIT, message, "Save the data as a plain file, and give it in `file`."
            )
        budget.take_bytes(status.st_size, str(path))
        # Reading no more than the stated size also keeps out the kernel's pseudo-files, which state none.
        with path.open("rb") as stream:
            return stream.read(status.st_size)
    except FileNotFoundError:
        remedy = "Correct `file`; it is relative to the spec."
        raise fault(keys, DataCode.UNREADABLE, f"The file {path} does not exist.", remedy) from None
    except (OSError, ValueError) as error:
        message = f"The file {path} cannot be read: {getattr(error, 'strerror', None) or error}."
        raise fault(keys, DataCode.UNREADABLE, message, "Check `file` and its permissions.") from None
