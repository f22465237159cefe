"""What a long run prints when stderr is no terminal."""

import math
import re
import time

from bessbid.output import progress


def first_line(capsys):
    for _ in range(500):
        if printed := capsys.readouterr().err:
            return printed
        time.sleep(0.01)
    return ""


def test_a_long_search_prints_its_best_plan_and_bound(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 0.1)
    with progress.solve_progress() as show:
        show("relaxation", -math.inf, math.inf)
        show("exact model", 1763.17, 1765.0)
        assert re.match(r"After \d+ s: exact model, best 1,763.17, bound 1,765.00", first_line(capsys))


def test_a_long_study_prints_how_far_it_is(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_FIRST_LINE_SECONDS", 0.1)
    with progress.progress_bar("trading") as show:
        show(12, 1200)
        assert re.match(r"After \d+ s: trading, 12 of 1,200 done", first_line(capsys))


def test_a_short_run_prints_nothing(capsys):
    with progress.progress_bar("trading") as show:
        show(1, 2)
    assert capsys.readouterr().err == ""
