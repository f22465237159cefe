import numpy as np
import pytest
from scipy import stats

from bessbid.uncertainty.scores import score


def test_by_hand():
    found = score(np.array([[10.0, 0.0], [0.0, 4.0]]), np.array([0.2, 0.8]), np.array([4.0, 0.0]))
    # The means are 2 and 3.2. The CRPS are 4.4 - 0.16 x 10 and 3.2 - 0.16 x 4.
    assert (found.mae, found.mape, found.crps) == pytest.approx((2.6, 0.5, (2.8 + 2.56) / 2))
    assert found.coverage == {"50": 0, "80": 1, "90": 1}


def test_the_crps_of_a_normal_distribution():
    paths = stats.norm.ppf((np.arange(5000) + 0.5) / 5000)[None]
    expected = 0.7 * (2 * stats.norm.cdf(0.7) - 1) + 2 * stats.norm.pdf(0.7) - 1 / np.sqrt(np.pi)
    assert score(paths, np.full(5000, 1 / 5000), np.array([0.7])).crps == pytest.approx(expected, abs=1e-4)


def test_a_single_path_and_an_outcome_of_zero():
    found = score(np.array([[3.0]]), np.array([0.5, 0.5]), np.zeros(1))
    assert (found.mae, found.crps, found.mape) == (3, 3, None)
