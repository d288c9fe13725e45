"""Decomposing a sequence into its columns or factors, and classifying each of those parts at its own length."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...catalogue.entry import Entry
from ...core.arrays import Complex, Ints, distance, phases_of
from ...core.equations import discrepancy_parts
from ...core.limits import MAX_GROUPED_LENGTH, MAX_REFINED_LENGTH
from ...core.tolerances import NEARBY, SAME_POINT
from ...families.chirps import conjugating_symmetry
from ...families.recognise import match_directly
from ...families.structure.cyclotomic import Cyclotomic
from ...families.structure.detect import (
    StandardImage,
    Structure,
    centred_standard_image,
    product_standard_image,
    structure_of,
)
from ...families.structure.interleaving import Interleaving
from ...families.structure.product import Product
from ...families.structure.records import PartRecord, Status, StructureRecord
from ...families.structure.two_valued import TwoValued
from ...symmetry.canonical import stabiliser_transforms
from ...symmetry.group import IDENTITY_TRANSFORM, apply_transforms
from .rows import Matches, Outcome, Rows, batch_rows

_MAX_CACHED_ENTRIES = 2**20
"""The same exact parts recur, so their classes are cached, until the cached parts have this many entries in all."""


@dataclass(frozen=True, eq=False)
class ClassDescription:
    """A class as it is reported.

    Attributes:
        entry: The catalogue's entry, or a draft with its orbit size, names and structure filled in.
        status: The status of its rows.
        dimension: Its free phases, or None for a singular solution whose dimension is unknown.
    """

    entry: Entry
    status: Status
    dimension: int | None


@dataclass(frozen=True, eq=False)
class Part:
    """A column of an interleaving or a factor of a product, with its class.

    Attributes:
        sequence: Its exact entries, as they lie in the whole.
        status: The status of its class.
        entry: That class. None for a column of length 1.
        dimension: The free phases of that class.
        transform: Carries the part to the class's representative, or into its family.
        decomposition: Its own structure and parts, if it has a structure.
    """

    sequence: Complex
    status: Status
    entry: Entry | None
    dimension: int
    transform: Ints
    decomposition: "Decomposition | None"

    @property
    def label(self) -> str:
        """The catalogue label of the part's class, or an empty string."""
        return self.entry.label if self.entry else ""

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the part's class, such as "Zadoff-Chu"."""
        return self.entry.names if self.entry else ()

    def record(self) -> PartRecord:
        """Return the part's JSON object."""
        return PartRecord(
            n=len(self.sequence),
            status=self.status,
            label=self.label or None,
            names=list(self.names),
            dimension=self.dimension,
            structure=self.decomposition.record() if self.decomposition else None,
            phases=phases_of(self.sequence).tolist(),
        )


_SINGLE_ENTRY = Part(np.ones(1, dtype=np.complex128), "known", None, 0, IDENTITY_TRANSFORM, None)


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A sequence's structure, and its classified parts. Only an interleaving or a product has any parts."""

    structure: Structure
    parts: tuple[Part, ...]

    @property
    def is_of_known_parts(self) -> bool:
        """Whether every part has the status "known"."""
        return all(part.status == "known" for part in self.parts)

    @property
    def dimension(self) -> int:
        """The number of free phases: m − 1 for an interleaving of m columns, plus the dimensions of the parts."""
        own = self.structure.m - 1 if isinstance(self.structure, Interleaving) else 0
        return own + sum(part.dimension for part in self.parts)

    def record(self) -> StructureRecord:
        """Return the structure as a new JSON object, with the keys that docs/structure.md describes."""
        parts = [part.record() for part in self.parts]
        match self.structure:
            case Interleaving(residues=residues, weights=weights, m=m, s=s):
                return StructureRecord(
                    kind="interleaved", n=s * m * m, parts=parts, residues=residues.tolist(), weights=weights.tolist()
                )
            case Product():
                return StructureRecord(kind="product", n=int(np.prod([part["n"] for part in parts])), parts=parts)
            case TwoValued(members, modulation):
                indices = np.flatnonzero(members).tolist()
                return StructureRecord(kind="two-valued", n=len(members), difference_set=indices, modulation=modulation)
            case Cyclotomic(n, values, centre, modulation):
                phases = phases_of(np.r_[1, values])[1:].tolist()
                return StructureRecord(
                    kind="cyclotomic", n=n, index=len(values), centre=centre, modulation=modulation, phases=phases
                )


class PartClassifier(Protocol):
    """The classifier that a `Decomposer` calls recursively. `Matcher` is the one implementation."""

    def match(self, rows: Rows) -> Matches:
        """Return the class of each row of a batch."""

    def description(self, n: int, number: int) -> ClassDescription:
        """Return the class of length n that has this number."""


