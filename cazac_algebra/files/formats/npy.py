"""NumPy's .npy. A matrix is read and written in chunks, so it may be of any size. Nothing is unpickled."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.errors import require
from ...core.inputs.batch import Batch
from ...core.inputs.recording import Recording
from ...core.limits import MAX_CELLS, MAX_LENGTH
from ...core.util.blocks import block_slices
from ..format import Format, Source, Target, of_one_length
from ..grid import CHUNK_CELLS, Grid, Table, array_grid, array_table, require_numeric
from ..hardware.raw_samples import SampleType, recording_at


class Header(NamedTuple):
    """The header of a .npy file.

    Attributes:
        shape: The array's shape.
        by_columns: Whether it is stored in Fortran (column-major) order.
        dtype: The type of its numbers.
        offset: The position in the file of its first number, in bytes.
    """

    shape: tuple[int, ...]
    by_columns: bool
    dtype: np.dtype[Any]
    offset: int


def read_header(stream: IO[bytes]) -> Header:
    """Read the header of a .npy file, in any version of the format."""
    major, _ = np.lib.format.read_magic(stream)
    parse = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
    return Header(*parse(stream), stream.tell())


def _recognises(source: Source) -> bool:
    return source.head.startswith(b"\x93NUMPY")


def _read(source: Source) -> list[Table]:
    with source.path.open("rb") as stream:
        header = read_header(stream)
    streamed = len(header.shape) == 2 and header.shape[1] <= CHUNK_CELLS
    require_numeric(header.shape, header.dtype, source.name, np.inf if streamed else MAX_CELLS)
    promised = header.offset + np.prod(header.shape, dtype=np.float64) * header.dtype.itemsize
    require(source.size >= promised, f"{source.name}: the file is cut short: its header promises shape {header.shape}")
    if streamed:
        return [Table(_chunks(source.path, header))]
    return [array_table(np.load(source.path, allow_pickle=False), source.name)]


def _chunks(path: Path, header: Header) -> Iterator[list[Grid]]:
    count, n = header.shape
    with path.open("rb") as stream:

        def numbers(first: int, size: int) -> NDArray[Any]:
            stream.seek(header.offset + first * header.dtype.itemsize)
            return np.fromfile(stream, header.dtype, size)

        for block in block_slices(count, CHUNK_CELLS // n):
            start, size = block.start, block.stop - block.start
            if header.by_columns:
                values = np.stack([numbers(k * count + start, size) for k in range(n)], 1)
            else:
                values = numbers(start * n, size * n).reshape(size, n)
            yield [array_grid(values, start + 1)]


def _stream(source: Source, is_scan: bool) -> Iterator[Recording]:
    """Yield the rows of a .npy array as recordings that load on demand, if they are longer than MAX_LENGTH.

    A single column is one recording, and so are two real columns, as I and Q.
    """
    with source.path.open("rb") as stream:
        shape, by_columns, dtype, offset = read_header(stream)
    count = max(shape, default=0)
    if count <= MAX_LENGTH or len(shape) > 2 or dtype.kind not in "ifc" or (by_columns and min(shape) > 1):
        return
    is_paired = shape[1:] == (2,) and dtype.kind != "c"
    part = np.dtype(f"{dtype.byteorder}f{dtype.itemsize // 2}") if dtype.kind == "c" else dtype
    sample = SampleType(part, is_paired or dtype.kind == "c")
    if is_paired or shape[1:] in ((), (1,), (count,)):
        for row in range(shape[0] if shape[1:] == (count,) else 1):
            yield replace(recording_at(source, sample, count, offset + row * count * sample.size), row=row + 1)


def _write(target: Target, batches: Iterable[Batch]) -> None:
    def write_header(shape: tuple[int, int]) -> None:  # padded to 128 bytes, whatever the shape
        target.stream.seek(0)
        np.lib.format.write_array_header_1_0(target.stream, {"descr": "<c16", "fortran_order": False, "shape": shape})

    write_header((0, 0))
    count = n = 0
    for x in of_one_length(batches, target.path):
        target.stream.write(np.ascontiguousarray(x, dtype="<c16").data)
        count, n = count + len(x), x.shape[1]
    write_header((count, n))


FORMAT = Format((".npy",), _recognises, _read, _write, never_text=True, stream=_stream)
