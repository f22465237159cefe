"""report.html for each command: a result and its summary in, one self-contained page out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from bessbid.report.page_backtest import backtest_page, comparison_page
    from bessbid.report.page_evaluation import evaluation_page
    from bessbid.report.page_plan import solve_page
    from bessbid.report.page_scenarios import scenarios_page
    from bessbid.report.page_sweep import sweep_page

# Imported on first use, so that a solve does not wait for the other commands' studies.
_MODULES = {
    "backtest_page": "page_backtest",
    "comparison_page": "page_backtest",
    "evaluation_page": "page_evaluation",
    "scenarios_page": "page_scenarios",
    "solve_page": "page_plan",
    "sweep_page": "page_sweep",
}

__all__ = [
    "backtest_page",
    "comparison_page",
    "evaluation_page",
    "scenarios_page",
    "solve_page",
    "sweep_page",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"bessbid.report.{_MODULES[name]}"), name)
