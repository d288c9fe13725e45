"""MATLAB's .mat, version 4: for each matrix, a header of five integers, a name and the numbers.

It is parsed here, because SciPy's reader keeps only the last of several matrices with one name, and has no size limit.
"""

import struct
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..archives import require_unpacked_size
from ..format import Format, Source
from ..grid import Table, array_table
from ..variables import SPARSE, Array, Unreadable, Variable, chosen_tables, complex_of

_HEADER_BYTES = 20
_PRECISIONS = ("f8", "f4", "i4", "i2", "u2", "u1")
_NUMBERS, _OTHER_FORMS = 0, {1: "text", 2: SPARSE}

_CODES = {
    struct.pack(f"{order}i", 1000 * machine + 10 * digit + form): (order, precision, form)
    for machine, order in enumerate("<>")
    for digit, precision in enumerate(_PRECISIONS)
    for form in (_NUMBERS, *_OTHER_FORMS)
}
"""Maps the first four bytes of a matrix's header to its byte order, its dtype and its form (numeric, text or sparse).
"""


def _recognises(source: Source) -> bool:
    return source.suffix == ".mat" and source.head[:4] in _CODES  # the format has no signature


def _load(data: memoryview, dtype: str, shape: tuple[int, int], source: str) -> list[Table]:
    real, *imaginary = np.frombuffer(data, dtype).reshape(-1, *shape[::-1])
    return [array_table((complex_of(real, imaginary[0]) if imaginary else real).T, source)]


def _variables(data: memoryview, source: str) -> Iterator[Variable]:
    while data:
        if len(data) < _HEADER_BYTES or bytes(data[:4]) not in _CODES:
            raise ValueError("a matrix has a bad header")
        order, precision, form = _CODES[bytes(data[:4])]
        rows, columns, is_complex, name_bytes = struct.unpack_from(f"{order}4xIIII", data)
        start = _HEADER_BYTES + name_bytes
        end = start + rows * columns * np.dtype(precision).itemsize * (2 if is_complex else 1)
        if end > len(data):
            raise ValueError("it is cut short")
        name = bytes(data[_HEADER_BYTES:start]).rstrip(b"\0").decode(errors="replace")
        load = partial(_load, data[start:end], order + precision, (rows, columns), source)
        if form == _NUMBERS:
            yield Array(name, (rows, columns), "complex" if is_complex else "real", load)
        else:
            yield Unreadable(name, _OTHER_FORMS[form])
        data = data[end:]


def _read(source: Source) -> list[Table]:
    require_unpacked_size(source.size, source.name)
    return chosen_tables(source, _variables(memoryview(source.path.read_bytes()), source.name))


FORMAT = Format((".mat",), _recognises, _read)
