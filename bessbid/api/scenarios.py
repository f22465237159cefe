"""Making a spec's scenarios, without solving it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bessbid.api.load import Data, Overrides, SpecLike, load, spec_name
from bessbid.ir.diagnostics import Diagnostic
from bessbid.ir.version import FORMAT
from bessbid.output.results.plan import provenance
from bessbid.output.writing.files import as_csv, as_json, plain
from bessbid.output.writing.folders import write_results
from bessbid.pages.scenarios import scenarios_page
from bessbid.problem.opening import Problem, data_files, open_problem
from bessbid.problem.warnings import Timings
from bessbid.studies.scenarios import ScenarioStudy, study_scenarios

if TYPE_CHECKING:
    import xarray as xr


class Scenarios:
    """The scenarios and boxes that `solve` would use, in base units."""

    def __init__(self, problem: Problem, study: ScenarioStudy, timings: Timings) -> None:
        self._problem = problem
        self._study = study
        self._timings = timings
        self.warnings: tuple[Diagnostic, ...] = (*problem.model.warnings, *study.inputs.warnings)

    @property
    def table(self) -> pd.DataFrame | None:
        """One row for each scenario and period, as in scenarios.csv, unless there are only boxes."""
        return self._study.scenario_table()

    @property
    def boxes(self) -> pd.DataFrame | None:
        """One row for each period, as in boxes.csv, if there is a box."""
        return self._study.box_table()

    @property
    def paths(self) -> "xr.Dataset":
        """Each quantity over (time, scenario), with the probabilities. A box has its nominal path."""
        return self._study.inputs.to_dataset()

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        ending = provenance(self._problem, self._timings.seconds, self.warnings)
        return dict(plain({"format": FORMAT, "command": "scenarios", **self._study.summary(), **ending}))

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes what `bessbid scenarios` writes."""
        summary, tables = self.summary, {"scenarios.csv": self.table, "boxes.csv": self.boxes}
        files = {name: as_csv(table) for name, table in tables.items() if table is not None}
        files["report.html"] = scenarios_page(self._study, summary, spec_name(self._problem.loaded))
        write_results(
            Path(folder),
            "scenarios",
            {**files, "summary.json": as_json(summary)},
            data_files(self._problem.model),
        )


def scenarios(spec: SpecLike, overrides: Overrides = (), *, data: Data | None = None) -> Scenarios:
    """Fits, draws and reduces, and scores the result wherever the outcome is known."""
    timings = Timings()
    with timings.of("read"):
        problem = open_problem(load(spec, overrides), data)
    with timings.of("scenarios"):
        study = study_scenarios(problem)
    return Scenarios(problem, study, timings)
