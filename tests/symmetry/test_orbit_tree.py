"""The search for every orbit near a rough sequence, against a search of the whole group."""

import numpy as np
from helpers.reference import literal_images, random_image
from hypothesis import given, settings
from hypothesis import strategies as st

from cazac_algebra.symmetry.canonical import canonical_images
from cazac_algebra.symmetry.orbit_index import OrbitIndex


def literal_distance(x, form):
    images = np.array(literal_images(x))
    return np.abs(images * np.exp(1j * np.angle(images.conj() @ form))[:, None] - form).max(1).min()


@settings(max_examples=40)
@given(st.integers(2, 8), st.sampled_from([1e-6, 1e-3, 0.03, 0.15]), st.integers(0, 2**32).map(np.random.default_rng))
def test_every_orbit_within_the_radius_is_found_and_no_other(n, radius, rng):
    """The orbits lie round the query at up to twice the radius, with errors of the largest size in every entry."""
    x = np.exp(2j * np.pi * rng.random(n))
    errors = radius * rng.uniform(0, 2, (12, 1)) * rng.choice([-1, 1], (12, n))
    forms, _, keys = canonical_images(np.array([random_image(y, rng) for y in x * np.exp(1j * errors)]))
    index = OrbitIndex()
    index.add(range(6), forms[:6], keys[:6])
    list(index.images_within(x[None], np.array([radius])))
    index.add(range(6, 12), forms[6:], keys[6:])  # which a tree that was built before must not hide

    found = np.full(12, np.inf)
    for _, numbers, _, distances in index.images_within(x[None], np.array([radius])):
        np.minimum.at(found, numbers, distances)
    expected = np.array([literal_distance(x, form) for form in forms])
    assert np.allclose(found, np.where(expected <= radius, expected, np.inf))
