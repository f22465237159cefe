"""A spec's scenarios and their fit, as a few lines of text."""

from collections.abc import Iterator, Mapping
from typing import Any

from bessbid.output.terminal import aligned, percent


def scenarios_text(summary: Mapping[str, Any]) -> str:
    return aligned(_rows(summary))


def _rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    size = f"{summary['scenarios']} of {summary['periods']} periods"
    if reduction := summary["reduction"]:
        size += (
            f", kept of {reduction['drawn']} at a distance of {percent(reduction['relative_distance'], 0)}"
        )
    yield "scenarios", size + ", in hindsight" * summary["hindsight"]
    for name, found in summary["quantities"].items():
        unit, fit = found["unit"] or "", found["fit"]
        values = f"mean {found['mean']:.4g}, from {found['lowest']:.4g} to {found['highest']:.4g} {unit}"
        yield name, f"{found['kind']}: {values}"
        if "order" in fit:
            yield "  order", f"{fit['order']} {fit['seasonal_order']}, AIC {fit['aic']:.1f}"
        for test, result in fit.get("tests", {}).items():
            yield f"  {test}", f"{'passed' if result['passed'] else 'failed'}, p = {result['p_value']:.2g}"
        if "importance" in fit:
            yield "  importance", ", ".join(f"{n} {percent(s, 0)}" for n, s in fit["importance"].items())
        if fit.get("prescriptiveness") is not None:
            days = f"on the last {fit['held_out_days']} days"
            yield "  prescriptiveness", f"{fit['prescriptiveness']:.2f} {days}"
        yield from score_rows(found["scores"])


def score_rows(scores: Mapping[str, Any] | None) -> Iterator[tuple[str, str]]:
    if not scores:
        return
    errors = [f"{key.upper()} {scores[key]:.4g}" for key in ("mae", "crps") if scores[key] is not None]
    share = [] if scores["mape"] is None else [f"MAPE {percent(scores['mape'], 0)}"]
    yield "  against the outcome", f"{', '.join(errors + share)}, over {scores['periods']:,} periods"
    if scores["rmae"] is not None:
        yield "  against a week earlier", f"rMAE {scores['rmae']:.3f}"
    for band, inside in scores["coverage"].items():
        yield f"  inside the {band if band == 'box' else f'{band} % band'}", percent(inside, 0)
