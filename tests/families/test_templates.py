"""Templates: the paper's and a user's, their identities and their solutions."""

import math
import pickle

import mpmath
import numpy as np
import pytest
import sympy
from helpers.reference import HARD_CASES, from_steps

import cazac_algebra as cz
from cazac_algebra.certification.exact.solve import solve
from cazac_algebra.core.refine import refine_phases
from cazac_algebra.families.templates import grouping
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


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("atan(2)", math.atan(2)),
        ("-acos(-3/4) + 2pi/7", math.tau / 7 - math.acos(-0.75)),
        ("ArcSin[1/3]", math.asin(1 / 3)),
        (
            "acos(sqrt(2 - sqrt(2))/2 - cos(pi/9)*sin(1))",
            math.acos((2 - 2**0.5) ** 0.5 / 2 - math.cos(math.pi / 9) * math.sin(1)),
        ),
        ("2**(3/4) + tan(1)^2", 2**0.75 + math.tan(1) ** 2),
        ("2(PI - 1)/3", 2 * (math.pi - 1) / 3),
    ],
)
def test_a_constant_is_no_unknown(text, value):
    template = cz.Template(f"0, {text}, t")
    assert template.symbols == ("t",) and float(template.phases[1]) == pytest.approx(value, abs=1e-14)
    assert float(cz.Template(str(template)).phases[1]) == pytest.approx(value, abs=1e-14)


def test_constants_alone_are_not_solved(cazac):
    run = cazac("solve", "0, atan(2), atan(2)")
    assert run.status == 2 and "no unknowns" in run.err
    assert not cz.solve("0, atan(2), t", starts=20) and cz.solve("0, acos(-1/2), t", starts=20)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f(2)", "'f' is not one of the functions"),
        ("log (2)", "'log' is not one of the functions"),
        ("t[1]", "'t' is not one of the functions"),
        ("pi(1/2)", "for a product, write"),
        ("acos(t)", "not to an unknown"),
        ("cos(acos(t))", "not to an unknown"),
        ("t^2", "no powers of unknowns"),
        ("atan(1, 2)", "one argument"),
        ("acos(2)", "no real value"),
        ("tan(pi/2)", "no real value"),
        ("(-1)^(1/2)", "real constant"),
        ("atan 2", "needs brackets"),
        ("2*sqrt", "needs brackets"),
        ("sqrt2", "cannot name an unknown"),
        ("2πs", "cannot name an unknown"),
        ("s²", "cannot name an unknown"),
        ("90deg", "--unit"),
        ("cost", r"may mean cos\(t\)"),
        ("s + st", r"may mean s\*t"),
        ("2pit", r"may mean pi\*t"),
        ("1/2pi", "ambiguous"),
        ("1 + 2j", "a phase is real"),
        ("exp(I*pi/3)", "a phase is real"),
        ("-I", "not a real number"),
        ("nan", "not a real number"),
        ("((((9^16)^16)^16)^16)^16", "too long"),
    ],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(cz.InputError, match=message):
        cz.Template(f"0, t, {text}")


def test_plain_names_are_unknowns():
    names = ["e", "i", "j", "phi", "t", "t1", "t11", "theta", "t₂", "θ"]
    assert list(cz.Template(["0", *names]).symbols) == names


def test_python_objects_mean_what_they_say():
    t, f = sympy.Symbol("t"), sympy.Function("f")
    assert cz.Template([0, t + 1 / 3, sympy.acos(sympy.Rational(1, 3))]) == cz.Template("0, t + 1/3, acos(1/3)")
    assert cz.Template([0, t, mpmath.pi]) == cz.Template("0, t, pi")
    with mpmath.workdps(50):
        long = mpmath.sqrt(2)
    assert abs(cz.Template([0, t, long]).phases[2] ** 2 - 2) < 1e-48
    for entry in f(2), sympy.cos(t), sympy.I, math.nan, math.inf, True:
        with pytest.raises(cz.InputError, match="template entry 3"):
            cz.Template([0, t, entry])


