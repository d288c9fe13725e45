"""A layout or unit other than the default needs significant evidence, and true CAZAC sequences supply it."""

from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.signal
from helpers.readings import read, saved
from helpers.reference import chu
from helpers.tables import TURN_OF, are_cazac, plain_rows, random_tables

import cazac_algebra as cz

pytestmark = pytest.mark.usefixtures("cazac")  # for its scratch folder


@pytest.mark.slow
def test_no_random_table_is_cazac_under_another_reading(rng):
    plainly_cazac = 0
    for number, (alphabet, table) in enumerate(random_tables(rng, 1000)):
        path = "x.npy"
        if number % 4 or table.dtype.kind == "c":
            np.save(path, table)
        else:
            path = saved(table, "%.12g")
        rows, sequences = plain_rows(table), cz.read(path)
        meant = [rows, np.exp(2j * np.pi * rows / TURN_OF[alphabet])] if alphabet in TURN_OF else [rows]
        for batch in sequences:
            found = are_cazac(batch.x, 1e-3 * np.sqrt(batch.n) + (2 * batch.n + 1) * batch.rounding)
            is_plain = any(batch.x.shape == x.shape and np.allclose(batch.x, x) for x in meant)
            assert is_plain or not found.any(), (alphabet, table, sequences.readings)
            plainly_cazac += found.any()
    assert plainly_cazac > 10  # the tables are short and coarse enough to match by chance


def test_values_that_happen_to_suit_a_unit_count_once(rng):
    rows, report = read(saved(rng.choice([0.7123456, 2.8081234, 4.2345678], (64, 3))))
    assert report["basis"] == "guess" and not are_cazac(np.array(rows), 0.01).any()


def steps(x):
    """Round, so that a chirp's steps are integers whatever the last bit: the digits printed count in the evidence."""
    return (np.angle(x) / (2 * np.pi) % 1 * x.shape[-1]).round(12)


def parts(x):
    return np.ascontiguousarray(x).view(float)


def with_index(table, first=0):
    return np.column_stack([first + np.arange(len(table)), table])


def polar_columns(x, unit):
    return np.stack([np.abs(x), unit(np.angle(x))], 1).reshape(-1, x.shape[1]).T


def iq_rows(x):
    return np.stack([x.real, x.imag], 1).reshape(-1, x.shape[1])


