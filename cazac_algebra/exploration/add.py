"""`add_classes`: certifying the uncatalogued classes that `classify` found, and storing them in a user's catalogue."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..catalogue.catalogue import Catalogue
from ..catalogue.entry import Entry
from ..catalogue.merge import store_entries
from ..catalogue.storage.directory import locked
from ..certification.entries import certify_drafts
from ..classification.matcher import Matcher
from ..classification.results import AnyClassification, Classification
from ..core.arrays import from_phases
from ..core.errors import require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.limits import MAX_SHORT_LENGTH
from ..core.util.progress import Progress, silent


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
    with locked(Path(directory)):
        catalogue = Catalogue(directory)
    unlabelled = {v.class_index: v for v in result.sequences or () if v and v.label is None}

    def map_with_progress(
        certified: Callable[[Entry], Entry | None], drafts: Sequence[Entry]
    ) -> Iterator[Entry | None]:
        for done, draft in enumerate(drafts):
            progress(f"Certifying classes of length {draft.n}", done, len(drafts))
            yield certified(draft)

    added: list[str] = []
    matcher = Matcher(catalogue)
    for n in sorted({v.n for v in unlabelled.values() if v.n <= MAX_SHORT_LENGTH}):
        solutions = from_phases(np.array([v.representative for v in unlabelled.values() if v.n == n]))
        if entries := certify_drafts(matcher, n, matcher.classes_of(solutions), map_with_progress)[0]:
            added += store_entries(Path(directory), n, entries).values()
    return added
