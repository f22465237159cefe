"""`bessbid fmt`."""

import codecs
import json

import pytest

from bessbid.syntax.formatting import formatter
from tests.support import run
from tests.syntax.samples import EVERY_FORM, EVERY_FORM_TOML, read

RAGGED_BID = """

   # About it all.\t
series  price{file='a  b.csv',unit=EUR / MWh,where={ "x #"=1 } }# beside



asset store : battery{

power=10MW          # kept in its column
\tinitial = 50%
   curve=[[0,1],
   # between rows
[ 1 ,- 0.5 ]
        ]
     # last

}
component c {
param p:fixed MW ? >0=- max (1,2)   "Aligned."
constraint k : not(a . b>=1-2)
+ 5 MWh / dt
      "Why."
}
risk:cvar{  }
# The end."""
TIDY_BID = """\
# About it all.
series price { file = 'a  b.csv', unit = EUR/MWh, where = { "x #" = 1 } }  # beside

asset store: battery {
  power = 10 MW     # kept in its column
  initial = 50 %
  curve = [[0, 1],
    # between rows
    [1, -0.5]
  ]
  # last
}
component c {
  param p: fixed MW? > 0 = -max(1, 2)  "Aligned."
  constraint k: not (a.b >= 1 - 2)
    + 5 MWh / dt
    "Why."
}
risk: cvar {}
# The end.
"""

RAGGED_TOML = """\
format=1
# About the horizon.
  [ horizon ]
start=2024-06-12 00:00:00#beside
[ asset . "store" ]
power="10MW"
curve=[
[0,1.5e-1], # row
    [ 1,-2 ] ,
]


[series.price]
file = "a+b  #1.csv"
where={a=1}
[constraint]
c = '''x<=1
     +2 '''
"""
TIDY_TOML = """\
format = 1

# About the horizon.
[horizon]
start = 2024-06-12 00:00:00  #beside

[asset."store"]
power = "10 MW"
curve = [
  [0, 1.5e-1],  # row
  [1, -2],
]

[series.price]
file = "a+b  #1.csv"
where = { a = 1 }

[constraint]
c = '''x<=1
     +2 '''
"""


@pytest.mark.parametrize(
    ("name", "ragged", "tidy"),
    [("a.bid", RAGGED_BID, TIDY_BID), ("a.toml", RAGGED_TOML, TIDY_TOML)],
    ids=["bid", "toml"],
)
def test_it_formats_once(tmp_path, name, ragged, tidy):
    path = tmp_path / name
    path.write_text(ragged)
    refused = run("fmt", "--check", tmp_path)
    assert (refused.exit_code, path.read_text()) == (1, ragged)
    assert "error[unformatted]" in refused.stderr
    assert json.loads(run("fmt", tmp_path, "--json").stdout)["changed"] == [str(path)]
    assert path.read_text() == tidy
    assert run("fmt", "--check", tmp_path).exit_code == 0
    assert run("fmt", tmp_path).stdout == "0 of 1 file changed.\n"


@pytest.mark.parametrize(
    ("spelling", "text"), [("bid", EVERY_FORM), ("toml", EVERY_FORM_TOML)], ids=["bid", "toml"]
)
def test_every_form_keeps_its_meaning(tmp_path, spelling, text):
    path = tmp_path / f"a.{spelling}"
    path.write_text(text.replace(" = ", "=").replace("\n", " \n"))
    assert run("fmt", path).exit_code == 0
    assert read(path.read_text(), spelling) == read(EVERY_FORM)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
    ],
)
def test_encoding_line_ends_permissions_and_links_stay(tmp_path, mark, encoding):
    path, link = tmp_path / "a.bid", tmp_path / "link.bid"
    path.write_bytes(mark + "let a=1\u20ac\r\n".encode(encoding))
    path.chmod(0o640)
    link.symlink_to(path)
    assert run("fmt", link).exit_code == 0
    assert path.read_bytes() == mark + "let a = 1 \u20ac\r\n".encode(encoding)
    assert (path.stat().st_mode & 0o777, link.is_symlink()) == (0o640, True)


def test_a_broken_spec_stays_as_it_is_and_stops_no_other(tmp_path):
    (tmp_path / "a.bid").write_text("let a=1 +")
    (tmp_path / "b.bid").write_text("let b=1")
    result = run("fmt", tmp_path)
    assert (result.exit_code, "error[syntax]" in result.stderr) == (1, True)
    assert [path.read_text() for path in sorted(tmp_path.iterdir())] == ["let a=1 +", "let b = 1\n"]


@pytest.mark.parametrize("wrong", ["let a = 2  # why\n", "let a = 1\n", "let a =\n"])
def test_nothing_is_written_that_says_something_else(tmp_path, monkeypatch, wrong):
    monkeypatch.setattr(formatter, "lay_out", lambda *_: wrong)
    (tmp_path / "a.bid").write_text("let a=1 # why")
    assert "error[cannot-rewrite]" in run("fmt", tmp_path).stderr
    assert (tmp_path / "a.bid").read_text() == "let a=1 # why"


def test_a_full_disk_leaves_the_spec_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    (tmp_path / "a.bid").write_text("let a=1")
    assert "error[cannot-write]" in run("fmt", tmp_path).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["let a=1"]
