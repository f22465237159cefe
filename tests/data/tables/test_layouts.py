import gzip
import zipfile
from datetime import UTC, time

import openpyxl
import pandas as pd
import pytest

from bessbid.ir.units import parse_unit
from tests.data.layouts import LAYOUTS
from tests.data.making import (
    BERLIN,
    day,
    plain,
    price,
    prices,
    read,
    refused,
    span,
    starts,
    unit_of,
    workbook,
    write,
)

FIRST_DAYS = {
    "Europe": {"summer": "2024-06-03", "forward": "2024-03-30", "back": "2024-10-26"},
    "America": {"summer": "2024-06-03", "forward": "2024-03-09", "back": "2024-11-02"},
    "Australia": {"summer": "2024-01-03", "forward": "2024-10-05", "back": "2024-04-06"},
}


@pytest.mark.parametrize("season", ["summer", "forward", "back"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_its_own_zone_step_and_unit(tmp_path, name, season):
    layout = LAYOUTS[name]
    times = starts(FIRST_DAYS[layout.zone.split("/")[0]][season], 3, layout.zone, layout.minutes)
    path = write(tmp_path, layout.lines(times), encoding=layout.encoding)
    # The horizon is in a far zone, so that the file's own cannot be right by default.
    timeline = span(times[0].isoformat(), len(times) * layout.minutes / 60, "Asia/Kolkata", layout.minutes)
    assert read(path, timeline, **layout.keys) == prices(len(times))
    assert unit_of(path, **layout.keys) == parse_unit(layout.unit)


@pytest.mark.parametrize("date", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize(
    "name", ["smard", "entsoe_gui", "omie", "nord_pool", "days_by_count", "days_by_clock"]
)
def test_a_file_of_only_the_day_of_a_clock_change(tmp_path, name, date):
    layout = LAYOUTS[name]
    times = starts(date, minutes=layout.minutes)
    path = write(tmp_path, layout.lines(times))
    assert read(path, day(date, minutes=layout.minutes), **layout.keys) == prices(len(times))


def naive_rows(times, offset=0):
    return [[t.replace(tzinfo=None), price(n + offset)] for n, t in enumerate(times)]


def test_sheets_are_joined_and_notes_passed_over(tmp_path):
    times, header = starts(days=2), ["time", "price [EUR/MWh]"]
    path = workbook(
        tmp_path,
        Notes=[["Synthetic prices"], ["Made on", "2024-01-01"]],
        Monday=[header, *naive_rows(times[:24])],
        Tuesday=[[], [None, *header], *([None, *row] for row in naive_rows(times[24:], 24))],
    )
    assert read(path, span("2024-05-13", 48)) == prices(48)


def test_sheets_that_disagree_are_named_and_one_can_be_picked(tmp_path):
    header = ["time", "price"]
    path = workbook(tmp_path, North=[header, *naive_rows(starts())], South=[header, *naive_rows(starts(), 1)])
    message = refused("data-conflict", read, path)
    assert "`North`, row 2" in message and "`South`, row 2" in message
    assert read(path, sheet="South") == prices(25)[1:]
    assert "Did you mean `South`" in refused("data-column", read, path, sheet="Suoth")


def test_a_workbook_with_a_row_for_each_day_and_typed_times(tmp_path):
    rows = [["Day", *(time(hour) for hour in range(24)), "Mean"], [starts()[0].date(), *prices(24), 1.5]]
    assert read(workbook(tmp_path, Prices=rows)) == prices(24)


def test_a_workbook_that_understates_its_size_is_read_whole(tmp_path):
    path = workbook(tmp_path, Prices=[["time", "price"], *naive_rows(starts())])
    with zipfile.ZipFile(path) as honest, zipfile.ZipFile(tmp_path / "short.xlsx", "w") as short:
        for name in honest.namelist():
            short.writestr(name, honest.read(name).replace(b'ref="A1:B25"', b'ref="A1"'))
    assert read(tmp_path / "short.xlsx") == prices(24)


@pytest.mark.parametrize("header", ["share", "share [%]"])
def test_a_cell_shown_as_a_percentage_is_scaled_once(tmp_path, header):
    path = workbook(tmp_path, Shares=[["period", header], [1, 0.25], [2, 1]])
    book = openpyxl.load_workbook(path)
    for cell in book.active["B"]:
        cell.number_format = "0.0%"
    book.save(path)
    assert read(path, span("2024-05-13", 2)) == [0.25, 1]


def test_a_titles_unit_yields_only_for_another_quantity(tmp_path):
    path = write(tmp_path, ["Prices in EUR/MWh", "period,price,volume", "1,10,3", "2,20,4"])
    assert read(path, span("2024-05-13", 2), column="volume", unit="MW") == [3, 4]
    refused("data-unit", unit_of, path, column="price", unit="EUR/kWh")


def test_typed_numbers_ignore_the_decimal_mark_of_text_cells(tmp_path):
    path = workbook(tmp_path, Load=[["period", "load"], [1, 1.234], [2, "1.234"], [3, "0,5"]])
    assert read(path, span("2024-05-13", 3)) == [1.234, 1234, 0.5]


@pytest.mark.parametrize("zone", [BERLIN, UTC, None])
@pytest.mark.parametrize("as_index", [True, False])
def test_parquet(tmp_path, zone, as_index):
    index = pd.DatetimeIndex(starts("2024-10-27"))
    index = index.tz_convert(zone) if zone else index.tz_localize(None)
    frame = pd.DataFrame({"area": "A", "price": [0.1, *prices(24)]}, index).astype({"price": "float32"})
    (frame if as_index else frame.reset_index(names="time")).to_parquet(tmp_path / "synthetic.parquet")
    assert read(tmp_path / "synthetic.parquet", day("2024-10-27"), where={"area": "A"}) == [0.1, *prices(24)]


def test_zip_and_gzip(tmp_path):
    text = "\n".join(plain(starts())).encode()
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.txt", "Synthetic.")
        archive.writestr("a.csv", text)
    assert read(tmp_path / "a.csv.gz") == read(tmp_path / "a.zip") == prices(24)


def test_a_pattern_joins_files_whose_dates_settle_each_other(tmp_path):
    folder = tmp_path / "prices [old]"
    folder.mkdir()
    for date in ("2024-05-11", "2024-05-13"):
        write(folder, plain(starts(date), form="%m/%d/%Y %H:%M"), f"{date}.csv")
    write(folder, ["locked"], "~$2024-05-11.csv")
    assert read(folder / "*.csv", day("2024-05-11")) == prices(24)
    assert "No file matches" in refused("data-unreadable", read, folder / "*.xlsx")


def test_a_pattern_joins_a_publishers_old_and_new_layout(tmp_path):
    write(tmp_path, LAYOUTS["entsoe_classic"].lines(starts("2025-09-30")), "a.csv")
    write(tmp_path, LAYOUTS["entsoe_gui"].lines(starts("2025-10-01", minutes=15)), "b.csv")
    found = read(tmp_path / "?.csv", span("2025-09-30T23:00", 2, minutes=30))
    assert found == [price(23), price(23), price(0.5), price(2.5)]


@pytest.mark.parametrize(
    ("header", "code"),
    [("time,load", "data-layout"), ("time,price [kW]", "data-layout"), ("period,price", "data-layout")],
)
def test_a_pattern_does_not_join_different_quantities(tmp_path, header, code):
    write(tmp_path, plain(starts()), "a.csv")
    lines = [header, "1,5", "2,6"] if "period" in header else plain(starts("2024-05-14"), header)
    write(tmp_path, lines, "b.csv")
    assert "b.csv" in refused(code, read, tmp_path / "*.csv")


def test_titles_in_two_currencies_are_not_joined(tmp_path):
    write(tmp_path, ["Prices in EUR/MWh", *plain(starts())], "a.csv")
    write(tmp_path, ["Prices in NOK/MWh", *plain(starts("2024-05-14"))], "b.csv")
    assert "NOK/MWh" in refused("data-unit", read, tmp_path / "*.csv")


def test_several_candidates_are_listed(tmp_path):
    times = starts(zone="America/New_York")
    path = write(tmp_path, LAYOUTS["nyiso"].lines(times))
    message = refused("data-column", read, path)
    assert "`LBMP ($/MWHr)`, `Marginal Cost Losses ($/MWHr)`" in message and "PTID" not in message
    message = refused("data-rows", read, path, column="LBMP")
    assert "`Name` has `A`, `B`" in message and 'where = { "Name" = "A" }' in message
    assert "`A`, `B`" in refused("data-rows", read, path, column="LBMP", where={"Name": "Z"})
    assert "before" in refused("data-rows", read, path, column="LBMP", where={"Name": "A", "PTID": 101})
    assert "Did you mean `Name`" in refused("data-column", read, path, where={"Nme": "A"})


def test_columns_of_one_name_are_told_apart(tmp_path):
    rows = [f"{t:%Y-%m-%d %H:%M},1,{price(n)}" for n, t in enumerate(starts())]
    twice = write(tmp_path, ["time,price,price", *rows])
    assert "`price #2`, `price #3`" in refused("data-column", read, twice, column="price")
    assert read(twice, column="price #3") == prices(24)
    assert read(write(tmp_path, [",North,South", "time,price,price", *rows]), column="South price") == prices(
        24
    )
    assert read(write(tmp_path, rows), column="#3") == prices(24)
