"""Refinement of approximate CAZAC sequences to machine precision, by Levenberg-Marquardt on the phases."""

import numpy as np

from .arrays import Complex, Mask, Real, from_phases, wrap_angles
from .equations import jacobian, residual
from .errors import require
from .inputs.coerce import Sequences, as_single_batch
from .limits import MAX_REFINED_LENGTH
from .tolerances import SOLVED
from .util.blocks import block_slices

_JACOBIAN_ENTRIES = 2**21
"""Rows are refined in blocks whose Jacobians have at most this many entries in all, which is 16 MB."""

_MAX_STEPS = 200
"""The limit on the number of Levenberg-Marquardt steps in the refinement of one row."""

_PATIENCE, _GAIN = 8, 0.98
"""Refinement of a row stops after _PATIENCE consecutive steps that fail to cut its cost to _GAIN times its lowest.

The cost is the sum of the squared residuals.
"""

_ROUNDING_COST = 4e-31
"""Refinement of a row stops once its sum of squared residuals is at most n times this: only rounding error is left."""

_MIN_DAMPING = 1e-14
"""The least damping of a Levenberg-Marquardt step.

It keeps JᵀJ + λI invertible at a solution, where the rest of λ vanishes and the Jacobian J has a null vector.
"""


def refine(x: Sequences) -> Complex:
    """Return the CAZAC sequence that Levenberg-Marquardt on |X(k)|² = 1 reaches from x, to machine precision.

    Args:
        x: One sequence. Only its phases are used.

    Returns:
        The complex entries. From a poor start they may be far from x.

    Raises:
        InputError: If no CAZAC sequence is reached, as at a local minimum of the discrepancy that is not zero.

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


def refine_phases(phases: Real, basis: Real | None = None) -> tuple[Real, Mask]:
    """Refine each row of phases toward a CAZAC sequence, by Levenberg-Marquardt.

    Args:
        phases: The starting phases in radians, of shape (rows, n).
        basis: If given, every step lies in the span of this matrix's rows.

    Returns:
        The phases with the smallest residual that each row reached, and a mask of the rows that are solutions.
    """
    size = max(1, _JACOBIAN_ENTRIES // phases.shape[1] ** 2)
    best = np.array(phases, dtype=np.float64)
    for block in block_slices(len(best), size):
        _levenberg_marquardt(best[block], basis)
    return best, np.abs(residual(best)).max(-1) < SOLVED


def _levenberg_marquardt(best: Real, basis: Real | None) -> None:
    """Run Levenberg-Marquardt from each row of phases in `best`, and overwrite the row with its best iterate.

    The best iterate has the smallest residual of the CAZAC equations. If `basis` is given, steps lie in the span of its
    rows.
    """
    current = best.copy()
    lowest = np.full(len(best), np.inf)
    stalled_steps = np.zeros(len(best), dtype=np.int64)
    active = np.arange(len(best))
    floor = best.shape[1] * _ROUNDING_COST
    for _ in range(_MAX_STEPS):
        r = residual(current[active])
        cost = (r * r).sum(-1)
        stalled_steps[active] = np.where(cost < _GAIN * lowest[active], 0, stalled_steps[active] + 1)
        better = cost < lowest[active]
        best[active[better]], lowest[active[better]] = current[active[better]], cost[better]
        patience = np.where(lowest[active] < SOLVED**2, 1, _PATIENCE)
        continues = (cost > floor) & (stalled_steps[active] < patience)
        active = active[continues]
        if not len(active):
            return
        j = jacobian(current[active])
        step = _damped_step(j if basis is None else j @ basis.T, r[continues], cost[continues])
        current[active] = wrap_angles(current[active] - (step if basis is None else step @ basis))


def _damped_step(j: Real, r: Real, cost: Real) -> Real:
    """Return the Levenberg-Marquardt step (JᵀJ + λI)⁻¹ Jᵀr for each row's Jacobian J and residual r.

    The damping λ is about twice the cost |r|². That keeps a row from sliding along a continuous family of solutions,
    yet vanishes fast enough to converge.
    """
    transposed = j.transpose(0, 2, 1)
    damping = (2 * cost + _MIN_DAMPING)[:, None, None] * np.eye(j.shape[2])
    return np.asarray(np.linalg.solve(transposed @ j + damping, transposed @ r[..., None])[..., 0])
