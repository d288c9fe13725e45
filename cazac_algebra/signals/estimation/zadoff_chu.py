"""From a chirp's rate to the lengths and roots whose quotient it may be."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from math import isqrt, log, pi, sqrt
from typing import NamedTuple

import numpy as np

from ...core.arrays import Complex, Ints, Mask, Real, roots_of_unity
from ...core.integers import is_prime
from ..detection.false_alarm import prior_cost
from ..dsp import ROUNDING_FLOOR, centred, energy, peak_frequency, tone
from ..framing.edges import NEARLY_ALL, Span, max_sum_window, presence_log_likelihoods, span_cost, supported_span
from ..framing.layouts import MIN_ENTRIES, Layout
from .chirp_rate import estimate_rate, linear_chirp, matched_filter_roots, refine_rate
from .multipath_model import (
    NO_OFFSET_PRIOR,
    EchoTemplate,
    Fit,
    SequenceParameters,
    frequency_width,
    rate_width,
    with_echoes,
    with_zeroed_entry,
)

_MAX_TRUNCATED_LENGTH, _MAX_TRUNCATION_RATIO = 2048, 4
"""A chirp is taken to be cut from at most this length, or four times its own. Radios use up to 1,151 for access."""

_GIVEN_LENGTH_PRIOR = 0.9
"""The weight of a length that the user gave. The others stay in the running, so that a wrong one is found out."""

_EQUAL_PRIOR, _PRIME_BELOW_PRIOR, _PRIME_ABOVE_PRIOR, _NEARBY_PRIOR, _ANY_LENGTH_PRIOR = 0.5, 0.12, 0.03, 0.1, 0.25
"""The weights of a length that is the count of the entries, the prime next to it as in LTE, near it, or any other."""

_FREE_RATE_PRIOR = 1e-3
"""The weight of a chirp at any rate, beside the Zadoff-Chu sequences."""

RIVAL_MARGIN = log(100)
"""A hypothesis that is at most a hundred times less likely than the best is reported beside it."""

_MAX_LENGTHS_LISTED = 5
"""The most lengths that are listed for one chirp."""

_RIPPLE_BINS, _CHANNEL_COST = 3, 2.0
"""A channel's ripple is measured in so many bins each side of the tone. It costs this much to blame it."""


_PROBE_RATE_ERROR = 1e-3
"""Over count², an error in the rate so small that its misfit is still a parabola, whose width is the resolution."""


class LengthAndRoot(NamedTuple):
    """A length and a root, the span that goes with them, and the cost of all three. A length of 0 is any other rate."""

    length: int
    root: int
    span: Span
    cost: float


@lru_cache(maxsize=4)
def _prime_mask(limit: int) -> Mask:
    primes = np.arange(limit) > 1
    for p in range(2, isqrt(limit) + 1):
        primes[p * p :: p] = False
    return primes


def _max_length(count: int) -> int:
    """Return the longest sequence that so many entries are taken to come from."""
    return max(_MAX_TRUNCATED_LENGTH, _MAX_TRUNCATION_RATIO * count)


def _length_priors(lengths: Ints, count: int, given: int | None) -> Real:
    """Return the weight of each length, for a span of so many entries."""
    longest = max(_max_length(count), int(lengths.max()))
    primes = _prime_mask(1 << longest.bit_length())
    apart = np.abs(lengths - count)
    weights = _ANY_LENGTH_PRIOR / 2 / lengths * (1 / log(longest) + primes[lengths] / (1 + log(log(longest))))
    weights += np.where(apart, _NEARBY_PRIOR / 2 / np.maximum(apart * (apart + 1), 1), _EQUAL_PRIOR)
    weights += _PRIME_BELOW_PRIOR * (lengths == count - 1 - primes[:count][::-1].argmax())
    weights += _PRIME_ABOVE_PRIOR * (lengths == count + 1 + primes[count + 1 :].argmax())
    return np.asarray(
        weights if given is None else (1 - _GIVEN_LENGTH_PRIOR) * weights + _GIVEN_LENGTH_PRIOR * (lengths == given)
    )


def _length_and_root_cost(length: int, span: Span, count: int, given: int | None) -> float:
    """Return the cost of a span of a vector, of a length for it, and of one of that length's roots.

    Half the weight of the spans goes to those of a prime size, of which there is about one in log(count).
    """
    weight = float(_length_priors(np.array([length]), span.size, given)[0]) / length
    if span.size not in (count, given):
        share_of_primes = max(log(count) - 2, 0) if is_prime(span.size) else 0
        weight *= (1 + share_of_primes) / 2
    return span_cost(span, count, given) + prior_cost(weight)


