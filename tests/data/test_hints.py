"""What a file says beside its rows, and rows that look right but may not be."""

from datetime import UTC, timedelta

import pytest

from bessbid.data.describe import describe
from bessbid.data.user_tables import read_table
from bessbid.ir.settings.sources import FileKeys
from tests.data.layouts import LAYOUTS
from tests.data.making import (
    BERLIN,
    day,
    later,
    plain,
    price,
    prices,
    read,
    refused,
    span,
    starts,
    unit_of,
    warnings_of,
    write,
)

THREE_DAYS = starts("2024-05-12", days=3)
MIDDLE_DAY = prices(48)[24:]


def around_the_day(zone, header="time,price", form="%Y-%m-%d %H:%M"):
    """Whole days of `zone`, in which Berlin's 13 May holds `prices(24)`."""
    first = starts()[0].timestamp()
    times = starts("2024-05-12", days=3, zone=zone)
    return [header, *(f"{t:{form}},{price((t.timestamp() - first) // 3600)}" for t in times)]


@pytest.mark.parametrize(
    ("zone", "title", "column"),
    [
        ("UTC", "", "utctime"),
        ("UTC", "", "DATETIMEUTC"),
        ("UTC", "", "UTCTimestamp"),
        ("UTC", "Prices (UTC)", "time"),
        ("UTC", "# All timestamps in UTC", "time"),
        ("UTC", "Alle Zeiten in UTC", "time"),
        ("America/New_York", "", "Timestamp Eastern Time"),
        ("America/Los_Angeles", "All times are Pacific Prevailing Time", "time"),
        ("Europe/Helsinki", "", "time (Eastern European Time)"),
        ("Etc/GMT+5", "Times are EST (UTC-5)", "time"),
        (BERLIN, "Exported 2024-05-20 10:00 UTC", "time"),
        (BERLIN, "Last updated 2024-05-20 (UTC)", "time"),
        (BERLIN, "Prices by hours at HB_WEST", "time"),
    ],
)
def test_the_zone_in_a_name_or_title(tmp_path, zone, title, column):
    assert read(write(tmp_path, [title, *around_the_day(zone, f"{column},price")])) == prices(24)


@pytest.mark.parametrize("name", ["Zeitzone von", "zone", "Time Zone"])
def test_the_zone_in_a_column(tmp_path, name):
    lines = around_the_day("UTC", f"time,{name},price", "%Y-%m-%d %H:%M,UTC")
    assert read(write(tmp_path, lines)) == prices(24)


def test_a_bidding_zone_is_no_time_zone(tmp_path):
    assert read(write(tmp_path, plain(starts(), "time,zone,price", "%Y-%m-%d %H:%M,WEST"))) == prices(24)


@pytest.mark.parametrize(
    "title",
    [
        "time in UTC and local_time in Europe/Berlin",
        "Times are CET/CEST (UTC+1)",
        "Stored in UTC and shown in local time",
        "All times are Eastern Standard Time (EST)",
    ],
)
def test_a_title_that_leaves_the_zone_open(tmp_path, title):
    path = write(tmp_path, [title, *around_the_day("Etc/GMT+5")])
    refused("data-zone", read, path)
    assert read(path, zone="Etc/GMT+5") == prices(24)


def test_an_open_zone_in_a_table_of_orders(tmp_path):
    table = read_table(write(tmp_path, plain(starts(), "start (UTC+05:30),price")), ["start"])
    refused("data-zone", table.times, "start", BERLIN)


def test_files_whose_titles_differ_in_their_offset(tmp_path):
    write(tmp_path, ["Time zone: UTC+1", *plain(starts("2024-01-13"))], "a.csv")
    write(tmp_path, ["Time zone: UTC+2", *plain(starts())], "b.csv")
    assert read(tmp_path / "*.csv") == read(tmp_path / "*.csv", day("2024-01-13")) == prices(24)


def test_notes_below_the_data(tmp_path):
    path = write(tmp_path, [*around_the_day("UTC"), "All times are UTC", "Prices in ct/kWh"])
    assert read(path) == [10 * value for value in prices(24)]
    refused("data-unit", read, path, unit="EUR/MWh")


def test_thousands_of_a_currency(tmp_path):
    path = write(tmp_path, plain(starts(), "time,price [kEUR/MWh]"))
    assert read(path) == [1000 * value for value in prices(24)]


def test_nord_pool_in_another_zone(tmp_path):
    times = starts(zone="Europe/Helsinki", minutes=15)
    path = write(tmp_path, [line.replace("CET", "EET") for line in LAYOUTS["nord_pool_portal"].lines(times)])
    assert read(path, day(zone="Europe/Helsinki", minutes=15)) == prices(96)
    assert str(unit_of(path)) == "EUR/MWh"


def test_a_title_that_says_that_stamps_are_ends(tmp_path):
    path = write(tmp_path, ["All times are hour ending", *plain(map(later, THREE_DAYS[:-3]))])
    assert read(path) == MIDDLE_DAY


@pytest.mark.parametrize(("seconds", "stamps"), [(3540, "end"), (3599, "end"), (-1, "start")])
def test_stamps_just_short_of_the_hour(tmp_path, seconds, stamps):
    times = [t + timedelta(seconds=seconds) for t in THREE_DAYS]
    path = write(tmp_path, plain(times, form="%Y-%m-%d %H:%M:%S"))
    refused("data-ambiguous", read, path)
    assert read(path, stamps=stamps) == MIDDLE_DAY


