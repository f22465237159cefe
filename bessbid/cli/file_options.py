"""The options of the commands that read data files with no spec."""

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
