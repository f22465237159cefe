"""The options of the commands that read data files with no spec."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

ZoneOption = Annotated[
    str,
    typer.Option(
        "--zone",
        metavar="ZONE",
        help="The zone of the results, and of times that state none: Europe/Berlin, UTC.",
    ),
]


def key_option(flag: str, of: str) -> Any:
    return typer.Option(flag, metavar="KEY=VALUE", help=f"How to read {of}: a key of `series`. Repeatable.")


def keys_in(pairs: list[str] | None) -> dict[str, str]:
    keys = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals:
            raise typer.BadParameter(f"`{pair}` is not of the form KEY=VALUE.")
        keys[key.strip()] = value.strip().removeprefix('"').removesuffix('"')
    return keys


def refuse_inputs_in(out: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """A user's own prices.csv must not be replaced by the result of that name."""
    outputs = {os.path.realpath(out / name) for name in names}
    for path in inputs:
        if os.path.realpath(path) in outputs:
            raise typer.BadParameter(
                f"A result would replace `{path}`. Choose another folder.", param_hint="--out"
            )
