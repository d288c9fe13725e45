import mpmath
import numpy as np
import pytest
import sympy
from reference import HARD_CASES, applied, chu, from_steps, literal_discrepancy, random_image

import cazac_algebra as cz
from cazac_algebra.core.refine import refine_phases
from cazac_algebra.families.discovery import walk_from

ABC = {
    "a": "0.13903608832766786946640468825077171274097912599607",
    "c": "0.09758190354248509003888974493304731000743297189623",
}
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


@pytest.mark.parametrize(
    ("form", "points", "families"),
    [
        ("n4", {}, ["4.1.a"] * 2),
        ("F1", {"8.0.a": 8}, ["8.1.a"] * 2),
        ("F2", {"8.0.b": 16}, ["8.1.a"] * 2),
        ("F3", {}, ["8.1.a"] * 4),
        ("F4", {"8.1.a": 4, "8.0.c": 8}, []),
    ],
)
def test_the_papers_forms(form, points, families):
    found = cz.solve(cz.paper_template(form))
    labels = [v.label for v in cz.classify(found.examples()).sequences]
    isolated = labels[: len(found.points)]
    assert {label: isolated.count(label) for label in isolated} == points
    assert labels[len(found.points) :] == families


def test_the_abc_system_to_300_digits():
    values = cz.solve(cz.paper_template("abc"), 300, starts=200).points[0].values
    with mpmath.workdps(310):
        a, b, c = (values[name] * mpmath.pi / 4 for name in "abc")
        step, cos, sin = mpmath.pi / 4, mpmath.cos, mpmath.sin
        printed = [
            cos(a + 3 * step) + cos(a - b + step / 2) + cos(c - b + 2.5 * step),
            -cos(a + 3 * step) + cos(b + 2.5 * step) - sin(c - a) + cos(c - b + 2.5 * step),
            -cos(c + 5 * step) + cos(b + 2.5 * step) + sin(c - a),
        ]
        assert max(map(abs, printed)) < mpmath.mpf(10) ** -300
        assert all(abs(values[name] - mpmath.mpf(text)) < 1e-49 for name, text in ABC.items())
        assert abs(mpmath.polyval([16, 128, 224, -192, -696, -448, -24, 32, -1], cos(b + 2.5 * step))) < 1e-290


def test_a_users_template():
    s, t = sympy.symbols("s t")
    found = cz.solve(cz.Template([0, s, s, t, s, t, t]), 60)
    assert sorted(v.label for v in cz.classify(found.examples()).sequences) == ["7.0.b"] * 4
    with mpmath.workdps(70):
        cosines = [mpmath.cos(value) for point in found.points for value in point.values.values()]
        assert all(min(abs(c - 1), abs(c + mpmath.mpf(3) / 4)) < 1e-59 for c in cosines)


def test_a_template_in_degrees_with_doubled_unknowns():
    found = cz.solve(cz.Template(["0", "2*t", "2*t"], "degrees"), 25)
    assert sorted(round(float(p.values["t"])) % 180 for p in found.points) == [60, 120]


def test_identities_are_decided_exactly():
    assert cz.Template(["0", "t", "0", "t+pi"]).is_identity()
    assert not cz.Template(["0", "t", "0", "t+pi/2"]).is_identity()
    assert not cz.Template(["0", "t", "0", "s"]).is_identity()


@pytest.mark.parametrize(
    "text", ["0,t*t,1", "0,t/2,t", "0,s+t,s+t", "0,__import__('os'),t", "0,9^9^9,t", "0,1/0,t", "t"]
)
def test_bad_templates(text):
    with pytest.raises(cz.InputError):
        cz.Template(text.split(","))


@pytest.mark.parametrize(("case", "dimension"), [(0, 1), (1, 1), (2, 1), (3, 1), (4, None), (5, None)])
def test_nullity_is_not_taken_for_dimension(case, dimension):
    component = walk_from(refine_phases(np.angle(from_steps(HARD_CASES[case]))[None])[0][0])
    assert (component and component.dimension) == dimension


def test_an_unknown_that_is_zero_is_not_given_as_rounding_noise():
    points = cz.solve("0, s, s, t, s, t, t").points
    assert sorted(sum(value == 0 for value in point.values.values()) for point in points) == [1] * 4
