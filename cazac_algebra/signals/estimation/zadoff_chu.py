"""Fitting a Zadoff-Chu sequence of unknown length: its span, length, root, shift, frequency offset and cover code.

`find_chirp` estimates a chirp's rate and span. `fit_chirp` then chooses the likeliest fraction root/length near that
rate, and reads the shift and the offset from the tone that dechirping leaves. Truncation, cyclic extension, repetition
and a cyclic prefix are all spans of one periodic chirp, so they need no rules of their own.
"""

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
    Family,
    Fit,
    SequenceParameters,
    frequency_width,
    rate_width,
    with_echoes,
    with_zeroed_entry,
)

_MAX_TRUNCATED_LENGTH, _MAX_TRUNCATION_RATIO = 2048, 4
"""The longest sequence that an observed chirp is assumed to be truncated from: _MAX_TRUNCATED_LENGTH, or
_MAX_TRUNCATION_RATIO times the observed length if that is more. Random-access preambles have lengths up to 1,151.
"""

_MAX_BANK_LENGTH, _MAX_GIVEN_BANK_LENGTH = 2**11, 2**13
"""The longest Zadoff-Chu sequence that is sought with a matched filter for every root, which finds weaker signals.

The first limit applies if the length is guessed, and the second if the user gave it. The work grows as the square of
the length.
"""

_GIVEN_LENGTH_PRIOR = 0.9
"""The prior probability that the sequence length that the user gave is the true one.

Other lengths share the rest, so that a clear signal can still show that the user's length is wrong.
"""

_EQUAL_PRIOR, _PRIME_BELOW_PRIOR, _PRIME_ABOVE_PRIOR, _NEARBY_PRIOR, _ANY_LENGTH_PRIOR = 0.5, 0.12, 0.03, 0.1, 0.25
"""Prior probabilities of a sequence's length, given the number of entries observed.

In order, the length is that number, the next prime below it (as in LTE), the next prime above it, near it, or anything.
"""

_FREE_RATE_PRIOR = 1e-3
"""The prior probability of a linear chirp with an arbitrary rate, as opposed to a Zadoff-Chu rate root/length."""

RIVAL_MARGIN = log(100)
"""How far, in nats of penalised log-likelihood, a runner-up may trail the best fit and be reported as an alternative.

It is then at least 1/100 as likely.
"""

_MAX_LENGTHS_LISTED = 5
"""The most candidate pairs (Zadoff-Chu length, root) that are kept for one measured chirp rate, the best included."""

_RIPPLE_BINS, _CHANNEL_COST = 3, 2.0
"""How multipath, which curves the phase much as a wrong chirp rate does, is allowed for when a length is chosen.

The channel's ripple is measured in _RIPPLE_BINS bins on each side of the dechirped tone, and attributing a rate error
to the channel costs _CHANNEL_COST nats.
"""

_PROBE_RATE_ERROR = 1e-3
"""A small trial error in a chirp's rate, in units of 1/n² for n entries, that measures how precisely the rate is known.

The loss of log-likelihood that it causes is still quadratic in the error, and so gives the curvature. That precision
sets the penalty on a chirp of arbitrary rate, when it competes with the Zadoff-Chu rates root/length.
"""

_MAX_COVER_PERIOD, _MAX_COVER_BLOCKS = 64, 256
"""Limits on the patterns tried for a cover code, the ±1 signs that may multiply a sequence's entries.

They are the longest period of a repeating pattern, and the most equal blocks in a pattern with one sign per block.
"""

_COVER_KINDS = 3
"""The number of equally likely kinds of ±1 cover code: periodic, constant on blocks, or free at every entry."""

_UNCOVERED_PRIOR, _COVERED_PRIOR = 0.85, 0.03
"""The prior probabilities, among all kinds of sequence, of a plain chirp and of a chirp with a ±1 cover code."""

_REFINEMENTS = 3
"""The maximum number of rounds of re-estimating a chirp's span and then its rate."""

