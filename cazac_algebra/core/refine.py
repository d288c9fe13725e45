"""Refinement of approximate CAZAC sequences to machine precision."""

import numpy as np

from .arrays import Complex, Mask, Real, from_phases, wrap_angles
from .equations import jacobian, residual
from .errors import require
from .inputs.coerce import Sequences, as_single_batch
from .limits import MAX_REFINED_LENGTH
from .tolerances import SOLVED

_JACOBIAN_ENTRIES = 2**21
"""Rows are refined so many at a time that their Jacobians take 16 MB."""

_PATIENCE, _GAIN = 8, 0.98
"""A row stops after this many steps that fail to bring its cost below this share of its lowest."""

_ROUNDING_COST = 4e-31
"""The square of a residual that is nothing but rounding."""

_MIN_DAMPING = 1e-14
"""Keeps the normal matrix regular at a solution, where the rotation is in its kernel."""


def refine(x: Sequences) -> Complex:
    """Return the CAZAC sequence that Levenberg-Marquardt on |X(k)|² = 1 reaches from x, to machine precision.

    Args:
        x: One sequence. Only its phases count.

    Returns:
        The complex entries. From a poor start they may be far from x.

    Raises:
        InputError: If it reaches none, as at a false minimum of the discrepancy.

    Example:
        >>> x = refine([1, 0.01 + 1j])
        >>> bool(abs(x[1] / x[0] - 1j) < 1e-15)
        True
    """
    start = as_single_batch(x).x[0]
    require(len(start) <= MAX_REFINED_LENGTH, f"refinement is limited to length {MAX_REFINED_LENGTH}")
    phases, solved = refine_phases(np.angle(start)[None])
    require(solved[0], "refinement found no CAZAC sequence near this one")
    return from_phases(phases[0])


def refine_phases(phases: Real, basis: Real | None = None, iterations: int = 200) -> tuple[Real, Mask]:
    """Run Levenberg-Marquardt on each row. Return the best phases seen, and which rows are solutions.

    With `basis`, a row moves only within the span of its rows.
    """
    size = max(1, _JACOBIAN_ENTRIES // phases.shape[1] ** 2)
    best = np.array(phases, dtype=np.float64)
    for start in range(0, len(best), size):
        _levenberg_marquardt(best[start : start + size], basis, iterations)
    return best, np.abs(residual(best)).max(-1) < SOLVED


def _levenberg_marquardt(best: Real, basis: Real | None, iterations: int) -> None:
    current = best.copy()
    lowest = np.full(len(best), np.inf)
    idle = np.zeros(len(best), dtype=np.int64)
    live = np.arange(len(best))
    floor = best.shape[1] * _ROUNDING_COST
    for _ in range(iterations):
        r = residual(current[live])
        cost = (r * r).sum(-1)
        idle[live] = np.where(cost < _GAIN * lowest[live], 0, idle[live] + 1)
        better = cost < lowest[live]
        best[live[better]], lowest[live[better]] = current[live[better]], cost[better]
        patience = np.where(lowest[live] < SOLVED**2, 1, _PATIENCE)
        going = (cost > floor) & (idle[live] < patience)
        live = live[going]
        if not len(live):
            return
        j = jacobian(current[live])
        step = _damped_step(j if basis is None else j @ basis.T, r[going], cost[going])
        current[live] = wrap_angles(current[live] - (step if basis is None else step @ basis))


def _damped_step(j: Real, r: Real, cost: Real) -> Real:
    # Damping by the cost keeps a row from sliding along a family, yet vanishes fast enough to converge.
    transposed = j.transpose(0, 2, 1)
    damping = (2 * cost + _MIN_DAMPING)[:, None, None] * np.eye(j.shape[2])
    return np.asarray(np.linalg.solve(transposed @ j + damping, transposed @ r[..., None])[..., 0])
