"""Decisions that would be made after their outcome is known, though nobody said that they may."""

from collections.abc import Iterator

from bessbid.analysis.stages import gambles
from bessbid.ir.codes.lints import LintCode
from bessbid.ir.diagnostics import Diagnostic, warning
from bessbid.ir.model import Model


def unstated_stages(model: Model) -> Iterator[Diagnostic]:
    for name, (quantity, _) in gambles([model.profit], model.scenario_data).items():
        decision = model.decisions[name]
        if name in model.second_stage and not decision.may_respond and not _is_operation(model, name):
            message = (
                f"`{name}` has no stage, so it is chosen once `{quantity}` is known, and never loses on it. "
                "A forward deal or an offer is `first_stage`."
            )
            remedy = (
                "Mark it `first_stage` to decide it with the orders, or `second_stage` if it may respond."
            )
            yield warning(LintCode.NO_STAGE, message, decision.span, remedy)


def _is_operation(model: Model, name: str) -> bool:
    """Whether it is a market's own, or part of how an asset is run: tied by its rules to what it puts out."""
    part = model.parts.get(name.partition(".")[0]) if "." in name else None
    if part is None or part.role != "asset":
        return part is not None
    tied, count = set(part.output.variables), -1
    groups = [rule.variables for rule in model.rules if rule.name.startswith(f"{part.name}.")]
    while count < (count := len(tied)):
        tied.update(*[group for group in groups if not group.isdisjoint(tied)])
    return name in tied
