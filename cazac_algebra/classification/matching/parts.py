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
from .rows import BatchResult, Outcome, Rows, batch_rows

_MAX_CACHED_ENTRIES = 2**20
"""The limit on the total length of the columns and factors whose classes a `Decomposer` caches.

The same exact parts recur. Past the limit the cache is emptied and starts again, which costs only time.
"""


@dataclass(frozen=True, eq=False, slots=True)
class ClassDescription:
    """A class with what `classify` reports about it.

    Attributes:
        entry: The catalogue's entry, or a new unlabelled one with its orbit size, names and structure filled in.
        status: The status of its rows: "known", "new" or "undecided".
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
        """Return this column or factor as a JSON object: its length, class, own structure, and phases in radians."""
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
        """Whether every column or factor is in a catalogued or published class. It is true if there are no parts."""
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

    def match(self, rows: Rows) -> BatchResult:
        """Return the class of each row of a batch."""

    def description(self, n: int, number: int) -> ClassDescription:
        """Return the entry, status and dimension of the class of length n to which `match` gave this number."""


class Decomposer:
    """Finds whether a sequence is an interleaving, a product, two-valued or cyclotomic, and classifies its parts.

    The parts are an interleaving's columns or a product's factors. `classifier` finds their classes, which are cached.
    """

    def __init__(self, classifier: PartClassifier) -> None:
        self._classifier = classifier
        self._cached_parts: dict[bytes, Part | None] = {}
        self._cached_entries = 0

    def _match(self, x: Complex, rounding: float, tolerance: float) -> BatchResult:
        return self._classifier.match(batch_rows(x, np.add(*discrepancy_parts(x)), rounding, tolerance))

    def exact_sequence(self, x: Complex, rounding: float, radius: float) -> Complex | Outcome | None:
        """Return the exact CAZAC sequence with a structure, such as a product, within `radius` of the noisy x.

        Each column or factor is classified, and replaced by the exact sequence next to it. Returns None if there is no
        such sequence, and UNDECIDED_PART if x has a structure but the class of one of its parts cannot be decided.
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
        """Return an exact sequence's structure, with its columns or factors classified recursively.

        Returns None if it has no structure to within `accuracy`, or if one of those parts gets no class.
        """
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
    """Stack parts into batches of one length, a part in each row, so that each batch is classified in one call.

    An interleaving's columns make a single matrix. A product's factors differ in length, so each makes its own.
    """
    return [np.array(parts)] if len(parts[0]) == len(parts[-1]) else [part[None] for part in parts]


def standard_image_of(decomposition: Decomposition) -> StandardImage:
    """Return the transform to the standard image of a product, two-valued or cyclotomic sequence, and its orbit size.

    The standard image is the sequence that represents the orbit at lengths where a canonical form would cost too much.
    """
    if isinstance(decomposition.structure, TwoValued | Cyclotomic):
        return centred_standard_image(decomposition.structure)
    lengths = [len(part.sequence) for part in decomposition.parts]
    return product_standard_image(lengths, list(map(_standard_image_of_factor, decomposition.parts)))


def _standard_image_of_factor(part: Part) -> StandardImage:
    """Return what `product_standard_image` needs to know of one factor, to choose a representative for a product.

    That is the factor's transform to the representative of its own orbit, its orbit size, and a symmetry of that
    representative that includes conjugation, if there is one.
    """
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
