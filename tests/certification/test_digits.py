"""Certificates keep every digit of their input."""

import re
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from helpers.certificates import is_valid
from helpers.reference import write_rows

import cazac_algebra as cz


@pytest.fixture
def many_digits():
    with mpmath.workdps(150):
        yield


def bjorck():
    """Björck's sequence of length 7, from its formula."""
    z = mpmath.mpc(-3, mpmath.sqrt(7)) / 4
    return [z if k in (3, 5, 6) else mpmath.mpc(1) for k in range(7)]


def nudged(x, size, index=2):
    return [z * mpmath.expj(mpmath.mpf(size)) if k == index else z for k, z in enumerate(x)]


def aligned_distance(x, y):
    """Return max |x − y| once y is rotated onto x in least squares."""
    turn = mpmath.sign(mpmath.fsum(a * mpmath.conj(b) for a, b in zip(x, y, strict=True)))
    return max(abs(a - b * turn) for a, b in zip(x, y, strict=True))


def stated(certificate):
    return mpmath.mpf(re.search(r"lies within (\S+) of the input", certificate.reason)[1])


def assert_true_and_tight(certificate, x, truth):
    """The distances are at least that from x to the true sequence, and exceed it only by what cannot be resolved."""
    gap, radius = aligned_distance(x, truth), mpmath.mpf(certificate.radius)
    assert gap <= stated(certificate) <= 1.02 * gap + 4 * radius
    assert gap <= mpmath.mpf(certificate.record["distance"]) <= 1.02 * (gap + 1e-35) + 4 * radius
    recorded = [mpmath.mpc(*pair) for pair in certificate.record["input"]]
    assert max(abs(a - b) for a, b in zip(recorded, x, strict=True)) < radius * 1e-6
    assert is_valid(certificate.record)


def texts(z):
    return mpmath.nstr(z.real, 140), mpmath.nstr(z.imag, 140)


SPELLINGS = {
    "mpmath": lambda x: x,
    "mpmath matrix": mpmath.matrix,
    "sympy": lambda x: [sympy.Float(a, 140) + sympy.I * sympy.Float(b, 140) for a, b in map(texts, x)],
    "text": lambda x: ["({},{})".format(*texts(z)) for z in x],
    "one text": lambda x: ", ".join("{} + ({})*i".format(*texts(z)) for z in x),
    "scaled": lambda x: [z * mpmath.sqrt(2) for z in x],
    "tiny": lambda x: [z * mpmath.pi / 10**40 for z in x],
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("size", "digits"), [("1e-22", 60), ("1e-7", 50), ("1e-70", 100), ("1e-22", 20), (0, 50)])
def test_the_distance_is_true_and_tight(many_digits, spelling, size, digits):
    x = nudged(bjorck(), size)
    (certificate,) = cz.certify(SPELLINGS[spelling](x), digits)
    assert_true_and_tight(certificate, x, bjorck())


def test_a_file_keeps_its_digits(many_digits, tmp_path):
    x = nudged(bjorck(), "1e-22")
    path = write_rows(tmp_path / "x.csv", [",".join(mpmath.nstr(mpmath.arg(z), 100) for z in x)])
    assert_true_and_tight(cz.certify(cz.read(path))[0], x, bjorck())


def test_doubles_are_measured_exactly(many_digits):
    x = np.array([z * mpmath.expj(1) for z in bjorck()], dtype=complex)
    assert_true_and_tight(cz.certify(x)[0], [mpmath.mpc(z) for z in x], bjorck())
    tripled = [mpmath.mpc(z) for z in 3 * x]
    mean = mpmath.fsum(map(abs, tripled)) / 7
    assert_true_and_tight(cz.certify(3 * x)[0], [z / mean for z in tripled], bjorck())


def test_digits_beyond_those_proved_are_recorded(many_digits):
    x = nudged(bjorck(), "1e-90")
    recorded = mpmath.mpc(*cz.certify(x, 20)[0].record["input"][2])
    assert abs(recorded - x[2]) < mpmath.mpf("1e-140")


def test_exact_input(many_digits):
    z = (-3 + sympy.sqrt(7) * sympy.I) / 4
    off = sympy.exp(sympy.I / sympy.Integer(10) ** 22)
    assert_true_and_tight(cz.certify([1, 1, 1, z, 1, z, z])[0], bjorck(), bjorck())
    assert_true_and_tight(cz.certify([1, 1, off, z, 1, z, z])[0], nudged(bjorck(), "1e-22"), bjorck())
    for almost in 1 + Fraction(1, 10**22), Decimal("1." + "0" * 21 + "1"):
        x = [1, 1, 1 + mpmath.mpf("1e-22"), -1]
        assert_true_and_tight(cz.certify([1, 1, almost, -1])[0], x, [1, 1, 1, -1])


@pytest.mark.parametrize("parameter", ["0.3", "1e-20", "pi/4"])
@pytest.mark.parametrize("size", [0, "1e-22"])
def test_a_member_of_a_family_is_fitted_to_every_digit(many_digits, parameter, size):
    t = mpmath.pi / 4 if parameter == "pi/4" else mpmath.mpf(parameter)
    member = [mpmath.expj(phase) for phase in (0, t, 0, t + mpmath.pi)]
    (certificate,) = cz.certify(x := nudged(member, size))
    proved = [mpmath.expj(mpmath.mpf(phase)) for phase in certificate.phases]
    assert certificate.record["method"] == "template" and is_valid(certificate.record)
    assert mpmath.mpf(size) / 2.01 <= stated(certificate) <= mpmath.mpf(size) + 1e-49
    assert aligned_distance(x, proved) <= stated(certificate)
    if parameter == "pi/4" and not size:
        assert certificate.record["evidence"]["parameters"] == ["1/8"]


def test_results_are_passed_back_with_their_digits(many_digits):
    (first,) = cz.certify(bjorck(), 30)
    x = [mpmath.expj(mpmath.mpf(phase)) for phase in first.phases]
    assert 1e-33 < aligned_distance(x, bjorck()) < 1e-30
    assert_true_and_tight(cz.certify(first, 80)[0], x, bjorck())

    point = cz.solve("0, t, t", digits=40, starts=50).points[0]
    root = mpmath.expjpi(mpmath.mpf(2) / 3 * mpmath.sign(mpmath.sin(point.phases[1])))
    x = [mpmath.expj(phase) for phase in point.phases]
    assert aligned_distance(x, [1, root, root]) < 1e-39
    assert_true_and_tight(cz.certify(point, 80)[0], x, [1, root, root])


@pytest.mark.parametrize("label", ["7.0.b", "7.0.c"])
def test_an_exact_form_is_a_sequence_to_any_precision(label):
    (certificate,) = cz.certify(cz.exact(label), 120)
    assert stated(certificate) < 2e-120 and certificate.phases == cz.certify(label, 120)[0].phases
