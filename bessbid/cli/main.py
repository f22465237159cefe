"""The `bessbid` command. Each subcommand is the function of its name in the module of its name."""

import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from bessbid.ir.version import VERSION

COMMANDS = (
    "init",
    "check",
    "explain",
    "inspect",
    "scenarios",
    "compile",
    "solve",
    "export",
    "evaluate",
    "backtest",
    "sweep",
    "dispatch",
    "updates",
    "clear",
    "fmt",
    "convert",
    "schema",
)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"bessbid {VERSION}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A compiler for electricity bidding strategies: a short spec in, orders out."""


def application(first_word: str = "") -> typer.Typer:
    """With only the command that `first_word` names, if it names one, which saves importing the others."""
    app = typer.Typer(
        no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    app.callback()(_root)
    for name in [first_word] if first_word in COMMANDS else COMMANDS:
        app.command(name)(getattr(import_module(f"bessbid.cli.{name}"), name))
    return app


def main() -> None:
    try:
        application(sys.argv[1] if len(sys.argv) > 1 else "")(prog_name="bessbid")
    except SystemExit as stop:
        highs = sys.modules.get("bessbid.solver.highs")
        if highs and highs.has_abandoned_run():
            # Python would wait for HiGHS, whose result is no longer wanted.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(stop.code if isinstance(stop.code, int) else 1)
        raise
