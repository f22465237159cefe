"""How forecasts moved on the way to delivery, and how their error fell: Smart4RES D5.4, section II."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from bessbid.ir.codes.local import LocalCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, warning
from bessbid.studies.updates.inputs import Forecasts

QUANTILES = {"p05": 0.05, "p25": 0.25, "p50": 0.5, "p75": 0.75, "p95": 0.95}
_MOST_LEADS = 200
_LEAD_STEPS = (0.25, 0.5, 1.0, 3.0, 6.0, 24.0)
_DECIMALS = 9


class UpdateStudy:
    """An error is the forecast less the actual value. An increment is a forecast less the one before it."""

    def __init__(
        self, forecasts: Forecasts, delivery: datetime | None, window: float, lead_step: float | None
    ) -> None:
        self.forecasts = forecasts
        self.window = window
        self.rows = _with_changes(forecasts)
        self.delivery = self._chosen(delivery)
        self.sequence = self.rows[self.rows["delivery"] == self.delivery].reset_index(drop=True)
        self.lead_step = lead_step or _lead_step(self.rows["lead_hours"])
        self.by_lead = _by_lead(self.rows, self.lead_step)

    @property
    def is_recent(self) -> "pd.Series[bool]":
        """Which forecasts of the sequence were issued in the window that ends with the last."""
        issued = self.sequence["issued"]
        return issued.gt(issued.iloc[-1] - pd.Timedelta(seconds=round(self.window * 3600)))

    def figures(self) -> dict[str, Any]:
        first, last = self.sequence.iloc[0], self.sequence.iloc[-1]
        recent = self.sequence.loc[self.is_recent, "increment"].dropna()
        signs = set(np.sign(recent)) - {0}
        return {
            "unit": self.forecasts.unit,
            "forecasts": len(self.rows),
            "deliveries": self.rows["delivery"].nunique(),
            "deliveries_with_actual": self.rows.dropna(subset="actual")["delivery"].nunique(),
            "lead_step_hours": self.lead_step,
            "delivery": {
                "start": self.delivery.isoformat(),
                "forecasts": len(self.sequence),
                "first": first["forecast"],
                "last": last["forecast"],
                "last_issued": last["issued"].isoformat(),
                "cumulative": last["cumulative"],
                "actual": last["actual"],
                "error": last["error"],
                "recent": {
                    "window_hours": self.window,
                    "updates": len(recent),
                    "cumulative": round(float(recent.sum()), _DECIMALS),
                    "trend": "mixed"
                    if len(signs) > 1
                    else "up"
                    if 1 in signs
                    else "down"
                    if signs
                    else "none",
                },
            },
        }

    def warnings(self) -> Iterator[Diagnostic]:
        yield from self.forecasts.warnings
        lacking, count = (
            self.rows.loc[self.rows["actual"].isna(), "delivery"],
            self.rows["delivery"].nunique(),
        )
        if len(lacking):
            message = (
                f"{lacking.nunique():,} of {count:,} delivery periods, from {lacking.iloc[0].isoformat()}, "
                "have no actual value and count in no error."
            )
            remedy = "Once they are past, give their values in --actual, or in a column `actual`."
            yield warning(LocalCode.NO_ACTUALS, message, remedy=remedy)

    def _chosen(self, asked: datetime | None) -> pd.Timestamp:
        counts = self.rows.groupby("delivery").size()
        known = pd.DatetimeIndex(counts.index)
        if asked is None:
            return known[(counts == counts.max()).to_numpy()][-1]
        # The clock's reading, so that a time which the change of clocks repeats is found twice.
        times = known if asked.tzinfo else known.tz_localize(None)
        found = known[times == asked]
        if len(found) > 1:
            message = f"The clock shows {asked} twice in {known.tz}."
            raise SpecError.of(
                LocalCode.DELIVERY, message, remedy=f"Add the offset, as in {found[0].isoformat()}."
            )
        if not len(found):
            message = f"No forecast is for the period that starts at {asked.isoformat()}."
            remedy = f"The delivery times run from {known[0].isoformat()} to {known[-1].isoformat()}."
            raise SpecError.of(LocalCode.DELIVERY, message, remedy=remedy)
        return found[0]


def _with_changes(forecasts: Forecasts) -> pd.DataFrame:
    rows = forecasts.rows.copy()
    of_delivery = rows.groupby("delivery")["forecast"]
    rows.insert(2, "lead_hours", (rows["delivery"] - rows["issued"]).dt.total_seconds() / 3600)
    rows["increment"] = of_delivery.diff()
    rows["cumulative"] = rows["forecast"] - of_delivery.transform("first")
    rows["actual"] = forecasts.actual.reindex(pd.DatetimeIndex(rows["delivery"])).to_numpy()
    rows["error"] = rows["forecast"] - rows["actual"]
    return rows.round(dict.fromkeys(rows.select_dtypes(float), _DECIMALS))


def _lead_step(leads: "pd.Series[float]") -> float | None:
    """None if each lead time can have a row of its own."""
    if leads.nunique() <= _MOST_LEADS:
        return None
    return next((step for step in _LEAD_STEPS if leads.max() / step <= _MOST_LEADS), _LEAD_STEPS[-1])


def _by_lead(rows: pd.DataFrame, step: float | None) -> pd.DataFrame:
    lead = rows["lead_hours"]
    if step:
        lead = (np.ceil((lead / step).round(6)) * step).round(_DECIMALS)
    error, increment = rows["error"], rows["increment"]
    gain = ((error - increment).abs() - error.abs()).round(_DECIMALS)
    # An update that changes nothing neither helps nor harms.
    helped = (gain > 0).astype(float).where(gain.notna() & (increment != 0))
    columns = {
        "forecasts": error.groupby(lead).size(),
        "errors": error.groupby(lead).count(),
        "bias": error.groupby(lead).mean(),
        "mae": error.abs().groupby(lead).mean(),
        "rmse": (error**2).groupby(lead).mean() ** 0.5,
        **{f"error_{name}": error.groupby(lead).quantile(q) for name, q in QUANTILES.items()},
        "updates": increment.groupby(lead).count(),
        "mean_absolute_increment": increment.abs().groupby(lead).mean(),
        **{f"increment_{name}": increment.groupby(lead).quantile(q) for name, q in QUANTILES.items()},
        "share_helpful": helped.groupby(lead).mean(),
    }
    return pd.DataFrame(columns).round(_DECIMALS).rename_axis("lead_hours").reset_index()
