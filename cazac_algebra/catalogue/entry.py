"""The JSON objects that a catalogue holds, other than entries. docs/formats.md describes them."""

import json
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypedDict, get_args

from ..checker.schema import ENTRY, check_schema
from ..core.util.notebook import NotebookDisplay
from ..families.structure.records import StructureRecord
from ..families.templates.template import Template, TemplateRecord
from ..families.templates.template import template_from_record as template_from

if TYPE_CHECKING:
    from ..core.arrays import Complex


class FieldRecord(TypedDict):
    """A sequence in a number field: x(k) = exp(2πi·modulation·k/n) N_k(α)/N_0(α), where α is the root."""

    polynomial: list[str]
    root: list[str]
    numerators: list[list[str]]
    modulation: int


# The one type for a class, from its discovery to the catalogue and to a verdict.


Proof = Literal["contraction", "field", "template", "structure", "sampled", "numerical", "unsettled"]
"""The first five are the catalogue's. A draft is "numerical", or "unsettled" if singular with no family found."""

KEY_DECIMALS = 12

PHASE_BOUND = 7
"""A stored phase is below this: 2π, with room for its rounding."""

_TRANSFORM_FIELDS = 4
"""Translation, decimation, modulation and conjugation."""


@dataclass(frozen=True)
class Entry(NotebookDisplay):
    """A class: an isolated orbit, or a family. Any function that takes a sequence takes its representative.

    A class that has been met but not certified is a draft. Its label is empty, and so is what only certifying
    fills in: the stabiliser, the dual, and the lobe ratio, which is −∞.

    Attributes:
        label: Such as 8.0.c: the length, the dimension and some letters.
        key: The score of the canonical form, by which an orbit is looked up. None for a family.
        names: What the paper calls it, and the constructions that it holds.
        dimension: Its free phases; 0 if it is isolated.
        orbit_size: How many of its sequences start with 1. None for a family.
        stabiliser: The moves (translation, decimation, modulation, conjugate) that fix the representative.
        dual: The label of its DFT.
        lobe_ratio_db: The best over the orbit. For a family, the best that a search of its parameters found.
        proof: How it is proved: contraction, field, template, structure or sampled. A draft is numerical or unsettled.
        representative: Phases in radians, of the canonical form or of one member. `sequence` has the entries.
        template: A family's `offsets` in turns and integer `directions`, as JSON holds them. See `family`.
        exact: The number field of the representative, if one was found.
        degree_above: The degree up to which none was found.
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
        """The length."""
        return len(self.representative)

    @property
    def sequence(self) -> "Complex":
        """The representative's complex entries, in an array of the caller's own."""
        from ..core.arrays import from_phases

        return from_phases(self.representative)

    @property
    def family(self) -> Template | None:
        """The family's template, with its parameters in radians. None if the class is isolated or has none."""
        return None if self.template is None else template_from(self.template)

    def _as_sequences_(self) -> object:
        return self.sequence


class EntrySummary(NamedTuple):
    """The fields of an entry that a listing shows."""

    label: str
    names: tuple[str, ...]
    dimension: int
    orbit_size: int | None
    dual: str | None
    lobe_ratio_db: float
    proof: Proof


def summarise_entry(entry: Entry) -> EntrySummary:
    """Return those fields."""
    return EntrySummary._make(getattr(entry, name) for name in EntrySummary._fields)


_IS_REQUIRED = {own.name: own.default is not None for own in fields(Entry)}
_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), allow_nan=False)


def as_record(entry: Entry) -> dict[str, Any]:
    """Return an entry's JSON object. A field whose default is None appears only when it has a value."""
    return {name: value for name, value in vars(entry).items() if value is not None or _IS_REQUIRED[name]}


def as_json(record: dict[str, Any]) -> str:
    """Return some of an entry's fields as a catalogue stores them."""
    return _ENCODER.encode(record)


def as_line(entry: Entry) -> str:
    """Return an entry's line of a catalogue file. It starts with the label and the key, which index the file."""
    return as_json(as_record(entry))


def from_record(record: Any) -> Entry:
    """Return a JSON object's entry. Raises ValueError, TypeError, LookupError or ArithmeticError if it is malformed."""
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
    if any(len(move) != _TRANSFORM_FIELDS for move in entry.stabiliser):
        raise ValueError("a move of its stabiliser does not have four numbers")
    if entry.proof not in get_args(Proof):
        raise ValueError("its proof is of no known kind")
    if (family := entry.family) and {family.n, *map(len, family.multiples)} != {entry.n}:
        raise ValueError("its template has the wrong length")
    return entry
