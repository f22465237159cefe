"""Says why a solve has found no plan."""

from bessbid.compiler.compile import Compiled
from bessbid.compiler.matrices import Matrices
from bessbid.ir.codes.solve import SolveCode
from bessbid.ir.diagnostics import SolveError
from bessbid.solver.search import Found


def failure(compiled: Compiled, exact: Matrices, found: Found, *, was_interrupted: bool) -> SolveError:
    if found.status == "infeasible":
        return SolveError.of(
            SolveCode.INFEASIBLE, "No plan meets all the rules.", remedy="Loosen one of them."
        )
    if found.status == "unbounded":
        return SolveError.of(
            SolveCode.UNBOUNDED, "The objective has no limit.", remedy="Bound the variables."
        )
    solver = compiled.model.solver
    if was_interrupted:
        return SolveError.of(SolveCode.NO_SOLUTION, "The solve was interrupted before any plan was found.")
    if found.status == "stopped":
        message = f"No plan was found within the time limit of {solver.time_limit * 3600:g} s."
        remedy = "Raise `solver.time_limit`, or use fewer scenarios."
        return SolveError.of(SolveCode.NO_SOLUTION, message, solver.at("time_limit"), remedy)
    message = f"HiGHS found no plan that can be used; its last status was `{found.detail}`."
    return SolveError.of(
        SolveCode.NO_SOLUTION, message, remedy="Look for very large numbers beside very small ones."
    )
