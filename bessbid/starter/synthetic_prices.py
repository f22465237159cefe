"""Synthetic prices for a first spec."""

import math
import random
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

_DAYS = 70
_SEED = 1
# Hour, height in EUR/MWh and width in hours of the morning peak, the solar dip and the evening peak.
_SHAPE = ((8, 35, 2.0), (13, -40, 2.5), (19, 60, 2.0))


def synthetic_prices(last: date, zone: str) -> str:
    """A CSV file of hourly prices for ten weeks, up to the end of the day `last`."""
    draws, clock = random.Random(_SEED), ZoneInfo(zone)
    first, end = (datetime.combine(last + timedelta(days=days), time(), clock) for days in (1 - _DAYS, 1))
    instant, drift = first.astimezone(UTC), 0.0
    lines = ["time,synthetic price [EUR/MWh]"]
    while instant < end:
        local = instant.astimezone(clock)
        # Of the generator's methods, only `random` is promised to give the same in every Python.
        drift = 0.9 * drift + 20 * (draws.random() - 0.5)
        shape = sum(height * math.exp(-(((local.hour - at) / width) ** 2)) for at, height, width in _SHAPE)
        lines.append(f"{local.isoformat()},{75 - 20 * (local.weekday() >= 5) + shape + drift:.2f}")
        instant += timedelta(hours=1)
    return "\n".join(lines) + "\n"
