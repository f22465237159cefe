"""Every file is held against its zone, and told the zones that fit."""

import pytest

from tests.data.layouts import EASTERN_STANDARD, LONDON, NEW_YORK, numbered
from tests.data.making import BERLIN, day, later, observe, plain, refused, starts, warnings_of, write


@pytest.mark.parametrize(
    ("first", "written_in", "stated", "fits", "does_not"),
    [
        ("2024-03-30", BERLIN, "UTC", BERLIN, LONDON),
        ("2024-10-26", LONDON, "UTC", LONDON, BERLIN),
        ("2024-03-30", "Europe/Helsinki", BERLIN, "Europe/Helsinki", "UTC or"),
        ("2024-03-30", "UTC", BERLIN, "UTC or Etc/GMT-1", LONDON),
        ("2024-11-02", EASTERN_STANDARD, "America/Toronto", EASTERN_STANDARD, NEW_YORK),
        ("2024-03-09", "America/Chicago", BERLIN, "America/Chicago", "Australia"),
    ],
)
def test_a_stated_zone_warns_on_every_day_and_an_assumed_one_is_refused(
    tmp_path, first, written_in, stated, fits, does_not
):
    path = write(tmp_path, plain(starts(first, 4, written_in)))
    ((code, warning),) = warnings_of(path, day(first, stated), zone=stated)
    for message in (warning, refused("data-zone", observe, path, stated)):
        named = message.partition("The rows fit ")[2].partition(". ")[0]
        assert code == "data-zone" and fits in named and does_not not in named
    assert warnings_of(path, day(first, written_in), zone=written_in) == []


def ranges(folder, first):
    times = starts(first, 2, LONDON, 30)
    return write(
        folder, ["from,to,x", *(f"{t:%Y-%m-%d %H:%M},{later(t, 30):%Y-%m-%d %H:%M},1" for t in times)]
    )


def test_a_range_across_another_zones_clock_change(tmp_path):
    ((_, message),) = warnings_of(ranges(tmp_path, "2024-03-31"), day("2024-04-01"), zone="UTC")
    assert "row 3" in message and "90 min" in message and LONDON in message
    assert LONDON in refused("data-zone", observe, ranges(tmp_path, "2024-10-27"), zone="UTC")
    assert warnings_of(ranges(tmp_path, "2024-10-27"), day("2024-10-27"), zone=LONDON) == []


def test_numbered_periods_show_their_zone_by_their_count(tmp_path):
    def counted(first):
        times = numbered(starts(first, 3, LONDON, 30))
        return write(tmp_path, ["date,period,x", *(f"{t:%Y-%m-%d},{number},1" for _, t, number in times)])

    ((_, message),) = warnings_of(counted("2024-03-30"), day("2024-04-01", "UTC"))
    assert "23 hours" in message and LONDON in message
    assert LONDON in refused("data-zone", observe, counted("2024-10-26"), zone="UTC")


@pytest.mark.parametrize(
    ("header", "form"), [("time_utc,x", "%Y-%m-%d %H:%M"), ("time,x", "%Y-%m-%dT%H:%MZ")]
)
def test_local_times_that_are_called_utc(tmp_path, header, form):
    ((_, message),) = warnings_of(
        write(tmp_path, plain(starts("2024-03-30", 3), header, form)), day("2024-04-01")
    )
    assert "skips 2024-03-31 02:00" in message and BERLIN in message


def test_a_lost_repeated_hour_does_not_put_a_proven_zone_in_doubt(tmp_path):
    times = [t for t in starts("2024-03-30", 3) + starts("2024-10-26", 3) if not t.fold]
    path = write(tmp_path, plain(times))
    assert warnings_of(path, day("2024-10-26"), zone=BERLIN) == []
    assert BERLIN in warnings_of(path, day("2024-10-26"), zone="UTC")[0][1]


def test_standard_time_in_summer_is_told_its_zone(tmp_path):
    path = write(tmp_path, plain(starts("2024-07-01"), "time (EST),price"))
    assert EASTERN_STANDARD in refused("data-zone", observe, path)
