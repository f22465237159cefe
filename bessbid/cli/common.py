"""The options that commands share, and how they report."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from bessbid.ir.diagnostics import BessbidError, Diagnostic, SolveError, SpecError, printable
from bessbid.report import files

SPEC_FAULT, NO_SOLUTION, INTERRUPTED = 1, 3, 130

SpecArgument = Annotated[Path, typer.Argument(metavar="SPEC", help="A .bid or .toml file.")]
SpecsArgument = Annotated[list[str], typer.Argument(metavar="PATH...", help="Specs, folders or patterns.")]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Set a value, written as in a .bid file. Repeatable."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
FirstStageOption = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="A summary.json with the decisions made with the orders, or `hindsight` to free them. "
        "By default, the one beside the orders.",
    ),
]
DAY_FORMATS = ["%Y-%m-%d"]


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
def replacing(folder: Path, command: str, inputs: Iterable[Path | str | None] = ()) -> Iterator[None]:
    """For the work before results are written. If it fails, those of an earlier run are set aside."""
    from bessbid.report import folders

    files.check_writable(folder)
    with wrong_usage("--out"):
        folders.check_folder(folder, command, map(Path, filter(None, inputs)))
    try:
        yield
    except BaseException:
        try:
            _tell_moved(folder, folders.set_aside_results(folder, command))
        except SpecError as error:
            tell(error.diagnostics)
        raise
    _tell_moved(folder, folders.set_aside_others(folder, command))


def _tell_moved(folder: Path, moved: list[str]) -> None:
    for place in dict.fromkeys(Path(name).parent for name in moved):
        names = ", ".join(Path(name).name for name in moved if Path(name).parent == place)
        typer.echo(printable(f"Moved the earlier {names} to {folder / place / files.PREVIOUS}."), err=True)


@contextmanager
def wrong_usage(flag: str | None = None) -> Iterator[None]:
    """A fault in here is one of a flag. While a flag is being parsed, it is known which."""
    try:
        yield
    except SpecError as error:
        fault = error.diagnostics[0]
        raise typer.BadParameter(f"{fault.message} {fault.remedy}", param_hint=flag) from None


def share(text: str | float) -> float:
    text = str(text).strip()
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def duration(text: str) -> float:
    """In hours."""
    from bessbid.studies.amounts import hours_in

    with wrong_usage():
        return hours_in(text, "this flag")
