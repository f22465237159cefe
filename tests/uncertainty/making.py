"""Small specs and synthetic series for the tests of scenario models."""

import numpy as np
import pandas as pd
import pytest
from pandas.util import hash_pandas_object

from bessbid.analysis.analyse import analyse
from bessbid.data.sources import Sources
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.spans import Source
from bessbid.syntax.loader import load
from bessbid.uncertainty.assemble import assemble

ZONE = "Europe/Berlin"
DAY = "day = 2024-06-12"
"""A Wednesday."""
TWO_HOURS = "start = 2024-06-12T00:00:00, length = 2 h"
PRICE = "series price { unit = EUR/MWh }\n"
WIND = "series wind { unit = MW }\nasset farm: renewable { available = wind }\n"
FLAT_PRICE = "series price { unit = EUR/MWh, value = 50, known = ahead }\n"
BUDGET = "\nrisk: budget { budget = 1 }\n"
_SOURCES = {}


def model_of(blocks, horizon=DAY, folder=None):
    text = f"""horizon {{ {horizon}, zone = "{ZONE}" }}
asset store: battery {{ power = 1 MW, energy = 2 MWh, initial = 1 MWh }}
market day_ahead: auction {{ price = price }}
{blocks}
"""
    return analyse(load(Source("test.bid", text, folder) if folder else Source("test.bid", text)))


def inputs_of(blocks, horizon=DAY, folder=None, gate=None, **data):
    # Reading a series takes longer than most models do, so equal data is read once.
    key = folder, *((name, hash_pandas_object(values).to_numpy().tobytes()) for name, values in data.items())
    return assemble(model_of(blocks, horizon, folder), _SOURCES.setdefault(key, Sources(data)), gate=gate)


def fault_of(code, blocks, horizon=DAY, folder=None, **data):
    """The first diagnostic, which must have this code, a place and a remedy."""
    with pytest.raises(SpecError) as raised:
        inputs_of(blocks, horizon, folder, **data)
    fault = raised.value.diagnostics[0]
    assert fault.code == code, str(raised.value)
    assert fault.remedy and fault.span.file
    return fault


def series(rule, first="2024-03-01", last="2024-06-20", step="h"):
    """A series whose values are a function of the local times."""
    times = pd.date_range(first, last, freq=step, tz=ZONE, inclusive="left")
    return pd.Series(np.asarray(rule(times), dtype=float), times)


def stamped(**span):
    """Each value tells its own local time: 100 x the day of the month + the hour."""
    return series(lambda times: 100 * times.day + times.hour, **span)


def noisy(seed=0, level=50.0, spread=5.0, **span):
    """A daily wave with independent normal noise."""
    random = np.random.default_rng(seed)
    return series(lambda times: level + wave(times.hour) + random.normal(0, spread, len(times)), **span)


def wave(hour):
    return 20 * np.sin(np.asarray(hour) * np.pi / 12)


def sunny(seed=0, **span):
    """PV in MW: zero up to 06:00 and from 18:00."""
    random = np.random.default_rng(seed)

    def output(times):
        clear = np.where((times.hour > 6) & (times.hour < 18), np.sin((times.hour - 6) * np.pi / 12), 0)
        return clear * random.uniform(0.02, 1, len(times))

    return series(output, **span)


def codes(diagnostics):
    return [str(diagnostic.code) for diagnostic in diagnostics]
