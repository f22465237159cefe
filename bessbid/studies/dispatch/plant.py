"""One plant, run through a day by one method, and settled at the real values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bessbid.compiler.requirements import check_inputs
from bessbid.ir.codes.studies import StudyCode
from bessbid.ir.diagnostics import Diagnostic, SolveError
from bessbid.ir.model import Model
from bessbid.numeric.evaluate import Evaluator
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array
from bessbid.solver.verification import TOLERANCE, Breach, breaches
from bessbid.studies.dispatch.window import TOLERATED, Window, band_data, cancelling, is_at_end, with_band
from bessbid.trading.look_ahead import DAY_NUMBER, over_days
from bessbid.trading.settlement import BALANCE, Settled, cut, with_values

Method = Literal["window", "rule", "hindsight"]


@dataclass(frozen=True, eq=False)
class Shift:
    """A delivery day, or the spec's own horizon, with as much after it as a window can reach."""

    periods: int
    real: Inputs
    outlooks: Sequence[Inputs]
    """For each of the `periods`, what is known and expected at its start."""
    reach: Sequence[int]
    """For each of the `periods`, how many periods of `real` are committed by then."""
    committed: Mapping[str, Array]
    is_last: bool


class Plant:
    """Carries its own state from shift to shift. `window` is a number of periods."""

    def __init__(
        self, model: Model, committed: Sequence[str], method: Method, window: int, deviation: float
    ) -> None:
        self.state: Mapping[str, float] = {}
        self._positions = [name for name in committed if name.removesuffix(".position") in model.auctions]
        self._model = with_band(model) if deviation else model
        self._committed = committed
        self._method = method
        self._window = 1 if method == "rule" else window
        self._deviation = deviation
        self._windows: dict[tuple[int, bool], Window] = {}

    def run(self, shift: Shift) -> tuple[Settled, list[Breach]]:
        """The shift as it was run, and the spec's rules that this breaks."""
        real = self._with_state(shift.real, shift)
        check_inputs(self._model, real)
        done = {name: np.zeros((shift.periods, 1)) for name in self._model.decisions}
        undelivered, is_proven = np.zeros((shift.periods, 1)), np.ones(1, bool)
        plan: Settled | None = None
        for now in range(shift.periods):
            outlook = real if self._method == "hindsight" else self._with_state(shift.outlooks[now], shift)
            reach = len(real.timeline) if self._method == "hindsight" else shift.reach[now]
            if plan is None or len(plan.inputs.timeline) != reach:
                plan = step = self._solve(shift, outlook, done, now, reach, None, is_plan=True)
            if self._method != "hindsight":
                end = min(now + self._window, reach)
                step = self._solve(shift, outlook, done, now, end, plan if end < reach else None)
            for name, values in done.items():
                values[now] = np.broadcast_to(step.decisions[name], step.inputs.shape)[now]
            undelivered[now] = step.undelivered[now]
            is_proven &= step.is_proven
        day = cut(real, slice(shift.periods))
        settled = self._closed(Settled(self._model, day, done, undelivered, is_proven))
        self.state = settled.state()
        # A final level is due when the last shift ends, and the balance is closed by what is undelivered.
        due = tuple(r for r in self._model.rules if r.name != BALANCE and (shift.is_last or not is_at_end(r)))
        return settled, list(breaches(replace(self._model, rules=due), settled.evaluate))

    def _with_state(self, inputs: Inputs, shift: Shift) -> Inputs:
        band = sum((np.abs(shift.committed[name]) for name in self._positions), np.zeros((1, 1)))
        return replace(with_values(inputs, band_data(band * self._deviation)), state=self.state)

    def _solve(
        self,
        shift: Shift,
        outlook: Inputs,
        done: Mapping[str, Array],
        now: int,
        end: int,
        plan: Settled | None,
        *,
        is_plan: bool = False,
    ) -> Settled:
        inputs = cut(outlook, slice(end))
        key = int(inputs.values[DAY_NUMBER].max()) + 1, self._method == "rule" and not is_plan
        if key not in self._windows:
            model = over_days(self._model, key[0])
            model = cancelling(model, positions=self._positions) if key[1] else model
            self._windows[key] = Window(model, self._committed)
        try:
            return self._windows[key].solve(inputs, shift.committed, done, now, plan)
        except SolveError as error:
            message = f"The plant cannot be run from {inputs.timeline.starts[now].isoformat()} on."
            remedy = "Loosen the rules that conflict, or lengthen the window."
            raise SolveError(
                Diagnostic(StudyCode.UNSETTLED, message, remedy=remedy), *error.diagnostics
            ) from None

    def _closed(self, settled: Settled) -> Settled:
        """The meter, and not the plan, says what falls within the band, and what is an imbalance."""
        model, decisions = self._model, dict(settled.decisions)
        sold = sum((decisions[f"{name}.position"] for name in model.auctions), np.zeros((1, 1)))
        rest = Evaluator(settled.inputs, decisions).full(model.output) - sold
        if self._deviation:
            band, (auction,) = np.abs(sold) * self._deviation, model.auctions
            decisions[f"{auction}.{TOLERATED}"] = np.clip(rest, -band, band)
            rest = rest - np.clip(rest, -band, band)
        if model.balancing is None:
            undelivered = np.where(np.abs(rest) > TOLERANCE, -rest, 0.0)
            return replace(settled, decisions=decisions, undelivered=undelivered)
        rest = np.round(rest + settled.undelivered, 9)
        decisions[f"{model.balancing}.surplus"] = np.maximum(rest, 0.0)
        decisions[f"{model.balancing}.shortfall"] = np.maximum(-rest, 0.0)
        return replace(settled, decisions=decisions)
