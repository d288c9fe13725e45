"""Whether two sequences are equivalent, with and without the DFT."""

import numpy as np
from helpers.reference import (
    chu,
    random_image,
)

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
