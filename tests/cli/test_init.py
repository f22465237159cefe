"""`bessbid init`. All prices written here are synthetic."""

import json
import shlex
import tomllib
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest

import bessbid
from tests.data.layouts import LONDON, elexon_reply
from tests.data.making import starts
from tests.support import run


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_prices(hours, name="prices.csv", header="time,price [EUR/MWh]", row="{time},{price}", skipped=()):
    """From 1 January 2024, with no zone."""
    first = datetime(2024, 1, 1)
    rows = (
        row.format(time=first + timedelta(hours=n), price=20 + n % 24 * 3 + n * 7 % 11)
        for n in range(hours)
        if n not in skipped
    )
    Path(name).write_text("\n".join([header, *rows]))


def init(*words):
    return run("init", "new", "--prices", "prices.csv", "--zone", "Europe/Berlin", *words)


def written():
    return tomllib.loads(Path("new/spec.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("spelling", ["toml", "bid"])
def test_the_sample_is_clean_and_the_printed_command_solves_it(spelling):
    result = run("init", "it's $new", "--spelling", spelling)
    assert run("check", ".", "--strict").exit_code == run("fmt", ".", "--check").exit_code == 0
    solved = run(*shlex.split(result.stdout.splitlines()[-1])[1:], "--json")
    assert (solved.exit_code, "warning" in solved.stderr) == (0, False)
    assert json.loads(solved.stdout)["expected_profit"] > 0


def test_the_sample_is_seeded_labelled_and_fits_the_day():
    for folder in ("a", "b"):
        assert (
            run("init", folder, "--zone", "America/Chicago", "--set", "horizon.day=2025-03-20").exit_code == 0
        )
    first, second = (Path(folder, "synthetic_prices.csv").read_text() for folder in "ab")
    assert first == second
    assert "synthetic" in first.splitlines()[0]
    assert first.splitlines()[-1].startswith("2025-03-20T23:00:00-05:00,")
    assert bessbid.check("a/spec.toml", data=True) == ()


@pytest.mark.parametrize("name", ["spec.toml", "synthetic_prices.csv"])
def test_nothing_is_overwritten(name):
    Path(name).write_text("mine")
    result = run("init")
    assert (result.exit_code, "error[file-exists]" in result.stderr) == (1, True)
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_from_a_price_file_it_bids_for_the_day_after_the_last_whole_one():
    write_prices(40 * 24 + 5)
    result = init()
    assert (result.exit_code, result.stderr) == (0, "")
    assert written()["horizon"] == {"day": date(2024, 2, 10), "zone": "Europe/Berlin", "step": "1 h"}
    assert written()["series"]["price"] == {"file": "../prices.csv"}
    assert written()["uncertainty"]["price"] == {"kind": "arx"}
    assert len(bessbid.solve("new/spec.toml").bids)


@pytest.mark.parametrize(
    ("days", "skipped", "model"),
    [
        (40, [300], {"kind": "arx", "skip_gaps": True}),
        (10, [], {"kind": "history", "history": "7 d"}),
        (1, [], None),
    ],
)
def test_a_poor_history_gives_a_spec_that_works_and_a_warning(days, skipped, model):
    write_prices(days * 24, skipped=skipped)
    assert "warning[init-choice]" in init().stderr
    assert written().get("uncertainty", {}).get("price") == model
    assert [found for found in bessbid.check("new/spec.toml", data=True) if found.severity == "error"] == []


@pytest.mark.parametrize("spelling", ["toml", "bid"])
def test_names_stay_text(spelling):
    name, column, node = 'it\'s "[x]" #1\n}.csv', 'a = 1 } # "b" \\n', "x\" ] include 'y"
    quoted = column.replace('"', '""')
    write_prices(
        24, name, f'time,node,"{quoted}",other', '{time},"' + node.replace('"', '""') + '",{price},1'
    )
    words = ["--column", column, "--where", f"node={node}", "--unit", "EUR/MWh", "--zone", "UTC"]
    assert run("init", "--prices", name, "--spelling", spelling, *words).exit_code == 0
    keys = bessbid.load(f"spec.{spelling}").spec.blocks["series.price"].settings
    assert (keys["file"].value.value, keys["column"].value.value) == (name, column)
    assert keys["where"].value.entries["node"].value.value == node


def test_stated_keys_go_into_the_spec():
    write_prices(48, row="{time:%d/%m/%Y %H:%M},{price}")
    assert (
        init("--set", "series.price.date_order=day_first", "--set", "asset.store.power=3 MW").exit_code == 0
    )
    assert written()["series"]["price"]["date_order"] == "day_first"
    assert written()["asset"]["store"]["power"] == "3 MW"


@pytest.mark.parametrize(
    ("hours", "options", "words", "code", "remedy"),
    [
        (48, {}, [], "cannot-start", "--zone"),
        (5, {}, ["--zone", "UTC"], "cannot-start", "inspect"),
        (48, {"header": "time,price"}, ["--zone", "UTC"], "no-unit", "--unit"),
        (48, {"header": "time,load [MW]"}, ["--zone", "UTC"], "unit-mismatch", ""),
        (48, {"header": "time,a,b", "row": "{time},{price},1"}, ["--zone", "UTC"], "data-column", "--column"),
        (48, {}, ["--zone", "Europe/Berlinn"], "bad-value", "Europe/Berlin"),
        (48, {}, ["--set", "let.a=1"], "bad-override", ""),
    ],
)
def test_what_the_file_leaves_open_is_asked_for(hours, options, words, code, remedy):
    write_prices(hours, **options)
    result = run("init", "new", "--prices", "prices.csv", "--json", *words)
    (fault,) = json.loads(result.stdout)["diagnostics"]
    assert (result.exit_code, fault["code"], Path("new").exists()) == (1, code, False)
    assert remedy in fault["remedy"]


@pytest.mark.parametrize("words", [["--column", "a"], ["--prices", "a.csv", "--where", "a"]])
def test_wrong_usage(words):
    assert run("init", *words).exit_code == 2


def test_from_a_real_download(shared):
    assert run("init", "new", "--prices", shared / "data" / "entsoe_classic_DE-LU_2024.csv").exit_code == 0
    # Its prices end on 3 October.
    assert written()["horizon"]["day"] == date(2024, 10, 4)
    assert run("solve", "new/spec.toml").exit_code == 0


def test_a_known_publisher_brings_its_price_and_its_markets_zone():
    Path("reply.json").write_text("\n".join(elexon_reply(starts(days=2, zone=LONDON, minutes=30))))
    assert run("init", "new", "--prices", "reply.json").exit_code == 0
    assert written()["horizon"] == {"day": date(2024, 5, 15), "zone": LONDON, "step": "30 min"}


def test_row_numbers_are_not_offered_as_prices():
    write_prices(
        48, header="time,row,volume,clearing price", row="{time},{time.day}{time.hour:02},5.5,{price}"
    )
    assert 'column = "clearing price"' in init().stderr
