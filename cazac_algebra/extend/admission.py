"""One task of an exploration: proving some solutions to be simple roots, with their duals, and describing them."""

from typing import NamedTuple

import numpy as np

from ..catalogue.entry import Entry
from ..catalogue.simple_roots import SimpleRoot, StoredPhases, simple_roots
from ..certification.entries import may_be_named, simple_entries
from ..core.arrays import Complex, Mask, Real, from_phases, phases_of, spectrum
from ..core.refine import refine_phases
from ..symmetry.canonical import canonical_images, curvature_invariants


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
