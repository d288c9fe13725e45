"""Multi-word fixed-point arithmetic: exp(iθ) and the autocorrelations to 26 decimals, for many sequences at once.

A number is Σ z[i]·BASE^−(i+1) over four *limbs* z[i], which run along the first axis. They are Gaussian integers held
in doubles. No product of them, nor any sum of products, reaches 2^53. So none is rounded, in whatever order a
library adds.

Lemma A of docs/batches.md counts the operations of this file, so any change to the arithmetic must be made there too.
"""

from functools import cache

import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from ..balls import demand, precision

BASE, _LIMBS = 2.0**22, 4

UNIT = BASE**-_LIMBS
"""The resolution, 2^-88, of the fixed-point numbers that are held as four 22-bit digits (limbs): 1 in the last."""

TERM_ERROR = 32 * UNIT
"""A bound on the error of one term x(j) conj x(j − k) of an autocorrelation computed in fixed point.

The vectorised Krawczyk test allows n times this for the error of each equation's value.
"""

MAX_BATCH_LENGTH = 64
"""The longest sequence for the vectorised proofs. Up to it, an autocorrelation's sums of limbs stay below 2^52."""

PHASE_LIMIT = 8
"""The look-up tables of exp(iθ) cover the phases 0 ≤ θ < PHASE_LIMIT, in radians. The checker refuses others."""

_TABLES, _TABLE_SIZE = 4, 512
"""The number of look-up tables of exp(iθ), and the entries in each.

A phase is split into four digits in base 512, one for each table. The remainder is below 2^-33 radians.
"""

_TABLE_BITS = 128
"""The precision of the balls from which the tables of exp(iθ) are made: enough to prove each entry within a UNIT."""

Limbs = NDArray[np.complex128]
Complexes = NDArray[np.complex128]
Reals = NDArray[np.float64]


def _carry(total: Complexes) -> Complexes:
    """Return the carry into the next higher digit (limb) of a fixed-point number: total/BASE, rounded in both parts."""
    return np.asarray(np.rint(total.view(np.float64) * (1 / BASE)).view(np.complex128))


def _normalised(sums: list[Complexes]) -> Limbs:
    """Propagate carries, and return Σ sums[p]·BASE^−(p+2) as four fixed-point digits (limbs), rounded to the last.

    The real and imaginary parts of every limb but the first are then at most BASE/2 in magnitude.
    """
    limbs = np.empty((_LIMBS, *sums[0].shape), dtype=np.complex128)
    carry = _carry(sums[-1])
    for index in range(_LIMBS - 1, 0, -1):
        total = sums[index - 1] + carry
        carry = _carry(total)
        limbs[index] = total - BASE * carry
    limbs[0] = carry
    return limbs


def _times(a: Limbs, b: Limbs) -> Limbs:
    """Return the elementwise product of two arrays of four-limb numbers, rounded to four limbs."""
    return _normalised([(a[: p + 1] * b[p::-1]).sum(0) for p in range(_LIMBS)])


def _real_limbs(part: arb) -> list[int]:
    """Round a real ball to fixed point, and return its four integer limbs, the most significant first."""
    scaled, base = part / UNIT, int(BASE)
    rest = int((scaled.mid() + 0.5).mid().floor().unique_fmpz())
    demand(abs(scaled - rest) < 0.7, "an entry of the tables is not accurate")
    limbs = []
    for _ in range(_LIMBS - 1):
        rest, limb = divmod(rest + base // 2, base)
        limbs.append(limb - base // 2)
    return [rest, *reversed(limbs)]


@cache
def _table(level: int) -> Limbs:
    """Return the limbs of exp(i·digit·step) for each base-512 digit, where step = PHASE_LIMIT / 512^(level + 1)."""
    step = PHASE_LIMIT / _TABLE_SIZE ** (level + 1)
    with precision(_TABLE_BITS):
        values = [acb(0, digit * step).exp() for digit in range(_TABLE_SIZE)]
        parts = np.array([[_real_limbs(value.real), _real_limbs(value.imag)] for value in values], dtype=np.float64)
    return np.ascontiguousarray((parts[:, 0] + 1j * parts[:, 1]).T)


def cis_limbs(phases: Reals) -> Limbs:
    """Return exp(iθ) for each phase θ in [0, PHASE_LIMIT), to within 15 UNITs, as limbs of shape (4, *phases.shape)."""
    demand(((phases >= 0) & (phases < PHASE_LIMIT)).all(), "a phase is out of range")
    rest, factors = phases, []
    for level in range(_TABLES):
        step = PHASE_LIMIT / _TABLE_SIZE ** (level + 1)
        digits = np.floor(rest / step)
        rest = rest - digits * step
        factors.append(_table(level).take(digits.astype(np.int64), 1))
    zero = np.zeros(phases.shape, dtype=np.complex128)
    tail = 1j * np.rint(rest / UNIT) - np.rint(rest * rest / (2 * UNIT))
    product = _normalised([zero + BASE * BASE, zero, tail, zero])  # 1 + iε − ε²/2
    for factor in factors:
        product = _times(product, factor)
    return product


def limbs_to_complex(limbs: Limbs) -> Complexes:
    """Return Σ limbs[i]·BASE^−(i+1) as complex doubles, with a relative error of at most 4·2^-53."""
    total = limbs[0]
    for limb in limbs[1:]:
        total = total * BASE + limb
    return np.asarray(total * UNIT)


def autocorrelations(x: Limbs) -> Complexes:
    """Return the circular autocorrelations f_1, …, f_(n−1) of sequences given as limbs of shape (4, count, n).

    The result is complex doubles of shape (count, n − 1). Each errs by at most n·TERM_ERROR, plus the rounding of
    `limbs_to_complex`.
    """
    _, count, n = x.shape
    demand(n <= MAX_BATCH_LENGTH, f"a batch has a length of at most {MAX_BATCH_LENGTH}")
    half, rows = n // 2, x.transpose(1, 0, 2)
    delayed = rows.conj().take((np.arange(n) - np.arange(1, half + 1)[:, None]) % n, 2)
    products = delayed.reshape(count, _LIMBS * half, n) @ np.ascontiguousarray(rows.transpose(0, 2, 1))
    products = products.reshape(count, _LIMBS, half, _LIMBS)
    sums = [sum(products[:, i, :, p - i] for i in range(p + 1)) for p in range(_LIMBS)]
    first = limbs_to_complex(np.array(sums)) / BASE
    return np.concatenate([first, first[:, : n - 1 - half][:, ::-1].conj()], 1)
