"""Where each spec of a library puts its results, so that no two collide."""

import hashlib
import os
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path, PurePosixPath


def output_names(
    specs: Sequence[Path], arguments: Sequence[Path], reserved: Collection[str] = ()
) -> dict[Path, str]:
    """Each spec's path below the folder that the arguments have in common, without its ending.

    The ending stays where the name would be reserved, another spec's or a folder's. No name leads upwards.
    """
    root = _common_folder([*map(_folder_of, arguments), *(_absolute(spec).parent for spec in specs)])
    whole = {spec: _below(root, _absolute(spec)) for spec in specs}
    folders = {_folded(folder) for path in whole.values() for folder in path.parents}
    short = {spec: path.parent / path.stem for spec, path in whole.items()}
    uses = Counter(map(_folded, (*whole.values(), *short.values())))

    def is_free(name: PurePosixPath) -> bool:
        is_taken = _folded(name) in folders or name.name.casefold() in reserved
        return uses[_folded(name)] == 1 and not is_taken and bool(name.name.strip(". "))

    def name_of(spec: Path) -> str:
        mark = hashlib.sha256(os.fsencode(whole[spec])).hexdigest()[:8]
        return str(next(filter(is_free, (short[spec], whole[spec])), f"{whole[spec]}-{mark}"))

    return {spec: name_of(spec) for spec in specs}


def _absolute(path: Path) -> Path:
    """Links are not followed, so that results are named as the user sees the specs."""
    return Path(os.path.normpath(path.absolute()))


def _folder_of(argument: Path) -> Path:
    """A folder itself, the folder of a file, or the part of a pattern before its first wildcard."""
    path = _absolute(argument)
    return next(filter(os.path.isdir, (path, *path.parents)), path.parent)


def _common_folder(folders: Sequence[Path]) -> Path | None:
    try:
        return Path(os.path.commonpath(folders))
    except ValueError:  # They are on several drives.
        return None


def _below(root: Path | None, path: Path) -> PurePosixPath:
    parts = path.relative_to(root).parts if root else (path.drive.strip(":\\/"), *path.parts[1:])
    return PurePosixPath(*parts)


def _folded(name: PurePosixPath) -> str:
    """As Windows and macOS compare names."""
    return unicodedata.normalize("NFC", str(name)).casefold()
