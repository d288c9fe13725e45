"""The canonical form, the orbit size and the stabiliser."""

import numpy as np
import pytest
from helpers.reference import HARD_CASES, chu, from_steps, literal_images, random_image

import cazac_algebra as cz
from cazac_algebra.symmetry.canonical import orbit_of


def literal_canonical_form(x):
    n, y = len(x), literal_images(x)
    second = (np.angle(y[:, 1]) + 1 / n) % (2 * np.pi)
    y = y[second < 2 * np.pi / n]
    curvature = np.roll(y, -1, 1) * np.roll(y, 1, 1) / y**2
    return y[(curvature @ np.exp(-1j * np.arange(1, n + 1) ** 2)).real.argmax()]


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6, 8, 9, 10, 12, 13])
def test_the_fast_search_agrees_with_the_literal_one(n, rng):
    for x in [chu(n), np.exp(6j * rng.random(n)), *cz.generate(n, 4).sequences]:
        form = cz.canonical_form(x)
        assert np.abs(np.exp(1j * form.phases) - literal_canonical_form(x)).max() < 1e-4
        assert np.abs(form.witness(x) - np.exp(1j * form.phases)).max() <= form.distance + 1e-13 < 1e-4


@pytest.mark.parametrize("label", ["5.0.a", "6.0.b", "7.0.b", "8.0.a", "8.0.b", "8.0.c", "10.0.d", "11.0.k"])
def test_the_canonical_form_survives_ties_and_three_decimals(label, rng):
    entry = cz.Catalogue()[label]
    for _ in range(25):
        rounded = np.exp(1j * np.angle(random_image(entry.sequence, rng)).round(3))
        assert np.abs(np.exp(1j * cz.canonical_form(rounded).phases) - entry.sequence).max() < 1e-12


def test_the_canonical_form_survives_singular_points(rng):
    for x in from_steps(HARD_CASES[0]), from_steps(HARD_CASES[4]):
        forms = np.exp(1j * np.array([cz.canonical_form(random_image(x, rng)).phases for _ in range(20)]))
        assert np.abs(forms - forms[0]).max() < 1e-5


def test_the_canonical_form_of_a_long_sequence(rng):
    x = cz.construct("bjorck", 401)
    a, b = (cz.canonical_form(random_image(x, rng)).phases for _ in range(2))
    assert np.abs(np.exp(1j * a) - np.exp(1j * b)).max() < 1e-10
    assert np.abs(np.exp(1j * a) - np.exp(1j * cz.canonical_form(chu(401)).phases)).max() > 1


@pytest.mark.parametrize("label", ["2.0.a", "6.0.b", "7.0.b", "8.0.a", "8.0.c", "9.0.a", "10.0.j"])
def test_orbit_size_and_stabiliser_against_a_literal_count(label):
    x = cz.Catalogue()[label].sequence
    images = literal_images(x)
    fixed = (np.abs(images - x).max(1) < 1e-9).sum()
    assert cz.orbit_size(x) == len(images) // fixed == len(orbit_of(x))
    assert len(cz.stabiliser(x)) == fixed
    assert all(np.allclose(g(x), x) for g in cz.stabiliser(x))
    orbit = orbit_of(x)
    assert ((orbit @ orbit.conj().T).real > len(x) - 1e-9).sum() == len(orbit)
