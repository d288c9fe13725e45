"""The number of roots that the matroid gives, against the published counts."""

from math import comb

import numpy as np
import pytest

from cazac_algebra.checker.completeness.count import root_count
from cazac_algebra.checker.completeness.matroid import Matroid, count_by_matroid, set_from_bits


@pytest.mark.parametrize("p", [2, 3, 5, 7, 11])
def test_the_matroid_gives_haagerups_count_at_a_prime(p):
    assert count_by_matroid(p) == comb(2 * p - 2, p - 1)


def test_the_matroid_gives_the_published_counts():
    assert (root_count(6), root_count(10)) == (156, 34_940)


def float_rank(n, entries, frequencies):
    return np.linalg.matrix_rank(np.vstack([np.eye(n)[entries], np.fft.fft(np.eye(n))[frequencies]]), 1e-9)


@pytest.mark.parametrize("n", [6, 8, 9, 12])
def test_exact_ranks_are_those_of_floating_point(n, rng):
    matroid = Matroid(n)
    for a, b in rng.integers(1, 2**n, size=(60, 2)).tolist():
        assert matroid.ranks(b)[a] == float_rank(n, set_from_bits(a, n), set_from_bits(b, n))


@pytest.mark.parametrize("n", [4, 8, 9, 12])
def test_a_refusal_names_a_true_balanced_flat(n):
    a, b = (set(set_from_bits(bits, n)) for bits in Matroid(n).balanced_flat())
    rank = float_rank(n, list(a), list(b))
    assert 0 < len(a) == len(b) and rank < n
    for k in range(n):
        assert float_rank(n, list(a ^ {k}), list(b)) == rank + (k not in a)
        assert float_rank(n, list(a), list(b ^ {k})) == rank + (k not in b)
