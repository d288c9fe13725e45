"""Interleaved sequences: detecting one, and deciding whether two interleaved families are equivalent.

At n = sm², an interleaving is x(km + l) = e(g_l) v_l(k mod s) e(β_l k/(sm)), where e(t) = exp(2πit). The columns v_l
are CAZAC of length s, the weights g_l are free, and the residues β_l are distinct modulo m.

Each column can be rotated freely, and so can its own columns if it is an interleaving too. This partitions the indices
into *blocks*: residue classes whose entries share one free phase. A sequence determines its blocks, so it lies in
exactly one interleaved family.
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
from ...core.util.blocks import block_slices
from ...symmetry.canonical import probe
from ...symmetry.group import apply_transforms, units
from ..templates.discovery import as_turns
from ..templates.template import Template, template_of

_MAX_SCORED_ENTRIES = 2**18
"""The most entries (decimations × period n/m) in one batch of the FFT correlations that compare interleaved families.

More decimations are split into several batches. So this bounds the memory, and does not change the result.
"""

_MAX_KEYED_PERIOD = 256
"""The longest period n/m at which an interleaved family gets a look-up key, a number that equivalent families share.

Up to here a key costs a millisecond, and saves comparing the family with each of hundreds. Above it the key is 0, and
`_likely_decimations` prunes the comparison instead.
"""

_SAME_KEY = 1e-6
"""Two interleaved families whose keys (real invariants) differ by more than this are taken to be inequivalent.

