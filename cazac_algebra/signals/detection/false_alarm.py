"""The false-alarm probability of a match: how likely noise is to correlate as well with any of the hypotheses tried.

Each hypothesis has a prior probability, and the priors sum to at most 1. Its *cost* is −log(prior), a description
length in nats. Dividing one hypothesis's false-alarm probability by its prior bounds the probability for all of them
together (a weighted Bonferroni bound). The same cost ranks simple hypotheses above elaborate ones.

The null model is a signal with the observed moduli and independent random phases. It is applied to the entries and
again to their DFT, and the larger probability counts. So a noise burst, coloured noise or a tone is not taken for a
sequence.
"""

from collections.abc import Sequence
from math import log, pi, sqrt

import numpy as np

from ...core.arrays import Complex, Real, to_unit_circle
from ..dsp import ROUNDING_FLOOR, fold_periods

MAX_FALSE_ALARM = 1e-3
"""The detection threshold: a match is reported only if its false-alarm probability is below this."""

CONFIDENT_LOG_FALSE_ALARM = 2 * log(MAX_FALSE_ALARM)
"""A stricter detection threshold, log(10⁻⁶), on the logarithm of a match's false-alarm probability.

A sequence found after another was subtracted must pass it. A scan at a given FFT size that passes it is trusted without
also analysing the signal in one piece.
"""

_PSK_THRESHOLD = 0.9
"""Entries count as BPSK (q = 2) or QPSK (q = 4) if |mean of exp(iq·phase)|, weighted by modulus, exceeds this.

Their false-alarm probability then also allows for random data with q phases, which can match a sequence exactly.
"""

_MAX_NEWTON_STEPS, _NEWTON_TOLERANCE = 30, 1e-3
"""Limits on Newton's method for the exponential tilt, in the saddle-point estimate of a false-alarm probability.

They are the most steps, and the relative step size at which it stops. Stopping early is safe, since any other tilt
overestimates the probability.
"""

_ASYMPTOTIC_CONCENTRATION = 1e3
"""Above this von Mises concentration κ, the saddle-point estimate of a false alarm takes var(cos θ) as 1/(2κ²).

The exact formula loses all its digits to cancellation there.
"""

_MIN_TILT, _MAX_TILT, _TILT_COUNT = 0.1, 100.0, 24
"""The geometric grid of exponential tilts that minimises a Chernoff bound on the chance that random ±1 signs match.

It has _TILT_COUNT points from _MIN_TILT to _MAX_TILT·√(number of terms). The bound is valid at every one.
"""


def prior_cost(prior: float) -> float:
    """Return −log(prior), the description length in nats of a choice with this prior probability."""
    return -log(prior)


def parameter_cost(widths: Sequence[float], curvature: float) -> float:
    """Return the description length in nats of fitted continuous parameters: log(number of resolvable values).

    That number is Π (1 + width·√(curvature/2π)), after Rice's formula for the peaks of a random field.

    Args:
        widths: For each parameter, its range times the standard deviation of the phase that one unit of it adds.
        curvature: The curvature of the log-likelihood with respect to that phase.
    """
    return sum(log(1 + width * sqrt(curvature / (2 * pi))) for width in widths)


