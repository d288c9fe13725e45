"""Files of several variables: MATLAB's, Octave's, HDF5 and .npz."""

import struct
import zlib
from itertools import product
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
from helpers.reference import chu
from helpers.stored import agree, refusal, stored

from cazac_algebra.files import archives
from cazac_algebra.files.formats import mat

A, B = chu(13), chu(13, 5)
SCIPY_DATA = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"

pytestmark = pytest.mark.usefixtures("cazac")  # for its scratch folder


# In these writers a dict is a struct, a list a cell, and a tuple of dicts a struct array.
def for_scipy(value):
    if isinstance(value, dict):
        return {key: for_scipy(member) for key, member in value.items()}
    if isinstance(value, tuple):
        return np.array([tuple(item.values()) for item in value], [(key, object) for key in value[0]])
    return np.fromiter(map(for_scipy, value), object) if isinstance(value, list) else value


def save_v6(variables):
    scipy.io.savemat("x.mat", for_scipy(variables))
    return "x.mat"


def save_v7(variables):
    scipy.io.savemat("x.mat", for_scipy(variables), do_compression=True)
    return "x.mat"


def as_matrix(value, real, imag):
    """MATLAB and Octave store a matrix in HDF5 with its axes reversed, and a complex one as records."""
    matrix = np.ascontiguousarray(np.atleast_2d(value).T)
    return matrix.view([(real, float), (imag, float)]) if matrix.dtype.kind == "c" else matrix


def put_v73(group, name, value):
    def references(key, parent, values):
        pool = group.file.require_group("#refs#")
        items = [put_v73(pool, f"{key}_{len(pool)}", item).ref for item in values]
        return parent.create_dataset(key, data=np.array(items, h5py.ref_dtype)[:, None])

    if isinstance(value, dict):
        item, kind = group.create_group(name), "struct"
        for key, member in value.items():
            put_v73(item, key, member)
    elif isinstance(value, tuple):
        item, kind = group.create_group(name), "struct"
        for key in value[0]:
            references(key, item, [element[key] for element in value])
    elif isinstance(value, list):
        item, kind = references(name, group, value), "cell"
    elif isinstance(value, str):
        item, kind = group.create_dataset(name, data=np.frombuffer(value.encode("utf-16-le"), "<u2")[:, None]), "char"
    elif np.size(value) == 0:
        item, kind = group.create_dataset(name, data=np.array(value.shape, "<u8")), "double"
        item.attrs["MATLAB_empty"] = np.uint8(1)
    else:
        item, kind = group.create_dataset(name, data=as_matrix(value, "real", "imag")), "double"
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def save_v73(variables, objects=()):
    with h5py.File("x.mat", "w", userblock_size=512) as file:
        for name, value in variables.items():
            put_v73(file, name, value)
        for name in objects:
            handle = file.create_dataset(name, data=np.array([[0xDD000000, 2, 1, 1, 1, 1]], "<u4"))
            handle.attrs.update(MATLAB_class=np.bytes_(name), MATLAB_object_decode=3)
    with open("x.mat", "r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")
    return "x.mat"


def octave_text(name, value):
    head = f"# name: {name}\n# type: "
    if isinstance(value, dict):
        members = "".join(octave_text(*member) for member in value.items())
        return f"{head}scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}\n{members}\n\n"
    if isinstance(value, tuple):
        members = "".join(octave_text(key, [element[key] for element in value]) for key in value[0])
        return f"{head}struct\n# ndims: 2\n 1 {len(value)}\n# length: {len(value[0])}\n{members}\n\n"
    if isinstance(value, list):
        members = "".join(octave_text("<cell-element>", element) for element in value)
        return f"{head}cell\n# rows: 1\n# columns: {len(value)}\n{members}\n\n"
    if isinstance(value, str):
        return f"{head}string\n# elements: 1\n# length: {len(value.encode())}\n{value}\n\n\n"
    matrix = np.atleast_2d(value)
    rows, columns = matrix.shape
    if matrix.dtype.kind in "iu":
        numbers = "".join(f"  {number}\n" for number in matrix.T.ravel())
        return f"{head}{matrix.dtype} matrix\n# ndims: 2\n {rows} {columns}\n{numbers}\n\n"
    kind, cell = ("complex ", " ({0.real},{0.imag})") if matrix.dtype.kind == "c" else ("", " {0}")
    numbers = "".join("".join(map(cell.format, row)) + "\n" for row in matrix)
    return f"{head}{kind}matrix\n# rows: {rows}\n# columns: {columns}\n{numbers}\n\n"


