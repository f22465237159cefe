"""The offer of one period, as far as the spec says what it costs: what a prescriptive forest splits by."""

from dataclasses import dataclass

from bessbid.analysis.offers.imbalances import penalties_of
from bessbid.analysis.stages import LINKS_PERIODS
from bessbid.analysis.terms import nodes
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.model import Model
from bessbid.ir.settings.risk import Hybrid
from bessbid.ir.terms import Term, walk

_READS_OTHER_PERIODS = LINKS_PERIODS | {"path"}


@dataclass(frozen=True)
class OfferProblem:
    terms: tuple[Term, ...]
    """The output, the penalties for surplus and shortfall, and their slopes."""
    capacity: float | None
    profit_weight: float
    deviation_cost: float

    @property
    def data(self) -> list[str]:
        return sorted({name for term in self.terms for name in term.data})


def offer_problem(model: Model, name: str) -> OfferProblem:
    """For the renewables whose `available` reads the quantity `name`."""
    span = model.uncertainties[name].at()
    penalties = penalties_of(model.parts, "A `prescriptive_forest`", span)
    plants = [
        part.values
        for part in model.parts.values()
        if part.kind == "renewable" and name in part.values.get("available", part.output).data
    ]
    if not plants:
        message = f"A `prescriptive_forest` learns a renewable's offer, and no `available` reads `{name}`."
        raise SpecError.of(
            SpecCode.COMBINATION, message, span, "For other quantities, use `quantile_forest`."
        )
    market = penalties.market.values
    output = nodes.add((plant["available"] for plant in plants), span)
    terms = (output, penalties.surplus, penalties.shortfall, market["sell_impact"], market["buy_impact"])
    for term in walk(*terms):
        if term.op == "data" and term.value not in model.series:
            message = f"The forest of `{name}` needs the past of `{term.value}`, which has no series."
            raise SpecError.of(
                SpecCode.COMBINATION, message, term.span, f"Add a `series {term.value}` block."
            )
        if term.op in _READS_OTHER_PERIODS or (term.op == "calendar" and term.value in ("period", "elapsed")):
            message = (
                f"The forest of `{name}` prices past periods one by one, and this is tied to the horizon."
            )
            raise SpecError.of(SpecCode.COMBINATION, message, term.span, "Use series, constants and `hour`.")
    is_rated = all("capacity" in plant and plant["capacity"].is_constant for plant in plants)
    capacity = sum(plant["capacity"].value for plant in plants) if is_rated else None
    if isinstance(risk := model.risk, Hybrid):
        return OfferProblem(terms, capacity, 1 - risk.weight, risk.weight * risk.deviation_cost)
    return OfferProblem(terms, capacity, 1.0, 0.0)
