"""What `read` returns, the digits that it keeps, and what it imports."""

import copy
import gc
import json
import os
import pickle
import subprocess
import sys
import tempfile
from itertools import chain

import mpmath
import numpy as np
import pytest

import cazac_algebra as cz
from cazac_algebra.core.inputs.batch import in_input_order, precise_row
from cazac_algebra.core.inputs.coerce import as_batches
from cazac_algebra.files.formats import FORMATS
from cazac_algebra.files.read import FileSequences

MIXED = "1 1 1 -1\n1 1j\n1 -1 1 1\n1 -1j\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="x.txt"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


@pytest.fixture
def piped(tmp_path, monkeypatch):
    """Put text on standard input, and return the folder that temporary files go to."""
    reader, writer = os.pipe()
    os.write(writer, MIXED.encode())
    os.close(writer)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with open(reader) as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        yield tmp_path


def lengths(sequences):
    return [batch.n for batch in sequences]


def test_it_can_be_used_again_and_again(saved):
    r = cz.read(saved(MIXED))
    assert isinstance(r, FileSequences)
    assert lengths(r) == lengths(r) == [4, 2]
    assert [(a.n, b.n) for a, b in zip(r, r, strict=True)] == [(4, 4), (2, 2)]
    assert len(cz.check(r)) == len(cz.check(r)) == 4


def test_next_steps_once_through(saved):
    r = cz.read(saved(MIXED))
    assert [next(r).n, next(r).n, next(r, None), next(r, None)] == [4, 2, None, None]
    assert lengths(r) == [4, 2] and next(r, None) is None


def test_an_iteration_after_next_continues_once(saved):
    r = cz.read(saved(MIXED))
    assert next(r).n == 4
    assert len(cz.check(r)) == 4
    assert (lengths(r), lengths(r)) == ([2], [4, 2])


def test_close_ends_what_is_under_way(saved):
    r = cz.read(saved(MIXED))
    loop = iter(r)
    next(loop), next(r)
    r.close()
    assert next(r, None) is None and next(loop, None) is None
    assert lengths(r) == [4, 2]


def test_nothing_is_opened_until_it_is_used(tmp_path):
    for r in cz.read(tmp_path / "absent.csv"), cz.read(tmp_path, unit="furlongs"):
        assert r
        for _ in range(2):
            with pytest.raises(cz.InputError):
                list(r)
    assert repr(cz.read("a.csv", "-", unit="steps")) == "<FileSequences: read('a.csv', '-', unit='steps')>"
    with pytest.raises(cz.InputError, match="must be a path"):
        cz.read(["a.csv"])


def test_a_note_is_given_once(saved):
    notes = []
    r = cz.read(saved("1\n1\n1\n-1\n"), note=notes.append)
    assert lengths(r) == lengths(r) == [4]
    assert len(notes) == 1 and "columns" in notes[0]


def test_a_stream_is_kept_as_long_as_it_is_needed(piped):
    gc.disable()
    try:
        r = cz.read("-")
        assert next(r).n == 4 and len(cz.check(r)) == 4 and len(list(piped.iterdir())) == 1
        rest = r._as_sequences_()
        del r
        assert lengths(rest) == [4, 2]
        assert not list(piped.iterdir())
    finally:
        gc.enable()


def test_a_closed_stream_is_not_silently_empty(piped):
    r = cz.read("-")
    assert lengths(r) == [4, 2]
    r.close()
    assert not list(piped.iterdir())
    with pytest.raises(cz.InputError, match="cannot be read again"):
        list(r)


def test_verdicts_come_in_input_order(saved):
    a, b = saved(MIXED, "a.txt"), saved("1 1j\n1 1 1 -1\n", "b.txt")
    first, second = [("a.txt", row) for row in (1, 2, 3, 4)], [("b.txt", 1), ("b.txt", 2)]

    def order(sequences):
        return [(os.path.basename(v.source), v.row) for v in cz.classify(sequences).sequences]

    r = cz.read(a)
    assert order(chain(cz.read(a), cz.read(b))) == order([cz.read(a), cz.read(b)]) == first + second
    assert order(cz.read(b, a)) == second + first
    assert order([*r, *r]) == order([r, r]) == order(cz.read(a, a)) == first + first


def test_two_passes_stay_apart_though_they_share_no_rows(saved):
    r = cz.read(saved(MIXED))
    pieces = [list(r)[1], next(iter(r))]
    assert [int(batch.rows[i]) for batch, i in in_input_order(as_batches(pieces))] == [2, 4, 1, 3]


