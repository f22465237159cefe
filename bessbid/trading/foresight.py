"""The best plan for a scenario that is taken as certain: hindsight, yesterday again, or the mean."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bessbid.compiler.compile import compile_model
from bessbid.ir.model import Model
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array
from bessbid.trading.model_edits import apply, data, energy, less, number, variable
from bessbid.trading.settlement import Settled
from bessbid.trading.stacking import solve_each

_RELUCTANCE = 1e-4
"""Money per MWh: enough for the solver to see, and far below any price tick."""


def foresee(model: Model, inputs: Inputs) -> Settled:
    """Of an isolated model. Its positions are free of the rules for orders, such as lots."""
    solved = solve_each(replace(model, auctions={}), inputs)
    is_proven = solved.is_proven(model.solver.gap)
    return Settled(model, inputs, solved.decisions, np.zeros(inputs.shape), is_proven)


def avoiding_imbalance(model: Model) -> Model:
    """Where an imbalance seems to cost nothing, as it does at yesterday's prices, the plan still has none."""
    if model.balancing is None:
        return model
    flows = map(variable, sorted(model.parts[model.balancing].output.variables))
    return replace(model, objective=less(model.objective, energy(apply("add", *flows)), number(_RELUCTANCE)))


def with_widest_positions(model: Model, stacks: Iterable[Inputs]) -> tuple[Model, dict[str, Array]]:
    """A model whose positions have the range that all scenarios together allow, and the data that it reads.

    A position's range follows from what the assets can do, and would otherwise differ from stack to stack.
    """
    bare = replace(model, auctions={}, rules=(), requirements=(), objective=number(0))
    decisions, values = dict(model.decisions), dict[str, Array]()
    for inputs in stacks:
        compiled = compile_model(bare, inputs)
        for name in (f"{auction}.position" for auction in model.auctions):
            least, most = compiled.program.range_of(compiled.decisions[name])
            lower, upper = f"(least {name})", f"(most {name})"
            values[lower] = np.minimum(values.get(lower, np.inf), least.min(axis=1, keepdims=True))
            values[upper] = np.maximum(values.get(upper, -np.inf), most.max(axis=1, keepdims=True))
            decisions[name] = replace(decisions[name], lower=data(lower), upper=data(upper))
    if not all(np.isfinite(bound).all() for bound in values.values()):
        return model, {}
    return replace(model, decisions=decisions), values
