"""No command loses a user's file, or leaves an old result looking like its own."""

import json
from pathlib import Path

import pandas as pd
import pytest

import bessbid
from tests.support import AUCTION, BATTERY, HORIZON, run

PATHS = "period,a,b\n1,10,10\n2,50,50\n3,20,20\n4,80,90\n"
READER = f"""{HORIZON}\
uncertainty price: scenarios {{ file = "scenarios.csv", unit = EUR/MWh }}
asset store: battery {{ power = 1 MW, energy = 1 MWh, initial = 0 MWh }}
{AUCTION}"""
ORDERS = "start,side,price,quantity\n2024-06-12T00:00,buy,,1\n2024-06-12T01:00,sell,,1\n"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "a.bid": BATTERY,
        "b.bid": BATTERY,
        "reader.bid": READER,
        "scenarios.csv": PATHS,
        "own.csv": ORDERS,
    }
    for name, text in files.items():
        Path(name).write_text(text)


def names(folder):
    return {path.name for path in Path(folder).iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("scenarios.csv", ["scenarios"]),
        ("scenarios.csv", ["evaluate", "--bids", "own.csv"]),
        ("schedule.csv", ["solve"]),
        ("curves.csv", ["solve"]),
        ("sweep.csv", ["sweep", "--vary", "asset.store.power=1 MW,2 MW"]),
        ("results.csv", ["dispatch"]),
        ("days.csv", ["backtest", "--from", "2024-06-12", "--to", "2024-06-12"]),
    ],
)
def test_a_data_file_of_the_spec_is_not_replaced(name, words):
    Path(name).write_text(PATHS)
    result = run(*words, "reader.bid", "--set", f"uncertainty.price.file={name}", "--out", ".")
    assert result.exit_code == 2 and name in result.stderr
    assert Path(name).read_text() == PATHS


def test_nor_by_the_api_or_a_solve_of_many():
    with pytest.raises(bessbid.SpecError, match="cannot-write"):
        bessbid.scenarios("reader.bid").write(".")
    Path("reader").mkdir()
    Path("reader/schedule.csv").write_text(PATHS)
    with pytest.raises(bessbid.SpecError, match="cannot-write"):
        bessbid.solve_all(["reader.bid"], ".", {"uncertainty.price.file": Path("reader/schedule.csv")})
    assert Path("scenarios.csv").read_text() == Path("reader/schedule.csv").read_text() == PATHS


def test_a_faulty_spec_leaves_the_files_beside_it_alone():
    assert run("scenarios", "reader.bid", "--set", "asset.store.power=1 MWh", "--out", ".").exit_code == 1
    assert Path("scenarios.csv").read_text() == PATHS


def test_a_file_that_is_named_like_a_result_is_kept():
    result = run("evaluate", "a.bid", "--bids", "own.csv", "--out", ".")
    assert result.exit_code == 0 and "Moved the earlier scenarios.csv" in result.stderr
    assert run("evaluate", "a.bid", "--bids", "absent.csv", "--out", ".").exit_code == 1
    assert Path("previous/scenarios.1.csv").read_text() == PATHS


def test_the_results_of_two_commands_are_not_mixed():
    run("evaluate", "a.bid", "--bids", "own.csv", "--out", "out")
    earlier = names("out")
    assert run("dispatch", "a.bid", "--bids", "own.csv", "--out", "out").exit_code == 0
    assert (names("out"), names("out/previous")) == (
        {"results.csv", "operation.csv", "summary.json"},
        earlier,
    )


def test_a_single_solve_sets_those_of_many_aside():
    run("solve", "a.bid", "b.bid")
    assert run("evaluate", "a.bid", "--bids", "out/a/bids.csv", "--out", "out").exit_code == 2
    assert run("solve", "a.bid").exit_code == 0
    assert names("out/a") == names("out/b") == set() and "bids.csv" in names("out/b/previous")
    assert names("out/previous") == {"specs.csv", "summary.json"}


def test_a_solve_keeps_its_summary_from_the_api_too():
    solution = bessbid.solve("a.bid")
    solution.write("out")
    with pytest.raises(bessbid.SpecError, match="cannot-write"):
        bessbid.evaluate("a.bid", solution, references=False).write("out")
    assert json.loads(Path("out/summary.json").read_text())["command"] == "solve"


def test_a_spec_that_leaves_a_comparison_takes_its_results_along():
    times = pd.date_range("2024-06-10", periods=72, freq="h", tz="Europe/Berlin")
    text = BATTERY.replace("start = 2024-06-12T00:00:00, length = 4 h", "day = 2024-06-12")
    text = text.replace("values = [10, 50, 20, 80], unit = EUR/MWh, known = ahead", "unit = EUR/MWh")
    spec = bessbid.loads(text + "uncertainty price: history { history = 1 d }")
    Path("out/specs/a").mkdir(parents=True)
    Path("out/specs/a/progress.txt").write_text("my notes")
    for labels in ("ab", "ac"):
        specs, data = dict.fromkeys(labels, spec), {"price": pd.Series(times.hour, times, float)}
        bessbid.backtest(specs, "2024-06-12", "2024-06-12", data=data, resume_in="out").write("out")
    assert Path("out/specs/a/previous/progress.1.txt").read_text() == "my notes"
    assert [(Path("out/specs", name) / "days.csv").exists() for name in "abc"] == [True, False, True]


def test_a_fragment_is_known_by_a_neighbour_that_is_not_named():
    Path("base.bid").write_text(BATTERY.replace("power = 1 MW, ", ""))
    Path("whole.bid").write_text('include "base.bid"\nasset store { power = 1 MW }')
    library = bessbid.compile_all(["a.bid", "base.bid"], "out")
    assert (library.fragments, library.failed) == (("base.bid",), ())
