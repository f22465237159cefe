"""JSON and XML of every shape, and those that must be refused."""

import json
import zipfile

import numpy as np
import pytest

from bessbid.data import limits
from tests.data.layouts import awattar, entsoe_document, entsoe_series
from tests.data.making import day, observe, prices, read, refused, span, starts, unit_of, write

TIMES = [time.isoformat() for time in starts()]
SECONDS = [int(time.timestamp()) for time in starts()]
PAIRS = list(zip(TIMES, prices(24), strict=True))
RECORDS = [{"time": time, "price": value} for time, value in PAIRS]
MIDNIGHT, TWO, FOUR = "2024-05-12T22:00Z", "2024-05-13T00:00Z", "2024-05-13T02:00Z"


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        json.dumps({"count": 24, "at": "2024-05-20T10:00Z", "result": {"rows": RECORDS}}),
        json.dumps(
            [{"date": "2024-05-13", "mean": 1.5, "rows": part} for part in (RECORDS[:9], RECORDS[9:])]
        ),
        json.dumps([{"period": {"from": time}, "value": str(value)} for time, value in PAIRS]),
        json.dumps([{"ts": second, "v": value} for second, value in zip(SECONDS, prices(24), strict=True)]),
        json.dumps(
            {"date": "2024-05-13", "rows": [{"hour": n, "price": x} for n, x in enumerate(prices(24))]}
        ),
        json.dumps({"unix_seconds": SECONDS, "price": prices(24), "deprecated": False}),
        json.dumps({"version": 1, "series": PAIRS}),
        json.dumps({"price": dict(PAIRS)}),
        "\n".join(map(json.dumps, RECORDS)),
        f"// synthetic\n{json.dumps(RECORDS)}",
        f"```json\n{json.dumps(RECORDS)}\n```",
        "<a>" + "".join(f"<b><time>{time}</time><x>{value}</x></b>" for time, value in PAIRS) + "</a>",
        "<!-- synthetic --><a>" + "".join(f'<b time="{time}">{value}</b>' for time, value in PAIRS) + "</a>",
    ],
    ids=lambda text: text[:24],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_shapes_of_a_list_of_records(tmp_path, text, encoding):
    assert read(write(tmp_path, [text], encoding=encoding)) == prices(24)


def test_what_stands_around_the_records_gives_their_unit_and_tells_them_apart(tmp_path):
    areas = [{"area": "A", "rows": RECORDS}, {"area": "B", "rows": [each | {"price": 1} for each in RECORDS]}]
    path = write(tmp_path, [json.dumps({"meta": {"unit": "ct/kWh"}, "areas": areas})])
    assert '"area" = "A"' in refused("data-rows", read, path)
    assert read(path, where={"area": "B"}) == [10] * 24


def test_two_lists_are_never_mixed(tmp_path):
    other = [*RECORDS[:5], RECORDS[5] | {"price": 1}, *RECORDS[6:]]
    path = write(tmp_path, [json.dumps({"NO1": RECORDS, "NO2": other})])
    assert 'sheet = "NO1"' in refused("data-rows", read, path, fill="previous")
    assert read(path, sheet="NO1") == prices(24)


def test_a_null_is_a_gap(tmp_path):
    path = write(tmp_path, [json.dumps([*RECORDS[:2], RECORDS[2] | {"price": None}, *RECORDS[3:]])])
    assert "row 3 has no value" in refused("data-gap", read, path)


