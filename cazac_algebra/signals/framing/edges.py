"""Finding where a burst or an occupied band starts and stops: from the power alone, or from the fit of a sequence.

`llrs` are log-likelihood ratios, one for each index of a vector, of "signal present" against "noise only".
"""

from math import log
from typing import NamedTuple

import numpy as np

from ...core.arrays import Complex, Real
from ..detection.false_alarm import prior_cost
from ..dsp import ROUNDING_FLOOR, energy, prefix_sums

NEARLY_ALL = 0.9
"""The fraction that the signal code treats as "practically all" of a range of samples, a period or an energy.

For example, a fit is complete if it covers this much of a period, and a band that fills no more has a guard band.
"""

_FULL_SPAN_PRIOR = 0.9
"""The prior probability that a sequence occupies the whole vector of samples or subcarriers."""

_FADED_POWER = 0.1
"""In finding a sequence's edges, an index counts as empty if its local power is below this fraction of the mean."""

_MIN_SMOOTHING, _SMOOTHED_SNR = 16, 12
"""The length of the moving average that estimates the channel gain: at least _MIN_SMOOTHING entries, and enough entries
for the average to have a signal-to-noise ratio of _SMOOTHED_SNR.
"""

_NEIGHBOURHOOD = 32
"""The number of entries next to the edge of a span that are used to measure the power there, or to sharpen the edge."""

_MIN_COHERENCE = 0.6
"""The channel gain counts as constant near a burst's edge if its squared mean exceeds this fraction of its power.

The edge is then located against that constant, which is sharper than against a moving average.
"""

_MIN_POWER_RATIO = 1.5
"""A range counts as a burst or an occupied band only if its mean power is at least this multiple of that outside it."""

_INITIAL_THRESHOLDS, _REFINEMENTS = (0.3, 1.4), 4
"""The settings of the search for the range of a vector that has more power than the rest.

It starts from a threshold at each of the _INITIAL_THRESHOLDS times the mean power, which suit a wide and a narrow
range. Then up to _REFINEMENTS rounds re-estimate the power inside and outside, and the edges.
"""


class Span(NamedTuple):
    """A half-open range of indices into a vector: from `first` up to, but not including, `stop`."""

    first: int
    stop: int

    @property
    def size(self) -> int:
        """The number of indices in the range."""
        return self.stop - self.first

    @property
    def indices(self) -> slice:
        """The range as a slice, for indexing an array."""
        return slice(self.first, self.stop)

    def overlap(self, other: "Span") -> int:
        """Return the number of indices that lie in both ranges."""
        return max(0, min(self.stop, other.stop) - max(self.first, other.first))


def span_cost(span: Span, count: int, expected: int | None = None) -> float:
    """Return −log(prior), the description length in nats, of a sequence occupying the range `span` of `count` entries.

    The whole vector is cheapest. A range of the `expected` size pays only for its start, and any other pays for both
    edges.
    """
    if span.size == count:
        return prior_cost(_FULL_SPAN_PRIOR)
    return prior_cost((1 - _FULL_SPAN_PRIOR) / 2 / (count if span.size == expected else count * (count + 1) / 2))


def max_sum_span(values: Real) -> Span:
    """Return the contiguous range of indices over which `values` has the largest sum (the maximum subarray)."""
    sums = prefix_sums(values)
    stop = int((sums - np.minimum.accumulate(sums))[1:].argmax()) + 1
    return Span(int(sums[:stop].argmin()), stop)


def max_sum_window(values: Real, size: int) -> Span:
    """Return the range of exactly `size` consecutive indices over which `values` has the largest sum."""
    sums = prefix_sums(values)
    first = int((sums[size:] - sums[:-size]).argmax())
    return Span(first, first + size)