def save_octave(variables):
    Path("x.txt").write_text("# Created by Octave\n" + "".join(octave_text(*item) for item in variables.items()))
    return "x.txt"


def put_octave(parent, name, value):
    group = parent.create_group(name)
    group.attrs["OCTAVE_NEW_FORMAT"] = np.uint8(1)
    if isinstance(value, dict):
        kind, members = "scalar struct", value
    elif isinstance(value, tuple):
        kind, members = "struct", {key: [element[key] for element in value] for key in value[0]}
    elif isinstance(value, list):
        kind, members = "cell", {f"_{index}": element for index, element in enumerate(value)}
        group["value/dims"] = [len(value), 1]
    elif isinstance(value, str):
        kind, members, group["value"] = "string", {}, np.frombuffer(value.encode(), "i1")
    else:
        kind, members, group["value"] = "matrix", {}, as_matrix(value, "real", "imag")
    for key, member in members.items():
        put_octave(group.require_group("value"), key, member)
    group["type"] = np.bytes_(kind)


def save_octave_hdf5(variables):
    with h5py.File("x.h5", "w") as file:
        for name, value in variables.items():
            put_octave(file, name, value)
    return "x.h5"


savers = pytest.mark.parametrize("save", [save_v6, save_v7, save_v73, save_octave, save_octave_hdf5])


@savers
def test_a_member_is_named_as_in_matlab(save):
    path = save(
        {"seq": B, "rx": {"seq": A, "deep": {"both": np.array([A, B])}}, "c": [A, [B]], "s": ({"x": B}, {"x": A})}
    )
    members = {"seq": [B], "rx.seq": [A], "rx.deep.both": [A, B], "c{1}": [A], "c{2}{1}": [B], "s(2).x": [A]}
    for name, rows in members.items():
        assert agree(stored(path, name).rows, rows) and f"{name} (" in refusal(path)
    assert agree(stored(path, "rx.deep").rows, [A, B]) and "no array 'rx.se'" in refusal(path, "rx.se")


@savers
def test_the_only_likely_array_is_read_and_the_rest_is_reported(save):
    decoy = "é\n# name: z\n# type: matrix\n# rows: 1\n# columns: 2\n 1 2"
    found = stored(save({"roots": np.array([1.0, 2, 3]), "rx": {"u": 5.0, "seq": A, "note": decoy}}))
    assert agree(found.rows, [A])
    assert sorted(what.split()[0] for what in found.skipped) == ["roots", "rx.note", "rx.u"]
    assert "several arrays" in refusal(save({"phases": np.angle(B), "seq": A}))


@savers
def test_a_cell_of_vectors_is_read_whole_when_named(save):
    path = save({"c": [A, chu(7)[:, None]]})
    assert "c{1} (1x13), c{2} (7x1), c (all of them)" in refusal(path)
    found = stored(path, "c")
    assert agree(found.rows, [A, chu(7)]) and found.names == ["c{1}", "c{2}"]


@savers
@pytest.mark.parametrize("dtype", ["int8", "uint8", "int16", "uint16", "int32", "uint64"])
def test_integers_keep_their_shape(save, dtype):
    matrix = np.arange(6, dtype=dtype).reshape(3, 2)
    assert agree(stored(save({"iq": matrix})).rows, matrix)


@savers
def test_empties_and_text_are_no_sequence(save):
    message = refusal(save({"e": np.zeros((0, 3)), "t": "some text"}))
    assert "holds no array of numbers" in message and "e (empty)" in message and "t (" in message


@savers
def test_nesting_is_limited(save):
    value = A
    for _ in range(40):
        value = {"s": value}
    assert "nested past the limit" in refusal(save(value))


def test_an_object_handle_is_no_sequence():
    assert "only table (an object of class table)" in refusal(save_v73({}, ["table"]))
    found = stored(save_v73({"x": np.angle(A)}, ["string"]))
    assert agree(found.rows, [np.angle(A)]) and found.skipped == ["string (an object of class string)"]


def test_the_internal_members_of_octaves_other_types_are_not_variables():
    inside = octave_text("inside", np.array([1.0, 2, 3]))
    others = (
        "# name: k\n# type: lazy_index\n",
        "# name: f\n# type: function handle\n@<anonymous>\n@(x) x\n# length: 1\n",
    )
    Path("x.txt").write_text(inside.join([*others, octave_text("x", np.angle(A))]))
    found = stored("x.txt")
    assert agree(found.rows, [np.angle(A)]) and [what[0] for what in found.skipped] == ["k", "f"]


