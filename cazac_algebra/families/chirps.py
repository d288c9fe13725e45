"""Chirps (quadratic-phase sequences): building one, estimating its root and shift, and how transforms change its root.

Phases are reduced modulo 2π in integer arithmetic, so long chirps keep full accuracy.
"""

from math import gcd, tau

import numpy as np

from ..core.arrays import Complex, Ints, distance, roots_of_unity
from ..symmetry.group import apply_transforms, units


def chirp(n: int, root: int, linear: int) -> Complex:
    """Return the chirp x(k) = exp(−πi·root·k(k + linear)/n) for k = 0, …, n − 1, without checking that it is CAZAC."""
    k = np.arange(n)
    return roots_of_unity(-root % (2 * n) * (k * (k + linear % (2 * n)) % (2 * n)), 2 * n)


def fit_root_and_shift(x: Complex, m: int) -> tuple[int, int] | None:
    """Estimate by FFT the root and shift of the Zadoff-Chu sequence that best fits x, up to weights of period m.

    Returns both modulo n/m, or None if the estimated root is not coprime to n. Modulating a chirp has the same effect
    as shifting it, so no separate modulation is estimated.
    """
    n = len(x)
    period = n // m
    tone = int(np.abs(np.fft.fft(np.roll(x, -m) * x.conj())).argmax())
    root = -(tone // m) % period
    if gcd(root, n) != 1:
        return None
    columns = np.fft.fft((x * chirp(n, root, n % 2).conj()).reshape(period, m), axis=0)
    modulation = int(np.abs(columns).sum(1).argmax())
    return root, -modulation * pow(root, -1, period) % period


def equivalent_roots(root: int, n: int, period: int) -> Ints:
    """Return the roots that a chirp can have after decimation by a unit d and optional conjugation.

    They are ±root·d² modulo `period`, in an array of shape (φ(n), 2) that is indexed by [decimation, conjugate].
    """
    squares = units(n) ** 2 % n
    return np.stack([root * squares, -root * squares], 1) % period


def transform_to_least_root(root: int, n: int, period: int) -> Ints:
    """Return the transform (a decimation, perhaps conjugated) that minimises a chirp's root modulo `period`."""
    index, conjugate = divmod(int(equivalent_roots(root, n, period).argmin()), 2)
    return np.array([0, units(n)[index], 0, conjugate])


def cancel_shift(transform: Ints, root: int, shift: int, n: int) -> Ints:
    """Return `transform` with a modulation chosen so that the transformed chirp has shift 0.

    `root` and `shift` are those of the chirp that `transform` gives when its modulation is 0.
    """
    r, d, _, conjugate = transform.tolist()
    return np.array([r, d, (1 - 2 * conjugate) * root * shift % n, conjugate])


def conjugating_symmetry(x: Complex) -> Ints | None:
    """Return a transform that includes conjugation and maps the chirp x to itself, up to rotation.

    Such a transform decimates by a square root of −1 modulo n. The result is None if there is no such square root.
    """
    n = len(x)
    roots_of_minus_one = units(n)[units(n) ** 2 % n == n - 1]
    if not len(roots_of_minus_one):
        return None
    transform = np.array([0, roots_of_minus_one[0], 0, 1])
    transform[2] = np.abs(np.fft.fft(apply_transforms(x, transform[None])[0] * x.conj())).argmax()
    return transform


def class_roots(n: int, period: int) -> list[int]:
    """Return one Zadoff-Chu root, the least, for each equivalence class of chirps of length n.

    Roots are units taken modulo `period`, and u is equivalent to ±u·d² for every unit d.
    """
    remaining, roots = np.unique(units(n) % period), []
    while len(remaining):
        roots.append(int(remaining[0]))
        remaining = np.setdiff1d(remaining, equivalent_roots(roots[-1], n, period))
    return roots


def has_chirp_alphabet(x: Complex, tolerance: float) -> bool:
    """Return whether x's entries are 2n-th roots of unity times a common phase, to within the tolerance.

    This holds for a chirp after any transform, so it is a cheap necessary test.
    """
    n = len(x)
    powers = np.rint(np.angle(x * x[0].conj()) / tau * 2 * n).astype(np.int64)
    return bool(distance(x, roots_of_unity(powers, 2 * n)) <= 3 * tolerance)  # x(0) is off by as much as the rest
