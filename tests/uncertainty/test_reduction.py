import math

import numpy as np
import pytest

from bessbid.ir.settings.uncertainty import Joining
from bessbid.uncertainty.joining import Joint
from bessbid.uncertainty.reduction import forward_selection, reduce
from bessbid.uncertainty.sets import equal, numbered
from tests.uncertainty.making import TWO_HOURS, inputs_of


def naive(points, probability, keep):
    """The definition, in loops. Of equally good scenarios, the first is taken."""

    def distance(kept):
        return sum(
            p * min(math.dist(x, points[k]) for k in kept) for x, p in zip(points, probability, strict=True)
        )

    kept = []
    for _ in range(keep):
        others = (n for n in range(len(points)) if n not in kept)
        kept.append(min(others, key=lambda n: round(distance([*kept, n]), 9)))
    moved = dict.fromkeys(kept, 0.0)
    for x, p in zip(points, probability, strict=True):
        moved[min(kept, key=lambda k: math.dist(x, points[k]))] += p
    return kept, list(moved.values()), distance(kept)


@pytest.mark.parametrize("seed", range(8))
def test_it_equals_the_naive_version(seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(30, 4))
    probability = random.dirichlet(np.ones(30)) if seed % 2 else equal(30)
    kept, moved, distance = naive(points.tolist(), probability.tolist(), 1 + 2 * seed)
    found = forward_selection(points, probability, 1 + 2 * seed)
    assert list(found.chosen) == kept
    assert found.probability == pytest.approx(moved) and found.distance == pytest.approx(distance)


@pytest.mark.parametrize(
    ("joining", "kept", "probability", "left"),
    [
        # Keeping 1 alone leaves 0.3 x 1 + 0.2 x 9 + 0.1 x 11 = 3.2. Adding 10 leaves 0.3 + 0.1 x 2 = 0.5.
        ("keep = 1", [1], [1], 1),
        ("keep = 2", [1, 10], [0.7, 0.3], 0.5 / 3.2),
        ("distance = 20 %", [1, 10], [0.7, 0.3], 0.5 / 3.2),
        ("distance = 10 %", [0, 1, 10], [0.3, 0.4, 0.3], 0.2 / 3.2),
        ("distance = 10 %, keep = 2", [1, 10], [0.7, 0.3], 0.5 / 3.2),
    ],
)
def test_stopping_by_count_or_distance(joining, kept, probability, left):
    blocks = f"""scenarios {{ {joining} }}
        uncertainty price: scenarios {{
          unit = EUR/MWh, values = [[0, 0], [1, 0], [10, 0], [12, 0]], probabilities = [0.3, 0.4, 0.2, 0.1]
        }}"""
    made = inputs_of(blocks, TWO_HOURS)
    assert list(made.values["price"][0]) == kept and made.probability == pytest.approx(probability)
    assert made.fits["(reduction)"]["relative_distance"] == pytest.approx(left)


def test_the_unit_of_a_quantity_does_not_change_what_is_kept():
    price, wind = np.random.default_rng(0).normal(size=(2, 6, 50))

    def kept(values):
        return reduce(Joint(values, numbered(50), equal(50)), Joining(keep=8))[0].labels

    both = kept({"price": price, "wind": wind})
    assert both == kept({"price": price, "wind": wind / 1000, "flat": np.full((6, 50), 0.1)})
    assert both != kept({"price": price})


def test_copies_are_merged_and_never_kept_with_no_probability():
    found = forward_selection(np.array([[1.0], [1.0], [5.0], [5.0], [5.0]]), equal(5), keep=4)
    assert list(found.chosen) == [2, 0] and found.probability == pytest.approx([0.6, 0.4])
