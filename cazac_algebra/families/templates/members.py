"""The members of a family in floating point, and matching sequences against them. All derive from its template."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import tau

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Complex, Ints, Real, distance, from_phases, to_unit_circle, wrap_angles
from ...core.errors import require
from ...core.tolerances import EXACT_MEMBER, TIE
from ...symmetry.group import apply_transforms, units
from .template import Template

_COMMON_DENOMINATOR = 720720
"""The least multiple of 1 to 16. A projector's entries are small fractions, and this makes them whole."""

_DUPLICATE_DECIMALS = 7
"""Images that agree to this many decimals are kept once. A duplicate that slips through only costs time."""


@dataclass(frozen=True)
class _ParallelImages:
    """Images of a family that run in the same directions, and so differ only by a constant."""

    reducer: Real  # θ @ reducer is constant, modulo 2π, along each image
    marks: Complex  # exp(i θ @ reducer) on each image
    moves: Ints  # the move that carries each image back to the family


class Members:
    """The sequences with θ = origin + t @ basis, for all real t.

    Each parameter is one of the phases, its pivot: there its direction is 1, and the origin and the others are 0.
    """

    def __init__(self, family: Template) -> None:
        self.n, self.dimension = family.n, len(family.multiples)
        self.origin: Real = np.array([tau * float(offset) for offset in family.offsets])
        self.basis: Real = np.array(family.multiples, dtype=np.float64).reshape(-1, self.n)

    @cached_property
    def pivots(self) -> list[int]:
        """For each parameter, an entry whose phase it is."""
        alone = (np.abs(self.basis).sum(0) == 1) & (self.origin == 0)
        found = [np.flatnonzero(alone & (row == 1)) for row in self.basis]
        require(all(len(places) for places in found), "each parameter of a family must be one of its phases")
        return [int(places[0]) for places in found]

    def phases(self, parameters: ArrayLike) -> Real:
        """Return the phases of the member, or members, with these parameters."""
        return np.asarray(self.origin + np.asarray(parameters, dtype=np.float64) @ self.basis)

    def generic(self) -> Complex:
        """Return the member with t = (1, 4, 9, …) radians, which has no symmetry that the others lack."""
        return from_phases(self.phases(np.arange(1, self.dimension + 1) ** 2))

    def fit(self, x: Complex) -> Real:
        """Return the parameters of the member nearest to each row, for rows close to the family itself."""
        theta = np.angle(x * x[:, :1].conj())
        rough = theta[:, self.pivots]
        correction = wrap_angles(theta - self.phases(rough)) @ self._least_squares
        return np.asarray(wrap_angles(rough + correction[:, :-1] - np.pi) + np.pi)

    def nearest(self, x: Complex) -> Complex:
        """Return the member nearest to each row, for rows close to the family itself."""
        return from_phases(self.phases(self.fit(x)))

    @cached_property
    def _least_squares(self) -> Real:
        """Takes a change of phases to the changes of the parameters, and then of the rotation, that best explain it."""
        return np.linalg.pinv(np.vstack([self.basis, np.ones(self.n)]))

    @cached_property
    def _spanning(self) -> Real:
        """The directions with the rotation first. Row j is 1 at entry j of (0, *pivots), and 0 at the others."""
        return np.vstack([1 - self.basis.sum(0), self.basis])

    def _reducer(self, places: Ints) -> Real:
        """Return the matrix that takes the free part out of θ, when θ[places] is a member."""
        reducer = np.eye(self.n)
        reducer[places[[0, *self.pivots]]] -= self._spanning[:, np.argsort(places)]
        return reducer

    def _reorderings(self) -> Iterator[tuple[int, int, Ints]]:
        """Yield each translation and decimation, with the places that it reads the entries from."""
        for r in range(self.n):
            for d in units(self.n).tolist():
                yield r, d, (d * np.arange(self.n) + r) % self.n

    @cached_property
    def _images(self) -> list[_ParallelImages]:
        """Every image of the family under the group, gathered by direction so that one product scores them all.

        Translation and decimation reorder the entries, and so change the directions. Modulation and conjugation
        only move the origin.
        """
        projector = np.linalg.pinv(self._spanning) @ self._spanning  # it depends on the span alone
        by_direction: dict[bytes, list[tuple[int, int, Ints]]] = {}
        for r, d, places in self._reorderings():
            back = np.argsort(places)
            direction = np.rint(projector[np.ix_(back, back)] * _COMMON_DENOMINATOR).astype(np.int64).tobytes()
            by_direction.setdefault(direction, []).append((r, d, places))
        return [self._parallel_images(reorderings) for reorderings in by_direction.values()]

    def _parallel_images(self, reorderings: list[tuple[int, int, Ints]]) -> _ParallelImages:
        n, k = self.n, np.arange(self.n)
        modulations, conjugations = np.repeat(k, 2), np.tile([0, 1], n)
        # The phases that each modulation and conjugation carries to the origin.
        undone = (1 - 2 * conjugations)[:, None] * self.origin - tau / n * np.outer(modulations, k)
        origins = np.concatenate([undone[:, np.argsort(places)] for _, _, places in reorderings])
        moves = np.concatenate(
            [np.stack([np.full(2 * n, r), np.full(2 * n, d), modulations, conjugations], 1) for r, d, _ in reorderings]
        )
        reducer = self._reducer(reorderings[0][2])
        marks = from_phases(origins @ reducer)
        fingerprints = (marks @ from_phases(k * k + 1)).round(_DUPLICATE_DECIMALS)
        distinct = np.sort(np.unique(fingerprints, return_index=True)[1])
        return _ParallelImages(reducer, marks[distinct], moves[distinct])

    def match(self, x: Complex) -> tuple[Ints, Real]:
        """Return for each row the move that brings it nearest to the family, and the distance left."""
        theta = np.angle(x)
        moves = np.zeros((len(x), 4), dtype=np.int64)
        best = np.full(len(x), -np.inf)
        for images in self._images:
            scores = from_phases(theta @ images.reducer).view(np.float64) @ images.marks.view(np.float64).T
            top = scores.max(1)
            wins = top > best + TIE
            first_best = (scores[wins] > top[wins, None] - TIE).argmax(1)
            moves[wins], best[wins] = images.moves[first_best], top[wins]
        moved = apply_transforms(to_unit_circle(x), moves)
        return moves, distance(moved, self.nearest(moved))

    def holds(self, x: Complex, tolerance: float = EXACT_MEMBER) -> bool:
        """Say whether an image of an exact sequence is a member."""
        return bool(self.match(x[None])[1][0] < tolerance)


@lru_cache(maxsize=128)
def members_of(family: Template) -> Members:
    """Return a family's members. They are kept, since matching takes a table of its images."""
    return Members(family)