_MIN_COVERED_LENGTH = 5
"""The shortest Zadoff-Chu sequence that is fitted with a cover code, an unknown sign ±1 on each entry.

With free signs, repeats of a shorter sequence would match arbitrary BPSK or QPSK data.
"""

_MIN_LOG_LIKELIHOOD, _NEARLY_EXACT_RESIDUAL = 4.5, 0.01
"""The test that discards a fitted chirp of n entries as noise, before a length and a root are sought for it.

Its log-likelihood ratio must reach _MIN_LOG_LIKELIHOOD + 2 log n, which is less than any match needs to be reported. A
chirp whose residual has at most _NEARLY_EXACT_RESIDUAL of the energy is always kept, since it may just be short.
"""


class LengthAndRoot(NamedTuple):
    """A candidate fraction root/length for a chirp's rate.

    Attributes:
        length: The sequence's length. 1 stands for a tone, and 0 for a chirp with an arbitrary rate.
        root: The Zadoff-Chu root.
        span: The range of entries that the sequence occupies.
        cost: The description length of the length, the root and the span, in nats.
    """

    length: int
    root: int
    span: Span
    cost: float


@lru_cache(maxsize=4)
def _prime_mask(limit: int) -> Mask:
    """Return a Boolean array that is true at each prime index below `limit`."""
    primes = np.arange(limit) > 1
    for p in range(2, isqrt(limit) + 1):
        primes[p * p :: p] = False
    return primes


def _max_length(count: int) -> int:
    """Return the longest sequence length that is considered when `count` entries are observed."""
    return max(_MAX_TRUNCATED_LENGTH, _MAX_TRUNCATION_RATIO * count)


def _length_priors(lengths: Ints, count: int, given_length: int | None) -> Real:
    """Return the prior probability of each of `lengths` being the sequence's, when `count` entries are observed.

    `count` itself and the primes next to it are favoured, and above all `given_length`, if the user gave one.
    """
    longest = max(_max_length(count), int(lengths.max()))
    primes = _prime_mask(1 << longest.bit_length())
    distances = np.abs(lengths - count)
    priors = _ANY_LENGTH_PRIOR / 2 / lengths * (1 / log(longest) + primes[lengths] / (1 + log(log(longest))))
    priors += np.where(distances, _NEARBY_PRIOR / 2 / np.maximum(distances * (distances + 1), 1), _EQUAL_PRIOR)
    priors += _PRIME_BELOW_PRIOR * (lengths == count - 1 - primes[:count][::-1].argmax())
    priors += _PRIME_ABOVE_PRIOR * (lengths == count + 1 + primes[count + 1 :].argmax())
    if given_length is not None:
        priors = (1 - _GIVEN_LENGTH_PRIOR) * priors + _GIVEN_LENGTH_PRIOR * (lengths == given_length)
    return np.asarray(priors)


def _length_and_root_cost(length: int, span: Span, count: int, given_length: int | None) -> float:
    """Return −log(prior), in nats, of choosing a Zadoff-Chu length, its root, and the range `span` of `count` entries.

    Half the prior of the ranges goes to those whose size is prime, which is about one in log(count).
    """
    prior = float(_length_priors(np.array([length]), span.size, given_length)[0]) / length
    if span.size not in (count, given_length):
        prime_bonus = max(log(count) - 2, 0) if is_prime(span.size) else 0
        prior *= (1 + prime_bonus) / 2
    return span_cost(span, count, given_length) + prior_cost(prior)


