"""`bessbid evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from bessbid.api.loading import data_files_of
from bessbid.cli.common import (
    FirstStageOption,
    JsonOption,
    OutOption,
    SetOption,
    SpecArgument,
    replacing,
    reporting,
    show,
    tell,
)
from bessbid.cli.parallel_options import JobsOption, SchedulerOption
from bessbid.report.terminal import progress_bar


def evaluate(
    spec: SpecArgument,
    bids: Annotated[Path, typer.Option(metavar="FILE", help="The orders, laid out as in bids.csv.")],
    out: OutOption = Path("out/evaluate"),
    actual: Annotated[
        bool, typer.Option("--actual", help="Settle at the observed series, in place of the scenarios.")
    ] = False,
    first_stage: FirstStageOption = None,
    references: Annotated[
        bool, typer.Option(help="Also solve with hindsight and for the mean, to value both.")
    ] = True,
    overrides: SetOption = None,
    jobs: JobsOption = 1,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Clear fixed orders in a spec's scenarios, or at the real prices, and settle them."""
    from bessbid.api import evaluating
    from bessbid.report.evaluation import evaluation_text

    inputs = bids, first_stage, *data_files_of([spec], overrides or ())
    with reporting(as_json):
        with replacing(out, "evaluate", inputs), progress_bar("settling") as progress:
            result = evaluating.evaluate(
                spec,
                bids,
                overrides or (),
                actual=actual,
                first_stage=first_stage,
                references=references,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
            )
        result.write(out)
    tell(result.warnings)
    summary = result.summary
    show(summary, f"{evaluation_text(summary)}\nWritten to {out}", as_json)
