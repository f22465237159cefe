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
from bessbid.ir.version import FORMAT
from bessbid.report.files import as_csv, as_json, plain, write_files
from bessbid.report.terminal import aligned

SCENARIO_FILES = ("scenarios.csv", "boxes.csv", "summary.json")


def scenarios(
    spec: SpecArgument, out: OutOption = Path("out"), overrides: SetOption = None, in_json: JsonOption = False
) -> None:
    """Draw and reduce a spec's scenarios, write them, and show how well they fit."""
    # Imported here, so that the commands which need no data start quickly.
    from bessbid.api.loading import load
    from bessbid.report.summary import provenance
    from bessbid.studies.problem import open_problem
    from bessbid.studies.scenarios import study_scenarios
    from bessbid.studies.solving import Timings

    timings = Timings()
    with reporting(in_json):
        with replacing(out, SCENARIO_FILES):
            with timings.of("read"):
                problem = open_problem(load(spec, overrides or ()))
            with timings.of("scenarios"):
                study = study_scenarios(problem)
        warnings = (*problem.model.warnings, *study.inputs.warnings)
        summary = plain({"format": FORMAT} | study.summary() | provenance(problem, timings.seconds, warnings))
        tables = {"scenarios.csv": study.scenario_table(), "boxes.csv": study.box_table()}
        files = {name: as_csv(table) for name, table in tables.items() if table is not None}
        write_files(out, files | {"summary.json": as_json(summary)}, SCENARIO_FILES)
    tell(warnings)
    show(summary, f"{aligned(_rows(summary))}\nWritten to {out}", in_json)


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
