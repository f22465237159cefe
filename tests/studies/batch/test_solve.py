"""`bessbid solve` on many specs."""

import json
import sys
from pathlib import Path

import pandas as pd
import pytest

from bessbid.api.solve_all import solve_all
from tests.studies.batch.libraries import LIBRARY, battery, contents, write
from tests.support import run

INFEASIBLE = battery(1) + "constraint impossible: store.level >= 2 MWh\n"


@pytest.fixture(autouse=True)
def library(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("lib", LIBRARY)


def statuses():
    return pd.read_csv("out/specs.csv").set_index("spec")["status"].to_dict()


def test_each_spec_gets_a_folder_with_what_it_gives_alone_whatever_the_jobs():
    result = run("solve", "lib")
    assert result.exit_code == 0 and "lib/south/site.bid  optimal   300.00 EUR" in result.stdout
    table = pd.read_csv("out/specs.csv").dropna(subset="folder")
    assert dict(zip(table["folder"], table["objective"], strict=True)) == pytest.approx(
        {"north/site": 200, "one": 100, "south/site": 300}
    )
    assert statuses()["lib/base.bid"] == "fragment"
    assert run("solve", "lib/south/site.bid", "--out", "alone", "--jobs", 2).exit_code == 0
    assert contents("alone") == contents("out/south/site")
    assert run("solve", "lib", "--out", "parallel", "--jobs", 2).exit_code == 0
    assert contents("parallel") == contents("out")


def test_a_pattern_with_one_match_still_gets_a_folder_and_overrides_apply():
    result = run("solve", "lib/on*.bid", "--set", "profit.rent=-7 EUR", "--json")
    [row] = json.loads(result.stdout)["specs"]
    assert (row["folder"], row["objective"]) == ("one", pytest.approx(93))
    assert Path("out/one/bids.csv").is_file()


def test_failures_set_the_exit_code_and_leave_no_old_orders():
    run("solve", "lib")
    write("lib", {"one.bid": INFEASIBLE})
    assert run("solve", "lib").exit_code == 3
    assert not Path("out/one/bids.csv").exists() and Path("out/one/previous/bids.csv").exists()
    write("lib", {"north/site.bid": "asset {"})
    result = run("solve", "lib")
    assert result.exit_code == 1 and "[infeasible]" in result.stderr and "[syntax]" in result.stderr
    assert list(statuses().values()) == ["fragment", "error", "no_solution", "optimal"]


def test_orders_of_a_spec_that_is_gone_or_of_a_single_solve_are_set_aside():
    run("solve", "lib/one.bid")
    run("solve", "lib")
    Path("lib/one.bid").unlink()
    run("solve", "lib")
    current = [name for name in contents("out") if name.endswith("bids.csv") and "previous" not in name]
    assert current == ["north/site/bids.csv", "south/site/bids.csv"]


def test_an_interrupted_run_leaves_no_old_orders():
    run("solve", "lib")

    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve_all("lib", "out", progress=interrupt)
    assert list(statuses().values()) == ["fragment", "optimal", "unfinished", "unfinished"]
    assert Path("out/north/site/bids.csv").exists() and not Path("out/one/bids.csv").exists()


def test_a_link_in_the_folder_is_not_followed_out_of_it():
    write(".", {"elsewhere/bids.csv": "mine", "out/notes.txt": ""})
    Path("out/one").symlink_to("../elsewhere")
    result = run("solve", "lib")
    assert result.exit_code == 1 and "[cannot-write]" in result.stderr
    assert contents("elsewhere") == {"bids.csv": b"mine"}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_file_name_in_a_legacy_encoding_is_solved_like_any_other():
    write("lib", {"caf\udce9.bid": battery(1)})
    assert run("solve", "lib/caf*.bid").exit_code == 0
    assert statuses() == {"lib/caf?.bid": "optimal"}
