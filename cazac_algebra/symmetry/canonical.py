"""Canonical forms of orbits, and the alignment of two sequences, without applying every transform of the group.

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
from ..core.util.blocks import block_slices
from ..core.util.progress import Progress, silent
from .group import (
    Transform,
    all_transforms,
    apply_transforms,
    compose_transforms,
    decimations_up_to_sign,
    group_order,
    make_witness,
    transform_codes,
    units,
)
from .near_images import NearImages, screen_transforms

MAX_CHEAP_LENGTH = 512
"""Up to this length an FFT for each decimation takes about a tenth of a second, so nothing is gained by avoiding it."""

_BLOCK_ENTRIES = 2**18
"""The images of sequences are compared in blocks of about this many entries, to bound memory."""

_DENSE_LENGTH = 48
"""Up to this length, the search for each row's best image correlates by a matrix product rather than by FFTs.

That is faster, given at least n rows to pay for building the matrix. The result is the same.
"""

_CACHED_SCORES = 2**17
"""The correlations, one for each image of each row, that one matrix product computes: few enough to cache."""

_SINGLE_ROUNDING = 1e-5
"""The slack for single-precision rounding in `may_align`, the quick filter for rows that may be equivalent to a target.

The filter lowers its threshold on a mean correlation by this much, so that rounding rejects no true match.
"""

_MIN_MODULUS = 0.5
"""`align` tries every transform on two short sequences if either has an entry of smaller modulus than this.

Its usual shortcut compares only the second differences of the phases, which can mislead so far from unit modulus.
"""


_MAX_FACTORS = 64
"""How many symmetries of a long sequence are measured singly, in the hope that their products give all the others.

