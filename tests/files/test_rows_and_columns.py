"""Every row and column of a text or a sheet is read, refused, or reported as skipped."""

from pathlib import Path

import numpy as np
import openpyxl
import pytest
from helpers.readings import loaded
from helpers.reference import chu
from helpers.stored import agree

import cazac_algebra as cz
from cazac_algebra.core.inputs.batch import in_input_order
from cazac_algebra.files.inference import scoring

pytestmark = pytest.mark.usefixtures("cazac")  # for its scratch folder

X = np.array([chu(13, root) for root in range(1, 13)])


def line(x, separator=","):
    return separator.join(f"{phase:.9f}" for phase in np.angle(x))


def read(text, path="x.csv"):
    if text is not None:
        Path(path).write_text(text)
    sequences = cz.read(path, note=lambda _: None)
    rows = in_input_order(sequences)
    return [batch.name(i) for batch, i in rows], [batch.x[i] for batch, i in rows], sequences.readings[0]["skipped"]


@pytest.mark.parametrize("header", ["", "name," + ",".join(f"x{k}" for k in range(13)) + "\n"])
@pytest.mark.parametrize(
    "names",
    [
        ["first", "#2", "% three"],
        ["#1", "#2", "#3"],
        list("abcdefghij"),
        ["e"],
        ["u=1", "u=5", "u=7"],
        ["u=5"],
        ["run #1", "run #2"],
        ["50%", "// b", "pi"],
        ["13.0.a", "2024-05-01"],
    ],
)
def test_a_name_is_a_name(names, header):
    found, rows, skipped = read(header + "".join(f"{name},{line(x)}\n" for name, x in zip(names, X, strict=False)))
    assert (found, skipped) == (names, []) and agree(rows, X[: len(names)])


def test_a_quoted_name_may_hold_a_line_break():
    names, rows, _ = read(f'"two\nlines",{line(X[0])}\n"one",{line(X[1])}\n"a\nb\nc",{line(X[2])}\n')
    assert names == ["two lines", "one", "a b c"] and agree(rows, X[:3])


@pytest.mark.parametrize(
    ("header", "form"), [("Q,I,", "{z.imag},{z.real},{k}"), ('"I","Q"', '"{k}",{z.real},{z.imag}')]
)
def test_a_column_with_no_title_may_be_first_or_last(header, form):
    _, rows, _ = read("\n".join([header, *(form.format(k=k, z=z) for k, z in enumerate(X[0], 1))]))
    assert agree(rows, X[:1])


def test_a_row_that_is_commented_out_is_reported():
    _, rows, skipped = read(f"# roots 1 and 3\n{line(X[0])}\n# {line(X[1])}\n{line(X[2])}\n")
    assert agree(rows, X[[0, 2]]) and skipped == ["row 3 (a comment that holds numbers)"]


def test_every_pair_of_columns_is_read_and_the_others_are_reported():
    body = "".join(f"{k},{a.real},{a.imag},{b.real},{b.imag},20\n" for k, (a, b) in enumerate(X[:2].T))
    _, rows, skipped = read("k,I1,Q1,I2,Q2,snr\n" + body)
    assert agree(rows, X[:2]) and any("'snr'" in words for words in skipped)


@pytest.mark.parametrize("names", ["ab", "13"])
def test_a_data_frames_index_may_have_any_title(names):
    body = "".join(f"{name},{','.join(map(str, x))}\n" for name, x in zip(names, X, strict=False))
    assert agree(read("code," + ",".join(map(str, range(13))) + "\n" + body)[1], X[:2])


def test_a_tone_among_rows_of_steps_is_no_header():
    names, _, skipped = read("tone,0,1,2,3,4,5,6\nzc,0,1,4,2,2,4,1\n")
    assert (names, skipped) == (["tone", "zc"], [])


def test_columns_may_be_titled_by_their_roots():
    assert agree(read("k,1,3\n" + "".join(f"{k},{line(z)}\n" for k, z in enumerate(X[[0, 2]].T)))[1], X[[0, 2]])


def test_a_first_zero_may_be_a_phase_or_a_heading():
    degrees = np.degrees(np.angle(chu(12, 5))).round(6) % 360
    column = "".join(f"{angle}\n" for angle in degrees[1:])
    for top, skips in ("0\n", 0), ("0\n0.0\n", 1):
        _, rows, skipped = read(top + column)
        assert agree(rows, [chu(12, 5)]) and len(skipped) == skips


def test_one_named_row_above_the_others_is_no_heading():
    with pytest.raises(cz.InputError, match="row 1: entry 1, 'first'"):
        read(f"first,{line(X[0])}\n{line(chu(31))}\n")


def test_one_variable_that_is_assigned_twice_names_no_row():
    assert agree(read("x=1,1,1,-1\nx=1,1,-1,1\n")[1], [[1, 1, 1, -1], [1, 1, -1, 1]])


