from datetime import UTC, datetime

import numpy as np
import pytest

from tests.data.making import (
    BERLIN,
    HOUR,
    day,
    later,
    observe,
    plain,
    price,
    prices,
    read,
    refused,
    span,
    starts,
    write,
)

SPRING, AUTUMN = "2024-03-31", "2024-10-27"


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.000",
        "%Y-%m-%d %H:%M%z",
        "%Y-%m-%d %H:%M %Z",
        "%Y/%m/%d %H:%M",
        "%d.%m.%y %H.%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%a %d %b %Y %H:%M",
        "%d-%b-%y %H:%M",
        '"%B %d, %Y %I %p"',
        "%Y%m%dT%H%M%S",
        "%Y%m%d%H%M",
        "%Y%m%d%H",
    ],
)
def test_spellings_of_a_stamp(tmp_path, form):
    assert read(write(tmp_path, plain(starts(), form=form))) == prices(24)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time", lambda t: f"{45425 + t.hour / 24:.6f}"),
        ("unix_seconds", lambda t: f"{t.timestamp():.0f}"),
        ("timestamp", lambda t: f"{t.timestamp():.0f}000"),
        ("time", lambda t: f"{t:%Y-%m-%d %H:%M}-{later(t):%H:%M}"),
        ("time", lambda t: f"{t:%Y-%m-%d %H:%M} - {t:%Y-%m-%d %H}:59"),
        ("date,time", lambda t: f"{t:%Y-%m-%d,%H:%M}"),
        ("date,hour", lambda t: f"{t:%Y%m%d},{t.hour}"),
        ("date,hour", lambda t: f"{t:%Y-%m-%d} 00:00:00,{t.hour + 1}"),
        ("date,time", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}:00"),
        ("date,time", lambda t: f"{t:%Y-%m-%d},{later(t):%H:%M}"),
        ("Datum,Ende,Anfang", lambda t: f"{t:%d.%m.%Y},{later(t):%H:%M},{t:%H:%M}"),
        ("Year,Month,Day,Hour,Minute", lambda t: f"{t.year},{t.month},{t.day},{t.hour},0"),
        ("issued,time", lambda t: f"2024-05-12T{t.hour // 12 + 6:02}:00Z,{t:%Y-%m-%d %H:%M}"),
        ("time (UTC+4)", lambda t: f"{t + 2 * HOUR:%Y-%m-%d %H:%M}"),
        ("time,timezone", lambda t: f"{t.astimezone(UTC):%Y-%m-%d %H:%M},UTC"),
    ],
)
def test_columns_that_hold_the_time(tmp_path, header, cells):
    lines = [f"{header},price", *(f"{cells(t)},{price(n)}" for n, t in enumerate(starts()))]
    assert read(write(tmp_path, lines)) == prices(24)


def test_two_columns_of_times_need_a_choice(tmp_path):
    lines = [
        "a,b,price",
        *(f"{t - HOUR:%Y-%m-%d %H:%M},{t:%Y-%m-%d %H:%M},{price(n)}" for n, t in enumerate(starts())),
    ]
    path = write(tmp_path, lines)
    assert "`time_column`" in refused("data-column", read, path)
    assert read(path, time_column="b") == prices(24)
    assert "holds no times" in refused("data-time", read, path, time_column="price")
    assert "holds its times" in refused("data-column", read, path, time_column="b", column="b")


def test_day_or_month_first(tmp_path):
    path = write(tmp_path, plain(starts("2024-02-01"), form="%d/%m/%Y %H:%M"))
    message = refused("data-ambiguous", read, path, day("2024-02-01"))
    assert "2024-02-01 or 2024-01-02" in message and "`date_order`" in message
    assert read(path, day("2024-02-01"), date_order="day_first") == prices(24)
    assert read(path, day("2024-01-02"), date_order="month_first") == prices(24)
    two_days = write(tmp_path, plain(starts("2024-02-01", 2), form="%m/%d/%Y %H:%M"))
    assert read(two_days, day("2024-02-01")) == prices(24)


def test_dates_in_both_orders_or_in_none(tmp_path):
    path = write(tmp_path, ["time,price", "13/05/2024 00:00,1", "14/05/2024 00:00,1", "05/15/2024 01:00,1"])
    assert "row 4" in refused("data-time", read, path)
    assert "`2024-02-30`" in refused("data-time", read, write(tmp_path, ["time,price", "2024-02-30 01:00,1"]))


def test_stamps_at_the_end(tmp_path):
    quarters = write(tmp_path, plain(later(t, 15) for t in starts(minutes=15)))
    assert read(quarters, day(minutes=15)) == prices(96)
    hours = write(tmp_path, plain(map(later, starts())))
    assert "`stamps`" in refused("data-ambiguous", read, hours)
    assert (
        read(hours, stamps="end") == read(hours, span("2024-05-13T01:00", 24), stamps="start") == prices(24)
    )


