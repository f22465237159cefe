"""`bessbid solve`."""

from pathlib import Path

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
from bessbid.report.terminal import solve_progress, solve_summary


def solve(
    spec: SpecArgument, out: OutOption = Path("out"), overrides: SetOption = None, as_json: JsonOption = False
) -> None:
    """Solve a spec, and write its orders, schedule and summary."""
    # Imported here, so that the commands which need no data start quickly.
    from bessbid.api.solving import SOLVE_FILES, compile

    with reporting(as_json):
        with replacing(out, SOLVE_FILES), solve_progress() as progress:
            solution = compile(spec, overrides or ()).solve(progress)
        solution.write(out)
    tell(solution.warnings)
    summary = solution.summary
    show(summary, f"{solve_summary(summary)}\nWritten to {out}", as_json)
