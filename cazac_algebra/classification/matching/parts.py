"""Taking a sequence apart, and classifying the parts in turn with the matchers of their own lengths."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import Complex, Ints, distance
from ...core.equations import discrepancy_parts
from ...core.limits import MAX_GROUPED_LENGTH, MAX_REFINED_LENGTH
from ...core.tolerances import NEARBY, SAME_POINT
from ...families.chirps import conjugating_symmetry
from ...families.recognise import match_directly
from ...families.structure.cyclotomic import Cyclotomic
from ...families.structure.decompose import StandardImage, centred_standard_image, product_standard_image, structure_of
from ...families.structure.interleaving import Interleaving
from ...families.structure.product import Product
from ...families.structure.two_valued import TwoValued
from ...symmetry.canonical import stabiliser_transforms
from ...symmetry.group import IDENTITY_TRANSFORM, apply_inverse, apply_transforms
from .decomposition import Decomposition, Part
from .rows import Failure, MatchedRows

if TYPE_CHECKING:
    from .matcher import Matcher


_REMEMBERED_ENTRIES = 2**20
"""Exact parts recur, so what they are is remembered, for up to this many entries in all."""

_UNIT = Part(np.ones(1, dtype=np.complex128), "known", None, 0, IDENTITY_TRANSFORM, None)


class Decomposer:
    """The matchers of the parts' lengths, which `matcher_for` makes when they are first needed."""

    def __init__(self, matcher_for: "Callable[[int, Decomposer], Matcher]") -> None:
        self._matcher_for = matcher_for
        self._matchers: dict[int, Matcher] = {}
        self._parts: dict[bytes, Part | None] = {}
        self._entries_held = 0

    def _matched(self, x: Complex, rounding: float, tolerance: float) -> tuple["Matcher", MatchedRows]:
        count, n = x.shape
        if n not in self._matchers:
            self._matchers[n] = self._matcher_for(n, self)
        size, pending = np.add(*discrepancy_parts(x)), np.full(count, Failure.PENDING)
        rows = MatchedRows(x, size, np.full(count, rounding), np.full(count, tolerance), pending)
        self._matchers[n].match(rows)
        return self._matchers[n], rows

    def exact_sequence(self, x: Complex, rounding: float, reach: float) -> Complex | Failure | None:
        """Return the exact sequence with a structure that lies within reach of x, made of its parts' exact ones.

        None if there is none. A Failure if x has a structure, and it cannot be told what a part is.
        """
        structure = structure_of(x, reach)
        if isinstance(structure, Interleaving | Product):
            parts: list[Complex] = []
            for noisy in _by_length(structure.parts):
                if noisy.shape[1] == 1:
                    parts += list(noisy)
                    continue
                rows = self._matched(noisy, rounding, 2 * reach)[1]  # a part is measured from its own first entry
                if np.isin(rows.classes, (Failure.FALSE_MINIMUM, Failure.TOO_FAR)).any():
                    return None
                if (rows.classes < 0).any():
                    return Failure.UNDECIDED_PART
                parts += [as_it_lies(rows, i) for i in range(len(noisy))]
            structure = structure.with_parts(tuple(parts), x)
        if structure is None or distance(x, exact := structure.sequence()) > reach:
            return None
        return exact

    def of(self, x: Complex, accuracy: float = SAME_POINT) -> Decomposition | None:
        """Return the decomposition of an exact sequence, if it has one."""
        structure = structure_of(x, accuracy)
        if structure is None:
            return None
        found = list(map(self._part, structure.parts)) if isinstance(structure, Interleaving | Product) else []
        parts = tuple(part for part in found if part)
        return Decomposition(structure, parts) if len(parts) == len(found) else None

    def _part(self, x: Complex) -> Part | None:
        if len(x) == 1:
            return _UNIT
        name = np.rint(x.view(np.float64) / SAME_POINT).astype(np.int64).tobytes()  # a miss only costs time
        if name not in self._parts:
            if self._entries_held > _REMEMBERED_ENTRIES:
                self._parts, self._entries_held = {}, 0
            self._entries_held += len(x)
            self._parts[name] = self._classified(x)
        return self._parts[name]

    def _classified(self, x: Complex) -> Part | None:
        matcher, rows = self._matched(x[None], 0.0, NEARBY)
        if (number := int(rows.classes[0])) < 0:
            return None
        exact, dimension = as_it_lies(rows, 0), matcher.dimension(number) or 0
        return Part(exact, matcher.status(number), matcher.entry(number), dimension, rows.moves[0], self.of(exact))


def _by_length(parts: tuple[Complex, ...]) -> list[Complex]:
    """Return columns as one matrix, and factors as one each."""
    return [np.array(parts)] if len(parts[0]) == len(parts[-1]) else [part[None] for part in parts]


def as_it_lies(rows: MatchedRows, i: int) -> Complex:
    """Return the exact sequence beside a row that has a class, starting with 1."""
    x = apply_inverse(rows.targets[i], rows.moves[i])
    return np.asarray(x * x[0].conj())


def standard_of(found: Decomposition) -> StandardImage:
    """Return the standard image of a sequence that is neither an interleaving nor a chirp."""
    if isinstance(found.structure, TwoValued | Cyclotomic):
        return centred_standard_image(found.structure)
    return product_standard_image(
        [len(part.sequence) for part in found.parts], list(map(_factor_standard, found.parts))
    )


def _factor_standard(part: Part) -> StandardImage:
    representative = apply_transforms(part.sequence, part.move[None])[0]
    size = (part.entry and part.entry.orbit_size) or 0
    n = len(representative)
    if n > MAX_REFINED_LENGTH and part.decomposition:
        return standard_of(part.decomposition)
    if n > MAX_REFINED_LENGTH and match_directly(representative, SAME_POINT):  # an isolated chirp
        return StandardImage(part.move, size, conjugating_symmetry(representative))
    # What is left past the limit is the dual of a two-valued sequence with no conjugating symmetry.
    moves: list[Ints] = list(stabiliser_transforms(representative)) if n <= MAX_GROUPED_LENGTH else []
    return StandardImage(part.move, size, next((move for move in moves if move[3]), None))
