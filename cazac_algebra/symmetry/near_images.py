"""The images of a long sequence x that lie near a sequence y, found without an FFT for each decimation.

If y(k) is near exp(2πimk/n) x(dk + r), then x(0) lands on some position k of y, and x(da) on k + a for every offset a.
For four offsets with a + b = c + e, the *phase difference* arg y(k+a) + arg y(k+b) − arg y(k+c) − arg y(k+e) does not
depend on modulation or rotation. So it is near that of x(da), x(db), x(dc) and x(de), or its negative if x is
conjugated. One side depends only on k and the other only on d, so a few such tests, on tables of n values, rule out
nearly all of the 2nφ(n) choices of translation, decimation and conjugation. The tests are bounds that every near image
obeys, whatever the sequences. They are sharp for CAZAC sequences, whose phase differences average to nearly 0.

What remains is about as large as the stabiliser, which can have several times n elements. `NearImages` compares those
candidates with y at a few positions each, and in full only the most promising.
"""

from itertools import count
from math import pi, tau

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Complex, Ints, Real, roots_of_unity, rotated_onto, to_unit_circle, wrap_angles
from ..core.tolerances import SAME_POINT, TINY
from ..core.util.blocks import block_slices
from .group import apply_transforms, complexities, units

MAX_RADIUS = 0.45
"""The widest radius that can be screened. At 0.5, the phases of unit entries no longer fix the modulation."""

_TESTS = 20
"""How many phase differences are compared. Each rules out about half or more, and all leave one in a million."""

_WIDE_TESTS = 96
"""The number compared at a radius too wide to screen, where each rules out less. They are enough up to about 0.6."""

_BINS = 64
"""A phase difference is looked up in one of this many equal arcs of the circle. It is a power of 2, up to 256."""

_PHASE_ROUNDING = 1e-9
"""The allowance for floating-point error in the phase of an entry, so that rounding rules out no near image."""

_MAX_CANDIDATES = 2**22
"""The screen gives up past this many candidates, as for a nearly constant sequence. A chirp leaves at most 128n."""

_CACHED_WORDS = 2**16
"""The numbers that one vectorised step works on: few enough to stay in the processor's cache."""

_SAMPLES = 16
"""The number of random positions at which every candidate's rotation is fitted, and its distance first estimated."""

_PATIENCE = 8
"""This many candidates are measured in full before one is passed over for an estimate only a little too high."""

_OVERESTIMATE = 2.5
"""An estimate is assumed to be at most this many times the distance.

A rotation that is fitted to a sample errs by about the distance, if the entries have modulus near 1. It is no theorem.
"""


