"""Rounding a simple complex root to the few decimals that lead back to it, and going back. The checker proves it."""

import numpy as np
from flint import acb

from ..checker.balls import Ball, cis, precision
from ..checker.completeness.count import BITS, MAX_ROUNDED_DECIMALS
from ..core.arrays import Complex
from .newton import equations, log_jacobian

_QUICK_STEPS, _QUICK_GAIN = 4, 1e-4
"""Decimals suffice if so few steps come within this share of the last one. Other machines' rounding cannot undo it."""

_DOUBLE_STEPS = 7
"""Three more than that reach all the digits of a double."""

_BALL_STEPS = 12
"""Each of these gains the digits of a double, less those of the condition number. Two are usual."""

_CONVERGED_STEP = 1e-24
"""A step this small leaves the 22 decimals of a full record right. An imaginary part this small is 0."""


def newton_steps(phases: Complex, count: int = _DOUBLE_STEPS) -> Complex:
    """Take Newton steps in doubles from rows of complex phases. A row that diverges may end as NaN."""
    phases, n = phases.copy(), phases.shape[-1]
    lagged = np.arange(n) - np.arange(1, n)[:, None]
    with np.errstate(all="ignore"):
        for _ in range(count):
            x = np.exp(1j * phases)
            values = (x[..., None, :] / x[..., lagged]).sum(-1)
            try:
                phases[..., 1:] += 1j * np.linalg.solve(log_jacobian(x), values[..., None])[..., 0]
            except np.linalg.LinAlgError:  # some row is at a singular point, so the others go on alone
                if phases.ndim == 1:
                    return np.full_like(phases, np.nan)
                phases = np.array([newton_steps(row, 1) for row in phases])
    return phases


def refine_complex_root(phases: list[Ball]) -> list[Ball] | None:
    """Return the phases of the simple root near these, or None if Newton's method does not settle on one."""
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
    """Return the fewest decimals from which `refine_complex_root` safely comes back to a root, if a rounded record has so many."""
    units = 10.0 ** -np.arange(1, MAX_ROUNDED_DECIMALS + 1)[:, None]
    reached = newton_steps((phases / units).round() * units, _QUICK_STEPS)
    is_enough = (np.abs(reached - phases) < _QUICK_GAIN * units).all(1)
    return int(is_enough.argmax()) + 1 if is_enough.any() else None
