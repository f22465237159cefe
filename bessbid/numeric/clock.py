"""The one account of when each value becomes known. Gates, scenario models and the operation all ask it."""

from datetime import date, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

from bessbid.ir.gates import closing_time
from bessbid.ir.model import Model
from bessbid.numeric.timeline import Timeline, midnight

DAY = timedelta(days=1)
# A longer delay hides no more, and would run off the calendar.
_CENTURY_HOURS = 24 * 36_525


class MarketClock:
    """For one horizon, or for several days that are each traded as one. All instants are in UTC."""

    def __init__(self, model: Model, timeline: Timeline) -> None:
        self._model = model
        self._zone = timeline.zone
        self.first, self.end = timeline.first, timeline.end

    @cached_property
    def deliveries(self) -> list[tuple[datetime, datetime]]:
        """The start and the end of each stretch that has gates of its own."""
        if self._model.horizon.day is None:
            return [(self.first, self.end)]
        first, last = self._day(self.first), self._day(self.end - timedelta(seconds=1))
        return [self._span(first + n * DAY) for n in range((last - first).days + 1)]

    def gate(self, market: str, delivery: tuple[datetime, datetime] | None = None) -> datetime:
        """By default, that for the first delivery."""
        model = self._model
        return closing_time(model.markets[market], model.horizon, *(delivery or self.deliveries[0]))

    @cached_property
    def first_gate(self) -> datetime:
        return min(map(self.gate, self._model.markets))

    @cached_property
    def opening(self) -> datetime:
        """When the first period is planned: at its start, but after a gate that closes just then."""
        is_closing = any(self.gate(name) == self.first for name in self._model.markets)
        return self.first + timedelta(seconds=is_closing)

    def is_ahead(self, name: str) -> bool:
        return self._known(name) == "ahead" and name not in self._model.uncertainties

    def delay(self, name: str) -> float:
        """In hours."""
        block = self._model.series.get(name)
        return min(block.delay, _CENTURY_HOURS) if block else 0.0

    def is_daily(self, name: str) -> bool:
        """Whether a whole delivery's values come out at once."""
        known, is_result = self._known(name), self._model.roles[name].kind == "result"
        return known == "day_ahead" or (known is None and is_result and not self.delay(name))

    def is_seen_while_running(self, name: str) -> bool:
        """As the wind is. A price is out only when its period is over."""
        return self._model.roles[name].kind == "metered" and not self.delay(name)

    def until(self, name: str, now: datetime) -> datetime:
        """The instant up to which a series is known at `now`. A gate does not know its own result."""
        if self.is_ahead(name):
            return self._span(self._day(self.end - timedelta(seconds=1)))[1]
        markets = self._model.roles[name].markets

        def has_closed(delivery: tuple[datetime, datetime]) -> bool:
            return not markets or any(self.gate(market, delivery) < now for market in markets)

        if not self.is_daily(name):
            end = now - timedelta(hours=self.delay(name))
            return end if has_closed(self.deliveries[0]) else min(end, self.first)
        today = self._span(self._day(now))[1]
        if not markets:
            return today if now > self.first_gate else min(today, self.first)
        if closed := [delivery for delivery in self.deliveries if has_closed(delivery)]:
            return closed[-1][1]
        end = min(today, self.first)
        while self._model.horizon.day and not has_closed(before := self._span(self._day(end) - DAY)):
            end = before[0]
        return end

    def _known(self, name: str) -> str | None:
        block = self._model.series.get(name)
        return block.known if block else None

    def _day(self, instant: datetime) -> date:
        return instant.astimezone(ZoneInfo(self._zone)).date()

    def _span(self, day: date) -> tuple[datetime, datetime]:
        return midnight(day, self._zone), midnight(day + DAY, self._zone)
