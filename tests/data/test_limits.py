import gzip
import os
import struct
import tracemalloc
import zipfile
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bessbid.data import limits
from bessbid.ir.diagnostics import SpecError
from tests.data.layouts import LAYOUTS
from tests.data.tables import day, observe, read, refused, scenarios, starts, workbook, write

MEGABYTE = 2**20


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


@pytest.mark.parametrize("part", ["xl/styles.xml", "xl/worksheets/sheet1.xml"])
def test_what_a_workbook_parses_whole_is_small(tmp_path, monkeypatch, part):
    monkeypatch.setattr(limits, "MAX_WORKBOOK_PART_BYTES", MEGABYTE)
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr(part, b"<c/>" * MEGABYTE)
    refused_in_little_memory("limit", tmp_path / "a.xlsx")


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