CHU = [0, 1, 4, 9, 0, 9, 4, 1]  # sixteenths of a turn
with mpmath.workdps(80):
    X = [mpmath.expjpi(mpmath.mpf(k) / 8) for k in CHU]
    TURNED = [z * mpmath.expj(1) for z in X]
    PAIRS = [(mpmath.nstr(z.real, 50), mpmath.nstr(z.imag, 50)) for z in X]
    ENTRIES = [mpmath.nstr(z, 50).replace(" ", "") for z in X]
    RADIANS = [mpmath.nstr(k * mpmath.pi / 8, 50) for k in CHU]
    TURNS = [mpmath.nstr(mpmath.mpf(k) / 16 + 1 / (2 * mpmath.pi), 50) for k in CHU]
    STEPS = [mpmath.nstr(mpmath.mpf(k) / 2 + 4 / mpmath.pi, 50) for k in CHU]
    HUNDREDS = [mpmath.nstr((mpmath.mpf(k) * 22.5 + 180 / mpmath.pi) / 100, 50) for k in CHU]
    SCALED = [mpmath.nstr(z * mpmath.sqrt(2), 50).replace(" ", "") for z in X]
    ROOT_TWO_X = [z * mpmath.sqrt(2) for z in X]
REAL, IMAG = (", ".join(parts) for parts in zip(*PAIRS, strict=True))
LONG = {
    "row": (",".join(ENTRIES), {}, X),
    "column": ("\n".join(ENTRIES), {}, X),
    "real and complex column": ("\n".join(["1", *ENTRIES[1:4], "1", *ENTRIES[5:]]), {}, X),
    "expressions": (", ".join(f"exp({k}*i*pi/8)" for k in CHU), {}, X),
    "Mathematica": ("{" + ", ".join(f"(-1)^({k}/8)" for k in CHU) + "}", {}, X),
    "radians": (" ".join(RADIANS), {}, X),
    "exact radians": (",".join(f"{k}pi/8" for k in CHU), {}, X),
    "decimal commas": (";".join(RADIANS).replace(".", ","), {}, X),
    "indexed column": ("".join(f"{k},{phase}\n" for k, phase in enumerate(RADIANS)), {}, X),
    "turns": (",".join(TURNS), {}, TURNED),
    "steps": (",".join(STEPS), {}, TURNED),
    "common factor": ("1.0e+02 *\n" + "  ".join(HUNDREDS), {"unit": "degrees"}, TURNED),
    "I and Q columns": ("Q,I\n" + "".join(f"{q},{i}\n" for i, q in PAIRS), {}, X),
    "I row and Q row": (f"{REAL}\n{IMAG}", {}, X),
    "interleaved": (",".join(chain(*PAIRS)), {}, X),
    "implicit phase": (",".join(RADIANS[1:]), {"implicit_zero": True}, X),
    "implicit entry": (",".join(SCALED[1:]), {"implicit_zero": True}, ROOT_TWO_X),
    "Octave": (
        "# name: x\n# type: complex matrix\n# rows: 1\n# columns: 8\n" + " ".join(f"({i},{q})" for i, q in PAIRS),
        {},
        X,
    ),
    "JSON numbers": (f'{{"real": [{REAL}], "imag": [{IMAG}]}}', {}, X),
    "JSON pairs": ('{"x": [[' + ",".join(f"[{i},{q}]" for i, q in PAIRS) + "]]}", {}, X),
    "certificate": (json.dumps({"certificates": [{"phases": RADIANS}]}), {}, X),
}


@pytest.mark.parametrize("name", LONG)
def test_long_and_exact_numbers_keep_their_digits(name, saved):
    text, options, expected = LONG[name]
    ((batch, index),) = in_input_order(cz.read(saved(text), **options))
    entries = precise_row(batch, index).entries(60)
    assert max(abs(a - b) for a, b in zip(entries, expected, strict=True)) < 1e-47
    assert np.allclose(batch.x[index], np.array(expected, dtype=complex), rtol=0, atol=1e-14)


def test_a_short_decimal_among_long_ones_is_meant_exactly(saved):
    (batch,) = cz.read(saved("0.1\n0.35000000000000000000000001\n"), unit="turns")
    with mpmath.workdps(50):
        assert abs(batch.precise[0].entries(50)[0] - mpmath.expjpi(mpmath.mpf(1) / 5)) < 1e-45


@pytest.mark.parametrize("style", ["%.18e", "%.17g", "%.20f", "%.30f", "%.6f"])
def test_doubles_printed_at_any_length_stay_doubles(style, tmp_path, rng):
    np.savetxt(tmp_path / "x.txt", rng.uniform(0, 6, (200, 4)) * [1, 1, 1e-3, 1], style)
    assert [batch.precise for batch in cz.read(tmp_path / "x.txt")] == [()]
    with open(tmp_path / "x.txt", "a") as stream:
        stream.write("0 1 2 3.14159265358979323846264\n")
    (batch,) = cz.read(tmp_path / "x.txt")
    assert [row is not None for row in batch.precise] == [False] * 200 + [True]


def test_a_file_with_one_long_number_is_checked_to_the_end(saved):
    long, double = "0 1.570796326794896619\n", f"0 {np.pi / 2:.18e}\n"
    (batch,) = cz.read(saved(long + double * 100 + long), unit="radians")
    assert [row is not None for row in batch.precise] == [True, *[False] * 100, True]


def test_the_coarser_of_i_and_q_sets_the_rounding(saved):
    (batch,) = cz.read(saved("1.0000 0.0000 1.0000\n0.00 1.00 0.00\n"), layout="iq")
    assert batch.x.tolist() == [[1, 1j, 1]]
    assert batch.rounding == pytest.approx([0.005 * np.sqrt(2)])