@pytest.mark.parametrize("shape", [(3, 13), (13, 3)])
def test_plain_hdf5_is_not_transposed(shape, rng):
    x = np.exp(1j * rng.random(shape))
    with h5py.File("x.h5", "w") as file:
        file["run/x"], file["title"], file["other"] = x, "text", h5py.ExternalLink("absent.h5", "x")
    found = stored("x.h5")
    assert agree(found.rows, x) and found.skipped == ["other (a link)", "title (not numbers)"]
    assert agree(stored("x.h5", "/run/x").rows, x)


def test_hdf5_past_its_limits():
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("huge", (10**6, 10**6), float, chunks=(1, 100))
        file.create_dataset("crumbs", (10**6,), float, chunks=(1,))
        file.create_dataset("elsewhere", (4,), float, external=[("absent.bin", 0, 32)])
        loop = file.create_group("loop")
        loop["again"] = loop
    for name, message in ("huge", "numbers"), ("crumbs", "chunks"), ("elsewhere", "other files"), ("loop", "nested"):
        assert message in refusal("x.h5", name)


def test_npz_reports_what_it_leaves_out():
    np.savez("x.npz", x=A, root=1, title="text", things=np.array([{}, {}]))
    found = stored("x.npz")
    assert agree(found.rows, [A]) and [what.split()[0] for what in found.skipped] == ["root", "title", "things"]


def test_declared_sizes_are_not_believed():
    for kind in "matrix", "cell":
        Path("x.txt").write_text(f"# name: x\n# type: {kind}\n# rows: 1000000000\n# columns: 1000000000\n 1 2\n")
        assert ("past the limit" if kind == "matrix" else "ends inside") in refusal("x.txt")
    Path("x.txt").write_text("# name: x\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 4\n 5 6\n")
    assert "declared 2x2" in refusal("x.txt")
    Path("x.txt").write_text("# name: x\n# type: matrix\n# rows: \x1c1\n# columns: 2\n" + " 1 2" * 30)
    assert "declared 1x2" in refusal("x.txt")
    for value, message in (A, "past the limit"), ([1.0] * 13, "cut short"):
        data = Path(save_v6({"x": value})).read_bytes()
        Path("x.mat").write_bytes(data.replace(struct.pack("<ii", 1, 13), struct.pack("<ii", 10**9, 10**9)))
        assert message in refusal("x.mat")


def test_compressed_variables_are_checked_and_limited(monkeypatch):
    plain = Path(save_v6({"x": A})).read_bytes()
    unfinished = zlib.compress(plain[128:])[:-4]
    Path("x.mat").write_bytes(plain[:128] + struct.pack("<II", 15, len(unfinished)) + unfinished)
    assert "cut short" in refusal("x.mat")
    for module in archives, mat:
        monkeypatch.setattr(module, "MAX_UNPACKED_BYTES", 10_000)
    assert "unpacks past the limit" in refusal(save_v7({"x": np.zeros(1000), "y": np.zeros(1000)}))


def leaves(name, value):
    """Yield the vectors and matrices in what SciPy has loaded."""
    if type(value) is not np.ndarray:
        return
    if value.dtype.names:
        for (index, item), field in product(enumerate(value.ravel("F"), 1), value.dtype.names):
            yield from leaves(f"{name}({index}).{field}" if value.size > 1 else f"{name}.{field}", item[field])
    elif value.dtype.kind == "O":
        for index, item in enumerate(value.ravel("F"), 1):
            yield from leaves(f"{name}{{{index}}}", item)
    elif value.dtype.kind in "iufc" and value.size > 1 and value.ndim == 2:
        yield name, value


@pytest.mark.skipif(not SCIPY_DATA.is_dir(), reason="this SciPy has no test data")
def test_matlabs_own_files_agree_with_scipy():
    compared = 0
    for path in sorted({*SCIPY_DATA.glob("test*.mat"), *SCIPY_DATA.glob("*endian.mat")}):
        if "hdf5" in path.name:
            continue
        variables = {name: value for name, value in scipy.io.loadmat(path).items() if not name.startswith("__")}
        for variable, value in variables.items():
            for name, matrix in leaves(variable, value):
                assert np.array_equal(stored(path, name).rows, matrix), (path.name, name)
                compared += 1
    assert compared > 40
    assert agree(stored(SCIPY_DATA / "testhdf5_7.4_GLNX86.mat").rows, [np.arange(9) * np.pi / 4])
    damaged = [
        path for start in ("corrupted_zlib", "malformed", "debigged") for path in SCIPY_DATA.glob(f"{start}*.mat")
    ]
    assert len(damaged) >= 3  # older releases of SciPy have fewer
    for path in damaged:
        assert "damaged" in refusal(path)
