"""One class as `catalogue show` prints it. This stands alone, so that a look-up loads no other view."""

from ..catalogue.entry import Entry
from ..families.structure.records import StructureRecord
from ..families.templates.template import phase_texts
from ..properties.records import Properties
from .property_lines import _property_facts


def _transform_text(translation: int, decimation: int, modulation: int, conjugate: int) -> str:
    text = f"T{translation} D{decimation} M{modulation}"
    return f"{text} C" if conjugate else text


def _exact_form_text(entry: Entry) -> str:
    if entry.exact is not None:
        return f"in a field of degree {len(entry.exact['polynomial']) - 1}"
    return f"degree above {entry.degree_above}" if entry.degree_above else ""


def _structure_text(record: StructureRecord) -> str:
    if "parts" not in record:
        return f"cyclotomic, of index {record['index']}" if "index" in record else record["kind"]
    parts = (part["label"] or f"length {part['n']}" for part in record["parts"])
    return f"{record['kind']}: {', '.join(parts)}"


def entry_lines(entry: Entry, found: Properties) -> list[str]:
    """Return one entry, a fact a line. A family's parameters are those that `classify` prints, in radians."""
    facts = {
        "Label": entry.label,
        "Names": ", ".join(entry.names),
        "Structure": _structure_text(entry.structure) if entry.structure else "",
        "Dimension": f"{entry.dimension}, not proved" if entry.proof == "sampled" else str(entry.dimension),
        "Orbit size": f"{entry.orbit_size:,}" if entry.orbit_size else "",
        "Stabiliser": ", ".join(_transform_text(*move) for move in entry.stabiliser),
        "Symmetry": ", ".join(found.symmetry),
        "Dual": entry.dual or "",
        **_property_facts(found),
        "Proof": entry.proof,
        "Exact form": _exact_form_text(entry),
        "Phases, radians": ", ".join(map(repr, entry.representative)),
    }
    if entry.family is not None:
        facts["Template, radians"] = ", ".join(phase_texts(entry.family))
    return [f"{title:17} {value}" for title, value in facts.items() if value]
