"""Refining an approximate solution."""

import pytest
from helpers.reference import NEAR_MISSES, from_steps, literal_discrepancy

import cazac_algebra as cz


def test_refinement():
    assert literal_discrepancy(cz.refine(cz.ipuc(10).sequence)) < 1e-14
    with pytest.raises(cz.InputError, match="no CAZAC"):
        cz.refine(from_steps(NEAR_MISSES[0]))
