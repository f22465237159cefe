"""What a backtest of release 0.1.0 stored still serves. The folder beside this file is frozen."""

import json
import shutil
from pathlib import Path

import pytest

from tests.compatibility.test_format_1 import fields
from tests.support import run

FROZEN = Path(__file__).parent / "format_1_backtest"
DAYS = "--from", "2024-06-02", "--to", "2024-06-03"
# 12 MWh are bought in the morning and sold in the afternoon.
PROFIT = 12 * (45 - 20) + 12 * (35 - 30)


def test_its_folder_is_traded_again_and_keeps_its_fields_and_columns(tmp_path):
    """Its days were run with foresight, so none is reused, and the user is told."""
    out = shutil.copytree(FROZEN / "traded", tmp_path / "traded")
    result = run("backtest", FROZEN / "spec.bid", *DAYS, "--out", out, "--json")
    assert json.loads(result.stdout)["profit"] == pytest.approx(PROFIT) and "restarted" in result.stderr
    stored = json.loads((FROZEN / "traded/summary.json").read_text(encoding="utf-8"))
    assert set(fields(stored)) <= set(fields(json.loads(result.stdout)))
    for table in (FROZEN / "traded").glob("*.csv"):
        old, new = (path.read_text(encoding="utf-8").partition("\n")[0] for path in (table, out / table.name))
        assert new.startswith(old)


def test_its_orders_are_dispatched(tmp_path):
    words = "--bids", FROZEN / "traded/orders.csv", "--window", "12h", "--out", tmp_path, "--json"
    assert json.loads(run("dispatch", FROZEN / "spec.bid", *DAYS, *words).stdout)["profit"] == pytest.approx(
        PROFIT
    )
