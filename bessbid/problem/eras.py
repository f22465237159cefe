"""A spec on other days than its own, where its markets' rules may be others."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from bessbid.ir.codes.markets import MarketCode
from bessbid.ir.diagnostics import warning
from bessbid.problem.opening import Problem, open_problem
from bessbid.syntax.loader import with_overrides


def eras_of(problem: Problem, days: Sequence[date]) -> list[tuple[Problem, list[date]]]:
    """The days in runs that share their rules, each with the problem under those. Its horizon is a `day`."""
    eras: list[tuple[Problem, list[date]]] = []
    for day in days:
        current = eras[-1][0] if eras else problem
        if not all(
            market.holds_on(day) for market in current.model.markets.values() if market.has_dated_rules
        ):
            loaded = with_overrides(problem.loaded, [f"horizon.day={day}"])
            eras.append((open_problem(loaded, problem.sources), []))
        elif not eras:
            eras.append((problem, []))
        eras[-1][1].append(day)
    return eras


def under_one_set_of_rules(problem: Problem, days: Sequence[date]) -> Problem:
    """Those of the first day, with a warning if they change."""
    (first, _), *later = eras_of(problem, days)
    if not later:
        return first
    message = f"A market's rules change on {later[0][1][0]}, and those of {days[0]} are used for all days."
    doubt = warning(MarketCode.RULES_OUT_OF_DATE, message, remedy="Run the days before and after it apart.")
    return replace(first, model=replace(first.model, warnings=(*first.model.warnings, doubt)))
