"""Reads the forecast updates of a dispatch."""

from pathlib import Path

import numpy as np
import pandas as pd

from bessbid.ir.codes.data import DataCode
from bessbid.ir.codes.studies import StudyCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, suggest, warning
from bessbid.ir.model import Model
from bessbid.ir.units import parse_unit
from bessbid.numeric.timeline import Timeline
from bessbid.studies.updates.inputs import read_forecasts
from bessbid.trading.operation.outlook import Updates, seconds_of


def read_updates(
    model: Model, name: str, source: Path | pd.DataFrame, timeline: Timeline
) -> tuple[Updates, tuple[Diagnostic, ...]]:
    """Values with no unit of their own are in that of the quantity."""
    uncertain = [each for each in model.uncertainties if each in model.used_data]
    if name not in uncertain:
        message = f"There are forecast updates for `{name}`, which is no uncertainty that the equations read."
        raise SpecError.of(StudyCode.OPTION, message, remedy=suggest(name, uncertain))
    found, due = read_forecasts(source, None, timeline.zone, {}, {}, None), model.units[name]
    unit = parse_unit(found.unit) if found.unit else due
    assert unit is not None and due is not None
    if unit.dimension != due.dimension or len({unit.currency, model.currency} - {None}) > 1:
        message = f"The updates of `{name}` are in {found.unit}, and it is in {due}."
        raise SpecError.of(DataCode.UNIT, message, remedy="Convert them.")
    rows = found.rows.sort_values("issued", kind="stable")
    issued, delivery = (seconds_of(pd.DatetimeIndex(rows[column])) for column in ("issued", "delivery"))
    step, first = round(timeline.step * 3600), timeline.starts[0].timestamp()
    if ((delivery - first) % step).any():
        message = f"The updates of `{name}` are for times at which no period of {step / 60:g} min starts."
        raise SpecError.of(
            StudyCode.OPTION, message, remedy="Average them to the spec's step, or shorten that."
        )
    # An hourly forecast serves each quarter of its hour.
    seconds = max(step, min(np.diff(np.unique(delivery)).min(initial=np.inf), 3600))
    warnings = found.warnings
    if not ((delivery >= first) & (delivery < timeline.ends[-1].timestamp())).any():
        message = f"No update of `{name}` is for a period that is dispatched."
        warnings += (warning(StudyCode.OPTION, message, remedy="Check the days and the time zone."),)
    return Updates(issued, delivery, rows["forecast"].to_numpy() * unit.factor, seconds), warnings
