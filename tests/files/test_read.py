"""Reading text and binary files as people save them, and refusing bad ones."""

import json
import pickle
import random
import struct
import zipfile
import zlib
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from helpers.readings import loaded
from helpers.reference import chu, from_steps, write_rows

import cazac_algebra as cz
from cazac_algebra.core.inputs.precision import estimate_rounding
from cazac_algebra.paper import printed

STEPS = [printed.APPENDIX[i][1] for i in (0, 15, 29)]
X = np.array([from_steps(row) for row in STEPS])
ROWS = "\n".join(STEPS) + "\n"
PHASES = np.angle(X)
pytestmark = pytest.mark.filterwarnings("ignore:.*skipped")


def same(rows, expected):
    rows = [x / np.abs(x).mean() for x in rows]
    return np.shape(rows) == np.shape(expected) and np.abs(np.array(rows) - expected).max() < 2e-3


def lines(rows, cell, separator=","):
    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def matlab(z):
    return f"{z.real:9.4f} {'-' if z.imag < 0 else '+'} {abs(z.imag):.4f}i"


def mathematica(z):
    return f"{z.real:.6f} {'-' if z.imag < 0 else '+'} {abs(z.imag):.6f} I"


SEVERAL = {
    "plain": ROWS,
    "semicolons": ROWS.replace(",", ";"),
    "decimal commas": ROWS.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": ROWS.replace(",", " ").replace(".", ","),
    "decimal commas and tabs": ROWS.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": lines([row.split(",") for row in STEPS], lambda c: f'"{c.replace(".", ",")}"'),
    "padded": ROWS.replace(",", " ,  "),
    "pipes": ROWS.replace(",", " | "),
    "trailing separators": ROWS.replace("\n", ",,\n"),
    "old Mac line ends": ROWS.replace("\n", "\r"),
    "byte-order mark": b"\xef\xbb\xbf" + ROWS.replace("\n", "\r\n").encode(),
    "UTF-16": ROWS.encode("utf-16"),
    "unmarked UTF-16": ROWS.encode("utf-16-be"),
    "code page": ("Séquences trouvées\n" + ROWS).encode("cp1252"),
    "title, header and gaps": "Run of 2024-05-01\n\n"
    + ",".join(f"s{k}" for k in range(8))
    + "\n,,,\n"
    + ROWS.replace("\n", "\n\n"),
    "short title": "Length 8\n" + ROWS,
    "comments": "# mine\n" + ROWS.replace("\n", "  # good\n"),
    "index column": "".join(f"{i + 1},{row}\n" for i, row in enumerate(STEPS)),
    "data frame": ",0,1,2,3,4,5,6,7\n" + "".join(f"{i},{row}\n" for i, row in enumerate(STEPS)),
    "row names": "".join(f"find {i},{row}\n" for i, row in enumerate(STEPS)),
    "note column": "a,b,c,d,e,f,g,h,note\n" + ROWS.replace("\n", ",fine\n"),
    "radians with a Unicode minus": lines(PHASES, "{:.5f}".format).replace("-", "−"),
    "degrees": lines(np.degrees(PHASES), "{:.2f}°".format),
    "turns": lines(PHASES / (2 * np.pi), "{:.6e}".format, " "),
    "16-bit phases": lines(PHASES % (2 * np.pi) * 2**15 / np.pi, "{:.0f}".format),
    "columns": lines(PHASES.T, "{:.5f}".format),
    "complex columns": lines(X.T, "{:.5f}".format, "\t"),
    "savetxt": lines(X, " ({:.8e})".format, " "),
    "interleaved": lines(X.view(float), "{:.5f}".format),
    "NumPy repr": repr(X),
    "NumPy print": str(X),
    "NumPy session": f">>> x\n{X.astype(np.complex64)!r}\n",
    "Python lists": repr([list(row) for row in X]),
    "MATLAB": "x =\n\n  Columns 1 through 6\n\n"
    + lines(X[:, :6], matlab, "")
    + "\n  Columns 7 through 8\n\n"
    + lines(X[:, 6:], matlab, ""),
    "MATLAB literal": "x = [" + "; ".join(row.replace(",", " ") for row in STEPS) + "];",
    "MATLAB scale": "ans =\n\n   1.0e+02 *\n\n" + lines(np.degrees(PHASES) / 100, "{:10.4f}".format, ""),
    "Julia": "3×8 Matrix{ComplexF64}:\n" + lines(X, lambda z: f"{z:.6f}".replace("j", "im"), "  "),
    "Mathematica": "Out[3]= {" + ",\n ".join("{" + ", ".join(map(mathematica, row)) + "}" for row in X) + "}",
    "JSON lists": json.dumps(PHASES.tolist()),
    "JSON objects": json.dumps({"sequences": [[{"re": z.real, "im": z.imag} for z in row] for row in X]}),
}
x = X[2]
SINGLE = {
    "column": lines(PHASES[2, :, None], "{:.4f}".format),
    "column of decimal commas": lines(PHASES[2, :, None], "{:.4f}".format).replace(".", ","),
    "indexed column": "k,phase\n" + "".join(f"{k},{p:.4f}\n" for k, p in enumerate(PHASES[2])),
    "I and Q": "I,Q\n" + lines(x.view(float).reshape(-1, 2), "{:.5f}".format),
    "Q and I among other columns": "Q,time,I,gain\n"
    + "".join(f"{z.imag:.4f},{k / 7},{z.real:.4f},3\n" for k, z in enumerate(x)),
    "fixed point": lines(np.rint(32767 * x.view(float).reshape(-1, 2)), "{:.0f}".format),
    "indexed I and Q": "".join(f"{k + 1};{z.real:.4f};{z.imag:.4f}\n".replace(".", ",") for k, z in enumerate(x)),
    "I row and Q row": lines([x.real, x.imag], "{:.5f}".format),
    "Julia vector": "8-element Vector{ComplexF64}:\n" + lines(x[:, None], lambda z: matlab(z) + "m"),
    "Julia literal": "ComplexF64[" + ", ".join(matlab(z) + "m" for z in x) + "]",
    "JSON pairs": json.dumps(x.view(float).reshape(-1, 2).tolist()),
}


