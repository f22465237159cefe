"""Refuses a spec that would trade on values before they were known."""

from bessbid.ir.codes.studies import StudyCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.numeric.inputs import Inputs
from bessbid.problem.opening import Problem
from bessbid.uncertainty.knowledge import whole_series


def refuse_known_prices(problem: Problem) -> None:
    """Whatever `known` says, a market's result is not out before it closes. A fixed tariff is."""
    model = problem.model
    for name, market in model.markets.items():
        is_uncertain = not market.price.data.isdisjoint(model.uncertainties)
        for series in sorted(market.price.data - model.uncertainties.keys()):
            observed = whole_series(model, problem.sources, series)
            is_result = name in model.roles[series].markets
            if observed.constant or (is_uncertain and not (is_result and observed.has_times)):
                continue
            message = f"The orders in `{name}` would be made in hindsight, on the real `{series}`."
            remedy = f"Say how it is unknown at the gate, as in `uncertainty {series}: arx {{}}`."
            if is_uncertain:
                remedy += " If it is a tariff that is known ahead, charge it in a `profit` term."
            raise SpecError.of(StudyCode.LEAK, message, market.at("price"), remedy)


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
