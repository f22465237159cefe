import csv
import json
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr

import bessbid
from bessbid.output.writing import files
from tests.support import BATTERY, run

OUTPUTS = {"bids.csv", "bids.json", "schedule.csv", "report.html", "summary.json"}
FROM_FILE = BATTERY.replace(
    "series price { values = [10, 50, 20, 80], unit = EUR/MWh, known = ahead }",
    'uncertainty price: scenarios { file = "prices.csv", unit = EUR/MWh }',
)


@pytest.fixture
def spec(tmp_path):
    (tmp_path / "spec.bid").write_text(BATTERY)
    return tmp_path / "spec.bid"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_the_files_of_a_solve(spec, tmp_path):
    result = run(
        "solve", spec, "--out", tmp_path / "out", "--json", "--set", "asset.store.wear_cost=1 EUR/MWh"
    )
    assert (result.exit_code, result.stderr, set(contents(tmp_path / "out"))) == (0, "", OUTPUTS)
    assert (tmp_path / "out/bids.csv").read_text().splitlines()[:3] == [
        "start,end,market,side,price,quantity",
        "2024-06-12T00:00:00+02:00,2024-06-12T01:00:00+02:00,day_ahead,buy,,1.0",
        "2024-06-12T01:00:00+02:00,2024-06-12T02:00:00+02:00,day_ahead,sell,,1.0",
    ]
    summary = json.loads(result.stdout)
    assert summary == json.loads((tmp_path / "out/summary.json").read_text())
    expected = {
        "status": "optimal",
        "objective": 96,
        "bound": 96,
        "gap": 0,
        "expected_profit": 96,
        "currency": "EUR",
    }
    assert {key: summary[key] for key in expected} == expected
    assert summary["profit_by"] == {"assets": {"store": -4}, "markets": {"day_ahead": 100}, "terms": {}}
    assert pd.read_csv(tmp_path / "out/schedule.csv")["store.level"].tolist() == [1, 0, 1, 0]


def test_a_known_price_is_called_hindsight(spec, tmp_path):
    result = run("solve", spec, "--out", tmp_path, "--set", "series.price.known=none")
    assert "in hindsight" in result.stdout and "warning[hindsight]" in result.stderr


@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_clock_change_days(spec, day, hours):
    changes = {"horizon.start": None, "horizon.length": None, "horizon.day": day}
    schedule = bessbid.solve(spec, changes | {"series.price.values": list(range(hours))}).schedule
    assert schedule["start"].is_unique and len(schedule) == hours
    assert ((schedule["end"] - schedule["start"]) == pd.Timedelta(hours=1)).all()


@pytest.mark.parametrize(
    ("override", "exit_code"), [("asset.store.power=1 MWh", 1), ("constraint.c=sum(store.charge) >= 9 MW", 3)]
)
def test_a_failed_solve_sets_the_earlier_result_aside(spec, tmp_path, override, exit_code):
    out = tmp_path / "out"
    run("solve", spec, "--out", out)
    earlier = contents(out)
    result = run("solve", spec, "--out", out, "--set", override, "--json")
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (exit_code, "error")
    assert (contents(out), contents(out / "previous")) == ({}, earlier)


def test_a_curve_file_of_an_earlier_solve_does_not_stay(spec, tmp_path):
    run("solve", spec, "--out", tmp_path / "out", "--set", "market.day_ahead.rules=nordpool")
    run("solve", spec, "--out", tmp_path / "out")
    assert (set(contents(tmp_path / "out")), set(contents(tmp_path / "out/previous"))) == (
        OUTPUTS,
        {"curves.csv"},
    )


