"""A market's clock: when it closes, the order of the gates, and the blocks that its orders fill."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from bessbid.ir.settings.horizon import Horizon
from bessbid.ir.settings.markets import Market, Reserve


@dataclass(frozen=True)
class Blocks:
    """Stretches of a local clock, of which one begins at `start`."""

    minutes: int
    start: time
    zone: str


def blocks_of(market: Market, horizon: Horizon) -> Blocks | None:
    """None if each period has orders of its own."""
    if market.length is None or market.length < horizon.step + 1e-9:
        return None
    start = market.block_start if isinstance(market, Reserve) else time()
    return Blocks(round(market.length * 60), start, market.zone or horizon.zone)


def closing_time(market: Market, horizon: Horizon, first: datetime, end: datetime) -> datetime:
    """The gate, in UTC, for delivery from `first` to `end`."""
    first, gate = first.astimezone(UTC), horizon.gate if market.gate is None else market.gate
    if not isinstance(gate, time):
        return first - timedelta(hours=gate)
    # A delivery day may begin on the evening before, as Britain's does, so it is named after its middle.
    zone = ZoneInfo(market.zone or horizon.zone)
    middle = first + min(end.astimezone(UTC) - first, timedelta(days=1)) / 2
    day = middle.astimezone(zone).date() - timedelta(days=market.days_ahead)
    return datetime.combine(day, gate, zone).astimezone(UTC)


def span_of(horizon: Horizon) -> tuple[datetime, datetime]:
    """The start and the end, in UTC."""
    zone = ZoneInfo(horizon.zone)
    if horizon.day:
        midnight = datetime.combine(horizon.day, time(), zone)
        return midnight.astimezone(UTC), (midnight + timedelta(days=1)).astimezone(UTC)
    assert horizon.start is not None
    first = horizon.start.replace(tzinfo=horizon.start.tzinfo or zone).astimezone(UTC)
    return first, first + timedelta(hours=horizon.length or 0)


def delivery_day(horizon: Horizon) -> date:
    """The first, named after its middle."""
    first, end = span_of(horizon)
    return (first + min(end - first, timedelta(days=1)) / 2).astimezone(ZoneInfo(horizon.zone)).date()


def in_gate_order(markets: Mapping[str, Market], horizon: Horizon) -> tuple[tuple[str, ...], ...]:
    times = {name: closing_time(market, horizon, *span_of(horizon)) for name, market in markets.items()}
    return tuple(tuple(name for name in times if times[name] == gate) for gate in sorted(set(times.values())))