@pytest.mark.parametrize("date", [SPRING, AUTUMN])
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("by_the_old_clock", [True, False])
def test_both_ways_to_stamp_the_end_at_a_clock_change(tmp_path, date, minutes, by_the_old_clock):
    times = starts(date, minutes=minutes)
    ends = [t + minutes * HOUR / 60 if by_the_old_clock else later(t, minutes) for t in times]
    assert read(write(tmp_path, plain(ends)), day(date, minutes=minutes), stamps="end") == prices(len(times))


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("days", [1, 3])
def test_a_midnight_that_closes_its_day_is_told_by_the_order_of_the_rows(tmp_path, days, direction):
    times = list(enumerate(starts(days=days)))[::direction]
    closing = (f"{t:%Y-%m-%d},{later(t):%H:%M},{price(n)}" for n, t in times)
    assert read(write(tmp_path, ["date,time,price", *closing])) == prices(24)
    opening = (f"{t:%Y-%m-%d},{t:%H:%M},{price(n)}" for n, t in times)
    assert read(write(tmp_path, ["date,time,price", *opening])) == prices(24)


def test_hours_that_may_count_from_0_or_1(tmp_path):
    path = write(tmp_path, ["date,hour,price", "2024-05-13,8,1", "2024-05-13,9,2"])
    assert "`stamps`" in refused("data-ambiguous", read, path)
    assert read(path, span("2024-05-13T07:00", 2), stamps="end") == [1, 2]
    assert read(path, span("2024-05-13T08:00", 2), stamps="start") == [1, 2]


def test_a_repeated_hour_follows_the_order_of_the_rows(tmp_path):
    header, *rows = plain(starts(AUTUMN, minutes=15))
    for ordered in (rows, rows[::-1], sorted(rows, key=lambda row: row[:16])):
        assert read(write(tmp_path, [header, *ordered]), day(AUTUMN, minutes=15)) == prices(100)


def test_a_flag_for_the_repeated_hour_is_told_from_one_for_summer_time(tmp_path):
    times = list(enumerate(starts(AUTUMN)))
    repeated = [
        f"{t:%Y-%m-%d %H:%M},{'NY'[t.fold]},{price(n)}" for n, t in (times[k * 11 % 25] for k in range(25))
    ]
    summer = [f"{t:%Y-%m-%d %H:%M},{'NY'[bool(t.dst())]},{price(n)}" for n, t in times]
    for rows in (repeated, summer):
        assert read(write(tmp_path, ["time,DST flag,price", *rows]), day(AUTUMN)) == prices(25)


def test_a_repeated_hour_in_shuffled_rows_is_a_conflict_in_that_hour_only(tmp_path):
    header, *rows = plain(starts(AUTUMN))
    path = write(tmp_path, [header, *(rows[n * 11 % 25] for n in range(25))])
    assert "02:00+02:00" in refused("data-conflict", read, path, day(AUTUMN))
    assert "02:00+01:00" in refused("data-conflict", read, path, span("2024-10-27T02:00+01:00", 1))
    assert read(path, span("2024-10-27T03:00", 21)) == prices(25)[4:]


@pytest.mark.parametrize(
    ("first", "days", "written_in", "read_in", "evidence"),
    [
        ("2024-03-30", 3, "UTC", BERLIN, "2024-03-31 02:00, which does not exist"),
        ("2024-10-26", 3, "UTC", BERLIN, "2024-10-27 02:00 once"),
        ("2024-03-30", 3, BERLIN, "UTC", "skips 2024-03-31 02:00"),
        ("2024-10-26", 3, BERLIN, "UTC", "repeats 2024-10-27 02:00"),
        ("2024-03-30", 3, BERLIN, "Europe/Helsinki", "2024-03-31 03:00, which does not exist"),
        ("2024-11-02", 3, "America/Chicago", BERLIN, "repeats 2024-11-03 01:00"),
    ],
)
def test_clock_changes_speak_against_the_horizons_zone(tmp_path, first, days, written_in, read_in, evidence):
    path = write(tmp_path, plain(starts(first, days, written_in)))
    message = refused("data-zone", observe, path, read_in)
    assert evidence in message and "`zone`" in message
    assert observe(path, read_in, zone=written_in).on(day(first, written_in)).tolist() == prices(24)


def test_local_days_in_unmarked_utc_are_noticed(tmp_path):
    path = write(tmp_path, plain(t.astimezone(UTC) for t in starts(days=3)))
    assert "UTC" in refused("data-zone", read, path)
    assert read(path, zone="UTC") == prices(24)


def test_a_stated_zone_is_believed_for_days_padded_to_24_hours(tmp_path):
    spring = write(tmp_path, plain(starts(SPRING, zone="UTC")))
    assert read(spring, day(SPRING), zone=BERLIN) == prices(2) + prices(24)[3:]
    autumn = write(tmp_path, plain(starts(AUTUMN, zone="UTC")))
    assert "row 4 may be for 2024-10-27 02:00+02:00" in refused(
        "data-gap", read, autumn, day(AUTUMN), zone=BERLIN
    )
    assert read(autumn, day(AUTUMN), zone=BERLIN, fill="previous") == [
        price(n) for n in (0, 1, 1, 1, *range(3, 24))
    ]


