"""What `write` takes, and that names, order and digits read back."""

import itertools
import json

import mpmath
import numpy as np
import pytest
import sympy

import cazac_algebra as cz
from cazac_algebra.core.inputs.batch import Batch, in_input_order, precise_row
from cazac_algebra.core.inputs.coerce import as_batches
from cazac_algebra.files.write import restore_order

TEXTUAL = [".csv", ".tsv", ".txt", ".xlsx", ".tex", ".json"]
X = np.array([[1, z, 1, -z] for z in np.exp(1j * np.arange(100))])
NAMES = [
    *["", "7", "0", "1.5", "1e3", "-1", "(1+2j)", "i", "e", "pi", "nan", "2024-05-01", "name", "I", "...", " ", " x "],
    *["#2", "# note", "%", "=cmd()", "'=cmd()", "'a", " +1", "@x", "//", "u=5", "[a]", "{1}", ">> x", "Column 1", "-"],
    *["a,b", "a;b;c", 'say "x"', '"', "a\tb", "two\nlines", "\r", "\x1b[0m", "\0", "\u2028", "a & b", "&", "a|b"],
    *[
        "C:\\new",
        "\\x41",
        "\\",
        "\\\\",
        "\\\n",
        "\\hline",
        "a_b^c~$*<>",
        "Björck−７\u00a0",
        "\ufeff",
        "#N/A",
        "x" * 3000,
    ],
]


def loaded(path):
    rows = in_input_order(cz.read(path))
    return [batch.name(i) for batch, i in rows], [batch.x[i].tolist() for batch, i in rows]


@pytest.mark.parametrize("suffix", TEXTUAL)
def test_every_name_reads_back(suffix, tmp_path):
    path = tmp_path / f"x{suffix}"
    for names in [NAMES, ["", "", ""], ["1", "2", "3"], *([name] for name in NAMES)]:
        cz.write(path, X[: len(names)], names)
        assert loaded(path) == (names, X[: len(names)].tolist())


@pytest.mark.parametrize("suffix", [".csv", ".tex"])
def test_a_named_file_may_be_edited(suffix, tmp_path):
    path = tmp_path / f"x{suffix}"
    cz.write(path, X[:2], ["a", "b"])
    path.write_text(path.read_text().replace("\nb", "\n\n% a comment\nb") + "\n")
    assert loaded(path) == (["a", "b"], X[:2].tolist())


def test_a_broken_row_of_latex_is_not_two_sequences(tmp_path):
    path = tmp_path / "x.tex"
    cz.write(path, np.ones((2, 6)), ["a", "b"])
    path.write_text(path.read_text().replace("b & 1.0+0.0j & 1.0+0.0j &", "b & 1.0+0.0j & 1.0+0.0j &\n"))
    with pytest.raises(cz.InputError, match="row 4: it does not end"):
        loaded(path)


def test_a_name_is_never_a_formula_or_a_control(tmp_path):
    cz.write(tmp_path / "x.csv", X[:3], ["=cmd()", "\x1b[0m", "\t=cmd()"])
    cells = [line.split(",")[0] for line in (tmp_path / "x.csv").read_text().splitlines()[1:]]
    assert cells == ['"\'=cmd()"', r'"\x1b[0m"', r'"\x09=cmd()"']


@pytest.mark.parametrize("suffix", [".csv", ".json", ".xlsx", ".npy", ".mat"])
@pytest.mark.parametrize(
    ("names", "counts"),
    [(["best"], "1 name for 100"), ("x" * 100, "1 name for 100"), (["a"] * 101, "101 names for 100"), ([], "0 names")],
)
def test_there_must_be_one_name_for_each_sequence(suffix, names, counts, tmp_path):
    path = tmp_path / f"x{suffix}"
    path.write_text("precious")
    with pytest.raises(cz.InputError, match=counts):
        cz.write(path, iter([X[:30], X[30:]]), names)
    assert path.read_text() == "precious" and list(tmp_path.iterdir()) == [path]


def test_names_may_be_endless_or_a_single_string(tmp_path):
    path = tmp_path / "x.csv"
    cz.write(path, X[:3], (f"s{k}" for k in itertools.count()))
    assert loaded(path)[0] == ["s0", "s1", "s2"]
    cz.write(path, X[0], "best")
    assert loaded(path)[0] == ["best"]
    with pytest.raises(cz.InputError, match="2 names for more than"):
        cz.write(path, itertools.repeat(np.ones((100, 600), complex)), iter("ab"))
    for names in 3, {"a"}:
        with pytest.raises(cz.InputError, match="names must be a list"):
            cz.write(path, X[0], names)


