"""The properties of a class, and how each of them depends on the member. This loads no NumPy."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from ..core.util.notebook import NotebookDisplay
from ..families.structure.records import Kind

Symmetry = Literal["reversal", "conjugate-reversal", "conjugation", "translation", "decimation", "self-dual"]
Figure = Literal["lobe_ratio_db", "merit_factor", "ambiguity_peak", "papr_db"]

FIGURES: tuple[Figure, ...] = get_args(Figure)

AttainedProperty = Figure | Literal["butson_order"]
"""What a family's members differ in, so that one of them is singled out."""


@dataclass(frozen=True)
class Properties(NotebookDisplay):
    """What a class is chosen by. These are computed in floating point, and no certificate covers them.

    Any function that takes a sequence takes this for the class's representative. `best_image` gives the sequence
    that attains a figure.

    Attributes:
        label: The class.
        n: The length.
        names: What the paper calls it, and the constructions that it holds.
        dimension: Its free phases; 0 if it is isolated.
        orbit_size: How many of its sequences start with 1. None for a family.
        dual: The label of its DFT.
        structure: interleaved, product, two-valued or cyclotomic, if it has a structure.
        symmetries: The order of its stabiliser, which is 1 if no move fixes it. For a family, of a generic member.
        symmetry: The kinds of move that fix it, and self-dual if it holds its DFT.
        defect: The dephased defect of its circulant matrix, an invariant. For a family, of a generic member.
        butson_order: The least q for which that matrix, dephased, holds only q-th roots of unity, an invariant. For a
            family, the least of any member. None if there is no such q.
        ambiguity_peak: The highest sidelobe of the periodic ambiguity function over n, an invariant. For a family,
            this and the next three are the best that a search of its parameters found.
        lobe_ratio_db: The best over the orbit.
        merit_factor: The best over the orbit.
        papr_db: The lowest peak-to-average power ratio over the orbit, with the entries on adjacent subcarriers.
    """

    label: str
    n: int = field(repr=False)
    names: tuple[str, ...]
    dimension: int = field(repr=False)
    orbit_size: int | None = field(repr=False)
    dual: str | None = field(repr=False)
    structure: Kind | None
    symmetries: int
    symmetry: tuple[Symmetry, ...] = field(repr=False)
    defect: int | None
    butson_order: int | None
    ambiguity_peak: float
    lobe_ratio_db: float
    merit_factor: float
    papr_db: float

    def _as_sequences_(self) -> object:
        return self.label


class Description(NamedTuple):
    """How a property is shown, and what it is a property of."""

    title: str
    decimals: int
    higher_is_better: bool
    of_orbit: str
    of_family: str


_FOUND = "the best found among its members"

DESCRIPTIONS = {
    "defect": Description("Defect", 0, False, "an invariant of the class", "of a generic member"),
    "butson_order": Description("Butson order", 0, False, "an invariant of the class", "the least of any member"),
    "ambiguity_peak": Description("Ambiguity peak", 4, False, "an invariant of the class", _FOUND),
    "lobe_ratio_db": Description("Lobe ratio, dB", 2, True, "the best over the orbit", _FOUND),
    "merit_factor": Description("Merit factor", 3, True, "the best over the orbit", _FOUND),
    "papr_db": Description("PAPR, dB", 2, False, "the best over the orbit", _FOUND),
}
