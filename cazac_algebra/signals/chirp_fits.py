"""Fitting a Zadoff-Chu sequence of any length to some entries.

Extension, truncation, repetition and a prefix are all spans of one endless chirp, so they need no rules of their own.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import log

import numpy as np

from ..core.arrays import Complex, Real, roots_of_unity
from .chance import prior_cost
from .covers import _best_cover
from .extents import NEARLY_ALL, Span, presence_log_likelihoods, supported_span
from .fits import (
    NO_OFFSET_PRIOR,
    EchoTemplate,
    Fit,
    SequenceParameters,
    frequency_width,
    rate_width,
    with_echoes,
    with_zeroed_entry,
)
from .layouts import MIN_ENTRIES, Layout
from .lengths import LengthAndRoot, _length_and_root_cost, _likely_lengths
from .rates import estimate_rate, linear_chirp, matched_filter_roots, refine_rate
from .tones import centred, energy, peak_frequency, tone

_UNCOVERED_PRIOR, _COVERED_PRIOR = 0.85, 0.03
"""The weights of a chirp as it is, and under a cover, among all the kinds of sequence."""

_REFINEMENTS = 3
"""Rounds of moving the span and then the rate."""

_MIN_COVERED_LENGTH = 5
"""With free signs, a shorter sequence repeated is any signal of two or four phases."""

_MIN_LOG_LIKELIHOOD, _NEARLY_EXACT_RESIDUAL = 4.5, 0.01
"""A chirp is dropped if its log-likelihood is below this plus log(count²), which even the simplest must pass by more;
unless it leaves only this share of the energy, as a short one may."""


def zadoff_chu_entries(length: int, root: int, count: int) -> Complex:
    """Return the first entries of a Zadoff-Chu sequence that goes on for ever."""
    k = np.arange(count)
    return roots_of_unity(-root * (k * (k + length % 2) % (2 * length)), 2 * length)


def shift_and_offset(frequency: float, length: int, root: int) -> tuple[int, float]:
    """Split the tone that dechirping leaves. A shift of 1 is an offset of −root bins, so whole bins go to the shift."""
    offset = centred(frequency * length)
    return -round(frequency * length - offset) * pow(root, -1, length) % length, offset


@dataclass(frozen=True, eq=False)
class ChirpEstimate:
    """A chirp that was found in the entries of a layout, before a length is put to it."""

    layout: Layout
    entries: Complex
    rate: float
    span: Span

    @cached_property
    def flattened(self) -> Complex:
        """The entries, dechirped to a constant in the span."""
        z = self.entries * linear_chirp(self.rate, np.arange(len(self.entries)) - self.span.first).conj()
        return z * tone(-peak_frequency(z[self.span.places]), len(z))

    @cached_property
    def gains(self) -> Real:
        """The log-likelihood that each entry holds the chirp."""
        return presence_log_likelihoods(self.flattened, self.span) * (self.layout.weights > 0)

    @property
    def strength(self) -> float:
        """The energy of its strongest path."""
        return float(abs(self.flattened[self.span.places].sum()) ** 2 / self.span.size)

    @property
    def is_hopeless(self) -> bool:
        """Whether it is no better than what noise gives."""
        count = self.span.size
        left = 1 - self.strength / (energy(self.entries[self.span.places]) or 1)
        return left > _NEARLY_EXACT_RESIDUAL and -count * log(left) < _MIN_LOG_LIKELIHOOD + 2 * log(count)


def find_chirp(layout: Layout, entries: Complex, focus: Span, hints: tuple[float, ...] = ()) -> ChirpEstimate:
    """Return the strongest chirp in a span of the entries."""
    return refine_chirp_span(ChirpEstimate(layout, entries, estimate_rate(entries[focus.places], hints), focus))


def refine_chirp_span(found: ChirpEstimate) -> ChirpEstimate:
    """Follow a chirp to wherever it starts and ends."""
    layout, entries = found.layout, found.entries
    for _ in range(_REFINEMENTS):
        if found.is_hopeless:
            break
        span = supported_span(found.gains)
        if span == found.span or span.size < MIN_ENTRIES:
            break
        is_near = span.shared(found.span) > NEARLY_ALL * max(span.size, found.span.size)
        y = entries[span.places]
        rate = refine_rate(y, found.rate) if is_near else estimate_rate(y, (found.rate,))
        found = ChirpEstimate(layout, entries, rate, span)
    return found


def _fit_shift_and_offset(
    layout: Layout, entries: Complex, fraction: LengthAndRoot, rate: float, *, is_covered: bool = False
) -> Fit:
    """Fit the shift and the offset of one length and root."""
    length, root, span, cost = fraction
    y, count = entries[span.places], span.size
    bare = zadoff_chu_entries(length, root, count) if length else linear_chirp(rate, np.arange(count))
    z = y * bare.conj()
    bare = bare * layout.weights[span.places]
    cost += layout.cost + prior_cost(_COVERED_PRIOR if is_covered else _UNCOVERED_PRIOR)
    frequencies = [peak_frequency(z * z) / 2 + half for half in (0, 0.5)] if is_covered else [peak_frequency(z)]
    if length < 2:
        pattern = SequenceParameters(
            "tone" if length else "chirp", count, offset=centred(frequencies[0]) * count, rate=rate
        )
        free = (frequency_width(count),) if length else (frequency_width(count), rate_width(count))
        return Fit(pattern, layout, span, y, bare * tone(frequencies[0], count), cost, free)
    fits = []
    for frequency in frequencies:
        shift, offset = shift_and_offset(frequency, length, root)
        pattern = SequenceParameters("zadoff-chu", length, root, shift, offset, root / length)
        for kept, more, widths in (
            (0.0, prior_cost(NO_OFFSET_PRIOR / length), ()),
            (offset, prior_cost(1 - NO_OFFSET_PRIOR), (frequency_width(count),)),
        ):
            carrier = tone(centred(frequency + (kept - offset) / length), count)
            fit = Fit(replace(pattern, offset=kept), layout, span, y, bare * carrier, cost + more, widths)
            if is_covered:
                signs, price = _best_cover(z * carrier.conj(), length, shift)
                cover = tuple(signs.astype(int).tolist())
                fit = replace(fit, template=fit.template * signs, cover=cover, cost=fit.cost + price)
            fits.append(fit)
    return max(fits, key=lambda fit: fit.merit)


def _with_impairments(fit: Fit) -> Fit:
    fit = with_zeroed_entry(fit)

    def next_path(left: Complex) -> EchoTemplate:
        frequency = centred(peak_frequency(left * fit.template.conj()))
        return frequency, fit.template * tone(frequency, len(left))

    return with_echoes(fit, next_path)


def fit_chirp(found: ChirpEstimate, given: int | None) -> Fit:
    """Put the likeliest length and root to a chirp."""
    best, *others = _likely_lengths(found.flattened, found.rate, found.span, found.gains, given)

    def fitted(fraction: LengthAndRoot) -> Fit:
        if fraction.span.size + 1 == fraction.length == len(found.entries):  # the zeroed entry is at one end
            fraction = fraction._replace(span=Span(0, fraction.length))
        return _with_impairments(_fit_shift_and_offset(found.layout, found.entries, fraction, found.rate))

    return replace(fitted(best), rivals=lambda: [fitted(other) for other in others if other.length > 1])


def fit_tones(layout: Layout, entries: Complex) -> Fit:
    """Fit a few tones, which a short sequence that repeats must beat."""
    whole = Span(0, len(entries))
    return _with_impairments(
        _fit_shift_and_offset(
            layout, entries, LengthAndRoot(1, 0, whole, _length_and_root_cost(1, whole, whole.size, None)), 0
        )
    )


def fit_matched_filters(layout: Layout, entries: Complex, span: Span, length: int, given: int | None) -> list[Fit]:
    """Fit the roots of one length that matched filters choose. They reach into noise that the delays do not."""
    cost = _length_and_root_cost(length, span, len(entries), given)
    roots = matched_filter_roots(entries[span.places], length)
    return [
        _with_impairments(
            _fit_shift_and_offset(layout, entries, LengthAndRoot(length, root, span, cost), root / length)
        )
        for root in roots
    ]


def fit_covered(layout: Layout, entries: Complex, focus: Span, hint: float, given: int | None) -> list[Fit]:
    """Fit a chirp under a cover of ±1. Squaring takes the cover off, and leaves the rate known modulo 1/2."""
    squared = find_chirp(layout, entries * entries, focus, (2 * hint % 1,))
    if squared.is_hopeless or not squared.strength:
        return []
    fits = []
    for rate in (squared.rate / 2, squared.rate / 2 + 0.5):
        z = entries * linear_chirp(rate, np.arange(len(entries)) - squared.span.first).conj()
        z *= tone(-peak_frequency(z[squared.span.places] ** 2) / 2, len(z))
        z *= np.exp(-0.5j * np.angle((z[squared.span.places] ** 2).sum()))
        best = _likely_lengths(np.where(z.real < 0, -z, z), rate, squared.span, squared.gains, given)[0]
        if best.length >= _MIN_COVERED_LENGTH:
            fits.append(with_zeroed_entry(_fit_shift_and_offset(layout, entries, best, rate, is_covered=True)))
    # Signs that never change, or always do, are only an offset.
    return [fit for fit in fits if len({a * b for a, b in pairwise(fit.cover)}) == 2]
