"""The two searches for roots that random starts miss."""

import numpy as np
import pytest
from helpers.catalogues import SHIPPED
from helpers.reference import random_image

import cazac_algebra as cz
from cazac_algebra.search.neighbours import neighbours
from cazac_algebra.search.self_dual import involution_decimations, solve_self_dual


def labels_of(rows):
    return {found.label for found in cz.classify(rows, summary=True).classes}


def least_singular_value(entry):
    """From central differences of the power spectrum. The very least is the rotation's."""
    steps = 1e-5 * np.eye(entry.n)
    up, down = (np.abs(np.fft.fft(entry.sequence * np.exp(1j * s), norm="ortho")) ** 2 for s in (steps, -steps))
    return np.linalg.svd((up - down) / 2e-5, compute_uv=False)[-2]


def test_the_two_worst_conditioned_classes_of_length_17_lead_to_each_other():
    first, second, *_, best = sorted(SHIPPED.length(17).classes, key=least_singular_value)
    assert least_singular_value(second) < 1e-5
    for start, goal in (first, second), (second, first):
        assert goal.label in labels_of(neighbours(np.array([start.representative])))
    assert neighbours(np.array([best.representative])).shape == (0, 17)


@pytest.mark.parametrize(
    ("start", "goal"), [("23.0.v", "23.0.gad"), ("23.0.fu", "23.0.gad"), ("19.0.pt", "19.0.pu"), ("19.0.il", "19.0.ku")]
)
def test_a_valley_leads_to_the_next_root_on_it(start, goal, rng):
    phases = np.angle(random_image(SHIPPED[start].sequence, rng))
    assert goal in labels_of(neighbours(phases[None]))


def test_singular_roots_and_families_are_not_stepped_from():
    for label in "13.0.f", "4.1.a", "16.3.a":
        assert not len(neighbours(np.array([SHIPPED[label].representative])))


@pytest.mark.parametrize("n", [11, 14, 17])
def test_self_dual_starts_reach_the_self_dual_classes_of_a_proved_length_and_no_others(n, rng):
    found = set()
    for d in involution_decimations(n):
        x = solve_self_dual(n, d, 1500, rng)
        assert np.allclose(x, np.fft.fft(x, norm="ortho")[:, d * np.arange(n) % n].conj(), rtol=0, atol=1e-12)
        found |= labels_of(x)
    self_dual = [entry for entry in SHIPPED.length(n).classes if entry.dual == entry.label]
    assert found <= {entry.label for entry in self_dual}
    # In a class with a symmetry, the transform that carries the DFT back need not give an involution.
    assert {entry.label for entry in self_dual if len(entry.stabiliser) == 1} <= found
    assert len(found) > len(self_dual) / 2