def _random_phase_tail(moduli: Real, observed: float) -> tuple[float, float]:
    """Return log P(|Σ moduli(k) exp(iφ(k))| ≥ observed) for uniform random phases φ, and the likelihood's curvature.

    This is the saddle-point approximation for a random walk in the plane, and is exact in the Gaussian limit. The
    moduli must have a Euclidean norm of 1. The curvature is the one that `parameter_cost` takes.
    """
    from scipy.special import i0e, i1e

    shortfall = max(float(moduli.sum()) - observed, ROUNDING_FLOOR * observed)
    tilt = 2 * observed
    for step in range(_MAX_NEWTON_STEPS):
        kappa = tilt * moduli
        mean_cosines = i1e(kappa) / i0e(kappa)
        # Under the exponential tilt each phase has a von Mises distribution of concentration κ. This is var(cos).
        exact_variances = 1 - mean_cosines / kappa - mean_cosines**2
        variances = np.where(kappa < _ASYMPTOTIC_CONCENTRATION, exact_variances, 0.5 / kappa**2)
        expected_shortfall = float(moduli @ (1 - mean_cosines))
        # Newton's method for 1/expected_shortfall, which is nearly linear in the tilt.
        change = expected_shortfall * (expected_shortfall / shortfall - 1) / float(moduli**2 @ variances)
        if abs(change) < _NEWTON_TOLERANCE * tilt or step == _MAX_NEWTON_STEPS - 1:
            break
        tilt = max(tilt + change, tilt / 4)
    exponent = float(np.log(i0e(kappa)).sum() + tilt * shortfall)
    return exponent + log(max(1.0, observed / (tilt * float(moduli**2 @ variances)))) / 2, float(tilt * observed)


def _random_sign_tail(terms: Real) -> float:
    """Return the Chernoff bound on log P(|Σ ±terms(k)| ≥ Σ terms(k)), for real terms and independent random signs."""
    tilts = np.geomspace(_MIN_TILT, _MAX_TILT * sqrt(len(terms)), _TILT_COUNT)
    return min(float((np.logaddexp(0, -2 * tilt * terms) - log(2)).sum()) for tilt in tilts) + log(2)


def _psk_order(y: Complex) -> int | None:
    """Return 2 if the entries take only two phases (BPSK, or a real signal), 4 if they take four (QPSK), or None."""
    moduli, directions = np.abs(y), to_unit_circle(y)
    return next((q for q in (2, 4) if abs(moduli @ directions**q) > _PSK_THRESHOLD * moduli.sum()), None)


def _log_tail_probability(terms: Complex, widths: Sequence[float], psk_order: int | None) -> float:
    """Return the log-probability that the correlation terms would have so large a sum if their phases were random.

    Args:
        terms: The products y(k) conj template(k), whose sum is the correlation.
        widths: For each fitted continuous parameter, its range times the standard deviation of the phase that one
            unit of it adds. See `parameter_cost`.
        psk_order: The number of phases that the signal takes, if that is only 2 or 4.
    """
    terms = terms[np.abs(terms) > ROUNDING_FLOOR * np.abs(terms).max()]
    total = terms.sum()
    if len(terms) < 2 or not total:
        return 0.0
    terms = terms * (total.conjugate() / abs(total) / np.linalg.norm(terms))
    log_probability, curvature = _random_phase_tail(np.abs(terms), float(terms.real.sum()))
    log_probability += parameter_cost(widths, curvature)
    if psk_order:  # a random PSK signal matches exactly with a probability above zero
        discrete = _random_sign_tail(terms.real) if psk_order == 2 else -(len(terms) - 1) * log(psk_order)
        log_probability = max(log_probability, discrete + parameter_cost(widths, min(curvature, 2 * len(terms))))
    return log_probability


def log_false_alarm(y: Complex, template: Complex, widths: Sequence[float], period: int | None = None) -> float:
    """Return the log-probability that noise correlates with one template as well as y does.

    It is computed for the entries and for their DFT, and the largest value is returned.

    Args:
        y: The received entries.
        template: The entries that the hypothesis predicts.
        widths: For each continuous parameter fitted to y, its range times the standard deviation of the phase that one
            unit of it adds. See `parameter_cost`.
        period: The template's period, if it has one. Noise may repeat too, so the sum over the periods is also tested.
    """
    terms = y * template.conj()
    log_probabilities = [_log_tail_probability(terms, widths, _psk_order(y))]
    log_probabilities.append(_log_tail_probability(np.fft.fft(y) * np.fft.fft(template).conj(), widths, None))
    if period and period < len(y):
        log_probabilities.append(_log_tail_probability(fold_periods(terms, period), widths, _psk_order(y[:period])))
    return max(log_probabilities)
