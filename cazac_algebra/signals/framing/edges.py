"""Where in a vector a signal lies: by its power alone, or by how well a sequence fits each place."""

from math import log
from typing import NamedTuple

import numpy as np

from ...core.arrays import Complex, Real
from ..detection.false_alarm import prior_cost
from ..dsp import ROUNDING_FLOOR, energy, prefix_sums

NEARLY_ALL = 0.9
"""The share of a span, of a sequence or of some energy that counts as all of it."""

_FULL_SPAN_PRIOR = 0.9
"""The weight of the hypothesis that a signal fills its vector."""

_FADED_POWER = 0.1
"""A place where the signal has less than this share of its mean power counts as empty."""

_MIN_SMOOTHING, _SMOOTHED_SNR = 16, 12
"""A channel is averaged over at least so many entries, and over enough to hold this many times the noise's power."""

_NEIGHBOURHOOD = 32
"""What lies beside a span is measured over so many places."""

_MIN_COHERENCE = 0.6
"""A channel is steady where its mean has this share of its power."""

_MIN_POWER_RATIO = 1.5
"""A band has at least this many times the power of what lies round it."""

_INITIAL_THRESHOLDS, _REFINEMENTS = (0.3, 1.4), 4
"""A band is first cut at these multiples of the mean power, for a wide and for a narrow one. Then come so many rounds
of fitting its two levels and moving its edges."""


class Span(NamedTuple):
    """The places from `first` up to `stop`."""

    first: int
    stop: int

    @property
    def size(self) -> int:
        """How many places there are."""
        return self.stop - self.first

    @property
    def places(self) -> slice:
        """The same, as an index."""
        return slice(self.first, self.stop)

    def shared(self, other: "Span") -> int:
        """Count the places that lie in both."""
        return max(0, min(self.stop, other.stop) - max(self.first, other.first))


def span_cost(span: Span, count: int, expected: int | None = None) -> float:
    """Return the cost of choosing a span of a vector. One of a size that was expected needs only its place."""
    if span.size == count:
        return prior_cost(_FULL_SPAN_PRIOR)
    return prior_cost((1 - _FULL_SPAN_PRIOR) / 2 / (count if span.size == expected else count * (count + 1) / 2))


def max_sum_span(gains: Real) -> Span:
    """Return the span with the largest sum."""
    sums = prefix_sums(gains)
    stop = int((sums - np.minimum.accumulate(sums))[1:].argmax()) + 1
    return Span(int(sums[:stop].argmin()), stop)


def max_sum_window(gains: Real, size: int) -> Span:
    """Return the span of one size with the largest sum."""
    sums = prefix_sums(gains)
    first = int((sums[size:] - sums[:-size]).argmax())
    return Span(first, first + size)


def supported_span(gains: Real) -> Span:
    """Return the best span for these log-likelihoods, with each edge at the vector's end unless that costs more."""
    span, price = max_sum_span(gains), log(len(gains)) + 1
    first = span.first if gains[: span.first].sum() < -price else 0
    return Span(first, span.stop if gains[span.stop :].sum() < -price else len(gains))


def adjacent_power(y: Complex, span: Span) -> float:
    """Return the mean power just outside a span, on its louder side. Traffic there blurs an edge as noise does."""
    sides = y[max(0, span.first - _NEIGHBOURHOOD) : span.first], y[span.stop : span.stop + _NEIGHBOURHOOD]
    return max(energy(side) / max(len(side), 1) for side in sides)


def presence_log_likelihoods(z: Complex, known: Span) -> Real:
    """Return the log-likelihood at each place that z holds the constant which it holds in a known span.

    The constant may wander, as it does through a channel, so each place is compared with the mean of its neighbours.
    That blurs an edge. So where the constant is steady up to one, the places round it are compared with that instead.
    """
    inside = z[known.places]
    power = abs(inside.mean()) ** 2 + ROUNDING_FLOOR * energy(z)
    noise = max(float(inside.var()), ROUNDING_FLOOR * power, adjacent_power(z, known))
    reach = int(min(max(_MIN_SMOOTHING, _SMOOTHED_SNR * noise / power), known.size)) // 2 or 1
    places, sums = np.arange(len(z)), prefix_sums(z)
    low, high = np.maximum(places - reach, 0), np.minimum(places + reach + 1, len(z))
    channel = (sums[high] - sums[low] - z) / (high - low - 1)
    gains = 2 * (z * channel.conj()).real - np.abs(channel) ** 2 - _FADED_POWER * power
    blur = min(_NEIGHBOURHOOD, known.size // 8)
    for edge, inward in ((known.first, 1), (known.stop, -1)):
        if 0 < edge < len(z) and blur:
            within = slice(*sorted((edge + inward * blur, edge + inward * 3 * blur)))
            steady = z[within].mean()
            if abs(steady) ** 2 > _MIN_COHERENCE * max(power, np.mean(np.abs(channel[within]) ** 2)):
                near = slice(max(0, edge - blur), edge + blur)
                gains[near] = 2 * (z[near] * steady.conjugate()).real - abs(steady) ** 2
    return np.asarray(gains / noise)


def _fit_two_power_levels(power: Real, span: Span) -> tuple[float, Span]:
    """Improve a span of higher power, and return it with its log-likelihood against one level, less its cost."""
    count = len(power)
    best = 0.0, Span(0, count)
    for _ in range(_REFINEMENTS):
        if span.size == count:
            break
        high = power[span.places].mean()
        low = (power[: span.first].sum() + power[span.stop :].sum()) / (count - span.size)
        if high < _MIN_POWER_RATIO * low:
            break
        gain = -span.size * log(high) - (count - span.size) * log(low) - span_cost(span, count)
        best = max(best, (gain, span))
        moved = max_sum_span(power * (1 / low - 1 / high) - log(high / low))
        if moved == span:
            break
        span = moved
    return best


def occupied_span(y: Complex) -> Span:
    """Return the span that has more power than the rest, beyond chance; or else the whole."""
    power = np.abs(y) ** 2
    power = power / (power.mean() or 1) + ROUNDING_FLOOR
    return max(_fit_two_power_levels(power, max_sum_span(power - level)) for level in _INITIAL_THRESHOLDS)[1]
