"""A search for the roots that lie beside known ill-conditioned ones.

Random starts reach a root in proportion to its basin, and an ill-conditioned root has a tiny one. But it is nearly a
multiple root, so it has a close neighbour. Let σ be a small singular value of the Jacobian, with left and right vectors
u and v. At a distance t along v the residual's component on u is σt + qt²/2 + …, which vanishes again at t = −2σ/q.
The worst-conditioned roots lie instead on a long curved valley where the residual is nearly zero, which is followed.
"""

import numpy as np

from ..core.arrays import Complex, Ints, Real, distance, from_phases, spectrum
from ..core.equations import is_singular, regular_jacobian, residual
from ..core.tolerances import SAME_POINT, SOLVED
from ..core.util.blocks import block_slices

WEAK = 0.012
"""A singular direction is stepped along if its singular value is below this. About 1 % of classes have one.

The classes that millions of random starts missed at lengths 23 and 26 have neighbours with values up to 0.009.
"""

_ZERO = 1e-12
"""A root with a singular value below this is singular: a multiple root, or a member of a family. It is skipped."""

_PROBES, _PROBE_MARGIN = 4, 0.25
"""A root is spared an SVD if ‖J⁻¹b‖² averages below _PROBE_MARGIN / WEAK², over _PROBES fixed Gaussian vectors b.

That mean estimates Σ 1/σ². It passes over a root with probability at most 9 % if σ is WEAK, and 0.7 % at half of it.
"""

_CUBIC_STEP = 3.0
"""Steps of ± this times √σ are tried too. Where a symmetry makes q vanish, the neighbours are at a multiple of √σ."""

_FLAT = 2e-4
"""The valley through a root is followed if its least singular value is below this, as in about one class in 5,000."""

_VALLEY_STEP, _VALLEY_STEPS = 0.1, 16
"""The length in radians and the number of the steps along a valley, each way. Its roots are up to about 1 apart."""

_MAX_NEWTON_STEPS, _DIVERGED = 20, 1.5
"""Newton's method is abandoned after _MAX_NEWTON_STEPS, or once a residual exceeds _DIVERGED, as at random phases."""

_BLOCK_ROWS = 64
"""The number of roots whose Jacobians are built at a time: few enough to stay in the processor's cache."""


def _solve(matrices: Real, right: Real) -> Real:
    """Solve a stack of linear systems. The solution of an exactly singular one is NaN."""
    try:
        return np.asarray(np.linalg.solve(matrices, right))
    except np.linalg.LinAlgError:
        solutions: Real = np.full(right.shape, np.nan)
        is_regular = np.linalg.slogdet(matrices)[0] != 0
        solutions[is_regular] = np.linalg.solve(matrices[is_regular], right[is_regular])
        return solutions


def _may_be_weak(phases: Real) -> Ints:
    """Return the indices of the roots whose Jacobian may have a singular value below WEAK."""
    probes, sizes = np.random.default_rng(0).normal(size=(phases.shape[1], _PROBES)), np.empty(len(phases))
    for block in block_slices(len(phases), _BLOCK_ROWS):
        matrices = regular_jacobian(phases[block])
        images = _solve(matrices, np.broadcast_to(probes, (len(matrices), *probes.shape)))
        sizes[block] = (images**2).sum(1).mean(1)
    return np.flatnonzero(sizes * WEAK**2 > _PROBE_MARGIN)


def _steps(phases: Real) -> tuple[Ints, Real]:
    """Return the steps to try from some roots: for each, the index of its root and the change in the phases."""
    left, values, right = np.linalg.svd(regular_jacobian(phases))
    rows, directions = np.nonzero((values < WEAK) & (values[:, -1:] > _ZERO))
    u, sigma, v = left[rows, :, directions], values[rows, directions], right[rows, directions]
    x = from_phases(phases[rows])
    second_derivative = 2 * np.abs(spectrum(x * v)) ** 2 - 2 * (spectrum(x).conj() * spectrum(x * v * v)).real
    # Both signs are tried, so only |q| matters. Its floor keeps the step within 2 radians.
    quadratic = 2 * sigma / np.maximum(np.abs((u * second_derivative).sum(1)), sigma)
    cubic = _CUBIC_STEP * np.sqrt(sigma)
    lengths = np.stack([quadratic, -quadratic, cubic, -cubic], 1)
    return np.repeat(rows, lengths.shape[1]), (lengths[..., None] * v[:, None]).reshape(-1, phases.shape[1])


def _valley_points(phases: Real) -> tuple[Ints, Real]:
    """Follow the valley of the residual both ways from some nearly singular roots.

    A step goes along the weakest singular direction, and Newton's method in all the others returns it to the valley's
    floor. Returns for each point that is passed the index of its root, and its phases.
    """
    _, values, right = np.linalg.svd(regular_jacobian(phases))
    flat = np.flatnonzero(values[:, -1] > _ZERO)
    rows, tangents = np.r_[flat, flat], np.r_[right[flat, -1], -right[flat, -1]]
    current, points = phases[rows], []
    for _ in range(_VALLEY_STEPS):
        current = current + _VALLEY_STEP * tangents
        for _ in range(2):
            left, values, right = np.linalg.svd(regular_jacobian(current))
            components = np.einsum("ikj,ik->ij", left[..., :-1], residual(current)) / np.maximum(values[:, :-1], _FLAT)
            current = current - np.einsum("ij,ijk->ik", components, right[:, :-1])
        tangents = right[:, -1] * np.where((right[:, -1] * tangents).sum(1) < 0, -1, 1)[:, None]
        points.append(current)
    return np.tile(rows, _VALLEY_STEPS), np.concatenate(points)


def _newton(phases: Real) -> Ints:
    """Run Newton's method on each row of phases, in place. Return the indices of the rows that reach a root.

    It is undamped. The solvers that damp their steps, and give up when the error stalls, seldom reach a root whose
    least singular value is below 1e-4.
    """
    active, is_solved = np.arange(len(phases)), np.zeros(len(phases), dtype=np.bool_)
    for _ in range(_MAX_NEWTON_STEPS):
        residuals = residual(phases[active])
        errors = np.abs(residuals).max(1)
        is_solved[active[errors < SOLVED]] = True
        continues = (errors >= SOLVED) & (errors < _DIVERGED)
        active = active[continues]
        phases[active] -= _solve(regular_jacobian(phases[active]), residuals[continues, :, None])[..., 0]
    return np.flatnonzero(is_solved)


def neighbours(roots: Real) -> Complex:
    """Return the other CAZAC sequences that are reached by stepping along the weak directions of some roots.

    `roots` has the phases of one in each row. What is found from a root does not depend on the other rows. A sequence
    may be returned several times.
    """
    weak = roots[_may_be_weak(roots)]
    rows, steps = _steps(weak)
    flat = np.flatnonzero(is_singular(weak, _FLAT))
    valley_rows, points = _valley_points(weak[flat])
    phases, rows = np.concatenate([weak[rows] + steps, points]), np.r_[rows, flat[valley_rows]]
    solved = _newton(phases)
    x = from_phases(phases[solved])
    return x[distance(x, from_phases(weak[rows[solved]])) > SAME_POINT]
