"""Several specs' scores on the periods that all of them have, and whether they differ by more than luck."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from bessbid.ir.codes.uncertainty import UncertaintyCode
from bessbid.ir.diagnostics import SpecError
from bessbid.numeric.timeline import Array
from bessbid.problem.opening import Problem
from bessbid.studies.scenarios.many_days import Scoring, flat, scored_names, scores_of

LEVEL = 0.95
LEAST_DAYS = 14
"""With fewer, there is no test."""


@dataclass(frozen=True)
class Difference:
    """The mean of some daily differences, with its interval and two-sided p-value, or NaN for those."""

    mean: float
    low: float = np.nan
    high: float = np.nan
    p_value: float = np.nan


def diebold_mariano(differences: Array) -> Difference:
    """A bad week is bad on several days, so the variance is Newey and West's, over a week or more."""
    from statsmodels.regression.linear_model import OLS

    mean, count = float(differences.mean()), len(differences)
    if count < LEAST_DAYS:
        return Difference(mean)
    if not np.ptp(differences):
        return Difference(mean, mean, mean, float(mean == 0))
    lags = min(max(7, round(count ** (1 / 3))), count // 7)
    settings = {"maxlags": lags, "use_correction": True}
    fitted = OLS(differences, np.ones(count)).fit(cov_type="HAC", cov_kwds=settings, use_t=True)
    low, high = fitted.conf_int(1 - LEVEL)[0]
    return Difference(mean, float(low), float(high), float(fitted.pvalues[0]))


def shared_names(problems: Mapping[str, Problem]) -> list[str]:
    """The quantities that every spec has. Refuses specs that cannot be compared, before any is run."""
    each = [scored_names(problem) for problem in problems.values()]
    names = [name for name in each[0] if all(name in other for other in each)]
    if not names:
        raise _incomparable("The specs have no uncertain quantity of the same name.", "Name it alike in all.")
    if len({(p.model.horizon.zone, p.model.horizon.step) for p in problems.values()}) > 1:
        remedy = 'Give all the same, as with --set "horizon.step=1 h".'
        raise _incomparable("The specs differ in their `zone` or `step`.", remedy)
    return names


def common_periods(scorings: Mapping[str, Scoring], name: str) -> dict[str, pd.DataFrame]:
    """For each spec, a quantity's periods that all specs have scored. Empty if there are none."""
    if any(name not in scoring.periods for scoring in scorings.values()):
        return {}
    tables = {spec: scoring.periods[name] for spec, scoring in scorings.items()}
    common = reduce(pd.Index.intersection, (table.index for table in tables.values()))
    tables = {spec: table.loc[common] for spec, table in tables.items()}
    (first, reference), *others = tables.items()
    for spec, table in others:
        if (differs := ~np.isclose(table["outcome"], reference["outcome"], rtol=1e-6, atol=1e-9)).any():
            message = f"`{name}` is not the same in `{first}` and `{spec}`, first at {common[differs][0]}."
            raise _incomparable(message, "Read it from the same data in both, or score them one by one.")
    return tables if len(common) else {}


def comparison_table(shared: Mapping[str, Mapping[str, pd.DataFrame]]) -> pd.DataFrame:
    """From `common_periods` of each quantity. A difference is a spec's score less that of the first."""
    rows = []
    for name, tables in shared.items():
        losses = {spec: _daily_losses(table) for spec, table in tables.items()}
        for place, (spec, table) in enumerate(tables.items()):
            row: dict[str, Any] = {"quantity": name, "spec": spec, "days": len(losses[spec])}
            row |= flat(scores_of(table))
            for loss, gaps in (losses[spec] - next(iter(losses.values()))).items():
                found = (
                    diebold_mariano(gaps.to_numpy()) if place and gaps.notna().all() else Difference(np.nan)
                )
                row |= {
                    f"{loss}_difference": found.mean,
                    f"{loss}_difference_low": found.low,
                    f"{loss}_difference_high": found.high,
                    f"{loss}_p_value": found.p_value,
                }
            rows.append(row)
    if not rows:
        raise _incomparable("No day has scores in all of the specs.", "Score them one by one to see why.")
    return pd.DataFrame(rows)


def _daily_losses(table: pd.DataFrame) -> pd.DataFrame:
    """Scaled so that their mean is that over the periods, though a day may have more or fewer of them."""
    losses = pd.DataFrame(
        {"mae": (table["mean"] - table["outcome"]).abs(), "crps": table.get("crps", np.nan)}
    )
    sums = losses.groupby(pd.DatetimeIndex(table.index).date).sum(min_count=1)
    return sums * len(sums) / len(table)


def _incomparable(message: str, remedy: str) -> SpecError:
    return SpecError.of(UncertaintyCode.INCOMPARABLE, message, remedy=remedy)
