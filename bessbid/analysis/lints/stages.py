"""Decisions that would be made after their outcome is known, though nobody said that they may."""

from collections.abc import Iterator

from bessbid.analysis.stages import gambles, is_operation
from bessbid.ir.codes.lints import LintCode
from bessbid.ir.diagnostics import Diagnostic, warning
from bessbid.ir.model import Model


def unstated_stages(model: Model) -> Iterator[Diagnostic]:
    for name, (quantity, _) in gambles([model.profit], model.scenario_data).items():
        decision = model.decisions[name]
        if name in model.second_stage and not decision.may_respond and not is_operation(model, name):
            message = (
                f"`{name}` has no stage, so it is chosen once `{quantity}` is known, and never loses on it. "
                "A forward deal or an offer is `first_stage`."
            )
            remedy = (
                "Mark it `first_stage` to decide it with the orders, or `second_stage` if it may respond."
            )
            yield warning(LintCode.NO_STAGE, message, decision.span, remedy)
