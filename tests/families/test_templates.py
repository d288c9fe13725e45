"""Templates: the paper's and a user's, their identities and their solutions."""

import pickle

import mpmath
import numpy as np
import pytest
import sympy
from helpers.reference import HARD_CASES, from_steps

import cazac_algebra as cz
from cazac_algebra.core.refine import refine_phases
from cazac_algebra.families.templates.discovery import find_continuum


def test_a_template_from_text_a_matrix_or_its_own_print():
    t = sympy.Symbol("t")
    listed = cz.Template(["0", "t", "t + pi/3"])
    forms = [
        "0,t,t+pi/3",
        " [0, t, t + π/3] ",
        str(listed),
        sympy.Matrix([0, t, t + sympy.pi / 3]),
        "(1), (1+t), (1+t+pi/3)",
    ]
    assert {cz.Template(form) for form in forms} == {listed} == {pickle.loads(pickle.dumps(listed))}
    for form in 5, None, {"0", "t"}, [0, 1j], [0, None]:
        with pytest.raises(cz.InputError, match="template"):
            cz.Template(form)
    with pytest.raises(cz.InputError, match="choose from n4, F1"):
        cz.paper_template("F5")


def test_a_template_that_is_always_cazac_is_its_own_solution():
    assert [str(family) for family in cz.solve("0, t, pi, t", starts=20).families] == ["(0, t, pi, t)"]


def test_solve_reports_its_progress():
    reports = []
    cz.solve("F4", starts=600, progress=lambda *report: reports.append(report))
    for task in {task for task, _, _ in reports}:
        done = [done / total for name, done, total in reports if name == task]
        assert len(done) > 2 and done == sorted(done) and done[-1] > 0.5


ABC = {
    "a": "0.13903608832766786946640468825077171274097912599607",
    "c": "0.09758190354248509003888974493304731000743297189623",
}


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
    component = find_continuum(refine_phases(np.angle(from_steps(HARD_CASES[case]))[None])[0][0])
    assert (component and component.dimension) == dimension


def test_an_unknown_that_is_zero_is_not_given_as_rounding_noise():
    points = cz.solve("0, s, s, t, s, t, t").points
    assert sorted(sum(value == 0 for value in point.values.values()) for point in points) == [1] * 4
