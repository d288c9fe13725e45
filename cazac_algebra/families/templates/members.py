"""A template in floating point: evaluating its members, fitting its parameters, and matching sequences against it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from math import tau

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Complex, Ints, Real, distance, from_phases, to_unit_circle, wrap_angles
from ...core.errors import require
from ...core.tolerances import EXACT_MEMBER, TIE
from ...symmetry.group import apply_transforms, units
from .template import Template

_COMMON_DENOMINATOR = 720720
"""lcm(1, …, 16), used to group the transformed copies of a family whose phases vary in the same directions.

The projection matrix onto those directions has entries that are small fractions. Multiplying by this and rounding makes
them integers, so the matrix can be a dictionary key.
"""

_DUPLICATE_DECIMALS = 7
"""The decimals to which a hash of each transformed copy of a family is rounded, to drop duplicate copies.

That shortens the table that sequences are matched against. A duplicate that is missed only costs time.
"""


@dataclass(frozen=True)
class _ParallelImages:
    """Transformed copies (images) of a family whose phases span the same directions, and differ only by an offset.

    Attributes:
        reducer: An n × n matrix that removes the free phases and the rotation: θ @ reducer is constant modulo 2π on
            each image.
        invariants: That constant, as exp(i θ @ reducer), with a row for each image.
        transforms: For each image, the transform that maps it back onto the family.
    """

    reducer: Real
    invariants: Complex
    transforms: Ints


class Members:
    """A template in floating point: the sequences with phases θ = offsets + t @ basis, for all real parameters t.

    For fitting and matching, each parameter must equal the phase of one entry, called its pivot. At that index its row
    of `basis` is 1, while `offsets` and the other rows are 0.
    """

    def __init__(self, family: Template) -> None:
        self.n, self.dimension = family.n, len(family.multiples)
        self.offsets: Real = np.array([tau * float(offset) for offset in family.offsets])
        self.basis: Real = np.array(family.multiples, dtype=np.float64).reshape(-1, self.n)

    @cached_property
    def pivots(self) -> list[int]:
        """For each parameter, the index of an entry whose phase equals that parameter."""
        alone = (np.abs(self.basis).sum(0) == 1) & (self.offsets == 0)
        found = [np.flatnonzero(alone & (row == 1)) for row in self.basis]
        require(all(len(indices) for indices in found), "each parameter of a family must be one of its phases")
        return [int(indices[0]) for indices in found]

    def phases(self, parameters: ArrayLike) -> Real:
        """Return the phases offsets + t @ basis, in radians, for a vector of parameters t or for each row of many."""
        return np.asarray(self.offsets + np.asarray(parameters, dtype=np.float64) @ self.basis)

    def generic(self) -> Complex:
        """Return a generic member: the one with parameters (1, 4, 9, …) radians, which has no extra symmetry."""
        return from_phases(self.phases(np.arange(1, self.dimension + 1) ** 2))

    def fit(self, x: Complex) -> Real:
        """Return the least-squares parameters, in radians, of the member nearest to each row of x.

        No transform but rotation is tried, so the rows must already lie close to the family.
        """
        theta = np.angle(x * x[:, :1].conj())
        rough = theta[:, self.pivots]
        correction = wrap_angles(theta - self.phases(rough)) @ self._least_squares
        return np.asarray(wrap_angles(rough + correction[:, :-1] - np.pi) + np.pi)

    def nearest(self, x: Complex) -> Complex:
        """Return the member nearest to each row of x, up to rotation. The rows must already lie close to the family."""
        return from_phases(self.phases(self.fit(x)))

    @cached_property
    def _least_squares(self) -> Real:
        """The pseudo-inverse that maps a phase residual to corrections of the parameters and, last, of the rotation."""
        return np.linalg.pinv(np.vstack([self.basis, np.ones(self.n)]))

    @cached_property
    def _spanning(self) -> Real:
        """A basis of the directions in which the phases can vary: a row for rotation, then one for each parameter.

        Its columns at index 0 and at the pivots (the entries whose phases equal the parameters) form the identity
        matrix.
        """
        return np.vstack([1 - self.basis.sum(0), self.basis])

    def _reducer(self, indices: Ints) -> Real:
        """Return the n × n matrix M that removes the free parameters and the rotation from a vector of phases θ.

        θ @ M is the same, modulo 2π, for every θ whose reordering θ[indices] is a member.
        """
        reducer = np.eye(self.n)
        reducer[indices[[0, *self.pivots]]] -= self._spanning[:, np.argsort(indices)]
        return reducer

    @cached_property
    def _images(self) -> list[_ParallelImages]:
        """The table that `match` searches: all the distinct transformed copies of the family.

        Copies whose phases vary in the same directions are grouped, so that one matrix product compares a sequence with
        a whole group. Translation and decimation reorder the entries, and so change the directions. Modulation and
        conjugation change only the constant phases.
        """
        projector = np.linalg.pinv(self._spanning) @ self._spanning  # it depends on the span alone
        by_direction: dict[bytes, list[tuple[int, int, Ints]]] = {}
        for r, d in product(range(self.n), units(self.n).tolist()):
            indices = (d * np.arange(self.n) + r) % self.n
            inverse = np.argsort(indices)
            direction = np.rint(projector[np.ix_(inverse, inverse)] * _COMMON_DENOMINATOR).astype(np.int64).tobytes()
            by_direction.setdefault(direction, []).append((r, d, indices))
        return [self._parallel_images(reorderings) for reorderings in by_direction.values()]

    def _parallel_images(self, reorderings: list[tuple[int, int, Ints]]) -> _ParallelImages:
        """Tabulate the family's distinct copies under `reorderings`, combined with every modulation and conjugation.

        Each reordering is (translation r, decimation d, the indices dk + r modulo n), and all give the same directions.
        """
        n, k = self.n, np.arange(self.n)
        modulations, conjugations = np.repeat(k, 2), np.tile([0, 1], n)
        # For each modulation and conjugation, the phases that it maps to the family's offsets.
        preimages = (1 - 2 * conjugations)[:, None] * self.offsets - tau / n * np.outer(modulations, k)
        origins = np.concatenate([preimages[:, np.argsort(indices)] for _, _, indices in reorderings])
        transforms = np.concatenate(
            [np.stack([np.full(2 * n, r), np.full(2 * n, d), modulations, conjugations], 1) for r, d, _ in reorderings]
        )
        reducer = self._reducer(reorderings[0][2])
        invariants = from_phases(origins @ reducer)
        hashes = (invariants @ from_phases(k * k + 1)).round(_DUPLICATE_DECIMALS)
        distinct = np.sort(np.unique(hashes, return_index=True)[1])
        return _ParallelImages(reducer, invariants[distinct], transforms[distinct])

    def match(self, x: Complex) -> tuple[Ints, Real]:
        """Return for each row of x the transform that brings it nearest to the family, and the remaining distance."""
        theta = np.angle(x)
        transforms = np.zeros((len(x), 4), dtype=np.int64)
        best = np.full(len(x), -np.inf)
        for images in self._images:
            scores = from_phases(theta @ images.reducer).view(np.float64) @ images.invariants.view(np.float64).T
            top = scores.max(1)
            wins = top > best + TIE
            first_best = (scores[wins] > top[wins, None] - TIE).argmax(1)
            transforms[wins], best[wins] = images.transforms[first_best], top[wins]
        transformed = apply_transforms(to_unit_circle(x), transforms)
        return transforms, distance(transformed, self.nearest(transformed))

    def holds(self, x: Complex, tolerance: float = EXACT_MEMBER) -> bool:
        """Return whether some transform maps the sequence x to within the tolerance of a member of the family."""
        return bool(self.match(x[None])[1][0] < tolerance)


@lru_cache(maxsize=128)
def members_of(family: Template) -> Members:
    """Return a template's `Members`: its floating-point form, which evaluates, fits and matches sequences.

    It is cached, because matching builds a table of all the template's transformed copies.
    """
    return Members(family)
