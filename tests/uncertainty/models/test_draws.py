"""Named distributions and forecast quantiles."""

import math

import numpy as np
import pytest
from scipy import stats

from tests.uncertainty.making import TWO_HOURS, fault_of, inputs_of

LEVELS = "quantile_levels = [10 %, 50 %, 90 %]"


def spec(kind, keys):
    return f"uncertainty price: {kind} {{ unit = EUR/MWh, {keys} }}\nscenarios {{ draw = 4000 }}"


def drawn(kind, keys, horizon=TWO_HOURS, **more):
    return inputs_of(spec(kind, keys), horizon, **more).values["price"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("mean = 5, std = 2", stats.norm(5, 2)),
        ("distribution = gamma, mean = 12, std = 6", stats.gamma(4, scale=3)),
        (
            f"distribution = lognormal, mean = {math.exp(0.5)}, std = {math.sqrt(math.e**2 - math.e)}",
            stats.lognorm(1),
        ),
        (f"distribution = student_t, mean = 1, std = {math.sqrt(2)}, shape = [4]", stats.t(4, 1)),
        (f"distribution = weibull, mean = {math.sqrt(math.pi)}, shape = [2]", stats.weibull_min(2, scale=2)),
        ("distribution = uniform, minimum = -1, maximum = 3", stats.uniform(-1, 4)),
        ("distribution = beta, minimum = 0, maximum = 10, shape = [2, 4]", stats.beta(2, 4, 0, 10)),
        ("distribution = beta, minimum = 1, maximum = 6, mean = 3, std = 1", stats.beta(2, 3, 1, 5)),
    ],
)
def test_each_period_has_the_named_distribution(keys, expected):
    for period in drawn("distribution", keys):
        assert stats.kstest(period, expected.cdf).statistic < 1.01 / 4000


@pytest.mark.parametrize("step", [60, 15])
def test_correlation_is_per_hour_at_any_step(step):
    paths = drawn(
        "distribution", "mean = 0, std = 1, correlation = 0.6", f"day = 2024-06-12, step = {step} min"
    )
    found = np.corrcoef(paths)[0]
    assert [found[60 // step], found[120 // step]] == pytest.approx([0.6, 0.36], abs=0.04)


def test_bounds_clip_the_draws():
    paths = drawn("distribution", "mean = 0, std = 1, minimum = 0, maximum = period * 1 EUR/MWh")
    assert list(paths.max(axis=1)) == [1, 2] and (paths == 0).mean() == pytest.approx(0.5)


@pytest.mark.parametrize("name", ["normal", "gamma"])
def test_zero_at_night(name):
    paths = drawn(
        "distribution", f"distribution = {name}, mean = hour * 1 EUR/MWh, std = 1, zero_at_night = true"
    )
    assert not paths[0].any() and paths[1].std() == pytest.approx(1, abs=0.03)


def test_draws_have_the_quantiles_that_were_given():
    paths = drawn("quantiles", f"quantiles = [10, 20, 60], {LEVELS}, correlation = 0.7")
    np.testing.assert_allclose(np.quantile(paths, [0.1, 0.5, 0.9], axis=1).T, [[10, 20, 60]] * 2, atol=0.1)
    # The rank correlation of a Gaussian copula.
    assert stats.spearmanr(*paths).statistic == pytest.approx(6 / math.pi * math.asin(0.35), abs=0.03)


def test_normal_quantiles_give_normal_tails():
    paths = drawn("quantiles", f"quantiles = [-1.2815516, 0, 1.2815516], {LEVELS}")
    assert stats.kstest(paths[0], "norm").statistic < 1.01 / 4000


@pytest.mark.parametrize("header", ["q10,q50,q90", "P90,P50,P10", "low,middle,high"])
def test_quantiles_from_a_file(tmp_path, header):
    (tmp_path / "q.csv").write_text(f"period,{header}\n1,0,0,0\n2,1,2,4\n")
    paths = drawn("quantiles", f'file = "q.csv", {LEVELS}', folder=tmp_path)
    assert not paths[0].any() and np.median(paths[1]) == pytest.approx(2, abs=0.01)


def test_levels_that_contradict_the_columns_are_refused(tmp_path):
    (tmp_path / "q.csv").write_text("period,q05,q50,q95\n1,1,2,3\n2,1,2,4\n")
    fault_of("model-parameters", spec("quantiles", f'file = "q.csv", {LEVELS}'), TWO_HOURS, tmp_path)


@pytest.mark.parametrize(
    ("code", "kind", "keys"),
    [
        ("crossed-bounds", "quantiles", f"quantiles = [1, 3, 2], {LEVELS}"),
        ("bad-value", "quantiles", f"quantiles = [1, 2], {LEVELS}"),
        ("bad-value", "quantiles", "quantiles = [1, 2], quantile_levels = [0, 0.5]"),
        ("crossed-bounds", "distribution", "mean = 1, std = -1"),
        ("model-parameters", "distribution", "distribution = lognormal, mean = -1, std = 1"),
        (
            "model-parameters",
            "distribution",
            "distribution = beta, minimum = 0, maximum = 1, mean = 0.5, std = 0.5",
        ),
        ("bad-value", "distribution", "mean = 1"),
        ("bad-value", "distribution", "distribution = uniform, minimum = 0, maximum = 1, mean = 0.2"),
        ("bad-value", "distribution", "distribution = student_t, mean = 0, std = 1, shape = [2]"),
    ],
)
def test_faults(code, kind, keys):
    fault_of(code, spec(kind, keys), TWO_HOURS)
