"""HDF5 files: generic ones, MATLAB 7.3's and Octave's.

MATLAB and Octave store arrays with their axes reversed, and identify their variables by HDF5 attributes.
"""

from collections.abc import Iterator
from functools import partial
from math import prod
from typing import Any

from ...core.errors import require
from ..archives import require_unpacked_size
from ..format import Format, Source
from ..grid import Table, array_table
from ..variables import (
    SPARSE,
    Array,
    Container,
    Unreadable,
    Variable,
    cell_name,
    chosen_tables,
    field_name,
    kind_of,
    plain_numbers,
)

_SIGNATURE = b"\x89HDF\r\n\x1a\n"

_MATLAB_HEADER_BYTES = 512
"""The size of the header that MATLAB 7.3 puts before the HDF5 signature."""

_SIGNATURE_OFFSETS = (0, _MATLAB_HEADER_BYTES, 1024)

_MAX_CHUNKS = 100_000
"""The most storage chunks that an HDF5 dataset may have. One with more is refused before it is loaded.

HDF5 uses a few kilobytes of memory for each chunk read, even an unwritten one.
"""

_MAX_MEMBERS = 3000
"""The most HDF5 groups and datasets that are inspected before a file is refused, with advice to give --variable.

Each takes a third of a millisecond, so these take a second.
"""

_MATLAB_NUMBERS = ("double", "single", "int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64")
_MATLAB_INTERNAL_GROUPS = ("#refs#", "#subsystem#")
"""HDF5 groups in which MATLAB stores the contents of cells and objects. They are not variables themselves."""


def _recognises(source: Source) -> bool:
    return any(source.head.startswith(_SIGNATURE, offset) for offset in _SIGNATURE_OFFSETS)


def _as_text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


