import numpy as np
import pandas as pd
import pytest

from bessbid.data.user_tables import read_table
from tests.data.making import BERLIN, refused, write

COLUMNS = ("start", "side", "price")


def test_texts_numbers_and_times(tmp_path):
    lines = [
        "My orders",
        "",
        "Start;Side;Price",
        "2024-10-27T02:00+01:00;sell;1.234,5",
        "27.10.2024 04:00;buy;",
    ]
    table = read_table(write(tmp_path, lines, encoding="utf-16"), COLUMNS)
    assert len(table) == 2 and "side" in table and "market" not in table
    assert table.texts("side") == ["sell", "buy"]
    np.testing.assert_array_equal(table.numbers("price"), [1234.5, np.nan])
    assert list(table.times("start", BERLIN)) == list(
        pd.to_datetime(["2024-10-27T01:00Z", "2024-10-27T03:00Z"])
    )
    assert table.place(1).endswith("synthetic.csv, row 5")


def test_a_table_may_have_no_rows(tmp_path):
    table = read_table(write(tmp_path, ["start,side,price"]), COLUMNS)
    assert (table.texts("side"), len(table.numbers("price")), len(table.times("start", BERLIN))) == ([], 0, 0)


def test_no_row_is_dropped_or_guessed(tmp_path):
    table = read_table(write(tmp_path, ["start,side,price", "2024-10-27 02:00,buy,n/a"]), COLUMNS)
    assert "`n/a`" in refused("data-number", table.numbers, "price")
    assert "offset" in refused("data-zone", table.times, "start", BERLIN)
    table = read_table(
        write(tmp_path, ["start,side,price", "2024-05-13 02:00,buy,1", "later,buy,2"]), COLUMNS
    )
    assert "row 3" in refused("data-time", table.times, "start", BERLIN)
    refused("data-column", read_table, write(tmp_path, ["start,price", "2024-05-13 02:00,1"]), COLUMNS)
    split = ["start,side,price", "2024-05-13 02:00,buy,1", "2024-05-13 03:00,buy,1,5"]
    assert "row 3" in refused("data-layout", read_table, write(tmp_path, split), COLUMNS)


@pytest.mark.parametrize(
    "last", ["Total,,3.5", "Summe:,,3.5", ",total,3.5", "Total sell,sell,2", ",,3.5", "TOTAL"]
)
def test_totals_below_the_last_row_are_passed_over(tmp_path, last):
    rows = ["start,side,price", "2024-05-13 02:00,buy,1.5", "2024-05-13 03:00,sell,2"]
    assert read_table(write(tmp_path, [*rows, last]), COLUMNS).texts("side") == ["buy", "sell"]


@pytest.mark.parametrize("rows", [[",,7"], [",buy,1.5"], ["Total,,1.5", "2024-05-13 03:00,sell,2"]])
def test_a_row_that_may_be_an_order_is_no_total(tmp_path, rows):
    table = read_table(write(tmp_path, ["start,side,price", "2024-05-13 02:00,buy,1.5", *rows]), COLUMNS)
    assert "row 3" in refused("data-time", table.times, "start", BERLIN)
