"""A length's classes as data files. They are scripts, since a page that is opened from a folder can load nothing else.

A shard is two files: `rows-K.js`, which the length's table shows, and `details-K.js`, which a class's page adds.
"""

import json
import struct
from base64 import b64encode
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypedDict

from ...catalogue.catalogue import Catalogue, shipped_overlay
from ...catalogue.entry import Entry
from ...catalogue.labels import label_sort_key
from ...catalogue.overlay import Overlay
from ...catalogue.storage.base import chunked
from ...core.arrays import phases_of
from ...core.util.progress import silent
from ...core.util.text import printable
from ...families.structure.records import StructureRecord
from ...families.templates.discovery import as_turns
from ...families.templates.template import is_rational, phase_texts
from ...properties.records import DESCRIPTIONS, Properties
from ...properties.table import properties_at

SHARD_CLASSES = 1024
"""A class's page loads one shard, which is under half a megabyte at length 26."""

_ENTRY_COLUMNS = ("label", "names", "shipped", "dimension", "orbit_size", "dual", "structure", "symmetries", "symmetry")
COLUMNS = (*_ENTRY_COLUMNS, *DESCRIPTIONS)

_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False)  # which spells out all that is not ASCII


class Shard(NamedTuple):
    """How many classes a shard holds, and the least and the greatest of their labels."""

    classes: int
    first: str
    last: str


def write_data(site: Path, name: str, value: object) -> None:
    """Write a value where `load(name)`, in static/data.js, finds it."""
    path = site / "data" / f"{name}.js"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(f"receive({_ENCODER.encode(name)},{_ENCODER.encode(value)});\n".encode())


def _table_row(properties: Properties, is_shipped: bool) -> list[object]:
    values = vars(properties) | {
        "names": list(map(printable, properties.names)),
        "dual": properties.dual and printable(properties.dual),
        "shipped": is_shipped,
    }
    return [values[name] for name in COLUMNS]


def _structure_details(record: StructureRecord) -> dict[str, Any]:
    """Return a structure without the phases of its parts, and with their text made harmless."""
    parts = [
        {
            "n": part["n"],
            "label": part["label"] and printable(part["label"]),
            "names": list(map(printable, part["names"])),
            "structure": part["structure"] and _structure_details(part["structure"]),
        }
        for part in record.get("parts", ())
    ]
    return {**record, "parts": parts}


def _base64_doubles(phases: Sequence[float]) -> str:
    """Return little-endian doubles in base 64. As decimals they would be most of the site, and 70 % larger."""
    return b64encode(struct.pack(f"<{len(phases)}d", *phases)).decode()


def _details(entry: Entry, catalogue: Catalogue, is_shipped: bool) -> dict[str, Any]:
    """Return what only a class's own page shows. A user's entry gets no closed form: there may be millions."""
    family = entry.family
    details = {
        "phases": _base64_doubles(entry.representative),
        "proof": entry.proof,
        "stabiliser": entry.stabiliser if len(entry.stabiliser) > 1 else None,
        "structure": entry.structure and _structure_details(entry.structure),
        "field": entry.exact,
        "degree_above": entry.degree_above,
        "template": family and {"phases": phase_texts(family), "is_rational": is_rational(family)},
        "closed": _closed_form(entry, catalogue) if is_shipped else None,
    }
    return {name: value for name, value in details.items() if value is not None}


def write_shards(site: Path, catalogue: Catalogue, holding: Overlay) -> Iterator[Shard]:
    """Write the shards of a length, and yield each when it is written."""
    shipped = shipped_overlay(holding).stored
    groups = (
        numbers[first : first + SHARD_CLASSES]
        for numbers in holding.chunks()
        for first in range(0, len(numbers), SHARD_CLASSES)
    )
    for place, numbers in enumerate(groups):
        marks = [number < shipped for number in numbers]
        entries = zip(holding.entries_at(numbers), marks, strict=True)
        details = {entry.label: _details(entry, catalogue, mark) for entry, mark in entries}
        write_data(site, f"{holding.n}/details-{place}", details)
        write_data(site, f"{holding.n}/rows-{place}", list(map(_table_row, properties_at(holding, numbers), marks)))
        yield Shard(len(numbers), min(details, key=label_sort_key), max(details, key=label_sort_key))


def label_aliases(holding: Overlay) -> dict[str, str]:
    """Return, for each label of a user's entry that repeats an earlier class, the label under which it is shown."""
    if not holding.repeats:
        return {}
    from ...catalogue.index import ClassIndex

    index = ClassIndex(holding)
    aliases: dict[str, str] = {}
    for numbers in chunked(sorted(holding.repeats)):
        entries = holding.entries_at(numbers)
        pairs = zip(entries, index.labels_of(entries), strict=True)
        aliases |= {entry.label: label for entry, label in pairs if label and label != entry.label}
    return aliases


# The closed forms that are quick enough to work out for every build. `cazac exact` tries harder.


_QUICK_DEGREE = 12
"""Closed forms take a tenth of a second in a field up to this degree, and up to a second beyond it."""

_PAPER_LENGTH = 8
"""The classes of the paper's survey are worth that second."""

_QUICK_INDEX = 2
"""The formula for three power-residue classes takes a second to state, and fills a screen."""


class ClosedForm(TypedDict):
    """The representative's phases in radians, as SymPy writes them, and in words what they rest on."""

    phases: list[str]
    basis: str


def _is_quick(structure: StructureRecord) -> bool:
    inner = (part["structure"] for part in structure.get("parts", ()))
    return structure.get("index", 0) <= _QUICK_INDEX and all(own is None or _is_quick(own) for own in inner)


def _closed_form_from_field(entry: Entry) -> ClosedForm | None:
    if entry.exact is None or (len(entry.exact["polynomial"]) - 1 > _QUICK_DEGREE and entry.n > _PAPER_LENGTH):
        return None
    from ...certification.exact.closed_forms import ProvedField  # it loads SymPy

    field = ProvedField(entry.exact, entry.sequence)
    phases = field.phases(silent)
    if any(phase is None for phase in phases):
        return None
    return {"phases": list(map(str, phases)), "basis": f"They are {field.reason}."}


def _closed_form_from_structure(entry: Entry, catalogue: Catalogue) -> ClosedForm | None:
    if not (entry.names or entry.structure):
        return None
    if not (as_turns(phases_of(entry.sequence)) or (entry.structure and _is_quick(entry.structure))):
        return None
    from ...certification.exact.structured_forms import StructuredForms  # it loads SymPy

    closed = StructuredForms(catalogue, of_class=lambda part: None).of_isolated(entry.sequence)
    if closed is None:
        return None
    return {"phases": list(map(str, closed.phases)), "basis": f"They rest on {closed.basis}."}


def _closed_form(entry: Entry, catalogue: Catalogue) -> ClosedForm | None:
    """Return an isolated class's closed form, if its number field or its structure gives it quickly."""
    return None if entry.dimension else _closed_form_from_field(entry) or _closed_form_from_structure(entry, catalogue)
