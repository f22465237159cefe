"""Scores over many days, and their comparison, as text."""

from collections.abc import Iterator, Mapping
from typing import Any

from bessbid.output.results.scenarios import score_rows
from bessbid.output.terminal import aligned, counted, percent
from bessbid.studies.scenarios.comparison import LEVEL


def scores_text(summary: Mapping[str, Any]) -> str:
    rows = [("days", period_text(summary))]
    for name, found in summary["quantities"].items():
        unit = f", in {found['unit']}" if found["unit"] else ""
        rows.append((name, f"{found['kind']}: scored on {counted(found['days'], 'day')}{unit}"))
        rows += score_rows(found["scores"])
    return aligned(rows)


def compared_text(summary: Mapping[str, Any]) -> str:
    return aligned([("days", period_text(summary)), *_compared_rows(summary)])


def period_text(summary: Mapping[str, Any]) -> str:
    return f"{summary['from']} to {summary['to']}{', in hindsight' * summary['hindsight']}"


def verdict(row: Mapping[str, Any], loss: str) -> str:
    """What the test says of a spec against the first."""
    difference, p_value = row[f"{loss}_difference"], row[f"{loss}_p_value"]
    if difference is None:
        return ""
    if p_value is None:
        return "too few days to tell"
    found = "no clear difference" if p_value >= 1 - LEVEL else "better" if difference < 0 else "worse"
    return f"{found}, {'p < 0.001' if p_value < 0.001 else f'p = {p_value:.2g}'}"


def _compared_rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    first = next(iter(summary["specs"]))
    for row in summary["comparison"]:
        if row["spec"] == first:
            unit = summary["specs"][first]["quantities"][row["quantity"]]["unit"]
            yield (
                row["quantity"],
                f"on {counted(row['days'], 'day')} that all have" + f", in {unit}" * bool(unit),
            )
        labels = {"mae": "MAE", "rmae": "rMAE", "crps": "CRPS"}
        figures = [f"{label} {row[key]:.4g}" for key, label in labels.items() if row[key] is not None]
        if row.get("coverage_90") is not None:
            figures.append(f"{percent(row['coverage_90'], 0)} inside the 90 % band")
        yield f"  {row['spec']}", ", ".join(figures)
        for loss in ("mae", "crps"):
            if said := verdict(row, loss):
                yield f"    {labels[loss]} against {first}", f"{row[f'{loss}_difference']:+.3g}: {said}"