Each about doubles the number that are known, so this is ample for any stabiliser.
"""


def curvature(x: Complex) -> Complex:
    """Return the curvature s(k) = x(k+1) x(k−1) / x(k)² of unit-modulus rows, with indices modulo n."""
    slope = np.roll(x, -1, -1) * x.conj()
    return np.asarray(slope * np.roll(slope, 1, -1).conj())


def probe(n: int) -> Complex:
    """Return exp(i(k+1)²) for k = 0, …, n − 1: the fixed sequence that selects an orbit's canonical form.

    That form is the image whose curvature x(k+1) x(k−1) / x(k)² correlates best with it.
    """
    return from_phases(np.arange(1, n + 1) ** 2)


def _decimated_curvatures(columns: Complex, decimations: Ints) -> Complex:
    """Return x(k + d) x(k − d) / x(k)², the curvature at step d, indexed [decimation d, k, sequence].

    Each column of `columns` is one unit-modulus sequence.
    """
    n = len(columns)
    k, d = np.arange(n), decimations[:, None]
    curvatures = columns.take((k + d) % n, 0)
    curvatures *= columns.take((k - d) % n, 0)
    curvatures *= columns.conj() ** 2
    return curvatures


def _best_by_product(x: Complex, target: Complex) -> tuple[Ints, Real]:
    """Return for each row the transform whose image's curvature correlates best with `target`, and that correlation.

    The curvature is x(k+1) x(k−1) / x(k)². This is the fast path of `_best_transforms` for many short rows.

    It takes one matrix product for each pair of decimations ±d. The curvatures of x(dk) and x(−dk) are both
    permutations of x(k + d) x(k − d) / x(k)², so that is computed once, and the target is permuted instead.
    """
    n, decimations = len(target), units(len(target))
    k, half = np.arange(n), decimations_up_to_sign(n)
    inverses = np.array([[pow(d, -1, n), pow(-d, -1, n)] for d in half.tolist()])
    reordered = np.stack([target, target.conj()])[:, (inverses[..., None, None] * k - k[:, None]) % n] / n
    reordered = reordered.transpose(1, 2, 0, 3, 4).reshape(len(half), 4 * n, n)
    matrices = np.concatenate([reordered.real, reordered.imag], -1)
    # The flat index of each score in the order of `_scores`, which decides ties.
    indices = (
        np.searchsorted(decimations, np.stack([half, n - half], 1))[..., None] * 2 * n + np.arange(2 * n)
    ).ravel()
    firsts, best = np.full(len(x), len(indices)), np.empty(len(x))
    for block in block_slices(len(x), max(n, _CACHED_SCORES // len(indices))):
        curvatures = _decimated_curvatures(np.ascontiguousarray(x[block].T), half)
        scores = (matrices @ np.concatenate([curvatures.real, curvatures.imag], 1)).reshape(len(indices), -1)
        best[block] = top = scores.max(0)
        winners, rows = np.divmod(np.flatnonzero(scores > top - TIE), len(top))
        np.minimum.at(firsts, block.start + rows, indices[winners])
    d, c, shift = np.unravel_index(firsts % len(indices), (len(indices) // (2 * n), 2, n))
    return _transforms_at(decimations[d], c, shift, n), best


def _scores_by_fft(x: Complex, target: Complex, decimations: Ints) -> Real:
    """Correlate `target` with the curvature of each image of each row that uses one of the given decimations.

    The curvature is s(k) = x(k+1) x(k−1) / x(k)², and the correlation is the mean of Re s(k) conj target(k). One FFT
    covers every shift. The result is indexed [row, decimation, conjugate, shift].
    """
    n = len(target)
    spectra = np.fft.fft(np.stack([target, target.conj()]), norm="forward").conj()
    curvatures = curvature(x[:, decimations[:, None] * np.arange(n) % n])
    return np.fft.ifft(np.fft.fft(curvatures)[:, :, None] * spectra).real


def _scores(x: Complex, target: Complex, progress: Progress) -> Iterator[tuple[Ints, Real]]:
    """Correlate `target` with the curvature of every image of each row. Yield (decimations, correlations) in blocks.

    The curvature is s(k) = x(k+1) x(k−1) / x(k)², and the correlation is the mean of Re s(k) conj target(k). They are
    indexed [row, decimation, conjugate, shift], and that image is x(d(k + shift)), perhaps conjugated.
    """
    decimations = units(x.shape[-1])
    for block in block_slices(len(decimations), max(1, _BLOCK_ENTRIES // x.size)):
        yield decimations[block], _scores_by_fft(x, target, decimations[block])
        progress("Trying decimations", block.stop, len(decimations))


def _transforms_at(decimations: Ints, conjugates: Ints, shifts: Ints, n: int) -> Ints:
    """Return a row (translation, decimation, 0, conjugate) for each image x(d(k + shift)). The 0 is the modulation."""
    return np.stack([decimations * shifts % n, decimations, np.zeros_like(shifts), conjugates], 1)


def _best_transforms(x: Complex, target: Complex, progress: Progress) -> tuple[Ints, Real]:
    """Return for each row the transform whose image's curvature correlates best with `target`, and that correlation.

    The curvature is x(k+1) x(k−1) / x(k)². The modulation does not affect it, and is left at 0. If images tie, the
    first wins.
    """
    if len(target) <= min(_DENSE_LENGTH, len(x)):
        return _best_by_product(x, target)
    transforms = np.zeros((len(x), 4), dtype=np.int64)
    best = np.full(len(x), -np.inf)
    for block, scores in _scores(x, target, progress):
        flat = scores.reshape(len(x), -1)
        top = flat[np.arange(len(x)), flat.argmax(1)]
        d, c, shift = np.unravel_index((flat > top[:, None] - TIE).argmax(1), scores.shape[1:])
        wins = top > best + TIE
        transforms[wins], best[wins] = _transforms_at(block[d], c, shift, x.shape[-1])[wins], top[wins]
    return transforms, best


def canonical_transforms(x: Complex, progress: Progress = silent) -> tuple[Ints, Real]:
    """Return the transform (r, d, m, conjugate) that carries each unit-modulus row to its canonical form, and its key.

    The key is the real number by which orbits are indexed: the correlation of that form's curvature x(k+1) x(k−1) /
    x(k)² with exp(i(k+1)²). It is constant on an orbit, and changes by at most 4ε when each entry changes by at most ε.
    """
    n = x.shape[-1]
    transforms, keys = _best_transforms(x, probe(n), progress)
    r, d, _, c = transforms.T
    rows, sign = np.arange(len(x)), 1 - 2 * c
    second = sign * np.angle(x[rows, (r + d) % n] * x[rows, r].conj())
    transforms[:, 2] = -sign * np.floor((second * n + 1) / tau).astype(np.int64) % n
    return transforms, keys


def canonical_images(x: Complex, progress: Progress = silent) -> tuple[Complex, Ints, Real]:
    """Return each unit-modulus row's canonical form, rotated to start with 1, the transform to it, and its key.

    The key is a real number that is constant on an orbit, by which orbits are looked up.
    """
    transforms, keys = canonical_transforms(x, progress)
    y = apply_transforms(x, transforms)
    return y * y[:, :1].conj(), transforms, keys


def leading_images(x: Complex, margins: Real) -> tuple[Ints, Ints]:
    """Return (row, transform) for each image of a short row whose score is within that row's margin of its key.

    Noise could make any of them the canonical image. The transforms have no modulation.
    """
    decimations = units(x.shape[1])
    scores = _scores_by_fft(x, probe(x.shape[1]), decimations)
    rows, d, conjugates, shifts = np.nonzero(scores >= (scores.max((1, 2, 3)) - margins)[:, None, None, None])
    return rows, _transforms_at(decimations[d], conjugates, shifts, x.shape[1])


def keys_from_phases(phases: Real) -> Real:
    """Return the key, the real number by which an orbit is looked up, of each canonical form given by its phases.

    It is the mean of Re s(k) exp(−i(k+1)²), where s(k) = x(k+1) x(k−1) / x(k)². Each row is summed by itself, so its
    rounding error does not depend on which other rows are passed with it.
    """
    n = phases.shape[-1]
    curvatures = np.roll(phases, -1, -1) + np.roll(phases, 1, -1) - 2 * phases
    return np.asarray((np.cos(curvatures) * probe(n).real + np.sin(curvatures) * probe(n).imag).mean(-1))


def curvature_invariants(x: Complex) -> Real:
    """Return each row's mean of Re x(k + d) x(k − d) / x(k)², over all k and all decimations d.

    It is constant on an orbit, and changes by at most 4ε when each entry changes by at most ε. So rows whose values
    differ by more cannot be equivalent: a cheap second test, after that of their canonical forms' keys.
    """
    half = decimations_up_to_sign(x.shape[1])
    size = max(1, _BLOCK_ENTRIES // (len(half) * x.shape[1]))
    blocks = (np.ascontiguousarray(x[rows].T) for rows in block_slices(len(x), size))
    return np.concatenate([np.zeros(0), *(_decimated_curvatures(block, half).real.mean((0, 1)) for block in blocks)])


def may_be_symmetric(x: Complex) -> Mask:
    """Say which rows, accurate to machine precision, might be fixed up to rotation by a non-trivial transform.

    This is a quick filter, which a few rows with no symmetry also pass. Such a transform makes x(1) x(−1) / x(0)² equal
    to another value x(k + d) x(k − d) / x(k)² or its conjugate, unless it only reverses or only conjugates x. Each of
    those three cases is tested.
    """
    curvatures = _decimated_curvatures(np.ascontiguousarray(x.T), decimations_up_to_sign(x.shape[1]))
    at_zero, tolerance = curvatures[0, 0], 10 * SAME_POINT
    recurs = (np.abs(curvatures.real - at_zero.real) < tolerance).sum((0, 1)) > 1
    return np.asarray(
        recurs
        | (np.abs(curvatures[0, 1].real - curvatures[0, -1].real) < tolerance)
        | (np.abs(at_zero.imag) < tolerance)
    )


def _with_modulation(x: Complex, transforms: Ints, target: Complex) -> Ints:
    """Complete each transform (r, d, 0, conjugate) with the modulation that best fits x's image to `target`."""
    peak = np.abs(np.fft.fft(apply_transforms(x, transforms) * target.conj())).argmax(-1)
    completed = transforms.copy()
    completed[:, 2] = (2 * transforms[:, 3] - 1) * peak % x.shape[-1]
    return completed


