"""The closed forms that are quick enough to work out for every build. `cazac exact` tries harder."""

from typing import TypedDict

from ...catalogue.catalogue import Catalogue
from ...catalogue.entry import Entry
from ...core.arrays import phases_of
from ...core.util.progress import silent
from ...families.structure.records import StructureRecord
from ...families.templates.discovery import as_turns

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