LAYOUTS = {
    "radians": np.angle,
    "degrees": lambda x: np.degrees(np.angle(x)) % 360,
    "turns": lambda x: np.angle(x) / (2 * np.pi),
    "steps": steps,
    "12-bit phases": lambda x: np.rint(np.angle(x) / np.pi * 2048) % 4096,
    "columns of radians": lambda x: np.angle(x).T,
    "columns of degrees after an index": lambda x: with_index(np.degrees(np.angle(x)).T, 1),
    "interleaved": parts,
    "I and Q rows": iq_rows,
    "I and Q columns": lambda x: iq_rows(x).T,
    "I and Q columns after an index": lambda x: with_index(iq_rows(x).T),
    "Q15": lambda x: np.rint(32767 * iq_rows(x).T),
    "Q15 printed unsigned": lambda x: np.rint(32767 * iq_rows(x).T) % 2**16,
    "offset binary": lambda x: np.rint(2047 * iq_rows(x).T) + 2048,
    "magnitude and radians": lambda x: polar_columns(x, np.asarray),
    "magnitude and degrees": lambda x: polar_columns(3 * x, np.degrees),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_true_sequences_need_no_option(layout, rng):
    for n in 7, 8, 12, 13, 23:
        for count in 1, 3:
            x = cz.generate(n, count, seed=int(rng.integers(1000))).sequences
            rows, report = read(saved(LAYOUTS[layout](x)))
            assert report["basis"] == "evidence" and np.shape(rows) == x.shape, (n, count, report)
            assert np.abs(rows / np.abs(rows) - x).max() < 2e-3, (n, count, report)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("n", [13, 64, 139])
def test_one_zadoff_chu_sequence_needs_no_option(layout, n):
    x = chu(n, 5)[None]
    rows, _ = read(saved(LAYOUTS[layout](x), "%.6f"))
    assert np.shape(rows) == x.shape and np.abs(rows / np.abs(rows) - x).max() < 2e-3


def test_named_codes_stay_rows(cazac):
    Path("x.csv").write_text("barker,1,1,1,-1,-1,1,-1\nmseq,1,1,1,-1,1,-1,-1\nlegendre,1,1,1,-1,1,-1,-1\n")
    result = cazac("classify", "x.csv", "--json")
    assert result.status == 1
    assert [(row["n"], row["status"]) for row in result.json["sequences"]] == [(7, "not_cazac")] * 3
    (report,) = result.json["readings"]
    assert report["basis"] == "plain" and report["note"] in result.err
    assert all("read by default" in row["reason"] for row in result.json["sequences"])


def test_a_typo_does_not_turn_rows_into_columns():
    table = np.rint(steps(np.array([chu(13, root) for root in (1, 2, 3)]))) % 13
    table[2, 5] += 1
    verdicts = cz.classify(cz.read(saved(table))).sequences
    assert [(verdict.n, verdict.status) for verdict in verdicts] == [(13, "known"), (13, "known"), (13, "not_cazac")]


def test_a_match_that_may_be_chance_is_only_suggested(cazac):
    result = cazac("classify", saved([[0, 0, 1]]))
    assert result.status == 1 and "could be chance" in result.out and "--unit steps" in result.out
    assert cazac("classify", "x.csv", "--unit", "steps").status == 0


def test_a_reading_that_matches_in_part_names_one_that_matches_in_full():
    _, report = read(saved(np.angle([chu(4, 1), chu(4, 3)]).T))
    assert "give --layout columns --unit radians" in report["note"]


def test_a_few_true_rows_are_found_among_thousands(rng):
    table = rng.integers(13, size=(5000, 13))
    table[[1234, 4321]] = np.rint(steps(chu(13, 2))) % 13
    assert cz.classify(cz.read(saved(table))).statuses["known"] == 2


@pytest.mark.parametrize("comment", ["LFSR of degree 3", "clock cycles", "deg 3"])
def test_a_unit_in_a_comment_is_ignored_if_the_phases_would_be_nearly_constant(comment):
    Path("x.csv").write_text(f"# {comment}\n1,1,1,-1,-1,1,-1\n")
    assert read("x.csv")[0][0].tolist() == [1, 1, 1, -1, -1, 1, -1]
    Path("x.csv").write_text(f"# {comment}\n0,1,4,2,2,4,1\n")
    assert cz.check(cz.read("x.csv"))


def test_a_second_column_is_not_the_decimals_of_the_first(rng):
    frank = np.outer(range(4), range(4)).ravel() % 4 * 90
    rows, _ = read(saved(np.column_stack([frank, rng.integers(2, size=16)]), "%d"))
    assert np.shape(rows) == (2, 16)
    assert not any(cz.check(cz.read(saved([[1000, 500], [1000, 900], [1000, 300], [-1000, 700]], "%d"))))
    Path("x.csv").write_text("".join(f"{angle:.2f}\n" for angle in np.degrees(np.angle(chu(13)))).replace(".", ","))
    rows, report = read("x.csv")
    assert np.allclose(rows, chu(13), atol=1e-3) and "decimal commas" in report["note"]


def test_real_samples_are_neither_paired_nor_taken_for_phases():
    for wave in np.tile([32767] * 4 + [-32768] * 4, 8), np.rint(32767 * np.sin(np.arange(256) / 7)):
        rows, report = read(saved(wave[:, None], "%d"))
        assert np.array_equal(rows, [wave]) and report["basis"] == "guess"


@pytest.mark.parametrize("middle", [2048, 32768])
def test_noise_at_half_scale_is_not_twos_complement(middle, rng):
    for count in 24, 100:
        assert read(saved(np.rint(rng.normal(middle, 5, (count, 2))), "%d"))[1]["basis"] == "guess"


@pytest.mark.parametrize(("high", "stages"), [(3.3, 5), (255, 7)])
def test_a_binary_code_is_not_golombs_sequence_by_its_levels(high, stages):
    assert not cz.check(cz.read(saved([high * scipy.signal.max_len_seq(stages)[0].astype(float)], "%g")))
    x = cz.construct("golomb", 2**stages - 1)
    assert cz.check(cz.read(saved([np.angle(x / x[0])], "%.4f")))


@pytest.mark.parametrize("order", [16, 64])
def test_walsh_codes_stay_rows(order):
    rows, report = read(saved(scipy.linalg.hadamard(order)))
    assert np.array_equal(rows, scipy.linalg.hadamard(order)) and report["basis"] == "plain"


@pytest.mark.parametrize("series", [np.arange(365), 100 - 4.905 * np.arange(20) ** 2 / 4])
def test_a_smooth_series_is_no_mistaken_chirp(series):
    assert read(saved(series[:, None], "%.6f"))[1]["basis"] == "guess"


def test_cycles_in_prose_are_no_unit():
    x = chu(139, 25)
    for comment, phases in ("3 warm-up cycles", np.degrees(np.angle(x))), ("in cycles", 360 + np.angle(x) / 2 / np.pi):
        Path("x.csv").write_text(f"# {comment}\n" + ",".join(map(str, phases)))
        assert np.allclose(read("x.csv")[0], x)


def test_exact_steps_beat_rounded_degrees():
    assert np.allclose(read(saved([np.rint(steps(chu(353, 5))) % 353]))[0], chu(353, 5))


def test_a_guess_gets_no_figures_and_no_explanation(cazac):
    path = saved([[3, 1, -3, -3, 1, 3, -1, 1, 1, -3, 3, -1]])
    for command in "check", "classify", "certify":
        result = cazac(command, path)
        assert result.status == 1 and "only a guess" in result.out and "D =" not in result.out
    document = cazac("check", path, "--json").json
    assert document["sequences"][0]["guessed"] and document["readings"][0]["basis"] == "guess"
    assert cazac("report", path, "-o", "x.html").status == 0 and "<img" not in Path("x.html").read_text()
    (stated,) = cazac("check", path, "--modulus", 8, "--json").json["sequences"]
    assert not stated["guessed"] and stated["correlation_error"] == pytest.approx(np.sqrt(20))


def test_whole_numbers_are_never_a_pure_tone(rng):
    for top in 2, 3, 10, 100, 1000:
        (result,) = cz.check(cz.read(saved(rng.integers(top, size=(1, 13)))))
        assert not result and "tone" not in result.reason


def test_bits_and_ternary_codes_are_what_they_seem():
    (barker,) = cz.check(cz.read(saved([[1, 1, 1, 1, 1, 0, 0, 1, 1, 0, 1, 0, 1]])))
    assert not barker.guessed and (barker.amplitude_error, barker.correlation_error) == pytest.approx((0, 1))
    (ternary,) = cz.check(cz.read(saved([[0, 0, 1, 0, 1, 1, 1, -1, -1, 0, 1, -1, 1]])))
    assert not ternary.guessed and ternary.correlation_error < 1e-12 and "modulus" in ternary.reason


@pytest.mark.parametrize("layout", ["radians", "degrees", "steps", "interleaved", "I and Q columns"])
def test_noise_does_not_hide_the_reading(layout, rng):
    x = chu(63, 25)[None] * np.exp(0.1j * rng.normal(size=63))
    rows, report = read(saved(LAYOUTS[layout](x)))
    assert report["basis"] == "evidence" and np.allclose(rows, x)
