"""The symmetry group: valid transforms, the dual, fixed subspaces and the orbit graph."""

import numpy as np
import pytest
from helpers.reference import chu, literal_discrepancy, random_image

import cazac_algebra as cz
from cazac_algebra.symmetry.fixed_subspaces import symmetric_starts, symmetry_types
from cazac_algebra.symmetry.group import apply_transforms


def test_a_decimation_must_be_a_unit():
    with pytest.raises(cz.InputError, match="shares a factor"):
        cz.Transform(8, decimation=2)


def test_the_dual_is_cazac_and_unitary():
    assert literal_discrepancy(cz.dft(chu(10, 3))) < 1e-13
    assert np.allclose(cz.dft([0, 2, 0, 0]), [1, -1j, -1, 1j])


def test_symmetric_starts_have_their_symmetry(rng):
    made = 0
    for transform in symmetry_types(15):
        for x in symmetric_starts(15, transform, 2, rng):
            assert abs(np.vdot(apply_transforms(x, transform[None])[0], x)) == pytest.approx(15)
            made += 1
    assert made > 200


def test_the_graph_joins_any_two_members_of_an_orbit(rng):
    member, other = (cz.construct("popovic", 8, weights=[0, w]) for w in (0.03, 0.05))
    bases = [*cz.generate(25, 2).sequences, chu(7), member]
    rows = [random_image(x, rng) for x in bases for _ in range(4)] + [other]
    graph = cz.orbit_graph(rows)
    assert graph.classes() == [[0, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11], [12, 13, 14, 15, 16]]
    for first in range(16):
        second = first - first % 4 + (first + 1) % 4
        assert np.abs(graph.witness(first, second)(rows[first]) - rows[second]).max() < 1e-6
    assert graph.witness(0, 4) is None
    assert graph.witness(12, 16) is None  # one family, two orbits
