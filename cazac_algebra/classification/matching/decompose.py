"""Settling a row without refining it as a whole: by a formula, by its structure, or by those of its DFT."""

from collections.abc import Iterator

import numpy as np

from ...catalogue.index import ClassIndex
from ...core.arrays import Complex, distance, phases_of, spectrum, to_unit_circle
from ...core.limits import MAX_SHORT_LENGTH
from ...core.tolerances import EXACT_MEMBER, SAME_POINT, SAME_SINGULAR_POINT
from ...families.construction import ConstructionMatch
from ...families.recognise import match_by_search, match_directly
from ...families.structure.interleaving import InterleavedFamily, interleaved_family_of
from ...symmetry.canonical import align_rows, canonical_images
from ...symmetry.group import IDENTITY_TRANSFORM, apply_inverse, apply_transforms, dual_transform
from .decomposition import Decomposition
from .drafts import classical_draft, interleaved_draft, orbit_draft, standard_draft
from .parts import Decomposer, standard_of
from .rows import Failure, MatchedRows

_REACH_FACTOR = 4
"""Each distance that is tried is this many times the last, so that few are tried."""


class TakeApart:
    """Adds a draft to the index for each class that it meets first."""

    def __init__(self, index: ClassIndex, decomposer: Decomposer) -> None:
        self._n, self._index, self._decomposer = index.holding.n, index, decomposer
        self._classical: dict[str, int] = {}
        self._duals: dict[int, int] = {}
        self._standards: dict[int, Complex] = {}

    def by_formula_or_structure(self, rows: MatchedRows, row: int) -> None:
        """Settle a long row by a formula or by its structure."""
        x, tolerance = rows.x[row], float(rows.tolerance[row])
        for reach in _reaches(rows, row, tolerance):
            if found := match_directly(x, reach):
                self._on_formula(rows, row, found)
            else:
                self._within(rows, row, reach)
            if rows.classes[row] != Failure.PENDING:
                return
        if found := match_by_search(x, tolerance):
            exact = apply_inverse(found.member, found.move)
            if decomposition := self._decomposer.of(exact):  # so that one class is not met under two forms
                self._on_standard(rows, row, exact, decomposition)
            else:
                self._on_formula(rows, row, found)

    def by_dual(self, rows: MatchedRows, row: int) -> None:
        """Settle a row that is too long to refine, if its DFT has a formula or a structure that it lacks."""
        own = slice(row, row + 1)
        dual = MatchedRows(
            to_unit_circle(spectrum(rows.x[own])),
            rows.discrepancy[own],
            rows.rounding[own],
            rows.tolerance[own],
            rows.classes[own].copy(),
        )
        self.by_formula_or_structure(dual, 0)
        number = int(dual.classes[0])
        if number < 0 or self._index[number].dimension:
            return
        form = np.fft.ifft(dual.targets[0], norm="ortho")
        if number not in self._duals:
            draft = standard_draft(form, 0, self._index[number].orbit_size or 0)
            self._duals[number] = self._index.add(draft, searchable=False)
        rows.land(row, self._duals[number], dual_transform(dual.moves[0], self._n), form)

    def by_structure(self, rows: MatchedRows, row: int, farthest: float) -> None:
        """Settle a row by the nearest exact sequence with a structure, if one lies within a distance."""
        for reach in _reaches(rows, row, farthest):
            self._within(rows, row, reach)
            if rows.classes[row] != Failure.PENDING:
                return

    def _on_formula(self, rows: MatchedRows, row: int, found: ConstructionMatch) -> None:
        if (name := repr(found.standard)) not in self._classical:
            self._classical[name] = self._index.add(classical_draft(found), searchable=False)
        rows.land(row, self._classical[name], found.move, found.member)
        rows.parameters[row] = found.parameters

    def _within(self, rows: MatchedRows, row: int, reach: float) -> None:
        """Settle a row if an exact sequence with a structure lies within reach of it."""
        exact = self._decomposer.exact_sequence(rows.x[row], float(rows.rounding[row]), reach)
        if exact is None:
            return
        if isinstance(exact, Failure) or (found := self._decomposer.of(exact)) is None:
            rows.classes[row] = Failure.UNDECIDED_PART
        elif family := interleaved_family_of(exact):
            self._on_interleaved(rows, row, family, found.dimension)
        elif self._n <= MAX_SHORT_LENGTH:
            (form,), _, (key,) = canonical_images(exact[None])
            number = self._index.orbits.find(form, key, SAME_SINGULAR_POINT)
            if number is None:
                number = self._index.add(orbit_draft(form, key, singular=False))
            target = self._index.orbits[number]
            rows.land(row, number, align_rows(exact[None], target)[0][0], target)
        else:
            self._on_standard(rows, row, exact, found)

    def _on_interleaved(self, rows: MatchedRows, row: int, family: InterleavedFamily, dimension: int) -> None:
        if found := self._index.interleaved.find(family):
            number, move = found
        else:
            number, move = self._index.add(interleaved_draft(family, dimension)), IDENTITY_TRANSFORM
        member = apply_transforms(family.member, move[None])[0]
        rows.land(row, number, move, member)
        rows.parameters[row] = tuple(phases_of(member)[self._index.interleaved[number].pivots].tolist())

    def _on_standard(self, rows: MatchedRows, row: int, exact: Complex, found: Decomposition) -> None:
        standard = standard_of(found)
        form = apply_transforms(exact, standard.move[None])[0]
        number = next((k for k, other in self._standards.items() if distance(form, other) < SAME_POINT), None)
        if number is None:
            number = self._index.add(standard_draft(form, found.dimension, standard.orbit_size), searchable=False)
            self._standards[number] = form
        rows.land(row, number, standard.move, self._standards[number])


def _reaches(rows: MatchedRows, row: int, farthest: float) -> Iterator[float]:
    """Yield ever longer distances, so that the nearest structure is found before any near miss.

    They start at the error that the row shows: errors of ε in every entry give a discrepancy of about ε√n.
    """
    reach = 2 * rows.rounding[row] + rows.discrepancy[row] / np.sqrt(rows.x.shape[1]) + EXACT_MEMBER
    while reach < farthest:
        yield float(reach)
        reach *= _REACH_FACTOR
    yield farthest
