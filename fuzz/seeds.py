"""The file types that are fuzzed, and one or two valid files of each, as the seed corpus."""

import io
import json
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.io

import cazac_algebra as cz
from cazac_algebra.files.formats import writer_of
from cazac_algebra.files.write import SEQUENCE_SUFFIXES

NAMES = (
    *("x.txt", "x.csv", "x.json", "x.tex", "x.h", "x.coe", "x.mem", "x.mif", "x.mat", "x.npy", "x.wav", "x.cs8"),
    *("x.cf32", "x.sigmf-meta", "x.sigmf", "x.npz", "x.xlsx", "x_real.mif", "x_real.txt"),
)
"""The file names under which inputs are read. The first byte of a fuzzer input selects one."""

MEMBERS = {"x.npz": "x.npy", "x.xlsx": "xl/worksheets/sheet1.xml"}
"""For zip-based types, the member that the fuzzer's input replaces. A mutated archive would only fail its checksum."""

X = np.array([cz.construct("zadoff-chu", 5, root=root) for root in (1, 2)])

TEXTS = (
    "# phase in degrees\nname; a; b; c; d\nrun #1; 0; 0; 0; 180,0\nu=5; 0; 90; 0; 270\n",
    "k,I,Q\n0,1,0\n1,1,0\n2,1,0\n3,-1,0\n",
    "magnitude,phase\n1,0\n1,0\n1,0\n1,3.1416\n",
    "0 1 4 9 0 9 4 1\n",
    "array([[ 1.+0.j,  0.+1.j],\n       [ 1.+0.j, -0.-1.j]])\n",
    "x =\n\n   1.0e+03 *\n\n  Columns 1 through 2\n\n   1.0 + 0.0i   0.0 + 1.0i\n\n  Column 3\n\n   1.0 - 0.0i\n",
    "{{1, E^(I Pi/2), Sqrt[2]/2 + 1.5*^-3 I}, {exp(i*pi/8), cis(1/3), 0.12345678901234567890123}}\n",
    "2 2\n==========\nsolution 1 :\nt : 1.0 0.0\nm : 1\nthe solution for t :\n x1 : 0.0E+00 1.0E+00\n x2 : 0 -1\n==\n"
    "the solution for t :\n x2 : 0 1\n x1 : 0 -1\n== err : 0 ==\n",
    "2\n\n0.0e+00 1.0e+00\n0.0e+00 -1.0e+00\n\n7\n0.0e+00 -1.0e+00;\n0.0e+00 1.0e+00;\n",
    "# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 2\n# name: t\n# type: string\n# elements: 1\n"
    "# length: 2\nhi\n# name: c\n# type: cell\n# rows: 1\n# columns: 1\n# name: <cell-element>\n"
    "# type: complex matrix\n# rows: 1\n# columns: 2\n (1,0) (0,1)\n",
    "# name: x\n# type: int16 matrix\n# ndims: 2\n 2 2\n  99\n  0\n  0\n  99\n",
    "const float x_re[2] = {1.f, 0}; /* I */\nconst float x_im[] = {0, (float)1e0};\nint n = {1};\n",
    "static cf x[2][2] = {{CMPLX(1, 0), {.re = 0, .im = 0x1u}}, {1.0 + 0*I, -1.0*I}};\n",
    "WIDTH=8; DEPTH=6; % a %\nDATA_RADIX=HEX;\nCONTENT BEGIN\n[0..5]:0;\n0:7F 7F 7F 81;\nEND;\n",
    '{"x": [{"re": 1, "im": 0}, {"re": 0, "im": 1}], "note": [["a", null]]}',
)

WORDS = (
    *("# name: ", "# type: ", "struct", "class", "function handle", "# length: ", "core:sample_count", "core:dataset"),
    *("radix", "coefdata", "CONTENT BEGIN", "/*", "*/", "//", "..", "@", "0x", "__attribute__((", "nan", "inf"),
    *("1e999", "1e-999", "99999999999999999999", "exp(", "sqrt(", "pi", "^", "\\\\", "\\frac{", "...", "dtype: "),
)
"""The fuzzer's dictionary: keywords that libFuzzer cannot discover, since it does not trace regular expressions."""


def prepare(folder: Path) -> None:
    """Write the fixed files that fuzzer inputs rely on.

    These are SigMF samples, imaginary parts, and valid archives to copy members from.
    """
    X.astype("<c8").tofile(folder / "x.sigmf-data")
    cz.write(folder / "x_imag.mif", X[0], packing="imag")
    np.savetxt(folder / "x_imag.txt", X.imag)
    for name in MEMBERS:
        cz.write(folder / f"valid_{name}", X)


def write_input(name: str, content: bytes, folder: Path) -> Path:
    """Write a fuzzer input as the file `name`, or as a member of that archive, and return its path."""
    if name in MEMBERS:
        with zipfile.ZipFile(folder / f"valid_{name}") as valid, zipfile.ZipFile(folder / name, "w") as archive:
            for member in valid.namelist():
                archive.writestr(member, content if member == MEMBERS[name] else valid.read(member))
    else:
        (folder / name).write_bytes(content)
    return folder / name


def _written(folder: Path) -> Iterator[tuple[str, bytes]]:
    for name in NAMES:
        path = folder / name
        if name in MEMBERS:
            with zipfile.ZipFile(folder / f"valid_{name}") as valid:
                yield name, valid.read(MEMBERS[name])
        elif path.suffix not in SEQUENCE_SUFFIXES:
            continue
        elif (writer := writer_of(path.suffix).write_words) and name != "x_real.mif":
            for packing in writer.choices(path.suffix).packing:
                cz.write(path, X[0], packing=packing)
                yield name, path.read_bytes()
                yield name, path.read_bytes().replace(b" entries", b"")  # so that the layout is not declared
        else:
            for names in None, ["a"]:
                cz.write(path, X[0], names, packing="real" if name == "x_real.mif" else None)
                yield name, path.read_bytes()


def _matlab() -> Iterator[tuple[str, bytes]]:
    nested = {"rx": {"seq": X[0], "cell": np.array([np.arange(2), "text"], object)}}
    for variables, options in (nested, {}), (nested, {"do_compression": True}), ({"x": X, "t": "a"}, {"format": "4"}):
        scipy.io.savemat(stream := io.BytesIO(), variables, **options)
        yield "x.mat", stream.getvalue()


def _sigmf(folder: Path) -> Iterator[tuple[str, bytes]]:
    meta = {
        "global": {"core:datatype": "cf32_le", "core:offset": 1, "core:num_channels": 1, "core:trailing_bytes": 0},
        "captures": [{"core:sample_start": start, "core:header_bytes": 0} for start in (1, 6)],
        "annotations": [{"core:sample_start": 1, "core:label": "a"}, {"core:sample_start": 6, "core:sample_count": 5}],
    }
    (folder / "x.sigmf-meta").write_text(json.dumps(meta))
    yield "x.sigmf-meta", json.dumps(meta).encode()
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w", format=tarfile.USTAR_FORMAT) as archive:
        for name in "x.sigmf-meta", "x.sigmf-data":
            archive.add(folder / name, name)
    yield "x.sigmf", stream.getvalue()[: 5 * tarfile.BLOCKSIZE]


def seeds(folder: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of each seed."""
    yield from _written(folder)
    yield from _matlab()
    yield from _sigmf(folder)
    yield from (("x.txt", text.encode()) for text in TEXTS)
    yield "x.csv", TEXTS[0].encode("utf-16")
    yield "x.mem", b"@2 7F00 8100 /* a */ @0 7F00 7F00 // b\n"
