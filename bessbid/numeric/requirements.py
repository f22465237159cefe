"""Which of the conditions on a spec its data fails."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from bessbid.ir.diagnostics import Diagnostic
from bessbid.ir.model import Requirement
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.inputs import Inputs


def failures(requirements: Iterable[Requirement], inputs: Inputs) -> Iterator[Diagnostic]:
    """Each names the first place at which it fails."""
    data = Evaluator(inputs)
    for requirement in requirements:
        holds = data(requirement.condition) > 0
        if not holds.all():
            period, scenario = np.argwhere(~holds)[0]
            failure, place = requirement.failure, inputs.place(period, scenario, holds.shape)
            yield replace(failure, message=f"{failure.message} It fails{place}.") if place else failure
