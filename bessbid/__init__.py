"""A compiler for electricity bidding strategies. `__all__` is the API; every module below is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bessbid.ir.version import VERSION as __version__

if TYPE_CHECKING:
    from bessbid.api.checking import check
    from bessbid.api.loading import load, loads
    from bessbid.api.solving import CompiledSpec, Solution, compile, solve
    from bessbid.ir.diagnostics import BessbidError, Diagnostic, SolveError, SpecError
    from bessbid.syntax.loader import Loaded

# Imported on first use, so that checking a spec does not wait for pandas and linopy.
_MODULES = {
    "api.checking": ("check",),
    "api.loading": ("load", "loads"),
    "api.solving": ("CompiledSpec", "Solution", "compile", "solve"),
    "api.evaluating": ("Evaluation", "evaluate"),
    "api.backtesting": ("Backtest", "Comparison", "backtest"),
    "api.dispatching": ("Dispatch", "dispatch"),
    "api.sampling": ("Scenarios", "scenarios"),
    "api.sweeping": ("Sweep", "sweep"),
    "api.explaining": ("Explanation", "explain"),
    "ir.diagnostics": ("BessbidError", "Diagnostic", "SolveError", "SpecError"),
    "syntax.loader": ("Loaded",),
}

__all__ = [
    "BessbidError",
    "CompiledSpec",
    "Diagnostic",
    "Loaded",
    "Solution",
    "SolveError",
    "SpecError",
    "__version__",
    "check",
    "compile",
    "load",
    "loads",
    "solve",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"bessbid.{module}"), name)
    raise AttributeError(f"module 'bessbid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