def test_titles_do_not_pair_what_is_whole_already():
    assert agree(read("re,im\n" + "".join(f"{a},{b}\n" for a, b in X[:2].T))[1], X[:2])
    assert agree(read("r,phase\n" + "".join(f"{k},{np.angle(z)}\n" for k, z in enumerate(X[0])))[1], X[:1])


@pytest.mark.parametrize(
    ("real", "imag", "expected"),
    [(X[0].real, X[0].imag, X[:1]), (X[0], X[1], X[:2]), (np.angle(X[0]), np.angle(X[1]), X[:2])],
)
def test_two_files_are_one_sequence_only_if_they_hold_its_parts(real, imag, expected):
    np.save("x_re.npy", real)
    np.save("x_im.npy", imag)
    assert agree([batch.x[0] for batch in cz.read("x_re.npy", "x_im.npy")], expected)


def test_two_variables_may_be_the_parts_of_one_sequence():
    np.savez("x.npz", I=X[0].real, Q=X[0].imag)
    assert agree(read(None, "x.npz")[1], X[:1])
    assert agree(next(cz.read("x.npz", variable="I", unit="complex")).x, X[:1].real)
    np.savez("x.npz", i=[1, 2, 3], q=[4, 5, 6], seq=X[1])
    assert agree(read(None, "x.npz")[1], X[1:2])
    np.savez("x.npz", I=X[0].real, Q=X[0].imag, y_re=X[1].real, y_im=X[1].imag)
    assert agree(next(cz.read("x.npz", variable="y_re+y_im")).x, X[1:2])


def test_hexadecimal_words_are_offered_their_format():
    with pytest.raises(cz.InputError, match="--format mem"):
        read("7fff0000\n5a82a57e\n", "x.txt")


def test_a_column_of_notes_is_reported():
    _, rows, skipped = read(f"{line(X[0])},good\n{line(X[1])},fair\n")
    assert agree(rows, X[:2]) and skipped == ["column 14 (text)"]


def test_a_skip_gives_a_warning_without_a_note_callback():
    Path("x.csv").write_text(f"{line(X[0])}\n# {line(X[1])}\n")
    with pytest.warns(UserWarning, match="skipped row 2"):
        cz.classify(cz.read("x.csv"))


def test_a_formula_with_no_value_is_refused(cazac):
    book = openpyxl.Workbook()
    for row in np.angle(X[0]).tolist(), np.angle(X[1]).tolist(), [f"=A1+{k}" for k in range(13)]:
        book.active.append(row)
    book.save("x.xlsx")
    result = cazac("classify", "x.xlsx")
    assert result.status == 2 and "row 3" in result.err and "formula with no stored value" in result.err


def test_a_program_is_refused_with_the_way_to_save_its_matrix(cazac):
    Path("x.m").write_text("r = exp(2i*pi/3);\nA = [1 1 r; 1 r 1];\n")
    result = cazac("classify", "x.m")
    assert result.status == 2 and "save('A.mat'" in result.err


def test_a_column_past_the_limit_is_refused_before_it_is_read(monkeypatch):
    chunks = []
    require_finite = scoring.require_finite
    monkeypatch.setattr(scoring, "require_finite", lambda *given: chunks.append(require_finite(*given)))
    with pytest.raises(cz.InputError, match="past the limit of 1,000,000"):
        read("0.5\n" * 1_100_000)
    assert len(chunks) <= 2


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".txt", ".xlsx", ".tex", ".json"])
def test_any_table_of_text_reads_back(suffix, rng):
    alphabets = [[1, -1], [0, 1], [0, 1, 2, 3], [1, 1j, -1, -1j], rng.normal(size=200).view(complex), [1e-30, 1e30]]
    for trial in range(36):
        rows = [rng.choice(alphabets[trial % 6], n).astype(complex) for n in rng.choice([2, 3, 4, 9], trial % 5 + 1)]
        names = ["".join(rng.choice(list("ae1#%=, \\&ü"), rng.integers(1, 5))) for _ in rows] if trial % 4 else None
        cz.write(f"x{suffix}", rows, names)
        found, read_back, _ = read(None, f"x{suffix}")
        assert found == (names or [""] * len(rows)) and agree(read_back, rows, 0), (rows, names)


def test_an_array_whose_partner_is_taken_is_still_listed(tmp_path):
    x = chu(13, 2)
    np.savez(tmp_path / "x.npz", cos_re=x.real, cos_im=x.imag, sin_re=np.arange(13.0))
    with pytest.raises(cz.InputError, match="sin_re"):
        list(cz.read(tmp_path / "x.npz"))
    assert agree(loaded(tmp_path / "x.npz", variable="cos_re+cos_im"), [x])
