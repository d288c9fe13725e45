"""Interleavings: at n = s m², x(km + l) = e(g_l) v_l(k mod s) e(β_l k/(sm)), where e(t) = exp(2πit).

The columns v_l are CAZAC of length s, the weights g_l are free, and the residues β_l are distinct modulo m.
"""

from dataclasses import dataclass, replace
from math import tau
from typing import ClassVar, Literal

import numpy as np

from ...core.arrays import Complex, Ints, Mask, Real, distance, from_phases, roots_of_unity, to_unit_circle
from ...core.integers import square_part


@dataclass(frozen=True, eq=False)
class Interleaving:
    """`parts` are the m columns, each starting with 1. `weights` are in turns, the first one 0."""

    kind: ClassVar[Literal["interleaved"]] = "interleaved"
    parts: tuple[Complex, ...]
    residues: Ints
    weights: Real

    @property
    def m(self) -> int:
        """The number of columns."""
        return len(self.parts)

    @property
    def s(self) -> int:
        """The length of a column."""
        return len(self.parts[0])

    def sequence(self) -> Complex:
        """Return the sequence."""
        columns = np.tile(np.array(self.parts), self.m) * _tones(self.residues, self.s)
        return np.asarray((columns * from_phases(tau * self.weights)[:, None]).T.ravel())

    def with_parts(self, parts: tuple[Complex, ...], x: Complex) -> "Interleaving":
        """Return the interleaving of other columns, with the weights that bring it nearest to x."""
        bare = replace(self, parts=parts, weights=np.zeros(self.m))
        return replace(bare, weights=_relative_turns((x * bare.sequence().conj()).reshape(-1, self.m).sum(0)))


def _tones(residues: Ints, s: int) -> Complex:
    period = s * len(residues)
    return roots_of_unity(np.outer(residues, np.arange(period)), period)


def _relative_turns(weights: Complex) -> Real:
    return np.asarray((np.angle(weights * weights[0].conj()) / tau).round(15) % 1)


def _fit_residues(x: Complex, m: int, tolerance: float) -> Ints | None:
    """Return the β_l if x(j + n/m)/x(j) = e(β_l/m) for all j ≡ l modulo m, and they are distinct."""
    ratios = (np.roll(x, -(len(x) // m)) * x.conj()).reshape(-1, m)
    residues = np.rint(np.angle(ratios.sum(0)) / tau * m).astype(np.int64) % m
    if len(set(residues.tolist())) < m or np.abs(ratios - roots_of_unity(residues, m)).max() > 2 * tolerance:
        return None
    return np.asarray(residues)


def may_interleave(x: Complex, tolerance: Real) -> Mask:
    """Say which rows could be interleavings, by one of the test's equations for each count of columns."""
    n, possible = x.shape[1], np.zeros(len(x), dtype=np.bool_)
    for m in column_counts(n):
        possible |= np.abs(x[:, n // m] * x[:, m] - x[:, (n // m + m) % n] * x[:, 0]) <= 4 * tolerance
    return possible


def column_counts(n: int) -> list[int]:
    """Return every m > 1 whose square divides n, the largest first."""
    largest = square_part(n)
    return [m for m in range(largest, 1, -1) if largest % m == 0]


def interleaving_of(x: Complex, tolerance: float) -> Interleaving | None:
    """Return the interleaving with the most columns that unit-modulus x is, if it is one. They are as noisy as x.

    If two counts pass the test, so does their least common multiple. So the largest accounts for the others.
    """
    for m in column_counts(len(x)):
        if (residues := _fit_residues(x, m, tolerance)) is None:
            continue
        s = len(x) // (m * m)
        columns = to_unit_circle((x.reshape(-1, m).T * _tones(residues, s).conj()).reshape(m, m, s).sum(1))
        found = Interleaving(tuple(columns * columns[:, :1].conj()), residues, _relative_turns(columns[:, 0]))
        if distance(x, found.sequence()) <= tolerance:
            return found
    return None
