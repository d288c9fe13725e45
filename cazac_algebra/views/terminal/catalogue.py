"""One class as `catalogue show` prints it. This stands alone, so that a look-up loads no other view."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from ...catalogue.entry import Entry
from ...core.util.text import abbreviate_list, counted
from ...families.structure.records import StructureRecord
from ...families.templates.template import phase_texts
from ...properties.records import DESCRIPTIONS, Properties
from .. import tables as summaries
from ..tables import PROPERTY_NOUNS, format_property
from .printing import print_table, truncated_listing, truncation_notice

if TYPE_CHECKING:
    from pathlib import Path

    from ...catalogue.entry import EntrySummary
    from ...catalogue.storage.base import Run
    from ...properties.search import Ranking


def exploration_lines(run: "Run") -> Iterator[str]:
    """Yield what `explore` met, and what it is likely to have missed."""
    yield "Classes met, by starts: " + ", ".join(f"{found:,} by {tried:,}" for tried, found in run["discovery"])
    classes, share = run["unseen_classes"], run["unseen_share"]
    yield f"Estimated still unseen: {classes:,.0f} classes, and {share:.4%} of random solutions"


def show_entries(briefs: "Iterable[EntrySummary]", show_all: bool) -> None:
    """Print the classes of a length. Families and named classes are the last to be left out."""
    with truncated_listing(
        briefs, "classes", show_all, lambda b: summaries.class_kind(b.dimension, b.names), summaries.NOTABLE_KINDS
    ) as shown:
        print_table(summaries.entry_table(shown))


def _property_facts(found: Properties) -> dict[str, str]:
    """Return a class's figures for `catalogue show`, each with what it is a figure of."""
    facts = {}
    for name, description in DESCRIPTIONS.items():
        value, scope = getattr(found, name), description.of_family if found.dimension else description.of_orbit
        if value is not None:
            facts[description.title] = f"{format_property(name, value):8} {scope}"
        else:
            facts[description.title] = "none" if name == "butson_order" else "not settled in double precision"
    return facts


def search_caveats(found: "Ranking") -> Iterator[str]:
    """Yield whatever keeps the result of a search from meaning what it seems to."""
    if len(found.figures) > 1:
        titles = " and the ".join(PROPERTY_NOUNS[name] for name in found.figures)
        yield f"The {titles} may each be attained by another sequence of a class; `cazac check` measures one"
    if found.has_family:
        yield "A family's figures may each be another member's, and that member need not bear its names"
    if found.doubtful_families:
        families = abbreviate_list(found.doubtful_families)
        yield f"A family goes by its least Butson order and its generic defect. Members may have others: {families}"
    if not found.is_complete:
        yield "Not every length that was searched is proved complete, so other classes may exist"


def search_totals(found: "Ranking", shown: int, output: "Path | None", table: "Path | None") -> Iterator[str]:
    """Yield the lines under the table of `catalogue search`."""
    if not found:
        yield "No catalogued class matches" + (", and nothing was written" if output or table else "")
        return
    if shown < len(found):
        yield truncation_notice(shown, len(found), "classes")
    elif shown < found.passed:
        yield f"The first {shown:,} of {found.passed:,} classes"
    if output:
        line = f"Wrote {counted(len(found), 'sequence')} to {output}"
        if found.field in DESCRIPTIONS:
            line += f", each with its class's {PROPERTY_NOUNS[found.field]}"
        yield line
    if table:
        yield f"Wrote the properties to {table}"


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
