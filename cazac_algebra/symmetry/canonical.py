"""Canonical forms and alignment, without walking the group.

The curvature s(k) = x(k+1) x(k−1) / x(k)² determines x up to modulation and rotation, which leaves
2nφ(n) candidates; one FFT scores all translations of a decimation at once.

The canonical image is the one whose curvature correlates best with the probe exp(i(k+1)²). The probe's
entries and their conjugates are linearly independent over the algebraic numbers (Lindemann-Weierstrass),
so two different images of an algebraic sequence never tie, and no phase is ever rounded. The modulation
then puts the second phase in [−1/n, (2π − 1)/n), whose ends no algebraic number can sit on either.
"""

from collections.abc import Iterator
from math import tau

import numpy as np

from ..core.arrays import Complex, Ints, Mask, Real, distance, from_phases, to_unit_circle
from ..core.limits import MAX_SHORT_LENGTH
from ..core.tolerances import SAME_POINT, TIE
from .group import Transform, all_transforms, apply_transforms, decimations_up_to_sign, group_order, make_witness, units

_BLOCK_ENTRIES = 2**18
"""Entries scored at a time, which bounds the memory at any length."""

_DENSE_LENGTH = 48
"""Up to here a matrix product beats the FFT, given enough rows to pay for building the matrix."""

_CACHED_SCORES = 2**17
"""So many scores of a product stay in the processor's cache."""

_SINGLE_ROUNDING = 1e-5
"""Above the error of a score that is worked out in single precision."""

_MIN_MODULUS = 0.5
"""An entry with a smaller modulus than this is not of a unit-modulus sequence, even a noisy one."""


def curvature(x: Complex) -> Complex:
    """Return x(k+1) x(k−1) / x(k)² for unit-modulus rows."""
    slope = np.roll(x, -1, -1) * x.conj()
    return np.asarray(slope * np.roll(slope, 1, -1).conj())


def probe(n: int) -> Complex:
    """Return the fixed sequence that the canonical image resembles most."""
    return from_phases(np.arange(1, n + 1) ** 2)


def _decimated_curvatures(columns: Complex, decimations: Ints) -> Complex:
    """Return x(k + d) x(k − d) / x(k)², by decimation and k, for sequences that run down the columns."""
    n = len(columns)
    k, d = np.arange(n), decimations[:, None]
    bends = columns.take((k + d) % n, 0)
    bends *= columns.take((k - d) % n, 0)
    bends *= columns.conj() ** 2
    return bends


