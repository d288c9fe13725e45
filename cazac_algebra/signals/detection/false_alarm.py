"""How likely it is that noise correlates as well as a match does, with any of the hypotheses that are tried.

Each hypothesis has a weight, and the weights sum to at most 1. Its *cost* is −log(weight). Dividing its own chance by
its weight bounds the chance for all together, as Bonferroni's rule does, and the same cost ranks simple ones first.

Noise is any signal with these moduli and independent phases. That is asked of the entries and again of their DFT, and
the larger chance counts. So neither a burst of noise, nor coloured noise, nor a tone passes for a sequence.
"""

from collections.abc import Sequence
from math import log, pi, sqrt

import numpy as np

from ...core.arrays import Complex, Real, to_unit_circle
from ..dsp import ROUNDING_FLOOR, fold_periods

MAX_FALSE_ALARM = 1e-3
"""A match is reported when its chance of a false alarm is below this."""

CONFIDENT_LOG_FALSE_ALARM = 2 * log(MAX_FALSE_ALARM)
"""A match with a logarithm of its chance below this is far from marginal."""

_PSK_THRESHOLD = 0.9
"""Entries whose q-th powers have a mean direction this steady take only q phases."""

_MAX_NEWTON_STEPS, _NEWTON_TOLERANCE = 30, 1e-3
"""The most steps towards the saddle point, and the share of it at which they stop. Any other tilt only errs high."""


_ASYMPTOTIC_CONCENTRATION = 1e3
"""Past this pull, the exact variance of a cosine cancels to rounding errors, and its asymptote is as good."""

_MIN_TILT, _MAX_TILT, _TILT_COUNT = 0.1, 100.0, 24
"""Chernoff's bound is tried at so many tilts, up to the second times √count. It holds at any of them."""


def prior_cost(weight: float) -> float:
    """Return the cost of a choice that has this weight among its alternatives."""
    return -log(weight)


def parameter_cost(widths: Sequence[float], sharpness: float) -> float:
    """Return the cost of fitting continuous parameters: the logarithm of how many values can be told apart.

    A parameter's width is its range times the standard deviation of the phase that a unit of it adds. `sharpness` is
    the curvature of the log-likelihood in that phase. The count is Rice's, for the peaks of a random field.
    """
    return sum(log(1 + width * sqrt(sharpness / (2 * pi))) for width in widths)


def _random_phase_tail(sizes: Real, reach: float) -> tuple[float, float]:
    """Return the log of the chance that steps of these sizes, in random directions, go so far; and its sharpness.

    This is the saddle-point approximation in the plane. It is exact in the Gaussian limit.
    """
    from scipy.special import i0e, i1e

    shortfall = max(float(sizes.sum()) - reach, ROUNDING_FLOOR * reach)
    tilt = 2 * reach
    for step in range(_MAX_NEWTON_STEPS):
        pulls = tilt * sizes
        ratios = i1e(pulls) / i0e(pulls)
        # The variance of a cosine under the tilt.
        variances = np.where(pulls < _ASYMPTOTIC_CONCENTRATION, 1 - ratios / pulls - ratios**2, 0.5 / pulls**2)
        left = float(sizes @ (1 - ratios))
        # Newton's method for 1/left, which is nearly linear in the tilt.
        change = left * (left / shortfall - 1) / float(sizes**2 @ variances)
        if abs(change) < _NEWTON_TOLERANCE * tilt or step == _MAX_NEWTON_STEPS - 1:
            break
        tilt = max(tilt + change, tilt / 4)
    exponent = float(np.log(i0e(pulls)).sum() + tilt * shortfall)
    return exponent + log(max(1.0, reach / (tilt * float(sizes**2 @ variances)))) / 2, float(tilt * reach)


def _random_sign_tail(parts: Real) -> float:
    """Return Chernoff's bound on the log of the chance that random signs give these real numbers so large a sum."""
    tilts = np.geomspace(_MIN_TILT, _MAX_TILT * sqrt(len(parts)), _TILT_COUNT)
    return min(float((np.logaddexp(0, -2 * tilt * parts) - log(2)).sum()) for tilt in tilts) + log(2)


def _psk_order(y: Complex) -> int | None:
    """Return 2 or 4 if the entries take only that many phases, as real signals and QPSK do."""
    sizes, directions = np.abs(y), to_unit_circle(y)
    return next((q for q in (2, 4) if abs(sizes @ directions**q) > _PSK_THRESHOLD * sizes.sum()), None)


def _log_tail_probability(terms: Complex, widths: Sequence[float], phases: int | None) -> float:
    terms = terms[np.abs(terms) > ROUNDING_FLOOR * np.abs(terms).max()]
    total = terms.sum()
    if len(terms) < 2 or not total:
        return 0.0
    terms = terms * (total.conjugate() / abs(total) / np.linalg.norm(terms))
    chance, sharpness = _random_phase_tail(np.abs(terms), float(terms.real.sum()))
    chance += parameter_cost(widths, sharpness)
    if phases:  # such a signal can match exactly by luck
        coarse = _random_sign_tail(terms.real) if phases == 2 else -(len(terms) - 1) * log(phases)
        chance = max(chance, coarse + parameter_cost(widths, min(sharpness, 2 * len(terms))))
    return chance


def log_false_alarm(y: Complex, template: Complex, widths: Sequence[float], period: int | None = None) -> float:
    """Return the log of the chance that noise matches one template as well, with parameters of these widths fitted.

    Noise may repeat as the template does, so its periods together count as one.
    """
    terms = y * template.conj()
    chances = [_log_tail_probability(terms, widths, _psk_order(y))]
    chances.append(_log_tail_probability(np.fft.fft(y) * np.fft.fft(template).conj(), widths, None))
    if period and period < len(y):
        chances.append(_log_tail_probability(fold_periods(terms, period), widths, _psk_order(y[:period])))
    return max(chances)
