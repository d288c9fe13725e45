"""Building and recognising Zadoff–Chu and the other classical sequences."""

import numpy as np
import pytest
from helpers.reference import applied, chu, literal_discrepancy, random_image

import cazac_algebra as cz

VALID = [
    ("zadoff-chu", 63, {"root": 25, "shift": 4, "modulation": 7}, "Zadoff-Chu"),
    ("zadoff-chu", 70, {"root": 3}, "Zadoff-Chu"),
    ("zadoff-chu", 839, {"root": 129}, "Zadoff-Chu"),
    ("popovic", 72, {"root": 5, "weights": [0.1, 0.7, 0.2]}, "Popović"),
    ("popovic", 28, {"root": 3, "weights": [0, 0.37]}, "Popović"),
    ("wiener", 15, {"root": 2}, "Wiener"),
    ("wiener", 26, {"root": 3}, "Wiener"),
    ("p4", 35, {}, "P4"),
    ("bjorck-1", 13, {}, "Björck I"),
    ("bjorck-1", 29, {}, "Björck I"),
    ("bjorck-2", 103, {}, "Björck II"),
    ("frank", 16, {}, "Frank"),
    ("frank", 49, {"root": 3}, "Frank"),
    ("frank", 100, {}, "Frank"),
    ("milewski", 27, {"root": 2}, "Milewski"),
    ("milewski", 32, {}, "Milewski"),
    ("milewski", 125, {"root": 2}, "Milewski"),
]


@pytest.mark.parametrize(("family", "n", "parameters", "name"), VALID)
def test_classical_sequences_are_built_and_recognised(family, n, parameters, name, rng):
    x = cz.construct(family, n, **parameters)
    assert literal_discrepancy(x) < 1e-12
    y = random_image(x, rng)
    result = cz.classify([x, y])
    (found,), (own, image) = result.classes, result.sequences
    assert name in found.names
    assert own.status == image.status == "known"
    assert abs(np.vdot(cz.construct(n=n, **own.construction), x)) == pytest.approx(n, abs=1e-9)
    assert np.abs(applied(image.witness.as_dict(), y) - np.exp(1j * image.representative)).max() < 1e-9


def test_a_zadoff_chu_input_gives_its_root_and_shift():
    verdict = cz.classify(np.roll(chu(139, 25), -7) * 1j).sequences[0]
    assert verdict.construction == {"family": "zadoff-chu", "root": 25, "shift": 7, "modulation": 0}
    assert cz.classify(cz.Catalogue()["7.0.c"].sequence).sequences[0].construction is None


def test_long_chirps_keep_their_accuracy():
    assert cz.discrepancy(cz.construct("zadoff-chu", 999_983, root=999_000)) < 1e-9


def test_chirp_classes_follow_the_square_class_of_the_root():
    result = cz.classify([chu(101, root) for root in range(1, 101)], summary=True)
    assert [(c.count, c.orbit_size) for c in result.classes] == [(50, 5050), (50, 5050)]


@pytest.mark.parametrize(
    ("family", "n", "parameters", "rule"),
    [
        ("zadoff-chu", 63, {"root": 21}, "gcd"),
        ("zadoff-chu", 63, {"root": 64}, "between 1 and"),
        ("popovic", 15, {}, "square factor"),
        ("popovic", 12, {"weights": [0, 0, 0]}, "must divide"),
        ("wiener", 9, {"root": 3}, "coprime"),
        ("bjorck", 15, {}, "odd prime"),
        ("bjorck-1", 7, {}, "mod 4 = 1"),
        ("bjorck-2", 13, {}, "mod 4 = 3"),
        ("frank", 15, {}, "perfect square"),
        ("milewski", 16, {}, "odd power"),
        ("p4", 8, {"root": 3}, "has no root"),
        ("barker", 13, {}, "unknown family"),
        ("p4", 1, {}, "between 2 and"),
    ],
)
def test_invalid_parameters_name_their_rule(family, n, parameters, rule):
    with pytest.raises(cz.InputError, match=rule):
        cz.construct(family, n, **parameters)
