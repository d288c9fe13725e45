"""Whether an image of a point lies in a linear family, in the exact integer arithmetic of orbits.py.

Each parameter of a family is the change in one phase, its pivot. So a member is a point, with θ_0 = 0, at which some
integer combinations of θ − offsets are whole turns. Those combinations are the columns of the family's `relations`.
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
"""Radians by which a stored offset may miss an algebraic one. One within 1e-12 of a simple fraction is stored as it."""

PHASE_ERROR = 1e-11
"""Bounds the error of θ_j − θ_r − offset. The point may itself be made of offsets, so three of them can add up."""

_TERM_ERROR = ceil(4 * PHASE_ERROR / tau * 2 ** (64 - DROPPED_BITS)) + 1
"""A term of the invariant has four phases, and loses less than one unit with its dropped bits."""

_READ_CHARACTERS = 40
"""This much of a printed phase is far more than a point holds."""

Image = tuple[int, int, int, int]
"""(r, d, m, sign) stands for the phases sign·(θ(dk + r) − θ(r)) + 2πmk/n. These run through the whole orbit."""


def printed_phases(phases: list[str]) -> list[Ball]:
    """Return the leading digits of a certificate's phases, which have the form d.ddd…"""
    with precision(POINT_BITS):
        return [arb(rational(text[:_READ_CHARACTERS])) for text in phases]


def printed_point(phases: list[str]) -> Point:
    """Return the point of a certificate's phases."""
    return to_point(printed_phases(phases))


def stored_point(phases: list[float]) -> Point:
    """Return the point of phases that are doubles, such as an entry's representative."""
    return to_point([arb(phase) for phase in phases])


def enclosed_point(x: list[Ball]) -> Point:
    """Return the point of a sequence of any common modulus, given in narrow balls."""
    with precision(POINT_BITS):
        demand(all(2 * value.rad() < ACCURACY * abs(value) for value in x), "an enclosure is too wide")
        return to_point([value.mid().arg() for value in x])  # the argument of a ball would jump across the cut


def _invariant(theta: Turns, period: int) -> int:
    """Return the summed sizes of the differences by d of the differences by d·period, over every decimation d.

    No move changes that, and nor does a direction which has this period.
    """
    n = len(theta)
    k, d = np.arange(n), np.array(decimations(n))[:, None]
    far = k + d * period
    mixed = theta[(far + d) % n] - theta[far % n] - theta[(k + d) % n] + theta
    return int((circular_abs(mixed) >> np.uint64(DROPPED_BITS)).sum())


class Family:
    """The points 2π offsets + Σ t_j directions[j], for all real t. With no directions it is one point."""

    def __init__(self, template: Any, n: int) -> None:
        self.n = n
        self.offsets, self.directions, self.pivots = read_template(template, n)
        rows = np.array(self.directions, dtype=np.int64).reshape(-1, n)
        self.relations = np.eye(n, dtype=np.int64)
        self.relations[self.pivots] -= rows
        self.origin: Turns = np.array([int((offset * 2**64).floor()) for offset in self.offsets], np.uint64)
        self.period = next(step for step in range(1, n + 1) if np.array_equal(rows, np.roll(rows, step, 1)))

    def near_images(self, root: Point) -> Iterator[Image]:
        """Yield every image of a point that may be a member. Any other provably is not."""
        n, k = self.n, np.arange(self.n)
        relations = self.relations.astype(np.uint64)  # products wrap, which is reduction modulo a turn
        bounds = np.abs(self.relations).sum(0) * (PHASE_ERROR / tau * 2**64)
        tones = (modulation_steps(n)[np.outer(k, k) % n] - self.origin) @ relations
        for d in decimations(n):
            moved = root[0, (d * k + k[:, None]) % n]
            reduced = (moved - moved[:, :1]) @ relations
            for sign, signed in (1, reduced), (-1, -reduced):
                # The last relation alone rules out nearly every translation and modulation.
                r, m = np.nonzero(circular_abs(signed[:, None, -1] + tones[:, -1]) <= bounds[-1])
                close = (circular_abs(signed[r] + tones[m]) <= bounds).all(1)
                for translation, modulation in zip(r[close].tolist(), m[close].tolist(), strict=True):
                    yield translation, d, modulation, sign

    def is_near(self, root: Point) -> bool:
        """Return False only if no image of the point is a member."""
        return any(self.near_images(root))

    def holds(self, turns: list[Any], root: Point) -> bool:
        """Decide exactly whether an image of a sequence with rational phases is a member. `root` is its point."""
        n = self.n
        for r, d, m, sign in self.near_images(root):
            left = [sign * (turns[(d * k + r) % n] - turns[r]) + fmpq(m * k, n) - self.offsets[k] for k in range(n)]
            for parameter, row in zip([left[pivot] for pivot in self.pivots], self.directions, strict=True):
                left = [own - parameter * step for own, step in zip(left, row, strict=True)]
            if all(own.q == 1 for own in left):
                return True
        return False


class FamilyIndex:
    """Numbered families of one length. An invariant spares comparing a point with each of thousands."""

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
        """Yield the number of each family that is not proved to miss a point's whole orbit."""
        slack = _TERM_ERROR * root.shape[1] ** 2
        for period, numbers in self._numbers.items():
            gaps = np.abs(self._invariants[period] - _invariant(root[0], period))
            likely = (numbers[place] for place in np.flatnonzero(gaps <= slack).tolist())
            yield from (number for number in likely if self._families[number].is_near(root))
