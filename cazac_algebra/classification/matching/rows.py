"""The types that pass between the matching stages: the rows that go in, and the results that come out.

A transform is an integer array (translation, decimation, modulation, conjugate). A row's target is the exact CAZAC
sequence to which its transform carries it: its class's canonical form, or the nearest member of its family.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from enum import IntEnum, auto
from typing import Any, NamedTuple, Self

import numpy as np

from ...core.arrays import Complex, Ints, Mask, Real, from_phases
from ...core.equations import is_singular, residual
from ...core.refine import refine_phases
from ...core.tolerances import NEARBY, SAME_POINT, SAME_SINGULAR_POINT, SINGULAR, STALLED
from ...families.construction import ConstructionMatch
from ...families.structure.interleaving import InterleavedFamily
from ...families.templates.template import Template
from ...symmetry.canonical import canonical_images
from ...symmetry.group import apply_inverse


class Outcome(IntEnum):
    """Whether a row was matched to a class, and if not, why."""

    MATCHED = auto()
    DISCREPANT = auto()
    """The row is not CAZAC: its discrepancy is more than its rounding or the tolerance explains. No match is tried."""
    NONZERO_SIDELOBE = auto()
    """The row is not CAZAC: it is given exactly, by exponents, and a sidelobe is not 0. No match is tried."""
    FALSE_MINIMUM = auto()
    """Refinement stalls at a local minimum of the residual that is not CAZAC."""
    TOO_FAR = auto()
    """The CAZAC sequence that was found is further from the row than the tolerance."""
    NOT_CONVERGED = auto()
    """The row is undecided: refinement neither reached a solution nor stalled, as near a very degenerate root.

    It is also given if the solution lies beside a family that refinement did not reach.
    """
    TOO_LONG = auto()
    """The row is undecided: no formula or structure fits it, and it is too long to refine."""
    AMBIGUOUS = auto()
    """The row is undecided: it has so few digits that two classes both fit it to within its rounding."""
    UNIDENTIFIED_CONTINUUM = auto()
    """It lies on a continuum with no template, which may or may not be a catalogued one."""
    UNDECIDED_PART = auto()
    """The row is an interleaving or a product, but the class of one of its columns or factors could not be decided."""
    SKIPPED = auto()
    """No class was sought for this singular solution, to save the cost of numerical continuation.

    It happens only to a row that the caller marked as one whose class it can do without (`is_optional`).
    """


@dataclass(frozen=True, eq=False)
class Rows:
    """Sequences of one length that wait for a class. Every field has one item for each row.

    Attributes:
        indices: Each row's index in its batch, by which the stages' results refer to it.
        x: The sequences, with entries of modulus 1.
        discrepancy: How far the input is from CAZAC: its modulus error plus its highest autocorrelation sidelobe.
        rounding: How far printing may have moved an entry.
        tolerance: How far the row may lie from the exact CAZAC sequence that it is matched to.
        is_optional: Whether the row may be left with no class, rather than pay for continuation along a continuum.
    """

    indices: Ints
    x: Complex
    discrepancy: Real
    rounding: Real
    tolerance: Real
    is_optional: Mask

    def __len__(self) -> int:
        return len(self.indices)

    def __getitem__(self, selection: Mask | Ints) -> Self:
        """Return the rows that a mask or an array of positions selects."""
        return type(self)(*(values[selection] for values in vars(self).values()))

    def without(self, results: "Iterable[MatchedRows | FailedRows]") -> Self:
        """Return the rows that are still waiting: those whose indices are in none of these matches and failures."""
        indices = [result.indices for result in results]
        return self[~np.isin(self.indices, np.concatenate(indices))] if indices else self


def batch_rows(
    x: Complex,
    discrepancy: Real | float,
    rounding: Real | float,
    tolerance: Real | float,
    is_optional: Mask | bool = False,
) -> Rows:
    """Wrap the sequences x as `Rows` for the matching stages, indexed from 0. A scalar argument holds for every row."""
    columns = (np.full(len(x), column) for column in (discrepancy, rounding, tolerance, is_optional))
    return Rows(np.arange(len(x)), x, *columns)


def exact_rows(x: Complex, is_optional: Mask | bool = False) -> Rows:
    """Wrap solutions that the program computed as `Rows`, with no discrepancy or rounding, and the tolerance NEARBY."""
    return batch_rows(x, 0.0, 0.0, NEARBY, is_optional)


@dataclass(frozen=True, eq=False)
class RefinedRows(Rows):
    """Rows that wait for a class, each with the point to which Newton refinement towards a CAZAC sequence takes it.

    Attributes:
        solutions: That point.
        is_solved: Whether it is a CAZAC sequence to machine precision.
        is_stalled: Whether it is a false minimum.
        is_singular: Whether the Jacobian is singular there.
        is_structured: Whether it was built from exact parts, rather than reached by refinement.
        forms: Its canonical form.
        transforms: The transform from the point to that form.
        keys: The look-up key of that form: a real number that is the same throughout an orbit.
    """

    solutions: Complex
    is_solved: Mask
    is_stalled: Mask
    is_singular: Mask
    is_structured: Mask
    forms: Complex
    transforms: Ints
    keys: Real

    @property
    def is_regular(self) -> Mask:
        """Whether each row refined to a simple root: an exact CAZAC sequence at which the Jacobian is not singular."""
        return self.is_solved & ~self.is_singular

    @property
    def accuracy(self) -> Real:
        """The distance within which another solution counts as the same as each row's refined one.

        It is SAME_POINT at a simple root, and otherwise the looser SAME_SINGULAR_POINT, since refinement stops short
        there.
        """
        return np.where(self.is_regular, SAME_POINT, SAME_SINGULAR_POINT)


def refine_rows(rows: Rows, structured: Complex | None = None) -> RefinedRows:
    """Refine each row towards a CAZAC sequence, and return the points reached, their canonical forms and their flags.

    If `structured` is given, it holds exact sequences that were built from the rows' structures, and replaces
    refinement.
    """
    is_structured = np.full(len(rows), structured is not None)
    phases, is_solved = refine_phases(np.angle(rows.x)) if structured is None else (np.angle(structured), is_structured)
    solutions, is_stalled = from_phases(phases), np.abs(residual(phases)).max(1) > STALLED
    given = (getattr(rows, column.name) for column in fields(Rows))
    flags = is_solved, is_stalled, is_singular(phases, SINGULAR), is_structured
    columns: list[Any] = [*given, solutions, *flags, *canonical_images(solutions)]
    return RefinedRows(*columns)


def concatenate_rows(parts: Sequence[RefinedRows]) -> RefinedRows:
    """Return several selections from one batch as one, in the order of the batch."""
    rows = RefinedRows(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
    return rows[np.argsort(rows.indices)]


class MatchedRows(NamedTuple):
    """The rows that a stage gave a class: their indices in the batch, class numbers, transforms, targets and distances.

    A target is the exact CAZAC sequence of the class to which the transform carries the row, and the distance is the
    error that is left. `parameters` are the free phases of a single row that a formula or an interleaving has placed in
    its family.
    """

    indices: Ints
    classes: Ints | int
    transforms: Ints
    targets: Complex
    distances: Real
    parameters: tuple[float, ...] | None = None


class FailedRows(NamedTuple):
    """Rows that will get no class: their indices in the batch, the reason, and how far refinement moved them."""

    indices: Ints
    outcome: Outcome
    distances: Real | float = np.inf


class LongOrbit(NamedTuple):
    """The class of a sequence longer than MAX_SHORT_LENGTH that was recognised by its structure, or by its DFT's.

    `image` is the sequence chosen to represent the orbit, in place of a costly canonical form. Two such classes are the
    same if their images agree.
    """

    image: Complex
    dimension: int
    orbit_size: int


class Interleaved(NamedTuple):
    """The interleaved family that a row was found to lie in, and its dimension, which includes that of its columns."""

    family: InterleavedFamily
    dimension: int


class SampledContinuum(NamedTuple):
    """A continuum of solutions that has no template, known by its dimension and one regular point."""

    point: Complex
    dimension: int


ClassIdentity = ConstructionMatch | LongOrbit | Interleaved | Template | SampledContinuum
"""What a row can be recognised as belonging to before it has a class number, unless it is a plain isolated point.

