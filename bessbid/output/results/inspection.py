"""What is understood of a data file, as a few lines of text."""

from collections.abc import Iterator
from typing import Any

from bessbid.ir.diagnostics import printable

_SHOWN = 8
_ZONE_BASES = {
    "offsets": "each time has its offset",
    "stated": "as stated",
    "file": "as the file says",
    "publisher": "the publisher's",
    "assumed": "assumed; a spec reads these times in its horizon's zone",
}


def inspection_text(found: dict[str, Any]) -> str:
    lines = (f"{label:<11}{text}" for label, text in _facts(found) if text)
    return "\n".join(map(printable, lines))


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
