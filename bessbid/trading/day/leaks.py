"""Refuses a spec that would trade on values before they were known."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bessbid.data.sources import Observed
from bessbid.ir.codes.studies import StudyCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, warning
from bessbid.numeric.inputs import Inputs
from bessbid.problem.opening import Problem
from bessbid.uncertainty.knowledge import whole_series

_REPEATED = 0.95
"""The share of a tariff's values that are those of a day or a week before. Seasons and holidays differ."""


def refuse_known_prices(problem: Problem) -> None:
    """Whatever `known` says, a market's result is not out before it closes. A fixed tariff is."""
    model = problem.model
    for name, market in model.markets.items():
        is_uncertain = not market.price.data.isdisjoint(model.uncertainties)
        for series in sorted(market.price.data - model.uncertainties.keys()):
            is_fixed = whole_series(model, problem.sources, series).constant or model.series[series].tariff
            if is_fixed or (
                is_uncertain and (name not in model.roles[series].markets or _is_tariff(problem, series))
            ):
                continue
            message = f"The orders in `{name}` would be made in hindsight, on the real `{series}`."
            remedy = f"Say how it is unknown at the gate, as in `uncertainty {series}: arx {{}}`."
            if is_uncertain:
                remedy += " If it is a tariff that is known ahead, give it `tariff = true`."
            raise SpecError.of(StudyCode.LEAK, message, market.at("price"), remedy)


def _is_tariff(problem: Problem, name: str) -> bool:
    """As stated, or because it tells nothing that its past has not told."""
    observed = whole_series(problem.model, problem.sources, name)
    is_plain = observed.constant or not observed.has_times or problem.model.series[name].tariff
    return is_plain or _repeats(observed, problem.model.horizon.zone)


def _repeats(observed: Observed, zone: str) -> bool:
    local = pd.to_datetime(observed.starts, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    values = pd.Series(observed.values, local)[~local.duplicated()]
    earlier = np.array(
        [values.reindex(pd.DatetimeIndex(values.index) - pd.Timedelta(days=days)) for days in (1, 7)]
    )
    compared = ~np.isnan(earlier).all(axis=0)
    return bool(compared.any() and (earlier == values.to_numpy()).any(axis=0)[compared].mean() >= _REPEATED)


def early_prices(problem: Problem) -> Iterator[Diagnostic]:
    """Imbalance prices that the spec says are known before their period."""
    model = problem.model
    for name in sorted(model.used_data & model.series.keys()):
        is_early = model.roles[name].kind == "balancing" and model.series[name].known in (
            "ahead",
            "day_ahead",
        )
        if is_early and not _is_tariff(problem, name):
            message = f"The assets see the imbalance price `{name}` ahead, so the profit is an upper bound."
            remedy = f"Remove `known` and add an `uncertainty {name}`. For a tariff, write `tariff = true`."
            yield warning(StudyCode.FORESIGHT, message, model.series[name].at("known"), remedy)


def refuse_hindsight(problem: Problem, inputs: Inputs) -> None:
    if faults := [
        Diagnostic(
            StudyCode.LEAK,
            f"`{name}` would be read for periods in which it is not yet known.",
            problem.model.series[name].at(),
            f"Add an `uncertainty {name}`, or state `known = ahead` if it is a forecast or a plan.",
        )
        for name in inputs.hindsight
    ]:
        raise SpecError(*faults)
