"""`bessbid check` on libraries: what it finds, what it takes for a fragment, and what it opens."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from bessbid.syntax.discovery import find_specs
from tests.support import AUCTION, BATTERY, HORIZON, ROOT, run

WRONG_UNIT = BATTERY.replace("power = 1 MW", "power = 1 MWh")


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(files):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)

    return write


def checked(*words):
    """The exit code, and for each file whether it is a fragment and its codes."""
    result = run("check", "--json", *words)
    specs = json.loads(result.stdout)["specs"]
    return result.exit_code, {spec["file"]: (spec["fragment"], spec["codes"]) for spec in specs}


def test_the_shipped_specs_pass():
    result = run("check", ROOT / "specs", ROOT / "examples")
    assert result.exit_code == 0, result.stderr
    assert (
        run(
            "check", "--strict", *(ROOT / "specs" / f for f in ("components", "markets", "exchanges"))
        ).exit_code
        == 0
    )


def test_files_folders_and_patterns_are_found_once_each(write):
    specs = {
        "a.bid": "",
        "deep/er/b.toml": "[horizon",
        "deep/c [1].BID": "",
        "v.toml": 'include = [\n"a.bid"]',
    }
    others = {
        "pyproject.toml": '[tool.x]\ninclude = ["a.toml"]',
        "deep/site.toml": 'include = ["*.py"]\n[server]\nport = 1',
        ".git/d.bid": "",
        "deep/.e.bid": "",
        "env/pyvenv.cfg": "",
        "env/f.bid": "",
        "notes.txt": "",
    }
    write(specs | others)
    Path("deep/loop").symlink_to("..")
    assert find_specs([".", "deep/../a.bid", "*.toml"]) == sorted(map(Path, specs))
    assert find_specs(["deep/e*/*.toml", "deep/c [1].BID"]) == [
        Path("deep/c [1].BID"),
        Path("deep/er/b.toml"),
    ]
    assert find_specs(["pyproject.toml", ".git"]) == [Path(".git/d.bid"), Path("pyproject.toml")]


@pytest.mark.parametrize("path", ["absent.bid", "absent", "empty", "*.bid"])
def test_a_path_that_leads_to_no_spec_fails(write, path):
    write({"empty/notes.txt": ""})
    assert checked(path) == (1, {path: (False, ["spec-unreadable"])})


def test_a_fault_in_a_base_is_told_once_and_fails_each_spec(write):
    write({"base.bid": WRONG_UNIT, "v/a.bid": 'include "../base.bid"', "good.bid": BATTERY})
    result = run("check", ".")
    assert result.exit_code == 1
    assert result.stderr.count("base.bid:3:32: error[unit-mismatch]") == 1
    assert result.stdout == "failed    base.bid\nfailed    v/a.bid\nChecked 3 specs: 1 error, 0 warnings.\n"


@pytest.mark.parametrize(
    ("base", "rest"),
    [
        (BATTERY.replace(HORIZON, ""), HORIZON),
        (BATTERY.replace("power = 1 MW,", ""), "asset store { power = 1 MW }"),
        (BATTERY.replace("1 MW,", "size,"), "let size = 1 MW"),
        (BATTERY.replace("start = 2024-06-12T00:00:00, length = 4 h,", ""), "horizon { day = 2024-06-12 }"),
        (HORIZON, BATTERY),
    ],
)
def test_a_base_may_leave_things_to_the_specs_that_include_it(write, base, rest):
    write({"base.bid": base, "a.bid": f'include "base.bid"\n{rest}'})
    expected = (0, {"a.bid": (False, []), "base.bid": (True, [])})
    assert checked("--strict", ".") == checked("--strict", "base.bid") == expected
    assert "fragment  base.bid" in run("check", ".").stdout


def test_a_base_named_alone_is_checked_through_its_neighbours(write):
    write({"base.bid": BATTERY.replace("1 MW,", "sise,"), "a.bid": 'include "base.bid"\nlet size = 1 MW'})
    assert checked("base.bid") == (1, {"a.bid": (False, ["unknown-name"]), "base.bid": (True, [])})


@pytest.mark.parametrize("lost", [HORIZON, AUCTION, BATTERY.splitlines()[2], BATTERY])
def test_a_whole_spec_that_lacks_a_block_is_no_fragment(write, lost):
    write({"a.bid": BATTERY.replace(lost, "")})
    code, specs = checked(".")
    assert (code, specs["a.bid"][0], set(specs["a.bid"][1])) == (1, False, {"missing"})


def test_a_variant_that_has_lost_its_include_does_not_pass_silently(write):
    write({"a.bid": "asset store { power = 5 MW }"})
    assert checked(".") == (0, {"a.bid": (True, ["unused-fragment"])})
    assert checked(".", "--strict")[0] == 1


def test_a_fragment_is_still_checked(write):
    component = "component c {{\n param p: MW\n output = {}\n}}"
    write(
        {
            "good.bid": component.format("p"),
            "name.bid": component.format("q"),
            "unit.bid": component.format("p * dt"),
        }
    )
    expected = {
        "good.bid": (True, []),
        "name.bid": (True, ["unknown-name"]),
        "unit.bid": (True, ["unit-mismatch"]),
    }
    assert checked(".") == (1, expected)
    assert checked("good.bid", "name.bid")[0] == 0


def test_strict_fails_on_the_warnings_that_are_not_allowed(write):
    idle = f"{BATTERY}let idle = 1\n"
    write({"a.bid": idle, "b.bid": f"# bessbid: allow thin-tail, unused\n{idle}"})
    assert checked("a.bid") == (0, {"a.bid": (False, ["unused"])})
    assert checked(".", "--strict") == (1, {"a.bid": (False, ["unused"]), "b.bid": (False, [])})
    assert checked(".", "--strict", "--allow", "unused")[0] == 0


def test_an_error_cannot_be_allowed(write):
    write({"a.bid": f"# bessbid: allow unit-mismatch\n{WRONG_UNIT}"})
    assert checked("a.bid", "--allow", "unit-mismatch") == (1, {"a.bid": (False, ["unit-mismatch"])})


def test_overrides_apply_to_every_whole_spec(write):
    write({"a.bid": BATTERY, "b.bid": BATTERY, "parts.bid": "component c {}"})
    expected = {"a.bid": (False, ["missing"]), "b.bid": (False, ["missing"]), "parts.bid": (True, [])}
    assert checked(".", "--set", "horizon=none") == (1, expected)


def test_data_is_read_only_on_request(write):
    write({"a.bid": BATTERY.replace("values = [10, 50, 20, 80]", 'file = "absent.csv"')})
    assert checked("a.bid") == (0, {"a.bid": (False, [])})
    assert checked("a.bid", "--data") == (1, {"a.bid": (False, ["data-unreadable"])})


WATCHED_CHECK = """
import json, os, sys
seen = []
def watch(event, arguments):
    if event in ("open", "pickle.find_class", "subprocess.Popen") or event.startswith("socket."):
        writes = event == "open" and bool(arguments[2] & (os.O_WRONLY | os.O_RDWR))
        seen.append([event, str(arguments[0]), writes])
sys.addaudithook(watch)
from bessbid.cli.main import main
try:
    main()
finally:
    print(json.dumps([seen, sorted({"numpy", "pandas", "linopy"} & set(sys.modules))]))
"""


def test_without_data_it_opens_only_specs_and_writes_nothing(write, tmp_path):
    files = {
        "a.bid": BATTERY.replace("values = [10, 50, 20, 80]", 'file = "prices.csv"'),
        "b.bid": 'include "a.bid"\nuncertainty price: scenarios { file = "*.csv" }',
        "c.bid": 'include "prices.csv"\ninclude "link.bid"',
        "prices.csv": "period,price\n1,10\n",
    }
    write(files)
    Path("link.bid").symlink_to("prices.csv")
    command = [sys.executable, "-B", "-c", WATCHED_CHECK, "check", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    seen, numerical = json.loads(done.stdout.splitlines()[-1])
    assert {Path(name).name for _, name, _ in seen if str(tmp_path) in name} == {"a.bid", "b.bid", "c.bid"}
    assert {(event, writes) for event, _, writes in seen} == {("open", False)}
    assert numerical == []
