"""`bessbid scenarios`."""

from pathlib import Path

import bessbid
from bessbid.api.load import data_files_of
from bessbid.cli.shared.options import (
    JsonOption,
    OutOption,
    SetOption,
    SpecArgument,
)
from bessbid.cli.shared.reporting import (
    deliver,
)
from bessbid.output.results.scenarios import scenarios_text


def scenarios(
    spec: SpecArgument,
    out: OutOption = Path("out/scenarios"),
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw and reduce a spec's scenarios, write them, and show how well they fit."""

    def work(_: None) -> "bessbid.Scenarios":
        return bessbid.scenarios(spec, overrides or ())

    deliver("scenarios", work, scenarios_text, out, data_files_of([spec], overrides or ()), as_json)