class Decomposer:
    """Finds the structure of sequences, and has `classifier` classify their parts."""

    def __init__(self, classifier: PartClassifier) -> None:
        self._classifier = classifier
        self._cached_parts: dict[bytes, Part | None] = {}
        self._cached_entries = 0

    def _match(self, x: Complex, rounding: float, tolerance: float) -> Matches:
        return self._classifier.match(batch_rows(x, np.add(*discrepancy_parts(x)), rounding, tolerance))

    def exact_sequence(self, x: Complex, rounding: float, radius: float) -> Complex | Outcome | None:
        """Return the exact sequence with a structure that lies within `radius` of x, built from exact parts.

        Returns None if there is none, and UNDECIDED_PART if x has a structure but one of its parts has no class.
        """
        structure = structure_of(x, radius)
        if isinstance(structure, Interleaving | Product):
            parts: list[Complex] = []
            for noisy in _by_length(structure.parts):
                if noisy.shape[1] == 1:
                    parts += list(noisy)
                    continue
                matches = self._match(noisy, rounding, 2 * radius)  # a part is measured from its own first entry
                if np.isin(matches.outcomes, (Outcome.FALSE_MINIMUM, Outcome.TOO_FAR)).any():
                    return None
                if not matches.is_matched.all():
                    return Outcome.UNDECIDED_PART
                parts += [matches.exact_sequence(i) for i in range(len(noisy))]
            structure = structure.with_parts(tuple(parts), x)
        if structure is None or distance(x, exact := structure.sequence()) > radius:
            return None
        return exact

    def decompose(self, x: Complex, accuracy: float = SAME_POINT) -> Decomposition | None:
        """Return the decomposition of an exact sequence. None if it has no structure, or a part has no class."""
        structure = structure_of(x, accuracy)
        if structure is None:
            return None
        found = list(map(self._cached_part, structure.parts)) if isinstance(structure, Interleaving | Product) else []
        parts = tuple(part for part in found if part)
        return Decomposition(structure, parts) if len(parts) == len(found) else None

    def _cached_part(self, x: Complex) -> Part | None:
        if len(x) == 1:
            return _SINGLE_ENTRY
        rounded = np.rint(x.view(np.float64) / SAME_POINT).astype(np.int64).tobytes()  # a cache miss only costs time
        if rounded not in self._cached_parts:
            if self._cached_entries > _MAX_CACHED_ENTRIES:
                self._cached_parts, self._cached_entries = {}, 0
            self._cached_entries += len(x)
            self._cached_parts[rounded] = self._classify_part(x)
        return self._cached_parts[rounded]

    def _classify_part(self, x: Complex) -> Part | None:
        matches = self._match(x[None], 0.0, NEARBY)
        (number,) = matches.class_numbers
        if number is None:
            return None
        exact, found = matches.exact_sequence(0), self._classifier.description(len(x), number)
        return Part(
            exact, found.status, found.entry, found.dimension or 0, matches.transforms[0], self.decompose(exact)
        )


def _by_length(parts: tuple[Complex, ...]) -> list[Complex]:
    """Return the parts as matrices with one part a row: one matrix for columns, or one for each factor."""
    return [np.array(parts)] if len(parts[0]) == len(parts[-1]) else [part[None] for part in parts]


def standard_image_of(decomposition: Decomposition) -> StandardImage:
    """Return the image that stands for the orbit of a long product, or of a two-valued or cyclotomic sequence."""
    if isinstance(decomposition.structure, TwoValued | Cyclotomic):
        return centred_standard_image(decomposition.structure)
    lengths = [len(part.sequence) for part in decomposition.parts]
    return product_standard_image(lengths, list(map(_standard_image_of_factor, decomposition.parts)))


def _standard_image_of_factor(part: Part) -> StandardImage:
    """Return a factor's transform to its representative, its orbit size, and a symmetry that conjugates, if any."""
    representative = apply_transforms(part.sequence, part.transform[None])[0]
    size = (part.entry and part.entry.orbit_size) or 0
    n = len(representative)
    if n > MAX_REFINED_LENGTH and part.decomposition:
        return standard_image_of(part.decomposition)
    if n > MAX_REFINED_LENGTH and match_directly(representative, SAME_POINT):  # an isolated chirp
        return StandardImage(part.transform, size, conjugating_symmetry(representative))
    # What is left past the limit is the dual of a two-valued sequence with no conjugating symmetry.
    symmetries: list[Ints] = list(stabiliser_transforms(representative)) if n <= MAX_GROUPED_LENGTH else []
    return StandardImage(part.transform, size, next((symmetry for symmetry in symmetries if symmetry[3]), None))
