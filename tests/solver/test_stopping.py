"""When a search ends, and what it says of its plan."""

import math
import random
import threading

import pytest

import bessbid
from bessbid.solver import search, stopping
from bessbid.solver.stopping import Goal, Patience
from tests import reference
from tests.instances import horizon_text, spec_of
from tests.solver.test_search import HARD
from tests.support import AUCTION, BATTERY, codes, plan

DEFAULT = spec_of(HARD).replace("solver { gap = 0 }", "")


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(stopping, "_PATIENCE", -1)


def test_a_search_that_does_not_move_ends_with_its_true_gap(impatient):
    found = plan(DEFAULT)
    assert found.status == "feasible" and "unlikely to pay" in found.warnings[-1].message
    assert found.objective - 1e-6 <= reference.optimum(HARD) <= found.bound + 1e-6
    assert found.gap == pytest.approx((found.bound - found.objective) / abs(found.objective))


@pytest.mark.parametrize(("most_gap", "warnings"), [(0.005, []), (0.02, ["gap-not-met"])])
def test_a_search_that_ends_by_itself_warns_only_above_one_percent(
    impatient, monkeypatch, most_gap, warnings
):
    """A sure sum narrows the gap, and leaves the search as it is."""
    monkeypatch.setattr(search, "is_worth_a_milp", lambda *_, **__: False)
    plain = plan(DEFAULT)
    sure = (plain.bound - plain.objective) / most_gap - plain.objective
    found = plan(f"{DEFAULT}\nprofit sure: {sure:f} EUR")
    assert (found.status, [warning.code for warning in found.warnings]) == ("feasible", warnings)
    assert found.gap == pytest.approx(most_gap, rel=0.05)
    assert found.objective - 1e-6 <= reference.optimum(HARD) + sure <= found.bound + 1e-6


@pytest.mark.parametrize("stated", ["solver.gap=0.01 %", "solver.money_gap=0 EUR"])
def test_a_stated_gap_is_pursued(impatient, stated):
    found = plan(DEFAULT, stated)
    assert (found.status, found.objective) == ("optimal", pytest.approx(reference.optimum(HARD), rel=1e-4))


def test_a_gap_in_money_ends_the_search_before_the_exact_model():
    stages = []
    spec = bessbid.loads(DEFAULT, ["solver.money_gap=500 EUR"])
    found = bessbid.compile(spec).solve(lambda stage, *_: stages.append(stage))
    assert found.status == "optimal" and found.gap > 1e-4 and "exact model" not in stages
    assert found.objective - 1e-6 <= reference.optimum(HARD) <= found.bound <= found.objective + 500


@pytest.mark.parametrize(
    ("amount", "code"), [("-1 EUR", "bad-value"), ("1 MW", "unit-mismatch"), ("1 USD", "mixed-currency")]
)
def test_a_gap_in_money_is_an_amount_of_the_specs_money(amount, code):
    assert codes(BATTERY, f"solver.money_gap={amount}") == [code]


def test_the_default_gap_in_money_is_half_a_lots_worth_unless_a_gap_is_stated():
    def goal(*overrides):
        spec = bessbid.loads(BATTERY, ["market.day_ahead.rules=nordpool", *overrides])
        return Goal.of(bessbid.compile(spec)._compiled).money

    assert (goal(), goal("solver.gap=0.01 %")) == (pytest.approx(0.1 * (80 - 10) / 2), 0)


def test_patience_is_renewed_by_a_move_and_endless_without_a_plan():
    patience, work = Patience(Goal(1e-4, 0.0, is_stated=False, is_small=False)), stopping._PATIENCE * 0.6
    steps = [(-math.inf, 200)] * 3 + [(100, 200), (100, 199), (150, 199), (150, 198), (150, 197)]
    assert [patience.spend(work, *step) for step in steps] == [False] * 7 + [True]


def test_progress_shows_plans_while_highs_is_at_work(monkeypatch):
    """A market split: sums that can hardly be met exactly, on which HiGHS finds one plan after another."""
    monkeypatch.setattr(stopping, "_PATIENCE", 20_000)
    rng, told, spend = random.Random(0), threading.Event(), Patience.spend
    rows = [[rng.randrange(100) for _ in range(30)] for _ in range(4)]

    def wait_to_be_seen(self, work, objective, bound):
        if math.isfinite(objective):
            told.wait(5)
        return spend(self, work, objective, bound)

    monkeypatch.setattr(Patience, "spend", wait_to_be_seen)
    misses = "\n".join(
        f"profit miss{n}: -abs(sum({row} * chosen) - {sum(row) // 2}) * 1 EUR" for n, row in enumerate(rows)
    )
    text = f"""{horizon_text(30)}
        series price {{ values = {[1] * 30}, unit = EUR/MWh, known = ahead }}
        asset site: load {{ demand = 1 MW }}
        variable chosen: binary
        {misses}
        {AUCTION}"""
    during = []

    def show(stage, best, bound):
        if stage == "relaxation" and math.isfinite(best):
            during.append(best)
            told.set()

    found = bessbid.compile(bessbid.loads(text)).solve(show)
    assert during and during == sorted(during) and during[-1] <= found.objective + 1e-6
    assert found.status == "feasible"


def test_a_stalled_relaxation_does_not_end_a_search_whose_plan_is_far_worse():
    patience = Patience(Goal(1e-4, 0.0, is_stated=False, is_small=False))
    assert [patience.spend(stopping._PATIENCE * 2, 199, 200) for _ in range(2)] == [False, True]
    patience.review(1.5)
    assert patience.is_over
    assert not patience.spend(1, -math.inf, 200)
    patience.review(50)
    assert not patience.spend(1, 150, 200)
