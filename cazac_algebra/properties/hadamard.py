"""Invariants of a CAZAC sequence's circulant Hadamard matrix H(j, k) = x(k − j): the defect and the Butson order.

Both are the same throughout an orbit, since a transform only permutes, rephases or conjugates the matrix. The
*dephased* matrix is H with its rows and columns rephased so that the first row and column are all 1.
"""

from math import sqrt, tau
from typing import NamedTuple

import numpy as np

from ..core.arrays import Complex, Ints, Real, from_phases, roots_of_unity
from ..core.equations import residual
from ..core.limits import MAX_BUTSON_ORDER, MAX_DEFECT_LENGTH
from ..core.tolerances import EXACT_MEMBER
from ..core.util.blocks import block_slices
from ..families.templates.members import Members

EXACT_PHASE_ERROR = 1e-12
"""The error, in radians, that is assumed in the phases of a catalogued or refined sequence.

It is the default uncertainty in deciding a defect, and in testing whether phases are roots of unity for a Butson order.
"""

_ZERO, _NOT_ZERO = 1e-10, 1e-9
"""The thresholds for the numerical rank from which the defect of a Hadamard matrix is found.

A singular value up to the first counts as 0, and one above the second (raised for noisy input) as non-zero. One between
them makes the defect None. Rounding gives about 1e-15, and no shipped class has a value between them.
"""

_FALSE_ALARM_DIVISORS, _FALSE_ALARM_OTHERS = 1e-2, 1e-4
"""Limits on the chance of a false Butson order, which decide how many orders q are tried for inexact phases.

Orders are tried until the summed probability that a random phase passes for a q-th root of unity reaches the limit. The
first is for the orders that divide the length, and the second for all others. Divisors need less evidence, because they
are few and the published constructions have them.
"""

_ENTRIES_PER_BLOCK = 2**20


class HadamardInvariants(NamedTuple):
    """The defect and the Butson order of a sequence's circulant Hadamard matrix.

    Each is None if it does not exist, if the input is too imprecise to decide it, or if it is beyond the limits on
    length and order.
    """

    defect: int | None
    butson_order: int | None


def _singular_values(x: Complex, frequency: int) -> Real:
    """Return for each row x the singular values of one Fourier block of the linear system that defines the defect.

    With m = `frequency` and ω = exp(2πi/n), the block is Σ_t x(t) conj x(t − s) (r(t) − ω^(ms) r(t − s)) = 0 for s = 1,
    …, n − 1, in the unknowns r(t). It says that adding a small ω^(mj) r(k − j) to the phase of H(j, k) keeps the rows
    orthogonal. Every change of the phases is a sum of such terms, so the system in n² unknowns splits into n blocks of
    n.
    """
    n = x.shape[-1]
    t, s = np.arange(n), np.arange(1, n)[:, None]
    behind = x[:, None, :] * x[:, (t - s) % n].conj()
    ahead = x[:, (t + s) % n] * x[:, None, :].conj()
    return np.asarray(np.linalg.svd(behind - roots_of_unity(frequency * s, n) * ahead, compute_uv=False))


