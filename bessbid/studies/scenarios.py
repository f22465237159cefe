"""The scenarios that a spec would be solved on, and how well they foretold what happened."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.model import Model
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array
from bessbid.problem.opening import Problem
from bessbid.uncertainty.assemble import REDUCTION, assemble
from bessbid.uncertainty.knowledge import whole_series
from bessbid.uncertainty.scores import score


@dataclass(frozen=True, eq=False)
class ScenarioStudy:
    model: Model
    inputs: Inputs
    names: tuple[str, ...]
    """The uncertain quantities, boxes included."""
    outcomes: Mapping[str, Array]
    """What happened, for the quantities whose series has any of it; NaN in the other periods."""

    def unit(self, name: str) -> str | None:
        unit = self.model.units[name]
        return unit.dimension.spell(unit.currency or self.model.currency or "money") if unit else None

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
            "scores": self._scores(name) if name in self.outcomes else None,
        }

    def _scores(self, name: str) -> dict[str, Any]:
        known = np.isfinite(self.outcomes[name])
        real = self.outcomes[name][known]
        scores = asdict(score(self.inputs.values[name][known], self.inputs.probability, real))
        if box := self.inputs.boxes.get(name):
            inside = (box.lower[known, 0] <= real) & (real <= box.upper[known, 0])
            # A box has no probabilities, and so no CRPS.
            scores |= {"crps": None, "coverage": {"box": float(inside.mean())}}
        return scores

    def _header(self, title: str, name: str) -> str:
        return f"{title} [{self.unit(name) or 'number'}]"


def study_scenarios(problem: Problem) -> ScenarioStudy:
    """Of the quantities that the equations read, exactly as `solve` gets them; if they read none, of all."""
    model = problem.model
    names = tuple(name for name in model.uncertainties if name in model.used_data) or tuple(
        model.uncertainties
    )
    if not names:
        remedy = "Add one, such as `uncertainty price: arx {}` beside `series price`."
        raise SpecError.of(
            SpecCode.MISSING, "This spec has no `uncertainty`.", problem.loaded.spec.span, remedy
        )
    inputs = assemble(replace(model, used_data=frozenset(names)), problem.sources)
    real = {
        name: whole_series(model, problem.sources, name).lenient(inputs.timeline)
        for name in names
        if name in model.series
    }
    return ScenarioStudy(model, inputs, names, {name: v for name, v in real.items() if np.isfinite(v).any()})
