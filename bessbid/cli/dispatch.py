"""`bessbid dispatch`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from bessbid.api.loading import data_files_of
from bessbid.cli.common import (
    DAY_FORMATS,
    FirstStageOption,
    JsonOption,
    OutOption,
    SetOption,
    SpecArgument,
    duration,
    replacing,
    reporting,
    share,
    show,
    tell,
)
from bessbid.cli.file_options import keys_in
from bessbid.report.terminal import progress_bar


def _hours(text: str | float) -> float:
    try:
        return float(text)
    except ValueError:
        return duration(str(text))


def _sizes(text: str | None) -> list[float]:
    try:
        return [float(size.strip().removesuffix("MWh")) for size in text.split(",")] if text else []
    except ValueError:
        raise typer.BadParameter(f"`{text}` is not a list such as 1,5,10.", param_hint="--sizes") from None


def dispatch(
    spec: SpecArgument,
    bids: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The orders to deliver. Without, the plant schedules itself."),
    ] = None,
    first: Annotated[
        datetime | None,
        typer.Option("--from", metavar="DAY", formats=DAY_FORMATS, help="By default, the spec's horizon."),
    ] = None,
    last: Annotated[
        datetime | None, typer.Option("--to", metavar="DAY", formats=DAY_FORMATS, help="The last day.")
    ] = None,
    out: OutOption = Path("out/dispatch"),
    window: Annotated[
        float, typer.Option(metavar="HOURS", parser=_hours, help="How far each plan looks: 6h, 90min.")
    ] = 6.0,
    deviation: Annotated[
        float,
        typer.Option(
            metavar="SHARE", parser=share, help="Of a position, settled at the auction's price: 5%."
        ),
    ] = 0.0,
    updates: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=FILE", help="Forecasts by issue and delivery time. Repeatable."),
    ] = None,
    persistence: Annotated[
        float,
        typer.Option(metavar="SHARE", parser=share, help="Of a forecast's last error, left after an hour."),
    ] = 0.8,
    sizes: Annotated[str | None, typer.Option(metavar="MWH,...", help="Battery sizes to compare.")] = None,
    battery: Annotated[
        str | None, typer.Option(metavar="NAME", help="The asset that --sizes is for.")
    ] = None,
    first_stage: FirstStageOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Re-plan a plant each period on a sliding window, beside a plain rule and hindsight."""
    from bessbid.api import dispatching
    from bessbid.report.dispatch import dispatch_text

    files, energies = keys_in(updates), _sizes(sizes)
    inputs = bids, first_stage, *files.values(), *data_files_of([spec], overrides or ())
    with reporting(as_json):
        with replacing(out, "dispatch", inputs), progress_bar("dispatching") as progress:
            result = dispatching.dispatch(
                spec,
                bids,
                overrides or (),
                first=first,
                last=last,
                window=window,
                deviation=deviation,
                updates=files,
                persistence=persistence,
                sizes=energies,
                battery=battery,
                first_stage=first_stage,
                progress=progress,
            )
        result.write(out)
    tell(result.warnings)
    show(result.summary, f"{dispatch_text(result.summary)}\nWritten to {out}", as_json)
