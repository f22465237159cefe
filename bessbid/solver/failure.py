"""Says why a solve has found no plan."""

from bessbid.compiler.compile import Compiled
from bessbid.compiler.matrices import Matrices
from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.diagnostics import SolveError
from bessbid.solver.infeasibility import infeasibility
from bessbid.solver.search import Found
from bessbid.solver.unboundedness import hidden_unboundedness, unboundedness

_SECONDS_TO_EXPLAIN = 20.0


def failure(compiled: Compiled, exact: Matrices, found: Found, *, was_interrupted: bool) -> SolveError:
    solver = compiled.model.solver
    seconds = 0.0 if was_interrupted else min(solver.time_limit * 3600, _SECONDS_TO_EXPLAIN)
    if found.status == "infeasible":
        return SolveError(infeasibility(compiled, exact, seconds))
    if found.status == "unbounded":
        return SolveError(unboundedness(compiled, exact, seconds))
    if was_interrupted:
        return SolveError.of(SolveCode.NO_SOLUTION, "The solve was interrupted before any plan was found.")
    if hidden := hidden_unboundedness(compiled, exact, seconds / 4):
        return SolveError(hidden)
    if found.status == "stopped":
        message = f"No plan was found within the time limit of {solver.time_limit * 3600:g} s."
        remedy = "Raise `solver.time_limit`, or use fewer scenarios."
        return SolveError.of(SolveCode.NO_SOLUTION, message, solver.at("time_limit"), remedy)
    message = f"HiGHS found no plan that can be used; its last status was `{found.detail}`."
    return SolveError.of(
        SolveCode.NO_SOLUTION, message, remedy="Look for very large numbers beside very small ones."
    )