def test_a_full_disk_leaves_the_earlier_files_whole(spec, tmp_path, monkeypatch):
    out, written = tmp_path / "out", []
    run("solve", spec, "--out", out)
    earlier = contents(out)

    def fill_up(descriptor):
        written.append(descriptor)
        if len(written) == 3:
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(files.os, "fsync", fill_up)
    result = run("solve", spec, "--out", out, "--set", "asset.store.power=0.5 MW")
    assert (result.exit_code, "[cannot-write]" in result.stderr, "No space" in result.stderr) == (
        1,
        True,
        True,
    )
    assert "earlier run" in result.stderr
    assert contents(out) == earlier


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_a_kill_while_writing_leaves_the_earlier_files_whole(tmp_path):
    (tmp_path / "bids.csv").write_text("old")
    script = (
        "import os, pathlib, signal; from bessbid.output.writing import files\n"
        "os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)\n"
        "files.write_files(pathlib.Path('.'), {'bids.csv': 'new'})"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False).returncode
        == -signal.SIGKILL
    )
    assert (tmp_path / "bids.csv").read_text() == "old"


def test_an_output_folder_that_is_a_file_is_refused(spec):
    result = run("solve", spec, "--out", spec / "out")
    assert (result.exit_code, "cannot-write" in result.stderr) == (1, True)


def test_wrong_usage_and_a_missing_spec(tmp_path):
    assert run("solve").exit_code == 2
    result = run("solve", tmp_path / "nowhere.bid", "--out", tmp_path / "out")
    assert (result.exit_code, "spec-unreadable" in result.stderr) == (1, True)


def test_the_real_process_keeps_stdout_for_the_result(spec, tmp_path):
    words = [sys.executable, "-m", "bessbid", "solve", spec, "--out", tmp_path / "out", "--json"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert (json.loads(done.stdout)["objective"], done.stderr) == (100, "")


def test_a_scenarios_label_stays_text_in_a_spreadsheet(tmp_path):
    (tmp_path / "spec.bid").write_text(FROM_FILE)
    (tmp_path / "prices.csv").write_text("period,=1+1,@x\n1,10,10\n2,50,50\n3,20,20\n4,80,60\n")
    run("solve", tmp_path / "spec.bid", "--out", tmp_path)
    with (tmp_path / "schedule.csv").open(newline="") as file:
        assert {row["scenario"] for row in csv.DictReader(file)} == {"'=1+1", "'@x"}


def test_the_hash_follows_the_spec_its_overrides_and_its_data(tmp_path):
    def digest(last_price, *overrides):
        (tmp_path / "prices.csv").write_text(f"period,a,b\n1,10,10\n2,50,50\n3,20,20\n4,80,{last_price}\n")
        return bessbid.solve(bessbid.loads(FROM_FILE, overrides, folder=tmp_path)).summary["input_hash"]

    assert digest(60) == digest(60)
    assert len({digest(60), digest(61), digest(60, "asset.store.power=2 MW")}) == 3


def test_pandas_and_xarray_take_the_place_of_a_file():
    times = pd.date_range("2024-06-12", periods=4, freq="h", tz="Europe/Berlin")
    frame = pd.DataFrame({"low": [10, 50, 20, 60], "high": [10, 50, 20, 100]}, times)
    coordinates = {
        "time": times.tz_localize(None),
        "scenario": ["a", "b"],
        "probability": ("scenario", [0.75, 0.25]),
    }
    array = xr.DataArray(frame.to_numpy(), coordinates, ("time", "scenario"))
    spec = bessbid.loads(FROM_FILE)
    assert bessbid.solve(spec, data={"price": frame}).profits.to_dict() == {"low": 80, "high": 120}
    assert bessbid.solve(spec, data={"price": array}).objective == pytest.approx(90)
    assert bessbid.solve(bessbid.loads(BATTERY), data={"price": frame["high"]}).objective == pytest.approx(
        120
    )


def test_a_box_takes_its_unit_from_its_files_header(tmp_path):
    (tmp_path / "prices.csv").write_text("period,a [ct/kWh],b [ct/kWh]\n1,1,1\n2,5,5\n3,2,2\n4,7,9\n")
    text = (
        FROM_FILE.replace("scenarios", "box").replace(", unit = EUR/MWh", "") + "risk: budget { budget = 1 }"
    )
    assert bessbid.solve(bessbid.loads(text, folder=tmp_path)).objective == pytest.approx(90)
