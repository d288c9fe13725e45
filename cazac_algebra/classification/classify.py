"""Naming the class of each sequence, in bounded memory when only a summary is wanted."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal, overload

import numpy as np

from ..catalogue.catalogue import Catalogue
from ..catalogue.entry import Entry
from ..core.arrays import Complex, Real, spectrum, to_unit_circle
from ..core.equations import discrepancy_parts
from ..core.errors import require
from ..core.inputs.arguments import check_arguments
from ..core.inputs.batch import Batch
from ..core.inputs.coerce import Sequences, as_batches
from ..core.inputs.precision import allowed_discrepancy, default_tolerance, discrepancy_within, rescale
from ..core.util.progress import Progress, silent
from ..families.structure.records import Status
from ..symmetry.graph import OrbitGraph
from .group import Grouping, Node
from .matching.matcher import Matcher, decomposer_of
from .matching.rows import Failure, MatchedRows
from .messages import Landings, class_title, failure_status, failure_words, matched_verdict
from .results import STATUSES, AnyClassification, Classification, SequenceClass, Verdict

if TYPE_CHECKING:
    from ..signals.diagnosis import Diagnosis


_DIAGNOSED = 1000
"""How many rows of a run have their mistakes looked for; later ones are only measured."""

_DUAL_TOLERANCE = 1e-3
"""The DFT of a representative is as exact as that is: at worst SAME_SINGULAR_POINT, and a little more."""


class Classifier:
    """One run: feed it sequences, then ask for the result."""

    def __init__(self, catalogue: Catalogue | None, tolerance: float | None, keep_rows: bool) -> None:
        is_distance = tolerance is None or 0 < tolerance <= 1
        require(is_distance, f"the tolerance is a distance above 0 and up to 1, not {tolerance}")
        self.catalogue, self.tolerance, self.keep_rows = catalogue or Catalogue(), tolerance, keep_rows
        self.grouping = Grouping()
        self._matchers: dict[int, Matcher] = {}
        self._decomposer = decomposer_of(self.catalogue)
        self._counts: dict[int, Counter[int]] = defaultdict(Counter)  # by length, and class number or Failure
        self._rows = 0
        self._verdicts: list[tuple[int, Verdict]] = []  # each with its part of the input
        self._diagnosed = 0

    def feed(self, sequences: Sequences, progress: Progress) -> None:
        """Classify some sequences."""
        for batch in as_batches(sequences, self.catalogue.__getitem__):
            x, scales = rescale(batch.x, batch.rounding)
            rows = self._match(x, batch.rounding, self.tolerance)
            numbers, counts = np.unique(rows.classes, return_counts=True)
            self._counts[batch.n].update(dict(zip(numbers.tolist(), counts.tolist(), strict=True)))
            self._rows += len(x)
            if self.keep_rows:
                self._keep(batch, x, scales, rows)
            progress("Classifying", self._rows, 0)

    def _match(self, x: Complex, rounding: Real, tolerance: float | None) -> MatchedRows:
        """Match scaled rows without counting them."""
        n, size = x.shape[1], np.add(*discrepancy_parts(x))
        if n not in self._matchers:
            self._matchers[n] = Matcher(n, self.catalogue, self._decomposer)
        if tolerance is None:
            reach, plausible = default_tolerance(size, rounding), size <= allowed_discrepancy(n, rounding)
        else:
            reach, plausible = np.full(len(x), tolerance), size <= discrepancy_within(n, tolerance)
        rows = MatchedRows(
            to_unit_circle(x), size, rounding, reach, np.where(plausible, Failure.PENDING, Failure.DISCREPANT)
        )
        self._matchers[n].match(rows)
        if tolerance is not None:  # matching saw only the phases
            rows.gaps = np.maximum(rows.gaps, np.abs(np.abs(x) - 1).max(1))
            rows.classes[(rows.classes >= 0) & (rows.gaps > tolerance)] = Failure.TOO_FAR
        return rows

    def _entry(self, n: int, number: int) -> Entry:
        return self._matchers[n].entry(number)

    def _keep(self, batch: Batch, x: Complex, scales: Real, rows: MatchedRows) -> None:
        landings = Landings(x, rows)
        guessed = batch.caveat is not None and batch.caveat.is_guess
        for i, (number, row, scale) in enumerate(
            zip(rows.classes.tolist(), batch.rows.tolist(), scales.tolist(), strict=True)
        ):
            if number >= 0:
                verdict = matched_verdict(rows, landings, i, self._matchers[batch.n])
            else:
                verdict = self._failed(x[i], rows, i, guessed)
            reason = verdict.reason
            if scale != 1 and not guessed:
                reason += f"; scaled from modulus {scale:.6g}"
            if batch.caveat:
                reason += f"; it was {batch.caveat.words}"
            verdict = replace(
                verdict, reason=reason, scale=scale, source=batch.source, row=row, name=batch.name(i), guessed=guessed
            )
            self._verdicts.append((batch.part, verdict))

    def _failed(self, x: Complex, rows: MatchedRows, i: int, guessed: bool) -> Verdict:
        failure, has_tolerance = Failure(rows.classes[i]), self.tolerance is not None
        reason = failure_words(rows, i, has_tolerance)
        if failure == Failure.DISCREPANT and guessed:
            reason = "no figures are given"
        elif failure == Failure.DISCREPANT and self._diagnosed < _DIAGNOSED:
            self._diagnosed += 1
            if words := self._diagnosis(x, float(rows.rounding[i])):
                reason += f": {words}"
        return Verdict(len(x), failure_status(failure, has_tolerance), None, reason, float(rows.discrepancy[i]))

    @cached_property
    def _diagnosis(self) -> "Diagnosis":
        from ..signals.diagnosis import Diagnosis

        return Diagnosis(self._nearest)

    def _nearest(self, x: Complex, tolerance: float) -> tuple[str, float] | None:
        rows = self._match(x[None], np.zeros(1), tolerance)
        if rows.classes[0] < 0:
            return None
        return class_title(self._entry(len(x), int(rows.classes[0]))) or "an uncatalogued class", float(rows.gaps[0])

    def _status(self, n: int, number: int) -> Status:
        if number >= 0:
            return self._matchers[n].status(number)
        return failure_status(Failure(number), self.tolerance is not None)

    def _join_dual(self, node: Node) -> None:
        """Add the edge from a class to that of its DFT, unless that is itself or cannot be placed."""
        dual = spectrum(self.grouping.entries[node].sequence)
        number = int(self._match(dual[None], np.zeros(1), _DUAL_TOLERANCE).classes[0])
        if number >= 0 and number != node.number:
            self.grouping.graph.join(node, self.grouping.add(number, self._entry(node.n, number)))

    def _tally(self, nodes: list[Node]) -> SequenceClass:
        entries = [self.grouping.entries[node] for node in nodes]
        first = entries[0]
        return SequenceClass(
            n=first.n,
            label=first.label or None,
            names=tuple(dict.fromkeys(name for entry in entries for name in entry.names)),
            dimension=self._matchers[first.n].dimension(nodes[0].number),
            orbit_size=sum(entry.orbit_size or 0 for entry in entries) or None,
            count=sum(self._counts[node.n][node.number] for node in nodes),
            labels=tuple(entry.label for entry in entries if entry.label),
        )

    def result(self, dft: bool, hang_rows: bool = False) -> AnyClassification:
        """Group what was met, by the components of the orbit graph. With `hang_rows`, the graph gets the rows too."""
        met: dict[tuple[int, int], Node] = {}
        for n, counts in self._counts.items():
            numbers = [number for number in counts if number >= 0]
            self._matchers[n].index.load(numbers)
            met |= {(n, number): self.grouping.add(number, self._entry(n, number)) for number in numbers}
        if dft:
            for node in met.values():
                self._join_dual(node)
        components = self.grouping.classes()
        classes = tuple(map(self._tally, components))
        statuses = dict.fromkeys(STATUSES, 0)
        for n, counts in self._counts.items():
            for number, count in counts.items():
                statuses[self._status(n, number)] += count
        if not self.keep_rows:
            return Classification(classes, statuses, None)
        verdicts = [verdict for _, verdict in sorted(self._verdicts, key=lambda item: (item[0], item[1].row))]
        nodes = [None if v.class_index is None else met[v.n, v.class_index] for v in verdicts]
        if hang_rows:
            self.grouping.hang_rows(verdicts, nodes)
        places = {node: place for place, component in enumerate(components) for node in component}
        placed = (replace(v, class_index=places[node]) if node else v for v, node in zip(verdicts, nodes, strict=True))
        return Classification(classes, statuses, tuple(placed))


@overload
def classify(
    sequences: Sequences,
    *,
    tolerance: float | None = ...,
    dft: bool = ...,
    summary: Literal[False] = ...,
    catalogue: Catalogue | None = ...,
    progress: Progress = ...,
) -> Classification: ...


@overload
def classify(
    sequences: Sequences,
    *,
    tolerance: float | None = ...,
    dft: bool = ...,
    summary: bool,
    catalogue: Catalogue | None = ...,
    progress: Progress = ...,
) -> AnyClassification: ...


@check_arguments
def classify(
    sequences: Sequences,
    *,
    tolerance: float | None = None,
    dft: bool = False,
    summary: bool = False,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> AnyClassification:
    """Name the class of each sequence, with a witness g: g(x) is the class's representative, to within `distance`.

    The verdicts are numerical, in double precision. `certify` proves them.

    Args:
        sequences: One sequence or several, of any lengths.
        tolerance: How far an entry may be from the exact sequence. By default it follows the input's accuracy.
        dft: Merge each class with its dual.
        summary: Keep no rows, and so need no memory for them.
        catalogue: The classes that have labels; the shipped ones by default.
        progress: Told what is being done, how much is done, and the total.

    Returns:
        The classes met, the count of each status, and a verdict for each row.

    Example:
        >>> classify([1, 1j, -1, 1j]).sequences[0].label
        '4.1.a'
    """
    classifier = Classifier(catalogue, tolerance, keep_rows=not summary)
    classifier.feed(sequences, progress)
    return classifier.result(dft)


def classify_with_graph(
    sequences: Sequences,
    *,
    tolerance: float | None = None,
    dft: bool = False,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> tuple[Classification, OrbitGraph]:
    """Return what `classify` does, and the graph that it grouped by, with the rows hung on it."""
    classifier = Classifier(catalogue, tolerance, keep_rows=True)
    classifier.feed(sequences, progress)
    result = classifier.result(dft, hang_rows=True)
    return Classification(result.classes, result.statuses, result.sequences or ()), classifier.grouping.graph


@check_arguments
def orbit_graph(
    sequences: Sequences, *, dft: bool = False, tolerance: float | None = None, catalogue: Catalogue | None = None
) -> OrbitGraph:
    """Return the graph by which `classify` groups the sequences, with a node for each row that has a class.

    Args:
        sequences: One sequence or several. The rows are numbered from 0.
        dft: Add an edge between each class and its dual.
        tolerance: As for `classify`.
        catalogue: The classes that have labels; the shipped ones by default.

    Returns:
        The graph. Its connected components are the classes.

    Example:
        >>> graph = orbit_graph([[1, 1j], [1, 1, 1, -1], [1j, 1]])
        >>> graph.classes(), graph.witness(0, 1)
        ([[0, 2], [1]], None)
    """
    return classify_with_graph(sequences, dft=dft, tolerance=tolerance, catalogue=catalogue)[1]
