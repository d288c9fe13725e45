"""The figures of sequences, sets and classes, as lines and tables. A look-up of a class loads no NumPy from here."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING

from ..core.limits import MAX_DEFECT_LENGTH, MAX_INVARIANT_LENGTH
from ..core.util.text import abbreviate_list, counted
from ..properties.records import DESCRIPTIONS, Properties
from .summaries import Cell, abbreviated_names
from .terminal import truncation_notice

if TYPE_CHECKING:
    from pathlib import Path

    from ..classify.check import Measurement
    from ..properties.search import Ranking
    from ..properties.sets import IndexPair, SequenceSet

_SHOWN_PAIRS = 12

_SEARCH_NAMES_WIDTH = 17
"""With this much of the names, a table of classes fits 80 columns."""

_PROPERTY_HEADINGS = {
    "defect": "Defect",
    "butson_order": "Butson",
    "ambiguity_peak": "Ambiguity",
    "lobe_ratio_db": "ρ, dB",
    "merit_factor": "Merit",
    "papr_db": "PAPR, dB",
}
PROPERTY_NOUNS = {
    "defect": "defect",
    "butson_order": "Butson order",
    "ambiguity_peak": "ambiguity peak",
    "lobe_ratio_db": "lobe ratio",
    "merit_factor": "merit factor",
    "papr_db": "PAPR",
}
_SORT_ONLY_HEADINGS = {
    "structure": "Structure",
    "dimension": "Dimension",
    "orbit_size": "Orbit size",
    "symmetries": "Symmetries",
}
"""A table has such a column only when it is sorted by it."""


def format_property(name: str, value: float) -> str:
    return f"{value:.{DESCRIPTIONS[name].decimals}f}"


def _why_missing(name: str, n: int) -> str:
    if n > (MAX_DEFECT_LENGTH if name == "defect" else MAX_INVARIANT_LENGTH):
        return f"too long for the {PROPERTY_NOUNS[name]}"
    return "its digits show no Butson order" if name == "butson_order" else f"{PROPERTY_NOUNS[name]} not settled"


def _property_phrases(result: "Measurement") -> Iterator[str]:
    for name in ("merit_factor", "papr_db", "ambiguity_peak", "defect", "butson_order"):
        if (value := getattr(result, name)) is not None:
            unit = " dB" if name == "papr_db" else ""
            yield f"{PROPERTY_NOUNS[name]} {format_property(name, value)}{unit}"
        elif result.cazac:
            yield _why_missing(name, result.n)


def measurement_lines(result: "Measurement", place: str) -> Iterator[str]:
    """Yield a row's lines of `check`."""
    yield f"{place}: length {result.n}, {'CAZAC' if result.cazac else 'not CAZAC'}"
    figures = f"D = {result.discrepancy:.3g}: modulus {result.amplitude_error:.3g}"
    figures += f" + autocorrelation {result.correlation_error:.3g}, worst at lag {result.worst_lag}"
    if result.rho_db is not None:
        figures += f"; lobe ratio {result.rho_db:.2f} dB"
    if result.cazac or not result.guessed:
        yield f"  {figures}"
        if words := "; ".join(_property_phrases(result)):
            yield f"  {words}"
    yield f"  {result.reason}"


def set_lines(found: "SequenceSet", rows: "Sequence[Measurement]", show_all: bool) -> Iterator[str]:
    """Yield a set's lines of `check`. `rows` are all of the input's, and name its sequences."""
    is_one_file = len({row.source for row in rows}) == 1

    def named(pair: "IndexPair") -> str:
        ends = (str(rows[i].row) if is_one_file else f"{rows[i].source} row {rows[i].row}" for i in pair)
        return f"({', '.join(ends)})"

    total = found.count * (found.count - 1) // 2
    yield f"The {found.count:,} sequences of length {found.n}, as a set:"
    yield f"  worst cross-correlation {found.worst:.4f}, of rows {named(found.worst_pair)} at lag {found.worst_lag}"
    yield f"  Welch bound {found.welch_bound:.4f}; no CAZAC sequences do better than 1/√n = {found.cazac_bound:.4f}"
    if found.worst_autocorrelation > found.worst:
        yield f"  an autocorrelation is worse, at {found.worst_autocorrelation:.4f}, and the bound covers both"
    for kind, pairs in ("orthogonal", found.orthogonal), ("unbiased", found.unbiased):
        if len(pairs) == total > 1:
            yield f"  {kind} pairs: all {total:,}"
        elif show_all or len(pairs) <= _SHOWN_PAIRS:
            yield f"  {kind} pairs: {', '.join(map(named, pairs)) or 'none'}"
        else:
            yield f"  {kind} pairs: {abbreviate_list(list(map(named, pairs)), _SHOWN_PAIRS)}; --all shows them"
    yield f"  those are judged to within {found.tolerance:.1g}"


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


def search_table(items: Iterable[Properties], sort: str) -> tuple[list[str], Iterator[list[Cell]]]:
    """Return the table of `catalogue search`."""
    extra = [sort] if sort in _SORT_ONLY_HEADINGS else []

    def cells(found: Properties) -> list[Cell]:
        values = ((name, getattr(found, name)) for name in _PROPERTY_HEADINGS)
        figures = [None if value is None else format_property(name, value) for name, value in values]
        return [
            found.label,
            abbreviated_names(found.names, _SEARCH_NAMES_WIDTH),
            *(getattr(found, name) for name in extra),
            *figures,
        ]

    return ["Label", "Names", *(_SORT_ONLY_HEADINGS[name] for name in extra), *_PROPERTY_HEADINGS.values()], map(
        cells, items
    )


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


def properties_table(items: Iterable[Properties]) -> tuple[list[str], Iterator[list[Cell]]]:
    """Return every property of some classes for a file, under its JSON key."""
    names = [field.name for field in fields(Properties)]

    def cell(value: Cell | tuple[str, ...]) -> Cell:
        return ", ".join(value) if isinstance(value, tuple) else value

    return names, ([cell(getattr(found, name)) for name in names] for found in items)
