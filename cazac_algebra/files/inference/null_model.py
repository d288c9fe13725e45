"""The odds that a table of random numbers would look as much like CAZAC sequences as this one does.

The random table has as many levels as the real one uses, so short, coarse rows count for little. All odds are natural
logarithms. They are estimates that err on the high side; tests/files/test_inference.py holds them to random
tables.
"""

from functools import cache
from math import inf, lgamma, log, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex, Ints, Real
from ...core.integers import prime_powers, square_part

_MAX_ALPHABET = 64
"""Numbers with more distinct values than this are as good as continuous."""

_MIN_REPEATS = 3
"""When each value comes this often, on average, no others are likely to be in the alphabet."""

_LEVEL_TOLERANCE = 0.02
"""Printed multiples of one step, such as 2π/5, miss their levels by less than this share of it."""

_SKIPPED_LEVELS = 4
"""The two nearest values that are used may be so many levels apart."""

_DISTINCT_DECIMALS = 9
"""Values that agree to this many decimals of their range are one."""

_CLUSTER_GAP, _CLUSTER_WIDTHS = 0.1, 0.3
"""As shares of the range: the gap that parts two clusters, and the most that all of them together take up."""

_NON_UNIFORM_FACTOR = 10
"""Random numbers need not fill the circle evenly, which can make a flat row this many times as likely."""

_AMPLITUDE_WEIGHT = 4
"""With this weight, Gaussian noise is as far from CAZAC in its moduli as in its sidelobes."""

_STEADY_SHARE, _STEADY_SPREAD = 0.9, 0.3
"""A modulus is steady if this share of the entries is this near 1: noise passes, and a zeroed entry too."""

_PAIRING_SAMPLES = 64
"""So many values of I, each with so many of Q, show how often a pair has the right modulus."""

_FINEST_MATCH = 100
"""A pattern, such as a familiar mistake, is matched to about one part in so many."""

_MISTAKE_ROUNDINGS = 4
"""Each radian of rounding widens that match by about so many turns."""


_MIN_SIDELOBE_RATIO, _MIN_MODULUS_SPREAD = 1e-32, 1e-9
"""Rounding leaves about this share of random sidelobes' power in an exact row, and less than this spread of moduli."""


def printed_levels(values: Real, rounding: float) -> float:
    """Return how many numbers, printed with these digits, lie in the range of some values."""
    return float(np.ptp(values)) / (2 * rounding) + 1 if rounding else inf


def used_levels(values: NDArray[Any]) -> float:
    """Return the size of the alphabet that real numbers seem to be drawn from: evenly spaced, or often repeated."""
    span = np.ptp(values)
    if not span:
        return 1
    distinct = np.unique(np.round((values - values.min()) / span, _DISTINCT_DECIMALS))
    if len(distinct) > _MAX_ALPHABET:
        return inf
    if values.size >= _MIN_REPEATS * len(distinct):
        return len(distinct)
    for apart in range(1, _SKIPPED_LEVELS + 1):
        steps = round(apart / np.diff(distinct).min())
        if np.abs(distinct * steps - np.rint(distinct * steps)).max() < _LEVEL_TOLERANCE:
            return float(steps + 1)
    return inf


def clustered_levels(values: Real) -> float:
    """Return the number of tight clusters that some values lie in, or infinity if they are spread."""
    gaps = np.diff(np.sort(values)) / (np.ptp(values) or 1)
    between = gaps > _CLUSTER_GAP
    clusters = 1 + int(between.sum())
    return clusters if gaps[~between].sum() < _CLUSTER_WIDTHS and values.size >= _MIN_REPEATS * clusters else inf


@cache
def least_order(n: int) -> int:
    """Return the number that divides the order of every known CAZAC sequence of roots of unity of this length."""
    m = square_part(n)
    return 2 * n // m if n // m**2 % 2 == 0 and m % 2 else n // m


