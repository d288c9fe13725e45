"""`add_classes`: certifying the uncatalogued classes that `classify` found, and storing them in a user's catalogue."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..catalogue.catalogue import Catalogue
from ..catalogue.entry import Entry
from ..catalogue.merge import store_entries
from ..catalogue.storage.directory import locked
from ..certification.entries import certify_drafts
from ..classification.matcher import Matcher
from ..classification.results import AnyClassification, Classification, Verdict
from ..core.arrays import from_phases
from ..core.errors import require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.limits import MAX_SHORT_LENGTH
from ..core.util.progress import Progress, silent


class Addition(NamedTuple):
    """What was done with the rows of a classification.

    Attributes:
        labels: The labels of the classes that were filed, duals included.
        left_out: Each row that still has no label, with the reason.
    """

    labels: list[str]
    left_out: list[tuple[Verdict, str]]


@check_arguments
def add_classes(result: AnyClassification, directory: FilePath, *, progress: Progress = silent) -> list[str]:
    """Certify each class of a classification that has no label, and file it with its dual.

    A class that cannot be certified, or is longer than 64, is left out, and so still has no label.

    Args:
        result: What `classify` returned, without `summary`.
        directory: The user's catalogue. It is created if need be.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        The labels added.

    Example:
        >>> import tempfile, cazac_algebra as cz
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     [label[:7] for label in add_classes(cz.classify(cz.construct("bjorck", 29)), folder)]
        ['29.0.u-']
    """
    require(isinstance(result, Classification), f"result must be what `classify` returned, not {result!r:.60}")
    require(result.sequences is not None, "adding classes needs the rows, which a summary does not keep")
    return file_classes(result.sequences or (), Path(directory), progress).labels


def file_classes(verdicts: Sequence[Verdict], directory: Path, progress: Progress) -> Addition:
    """Do the work of `add_classes` for the verdicts of one classification, and account for every unlabelled row."""
    with locked(directory):
        matcher = Matcher(Catalogue(directory))
    unlabelled = [verdict for verdict in verdicts if verdict.label is None]
    examples = {v.class_index: v for v in unlabelled if v and v.n <= MAX_SHORT_LENGTH}

    def map_with_progress(certify: Callable[[Entry], Entry | None], drafts: Sequence[Entry]) -> Iterator[Entry | None]:
        for done, draft in enumerate(drafts):
            progress(f"Certifying classes of length {draft.n}", done, len(drafts))
            yield certify(draft)

    labels: list[str] = []
    certified: set[int | None] = set()
    for n in sorted({verdict.n for verdict in examples.values()}):
        own = [verdict for verdict in examples.values() if verdict.n == n]
        numbers = matcher.classes_of(from_phases(np.array([verdict.representative for verdict in own])))
        if entries := certify_drafts(matcher, n, numbers, map_with_progress)[0]:
            labels += store_entries(directory, n, entries).values()
        for verdict, number in zip(own, numbers, strict=True):
            if number is not None and matcher.classes(n)[number].label:
                certified.add(verdict.class_index)
    return Addition(labels, [(v, _why_left_out(v)) for v in unlabelled if v.class_index not in certified])


def _why_left_out(verdict: Verdict) -> str:
    if not verdict:
        return "it is not CAZAC" if verdict.status == "not_cazac" else "its class is undecided"
    if verdict.n > MAX_SHORT_LENGTH:
        return f"its length is {verdict.n:,}, and a catalogue holds lengths up to {MAX_SHORT_LENGTH}"
    return "its class could not be certified"
