"""The screened search for near images and for symmetries, against trying every transform."""

from math import gcd

import numpy as np
import pytest
from helpers.reference import chu, random_image
from helpers.signals import bjorck, frank

import cazac_algebra as cz
from cazac_algebra.symmetry import canonical, near_images
from cazac_algebra.symmetry.near_images import NearImages, is_ruled_out, screen_transforms

SEQUENCES = {
    "prime chirp": chu(17, 3),
    "even chirp": chu(24),
    "two-valued": bjorck(19),
    "frank": frank(4),
    "uneven moduli": chu(21) * np.linspace(0.8, 1.5, 21),
}


def every_distance(x, y):
    """Map each transform (r, d, m, conjugate) to the distance of its image from y, straight from the definition."""
    n, k, distances = len(x), np.arange(len(x)), {}
    for r, d, c in np.ndindex(n, n, 2):
        if gcd(d, n) == 1:
            images = np.exp(2j * np.pi * np.outer(k, k) / n) * x[(d * k + r) % n]
            images = images.conj() if c else images
            images *= np.exp(1j * np.angle(images.conj() @ y))[:, None]
            distances |= {(r, d, m, c): gap for m, gap in enumerate(np.abs(images - y).max(1))}
    return distances


@pytest.mark.parametrize("name", SEQUENCES)
@pytest.mark.parametrize("noise", [0.001, 0.3])
def test_the_screen_keeps_every_near_image_and_the_search_finds_the_simplest(name, noise, rng):
    x = SEQUENCES[name]
    n = len(x)
    y = random_image(x, rng) + noise * np.exp(2j * np.pi * rng.random(n))
    distances = every_distance(x, y)
    least = min(distances.values())
    near = {transform for transform, gap in distances.items() if gap <= 1.001 * least}
    candidates = screen_transforms(x, y, 1.001 * least)
    assert near <= set(map(tuple, candidates.tolist())) and len(candidates) < len(distances) / n

    assert not is_ruled_out(x, y, 1.001 * least)

    images = NearImages(x, y, candidates)
    best, gap = images.nearest(1.001 * least)
    assert gap == pytest.approx(least, rel=0.001)
    steps = {(r, d, m, c): (r > 0) + (m > 0) + 3 * (d > 1) + 3 * c for r, d, m, c in near}
    assert steps[tuple(images.simplest(best, 1.001 * least).tolist())] == min(steps.values())


def test_the_screen_gives_up_where_phases_say_too_little(monkeypatch):
    assert screen_transforms(chu(31), chu(31), 0.6) is None
    monkeypatch.setattr(near_images, "_MAX_CANDIDATES", 4 * 31)
    assert screen_transforms(np.ones(31) + 0j, np.ones(31) + 0j, 0.1) is None
    assert screen_transforms(chu(31), chu(31), 0.1) is not None


@pytest.mark.parametrize("name", ["prime chirp", "even chirp", "two-valued", "frank"])
@pytest.mark.parametrize(("noise", "tolerance"), [(0, 1e-8), (1e-3, 1.5e-3), (1e-3, 0.01)])
def test_a_screened_stabiliser_is_the_whole_one(name, noise, tolerance, rng, monkeypatch):
    monkeypatch.setattr(canonical, "MAX_CHEAP_LENGTH", 0)
    x = SEQUENCES[name] * np.exp(1j * noise * rng.uniform(-1, 1, len(SEQUENCES[name])))
    expected = sorted(transform for transform, gap in every_distance(x, x).items() if gap < tolerance)
    assert list(map(tuple, canonical.stabiliser_transforms(x, tolerance).tolist())) == expected


def test_the_orbit_of_a_long_chirp():
    """At a prime n = 3 modulo 4, every root is an image, each with n modulations."""
    assert cz.orbit_size(chu(1031)) == 1030 * 1031
