"""Refining complex roots of the CAZAC equations, and recording their orbits for a completeness proof by counting.

A complex root has entries x(k) = exp(iθ(k)) with complex phases θ. To keep a proof small, a simple root is stored with
only the few decimals from which Newton's method converges back to it. The checker proves every root, so nothing here is
trusted.
"""

from typing import NamedTuple

import numpy as np
from flint import acb

from ...checker.balls import Ball, Invalid, checked_integers, checked_list, cis, demand, malformed_is_invalid, precision
from ...checker.completeness.count import BITS, MAX_ROUNDED_DECIMALS, ROUNDED_VERSION, centre_of, orbit_size
from ...checker.equivalence.orbits import Point, to_point
from ...checker.existence.number_fields import is_prime
from ...core.arrays import Complex
from ...core.tolerances import SINGULAR
from ..decimals import decimal
from ..lattice import find_field
from ..newton import equations, log_jacobian, polish_deflated
from ..records import VERSION, OrbitRecord

_QUICK_STEPS, _QUICK_GAIN = 4, 1e-4
"""The test that chooses how few decimals of a root's phases a completeness proof stores.

The decimals are enough if 4 Newton steps from the rounded root bring its error below 1e-4 of the last one. That margin
keeps it convergent under another machine's floating-point rounding.
"""

_DOUBLE_STEPS = 7
"""The number of Newton steps that take a root, stored in a completeness proof to only a few decimals, back to full
double precision. It is three more than the steps with which those decimals were tested.
"""

_BALL_STEPS = 12
"""The limit on the Newton steps that refine a complex root beyond double precision. If it is reached, refinement fails.

A step uses a high-precision residual and a double-precision Jacobian. Each gains about 16 digits, less those lost to
the condition number, and two usually suffice.
"""

_CONVERGED_STEP = 1e-24
"""The refinement of a complex root stops at a Newton step this small, when 22 decimals of its phases are correct.

If every phase then has an imaginary part this small, those parts are set to 0, so that the root is unimodular.
"""

_FULL_DECIMALS, _DEFLATED_BITS = 22, 128
"""The decimals of a root that is stored at full precision, and the bits to which a singular root is first refined. The
checker needs such a root to within 1e-18, so both leave a wide margin.
"""

_MAX_FULL_PRECISION_PRIME = 13
"""A proof by counting at a prime length up to this is small, so it stores its roots to all 22 decimals.

Such a proof has format version 1, which every release reads. Any other proof rounds each simple root to a few decimals,
if Newton's method can recover it from them.
"""


def newton_steps(phases: Complex, count: int = _DOUBLE_STEPS) -> Complex:
    """Apply `count` double-precision Newton steps for the CAZAC equations to each row of complex phases, and return the
    result. A row that diverges may become NaN.
    """
    phases, n = phases.copy(), phases.shape[-1]
    lagged = np.arange(n) - np.arange(1, n)[:, None]
    with np.errstate(all="ignore"):
        for _ in range(count):
            x = np.exp(1j * phases)
            values = (x[..., None, :] / x[..., lagged]).sum(-1)
            try:
                phases[..., 1:] += 1j * np.linalg.solve(log_jacobian(x), values[..., None])[..., 0]
            except np.linalg.LinAlgError:  # some row's Jacobian is singular, so step each row separately
                if phases.ndim == 1:
                    return np.full_like(phases, np.nan)
                phases = np.array([newton_steps(row, 1) for row in phases])
    return phases


def refine_complex_root(phases: list[Ball]) -> list[Ball] | None:
    """Refine approximate complex phases to those of the nearby simple root, to at least 22 decimals.

    Returns None if the Jacobian is singular or Newton's method does not converge.
    """
    start = newton_steps(np.array([complex(phase) for phase in phases]))
    with np.errstate(all="ignore"):
        jacobian = log_jacobian(np.exp(1j * start))
    if not np.isfinite(jacobian).all() or np.linalg.matrix_rank(jacobian) < len(jacobian):
        return None
    inverse = 1j * np.linalg.inv(jacobian)
    with precision(BITS), np.errstate(all="ignore"):
        centre = [acb(phase) for phase in start.tolist()]
        for _ in range(_BALL_STEPS):
            change = inverse @ np.array(equations(np.array([cis(phase) for phase in centre])), dtype=complex)
            centre[1:] = [(phase + step).mid() for phase, step in zip(centre[1:], change.tolist(), strict=True)]
            if np.abs(change).max() < _CONVERGED_STEP:
                is_real = all(abs(phase.imag) < _CONVERGED_STEP for phase in centre)
                return [acb(phase.real) for phase in centre] if is_real else centre
    return None


