"""Interleavings: at n = s m², x(km + l) = e(g_l) v_l(k mod s) e(β_l k/(sm)), where e(t) = exp(2πit).

The columns v_l are CAZAC of length s, the weights g_l are free, and the residues β_l are distinct modulo m.
"""

from bisect import bisect_left, insort
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import tau
from typing import ClassVar, Literal

import numpy as np

from ...core.arrays import Complex, Ints, Mask, Real, distance, from_phases, phases_of, roots_of_unity, to_unit_circle
from ...core.integers import square_part
from ...core.limits import MAX_GROUPED_LENGTH
from ...core.tolerances import EXACT_MEMBER, SAME_SINGULAR_POINT, TIE
from ...symmetry.canonical import probe
from ...symmetry.group import apply_transforms, units
from ..templates.discovery import as_turns
from ..templates.template import Template, template_of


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


# The family of an interleaving: which entries turn together, and whether two families are one.
#
# The columns of an interleaving can be rotated freely, and so can theirs if they are interleavings too. That cuts the
# entries into blocks, each a residue class. A sequence fixes its blocks, so it lies in exactly one such family.


_ENTRIES_PER_BLOCK = 2**18
"""Entries scored at a time, which bounds the memory at any length."""

_MAX_KEYED_PERIOD = 256
"""Up to this period a key costs a millisecond, and spares comparing a family with each of hundreds."""

_SAME_KEY = 1e-6
"""Keys of one family agree far better than this. Those that do are then compared in full."""