Only closer pairs are searched for a transform between them. Equivalent families' keys are far closer than this.
"""


@dataclass(frozen=True, eq=False)
class Interleaving:
    """An interleaved sequence x(km + l) = e(g_l) v_l(k mod s) e(β_l k/(sm)), where e(t) = exp(2πit).

    Attributes:
        parts: The m columns v_l, each of length s and starting with 1.
        residues: The integers β_l, which are distinct modulo m.
        weights: The free phases g_l in turns, with g_0 = 0.
    """

    kind: ClassVar[Literal["interleaved"]] = "interleaved"
    parts: tuple[Complex, ...]
    residues: Ints
    weights: Real

    @property
    def m(self) -> int:
        """The number of interleaved columns, m in n = sm²."""
        return len(self.parts)

    @property
    def s(self) -> int:
        """The length of each column, s in n = sm²."""
        return len(self.parts[0])

    def sequence(self) -> Complex:
        """Return the sm² complex entries of the interleaved sequence."""
        columns = np.tile(np.array(self.parts), self.m) * _tones(self.residues, self.s)
        return np.asarray((columns * from_phases(tau * self.weights)[:, None]).T.ravel())

    def with_parts(self, parts: tuple[Complex, ...], x: Complex) -> "Interleaving":
        """Return this interleaving with its columns replaced by `parts`, and its weights refitted to the sequence x."""
        unweighted = replace(self, parts=parts, weights=np.zeros(self.m))
        weights = (x * unweighted.sequence().conj()).reshape(-1, self.m).sum(0)
        return replace(unweighted, weights=relative_turns(weights))


def _tones(residues: Ints, s: int) -> Complex:
    """Return the modulation of each column, exp(2πi β_l k/(sm)) for the residues β_l, as an array of shape (m, sm)."""
    period = s * len(residues)
    return roots_of_unity(np.outer(residues, np.arange(period)), period)


def relative_turns(weights: Complex) -> Real:
    """Return the phases of complex weights relative to the first, in turns from 0 to 1."""
    return np.asarray((np.angle(weights * weights[0].conj()) / tau).round(15) % 1)


def slope_ratios(x: Complex, step: int, decimations: Ints, count: int) -> Complex:
    """Return y(j+1+L) y(j)/(y(j+1) y(j+L)) for j < `count`, with a row for each decimation y(j) = x(dj).

    L is `step`, and x has unit modulus. These ratios of neighbouring slopes y(j+L)/y(j) are unchanged by a modulation,
    and by any weights of period L, such as the free phases of an interleaving.
    """
    n, j = len(x), np.arange(count + 1)
    slopes = x[np.outer(decimations, j + step) % n] * x[np.outer(decimations, j) % n].conj()
    return np.asarray(slopes[:, 1:] * slopes[:, :-1].conj())


def _fit_residues(x: Complex, m: int, tolerance: float) -> Ints | None:
    """Test whether x interleaves m columns, and return the columns' residues β_l if it does; otherwise None.

    The test is that x(j + n/m)/x(j) = exp(2πi β_l/m) for all j ≡ l modulo m, with the β_l distinct modulo m.
    """
    ratios = (np.roll(x, -(len(x) // m)) * x.conj()).reshape(-1, m)
    residues = np.rint(np.angle(ratios.sum(0)) / tau * m).astype(np.int64) % m
    if len(set(residues.tolist())) < m or np.abs(ratios - roots_of_unity(residues, m)).max() > 2 * tolerance:
        return None
    return np.asarray(residues)


def may_interleave(x: Complex, tolerance: Real) -> Mask:
    """Return for each row of x whether it passes a cheap necessary test for being an interleaving.

    With m columns, x(j + n/m)/x(j) depends only on j mod m. Only j = 0 and j = m are compared, for each possible m.
    """
    n, possible = x.shape[1], np.zeros(len(x), dtype=np.bool_)
    for m in column_counts(n):
        possible |= np.abs(x[:, n // m] * x[:, m] - x[:, (n // m + m) % n] * x[:, 0]) <= 4 * tolerance
    return possible


def column_counts(n: int) -> list[int]:
    """Return the possible numbers of columns of an interleaving of length n: each m > 1 with m² | n, largest first."""
    largest = square_part(n)
    return [m for m in range(largest, 1, -1) if largest % m == 0]


def interleaving_of(x: Complex, tolerance: float) -> Interleaving | None:
    """Return unit-modulus x as an interleaving with as many columns as possible, or None if it is not one.

    The columns are not refined, so they carry the noise of x. If two column counts pass the test, so does their least
    common multiple, so every count that passes divides the largest.
    """
    for m in column_counts(len(x)):
        if (residues := _fit_residues(x, m, tolerance)) is None:
            continue
        s = len(x) // (m * m)
        columns = to_unit_circle((x.reshape(-1, m).T * _tones(residues, s).conj()).reshape(m, m, s).sum(1))
        found = Interleaving(tuple(columns * columns[:, :1].conj()), residues, relative_turns(columns[:, 0]))
        if distance(x, found.sequence()) <= tolerance:
            return found
    return None


@dataclass(frozen=True, eq=False)
class InterleavedFamily:
    """The family of sequences that is obtained by varying the free phases of an interleaving.

    The indices fall into blocks: residue classes whose entries share one free phase.

    Attributes:
        member: One exact sequence of the family.
        m: The number of interleaved columns.
        anchors: For each index, the first index of its block.
    """

    member: Complex
    m: int
    anchors: Ints

    @cached_property
    def pivots(self) -> Ints:
        """The indices whose phases are the family's parameters.

        Of each block of entries that share a free phase, this is the first index. The block of index 0 is left out.
        """
        return np.unique(self.anchors)[1:]

    @cached_property
    def _moduli(self) -> list[int]:
        """The modulus of each block (a residue class of indices that share a free phase), in increasing order."""
        return sorted((len(self.member) // np.unique(self.anchors, return_counts=True)[1]).tolist())

    @cached_property
    def _step(self) -> int:
        """The least L for which entries k and k + L always share a free phase.

        The indices that share one form a residue class, so L is the lcm of those classes' moduli.
        """
        return int(np.lcm.reduce(self._moduli))

    @cached_property
    def _period(self) -> int:
        """The period n/m: shifting a member by it only multiplies each column by a constant phase."""
        return len(self.member) // self.m

    def generic(self) -> Complex:
        """Return a generic member of the family: the one whose free phases are 1, 4, 9, … radians."""
        free_phases = np.zeros(len(self.member))
        free_phases[self.pivots] = np.arange(1, len(self.pivots) + 1) ** 2
        return np.asarray(self.member * self.member[self.anchors].conj() * from_phases(free_phases[self.anchors]))

    def template(self) -> Template:
        """Return the family as a `Template`, with one unknown for each free phase and no transform applied.

        The constant part of a phase is a Fraction if it is a simple fraction of a turn, and otherwise a float.
        """
        phases = phases_of(self.member * self.member[self.anchors].conj())
        exact = (as_turns(phase[None], TIE) for phase in phases)
        offsets = [turns[0] if turns else phase / tau for turns, phase in zip(exact, phases.tolist(), strict=True)]
        return template_of(offsets, (self.anchors == self.pivots[:, None]).astype(np.int64).tolist())

    def _slope_ratios(self, decimations: Ints) -> Complex:
        """Return one period of second differences of the member's phases, as phasors, with a row for each decimation.

        They compare entries that share a free phase, so they depend on neither the free phases nor a modulation.
        """
        return slope_ratios(self.member, self._step, decimations, self._period)

    def _scores(self, target: Complex, decimations: Ints) -> Iterator[tuple[Ints, Real]]:
        """Cross-correlate `target`, by FFT, with the second differences of the phases of each decimation of the member.

        Yields the decimations in groups, each with its scores indexed by [decimation, conjugate, shift]. For a target
        of unit modulus, a score of 1 is a perfect match.
        """
        spectra = np.fft.fft(np.stack([target, target.conj()]), norm="forward").conj()
        for rows in block_slices(len(decimations), max(1, _MAX_SCORED_ENTRIES // self._period)):
            ratios = self._slope_ratios(decimations[rows])
            yield decimations[rows], np.fft.ifft(np.fft.fft(ratios)[:, None] * spectra).real

    @cached_property
    def key(self) -> float:
        """A number that equivalent interleaved families share, by which they are looked up.

        It is the best correlation, over all transforms, of the second differences of the member's phases with a fixed
        probe sequence. It is 0 if the period exceeds _MAX_KEYED_PERIOD, where it would be expensive.
        """
        if self._period > _MAX_KEYED_PERIOD:
            return 0.0
        return max(float(scores.max()) for _, scores in self._scores(probe(self._period), units(self._period)))

    def _likely_decimations(self, family: "InterleavedFamily") -> Ints:
        """Return the decimations, modulo the period n/m, that could map this family onto `family`.

        At a short period, all are returned. At a long one, the curvature x(k+L) x(k−L)/x(k)² with L = `_step` prunes
        them: if the first curvature of `family` recurs at short intervals, as in a chirp, then a matching decimation
        must show that value among its first few entries.
        """
        n, step, decimations = len(self.member), self._step, units(self._period)
        curvatures = np.roll(family.member, step) * np.roll(family.member, -step) * family.member.conj() ** 2
        indices = np.flatnonzero(np.abs(curvatures - curvatures[0]) < SAME_SINGULAR_POINT)
        window = int(np.diff(np.r_[indices, n]).max())
        if self._period <= _MAX_KEYED_PERIOD or window > _MAX_KEYED_PERIOD:
            return decimations
        likely = np.zeros(len(decimations), dtype=np.bool_)
        for j in range(window):
            before, at, after = (self.member[decimations * (j + shift) % n] for shift in (-step, 0, step))
            early = before * after * at.conj() ** 2
            likely |= np.abs(early.real - curvatures[0].real) < SAME_SINGULAR_POINT  # conjugation keeps the real part
        return np.asarray(decimations[likely])

    def transform_into(self, family: "InterleavedFamily") -> Ints | None:
        """Return a transform that maps this family's member into `family`, or None if none is found.

        At most MAX_GROUPED_LENGTH²/period decimations are tried. So if the period exceeds MAX_GROUPED_LENGTH, None does
        not prove that the families differ.
        """
        if (self.m, self._moduli) != (family.m, family._moduli) or abs(self.key - family.key) > _SAME_KEY:
            return None
        tried = self._likely_decimations(family)[: MAX_GROUPED_LENGTH**2 // self._period]
        for decimations, scores in self._scores(family._slope_ratios(np.ones(1, dtype=np.int64))[0], tried):
            for index, conjugate, shift in np.argwhere(scores > 1 - 8 * SAME_SINGULAR_POINT**2).tolist():
                d = int(decimations[index])
                if (transform := self._with_modulation(family, d * shift % len(self.member), d, conjugate)) is not None:
                    return transform
        return None

    def _with_modulation(self, family: "InterleavedFamily", r: int, d: int, conjugate: int) -> Ints | None:
        """Find the modulation that, with translation r, decimation d and `conjugate`, maps the member into `family`.

        Returns the complete transform, or None. It succeeds when the quotient by the member of `family` is constant on
        each block of entries that share a free phase.
        """
        n, step = len(self.member), self._step
        quotient = apply_transforms(self.member, np.array([[r, d, 0, conjugate]]))[0] * family.member.conj()
        tone = round(float(np.angle(np.vdot(quotient, np.roll(quotient, -step)))) / tau * n / step)
        for alias in range(tone, tone + self._period, n // step):
            demodulated = quotient * roots_of_unity(-alias * np.arange(n), n)
            if np.abs(demodulated - demodulated[family.anchors]).max() < SAME_SINGULAR_POINT:
                return np.array([r, d, (2 * conjugate - 1) * alias % n, conjugate])
        return None

    def canonical(self) -> "InterleavedFamily":
        """Return the canonical form of the family, which is the same for all equivalent families.

        Every transform is tried with the free phases set to 0, and the one that correlates best with a fixed probe is
        chosen.
        """
        n, k = len(self.member), np.arange(len(self.member))
        best, chosen = -np.inf, self
        for d in units(n).tolist():
            for r in range(self._period):
                indices = (d * k + r) % n
                _, firsts, blocks = np.unique(self.anchors[indices], return_index=True, return_inverse=True)
                anchors, x = firsts[blocks], self.member[indices]
                images = x * x[anchors].conj() * roots_of_unity(np.outer(k, k - anchors), n)
                images = np.vstack([images, images.conj()])
                scores = (images @ (probe(n) * from_phases(anchors)).conj()).real
                if scores.max() > best + EXACT_MEMBER:
                    best, chosen = scores.max(), InterleavedFamily(images[scores.argmax()], self.m, anchors)
        return chosen


def interleaved_family_of(x: Complex) -> InterleavedFamily | None:
    """Return the interleaved family that contains the exact sequence x, or None if x is not an interleaving.

    Columns that are interleavings themselves contribute their own free phases, recursively.
    """
    found = interleaving_of(x, EXACT_MEMBER)
    if found is None:
        return None
    column_anchors = np.zeros((found.m, found.s), dtype=np.int64)
    for index, column in enumerate(found.parts):
        if inner := interleaved_family_of(column):
            column_anchors[index] = inner.anchors
    return InterleavedFamily(x, found.m, (np.tile(column_anchors, found.m).T * found.m + np.arange(found.m)).ravel())


class InterleavedFamilyIndex:
    """Interleaved families of one length, stored under the caller's numbers and sorted by an invariant key.

    A look-up compares a family in full only with those whose keys are equal to its own.
    """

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
        """Store a family under `number`. It replaces any family with that number, which must be equivalent."""
        if number not in self._families:
            insort(self._keys, (family.key, number))
        self._families[number] = family

    def find(self, family: InterleavedFamily) -> tuple[int, Ints] | None:
        """Return the lowest number of a stored family that is equivalent to `family`, or None if there is none.

        With the number comes the transform that maps `family.member` into the stored family.
        """
        low, high = (bisect_left(self._keys, (family.key + side * _SAME_KEY,)) for side in (-1, 1))
        for number in sorted(number for _, number in self._keys[low:high]):
            if (transform := family.transform_into(self._families[number])) is not None:
                return number, transform
        return None