def test_documents_in_an_archive_count_only_where_it_has_no_table(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("reply.json", "\n".join(awattar(starts())))
    assert read(tmp_path / "a.zip") == prices(24)
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("table.csv", "\n".join(["time,x", *(f"{time},1" for time in TIMES)]))
    assert read(tmp_path / "a.zip") == [1] * 24


def test_a_table_may_name_its_columns_in_angle_brackets(tmp_path):
    assert read(write(tmp_path, ["<TIME>,<CLOSE>", *(f"{time},{x}" for time, x in PAIRS)])) == prices(24)


def test_points_left_out_repeat_and_the_step_changes_between_series(tmp_path):
    hours = entsoe_series(MIDNIGHT, TWO, "PT60M", [(1, 5)])
    quarters = entsoe_series(TWO, FOUR, "PT15M", [(4, 2.5), (1, -1), (7, 3)])
    path = write(tmp_path, entsoe_document(hours, quarters))
    assert read(path, span("2024-05-13", 4, minutes=15)) == [5] * 8 + [-1] * 3 + [2.5] * 3 + [3] * 2
    assert str(unit_of(path)) == "EUR/MWh"


def test_points_left_out_of_a_full_curve_are_gaps(tmp_path):
    path = write(tmp_path, entsoe_document(entsoe_series(MIDNIGHT, FOUR, "PT1H", [(1, 5), (3, 6)], "A01")))
    np.testing.assert_array_equal(observe(path).lenient(span("2024-05-13", 4)), [5, np.nan, 6, np.nan])


def test_two_auctions_in_one_document(tmp_path):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    second = entsoe_series(MIDNIGHT, TWO, "PT15M", [(1, 9)], more=f"<{tag}>2</{tag}>")
    path = write(tmp_path, entsoe_document(entsoe_series(MIDNIGHT, TWO, "PT60M", [(1, 5)]), second))
    assert '{ "sequence" = "1" }' in refused("data-rows", observe, path)
    assert read(path, span("2024-05-13", 2), where={"sequence": 1}) == [5, 5]


def test_daily_points_follow_the_clock(tmp_path):
    days = entsoe_series("2024-03-30T23:00Z", "2024-04-01T22:00Z", "P1D", [(1, 5), (2, 6)])
    assert read(write(tmp_path, entsoe_document(days)), day("2024-04-01")) == [6] * 24


def document(*arguments):
    return "".join(entsoe_document(entsoe_series(*arguments)))


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        (json.dumps(RECORDS)[:-1], "data-unreadable", "cut off"),
        ("{'time': 1}", "data-unreadable", "double quotes"),
        ('{"error": {"message": "Bad token"}}', "data-unreadable", "`Bad token`"),
        ('{"data": []}', "data-unreadable", "no list of records"),
        ('{"2024-10-27 02:00": 1, "2024-10-27 02:00": 2}', "data-layout", "twice"),
        ("[" * 70 + "]" * 70, "limit", "nesting"),
        ("[" * 100_000, "limit", "nesting"),
        ("<a>" * 70 + "</a>" * 70, "limit", "nesting"),
        ("<a><b>1</b>", "data-unreadable", "cut off"),
        ('<!DOCTYPE a [<!ENTITY b "cc">]><a>&b;</a>', "data-unreadable", "document type"),
        ('<!DOCTYPE a SYSTEM "synthetic.dtd"><a/>', "data-unreadable", "document type"),
        ("<!DOCTYPE html><html></html>", "data-unreadable", "web page"),
        (
            "<A_MarketDocument><Reason><text>No data</text></Reason></A_MarketDocument>",
            "data-unreadable",
            "No data",
        ),
        (document(MIDNIGHT, TWO, "PT60M", [(3, 1)]), "data-layout", "position `3`"),
        (document(MIDNIGHT, TWO, "PT45M", [(1, 1)]), "data-layout", "whole number"),
        (document(MIDNIGHT, TWO, "PT60M", [(1, 1)], "A05"), "data-layout", "`A05`"),
        (document("2024-05-13T00:00", TWO, "PT60M", [(1, 1)]), "data-layout", "no time"),
        (document(MIDNIGHT, "2199-01-01T00:00Z", "PT1M", [(1, 1)]), "limit", "nodes"),
    ],
    ids=lambda each: each[:16],
)
def test_what_is_refused(tmp_path, text, code, words):
    assert words in refused(code, observe, write(tmp_path, [text]))


@pytest.mark.parametrize("text", [json.dumps(RECORDS), "<a>" + "<b/>" * 60 + "</a>"], ids=["json", "xml"])
def test_the_limit_on_nodes(tmp_path, monkeypatch, text):
    monkeypatch.setattr(limits, "MAX_DOCUMENT_NODES", 50)
    assert "nodes" in refused("limit", observe, write(tmp_path, [text]))