def fewest_decimals(phases: Complex) -> int | None:
    """Return the fewest decimals to which a root's complex phases can be rounded so that Newton's method safely
    converges back.

    Returns None if that takes more than MAX_ROUNDED_DECIMALS.
    """
    units = 10.0 ** -np.arange(1, MAX_ROUNDED_DECIMALS + 1)[:, None]
    reached = newton_steps((phases / units).round() * units, _QUICK_STEPS)
    is_enough = (np.abs(reached - phases) < _QUICK_GAIN * units).all(1)
    return int(is_enough.argmax()) + 1 if is_enough.any() else None


class RootOrbit(NamedTuple):
    """One orbit of complex roots of the CAZAC equations.

    Attributes:
        record: Its JSON object in a completeness proof.
        x: The entries of one root, in double precision.
        point: The same root in the form that the checker uses to test equivalence.
    """

    record: OrbitRecord
    x: Complex
    point: Point


def version_for(n: int) -> int:
    """Return the format version of a completeness proof that counts the complex roots of length n: 1 (roots at full
    precision) at primes up to 13, and otherwise 2 (roots rounded to a few decimals).
    """
    return VERSION if is_prime(n) and n <= _MAX_FULL_PRECISION_PRIME else ROUNDED_VERSION


def stored_orbit(record: OrbitRecord, n: int) -> RootOrbit:
    """Rebuild a `RootOrbit` from its JSON record, as in a checkpoint.

    Raises Invalid if the record's phases, size, multiplicity or label are inconsistent, since that would corrupt the
    search's count of roots.
    """
    with malformed_is_invalid():
        orbit = _orbit(record, centre_of(checked_list(record["phases"], n), refine_complex_root))
        size, multiplicity = checked_integers([record["size"], record["multiplicity"]])
        demand(size == orbit_size(orbit.point), "an orbit's size is wrong")
        demand(multiplicity >= 1 and ("field" in record) == (multiplicity > 1), "a multiplicity is wrong")
        demand(record["unimodular"] is ("label" in record), "exactly the unimodular orbits have labels")
        return orbit


def orbit_through(x: Complex) -> RootOrbit | None:
    """Refine an approximate complex root with x(0) = 1, and return its orbit, or None if refinement fails.

    A unimodular orbit's label is left as an empty string, for the caller to fill in.
    """
    try:
        with malformed_is_invalid():
            return _simple_orbit(x) or _singular_orbit(x)
    except Invalid:
        return None


def _orbit(record: OrbitRecord, phases: list[Ball]) -> RootOrbit:
    return RootOrbit(record, np.exp(1j * np.array(phases, dtype=complex)), to_point(phases))


def _simple_orbit(x: Complex) -> RootOrbit | None:
    phases = refine_complex_root([acb(0), *map(acb, (-1j * np.log(x[1:])).tolist())])
    if phases is None:
        return None
    may_round = version_for(len(x)) >= ROUNDED_VERSION
    decimals = fewest_decimals(np.array(phases, dtype=complex)) if may_round else None
    return _orbit(_orbit_record(phases, decimals or _FULL_DECIMALS, 1), phases)


def _singular_orbit(x: Complex) -> RootOrbit | None:
    singular = np.linalg.svd(log_jacobian(x), compute_uv=False)
    corank = int((singular < SINGULAR * singular[0]).sum())
    values = polish_deflated(x, _DEFLATED_BITS, corank) if corank else None
    if values is None:
        return None
    field = find_field(x, lambda bits: polish_deflated(x, bits, corank))
    if field is None:
        return None
    with precision(BITS):
        phases = [value.log() * acb(0, -1) for value in values]
    return stored_orbit({**_orbit_record(phases, _FULL_DECIMALS, 2**corank), "field": field}, len(x))


def _orbit_record(phases: list[Ball], decimals: int, multiplicity: int) -> OrbitRecord:
    with precision(BITS):
        pairs = [[decimal(phase.real, decimals), decimal(phase.imag, decimals)] for phase in phases]
    record: OrbitRecord = {
        "multiplicity": multiplicity,
        "phases": pairs,
        "unimodular": all(abs(phase.imag) < 10.0**-_FULL_DECIMALS / 2 for phase in phases),
        "size": orbit_size(to_point(phases)),
    }
    if record["unimodular"]:
        record["label"] = ""
    return record