def _rate_error_losses(z: Complex, errors: Real) -> Real:
    """Return the loss of log-likelihood for each error in the chirp rate. z holds the entries, dechirped to a constant.

    Multipath also curves the phase, which mimics a rate error. It ripples the amplitude about as much, and that shows
    in the FFT bins next to the tone. The smaller of the losses under white noise and under this ripple is returned.
    """
    count, residual = len(z), z - z.mean()
    tone_energy = abs(z.sum()) ** 2 / count
    floor = tone_energy / count * max(ROUNDING_FLOOR, (count**2 * np.finfo(float).eps) ** 2)
    lost_energy = tone_energy * (pi * errors) ** 2 * count**4 / 180
    white_noise_loss = lost_energy / (energy(residual) / max(count - 2, 1) + floor)
    if count < 8 * _RIPPLE_BINS:
        return np.asarray(white_noise_loss)
    bins = np.fft.fft(residual)[np.r_[1 : _RIPPLE_BINS + 1, -_RIPPLE_BINS:0]]
    degrees_of_freedom = 2 * _RIPPLE_BINS - 1  # the fit used one bin; so few bins give a Student's t likelihood
    ripple = energy(bins) / count / degrees_of_freedom + floor
    multipath_loss = _CHANNEL_COST + degrees_of_freedom * np.log1p(lost_energy / (degrees_of_freedom * ripple))
    return np.asarray(np.minimum(white_noise_loss, multipath_loss))


def _likely_lengths(z: Complex, rate: float, span: Span, llrs: Real, given_length: int | None) -> list[LengthAndRoot]:
    """Return the likeliest fractions root/length for a chirp rate, the best first, each with its own best span.

    Args:
        z: The whole vector of entries, dechirped to a constant within `span`.
        rate: The estimated chirp rate.
        span: The estimated range of the chirp. A candidate length may move its edges.
        llrs: For each entry, the log-likelihood ratio that the chirp is present there.
        given_length: The length that the user gave, if any.
    """
    count = len(z)
    lengths = np.arange(1, max(_max_length(span.size), given_length or 0) + 1)
    roots = np.rint(rate * lengths).astype(np.int64)
    lowest_terms = np.gcd(roots, lengths) == 1
    lengths, roots = lengths[lowest_terms], roots[lowest_terms]
    rate_losses = _rate_error_losses(z[span.indices], roots / lengths - rate)
    totals = rate_losses - np.log(_length_priors(lengths, span.size, given_length) / lengths)
    always_tried = np.flatnonzero((lengths == count) | (lengths == (given_length or 0)))
    scored = []
    for index in {*np.argsort(totals)[: 2 * _MAX_LENGTHS_LISTED].tolist(), *always_tried.tolist()}:
        length, options = int(lengths[index]), {span, Span(0, count)}
        if span.size / 2 < length <= count:
            options.add(max_sum_window(llrs, length))
        costs = {option: _length_and_root_cost(length, option, count, given_length) for option in sorted(options)}
        losses = {option: cost - llrs[option.indices].sum() for option, cost in costs.items()}
        best = min(losses, key=losses.__getitem__)
        candidate = LengthAndRoot(length, int(roots[index]) % length, best, costs[best])
        scored.append((losses[best] + rate_losses[index], candidate))
    free_rate_cost = span_cost(span, count) + prior_cost(_FREE_RATE_PRIOR)
    step = _PROBE_RATE_ERROR / span.size**2
    resolution = step * sqrt(pi / float(_rate_error_losses(z[span.indices], np.array([step]))[0] + ROUNDING_FLOOR))
    free_rate_loss = free_rate_cost - llrs[span.indices].sum() - log(min(resolution, 1))
    scored.append((free_rate_loss, LengthAndRoot(0, 0, span, free_rate_cost)))
    scored.sort()
    return [candidate for total, candidate in scored[:_MAX_LENGTHS_LISTED] if total - scored[0][0] < RIVAL_MARGIN]


