"""The options that commands share, and how they report."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from bessbid.ir.diagnostics import BessbidError, Diagnostic, SolveError, SpecError
from bessbid.report import files

SPEC_FAULT, NO_SOLUTION, INTERRUPTED = 1, 3, 130

SpecArgument = Annotated[Path, typer.Argument(metavar="SPEC", help="A .bid or .toml file.")]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Set a value, written as in a .bid file. Repeatable."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def tell(diagnostics: Iterable[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        typer.echo(str(diagnostic), err=True)


def show(result: Any, text: str, as_json: bool) -> None:
    printable = text.encode(errors="backslashreplace").decode()
    typer.echo(files.as_json(result) if as_json else f"{printable}\n", nl=False)


@contextmanager
def reporting(as_json: bool) -> Iterator[None]:
    """Turns a user's fault into its diagnostics and exit code."""
    try:
        yield
    except BessbidError as error:
        tell(error.diagnostics)
        if as_json:
            show({"status": "error", "diagnostics": [each.as_dict() for each in error.diagnostics]}, "", True)
        raise typer.Exit(NO_SOLUTION if isinstance(error, SolveError) else SPEC_FAULT) from None
    except KeyboardInterrupt:
        typer.echo("Interrupted before there was a result.", err=True)
        raise typer.Exit(INTERRUPTED) from None


@contextmanager
def replacing(folder: Path, names: Collection[str]) -> Iterator[None]:
    """For the work before results are written. If it fails, the files of an earlier run are set aside."""
    files.check_writable(folder)
    try:
        yield
    except BaseException:
        try:
            if moved := files.set_aside(folder, names):
                typer.echo(f"Moved the earlier {', '.join(moved)} to {folder / files.PREVIOUS}.", err=True)
        except SpecError as error:
            tell(error.diagnostics)
        raise
