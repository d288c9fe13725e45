"""The second-order test proves a singular root isolated, and passes no point of a continuum."""

from math import lcm

import numpy as np
import pytest
from flint import acb, fmpz_poly
from helpers.claims import record_of, sampled_family
from helpers.reference import random_image

import cazac_algebra as cz
from cazac_algebra.certification.certificates.certify import certify_sequence
from cazac_algebra.certification.decimals import decimal
from cazac_algebra.certification.product_fields import product_field
from cazac_algebra.checker.balls import cis_turns, precision, rational
from cazac_algebra.checker.certificate import HAAGERUP
from cazac_algebra.checker.equivalence.membership import printed_point
from cazac_algebra.checker.equivalence.orbits import decimations, near_transforms
from cazac_algebra.checker.existence.isolation import has_only_trivial_zero, passes_second_order_test
from cazac_algebra.checker.existence.number_fields import FieldPoint

SHIPPED = cz.Catalogue()


def product(a, b):
    return np.tile(a, len(b)) * np.tile(b, len(a))


def cyclotomic_field(exponents, order):
    """The number-field record of the sequence exp(2πi·exponents/order)."""
    with precision(128):
        root = cis_turns(rational(f"1/{order}"))
        return {
            "polynomial": [str(c) for c in reversed(fmpz_poly.cyclotomic(order).coeffs())],
            "root": [decimal(root.real, 30), decimal(root.imag, 30)],
            "numerators": [["1"] + ["0"] * (exponent % order) for exponent in exponents],
            "modulation": 0,
        }


def member_in_roots_of_unity(label, parameter):
    """The exponents and their order, for a family's member whose parameters are 1, 2, … times a fraction of a turn."""
    template = SHIPPED[label].template
    turns = [
        rational(offset) + rational(parameter) * sum(j * row[k] for j, row in enumerate(template["directions"], 1))
        for k, offset in enumerate(template["offsets"])
    ]
    order = lcm(*(int(phase.q) for phase in turns))
    return [int((phase * order).p) for phase in turns], order


def test_the_test_agrees_with_haagerups_theorem():
    assert passes_second_order_test(FieldPoint(SHIPPED["13.0.f"].exact, 13))


@pytest.mark.parametrize("label", ["4.1.a", "8.1.a", "9.2.a", "12.1.a", "16.3.a"])
def test_no_member_of_a_family_passes(label):
    """These include crossings, where the corank is above the dimension."""
    for parameter in "0", "1/4", "1/8", "1/3":
        exponents, order = member_in_roots_of_unity(label, parameter)
        assert not passes_second_order_test(FieldPoint(cyclotomic_field(exponents, order), len(exponents)))


@pytest.mark.parametrize(("label", "parameter"), [("4.1.a", "1/4"), ("4.1.a", "1/5"), ("8.1.a", "1/8")])
def test_a_forged_claim_of_isolation_is_refused(label, parameter):
    exponents, order = member_in_roots_of_unity(label, parameter)
    n, exact = len(exponents), cyclotomic_field(exponents, order)
    with precision(128):
        phases = [decimal(2 * acb.pi().real * (e % order) / order, 20) for e in exponents]
    honest = record_of(np.exp(2j * np.pi * np.array(exponents) / order))
    honest |= {"method": "field", "evidence": exact, "phases": phases, "radius": "5e-21", "distance": "1e-12"}
    assert cz.verify(honest)
    point = printed_point(phases)
    stabiliser = [list(transform[:4]) for transform in near_transforms(point, point)]
    size = 2 * n * n * len(decimations(n)) // len(stabiliser)
    forged = honest | {"isolated": True, "stabiliser": stabiliser, "orbit_size": size}
    for finding in cz.verify([forged, forged | {"theorems": [HAAGERUP]}]):
        assert not finding and finding.reason == "the claim `isolated` is not what the evidence proves"


@pytest.mark.parametrize("size", [2, 3, 4])
def test_forms_with_a_planted_zero_are_refused_and_their_neighbours_are_not(size, rng):
    zero = np.array([1, *rng.integers(-3, 4, size - 1)]) + 1j * np.array([0, *rng.integers(1, 4, size - 1)])
    forms = rng.integers(-9, 10, (size, size, size)).astype(complex)
    forms[:, 0, 0] -= forms @ zero @ zero  # exact, in Gaussian integers

    def is_accepted(forms):
        with precision(256):
            return has_only_trivial_zero([[list(map(acb, row)) for row in form] for form in forms.tolist()])

    assert not is_accepted(forms)
    forms[0, 0, 0] += 2.0**-20
    assert is_accepted(forms)


@pytest.mark.parametrize("labels", [("2.0.a", "7.0.b"), ("3.0.a", "5.0.a"), ("2.0.a", "3.0.a", "5.0.b")])
def test_the_field_of_a_product_holds_the_product(labels):
    x = np.ones(1)
    for label in labels:
        x = product(x, SHIPPED[label].sequence)
    with precision(128):
        values = FieldPoint(product_field(SHIPPED[label].exact for label in labels), len(x)).values()
    assert np.allclose([complex(value) for value in values], x, rtol=0, atol=1e-13)


def test_the_field_of_a_product_whose_factors_share_a_field():
    three = cyclotomic_field([0, 4, 0], 12)
    field = product_field([three, sampled_family()["exact"]])
    assert len(field["polynomial"]) - 1 == 4 and not passes_second_order_test(FieldPoint(field, 12))


def test_a_singular_product_is_proved_isolated(rng):
    x = random_image(product([1, 1j], SHIPPED["13.0.f"].sequence), rng)
    record = certify_sequence(x, 20).record
    assert (record["method"], record["isolated"], record["theorems"]) == ("field", True, [])
    assert record["orbit_size"] == SHIPPED["2.0.a"].orbit_size * SHIPPED["13.0.f"].orbit_size


@pytest.mark.slow
@pytest.mark.usefixtures("up_to_23")
def test_a_singular_product_is_filed_audited_and_named(tmp_path, rng):
    x = product([1, 1j], SHIPPED["13.0.f"].sequence)
    (label,) = cz.add_classes(cz.classify(x), tmp_path)
    catalogue = cz.Catalogue(tmp_path)
    assert cz.verify_catalogue(26, catalogue=catalogue)[0].verdict == "proved" and catalogue[label].dual == label
    record = record_of(random_image(x, rng), catalogue=catalogue)
    assert record["catalogue"] == {"label": label}
    assert not cz.verify(record | {"stabiliser": record["stabiliser"][:1]}, catalogue=catalogue)
    unclaimed = {key: value for key, value in record.items() if key not in ("stabiliser", "orbit_size")}
    assert cz.verify(unclaimed | {"isolated": False}, catalogue=catalogue)[0].label == label
