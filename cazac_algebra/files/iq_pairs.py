"""Real and imaginary parts that lie apart: in two files, or in two arrays of one, whose names say so."""

import os
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.errors import require
from ..core.limits import MAX_CELLS
from .grid import LIKELY_INDEX_ROWS, Declared, Grid, Table, is_row_counter, join_grids, shape_text
from .hardware.fixed_point import part_codings, signed

_PART_NAMES = (("real", "imag"), ("re", "im"))
_HARDWARE_PART_NAMES = (*_PART_NAMES, ("i", "q"), ("cos", "sin"))
"""Elsewhere run_i and run_q could be two of many runs."""

_HARDWARE_SUFFIXES = (".mif", ".coe", ".mem", ".hex", ".h", ".c", ".hpp", ".cpp")
_PLAIN_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".npy")

_LETTERS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")

_RENAME_ADVICE = "to read one part alone, rename it"


class FilePair(NamedTuple):
    """Two files."""

    real: Path
    imag: Path

    @property
    def is_hardware(self) -> bool:
        """Whether they are memories or C files, which are never read alone."""
        return self.real.suffix.lower() in _HARDWARE_SUFFIXES


def paired_names(name: str, is_hardware: bool) -> Iterator[tuple[str, str]]:
    """Yield the names that the two parts would have, if this name is that of either.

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
    """Return the pair that a file belongs to, if the other part lies beside it."""
    suffix = path.suffix.lower()
    if suffix in (*_HARDWARE_SUFFIXES, *_PLAIN_SUFFIXES):
        for stems in paired_names(path.stem, suffix in _HARDWARE_SUFFIXES):
            pair = FilePair(*(path.with_stem(stem) for stem in stems))
            if all(map(os.path.isfile, pair)):
                return pair
    return None


def _load_part(table: Table, place: str) -> Grid:
    grids: list[Grid] = []
    cells = 0
    for chunk in table.chunks:
        grids += chunk
        cells += sum(grid.values.size for grid in chunk)
        require(cells <= MAX_CELLS, f"{place}: its numbers are past the limit of {MAX_CELLS:,} for half of a pair")
    require(grids, f"{place}: it holds no numbers")
    grid, *others = join_grids(grids)
    require(
        not others and not grid.is_complex,
        f"{place}: as half of a pair, it must be one table of reals; {_RENAME_ADVICE}",
    )
    return grid


def _share_an_index(real: Grid, imag: Grid) -> bool:
    first = real.values[:, 0]
    return bool(
        real.width > 1 and is_row_counter(first, LIKELY_INDEX_ROWS) and np.array_equal(first, imag.values[:, 0])
    )


def _decoded_parts(parts: NDArray[Any], bits: int) -> list[tuple[NDArray[Any], str]]:
    """Return the values that the parts may stand for, the plain ones first. Words of a known width are signed."""
    coded = [(coding.values(parts), str(coding)) for coding in part_codings(parts, bits)]
    if not coded:
        return [(signed(parts, bits) if bits > 2 and np.abs(parts).max() < 2**bits else parts, "")]
    return coded if bits else [(parts, ""), *coded]


def complex_tables(real: Grid, imag: Grid, declared: Declared) -> list[Table]:
    """Return complex numbers from parts of one shape, in each coding that they may have."""
    tables = []
    with np.errstate(all="ignore"):
        codings = _decoded_parts(np.stack([real.values, imag.values], -1), declared.bits)
    for parts, coding in codings:
        values = np.ascontiguousarray(parts).view(np.complex128)[..., 0]
        grid = Grid(values, real.rows, np.maximum(real.printed, imag.printed), real.names)
        how = ", ".join(filter(None, (declared.words, coding)))
        tables.append(Table(iter([[grid]]), declared=Declared(declared.rows, "samples", words=how)))
    return tables


def paired_tables(reals: list[Table], imags: list[Table], names: tuple[str, str], source: str) -> list[Table]:
    """Return the tables of a pair, from each way of taking both parts alike."""
    halves = [
        [(_load_part(table, f"{source}, {name}"), table.declared) for table in tables]
        for tables, name in zip((reals, imags), names, strict=True)
    ]
    tables = []
    for (real, one), (imag, other) in product(*halves):
        if real.values.shape != imag.values.shape or (one.words and other.words and one.words != other.words):
            continue
        if _share_an_index(real, imag):
            real, imag = real.columns(slice(1, None)), imag.columns(slice(1, None))
        how = f"I from {names[0]} and Q from {names[1]} {one.words or other.words}".strip()
        tables += complex_tables(real, imag, Declared(one.rows, bits=max(one.bits, other.bits), words=how))
    for table in tables:
        table.skipped += [
            f"{what} of {name}" for name, half in zip(names, (reals, imags), strict=True) for what in half[0].skipped
        ]
    sizes = (shape_text(half[0][0].values.shape) for half in halves)
    require(
        tables, f"{source}: the parts {' and '.join(names)} differ in size: {' and '.join(sizes)}; {_RENAME_ADVICE}"
    )
    return tables
