"""What a backtest keeps of each day. It is plain data, so a resumed run goes on from the same numbers."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict

from bessbid.numeric.inputs import Inputs
from bessbid.numeric.timeline import Array, Timeline
from bessbid.orders.blocks import BlockOrders
from bessbid.orders.book import Orders

Columns = dict[str, list[float]]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", ser_json_inf_nan="constants")


class BlockBook(Record):
    """One market's blocks, as in `BlockOrders`."""

    names: list[str]
    groups: list[str]
    is_sell: list[bool]
    limit: list[float]
    cells: list[tuple[int, int, float]]
    """Each block and period that has power, and that power."""
    parent: list[int]
    is_spread: list[bool]
    rejection: float
    seed: int

    @classmethod
    def of(cls, blocks: BlockOrders) -> Self:
        columns = {n: getattr(blocks, n).tolist() for n in ("is_sell", "limit", "parent", "is_spread")}
        block, period = blocks.power.nonzero()
        cells = list(zip(block.tolist(), period.tolist(), blocks.power[block, period].tolist(), strict=True))
        labels = {"names": list(blocks.names), "groups": list(blocks.groups)}
        return cls(**labels, **columns, cells=cells, rejection=blocks.rejection, seed=blocks.seed)

    def blocks(self, periods: int) -> BlockOrders:
        power, (block, period, sizes) = np.zeros((len(self.names), periods)), zip(*self.cells, strict=True)
        power[block, period] = sizes
        terms = np.array(self.is_sell, bool), np.array(self.limit, float), power
        links = np.array(self.parent, np.intp), np.array(self.is_spread, bool)
        return BlockOrders(tuple(self.names), tuple(self.groups), *terms, *links, self.rejection, self.seed)


class Book(Record):
    """One market's orders, as in `Orders`."""

    period: list[int]
    is_sell: list[bool]
    limit: list[float]
    quantity: list[float]
    begins: list[bool] | None
    direction: str
    blocks: BlockBook | None = None

    @classmethod
    def of(cls, orders: Orders) -> Self:
        columns = {
            name: getattr(orders, name).tolist() for name in ("period", "is_sell", "limit", "quantity")
        }
        begins = None if orders.begins is None else orders.begins.tolist()
        blocks = BlockBook.of(orders.blocks) if orders.blocks else None
        return cls(**columns, begins=begins, direction=orders.direction, blocks=blocks)

    def orders(self, timeline: Timeline) -> Orders:
        period, is_sell = np.array(self.period, np.intp), np.array(self.is_sell, bool)
        limit, quantity = np.array(self.limit, float), np.array(self.quantity, float)
        begins = None if self.begins is None else np.array(self.begins, bool)
        blocks = self.blocks.blocks(len(timeline)) if self.blocks else None
        parts = period, is_sell, limit, quantity
        return Orders(timeline, *parts, begins=begins, direction=self.direction, blocks=blocks)


class Expectation(Record):
    """What is kept of a set of scenarios."""

    mean: Columns
    ranges: dict[str, tuple[float, float]]
    """The least and the most that each quantity takes in any period and scenario."""

    @classmethod
    def of(cls, scenarios: Inputs, statistics: Mapping[str, Array]) -> Self:
        ranges = {name: (float(v.min()), float(v.max())) for name, v in scenarios.values.items()}
        return cls(mean=as_columns({**scenarios.mean().values, **statistics}), ranges=ranges)


class Stage(Record):
    """All that was decided at one gate."""

    time: datetime
    books: dict[str, Book]
    planned: Columns
    """The markets' decisions and the first stage on the delivery day, as that gate's plan has them."""
    expected: Expectation


class OpenDay(Record):
    """A day that is not over at a later day's first gate."""

    day: date
    days: int
    """How many days its plans covered."""
    state: dict[str, float]
    """In which it began."""
    stages: list[Stage]
    skipped: list[str]
    at_start: Expectation | None
    done: Columns
    """How it was run. A gate reads only the periods before it."""


class Account(Record):
    """Where one way of bidding stands after a day."""

    state: dict[str, float] = {}
    recent: list[OpenDay] = []


class Accounts(Record):
    strategy: Account = Account()
    baseline: Account = Account()
    hindsight: dict[str, float] = {}


class DayRecord(Record):
    day: date
    figures: dict[str, float]
    """Those of `figures_of` and `trades_of` with `expected_profit`, `hindsight_profit`, `baseline_profit`.

    Any that could not be had is left out. A day without `profit` has failed.
    """
    books: dict[str, Book]
    cleared: dict[str, list[bool]]
    accepted_blocks: dict[str, list[bool]] = {}
    skipped: list[str]
    """The auctions that had no result."""
    operation: Columns
    not_held: list[tuple[int, str, float]]
    """Each period and rule by which reserve could not be held, and the MW or MWh that were missing."""
    faults: dict[str, dict[str, Any]]
    """For each of the three profits that is missing, the diagnostic that says why."""
    warnings: list[dict[str, Any]]
    for_hindsight: Columns
    """What hindsight shares with the strategy: figures of the scenarios, and the range of the positions."""
    after: Accounts

    @property
    def has_failed(self) -> bool:
        return "profit" not in self.figures


def as_columns(arrays: Mapping[str, Array]) -> Columns:
    """Of the first scenario."""
    return {name: values[:, 0].tolist() for name, values in arrays.items()}


def as_arrays(columns: Columns) -> dict[str, Array]:
    return {name: np.array(values, float)[:, None] for name, values in columns.items()}
