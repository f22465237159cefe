"""Synthetic files for the tests of the reader, and short ways to read them."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from bessbid.data.sources import Sources
from bessbid.ir.diagnostics import SpecError
from bessbid.ir.settings.horizon import Horizon
from bessbid.ir.settings.sources import FileKeys, Series
from bessbid.ir.units import parse_unit
from bessbid.numeric.timeline import Timeline

BERLIN = "Europe/Berlin"
HOUR = timedelta(hours=1)


def day(text="2024-05-13", zone=BERLIN, minutes=60):
    return Timeline.of(Horizon(day=date.fromisoformat(text), zone=zone, step=minutes / 60))


def span(start, hours, zone=BERLIN, minutes=60):
    return Timeline.of(
        Horizon(start=datetime.fromisoformat(start), length=hours, zone=zone, step=minutes / 60)
    )


def starts(first="2024-05-13", days=1, zone=BERLIN, minutes=60):
    """The local start of every period in some days, from the standard library alone."""
    midnight = datetime.fromisoformat(first).replace(tzinfo=ZoneInfo(zone))
    now, end = midnight.astimezone(UTC), (midnight + timedelta(days=days)).astimezone(UTC)
    found = []
    while now < end:
        found.append(now.astimezone(ZoneInfo(zone)))
        now += timedelta(minutes=minutes)
    return found


def later(start, minutes=60):
    return (start.astimezone(UTC) + timedelta(minutes=minutes)).astimezone(start.tzinfo)


def price(index):
    """Distinct for each period, and negative for the first."""
    return index * 2.25 - 10.5


def prices(count):
    return [price(index) for index in range(count)]


def plain(times, header="time,price", form="%Y-%m-%d %H:%M"):
    return [header, *(f"{time:{form}},{price(n)}" for n, time in enumerate(times))]


def write(folder, lines, name="synthetic.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes("".join(f"{line}\n" for line in lines).encode(encoding))
    return path


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "synthetic.xlsx")
    return folder / "synthetic.xlsx"


def block(path, kind=Series, unit=None, **keys):
    return kind(file=path, unit=unit and parse_unit(unit), **keys)


def observe(path, horizon_zone=BERLIN, **keys):
    return Sources().series("x", block(path, **keys), horizon_zone)


def read(path, timeline=None, **keys):
    timeline = timeline or day()
    return observe(path, timeline.zone, **keys).on(timeline).tolist()


def warnings_of(path, timeline=None, **keys):
    timeline = timeline or day()
    found = observe(path, timeline.zone, **keys).warnings(timeline.starts[0], timeline.ends[-1])
    return [(str(each.code), f"{each.message} {each.remedy}") for each in found]


def unit_of(path, **keys):
    return Sources().unit("x", block(path, **keys), BERLIN)


def scenarios(path, timeline, **keys):
    return Sources().paths("x", block(path, FileKeys, **keys), timeline)


def refused(code, action, *arguments, **keys):
    """The whole text of the one diagnostic, which must have this code and a remedy."""
    with pytest.raises(SpecError) as caught:
        action(*arguments, **keys)
    (diagnostic,) = caught.value.diagnostics
    assert diagnostic.code == code, str(diagnostic)
    assert diagnostic.remedy
    return str(diagnostic)
