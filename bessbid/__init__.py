"""A compiler for electricity bidding strategies. `__all__` is the API; every module below is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bessbid.ir.version import VERSION

if TYPE_CHECKING:
    from bessbid.api.backtest import Backtest, Comparison, backtest
    from bessbid.api.check import check, check_all
    from bessbid.api.clear import LocalClearing, clear
    from bessbid.api.compile_all import CompiledLibrary, compile_all
    from bessbid.api.convert import Converted, convert
    from bessbid.api.dispatch import Dispatch, dispatch
    from bessbid.api.evaluate import Evaluation, evaluate
    from bessbid.api.explain import Explanation, explain
    from bessbid.api.export import Export, export
    from bessbid.api.fmt import fmt
    from bessbid.api.init import Started, init
    from bessbid.api.inspect import inspect
    from bessbid.api.load import load, loads
    from bessbid.api.scenarios import ComparedScores, Scenarios, Scores, scenarios
    from bessbid.api.schema import schema
    from bessbid.api.solve import CompiledSpec, Solution, compile, solve
    from bessbid.api.solve_all import SolvedLibrary, solve_all
    from bessbid.api.sweep import Sweep, sweep
    from bessbid.api.updates import ForecastUpdates, updates
    from bessbid.ir.diagnostics import BessbidError, Diagnostic, SolveError, SpecError
    from bessbid.output.findings.found import Findings
    from bessbid.syntax.loader import LoadedSpec

__version__ = VERSION

# Imported on first use, so that checking a spec does not wait for pandas and linopy.
_MODULES = {
    "api.backtest": ("Backtest", "Comparison", "backtest"),
    "api.check": ("check", "check_all"),
    "api.clear": ("LocalClearing", "clear"),
    "api.compile_all": ("CompiledLibrary", "compile_all"),
    "api.convert": ("Converted", "convert"),
    "api.dispatch": ("Dispatch", "dispatch"),
    "api.evaluate": ("Evaluation", "evaluate"),
    "api.explain": ("Explanation", "explain"),
    "api.export": ("Export", "export"),
    "api.fmt": ("fmt",),
    "api.init": ("Started", "init"),
    "api.inspect": ("inspect",),
    "api.load": ("load", "loads"),
    "api.scenarios": ("ComparedScores", "Scenarios", "Scores", "scenarios"),
    "api.schema": ("schema",),
    "api.solve": ("CompiledSpec", "Solution", "compile", "solve"),
    "api.solve_all": ("SolvedLibrary", "solve_all"),
    "api.sweep": ("Sweep", "sweep"),
    "api.updates": ("ForecastUpdates", "updates"),
    "ir.diagnostics": ("BessbidError", "Diagnostic", "SolveError", "SpecError"),
    "output.findings.found": ("Findings",),
    "syntax.loader": ("LoadedSpec",),
}

__all__ = [
    "Backtest",
    "BessbidError",
    "ComparedScores",
    "Comparison",
    "CompiledLibrary",
    "CompiledSpec",
    "Converted",
    "Diagnostic",
    "Dispatch",
    "Evaluation",
    "Explanation",
    "Export",
    "Findings",
    "ForecastUpdates",
    "LoadedSpec",
    "LocalClearing",
    "Scenarios",
    "Scores",
    "Solution",
    "SolveError",
    "SolvedLibrary",
    "SpecError",
    "Started",
    "Sweep",
    "__version__",
    "backtest",
    "check",
    "check_all",
    "clear",
    "compile",
    "compile_all",
    "convert",
    "dispatch",
    "evaluate",
    "explain",
    "export",
    "fmt",
    "init",
    "inspect",
    "load",
    "loads",
    "scenarios",
    "schema",
    "solve",
    "solve_all",
    "sweep",
    "updates",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"bessbid.{module}"), name)
    raise AttributeError(f"module 'bessbid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
