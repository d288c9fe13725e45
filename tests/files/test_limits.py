"""The limits on reading and writing, at their bounds and just past them. A large limit is lowered to be tested."""

import itertools
import json

import numpy as np
import pytest

import cazac_algebra as cz
from cazac_algebra.files.format import Source
from cazac_algebra.files.hardware import memory
from cazac_algebra.files.text import decoding, json_documents, reader, solver_output

CELL, NESTING = 250_000, 32
X = [[1, 1, 1, -1]]


@pytest.fixture
def rows(tmp_path):
    def read(name, text, **options):
        (tmp_path / name).write_text(text)
        return [row for batch in cz.read(tmp_path / name, **options) for row in batch.x.tolist()]

    return read


def one(characters):
    return "1." + "0" * (characters - 2)


OCTAVE = "# name: x\n# type: matrix\n# rows: 1\n# columns: 4\n"
NUMBERS = {
    "first.csv": "@,1,1,-1",
    "later.csv": "1,1,@,-1",
    "quoted.csv": '"1","1","@","-1"',
    "semicolons.csv": "@;1;1;-1",
    "spaces.txt": "@ 1 1 -1",
    "column.txt": "@\n1\n1\n-1",
    "list.txt": "[@, 1,\n 1, -1]",
    "table.tex": "@ & 1 & 1 & -1 \\\\",
    "number.json": "[@, 1, 1, -1]",
    "string.json": '["@", 1, 1, -1]',
    "octave.txt": OCTAVE + "@ 1 1 -1",
    "array.h": "float x[] = {@, 1, 1, -1};",
    "filter.coe": "radix=10;\ncoefdata=@, 1, 1, -1;",
    "bertini": "1\n\n1 0\n1 0\n@ 0.0\n-1 0\n",
}


@pytest.mark.parametrize("name", NUMBERS)
def test_a_number_in_a_file(name, rows):
    assert rows(name, NUMBERS[name].replace("@", one(CELL)))[0][:4] == X[0]
    with pytest.raises(cz.InputError, match="limit of 250,000 characters"):
        rows(name, NUMBERS[name].replace("@", one(CELL + 1)))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.csv", "a,1,1,1,-1\n@,1,1,1,-1"),
        ("x.csv", "name,entries\na,(1+0j),(1+0j),(1+0j),(-1+0j)\n@,(1+0j),(1+0j),(1+0j),(-1+0j)"),
        ("x.json", '{"name": "@", "real": [1, 1, 1, -1], "imag": [0, 0, 0, 0]}'),
    ],
)
def test_a_name_in_a_file(name, text, rows):
    assert rows(name, text.replace("@", "z" * CELL))[-1] == X[0]
    with pytest.raises(cz.InputError, match="limit of 250,000 characters"):
        rows(name, text.replace("@", "z" * (CELL + 1)))


@pytest.mark.parametrize("form", [list, ",".join, np.array])
def test_an_entry_in_python(form):
    assert cz.discrepancy(form([one(CELL), "1j"])) < 1e-15
    with pytest.raises(cz.InputError, match="limit of 250,000 characters"):
        cz.discrepancy(form([one(CELL + 1), "1j"]))


@pytest.mark.parametrize("suffix", [".csv", ".json", ".tex"])
def test_a_name_that_could_not_be_read_back_is_not_written(suffix, tmp_path):
    path = tmp_path / f"x{suffix}"
    cz.write(path, X, ["z" * CELL])
    with pytest.raises(cz.InputError, match="limit of 250,000 characters"):
        cz.write(path, X, ["z" * (CELL + 1)])
    assert next(cz.read(path)).names == ("z" * CELL,)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.csv", lambda depth: "1,1,1," + "(" * depth + "-1" + ")" * depth),
        ("x.txt", lambda depth: "[" * depth + "1, 1, 1, -1" + "]" * depth),
        ("x.json", lambda depth: "[" * depth + "1, 1, 1, -1" + "]" * depth),
        (
            "x.json",
            lambda depth: (
                '{"n": 4, "phases": [0, 0, 0, 3.141592653589793], "z": ' + "[" * (depth - 1) + "]" * (depth - 1) + "}"
            ),
        ),
    ],
)
def test_nesting(name, text, rows):
    assert np.allclose(rows(name, text(NESTING)), X)
    with pytest.raises(cz.InputError, match=r"nested .* 32"):
        rows(name, text(NESTING + 1))


