"""Past a limit, a spec is refused before the memory or the time is taken."""

import json
import os
import subprocess
import sys

import pytest

import bessbid
from bessbid.ir import limits
from tests.support import BATTERY, codes

resource = pytest.importorskip("resource")

MEMORY, CPU_SECONDS = 400 * 2**20, 20


def lines(pattern, count):
    return "".join(f"{pattern.format(n, n + 1)}\n" for n in range(count))


def chain(folder, name, length):
    for n in range(length):
        (folder / f"{name}{n}.bid").write_text(f'include "{name}{n + 1}.bid"')
    (folder / f"{name}{length}.bid").write_text(BATTERY)
    return folder / f"{name}0.bid"


TEXTS = {
    "brackets.bid": ("let a = " + "(" * 400_000 + "1" + ")" * 400_000, "limit"),
    "sum.bid": ("let a = 1" + "+1" * 490_000, "limit"),
    "signs.bid": ("let a = " + "-" * 900_000 + "b", "limit"),
    "string.toml": ('let.a = "' + "(" * 400_000 + '"', "limit"),
    "arrays.toml": ("a = " + "[" * 400_000, "limit"),
    "tables.toml": ("a = " + "{a=" * 200_000, "limit"),
    "dotted.toml": ("a." * 400_000 + "b = 1", "limit"),
    "inline.toml": ("a = {" + "b." * 400_000 + "c = 1}", "limit"),
    "doubling.bid": (BATTERY + "let a90 = store.level\n" + lines("let a{0} = a{1} + a{1}", 90), "limit"),
    "lets.bid": (BATTERY + "let a400 = store.level\n" + lines("let a{0} = max(a{1}, 0)", 400), "limit"),
    "assets.bid": (BATTERY + lines("asset a{0}: load {{ demand = a{1}.demand }}", 300), "limit"),
    "series.bid": (BATTERY + lines("series s{0} {{ value = s{1} }}", 300), "limit"),
    "circle.bid": (BATTERY + "let a = b\nlet b = a", "cycle"),
    "unknown.bid": (BATTERY + lines("let a{0} = b{0}", 3000), "unknown-name"),
    "errors.bid": ("let a = = 1\n" * 50_000, "syntax"),
    "errors.toml": (lines('let.a{0} = "= 1"', 5000), "syntax"),
    "includes_itself.bid": ('include "./includes_itself.bid"', "cycle"),
    "wide.bid": (lines('include "absent{0}.bid"', 5000), "limit"),
    "heavy.bid": (lines('include "heavy{0}.bid"', 5), "limit"),
}
OTHERS = {"huge.bid": "limit", "deep0.bid": "limit", "pipe.bid": "spec-unreadable"}


def capped():
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))


def test_all_are_refused_under_one_cap_on_memory_and_time(tmp_path):
    expected = {name: code for name, (_, code) in TEXTS.items()} | OTHERS
    for name, (text, _) in TEXTS.items():
        (tmp_path / name).write_text(text)
    for n in range(5):
        (tmp_path / f"heavy{n}.bid").write_text("#" * 400_000)
    with (tmp_path / "huge.bid").open("wb") as sparse:
        sparse.truncate(8 * 2**30)
    os.mkfifo(tmp_path / "pipe.bid")
    chain(tmp_path, "deep", limits.INCLUDE_DEPTH + 1)

    command = [sys.executable, "-m", "bessbid", "check", "--json", *expected]
    done = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, preexec_fn=capped, check=False
    )

    assert "Traceback" not in done.stderr
    assert done.returncode == 1
    result = json.loads(done.stdout)
    found = {spec["file"]: spec["codes"] for spec in result["specs"]}
    assert {name: code for name, code in expected.items() if code not in found[name]} == {}
    assert all(fault["remedy"] for fault in result["diagnostics"])


def test_specs_just_within_the_limits_are_read(tmp_path):
    assert bessbid.check(chain(tmp_path, "deep", limits.INCLUDE_DEPTH)) == ()
    assert codes(f"{BATTERY}constraint c: store.level{' + store.level' * 100} >= 0") == []
    assert codes(BATTERY.ljust(limits.SPEC_BYTES, "#")) == []
    assert codes(BATTERY.ljust(limits.SPEC_BYTES + 1, "#")) == ["limit"]