def test_a_missing_row_does_not_shift_the_numbered_periods_of_a_short_day(tmp_path):
    # Without period 3, the rest may be counted from midnight, or be the clock's hours without the last.
    rows = (f"{SPRING},{n + 1},{price(n)}" for n in range(23) if n != 2)
    found = observe(write(tmp_path, ["date,period,price", *rows])).lenient(day(SPRING))
    assert found[:2].tolist() == prices(2) and np.isnan(found[2:]).all()


def test_a_second_run_that_alone_is_marked(tmp_path):
    rows = (f"{AUTUMN},{t.hour + 1:02}{'X' * t.fold},{price(n)}" for n, t in enumerate(starts(AUTUMN)))
    assert read(write(tmp_path, ["date,hour ending,price", *rows]), day(AUTUMN)) == prices(25)


def test_a_zone_that_the_file_names(tmp_path):
    in_utc = write(tmp_path, plain(starts(), "time_utc,price"))
    assert "UTC" in refused("data-zone", read, in_utc, zone=BERLIN)
    # In July, EST is either a fixed offset or a loose word for New York time.
    standard = write(tmp_path, plain(starts("2024-07-01"), "time (EST),price"))
    assert "winter time" in refused("data-zone", observe, standard)
    assert observe(standard, zone="Etc/GMT+5").first == datetime(2024, 7, 1, 5, tzinfo=UTC)
    assert "`IST`" in refused(
        "data-zone", observe, write(tmp_path, plain(starts(), form="%Y-%m-%d %H:%M IST"))
    )


def test_a_step_that_changes_part_way(tmp_path):
    path = write(tmp_path, plain(starts("2025-09-30") + starts("2025-10-01", minutes=15)))
    assert read(path, span("2025-09-30T23:00", 2)) == [price(23), price(25.5)]
    assert read(path, span("2025-09-30T23:30", 1, minutes=15)) == [price(23), price(23), price(24), price(25)]


def test_numbered_periods_that_shorten_and_a_last_day_cut_short(tmp_path):
    counts = {"2025-09-30": 24, "2025-10-01": 96, "2025-10-02": 24}
    rows = (f"{date},{n + 1},{price(n)}" for date, count in counts.items() for n in range(count))
    path = write(tmp_path, ["date,period,price", *rows])
    assert read(path, span("2025-09-30T23:00", 2)) == [price(23), price(1.5)]
    assert observe(path).end == datetime(2025, 10, 2, 4, tzinfo=UTC)


def test_missing_rows_are_not_taken_for_a_longer_step(tmp_path):
    times = [t for t in starts(minutes=15) if not (8 <= t.hour < 16 and t.minute)]
    assert "08:15" in refused("data-gap", read, write(tmp_path, plain(times)))


def test_a_step_that_the_rows_do_not_show(tmp_path):
    blocks = write(tmp_path, plain(starts()[::4]))
    assert "240 min" in refused("data-ambiguous", read, blocks)
    assert read(blocks, step=4) == [price(hour // 4) for hour in range(24)]
    single = write(tmp_path, plain(starts()[5:6]))
    assert "`step`" in refused("data-ambiguous", read, single)


@pytest.mark.parametrize(("date", "hours"), [(SPRING, 23), (AUTUMN, 25)])
def test_a_value_for_each_day(tmp_path, date, hours):
    path = write(tmp_path, ["date,quota [MWh]", "2024-03-30,1", f"{date},{hours * 2}"])
    assert read(path, day(date)) == pytest.approx([2] * hours)


def test_a_range_that_ends_before_it_starts(tmp_path):
    lines = ["from,to,price", "2024-05-13 00:00,2024-05-13 01:00,1", "2024-05-13 01:00,2024-05-12 02:00,2"]
    assert "row 3" in refused("data-time", observe, write(tmp_path, lines))


def test_period_numbers_must_span_the_horizon(tmp_path):
    path = write(tmp_path, ["period,load", *(f"{n + 1},{price(n)}" for n in range(24))])
    assert read(path) == prices(24)
    assert "24 periods, but the horizon has 23" in refused("data-periods", read, path, day(SPRING))
    assert "`step`" in refused("data-periods", read, path, day(minutes=30))
    assert read(path, day(minutes=30), step=1) == [price(n // 2) for n in range(48)]
    assert not observe(path).has_times and observe(path).first is None


def test_the_hours_of_a_day_do_not_slide_with_the_horizon(tmp_path):
    path = write(tmp_path, ["hour,load", *(f"{n},{price(n)}" for n in range(24))])
    assert read(path) == prices(24)
    assert "midnight" in refused("data-periods", read, path, span("2024-05-13T14:00", 24))
    assert "numbers hours" in refused("data-periods", read, path, span("2024-05-13", 6, minutes=15))
