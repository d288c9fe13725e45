"""Certificates by structure. Every sequence is built in mpmath, from its published formula."""

import json
from math import tau
from pathlib import Path

import mpmath
import numpy as np
import pytest
from helpers.precise_sequences import SEQUENCES, bjorck, chirp, doubles, frank, interleave, product, six
from helpers.reference import HARD_CASES, chu, from_steps, random_image, write_complex

import cazac_algebra as cz
from cazac_algebra.certification.certificates.certify import certify_sequence


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(90):
        yield


def printed(x, decimals):
    return [f"{z:.{decimals}f}" for z in x]


@pytest.mark.parametrize("name", SEQUENCES)
def test_every_digit_is_the_formulas(name):
    x = SEQUENCES[name]()
    (certificate,) = cz.certify(x, 60)
    assert certificate and certificate.isolated is False and "isolation is not claimed" in certificate.reason
    gaps = (mpmath.arg(z / x[0] * mpmath.expj(-mpmath.mpf(p))) for z, p in zip(x, certificate.phases, strict=True))
    assert max(map(abs, gaps)) < mpmath.mpf("5.001e-61")
    assert certificate.record["method"] == "structure" and cz.verify(certificate)


@pytest.mark.parametrize("name", SEQUENCES)
def test_any_image_printed_to_three_decimals(name, rng):
    (certificate,) = cz.certify(printed(random_image(doubles(SEQUENCES[name]()), rng), 3), 20)
    assert certificate and float(certificate.record["distance"]) < 2e-3


@pytest.mark.parametrize("offset", [0, 1e-9, 1e-7])
@pytest.mark.parametrize("residues", [[0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]])
def test_members_at_and_beside_crossings(residues, offset):
    (certificate,) = cz.certify(doubles(frank(residues, [0, offset, 0.25 - 2 * offset, 3 * offset])))
    assert certificate and float(certificate.record["distance"]) < 1e-5


def test_a_product_with_a_singular_factor(rng):
    """Its length is past those at which isolation is sought."""
    x = random_image(doubles(product(from_steps(HARD_CASES[4]), doubles(chirp(5)))), rng)
    (certificate,) = cz.certify(printed(x, 4), 30)
    assert [part.get("method") for part in certificate.record["evidence"]["parts"]] == [None, "field"]
    y = [mpmath.expj(mpmath.mpf(phase)) for phase in certificate.phases]
    assert max(abs(mpmath.fsum(y[j] / y[j - k] for j in range(65))) for k in range(1, 65)) < 1e-28


def test_stronger_results_are_kept():
    for x in chu(31), doubles(product(chirp(5), bjorck(7))):
        (certificate,) = cz.certify(x)
        assert certificate.isolated and certificate.record["method"] == "contraction"


def test_a_simple_weight_is_exact():
    certificate = certify_sequence(doubles(interleave([six(), six()], [0, 1], [0, "0.375"])), digits=20)
    assert certificate.record["evidence"]["weights"] == ["0", "3/8"]


def test_limits(rng):
    noise = np.exp(1j * rng.uniform(0, tau, 257))
    with pytest.raises(cz.InputError, match="certificates are limited to length 256, not 257"):
        cz.certify(noise)
    with pytest.raises(cz.InputError, match="20,000 with a structure"):
        cz.certify(chu(20_001))
    with pytest.raises(cz.InputError, match="limit of 2,383 at length 839"):
        cz.certify(chu(839), 3000)
    dented = chu(839)
    dented[5] /= 2
    for x, reason in [
        (doubles(product(noise, [1, 1j])), "a part of length 257 has none"),
        (doubles(product(chu(257), [1, 1])), "near a part of length 2"),
        (dented, "no CAZAC sequence with it was proved"),
    ]:
        (certificate,) = cz.certify(x)
        assert certificate.verdict == "undecided" and reason in certificate.reason and cz.verify(certificate)


def test_only_the_new_method_needs_version_2(cazac, tmp_path):
    assert cazac("certify", write_complex(tmp_path / "x.txt", [chu(839, 25)]), "-o", "c.json").status == 0
    document = json.loads(Path("c.json").read_text())
    assert document["version"] == 2 and cazac("verify", "c.json").status == 0
    assert cz.certificate_document(cz.certify(["8.1.a", "7.0.b"]))["version"] == 1
    with pytest.raises(cz.InputError, match="newer than version 2"):
        cz.verify(document | {"version": 3})
