"""The orders, wholesale prices and fees of a local market, on the periods that the orders are for."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bessbid.data.amounts import amount_in
from bessbid.data.faults import listed
from bessbid.data.named_files import TABLE_KEYS, Keys, read_series, reading_keys
from bessbid.data.user_tables import UserTable, read_table
from bessbid.ir.codes.data import DataCode
from bessbid.ir.codes.local import LocalCode
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.diagnostics import Diagnostic, SpecError, suggest
from bessbid.ir.units import PRICE, Unit
from bessbid.numeric.timeline import Array, Timeline
from bessbid.orders.book import Orders
from bessbid.orders.reading import COLUMNS, orders_in, refuse_rows

MOST_PERIODS = 200_000
MOST_ORDERS = 5_000_000
"""An order counts once for each period that it covers."""


@dataclass(frozen=True, eq=False)
class LocalInputs:
    orders: Orders
    participant: np.ndarray[Any, Any]
    """Whose each order is."""
    wholesale: Array
    fee: Array
    currency: str | None
    warnings: list[Diagnostic]


def read_order_tables(
    sources: Mapping[str, Path | pd.DataFrame], keys: Keys, market: str | None
) -> dict[str, UserTable]:
    """The rows to clear. A table with no `market` column counts whole."""
    stated = reading_keys(keys, TABLE_KEYS)
    tables = {name: read_table(source, (*COLUMNS, "end"), keys=stated) for name, source in sources.items()}
    named = {
        name: table.texts("market") for name, table in tables.items() if "market" in table and len(table)
    }
    for name, markets in named.items():
        table, found = tables[name], sorted(set(markets))
        if market is None and len(found) > 1:
            message = f"{table.table.name} has orders for the markets {listed(found)}."
            raise SpecError.of(LocalCode.ORDERS, message, remedy="Name the local one with --market.")
        if market is not None:
            if market not in found:
                message = f"{table.table.name} has no order for the market `{market}`."
                raise SpecError.of(LocalCode.ORDERS, message, remedy=suggest(market, found))
            tables[name] = UserTable(table.table.take(np.array(markets, object) == market), table.keys)
    if not any(map(len, tables.values())):
        raise SpecError.of(
            LocalCode.ORDERS, "There are no orders to clear.", remedy="Give a file that has some."
        )
    return {name: table for name, table in tables.items() if len(table)}


def local_inputs(
    tables: Mapping[str, UserTable], wholesale: Any, fee: Any, zone: str, wholesale_keys: Keys, fee_keys: Keys
) -> LocalInputs:
    timeline = _timeline_of(list(tables.values()), zone)
    warnings: list[Diagnostic] = []
    prices, unit = _prices("wholesale", wholesale, wholesale_keys, timeline, warnings)
    books, participants = [], []
    for source, table in tables.items():
        # pandas cannot hold a file name that is not UTF-8.
        name = source.encode(errors="replace").decode()
        orders, rows = orders_in(table, timeline, unit.currency)
        owners = table.texts("participant") if "participant" in table else [name] * len(table)
        books.append(orders)
        participants.append(np.array([owner or name for owner in owners], dtype=object)[rows])
    fields = (
        np.concatenate([getattr(book, key) for book in books])
        for key in ("period", "is_sell", "limit", "quantity")
    )
    fees = _fees(fee, fee_keys, timeline, unit.currency, warnings)
    return LocalInputs(
        Orders(timeline, *fields), np.concatenate(participants), prices, fees, unit.currency, warnings
    )


def _timeline_of(tables: list[UserTable], zone: str) -> Timeline:
    """From the first order's start to the last one's end, in periods as long as the shortest order."""
    starts, ends = ([table.times(column, zone) for table in tables] for column in ("start", "end"))
    lengths = [np.asarray((end - start).total_seconds()) for start, end in zip(starts, ends, strict=True)]
    for table, length in zip(tables, lengths, strict=True):
        refuse_rows(table, length <= 0, "is not after the order's start", "Correct `start` or `end`.", "end")
    step = min(length.min() for length in lengths)
    first, last = min(each.min() for each in starts), max(each.max() for each in ends)
    for table, start, length in zip(tables, starts, lengths, strict=True):
        is_off = (np.asarray((start - first).total_seconds()) % step > 0) | (length % step > 0)
        reason = f"it does not fit the periods of {step / 60:g} min from {first.isoformat()}"
        refuse_rows(table, is_off, reason, "The shortest order sets the periods. Write all orders for those.")
    if (last - first).total_seconds() / step > MOST_PERIODS or sum(map(np.sum, lengths)) / step > MOST_ORDERS:
        message = (
            f"The orders from {first.isoformat()} to {last.isoformat()}, in periods of {step / 60:g} min, "
            f"pass the limit of {MOST_PERIODS:,} periods or {MOST_ORDERS:,} orders."
        )
        raise SpecError.of(
            SpecCode.LIMIT, message, remedy="Look for a mistyped time, or clear them in parts."
        )
    return Timeline.between(first, last, step / 3600, zone)


def _prices(
    name: str, source: Any, keys: Keys, timeline: Timeline, warnings: list[Diagnostic]
) -> tuple[Array, Unit]:
    observed, unit = read_series(name, source, keys, timeline.zone)
    if unit is None or unit.dimension != PRICE:
        found = f"is in {unit}, which is no price of energy" if unit else "states no unit"
        remedy = f"Give its unit or its column, as in --{name}-key unit=EUR/MWh."
        raise SpecError.of(DataCode.UNIT, f"{observed.records.places.name} {found}.", remedy=remedy)
    warnings += observed.warnings(timeline.starts[0], timeline.ends[-1])
    return observed.on(timeline), unit


def _fees(
    fee: Any, keys: Keys, timeline: Timeline, currency: str | None, warnings: list[Diagnostic]
) -> Array:
    amount = (float(fee), None) if isinstance(fee, Real) else amount_in(fee) if isinstance(fee, str) else None
    remedy = (
        f"Give one such as `20 {currency or 'EUR'}/MWh` or `2 ct/kWh`, or a file with one for each period."
    )
    if amount is not None:
        unit = amount[1] or Unit(PRICE)
        fees = np.full(len(timeline), amount[0] * unit.factor)
    elif isinstance(fee, str) and not os.path.lexists(fee) and "*" not in fee:
        raise SpecError.of(LocalCode.FEE, f"The fee `{fee}` is neither an amount nor a file.", remedy=remedy)
    else:
        fees, unit = _prices("fee", fee, keys, timeline, warnings)
    if unit.dimension != PRICE or (unit.currency and currency and unit.currency != currency):
        message = f"The fee is in {unit}, and the wholesale price in {currency or 'money'}/MWh."
        raise SpecError.of(LocalCode.FEE, message, remedy=remedy)
    if (wrong := ~((fees >= 0) & (fees < math.inf))).any():
        message = f"The fee is {fees[wrong][0]:g} at {timeline.starts[wrong][0].isoformat()}."
        raise SpecError.of(LocalCode.FEE, message, remedy="A transport fee is zero or more.")
    return fees