def defects(x: Complex, error: float = EXACT_PHASE_ERROR) -> list[int | None]:
    """Return the dephased defect of the circulant Hadamard matrix of each CAZAC row.

    The defect is the dimension of the phase changes that keep the matrix Hadamard to first order, less the 2n − 1 that
    only rephase rows and columns. It is None if phase errors of `error` radians could alter it, or above
    MAX_DEFECT_LENGTH.
    """
    count, n = x.shape
    if n > MAX_DEFECT_LENGTH:
        return [None] * count
    nonzero_above = max(_NOT_ZERO, 8 * sqrt(n) * error)
    nullities, is_clear = np.zeros(count, dtype=np.int64), np.ones(count, dtype=np.bool_)
    for rows in block_slices(count, max(1, _ENTRIES_PER_BLOCK // n**2)):
        for frequency in range(n // 2 + 1):
            values = _singular_values(x[rows], frequency)
            multiplicity = 1 if 2 * frequency % n == 0 else 2  # the system of −m is the conjugate of that of m
            nullities[rows] += multiplicity * (n - (values > _ZERO).sum(1))
            is_clear[rows] &= ((values <= _ZERO) | (values > nonzero_above)).all(1)
    pairs = zip(nullities.tolist(), is_clear.tolist(), strict=True)
    return [nullity - (2 * n - 1) if clear else None for nullity, clear in pairs]


def _dephased_turns(x: Complex) -> Real:
    """Return the phases, in turns, of x(k + 1) x(0)/(x(k) x(1)): one row of the dephased circulant matrix of x.

    Every other entry of that matrix is a product of these entries and their conjugates.
    """
    ratios = np.roll(x, -1) / x
    return np.asarray(np.angle(ratios / ratios[0]) / tau)


def _distance_to_integer(values: Real) -> Real:
    return np.abs(values - np.rint(values))


def _testable_orders(n: int, slack: float) -> Ints:
    """Return the Butson orders that can be tested at length n, when phases are known to within `slack` turns.

    A random phase fits order q with probability 2q·slack, and orders are included until the sum of those reaches the
    false-alarm limit. One phase must be evidence enough, since a family's member may have all its other phases exact.
    """
    orders = np.arange(1, min(MAX_BUTSON_ORDER, max(n, int(sqrt(_FALSE_ALARM_OTHERS / slack)))) + 1)
    false_alarms, divides = 2 * slack * orders, n % orders == 0
    as_divisors = divides & (np.cumsum(false_alarms * divides) < _FALSE_ALARM_DIVISORS)
    return np.asarray(orders[as_divisors | (np.cumsum(false_alarms) < _FALSE_ALARM_OTHERS)])


def butson_order(x: Complex, error: float = EXACT_PHASE_ERROR) -> int | None:
    """Return the least q for which x's dephased circulant matrix holds only q-th roots of unity, or None.

    `error` is the uncertainty of x's phases in radians. Orders that are high enough to fit by chance are not tried.
    """
    turns, slack = _dephased_turns(x), 4 * error / tau
    orders = _testable_orders(len(x), slack)
    while len(orders):
        misses = _distance_to_integer(orders[0] * turns) > orders[0] * slack
        if not misses.any():
            return int(orders[0])
        orders = orders[_distance_to_integer(orders * turns[misses.argmax()]) <= orders * slack]
    return None


def _snap_to_roots_of_unity(x: Complex, order: int) -> Real:
    """Round the dephased circulant matrix of x to `order`-th roots of unity.

    Returns the phases of a sequence with the rounded matrix, which is near x up to a translation and a modulation.
    """
    steps, n = np.rint(order * _dephased_turns(x)).astype(np.int64), len(x)
    return np.asarray(np.cumsum(n * steps - steps.sum()) % (n * order) * (tau / (n * order)))


def hadamard_invariants(x: Complex, error: float = EXACT_PHASE_ERROR) -> HadamardInvariants:
    """Return the defect and the Butson order of a CAZAC sequence whose phases are known to within `error` radians.

    The defect jumps at special members of a family. So a sequence with a Butson order, such as a rounded Frank
    sequence, is first rounded to its roots of unity. It then gets the defect of that special member, and not of a
    generic neighbour.
    """
    order = butson_order(x, error)
    if order is not None:
        phases = _snap_to_roots_of_unity(x, order)
        if np.abs(residual(phases)).max() < EXACT_MEMBER:
            return HadamardInvariants(defects(from_phases(phases)[None])[0], order)
    return HadamardInvariants(defects(x[None], error)[0], None)


def butson_parameters(members: Members) -> Real | None:
    """Return the parameters of a family's member with the least Butson order, or None if no member has one.

    The Butson order divides q when x(k)^q is a pure tone: q θ(k) = 2πjk/n modulo 2π, for some j. Each parameter is one
    of the phases and has only integer coefficients, so j determines it modulo 2π/q. It is therefore enough to try each
    q and j.
    """
    n, k = members.n, np.arange(members.n)
    slopes = np.outer(k, k - np.array(members.pivots) @ members.basis) / n
    orders, turns = np.arange(1, MAX_BUTSON_ORDER + 1), members.offsets / tau
    for turn in turns:  # n times a slope is an integer, so order · n · turn must be one too
        orders = orders[_distance_to_integer(orders * n * turn) < orders * n * EXACT_PHASE_ERROR]
    for order in orders.tolist():
        fits = _distance_to_integer(order * turns - slopes).max(1) < order * EXACT_PHASE_ERROR
        if fits.any():
            return np.asarray(tau * fits.argmax() * np.array(members.pivots) / (n * order))
    return None