@pytest.mark.parametrize("name", [*SEVERAL, *SINGLE])
def test_text_as_people_save_it(name, tmp_path):
    content, path = (SEVERAL | SINGLE)[name], tmp_path / "x.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    rows, labels = (X, ["8.0.a", "8.0.b", "8.0.c"]) if name in SEVERAL else (X[2:], ["8.0.c"])
    assert same(loaded(path), rows)
    assert [v.label for v in cz.classify(cz.read(path)).sequences] == labels


@pytest.mark.parametrize(
    "text",
    [
        "1, exp(i*pi/8), -1, exp(1j*np.pi/8)",
        "{1, E^((I Pi)/8), -1, Exp[I Pi/8]}",
        "{1, (-1)^(1/8), -1, Cos[Pi/8] + I Sin[Pi/8]}",
        "[1 exp(1i*pi/8) -1 exp(1i*pi/8)]",
        "0, pi/8, pi, π/8",
        "1; cis(pi/8); -1; exp(im*pi/8)",
    ],
)
def test_exact_entries(text, tmp_path):
    e = np.exp(1j * np.pi / 8)
    assert np.allclose(loaded(write_rows(tmp_path / "x.txt", [text])), [[1, e, -1, e]])


def test_real_entries_and_mixed_lengths(tmp_path):
    rows = loaded(write_rows(tmp_path / "x.txt", ["1 1 1 -1", "1 1j", "1 -1 1 1"]))
    assert [row.tolist() for row in rows] == [[1, 1, 1, -1], [1, 1j], [1, -1, 1, 1]]


def test_the_leading_zero_may_be_left_out(tmp_path):
    assert same(loaded(write_rows(tmp_path / "x.txt", [row[2:] for row in STEPS]), implicit_zero=True), X)


