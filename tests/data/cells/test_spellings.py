"""One table, saved and typed in the ways that people and programs do."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bessbid.data.cells.numbers import parse_numbers
from tests.data.making import day, plain, prices, read, refused, span, starts, unit_of, write

LINES = plain(starts(), "time,Price [€/MWh]")
HEADER, *ROWS = LINES
SAME = {
    "semicolons and decimal commas": [line.replace(",", ";").replace(".", ",") for line in LINES],
    "tabs": [line.replace(",", "\t") for line in LINES],
    "bars": [line.replace(",", "|") for line in LINES],
    "spaces": ["time  €/MWh", *(row.replace(" ", "T").replace(",", "   ") for row in ROWS)],
    "quoted decimal commas": [HEADER, *(row.replace(",", ',"').replace(".", ",") + '"' for row in ROWS)],
    "padding": [" " + line.replace(",", " , ") + " " for line in LINES],
    "trailing separators": [line + "," for line in LINES] + [",,", ",,"],
    "reversed columns": [",".join(line.split(",")[::-1]) for line in LINES],
    "reversed rows": [HEADER, *ROWS[::-1]],
    "shuffled rows": [HEADER, *ROWS[1::2], *ROWS[::2]],
    "blank lines": ["", HEADER, "   ", *ROWS[:5], "", *ROWS[5:], ""],
    "title": ["Synthetic prices, hourly", "", *LINES],
    "details": ["Exported,2024-06-01 10:00 UTC", "Rows,24", *LINES],
    "comments": ["# Synthetic", "# 24 rows", *LINES],
    "totals": [*LINES, "Total,369", "Source: made up, by hand, for a test"],
    "units row": ["time,Price", ",€/MWh", *ROWS],
    "group row": ["When,Market", *LINES],
    "separator hint": ["sep=:", "time:€/MWh", *(f'"{row[:16]}":{row[17:]}' for row in ROWS)],
    "code fence": ["```csv", *LINES, "```"],
    "joined downloads": [HEADER, *ROWS[:14], "\ufeff" + HEADER, *ROWS[10:]],
    "unit beside numbers": ["time,Price", *(row + " €/MWh" for row in ROWS)],
    "unit column": ["time,Price,unit", *(row + ",EUR/MWh" for row in ROWS)],
    "row numbers": ["," + HEADER, *(f"{n},{row}" for n, row in enumerate(ROWS))],
}


@pytest.mark.parametrize("name", SAME)
def test_shapes(tmp_path, name):
    path = write(tmp_path, SAME[name])
    assert read(path) == prices(24)
    assert str(unit_of(path)) == "EUR/MWh"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "a.CSV").write_bytes(line_end.join(LINES).encode(encoding))
    assert read(tmp_path / "a.CSV", column="Price [€/MWh]") == prices(24)


def test_another_code_page_is_asked_for_where_it_matters(tmp_path):
    path = write(tmp_path, plain(starts(), "время,Цена [€/MWh]"), encoding="cp1251")
    assert "`encoding`" in refused("data-column", read, path, column="Цена")
    assert "`unit`" in refused("data-unit", read, path)
    assert read(path, column="Цена", encoding="cp1251") == prices(24)
    assert "utf-8" in refused("data-encoding", read, path, encoding="utf-8")


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1\xa0234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        ("1.234", ",", 1234),
        ("\u22125.5", ".", -5.5),
        ("(5.5)", ".", -5.5),
        ("5,5-", ",", -5.5),
        ("-$5.50", ".", -5.5),
        ("+1,5E-2", ",", 0.015),
        ("\uff11\uff12", ".", 12),
        (",5", ",", 0.5),
    ],
)
def test_numbers(cell, mark, value):
    assert parse_numbers(np.array([cell], object), mark).values.tolist() == [value]


@pytest.mark.parametrize(
    "cell", ["about 5", "inf", "1e999", "1_000", "1,5", "1.2.3", "--5", "(5", "5 6", "#DIV/0!", "5 apples"]
)
def test_what_is_no_number(cell):
    parsed = parse_numbers(np.array([cell, "1"], object), ".")
    assert parsed.dirty.tolist() == [True, False] and math.isnan(parsed.values[0])


@given(st.integers(-(10**11), 10**11), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers_read_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_numbers(np.array([text], object), marks[1]).values[0] == cents / 100


def test_a_mark_that_reads_both_ways_is_refused_unless_something_settles_it(tmp_path):
    two = span("2024-05-13", 2)
    path = write(tmp_path, ["period;load", "1;1.234", "2;987"])
    message = refused("data-ambiguous", read, path, two)
    assert "`1.234`" in message and "row 2" in message and "`decimal`" in message
    assert read(path, two, decimal=",") == [1234, 987]
    assert read(path, two, decimal=".") == [1.234, 987]
    assert read(write(tmp_path, ["period;load;x2", "1;1.234;0,5", "2;987;1"]), two, column="load") == [
        1234,
        987,
    ]
    assert "row 3" in refused("data-ambiguous", read, write(tmp_path, ["period;load", "1;1.5", "2;1,5"]), two)


def test_a_decimal_comma_that_splits_a_cell_is_not_read_as_the_whole_part(tmp_path):
    everywhere = write(tmp_path, [HEADER, *(row.replace(".", ",") for row in ROWS)])
    assert "more cells" in refused("data-layout", read, everywhere, column="Price")
    once = write(tmp_path, [HEADER, *ROWS[:3], ROWS[3].replace(".", ","), *ROWS[4:]])
    assert "row 5" in refused("data-number", read, once, column="Price")


def test_a_row_that_lacks_a_cell_is_not_read_shifted(tmp_path):
    path = write(tmp_path, ["period,low,high", "1,1,10", "2,20", "3,3,30"])
    assert "row 3" in refused("data-number", read, path, span("2024-05-13", 3), column="low")


def test_an_open_quote_is_named(tmp_path):
    assert "row 4" in refused("data-layout", read, write(tmp_path, [*LINES[:3], '"' + LINES[3], *LINES[4:]]))


def test_a_damaged_first_row_does_not_become_the_header(tmp_path):
    path = write(tmp_path, [HEADER, "2024-05-13 00:00,about 5", *ROWS[1:]])
    assert "row 2: `about 5`" in refused("data-number", read, path)
    assert "row 2" in refused("data-time", read, write(tmp_path, [HEADER, "2024-05-1x 00:00,5", *ROWS[1:]]))


def test_header_row_and_separator_can_be_stated(tmp_path):
    path = write(tmp_path, ["time~price", "Monday~first", *(row.replace(",", "~") for row in ROWS)])
    assert read(path, header_row=2, separator="~", column="first") == prices(24)
    assert "row 99" in refused("data-layout", read, path, header_row=99)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"time,price\n", "no rows"),
        (b"<!DOCTYPE html><html>Please log in</html>", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "Excel"),
        (b"\x80\x04\x95", "pickle"),
        (b"PK\x03\x04" + bytes(100), "damaged"),
        (b"PAR1" + bytes(100), "damaged"),
        (bytes(range(32)) * 20, "not a text file"),
    ],
)
def test_what_is_no_table(tmp_path, content, cause):
    (tmp_path / "a.csv").write_bytes(content)
    assert cause in refused("data-unreadable", read, tmp_path / "a.csv")


def test_a_file_without_times_is_refused_without_quoting_it(tmp_path):
    message = refused(
        "data-layout", read, write(tmp_path, ["[private]", "word = secret", "5"]), day(), column="x"
    )
    assert "secret" not in message and "private" not in message


@pytest.mark.parametrize(
    ("header", "unit", "factor"),
    [
        ("Load [kW]", "MW", 1e-3),
        ("load_kw", "MW", 1e-3),
        ("outputMW", "MW", 1),
        ("Plant 50 MW output (kWh)", "MWh", 1e-3),
        ("Preis in ct/kWh", "money/MWh", 10),
        ("price_eur_per_kwh", "EUR/MWh", 1000),
        ("Price (p/kWh)", "GBP/MWh", 10),
        ("Reserve [EUR/MW/h]", "EUR/MWh", 1),
        ("Availability (%)", "number", 0.01),
        ("Plant 50 MW", "None", 1),
        ("Wind (m/s)", "None", 1),
        ("Irradiance [W/m2]", "None", 1),
        ("Zone W (all)", "None", 1),
    ],
)
def test_units_in_headers(tmp_path, header, unit, factor):
    path = write(tmp_path, plain(starts(), f"time,{header}"))
    assert str(unit_of(path)) == unit
    assert read(path) == pytest.approx([value * factor for value in prices(24)])


@pytest.mark.parametrize(
    ("header", "stated"),
    [
        ("[kW]", "MW"),
        ("[MWh]", "MW"),
        ("[€/MWh]", "USD/MWh"),
        ("[$/MWh]", "EUR/MWh"),
        ("(ct/kWh)", "EUR/kWh"),
        ("(DKK)", "EUR/MWh"),
    ],
)
def test_a_stated_unit_may_not_contradict_the_header(tmp_path, header, stated):
    message = refused(
        "data-unit", unit_of, write(tmp_path, plain(starts(), f"time,Price {header}")), unit=stated
    )
    assert header[1:-1] in message and stated in message


@pytest.mark.parametrize(
    ("header", "stated"), [("($/MWh)", "AUD/MWh"), ("(kr/MWh)", "SEK/MWh"), ("(EUR)", "EUR/MWh")]
)
def test_a_unit_that_the_header_leaves_open_is_asked_for(tmp_path, header, stated):
    path = write(tmp_path, plain(starts(), f"time,Price {header}"))
    assert "Set `unit`" in refused("data-unit", unit_of, path)
    assert str(unit_of(path, unit=stated)) == stated


def test_every_place_that_gives_a_unit_counts(tmp_path):
    assert "`€/MWh`, `kW`" in refused("data-unit", unit_of, write(tmp_path, [HEADER, ",kW", *ROWS]))
    in_dollars = [row.replace(",", ",$") for row in ROWS]
    assert "`$`" in refused("data-unit", unit_of, write(tmp_path, [HEADER, *in_dollars]))
    assert read(write(tmp_path, ["time,LMP ($/MWh)", *in_dollars]), unit="USD/MWh") == prices(24)


def test_a_currency_column_is_held_against_the_header(tmp_path):
    rows = [row + ",PLN" for row in ROWS]
    assert str(unit_of(write(tmp_path, ["time,Price [Currency/MWh],Currency", *rows]))) == "PLN/MWh"
    assert "PLN" in refused("data-unit", unit_of, write(tmp_path, [HEADER + ",Currency", *rows]))
    mixed = write(tmp_path, ["time,Price,Currency", *rows[:12], *(row + ",EUR" for row in ROWS[12:])])
    assert "`EUR`, `PLN`" in refused("data-unit", unit_of, mixed, unit="EUR/MWh")