@pytest.mark.parametrize("suffix", TEXTUAL)
def test_names_that_came_with_the_input_are_kept(suffix, tmp_path):
    first, second = tmp_path / "first.json", tmp_path / f"x{suffix}"
    cz.write(first, {"a": X[1], "b": [1, 1j], "c": X[2]})
    cz.write(second, [X[:2], cz.read(first), {"d": X[4]}, X[3]])
    names, rows = loaded(second)
    assert names == ["", "", "a", "b", "c", "d", ""]
    assert rows[:5] == [*X[:2].tolist(), X[1].tolist(), [1, 1j], X[2].tolist()]
    cz.write(second, cz.read(second), list("tuvwxyz"))
    assert loaded(second) == (list("tuvwxyz"), rows)


def test_a_data_frame_is_written_by_its_rows(tmp_path):
    pandas = pytest.importorskip("pandas")
    cz.write(tmp_path / "x.csv", pandas.DataFrame(X[:2], index=["p", "q"]))
    assert loaded(tmp_path / "x.csv") == (["p", "q"], X[:2].tolist())


def test_labels_and_entries_are_written_under_their_labels(tmp_path):
    entries = [cz.Catalogue()[label] for label in ("8.0.c", "7.0.a")]
    cz.write(tmp_path / "x.csv", ["8.0.c", entries[1]])
    assert loaded(tmp_path / "x.csv") == (["8.0.c", "7.0.a"], [entry.sequence.tolist() for entry in entries])


def test_phases_are_written_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="phases"):
        cz.write(tmp_path / "x.npy", [0, 0, 0, np.pi])
    assert np.load(tmp_path / "x.npy").tolist() == [[0, 0, 0, np.pi]]


def test_real_and_complex_rows_keep_their_order(tmp_path):
    rows = [[1, 1, 1, -1], X[1].tolist(), [1, -1, 1, 1], X[2].tolist()]
    cz.write(tmp_path / "x.npy", rows)
    assert np.load(tmp_path / "x.npy").tolist() == rows
    with pytest.raises(cz.InputError, match="no sequences"):
        cz.write(tmp_path / "x.npy", [])


def test_order_is_restored_without_holding_everything():
    count, made = 9000, 0

    def pieces():
        """Batches as a reader gives them: each chunk of rows is grouped by length."""
        nonlocal made
        for start in range(0, count, 100):
            for offset, n in enumerate((900, 1000, 1100)):
                rows = np.arange(start + offset, start + 100, 3)
                made += len(rows)
                yield Batch(np.ones((len(rows), n), complex), np.zeros(len(rows)), 2 * rows + 1)

    seen = []
    for batch in restore_order(as_batches(pieces())):
        seen += batch.rows.tolist()
        assert made - len(seen) < 2500
    assert seen == list(range(1, 2 * count, 2))


def test_blocks_are_written_as_they_come(tmp_path):
    def blocks():
        for count in range(4):
            if count > 1:
                (partial,) = tmp_path.iterdir()
                assert partial.stat().st_size >= (count - 1) * 64_000
            yield np.tile(X, (10, 1))

    cz.write(tmp_path / "x.npy", blocks())
    assert np.load(tmp_path / "x.npy").shape == (4000, 4)


@pytest.mark.parametrize("suffix", TEXTUAL)
def test_digits_read_back(suffix, tmp_path):
    with mpmath.workdps(100):
        z = mpmath.expjpi(mpmath.mpf(1) / 7)
        expected, text = [1, z, 1, -z], [mpmath.nstr(entry, 80) for entry in (z**0, z, z**0, -z)]
    exact = sympy.exp(sympy.I * sympy.pi / 7)
    (tmp_path / "phases.dat").write_text("0, pi/7, 0, 8pi/7")
    path, copy = tmp_path / f"x{suffix}", tmp_path / "copy.csv"
    cz.write(path, [expected, X[1], text, [1, exact, 1, -exact], cz.read(tmp_path / "phases.dat")])
    cz.write(copy, cz.read(path))
    for file in path, copy:
        rows = [precise_row(batch, i) for batch, i in in_input_order(cz.read(file))]
        assert rows.pop(1) is None
        for row, error in zip(rows, (1e-99, 1e-79, 1e-59, 1e-59), strict=True):
            with mpmath.workdps(120):
                assert max(abs(a - b) for a, b in zip(row.entries(110), expected, strict=True)) < error


def test_long_json_is_still_plain_numbers(tmp_path):
    cz.write(tmp_path / "x.json", [1, sympy.sqrt(-2) / 2], ["a"])
    (record,) = json.loads((tmp_path / "x.json").read_text())["sequences"]
    assert record == {"name": "a", "n": 2, "phases": [0, np.pi / 2], "real": [1, 0], "imag": [0, 0.5**0.5]}


def test_a_sheet_refuses_what_it_would_cut_short(tmp_path):
    with pytest.raises(cz.InputError, match="32,767 characters"):
        cz.write(tmp_path / "x.xlsx", X[0], ["x" * 40_000])
