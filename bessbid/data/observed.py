"""A series as it was read, and its values on any timeline."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from bessbid.ir.codes.data import DataCode
from bessbid.ir.diagnostics import SpecError
from bessbid.numeric.timeline import Array, Timeline


@dataclass(frozen=True, eq=False)
class Observed:
    values: Array
    starts: NDArray[np.int64] | None = None
    step: int = 3600
    constant: bool = False

    @property
    def has_times(self) -> bool:
        """Whether the values are tied to instants, rather than to the periods of any horizon."""
        return self.starts is not None

    @property
    def first(self) -> datetime | None:
        """The start of the first period with a value, in UTC. None without times or values."""
        if self.starts is None or not len(self.starts):
            return None
        return datetime.fromtimestamp(int(self.starts[0]), UTC)

    @property
    def end(self) -> datetime | None:
        """The end of the last period with a value."""
        if self.starts is None or not len(self.starts):
            return None
        return datetime.fromtimestamp(int(self.starts[-1]) + self.step, UTC)

    def before(self, instant: datetime) -> "Observed":
        """Only the periods that end at or before an instant. Data without times stays whole."""
        if self.starts is None:
            return self
        count = np.searchsorted(self.starts, instant.timestamp() - self.step, "right")
        return replace(self, starts=self.starts[:count], values=self.values[:count])

    def lenient(self, timeline: Timeline) -> Array:
        """A value for each period, or NaN where there is none."""
        if self.constant:
            return np.full(len(timeline), self.values[0])
        if self.starts is None:
            return self.values.copy() if len(self.values) == len(timeline) else np.full(len(timeline), np.nan)
        if not len(self.starts):
            return np.full(len(timeline), np.nan)
        step = round(timeline.step * 3600)
        fine = int(np.gcd(step, self.step))
        instants = int(timeline.starts[0].timestamp()) + fine * np.arange(len(timeline) * step // fine)
        index = np.searchsorted(self.starts, instants, "right") - 1
        found = np.where(
            (index >= 0) & (instants < self.starts[index] + self.step), self.values[index], np.nan
        )
        return np.asarray(found.reshape(len(timeline), -1).mean(axis=1))

    def on(self, timeline: Timeline) -> Array:
        """A value for each period, in base units."""
        values = self.lenient(timeline)
        if np.isnan(values).any():
            raise SpecError.of(
                DataCode.GAP, f"No value at {timeline.starts[int(np.isnan(values).argmax())]}."
            )
        return values
