"""The simplest of the transforms that carry one sequence to another, and a transform in words."""

from itertools import product
from math import degrees

import numpy as np

from ..core.arrays import Complex, Ints, distance, wrap_angles
from .group import Transform, apply_transforms, make_witness, transform_array, units

_MAX_SEARCHED_ENTRIES = 2**24
"""Decimations are tried until so many entries have been, which is all of them up to length 2,900."""

_TIED = 1e-9
"""Correlations that differ by less than this share are equal but for rounding."""

_NO_ROTATION = 1e-6
"""A smaller rotation, in radians, is rounding."""


def _best_shift(x: Complex, y: Complex) -> int:
    """Return the least r for which x(k + r) correlates with y as well as for any."""
    heights = np.abs(np.fft.ifft(np.fft.fft(x) * np.fft.fft(y).conj()))
    return int((heights >= heights.max() * (1 - _TIED)).argmax())


def _best_modulation(x: Complex, y: Complex) -> int:
    return int(np.abs(np.fft.fft(y * x.conj())).argmax())


def _candidate_transforms(x: Complex, y: Complex, d: int, conjugate: int) -> Ints:
    """Return the best moves with a decimation: alone, with a shift, with a modulation, and with both."""
    n = len(x)
    image, target = x[d * np.arange(n) % n], y.conj() if conjugate else y
    slopes = [np.roll(z, -1) * z.conj() for z in (image, target)]
    shift = _best_shift(*slopes)
    pairs = [
        (0, 0),
        (_best_shift(image, target), 0),
        (0, _best_modulation(image, target)),
        (shift, _best_modulation(np.roll(image, -shift), target)),
    ]
    return np.array([[d * r % n, d, m, conjugate] for r, m in pairs])


def _complexity(move: Ints, n: int) -> tuple[int, ...]:
    """A shift and a modulation are what people expect, and count for less than a decimation or conjugation."""
    r, d, m, conjugate = move.tolist()
    steps = (r != 0) + (m != 0) + 3 * (d != 1) + 3 * conjugate
    return steps, d not in (1, n - 1), conjugate, m != 0, d, r, m


def simplest_witness(x: Complex, y: Complex, known: Transform, limit: float) -> Transform:
    """Return the simplest transform that brings x within a distance of y. One that does is known."""
    n = len(x)
    best = transform_array(known)
    for d, conjugate in product(
        dict.fromkeys([1, n - 1, *units(n)[: _MAX_SEARCHED_ENTRIES // (2 * n)].tolist()]), (0, 1)
    ):
        if _complexity(np.array([0, d, 0, conjugate]), n) < _complexity(best, n):
            moves = _candidate_transforms(x, y, d, conjugate)
            valid = moves[distance(apply_transforms(x, moves), y) <= limit]
            best = min([best, *valid], key=lambda move: _complexity(move, n))
    return make_witness(x, best, y)


def describe_transform(transform: Transform) -> str:
    """Return a transform's steps, in their order.

    >>> describe_transform(Transform(839, translation=26)), describe_transform(Transform(5, decimation=4, conjugate=True))
    ('a cyclic shift by 26', 'reversal, then conjugation')
    """
    steps = []
    if transform.translation:
        steps.append(f"a cyclic shift by {transform.translation}")
    if transform.decimation != 1:
        steps.append("reversal" if transform.decimation == transform.n - 1 else f"decimation by {transform.decimation}")
    if transform.modulation:
        steps.append(f"modulation by {transform.modulation}")
    if transform.conjugate:
        steps.append("conjugation")
    if abs(rotation := float(wrap_angles(np.array(transform.rotation)))) > _NO_ROTATION:
        steps.append(f"a rotation by {degrees(rotation):.4g}°")
    return ", then ".join(steps) or "no change"
