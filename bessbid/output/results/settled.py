"""What the summaries and tables of `evaluate`, `backtest` and `dispatch` have in common."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from bessbid.ir.model import Model
from bessbid.numeric.clock import MarketClock
from bessbid.numeric.timeline import Array, Timeline
from bessbid.orders.book import QUANTITY_DECIMALS
from bessbid.output.results.plan import GROUPS
from bessbid.output.terminal import counted, money, percent

STATUSES = ("settled", "rule_missed", "reserve_not_held", "undelivered")


def settled_summary(model: Model, figures: Mapping[str, float]) -> dict[str, Any]:
    """From totals or means of `figures_of`. The parts, less what is forfeited, add up to the profit."""
    return {
        "profit_by": {
            group: {name: figures[f"{name}.profit"] for name, p in model.parts.items() if p.role in roles}
            for group, roles in GROUPS.items()
        },
        "end_value": figures.get("end_value"),
        "imbalance": {key: figures[key] for key in ("shortfall_mwh", "surplus_mwh")},
        "undelivered": {"mwh": figures["undelivered_mwh"], "forfeited": figures["forfeited"]},
        "cycles": {name: figures[f"{name}.cycles"] for name in model.parts if f"{name}.cycles" in figures},
        **({"periods_not_held": figures["periods_not_held"]} if model.reserves else {}),
    }


def status_of(figures: Mapping[str, float], missed: Collection[object]) -> str:
    """The last of `STATUSES` that holds."""
    holds = True, missed, figures.get("periods_not_held"), figures["undelivered_mwh"]
    return [status for status, is_so in zip(STATUSES, holds, strict=True) if is_so][-1]


def known_summary(model: Model) -> dict[str, Any]:
    """When each uncertain quantity was taken to become known."""
    clock = MarketClock(model, Timeline.of(model.horizon))

    def of(name: str) -> dict[str, Any]:
        role, series = model.roles[name], model.series[name]
        when = "while its period runs" if clock.is_seen_while_running(name) else "after its period"
        if clock.is_daily(name):
            when = "after its gate" if role.markets else "from the start of its day"
        stated = "delay" in series.places or series.known is not None
        return {"role": role.kind, "when": when, "delay_hours": series.delay, "assumed": not stated}

    return {
        name: of(name) for name in model.uncertainties if name in model.used_data and name in model.series
    }


def known_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """For imbalance prices and the like, whose real delay differs most from market to market."""
    return [
        (
            f"{name} is known",
            f"{each['when']}, with a delay of {each['delay_hours']:g} h"
            + " (assumed: state `delay` in its series)" * each["assumed"],
        )
        for name, each in summary["known"].items()
        if each["role"] in ("balancing", "price") and each["when"] == "after its period"
    ]


_OF_BLOCKS = "blocks", "groups", "blocks_accepted"


def orders_summary(model: Model, figures: Mapping[str, float]) -> dict[str, Any]:
    """From the totals or the means of `trades_of`."""

    def of(name: str) -> dict[str, Any]:
        own = {key: figures[f"{name}.{key}"] for key in ("sold_mwh", "bought_mwh", "revenue", "cost")}
        count, volume = figures[f"{name}.orders"], figures[f"{name}.ordered_mwh"]
        return {
            "count": round(count),
            "share_of_orders_cleared": figures[f"{name}.orders_cleared"] / count if count else None,
            "share_of_volume_cleared": (own["sold_mwh"] + own["bought_mwh"]) / volume if volume else None,
            **own,
            **{key: figures[f"{name}.{key}"] for key in _OF_BLOCKS if f"{name}.{key}" in figures},
        }

    return {name: of(name) for name in model.auctions}


def offers_summary(model: Model, figures: Mapping[str, float]) -> dict[str, Any]:
    """As `orders_summary`, for the reserve markets."""
    keys = "awarded_mw_h", "capacity_revenue", "revenue_not_held", "called_up_mwh", "called_down_mwh"
    return {
        name: {
            "count": round(figures[f"{name}.orders"]),
            "offered_mw_h": figures[f"{name}.ordered_mwh"],
            **{key: figures[f"{name}.{key}"] for key in keys},
        }
        for name in model.reserves
    }


def operation_table(timeline: Timeline, operation: Mapping[str, Array]) -> pd.DataFrame:
    columns = {name: np.round(values, QUANTITY_DECIMALS) + 0.0 for name, values in operation.items()}
    return pd.DataFrame({"start": timeline.starts, "end": timeline.ends, **columns})


def bound_note(summary: Mapping[str, Any]) -> str:
    """What follows each profit that holds foresight."""
    return ", an upper bound with foresight" if summary["foresight"] else ""


def part_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The terminal's lines under a profit."""
    amounts = [pair for group in summary["profit_by"].values() for pair in group.items()]
    amounts.append(("not delivered", -summary["undelivered"]["forfeited"]))
    rows = [(f"  {name}", money(amount, summary["currency"])) for name, amount in amounts if amount]
    if summary.get("end_value") is not None:
        rows.append(("end value", f"{money(summary['end_value'], summary['currency'])}, not in the profit"))
    return rows


def volume_rows(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    rows = []
    for name, orders in summary["orders"].items():
        shares = (percent(orders[f"share_of_{what}_cleared"]) for what in ("orders", "volume"))
        cleared = "{} of the orders, {} of the volume".format(*shares) if orders["count"] else "no orders"
        if orders.get("blocks"):
            blocks = "{blocks_accepted:,.6g} of {blocks:,.0f}, in {groups:,.0f} groups".format(**orders)
            chance = summary.get("block_rejection")
            rejected = f"; {percent(chance)} are rejected in the money" if chance else ""
            rows.append((f"blocks accepted in {name}", blocks + rejected))
        if orders["count"] or not orders.get("blocks"):
            rows.append((f"cleared in {name}", cleared))
    for name, offers in summary["offers"].items():
        rows.append(
            (f"awarded in {name}", "{awarded_mw_h:,.6g} of {offered_mw_h:,.6g} MW x h".format(**offers))
        )
    rows += [
        (f"no result in {name}", counted(days, "day"))
        for name, days in summary.get("days_skipped", {}).items()
    ]
    if periods := summary.get("periods_not_held"):
        rows.append(("reserve NOT HELD", f"in {periods:,.6g} periods"))
    rows += [(f"cycles of {name}", f"{cycles:,.2f}") for name, cycles in summary["cycles"].items()]
    if any((imbalance := summary["imbalance"]).values()):
        rows.append(
            ("imbalance", "{shortfall_mwh:,.3f} MWh short, {surplus_mwh:,.3f} MWh long".format(**imbalance))
        )
    if missed := summary["undelivered"]["mwh"]:
        rows.append(("not delivered", f"{missed:,.4g} MWh"))
    return rows
