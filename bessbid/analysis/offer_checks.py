"""Refuses uses of the offer models that have no meaning in the rest of the spec."""

from collections.abc import Iterator

from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic
from bessbid.ir.model import Model
from bessbid.ir.settings.risk import Robust
from bessbid.ir.terms import walk


def check_offers(model: Model) -> Iterator[Diagnostic]:
    if isinstance(model.risk, Robust):
        yield from _band(model, model.risk)


def _band(model: Model, risk: Robust) -> Iterator[Diagnostic]:
    if any(term.op == "deformed" and not term.data & model.scenario_data for term in walk(model.objective)):
        message = "There is no uncertain output to put a band around."
        remedy = "Give a `renewable` an uncertain `available`, or name the uncertain power as `output`."
        yield Diagnostic(SpecCode.COMBINATION, message, risk.at("output_radius"), remedy)
