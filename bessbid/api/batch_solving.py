"""Solving a library of specs, each into a folder of its own."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bessbid.api.exporting import PathLike, Paths, as_paths
from bessbid.api.loading import Overrides, SpecLike, load, override_texts
from bessbid.api.solving import SOLVE_FILES, compile
from bessbid.data.files import Disk
from bessbid.data.sources import Sources
from bessbid.ir.diagnostics import BessbidError, Diagnostic, SolveError, SpecError
from bessbid.ir.version import FORMAT
from bessbid.report.files import PREVIOUS, as_csv, as_json, check_writable, set_aside, write_files
from bessbid.report.library_files import is_inside, read_if_plain, require_inside
from bessbid.studies.batch import Fragment, load_members, run_each
from bessbid.studies.batch_names import output_names
from bessbid.studies.parallel import Workers
from bessbid.syntax.discovery import find_specs
from bessbid.syntax.loader import LoadedSpec

_SUMMARY, _TABLE = "summary.json", "specs.csv"
_FIGURES = ("objective", "gap", "expected_profit", "currency", "hindsight")


@dataclass(frozen=True)
class Solved:
    """What a worker hands back of a solution."""

    files: dict[str, str]
    summary: dict[str, Any]
    warnings: tuple[Diagnostic, ...]

    def write(self, folder: Path) -> None:
        write_files(folder, self.files, SOLVE_FILES)


@dataclass(frozen=True)
class SolvedLibrary:
    summary: dict[str, Any]
    """The content of summary.json."""
    diagnostics: tuple[Diagnostic, ...]

    @property
    def table(self) -> pd.DataFrame:
        """One row for each spec, as in specs.csv."""
        # By way of UTF-8, since pandas cannot hold a file name that is in another encoding.
        rows = json.loads(as_json(self.summary["specs"]).encode(errors="replace"))
        return pd.DataFrame(rows, columns=["spec", "folder", "status", *_FIGURES])

    @property
    def failed(self) -> tuple[str, ...]:
        return tuple(
            row["spec"] for row in self.summary["specs"] if row["status"] in ("error", "no_solution")
        )


def solve_all(
    paths: Paths,
    out: PathLike,
    overrides: Overrides = (),
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> SolvedLibrary:
    """Writes each spec's results to a folder in `out`. A spec's fault is reported in the result."""
    out, arguments = Path(out), as_paths(paths)
    check_writable(out)
    specs = find_specs(arguments)
    names = output_names(specs, arguments, (PREVIOUS, _TABLE, *SOLVE_FILES))
    rows = {spec: _row(spec, names[spec], "unfinished") for spec in specs}
    diagnostics: list[Diagnostic] = []

    def record() -> SolvedLibrary:
        summary = {"format": FORMAT, "specs": list(rows.values())}
        library = SolvedLibrary(summary, tuple(dict.fromkeys(diagnostics)))
        write_files(out, {_TABLE: as_csv(library.table), _SUMMARY: as_json(summary)}, SOLVE_FILES)
        return library

    # Before any work, so that no way of ending leaves old orders where new ones are expected.
    for name in dict.fromkeys([*_earlier_folders(out), *names.values()]):
        if is_inside(out, out / name) and is_inside(out, out / name / PREVIOUS):
            with suppress(SpecError):  # It is met again, and reported, when the spec's turn comes.
                set_aside(out / name, SOLVE_FILES)
    record()
    try:
        with Workers(jobs, scheduler) as workers:
            results = run_each(_solve, load_members(specs, specs, override_texts(overrides)), workers)
            for done, (spec, result) in enumerate(results, 1):
                status, summary, found = _store(out, names[spec], result)
                rows[spec] = _row(spec, names[spec], status, summary, found)
                diagnostics += found
                if progress:
                    progress(done, len(specs))
    finally:
        library = record()
    return library


def solve_on_cluster(spec: SpecLike, overrides: Overrides, scheduler: str) -> Solved:
    """One spec, whose fault is raised."""
    loaded = load(spec, overrides)
    with Workers(scheduler=scheduler) as workers:
        [(_, result)] = run_each(_solve, {Path(): loaded}, workers)
    if isinstance(result, BessbidError):
        raise result
    assert isinstance(result, Solved)
    return result


def _solve(loaded: LoadedSpec, disk: Disk) -> Solved:
    solution = compile(loaded, data=Sources(disk=disk)).solve(keep_on_interrupt=False)
    return Solved(solution.files(), solution.summary, solution.warnings)


def _store(
    out: Path, name: str, result: Solved | Fragment | BessbidError
) -> tuple[str, dict[str, Any] | None, tuple[Diagnostic, ...]]:
    faults = result.diagnostics if isinstance(result, BessbidError) else ()
    try:
        require_inside(out, out / name)
        require_inside(out, out / name / PREVIOUS)
        if isinstance(result, Solved):
            result.write(out / name)
            return result.summary["status"], result.summary, result.warnings
        set_aside(out / name, SOLVE_FILES)
    except SpecError as error:
        return "error", None, (*faults, *error.diagnostics)
    if isinstance(result, Fragment):
        return "fragment", None, ()
    return "no_solution" if isinstance(result, SolveError) else "error", None, faults


def _row(
    spec: Path,
    folder: str,
    status: str,
    summary: dict[str, Any] | None = None,
    diagnostics: tuple[Diagnostic, ...] = (),
) -> dict[str, Any]:
    return {
        "spec": str(spec),
        "folder": folder if summary else None,
        "status": status,
        **{key: summary[key] if summary else None for key in _FIGURES},
        "diagnostics": [each.as_dict() for each in diagnostics],
    }


def _earlier_folders(out: Path) -> list[str]:
    try:
        folders = [row["folder"] for row in json.loads(read_if_plain(out / _SUMMARY))["specs"]]
    except (ValueError, LookupError, TypeError, RecursionError):
        return []
    return [folder for folder in folders if isinstance(folder, str)]
