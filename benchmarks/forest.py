"""One prescriptive tree on 1,000 synthetic periods, beside the same tree with a solver call for each side of
each candidate split. Both must choose the same splits.

The solver is HiGHS with no modelling layer in between, on the smallest program that states the cost.
Run: python benchmarks/forest.py
"""

import sys
import time
from dataclasses import asdict

import highspy
import numpy as np
from threadpoolctl import threadpool_limits

from bessbid.numeric.offer_costs import Groups, OfferCosts
from bessbid.numeric.trees import Growth, Tree, grow

PERIODS, FEATURES, SEEDS = 1000, 20, range(3)
GROWTH = Growth(features_per_split=15, min_leaf=10)
LEAST_RATIO = 20


class SolverCosts(OfferCosts):
    """For weights of 0 or 1, and one slope for both sides."""

    def least(self, groups: Groups, weights: np.ndarray) -> np.ndarray:
        parts = np.split(np.arange(len(groups.members)), groups.starts[1:])
        return np.array([[self._solved(groups.members[p][row[p] > 0]) for p in parts] for row in weights])

    def _solved(self, periods: np.ndarray) -> float:
        """The columns are the offer and each period's surplus; a shortfall is surplus + offer - output."""
        count = len(periods)
        if not count:
            return 0.0
        output, a, b, slope = (
            column[periods] for column in (self.output, self.surplus, self.shortfall, self.surplus_slope)
        )
        # Under one price a + b is zero, and the offer is the only column.
        rows = count if (a + b).any() else 0
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("qp_regularization_value", 1e-12)
        highs.addVars(rows + 1, np.zeros(rows + 1), np.full(rows + 1, self.capacity))
        cost = np.append((b - 2 * slope * output).sum(), (a + b)[:rows])
        highs.changeColsCost(rows + 1, np.arange(rows + 1), cost)
        columns = np.column_stack([np.zeros(rows, dtype=int), np.arange(rows) + 1]).ravel()
        starts, endless = 2 * np.arange(rows), np.full(rows, np.inf)
        highs.addRows(rows, output[:rows], endless, 2 * rows, starts, columns, np.ones(2 * rows))
        if slope.any():
            starts = np.minimum(np.arange(rows + 1), 1)
            highs.passHessian(rows + 1, 1, highspy.HessianFormat.kTriangular, starts, [0], [2 * slope.sum()])
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue() + ((slope * output - b) * output).sum()


def synthetic(periods: int, count: int, pricing: str, weight: float) -> tuple[np.ndarray, OfferCosts]:
    """The first feature explains the output, and the second whether the system is long."""
    random = np.random.default_rng(0)
    features = random.random((count, periods))
    output = np.clip(features[0] + random.normal(0, 0.15, periods), 0, 1)
    order = np.argsort(output, kind="stable")
    is_long, penalty = random.random(periods) < features[1], (1 - weight) * random.gamma(2, 6, periods)
    surplus, shortfall = penalty * is_long, penalty * ~is_long
    if pricing == "single":
        surplus, shortfall = surplus - shortfall, shortfall - surplus
    slope = np.full(periods, 40.0 * weight)
    return features[:, order], OfferCosts(output[order], surplus[order], shortfall[order], slope, slope, 1.0)


def timed(features: np.ndarray, costs: OfferCosts) -> tuple[list[Tree], float]:
    start = time.process_time()
    trees = [grow(features, costs, GROWTH, np.random.default_rng(seed)) for seed in SEEDS]
    return trees, (time.process_time() - start) / len(SEEDS)


def measure(pricing: str, weight: float) -> bool:
    features, costs = synthetic(PERIODS, FEATURES, pricing, weight)
    ours, seconds = timed(features, costs)
    solved, solver_seconds = timed(features, SolverCosts(**asdict(costs)))
    same = all(
        np.array_equal(one.feature, other.feature) and np.array_equal(one.threshold, other.threshold)
        for one, other in zip(ours, solved, strict=True)
    )
    met = same and solver_seconds >= LEAST_RATIO * seconds
    print(
        f"{pricing} pricing, weight {weight:g}: {sum(len(tree.child) // 2 for tree in ours)} splits in "
        f"{len(SEEDS)} trees, {'the same' if same else 'DIFFERENT'}; {seconds * 1000:.1f} ms a tree, "
        f"with a solver {solver_seconds:.2f} s, ratio {solver_seconds / seconds:.0f} "
        f"(at least {LEAST_RATIO}): {'met' if met else 'MISSED'}"
    )
    return met


if __name__ == "__main__":
    with threadpool_limits(1):
        results = [measure(*case) for case in (("dual", 0), ("single", 0), ("single", 0.5))]
    sys.exit(0 if all(results) else 1)
