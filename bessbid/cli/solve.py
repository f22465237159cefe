"""`bessbid solve`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bessbid.api.load import data_files_of
from bessbid.cli.shared.options import (
    JobsOption,
    JsonOption,
    OutOption,
    SchedulerOption,
    SetOption,
)
from bessbid.cli.shared.reporting import (
    NO_SOLUTION,
    SPEC_FAULT,
    Result,
    deliver,
    reporting,
    show_written,
    tell,
)
from bessbid.output.progress import progress_bar, solve_progress
from bessbid.output.results.library import solved_library
from bessbid.output.terminal import solve_summary


def solve(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="A spec; or several specs, folders or patterns.")
    ],
    out: OutOption = Path("out"),
    overrides: SetOption = None,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Solve a spec, and write its orders, schedule and summary. Of many specs, each gets a sub-folder."""
    # Imported here, so that the commands which need no data start quickly.
    from bessbid.syntax.discovery import find_specs

    if len(paths) == 1 and find_specs(paths) == paths:
        _solve_one(paths[0], out, overrides or [], scheduler, as_json)
    else:
        _solve_many(paths, out, overrides or [], jobs, scheduler, as_json)


def _solve_one(spec: Path, out: Path, overrides: list[str], scheduler: str | None, as_json: bool) -> None:
    from bessbid.api.solve import compile
    from bessbid.api.solve_all import solve_on_cluster

    def work(progress: Any) -> Result:
        if scheduler is None:
            return compile(spec, overrides).solve(progress)
        return solve_on_cluster(spec, overrides, scheduler)

    deliver("solve", work, solve_summary, out, data_files_of([spec], overrides), as_json, solve_progress())


def _solve_many(
    paths: list[Path], out: Path, overrides: list[str], jobs: int, scheduler: str | None, as_json: bool
) -> None:
    from bessbid.api.solve_all import solve_all

    with reporting(as_json), progress_bar("solving") as progress:
        library = solve_all(paths, out, overrides, jobs=jobs, scheduler=scheduler, progress=progress)
    tell(library.diagnostics)
    rows = library.summary["specs"]
    show_written(library.summary, solved_library(rows), out, as_json)
    if library.failed:
        raise typer.Exit(SPEC_FAULT if any(row["status"] == "error" for row in rows) else NO_SOLUTION)
