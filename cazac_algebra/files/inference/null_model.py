"""The null model: how probable it is that a table of random numbers looks as CAZAC as the table that was read.

The random table draws from an alphabet with as many levels as the real one uses, so short, coarsely quantised rows are
weak evidence. Every `log_p_` function returns a natural logarithm of a probability. They are estimates that err on the
high side, and tests/files/test_inference.py checks them against random tables.
"""

from functools import cache
from math import inf, lgamma, log, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex, Ints, Real
from ...core.integers import prime_powers, square_part

_MAX_ALPHABET = 64
"""A table with more distinct values than this is compared with continuous random numbers.

With fewer, it may be compared with random draws from a finite alphabet, which are more often CAZAC by chance.
"""

_MIN_REPEATS = 3
"""If a table's distinct values, or clusters of values, occur this often on average, they are its whole alphabet.

The random table that it is compared with then draws from only that many values.
"""

_LEVEL_TOLERANCE = 0.02
"""The tolerance, as a fraction of the step, in deciding that a table's values all lie on an evenly spaced grid.

If they do, as printed multiples of 2π/5 do, the random table that it is compared with draws from that grid's points.
"""

_SKIPPED_LEVELS = 4
"""How many grid steps apart the two closest values of a table may be, when an evenly spaced grid is fitted to it.

The smallest gap divided by 1, 2, … up to this is tried as the step, since a short table need not use adjacent points.
The grid gives the size of the table's alphabet.
"""

_DISTINCT_DECIMALS = 9
"""The decimals to which a table's values are rounded before the distinct ones are counted, to size its alphabet.

Their range is first scaled to [0, 1].
"""

_CLUSTER_GAP, _CLUSTER_WIDTHS = 0.1, 0.3
"""Thresholds for taking noisy values as a few tight clusters, each of which counts as one symbol of an alphabet.

A gap above the first separates two clusters, and the clusters' widths must sum to less than the second. Both are
fractions of the values' range.
"""

_NON_UNIFORM_FACTOR = 10
"""The estimated probability that a random row has low autocorrelation sidelobes is multiplied by this, for safety.

The estimate assumes uniform phases, which real data may not have. The factor makes a nearly CAZAC row weaker evidence
that a file was read in the right layout and unit.
"""

_AMPLITUDE_WEIGHT = 4
"""The weight w in a row's distance from CAZAC, (mean squared sidelobe)/n + w·(mean squared error in modulus).

`log_p_rows` turns that distance into the probability that a random row is as near. With this weight, both terms are
about equal for Gaussian noise.
"""

_STEADY_FRACTION, _STEADY_SPREAD = 0.9, 0.3
"""A modulus counts as nearly constant if 90 % of the entries have a modulus within 0.3 of 1.

That tolerates noise, and an occasional zeroed entry. The test is weak evidence that a file which is not CAZAC was read
correctly, as when its numbers are paired as I and Q.
"""

_PAIRING_SAMPLES = 64
"""The most entries sampled to estimate how often an I and a Q value, paired at random, have a modulus near 1.

Every sampled I is paired with every sampled Q. The rate shows whether a table's constant modulus could be chance.
"""

_FINEST_MATCH = 100
"""A cap on the evidence from one entry's fitting a pattern: its probability by chance is at least 1 in this number.

The patterns are a circulant matrix, equal magnitudes and a wrongly generated chirp. They are matched only to about that
precision, so finer digits are no further evidence.
"""

_MISTAKE_ROUNDINGS = 4
"""How much coarse rounding raises the probability that a random row looks like a wrongly generated sequence.

An example is a chirp with the wrong formula for its length. Each entry is taken to fit such a pattern by chance with a
probability of at least 1/_FINEST_MATCH, plus this factor times the row's rounding error in radians.
"""


_MIN_SIDELOBE_RATIO, _MIN_MODULUS_SPREAD = 1e-32, 1e-9
"""Floors, set by double precision, that keep the estimated probability of an exact row by chance above zero.

The first is on a row's sidelobe power relative to a random row's, and the second on the spread of its moduli.
"""


def printed_levels(values: Real, rounding: float) -> float:
    """Return how many distinct numbers can be printed within the range of `values`: range / (2·rounding) + 1.

    `rounding` is half a unit in the last digit. If it is 0, the result is infinity.
    """
    return float(np.ptp(values)) / (2 * rounding) + 1 if rounding else inf


def used_levels(values: NDArray[Any]) -> float:
    """Estimate the size of the alphabet that real numbers are drawn from, or return infinity if they seem continuous.

    An alphabet is inferred if a few values repeat often, or if all lie on an evenly spaced grid.
    """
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
    """Return the number of tight clusters that the values form, or infinity if they are spread out."""
    gaps = np.diff(np.sort(values)) / (np.ptp(values) or 1)
    between = gaps > _CLUSTER_GAP
    clusters = 1 + int(between.sum())
    return clusters if gaps[~between].sum() < _CLUSTER_WIDTHS and values.size >= _MIN_REPEATS * clusters else inf


@cache
def minimal_root_order(n: int) -> int:
    """Return q such that every known CAZAC sequence of length n over the Q-th roots of unity has q dividing Q.

    For n = sm² with s square-free, q is 2sm if s is even and m is odd, and otherwise sm.
    """
    m = square_part(n)
    return 2 * n // m if n // m**2 % 2 == 0 and m % 2 else n // m


