"""`bessbid scenarios`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from bessbid.cli.common import (
    JsonOption,
    OutOption,
    SetOption,
    SpecArgument,
    replacing,
    reporting,
    show,
    tell,
)
from bessbid.cli.evaluate import refuse_folder_of_a_solve
from bessbid.report.terminal import aligned


def scenarios(
    spec: SpecArgument,
    out: OutOption = Path("out/scenarios"),
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw and reduce a spec's scenarios, write them, and show how well they fit."""
    # Imported here, so that the commands which need no data start quickly.
    from bessbid.api import sampling

    refuse_folder_of_a_solve(out)
    with reporting(as_json):
        with replacing(out, sampling.SCENARIO_FILES):
            result = sampling.scenarios(spec, overrides or ())
        result.write(out)
    tell(result.warnings)
    summary = result.summary
    show(summary, f"{aligned(_rows(summary))}\nWritten to {out}", as_json)


def _rows(summary: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    size = f"{summary['scenarios']} of {summary['periods']} periods"
    if reduction := summary["reduction"]:
        size += f", kept of {reduction['drawn']} at a distance of {_percent(reduction['relative_distance'])}"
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
            yield "  importance", ", ".join(f"{n} {_percent(s)}" for n, s in fit["importance"].items())
        if fit.get("prescriptiveness") is not None:
            days = f"on the last {fit['held_out_days']} days"
            yield "  prescriptiveness", f"{fit['prescriptiveness']:.2f} {days}"
        if scores := found["scores"]:
            errors = [
                f"{key.upper()} {scores[key]:.4g}" for key in ("mae", "crps") if scores[key] is not None
            ]
            share = [] if scores["mape"] is None else [f"MAPE {_percent(scores['mape'])}"]
            yield "  against the outcome", f"{', '.join(errors + share)}, over {scores['periods']} periods"
            for band, inside in scores["coverage"].items():
                yield f"  inside the {band if band == 'box' else f'{band} % band'}", _percent(inside)


def _percent(share: float) -> str:
    return f"{share * 100:.0f} %"