@dataclass(frozen=True, eq=False)
class InterleavedFamily:
    """An exact member of a family that interleaves m columns, and for each entry the first entry of its block."""

    member: Complex
    m: int
    anchors: Ints

    @cached_property
    def pivots(self) -> Ints:
        """The first entry of each block but that of entry 0. Their phases are the family's parameters."""
        return np.unique(self.anchors)[1:]

    @cached_property
    def _moduli(self) -> list[int]:
        """The modulus of each block, in increasing order."""
        return sorted((len(self.member) // np.unique(self.anchors, return_counts=True)[1]).tolist())

    @cached_property
    def _step(self) -> int:
        """A step that stays within every block."""
        return int(np.lcm.reduce(self._moduli))

    @cached_property
    def _period(self) -> int:
        """A step that only turns each block: n/m."""
        return len(self.member) // self.m

    def generic(self) -> Complex:
        """Return the member whose parameters are 1, 4, 9, … radians."""
        turned = np.zeros(len(self.member))
        turned[self.pivots] = np.arange(1, len(self.pivots) + 1) ** 2
        return np.asarray(self.member * self.member[self.anchors].conj() * from_phases(turned[self.anchors]))

    def template(self) -> Template:
        """Return the family as it lies. An offset that is no simple fraction of a turn is a float."""
        phases = phases_of(self.member * self.member[self.anchors].conj())
        exact = (as_turns(phase[None], TIE) for phase in phases)
        offsets = [turns[0] if turns else phase / tau for turns, phase in zip(exact, phases.tolist(), strict=True)]
        return template_of(offsets, (self.anchors == self.pivots[:, None]).astype(np.int64).tolist())

    def _bends(self, decimations: Ints) -> Complex:
        """Return y(j+1+L) y(j)/(y(j+1) y(j+L)) for y(j) = x(dj) and the step L, over one period.

        These see neither the free phases nor a modulation.
        """
        n, j = len(self.member), np.arange(self._period + 1)
        slopes = (
            self.member[np.outer(decimations, j + self._step) % n] * self.member[np.outer(decimations, j) % n].conj()
        )
        return np.asarray(slopes[:, 1:] * slopes[:, :-1].conj())

    def _scores(self, target: Complex, decimations: Ints) -> Iterator[tuple[Ints, Real]]:
        """Yield decimations, and how well each image's bends match the target's, by [decimation, conjugate, shift]."""
        spectra = np.fft.fft(np.stack([target, target.conj()]), norm="forward").conj()
        size = max(1, _ENTRIES_PER_BLOCK // self._period)
        for start in range(0, len(decimations), size):
            block = decimations[start : start + size]
            yield block, np.fft.ifft(np.fft.fft(self._bends(block))[:, None] * spectra).real

    @cached_property
    def key(self) -> float:
        """A number that all images of all members share; 0 where it would be dear."""
        if self._period > _MAX_KEYED_PERIOD:
            return 0.0
        return max(float(scores.max()) for _, scores in self._scores(probe(self._period), units(self._period)))

    def _likely_decimations(self, family: "InterleavedFamily") -> Ints:
        """Return the decimations that can lead into a family. Those of the period stand for all.

        Where a curvature within the blocks recurs at short intervals, as a chirp's does, an image must show it early.
        """
        n, step, decimations = len(self.member), self._step, units(self._period)
        curvatures = np.roll(family.member, step) * np.roll(family.member, -step) * family.member.conj() ** 2
        places = np.flatnonzero(np.abs(curvatures - curvatures[0]) < SAME_SINGULAR_POINT)
        window = int(np.diff(np.r_[places, n]).max())
        if self._period <= _MAX_KEYED_PERIOD or window > _MAX_KEYED_PERIOD:
            return decimations
        likely = np.zeros(len(decimations), dtype=np.bool_)
        for j in range(window):
            before, at, after = (self.member[decimations * (j + shift) % n] for shift in (-step, 0, step))
            early = before * after * at.conj() ** 2
            likely |= np.abs(early.real - curvatures[0].real) < SAME_SINGULAR_POINT  # conjugation keeps the real part
        return np.asarray(decimations[likely])

    def move_into(self, family: "InterleavedFamily") -> Ints | None:
        """Return a move that carries this member into another family, or None if there is none.

        The work is bounded by that of a period of MAX_GROUPED_LENGTH, so past that None may be a miss.
        """
        if (self.m, self._moduli) != (family.m, family._moduli) or abs(self.key - family.key) > _SAME_KEY:
            return None
        tried = self._likely_decimations(family)[: MAX_GROUPED_LENGTH**2 // self._period]
        for decimations, scores in self._scores(family._bends(np.ones(1, dtype=np.int64))[0], tried):
            for place, conjugate, shift in np.argwhere(scores > 1 - 8 * SAME_SINGULAR_POINT**2).tolist():
                d = int(decimations[place])
                if (move := self._modulated_into(family, d * shift % len(self.member), d, conjugate)) is not None:
                    return move
        return None

    def _modulated_into(self, family: "InterleavedFamily", r: int, d: int, conjugate: int) -> Ints | None:
        """Complete a move with the modulation that leaves only a free phase on each block, if there is one."""
        n, step = len(self.member), self._step
        left = apply_transforms(self.member, np.array([[r, d, 0, conjugate]]))[0] * family.member.conj()
        tone = round(float(np.angle(np.vdot(left, np.roll(left, -step)))) / tau * n / step)
        for alias in range(tone, tone + self._period, n // step):
            flat = left * roots_of_unity(-alias * np.arange(n), n)
            if np.abs(flat - flat[family.anchors]).max() < SAME_SINGULAR_POINT:
                return np.array([r, d, (2 * conjugate - 1) * alias % n, conjugate])
        return None

    def canonical(self) -> "InterleavedFamily":
        """Return the image that stands for the family: the one most like the probe when its parameters are 0."""
        n, k = len(self.member), np.arange(len(self.member))
        best, chosen = -np.inf, self
        for d in units(n).tolist():
            for r in range(self._period):
                places = (d * k + r) % n
                _, firsts, blocks = np.unique(self.anchors[places], return_index=True, return_inverse=True)
                anchors, x = firsts[blocks], self.member[places]
                images = x * x[anchors].conj() * roots_of_unity(np.outer(k, k - anchors), n)
                images = np.vstack([images, images.conj()])
                scores = (images @ (probe(n) * from_phases(anchors)).conj()).real
                if scores.max() > best + EXACT_MEMBER:
                    best, chosen = scores.max(), InterleavedFamily(images[scores.argmax()], self.m, anchors)
        return chosen


def interleaved_family_of(x: Complex) -> InterleavedFamily | None:
    """Return the interleaved family of an exact sequence, if it lies in one."""
    found = interleaving_of(x, EXACT_MEMBER)
    if found is None:
        return None
    within = np.zeros((found.m, found.s), dtype=np.int64)
    for place, column in enumerate(found.parts):
        if inner := interleaved_family_of(column):
            within[place] = inner.anchors
    return InterleavedFamily(x, found.m, (np.tile(within, found.m).T * found.m + np.arange(found.m)).ravel())


class InterleavedFamilyIndex:
    """Numbered interleaved families of one length, looked up by their keys."""

    def __init__(self) -> None:
        self._keys: list[tuple[float, int]] = []
        self._families: dict[int, InterleavedFamily] = {}

    def __len__(self) -> int:
        return len(self._families)

    def __contains__(self, number: int) -> bool:
        return number in self._families

    def __getitem__(self, number: int) -> InterleavedFamily:
        return self._families[number]

    def add(self, number: int, family: InterleavedFamily) -> None:
        """Add a family, or give one that is there another frame."""
        if number not in self._families:
            insort(self._keys, (family.key, number))
        self._families[number] = family

    def find(self, family: InterleavedFamily) -> tuple[int, Ints] | None:
        """Return the first family that is an image of this one, and the move that carries the member into it."""
        low, high = (bisect_left(self._keys, (family.key + side * _SAME_KEY,)) for side in (-1, 1))
        for number in sorted(number for _, number in self._keys[low:high]):
            if (move := family.move_into(self._families[number])) is not None:
                return number, move
        return None
