"""What the constructions made of chirps share. Phases are reduced in integers, so long ones keep full accuracy."""

from math import gcd, tau

import numpy as np

from ..core.arrays import Complex, Ints, distance, roots_of_unity
from ..symmetry.group import apply_transforms, units


def chirp(n: int, root: int, linear: int) -> Complex:
    """Return exp(−πi root k(k + linear)/n), whether or not that is CAZAC."""
    k = np.arange(n)
    return roots_of_unity(-root % (2 * n) * (k * (k + linear % (2 * n)) % (2 * n)), 2 * n)


def fit_root_and_shift(x: Complex, m: int) -> tuple[int, int] | None:
    """Return the root and shift, modulo n/m, of the chirp that best fits x up to weights of period m.

    None if that root is not valid. A modulation of a chirp is also a shift of it, so it never needs both.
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
    """Return ±root·d² modulo the period, indexed [decimation, conjugate]: the roots of a chirp's images."""
    squares = units(n) ** 2 % n
    return np.stack([root * squares, -root * squares], 1) % period


def transform_to_least_root(root: int, n: int, period: int) -> Ints:
    """Return the decimation and conjugation that give a chirp the least root that it can have."""
    place, conjugate = divmod(int(equivalent_roots(root, n, period).argmin()), 2)
    return np.array([0, units(n)[place], 0, conjugate])


def cancel_shift(move: Ints, root: int, shift: int, n: int) -> Ints:
    """Return the move with the modulation that cancels the shift of the chirp that it gives."""
    r, d, _, conjugate = move.tolist()
    return np.array([r, d, (1 - 2 * conjugate) * root * shift % n, conjugate])


def conjugating_symmetry(x: Complex) -> Ints | None:
    """Return a conjugating move that fixes a chirp. There is one when −1 is a square modulo the length."""
    n = len(x)
    roots_of_minus_one = units(n)[units(n) ** 2 % n == n - 1]
    if not len(roots_of_minus_one):
        return None
    move = np.array([0, roots_of_minus_one[0], 0, 1])
    move[2] = np.abs(np.fft.fft(apply_transforms(x, move[None])[0] * x.conj())).argmax()
    return move


def class_roots(n: int, period: int) -> list[int]:
    """Return the least root of each class of chirps, for roots that count modulo the period."""
    left, roots = np.unique(units(n) % period), []
    while len(left):
        roots.append(int(left[0]))
        left = np.setdiff1d(left, equivalent_roots(roots[-1], n, period))
    return roots


def has_chirp_alphabet(x: Complex, tolerance: float) -> bool:
    """Say whether the entries are 2n-th roots of unity up to a rotation, as in every image of a chirp."""
    n = len(x)
    powers = np.rint(np.angle(x * x[0].conj()) / tau * 2 * n).astype(np.int64)
    return bool(distance(x, roots_of_unity(powers, 2 * n)) <= 3 * tolerance)  # x(0) is off by as much as the rest
