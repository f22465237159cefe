"""`bessbid check`."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Literal

import typer

from bessbid.cli.shared.options import (
    JsonOption,
    SetOption,
    SpecsArgument,
)
from bessbid.cli.shared.reporting import (
    SPEC_FAULT,
    reporting,
    show,
    tell,
)


def check(
    paths: SpecsArgument,
    data: Annotated[bool, typer.Option("--data", help="Also read the data and build the model.")] = False,
    strict: Annotated[bool, typer.Option("--strict", help="Fail on warnings too.")] = False,
    allow: Annotated[
        list[str] | None, typer.Option("--allow", metavar="CODE", help="Leave out a warning. Repeatable.")
    ] = None,
    style: Annotated[
        Literal["text", "json", "github", "sarif"], typer.Option("--format", help="How to print the result.")
    ] = "text",
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check specs for faults, and for what is legal and probably wrong."""
    from bessbid.api.check import check_all
    from bessbid.output.findings.annotations import annotations
    from bessbid.output.findings.sarif import sarif

    if as_json and style not in ("text", "json"):
        raise typer.BadParameter(f"It cannot go with --format {style}.", param_hint="--json")
    as_json = as_json or style == "json"
    with reporting(as_json), _collecting_rarely():
        findings = check_all(paths, overrides or (), data=data, strict=strict, allow=allow or ())
    if style == "github":
        # The runner obeys commands on stderr too, so no line of a spec may be quoted there.
        typer.echo("\n".join([*annotations(findings), findings.totals()]))
    else:
        tell(findings.diagnostics)
        result = sarif(findings) if style == "sarif" else findings.as_dict()
        show(result, findings.as_text(), as_json or style == "sarif")
    raise typer.Exit(0 if findings.passed else SPEC_FAULT)


@contextmanager
def _collecting_rarely() -> Iterator[None]:
    """At its usual pace, the garbage collector goes through a library's loaded specs again and again."""
    usual = gc.get_threshold()
    gc.set_threshold(20_000, 100, 100)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
