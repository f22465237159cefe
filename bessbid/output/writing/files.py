"""Writes a result's files so that a failure at any point leaves the earlier ones whole."""

import json
import math
import os
import re
import secrets
from collections.abc import Collection, Mapping
from contextlib import suppress
from itertools import count, filterfalse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.diagnostics import SpecError

if TYPE_CHECKING:
    import pandas as pd

PREVIOUS = "previous"
"""The folder, inside the output folder, for files of an earlier run that a later one does not replace."""
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(?:\.\d+)?")


def write_files(folder: Path, files: Mapping[str, str | bytes], stale: Collection[str] = ()) -> None:
    """Writes all files under temporary names first, and then puts each in its place, in their order.

    `stale` names files that an earlier run may have left; those not written now are set aside.
    """
    staged: dict[Path, Path] = {}
    try:
        for name, content in files.items():
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.is_dir():
                raise IsADirectoryError(0, f"`{name}` is a folder")
            staged[target] = target.with_name(f".{secrets.token_hex(8)}.tmp")
            with staged[target].open("xb") as file:
                file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        set_aside(folder, [name for name in stale if name not in files])
        for target, temporary in staged.items():
            temporary.replace(target)
    except OSError as error:
        remedy = "Free some space, or choose another folder. Results in this one are from an earlier run."
        raise _cannot_write(folder, error, remedy) from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()


def check_writable(folder: Path) -> None:
    """Fails now, rather than after a long solve."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise _cannot_write(folder, NotADirectoryError(0, f"`{existing.name}` is not a folder"))
    if not os.access(existing, os.W_OK | os.X_OK):
        raise _cannot_write(folder, PermissionError(0, "Permission denied"))


def set_aside(folder: Path, names: Collection[str], *, for_good: bool = False) -> list[str]:
    """Moves those of the files that exist into `PREVIOUS`, and names them.

    `for_good` gives each a numbered name, which no later run replaces.
    """
    present = [name for name in names if (folder / name).is_file()]
    try:
        for name in present:
            (folder / PREVIOUS).mkdir(exist_ok=True)
            target = folder / PREVIOUS / name
            numbered = (target.with_stem(f"{target.stem}.{n}") for n in count(1))
            (folder / name).replace(next(filterfalse(os.path.lexists, numbered)) if for_good else target)
    except OSError as error:
        remedy = f"{', '.join(present)} in it may be from an earlier run. Do not submit them."
        raise _cannot_write(folder, error, remedy) from None
    return present


def _cannot_write(folder: Path, error: OSError, remedy: str = "Choose another folder.") -> SpecError:
    return SpecError.of(SolveCode.OUTPUT, f"Cannot write to `{folder}`: {error.strerror}.", remedy=remedy)


def as_json(content: Any) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    text = json.dumps(plain(content), indent=2, ensure_ascii=False, allow_nan=False)
    # A file name that is not UTF-8 holds lone surrogates, whose escapes are valid JSON.
    return text.encode(errors="backslashreplace").decode() + "\n"


def plain(content: Any) -> Any:
    """With lists for arrays, and None for numbers that are not finite."""
    if hasattr(content, "tolist"):
        content = content.tolist()
    if isinstance(content, Mapping):
        return {key: plain(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [plain(value) for value in content]
    if isinstance(content, float):
        return content + 0.0 if math.isfinite(content) else None
    return content


def as_text_cell(text: Any) -> Any:
    """A spreadsheet would run a label such as `=1+1`; behind an apostrophe it stays text."""
    is_formula = isinstance(text, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text)
    return f"'{text}" if is_formula else text


def as_csv(frame: "pd.DataFrame") -> str:
    """Times in ISO 8601 with their offset, and no text that a spreadsheet would run."""
    import pandas as pd

    shown = frame.rename(columns=as_text_cell)
    for place, dtype in enumerate(frame.dtypes):
        if dtype.kind in "biuf":
            continue
        codes, values = pd.factorize(frame.iloc[:, place])
        texts = [
            value.isoformat() if isinstance(value, pd.Timestamp) else as_text_cell(value) for value in values
        ]
        shown.isetitem(place, pd.Series([*texts, ""], dtype=object).to_numpy()[codes])
    return shown.to_csv(index=False, lineterminator="\n")
