"""Results as a header and rows of cells, for the terminal, a table file or a page."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING

from ..properties.records import DESCRIPTIONS, Properties

if TYPE_CHECKING:
    from ..catalogue.catalogue import LengthSummary
    from ..catalogue.entry import EntrySummary
    from ..classification.results import AnyClassification
    from ..paper.claims import Claim
    from ..waveforms.radar import RadarSequence


Cell = str | int | float | None
ResultTable = tuple[list[str], list[list[Cell]]]

NOTABLE_KINDS = ("families", "named")
"""The kinds of class that a cut listing keeps first."""

_NAMES_WIDTH = 23
"""What a table of classes can spare for names, and still fit 80 columns."""


def clipped(text: str, width: int) -> str:
    """Return text of at most this width."""
    return text if len(text) <= width else f"{text[: width - 1]}…"


def abbreviated_names(names: Sequence[str], width: int = _NAMES_WIDTH) -> str:
    """Return as many names as fit a narrow column, at least one, and a count of the rest.

    >>> abbreviated_names(["P", "Popović", "Zadoff-Chu", "Wiener"])
    'P, Popović +2'
    """
    for count in range(len(names), 0, -1):
        rest = f" +{len(names) - count}" if count < len(names) else ""
        text, room = ", ".join(names[:count]), width - len(rest)
        if len(text) <= room or count == 1:
            return clipped(text, room) + rest
    return ""


def class_kind(dimension: int | None, names: Sequence[str]) -> str:
    """Say what a class is counted as, when a listing leaves it out."""
    if dimension:
        return "families"
    return "named" if names else "unnamed"


def without_empty_columns(summary: ResultTable) -> ResultTable:
    """Return the columns in which some row has something."""
    header, rows = summary
    used = [index for index in range(len(header)) if any(row[index] not in (None, "") for row in rows)]
    return [header[index] for index in used], [[row[index] for index in used] for row in rows]


def class_table(result: "AnyClassification", *, brief: bool = False) -> ResultTable:
    """Return each class met, with its count and share. With `brief`, a long list of names is cut."""
    total = sum(result.statuses.values())
    rows: list[list[Cell]] = [
        [
            c.n,
            " + ".join(c.labels) or f"(class {index})",
            abbreviated_names(c.names) if brief else ", ".join(c.names),
            "singular" if c.dimension is None else c.dimension,
            c.orbit_size or "family",
            c.count,
            f"{100 * c.count / total:.1f} %",
        ]
        for index, c in enumerate(result.classes)
    ]
    return ["n", "Class", "Names", "Dimension", "Orbit size", "Count", "Share"], rows


def verdict_table(result: "AnyClassification") -> ResultTable:
    """Return each input row's verdict."""
    rows: list[list[Cell]] = [
        [
            v.source,
            v.row,
            v.name,
            v.n,
            v.status,
            v.label,
            None if v.guessed and not v else v.discrepancy,
            v.distance,
            None if v.witness is None else str(v.witness),
            v.reason,
        ]
        for v in result.sequences or ()
    ]
    return ["File", "Row", "Name", "n", "Status", "Label", "Discrepancy", "Distance", "Witness", "Reason"], rows


def status_counts(result: "AnyClassification") -> str:
    """Return how many rows have each status."""
    return ", ".join(f"{count:,} {status}" for status, count in result.statuses.items())


def entry_table(items: "Iterable[EntrySummary]") -> tuple[list[str], Iterator[list[Cell]]]:
    """Return catalogue entries, as they are read."""
    rows: Iterator[list[Cell]] = (
        [e.label, abbreviated_names(e.names), e.orbit_size or "family", e.dual, f"{e.lobe_ratio_db:.3f}", e.proof]
        for e in items
    )
    return ["Label", "Names", "Orbit size", "Dual", "Best ρ, dB", "Proof"], rows


def _family_counts(length: "LengthSummary", bound: str) -> str:
    """Count the families. Sampled ones stand apart, since neither their dimension nor their number is proved."""
    proofs = [(entry.dimension, entry.proof) for entry in length.families]
    dimensions = [dimension for dimension, proof in proofs if proof != "sampled"]
    counts = ", ".join(f"{dimensions.count(d)} of dimension {d}" for d in sorted(set(dimensions)))
    clauses = [bound + counts] if dimensions else []
    if sampled := len(proofs) - len(dimensions):
        clauses.append(f"{sampled} sampled")
    return "; ".join(clauses) or ("none found" if bound else "none")


def _census_row(length: "LengthSummary") -> list[Cell]:
    bound = "" if length.completeness == "proved" else "at least "
    holdout = next((run["holdout"] for run in length.runs if "holdout" in run), None)
    return [
        length.n,
        length.completeness,
        f"{bound}{length.isolated_classes:,}",
        f"{bound}{length.isolated_sequences:,}",
        _family_counts(length, bound),
        f"{sum(run['starts'] for run in length.runs):,}",
        "" if holdout is None else f"{holdout['labelled']:,} of {holdout['solutions']:,}",
    ]


def census_table(items: "Iterable[LengthSummary]") -> ResultTable:
    """Return the census: one row a length, with "at least" wherever completeness is not proved."""
    header = ["n", "Completeness", "Isolated classes", "Isolated sequences", "Families", "Starts"]
    return [*header, "Fresh solutions labelled"], list(map(_census_row, items))


def sweep_table(results: "Iterable[RadarSequence]") -> ResultTable:
    """Return the best lobe ratio of each length."""
    rows: list[list[Cell]] = [[r.n, f"{r.rho_db:.2f}", f"{r.bound_db:.2f}", r.command] for r in results]
    return ["n", "ρ, dB", "Bound", "Command"], rows


def claim_table(results: "Iterable[Claim]") -> ResultTable:
    """Return the paper's printed values beside ours."""
    words = {True: "agrees", False: "ERRATUM", None: ""}
    rows: list[list[Cell]] = [[c.place, c.claim, c.printed, c.ours, words[c.agrees]] for c in results]
    return ["Place", "Claim", "Printed", "Ours", ""], rows


def as_markdown(summary: ResultTable) -> str:
    """Return a summary of the program's own text as a Markdown table."""
    header, rows = summary
    lines: list[Sequence[Cell]] = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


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


def properties_table(items: Iterable[Properties]) -> tuple[list[str], Iterator[list[Cell]]]:
    """Return every property of some classes for a file, under its JSON key."""
    names = [field.name for field in fields(Properties)]

    def cell(value: Cell | tuple[str, ...]) -> Cell:
        return ", ".join(value) if isinstance(value, tuple) else value

    return names, ([cell(getattr(found, name)) for name in names] for found in items)
