"""Whole lots of reserve from a few LPs, where the exact MILP would take a hundred times as long.

The result only chooses offers. The plan that holds them is then solved exactly, and verified.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from bessbid.compiler.compile import Compiled
from bessbid.compiler.matrices import Matrices, matrices_of
from bessbid.numeric.timeline import Array
from bessbid.solver.clock import Clock
from bessbid.solver.engine import Engine
from bessbid.solver.highs import Outcome
from bessbid.solver.restriction import Enforced, own_integers, relaxed

_WHOLE = 1e-6


def rounded(compiled: Compiled, reserves: Collection[str]) -> dict[str, Array] | None:
    """All decisions, or None if no lots are found or an asset has whole numbers of its own."""
    exact, lots = matrices_of(compiled.program), np.zeros(compiled.program.column_count, dtype=bool)
    for name in reserves:
        if linear := compiled.decisions.get(f"{name}.lots"):
            lots[linear.columns] = True
    if (own_integers(exact, compiled) & ~lots).any():
        return None
    problem = replace(relaxed(exact, compiled, Enforced.nothing(compiled)), is_integer=np.zeros_like(lots))
    solver = compiled.model.solver
    engine = Engine(solver, Clock(solver.time_limit * 3600))
    outcome = engine.solve(problem)
    while (values := outcome.values) is not None:
        distance = np.abs(values - np.round(values)) * lots
        if distance.max() <= _WHOLE:
            return {name: linear.value(values) for name, linear in compiled.decisions.items()}
        column = int(distance.argmax())
        sides = (_at(problem, column, whole(values[column]), engine) for whole in (np.ceil, np.floor))
        problem, outcome = max(sides, key=lambda side: side[1].objective)
    return None


def _at(problem: Matrices, column: int, value: float, engine: Engine) -> tuple[Matrices, Outcome]:
    fixed = problem.with_own_bounds()
    fixed.lower[column] = fixed.upper[column] = value
    return fixed, engine.solve(fixed)
