"""Reads orders from a bids.csv, as `solve` writes it or as a trader keeps it."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from bessbid.data.cells.unit_spellings import claims_in
from bessbid.data.faults import quoted
from bessbid.data.user_tables import UserTable, read_table
from bessbid.ir import limits
from bessbid.ir.codes.data import DataCode
from bessbid.ir.codes.spec import SpecCode
from bessbid.ir.codes.studies import StudyCode
from bessbid.ir.diagnostics import SpecError, suggest
from bessbid.ir.units import ENERGY, POWER, PRICE, Unit
from bessbid.numeric.timeline import Array, Timeline
from bessbid.orders.book import QUANTITY_DECIMALS, Indices, Mask, Orders

COLUMNS = ("start", "side", "price", "quantity")
"""`end` may be left out for orders of one period, and `market` if the spec has one auction."""
MOST_MW = 1e7


def read_orders(
    source: Path | pd.DataFrame, timeline: Timeline, markets: Collection[str], currency: str | None = None
) -> dict[str, Orders]:
    """Each market's orders. No row is passed over, except one with a quantity of zero."""
    table = read_table(source, COLUMNS)
    orders, row = orders_in(table, timeline, currency)
    market = _markets(table, markets)[row]
    return {name: orders.select((market == name) & (orders.quantity > 0)) for name in markets}


def orders_in(table: UserTable, timeline: Timeline, currency: str | None) -> tuple[Orders, Indices]:
    """An order for each row and period that it covers, and the row that each stems from."""
    if not len(table):
        none = np.empty(0, np.intp)
        return Orders(timeline, none, none > 0, np.empty(0), np.empty(0)), none
    is_sell, (first, count) = _sides(table), _periods(table, timeline)
    quantity, price = _quantities(table, count.astype(float) * timeline.step), _prices(table, currency)
    refuse_rows(
        table,
        (count > 1) & ~np.isnan(price),
        f"it has a limit price and is longer than a period of {timeline.step * 60:g} min",
        "Write one order for each period, or set `horizon.step` to the orders' length.",
    )
    if count.sum() > limits.MODEL_CELLS:
        message = f"{table.table.name} holds more than {limits.MODEL_CELLS:,} orders, counted by period."
        raise SpecError.of(SpecCode.LIMIT, message, remedy="Merge those that have the same limit price.")
    limit = np.where(np.isnan(price), np.where(is_sell, -np.inf, np.inf), price)
    row = np.repeat(np.arange(len(table)), count)
    period = first[row] + np.arange(len(row)) - (np.cumsum(count) - count)[row]
    return Orders(timeline, period, is_sell[row], limit[row], quantity[row]), row


def refuse_rows(table: UserTable, wrong: Mask, reason: str, remedy: str, column: str | None = None) -> None:
    if wrong.any():
        row, others = int(wrong.argmax()), int(wrong.sum()) - 1
        cell = f"{quoted(table.texts(column)[row])} " if column else ""
        more = f" The same goes for {others:,} more." if others else ""
        raise SpecError.of(StudyCode.ORDER, f"{table.place(row)}: {cell}{reason}.{more}", remedy=remedy)


def _sides(table: UserTable) -> Mask:
    sides = np.array([text.casefold() for text in table.texts("side")], dtype=object)
    refuse_rows(table, ~np.isin(sides, ["buy", "sell"]), "is no side", "Write `buy` or `sell`.", "side")
    return np.asarray(sides == "sell")


def _markets(table: UserTable, markets: Collection[str]) -> np.ndarray:
    if "market" not in table and len(markets) == 1:
        return np.full(len(table), next(iter(markets)), dtype=object)
    named = np.array(table.texts("market"), dtype=object)
    unknown = ~np.isin(named, list(markets))
    remedy = suggest(next(iter(named[unknown]), ""), markets)
    refuse_rows(table, unknown, "is no auction of the spec", remedy, "market")
    return named


def _periods(table: UserTable, timeline: Timeline) -> tuple[Indices, Indices]:
    """The first period of each order, and how many it covers."""
    first = timeline.starts.get_indexer(table.times("start", timeline.zone))
    span = f"{timeline.starts[0].isoformat()} to {timeline.ends[-1].isoformat()}"
    remedy = f"The horizon runs from {span} in steps of {timeline.step * 60:g} min. Change it or the orders."
    refuse_rows(table, first < 0, "is not the start of a period", remedy, "start")
    if "end" not in table:
        if timeline.step < 1 and not timeline.starts.minute[first].any():
            message = (
                f"The orders of {table.table.name} all start on the hour, "
                f"and may be for an hour or for a period of {timeline.step * 60:g} min."
            )
            raise SpecError.of(DataCode.AMBIGUOUS, message, remedy="Add a column `end`.")
        return first, np.ones(len(first), np.intp)
    last = timeline.ends.get_indexer(table.times("end", timeline.zone))
    refuse_rows(table, last < first, "is not the end of that period or a later one", remedy, "end")
    return first, last - first + 1


def _quantities(table: UserTable, hours: Array) -> Array:
    unit = _unit_of(table, "quantity", (POWER, ENERGY), None) or Unit(POWER)
    quantity = table.numbers("quantity") * unit.factor / (hours if unit.dimension == ENERGY else 1.0)
    remedy = f"Give MW from 0 to {MOST_MW:,.0f}; `side` says which way they go."
    refuse_rows(table, ~((quantity >= 0) & (quantity <= MOST_MW)), "is no quantity", remedy, "quantity")
    return np.asarray(np.round(quantity, QUANTITY_DECIMALS))


def _prices(table: UserTable, currency: str | None) -> Array:
    unit, price = _unit_of(table, "price", (PRICE, PRICE * ENERGY), currency), table.numbers("price")
    # Rounded, so that 0.07 per kWh clears at a price of 70 per MWh.
    return price if unit is None or unit.factor == 1 else np.round(price * unit.factor, 9)


def _unit_of(table: UserTable, column: str, allowed: Collection[object], currency: str | None) -> Unit | None:
    """The unit in a column's header, if it has one."""
    index, cells = table.table.index(column, table.keys), table.table
    header = " ".join([cells.names[index], *cells.units[index : index + 1]])
    claims = claims_in(header)
    fitting = [
        unit
        for claim in claims
        for unit in claim.readings
        if unit.dimension in allowed and (None in (currency, unit.currency) or unit.currency == currency)
        # Cents with no word on what they are per could be per kWh as well.
        if unit.dimension != PRICE * ENERGY or unit.factor == 1
    ]
    if header.strip().casefold() != column and len({(unit.dimension, unit.factor) for unit in fitting}) != 1:
        due = "MW" if column == "quantity" else f"{currency or 'money'}/MWh"
        message = f"The column {quoted(header)} of {cells.name} is not in {due}, or a multiple of it."
        raise SpecError.of(DataCode.UNIT, message, remedy=f"Convert it, and head it `{column}`.")
    return fitting[0] if fitting else None