def test_stamps_in_the_middle_of_the_hour(tmp_path):
    path = write(tmp_path, plain(later(t, 30) for t in THREE_DAYS))
    assert "middles" in refused("data-ambiguous", read, path)


def test_hours_of_a_zone_that_is_half_an_hour_off(tmp_path):
    times = [t.astimezone(UTC) for t in starts(zone="Asia/Kolkata")]
    path = write(tmp_path, plain(times, form="%Y-%m-%dT%H:%MZ"))
    assert read(path, day(zone="Asia/Kolkata"), stamps="start") == prices(24)


@pytest.mark.parametrize("hour", [4, 23])
@pytest.mark.parametrize("days", [1, 3])
def test_a_trading_day_that_does_not_start_at_midnight(tmp_path, hour, days):
    rows = [f"2024-05-{13 + n // 24},{(hour + n) % 24:02}:00,{n}" for n in range(24 * days)]
    assert "trading day" in refused("data-ambiguous", read, write(tmp_path, ["date,time,price", *rows]))


def test_one_date_beside_the_clocks_of_two_zones(tmp_path):
    rows = [f"{t:%Y-%m-%d},{later(t, -60):%H:%M},{t:%H:%M},{price(n)}" for n, t in enumerate(starts())]
    path = write(tmp_path, ["date,UK time,CET/CEST time,price", *rows])
    refused("data-column", read, path)
    assert read(path, time_column="CET/CEST time") == prices(24)


@pytest.mark.parametrize(("label", "first"), [("Hr{}", 1), ("{}h", 0), ("{} Uhr", 0)])
def test_more_names_for_the_hours_of_a_row(tmp_path, label, first):
    header = ",".join(["date", *(label.format(first + n) for n in range(24))])
    assert read(write(tmp_path, [header, ",".join(map(str, ["2024-05-13", *prices(24)]))])) == prices(24)


@pytest.mark.parametrize("name", ["Settlement Period", "SP", "Quarter hour"])
def test_24_short_periods_are_not_taken_for_hours(tmp_path, name):
    path = write(tmp_path, [f"date,{name},price", *(f"2024-05-13,{n + 1},{price(n)}" for n in range(24))])
    assert "`step`" in refused("data-ambiguous", read, path)
    assert read(path, span("2024-05-13", 12, minutes=30), step=0.5) == prices(24)


def test_a_long_day_that_lacks_an_hour_is_in_doubt(tmp_path):
    *rows, last, end = LAYOUTS["omie"].lines(starts("2024-10-27"))
    keys, long_day = {"column": "Spain", "fill": "linear"}, day("2024-10-27")
    ((code, message),) = warnings_of(write(tmp_path, [*rows, end]), long_day, **keys)
    assert code == "data-zone" and "row 5: this day has 25 hours" in message
    assert warnings_of(write(tmp_path, [*rows, last, end]), long_day, **keys) == []


@pytest.mark.parametrize(
    ("column", "zone", "count"),
    [
        ("MTU (CET/CEST)", "Europe/Helsinki", 1),
        ("time (EST)", "America/Chicago", 1),
        ("time (UTC+1)", "Europe/Helsinki", 1),
        ("MTU (CET/CEST)", "Europe/Oslo", 0),
        ("time (CET)", "Etc/GMT-1", 0),
        ("time (GMT+2)", BERLIN, 0),
        ("time (CST)", "Asia/Shanghai", 0),
    ],
)
def test_a_stated_zone_against_the_file(tmp_path, column, zone, count):
    found = warnings_of(write(tmp_path, plain(THREE_DAYS, f"{column},price")), zone=zone)
    assert [code for code, _ in found] == ["data-zone"] * count


def test_a_stated_zone_against_the_publisher(tmp_path):
    path = write(tmp_path, LAYOUTS["aemo"].lines(starts(zone="Australia/Brisbane", minutes=5)))
    ((_, message),) = warnings_of(path, column="RRP", zone="Australia/Sydney")
    assert "AEMO writes them in Australia/Brisbane" in message
    assert warnings_of(path, column="RRP", zone="Etc/GMT-10") == []


@pytest.mark.parametrize("marker", ["-999", "9999", "-9999.99", "999999"])
def test_a_marker_warns_where_it_is_used(tmp_path, marker):
    lines = plain(THREE_DAYS, "time,price [ct/kWh]")
    lines[30] = f"2024-05-13 05:00,{marker}"
    path = write(tmp_path, lines)
    ((code, message),) = warnings_of(path)
    assert code == "data-marker" and f"row 31: {marker} " in message
    assert read(path)[5] == pytest.approx(10 * float(marker))
    assert warnings_of(path, day("2024-05-12")) == warnings_of(path, day("2024-05-14")) == []
    assert [each.code for each in describe(path, FileKeys())["problems"]] == ["data-marker"]


def test_nines_among_larger_values_are_no_marker(tmp_path):
    path = write(tmp_path, ["time,load", *(f"{t:%Y-%m-%d %H:%M},{9990 + t.hour}" for t in starts())])
    assert warnings_of(path) == []
