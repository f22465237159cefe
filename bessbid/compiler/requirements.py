"""The conditions on a spec that only its data can decide."""

from dataclasses import replace

import numpy as np

from bessbid.ir import limits
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError
from bessbid.ir.model import Model
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.inputs import Inputs


def check_inputs(model: Model, inputs: Inputs) -> tuple[Diagnostic, ...]:
    """Raises the errors, and gives the warnings."""
    periods, scenarios = inputs.shape
    if periods * scenarios > limits.MODEL_CELLS:
        message = (
            f"{periods:,} periods times {scenarios:,} scenarios is more than {limits.MODEL_CELLS:,} cells."
        )
        raise SpecError.of(
            SpecCode.LIMIT, message, model.horizon.at(), "Reduce them with `scenarios { keep = ... }`."
        )
    data, found = Evaluator(inputs), []
    for requirement in model.requirements:
        holds = data(requirement.condition) > 0
        if not holds.all():
            period, scenario = np.argwhere(~holds)[0]
            failure, place = requirement.failure, inputs.place(period, scenario, holds.shape)
            found.append(
                replace(failure, message=f"{failure.message} It fails{place}.") if place else failure
            )
    if any(failure.severity == "error" for failure in found):
        raise SpecError(*found)
    return tuple(found)