def _best_by_product(x: Complex, target: Complex) -> tuple[Ints, Real]:
    """Do what `_best_transforms` does for many short rows, with one matrix product for each pair of decimations ±d.

    The curvatures of x(dk) are the bends by d, reordered, and so are those of x(−dk). The target is reordered instead.
    """
    n, decimations = len(target), units(len(target))
    k, half = np.arange(n), decimations_up_to_sign(n)
    inverses = np.array([[pow(d, -1, n), pow(-d, -1, n)] for d in half.tolist()])
    reordered = np.stack([target, target.conj()])[:, (inverses[..., None, None] * k - k[:, None]) % n] / n
    reordered = reordered.transpose(1, 2, 0, 3, 4).reshape(len(half), 4 * n, n)
    matrices = np.concatenate([reordered.real, reordered.imag], -1)
    # The place of each score among those that `_scores` yields.
    places = (np.searchsorted(decimations, np.stack([half, n - half], 1))[..., None] * 2 * n + np.arange(2 * n)).ravel()
    firsts, best = np.full(len(x), len(places)), np.empty(len(x))
    size = max(n, _CACHED_SCORES // len(places))
    for start in range(0, len(x), size):
        bends = _decimated_curvatures(np.ascontiguousarray(x[start : start + size].T), half)
        scores = (matrices @ np.concatenate([bends.real, bends.imag], 1)).reshape(len(places), -1)
        best[start : start + size] = top = scores.max(0)
        winners, rows = np.divmod(np.flatnonzero(scores > top - TIE), len(top))
        np.minimum.at(firsts, start + rows, places[winners])
    d, c, shift = np.unravel_index(firsts % len(places), (len(places) // (2 * n), 2, n))
    return _transforms_at(decimations[d], c, shift, n), best


def _scores_by_fft(x: Complex, target: Complex, decimations: Ints) -> Real:
    """Score some decimations with a circular correlation, which covers every shift at once."""
    n = len(target)
    spectra = np.fft.fft(np.stack([target, target.conj()]), norm="forward").conj()
    curvatures = curvature(x[:, decimations[:, None] * np.arange(n) % n])
    return np.fft.ifft(np.fft.fft(curvatures)[:, :, None] * spectra).real


def _scores(x: Complex, target: Complex) -> Iterator[tuple[Ints, Real]]:
    """Yield some decimations at a time, and how well each image of each row resembles the target.

    An image's score is the mean of Re s(k) conj target(k), where s is its curvature. Scores are indexed
    [row, decimation, conjugate, shift], and that image is x(d(k + shift)), perhaps conjugated.
    """
    decimations = units(x.shape[-1])
    size = max(1, _BLOCK_ENTRIES // x.size)
    for start in range(0, len(decimations), size):
        block = decimations[start : start + size]
        yield block, _scores_by_fft(x, target, block)


def _transforms_at(decimations: Ints, conjugates: Ints, shifts: Ints, n: int) -> Ints:
    """Return the moves that `_scores` indexes so, with modulation 0."""
    return np.stack([decimations * shifts % n, decimations, np.zeros_like(shifts), conjugates], 1)


def _best_transforms(x: Complex, target: Complex) -> tuple[Ints, Real]:
    """Return each row's best move, its modulation still 0, and the score. Of equal images the first wins."""
    if len(target) <= min(_DENSE_LENGTH, len(x)):
        return _best_by_product(x, target)
    moves = np.zeros((len(x), 4), dtype=np.int64)
    best = np.full(len(x), -np.inf)
    for block, scores in _scores(x, target):
        flat = scores.reshape(len(x), -1)
        top = flat[np.arange(len(x)), flat.argmax(1)]
        d, c, shift = np.unravel_index((flat > top[:, None] - TIE).argmax(1), scores.shape[1:])
        wins = top > best + TIE
        moves[wins], best[wins] = _transforms_at(block[d], c, shift, x.shape[-1])[wins], top[wins]
    return moves, best


def canonical_transforms(x: Complex) -> tuple[Ints, Real]:
    """Return the move to each unit-modulus row's canonical image, and its key.

    The key is the winning score. It is constant on an orbit and moves by at most 4ε when the entries move by ε.
    """
    n = x.shape[-1]
    moves, keys = _best_transforms(x, probe(n))
    r, d, _, c = moves.T
    rows, sign = np.arange(len(x)), 1 - 2 * c
    second = sign * np.angle(x[rows, (r + d) % n] * x[rows, r].conj())
    moves[:, 2] = -sign * np.floor((second * n + 1) / tau).astype(np.int64) % n
    return moves, keys


def canonical_images(x: Complex) -> tuple[Complex, Ints, Real]:
    """Return each unit-modulus row's canonical image, starting with 1, with its move and key."""
    moves, keys = canonical_transforms(x)
    y = apply_transforms(x, moves)
    return y * y[:, :1].conj(), moves, keys


def keys_from_phases(phases: Real) -> Real:
    """Return the keys of canonical forms, from their phases. No row's rounding depends on the others."""
    n = phases.shape[-1]
    bends = np.roll(phases, -1, -1) + np.roll(phases, 1, -1) - 2 * phases
    return np.asarray((np.cos(bends) * probe(n).real + np.sin(bends) * probe(n).imag).mean(-1))


def curvature_invariants(x: Complex) -> Real:
    """Return a second number that is constant on each row's orbit, and moves as little as its key: its mean bend."""
    half = decimations_up_to_sign(x.shape[1])
    size = max(1, _BLOCK_ENTRIES // (len(half) * x.shape[1]))
    blocks = (np.ascontiguousarray(x[start : start + size].T) for start in range(0, len(x), size))
    return np.concatenate([np.zeros(0), *(_decimated_curvatures(block, half).real.mean((0, 1)) for block in blocks)])


def may_be_symmetric(x: Complex) -> Mask:
    """Say which refined rows could be fixed by a move other than the identity. A few others pass too.

    Such a move takes the curvature at 0 to another bend or its conjugate, or else reverses x or only conjugates it.
    """
    bends = _decimated_curvatures(np.ascontiguousarray(x.T), decimations_up_to_sign(x.shape[1]))
    own, reach = bends[0, 0], 10 * SAME_POINT
    recurs = (np.abs(bends.real - own.real) < reach).sum((0, 1)) > 1
    return np.asarray(recurs | (np.abs(bends[0, 1].real - bends[0, -1].real) < reach) | (np.abs(own.imag) < reach))


def _with_modulation(x: Complex, moves: Ints, target: Complex) -> Ints:
    peak = np.abs(np.fft.fft(apply_transforms(x, moves) * target.conj())).argmax(-1)
    completed = moves.copy()
    completed[:, 2] = (2 * moves[:, 3] - 1) * peak % x.shape[-1]
    return completed


def align_rows(x: Complex, target: Complex) -> tuple[Ints, Real]:
    """Return the move that brings each row closest to the target, and the distance left."""
    moves = _with_modulation(x, _best_transforms(to_unit_circle(x), curvature(to_unit_circle(target)))[0], target)
    return moves, distance(apply_transforms(x, moves), target)


def may_align(phases: Real, target: Complex, radius: float) -> Mask:
    """Say which of many short rows could have an image within a radius of the target. Single precision is ample."""
    n, k = len(target), np.arange(len(target))
    images = curvature(target[units(n)[:, None] * k % n])[:, (k[:, None] + k) % n].reshape(-1, n)
    bends = (np.roll(phases, -1, 1) + np.roll(phases, 1, 1) - 2 * phases).astype(np.float32).T
    # A conjugate image has the other sign of the second product.
    scores = images.real.astype(np.float32) @ np.cos(bends) + np.abs(images.imag.astype(np.float32) @ np.sin(bends))
    return np.asarray(scores.max(0) / n > 1 - 8 * radius**2 - _SINGLE_ROUNDING)


def align(x: Complex, target: Complex) -> tuple[Transform, float]:
    """Return the transform that brings x closest to the target, and the distance left."""
    moves, gaps = align_rows(x[None], target)
    n = len(x)
    if n <= MAX_SHORT_LENGTH and min(np.abs(x).min(), np.abs(target).min()) < _MIN_MODULUS:
        # Curvature says nothing of amplitudes or zeros, so such sequences walk the whole group.
        moves = all_transforms(n)
        gaps = distance(apply_transforms(x, moves), target)
    best = int(gaps.argmin())
    return make_witness(x, moves[best], target), float(gaps[best])


def stabiliser_transforms(x: Complex, tolerance: float = SAME_POINT) -> Ints:
    """Return the moves that fix a unit-modulus sequence up to rotation, in increasing order."""
    n = len(x)
    found = []
    for block, scores in _scores(x[None], curvature(x)):
        # A curvature moves by at most 4ε, which lowers its cosine by 8ε².
        d, c, shift = np.nonzero(scores[0] > 1 - 8 * tolerance**2 - TIE)
        candidates = _transforms_at(block[d], c, shift, n)
        for part in np.array_split(candidates, 1 + len(candidates) * n // _BLOCK_ENTRIES):
            moves = _with_modulation(x, part, x)
            found.append(moves[distance(apply_transforms(x, moves), x) < tolerance])
    return np.unique(np.concatenate(found), axis=0)


def orbit_size_of(x: Complex, tolerance: float = SAME_POINT) -> int:
    """Return how many sequences that start with 1 lie in the orbit of x."""
    return group_order(len(x)) // len(stabiliser_transforms(x, tolerance))


def orbit_of(x: Complex) -> Complex:
    """Return every sequence of the orbit once, each starting with 1."""
    n = len(x)
    moves = all_transforms(n)
    # Moves in one coset of the stabiliser give one image; the least move stands for the coset.
    r, d, m, c = moves.T
    least = np.full(len(moves), np.iinfo(np.int64).max)
    for hr, hd, hm, hc in stabiliser_transforms(x):
        code = (((hd * r + hr) % n * n + hd * d % n) * n + (hm * d + (1 - 2 * hc) * m) % n) * 2 + (c ^ hc)
        least = np.minimum(least, code)
    y = apply_transforms(x, moves[least == ((r * n + d) * n + m) * 2 + c])
    return np.asarray(y * y[:, :1].conj())
