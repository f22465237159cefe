"""`bessbid evaluate`."""

from pathlib import Path
from typing import Annotated

import typer

from bessbid.cli.common import (
    JsonOption,
    OutOption,
    SetOption,
    SpecArgument,
    replacing,
    reporting,
    show,
    tell,
)
from bessbid.cli.file_options import refuse_inputs_in
from bessbid.cli.parallel_options import JobsOption, SchedulerOption
from bessbid.report.terminal import progress_bar

FirstStageOption = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="A summary.json with the decisions made with the orders, or `hindsight` to free them. "
        "By default, the one beside the orders.",
    ),
]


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

    refuse_folder_of_a_solve(out)
    refuse_inputs_in(out, evaluating.EVALUATE_FILES, map(Path, filter(None, [bids, first_stage])))
    with reporting(as_json):
        with replacing(out, evaluating.EVALUATE_FILES), progress_bar("settling") as progress:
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


def refuse_folder_of_a_solve(out: Path) -> None:
    """A solve's summary.json holds decisions that go with its orders, and must not be replaced."""
    if (out / "bids.json").exists() and (out / "summary.json").exists():
        reason = f"it would replace the summary.json of the solve in {out}. Use {out / 'settled'}, say."
        raise typer.BadParameter(reason, param_hint="--out")
