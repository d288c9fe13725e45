"""Exponents are judged exactly, and other input to within its digits."""

import numpy as np
import pytest
from helpers.reference import write_rows

import cazac_algebra as cz


def exponents_file(path, exponents):
    return write_rows(path, [" ".join(map(str, exponents))])


def rounded(x, modulus):
    return np.rint(np.angle(x) / (2 * np.pi) * modulus).astype(np.int64) % modulus


def weighted_frank(m, modulus, weights):
    """The exponents of x(km + l) = e(kl/m + weights[l]/modulus), which is CAZAC for any weights."""
    return [(k * column * (modulus // m) + weights[column]) % modulus for k in range(m) for column in range(m)]


@pytest.mark.parametrize("modulus", [32, 64, 1000, 2**16, 2**32])
def test_a_rounding_of_a_class_is_not_cazac(modulus, cazac, tmp_path):
    path = exponents_file(tmp_path / "x.txt", rounded(cz.construct("bjorck", 7), modulus))
    result = cazac("check", path, "--modulus", modulus)
    assert result.status == 1 and "not CAZAC" in result.out and "a rounding of 7.0.b" in result.out
    assert "vanish" not in result.out
    assert cazac("classify", path, "--modulus", modulus, "--summary").status == 1


def test_a_tolerance_admits_it_without_calling_it_exact(tmp_path):
    rows = cz.read(exponents_file(tmp_path / "x.txt", rounded(cz.construct("bjorck", 7), 64)), modulus=64)
    (result,) = cz.check(rows, tolerance=0.05)
    assert (result.cazac, result.exactness) == (True, "approximate") and "vanish" not in result.reason


def test_exponents_further_than_a_rounding_are_not_called_one(tmp_path):
    exponents = rounded(cz.construct("bjorck", 7), 256) + np.array([0, 1, 0, 0, 0, 0, 0])
    (result,) = cz.check(cz.read(exponents_file(tmp_path / "x.txt", exponents), modulus=256))
    assert not result.cazac and "7.0.b" in result.reason and "rounding" not in result.reason


@pytest.mark.parametrize(
    ("m", "modulus", "weights", "order"),
    [
        (4, 64, [0, 0, 0, 0], 4),
        (4, 64, [0, 8, 0, 0], 8),
        (8, 64, [53, 0, 7, 9, 18, 21, 28, 38], 64),
        (3, 3 * 10007, [0, 1, 5], 3 * 10007),
        (2, 2**32, [0, 1], 2**31),
    ],
)
def test_exact_exponents_give_the_butson_order(m, modulus, weights, order, tmp_path):
    exponents = weighted_frank(m, modulus, weights)
    matrix = np.array([np.roll(exponents, j) for j in range(m * m)])
    assert modulus // np.gcd.reduce([modulus, *(matrix - matrix[0] - matrix[:, :1] + matrix[0, 0]).ravel()]) == order
    (result,) = cz.check(cz.read(exponents_file(tmp_path / "x.txt", exponents), modulus=modulus))
    assert (result.cazac, result.exactness, result.butson_order) == (True, "exact", order)

    exponents[-1] += 1
    assert not cz.check(cz.read(exponents_file(tmp_path / "y.txt", exponents), modulus=modulus))


def test_exponents_with_decimals_are_printed_numbers(tmp_path):
    phases = np.angle(cz.construct("bjorck", 7)) / (2 * np.pi) * 64
    (result,) = cz.check(cz.read(exponents_file(tmp_path / "x.txt", phases.round(2)), modulus=64))
    assert (result.cazac, result.exactness) == (True, "digits")


def test_only_exact_input_has_sidelobes_that_vanish(cazac, tmp_path):
    x = cz.construct("bjorck", 7)
    cz.write(tmp_path / "exact.csv", x)
    cz.write(tmp_path / "fixed.coe", x, bits=8)
    write_rows(tmp_path / "printed.txt", [",".join(f"{z:.2f}" for z in x)])
    cz.write(tmp_path / "rough.npy", cz.generate(7, method="ipuc").sequences)
    headlines = {"exact.csv": "CAZAC", "rough.npy": "nearly CAZAC"}
    for name in "exact.csv", "fixed.coe", "printed.txt", "rough.npy":
        result = cazac("check", name)
        assert result.status == 0 and ("vanish" in result.out) == (name == "exact.csv")
        assert result.out.splitlines()[0].endswith(f"length 7, {headlines.get(name, 'CAZAC to within its digits')}")


@pytest.mark.parametrize("bits", [27, 28, 30, 32])
@pytest.mark.parametrize("offset", [1, 2, 8])
def test_a_sidelobe_too_small_for_doubles_is_still_a_sidelobe(bits, offset, cazac, tmp_path):
    """Beside a singular root, the sidelobes are of second order in the offset."""
    (tmp_path / "x.txt").write_text(f"0 0 0 {2 ** (bits - 1) + offset}\n0 0 0 {2 ** (bits - 1)}")
    beside, root = cazac("check", "x.txt", "--modulus", 2**bits, "--layout", "rows", "--json").json["sequences"]
    assert (beside["cazac"], root["exactness"], root["butson_order"]) == (False, "exact", 2)
