"""`bessbid init`."""

import shlex
from pathlib import Path
from typing import Annotated, Literal

import typer

from bessbid.cli.shared.options import (
    JsonOption,
    SetOption,
)
from bessbid.cli.shared.reporting import (
    reporting,
    show,
    tell,
)
from bessbid.ir.diagnostics import printable


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write the spec.")] = Path(),
    prices: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your own price file, in place of synthetic prices.")
    ] = None,
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The column of the prices.")] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=TEXT", help="The rows to read. Repeatable.")
    ] = None,
    unit: Annotated[str | None, typer.Option(help="The prices' unit, if the file has none.")] = None,
    zone: Annotated[str | None, typer.Option(help="The market's time zone, such as Europe/Berlin.")] = None,
    spelling: Annotated[Literal["toml", "bid"], typer.Option(help="The spelling of the spec.")] = "toml",
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a working spec to start from. Nothing is overwritten."""
    from bessbid.api.init import init
    from bessbid.syntax.printer import quote

    if prices is None and (column or where or unit):
        raise typer.BadParameter("--column, --where and --unit describe a price file.", param_hint="--prices")
    if not all("=" in condition for condition in where or ()):
        raise typer.BadParameter("Write COLUMN=TEXT.", param_hint="--where")
    texts = {"series.price.column": column, "series.price.unit": unit, "horizon.zone": zone}
    stated = [f"{path}={quote(text)}" for path, text in texts.items() if text is not None]
    if where:
        pairs = (" = ".join(quote(side.strip()) for side in condition.split("=", 1)) for condition in where)
        stated.append(f"series.price.where={{ {', '.join(pairs)} }}")
    with reporting(as_json):
        started = init(folder, [*stated, *(overrides or ())], prices=prices, spelling=spelling)
    tell(started.warnings)
    files = [str(path) for path in started.files]
    lines = [
        f"Wrote {' and '.join(files)}.",
        f"It bids for {started.day or 'the stated periods'} in {started.zone}. Next:",
        f"  bessbid solve {shlex.quote('./' * files[0].startswith('-') + files[0])} --out out",
    ]
    result = {"status": "ok", "files": files, "day": started.day and str(started.day), "zone": started.zone}
    diagnostics = [each.as_dict() for each in started.warnings]
    show(result | {"diagnostics": diagnostics}, "\n".join(map(printable, lines)), as_json)
