"""Small specs as a new user would write them. Every expected value beside them is worked out by hand."""

import pytest

import bessbid
from tests.support import plan

DAY = 'horizon { day = 2025-06-11, zone = "Europe/Berlin" }\n'


def hours(*prices, market=""):
    """An hour for each price."""
    return f"""
horizon {{ start = 2025-06-11, length = {len(prices)} h, zone = "Europe/Berlin" }}
series price {{ unit = EUR/MWh, values = {list(prices)}, known = ahead }}
market spot: auction {{ price = price, {market} }}
"""


def earns(text, amount, *overrides):
    found = plan(text, *overrides)
    assert found.objective == pytest.approx(amount, rel=2e-4, abs=1e-6)
    assert "not-implied" not in [each.code for each in found.warnings]
    return found


def backtest(text, first, last, *overrides, **options):
    result = bessbid.backtest(bessbid.loads(text, overrides), first, last, **options)
    assert result.summary["days_failed"] == 0
    assert result.summary["hindsight_profit"] >= result.summary["profit"] - 1e-5
    return result
