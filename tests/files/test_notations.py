"""Exponents, ratios, circulant matrices, solvers' roots, and sequences that run over many lines."""

from pathlib import Path

import numpy as np
import pytest
from helpers.readings import read, saved
from helpers.reference import chu
from helpers.solver_output import bertini, phcpack
from helpers.stored import agree

import cazac_algebra as cz

pytestmark = pytest.mark.usefixtures("cazac")  # for its scratch folder


def frank(m):
    return np.outer(range(m), range(m)).ravel() % m


def ratios(x):
    return np.roll(x, -1, -1) / x


def circulant(x):
    return np.array([np.roll(x, shift) for shift in range(len(x))])


def dephased(matrix):
    return matrix / matrix[0] / matrix[:, :1] * matrix[0, 0]


def label(sequences):
    (verdict,) = cz.classify(sequences).sequences
    assert verdict.status == "known"
    return verdict.label


@pytest.mark.parametrize(
    ("exponents", "q"),
    [
        (np.arange(8) ** 2 % 16, 16),
        (5 * np.arange(12) ** 2 % 24, 24),
        (np.arange(10) ** 2, 20),
        (frank(4), 4),
        (frank(5), 5),
        (frank(6), 6),
        (frank(8) - 4, 8),
    ],
)
def test_the_modulus_of_exponents_is_found(exponents, q):
    for table in exponents[None], exponents[:, None]:
        rows, report = read(saved(table))
        assert agree(rows, [np.exp(2j * np.pi * exponents / q)]) and f"modulo {q}" in report["reading"]


def test_a_given_modulus_is_obeyed(cazac):
    assert agree(read(saved([frank(4)]), modulus=5)[0], [np.exp(2j * np.pi * frank(4) / 5)])
    assert "--modulus is from 2" in cazac("check", "x.csv", "--modulus", 1).err
    assert "takes no --unit" in cazac("check", "x.csv", "--modulus", 4, "--unit", "degrees").err


@pytest.mark.parametrize("subject", ["7.0.b", "10.0.c", "13.0.d"])
def test_ratios_need_the_option_and_get_a_hint(subject, cazac):
    x = cz.Catalogue()[subject].sequence
    np.save("x.npy", ratios(x))
    result = cazac("check", "x.npy")
    assert result.status == 1 and "--ratios" in result.out
    assert label(cz.read("x.npy", ratios=True)) == subject
    assert label(cz.read(saved([np.angle(ratios(x))[:-1]]), ratios=True)) == subject


@pytest.mark.parametrize("listing", [phcpack, bertini])
def test_a_solvers_roots_off_the_torus_are_counted(listing, cazac):
    golden = (3 + 5**0.5) / 2
    roots = [ratios(chu(5, 1)), np.array([1, 1, 1, -golden, -1 / golden], complex), ratios(chu(5, 2))]
    Path("roots.txt").write_text(listing(roots))
    result = cazac("classify", "roots.txt", "--json")
    assert result.status == 0
    assert [(row["row"], row["label"]) for row in result.json["sequences"]] == [(1, "5.0.b"), (3, "5.0.a")]
    assert result.json["readings"][0]["skipped"] == ["1 of its 3 roots (off the torus)"]
    Path("roots.txt").write_text(listing(roots[1:2]))
    assert "none of its 1 roots is on the torus" in cazac("classify", "roots.txt").err


@pytest.mark.filterwarnings("ignore:.*its shifts")
@pytest.mark.parametrize("subject", ["6.0.b", "7.0.b", "8.0.c", "13.0.d"])
def test_a_circulant_matrix_is_one_sequence(subject, rng):
    matrix = circulant(cz.Catalogue()[subject].sequence)
    rephased = matrix * np.exp(1j * rng.uniform(0, 7, len(matrix)))
    for form in matrix, matrix[::-1], dephased(matrix), dephased(matrix).round(4), dephased(matrix.T), rephased:
        np.save("x.npy", form)
        assert label(cz.read("x.npy")) == subject
    assert label(cz.read(saved(np.degrees(np.angle(dephased(matrix))), "%.3f"))) == subject
    np.save("x.npy", matrix)
    assert agree(read("x.npy", layout="rows")[0], matrix)