class _Hdf5Reader:
    """Lists the variables of an open HDF5 file, following MATLAB's or Octave's conventions where it finds them."""

    def __init__(self, root: Any, source: Source) -> None:
        import h5py

        self._h5py = h5py
        self._root, self._source = root, source.name
        has_header = source.head.startswith(_SIGNATURE, _MATLAB_HEADER_BYTES)
        self._is_matlab = has_header and (source.head.startswith(b"MATLAB") or source.suffix == ".mat")
        self._members = 0

    def variables(self) -> Iterator[Variable]:
        keys = (key for key in self._root if key not in _MATLAB_INTERNAL_GROUPS)
        return (self._member(self._root, key, _as_text(key)) for key in keys)

    def _member(self, group: Any, key: Any, name: str) -> Variable:
        item = self._hard_member(group, key)
        return Unreadable(name, "a link") if item is None else self._variable(item, name)

    def _hard_member(self, group: Any, key: Any) -> Any:
        """Return a group's member, or None if it is missing or a link.

        A soft or external link could lead to another file.
        """
        return group[key] if isinstance(group.get(key, getlink=True), self._h5py.HardLink) else None

    def _is_group(self, item: Any) -> bool:
        return isinstance(item, self._h5py.Group)

    def _variable(self, item: Any, name: str) -> Variable:
        self._members += 1
        require(
            self._members <= _MAX_MEMBERS,
            f"{self._source}: its members are past the limit of {_MAX_MEMBERS:,}; name one with --variable",
        )
        if "MATLAB_class" in item.attrs:
            return self._matlab_variable(item, name)
        if "OCTAVE_NEW_FORMAT" in item.attrs and self._is_group(item):
            return self._octave_variable(item, name)
        if self._is_group(item):
            return Container(
                name, "a group", lambda: (self._member(item, key, f"{name}/{_as_text(key)}") for key in item)
            )
        return self._array(item, name, is_reversed=self._is_matlab)

    def _contents(self, dataset: Any) -> Any:
        """Load a dataset.

        Raise InputError if its data is in other files, or its unpacked size or chunk count is too large.
        """
        require(not (dataset.external or dataset.is_virtual), f"{self._source}: the array's data lies in other files")
        chunk = dataset.chunks or dataset.shape
        counts = [-(-size // max(step, 1)) for size, step in zip(dataset.shape, chunk, strict=True)]
        require_unpacked_size(prod(counts) * prod(chunk) * dataset.dtype.itemsize, self._source)
        require(prod(counts) <= _MAX_CHUNKS, f"{self._source}: its chunks are past the limit of {_MAX_CHUNKS:,}")
        return dataset[()]

    def _array(self, dataset: Any, name: str, is_reversed: bool, is_logical: bool = False) -> Variable:
        if not isinstance(dataset, self._h5py.Dataset) or dataset.shape is None:
            return Unreadable(name, "empty")
        kind = kind_of(dataset.dtype)
        if kind is None:
            return Unreadable(name, "not numbers")

        def load() -> list[Table]:
            values = plain_numbers(self._contents(dataset))
            return [array_table(values.T if is_reversed else values, self._source)]

        shape = dataset.shape[::-1] if is_reversed else dataset.shape
        return Array(name, shape, "logical" if is_logical else kind, load)

    def _matlab_variable(self, item: Any, name: str) -> Variable:
        matlab_class = _as_text(item.attrs["MATLAB_class"])
        if item.attrs.get("MATLAB_empty"):  # the dataset then holds the shape
            return Unreadable(name, "empty")
        if "MATLAB_sparse" in item.attrs:
            return Unreadable(name, SPARSE)
        if matlab_class == "char":
            return Unreadable(name, "text")
        if matlab_class == "cell" and self._holds_references(item):
            return Container(name, "a cell", partial(self._dereferenced, item, partial(cell_name, name)))
        if matlab_class == "struct" and self._is_group(item):
            return Container(name, "a struct", partial(self._matlab_fields, item, name))
        if matlab_class in (*_MATLAB_NUMBERS, "logical"):
            return self._array(item, name, is_reversed=True, is_logical=matlab_class == "logical")
        return Unreadable(name, f"an object of class {matlab_class}")

    def _holds_references(self, item: Any) -> bool:
        return isinstance(item, self._h5py.Dataset) and self._h5py.check_ref_dtype(item.dtype) is self._h5py.Reference

    def _dereferenced(self, references: Any, name_of: "partial[str]") -> Iterator[Variable]:
        advice = "; name another array with --variable"
        require(
            references.size <= _MAX_MEMBERS, f"{self._source}: its cells are past the limit of {_MAX_MEMBERS:,}{advice}"
        )
        for index, reference in enumerate(self._contents(references).ravel()):
            yield self._variable(self._root[reference], name_of(index))

    def _matlab_fields(self, group: Any, name: str) -> Iterator[Variable]:
        """Yield the fields of a MATLAB struct.

        In a struct array, each field is a dataset of references, one for each element, with no MATLAB_class attribute.
        """
        for key in group:
            item = self._hard_member(group, key)
            if self._holds_references(item) and "MATLAB_class" not in item.attrs:
                yield from self._dereferenced(item, partial(field_name, name, _as_text(key), count=item.size))
            else:
                yield self._member(group, key, field_name(name, _as_text(key)))

    def _octave_variable(self, group: Any, name: str) -> Variable:
        """Return the variable that Octave stored as an HDF5 group with the members `type` and `value`."""
        type_dataset, value = self._hard_member(group, "type"), self._hard_member(group, "value")
        has_type = isinstance(type_dataset, self._h5py.Dataset) and type_dataset.shape == ()
        octave_type = _as_text(self._contents(type_dataset)) if has_type else "unknown"
        if "OCTAVE_EMPTY_MATRIX" in group.attrs:
            return Unreadable(name, "empty")
        if octave_type == "cell" and self._is_group(value):
            return Container(name, "a cell", partial(self._octave_elements, value, partial(cell_name, name)))
        if octave_type in ("struct", "scalar struct") and self._is_group(value):
            return Container(name, "a struct", partial(self._octave_fields, value, name, octave_type))
        if octave_type.endswith(("matrix", "scalar", "bool")) and not self._is_group(value):
            return self._array(value, name, is_reversed=True, is_logical=octave_type.startswith("bool"))
        return Unreadable(name, f"of type {octave_type}")

    def _octave_fields(self, group: Any, name: str, octave_type: str) -> Iterator[Variable]:
        """Yield the fields of an Octave struct. A struct array stores each field as a cell array over its elements."""
        for key in group:
            cell: Any = self._hard_member(self._hard_member(group, key), "value") if octave_type == "struct" else None
            if self._is_group(cell):
                yield from self._octave_elements(cell, partial(field_name, name, _as_text(key), count=len(cell) - 1))
            else:
                yield self._member(group, key, field_name(name, _as_text(key)))

    def _octave_elements(self, cell: Any, name_of: "partial[str]") -> Iterator[Variable]:
        """Yield the elements of an Octave cell array: the members _0, _1, … of its HDF5 group, but not `dims`."""
        return (self._member(cell, key, name_of(int(key.removeprefix("_")))) for key in cell if key != "dims")


def _read(source: Source) -> list[Table]:
    import h5py

    if source.variable is not None:
        source = source._replace(variable=source.variable.removeprefix("/"))
    with h5py.File(source.path, "r") as root:
        return chosen_tables(source, _Hdf5Reader(root, source).variables())


FORMAT = Format((".h5", ".hdf5", ".mat"), _recognises, _read)