def _modulo(values: Ints, n: int) -> Ints:
    """Return values % n. NumPy divides by a constant several times as fast as it takes a remainder."""
    return np.asarray(values - values // n * n)


def _phase_errors(y: Complex, radius: float) -> Real:
    """Return for each entry of y the largest angle between it and a number within `radius` of it."""
    sines = radius / np.maximum(np.abs(y), TINY)
    return np.where(sines < 1, np.arcsin(np.minimum(sines, 1)), pi) + _PHASE_ROUNDING


def _allowed_positions(differences: Real, errors: Real) -> NDArray[np.uint64]:
    """Return for each arc of the circle a bit set: the positions whose phase difference is within its error of it."""
    first, last = (np.floor((differences + sign * errors) * _BINS / tau).astype(np.int64) for sign in (-1, 1))
    arcs = np.arange(_BINS, dtype=np.uint8)[:, None]
    allowed = (arcs - first.astype(np.uint8)) & (_BINS - 1) <= np.minimum(last - first, _BINS).astype(np.uint8)
    return np.packbits(np.pad(allowed, [(0, 0), (0, -len(differences) % 64)]), axis=1).view(np.uint64)


def _screen(x_phases: Real, y_phases: Real, errors: Real, tests: int, most: int) -> Ints | None:
    """Return the transforms (r, d, 0, conjugate) that pass all `tests` of phase differences, or None if over `most` do.

    `errors` bounds the angle between each entry of y and that of a near image.
    """
    n, decimations = len(x_phases), units(len(x_phases))
    signs = np.array([1, 1, -1, -1])
    tables, arcs = [], []
    for a, b, c in np.random.default_rng(0).integers(n, size=(tests, 3)):
        offsets = np.array([[a], [b], [c], [a + b - c]])
        positions = (np.arange(n) + offsets) % n
        tables.append(_allowed_positions(signs @ y_phases[positions], errors[positions].sum(0)))
        differences = signs @ x_phases[decimations * offsets % n]
        arcs.append(np.floor(np.concatenate([differences, -differences]) * _BINS / tau).astype(np.int64) % _BINS)

    found, total = [], 0
    for block in block_slices(2 * len(decimations), max(1, _CACHED_WORDS // tables[0].shape[1])):
        bits = tables[0][arcs[0][block]]
        for test in range(1, tests):
            bits &= tables[test][arcs[test][block]]
            if test % 4 == 0 and not bits.max():
                break
        words = np.flatnonzero(bits != 0)
        word, bit = np.nonzero(np.unpackbits(bits.ravel()[words].view(np.uint8)).reshape(-1, 64))
        row, k = np.divmod(64 * words[word] + bit, 64 * bits.shape[1])
        conjugate, index = np.divmod(block.start + row, len(decimations))
        found.append(np.stack([-decimations[index] * k % n, decimations[index], np.zeros_like(k), conjugate], 1))
        if (total := total + len(k)) > most:
            return None
    return np.concatenate(found)


def _modulation_steps(errors: Real) -> tuple[int, list[int]] | None:
    """Return a position, and growing steps from it, whose phases fix a modulation despite their `errors`.

    Each step is short enough that the previous one tells how many turns the phase makes along it. Return None if the
    errors are too large for that.
    """
    n = len(errors)
    for growth in (4, 2):
        steps = [growth**power for power in range(n.bit_length()) if growth**power < n]
        worst = errors + np.max([np.roll(errors, -step) for step in steps], 0)
        if (growth + 1) * worst.min() < pi:
            return int(worst.argmin()), steps
    return None


def screen_transforms(x: Complex, y: Complex, radius: float) -> Ints | None:
    """Return transforms (r, d, m, conjugate), among which is every one that brings x within `radius` of y.

    Return None if phases cannot narrow the search: if the radius is too wide for the moduli of y, or too many pass.
    """
    n, x_phases, y_phases, errors = len(x), np.angle(x), np.angle(y), _phase_errors(y, radius)
    if (ladder := _modulation_steps(errors)) is None:
        return None
    if (transforms := _screen(x_phases, y_phases, errors, _TESTS, _MAX_CANDIDATES)) is None:
        return None
    start, steps = ladder
    for block in block_slices(len(transforms), _CACHED_WORDS // 4):
        r, d, _, conjugate = transforms[block].T
        sign, origin, slope = 1 - 2 * conjugate, (d * start + r) % n, np.zeros(len(r))
        for step in steps:
            advance = sign * (y_phases[(start + step) % n] - y_phases[start])
            advance -= x_phases[_modulo(origin + d * step, n)] - x_phases[origin]
            slope += wrap_angles(advance - slope * step) / step
        transforms[block, 2] = np.rint(slope * n / tau).astype(np.int64) % n
    return transforms


def is_ruled_out(x: Complex, y: Complex, radius: float) -> bool:
    """Say whether phase differences alone show that no image of x is within `radius` of y, which may be any size."""
    return _screen(np.angle(x), np.angle(y), _phase_errors(y, radius), _WIDE_TESTS, most=0) is not None


class NearImages:
    """A search among candidate transforms for those that carry x nearest to y.

    Each candidate has an estimate of its distance: its largest error at the positions tried so far. Wherever one that
    is measured in full errs most, the others are tried too, at that entry of y and at that entry of x. So one wrong
    entry in either sequence, which every symmetric image shares, is found once and not once for each image.

    Args:
        x: The sequence that is transformed.
        y: The target.
        transforms: The candidates (r, d, m, conjugate), from `screen_transforms`. There is at least one.
    """

    def __init__(self, x: Complex, y: Complex, transforms: Ints) -> None:
        n = len(x)
        self._x, self._y, self._transforms = x, y, transforms
        self._targets = np.concatenate([y, y.conj()])  # conjugating y instead of the image leaves the same distance
        self._roots = roots_of_unity(np.arange(n), n)
        self._inverses = np.zeros(n, dtype=np.int64)
        self._inverses[units(n)] = [pow(d, -1, n) for d in units(n).tolist()]
        self._rotations, self._estimates = np.empty(len(transforms), complex), np.empty(len(transforms))
        samples = np.random.default_rng(1).integers(n, size=(_SAMPLES, 1))
        for block in block_slices(len(transforms), _CACHED_WORDS // _SAMPLES):
            images, targets = self._entries(transforms[block], samples)
            self._rotations[block] = to_unit_circle((images.conj() * targets).sum(0))
            self._estimates[block] = np.abs(images * self._rotations[block] - targets).max(0)

    def _entries(self, transforms: Ints, positions: Ints) -> tuple[Complex, Complex]:
        """Return the entries of the unconjugated images and of their targets, indexed [position, transform]."""
        n, (r, d, m, conjugate) = len(self._x), np.ascontiguousarray(transforms.T)
        images = self._x[_modulo(d * positions + r, n)] * self._roots[_modulo(m * positions, n)]
        return images, self._targets[positions + n * conjugate]

    def _errors(self, index: int) -> Real:
        """Return the distance between each entry of y and that of one candidate's image, at the best rotation."""
        image = apply_transforms(self._x, self._transforms[index, None])[0]
        return np.abs(rotated_onto(image, self._y) - self._y)

    def _try_worst_positions(self, index: int, errors: Real, attempt: int, rivals: Ints) -> None:
        """Raise the estimates of the candidates `rivals` by trying them where the candidate `index` has large `errors`.

        Later attempts try more positions, since noise in both sequences gives each candidate other worst ones.
        """
        n, (r, d, _, _) = len(errors), self._transforms[index]
        size = min(n, max(1, attempt - _PATIENCE))
        in_y = np.argpartition(errors, -size)[-size:, None]
        in_x = (d * in_y + r) % n
        for block in block_slices(len(rivals), max(1, _CACHED_WORDS // (4 * size))):
            rows = rivals[block]
            transforms = self._transforms.take(rows, 0)
            from_x = _modulo((in_x - transforms[:, 0]) * self._inverses[transforms[:, 1]], n)
            images, targets = self._entries(transforms, np.vstack([np.broadcast_to(in_y, from_x.shape), from_x]))
            worst = np.abs(images * self._rotations[rows] - targets).max(0)
            self._estimates[rows] = np.maximum(self._estimates[rows], worst)

    def possibly_within(self, limit: float) -> Ints:
        """Return the candidates whose estimates leave it possible that they are within `limit`."""
        return np.asarray(self._transforms[self._estimates <= _OVERESTIMATE * limit])

    def nearest(self, tolerance: float) -> tuple[Ints, float]:
        """Return the transform whose image is the nearest found, and its distance.

        Candidates are measured in the order of their estimates. If none is within `tolerance`, that goes on until every
        estimate exceeds it. The estimates are not bounds, so an image that is barely within it can be missed.
        """
        remaining = np.arange(len(self._transforms))
        best, least = 0, np.inf
        for attempt in count(1):
            index = int(remaining[self._estimates[remaining].argmin()])
            errors = self._errors(index)
            if errors.max() < least:
                best, least = index, float(errors.max())
            if least <= (min(tolerance, SAME_POINT) if attempt < _PATIENCE else tolerance):
                break
            bound = _OVERESTIMATE * least if attempt < _PATIENCE else tolerance
            remaining = remaining[(self._estimates[remaining] <= bound) & (remaining != index)]
            if not len(remaining):
                break
            self._try_worst_positions(index, errors, attempt, remaining)
        return self._transforms[best], least

    def simplest(self, known: Ints, limit: float) -> Ints:
        """Return the simplest transform found that brings x within `limit` of y. `known` is one that does."""
        n = len(self._x)
        ranks = complexities(self._transforms, n)
        remaining = np.flatnonzero(ranks < complexities(known, n))
        attempt = 0
        while True:
            attempt += 1
            bound = _OVERESTIMATE * limit if attempt < _PATIENCE else limit
            remaining = remaining[self._estimates[remaining] <= bound]
            if not len(remaining):
                return known
            index = int(remaining[ranks[remaining].argmin()])
            if (errors := self._errors(index)).max() <= limit:
                return np.asarray(self._transforms[index])
            remaining = remaining[remaining != index]
            self._try_worst_positions(index, errors, attempt, remaining)
