"""A sequence as its circulant Hadamard matrix H(j, k) = x(k − j): the defect and the Butson order.

Both are invariants of a class, since each move only permutes, rephases or conjugates the matrix.
"""

from math import sqrt, tau
from typing import NamedTuple

import numpy as np

from ..core.arrays import Complex, Ints, Real, from_phases, roots_of_unity
from ..core.equations import residual
from ..core.limits import MAX_BUTSON_ORDER, MAX_DEFECT_LENGTH
from ..core.tolerances import EXACT_MEMBER
from ..families.templates.members import Members

EXACT_PHASE_ERROR = 1e-12
"""How far a phase of a stored or refined sequence may be from the exact one."""

_ZERO, _NOT_ZERO = 1e-10, 1e-9
"""A singular value below the first is 0, and one above the second is not. Rounding gives about 1e-15, and no
shipped class has one between them."""

_FALSE_ALARM_DIVISORS, _FALSE_ALARM_OTHERS = 1e-2, 1e-4
"""Orders are tried only while one phase at random would fit some of them less often than this. Those that divide the
length are few, and the published constructions have them, so they need less evidence."""

_ENTRIES_PER_BLOCK = 2**20


class HadamardInvariants(NamedTuple):
    """Either is None if there is none, if the digits do not settle it, or past its limit."""

    defect: int | None
    butson_order: int | None


def _singular_values(x: Complex, frequency: int) -> Real:
    """Return those of the equations Σ x(t) conj x(t − s) (r(t) − ω^(ms) r(t − s)) = 0, for s = 1, …, n − 1.

    They say that turning H(j, k) by a small ω^(mj) r(k − j) keeps its rows orthogonal. Every change of the phases is a
    sum of such, so the n² unknowns of the defect fall apart into n systems of n.
    """
    n = x.shape[-1]
    t, s = np.arange(n), np.arange(1, n)[:, None]
    behind = x[:, None, :] * x[:, (t - s) % n].conj()
    ahead = x[:, (t + s) % n] * x[:, None, :].conj()
    return np.asarray(np.linalg.svd(behind - roots_of_unity(frequency * s, n) * ahead, compute_uv=False))


def defects(x: Complex, error: float = EXACT_PHASE_ERROR) -> list[int | None]:
    """Return each CAZAC row's dephased defect: the phases of H that are free to first order, less the 2n − 1 trivial.

    It is None where a change of the phases by `error` could alter it.
    """
    count, n = x.shape
    if n > MAX_DEFECT_LENGTH:
        return [None] * count
    doubt = max(_NOT_ZERO, 8 * sqrt(n) * error)
    nullities, is_clear = np.zeros(count, dtype=np.int64), np.ones(count, dtype=np.bool_)
    size = max(1, _ENTRIES_PER_BLOCK // n**2)
    for first in range(0, count, size):
        rows = slice(first, first + size)
        for frequency in range(n // 2 + 1):
            values = _singular_values(x[rows], frequency)
            twins = 1 if 2 * frequency % n == 0 else 2  # the system of −m is the conjugate of that of m
            nullities[rows] += twins * (n - (values > _ZERO).sum(1))
            is_clear[rows] &= ((values <= _ZERO) | (values > doubt)).all(1)
    pairs = zip(nullities.tolist(), is_clear.tolist(), strict=True)
    return [nullity - (2 * n - 1) if clear else None for nullity, clear in pairs]


def _dephased_turns(x: Complex) -> Real:
    """Return the phases of one row of the dephased matrix, in turns. The other entries are products of these."""
    ratios = np.roll(x, -1) / x
    return np.asarray(np.angle(ratios / ratios[0]) / tau)


def _distance_to_integer(values: Real) -> Real:
    return np.abs(values - np.rint(values))


def _testable_orders(n: int, slack: float) -> Ints:
    """Return the orders that would not fit by luck. A family's member may have all its phases exact but one."""
    orders = np.arange(1, min(MAX_BUTSON_ORDER, max(n, int(sqrt(_FALSE_ALARM_OTHERS / slack)))) + 1)
    chances, divides = 2 * slack * orders, n % orders == 0
    as_divisors = divides & (np.cumsum(chances * divides) < _FALSE_ALARM_DIVISORS)
    return np.asarray(orders[as_divisors | (np.cumsum(chances) < _FALSE_ALARM_OTHERS)])


def butson_order(x: Complex, error: float = EXACT_PHASE_ERROR) -> int | None:
    """Return the least q for which the dephased matrix holds only q-th roots of unity, to within the phases' error."""
    turns, slack = _dephased_turns(x), 4 * error / tau
    orders = _testable_orders(len(x), slack)
    while len(orders):
        misses = _distance_to_integer(orders[0] * turns) > orders[0] * slack
        if not misses.any():
            return int(orders[0])
        orders = orders[_distance_to_integer(orders * turns[misses.argmax()]) <= orders * slack]
    return None


def _snap_to_roots_of_unity(x: Complex, order: int) -> Real:
    """Return the phases, up to a modulation, of the sequence beside x whose dephased matrix is exactly of an order."""
    steps, n = np.rint(order * _dephased_turns(x)).astype(np.int64), len(x)
    return np.asarray(np.cumsum(n * steps - steps.sum()) % (n * order) * (tau / (n * order)))


def hadamard_invariants(x: Complex, error: float = EXACT_PHASE_ERROR) -> HadamardInvariants:
    """Return those of a CAZAC sequence that stands for any within `error` of it.

    The defect jumps at a family's special members. A rounded Frank sequence is put back on its roots of unity first, so
    that it gets its own defect and not its neighbour's.
    """
    order = butson_order(x, error)
    if order is not None:
        phases = _snap_to_roots_of_unity(x, order)
        if np.abs(residual(phases)).max() < EXACT_MEMBER:
            return HadamardInvariants(defects(from_phases(phases)[None])[0], order)
    return HadamardInvariants(defects(x[None], error)[0], None)


def butson_parameters(members: Members) -> Real | None:
    """Return the parameters of a member with the least Butson order, if any member has one.

    The order divides q when x(k)^q is a modulation: when q θ(k) = 2πjk/n for some j. Each parameter is one of the
    phases, and only its whole multiples occur, so j fixes all that matters of it.
    """
    n, k = members.n, np.arange(members.n)
    slopes = np.outer(k, k - np.array(members.pivots) @ members.basis) / n
    orders, turns = np.arange(1, MAX_BUTSON_ORDER + 1), members.origin / tau
    for turn in turns:  # n times a slope is whole
        orders = orders[_distance_to_integer(orders * n * turn) < orders * n * EXACT_PHASE_ERROR]
    for order in orders.tolist():
        fits = _distance_to_integer(order * turns - slopes).max(1) < order * EXACT_PHASE_ERROR
        if fits.any():
            return np.asarray(tau * fits.argmax() * np.array(members.pivots) / (n * order))
    return None
