"""The names that constructions give to sequences and families."""

from itertools import permutations
from math import gcd, isqrt

import numpy as np
import pytest
from helpers.constructions import BJORCK_7, e
from helpers.paths import ROOT
from helpers.reference import chu, random_image

import cazac_algebra as cz
from cazac_algebra.families.registry import construction_named, constructions
from cazac_algebra.families.structure.detect import structure_of
from cazac_algebra.families.structure.interleaving import interleaved_family_of

PUBLISHED = ROOT.parent / "shared" / "cases" / "constructions_radians.csv"


def names(x):
    structure = structure_of(x, 1e-9)
    return [c.title for c in constructions() if structure and c.covers(structure)]


SPECIFIC_FIRST = ["Heimiller", "generalised Frank", "Björck-Saffari", "generalised Milewski", "Mow"]


@pytest.mark.parametrize(
    ("family", "n", "settings", "expected"),
    [
        ("frank", 49, {}, SPECIFIC_FIRST),
        ("frank", 36, {}, SPECIFIC_FIRST[1:]),
        ("heimiller", 49, {"permutation": [0, 1, 3, 2, 5, 4, 6]}, [*SPECIFIC_FIRST[:3], "Mow"]),
        ("mow", 20, {"roots": [1, 2]}, ["Mow"]),
        ("generalised-milewski", 63, {"parts": BJORCK_7}, ["generalised Milewski"]),
        ("interleaved", 28, {"parts": ["7.0.b", "7.0.c"]}, []),
        ("golomb", 35, {}, ["Golomb"]),
        ("product", 35, {}, []),
        ("bjorck", 13, {}, []),
    ],
)
def test_every_image_has_the_same_names(family, n, settings, expected, rng):
    x = cz.construct(family, n, **settings)
    assert [names(random_image(x, rng)) for _ in range(5)] == [expected] * 5


def with_random_weights(x, rng):
    return x * np.resize(e(rng.random(structure_of(x, 1e-9).m)), len(x))


@pytest.mark.parametrize(("n", "m"), [(32, 2), (48, 2), (72, 2), (72, 6), (243, 3), (180, 2), (5000, 50), (4004, 2)])
def test_a_name_survives_the_weights_of_more_columns_than_the_formula_has(n, m, rng):
    s = n // m**2
    members = {
        "Björck-Saffari": cz.construct("bjorck-saffari", n, root=17, permutation=rng.permutation(m)),
        "generalised Milewski": cz.construct("generalised-milewski", n, parts=random_image(chu(s, 1), rng)),
    }
    for title, x in members.items():
        assert {title, "Mow"} <= set(names(random_image(with_random_weights(x, rng), rng)))


def listed_members(title, n):
    """Yield every member of a construction with chirps for columns, up to weights and modulation."""
    for m in (m for m in range(2, isqrt(n) + 1) if n % (m * m) == 0):
        s, roots = n // m**2, [u for u in range(1, n // m) if gcd(u, n) == 1]
        if title == "Björck-Saffari":
            orders = permutations(range(m))
            yield from (cz.construct(title, n, root=u, permutation=order) for order in orders for u in roots)
        else:
            yield from (cz.construct(title, n, parts=chu(s, u)) for u in roots if u < s)


@pytest.mark.parametrize(("title", "n"), [("Björck-Saffari", 63), ("Björck-Saffari", 99), ("generalised Milewski", 45)])
def test_a_name_is_given_only_to_the_families_that_contain_a_member(title, n, rng):
    m = 3
    listed = {round(family.key, 7): family for family in map(interleaved_family_of, listed_members(title, n))}
    answers = set()
    for _ in range(40):
        residues = rng.permutation(m) + m * rng.integers(0, 2, m) * rng.integers(0, n)
        x = cz.construct("mow", n, roots=[rng.integers(1, 5)] * m, residues=residues, weights=rng.random(m))
        own = interleaved_family_of(random_image(x, rng))
        has_member = any(own.transform_into(family) is not None for family in listed.values())
        assert (title in names(own.member)) == has_member
        answers.add(has_member)
    assert answers == {True, False}


def is_image_of_an_example(x, title):
    examples = construction_named(title).examples(len(x))
    return any(cz.equivalent(x, cz.construct(formula, len(x))).equivalent for formula in examples)


@pytest.mark.skipif(not PUBLISHED.exists(), reason="the published sequences are absent")
def test_published_sequences_get_their_names(rng):
    titles = {
        **{name: construction_named(name).title for name in ("heimiller", "generalised-frank", "mow", "golomb")},
        **dict.fromkeys(("generalised-milewski", "milewski"), "generalised Milewski"),
        **dict.fromkeys(("backelin", "cubic", "qpp", "liu-fan", "blake-tirkel"), "Mow"),
        "bjorck-saffari": "Björck-Saffari",
        "fermat": "Heimiller",
        "p1": "generalised Frank",
        "bjorck-006": "Björck-Fröberg",
        "bjorck-conjugate": "Björck conjugate",
        "index3-kind1": "Björck-Haagerup I",
        "index3-kind2": "Björck-Haagerup II",
    }
    for line in PUBLISHED.read_text().splitlines()[1:]:
        name, *phases = line.split(",")
        x = random_image(np.exp(1j * np.array(phases, dtype=float)), rng)
        for title in (title for start, title in titles.items() if name.startswith(start)):
            assert title in names(x) or is_image_of_an_example(x, title), name
