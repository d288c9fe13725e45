"""MATLAB's .mat, versions 5 to 7: tagged data elements, perhaps compressed, which nest for structs and cell arrays.

SciPy writes these files. They are parsed here, because SciPy's reader crashes on a bad tag and cannot list a struct's
fields.
"""

import struct
import zlib
from collections.abc import Iterable, Iterator
from functools import partial
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.errors import require
from ...core.inputs.batch import Batch
from ...core.limits import MAX_UNPACKED_BYTES
from ..archives import require_unpacked_size
from ..format import Format, Source, Target, of_one_length
from ..grid import Table, array_table
from ..variables import (
    SPARSE,
    Array,
    Container,
    NumberKind,
    Unreadable,
    Variable,
    cell_name,
    chosen_tables,
    complex_of,
    field_name,
)

_HEADER_BYTES, _TAG_BYTES = 128, 8
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
"""Maps the last four bytes of a .mat header to the file's byte order, "<" or ">".

They are the version number and the letters "MI", which a little-endian writer stores as "IM".
"""

# The types of elements.
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15

# The classes and flags of arrays.
_CELL, _STRUCT, _OPAQUE = 1, 2, 17
_NUMERIC_CLASSES = range(6, 16)
_OTHER_CLASSES = {3: "an object", 4: "text", 5: SPARSE, 16: "a function handle"}
_CLASS_MASK, _LOGICAL_FLAG, _COMPLEX_FLAG = 0xFF, 0x200, 0x800

_MAX_AXES = 32
_VARIABLE_BYTES = 2**31
"""An array of this many bytes or more is not written to .mat, since MATLAB cannot load it from a version 5 file."""


class _Element(NamedTuple):
    """One data element of a .mat file: its type code, its bytes, and the file's byte order ("<" or ">")."""

    type: int
    data: memoryview
    order: str

    def numbers(self) -> NDArray[Any]:
        if self.type not in _NUMBER_TYPES:
            raise ValueError("an array has a bad tag")
        return np.frombuffer(self.data, self.order + _NUMBER_TYPES[self.type])

    def text(self) -> str:
        return bytes(self.data).partition(b"\0")[0].decode(errors="replace")


def _elements(data: memoryview, order: str) -> Iterator[_Element]:
    offset = 0
    while offset + _TAG_BYTES <= len(data):
        word, size = struct.unpack_from(f"{order}II", data, offset)
        size_in_tag, kind = divmod(word, 2**16)
        start, following = offset + _TAG_BYTES, offset + _TAG_BYTES
        if size_in_tag:  # a short element lies in the second half of its own tag
            start, size = offset + _TAG_BYTES // 2, size_in_tag
        else:
            following += size if kind == _COMPRESSED else size + -size % _TAG_BYTES
        if start + size > len(data) + _TAG_BYTES:  # some writers count padding that they leave out
            raise ValueError("it is cut short")
        yield _Element(kind, data[start : start + size], order)
        offset = following


def _next(elements: Iterator[_Element]) -> _Element:
    element = next(elements, None)
    if element is None:
        raise ValueError("an array is cut short")
    return element


def _load(parts: list[_Element], shape: tuple[int, ...], source: str) -> list[Table]:
    real, *imaginary = (part.numbers().reshape(shape, order="F") for part in parts)
    return [array_table(complex_of(real, imaginary[0]) if imaginary else real, source)]


def _cells(name: str, count: int, elements: Iterator[_Element], source: str) -> Iterator[Variable]:
    for index in range(count):
        yield _variable(_next(elements), cell_name(name, index), source)


def _fields(name: str, count: int, elements: Iterator[_Element], source: str) -> Iterator[Variable]:
    width, names = int(_next(elements).numbers()[0]), _next(elements)
    fields = len(names.data) // width if width > 0 else 0
    for position in range(count * fields):
        index, field = divmod(position, fields)
        label = names._replace(data=names.data[field * width : (field + 1) * width]).text()
        yield _variable(_next(elements), field_name(name, label, index, count), source)


