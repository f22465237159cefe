"""The scenarios that a spec would be solved on, and how well they foretold what happened."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from bessbid.ir.model import Model
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array
from bessbid.problem.opening import Problem
from bessbid.studies.scenarios.outcomes import met, outcome_of, studied, unit_of
from bessbid.uncertainty.assemble import REDUCTION, assemble
from bessbid.uncertainty.scores import Scores


@dataclass(frozen=True, eq=False)
class ScenarioStudy:
    model: Model
    inputs: Inputs
    names: tuple[str, ...]
    """The uncertain quantities, boxes included."""
    outcomes: Mapping[str, Array]
    """What happened, for the quantities whose series has any of it; NaN in the other periods."""
    scores: Mapping[str, Scores]

    def unit(self, name: str) -> str | None:
        return unit_of(self.model, name)

    def scenario_table(self) -> pd.DataFrame | None:
        """One row for each scenario and period, and a column for each quantity that has scenarios."""
        inputs = self.inputs
        periods, count = inputs.shape
        values = {
            self._header(name, name): np.broadcast_to(inputs.values[name], inputs.shape).T.ravel()
            for name in self.names
            if name not in inputs.boxes
        }
        keys = {
            "start": inputs.timeline.starts[np.tile(np.arange(periods), count)],
            "end": inputs.timeline.ends[np.tile(np.arange(periods), count)],
            "scenario": np.repeat(np.array(inputs.scenarios, dtype=object), periods),
            "probability": np.repeat(inputs.probability, periods),
        }
        return pd.DataFrame(keys | values) if values else None

    def box_table(self) -> pd.DataFrame | None:
        """One row for each period, with the ends and the nominal path of each box."""
        inputs = self.inputs
        values = {
            self._header(f"{name} {part}", name): path[:, 0]
            for name, box in inputs.boxes.items()
            for part, path in (("lower", box.lower), ("nominal", inputs.values[name]), ("upper", box.upper))
        }
        times = {"start": inputs.timeline.starts, "end": inputs.timeline.ends}
        return pd.DataFrame({**times, **values}) if values else None

    def summary(self) -> dict[str, Any]:
        inputs = self.inputs
        return {
            "start": inputs.timeline.starts[0].isoformat(),
            "end": inputs.timeline.ends[-1].isoformat(),
            "periods": len(inputs.timeline),
            "scenarios": len(inputs.scenarios),
            "hindsight": bool(inputs.hindsight),
            "reduction": inputs.fits.get(REDUCTION),
            "quantities": {name: self._described(name) for name in self.names},
        }

    def _described(self, name: str) -> dict[str, Any]:
        fit = dict(self.inputs.fits[name])
        paths = np.broadcast_to(self.inputs.values[name], self.inputs.shape)
        box = self.inputs.boxes.get(name)
        return {
            "kind": fit.pop("kind"),
            "unit": self.unit(name),
            "mean": float((paths @ self.inputs.probability).mean()),
            "lowest": float((box.lower if box else paths).min()),
            "highest": float((box.upper if box else paths).max()),
            "fit": fit,
            "scores": asdict(self.scores[name]) if name in self.scores else None,
        }

    def _header(self, title: str, name: str) -> str:
        return f"{title} [{self.unit(name) or 'number'}]"


def study_scenarios(problem: Problem) -> ScenarioStudy:
    """Exactly as `solve` gets them."""
    model, names = studied(problem)
    inputs = assemble(model, problem.sources)
    real = {name: outcome_of(problem, name, inputs.timeline) for name in names}
    real = {name: outcome for name, outcome in real.items() if np.isfinite(outcome).any()}
    scores = {name: Scores.of(met(problem, inputs, name, outcome)) for name, outcome in real.items()}
    return ScenarioStudy(problem.model, inputs, names, real, scores)
