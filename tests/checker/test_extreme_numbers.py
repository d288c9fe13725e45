"""Numbers that are huge, not finite or malformed never mislead the checker."""

import json
from fractions import Fraction

import pytest
from flint import arb, fmpq
from helpers.claims import by_field, document, record_of

import cazac_algebra as cz
from cazac_algebra.checker.balls import Invalid, largest, precision, smallest
from cazac_algebra.checker.existence.number_fields import FieldPoint


@pytest.mark.parametrize("extreme", [largest, smallest])
@pytest.mark.parametrize("index", range(3))
@pytest.mark.parametrize("lost", [arb("nan"), arb(0, float("inf")), arb(2).asin()])
def test_a_maximum_or_minimum_refuses_a_ball_that_is_not_finite(extreme, index, lost):
    balls = [arb(1), arb(2)]
    assert extreme(balls) == (2 if extreme is largest else 1)
    with pytest.raises(Invalid, match="not finite"):
        extreme([*balls[:index], lost, *balls[index:]])


@pytest.mark.parametrize("order", [1, -1])
def test_an_arcsine_that_is_not_finite_refutes_nothing(order):
    """The modulus is above the radius, yet their quotient in balls passes 1. (1, i) turned by −35° is 0.93 away."""
    outcomes = set()
    for step in range(1, 60):
        t, modulus = Fraction(step, 10**6), 1 + Fraction(step, 10**39)
        edge = [str(modulus * part / (1 + t * t)) for part in (1 - t * t, 2 * t)]
        record = {"n": 2, "verdict": "refuted", "reason": "", "rounding": "0", "radius": "1"}
        (finding,) = cz.verify(record | {"input": [["1.55", "0"], edge][::order], "multipliers": [["1", "0"]]})
        outcomes.add(finding.reason if not finding else "accepted")
    assert "accepted" not in outcomes and any("too near an entry's modulus" in reason for reason in outcomes)


@pytest.mark.parametrize("rounding", ["none", "nan", "-1e-9", 1e-15, None, {"a": 1}])
def test_the_rounding_is_a_number_whatever_the_verdict(rounding):
    proved = record_of([1, 1j])
    undecided = {key: proved[key] for key in ("n", "reason", "input", "rounding")} | {"verdict": "undecided"}
    for record in proved, undecided, record_of([1, 1]):
        assert cz.verify(record) and not cz.verify(record | {"rounding": rounding})


def test_a_bad_rounding_is_named():
    (finding,) = cz.verify(record_of([1, 1j]) | {"rounding": "none"})
    assert finding.reason.startswith("certificate.rounding must be a decimal")


@pytest.mark.parametrize(
    ("number", "cause"), [("1e999999", "exponent"), ("1e999", "bits"), ("9" * 200_000, "bits")], ids=range(3)
)
def test_a_huge_coefficient_is_refused_at_once(number, cause):
    record = by_field("7.0.b")
    polynomial, numerators = record["evidence"]["polynomial"], record["evidence"]["numerators"]
    for change in {"polynomial": [*polynomial[:-1], number]}, {"numerators": [[number], *numerators[1:]]}:
        (finding,) = cz.verify(record | {"evidence": record["evidence"] | change})
        assert not finding and cause in finding.reason


def test_a_false_point_of_a_large_field_is_refused_before_any_inverse(monkeypatch):
    monkeypatch.setattr(FieldPoint, "inverse", lambda *_: pytest.fail("an inverse was taken"))
    numerators = [[str(3**600 + j * k) for j in range(128)] for k in range(7)]
    field = {"polynomial": ["1", *["0"] * 127, "1"], "numerators": numerators, "modulation": 0}
    with precision(128):
        root = [part.str(30, radius=False) for part in (arb.cos_pi_fmpq(fmpq(1, 128)), arb.sin_pi_fmpq(fmpq(1, 128)))]
    with pytest.raises(Invalid, match="not CAZAC at lag 1"):
        FieldPoint(field | {"root": root}, 7)


def test_a_radius_may_have_a_longer_exponent():
    (finding,) = cz.verify(cz.certify("5.0.a", 1200))
    assert finding and "5e-1201" in finding.reason


def test_a_key_that_appears_twice_is_refused(tmp_path):
    text = json.dumps(document(record_of([1, 1j]))).replace('"orbit_size"', '"orbit_size": 7, "orbit_size"')
    (tmp_path / "c.json").write_text(text)
    with pytest.raises(cz.InputError, match="'orbit_size' appears twice"):
        cz.verify(tmp_path / "c.json")