def align_rows(x: Complex, target: Complex, progress: Progress = silent) -> tuple[Ints, Real]:
    """Return the transform (r, d, m, conjugate) that best aligns each row with `target`, and the distance that remains.

    The image is chosen by how well its curvature x(k+1) x(k−1) / x(k)² correlates with the target's. That finds a close
    image if there is one, but otherwise need not minimise the distance.
    """
    transforms, _ = _best_transforms(to_unit_circle(x), curvature(to_unit_circle(target)), progress)
    transforms = _with_modulation(x, transforms, target)
    return transforms, distance(apply_transforms(x, transforms), target)


def may_align(phases: Real, target: Complex, radius: float) -> Mask:
    """Say which short rows, given by their phases, might have an image within `radius` of the sequence `target`.

    This is a quick filter that compares the second differences of the phases, in single precision. It rejects no row
    that has such an image.
    """
    n, k = len(target), np.arange(len(target))
    images = curvature(target[units(n)[:, None] * k % n])[:, (k[:, None] + k) % n].reshape(-1, n)
    curvatures = (np.roll(phases, -1, 1) + np.roll(phases, 1, 1) - 2 * phases).astype(np.float32).T
    # A conjugate image has the other sign of the second product.
    scores = images.real.astype(np.float32) @ np.cos(curvatures) + np.abs(
        images.imag.astype(np.float32) @ np.sin(curvatures)
    )
    return np.asarray(scores.max(0) / n > 1 - 8 * radius**2 - _SINGLE_ROUNDING)


