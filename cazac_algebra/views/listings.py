"""The long listings of the catalogue, `certify`, `verify` and `solve`, and what each keeps in view when it is cut."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from . import summaries
from .terminal import print_table, say, truncated_listing

if TYPE_CHECKING:
    from ..catalogue.entry import EntrySummary
    from ..certification.certificates.certify import Certificate
    from ..certification.verify import Finding
    from .documents import SolutionsDocument

_SHOWN_DIGITS = 100
"""A phase with more decimals than this is cut, so that it stays on one line."""

_UNLABELLED = "proved but unlabelled"


def show_entries(briefs: "Iterable[EntrySummary]", show_all: bool) -> None:
    """Print the classes of a length. Families and named classes are the last to be left out."""
    with truncated_listing(
        briefs, "classes", show_all, lambda b: summaries.class_kind(b.dimension, b.names), summaries.NOTABLE_KINDS
    ) as shown:
        print_table(summaries.entry_table(shown))


def _show_phases(phases: Sequence[str], radius: str | None, digits: int, show_all: bool) -> None:
    heading = f"Phases in radians, each within {radius}"
    if digits > _SHOWN_DIGITS:
        heading += " (--json or -o gives every digit)"
    say(f"{heading}:")
    width = len("0.") + _SHOWN_DIGITS
    with truncated_listing(phases, "phases", show_all) as shown:
        say(*(f"  {phase}" if len(phase) <= width else f"  {phase[:width]}…" for phase in shown))


def _certificate_kind(certificate: "Certificate") -> str:
    return _UNLABELLED if "distinct_from" in certificate.record.get("catalogue", {}) else certificate.verdict


def show_certificates(results: "Sequence[Certificate]", digits: int, show_all: bool) -> None:
    """Print the verdicts of `certify`. A lone certificate shows its phases too."""
    with truncated_listing(
        results, "certificates", show_all, _certificate_kind, ("refuted", "undecided", _UNLABELLED)
    ) as shown:
        say(*(f"{result.record['source']}: {result.verdict}: {result.reason}" for result in shown))
    if len(results) == 1 and results[0].phases:
        _show_phases(results[0].phases, results[0].radius, digits, show_all)


def _finding_line(finding: "Finding") -> str:
    standing = f"valid, {finding.verdict}" if finding.valid else "INVALID"
    return f"{finding.subject}: {standing}: {finding.reason}"


def _finding_kind(finding: "Finding") -> str:
    if not finding.valid:
        return "INVALID"
    return "new" if finding.new else str(finding.verdict)


def show_findings(findings: "Iterable[Finding]", show_all: bool) -> None:
    """Print what `verify` or `catalogue verify` found."""
    with truncated_listing(
        findings, "findings", show_all, _finding_kind, ("INVALID", "undecided", "refuted", "new")
    ) as shown:
        say(*map(_finding_line, shown))


def _show_solutions(document: "SolutionsDocument", show_all: bool) -> None:
    """Print what `solve` found."""
    points, families = document["points"], document["families"]
    with truncated_listing(points, "isolated solutions", show_all) as shown_points:
        for point in shown_points:
            values = ", ".join(f"{name} = {value}" for name, value in point["values"].items())
            say(f"{point['label'] or 'unlabelled'}: {values}")
    with truncated_listing(families, "families", show_all) as shown_families:
        for family in shown_families:
            say(f"{family['label'] or 'unlabelled'}: ({', '.join(family['phases'])}), proved for all parameters")
    total = f"At least {len(points)} isolated solutions and {len(families)} families"
    if document["curved_samples"]:
        total += ", and a continuum with no template"
    say(total)
