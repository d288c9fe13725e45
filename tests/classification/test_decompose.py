"""Sequences are taken apart at any length, and none is given a structure that it lacks."""

from functools import cache
from math import prod

import numpy as np
import pytest
from helpers.paths import SHARED
from helpers.reference import (
    HARD_CASES,
    applied,
    chu,
    from_steps,
    random_image,
    write_rows,
)
from helpers.structures import SHIPPED, interleave, is_product, is_rebuilt, printed, sequence, verdict_on

import cazac_algebra as cz
from cazac_algebra.symmetry.canonical import orbit_size_of


def multiply(*factors):
    k = np.arange(prod(map(len, factors)))
    return prod(factor[k % len(factor)] for factor in factors)


def m_sequence(taps, degree):
    bits = [1] * degree
    while len(bits) < 2**degree - 1:
        bits.append(sum(bits[-tap] for tap in taps) % 2)
    n = len(bits)
    return np.where(bits, 1, (1 - n + 2j * np.sqrt(n)) / (n + 1))


def test_every_published_sequence_is_known(rng, tmp_path):
    path = SHARED.parent / "cases" / "constructions_radians.csv"
    if not path.exists():
        pytest.skip(f"{path.name} is absent")
    exact = cz.classify(cz.read(path)).sequences
    rows = {
        name: np.exp(1j * np.array(phases, float))
        for name, *phases in (line.split(",") for line in path.read_text().splitlines()[1:])
    }
    images = (",".join(f"{phase:.4f}" for phase in np.angle(random_image(x, rng))) for x in rows.values())
    rounded = cz.classify(cz.read(write_rows(tmp_path / "x.csv", images))).sequences
    for verdicts in exact, rounded:
        others = {
            name: (v.status, v.structure["index"])
            for name, v in zip(rows, verdicts, strict=True)
            if v.status != "known"
        }
        assert others == {"index4-029": ("new", 4), "index5-031": ("new", 5)}
    assert [v.entry.names for v in exact] == [v.entry.names for v in rounded]
    assert all(is_rebuilt(v, rows[v.name], 1e-9) for v in exact if v.structure)
    assert [v.name for v in exact if not v.structure] == ["bjorck-006"]


def test_an_answer_names_the_parts(rng):
    columns = [random_image(sequence(label), rng) for label in ("7.0.b", "7.0.c", "7.0.b")]
    verdict = verdict_on(interleave(columns, rng))
    assert verdict.status == "known" and "interleaves 7.0.b, 7.0.c and 7.0.b, with 2 free phases" in verdict.reason
    verdict = verdict_on(printed(random_image(multiply(chu(839, 5), sequence("7.0.b")), rng)))
    assert verdict.status == "known" and "the product of Zadoff-Chu 839 and 7.0.b" in verdict.reason
    assert [(p["n"], p["label"], p["names"][0]) for p in verdict.structure["parts"]] == [
        (7, "7.0.b", "Björck II"),
        (839, None, "Zadoff-Chu"),
    ]


def test_a_new_part_makes_the_row_new_and_is_named(rng):
    new = cz.generate(29).sequences[0]
    for x in interleave([chu(29), new], rng), multiply(chu(40), new):
        verdict = verdict_on(x)
        assert (verdict.status, verdict.entry.names) == ("new", ())
    verdict = verdict_on(multiply(sequence("7.0.b"), new))
    assert "factor of length 29 is new" in verdict.reason and [p["status"] for p in verdict.structure["parts"]] == [
        "known",
        "new",
    ]
    assert "column 2 is new" in verdict_on(interleave([chu(29), new], rng)).reason


def test_a_part_in_a_users_catalogue_is_known(rng, tmp_path):
    new = cz.generate(29).sequences[0]
    cz.add_classes(cz.classify(new), tmp_path)
    verdict = verdict_on(multiply(sequence("7.0.b"), new), catalogue=cz.Catalogue(tmp_path))
    assert verdict.status == "known" and verdict.structure["parts"][1]["label"].startswith("29.0.u-")


def test_a_part_that_cannot_be_told_leaves_the_row_undecided():
    first, second = sequence("22.0.cry"), sequence("22.0.cmu")
    between = (first + cz.equivalent(second, first, tolerance=0.1).witness(second)) / 2
    verdict = verdict_on(printed(multiply(between, chu(3)), 2))
    assert verdict.status == "undecided" and "a part is undecided" in verdict.reason


def test_a_factor_that_is_nearly_a_product_is_not_split(rng):
    assert is_product(sequence("22.0.p")) and cz.equivalent("22.0.p", "22.0.jw", tolerance=0.02)
    verdict = verdict_on(random_image(multiply(sequence("22.0.jw"), chu(227)), rng).round(3))
    assert [part["label"] for part in verdict.structure["parts"]] == ["22.0.jw", None]