def _rate_error_losses(z: Complex, errors: Real) -> Real:
    """Return the log-likelihood that is lost by each error in the rate, where z is dechirped to a constant.

    A channel also bends the phase. It ripples the amplitude about as much, which shows in the bins beside the tone.
    """
    count, left = len(z), z - z.mean()
    signal = abs(z.sum()) ** 2 / count
    floor = signal / count * max(ROUNDING_FLOOR, (count**2 * np.finfo(float).eps) ** 2)
    lost = signal * (pi * errors) ** 2 * count**4 / 180
    in_noise = lost / (energy(left) / max(count - 2, 1) + floor)
    if count < 8 * _RIPPLE_BINS:
        return np.asarray(in_noise)
    bins = np.fft.fft(left)[np.r_[1 : _RIPPLE_BINS + 1, -_RIPPLE_BINS:0]]
    measured = 2 * _RIPPLE_BINS - 1  # one bin's worth went into the fit; so few give Student's tails
    ripple = energy(bins) / count / measured + floor
    return np.asarray(np.minimum(in_noise, _CHANNEL_COST + measured * np.log1p(lost / (measured * ripple))))


def _likely_lengths(z: Complex, rate: float, span: Span, gains: Real, given: int | None) -> list[LengthAndRoot]:
    """Return the likeliest lengths and roots for a rate, the best first. A length of 1 is a tone.

    z is the vector dechirped to a constant in the span, and `gains` its `presence`. A length may move the span's edges.
    """
    count = len(z)
    lengths = np.arange(1, max(_max_length(span.size), given or 0) + 1)
    roots = np.rint(rate * lengths).astype(np.int64)
    lowest_terms = np.gcd(roots, lengths) == 1
    lengths, roots = lengths[lowest_terms], roots[lowest_terms]
    misfits = _rate_error_losses(z[span.places], roots / lengths - rate)
    totals = misfits - np.log(_length_priors(lengths, span.size, given) / lengths)
    fits_vector = np.flatnonzero((lengths == count) | (lengths == (given or 0)))
    scored = []
    for index in {*np.argsort(totals)[: 2 * _MAX_LENGTHS_LISTED].tolist(), *fits_vector.tolist()}:
        length, options = int(lengths[index]), {span, Span(0, count)}
        if span.size / 2 < length <= count:
            options.add(max_sum_window(gains, length))
        costs = {option: _length_and_root_cost(length, option, count, given) for option in sorted(options)}
        losses = {option: cost - gains[option.places].sum() for option, cost in costs.items()}
        best = min(losses, key=losses.__getitem__)
        scored.append(
            (losses[best] + misfits[index], LengthAndRoot(length, int(roots[index]) % length, best, costs[best]))
        )
    free = span_cost(span, count) + prior_cost(_FREE_RATE_PRIOR)
    step = _PROBE_RATE_ERROR / span.size**2
    resolution = step * sqrt(pi / float(_rate_error_losses(z[span.places], np.array([step]))[0] + ROUNDING_FLOOR))
    scored.append((free - gains[span.places].sum() - log(min(resolution, 1)), LengthAndRoot(0, 0, span, free)))
    scored.sort()
    return [fraction for total, fraction in scored[:_MAX_LENGTHS_LISTED] if total - scored[0][0] < RIVAL_MARGIN]


# A cover of ±1: the simplest signs that turn some dechirped entries into a constant.


_MAX_COVER_PERIOD, _MAX_COVER_BLOCKS = 64, 256
"""A cover that repeats is tried up to this period, and one of equal blocks up to this many."""

_COVER_KINDS = 3
"""A cover repeats, or is in blocks, or has a sign for every entry."""


def _cover_groupings(count: int, length: int, shift: int) -> Iterator[tuple[Ints, float]]:
    """Yield which sign each entry takes, and the weight of that grouping."""
    places = np.arange(count)
    yield places, 1 / _COVER_KINDS
    for period in range(2, min(_MAX_COVER_PERIOD, count // 2) + 1):
        yield places % period, 1 / (_COVER_KINDS * period * (period - 1))
    for blocks in range(2, min(_MAX_COVER_BLOCKS, count // 2) + 1):
        if count % blocks == 0:
            yield places // (count // blocks), 1 / (2 * _COVER_KINDS * blocks * (blocks - 1))
    if length < count:
        yield places // length, 1 / (4 * _COVER_KINDS)
        yield (places + shift) // length, 1 / (4 * _COVER_KINDS)


def _best_cover(z: Complex, length: int, shift: int) -> tuple[Real, float]:
    """Return the signs, the first one +1, and their cost. Blocks may follow the periods of a shifted sequence."""
    parts = (z * np.exp(-0.5j * np.angle((z * z).sum()))).real
    total, count = energy(z), len(z)
    options = []
    for groups, weight in _cover_groupings(count, length, shift):
        sums = np.bincount(groups, parts)
        cost = prior_cost(weight) + (len(sums) - 1) * log(2)
        left = max(1 - np.abs(sums).sum() ** 2 / (count * total), ROUNDING_FLOOR)
        options.append((count * log(left) + cost, cost, np.where(sums < 0, -1.0, 1.0)[groups]))
    _, cost, signs = min(options, key=lambda option: option[0])
    return signs * signs[0], cost


# Fitting a Zadoff-Chu sequence of any length to some entries.
#
# Extension, truncation, repetition and a prefix are all spans of one endless chirp, so they need no rules of their own.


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
