"""What tests of several packages share."""

from pathlib import Path

from typer.testing import CliRunner

import bessbid
from bessbid.cli.main import application
from bessbid.compiler.compile import compile_model
from bessbid.problem.opening import open_problem
from bessbid.solver.solve import solve_compiled
from bessbid.uncertainty.assemble import assemble

ROOT = Path(__file__).resolve().parents[1]

HORIZON = 'horizon { start = 2024-06-12T00:00:00, length = 4 h, zone = "Europe/Berlin" }\n'
AUCTION = "market day_ahead: auction { price = price }\n"
# By hand: buy at 10, sell at 50, buy at 20 and sell at 80, for 100 EUR.
BATTERY = f"""{HORIZON}\
series price {{ values = [10, 50, 20, 80], unit = EUR/MWh, known = ahead }}
asset store: battery {{ power = 1 MW, energy = 1 MWh, initial = 0 MWh }}
{AUCTION}"""


def run(*words):
    """The command line, in this process. The result has `exit_code`, `stdout` and `stderr`."""
    words = [str(word) for word in words]
    return CliRunner().invoke(application(words[0]), words, catch_exceptions=False)


def solve(text, *overrides, **options):
    return bessbid.solve(bessbid.loads(text, overrides), **options)


def faults(text, *overrides, spelling="bid", data=False):
    try:
        return bessbid.check(bessbid.loads(text, overrides, spelling=spelling), data=data)
    except bessbid.SpecError as error:
        return error.diagnostics


def codes(text, *overrides, **options):
    return [str(fault.code) for fault in faults(text, *overrides, **options)]


def plan(text, *overrides):
    """A solve that skips linopy and the tables, for tests that make hundreds."""
    problem = open_problem(bessbid.loads(text, overrides))
    return solve_compiled(compile_model(problem.model, assemble(problem.model, problem.sources)))
