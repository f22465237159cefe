"""The periods of a horizon, and what the local calendar says of each."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.settings.horizon import Horizon

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Timeline:
    """Consecutive periods of `step` hours. `starts` is in the market's zone."""

    starts: pd.DatetimeIndex
    step: float

    @classmethod
    def between(cls, first: datetime, end: datetime, step: float, zone: str) -> "Timeline":
        """The whole periods from one instant to another."""
        first, end = first.astimezone(UTC), end.astimezone(UTC)
        seconds = round(step * 3600)
        count = int((end - first).total_seconds()) // seconds
        instants = (int(first.timestamp()) + seconds * np.arange(count)).astype("datetime64[s]")
        return cls(pd.DatetimeIndex(instants, tz=UTC, name="time").tz_convert(zone), step)

    @classmethod
    def of(cls, horizon: Horizon) -> "Timeline":
        if horizon.day:
            first = midnight(horizon.day, horizon.zone)
            end = midnight(horizon.day + timedelta(days=1), horizon.zone)
        else:
            first = _start_of(horizon)
            end = first + timedelta(hours=horizon.length or 0)
        timeline = cls.between(first, end, horizon.step, horizon.zone)
        hours = (end - first) / timedelta(hours=1)
        if abs(len(timeline) * horizon.step - hours) > 1e-6:
            message = f"The step does not divide this day, which has {hours:g} hours."
            raise SpecError.of(SpecCode.CLOCK, message, horizon.at("step"), "Use a shorter step.")
        return timeline

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, periods: slice) -> "Timeline":
        return Timeline(self.starts[periods], self.step)

    @cached_property
    def zone(self) -> str:
        return str(self.starts.tz)

    @cached_property
    def first(self) -> datetime:
        """In UTC, as `end` is."""
        return self.starts[0].to_pydatetime().astimezone(UTC)

    @property
    def end(self) -> datetime:
        return self.first + timedelta(seconds=round(self.step * 3600) * len(self))

    @cached_property
    def ends(self) -> pd.DatetimeIndex:
        return self.starts + pd.Timedelta(seconds=round(self.step * 3600))

    def calendar(self, name: str) -> Array:
        """One of the language's calendar names, at the start of each period."""
        if name == "dt":
            return np.full(len(self), self.step)
        if name in ("period", "elapsed"):
            index = np.arange(len(self), dtype=float)
            return np.asarray(index + 1 if name == "period" else index * self.step)
        if name in ("weekday", "weekend"):
            weekday = np.asarray(self.starts.day_of_week, dtype=float) + 1
            return weekday if name == "weekday" else np.where(weekday > 5, 1.0, 0.0)
        return np.asarray(getattr(self.starts, name), dtype=float)


def midnight(day: date, zone: str) -> datetime:
    """The first instant of a local day, in UTC."""
    return datetime.combine(day, time(), ZoneInfo(zone)).astimezone(UTC)


def _start_of(horizon: Horizon) -> datetime:
    assert horizon.start is not None
    if horizon.start.tzinfo:
        return horizon.start.astimezone(UTC)
    local = horizon.start.replace(tzinfo=ZoneInfo(horizon.zone))
    if local.utcoffset() != local.replace(fold=1).utcoffset():
        message = f"The clock change in {horizon.zone} skips or repeats {horizon.start}."
        remedy = f"Add the offset from UTC, as in {local.isoformat()}."
        raise SpecError.of(SpecCode.CLOCK, message, horizon.at("start"), remedy)
    return local.astimezone(UTC)
