"""The tasks that `explore` gives its workers: three searches, and certifying the solutions.

Starts come in numbered cells. A cell holds CELL_STARTS random starts, and SYMMETRIC_STARTS more that one symmetry
fixes, which aim at the rare symmetric classes. What a cell finds depends only on the seed and its number. The other two
searches are those of `targeted.py`. No task needs a catalogue.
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
from ..search.neighbours import neighbours
from ..search.self_dual import involution_decimations, solve_self_dual
from ..search.short_lengths import random_stream_key, run_kernel
from ..symmetry.canonical import canonical_images, canonical_transforms, curvature_invariants, keys_from_phases
from ..symmetry.fixed_subspaces import symmetric_starts, symmetry_types
from ..symmetry.orbit_index import first_equivalent_rows

CELL_STARTS = 128
SYMMETRIC_STARTS = 32
SELF_DUAL_BATCH = 256

_TARGET = 1e-11
"""The discrepancy (error in the CAZAC conditions) at which the solver stops, for a random start of `explore`.

It is low enough that two copies of a simple root are recognised as equal without refinement. A singular root is never
reached so closely. Those have a symmetry, so the starts with an imposed symmetry stop at the looser FAST_TARGET.
"""


class Solutions(NamedTuple):
    """The CAZAC sequences that part of a search found, as parallel arrays with one item for each solution.

    Attributes:
        x: Its canonical form.
        keys: The real orbit invariant by which its class is looked up.
        invariants: Its mean curvature, a second number that is constant on an orbit.
        cells: The number of the first cell (numbered batch of starting points) that reached it.
        hits: The number of random starts that reached it. Starts with an imposed symmetry are not counted.
    """

    x: Complex
    keys: Real
    invariants: Real
    cells: Ints
    hits: Ints


@lru_cache(maxsize=4)
def _symmetry_order(n: int) -> Ints:
    """Return the kinds of transform that can fix a CAZAC sequence of length n, in a shuffled order that depends only on
    n.

    Successive batches of the search take them in turn, and each imposes its one on some extra starting points.
    """
    return np.random.default_rng(n).permutation(symmetry_types(n))


def _solutions(n: int, seed: int, cells: range) -> tuple[Complex, Ints, Ints]:
    """Run the solver from the starting points of some cells, which are numbered batches of random and symmetric starts.

    Returns three parallel arrays for the starts that converged: the solution, the number of its cell, and 1 if the
    start was random or 0 if it had an imposed symmetry.
    """
    x, solved, _ = run_kernel(
        n, CELL_STARTS * len(cells), random_stream_key(n, seed, CELL_STARTS * cells.start), None, _TARGET
    )
    symmetries = (_symmetry_order(n)[(cell + seed) % len(_symmetry_order(n))] for cell in cells)
    starts = [
        symmetric_starts(n, symmetry, SYMMETRIC_STARTS, np.random.default_rng([seed, n, cell]))
        for cell, symmetry in zip(cells, symmetries, strict=True)
    ]
    y, kept, _ = run_kernel(n, sum(map(len, starts)), np.uint64(0), np.concatenate(starts), FAST_TARGET)
    own_cells = np.r_[np.repeat(cells, CELL_STARTS)[solved], np.repeat(cells, list(map(len, starts)))[kept]]
    return np.concatenate([x[solved], y[kept]]), own_cells, np.repeat([1, 0], [solved.sum(), kept.sum()])


def concatenate_solutions(parts: list[Solutions]) -> Solutions:
    """Return the solutions of several tasks as one. Duplicates are not merged."""
    return Solutions(*map(np.concatenate, zip(*parts, strict=True)))


def search_cells(task: tuple[int, int, range]) -> Solutions:
    """Run one worker's search task (n, seed, cells), where `cells` is a range of numbered batches of starting points.

    Returns the CAZAC sequences found, in canonical form, one for each orbit. Each has the first cell that reached it,
    and the number of random starts that did.
    """
    return _distinct(*_solutions(*task))


def search_self_dual(task: tuple[int, int, int]) -> Solutions:
    """Run the task (n, seed, number): solve from that numbered batch of SELF_DUAL_BATCH self-dual starts.

    The batches take the kinds of involution in turn. No solution counts as a hit.
    """
    n, seed, number = task
    decimations = involution_decimations(n)
    rng = np.random.default_rng([seed, n, number, 1])  # the last number sets it apart from a cell's generator
    return _uncounted(solve_self_dual(n, decimations[number % len(decimations)], SELF_DUAL_BATCH, rng))


def search_neighbours(roots: Real) -> Solutions:
    """Run a task that steps from the ill-conditioned rows among `roots`, which are phases. No solution is a hit.

    A class is always stored with its dual, and the duals of its neighbours are its dual's neighbours. So only one of
    the two is taken: the one with the greater look-up key.
    """
    x = from_phases(roots)
    is_taken = keys_from_phases(roots) > canonical_transforms(spectrum(x))[1] - SAME_POINT
    return _uncounted(neighbours(roots[is_taken]))


def _uncounted(x: Complex) -> Solutions:
    """Return one solution for each orbit among the rows of x, which no cell reached."""
    zeros = np.zeros(len(x), np.int64)
    return _distinct(x, zeros, zeros) if len(x) else Solutions(x, np.zeros(0), np.zeros(0), zeros, zeros)


def _distinct(x: Complex, cells: Ints, hits: Ints) -> Solutions:
    """Return one solution for each orbit among the rows of x, with their first cell and their total of hits."""
    forms, _, keys = canonical_images(x)
    firsts, inverse = np.unique(first_equivalent_rows(forms, keys, SAME_POINT), return_inverse=True)
    earliest = cells[firsts]
    np.minimum.at(earliest, inverse, cells)
    total = np.bincount(inverse, hits).astype(np.int64)
    return Solutions(forms[firsts], keys[firsts], curvature_invariants(forms[firsts]), earliest, total)


class CertifiedSolutions(NamedTuple):
    """A worker's result from trying to prove that some solutions are simple roots, in double precision.

    Attributes:
        labels: Each solution's label. It is empty unless both the solution and its DFT were proved.
        entries: The catalogue entries of the proved classes and of their DFTs' classes, once each.
        invariants: Each entry's mean curvature, an orbit invariant by which duplicates are recognised.
        may_be_named: Which entries may be a named construction or have a structure. The main thread decides that,
            since it has the catalogue.
    """

    labels: list[str]
    entries: list[Entry]
    invariants: Real
    may_be_named: Mask


def _proved_roots(x: Complex) -> list[SimpleRoot | None]:
    """Prove the canonical form of each solution to be a simple root, in double precision. None marks a failure."""
    return simple_roots(phases_of(canonical_images(x)[0]))


def certify_solutions(solutions: Complex) -> CertifiedSolutions:
    """Refine some solutions, and try to prove each and its DFT to be a simple root, in double precision.

    Returns each solution's label, which is empty where either proof failed, and the catalogue entries of the classes
    proved.
    """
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