def test_an_ambiguous_unit_names_the_option(cazac, tmp_path):
    path = write_rows(tmp_path / "x.txt", ["0, 10, 0, 190"])
    assert cazac("classify", path).status == 0
    path = write_rows(tmp_path / "x.txt", ["0, 1.5707963267948966", "0, 0.5"])
    result = cazac("classify", path)
    assert result.status == 2 and "--unit" in result.err
    assert cazac("classify", path, "--unit", "radians", "--json").json["statuses"]["known"] == 1


def test_phases_of_a_mistaken_sequence_are_still_read_rightly(cazac, tmp_path):
    result = cazac(
        "check", write_rows(tmp_path / "x.txt", [",".join(f"{p:.4f}" for p in np.degrees(np.angle(chu(64, 5, c=1))))])
    )
    assert result.status == 1 and "k(k+1)" in result.out and "read as rows of degrees" in result.err


def test_rounding_follows_the_digits():
    rows = np.array([[0, 4.346, 1.5], [0, 12.3457, 0.00123457], [0, 90, 180], [0.1, np.pi, np.e], [0, 0.5, 1.5]])
    assert estimate_rounding(rows, np.array([np.inf] * 4 + [5e-7])) == pytest.approx([5e-4, 5e-5, 0.5, 0, 5e-7])


def test_binary_formats(tmp_path):
    np.save(tmp_path / "fortran.npy", np.asfortranarray(X))
    np.save(tmp_path / "columns.npy", X.T.astype(">c8"))
    np.save(tmp_path / "pairs.npy", np.rint(X.view(float).reshape(3, 8, 2) * 2000).astype(np.int16))
    np.savez_compressed(tmp_path / "one.npz", x=X, n=8)
    scipy.io.savemat(tmp_path / "five.mat", {"x": X, "note": "text", "n": 8}, do_compression=True)
    scipy.io.savemat(tmp_path / "four.mat", {"x": X}, format="4")
    with h5py.File(tmp_path / "seven.mat", "w", userblock_size=512) as file:
        file["x"] = np.ascontiguousarray(X.T).view([("real", float), ("imag", float)])
    book = openpyxl.Workbook()
    for row in [["My finds"], [], [None, "name", *"abcdefgh"], *([None, "find", *row] for row in PHASES.tolist())]:
        book.active.append(row)
    book.create_sheet("Notes").append(["nothing here"])
    book.save(tmp_path / "book.xlsx")
    for path in tmp_path.iterdir():
        assert same(loaded(path), X), path.name


def test_captures(tmp_path):
    X[0].astype("<c8").tofile(tmp_path / "x.cf32")
    assert same(loaded(tmp_path / "x.cf32"), X[:1])
    np.rint(np.r_[np.zeros(10), X.view(float).ravel()] * 3000).astype("<i2").tofile(tmp_path / "x.sigmf-data")
    notes = [{"core:sample_start": 5 + 8 * i, "core:sample_count": 8} for i in range(3)]
    meta = {
        "global": {"core:datatype": "ci16_le", "core:version": "1.0.0"},
        "captures": [{"core:sample_start": 0}],
        "annotations": notes,
    }
    (tmp_path / "x.sigmf-meta").write_text(json.dumps(meta))
    assert same(loaded(tmp_path / "x.sigmf-meta"), X) and same(loaded(tmp_path / "x.sigmf-data"), X)


def test_variables(cazac):
    np.savez("x.npz", first=X, second=chu(7))
    Path("x.dat").write_text(
        "".join(
            f"# name: {name}\n# type: complex matrix\n# rows: 1\n# columns: 2\n (2,0) (0,2)\n\n\n"
            for name in ("first", "second")
        )
    )
    Path("x.json").write_text(json.dumps({"first": PHASES.tolist(), "second": [1, 1, 1, -1]}))
    for name, label in ("x.npz", "7.0.a"), ("x.dat", "2.0.a"), ("x.json", "4.1.a"):
        result = cazac("classify", name)
        assert result.status == 2 and all(word in result.err for word in ("--variable", "first", "second"))
        assert cazac("classify", name, "--variable", "second", "--json").json["classes"][0]["label"] == label
        assert "no array 'third'" in cazac("classify", name, "--variable", "third").err


