"""Sets of sequences: the worst cross-correlation, and the orthogonal and unbiased pairs."""

from itertools import combinations
from math import gcd

import numpy as np
import pytest
from helpers.reference import chu

import cazac_algebra as cz


def plain(a, b):
    return np.abs([np.vdot(b, np.roll(a, -lag)) for lag in range(len(a))]) / np.linalg.norm(a) / np.linalg.norm(b)


def test_any_set_against_the_definition(rng):
    rows = (rng.normal(size=(6, 10)) + 1j * rng.normal(size=(6, 10))) * np.arange(1, 7)[:, None]
    (found,) = cz.correlate(rows)
    a, b = found.worst_pair
    assert found.worst == pytest.approx(max(plain(x, y).max() for x, y in combinations(rows, 2)))
    assert found.worst == pytest.approx(plain(rows[a], rows[b])[found.worst_lag])
    assert found.worst_autocorrelation == pytest.approx(max(plain(x, x)[1:].max() for x in rows))
    assert found.welch_bound == pytest.approx(np.sqrt(5 / 59)) and found.welch_bound < found.worst
    assert found.orthogonal == found.unbiased == ()


@pytest.mark.parametrize("n", [7, 15, 63])
def test_roots_correlate_by_the_common_factor_of_their_difference(n):
    roots = [u for u in range(1, n) if gcd(u, n) == 1]
    (found,) = cz.correlate([chu(n, u) for u in roots])
    factors = {(i, j): gcd(roots[i] - roots[j], n) for i, j in combinations(range(len(roots)), 2)}
    assert found.worst == pytest.approx(np.sqrt(max(factors.values()) / n))
    assert found.unbiased == tuple(pair for pair in factors if factors[pair] == 1)


@pytest.mark.parametrize("form", [lambda x: x, lambda x: x.astype(np.complex64), lambda x: [f"{z:.3f}" for z in x]])
def test_shifts_are_orthogonal_to_within_their_rounding_and_a_near_miss_is_not(form):
    x = chu(139, 25)
    nearly = np.roll(x, 5) + 0.05 * x
    (found,) = cz.correlate([form(row) for row in (x, np.roll(x, 2), chu(139, 3), nearly)])
    assert (found.orthogonal, found.unbiased) == (((0, 1), (1, 3)), ((0, 2), (1, 2)))
    assert (found.worst, found.worst_pair, found.worst_lag) == (pytest.approx(1, abs=1e-4), (0, 1), 137)


def test_a_tolerance_and_mixed_lengths():
    rows = [chu(7), chu(5), np.roll(chu(7), 1) + 0.01 * chu(7), chu(11), chu(5, 2)]
    assert [(s.n, s.orthogonal, s.unbiased) for s in cz.correlate(rows)] == [(5, (), ((1, 4),)), (7, (), ())]
    assert cz.correlate(rows, tolerance=0.008)[1].orthogonal == ((0, 2),)
    assert cz.correlate([chu(139, 1), chu(139, 2)], tolerance=0.1)[0].orthogonal == ()
    assert cz.correlate(chu(7)) == []


def test_check_gives_the_set(cazac, tmp_path):
    cz.write(tmp_path / "roots.csv", [chu(7, u) for u in range(1, 7)])
    out, (found,) = cazac("check", "roots.csv").out, cazac("check", "roots.csv", "--json").json["sets"]
    assert "worst cross-correlation 0.3780" in out and "Welch bound 0.3492" in out and "unbiased pairs: all 15" in out
    assert (found["count"], found["orthogonal"], found["unbiased"][0]) == (6, [], [0, 1])


def test_a_large_set_is_compared_only_on_request(cazac, tmp_path):
    np.save(tmp_path / "x.npy", [np.roll(chu(5), k) for k in range(300)])
    unasked, asked = cazac("check", "x.npy", "--json"), cazac("check", "x.npy", "--set")
    assert unasked.json["sets"] == [] and "--set" in unasked.err
    assert f"and {10 * 60 * 60 - 12:,} more; --all shows them" in asked.out and "40 of 300 rows" in asked.out
    with pytest.raises(cz.InputError, match="at most 2,048 sequences; length 5 has 2,049"):
        cz.correlate(np.tile(chu(5), (2049, 1)))
