"""`bessbid scenarios`."""

from pathlib import Path

from bessbid.api.loading import data_files_of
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
from bessbid.report.scenarios import scenarios_text


def scenarios(
    spec: SpecArgument,
    out: OutOption = Path("out/scenarios"),
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw and reduce a spec's scenarios, write them, and show how well they fit."""
    # Imported here, so that the commands which need no data start quickly.
    from bessbid.api import sampling

    with reporting(as_json):
        with replacing(out, "scenarios", data_files_of([spec], overrides or ())):
            result = sampling.scenarios(spec, overrides or ())
        result.write(out)
    tell(result.warnings)
    summary = result.summary
    show(summary, f"{scenarios_text(summary)}\nWritten to {out}", as_json)
