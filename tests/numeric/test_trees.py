"""The offer's cost without a solver, and the trees that are grown on it."""

from dataclasses import asdict

import numpy as np
import pytest

from benchmarks.forest import SolverCosts, synthetic
from bessbid.numeric.offer_costs import Groups, OfferCosts
from bessbid.numeric.trees import Growth, Trees, grow, prescriptiveness


def dual(output, surplus=1.0, shortfall=1.0):
    ones = np.ones(len(output))
    return OfferCosts(np.array(output), surplus * ones, shortfall * ones, 0 * ones, 0 * ones, 1.0)


@pytest.mark.parametrize("slope", [0, 20])
def test_least_costs_meet_a_fine_grid_whatever_the_signs_of_the_penalties(slope):
    random = np.random.default_rng(0)
    output = np.sort(random.integers(0, 21, 60) / 10)
    a, b = random.normal(1, 6, (2, 60))
    p, q = slope * random.random((2, 60)) * (random.random((2, 60)) < 0.6)
    costs = OfferCosts(output, a, b, p, q, 2.5)
    group = random.integers(0, 15, 60)
    members = np.argsort(group, kind="stable")
    names, starts = np.unique(group[members], return_index=True)
    weights = random.random((3, 60)) * (random.random((3, 60)) < 0.7)

    def cost(offers):
        x = output - offers[..., None]
        return np.where(x > 0, a * x + p * x**2, q * x**2 - b * x)

    chosen = weights[:, None] * (group == names[:, None])
    due = (chosen @ cost(np.linspace(0, 2.5, 25_001)).T).min(axis=2)
    groups = Groups(members, starts)
    assert costs.least(groups, weights[:, members]) == pytest.approx(due, abs=1e-6)
    best = costs.best_offers(groups, weights[:, members])
    assert (chosen * cost(best)).sum(axis=2) == pytest.approx(due, abs=1e-6)


@pytest.mark.parametrize(("pricing", "weight"), [("dual", 0), ("single", 0), ("single", 0.5), ("dual", 0.5)])
def test_a_solver_for_each_candidate_chooses_the_same_splits(pricing, weight):
    features, costs = synthetic(90, 4, pricing, weight)
    ours, solved = (
        grow(features, each, Growth(3, 8), np.random.default_rng(1))
        for each in (costs, SolverCosts(**asdict(costs)))
    )
    assert len(ours.child) > 3
    assert ours.feature.tolist() == solved.feature.tolist()
    assert ours.threshold.tolist() == solved.threshold.tolist()
    assert ours.saved == pytest.approx(solved.saved, abs=1e-4)


def test_weights_and_savings_of_a_split_by_hand():
    # One offer for all costs 3 x 0.6, and one for each side nothing. The second feature cannot split.
    features = np.array([[0, 0, 0, 0, 1, 1, 1], [5] * 7], dtype=float)
    trees = Trees.grown(features, dual([0.2] * 4 + [0.8] * 3), Growth(1, 2), count=3, seed=0)
    assert trees.savings() == pytest.approx([1.8, 0])
    weights = trees.weights(np.array([[1.0, 0.0], [5.0, 5.0]])).toarray()
    assert weights == pytest.approx(np.array([[0] * 4 + [1 / 3] * 3, [1 / 4] * 4 + [0] * 3]))


def test_weights_are_the_mean_of_each_trees_leaf_shares():
    features, costs = synthetic(200, 4, "dual", 0)
    trees = Trees.grown(features, costs, Growth(3, 10), count=5, seed=0)
    query, due = np.full(4, 0.4), np.zeros(200)
    for tree in trees.trees:
        node, inside = 0, np.ones(200, dtype=bool)
        while tree.child[node] > 0:
            is_right = query[tree.feature[node]] >= tree.threshold[node]
            inside &= (features[tree.feature[node]] >= tree.threshold[node]) == is_right
            node = tree.child[node] + is_right
        assert 10 <= inside.sum() < 200
        due += inside / inside.sum() / 5
    assert trees.weights(query[:, None]).toarray()[0] == pytest.approx(due)


def test_growth_stops_at_the_depth_the_leaf_size_or_no_saving():
    features, costs = synthetic(200, 4, "dual", 0)
    random = np.random.default_rng(0)
    assert len(grow(features, costs, Growth(4, 5, max_depth=1), random).child) == 3
    assert len(grow(features, costs, Growth(4, 101), random).child) == 1
    # With no penalty for a shortfall, every leaf would offer the capacity.
    assert len(grow(features, dual(costs.output, shortfall=0), Growth(4, 5), random).child) == 1


def test_prescriptiveness_runs_from_the_sample_average_to_hindsight():
    learned, later = dual([0.1, 0.5, 0.9]), dual([0.3, 0.9])
    assert prescriptiveness(np.array([0.5, 0.5]), later, learned) == pytest.approx(0)
    assert prescriptiveness(np.array([0.3, 0.9]), later, learned) == pytest.approx(1)
    assert prescriptiveness(np.array([0.4, 0.8]), later, learned) == pytest.approx(1 - 0.2 / 0.6)
    assert prescriptiveness(np.array([0.0, 0.0]), later, learned) == pytest.approx(-1)
    assert prescriptiveness(np.array([0.1]), dual([0.5]), learned) is None
