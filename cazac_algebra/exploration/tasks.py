"""One task of an exploration: a range of starts, reduced to the distinct solutions that they reach.

Starts come in cells. A cell holds random starts, and a few more that one symmetry fixes, which reach
the rare symmetric classes on purpose. What a cell finds depends only on the seed and its number.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..catalogue.entry import Entry
from ..catalogue.simple_roots import SimpleRoot, StoredPhases, simple_roots
from ..certification.entries import may_be_named, simple_entries
from ..core.arrays import Complex, Ints, Mask, Real, from_phases, phases_of, spectrum
from ..core.refine import refine_phases
from ..core.tolerances import FAST_TARGET, SAME_POINT
from ..search.short_lengths import random_stream_key, run_kernel
from ..symmetry.canonical import canonical_images, curvature_invariants
from ..symmetry.fixed_subspaces import symmetric_starts, symmetry_types
from ..symmetry.orbit_index import first_equivalent_rows

CELL_STARTS = 128
SYMMETRIC_STARTS = 32

_TARGET = 1e-11
"""The solver's discrepancy: low enough that two copies of a regular solution merge without being refined.

A singular root is never reached so closely. Those have a symmetry, so the symmetric starts stop at FAST_TARGET."""


class Solutions(NamedTuple):
    """Canonical forms with their keys and marks, the first cell that reached each, and how many random starts did."""

    x: Complex
    keys: Real
    marks: Real
    cells: Ints
    hits: Ints


@lru_cache(maxsize=4)
def _types(n: int) -> Ints:
    return np.random.default_rng(n).permutation(symmetry_types(n))


def _solutions(n: int, seed: int, cells: range) -> tuple[Complex, Ints, Ints]:
    """Return each solution with its cell, and 1 if its start was random."""
    x, solved, _ = run_kernel(
        n, CELL_STARTS * len(cells), random_stream_key(n, seed, CELL_STARTS * cells.start), None, _TARGET
    )
    moves = (_types(n)[(cell + seed) % len(_types(n))] for cell in cells)
    starts = [
        symmetric_starts(n, move, SYMMETRIC_STARTS, np.random.default_rng([seed, n, cell]))
        for cell, move in zip(cells, moves, strict=True)
    ]
    y, kept, _ = run_kernel(n, sum(map(len, starts)), np.uint64(0), np.concatenate(starts), FAST_TARGET)
    owners = np.r_[np.repeat(cells, CELL_STARTS)[solved], np.repeat(cells, list(map(len, starts)))[kept]]
    return np.concatenate([x[solved], y[kept]]), owners, np.repeat([1, 0], [solved.sum(), kept.sum()])


def concatenate_solutions(parts: list[Solutions]) -> Solutions:
    """Return several harvests as one."""
    return Solutions(*map(np.concatenate, zip(*parts, strict=True)))


def search_cells(task: tuple[int, int, range]) -> Solutions:
    """Run the cells of (n, seed, cells), and return the solutions that they reach, with equal ones merged."""
    x, cells, hits = _solutions(*task)
    forms, _, keys = canonical_images(x)
    firsts, places = np.unique(first_equivalent_rows(forms, keys, SAME_POINT), return_inverse=True)
    earliest = cells[firsts]
    np.minimum.at(earliest, places, cells)
    total = np.bincount(places, hits).astype(np.int64)
    return Solutions(forms[firsts], keys[firsts], curvature_invariants(forms[firsts]), earliest, total)


# One task of an exploration: proving some solutions to be simple roots, with their duals, and describing them.


class CertifiedSolutions(NamedTuple):
    """The classes of some solutions.

    Attributes:
        labels: That of each solution. It is empty if doubles did not prove both it and its dual.
        entries: Those classes and their duals, once each.
        marks: The mark of each entry.
        to_name: Which entries may have a name or a structure. Those take a catalogue, which a worker lacks.
    """

    labels: list[str]
    entries: list[Entry]
    marks: Real
    to_name: Mask


def _roots(x: Complex) -> list[SimpleRoot | None]:
    return simple_roots(phases_of(canonical_images(x)[0]))


def certify_solutions(solutions: Complex) -> CertifiedSolutions:
    """Return the certified entries of some solutions."""
    x = from_phases(refine_phases(np.angle(solutions))[0])
    labels: list[str] = []
    duals: dict[StoredPhases, tuple[SimpleRoot, str]] = {}
    for own, dual in zip(_roots(x), _roots(spectrum(x)), strict=True):
        labels.append(own.printed.label if own and dual else "")
        if own and dual:
            duals[own.printed], duals[dual.printed] = (own, dual.printed.label), (dual, own.printed.label)
    entries = simple_entries([root for root, _ in duals.values()], [label for _, label in duals.values()])
    forms = from_phases([entry.representative for entry in entries]).reshape(-1, x.shape[1])
    return CertifiedSolutions(labels, entries, curvature_invariants(forms), may_be_named(forms))
