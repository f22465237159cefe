"""`bessbid solve`."""

from pathlib import Path
from typing import Annotated

import typer

from bessbid.api.loading import data_files_of
from bessbid.cli.common import (
    NO_SOLUTION,
    SPEC_FAULT,
    JsonOption,
    OutOption,
    SetOption,
    replacing,
    reporting,
    show,
    tell,
)
from bessbid.cli.parallel_options import JobsOption, SchedulerOption
from bessbid.report.library_terminal import solved_library
from bessbid.report.terminal import progress_bar, solve_progress, solve_summary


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
    from bessbid.api.batch_solving import solve_on_cluster
    from bessbid.api.solving import compile

    with reporting(as_json):
        with replacing(out, "solve", data_files_of([spec], overrides)), solve_progress() as progress:
            solution = (
                compile(spec, overrides).solve(progress)
                if scheduler is None
                else solve_on_cluster(spec, overrides, scheduler)
            )
        solution.write(out)
    tell(solution.warnings)
    summary = solution.summary
    show(summary, f"{solve_summary(summary)}\nWritten to {out}", as_json)


def _solve_many(
    paths: list[Path], out: Path, overrides: list[str], jobs: int, scheduler: str | None, as_json: bool
) -> None:
    from bessbid.api.batch_solving import solve_all

    with reporting(as_json), progress_bar("solving") as progress:
        library = solve_all(paths, out, overrides, jobs=jobs, scheduler=scheduler, progress=progress)
    tell(library.diagnostics)
    rows = library.summary["specs"]
    show(library.summary, f"{solved_library(rows)}Written to {out}", as_json)
    if library.failed:
        raise typer.Exit(SPEC_FAULT if any(row["status"] == "error" for row in rows) else NO_SOLUTION)
