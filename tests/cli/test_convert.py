"""`bessbid convert`."""

import json

import pytest

import bessbid
from bessbid.syntax.discovery import find_specs
from tests.support import ROOT, run
from tests.syntax.samples import EVERY_FORM, EVERY_FORM_TOML, read

BID = """\
# About the file.
include "base.bid"

# About the store.
asset store: battery {  # beside the head
  # About its power.
  power = 10 MW  # beside the key
  max_cycles = none
  # Last in the block.
}

market day_ahead: auction {
  bid = curve
}

constraint evening: store.level >= 5 MWh where hour >= 17 "Why."

# The end.
"""
TOML = """\
# About the file.
include = "base.bid"

# About the store.
[asset.store]  # beside the head
kind = "battery"
# About its power.
power = "10 MW"  # beside the key
max_cycles = "none"
# Last in the block.

[market.day_ahead]
kind = "auction"
bid = "curve"

[constraint]
evening = 'store.level >= 5 MWh where hour >= 17 "Why."'

# The end.
"""


@pytest.fixture
def convert(tmp_path):
    def convert(name, text, *words):
        (tmp_path / name).write_text(text)
        return run("convert", tmp_path / name, *words)

    return convert


def test_comments_stay_with_their_lines_in_both_directions(convert):
    assert convert("a.bid", BID).stdout == TOML
    assert convert("a.toml", TOML).stdout == BID


def test_every_form_keeps_its_meaning(convert):
    assert read(convert("a.bid", EVERY_FORM).stdout, "toml") == read(EVERY_FORM_TOML, "toml")
    back = convert("a.toml", EVERY_FORM_TOML).stdout
    assert read(back) == read(EVERY_FORM)
    assert "# the owner's rule" in back


def test_every_shipped_spec_converts():
    for path in find_specs([ROOT / "specs", ROOT / "examples"]):
        own, other = ("bid", "toml") if path.suffix == ".bid" else ("toml", "bid")
        assert read(run("convert", path).stdout, other) == read(path.read_text(encoding="utf-8"), own), path


def test_a_long_list_is_wrapped(convert):
    text = convert("a.bid", f"series x {{ values = {list(range(200))} }}").stdout
    assert max(map(len, text.splitlines())) <= 110
    assert read(text, "toml") == read(f"series.x.values = {list(range(200))}", "toml")


def test_it_writes_a_new_file_and_never_over_one(convert, tmp_path):
    out = tmp_path / "a.toml"
    assert convert("a.bid", EVERY_FORM, "--out", out).exit_code == 0
    assert bessbid.load(out).spec == bessbid.load(tmp_path / "a.bid").spec
    out.write_text("mine")
    result = convert("a.bid", EVERY_FORM, "--out", out)
    assert (result.exit_code, "error[file-exists]" in result.stderr, out.read_text()) == (1, True, "mine")


def test_the_new_files_ending_must_fit(convert, tmp_path):
    assert "error[cannot-rewrite]" in convert("a.bid", BID, "--out", tmp_path / "b.bid").stderr
    assert not (tmp_path / "b.bid").exists()


def test_it_warns_of_paths_that_lead_elsewhere_and_of_a_hint_left_out(convert, tmp_path):
    text = f'"$schema" = "s.json"\n{TOML}[series.x]\nfile = "x.csv"'
    result = convert("a.toml", text, "--out", tmp_path / "other" / "a.bid", "--json")
    found = [(each["code"], each["line"]) for each in json.loads(result.stdout)["diagnostics"]]
    assert found == [("conversion", 1), ("conversion", 3), ("conversion", 22)]


@pytest.mark.parametrize(
    ("name", "text", "code"),
    [
        ("a.bid", "let a = 1 +", "syntax"),
        ("a.bid", "let a = 1\nlet a = 2", "duplicate"),
        ("a.bid", "series x { file = f(1) }", "cannot-rewrite"),
        ("a.toml", "horizon.start = 2024-06-12T00:00:00.5", "cannot-rewrite"),
    ],
)
def test_what_would_be_lost_is_refused(convert, name, text, code):
    result = convert(name, text)
    assert (result.exit_code, result.stdout) == (1, "")
    assert f"error[{code}]" in result.stderr