def test_a_butson_matrix_may_be_in_exponents():
    x = 1j ** frank(4)
    exponents = np.rint(np.angle(dephased(circulant(x))) / (np.pi / 2)) % 4
    assert label(cz.read(saved(exponents))) == label(x)


def test_rows_of_tones_are_only_offered_as_a_matrix(cazac):
    np.save("x.npy", np.fft.fft(np.eye(8)))
    result = cazac("check", "x.npy", "--json")
    assert result.status == 1 and len(result.json["sequences"]) == 8
    assert "--layout matrix or --layout wrapped" in result.err
    assert label(cz.read("x.npy", layout="matrix")) == label(chu(8))
    assert agree(read(saved(np.angle(chu(64, 3)).reshape(8, 8)))[0], [chu(64, 3)])


def test_only_exact_shifts_are_folded_into_one_and_they_are_named():
    modulations = chu(13) * np.fft.fft(np.eye(13))
    cz.write("x.npy", modulations)
    assert agree(read("x.npy")[0], modulations)
    cz.write("x.npy", circulant(chu(13)))
    rows, report = read("x.npy")
    assert agree(rows, [chu(13)]) and "--layout rows" in report["skipped"][0]


def test_a_solver_may_leave_out_the_first_entry():
    Path("roots.txt").write_text(phcpack([chu(7, 1)[1:], chu(7, 2)[1:]]))
    assert agree(read("roots.txt")[0], [chu(7, 1), chu(7, 2)])


def test_a_matrix_that_is_not_circulant_is_not_one_sequence(cazac):
    matrix = dephased(circulant(cz.Catalogue()["7.0.b"].sequence))
    matrix[3, 4] *= 1j
    np.save("x.npy", matrix)
    assert agree(read("x.npy")[0], matrix)
    assert "not a circulant matrix" in cazac("check", "x.npy", "--layout", "matrix").err


def test_a_bad_row_keeps_a_matrix_from_being_one_sequence():
    phases = np.degrees(np.angle(circulant(chu(17, 3))))
    phases[5] += 3 * (-1) ** np.arange(17)
    verdicts = cz.classify(cz.read(saved(phases, "%.0f"))).sequences
    assert len(verdicts) == 17 and [verdict.row for verdict in verdicts if not verdict] == [6]


def test_a_matrix_must_hold_every_entry():
    with pytest.raises(cz.InputError, match="hold every entry"):
        read(saved([[1.5]]), layout="matrix", implicit_zero=True)


@pytest.mark.parametrize(("n", "width"), [(139, 8), (139, 10), (139, 16), (72, 16), (36, 8)])
def test_one_sequence_may_run_over_many_lines(n, width):
    words = np.rint(32767 * chu(n, 25)).view(float).astype(int)
    lines = [", ".join(map(str, words[start : start + width])) for start in range(0, len(words), width)]
    Path("x.txt").write_text(",\n".join(lines))
    assert agree(read("x.txt")[0], [32767 * chu(n, 25)], 0.71)


@pytest.mark.parametrize(
    ("header", "magnitude", "phase"),
    [("magnitude,phase", 2, np.asarray), ("abs,angle (deg)", 2, np.degrees), ("Mag (dB),Phase", 6.0206, np.asarray)],
)
def test_magnitude_and_phase(header, magnitude, phase):
    x = chu(31, 3)
    Path("x.csv").write_text("\n".join([header, *(f"{magnitude},{angle}" for angle in phase(np.angle(x)))]))
    assert agree(read("x.csv")[0], [2 * x], 1e-5)


def test_a_pandas_series_saved_or_printed():
    x = chu(13, 2)
    Path("x.csv").write_text(",0\n" + "".join(f"{k},{complex(z)}\n" for k, z in enumerate(x)))
    Path("x.txt").write_text("".join(f"{k:<4} {z:.6f}\n" for k, z in enumerate(x)) + "dtype: complex128\n")
    assert agree(read("x.csv")[0], [x]) and agree(read("x.txt")[0], [x])