def test_the_form_of_a_structure_does_not_make_a_sequence_cazac(rng):
    flawed = sequence("7.0.b") * np.exp(0.3j * (np.arange(7) == 2))
    rows = [interleave([flawed, chu(7)], rng), multiply(flawed, chu(200)), interleave([chu(7)] * 3, rng, [0, 1, 1])]
    for tolerance in None, 0.02:
        assert not any(cz.classify(rows, tolerance=tolerance).sequences)


def test_a_new_row_says_what_was_ruled_out():
    reasons = {n: verdict_on(cz.generate(n).sequences).reason for n in (31, 36)}
    assert reasons[31].endswith("the built-in formulas, two values and constancy on power-residue classes")
    assert reasons[36].endswith("the built-in formulas, an interleaving and a coprime product")


@cache
def atoms(n):
    """The isolated classes of a length that are no products."""
    return [
        entry.label for entry in SHIPPED.length(n).classes if not entry.dimension and not is_product(entry.sequence)
    ]


def build(rng, plan):
    """Return a random sequence, its tree and its dimension. A plan is a length, a list of factors, or (m, plan)."""
    if isinstance(plan, int):
        label = str(rng.choice(atoms(plan)))
        return random_image(sequence(label), rng), label, 0
    if isinstance(plan, list):
        parts, trees, _ = zip(*(build(rng, factor) for factor in plan), strict=True)
        return multiply(*parts), ("product", sorted(trees, key=str)), 0
    m, inner = plan
    # One isolated column keeps interleaved ones from joining into a wider interleaving.
    plans = [inner] * m
    if isinstance(inner, dict):
        plans = [inner["first"], *[inner["others"]] * (m - 1)]
    parts, trees, dimensions = zip(*(build(rng, column) for column in plans), strict=True)
    return interleave(parts, rng), ("interleaved", sorted(trees, key=str)), m - 1 + sum(dimensions)


def tree_of(structure):
    trees = (
        tree_of(part["structure"]) if "parts" in (part["structure"] or {}) else part["label"]
        for part in structure["parts"]
    )
    return structure["kind"], sorted(trees, key=str)


def random_plan(rng):
    def length(plan):
        if isinstance(plan, int):
            return plan
        if isinstance(plan, list):
            return prod(plan)
        return plan[0] ** 2 * length(plan[1]["first"] if isinstance(plan[1], dict) else plan[1])

    while True:
        lengths = rng.choice([2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 17, 19], 3, replace=False).tolist()
        factors, m, s = lengths[: rng.integers(2, 4)], int(rng.integers(2, 12)), int(rng.choice([2, 3, 5]))
        nested = {"first": [4 * s, 7], "others": (2, [s, 7])}
        plan = [factors, (m, factors), (m, lengths[0]), (m, {"first": 4 * s, "others": (2, s)}), (m, nested)][
            rng.integers(5)
        ]
        if np.lcm.reduce(factors) == prod(factors) and length(plan) <= 5000:
            return plan


@pytest.mark.parametrize("seed", range(30))
def test_random_nested_structures_come_back(seed):
    rng = np.random.default_rng([11, seed])
    x, tree, dimension = build(rng, random_plan(rng))
    y, z = random_image(x, rng), random_image(x, rng)
    result = cz.classify([y, printed(z)])
    assert [(c.count, c.dimension) for c in result.classes] == [(2, dimension)]
    for verdict, given, accuracy in zip(result.sequences, (y, z), (1e-9, 5e-4), strict=True):
        assert verdict.status == "known" and tree_of(verdict.structure) == tree
        assert is_rebuilt(verdict, given, accuracy)
        assert np.abs(applied(verdict.witness.as_dict(), given) - np.exp(1j * verdict.representative)).max() < accuracy


@pytest.mark.parametrize("n", range(29, 41))
def test_random_solutions_get_no_structure_that_they_lack(n):
    x = cz.generate(n, 840, seed=11).sequences
    for row, verdict in zip(x, cz.classify(x).sequences, strict=True):
        if verdict.structure is None:
            assert verdict.status != "known"
        elif verdict.structure["kind"] == "product":
            assert is_product(row)
        else:
            assert is_rebuilt(verdict, row, 1e-4)


@pytest.mark.parametrize(
    "x",
    [
        m_sequence((1, 7), 7),
        m_sequence((2, 3, 4, 8), 8),
        cz.construct("bjorck", 103),
        cz.construct("bjorck", 101),
        multiply(sequence("7.0.b"), sequence("11.0.m")),
        multiply(sequence("7.0.c"), sequence("13.0.d")),
        multiply(sequence("5.0.a"), chu(2), chu(13)),
        multiply(sequence("8.0.c"), sequence("9.0.a")),
        multiply(from_steps(HARD_CASES[4]), sequence("5.0.a")),
    ],
    ids=len,
)
def test_a_long_isolated_class_has_one_form_and_its_true_orbit_size(x, rng):
    result = cz.classify([printed(random_image(x, rng), 6) for _ in range(6)])
    (found,) = result.classes
    assert result and found.names and (found.dimension, found.count) == (0, 6)
    assert found.orbit_size == orbit_size_of(np.exp(1j * result.sequences[0].representative))
    assert max(verdict.distance for verdict in result.sequences) < 1e-5