def test_a_heading_settles_an_ambiguous_unit(saved):
    row = ",".join(str(720 + 22.5 * k) for k in CHU)
    with pytest.raises(cz.InputError, match="ambiguous"):
        list(cz.read(saved(row)))
    assert np.allclose(next(cz.read(saved(f"# phase in degrees\n{row}"))).x, np.array(X, dtype=complex))


def test_eighteen_digits_are_more_than_a_double(saved):
    (batch,) = cz.read(saved("0 1.5707963267948967\n0 1.57079632679489662\n"), unit="radians")
    assert [row is not None for row in batch.precise] == [False, True]


@pytest.mark.parametrize("entry", FORMATS, ids=lambda entry: entry.module)
def test_the_table_agrees_with_each_format(entry):
    found = entry.load()
    assert found.suffixes == entry.suffixes
    assert bool(found.write or found.write_words) == (entry.writes != "nothing")
    assert (found.write_table is not None) == (entry.writes == "tables")


def test_content_decides_the_format(tmp_path):
    for suffix in ".npy", ".npz", ".mat", ".xlsx", ".json", ".tex":
        cz.write(tmp_path / f"x{suffix}", [1, 1j])
        assert next(cz.read((tmp_path / f"x{suffix}").rename(tmp_path / "x.csv"))).x.tolist() == [[1, 1j]]
    for suffix in ".npy", ".npz", ".xlsx":
        (tmp_path / f"x{suffix}").write_text(MIXED)
        with pytest.raises(cz.InputError, match="despite its name"):
            next(cz.read(tmp_path / f"x{suffix}"))


@pytest.mark.parametrize(
    ("suffix", "formats", "unwanted"),
    [
        (".npy", "npy", "zipfile tempfile csv json cazac_algebra.files.text.reader"),
        (".npz", "npy npz", "csv cazac_algebra.files.text.headers_and_columns"),
        (".csv", "delimited json latex", "zipfile tempfile csv json"),
    ],
)
def test_only_what_is_needed_is_imported(suffix, formats, unwanted, tmp_path):
    cz.write(tmp_path / f"x{suffix}", [1, 1, 1, -1])
    script = (
        "import sys, numpy; before = set(sys.modules); from cazac_algebra.files.read import read; "
        "list(read(sys.argv[1])); print(*set(sys.modules) - before)"
    )
    run = subprocess.run([sys.executable, "-c", script, tmp_path / f"x{suffix}"], capture_output=True, text=True)
    loaded = set(run.stdout.split())
    assert {name.rpartition(".")[2] for name in loaded if ".formats." in name} == set(formats.split())
    assert not loaded & {*unwanted.split(), "mpmath", "cazac_algebra.signals", "cazac_algebra.families"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1, 2,\n [3, 4]]", "row 2: numbers and lists are mixed"),
        ("[1, 2]]", "row 1: a bracket closes"),
        ("[1, 2,\n\n 3] + 4", "row 3: unexpected '\\+4'"),
        ("[[1, 2],\n# note\n [3, x]]", "row 3: entry 2"),
        ("Columns 1 through 2\n1 2\nColumns 4 through 5\n3 4", "row 4: these columns do not continue"),
    ],
)
def test_a_bad_literal_is_refused_by_its_row(text, message, saved):
    with pytest.raises(cz.InputError, match=message):
        list(cz.read(saved(text)))


COPIES = pytest.mark.parametrize(
    "copied", [lambda r: pickle.loads(pickle.dumps(r)), copy.deepcopy, copy.copy], ids=["pickle", "deep", "shallow"]
)


@COPIES
def test_a_copy_goes_on_from_the_same_batch(copied, saved):
    r = cz.read(saved(MIXED), note=lambda text: None)
    assert lengths(copied(r)) == [4, 2]
    next(r)
    twin = copied(r)
    assert (lengths(twin), lengths(twin), next(copied(copied(r))).n) == ([2], [4, 2], 2)
    assert next(r).n == 2 and next(r, None) is None
    assert next(copied(r), None) is None and lengths(copied(r)) == [4, 2]
    assert copied(r).readings == r.readings != []
    assert repr(copied(cz.read("absent.csv", unit="steps"))) == "<FileSequences: read('absent.csv', unit='steps')>"


@COPIES
def test_a_copy_of_a_stream_has_its_own_content(copied, piped):
    r = cz.read("-")
    twin = copied(r)
    assert lengths(r) == [4, 2]
    r.close()
    assert lengths(twin) == [4, 2]
    twin.close()
    assert not list(piped.iterdir())
    with pytest.raises(cz.InputError, match="cannot be read again"):
        list(copied(r))


@pytest.mark.parametrize("name", ["expressions", "implicit entry", "JSON numbers", "I and Q columns"])
def test_pickled_batches_keep_their_digits(name, saved):
    text, options, expected = LONG[name]
    (batch,) = pickle.loads(pickle.dumps(list(cz.read(saved(text), **options))))
    entries = pickle.loads(pickle.dumps(precise_row(batch, 0).entries(60)))
    assert max(abs(a - b) for a, b in zip(entries, expected, strict=True)) < 1e-47