def _variable(matrix: _Element, name: str, source: str) -> Variable:
    """Parse a miMATRIX element as a variable.

    `name` is its name within a struct or cell, or "" to use the stored one.
    """
    if matrix.type != _MATRIX:
        raise ValueError("a variable has a bad tag")
    if not matrix.data:
        return Unreadable(name, "empty")
    elements = _elements(matrix.data, matrix.order)
    flags = int(_next(elements).numbers()[0])
    array_class = flags & _CLASS_MASK
    if array_class == _OPAQUE:  # an opaque object has no shape, only a name, a type system and a class
        own_name, _, class_name = (_next(elements).text() for _ in range(3))
        return Unreadable(name or own_name, f"an object of class {class_name}")
    sizes, own_name = _next(elements).numbers(), _next(elements).text()
    if len(sizes) > _MAX_AXES or sizes.dtype.kind == "f" or (sizes < 0).any():
        raise ValueError("an array has a bad shape")
    name, shape = name or own_name, tuple(sizes.tolist())
    if array_class == _CELL:
        return Container(name, "a cell", partial(_cells, name, prod(shape), elements, source))
    if array_class == _STRUCT:
        return Container(name, "a struct", partial(_fields, name, prod(shape), elements, source))
    if array_class not in _NUMERIC_CLASSES:
        return Unreadable(name, _OTHER_CLASSES.get(array_class, "of an unknown class"))
    if flags & _COMPLEX_FLAG:
        return Array(name, shape, "complex", partial(_load, [_next(elements), _next(elements)], shape, source))
    kind: NumberKind = "logical" if flags & _LOGICAL_FLAG else "real"
    return Array(name, shape, kind, partial(_load, [_next(elements)], shape, source))


def _unpacked(element: _Element, bytes_left: int, source: str) -> memoryview:
    unpacker = zlib.decompressobj()
    data = unpacker.decompress(element.data, bytes_left + 1)
    require_unpacked_size(MAX_UNPACKED_BYTES - bytes_left + len(data), source)
    if not unpacker.eof:  # zlib verifies the checksum only at the end of the stream
        raise ValueError("a compressed variable is cut short")
    return memoryview(data)


def _variables(source: Source) -> Iterator[Variable]:
    order = _byte_order(source)
    if order is None:
        raise ValueError("its header is cut short, or has no byte order")
    require_unpacked_size(source.size, source.name)
    data, bytes_left = memoryview(source.path.read_bytes()), MAX_UNPACKED_BYTES
    has_subsystem = False
    for element in _elements(data[_HEADER_BYTES:], order):
        if element.type == _COMPRESSED:
            unpacked = _unpacked(element, bytes_left, source.name)
            bytes_left -= len(unpacked)
            element = _next(_elements(unpacked, order))
        variable = _variable(element, "", source.name)
        if variable.name or has_subsystem:
            yield variable
        else:  # the first nameless array is the subsystem data of objects, which are reported under their own names
            has_subsystem = True


def _byte_order(source: Source) -> str | None:
    return _BYTE_ORDERS.get(source.head[_HEADER_BYTES - 4 : _HEADER_BYTES])


def _recognises(source: Source) -> bool:
    return source.head.startswith(b"MATLAB 5") or _byte_order(source) is not None


def _write(target: Target, batches: Iterable[Batch]) -> None:
    from scipy.io import savemat

    x = np.concatenate(list(of_one_length(batches, target.path)))
    require(x.nbytes < _VARIABLE_BYTES, f"{target.path}: a .mat variable holds less than 2 GiB; write .npy instead")
    savemat(target.stream, {"x": x})  # type: ignore[arg-type]


def _read(source: Source) -> list[Table]:
    return chosen_tables(source, _variables(source))


FORMAT = Format((".mat",), _recognises, _read, _write)
