"""Replaces the hindsight of single days by that of the whole run, where the first is no ceiling."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.diagnostics import BessbidError, warning
from bessbid.ir.model import Model
from bessbid.problem.opening import Problem
from bessbid.trading.ceiling import best_over
from bessbid.trading.day.data import real_day
from bessbid.trading.day.desk import hindsight_figures
from bessbid.trading.days import timeline_of
from bessbid.trading.records import DayRecord, as_arrays
from bessbid.trading.settlement import Settled, with_values
from bessbid.trading.trades import column_name

FIGURE = "hindsight_profit"


def beats_hindsight(records: Sequence[DayRecord], gap: float = 0.0) -> bool:
    both = [record.figures for record in records if {"profit", FIGURE} <= record.figures.keys()]
    slack = sum(gap * abs(figures[FIGURE]) + 1e-4 for figures in both)
    return sum(figures["profit"] - figures[FIGURE] for figures in both) > slack


def with_hindsight_over_the_run(
    problem: Problem,
    model: Model,
    records: Sequence[DayRecord],
    state: dict[str, float],
    *,
    closes_each_day: bool,
) -> Iterator[DayRecord]:
    """`model` is isolated, and `state` is that of the first day. A day that failed ends a stretch."""
    for has_failed, group in groupby(records, lambda record: record.has_failed):
        stretch, run = list(group), []
        if has_failed:
            yield from (_with(record, None) for record in stretch)
            continue
        for record in stretch:
            run.append(_as_run(problem, model, record, state))
            state = record.after.strategy.state
        try:
            best = best_over(run, closes_each_day=closes_each_day)
        except BessbidError as error:
            fault = {FIGURE: error.diagnostics[0].as_dict()}
            for record in stretch:
                yield _with(record, None).model_copy(update={"faults": record.faults | fault})
        else:
            yield from map(_with, stretch, best)


def _as_run(problem: Problem, model: Model, record: DayRecord, state: dict[str, float]) -> Settled:
    real = real_day(problem, timeline_of(model, record.day), record.skipped)
    closed = {f"(no {name})": np.full((1, 1), float(name in record.skipped)) for name in model.auctions}
    real = replace(with_values(real, as_arrays(record.for_hindsight) | closed), state=state)
    columns = as_arrays(record.operation)
    decisions = {n: columns[column_name(n)][: None if d.over_time else 1] for n, d in model.decisions.items()}
    return Settled(model, real, decisions, columns["undelivered"], np.ones(1, bool))


def _with(record: DayRecord, best: Settled | None) -> DayRecord:
    figures = {name: value for name, value in record.figures.items() if not name.endswith(FIGURE)}
    if best is None:
        return record.model_copy(update={"figures": figures})
    unproven = warning(SolveCode.GAP, "The hindsight plan is valid, but not proven the best.").as_dict()
    changes = {
        "figures": figures | hindsight_figures(best),
        "faults": {name: fault for name, fault in record.faults.items() if name != FIGURE},
        "warnings": record.warnings + [unproven] * (not best.is_proven.all()),
    }
    return record.model_copy(update=changes)
