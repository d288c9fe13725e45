"""The dimension of a family, as distinct from the nullity at one member."""

import numpy as np
from helpers.structures import e, interleave

import cazac_algebra as cz
from cazac_algebra.core.equations import jacobian_null_space
from cazac_algebra.families.templates.discovery import find_continuum


def heimiller(m, permutation):
    k, column = np.divmod(np.arange(m * m), m)
    return e(k * np.array(permutation)[column] / m)


def test_dimensions_are_not_nullities(rng):
    x = heimiller(7, [0, 1, 2, 3, 4, 6, 5]) * e(rng.random(7))[np.arange(49) % 7]
    sixes = [e(np.array(steps) / 12) for steps in ([0, 3, 8, 3, 0, 11], [0, 9, 4, 9, 0, 1], [0, 1, 4, 9, 4, 1])]
    rows = [x, interleave(sixes, rng, [0, 1, 2])]
    assert [len(jacobian_null_space(np.angle(row), 1e-6)) for row in rows] == [8, 4]
    assert [found.dimension for found in cz.classify(rows).classes] == [6, 2]
    assert [find_continuum(np.angle(row)).dimension for row in rows] == [6, 2]
