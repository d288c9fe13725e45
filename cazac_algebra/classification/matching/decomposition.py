"""An exact sequence's structure with its parts classified: its dimension, its record, and the words for it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...catalogue.entry import Entry
from ...core.arrays import Complex, Ints, phases_of
from ...families.recognise import has_recognisable_name
from ...families.structure.cyclotomic import Cyclotomic
from ...families.structure.decompose import Structure
from ...families.structure.interleaving import Interleaving
from ...families.structure.product import Product
from ...families.structure.records import PartRecord, Status, StructureRecord
from ...families.structure.two_valued import TwoValued

_SHOWN_PARTS = 6


@dataclass(frozen=True, eq=False)
class Part:
    """A column or a factor, exact and as it lies. `move` carries it to its class's representative, or into its family.

    A column of length 1 has no class.
    """

    sequence: Complex
    status: Status
    entry: Entry | None
    dimension: int
    move: Ints
    decomposition: "Decomposition | None"

    @property
    def label(self) -> str:
        """Its class's label, which is empty if there is none."""
        return self.entry.label if self.entry else ""

    @property
    def names(self) -> tuple[str, ...]:
        """Its class's names."""
        return self.entry.names if self.entry else ()

    def record(self) -> PartRecord:
        """Return its JSON object."""
        return PartRecord(
            n=len(self.sequence),
            status=self.status,
            label=self.label or None,
            names=list(self.names),
            dimension=self.dimension,
            structure=self.decomposition.record() if self.decomposition else None,
            phases=phases_of(self.sequence).tolist(),
        )

    def title(self) -> str:
        """Return its label, or else its name and length."""
        n = len(self.sequence)
        if self.label:
            return self.label
        if self.decomposition and self.decomposition.parts and not has_recognisable_name(self.names):
            return f"one of length {n} [which {self.decomposition.words()}]"
        return f"{self.names[0]} {n}" if self.names else f"a new sequence of length {n}"


@dataclass(frozen=True, eq=False)
class Decomposition:
    """A structure, and what its parts are. Only an interleaving or a product has any."""

    structure: Structure
    parts: tuple[Part, ...]

    @property
    def is_of_known_parts(self) -> bool:
        """Whether no part is new."""
        return all(part.status == "known" for part in self.parts)

    @property
    def dimension(self) -> int:
        """The free phases that the structure shows: one for each column but the first, and those of the parts."""
        own = self.structure.m - 1 if isinstance(self.structure, Interleaving) else 0
        return own + sum(part.dimension for part in self.parts)

    def record(self) -> StructureRecord:
        """Return its JSON object, which is the caller's own."""
        parts = [part.record() for part in self.parts]
        match self.structure:
            case Interleaving(residues=residues, weights=weights, m=m, s=s):
                return StructureRecord(
                    kind="interleaved", n=s * m * m, parts=parts, residues=residues.tolist(), weights=weights.tolist()
                )
            case Product():
                return StructureRecord(kind="product", n=int(np.prod([part["n"] for part in parts])), parts=parts)
            case TwoValued(members, modulation):
                places = np.flatnonzero(members).tolist()
                return StructureRecord(kind="two-valued", n=len(members), difference_set=places, modulation=modulation)
            case Cyclotomic(n, values, centre, modulation):
                phases = phases_of(np.r_[1, values])[1:].tolist()
                return StructureRecord(
                    kind="cyclotomic", n=n, index=len(values), centre=centre, modulation=modulation, phases=phases
                )

    def words(self) -> str:
        """Say what the sequence is, as a phrase that can follow "it"."""
        match self.structure:
            case Interleaving(m=m, s=s):
                free = "1 free phase" if self.dimension == 1 else f"{self.dimension:,} free phases"
                return f"interleaves {f'{m:,} tones' if s == 1 else _titles(self.parts)}, with {free}"
            case Product():
                return f"is the product of {_titles(self.parts[::-1])}"
            case TwoValued():
                return "takes two values, on a difference set and off it, up to a modulation"
            case Cyclotomic(index=index):
                return (
                    f"is constant on the power-residue classes of index {index}, up to a translation and a modulation"
                )

    def new_parts(self) -> str:
        """Say which parts are new: columns by their place from 1, and factors by their length."""
        new = [(place, len(part.sequence)) for place, part in enumerate(self.parts, 1) if part.status != "known"]
        if isinstance(self.structure, Interleaving):
            one, several, which = "column", "columns", [str(place) for place, _ in new]
        else:
            one, several, which = "factor of length", "factors of lengths", [str(n) for _, n in new]
        return f"{one} {which[0]} is new" if len(new) == 1 else f"{several} {_shortened(which)} are new"


def _titles(parts: tuple[Part, ...]) -> str:
    return _shortened([part.title() for part in parts])


def _shortened(items: list[str]) -> str:
    hidden = len(items) - _SHOWN_PARTS
    return listed([*items[:_SHOWN_PARTS], f"{hidden:,} more"] if hidden > 0 else items)


def listed(items: Iterable[str]) -> str:
    """Return "a", "a and b" or "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
