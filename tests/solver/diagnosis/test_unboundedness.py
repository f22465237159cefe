"""An unbounded spec names what is unbounded."""

import math

import pytest

import bessbid
from bessbid.compiler.matrices import matrices_of
from bessbid.solver.diagnosis import failure
from bessbid.solver.search import Found
from tests.support import BATTERY, run, solve

# `spare` has no bound either, but earns nothing.
LEAK = f"""{BATTERY}variable spare: MW
variable leak: MW in [-inf, 1 MW]
profit rebate: -leak * dt * 1 EUR/MWh where hour == 2
"""


def answer(text, *overrides):
    with pytest.raises(bessbid.SolveError) as caught:
        solve(text, *overrides)
    (diagnostic,) = caught.value.diagnostics
    assert diagnostic.code == "unbounded"
    return diagnostic


def test_the_command_names_the_variable_its_direction_its_time_and_the_money(tmp_path):
    spec = tmp_path / "spec.bid"
    spec.write_text(LEAK)
    result = run("solve", spec, "--out", tmp_path / "out")
    assert result.exit_code == 3
    assert f"{spec}:6: `leak` can fall without end at 2024-06-12T02:00+02:00." in result.stderr
    assert f"`rebate` ({spec}:7)" in result.stderr
    assert "spare" not in result.stderr
    assert "store" not in result.stderr.replace(str(spec), "")


def test_an_asset_comes_before_the_position_that_it_frees():
    found = answer(
        f"{BATTERY}component well {{ variable flow: MW in [0 MW, inf], output = flow }}\nasset w: well {{}}"
    )
    assert found.message.index("`w.flow` can rise") < found.message.index("`day_ahead.position` can rise")
    assert found.span.line == 5
    assert "`w.flow`" in found.remedy


def test_variables_that_only_move_together_one_of_them_whole():
    rules = (
        "variable n: integer once\nvariable x: number once\nconstraint tie: x <= 2 * n\nprofit p: x * 1 EUR\n"
    )
    found = answer(BATTERY + rules)
    assert "`n` can rise without end." in found.message
    assert "`x` can rise without end." in found.message


def test_an_objective_of_ones_own():
    found = answer(f"{BATTERY}variable x: EUR once\nrisk: custom {{ maximize = expect(profit) + x }}\n")
    assert "`x` can rise" in found.message
    assert ":6: what `risk` maximises" in found.message


def test_with_no_time_left_every_variable_without_a_bound_is_listed(monkeypatch):
    monkeypatch.setattr(failure, "_SECONDS_TO_EXPLAIN", 0.0)
    message = answer(LEAK).message
    assert "ended without an answer" in message
    assert "`spare` has no lower or upper bound" in message
    assert "`leak` has no lower bound" in message


def test_a_solve_that_ran_out_of_time_is_told_that_it_is_unbounded():
    compiled = bessbid.compile(bessbid.loads(LEAK))._compiled
    stopped = Found("stopped", None, -math.inf, math.inf)
    (found,) = failure.failure(
        compiled, matrices_of(compiled.program), stopped, was_interrupted=False
    ).diagnostics
    assert found.code == "unbounded"
    assert "`leak` can fall" in found.message


@pytest.mark.parametrize(
    ("was_interrupted", "cause"), [(False, "time limit of 120 s"), (True, "interrupted")]
)
def test_a_stopped_solve_is_not_called_unbounded_for_a_free_variable_that_earns_nothing(
    was_interrupted, cause
):
    compiled = bessbid.compile(bessbid.loads(f"{BATTERY}variable spare: MW\n"))._compiled
    stopped = Found("stopped", None, -math.inf, math.inf)
    error = failure.failure(compiled, matrices_of(compiled.program), stopped, was_interrupted=was_interrupted)
    assert [found.code for found in error.diagnostics] == ["no-solution"]
    assert cause in str(error)


def test_a_large_model_is_told_so_before_the_search_begins(monkeypatch):
    monkeypatch.setattr(failure, "_SLOW_ROWS", 0)
    stages = []
    with pytest.raises(bessbid.SolveError, match="`leak` can fall"):
        bessbid.compile(bessbid.loads(LEAK)).solve(lambda stage, *_: stages.append(stage))
    assert stages == []
    assert bessbid.solve(bessbid.loads(f"{BATTERY}variable spare: MW\n")).objective == pytest.approx(100)
