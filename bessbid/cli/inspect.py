"""`bessbid inspect`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from pydantic import ValidationError

from bessbid.cli.common import SPEC_FAULT, JsonOption, reporting, show, tell
from bessbid.ir.settings.base import KeyFault
from bessbid.ir.settings.horizon import known_zone
from bessbid.ir.settings.sources import FileKeys
from bessbid.ir.units import TIME, WORDS, UnknownUnitError, parse_unit

_SHOWN = 8
_ZONE_BASES = {
    "offsets": "each time has its offset",
    "stated": "as stated",
    "file": "as the file says",
    "publisher": "the publisher's",
    "assumed": "assumed; a spec reads these times in its horizon's zone",
}


def _key(name: str, metavar: str | None = None) -> Any:
    """The flag for a key of a spec."""
    return typer.Option(metavar=metavar, help=FileKeys.model_fields[name].description)


def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file, or a quoted pattern for many.")],
    column: Annotated[str | None, _key("column", "NAME")] = None,
    where: Annotated[list[str] | None, _key("where", "COLUMN=TEXT")] = None,
    unit: Annotated[str | None, _key("unit")] = None,
    sheet: Annotated[str | None, _key("sheet", "NAME")] = None,
    encoding: Annotated[str | None, _key("encoding")] = None,
    separator: Annotated[str | None, _key("separator")] = None,
    header_row: Annotated[int | None, _key("header_row")] = None,
    decimal: Annotated[Literal[".", ","] | None, _key("decimal")] = None,
    time_column: Annotated[str | None, _key("time_column", "NAME")] = None,
    date_order: Annotated[
        Literal["day_first", "month_first", "year_first"] | None, _key("date_order")
    ] = None,
    stamps: Annotated[Literal["start", "end"] | None, _key("stamps")] = None,
    zone: Annotated[str | None, _key("zone")] = None,
    step: Annotated[str | None, _key("step", "DURATION")] = None,
    duplicates: Annotated[Literal["first", "last"] | None, _key("duplicates")] = None,
    scenario_column: Annotated[str | None, _key("scenario_column", "NAME")] = None,
    scenarios: Annotated[bool, typer.Option("--scenarios", help="Read scenarios, not one series.")] = False,
    horizon_zone: Annotated[str, typer.Option(help="The zone of the horizon that would read it.")] = "UTC",
    as_json: JsonOption = False,
) -> None:
    """Show what is understood of a data file: layout, zone, step, unit, range and gaps."""
    from bessbid.api.inspecting import described

    try:
        known_zone(horizon_zone, "horizon_zone")
        keys = FileKeys(
            column=column,
            where=dict(map(_condition, where or ())),
            unit=None if unit is None else parse_unit(unit),
            sheet=sheet,
            encoding=encoding,
            separator=separator,
            header_row=header_row,
            decimal=decimal,
            time_column=time_column,
            date_order=date_order,
            stamps=stamps,
            zone=zone,
            step=None if step is None else _hours(step),
            duplicates=duplicates,
            scenario_column=scenario_column,
        )
    except (KeyFault, UnknownUnitError, ValidationError) as error:
        raise _bad_flag(error) from None
    with reporting(as_json):
        found = described(file, keys, horizon_zone, scenarios=scenarios)
    problems = found["diagnostics"]
    show(found | {"diagnostics": [each.as_dict() for each in problems]}, _as_text(found), as_json)
    tell(problems)
    if any(problem.severity == "error" for problem in problems):
        raise typer.Exit(SPEC_FAULT)


def _condition(text: str) -> tuple[str, str]:
    column, equals, cell = text.partition("=")
    if not equals:
        raise KeyFault("where", f"`{text}` is not of the form COLUMN=TEXT.")
    return column.strip(), cell.strip()


def _hours(text: str) -> float:
    word = text.lstrip("0123456789. ")
    try:
        if WORDS[word].dimension == TIME:
            return float(text.removesuffix(word)) * WORDS[word].factor
    except (KeyError, ValueError):
        pass
    raise KeyFault("step", f"`{text}` is no duration.", "Try `15min` or `1h`.")


def _bad_flag(error: Exception) -> typer.BadParameter:
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        error = first.get("ctx", {}).get("error") or KeyFault(str(first["loc"][0]), f"{first['msg']}.")
    if not isinstance(error, KeyFault):
        error = KeyFault("unit", f"`{error}` is not a unit.")
    return typer.BadParameter(
        f"{error} {error.remedy}".strip(), param_hint=f"--{error.key.replace('_', '-')}"
    )


def _as_text(found: dict[str, Any]) -> str:
    lines = (f"{label:<11}{text}" for label, text in _facts(found) if text)
    # Control characters from a user's file must not steer the terminal.
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _some(items: list[Any], count: int | None = None) -> str:
    more = (count or len(items)) - _SHOWN
    return "; ".join(map(str, items[:_SHOWN])) + (f"; and {more} more" if more > 0 else "")


def _facts(found: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    marks = [f"{key} {found[key]!r}" for key in ("separator", "decimal") if found.get(key)]
    yield "File", _some(found["files"])
    yield "Format", ", ".join(filter(None, (found["format"], found["encoding"], *marks)))
    yield "Publisher", found["publisher"]
    yield "Layout", f"{found['layout']} in {_some(found['time_columns'])} ({found['rows']:,} rows)"
    if "zone" in found:
        yield "Stamps", ", ".join(filter(None, (found["stamps"], found["date_order"])))
        yield "Zone", f"{found['zone']} ({_ZONE_BASES[found['zone_from']]})"
        steps = [f"{step['minutes']:g} min from {step['from']}" for step in found["steps"]]
        yield "Step", _some(steps) if len(steps) > 1 else steps[0].partition(" from")[0]
        yield "Range", f"{found['first']} to {found['end']}"
    yield "Periods", found.get("periods")
    yield "Columns", _some(found["candidates"])
    for name, cells in found["choices"].items():
        yield "Rows by", f"{name}: {_some(cells, found['choice_counts'][name])}"
    if "values" not in found:
        return
    yield "Column", found["column"]
    if found["scenarios"]:
        yield (
            "Scenarios",
            f"{found['scenarios']:,}, with{'' if found['has_probabilities'] else ' no'} probabilities",
        )
    yield "Unit", found["unit"] or "none in the file"
    figures = [f"{name} {found[name]:.6g}" for name in ("lowest", "mean", "highest") if name in found]
    yield "Values", ", ".join([f"{found['values']:,}", *figures])
    yield (
        "Gaps",
        _some([f"{gap['from']} to {gap['to']}" for gap in found["gaps"]], found["gap_count"]) or "none",
    )
    yield "Conflicts", _some(found["conflicts"], found["conflict_count"])
    yield "Bad cells", _some(found["bad_cells"], found["bad_cell_count"])