def supported_span(llrs: Real) -> Span:
    """Return the range of indices in which a signal is present, given each index's log-likelihood ratio for that.

    It is the range with the largest sum. Each edge is then moved out to the end of the vector, unless the evidence
    against the indices that this adds exceeds log(length) + 1, the cost of describing an edge.
    """
    span, edge_cost = max_sum_span(llrs), log(len(llrs)) + 1
    first = span.first if llrs[: span.first].sum() < -edge_cost else 0
    return Span(first, span.stop if llrs[span.stop :].sum() < -edge_cost else len(llrs))


def adjacent_power(y: Complex, span: Span) -> float:
    """Return the mean power just outside a range of y, on its stronger side. Signals there blur an edge like noise."""
    sides = y[max(0, span.first - _NEIGHBOURHOOD) : span.first], y[span.stop : span.stop + _NEIGHBOURHOOD]
    return max(energy(side) / max(len(side), 1) for side in sides)


def presence_log_likelihoods(z: Complex, known: Span) -> Real:
    """Return, for each index, the log-likelihood ratio that a sequence is present there.

    The channel gain may vary slowly, so each entry is compared with the mean of its neighbours. That blurs an edge. So
    where the gain is constant up to an edge of `known`, the entries around the edge are compared with that constant
    instead.

    Args:
        z: The received entries times the conjugate of the sequence. This is the channel gain plus noise wherever the
            sequence is present.
        known: A span in which the sequence is known to be present.
    """
    inside = z[known.indices]
    power = abs(inside.mean()) ** 2 + ROUNDING_FLOOR * energy(z)
    noise = max(float(inside.var()), ROUNDING_FLOOR * power, adjacent_power(z, known))
    half_width = int(min(max(_MIN_SMOOTHING, _SMOOTHED_SNR * noise / power), known.size)) // 2 or 1
    indices, sums = np.arange(len(z)), prefix_sums(z)
    low, high = np.maximum(indices - half_width, 0), np.minimum(indices + half_width + 1, len(z))
    channel = (sums[high] - sums[low] - z) / (high - low - 1)
    llrs = 2 * (z * channel.conj()).real - np.abs(channel) ** 2 - _FADED_POWER * power
    blur = min(_NEIGHBOURHOOD, known.size // 8)
    for edge, inward in ((known.first, 1), (known.stop, -1)):
        if 0 < edge < len(z) and blur:
            within = slice(*sorted((edge + inward * blur, edge + inward * 3 * blur)))
            edge_gain = z[within].mean()
            if abs(edge_gain) ** 2 > _MIN_COHERENCE * max(power, np.mean(np.abs(channel[within]) ** 2)):
                near = slice(max(0, edge - blur), edge + blur)
                llrs[near] = 2 * (z[near] * edge_gain.conjugate()).real - abs(edge_gain) ** 2
    return np.asarray(llrs / noise)


def _fit_two_power_levels(power: Real, span: Span) -> tuple[float, Span]:
    """Refine `span`, the range of a burst, under a model with high power inside it and low power outside.

    Returns:
        The log-likelihood ratio against a single power level, minus the description length of the range; and the best
        range. If no range gives a positive value, 0 and the whole vector.
    """
    count = len(power)
    best = 0.0, Span(0, count)
    for _ in range(_REFINEMENTS):
        if span.size == count:
            break
        high = power[span.indices].mean()
        low = (power[: span.first].sum() + power[span.stop :].sum()) / (count - span.size)
        if high < _MIN_POWER_RATIO * low:
            break
        score = -span.size * log(high) - (count - span.size) * log(low) - span_cost(span, count)
        best = max(best, (score, span))
        refined = max_sum_span(power * (1 / low - 1 / high) - log(high / low))
        if refined == span:
            break
        span = refined
    return best


def occupied_span(y: Complex) -> Span:
    """Return the range of y that has significantly more power than the rest, or the whole vector if no range has."""
    power = np.abs(y) ** 2
    power = power / (power.mean() or 1) + ROUNDING_FLOOR
    return max(_fit_two_power_levels(power, max_sum_span(power - level)) for level in _INITIAL_THRESHOLDS)[1]
