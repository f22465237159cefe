"""A compiler for electricity bidding strategies. `__all__` is the API; every module below is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bessbid.ir.version import VERSION

if TYPE_CHECKING:
    from bessbid.api.backtesting import Backtest, Comparison, backtest
    from bessbid.api.batch_solving import SolvedLibrary, solve_all
    from bessbid.api.checking import check, check_all
    from bessbid.api.clearing import LocalClearing, clear
    from bessbid.api.dispatching import Dispatch, dispatch
    from bessbid.api.evaluating import Evaluation, evaluate
    from bessbid.api.explaining import Explanation, explain
    from bessbid.api.exporting import CompiledLibrary, compile_all
    from bessbid.api.inspecting import inspect
    from bessbid.api.loading import load, loads
    from bessbid.api.rewriting import Converted, convert, fmt
    from bessbid.api.sampling import Scenarios, scenarios
    from bessbid.api.schema import schema
    from bessbid.api.solving import CompiledSpec, Solution, compile, solve
    from bessbid.api.starting import Started, init
    from bessbid.api.sweeping import Sweep, sweep
    from bessbid.api.updating import ForecastUpdates, updates
    from bessbid.ir.diagnostics import BessbidError, Diagnostic, SolveError, SpecError
    from bessbid.report.findings import Findings
    from bessbid.syntax.loader import LoadedSpec

__version__ = VERSION

# Imported on first use, so that checking a spec does not wait for pandas and linopy.
_MODULES = {
    "api.backtesting": ("Backtest", "Comparison", "backtest"),
    "api.batch_solving": ("SolvedLibrary", "solve_all"),
    "api.checking": ("check", "check_all"),
    "api.clearing": ("LocalClearing", "clear"),
    "api.dispatching": ("Dispatch", "dispatch"),
    "api.evaluating": ("Evaluation", "evaluate"),
    "api.explaining": ("Explanation", "explain"),
    "api.exporting": ("CompiledLibrary", "compile_all"),
    "api.inspecting": ("inspect",),
    "api.loading": ("load", "loads"),
    "api.rewriting": ("Converted", "convert", "fmt"),
    "api.sampling": ("Scenarios", "scenarios"),
    "api.schema": ("schema",),
    "api.solving": ("CompiledSpec", "Solution", "compile", "solve"),
    "api.starting": ("Started", "init"),
    "api.sweeping": ("Sweep", "sweep"),
    "api.updating": ("ForecastUpdates", "updates"),
    "ir.diagnostics": ("BessbidError", "Diagnostic", "SolveError", "SpecError"),
    "report.findings": ("Findings",),
    "syntax.loader": ("LoadedSpec",),
}

__all__ = [
    "Backtest",
    "BessbidError",
    "Comparison",
    "CompiledLibrary",
    "CompiledSpec",
    "Converted",
    "Diagnostic",
    "Dispatch",
    "Evaluation",
    "Explanation",
    "Findings",
    "ForecastUpdates",
    "LoadedSpec",
    "LocalClearing",
    "Scenarios",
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
