"""Writes files that a user goes on to edit, and that must therefore never replace any."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path

from bessbid.ir.codes.lints import WritingCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.output.writing.files import write_files


def refuse_existing(folder: Path, names: Collection[str]) -> None:
    remedy = "Move it away, or choose another place. Nothing was written."
    if present := [folder / name for name in names if os.path.lexists(folder / name)]:
        raise SpecError(
            *(Diagnostic(WritingCode.EXISTS, f"`{path}` exists already.", remedy=remedy) for path in present)
        )


def write_new_files(folder: Path, files: Mapping[str, str]) -> None:
    refuse_existing(folder, files)
    write_files(folder, files)
