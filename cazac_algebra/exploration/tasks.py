"""The two tasks that an exploration gives its workers: searching from starts, and certifying the solutions.

Starts come in numbered cells. A cell holds CELL_STARTS random starts, and SYMMETRIC_STARTS more that one symmetry
fixes, which aim at the rare symmetric classes. What a cell finds depends only on the seed and its number. Neither task
needs a catalogue.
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
"""The discrepancy at which the solver stops: low enough that two copies of a simple root merge without refinement.

A singular root is never reached so closely. Those have a symmetry, so the symmetric starts stop at FAST_TARGET.
"""


class Solutions(NamedTuple):
    """The distinct solutions that some cells reached, one item of each field for each solution.

    Attributes:
        x: Its canonical form.
        keys: The key of that form.
        invariants: Its curvature invariant, a second number that is constant on an orbit.
        cells: The first cell that reached it.
        hits: The number of random starts that reached it.
    """

    x: Complex
    keys: Real
    invariants: Real
    cells: Ints
    hits: Ints


@lru_cache(maxsize=4)
def _symmetry_order(n: int) -> Ints:
    """Return the types of symmetry of length n, in the shuffled but fixed order in which the cells use them."""
    return np.random.default_rng(n).permutation(symmetry_types(n))


def _solutions(n: int, seed: int, cells: range) -> tuple[Complex, Ints, Ints]:
    """Run some cells' starts. Return the solutions, the cell of each, and 1 for each that a random start reached."""
    x, solved, _ = run_kernel(
        n, CELL_STARTS * len(cells), random_stream_key(n, seed, CELL_STARTS * cells.start), None, _TARGET
    )
    symmetries = (_symmetry_order(n)[(cell + seed) % len(_symmetry_order(n))] for cell in cells)
    starts = [
        symmetric_starts(n, move, SYMMETRIC_STARTS, np.random.default_rng([seed, n, cell]))
        for cell, move in zip(cells, symmetries, strict=True)
    ]
    y, kept, _ = run_kernel(n, sum(map(len, starts)), np.uint64(0), np.concatenate(starts), FAST_TARGET)
    own_cells = np.r_[np.repeat(cells, CELL_STARTS)[solved], np.repeat(cells, list(map(len, starts)))[kept]]
    return np.concatenate([x[solved], y[kept]]), own_cells, np.repeat([1, 0], [solved.sum(), kept.sum()])


def concatenate_solutions(parts: list[Solutions]) -> Solutions:
    """Return the solutions of several tasks as one. Duplicates are not merged."""
    return Solutions(*map(np.concatenate, zip(*parts, strict=True)))


def search_cells(task: tuple[int, int, range]) -> Solutions:
    """Run the starts of the task (n, seed, cells), and return the solutions with equivalent ones merged."""
    x, cells, hits = _solutions(*task)
    forms, _, keys = canonical_images(x)
    firsts, inverse = np.unique(first_equivalent_rows(forms, keys, SAME_POINT), return_inverse=True)
    earliest = cells[firsts]
    np.minimum.at(earliest, inverse, cells)
    total = np.bincount(inverse, hits).astype(np.int64)
    return Solutions(forms[firsts], keys[firsts], curvature_invariants(forms[firsts]), earliest, total)


class CertifiedSolutions(NamedTuple):
    """The classes that a worker proved for some solutions.

    Attributes:
        labels: Each solution's label. It is empty unless double precision proved both it and its dual.
        entries: Those classes and their duals, once each.
        invariants: The curvature invariant of each entry.
        may_be_named: Which entries may have a name or a structure. The driver finds those, since it has the catalogue.
    """

    labels: list[str]
    entries: list[Entry]
    invariants: Real
    may_be_named: Mask


def _proved_roots(x: Complex) -> list[SimpleRoot | None]:
    """Prove the canonical form of each solution to be a simple root, in double precision. None marks a failure."""
    return simple_roots(phases_of(canonical_images(x)[0]))


def certify_solutions(solutions: Complex) -> CertifiedSolutions:
    """Refine some solutions, prove each and its DFT to be a simple root, and return their entries."""
    x = from_phases(refine_phases(np.angle(solutions))[0])
    labels: list[str] = []
    duals: dict[StoredPhases, tuple[SimpleRoot, str]] = {}
    for own, dual in zip(_proved_roots(x), _proved_roots(spectrum(x)), strict=True):
        labels.append(own.stored.label if own and dual else "")
        if own and dual:
            duals[own.stored], duals[dual.stored] = (own, dual.stored.label), (dual, own.stored.label)
    entries = simple_entries([root for root, _ in duals.values()], [label for _, label in duals.values()])
    forms = from_phases([entry.representative for entry in entries]).reshape(-1, x.shape[1])
    return CertifiedSolutions(labels, entries, curvature_invariants(forms), may_be_named(forms))
