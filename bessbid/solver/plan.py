"""A verified solution: the decisions, the orders, and what is proven of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from bessbid.ir.diagnostics import Diagnostic
from bessbid.ir.model import Model
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array
from bessbid.orders.book import Orders

PlanStatus = Literal["optimal", "time_limit", "interrupted", "feasible"]


@dataclass(frozen=True, eq=False)
class Plan:
    model: Model
    inputs: Inputs
    decisions: Mapping[str, Array]
    """Of shape (time or 1, scenario or 1)."""
    orders: Mapping[str, Orders]
    """For each auction whose position was not fixed."""
    status: PlanStatus
    """`optimal` means that the gap asked for is proven."""
    objective: float
    bound: float
    gap: float
    warnings: tuple[Diagnostic, ...]

    @cached_property
    def evaluate(self) -> Evaluator:
        return Evaluator(self.inputs, self.decisions)

    def profit(self, part: str | None = None) -> Array:
        """The money of each scenario: in all, or of one asset, market or `profit` term."""
        term = self.model.profit if part is None else self.model.parts[part].values["profit"]
        return np.broadcast_to(self.evaluate(term)[0], self.inputs.probability.shape)

    def expected_profit(self, part: str | None = None) -> float:
        return float(self.profit(part) @ self.inputs.probability)
