"""Joining real and imaginary parts that are stored separately, as files or arrays with names such as x_re and x_im."""

import os
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.errors import InputError, require
from ..core.limits import MAX_CELLS
from .grid import LIKELY_INDEX_ROWS, Declared, Grid, Table, grid_table, is_row_counter, join_grids, shape_text
from .hardware.fixed_point import part_codings, signed

_PART_NAMES = (("real", "imag"), ("re", "im"))
_HARDWARE_PART_NAMES = (*_PART_NAMES, ("i", "q"), ("cos", "sin"))
"""The pairs of words, such as re and im, by which two names are matched as a real and an imaginary part.

This full list applies to memory files, C files, arrays and columns. Other files' names are not paired by i and q or by
cos and sin, since run_i and run_q could be two of many runs.
"""

_HARDWARE_SUFFIXES = (".mif", ".coe", ".mem", ".hex", ".h", ".c", ".hpp", ".cpp")
_PLAIN_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".npy")

_LETTERS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")

_RENAME_ADVICE = "to read one part alone, rename it"


class FilePair(NamedTuple):
    """The paths of two files that hold the real and the imaginary parts of the same numbers."""

    real: Path
    imag: Path

    @property
    def is_hardware(self) -> bool:
        """Whether the two files are memory images or C sources. Those are always read together, never one alone."""
        return self.real.suffix.lower() in _HARDWARE_SUFFIXES


def paired_names(name: str, is_hardware: bool) -> Iterator[tuple[str, str]]:
    """Yield each (real, imaginary) pair of names that `name` may belong to, by swapping a word such as "re" for "im".

    With `is_hardware`, the words i and q, and cos and sin, are swapped too.

    >>> list(paired_names("romImag_2", is_hardware=False))
    [('romReal_2', 'romImag_2')]
    """
    for found in reversed(list(_LETTERS.finditer(name))):
        for words in _HARDWARE_PART_NAMES if is_hardware else _PART_NAMES:
            for spelt in str.lower, str.title, str.upper:
                if found[0] in map(spelt, words):
                    real, imag = (name[: found.start()] + spelt(word) + name[found.end() :] for word in words)
                    yield real, imag


def pair_of(path: Path) -> FilePair | None:
    """Return the real and imaginary files, if `path` is named as one of them and both exist in its folder."""
    suffix = path.suffix.lower()
    if suffix in (*_HARDWARE_SUFFIXES, *_PLAIN_SUFFIXES):
        for stems in paired_names(path.stem, suffix in _HARDWARE_SUFFIXES):
            pair = FilePair(*(path.with_stem(stem) for stem in stems))
            if all(map(os.path.isfile, pair)):
                return pair
    return None


def _load_part(table: Table, location: str) -> Grid:
    """Load the real or the imaginary part as one matrix.

    Raise InputError if it is empty, ragged, complex or too large.
    """
    grids: list[Grid] = []
    cells = 0
    for chunk in table.chunks:
        grids += chunk
        cells += sum(grid.values.size for grid in chunk)
        require(cells <= MAX_CELLS, f"{location}: its numbers are past the limit of {MAX_CELLS:,} for half of a pair")
    require(grids, f"{location}: it holds no numbers")
    grid, *others = join_grids(grids)
    if others or grid.is_complex:
        raise InputError(f"{location}: as half of a pair, it must be one table of reals; {_RENAME_ADVICE}")
    return grid


def _share_an_index(real: Grid, imag: Grid) -> bool:
    first = real.values[:, 0]
    return real.width > 1 and is_row_counter(first, LIKELY_INDEX_ROWS) and np.array_equal(first, imag.values[:, 0])


def _decoded_parts(parts: NDArray[Any], bits: int) -> list[tuple[NDArray[Any], str]]:
    """Return the possible values of raw I and Q numbers, each with the name of its integer coding, the default first.

    Non-negative integers may be two's complement or offset binary. If the word width `bits` is known, they are always
    decoded as signed. Otherwise the numbers as they stand come first.
    """
    coded = [(coding.values(parts), str(coding)) for coding in part_codings(parts, bits)]
    if not coded:
        return [(signed(parts, bits) if bits > 2 and np.abs(parts).max() < 2**bits else parts, "")]
    return coded if bits else [(parts, ""), *coded]


def complex_tables(real: Grid, imag: Grid, declared: Declared) -> list[Table]:
    """Combine real and imaginary parts of equal shape into a complex table, once for each possible integer coding."""
    tables = []
    with np.errstate(all="ignore"):
        codings = _decoded_parts(np.stack([real.values, imag.values], -1), declared.bits)
    for parts, coding in codings:
        values = np.ascontiguousarray(parts).view(np.complex128)[..., 0]
        grid = Grid(values, real.rows, np.maximum(real.half_digit, imag.half_digit), real.names)
        tables.append(grid_table(grid, declared._replace(holds="samples", bits=0).with_remark(coding)))
    return tables


def paired_tables(reals: list[Table], imags: list[Table], names: tuple[str, str], source: str) -> list[Table]:
    """Return complex tables from the tables of a real part and of an imaginary part, stored as two files or arrays.

    Either part may have several tables, one for each way to parse it, as in decimal and in hexadecimal. Two are
    combined if their shapes agree and they were not parsed in different ways. An index column that both have is
    dropped. Raise InputError if no shapes agree.
    """
    real_name, imag_name = names
    real_parts = [(_load_part(table, f"{source}, {real_name}"), table.declared) for table in reals]
    imag_parts = [(_load_part(table, f"{source}, {imag_name}"), table.declared) for table in imags]
    tables = []
    for (real, one), (imag, other) in product(real_parts, imag_parts):
        parses_differ = one.description and other.description and one.description != other.description
        if parses_differ or real.values.shape != imag.values.shape:
            continue
        if _share_an_index(real, imag):
            real, imag = real.columns(slice(1, None)), imag.columns(slice(1, None))
        description = f"I from {real_name} and Q from {imag_name} {one.description or other.description}".strip()
        declared = Declared(one.one_per_row, bits=max(one.bits, other.bits), description=description)
        tables += complex_tables(real, imag, declared)
    for table in tables:
        table.skipped += [f"{item} of {real_name}" for item in reals[0].skipped]
        table.skipped += [f"{item} of {imag_name}" for item in imags[0].skipped]
    sizes = " and ".join(shape_text(parts[0][0].values.shape) for parts in (real_parts, imag_parts))
    require(tables, f"{source}: the parts {real_name} and {imag_name} differ in size: {sizes}; {_RENAME_ADVICE}")
    return tables
