"""Deciding whether some transform maps a point into a linear family, in the fixed-point arithmetic of orbits.py.

Each parameter of a family can be read off one phase, its pivot. So a member is a point, with θ_0 = 0, at which certain
integer combinations of θ − offsets are whole turns. Those combinations are the columns of the family's `relations`.

This file also converts the phases of certificates, entries and enclosures to points.
"""

from collections.abc import Iterator, Mapping
from math import ceil, tau
from typing import Any

import numpy as np
from flint import arb, fmpq

from ..balls import Ball, demand, precision, rational
from ..existence.templates import read_template
from ..vectorised.orbits import Turns, circular_abs
from .orbits import ACCURACY, DROPPED_BITS, POINT_BITS, Point, decimations, modulation_steps, to_point

OFFSET_ERROR = 2e-12
"""The largest error, in radians, that verification allows in a template's offset that is stored rounded.

Offsets are rounded when they are irrational parts of a turn. The bound allows for the rule that an offset within 1e-12
of a simple fraction is stored as that fraction.
"""

PHASE_ERROR = 1e-11
"""The error, in radians, allowed in each phase θ_j − θ_r − offset when a sequence is tested against a family.

An image that misses the family's linear relations by more than these errors add up to is proved not to be a member. The
sequence may itself be made of another template's stored offsets, so three times OFFSET_ERROR can add up.
"""

_TERM_ERROR = ceil(4 * PHASE_ERROR / tau * 2 ** (64 - DROPPED_BITS)) + 1
"""The slack for each term of `_invariant`, a sum that is constant on a family, in units of 2^-40 turn.

A family is ruled out for a sequence if their sums differ by more than n² times this. A term combines four phases, and
loses less than one more unit when its low bits are dropped.
"""

_READ_CHARACTERS = 40
"""Only this many leading characters of a certificate's decimal phase are read when it is compared with the catalogue.

That is far more digits than the comparison's 64-bit fixed point holds.
"""

Image = tuple[int, int, int, int]
"""An image of a point under the symmetry group, as (translation r, decimation d, modulation m, sign ±1).

Its phases are sign·(θ(dk + r) − θ(r)) + 2πmk/n. These tuples run through the whole orbit.
"""


def printed_phases(phases: list[str]) -> list[Ball]:
    """Return a certificate's decimal phases as balls, each cut to its first _READ_CHARACTERS characters.

    The balls enclose the cut values, and not the originals: their radii do not cover the dropped digits. Those are far
    below the 64-bit fixed point in which phases are compared.
    """
    with precision(POINT_BITS):
        return [arb(rational(text[:_READ_CHARACTERS])) for text in phases]


def printed_point(phases: list[str]) -> Point:
    """Convert a certificate's phases, decimal strings in radians, to a `Point`: 64-bit fractions of a turn."""
    return to_point(printed_phases(phases))


def stored_point(phases: list[float]) -> Point:
    """Convert phases given as doubles, such as an entry's representative, to a `Point`: 64-bit fractions of a turn."""
    return to_point([arb(phase) for phase in phases])


def enclosed_point(x: list[Ball]) -> Point:
    """Convert the arguments of complex balls, of any common modulus, to a `Point`: 64-bit fractions of a turn.

    Raise Invalid if a ball is too wide to give its phase to within ACCURACY.
    """
    with precision(POINT_BITS):
        demand(all(2 * value.rad() < ACCURACY * abs(value) for value in x), "an enclosure is too wide")
        return to_point([value.mid().arg() for value in x])  # the argument of a ball would jump across the branch cut


def _invariant(theta: Turns, period: int) -> int:
    """Return an invariant of the phases θ that is also constant along a family whose directions have this period.

    It is Σ |θ(k + dP + d) − θ(k + dP) − θ(k + d) + θ(k)| over all k and decimations d, where P is `period`. Each term
    is reduced modulo a turn, and the sum is in units of 2^-40 turn. No transform changes it, and nor does adding a
    P-periodic sequence to θ.
    """
    n = len(theta)
    k, d = np.arange(n), np.array(decimations(n))[:, None]
    far = k + d * period
    mixed = theta[(far + d) % n] - theta[far % n] - theta[(k + d) % n] + theta
    return int((circular_abs(mixed) >> np.uint64(DROPPED_BITS)).sum())


