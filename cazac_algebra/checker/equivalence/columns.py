"""Proof that a sequence lies exactly in an interleaved family whose offsets are algebraic, and so are stored rounded.

A *block* of a structure tree is a residue class of indices modulo some P. Along it the sequence is a constant, times a
tone exp(2πi·bk/sP), times a CAZAC *column* of period s = n/P². Every transform keeps that form. Let an image of the
sequence have the family's blocks, and be near a member. On each block the two then have the same b modulo P, and
columns that are near each other. If the column is the only root that near, the two sequences differ on that block by a
constant, which is a parameter of the family.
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
"""To prove membership of an interleaved family, each shorter sequence in it must be the only root this near.

It is in radians. Two such sequences that the numerical membership test finds near differ by under
10·membership.PHASE_ERROR, which is less. So they are equal.
"""

_ROOT_RADIUS = "1e-14"
"""Krawczyk's test must find a root this near, in radians, to each shorter sequence that an interleaving is built from.

That is a step in proving membership of an interleaved family. A certificate's phases are far more accurate.
"""


def _column_is_unique(block: list[Ball], step: int) -> bool:
    """Say whether one of the shorter CAZAC sequences in an interleaving is proved the only root within _UNIQUE_RADIUS.

    `block` holds the phases at every `step`-th index of the whole sequence. The shorter sequence, or column, is what
    remains once their constant and their linear phase are removed. Krawczyk's test is run on it.
    """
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
    """Say whether a checked certificate that builds its sequence by interleaving proves it a member of `family`.

    Some image of the sequence must be near a member, and its interleaved subsequences must occupy the index sets that
    the family's parameters rotate. The shorter CAZAC sequence in each must also be a locally unique root, which turns
    near into equal.
    """
    n, anchors = family.n, block_anchors(record["evidence"])
    blocks = list(zip(*family.directions, strict=True))

    def has_its_blocks(translation: int, decimation: int) -> bool:
        image_anchors = [anchors[(decimation * k + translation) % n] for k in range(n)]
        return len(set(zip(image_anchors, blocks, strict=True))) == len(set(image_anchors)) == len(set(blocks))

    with precision(POINT_BITS):
        phases = printed_phases(record["phases"])
        if not any(has_its_blocks(r, d) for r, d, _, _ in family.near_images(to_point(phases))):
            return False
        steps = {first: n // anchors.count(first) for first in set(anchors)}
        return all(_column_is_unique(phases[first::step], step) for first, step in steps.items())