@cache
def _mow_family_size(n: int) -> tuple[float, int]:
    """Return the logarithm of the number of Mow's sequences of length n = sm², but for their m free phases; and m.

    Each takes an order of m chirps of length s, and a root and a modulation for each chirp.
    """
    m = square_part(n)
    s = n // m**2
    roots = prod(prime - 1 for prime in prime_powers(s))
    return lgamma(m + 1) + m * log(s * roots), m


def log_p_exact_row(n: int, levels: float) -> float:
    """Return the odds that a random row over so many levels is CAZAC."""
    count, free = _mow_family_size(n)
    return count - (n - free) * log(max(levels, 2))


def log_p_rows(n: int, power: Real, amplitude: Real, levels: float) -> Real:
    """Return the odds of each row, from the mean squares of its sidelobes and of its errors in modulus.

    Random sidelobes have a mean square of n, and a share r of that has odds below (r exp(1 − r))^(f/2), for f degrees
    of freedom. Two levels give real sidelobes, and so half as many degrees.
    """
    freedom = n - _mow_family_size(n)[1]
    if levels <= 2:
        freedom //= 2
    share = np.clip(power / n + _AMPLITUDE_WEIGHT * amplitude, _MIN_SIDELOBE_RATIO, 1)
    flat = log(_NON_UNIFORM_FACTOR) + freedom / 2 * (np.log(share) + 1 - share)
    return np.asarray(np.minimum(0, np.maximum(flat, log_p_exact_row(n, levels))))


def log_p_table(rows: Real) -> float:
    """Return the odds that the best few of so many random rows are as good as these, however many are picked."""
    count = len(rows)
    picked = np.arange(1, count + 1)
    choices = np.cumsum(np.log((count - picked + 1) / picked))
    choices[:-1] += log(count)
    return float((choices + picked * np.sort(rows)).min())


def log_p_small_alphabet(rows: Real, lengths: Ints, used: float, all_match: bool) -> float:
    """Return the odds of a table whose rows were judged at more levels than the few values that it uses.

    That those values suit the unit is luck only once, however many rows repeat them.
    """
    once = rows.min() + (0 if all_match else log(len(rows)))
    distinct, places = np.unique(lengths, return_inverse=True)
    among_used = np.clip(np.array([log_p_exact_row(n, used) for n in distinct.tolist()])[places], rows, 0)
    return min(log_p_table(among_used), max(log_p_table(rows), float(once)))


def log_p_circulant(n: int, levels: float) -> float:
    """Return the odds that the rest of a random matrix follows from its first two rows and its first column."""
    return -(n - 1) * (n - 2) * log(min(max(levels, 2), _FINEST_MATCH))


def log_p_equal_magnitudes(n: int, levels: float) -> float:
    """Return the odds that a random column holds one number n times."""
    return -(n - 1) * log(min(max(levels, 2), _FINEST_MATCH))


def log_p_mistake(n: int, levels: float, rounding: float) -> float:
    """Return the odds that a random row is a familiar mistake, which has three free phases and a free place."""
    resolved = 1 / (1 / _FINEST_MATCH + _MISTAKE_ROUNDINGS * rounding)
    return log(n) - (n - 3) * log(max(min(levels, resolved), 2))


def modulus_spread(x: Complex) -> float:
    """Return how far from 1 the moduli of most entries are, or infinity if they are not steady."""
    errors = np.sort(np.abs(np.abs(x) - 1), axis=None)
    spread = float(errors[int(_STEADY_SHARE * len(errors))])
    return spread if spread < _STEADY_SPREAD else inf


def log_p_constant_modulus(x: Complex) -> float:
    """Return the odds that the same values of I and Q, paired at random, would have as steady a modulus.

    Each row has been scaled to suit it, so one of its entries shows nothing.
    """
    spread = modulus_spread(x) + _MIN_MODULUS_SPREAD
    some = x.ravel()[:: -(-x.size // _PAIRING_SAMPLES)]
    share = (np.abs(np.hypot(some.real[:, None], some.imag) - 1) <= spread).mean()
    steady = int(_STEADY_SHARE * x.size)
    choices = lgamma(x.size + 1) - lgamma(steady + 1) - lgamma(x.size - steady + 1)
    return choices + (steady - len(x)) * log(max(share, 1 / len(some)))
