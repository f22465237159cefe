"""`bessbid check`."""

from pathlib import Path
from typing import Annotated

import typer

from bessbid.cli.common import SPEC_FAULT, JsonOption, SetOption, show, tell


def check(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Specs.")],
    data: Annotated[bool, typer.Option("--data", help="Also read the data.")] = False,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check specs for faults."""
    from bessbid.api.checking import check

    found = [diagnostic for path in paths for diagnostic in check(path, overrides or (), data=data)]
    errors = sum(diagnostic.severity == "error" for diagnostic in found)
    tell(found)
    show({"diagnostics": [each.as_dict() for each in found]}, f"{errors} errors", as_json)
    raise typer.Exit(SPEC_FAULT if errors else 0)
