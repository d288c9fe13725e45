"""`Entry`, the record of one class of CAZAC sequences, and its conversion to and from JSON.

The same type describes a class when it is first found, in the catalogue, and in the results of `classify`.
docs/storage.md describes the JSON.
"""

import json
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict, get_args

from ..checker.schema import ENTRY, check_schema
from ..core.util.notebook import NotebookDisplay
from ..families.structure.records import StructureRecord
from ..families.templates.template import Template, TemplateRecord, template_from_record

if TYPE_CHECKING:  # a look-up does not load NumPy
    from ..core.arrays import Complex


class FieldRecord(TypedDict):
    """The JSON form of a sequence in a number field: x(k) = exp(2πi·modulation·k/n) N_k(α)/N_0(α).

    Attributes:
        polynomial: The coefficients of α's minimal polynomial, as strings, highest power first.
        root: The real and imaginary parts of α in decimal, which select one root of that polynomial.
        numerators: The coefficients of each polynomial N_k, in the same form.
        modulation: The integer frequency of the linear phase factor.
    """

    polynomial: list[str]
    root: list[str]
    numerators: list[list[str]]
    modulation: int


Proof = Literal["contraction", "field", "template", "structure", "sampled", "numerical", "unsettled"]
"""The name of the method that proves an entry to be CAZAC.

A catalogue stores one of "contraction" (Krawczyk's test), "field" (exact arithmetic in a number field), "template" (an
identity for a whole family), "structure" (built from shorter CAZAC sequences) and "sampled" (only one point of a family
is proved). An uncertified entry is "numerical", or "unsettled" if it is a singular solution through which no family was
found.
"""

KEY_DECIMALS = 12
"""The decimals to which an entry's key, the real orbit invariant by which it is looked up, is rounded for storage."""

PHASE_BOUND = 7
"""An entry read from a file is rejected as damaged unless each phase, in radians, is at least 0 and below this.

It is 2π with a margin for rounding.
"""

_TRANSFORM_FIELDS = 4
"""The number of integers in a stored transform: translation, decimation, modulation and conjugation.

An entry read from a file is rejected as damaged if a transform in its stabiliser has any other number.
"""


@dataclass(frozen=True)
class Entry(NotebookDisplay):
    """A class: an isolated orbit, or a family. Any function that takes a sequence takes its representative.

    A class that has been found but not yet certified is a draft. Its label, stabiliser and dual are empty and its
    lobe ratio is −∞, since certification fills those in.

    Attributes:
        label: Such as 8.0.c: the length, the dimension and some letters.
        key: The score of the canonical form, by which an orbit is looked up. None for a family.
        names: What the paper calls it, and the constructions that it holds.
        dimension: The number of its free parameters; 0 if it is isolated.
        orbit_size: How many of its sequences start with 1. None for a family.
        stabiliser: The transforms (translation, decimation, modulation, conjugate) that fix the representative.
        dual: The label of its DFT.
        lobe_ratio_db: The ratio of the main lobe to the peak aperiodic sidelobe, the best over the orbit. For a
            family, the best that a search of its parameters found.
        proof: How it is proved: contraction, field, template, structure or sampled. A draft is numerical or unsettled.
        representative: Phases in radians, of the canonical form or of one member. `sequence` has the entries.
        template: A family's `offsets` in turns and integer `directions`, as JSON holds them. See `family`.
        exact: The number field of the representative, if one was found.
        degree_above: The degree up to which a search found no number field.
        structure: How the representative is put together, if it has a structure.

    Example:
        >>> from cazac_algebra import Catalogue
        >>> entry = Catalogue()["4.1.a"]
        >>> entry.dimension, str(entry.family)
        (1, '(0, t, 0, t + pi)')
    """

    label: str
    key: float | None = field(repr=False)
    names: tuple[str, ...]
    dimension: int
    orbit_size: int | None
    stabiliser: tuple[tuple[int, ...], ...] = field(repr=False)
    dual: str | None
    lobe_ratio_db: float
    proof: Proof
    representative: tuple[float, ...] = field(repr=False)
    # A field that is added goes here, with the default None. Files without it then still open.
    template: TemplateRecord | None = field(default=None, repr=False, hash=False)
    exact: FieldRecord | None = field(default=None, repr=False, hash=False)
    degree_above: int | None = field(default=None, repr=False)
    structure: StructureRecord | None = field(default=None, repr=False, hash=False)

    @property
    def n(self) -> int:
        """The length of the class's sequences."""
        return len(self.representative)

    @property
    def sequence(self) -> "Complex":
        """The representative as a complex vector. Each call returns a new array."""
        from ..core.arrays import from_phases

        return from_phases(self.representative)

    @property
    def family(self) -> Template | None:
        """The family's template, with its parameters in radians. None if the class is isolated or has none."""
        return None if self.template is None else template_from_record(self.template)

    def _as_sequences_(self) -> object:
        return self.sequence


class EntrySummary(NamedTuple):
    """The fields of a catalogue `Entry` that `catalogue list` shows, which do not include the phases.

    A compressed .npz catalogue can give these cheaply, whereas it needs Newton's method to restore a whole entry.
    """

    label: str
    names: tuple[str, ...]
    dimension: int
    orbit_size: int | None
    dual: str | None
    lobe_ratio_db: float
    proof: Proof


def summarise_entry(entry: Entry) -> EntrySummary:
    """Return the fields of a catalogue entry that `catalogue list` shows, as an `EntrySummary`."""
    return EntrySummary._make(getattr(entry, name) for name in EntrySummary._fields)


_IS_REQUIRED = {item.name: item.default is not None for item in fields(Entry)}
_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False)


def as_record(entry: Entry) -> dict[str, Any]:
    """Return an entry's JSON object. A field whose default is None appears only when it has a value."""
    return {name: value for name, value in vars(entry).items() if value is not None or _IS_REQUIRED[name]}


def as_json(record: dict[str, Any]) -> str:
    """Encode a dictionary of entry fields as the compact JSON text that catalogue files use."""
    return _ENCODER.encode(record)


def as_line(entry: Entry) -> str:
    """Return an entry as one line of a JSON Lines file. The label and key come first, so that a reader can index the
    file without parsing whole lines.
    """
    return as_json(as_record(entry))


def from_record(record: Any) -> Entry:
    """Validate a parsed JSON object, and return the `Entry` that it describes.

    Raises ValueError, TypeError, LookupError or ArithmeticError if the object is malformed.
    """
    check_schema(record, ENTRY, "entry", other_keys=True)
    tuples = {
        "names": tuple(record["names"]),
        "stabiliser": tuple(map(tuple, record["stabiliser"])),
        "representative": tuple(map(float, record["representative"])),
    }
    entry = Entry(**(record | tuples))
    if not entry.label.startswith(f"{entry.n}.{entry.dimension}.") or (entry.key is None) != bool(entry.dimension):
        raise ValueError("its label, key, dimension and length disagree")
    if min(entry.representative) < 0 or max(entry.representative) >= PHASE_BOUND:
        raise ValueError("its representative is out of range")
    if any(len(transform) != _TRANSFORM_FIELDS for transform in entry.stabiliser):
        raise ValueError("a transform of its stabiliser does not have four numbers")
    if entry.proof not in get_args(Proof):
        raise ValueError("its proof is of no known kind")
    if (family := entry.family) and {family.n, *map(len, family.multiples)} != {entry.n}:
        raise ValueError("its template has the wrong length")
    return entry