def _cover_groupings(count: int, length: int, shift: int) -> Iterator[tuple[Ints, float]]:
    """Yield each candidate structure of a ±1 cover code, as (the group of each entry, prior). A group shares one sign.

    The groups are single entries, residues modulo a period, equal blocks, or periods of the sequence.
    """
    indices = np.arange(count)
    yield indices, 1 / _COVER_KINDS
    for period in range(2, min(_MAX_COVER_PERIOD, count // 2) + 1):
        yield indices % period, 1 / (_COVER_KINDS * period * (period - 1))
    for blocks in range(2, min(_MAX_COVER_BLOCKS, count // 2) + 1):
        if count % blocks == 0:
            yield indices // (count // blocks), 1 / (2 * _COVER_KINDS * blocks * (blocks - 1))
    if length < count:
        yield indices // length, 1 / (4 * _COVER_KINDS)
        yield (indices + shift) // length, 1 / (4 * _COVER_KINDS)


def _best_cover(z: Complex, length: int, shift: int) -> tuple[Real, float]:
    """Return the ±1 cover code that best explains the dechirped entries z for its description length, and that length.

    The first sign is +1. `length` and `shift` are the sequence's, so that the signs may change at its period
    boundaries.
    """
    in_phase = (z * np.exp(-0.5j * np.angle((z * z).sum()))).real
    total, count = energy(z), len(z)
    options = []
    for groups, prior in _cover_groupings(count, length, shift):
        sums = np.bincount(groups, in_phase)
        cost = prior_cost(prior) + (len(sums) - 1) * log(2)
        residual = max(1 - np.abs(sums).sum() ** 2 / (count * total), ROUNDING_FLOOR)
        options.append((count * log(residual) + cost, cost, np.where(sums < 0, -1.0, 1.0)[groups]))
    _, cost, signs = min(options, key=lambda option: option[0])
    return signs * signs[0], cost


def zadoff_chu_entries(length: int, root: int, count: int, shift: int = 0) -> Complex:
    """Return `count` entries of the periodic Zadoff-Chu sequence with this length and root, from index `shift` on."""
    k = np.arange(shift, shift + count)
    return roots_of_unity(-root * (k * (k + length % 2) % (2 * length)), 2 * length)


def shift_and_offset(frequency: float, length: int, root: int) -> tuple[int, float]:
    """Split a dechirped Zadoff-Chu tone's frequency (cycles per entry) into a cyclic shift and an offset in bins.

    A shift of 1 is equivalent to an offset of −root bins. Whole bins become the shift, so the offset is at most half a
    bin.
    """
    offset = centred(frequency * length)
    return -round(frequency * length - offset) * pow(root, -1, length) % length, offset


@dataclass(frozen=True, eq=False)
class ChirpEstimate:
    """A linear chirp found in a vector, before a sequence length and root are assigned to it.

    Attributes:
        layout: The map from the vector's samples or subcarriers to entries.
        entries: All the entries under that layout.
        rate: The estimated rate of exp(−πi·rate·k²).
        span: The range of entries that the chirp occupies.
    """

    layout: Layout
    entries: Complex
    rate: float
    span: Span

    @cached_property
    def dechirped(self) -> Complex:
        """The entries with the chirp and its frequency offset removed: a constant plus noise within the span."""
        z = self.entries * linear_chirp(self.rate, np.arange(len(self.entries)) - self.span.first).conj()
        return z * tone(-peak_frequency(z[self.span.indices]), len(z))

    @cached_property
    def llrs(self) -> Real:
        """For each entry, the log-likelihood ratio that the chirp is present there.

        It is 0 for an entry that was not transmitted, such as a centre that was left out.
        """
        return presence_log_likelihoods(self.dechirped, self.span) * (self.layout.weights > 0)

    @property
    def path_energy(self) -> float:
        """The energy of the chirp's strongest path: the matched filter's output |Σ dechirped|²/n over the span."""
        return float(abs(self.dechirped[self.span.indices].sum()) ** 2 / self.span.size)

    @property
    def is_noise_like(self) -> bool:
        """Whether the chirp explains no more of the energy than the best chirp fitted to pure noise would."""
        count = self.span.size
        residual = 1 - self.path_energy / (energy(self.entries[self.span.indices]) or 1)
        return residual > _NEARLY_EXACT_RESIDUAL and -count * log(residual) < _MIN_LOG_LIKELIHOOD + 2 * log(count)


def find_chirp(layout: Layout, entries: Complex, focus: Span, hints: tuple[float, ...] = ()) -> ChirpEstimate:
    """Estimate the rate of the strongest chirp in the range `focus` of the entries, then find its start and end.

    `hints` are further rates to try.
    """
    return refine_chirp_span(ChirpEstimate(layout, entries, estimate_rate(entries[focus.indices], hints), focus))


def refine_chirp_span(chirp: ChirpEstimate) -> ChirpEstimate:
    """Re-estimate in turn a chirp's start and end, and its rate, for a few rounds or until the edges stop moving."""
    for _ in range(_REFINEMENTS):
        if chirp.is_noise_like:
            break
        span = supported_span(chirp.llrs)
        if span == chirp.span or span.size < MIN_ENTRIES:
            break
        is_near = span.overlap(chirp.span) > NEARLY_ALL * max(span.size, chirp.span.size)
        y = chirp.entries[span.indices]
        rate = refine_rate(y, chirp.rate) if is_near else estimate_rate(y, (chirp.rate,))
        chirp = replace(chirp, rate=rate, span=span)
    return chirp


def _fit_shift_and_offset(
    layout: Layout, entries: Complex, candidate: LengthAndRoot, rate: float, *, is_covered: bool = False
) -> Fit:
    """Return the single-path fit for one length and root, with its cyclic shift and frequency offset estimated.

    The fits with and without an offset are compared. With `is_covered`, a ±1 cover code is fitted too. `rate` is used
    only for a tone or a chirp with no root.
    """
    length, root, span, cost = candidate
    y, count = entries[span.indices], span.size
    reference = zadoff_chu_entries(length, root, count) if length else linear_chirp(rate, np.arange(count))
    z = y * reference.conj()
    reference = reference * layout.weights[span.indices]
    cost += layout.cost + prior_cost(_COVERED_PRIOR if is_covered else _UNCOVERED_PRIOR)
    frequencies = [peak_frequency(z * z) / 2 + half for half in (0, 0.5)] if is_covered else [peak_frequency(z)]
    if length < 2:
        family: Family = "tone" if length else "chirp"
        params = SequenceParameters(family, count, offset=centred(frequencies[0]) * count, rate=rate)
        free_widths = (frequency_width(count),) if length else (frequency_width(count), rate_width(count))
        return Fit(params, layout, span, y, reference * tone(frequencies[0], count), cost, free_widths)
    fits = []
    for frequency in frequencies:
        shift, offset = shift_and_offset(frequency, length, root)
        params = SequenceParameters("zadoff-chu", length, root, shift, offset, root / length)
        for trial_offset, offset_cost, widths in (
            (0.0, prior_cost(NO_OFFSET_PRIOR / length), ()),
            (offset, prior_cost(1 - NO_OFFSET_PRIOR), (frequency_width(count),)),
        ):
            carrier = tone(centred(frequency + (trial_offset - offset) / length), count)
            template = reference * carrier
            fit = Fit(replace(params, offset=trial_offset), layout, span, y, template, cost + offset_cost, widths)
            if is_covered:
                signs, cover_cost = _best_cover(z * carrier.conj(), length, shift)
                cover = tuple(signs.astype(int).tolist())
                fit = replace(fit, template=fit.template * signs, cover=cover, cost=fit.cost + cover_cost)
            fits.append(fit)
    return max(fits, key=lambda fit: fit.score)


def _fit_multipath(layout: Layout, entries: Complex, candidate: LengthAndRoot, rate: float) -> Fit:
    """Fit the chirp of one length and root, then add a zeroed entry and echoes if the likelihood justifies them."""
    fit = with_zeroed_entry(_fit_shift_and_offset(layout, entries, candidate, rate))

    def next_path(residual: Complex) -> EchoTemplate:
        """Return the strongest echo in the residual. A delayed chirp equals the same chirp at a shifted frequency."""
        frequency = centred(peak_frequency(residual * fit.template.conj()))
        return frequency, fit.template * tone(frequency, len(residual))

    return with_echoes(fit, next_path)


def fit_chirp(chirp: ChirpEstimate, given_length: int | None) -> Fit:
    """Fit the Zadoff-Chu length and root that best explain an estimated chirp, with its shift, offset and echoes.

    If no fraction root/length suits the rate, the fit is of a chirp with an arbitrary rate, or of a tone. The fit's
    `rivals` gives the fits of the other plausible lengths.
    """
    best, *others = _likely_lengths(chirp.dechirped, chirp.rate, chirp.span, chirp.llrs, given_length)

    def fitted(candidate: LengthAndRoot) -> Fit:
        if candidate.span.size + 1 == candidate.length == len(chirp.entries):  # the zeroed entry is at one end
            candidate = candidate._replace(span=Span(0, candidate.length))
        return _fit_multipath(chirp.layout, chirp.entries, candidate, chirp.rate)

    return replace(fitted(best), rivals=lambda: [fitted(other) for other in others if other.length > 1])


def fit_tones(layout: Layout, entries: Complex) -> Fit:
    """Fit a few pure tones to all the entries, as an explanation that competes with the sequences.

    A short sequence that repeats is reported only if it explains the signal better than these tones do.
    """
    whole = Span(0, len(entries))
    candidate = LengthAndRoot(1, 0, whole, _length_and_root_cost(1, whole, whole.size, None))
    return _fit_multipath(layout, entries, candidate, 0)


def fit_matched_filters(layout: Layout, entries: Complex, focus: Span, given_length: int | None) -> Iterator[Fit]:
    """Yield the Zadoff-Chu fits that a matched filter for every root finds, in the range `focus` and in all entries.

    This works at a lower signal-to-noise ratio than estimating the rate from lag products. The sequence's length is
    `given_length`, or else the size of the range. A range is skipped if its filter bank would be too large.
    """
    for span in sorted({focus, Span(0, len(entries))}):
        length = given_length or span.size
        if length * max(length, span.size) <= (_MAX_GIVEN_BANK_LENGTH if given_length else _MAX_BANK_LENGTH) ** 2:
            cost = _length_and_root_cost(length, span, len(entries), given_length)
            for root in matched_filter_roots(entries[span.indices], length):
                yield _fit_multipath(layout, entries, LengthAndRoot(length, root, span, cost), root / length)


def fit_covered(layout: Layout, entries: Complex, focus: Span, hint: float, given_length: int | None) -> list[Fit]:
    """Return fits of a Zadoff-Chu sequence times a ±1 cover code, starting from the range `focus` of the entries.

    Squaring the entries removes the cover and doubles the rate, so the rate is known modulo 1/2 and both values are
    tried. `hint` is a further rate to try.
    """
    squared = find_chirp(layout, entries * entries, focus, (2 * hint % 1,))
    if squared.is_noise_like or not squared.path_energy:
        return []
    fits = []
    for rate in (squared.rate / 2, squared.rate / 2 + 0.5):
        z = entries * linear_chirp(rate, np.arange(len(entries)) - squared.span.first).conj()
        z *= tone(-peak_frequency(z[squared.span.indices] ** 2) / 2, len(z))
        z *= np.exp(-0.5j * np.angle((z[squared.span.indices] ** 2).sum()))
        best = _likely_lengths(np.where(z.real < 0, -z, z), rate, squared.span, squared.llrs, given_length)[0]
        if best.length >= _MIN_COVERED_LENGTH:
            fits.append(with_zeroed_entry(_fit_shift_and_offset(layout, entries, best, rate, is_covered=True)))
    # Constant signs are no cover, and alternating signs are only a frequency offset.
    return [fit for fit in fits if len({a * b for a, b in pairwise(fit.cover)}) == 2]
