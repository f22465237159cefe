import gzip
import json
import os
import socket
import struct
import subprocess
import sys
import tracemalloc
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bessbid
from bessbid.data import limits
from bessbid.ir.diagnostics import SpecError
from tests.data.layouts import LAYOUTS
from tests.data.making import day, observe, read, refused, scenarios, starts, workbook, write

MEGABYTE = 2**20
SHEET = "xl/worksheets/sheet1.xml"


def refused_in_little_memory(code, path, megabytes=8):
    tracemalloc.start()
    try:
        message = refused(code, read, path)
        assert tracemalloc.get_traced_memory()[1] < megabytes * MEGABYTE
    finally:
        tracemalloc.stop()
    return message


def test_a_large_file(tmp_path):
    with (tmp_path / "a.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_BYTES + 1)
    assert "bytes" in refused_in_little_memory("limit", tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("content", "what"), [(b"\n" * 2_000_001, "rows"), (b"a," * 100_001, "columns")], ids=["rows", "columns"]
)
def test_too_many_rows_or_columns(tmp_path, content, what):
    (tmp_path / "a.csv").write_bytes(content)
    assert what in refused("limit", read, tmp_path / "a.csv")


def test_one_wide_row_does_not_make_every_row_wide(tmp_path):
    path = write(tmp_path, ["a," * 5000, *["1,2"] * 5000])
    assert "cells" in refused_in_little_memory("limit", path)


def test_a_long_file_does_not_unfold_into_a_huge_rectangle(tmp_path):
    path = write(tmp_path, ["scenario,period,x", *(f"s{n},{n + 1},1" for n in range(4000))])
    refused("limit", scenarios, path, day())


def test_archives_are_measured_before_they_are_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", MEGABYTE)
    content = b"0" * 32 * MEGABYTE
    (tmp_path / "a.gz").write_bytes(gzip.compress(content, 1))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.csv", content)
    refused_in_little_memory("limit", tmp_path / "a.gz")
    refused_in_little_memory("limit", tmp_path / "a.zip")
    understated = (
        (tmp_path / "a.zip").read_bytes().replace(struct.pack("<I", len(content)), struct.pack("<I", 99))
    )
    (tmp_path / "b.zip").write_bytes(understated)
    refused_in_little_memory("data-unreadable", tmp_path / "b.zip")


def test_sheets_and_parquet_count_their_cells(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 100)
    pd.DataFrame({"period": range(1, 61), "x": 0}).to_parquet(tmp_path / "a.parquet")
    refused("limit", read, tmp_path / "a.parquet")
    refused("limit", read, workbook(tmp_path, A=[[n, 0] for n in range(60)]))


def crafted(folder, name, part, mark, inserted):
    """A small workbook with more XML before a mark in one of its parts."""
    clean = workbook(folder, A=[["period", "x"], [1, 2.5]])
    with (
        zipfile.ZipFile(clean) as old,
        zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for each in old.namelist():
            content = old.read(each)
            new.writestr(each, content.replace(mark, inserted + mark, 1) if each == part else content)
    return folder / name


def test_rows_do_not_add_up_to_the_limit_of_what_a_workbook_holds_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_HELD_XML_NODES", 1000)
    path = workbook(tmp_path, A=[["period", "x"], *([n + 1, n] for n in range(1000))])
    assert observe(path).values.tolist() == list(range(1000))


@pytest.mark.parametrize(
    ("mark", "inserted"),
    [
        (b"<worksheet", b'<!DOCTYPE worksheet [<!ENTITY a "b">]>'),
        (b' r="A1"', b" " * 3 * MEGABYTE),
        (b' r="A1"', b"".join(b' a%d=""' % n for n in range(20_000))),
    ],
    ids=["entities", "endless tag", "names"],
)
def test_xml_that_no_spreadsheet_writes(tmp_path, mark, inserted):
    assert "damaged" in refused("data-unreadable", read, crafted(tmp_path, "a.xlsx", SHEET, mark, inserted))


CHILD = """
import json, resource, sys
import bessbid
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
resource.setrlimit(resource.RLIMIT_DATA, (800 * 2**20, 800 * 2**20))
print(json.dumps({name: [str(f.code) for f in bessbid.check(name, data=True)] for name in sys.argv[1:]}))
"""
SPEC = """horizon { day = 2024-05-13, zone = "Europe/Berlin" }
asset store: battery { power = 1 MW, energy = 2 MWh, initial = 1 MWh }
market day_ahead: auction { price = price }
"""


def test_data_and_draws_are_refused_under_one_cap_on_memory_and_time(tmp_path):
    pytest.importorskip("resource")
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(8 * 2**30)
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(bytes(4 * MEGABYTE)) * 2000)
    (tmp_path / "rows.csv").write_bytes(b"1,2\n" * 3_000_000)
    (tmp_path / "cells.csv").write_bytes((b"1," * 20_000 + b"\n") * 1000)
    pd.DataFrame({"x": np.zeros(3_000_000, bool)}).to_parquet(tmp_path / "rows.parquet")
    crafted(tmp_path, "row.xlsx", SHEET, b"</row>", b"<c/><!--row>-->" * 600_000)
    crafted(tmp_path, "loose.xlsx", SHEET, b"</sheetData>", b'<arrow a="" b="" c=""/>' * 600_000)
    crafted(tmp_path, "rows.xlsx", SHEET, b"</sheetData>", (b"<row>" + b"<c/>" * 1000 + b"</row>") * 21_000)
    crafted(tmp_path, "styles.xlsx", "xl/styles.xml", b"</cellXfs>", b"<xf/>" * 3_000_000)
    files = [path.name for path in tmp_path.iterdir() if path.stem != "synthetic"]
    blocks = [f'series price {{ file = "{name}", unit = EUR/MWh }}' for name in files]
    normal = "uncertainty price: distribution { unit = EUR/MWh, mean = 50, std = 5 }\n"
    blocks += [
        normal + "scenarios { draw = 1000000000 }",
        normal + "scenarios { draw = 50000, keep = 10 }",
        "uncertainty price: ladder { unit = EUR/MWh, lower = 1, upper = 2, levels = 1000000000 }",
    ]
    specs = [write(tmp_path, [SPEC, text], f"{n}.bid").name for n, text in enumerate(blocks)]

    # The cap counts each thread's stack and buffers, so their number must not depend on the machine.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-c", CHILD, *specs]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)

    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {name: ["limit"] for name in specs}


def test_a_url_is_never_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        for scheme in ("http", "https", "ftp"):
            url = f"{scheme}://127.0.0.1:{server.getsockname()[1]}/prices.csv"
            spec = write(tmp_path, [SPEC, f'series price {{ file = "{url}", unit = EUR/MWh }}'], "a.bid")
            (fault,) = bessbid.check(spec, data=True)
            assert (fault.code, "URL" in fault.message) == ("data-unreadable", True)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_patterns(tmp_path, monkeypatch):
    for name in "abc":
        write(tmp_path, ["period,x", "1,1"], f"{name}.csv")
    refused("limit", read, tmp_path / "**" / "*.csv")
    for limit, what in (("MAX_ROWS", "rows"), ("MAX_FILES", "files"), ("MAX_NAMES_SEARCHED", "names")):
        monkeypatch.setattr(limits, limit, 2 if what == "files" else 5)
        assert what in refused("limit", read, tmp_path / "*.csv")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_not_opened(tmp_path):
    os.mkfifo(tmp_path / "a.csv")
    assert "pipe" in refused("limit", read, tmp_path / "a.csv")


def test_what_is_no_file(tmp_path):
    assert "does not exist" in refused("data-unreadable", read, tmp_path / "a.csv")
    assert "folder" in refused("data-unreadable", read, tmp_path)
    assert "URL" in refused("data-unreadable", read, tmp_path / Path(f"file://{tmp_path}/a.csv"))


@settings(max_examples=150)
@given(
    st.sampled_from(sorted(LAYOUTS)),
    st.lists(
        st.tuples(st.integers(0, 1500), st.integers(0, 30), st.text('0129,;.:-/ "\nAé', max_size=4)),
        max_size=4,
    ),
)
def test_a_damaged_file_gives_finite_values_or_a_diagnostic(tmp_path, name, edits):
    layout = LAYOUTS[name]
    text = "\n".join(layout.lines(starts("2024-10-27", zone=layout.zone, minutes=layout.minutes)[:25]))
    for position, length, new in edits:
        text = text[: position % len(text)] + new + text[position % len(text) + length :] or " "
    with suppress(SpecError):
        values = observe(write(tmp_path, [text]), layout.zone, **layout.keys).values
        assert all(abs(value) < float("inf") for value in values)
