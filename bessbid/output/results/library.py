"""Lines on many specs, for a person at a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from bessbid.ir.diagnostics import printable
from bessbid.output.terminal import money


def compiled_library(report: Mapping[str, Any]) -> str:
    """What needs a look, and then the counts."""
    entries, unchanged = report["specs"], set(report["unchanged"])
    failed = [entry["spec"] for entry in entries if entry["status"] == "error"]
    rows = [
        *(("fragment", entry["spec"]) for entry in entries if entry["status"] == "fragment"),
        *(("removed", name) for name in report["removed"]),
        *(
            ("warnings", f"{entry['spec']} (see the manifest)")
            for entry in entries
            if entry["diagnostics"] and entry["spec"] in unchanged
        ),
        *(("failed", spec) for spec in failed),
    ]
    return (
        f"{listing(rows)}{len(report['built']):,} built, {len(unchanged):,} unchanged, {len(failed):,} failed"
    )


def solved_library(rows: Sequence[Mapping[str, Any]]) -> str:
    def cells(row: Mapping[str, Any]) -> list[str]:
        status = row["status"].replace("_", " ") + (", in hindsight" if row["hindsight"] else "")
        amounts = (
            money(row[key], row["currency"]) if row["folder"] else ""
            for key in ("objective", "expected_profit")
        )
        return [row["spec"], status, *amounts]

    return listing([["spec", "status", "objective", "expected profit"], *map(cells, rows)])


def listing(rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns, each line with its end. Control characters in a user's name do not get through."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in cells)