class Family:
    """A linear family of phases, 2π offsets + Σ t_j directions[j] for all real t, prepared for membership tests.

    With no directions it is one point.

    Attributes:
        n: The sequence length.
        offsets: The exact phases at t = 0, in turns.
        directions: A row of n integers for each parameter.
        pivots: For each parameter, the index of a phase that depends on that parameter alone.
        relations: An integer matrix of shape (n, n). For a member, (θ − offsets) @ relations is 0 modulo a turn.
        origin: The offsets as 64-bit fractions of a turn.
        period: The least period that all the directions share.
    """

    def __init__(self, template: Any, n: int) -> None:
        self.n = n
        self.offsets, self.directions, self.pivots = read_template(template, n)
        rows = np.array(self.directions, dtype=np.int64).reshape(-1, n)
        self.relations = np.eye(n, dtype=np.int64)
        self.relations[self.pivots] -= rows
        self.origin: Turns = np.array([int((offset * 2**64).floor()) for offset in self.offsets], np.uint64)
        self.period = next(step for step in range(1, n + 1) if np.array_equal(rows, np.roll(rows, step, 1)))

    def near_images(self, root: Point) -> Iterator[Image]:
        """Yield each image (r, d, m, sign) of `root` that meets the family's linear relations to within their error.

        Any other image is provably not a member of the family.
        """
        n, k = self.n, np.arange(self.n)
        relations = self.relations.astype(np.uint64)  # products wrap, which is reduction modulo a turn
        bounds = np.abs(self.relations).sum(0) * (PHASE_ERROR / tau * 2**64)
        tones = (modulation_steps(n)[np.outer(k, k) % n] - self.origin) @ relations
        for d in decimations(n):
            images = root[0, (d * k + k[:, None]) % n]
            reduced = (images - images[:, :1]) @ relations
            for sign, signed in (1, reduced), (-1, -reduced):
                # The last relation alone rules out nearly every translation and modulation.
                r, m = np.nonzero(circular_abs(signed[:, None, -1] + tones[:, -1]) <= bounds[-1])
                close = (circular_abs(signed[r] + tones[m]) <= bounds).all(1)
                for translation, modulation in zip(r[close].tolist(), m[close].tolist(), strict=True):
                    yield translation, d, modulation, sign

    def is_near(self, root: Point) -> bool:
        """Say whether some image of `root` may lie in the family. False is a proof that none does; True is no proof."""
        return any(self.near_images(root))

    def holds(self, turns: list[Any], root: Point) -> bool:
        """Decide exactly whether some image of a sequence with rational phases is a member of the family.

        `turns` are its exact phases, in turns. `root` is the same sequence in fixed point, which selects the images to
        test.
        """
        n = self.n
        for r, d, m, sign in self.near_images(root):
            residuals = [
                sign * (turns[(d * k + r) % n] - turns[r]) + fmpq(m * k, n) - self.offsets[k] for k in range(n)
            ]
            for parameter, row in zip([residuals[pivot] for pivot in self.pivots], self.directions, strict=True):
                residuals = [residual - parameter * multiple for residual, multiple in zip(residuals, row, strict=True)]
            if all(residual.q == 1 for residual in residuals):
                return True
        return False


class FamilyIndex:
    """Finds which of many families of one length may contain a point.

    The families are given by integer keys. An invariant of each is computed once, so that a point is tested in full
    against only the few families whose invariant is close to its own.
    """

    def __init__(self, families: Mapping[int, Family]) -> None:
        self._families = families
        self._numbers: dict[int, list[int]] = {}
        for number, family in families.items():
            self._numbers.setdefault(family.period, []).append(number)
        self._invariants = {
            period: np.array([_invariant(families[number].origin, period) for number in numbers])
            for period, numbers in self._numbers.items()
        }

    def near(self, root: Point) -> Iterator[int]:
        """Yield the key of each family that may contain an image of `root`. The others provably contain none."""
        slack = _TERM_ERROR * root.shape[1] ** 2
        for period, numbers in self._numbers.items():
            gaps = np.abs(self._invariants[period] - _invariant(root[0], period))
            likely = (numbers[index] for index in np.flatnonzero(gaps <= slack).tolist())
            yield from (number for number in likely if self._families[number].is_near(root))
