"""The options of the commands that can spread their work."""

from typing import Annotated

import typer

JobsOption = Annotated[
    int, typer.Option("--jobs", metavar="N", min=1, max=256, help="Work in this many processes.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="Work on this Dask scheduler's workers, in place of --jobs."
    ),
]