def test_products_of_the_same_classes_are_told_apart():
    """Conjugating one factor alone is no symmetry of a product, unless that factor is its own conjugate."""
    a, b, c = sequence("7.0.b"), chu(11), chu(13)
    assert not cz.equivalent(multiply(a, b), multiply(a, b.conj())) and cz.equivalent(
        multiply(a, c), multiply(a, c.conj())
    )
    for other, counts in (b, [1, 1]), (c, [2]), (chu(1031), [1, 1]), (chu(1033), [2]):
        assert [found.count for found in cz.classify([multiply(a, other), multiply(a, other.conj())]).classes] == counts


def test_families_are_told_apart_at_great_lengths(rng):
    first, second = (interleave([chu(25013, 1), chu(25013, root)], rng) for root in (2, 3))
    assert [found.count for found in cz.classify([first, second, random_image(first, rng)]).classes] == [2, 1]


def bjorck(p):
    legendre = -np.ones(p)
    legendre[np.arange(p) ** 2 % p], legendre[0] = 1, 0
    return np.exp(1j * legendre * np.arccos(1 / (1 + np.sqrt(p))))


@pytest.mark.parametrize(("p", "decimals"), [(101, 2), (257, 2), (2017, 15), (20101, 15)])
def test_no_transform_or_rounding_splits_a_cyclotomic_class(p, decimals, rng, tmp_path):
    images = (random_image(bjorck(p), rng) for _ in range(60 if p < 10_000 else 12))
    path = write_rows(tmp_path / "x.csv", (",".join(f"{t:.{decimals}f}" for t in np.angle(x)) for x in images))
    result = cz.classify(cz.read(path, unit="radians"))
    assert [found.names for found in result.classes] == [("Björck I",)] and all(v.structure for v in result.sequences)


@pytest.mark.parametrize("taps", [(3, 5), (1, 6), (1, 7), (2, 11)])
def test_the_dft_of_a_published_sequence_is_known(taps, rng):
    x = m_sequence(taps, taps[-1])
    duals = [random_image(np.fft.fft(x, norm="ortho"), rng) for _ in range(4)]
    result = cz.classify([x, *duals])
    assert [(c.names, c.count) for c in result.classes] == [(("Golomb",), 1), (("DFT of Golomb",), 4)]
    assert result.statuses["known"] == 5 and max(verdict.distance for verdict in result.sequences) < 1e-9
    assert result.classes[0].orbit_size == result.classes[1].orbit_size
    assert [c.count for c in cz.classify([x, *duals], dft=True).classes] == [5]


@pytest.mark.parametrize("taps", [(2, 1, 0), (1, 0, 0, 1)])
def test_three_phase_sequences_are_known(taps, rng):
    d = len(taps)
    digits = [1] * d
    while len(digits) < 3**d - 1:
        digits.append(int(np.dot(taps, digits[-d:])) % 3)
    a = np.arccos((3 ** (1 - d) - 1) / 2) / 2
    b = np.arccos((3 ** (2 - d) - 1 - 4 * np.cos(a) ** 2) / (4 * np.cos(a)))
    x = np.exp(1j * np.array([0, b + a, b - a]))[digits]
    assert np.abs(np.abs(np.fft.fft(x, norm="ortho")) - 1).max() < 1e-12
    assert verdict_on(printed(random_image(x, rng))).entry.names == ("Bömer-Antweiler",)


def test_a_palindrome_is_not_called_cyclotomic():
    palindromes = [
        entry for entry in SHIPPED.length(17).classes if len(entry.stabiliser) == 2 and entry.stabiliser[1][3] == 0
    ]
    assert palindromes and not any(verdict.structure for verdict in cz.classify(palindromes).sequences)
    assert [SHIPPED[label].structure["index"] for label in ("13.0.d", "13.0.e", "13.0.i", "17.0.f", "11.0.d")] == [
        2,
        3,
        4,
        4,
        5,
    ]


@pytest.mark.slow
@pytest.mark.usefixtures("up_to_23")
@pytest.mark.parametrize(("n", "dimensions"), [(25, {4}), (27, {2})])
def test_a_label_holds_the_true_dimension(n, dimensions, tmp_path):
    families = [entry for entry in cz.explore(n, tmp_path, starts=128).classes if entry.dimension]
    assert {int(entry.label.split(".")[1]) for entry in families} == dimensions and len(families) > 1
    assert cz.verify_catalogue(n, sample=1, catalogue=cz.Catalogue(tmp_path))
