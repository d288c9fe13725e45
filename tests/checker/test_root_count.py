"""Checking a completeness proof that counts roots."""

import itertools
import random
from math import comb

import numpy as np
import pytest
from flint import acb
from helpers.mutations import mutants
from helpers.proofs import counted

import cazac_algebra as cz
from cazac_algebra.certification.completeness.root_orbits import refine_complex_root
from cazac_algebra.checker.balls import Invalid, malformed_is_invalid, precision
from cazac_algebra.checker.completeness.count import BITS, centre_of, check_orbit
from cazac_algebra.checker.equivalence import orbits


@pytest.mark.parametrize(("n", "roots"), [(14, 8_464_344), (17, comb(32, 16))])
def test_a_sample_of_each_long_proof(n, roots):
    """`make verify` rechecks the whole."""
    records = counted(n)["orbits"]
    assert sum(orbit["size"] * orbit["multiplicity"] for orbit in records) == roots
    for orbit in random.Random(n).sample(records, 20):
        assert check_orbit(orbit, n, refine_complex_root).shape == (2, n)


def test_roots_with_real_entries_are_not_compared_in_pairs(monkeypatch):
    """Their phases' real parts take few values. An image of a root is still found beside it."""
    roots = [
        orbit for orbit in counted(14)["orbits"] if all(abs(np.sin(7 * float(p[0]))) < 0.4 for p in orbit["phases"])
    ]
    centres = [centre_of(orbit["phases"], refine_complex_root) for orbit in roots]
    with precision(BITS):
        centres.append([-phase.conjugate() for phase in centres[5][3:] + centres[5][:3]])
    compared, near_transforms = [], orbits.near_transforms
    monkeypatch.setattr(orbits, "near_transforms", lambda *pair: compared.append(pair) or near_transforms(*pair))
    assert list(orbits.near_pairs(list(map(orbits.to_point, centres)), mirrors=True)) == [(5, len(roots))]
    assert len(roots) > 100 and len(compared) < len(roots)


def test_only_a_later_format_has_rounded_roots_or_a_composite_length():
    assert cz.prove(7).document["version"] == 1 and counted(6)["version"] == 2
    assert "only at a prime" in cz.verify(counted(6) | {"version": 1})[0].reason
    rounded = counted(7)
    rounded["orbits"][-1]["phases"] = [[f"{float(s):.3f}" for s in pair] for pair in rounded["orbits"][-1]["phases"]]
    assert not cz.verify(rounded) and cz.verify(rounded | {"version": 2})


def test_a_last_decimal_that_is_one_off_is_refused():
    orbit = counted(10)["orbits"][-1]
    text = orbit["phases"][3][1]
    decimals = len(text.partition(".")[2])
    orbit["phases"] = [[f"{float(s):.{decimals}f}" for s in pair] for pair in orbit["phases"]]
    root = refine_complex_root([acb(*pair) for pair in orbit["phases"]])
    orbit["phases"][3][1] = f"{float(text) + 10**-decimals:.{decimals}f}"
    with pytest.raises(Invalid, match="wrongly rounded"):
        check_orbit(orbit, 10, lambda _: root)


@pytest.mark.parametrize("n", [5, 6])
def test_no_field_of_a_count_can_be_changed(n):
    proof, accepted = counted(n), []
    for path, change, mutant in mutants(proof, n):
        try:
            if cz.verify(mutant):
                accepted.append((path, change))
        except cz.InputError:
            assert path[0] in ("format", "version")
    assert accepted == ([(("version",), "value 2")] if n == 5 else [])  # the later format allows all the earlier did


def test_no_field_of_a_singular_orbit_can_be_changed():
    orbit = next(orbit for orbit in counted(13)["orbits"] if "field" in orbit and not orbit["unimodular"])
    for _, _, mutant in itertools.islice(mutants(orbit, 13), 1, None, 3):
        with pytest.raises(Invalid), malformed_is_invalid():
            check_orbit(mutant, 13, None)
