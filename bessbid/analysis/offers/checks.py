"""Refuses uses of the offer models that have no meaning in the rest of the spec."""

from collections.abc import Iterator

from bessbid.analysis.offers.problem import offer_problem
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.model import Model
from bessbid.ir.settings.offer_models import PrescriptiveForest, Spread
from bessbid.ir.settings.risk import Robust
from bessbid.ir.terms import walk


def check_offers(model: Model) -> Iterator[Diagnostic]:
    if isinstance(model.risk, Robust):
        yield from _band(model, model.risk)
    for name, block in model.uncertainties.items():
        if isinstance(block, Spread):
            yield from _followed_price(model, name, block)
            if block.forest:
                yield from _weighing_forest(model, name, block, block.forest)
        elif isinstance(block, PrescriptiveForest) and name in model.used_data:
            try:
                offer_problem(model, name)
            except SpecError as error:
                yield from error.diagnostics


def _band(model: Model, risk: Robust) -> Iterator[Diagnostic]:
    if any(term.op == "deformed" and not term.data & model.scenario_data for term in walk(model.objective)):
        message = "There is no uncertain output to put a band around."
        remedy = "Give a `renewable` an uncertain `available`, or name the uncertain power as `output`."
        yield Diagnostic(SpecCode.COMBINATION, message, risk.at("output_radius"), remedy)


def _followed_price(model: Model, name: str, block: Spread) -> Iterator[Diagnostic]:
    other, span = model.uncertainties.get(block.over), block.at("over")
    own_unit, other_unit = model.units.get(name), model.units.get(block.over)
    if own_unit and other_unit and own_unit.dimension != other_unit.dimension:
        message = f"`{name}` is in {own_unit}, but `{block.over}` is in {other_unit}."
        yield Diagnostic(SpecCode.UNIT, message, span, "Name a series in the same unit.")
    elif name in model.used_data and block.over not in model.used_data:
        message = f"`{name}` follows `{block.over}`, which no equation reads."
        yield Diagnostic(SpecCode.COMBINATION, message, span, "Name the auction's price.")
    elif other is not None and (other.is_set or isinstance(other, Spread)):
        message = f"A `spread` cannot follow a `{other.kind}`."
        yield Diagnostic(SpecCode.COMBINATION, message, span, "Name a price that has scenarios of its own.")


def _weighing_forest(model: Model, price: str, block: Spread, name: str) -> Iterator[Diagnostic]:
    forest, span = model.uncertainties.get(name), block.at("forest")
    if not isinstance(forest, PrescriptiveForest) or (
        price in model.used_data and name not in model.used_data
    ):
        message = f"`{name}` is no `prescriptive_forest` that the equations read."
        yield Diagnostic(SpecCode.COMBINATION, message, span, "Name the renewable's output, or leave it out.")
    elif forest.slices == "exact" and model.joining.join == "product":
        message = (
            f"`join = product` would part these prices from the outputs of `{name}` that they came with."
        )
        yield Diagnostic(SpecCode.COMBINATION, message, span, "Pair the scenarios, or use `slices = mean`.")
