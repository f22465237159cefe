"""A band around a position, within which a deviation is settled at the auction's price."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from bessbid.ir.model import Decision, Model
from bessbid.ir.units import POWER
from bessbid.numeric.timeline import Array
from bessbid.solver.verification import TOLERANCE
from bessbid.trading.model_edits import (
    Rewriter,
    apply,
    data,
    variable,
)
from bessbid.trading.settlement import BALANCE, Settled

TOLERATED = "tolerated"
"""Of an auction: the deviation within the band."""
_BAND = "(band)"


def with_band(model: Model) -> Model:
    """Of a model with one auction. The inputs need `band_data`."""
    (auction,) = model.auctions
    position, name = f"{auction}.position", f"{auction}.{TOLERATED}"
    widen = Rewriter(
        lambda term, _: (
            apply("add", term, variable(name)) if (term.op, term.value) == ("variable", position) else None
        )
    )
    decision = Decision(name, POWER, model.auctions[auction].at(), apply("neg", data(_BAND)), data(_BAND))
    rules = tuple(widen.rule(rule) if rule.name == BALANCE else rule for rule in model.rules)
    widened = widen.model(model)
    decisions = {**widened.decisions, name: decision}
    return replace(widened, rules=rules, decisions=decisions, second_stage=frozenset(decisions))


def band_data(model: Model, committed: Mapping[str, Array], share: float) -> dict[str, Array]:
    (auction,) = model.auctions
    return {_BAND: np.abs(committed[f"{auction}.position"]) * share}


def as_metered(settled: Settled) -> Settled:
    """The meter, and not the plan, says what falls within the band, and what is an imbalance."""
    model, decisions = settled.model, dict(settled.decisions)
    (auction,) = model.auctions
    called = (model.parts[name].output for name in model.reserves)
    rest = settled.evaluate.full(apply("add", model.output, *called)) - decisions[f"{auction}.position"]
    band = settled.inputs.values[_BAND]
    decisions[f"{auction}.{TOLERATED}"] = np.clip(rest, -band, band)
    rest = rest - np.clip(rest, -band, band)
    if model.balancing is None:
        undelivered = np.where(np.abs(rest) > TOLERANCE, -rest, 0.0)
        return replace(settled, decisions=decisions, undelivered=undelivered)
    rest = np.round(rest + settled.undelivered, 9)
    decisions[f"{model.balancing}.surplus"] = np.maximum(rest, 0.0)
    decisions[f"{model.balancing}.shortfall"] = np.maximum(-rest, 0.0)
    return replace(settled, decisions=decisions)
