"""The published constructions, against their formulas."""

import numpy as np
import pytest
from helpers.constructions import BJORCK_7, FORMULAS, WEIGHTS, assert_rotation, e, flatness
from helpers.paths import ROOT
from helpers.reference import chu, random_image

import cazac_algebra as cz
from cazac_algebra.families.constructions.golomb import DIFFERENCE_SETS
from cazac_algebra.families.registry import construction_named, constructions


@pytest.mark.parametrize("family", FORMULAS)
def test_a_construction_is_its_formula(family):
    settings, expected = FORMULAS[family]
    assert flatness(expected) < 1e-10
    assert np.abs(cz.construct(family, len(expected), **settings) - expected).max() < 1e-10


@pytest.mark.parametrize("n", [18, 27, 45])
def test_backelins_ratios_turn_by_one_root_of_unity(n):
    x = cz.construct("backelin", n, root=7, ratios=[0.2, 0.65])
    ratios = np.roll(x, -1) / x
    assert flatness(x) < 1e-12
    assert np.allclose(ratios[:2], e([0.2, 0.65])) and np.allclose(np.roll(ratios, -3), ratios * e(7 * 3 / n))


@pytest.mark.parametrize("family", [c.name for c in constructions()])
def test_with_no_settings_a_length_is_refused_or_gives_a_cazac_sequence(family):
    built = 0
    for n in range(2, 65):
        try:
            x = cz.construct(family, n)
        except cz.InputError:
            continue
        built += 1
        assert len(x) == n and flatness(x) < 1e-12, n
    assert built


@pytest.mark.parametrize(
    ("family", "n"),
    [
        *((family, 100_000) for family in ("interleaved", "product", "mow", "bjorck-saffari", "backelin", "p3")),
        *((family, 317**2) for family in ("heimiller", "cubic", "fermat-quotient", "p1", "permuted-zadoff-chu")),
        *((family, 100_057) for family in ("bjorck-conjugate", "bjorck-haagerup-1", "bjorck-haagerup-2")),
        ("golomb", 311 * 313),
    ],
)
def test_long_sequences_keep_their_accuracy(family, n):
    assert flatness(cz.construct(family, n)) < 1e-10


