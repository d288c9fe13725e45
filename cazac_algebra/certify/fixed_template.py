"""The smallest template that a stabiliser allows.

A move fixes x up to rotation when θ(k) = ±(θ(dk + r) + 2πmk/n) + ρ, and θ(0) = 0 settles ρ. The moves that do not
conjugate cut the entries into blocks that turn together. Those that do pair the blocks off, to turn opposite ways.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import tau

import numpy as np

from ..checker.balls import demand
from ..core.arrays import Complex, Ints, Real
from ..core.tolerances import EXACT_MEMBER
from ..families.templates.template import Template, template_of
from ..symmetry.group import Transform


@dataclass(frozen=True)
class FixedTemplate:
    """The image of a sequence under `transform` has the form `template`. Its unknowns are the phases at `pivots`."""

    template: Template
    transform: Transform
    pivots: tuple[int, ...]


def fixed_template(x: Complex, stabiliser: Ints) -> FixedTemplate:
    """Return the form of the translate and modulation of x that has the fewest terms. It is checked exactly.

    Of equals, it is the one with the most symmetries that leave entry 0 in place, as the paper's F1 to F3 have.
    Raises Invalid if the moves are not the stabiliser of x.
    """
    n, k = len(x), np.arange(len(x))
    # A rotation that goes with a move is a root of unity of order n times the move's own, and conjugation halves it.
    parts = 2 * n * len(stabiliser)
    options = []
    for r in range(n):
        moves = _conjugate_stabiliser(stabiliser, Transform(n, r))
        basis, pivots = _directions(n, moves)
        off_centre = sum(move.translation != 0 for move in moves)
        turns = np.angle(np.roll(x, -r) * x[r].conj()) / tau
        constants = _round_to_integers((turns - turns[pivots] @ basis) * parts, parts)
        for m in range(n):
            offsets = (constants + m * (k - k[pivots] @ basis) * (parts // n)) % parts
            denominator = parts // np.gcd.reduce(offsets, initial=parts)
            size = (int(np.abs(basis).sum()), np.count_nonzero(offsets), int(denominator), off_centre)
            options.append((size, r, m, offsets, basis, pivots))
    _, r, m, offsets, basis, pivots = min(options, key=lambda option: option[0])
    transform = Transform(n, translation=r, modulation=m, rotation=-float(np.angle(x[r])))
    for move in _conjugate_stabiliser(stabiliser, transform):
        demand(_fixes_template(move, offsets, basis, parts), "a move does not fix the form")
    template = template_of([Fraction(offset, parts) for offset in offsets.tolist()], basis.tolist())
    return FixedTemplate(template, transform, tuple(pivots))


def _conjugate_stabiliser(stabiliser: Ints, frame: Transform) -> list[Transform]:
    """Return the stabiliser of a sequence's image."""
    back = frame.inverse()
    return [frame @ Transform(frame.n, *move) @ back for move in stabiliser.tolist()]


def _round_to_integers(numerators: Real, parts: int) -> Ints:
    rounded = np.rint(numerators)
    demand(np.abs(numerators - rounded).max() < EXACT_MEMBER * parts, "the representative does not have the form")
    return np.asarray(rounded, dtype=np.int64)


def _source_indices(move: Transform) -> Ints:
    return (move.decimation * np.arange(move.n) + move.translation) % move.n


def _directions(n: int, stabiliser: list[Transform]) -> tuple[Ints, list[int]]:
    """Return each unknown's multiple in each phase, and for each an entry whose phase it is."""
    # A block is known by its first entry.
    block = np.min([np.arange(n), *(_source_indices(move) for move in stabiliser if not move.conjugate)], axis=0)
    mirror = next((move for move in stabiliser if move.conjugate), None)
    rows: dict[int, Ints] = {}
    if mirror is None:
        for first in np.unique(block)[1:].tolist():
            rows[first] = np.where(block == first, 1, 0)
    else:
        partner = block[_source_indices(mirror)]
        for first in np.unique(block[(block > 0) & (block < partner)]).tolist():
            rows[first] = np.where(block == first, 1, 0) - np.where(partner == first, 1, 0)
        # The phases of two partners add up to ρ. That is one more unknown, unless θ(0) = 0 fixes it.
        if partner[0] != 0:
            own_partners = np.flatnonzero(block == partner)
            if len(own_partners):
                rows[int(own_partners[0])] = 1 + np.sign(block - partner)
            else:
                rows[int(partner[0])] = np.where(block > partner, 1, 0)
    pivots = sorted(rows)
    return np.array([rows[pivot] for pivot in pivots], dtype=np.int64).reshape(-1, n), pivots


def _fixes_template(move: Transform, offsets: Ints, basis: Ints, parts: int) -> bool:
    """Say whether a move fixes the form for all its unknowns. The offsets are in so many parts of a turn."""
    places, sign = _source_indices(move), -1 if move.conjugate else 1
    moved = offsets[places] - offsets[places[0]] + move.modulation * np.arange(move.n) * (parts // move.n)
    same_directions = np.array_equal(sign * (basis[:, places] - basis[:, places[:1]]), basis)
    return same_directions and not ((sign * moved - offsets) % parts).any()
