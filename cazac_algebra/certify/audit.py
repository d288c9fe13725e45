"""Re-proving a catalogue. This file loads it, seeks the evidence and words the outcome; the checker decides."""

import random
from collections.abc import Iterator, Sequence
from typing import Any

from ..catalogue.entry import as_record
from ..catalogue.holding import Overlay
from ..catalogue.store import Catalogue, proved_classes, require_overlay
from ..checker.catalogue.audit import Audit, CatalogueFile, StoredLength, audit_length
from ..checker.catalogue.entries import ROOT_DECIMALS, EvidenceSearch
from ..checker.equivalence.novelty import LookUp
from ..core.arrays import from_phases
from ..core.errors import require
from ..core.inputs.arguments import check_arguments
from ..core.util.notebook import Answers
from ..core.util.progress import Progress, silent
from .by_structure import by_structure
from .inputs import candidate_from_doubles
from .routes import by_contraction, rounded_phases
from .standing import record_look_up
from .trees import UnprovedPart, structure_near
from .verify import Finding


def _find_root(entry: Any) -> list[str] | None:
    (argument,) = by_contraction(entry["representative"])
    return rounded_phases(argument, from_phases(entry["representative"]), ROOT_DECIMALS)


def _find_tree(entry: Any) -> Any:
    x = from_phases(entry["representative"])
    found = structure_near(x, 0.0, loose=False)
    try:
        return None if found is None else by_structure(found, candidate_from_doubles(x, 0.0), ROOT_DECIMALS).evidence
    except UnprovedPart:
        return None


def _stored_length(catalogue: Catalogue, n: int, look_up: LookUp) -> StoredLength:
    holding = require_overlay(catalogue, n)

    def look_up_all(labels: Sequence[str]) -> list[Any]:
        numbers = holding.numbers_of(labels)
        entries = iter(holding.entries_at([number for number in numbers if number is not None]))
        return [None if number is None else as_record(next(entries)) for number in numbers]

    for shelf in holding.shelves:
        shelf.check_index()
    files = [CatalogueFile(str(shelf.path), shelf.header, len(shelf), shelf.records_at) for shelf in holding.shelves]
    return StoredLength(n, files, holding.repeats, proved_classes(catalogue, n), look_up, look_up_all)


def _sample_labels(holding: Overlay, size: int | None, seed: int) -> set[str] | None:
    """Return the labels of so many isolated entries, or None for all."""
    if size is None:
        return None
    families = set(holding.families(with_repeats=True))
    spare = min(holding.stored, size + len(families) + len(holding.repeats))
    numbers = random.Random(f"{seed}/{holding.n}").sample(range(holding.stored), spare)
    labels = holding.labels_at([number for number in numbers if number not in families])
    return set(list(dict.fromkeys(labels))[:size])


def _audit_clauses(audit: Audit) -> Iterator[str]:
    if not (entries := audit.counted):
        yield "it has no entries, so nothing was checked"
        return
    yield f"{audit.proved:,} of {entries:,} entries re-proved"
    if unchosen := entries - audit.proved - audit.sampled:
        yield f"{unchosen:,} outside the sample were only read and compared"
    if audit.sampled:
        yield f"of {audit.sampled:,} more, filed as sampled families, one point is proved and the dimension is not"
        yield "no two are equivalent, except perhaps where one is sampled"
    else:
        yield "no two are equivalent"
    if audit.unbounded:
        yield f"of the interleaved families, {audit.unbounded:,} might lie in a larger continuum"
    if repeats := audit.copies - audit.sampled_copies:
        yield f"{repeats:,} more in the user's folder only repeat them"
    if audit.sampled_copies:
        yield (
            f"of {audit.sampled_copies:,} more in the user's folder, filed as sampled families, the sample meets a "
            "listed family and the dimension is not proved"
        )


def _audit_findings(stored: StoredLength, sample: set[str] | None, progress: Progress) -> list[Finding]:
    """Return the faults of a length, or else the one finding that none was found."""

    def step(done: int, total: int) -> None:
        progress(f"Verifying length {stored.n}", done, total)

    audit = audit_length(stored, sample, EvidenceSearch(_find_root, _find_tree), step)
    if audit.faults:
        return [Finding(subject, False, None, reason) for subject, reason in audit.faults]
    reason = "; ".join(_audit_clauses(audit))
    return [Finding(f"length {stored.n}", True, "proved" if audit.is_whole else "undecided", reason)]


@check_arguments
def verify_catalogue(
    n: int | None = None,
    *,
    sample: int | None = None,
    seed: int = 0,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> Answers[Finding]:
    """Prove again that each entry of a catalogue is CAZAC and is as described, and that no two are equivalent.

    Args:
        n: The length to check; all of them by default.
        sample: How many isolated entries of each length to re-prove; all by default. Every family is always
            re-proved, and every pair compared.
        seed: Fixes which entries are in the sample.
        catalogue: The catalogue to check; the shipped one by default.
        progress: Told what is being done, how much is done, and the total.

    Returns:
        A list with a finding for each fault, and one for each length that has none. It is true only if it is not
        empty, and there is no fault. A length's `verdict` is "proved" if every entry was. It is "undecided" if the
        length has no entry, or a sampled family, or if `sample` left an entry out.

    Example:
        >>> findings = verify_catalogue(5)
        >>> bool(findings), findings[0].reason
        (True, '2 of 2 entries re-proved; no two are equivalent')
    """
    require(n is None or n >= 2, f"the length must be at least 2, not {n}")
    require(sample is None or sample > 0, "the sample must hold at least one entry")
    catalogue = catalogue or Catalogue()
    look_up = record_look_up(catalogue, Catalogue())  # a part keeps its shipped label where that catalogue is left out
    findings: Answers[Finding] = Answers()
    for length in catalogue.lengths() if n is None else [n]:
        stored = _stored_length(catalogue, length, look_up)
        findings += _audit_findings(stored, _sample_labels(require_overlay(catalogue, length), sample, seed), progress)
    return findings
