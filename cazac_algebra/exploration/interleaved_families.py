"""Enumerating the interleaved families of length n = s m², from the catalogue's classes of the column length s."""

from collections.abc import Iterator
from itertools import permutations, product

import numpy as np

from ..catalogue.catalogue import Catalogue, overlay_of
from ..catalogue.entry import Entry
from ..core.arrays import Complex, distance
from ..core.tolerances import SAME_POINT
from ..families.structure.interleaving import InterleavedFamilyIndex, Interleaving, column_counts, interleaved_family_of
from ..symmetry.canonical import orbit_of
from ..symmetry.group import all_transforms, apply_transforms


def _images(entry: Entry) -> list[Complex]:
    """Return the sequences that a catalogue class supplies as columns for building longer interleavings.

    An isolated class gives its whole orbit. An interleaved family gives one generic member of each of its distinct
    images under the symmetry group. Any other family gives none.
    """
    if not entry.dimension:
        return list(orbit_of(entry.sequence))
    images: list[Complex] = []
    for x in apply_transforms(entry.sequence, all_transforms(entry.n)):
        family = interleaved_family_of(x)
        if family and not any(distance(family.generic(), other) < SAME_POINT for other in images):
            images.append(family.generic())
    return images


def _interleavings(m: int, s: int, catalogue: Catalogue) -> Iterator[Interleaving]:
    """Yield CAZAC sequences of length s·m², as interleavings of m catalogued sequences (columns) of length s.

    At least one comes from each family that such columns form. Each column has a residue, which sets its linear phase.
    A symmetry can give the first column the residue 0, and the symmetries that keep it so act on that column as the
    whole group of length s. So it need only be one sequence of each class, while the others run over all.
    """
    firsts = others = [np.ones(1, dtype=np.complex128)]
    if s > 1:
        orbits = [images for entry in overlay_of(catalogue, s).entries() if (images := _images(entry))]
        firsts, others = [images[0] for images in orbits], [x for images in orbits for x in images]
    for parts in product(firsts, *[others] * (m - 1)):
        for residues in permutations(range(1, m)):
            yield Interleaving(parts, np.array([0, *residues]), np.zeros(m))


def interleaved_families(n: int, catalogue: Catalogue) -> Iterator[Complex]:
    """Yield one generic member of each interleaved family of length n whose columns are in the catalogue."""
    met = InterleavedFamilyIndex()
    for m in column_counts(n):
        for interleaving in _interleavings(m, n // (m * m), catalogue):
            family = interleaved_family_of(interleaving.sequence())
            if family and met.find(family) is None:
                met.add(len(met), family)
                yield family.generic()
