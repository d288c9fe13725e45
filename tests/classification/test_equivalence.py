"""Whether two sequences are equivalent, with and without the DFT."""

import numpy as np
import pytest
from helpers.progress import reports_of
from helpers.reference import (
    chu,
    random_image,
)
from helpers.signals import bjorck, frank

import cazac_algebra as cz


def test_equivalence_and_its_near_misses(rng):
    x = cz.Catalogue()["8.0.c"].sequence
    y = random_image(x, rng)
    result = cz.equivalent(x, y)
    assert result.equivalent and np.allclose(result.witness(x), y)
    assert not cz.equivalent(x, cz.Catalogue()["8.0.b"].sequence).equivalent
    assert not cz.equivalent(x, chu(9)).equivalent
    a, b = (cz.construct("popovic", 8, weights=[0, w]) for w in (0.03, 0.0301))
    assert cz.equivalent(a, random_image(a, rng)).equivalent
    assert not cz.equivalent(a, b).equivalent


def test_coarse_copies_of_two_nearby_classes_are_not_equivalent():
    a, b = ([f"{z:.2f}" for z in cz.Catalogue()[label].sequence] for label in ("22.0.p", "22.0.jw"))
    result = cz.equivalent(a, b)
    assert not result and "different solutions" in result.reason and cz.equivalent(a, b, tolerance=0.05)


def test_dft_merges_dual_classes(rng):
    entry = next(e for e in cz.Catalogue().length(11).classes if e.dual != e.label)
    x, y = entry.sequence, random_image(cz.dft(entry.sequence), rng)
    assert not cz.equivalent(x, y).equivalent
    result = cz.equivalent(x, y, dft=True)
    assert result.dft and np.allclose(result.witness(cz.dft(x)), y)
    assert len(cz.classify([x, y]).classes) == 2
    (merged,) = cz.classify([x, y], dft=True).classes
    assert (merged.count, set(merged.labels)) == (2, {entry.label, entry.dual})


@pytest.mark.parametrize("n", [1009, 1013])
def test_long_zadoff_chu_roots_are_equivalent_when_their_ratio_is_a_square(n):
    for root in 2, 3, 11:
        result = cz.equivalent(chu(n), chu(n, root))
        assert bool(result) == (pow(root, (n - 1) // 2, n) == 1)  # Euler's criterion; −1 is a square at both lengths
        if result:
            assert np.abs(result.witness(chu(n)) - chu(n, root)).max() < 1e-9
        else:
            assert result.reason.startswith("no image of the first is within 0.25") and result.distance > 0.25


@pytest.mark.parametrize("x", [chu(1026), bjorck(1031), frank(33)], ids=["chu", "bjorck", "frank"])
def test_one_wrong_entry_of_a_long_symmetric_sequence_is_measured(x, rng):
    wrong = random_image(x, rng)
    wrong[300] *= np.exp(0.003j)
    for pair in (x, wrong), (wrong, x):
        result = cz.equivalent(*pair, tolerance=0.0029)
        assert not result and result.distance == pytest.approx(0.003, rel=0.01)
        assert cz.equivalent(*pair, tolerance=0.0031)
    assert cz.equivalent(wrong, random_image(wrong, rng), tolerance=0.1).distance < 1e-9


def test_a_long_sequence_matches_its_dft_only_if_asked(rng):
    x = chu(600, 7) * np.exp(2j * np.pi * rng.random(10))[np.arange(600) % 10]
    y = random_image(cz.dft(x), rng)
    result = cz.equivalent(x, y, dft=True)
    assert not cz.equivalent(x, y) and result.dft and np.allclose(result.witness(cz.dft(x)), y)


def test_zeros_do_not_hide_an_equivalence(rng):
    x = chu(101) * (np.arange(101) % 9 > 0)
    y = cz.Transform(101, translation=9, decimation=5, modulation=3, rotation=2)(x)
    result = cz.equivalent(x, y)
    assert y[0] == 0 and result.distance < 1e-9 and np.allclose(result.witness(x), y)
    assert not cz.equivalent(chu(101), y)


def test_a_tolerance_too_wide_to_screen_gets_the_full_search():
    x = chu(521)
    y = x * np.where(np.arange(521) == 0, 1.7, 1)
    assert cz.equivalent(x, y, tolerance=0.75) and not cz.equivalent(x, y, tolerance=0.65)
    assert reports_of(cz.equivalent, x, chu(521, 3), tolerance=0.8)[-1] == (520, 520)
    assert not reports_of(cz.equivalent, x, chu(521, 3), tolerance=0.5)
