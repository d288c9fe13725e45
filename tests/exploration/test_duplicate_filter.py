"""Property tests of the filter by which `explore` recognises a class that it has already met."""

import numpy as np
from helpers.reference import random_image
from hypothesis import given
from hypothesis import strategies as st

from cazac_algebra.exploration.driver import DuplicateFilter
from cazac_algebra.symmetry.canonical import canonical_images, curvature_invariants

# A coarse grid makes classes agree in one invariant and not the other. Its step is well above the filter's tolerance.
STEP, NOISE = 1e-8, 1e-10
grid_points = st.tuples(st.integers(0, 5), st.integers(0, 5))


def invariants_at(points, noise=0.0):
    keys, invariants = (0.25 + STEP * np.array(points).reshape(-1, 2) + noise).T
    return keys, invariants


@given(st.lists(grid_points, unique=True), st.integers(1, 8), st.lists(grid_points), st.floats(-NOISE, NOISE))
def test_a_label_is_found_exactly_when_both_invariants_agree(stored, block, queries, noise):
    duplicates, labels = DuplicateFilter(), {point: f"29.0.u-{index}" for index, point in enumerate(stored)}
    for first in range(0, len(stored), block):
        some = stored[first : first + block]
        duplicates.add(*invariants_at(some), [labels[point] for point in some])
    found = duplicates.labels_of(*invariants_at(queries, noise))
    assert found.astype(str).tolist() == [labels.get(point, "") for point in queries]


@given(st.integers(5, 32), st.integers(0, 2**32).map(np.random.default_rng))
def test_any_image_of_a_recorded_sequence_is_recognised_and_no_other_sequence_is(n, rng):
    def invariants_of(rows):
        return canonical_images(np.array(rows))[2], curvature_invariants(np.array(rows))

    first, second, unseen = np.exp(2j * np.pi * rng.random((3, n)))
    duplicates = DuplicateFilter()
    duplicates.add(*invariants_of([first, second]), ["first", "second"])
    found = duplicates.labels_of(*invariants_of([random_image(x, rng) for x in (second, unseen, first)]))
    assert found.tolist() == [b"second", b"", b"first"]
