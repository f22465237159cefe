"""Tells why an objective has no limit: which decisions can move without end, and what pays for it."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bessbid.compiler.compile import Compiled
from bessbid.compiler.matrices import Matrices
from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.diagnostics import Diagnostic
from bessbid.ir.model import Model
from bessbid.ir.settings.risk import Custom
from bessbid.ir.settings.solver import Solver
from bessbid.ir.spans import NOWHERE, Span
from bessbid.numeric.timeline import Array
from bessbid.solver.clock import Clock
from bessbid.solver.diagnosis.conditions import owner_of
from bessbid.solver.diagnosis.wording import cells, line_of, listed
from bessbid.solver.engine import Engine

_MOST_LINES = 15


def unboundedness(compiled: Compiled, exact: Matrices, seconds: float) -> Diagnostic:
    """If no direction is found within `seconds`, it names the decisions that lack a bound."""
    return _told(compiled, exact, _ray(compiled, exact, seconds), "The objective can grow without limit.")


def hidden_unboundedness(compiled: Compiled, exact: Matrices, seconds: float) -> Diagnostic | None:
    """A direction of endless gain, which is far quicker to find than whether there is a plan at all."""
    ray = _ray(compiled, exact, seconds) if any(_open_ends(compiled, exact)) else None
    headline = "No plan was found. If there is one, its objective can grow without limit."
    return None if ray is None else _told(compiled, exact, ray, headline)


def _told(compiled: Compiled, exact: Matrices, ray: Array | None, headline: str) -> Diagnostic:
    model = compiled.model
    moves = dict(_moves(compiled, ray) if ray is not None else _open_ends(compiled, exact))
    # A position or an imbalance has no bound only because an asset has none.
    names = sorted(
        moves, key=lambda name: (part := owner_of(model, name)) is not None and part.role != "asset"
    )
    lines = [f"{line_of(_place(model, name))}: `{name}` {moves[name]}." for name in names[:_MOST_LINES]]
    if ray is None:
        intro = "The search for the cause ended without an answer. These lack a bound:"
    else:
        intro = "Nothing stops this:"
        lines += _earnings(model, set(names))
        if np.any(ray[compiled.program.column_count :]):
            lines.append("A variable that was added through linopy moves without end.")
    remedy = "Bound it, or check the sign of its money."
    if names:
        remedy = f"Bound `{names[0]}` by `in [least, most]` or a constraint, or check the sign of its money."
    message = "\n  - ".join([f"{headline} {intro}", *lines])
    return Diagnostic(SolveCode.UNBOUNDED, message, _place(model, names[0]) if names else NOWHERE, remedy)


def _ray(compiled: Compiled, exact: Matrices, seconds: float) -> Array | None:
    """The shortest step that gains and can be repeated for ever. Being shortest, it moves few columns."""
    rising, falling = np.flatnonzero(np.isinf(exact.upper)), np.flatnonzero(np.isinf(exact.lower))
    # The engine expects the constant column in front.
    columns = np.concatenate([[0], rising, falling])
    signs = np.concatenate([[0.0], np.ones(len(rising)), -np.ones(len(falling))])
    gain = exact.cost[columns] * signs
    if not gain.any():
        return None
    cone = Matrices(
        sparse.csr_array(exact.matrix[:, columns] @ sparse.diags_array(signs)),
        np.where(np.isfinite(exact.row_lower), 0.0, -np.inf),
        np.where(np.isfinite(exact.row_upper), 0.0, np.inf),
        np.zeros(len(columns)),
        np.full(len(columns), np.inf),
        np.zeros(len(columns), dtype=bool),
        -np.ones(len(columns)),
    ).with_rows(sparse.csr_array(gain[None, :] / np.abs(gain).max()), np.ones(1))
    steps = Engine(Solver(threads=compiled.model.solver.threads), Clock(seconds)).solve(cone).values
    if steps is None:
        return None
    ray = np.bincount(columns, steps * signs, len(exact.cost))
    return np.where(np.abs(ray) > 1e-9 * np.abs(ray).max(), ray, 0.0)


def _moves(compiled: Compiled, ray: Array) -> Iterator[tuple[str, str]]:
    for name, linear in compiled.decisions.items():
        change, ways = (ray[linear.columns] * linear.weights).sum(axis=-1), []
        for verb, moved in (("rise", change > 0), ("fall", change < 0)):
            if moved.any():
                places = (
                    np.where(n > 1, at, -1) for n, at in zip(moved.shape, np.nonzero(moved), strict=True)
                )
                ways.append(f"can {verb} without end{cells(compiled.inputs, *places)}")
        if ways:
            yield name, ", and ".join(ways)


def _open_ends(compiled: Compiled, exact: Matrices) -> Iterator[tuple[str, str]]:
    for name, linear in compiled.decisions.items():
        bounds = {"lower": exact.lower, "upper": exact.upper}
        if sides := [side for side, bound in bounds.items() if np.isinf(bound[linear.columns]).any()]:
            yield name, f"has no {' or '.join(sides)} bound"


def _earnings(model: Model, moving: set[str]) -> Iterator[str]:
    paid = [
        f"`{part.name}` ({line_of(part.span)})"
        for part in model.parts.values()
        if any(moving & term.variables for term in part.profits)
    ]
    if isinstance(model.risk, Custom):
        yield f"{line_of(model.risk.at('maximize'))}: what `risk` maximises grows with it."
    elif paid:
        yield f"It moves the money of {listed(paid, 6)}, and gains on balance."
    else:
        yield f"{line_of(model.risk.at('of'))}: the money that `risk` weighs grows with it."


def _place(model: Model, name: str) -> Span:
    """A market's variables are declared in a shipped component, so its block stands for them."""
    part = owner_of(model, name)
    return part.span if part and part.role != "asset" else model.decisions[name].span
