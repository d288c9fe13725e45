"""A classification in the terminal: sentences for a few rows, a table for many, and then the classes."""

from collections.abc import Sequence

from ...classification.results import AnyClassification, SequenceClass, Verdict
from ...families.registry import title
from .. import tables as summaries
from ..tables import Cell, ResultTable
from .printing import MAX_LISTED, fits_terminal, print_table, row_location, say, truncated_listing

_MAX_SENTENCE_ROWS = 10
"""This many sentences, which often wrap, still fit one screen with the table of their classes."""

_UNKNOWN = "with no label or name"

_NAME_WIDTH = 16
"""A row's number says which it is, so a long name may be clipped to keep the table narrow."""


def _sentence(verdict: Verdict) -> str:
    line = f"{row_location(verdict)}: {verdict.status}: {verdict.reason}"
    return line if verdict.witness is None else f"{line}; witness {verdict.witness}"


def _known_as(verdict: Verdict) -> str:
    """Return the formula that gives the row itself, or else the first name of its class."""
    if formula := verdict.construction:
        settings = [f"{key} {value}" for key, value in formula.items() if isinstance(value, int) and value]
        return ", ".join([title(formula), *settings])
    return verdict.entry.names[0] if verdict.entry and verdict.entry.names else ""


def _compact_table(verdicts: Sequence[Verdict], *, with_files: bool, with_witnesses: bool) -> ResultTable:
    rows: list[list[Cell]] = [
        [
            v.source if with_files else None,
            v.row,
            summaries.clipped(v.name, _NAME_WIDTH),
            v.n,
            v.status,
            v.label or f"(class {v.class_index})",
            str(v.witness) if with_witnesses and v.witness is not None else None,
            _known_as(v),
        ]
        for v in verdicts
    ]
    return summaries.without_empty_columns(
        (["File", "Row", "Name", "n", "Status", "Class", "Witness", "Known as"], rows)
    )


def _show_table(verdicts: Sequence[Verdict], with_files: bool) -> None:
    """Print rows that have a class. Their witnesses give way if the table would be too wide."""
    whole = _compact_table(verdicts, with_files=with_files, with_witnesses=True)
    if fits_terminal(whole):
        print_table(whole)
    else:
        print_table(_compact_table(verdicts, with_files=with_files, with_witnesses=False))
        say("The witnesses do not fit; --table FILE or --json gives them")


def _show_novelty_reasons(verdicts: Sequence[Verdict]) -> None:
    """The reason says how much "new" is worth, so it is never left out. Rows that share one share a line."""
    by_reason: dict[str, list[Verdict]] = {}
    for verdict in verdicts:
        if verdict.status == "new":
            by_reason.setdefault(verdict.reason, []).append(verdict)
    for reason, (first, *others) in by_reason.items():
        where = f"{row_location(first)} and {len(others):,} more above" if others else row_location(first)
        say(f"{where}: new: {reason}")


def _show_rows(verdicts: Sequence[Verdict], show_all: bool) -> None:
    if len(verdicts) <= _MAX_SENTENCE_ROWS:
        say(*map(_sentence, verdicts))
        return
    has_several_files = len({verdict.source for verdict in verdicts}) > 1
    with truncated_listing(
        verdicts, "rows", show_all, lambda v: v.status, first=("not_cazac", "undecided", "new")
    ) as listed:
        shown = list(listed)
        if classified := [verdict for verdict in shown if verdict]:
            _show_table(classified, has_several_files)
            _show_novelty_reasons(classified)
        say(*(_sentence(verdict) for verdict in shown if not verdict))
    say("")


def _class_kind(found: SequenceClass) -> str:
    if found.label is None and not found.names:
        return _UNKNOWN
    return summaries.class_kind(found.dimension, found.names)


def _show_classes(result: AnyClassification, show_all: bool) -> None:
    """Where some classes must be left out, they are the rarest."""
    header, rows = summaries.class_table(result, brief=True)
    pairs = list(zip(result.classes, rows, strict=True))
    if len(pairs) > MAX_LISTED and not show_all:
        pairs.sort(key=lambda pair: -pair[0].count)
    first = (_UNKNOWN, *summaries.NOTABLE_KINDS)
    with truncated_listing(pairs, "classes", show_all, lambda pair: _class_kind(pair[0]), first) as shown:
        print_table((header, [row for _, row in shown]))


def show_classification(result: AnyClassification, show_all: bool) -> None:
    """Print the rows, unless it is a summary; the classes; and the count of each status."""
    if result.sequences:
        _show_rows(result.sequences, show_all)
    if result.classes:
        _show_classes(result, show_all)
    say(summaries.status_counts(result))