def test_radians_are_refused_in_another_unit():
    for text in "pi/2", "acos(-3/4)", "cos(60)":
        with pytest.raises(cz.InputError, match="in radians, but the template is in degrees"):
            cz.Template(f"0, t, {text}", "degrees")
    assert cz.Template("0, t, 180*acos(-3/4)/pi", "degrees").phases[2] == sympy.acos(sympy.Rational(-3, 4))


@pytest.mark.parametrize(
    "label",
    ["6.0.b", "7.0.b", *(pytest.param(x, marks=pytest.mark.slow) for x in ("7.0.c", "8.0.c", "9.0.a", "10.0.c"))],
)
def test_what_exact_prints_can_be_solved(label, cazac):
    entries = [entry["expression"] for entry in cazac("exact", label, "--json").json["entries"]]
    phases = [
        text.removeprefix("exp").replace("I", "1") if "exp" in text else str(sympy.arg(sympy.sympify(text)))
        for text in entries
    ]
    points = cazac("solve", ", ".join([*phases[:-1], "t"]), "--starts", 10, "--digits", 40, "--json").json["points"]
    (point,) = points
    last = sympy.exp(sympy.I * sympy.Float(point["values"]["t"], 40))
    assert (point["label"], point["sidelobe"]) == (label, None)
    assert abs((last - sympy.sympify(entries[-1])).evalf(45)) < 1e-38


def test_a_rounded_constant_gives_only_a_near_miss(cazac):
    text = f"0, 0, 0, {math.acos(-0.75):.15f}, 0, t, t"
    assert 1e-17 < cz.solve(text, starts=10).points[0].sidelobe < 1e-14
    assert cz.solve(text, 10, starts=10).points[0].sidelobe is None
    assert "At least 0 isolated solutions and 0 families; 1 near miss" in cazac("solve", text, "--starts", 10).out


def test_unknowns_with_large_multiples():
    points = cz.solve("0, 400s + 401t, 400s + 399t", starts=30).points
    assert points and all(cz.check(point)[0].discrepancy < 1e-13 for point in points)


def interleaved_bjorck(angle):
    """Return the template of length 28 that interleaves Björck's sequence with itself, weighted by w."""
    column = [f"{m}*{angle}" for m in [0, 0, 0, 1, 0, 1, 1] * 2]
    return ", ".join(f"{phase}, w + {phase} + {k}*pi/7" for k, phase in enumerate(column))


def test_each_continuum_with_no_template_has_a_classified_sample():
    found = solve(interleaved_bjorck("s"), starts=60)
    angles = sorted(continuum.values["s"] for continuum in found.continua)
    assert angles == pytest.approx([-math.acos(-0.75), math.acos(-0.75)]) and len(found.examples()) == 2
    for continuum in found.continua:
        assert continuum.dimension == 1 and cz.check(continuum)[0].cazac
        assert [part["label"] for part in continuum.structure["parts"]] == ["7.0.b", "7.0.b"]
    assert "interleaves 7.0.b and 7.0.b" in found._repr_html_()


def test_a_continuum_in_text_and_json(cazac):
    arguments = "solve", interleaved_bjorck("acos(-3/4)"), "--starts", 10
    assert "interleaves 7.0.b and 7.0.b" in cazac(*arguments).out
    (continuum,) = cazac(*arguments, "--json").json["continua"]
    assert continuum["structure"]["kind"] == "interleaved" and cz.check(np.exp(1j * np.array(continuum["phases"])))


def test_continuation_joins_the_samples_of_one_continuum(monkeypatch):
    monkeypatch.setattr(grouping, "_affine_span", lambda continuum, basis: None)  # so the two lines count as curved
    monkeypatch.setattr(grouping, "_MAX_CURVED_SAMPLES", 8)
    found = cz.solve(interleaved_bjorck("s"), starts=60)
    assert sorted(continuum.values["s"] > 0 for continuum in found.continua) == [False, True]
