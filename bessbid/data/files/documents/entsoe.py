"""ENTSO-E's market documents, whose points have a position in an interval and no time of their own."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NoReturn
from zoneinfo import ZoneInfo

from bessbid.data import limits
from bessbid.data.cells.dates import YEARS
from bessbid.data.cells.grid import Grid
from bessbid.data.faults import fault, quoted
from bessbid.data.files.documents.trees import Tree, leaves
from bessbid.ir.codes.data import DataCode

_RESOLUTION = re.compile(r"P(?:T([1-9]\d{0,3})([MH])|([1-9]\d?)D|1[MY])", re.ASCII)
_POSITION = re.compile(r"0*[1-9]\d{0,6}", re.ASCII)
_VALUE = re.compile(r"(.*)\.amount|(.*quantity)", re.IGNORECASE)
_UNIT = re.compile(r"(currency|price|quantity)_(?:Measure(?:ment)?_)?Unit\.name")
_UNITS = {"MAW": "MW", "MWH": "MWh", "KWH": "kWh", "KWT": "kW", "GWH": "GWh", "P1": "%"}
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_EVERY_POINT, _CHANGES_ONLY = "A01", "A03"
# All bidding zones change their clocks at the same instant, so this one serves to count days in any.
_CALENDAR = ZoneInfo("Europe/Brussels")

Fields = dict[str, str]


def is_market_document(root: str) -> bool:
    return root.endswith("MarketDocument")


def grid_of_market_document(tree: Tree, name: str, budget: limits.Budget) -> Grid:
    """A row for each step. What tells the series apart stands in columns, for `where`."""
    reader = _Reader(name, budget)
    rows = [row for series in _each(tree, "TimeSeries") for row in reader.rows(series)]
    if not rows:
        reasons = [text for reason in _each(tree, "Reason") if (text := _fields(reason).get("text"))]
        message = f"{name} holds no time series." + (f" It says {quoted(reasons[0])}." if reasons else "")
        raise fault(budget.keys, DataCode.UNREADABLE, message, "Check the request that it answers.")
    values = list(dict.fromkeys(key for row in rows for key in row.values))
    labels = list(
        dict.fromkeys(key for found in {id(r.labels): r.labels for r in rows}.values() for key in found)
    )
    limits.refuse_above(limits.MAX_COLUMNS, len(values) + len(labels), "columns", name, budget.keys)
    budget.take_cells(0, len(rows) * (2 + len(values) + len(labels)), name)
    cells = [["start", "end", *values, *labels]]
    cells += [
        [
            row.start,
            row.end,
            *(row.values.get(k, "") for k in values),
            *(row.labels.get(k, "") for k in labels),
        ]
        for row in rows
    ]
    numbers = [0, *(row.point for row in rows)]
    return Grid(name, cells, numbers, "xml", has_header=True, title=("ENTSO-E",), labels=tuple(labels))


@dataclass(frozen=True, slots=True)
class _Row:
    point: int
    """Its number among all the points of the document."""
    start: str
    end: str
    values: Fields
    labels: Fields


@dataclass
class _Reader:
    name: str
    budget: limits.Budget
    points: int = 0

    def rows(self, series: Tree) -> Iterator[_Row]:
        own = {key: text for key, text in _fields(series, deep=True).items() if key != "mRID"}
        curve = own.pop("curveType", _EVERY_POINT)
        if curve not in (_EVERY_POINT, _CHANGES_ONLY):
            self._refuse(f"the curve type {quoted(curve)} gives no value for each period")
        units = {
            found[1]: _UNITS.get(t.upper(), t) for key, t in own.items() if (found := _UNIT.fullmatch(key))
        }
        labels = {"sequence": own.pop(_SEQUENCE, "1")} | {
            k: t for k, t in own.items() if not _UNIT.fullmatch(k)
        }
        for period in _each(series, "Period"):
            yield from self._rows_of_period(period, curve == _CHANGES_ONLY, units, labels)

    def _rows_of_period(self, period: Tree, holds: bool, units: Fields, labels: Fields) -> Iterator[_Row]:
        """With `holds`, a point lasts until the next one, and the last until the interval ends."""
        interval = next(map(_fields, _each(period, "timeInterval")), {})
        resolution = _fields(period).get("resolution", "")
        start, end = (self._instant(interval.get(side, "")) for side in ("start", "end"))
        bounds = self._bounds(start, end, resolution)
        # The points of several curves, such as the prices for a surplus and a shortage, may be mixed.
        curves: dict[tuple[tuple[str, str], ...], list[tuple[int, int, Fields]]] = {}
        for point in map(_fields, _each(period, "Point")):
            self.points += 1
            position = point.pop("position", "")
            if not _POSITION.fullmatch(position) or int(position.lstrip("0")) >= len(bounds):
                self._refuse(
                    f"the position {quoted(position)} is not among the {len(bounds) - 1} of its period"
                )
            values = {_column(key, units): point.pop(key) for key in list(point) if _VALUE.fullmatch(key)}
            curves.setdefault(tuple(point.items()), []).append(
                (int(position.lstrip("0")), self.points, values)
            )
        for marks, points in curves.items():
            self.budget.take_cells(0, len(labels), self.name)
            shared = labels | dict(marks) | {"resolution": resolution}
            positions = sorted({position for position, _, _ in points})
            following = dict(zip(positions, [*positions[1:], len(bounds)], strict=True))
            for at, number, values in points:
                steps = range(at, following[at] if holds else at + 1)
                self.budget.take_cells(len(steps), len(values), self.name)
                yield from (_Row(number, bounds[n - 1], bounds[n], values, shared) for n in steps)

    def _bounds(self, start: datetime, end: datetime, resolution: str) -> list[str]:
        match = _RESOLUTION.fullmatch(resolution)
        if not match:
            self._refuse(f"{quoted(resolution)} is no resolution such as PT15M")
        if match[1]:
            step, first = timedelta(minutes=int(match[1]) * (60 if match[2] == "H" else 1)), start
        elif match[3]:
            step, first = timedelta(days=int(match[3])), start.astimezone(_CALENDAR)
        else:
            step, first = end - start, start
            if not timedelta(0) < step < timedelta(days=32 if resolution == "P1M" else 367):
                self._refuse(f"a period of several steps of {resolution} is not read")
        count = max(0, round((end - start) / step))
        self.budget.take_nodes(count, self.name)
        bounds = [(first + n * step).astimezone(UTC) for n in range(count + 1)]
        if not count or bounds[-1] != end:
            self._refuse(f"the period from {start:%Y-%m-%d %H:%M} UTC is no whole number of {resolution}")
        return [bound.isoformat() for bound in bounds]

    def _instant(self, text: str) -> datetime:
        try:
            instant = datetime.fromisoformat(text)
        except ValueError:
            instant = datetime.min
        if instant.tzinfo is None or instant.year not in YEARS:
            self._refuse(f"{quoted(text)} is no time such as 2024-06-11T22:00Z")
        return instant.astimezone(UTC)

    def _refuse(self, finding: str) -> NoReturn:
        remedy = "Download it again, or download the data as CSV."
        raise fault(self.budget.keys, DataCode.LAYOUT, f"{self.name}: {finding}.", remedy)


def _column(key: str, units: Fields) -> str:
    name = key.removesuffix(".amount")
    if name == key:
        unit = units.get("quantity")
    else:
        per = units.get("price", "MWh" if name == "imbalance_Price" else None)
        unit = "/".join(filter(None, (units.get("currency", "currency"), per)))
    return f"{name} [{unit}]" if unit else name


def _each(tree: Tree, key: str) -> list[Tree]:
    found = tree.get(key, []) if isinstance(tree, dict) else []
    return found if isinstance(found, list) else [found]


def _fields(tree: Tree, *, deep: bool = False) -> Fields:
    """The children's texts by their names. `deep` adds those further down, but not those of periods."""
    return {
        path[-1] if path[-1] != "mRID" else ".".join(path): text
        for path, text in leaves(tree)
        if len(path) == 1 or (deep and path and path[0] != "Period" and path[-1] != "codingScheme")
    }
