"""That a sequence lies exactly in an interleaved family whose offsets are algebraic, and so are stored rounded.

A block of a tree is a residue class modulo some P. Along it the sequence is a constant, times a tone e(bk/sP), times
a CAZAC *column* of period s = n/P². Every move keeps that form. Let an image of the sequence have the family's
blocks, and be near a member. On each block the two then have one b modulo P, and columns that are near each other.
Where a column is the only root so near, they differ on that block by a constant, which is a parameter of the family.
"""

from math import tau
from typing import Any

from flint import arb, fmpq

from ..balls import Ball, Invalid, malformed_is_invalid, precision
from ..existence.krawczyk import check_root
from ..existence.structure import block_anchors
from .membership import Family, printed_phases
from .orbits import POINT_BITS, to_point

_UNIQUE_RADIUS = fmpq(1, 10**9)
"""The radius in which a column must be the only root. Two columns found near differ by under 10·membership.ERROR."""

_ROOT_RADIUS = "1e-14"
"""A certificate's phases put a column's root far within this of them."""


def _column_is_unique(block: list[Ball], step: int) -> bool:
    """Say whether the column of a block with these phases is proved to be the only root within _ALONE."""
    s = len(block) // step
    if s == 1:
        return True
    tone = round(float(block[s] - block[0]) * step / tau)  # the exact value is a whole number
    column = [block[k] - block[0] - 2 * arb.pi() * fmpq(tone * k, len(block)) for k in range(1, s)]
    try:
        with malformed_is_invalid():
            check_root([arb(0), *column], arb(_ROOT_RADIUS), _UNIQUE_RADIUS)
    except Invalid:
        return False
    return True


def in_interleaved_family(record: Any, family: Family) -> bool:
    """Say whether a checked proof by structure is proved to lie in a family whose directions are a tree's blocks."""
    n, anchors = family.n, block_anchors(record["evidence"])
    blocks = list(zip(*family.directions, strict=True))

    def has_its_blocks(translation: int, decimation: int) -> bool:
        moved = [anchors[(decimation * k + translation) % n] for k in range(n)]
        return len(set(zip(moved, blocks, strict=True))) == len(set(moved)) == len(set(blocks))

    with precision(POINT_BITS):
        phases = printed_phases(record["phases"])
        if not any(has_its_blocks(r, d) for r, d, _, _ in family.near_images(to_point(phases))):
            return False
        steps = {first: n // anchors.count(first) for first in set(anchors)}
        return all(_column_is_unique(phases[first::step], step) for first, step in steps.items())