It is a published formula, the orbit of a long structured sequence, an interleaved family, a family with a template, or
a continuum with none.
"""


class RecognisedRow(NamedTuple):
    """One row, recognised as belonging to a formula, long orbit, family or continuum, with no class number yet.

    `class_identity` is what it belongs to, and `transform` carries the row to `target`, an exact CAZAC sequence of
    that.
    """

    row: Rows
    class_identity: ClassIdentity
    transform: Ints
    target: Complex


@dataclass(frozen=True, eq=False)
class StageResult:
    """What one stage made of its rows. Each row is in exactly one of the fields.

    Attributes:
        matched: Rows that have a class.
        failed: Rows that will get none.
        points: Rows that lie at an isolated solution. The group stage gives them their classes.
        recognised: Rows that belong to a construction, a structure or a continuum. They too await the group stage.
        remaining: Rows that are left for the next stage, or None if there are none.
    """

    matched: Sequence[MatchedRows] = ()
    failed: Sequence[FailedRows] = ()
    points: Sequence[RefinedRows] = ()
    recognised: Sequence[RecognisedRow] = ()
    remaining: RefinedRows | None = None


@dataclass(frozen=True, eq=False)
class BatchResult:
    """The result for every row of a batch, in its order.

    Attributes:
        outcomes: Each row's `Outcome`. The next three fields mean something only where it is MATCHED.
        classes: The number of its class, among the known classes of its length.
        transforms: The transform that carries it to its target.
        targets: That exact CAZAC sequence: its class's canonical form, or the nearest member of its family.
        distances: How far the transformed row is from its target. For a failure, how far refinement moved it.
        parameters: By row, its free phases, where a formula or an interleaving has placed it in its family.
        rivals: By row, the numbers of the classes that fit an AMBIGUOUS one, the nearest first, or of the class that
            is TOO_FAR, if that is known.
    """

    outcomes: Ints
    classes: Ints
    transforms: Ints
    targets: Complex
    distances: Real
    parameters: dict[int, tuple[float, ...]] = field(default_factory=dict)
    rivals: dict[int, list[int]] = field(default_factory=dict)

    @property
    def is_matched(self) -> Mask:
        """Whether each row has a class."""
        return np.asarray(self.outcomes == Outcome.MATCHED)

    @property
    def class_numbers(self) -> list[int | None]:
        """Each row's class number, or None if it has no class."""
        pairs = zip(self.classes.tolist(), self.is_matched.tolist(), strict=True)
        return [number if is_matched else None for number, is_matched in pairs]

    def exact_sequence(self, index: int) -> Complex:
        """Return the exact CAZAC sequence next to the matched row `index`, rotated to start with 1.

        It is the sequence of the class that the row was matched to, with the row's transform undone.
        """
        x = apply_inverse(self.targets[index], self.transforms[index])
        return np.asarray(x * x[0].conj())


def combine(rows: Rows, results: Iterable[StageResult]) -> BatchResult:
    """Merge the matches and failures of all the stages into one `BatchResult`, in the order of the batch's rows.

    A row that no stage reports was never tried, being too far from CAZAC, and gets the outcome DISCREPANT.
    """
    count = len(rows)
    outcomes, classes = np.full(count, Outcome.DISCREPANT), np.zeros(count, np.int64)
    transforms, targets, distances = np.zeros((count, 4), np.int64), np.ones_like(rows.x), np.full(count, np.inf)
    parameters = {}
    for result in results:
        for some in result.matched:
            outcomes[some.indices], classes[some.indices] = Outcome.MATCHED, some.classes
            transforms[some.indices], targets[some.indices] = some.transforms, some.targets
            distances[some.indices] = some.distances
            if some.parameters is not None:
                parameters[int(some.indices[0])] = some.parameters
        for failed in result.failed:
            outcomes[failed.indices], distances[failed.indices] = failed.outcome, failed.distances
    return BatchResult(outcomes, classes, transforms, targets, distances, parameters)