@cache
def _mow_family_size(n: int) -> tuple[float, int]:
    """Return (log N, m), where N counts the sequences of Mow's construction at length n = sm², up to its m free phases.

    Each sequence interleaves m chirps of length s in some order, with a root and a modulation for each.
    So N = m!·(s·φ(s))^m.
    """
    m = square_part(n)
    s = n // m**2
    roots = prod(prime - 1 for prime in prime_powers(s))
    return lgamma(m + 1) + m * log(s * roots), m


def log_p_exact_row(n: int, levels: float) -> float:
    """Return the log-probability that a random row of length n, over an alphabet of `levels` values, is exactly CAZAC.

    The estimate is N / levels^(n − m), for the N sequences of Mow's construction, which have m free phases.
    """
    count, free = _mow_family_size(n)
    return count - (n - free) * log(max(levels, 2))


def log_p_rows(n: int, power: Real, amplitude: Real, levels: float) -> Real:
    """Return, for each row, the log-probability that a random row of length n is at least as near to CAZAC.

    A random row's sidelobes have a mean square of n. A fraction r of that has a probability below (r·exp(1 − r))^(f/2),
    the Chernoff bound for a chi-squared variable with f degrees of freedom. Two levels give real sidelobes, and so half
    as many degrees.

    Args:
        n: The length of the rows.
        power: The mean square of each row's autocorrelation sidelobes.
        amplitude: The mean square of each row's errors in modulus.
        levels: The size of the random row's alphabet.
    """
    freedom = n - _mow_family_size(n)[1]
    if levels <= 2:
        freedom //= 2
    ratio = np.clip(power / n + _AMPLITUDE_WEIGHT * amplitude, _MIN_SIDELOBE_RATIO, 1)
    log_p = log(_NON_UNIFORM_FACTOR) + freedom / 2 * (np.log(ratio) + 1 - ratio)
    return np.asarray(np.minimum(0, np.maximum(log_p, log_p_exact_row(n, levels))))


def log_p_table(row_log_p: Real) -> float:
    """Return the log-probability that a random table is as near to CAZAC as this one, given that for each of its rows.

    If the k-th best of N rows has probability p, then k rows that good have probability at most C(N, k)·p^k. The result
    is the smallest such bound over k, where those with k < N are multiplied by N to pay for the choice of k.
    """
    count = len(row_log_p)
    picked = np.arange(1, count + 1)
    choices = np.cumsum(np.log((count - picked + 1) / picked))
    choices[:-1] += log(count)
    return float((choices + picked * np.sort(row_log_p)).min())


def log_p_small_alphabet(row_log_p: Real, lengths: Ints, used: float, all_match: bool) -> float:
    """Return the log-probability that a random table is as near to CAZAC as one that has only `used` distinct values.

    Its digits could express many more. The coincidence that these few values suit the unit, as multiples of 90 suit
    degrees, is counted once, and not once for each row. `row_log_p` has each row's log-probability if any printable
    value could occur, `lengths` has each row's length, and `all_match` says whether every row is CAZAC.
    """
    once = row_log_p.min() + (0 if all_match else log(len(row_log_p)))
    distinct, indices = np.unique(lengths, return_inverse=True)
    among_used = np.clip(np.array([log_p_exact_row(n, used) for n in distinct.tolist()])[indices], row_log_p, 0)
    return min(log_p_table(among_used), max(log_p_table(row_log_p), float(once)))


def log_p_circulant(n: int, levels: float) -> float:
    """Return the log-probability that a random n × n matrix is circulant up to the phases of its rows and columns.

    Its first two rows and first column determine the other (n − 1)(n − 2) entries.
    """
    return -(n - 1) * (n - 2) * log(min(max(levels, 2), _FINEST_MATCH))


def log_p_equal_magnitudes(n: int, levels: float) -> float:
    """Return the log-probability that n random magnitudes, from an alphabet of `levels` values, are all equal."""
    return -(n - 1) * log(min(max(levels, 2), _FINEST_MATCH))


def log_p_mistake(n: int, levels: float, rounding: float) -> float:
    """Return the log-probability that a random row of length n looks like a wrongly generated chirp, or the like.

    Such a pattern has three free phases and one free index, which leaves n − 3 entries to match.
    """
    resolved = 1 / (1 / _FINEST_MATCH + _MISTAKE_ROUNDINGS * rounding)
    return log(n) - (n - 3) * log(max(min(levels, resolved), 2))


def modulus_spread(x: Complex) -> float:
    """Return the 90th percentile of ||x| − 1|, or infinity if it is too large for a nearly constant modulus."""
    errors = np.sort(np.abs(np.abs(x) - 1), axis=None)
    spread = float(errors[int(_STEADY_FRACTION * len(errors))])
    return spread if spread < _STEADY_SPREAD else inf


def log_p_constant_modulus(x: Complex) -> float:
    """Return the log-probability that the I and Q values of x, paired at random, would have as constant a modulus.

    Each row has been scaled to modulus 1, so one entry of each row is not counted as evidence.
    """
    spread = modulus_spread(x) + _MIN_MODULUS_SPREAD
    sampled = x.ravel()[:: -(-x.size // _PAIRING_SAMPLES)]
    fraction = (np.abs(np.hypot(sampled.real[:, None], sampled.imag) - 1) <= spread).mean()
    steady = int(_STEADY_FRACTION * x.size)
    choices = lgamma(x.size + 1) - lgamma(steady + 1) - lgamma(x.size - steady + 1)
    return choices + (steady - len(x)) * log(max(fraction, 1 / len(sampled)))