def test_an_endless_sequence_is_refused():
    with pytest.raises(cz.InputError, match="2 to 1,000,000 entries"):
        cz.check(itertools.repeat(1))


@pytest.mark.parametrize("end", ["", "\n", "\r\n"])
def test_a_line(end, tmp_path):
    (tmp_path / "x").write_bytes(f"12345{end}".encode())
    assert list(decoding.verbatim_lines(tmp_path / "x", "x", 5)) == ["12345"]
    with pytest.raises(cz.InputError, match="limit of 4 characters"):
        list(decoding.verbatim_lines(tmp_path / "x", "x", 4))


def test_a_bracketed_list(rows, monkeypatch):
    monkeypatch.setattr(reader, "MAX_LINE_CHARACTERS", 10)
    assert rows("x.txt", "[1 1\n1 -1]") == X
    with pytest.raises(cz.InputError, match="list is past the limit"):
        rows("x.txt", "[1 1\n1  -1]")


@pytest.mark.slow
def test_json_may_fill_its_limit_with_one_line(rows):
    text = json.dumps(X).ljust(json_documents.MAX_JSON_BYTES)
    assert rows("x.json", text) == X
    with pytest.raises(cz.InputError, match="bytes of JSON"):
        rows("x.json", text + " ")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.h", lambda words: "int x[] = {" + ", ".join(words) + "};"),
        ("x.h", lambda words: "int f(int a, int b);\nint x[] = {" + ", ".join(words) + ",\n};"),
        ("x.mem", "\n".join),
        ("x.mem", lambda words: "".join(f"@{k} {word}\n" for k, word in enumerate(words))),
    ],
)
def test_words(name, text, rows, monkeypatch):
    monkeypatch.setattr(memory, "MAX_WORDS", 4)
    assert rows(name, text(["1", "1", "1", "-1"])) == X
    with pytest.raises(cz.InputError, match="words are past the limit"):
        rows(name, text(["1", "1", "1", "-1", "1"]))


@pytest.mark.parametrize(("path_number", "end"), [("", ""), ("7\n", "\n")])
def test_unknowns(path_number, end, rows, monkeypatch):
    monkeypatch.setattr(solver_output, "_MAX_UNKNOWNS", 4)
    assert rows("solutions", f"1\n\n{path_number}1 0\n1 0\n1 0\n-1 0{end}")[0][:4] == X[0]
    with pytest.raises(cz.InputError, match="unknowns are past the limit"):
        rows("solutions", f"1\n\n{path_number}1 0\n1 0\n1 0\n1 0\n-1 0{end}")


@pytest.mark.parametrize("top", ["", "phase 1\n", "0\n", "# 2 notes\n0,1\n"])
def test_rows_are_counted_without_parsing_them(top, tmp_path):
    path = tmp_path / "x.csv"
    path.write_text(top + ("1.0,0.0\n" if "," in top else "1.0\n") * 200)
    table = reader.text_tables(Source(path, "x.csv", path.read_bytes(), None, None, print))[-1]
    count = sum(len(grid.values) for chunk in table.chunks for grid in chunk)
    assert (count, table.has_more_rows_than(199), table.has_more_rows_than(200)) == (200, True, False)


@pytest.mark.slow
def test_an_entry_too_long_for_a_cell_is_written_only_as_json(tmp_path):
    x = ["0." + "3" * 130_000 + "+0." + "7" * 9 + "j", "1/3 + i/7"]
    with pytest.raises(cz.InputError, match=r"250,000 characters; \.json"):
        cz.write(tmp_path / "x.csv", x)
    cz.write(tmp_path / "x.json", x)
    assert next(cz.read(tmp_path / "x.json")).precise[0].numbers[1][0].startswith("0." + "3" * 129_000)
