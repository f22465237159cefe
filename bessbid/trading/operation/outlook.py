"""What an operator knows at the start of each period, and expects of those after it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

import numpy as np
import pandas as pd

from bessbid.data.sources import Sources
from bessbid.ir.model import Model
from bessbid.numeric.clock import MarketClock
from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array, Timeline
from bessbid.trading.records import Expectation, as_arrays
from bessbid.uncertainty.knowledge import whole_series

PERSISTENCE = 0.8
"""The share of a forecast's last error that is taken to be left after an hour."""


@dataclass(frozen=True, eq=False)
class Updates:
    """Forecasts of one quantity in base units, the latest last. Times are seconds since the epoch."""

    issued: Array
    delivery: Array
    values: Array
    seconds: float
    """The length of the period that each is for."""

    def latest(self, timeline: Timeline) -> Iterator[Array]:
        """At the start of each period: the newest forecast of every period, or NaN."""
        starts = seconds_of(timeline.starts)
        near = (self.delivery > starts[0] - self.seconds) & (self.delivery <= starts[-1])
        issued, delivery, values = self.issued[near], self.delivery[near], self.values[near]
        slots, slot = np.unique(np.append(delivery, -np.inf), return_inverse=True)
        own = np.searchsorted(slots, starts, "right") - 1
        own[starts >= slots[own] + self.seconds] = 0
        for count in np.searchsorted(issued, starts, "right"):
            newest = np.full(len(slots), -1)
            np.maximum.at(newest, slot[:count], np.arange(count))
            yield np.append(values, np.nan)[newest[own]]


@dataclass(frozen=True, eq=False)
class Outlook:
    """One path for each quantity: what is out, and then the newest update or the forecast.

    The forecast is the scenarios' mean, with its last error fading out.
    """

    model: Model
    timeline: Timeline
    expected: Expectation
    real: Mapping[str, Array]
    """The uncertain quantities, in shape (time, 1). They may end early, and be NaN where there is a gap."""
    sources: Sources | None = None
    """Where the real values come from, if the rows of a file can be longer than a period."""
    persistence: float = PERSISTENCE
    updates: Mapping[str, Updates] = field(default_factory=dict)
    sees_all: bool = False
    """With foresight: every real value counts as known from the start."""

    def at(self, period: int) -> dict[str, Array]:
        """At the start of a period. What is metered is seen while that period runs."""
        instant = self._instant(period)
        known = {name: self._known_in(name, period, instant) for name in self.real}
        return self._paths(known, {name: each[period] for name, each in self._updates.items()})

    def at_gate(self, until: Mapping[str, datetime]) -> dict[str, Array]:
        """Given the instant up to which each quantity is known."""
        return self._paths({name: self._published_by(name, until[name]) for name in self.real}, {})

    def has_news(self, names: Collection[str]) -> bool:
        """Whether anything more comes out about these quantities once the first period has begun."""
        return any(
            name in self.updates or self._known_in(name, 0, self._instant(0)) < len(self.real[name])
            for name in names
            if name in self.real
        )

    def with_real(
        self, values: Mapping[str, Array], names: Collection[str], periods: int
    ) -> dict[str, Array]:
        """The values, with the real ones of these quantities in the first periods."""
        changed = dict(values)
        for name in self.real.keys() & names:
            real = self.real[name][:periods]
            changed[name] = np.vstack(
                [np.where(np.isnan(real), values[name][:periods], real), values[name][periods:]]
            )
        return changed

    @cached_property
    def _clock(self) -> MarketClock:
        return MarketClock(self.model, self.timeline)

    @cached_property
    def _mean(self) -> dict[str, Array]:
        return as_arrays(self.expected.mean)

    @cached_property
    def _updates(self) -> dict[str, list[Array]]:
        return {name: list(each.latest(self.timeline)) for name, each in self.updates.items()}

    @cached_property
    def _published(self) -> dict[str, Array]:
        """A period's value is out when its row of the file ends, or for a filled gap the next row."""
        ends = self._clock.first.timestamp() + self._seconds * np.arange(1.0, len(self.timeline) + 1)
        found = dict.fromkeys(self.real, ends)
        for name in self.real:
            if self.sources and not self._clock.is_daily(name) and name in self.model.series:
                observed = whole_series(self.model, self.sources, name)
                if observed.has_times and len(observed.ends):
                    rows = np.minimum(observed.ends.searchsorted(ends), len(observed.ends) - 1)
                    found[name] = np.maximum(ends, observed.ends[rows])
        return found

    @property
    def _seconds(self) -> int:
        return round(self.timeline.step * 3600)

    def _instant(self, period: int) -> datetime:
        start = self._clock.first.timestamp() + period * self._seconds
        return datetime.fromtimestamp(start, UTC) if period else self._clock.opening

    def _published_by(self, name: str, until: datetime) -> int:
        return min(int(self._published[name].searchsorted(until.timestamp(), "right")), len(self.real[name]))

    def _known_in(self, name: str, period: int, instant: datetime) -> int:
        if self.sees_all:
            return len(self.real[name])
        published = self._published_by(name, self._clock.until(name, instant))
        return max(published, period + 1) if self._clock.is_seen_while_running(name) else published

    def _paths(self, known: Mapping[str, int], updates: Mapping[str, Array]) -> dict[str, Array]:
        values = dict(self._mean)
        for name, count in known.items():
            real, path = self.real[name][:count, 0], self._mean[name][:, 0]
            real = np.where(np.isnan(real), path[:count], real)
            if count and not self.sees_all:
                hours = np.maximum(np.arange(len(path)) - count + 1, 0) * self.timeline.step
                path = path + (real[-1] - path[count - 1]) * self.persistence**hours
                if self.model.roles[name].kind in ("metered", "price"):
                    # Within values that have been seen or drawn, which keeps wind between zero and capacity.
                    least, most = self.expected.ranges[name]
                    path = np.clip(path, min(least, real[-1]), max(most, real[-1]))
            if name in updates:
                path = np.where(np.isnan(updates[name]), path, updates[name])
            values[name] = np.concatenate([real, path[count:]])[:, None]
        return values


def uncertain_in(model: Model, inputs: Inputs) -> dict[str, Array]:
    return {name: inputs.values[name] for name in model.uncertainties if name in model.used_data}


def seconds_of(times: pd.DatetimeIndex) -> Array:
    return np.asarray(times.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64), dtype=float)
