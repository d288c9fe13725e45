"""`Matcher`, which gives sequences their classes by running the stages in matching/ in order.

`classify`, `explore` and `prove` all get their classes here.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..catalogue.catalogue import Catalogue
from ..core.arrays import Complex, Mask
from ..core.limits import MAX_SHORT_LENGTH
from .describe import ClassSummary, describe_class, summarise_class
from .matching.decompose import decompose_interleavings, decompose_irregular, decompose_long
from .matching.discover import discover
from .matching.grouping import group
from .matching.known_classes import KnownClasses
from .matching.lookup import look_up
from .matching.nearest import choose_nearest
from .matching.parts import ClassDescription, Decomposer
from .matching.rows import BatchResult, Outcome, Rows, StageResult, combine, exact_rows


class Matcher:
    """Matches batches of rows against a catalogue, and against the classes that earlier batches were found to have.

    Args:
        catalogue: The classes that have labels.
        decomposer: Classifies the parts of structured sequences. By default it uses the same catalogue.
        needs_targets: False if only the rows' classes are wanted. That spares unpacking the entries of a packed length.
    """

    def __init__(
        self, catalogue: Catalogue, decomposer: Decomposer | None = None, *, needs_targets: bool = True
    ) -> None:
        self.catalogue, self._decomposer, self._needs_targets = catalogue, decomposer, needs_targets
        self._classes: dict[int, KnownClasses] = {}
        self._descriptions: dict[tuple[int, int], ClassDescription] = {}

    @cached_property
    def decomposer(self) -> Decomposer:
        """The `Decomposer` that splits a sequence into columns or factors, and classifies those.

        By default it has a separate matcher, so the parts' classes are never added to this matcher's.
        """
        return self._decomposer or decomposer_of(self.catalogue)

    def classes(self, n: int) -> KnownClasses:
        """Return the cached index of the classes of length n: the catalogue's, and any found since."""
        if n not in self._classes:
            self._classes[n] = KnownClasses(n, self.catalogue)
        return self._classes[n]

    def description(self, n: int, number: int) -> ClassDescription:
        """Return the names, status and dimension of the class of length n with this number. The result is cached."""
        if (n, number) not in self._descriptions:
            self._descriptions[n, number] = describe_class(self.classes(n), number, self.decomposer)
        return self._descriptions[n, number]

    def summaries(self, n: int, numbers: Sequence[int]) -> list[ClassSummary]:
        """Return what a table shows of some classes of length n. A stored class's phases are not read."""
        overlay = self.classes(n).overlay
        stored = [number for number in numbers if number < overlay.stored_count]
        known = {
            number: ClassSummary(entry.label, entry.names, entry.dimension, entry.orbit_size, "known")
            for number, entry in zip(stored, overlay.summaries_at(stored), strict=True)
            if entry.proof != "sampled"  # its dimension has to be worked out
        }
        return [known.get(number) or summarise_class(self.description(n, number)) for number in numbers]

    def match(self, rows: Rows, is_plausible: Mask | None = None) -> BatchResult:
        """Return the class of each row of a batch, with the transform to it, or the reason why it has none.

        A row where the mask `is_plausible` is false is not tried, and fails as DISCREPANT (too far from CAZAC). A match
        is withdrawn if it is beyond the row's tolerance, or on an unlabelled continuum that may really be a catalogued
        one.
        """
        classes = self.classes(rows.x.shape[1])
        matches = combine(rows, self._run_stages(rows if is_plausible is None else rows[is_plausible], classes))
        if classes.n <= MAX_SHORT_LENGTH:
            matches = choose_nearest(rows, matches, classes)
        outcomes = matches.outcomes.copy()
        too_far = np.flatnonzero(matches.is_matched & (matches.distances > rows.tolerance))
        outcomes[too_far] = Outcome.TOO_FAR
        rivals = matches.rivals | {index: [int(matches.classes[index])] for index in too_far.tolist()}
        if doubtful := classes.doubtful_continua():
            outcomes[matches.is_matched & np.isin(matches.classes, doubtful)] = Outcome.UNIDENTIFIED_CONTINUUM
        return replace(matches, outcomes=outcomes, rivals=rivals)

    def classes_of(self, solutions: Complex, is_optional: Mask | bool = False) -> list[int | None]:
        """Return the class number of each exact CAZAC row of `solutions`, or None where no class is established.

        A class that is not yet known is added as a draft: an unlabelled entry, which the caller may certify. Rows
        marked `is_optional` may be given None, rather than pay for numerical continuation along a continuum.
        """
        rows = exact_rows(solutions, is_optional)
        return combine(rows, self._run_stages(rows, self.classes(solutions.shape[1]))).class_numbers

    def _run_stages(self, rows: Rows, classes: KnownClasses) -> list[StageResult]:
        """Run the four matching stages, each on the rows that the one before leaves, and return their results.

        They look rows up among the known classes, recognise formulas and structures, find whether the other solutions
        are isolated or on a continuum, and group what is unmatched into classes. Rows longer than MAX_SHORT_LENGTH skip
        the look-up.
        """
        if classes.n <= MAX_SHORT_LENGTH:
            results = [look_up(rows, classes, self._needs_targets)]
            if left := results[-1].remaining:
                results.append(decompose_interleavings(left, classes, self.decomposer))
        else:  # no catalogue is this long, and refinement is the costliest test
            results = [decompose_long(rows, self.decomposer)]
        evident = len(results)  # these rows are grouped first, so their new classes come first in the result
        if classes.n <= MAX_SHORT_LENGTH and (left := results[-1].remaining):
            results.append(decompose_irregular(left, self.decomposer))
        if left := results[-1].remaining:
            results.append(discover(left, classes))
        return [*results, group(results[:evident], classes), group(results[evident:], classes)]


class _PartMatcher(Matcher):
    """The matcher of the columns and factors of structured sequences. It matches their parts in turn itself."""

    @cached_property
    def decomposer(self) -> Decomposer:
        return Decomposer(self)


def decomposer_of(catalogue: Catalogue) -> Decomposer:
    """Return a `Decomposer`, which splits sequences into columns or factors, that classifies those by this catalogue.

    The same decomposer serves for the parts of the parts, at every depth.
    """
    return _PartMatcher(catalogue).decomposer
