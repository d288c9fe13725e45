"""Neighbourhoods of a linear family that hold no other solution.

The family is θ = θ⁰ + Σ t_i b_i, where the b_i are disjoint sets of entries, as zeros and ones, and t_i is θ(i).
A nearby point adds y, which is 0 at entry 0 and at those entries i. Offsets are θ⁰ in turns, and norms are
maximum norms. This carries out Lemma 4 of docs/lemmas.md; cores.py takes over at a singular point.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from .balls import Ball, cis_turns, demand, precision, smallest
from .cores import core_radius
from .derivatives import norm, normal_jacobian

_GRID = 360
"""The samples in a turn of each parameter. Half their spacing comes off the radius."""

_BITS = 96
"""Ample for bounds that end as doubles."""

_ROUNDED_DOWN = 0.999
"""Keeps a lower bound one when it becomes a double, and through the few operations that follow."""

_INSIDE_CORE = 0.9
"""A piece of the line within this share of the core is left to it, so that their segments overlap."""

_RADIUS_IN_WIDTHS = 8
"""A segment spans a quarter of the reach each way, so it then covers its piece of the line twice over."""

_MIN_WIDTH, _MAX_SEGMENTS = 1e-8, 20_000
"""Past either, the line is closing in on a singular point that has no core."""

_OVERHANG = 1e-6
"""A tube runs this far past the regions, so that a box at their edge lies strictly inside it."""


class Segment(NamedTuple):
    """No solution has θ(1) between `low` and `high`, and 0 < ‖y‖ ≤ `radius`."""

    low: float
    high: float
    radius: float


def _rounded_down(radius: Ball) -> float:
    """Return a double safely below a radius that is proved finite and positive, or else 0, which claims nothing."""
    if radius.is_finite() and radius > 0:
        return _ROUNDED_DOWN * float(radius.lower())
    return 0.0


def _exclusion_radius(offsets: list[Any], directions: list[list[int]], t: list[Any]) -> Ball:
    """Enclose the ρ of Lemma 4 at t, which is in turns: no solution has y ≠ 0 and Σ|t′ − t| + ‖y‖ < ρ."""
    x = []
    for k, offset in enumerate(offsets):
        entry = cis_turns(offset + sum(value * direction[k] for value, direction in zip(t, directions, strict=True)))
        x.append((entry.real, entry.imag))
    a = arb_mat(normal_jacobian(x, len(directions)))
    left_inverse = arb_mat(np.linalg.pinv(np.array(a.mid().tolist(), dtype=float)).tolist())
    defect = norm(left_inverse * a - 1)
    if not defect < 1:
        return arb(0)
    return (1 - defect) / (2 * len(x) * norm(left_inverse))


def _line_tube(offsets: list[Any], direction: list[int]) -> list[Segment]:
    """Return segments that narrow toward a singular point. They need not cover the line: what they miss fails later."""
    core = _rounded_down(core_radius(offsets, direction))
    segments = [Segment(-core, core, core)] if core > 0 else []
    waiting = [(fmpq(0), fmpq(1, 2 * len(offsets)))]  # pieces of the line: centre and half-width, in turns
    while waiting:
        centre, half = waiting.pop()
        t, width = 2 * np.pi * float(centre), 2 * np.pi * float(half)
        if abs(t) + width < _INSIDE_CORE * core:
            continue
        reach = _rounded_down(_exclusion_radius(offsets, [direction], [centre]))
        if reach > _RADIUS_IN_WIDTHS * width:
            segments.append(Segment(t - reach / 4, t + reach / 4, 3 * reach / 4))
        else:
            demand(
                width > _MIN_WIDTH and len(segments) < _MAX_SEGMENTS,
                "the family has a singular point that cannot be enclosed",
            )
            waiting += [(centre - half / 2, half / 2), (centre + half / 2, half / 2)]
    return segments


def _uniform_tube(offsets: list[Any], directions: list[list[int]]) -> list[Segment]:
    """Return one radius for a family with no singular point, from a grid on its parameters."""
    n, dimension = len(offsets), len(directions)
    past_half_a_step = _GRID // (2 * n) + 1
    grid = [range(-past_half_a_step, past_half_a_step + 1)] + [range(_GRID)] * (dimension - 1)
    reach = smallest(
        _exclusion_radius(offsets, directions, [fmpq(a, _GRID) for a in sample]) for sample in product(*grid)
    )
    radius = _rounded_down(reach) - dimension * np.pi / _GRID
    demand(radius > 0, "the family is singular, or too nearly so")
    return [Segment(-np.pi / n - _OVERHANG, np.pi / n + _OVERHANG, radius)]


def tube(offsets: list[Any], directions: list[list[int]]) -> list[Segment]:
    """Return segments around the part of the family where |θ(1)| ≤ π/n."""
    with precision(_BITS):
        if len(directions) == 1:
            return _line_tube(offsets, directions[0])
        return _uniform_tube(offsets, directions)
