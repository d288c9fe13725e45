"""The JSON form of a sequence's structure, as typed dictionaries. docs/structure.md describes the keys."""

from typing import Literal, NotRequired, TypedDict

Status = Literal["known", "new", "not_cazac", "undecided"]
Kind = Literal["interleaved", "product", "two-valued", "cyclotomic"]


class PartRecord(TypedDict):
    """One column of an interleaving or one factor of a product, in JSON form.

    It gives the part's own classification, and its `phases` in radians as it appears in the whole sequence.
    """

    n: int
    status: Status
    label: str | None
    names: list[str]
    dimension: int
    structure: "StructureRecord | None"
    phases: list[float]


class StructureRecord(TypedDict):
    """A sequence's structure in JSON form, from which `construct` rebuilds the sequence up to rotation.

    An interleaving has `parts`, `residues` and `weights` in turns, and a product has `parts`. A two-valued sequence
    has its `difference_set` and `modulation`. A cyclotomic one has its `index`, `centre`, `modulation`, and the
    `phases` of its classes in radians.
    """

    kind: Kind
    n: int
    parts: NotRequired[list[PartRecord]]
    residues: NotRequired[list[int]]
    weights: NotRequired[list[float]]
    difference_set: NotRequired[list[int]]
    modulation: NotRequired[int]
    index: NotRequired[int]
    centre: NotRequired[int]
    phases: NotRequired[list[float]]