@pytest.mark.parametrize(("name", "modulus"), [("circulant_V10.dat", 1.93), ("circulant_V12_d9.dat", 1.72)])
def test_the_public_octave_files(name, modulus, cazac, shared):
    (row,) = cazac("classify", shared(f"public/{name}"), "--variable", "x", "--json").json["sequences"]
    assert row["label"].startswith(name[11:13]) and row["scale"] == pytest.approx(modulus, abs=0.005)


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat", "json", "csv", "txt", "tsv", "xlsx", "tex", "cf32"])
@pytest.mark.parametrize(("n", "count"), [(2, 2), (4, 1), (8, 8), (9, 3)])
def test_what_is_written_reads_back(suffix, n, count, cazac):
    count = 1 if suffix == "cf32" else count
    assert cazac("generate", n, "--count", count, "--method", "ipuc", "-o", f"x.{suffix}").status == 0
    error = np.abs(np.array(loaded(f"x.{suffix}")) - cz.generate(n, count, method="ipuc").sequences).max()
    assert error <= (1e-7 if suffix == "cf32" else 0)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("x.csv", b"", "empty"),
        ("x.csv", b"# only a comment\n\n", "no numbers"),
        ("x.csv", b"hello world\n", "row 1"),
        ("x.csv", b"0,1,abc,3\n", "row 1: entry 3, 'abc'"),
        ("x.csv", b"0,1,2,3\n0,1,,3\n", "row 2: entry 3"),
        ("x.csv", b"0,1,2,3\noops,1,2,3\n", "row 2: entry 1"),
        ("x.csv", b"0,1,2,3\n0,nan,2,3\n", "row 2: entry 2 is not a finite"),
        ("x.csv", b"0,1,2,3\n1e999,1\n", "row 2"),
        ("x.csv", b"0,1,2,3\n7\n", "row 2"),
        ("x.csv", b"7\n", "row 1"),
        ("x.csv", b"I,Q\nn/a,0\n0,1\n1,0\n", "row 2: entry 1"),
        ("x.csv", b"I,Q\n1,\n0,1\n1,0\n", "row 2: entry 2"),
        ("x.csv", b"0,#DIV/0!,2,3\n0,1,2,3\n", "row 1: entry 2"),
        ("x.csv", b"oops,1,2,3.5\n0,1,2,3\n", "row 1: entry 1"),
        ("x.csv", ROWS.encode() * 20000 + b"0,1,x y,3\n", "row 60001"),
        ("x.txt", np.array2string(chu(2000)).encode(), "cut short"),
        ("x.txt", b"1 2 3 ... 7 8\n", "cut short"),
        ("x.txt", b"array([1, 2,\n", "never closed"),
        ("x.txt", b"1, 1, __import__('os').abort(), 1", "entry 3"),
        ("x.txt", b"1, 1, 9**9**9**9, 1", "entry 3"),
        ("x.txt", b"[" * 1000 + b"1" + b"]" * 1000, "nested"),
        ("x.txt", b"1,1,1," + b"(" * 1000 + b"1" + b")" * 1000, "nested"),
        ("x.txt", bytes(range(256)), "not text"),
        ("x.json", b"[" * 100000, "nested"),
        ("x.json", b'{"a": [1, 2', "row 1"),
        ("x.json", b"[[0, 1], [0, null]]", "row 2"),
        ("x.npy", b"\x93NUMPY\x01\x00", "damaged"),
        ("x.npy", pickle.dumps([1, 2]), "pickle"),
        ("x.xlsx", b"PK\x03\x04 and no more", "damaged"),
        ("x.cf32", b"1234567", "multiple of 8"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_bad_input_gets_one_line(name, content, message, cazac):
    Path(name).write_bytes(content)
    result = cazac("classify", name, "--summary", "--json")
    messages = [line for line in result.err.splitlines() if line.startswith("cazac:") or not line.endswith(" s)")]
    assert (result.status, result.out, len(messages)) == (2, "", 1)  # a slow run also prints its progress
    assert name in result.err and message in result.err


def test_missing_files_objects_and_bombs(cazac):
    assert "No such file" in cazac("classify", "absent.csv").err
    assert "directory" in cazac("classify", ".").err
    np.save("objects.npy", np.array([{}, {}]), allow_pickle=True)
    assert "pickled" in cazac("classify", "objects.npy").err
    with open("promise.npy", "wb") as stream:
        np.lib.format.write_array_header_1_0(stream, {"descr": "<c16", "fortran_order": False, "shape": (10**12, 8)})
    assert "cut short" in cazac("classify", "promise.npy").err
    packer, zeros = zlib.compressobj(1), bytes(2**20)
    packed = b"".join(packer.compress(zeros) for _ in range(300)) + packer.flush()
    Path("bomb.mat").write_bytes(
        b"MATLAB 5.0".ljust(124) + b"\x00\x01IM" + struct.pack("<II", 15, len(packed)) + packed
    )
    with (
        zipfile.ZipFile("bomb.npz", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("x.npy", "w") as member,
    ):
        member.writelines([zeros] * 300)
    with h5py.File("hollow.mat", "w") as file:
        file.create_dataset("x", (10**6, 10**6), float, compression="gzip")
    with open("huge.csv", "wb") as stream:
        stream.write(ROWS.encode() * 100)
        stream.truncate(2**31)
    Path("wide.csv").write_text("1," * 5_000_000)
    np.save("tall.npy", np.ones((2_000_000, 2), np.int8))
    for name in "bomb.mat", "bomb.npz", "hollow.mat", "huge.csv", "wide.csv", "tall.npy":
        result = cazac("classify", name)
        assert result.status == 2 and "past the limit" in result.err


def test_a_mat_file_with_a_bad_tag_is_refused(cazac):
    scipy.io.savemat("x.mat", {"x": X})
    data = Path("x.mat").read_bytes()
    Path("x.mat").write_bytes(data.replace(struct.pack("<II", 9, X.size * 8), struct.pack("<II", 99, X.size * 8)))
    assert "bad tag" in cazac("classify", "x.mat").err


def test_a_long_column_is_read_across_chunks(tmp_path):
    long = cz.construct("zadoff-chu", 70_001, root=5)
    np.savetxt(tmp_path / "x.csv", long.view(float).reshape(-1, 2), "%.6f", ",")
    assert same(loaded(tmp_path / "x.csv"), [long])


def test_a_failed_run_leaves_the_output_alone(cazac):
    Path("x.npy").write_text("precious")
    assert cazac("catalogue", "export", 7, 8, "-o", "x.npy").status == 2
    assert cazac("generate", 1, "-o", "x.npy").status == 2
    assert Path("x.npy").read_text() == "precious" and len(list(Path().iterdir())) == 1
    assert "does not exist" in cazac("generate", 8, "-o", "absent/x.npy").err


def test_mutated_text_never_gives_a_traceback(tmp_path):
    chooser, path, outcomes = random.Random(7), tmp_path / "x.txt", set()
    samples = [text if isinstance(text, bytes) else text.encode() for text in (SEVERAL | SINGLE).values()]
    for _ in range(600):
        data = bytearray(chooser.choice(samples))
        for _ in range(chooser.randint(1, 4)):
            index = chooser.randrange(len(data) + 1)
            data[index : index + chooser.choice([0, 1, 1, 30])] = chooser.choice(
                [b"", *(bytes([c]) for c in b'[]{}(),;" \n\t.-eij*^/09#=\xff')]
            )
        path.write_bytes(data)
        try:
            outcomes.add(bool(loaded(path)))
        except cz.InputError as error:
            outcomes.add("refused" if "x.txt" in str(error) else "refused without its name")
    assert outcomes == {True, "refused"}