def align(x: Complex, target: Complex, progress: Progress = silent) -> tuple[Transform, float]:
    """Return the Transform that best aligns x with the sequence `target`, and the distance that remains.

    If no image of x is close to the target, the one returned need not be the closest.
    """
    transforms, distances = align_rows(x[None], target, progress)
    n = len(x)
    if n <= MAX_SHORT_LENGTH and min(np.abs(x).min(), np.abs(target).min()) < _MIN_MODULUS:
        # Curvature says nothing of amplitudes or zeros, so for such sequences every transform is tried.
        transforms = all_transforms(n)
        distances = distance(apply_transforms(x, transforms), target)
    best = int(distances.argmin())
    return make_witness(x, transforms[best], target), float(distances[best])


def _symmetries_among(x: Complex, candidates: Ints, tolerance: float, progress: Progress) -> Ints:
    """Return, sorted, those of the transforms `candidates` that fix a unit-modulus x to within `tolerance`.

    A product of symmetries moves x by at most the sum of their distances, at some rotation, and so by less than three
    times that at the fitted one. Where that is within the tolerance, the product need not be measured.
    """
    n = len(x)
    candidates = candidates[transform_codes(candidates, n).argsort()]
    codes, bounds = transform_codes(candidates, n), np.full(len(candidates), np.inf)
    rng = np.random.default_rng(0)
    for _ in range(_MAX_FACTORS):
        if not len(unknown := np.flatnonzero(bounds == np.inf)):
            break
        index = rng.choice(unknown)
        bounds[index] = distance(apply_transforms(x, candidates[index, None]), x)[0]
        known = np.flatnonzero(3 * (bounds + bounds[index]) < tolerance)
        products = transform_codes(compose_transforms(candidates[known], candidates[index], n), n)
        found = np.searchsorted(codes, products)  # the candidates include every symmetry
        bounds[found] = np.minimum(bounds[found], bounds[known] + bounds[index])
    is_symmetry = 3 * bounds < tolerance
    doubtful = np.flatnonzero(~is_symmetry)
    for block in block_slices(len(doubtful), max(1, _BLOCK_ENTRIES // n)):
        is_symmetry[doubtful[block]] = distance(apply_transforms(x, candidates[doubtful[block]]), x) < tolerance
        progress("Measuring symmetries", block.stop, len(doubtful))
    return np.asarray(candidates[is_symmetry])


def stabiliser_transforms(x: Complex, tolerance: float = SAME_POINT, progress: Progress = silent) -> Ints:
    """Return, sorted, the transforms (r, d, m, conjugate) that fix a unit-modulus x, up to rotation and `tolerance`."""
    n = len(x)
    if n > MAX_CHEAP_LENGTH and (screened := screen_transforms(x, x, tolerance)) is not None:
        return _symmetries_among(x, NearImages(x, x, screened).possibly_within(tolerance), tolerance, progress)
    found = []
    for block, scores in _scores(x[None], curvature(x), progress):
        # An error of ε in the entries turns a curvature by at most 4ε, which lowers the score, a cosine, by 8ε².
        d, c, shift = np.nonzero(scores[0] > 1 - 8 * tolerance**2 - TIE)
        candidates = _transforms_at(block[d], c, shift, n)
        for part in np.array_split(candidates, 1 + len(candidates) * n // _BLOCK_ENTRIES):
            transforms = _with_modulation(x, part, x)
            found.append(transforms[distance(apply_transforms(x, transforms), x) < tolerance])
    return np.unique(np.concatenate(found), axis=0)


def orbit_size_of(x: Complex, tolerance: float = SAME_POINT, progress: Progress = silent) -> int:
    """Return how many sequences that start with 1 lie in the orbit of x."""
    return group_order(len(x)) // len(stabiliser_transforms(x, tolerance, progress))


def orbit_of(x: Complex) -> Complex:
    """Return every sequence of the orbit once, each starting with 1."""
    n = len(x)
    transforms = all_transforms(n)
    # Transforms in one coset of the stabiliser give one image; the one with the smallest code stands for the coset.
    min_code = codes = transform_codes(transforms, n)
    for symmetry in stabiliser_transforms(x):
        min_code = np.minimum(min_code, transform_codes(compose_transforms(transforms, symmetry, n), n))
    y = apply_transforms(x, transforms[min_code == codes])
    return np.asarray(y * y[:, :1].conj())
