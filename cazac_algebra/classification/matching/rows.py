"""The working state of the matcher: rows on their way to a class, and the solutions that they refine to."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...core.arrays import Complex, Ints, Mask, Real, distance, from_phases
from ...core.equations import is_singular, residual
from ...core.refine import refine_phases
from ...core.tolerances import NEARBY, SAME_POINT, SAME_SINGULAR_POINT, SINGULAR, STALLED
from ...symmetry.canonical import canonical_images
from ...symmetry.group import apply_transforms


class Failure(IntEnum):
    """Why a row has no class. Class numbers are never negative."""

    PENDING = -1
    DISCREPANT = -2
    FALSE_MINIMUM = -3
    TOO_FAR = -4
    CREEPING = -5
    TOO_LONG = -6
    AMBIGUOUS = -7
    UNSORTED = -8
    UNDECIDED_PART = -9


@dataclass(eq=False)
class MatchedRows:
    """Unit-modulus rows, each with a class number or a Failure in `classes`.

    A row that has a class is carried by its move to within its gap of its target, which is an exact sequence.
    """

    x: Complex
    discrepancy: Real
    rounding: Real
    tolerance: Real
    classes: Ints

    def __post_init__(self) -> None:
        self.moves = np.zeros((len(self.x), 4), dtype=np.int64)
        self.targets = np.ones_like(self.x)
        self.gaps = np.full(len(self.x), np.inf)
        self.parameters: dict[int, tuple[float, ...]] = {}
        """Those of the rows that were matched to their family by a formula or by their structure."""

    def pending(self) -> Ints:
        """Return the rows that have no answer yet."""
        return np.flatnonzero(self.classes == Failure.PENDING)

    def settle(self, rows: Ints | int, classes: Ints | int, moves: Ints, targets: Complex, gaps: Real | float) -> None:
        """Record a class for some rows."""
        self.classes[rows], self.moves[rows], self.targets[rows], self.gaps[rows] = classes, moves, targets, gaps

    def land(self, row: int, number: int, move: Ints, target: Complex) -> None:
        """Record a class for one row, and measure its gap."""
        self.settle(row, number, move, target, float(distance(apply_transforms(self.x[row], move[None])[0], target)))


def exact_rows(x: Complex) -> MatchedRows:
    """Return solutions of the program's own as rows to be matched."""
    count = len(x)
    return MatchedRows(x, np.zeros(count), np.zeros(count), np.full(count, NEARBY), np.full(count, Failure.PENDING))


class Refined:
    """Where refinement takes some rows. Item i belongs to row `rows[i]`."""

    def __init__(self, x: Complex, rows: Ints) -> None:
        phases, solved = refine_phases(np.angle(x[rows]))
        self.rows = rows
        self.x = from_phases(phases)
        self.solved: Mask = solved
        self.stalled: Mask = np.abs(residual(phases)).max(1) > STALLED
        self.singular: Mask = is_singular(phases, SINGULAR)
        self.regular: Mask = solved & ~self.singular
        self.accuracy: Real = np.where(self.regular, SAME_POINT, SAME_SINGULAR_POINT)
        self.forms, self.moves, self.keys = canonical_images(self.x)