@pytest.mark.parametrize(
    ("kind", "lengths"),
    [
        ("quadratic-residues", [3, 19]),
        ("singer", [3, 7, 15, 255]),
        ("twin-primes", [15, 35, 143]),
        ("hall", [31, 43, 127, 223, 283]),
        ("gordon-mills-welch", [63, 255, 511]),
    ],
)
def test_each_kind_of_set_has_every_difference_equally_often(kind, lengths):
    for n in lengths:
        members = np.flatnonzero(cz.construct("golomb", n, difference_set=kind) == 1)
        counts = np.bincount((members[:, None] - members).ravel() % n, minlength=n)
        assert counts.tolist() == [n // 2] + [n // 4] * (n - 1)


@pytest.mark.parametrize(("n", "kinds"), [(63, ["m-sequence", "gmw"]), (43, ["paley", "hall"])])
def test_the_kinds_of_set_differ(n, kinds):
    assert not cz.equivalent(*(cz.construct("golomb", n, difference_set=kind) for kind in kinds)).equivalent


@pytest.mark.parametrize(
    ("family", "label"),
    [
        ("bjorck-froberg", "6.0.b"),
        *(("bjorck-conjugate", label) for label in ("13.0.d", "17.0.d")),
        *(("bjorck-haagerup-1", label) for label in ("7.0.a", "13.0.g", "19.0.d")),
        *(("bjorck-haagerup-2", label) for label in ("7.0.c", "13.0.e", "19.0.c")),
    ],
)
def test_an_isolated_construction_gives_its_class_and_screens_for_it(family, label, rng):
    x = random_image(cz.Catalogue()[label].sequence, rng).round(4)
    assert construction_named(family).screen(x, 2e-4)
    assert cz.equivalent(x, cz.construct(family, len(x))).equivalent
    assert not construction_named(family).screen(x * e(rng.normal(0, 0.01, len(x))), 2e-4)


@pytest.mark.parametrize(
    ("family", "n", "settings", "rule"),
    [
        ("interleaved", 15, {}, "no square factor"),
        ("interleaved", 8, {"parts": [1, 1]}, "part 1 is not CAZAC"),
        ("interleaved", 30, {"parts": "7.0.b"}, "7·m²"),
        ("interleaved", 63, {"parts": ["7.0.b", "7.0.c"]}, "takes 3 parts"),
        ("interleaved", 28, {"parts": ["7.0.b", "6.0.b"]}, "one length"),
        ("interleaved", 28, {"parts": []}, "no parts"),
        ("interleaved", 28, {"residues": [1, 3]}, "distinct modulo"),
        ("interleaved", 28, {"residues": [0, 1.5]}, "whole number"),
        ("interleaved", 28, {"weights": [0, np.inf]}, "finite"),
        ("interleaved", 28, {"parts": "7.0.b", "weights": [0]}, "need 2 weights"),
        ("product", 27, {}, "two coprime factors"),
        ("product", 24, {"parts": [chu(4, 1), "6.0.b"]}, "coprime"),
        ("product", 43, {"parts": ["6.0.b", "7.0.b"]}, "multiply to 43"),
        ("product", 7, {"parts": "7.0.b"}, "at least two"),
        ("mow", 24, {"roots": [1, 3]}, "coprime to 6"),
        ("mow", 36, {"roots": [1, 1], "weights": WEIGHTS}, "one length"),
        ("generalised-frank", 8, {}, "perfect square"),
        ("generalised-frank", 9, {"permutation": [0, 1, 5]}, "each of 0 to 2 once"),
        ("heimiller", 16, {}, "square of a prime"),
        ("bjorck-saffari", 18, {}, "m must be even or s odd"),
        ("bjorck-saffari", 12, {"root": 3}, "coprime"),
        ("generalised-milewski", 28, {"parts": ["7.0.b", "7.0.c"]}, "one part"),
        ("backelin", 12, {"ratios": [0, 0]}, "must divide"),
        ("permuted-zadoff-chu", 9, {"quadratic": 1}, "permutation"),
        ("cubic", 16, {}, "odd prime"),
        ("cubic", 25, {"cubic": 1}, "5 must divide"),
        ("cubic", 25, {"quadratic": 5}, "5 must not divide"),
        ("fermat-quotient", 16, {}, "square of a prime"),
        ("golomb", 13, {}, "mod 4 = 3"),
        ("golomb", 27, {}, "twin primes"),
        ("golomb", 7, {"difference_set": [1, 2, 3]}, r"\(7, 3, 1\) difference set"),
        ("golomb", 7, {"difference_set": [1, 2, 4, 8]}, "distinct"),
        ("golomb", 31, {"difference_set": "gmw"}, "composite"),
        ("golomb", 7, {"difference_set": "barker"}, "unknown kind"),
        ("bjorck-conjugate", 7, {}, "mod 4 = 1"),
        ("bjorck-haagerup-2", 11, {}, "mod 6 = 1"),
        ("bjorck-froberg", 7, {}, "must be 6"),
        ("cyclotomic", 13, {"index": 4}, "must be given"),
        ("cyclotomic", 13, {"phases": [0] * 5}, "divisor"),
        ("cyclotomic", 7, {"phases": [0, 2.3]}, "not CAZAC"),
        ("p1", 8, {}, "perfect square"),
        ("p3", 9, {}, "even length"),
    ],
)
def test_invalid_settings_name_their_rule(family, n, settings, rule):
    with pytest.raises(cz.InputError, match=rule):
        cz.construct(family, n, **settings)


def test_rounded_and_scaled_parts_give_an_exact_sequence():
    x = cz.construct("product", 7 * 839, parts=[3 * BJORCK_7.round(3), chu(839, 5)])
    assert flatness(x) < 1e-9
    assert_rotation(x, np.tile(BJORCK_7, 839) * np.tile(chu(839, 5), 7), 2e-3)
    assert flatness(cz.construct("cyclotomic", 7, phases=[0, 2.42])) < 1e-12


def test_the_manual_lists_every_construction():
    page = (ROOT / "docs" / "constructions.md").read_text()
    assert [name for name in (*(c.name for c in constructions()), *DIFFERENCE_SETS) if f"`{name}`" not in page] == []


def test_the_help_names_every_construction(cazac):
    text = "".join(cazac("construct", "--help").out.split())
    assert [name for name in (*(c.name for c in constructions()), *DIFFERENCE_SETS) if name not in text] == []
