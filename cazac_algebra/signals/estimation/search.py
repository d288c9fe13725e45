"""Fitting every kind of sequence to one vector of samples or subcarriers, in every plausible placing of its entries.

The chirp estimator runs first, and its outcome decides which of the slower fits are worth trying: a gap at the centre,
a bank of matched filters, a cover code, or a sequence that is not a chirp.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isqrt, log, sqrt
from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import Complex, to_unit_circle
from ...core.integers import is_prime, is_square
from ...core.tolerances import TINY
from ..dsp import ROUNDING_FLOOR, autocorrelation_power, energy, next_power_of_two, prefix_sums
from ..framing.edges import NEARLY_ALL, Span, occupied_span
from ..framing.layouts import MIN_ENTRIES, Layout, centre_gap_layouts, find_comb_layout
from .chirp_rate import refine_rate, shows_a_chirp
from .codes import MAX_CODE_LENGTH, codes_of_length, fit_codes
from .multipath_model import Fit
from .zadoff_chu import ChirpEstimate, find_chirp, fit_chirp, fit_covered, fit_matched_filters, refine_chirp_span

if TYPE_CHECKING:  # reading a file runs this search, and must not load the catalogue
    from .catalogue_classes import CatalogueCodes


_STRONG_CHIRP_SHARE = 0.3
"""The fraction of the energy that the chirp estimated from lag products must explain to count as clearly present.

Below it, a thorough search also runs the slower matched filter for every Zadoff-Chu root.
"""

_MAX_GUARD_ENERGY = 0.01
"""If what lies outside a vector's strongest range has at most this fraction of the energy, only that range is searched.

The rest is then a guard band or silence, with some leakage. With more energy, it may be a faded part of the sequence.
"""

_UNAMBIGUOUS_CHIRP_SHARE = 0.75
"""If a fitted chirp explains more than this fraction of the energy, its rate is trusted without testing the residual.

A wrong rate cannot explain so much of a chirp that has a gap at its centre or a ±1 cover code.
"""

_HALF_CHIRP_SHARE = 0.1
"""The fraction of the energy that an unbroken chirp must explain for a chirp with a gap at its centre to be tried too.

The gap is an entry left out or a null inserted. Either half of such a chirp explains this much at a signal-to-noise
ratio of 0 dB. A thorough search ignores this limit.
"""

_MIN_GAP_ENERGY_RATIO = 0.7
"""Decides whether a trial fit of a chirp with a gap at its centre (an entry left out, or a null) is worth refining.

Its matched filter must give more than this fraction of the energy that the unbroken chirp's does. Assuming a gap where
there is none gives a quarter.
"""

_EDGE_ERROR = 2
"""The number of entries by which noise may make the measured size of a burst or a band wrong.

Every square or prime within this distance of that size is tried as the length of a Frank, P or Björck code.
"""

_SHORT_SPAN = 48
"""Up to this many entries of constant modulus, altered chirps are fitted even if no plain chirp is detected.

The alterations are a gap at the centre and a ±1 cover code. If so short a chirp has a gap, either half is too short to
be detected alone, although the whole may be significant.
"""

_MIN_FLATNESS = 0.85
"""Entries count as having constant modulus if (mean modulus)²/(mean power) exceeds this. Gaussian noise gives π/4.

Some slower fits, such as the catalogue's classes at a guessed length, are tried only on such entries.
"""

_IN_PHASE_SIGMAS = 2
"""A cover code is tried on a chirp that already fits if the in-phase variance of its residual exceeds the quadrature
variance by this number of standard deviations.
"""

_PERIOD_THRESHOLD = 2
"""The height, as a multiple of log(number of entries), at which an autocorrelation peak shows that a signal repeats.

The squared autocorrelation is scaled so that noise has a mean of 1, and the highest peak in noise reaches a multiple of
about 1. The lag of a peak that passes is tried as a sequence length or an FFT size.
"""


@dataclass(frozen=True)
class SearchSettings:
    """Which sequences a search tries, and how hard.

    Attributes:
        length: The sequence's length, if the user gave it.
        fft_size: The OFDM FFT size at which to scan a recording, if it is known.
        classes: The catalogue's classes, if they are to be tried.
        is_thorough: Whether to run the slower tests for weak signals, such as a matched filter for every root.
        chirps_only: Whether to try only chirps without a cover code.
        cost: The description length in nats of choices made before the search, such as how to read a file.
    """

    length: int | None = None
    fft_size: float | None = None
    classes: "CatalogueCodes | None" = None
    is_thorough: bool = False
    chirps_only: bool = False
    cost: float = 0.0


def repetition_lags(y: Complex, limit: int, *, is_prefix: bool = False) -> list[int]:
    """Return up to `limit` lags at which the autocorrelation of y has a significant peak, the strongest first.

    With `is_prefix`, only lags of at least half the length are returned, ranked by their correlation coefficient. A
    cyclic prefix repeats exactly, but over a short overlap.
    """
    count, size = len(y), next_power_of_two(2 * len(y))
    products = autocorrelation_power(y)
    powers = np.fft.irfft(np.abs(np.fft.rfft(np.abs(y) ** 2, size)) ** 2)[:count]
    scores = products / np.maximum(powers, ROUNDING_FLOOR * powers[0])
    around = np.r_[scores, 0]
    is_peak = (scores >= around[1:]) & (scores > np.roll(around, 1)[:count])
    lags = np.flatnonzero(is_peak & (scores > min(_PERIOD_THRESHOLD * log(count), count / 3)))
    lags = lags[lags >= MIN_ENTRIES]
    if is_prefix:
        lags = lags[lags >= count / 2]
        sums = prefix_sums(np.abs(y) ** 2)
        scores = products / np.maximum(sums[:0:-1] * (sums[-1] - sums[:-1]), TINY)
    return list(lags[np.argsort(-scores[lags], kind="stable")[:limit]].tolist())


def _code_lengths(entries: Complex, focus: Span, given_length: int | None, chirp: Fit | None) -> list[int]:
    """Return the lengths at which to try the sequences that are not chirps. If the user gave one, it is the only one.

    Otherwise they are the size of the range `focus`, the size of the whole vector, and any period at which the entries
    repeat. Nearby squares and primes are added to allow for errors in the edges. The Frank and P codes are
    stepped-frequency chirps, so a `chirp` fit with echoes also suggests the squares near its length.
    """
    if given_length:
        return [given_length]
    lengths = {focus.size, len(entries), *repetition_lags(entries[focus.indices], 1)}
    if chirp and chirp.echoes:
        lengths |= {round(sqrt(chirp.params.length)) ** 2, isqrt(focus.size) ** 2, (isqrt(focus.size) + 1) ** 2}
    if focus.size < len(entries):
        near = range(focus.size - _EDGE_ERROR, focus.size + _EDGE_ERROR + 1)
        lengths |= {n for n in near if is_square(n) or is_prime(n)}
    return sorted(lengths)


def _is_flat(y: Complex) -> bool:
    """Return whether the modulus of y is nearly constant."""
    return bool(np.abs(y).sum() ** 2 > _MIN_FLATNESS * len(y) * energy(y))


def _code_fits(
    layout: Layout, entries: Complex, focus: Span, lengths: list[int], settings: SearchSettings
) -> Iterator[Fit]:
    """Yield fits of the Frank, P and Björck codes and of the catalogue's classes, at each candidate length."""
    y = entries[focus.indices]
    for n in lengths:
        if not MIN_ENTRIES <= n <= min(MAX_CODE_LENGTH, 2 * focus.size):
            continue
        fits = fit_codes(layout, entries, focus, codes_of_length(n))
        if settings.classes and (settings.length or _is_flat(y)) and settings.classes.has(n):
            fits += fit_codes(layout, entries, focus, settings.classes.nearest(y, n))
        yield from (replace(fit, cost=fit.cost + log(len(lengths))) for fit in fits)


def _code_fits_with_gap(y: Complex, layout: Layout, focus: Span, settings: SearchSettings) -> Iterator[Fit]:
    """Yield fits of Frank, P and Björck codes that fill the range `focus`, with a gap at their centre.

    The gap is the middle entry left out, or a null inserted there, as at the DC subcarrier of an OFDM symbol.
    """
    middles = {(focus.first + focus.stop) // 2, (focus.first + focus.stop - 1) // 2}
    for gapped in centre_gap_layouts(layout, middles):
        span = Span(focus.first, focus.stop + (1 if gapped.centre == "dropped" else -1))
        if settings.length in (None, span.size):
            yield from _code_fits(gapped, gapped.gather(y), span, [span.size], replace(settings, classes=None))


def _chirp_fits_with_gap(
    y: Complex, chirp: ChirpEstimate, focus: Span, is_dominant: bool, given_length: int | None
) -> Iterator[Fit]:
    """Yield the chirp fits that improve on `chirp` by leaving out the middle entry, or by inserting a null there.

    Such a gap gives the second half a different cyclic shift. If the chirp `is_dominant` despite that, its rate is
    right and is reused. Otherwise the rate is estimated again for each layout.
    """
    count = len(chirp.entries)
    for layout in centre_gap_layouts(chirp.layout, {(focus.first + focus.stop) // 2, count // 2}):
        entries = layout.gather(y)
        is_central = abs(layout.middle - (focus.first + focus.stop) / 2) < focus.size / 4
        first, stop = focus if is_central else (0, count)
        span = Span(first, stop + len(entries) - count)
        other = ChirpEstimate(layout, entries, chirp.rate, span) if is_dominant else find_chirp(layout, entries, span)
        if is_dominant and other.path_energy > chirp.path_energy * _MIN_GAP_ENERGY_RATIO:
            other = refine_chirp_span(replace(other, rate=refine_rate(entries[span.indices], chirp.rate)))
        spans_the_gap = other.span.first < layout.middle < other.span.stop - 1
        if spans_the_gap and other.path_energy > chirp.path_energy and not other.is_noise_like:
            yield fit_chirp(other, given_length)


def _chirp_dominates(estimate: ChirpEstimate, focus: Span) -> bool:
    """Return whether the estimated chirp accounts for the range `focus` of the entries, so that its rate is trusted.

    It must extend over nearly all of the range. It must also explain most of the energy there, or explain a fair share
    and leave no second chirp in the residual.
    """
    y, z = estimate.entries[focus.indices], estimate.dechirped[focus.indices]
    share = estimate.path_energy / energy(y)
    if share < _STRONG_CHIRP_SHARE or estimate.span.overlap(focus) < NEARLY_ALL * focus.size:
        return False
    return share > _UNAMBIGUOUS_CHIRP_SHARE or not shows_a_chirp(y - z.mean() * to_unit_circle(y * z.conj()))


def _has_in_phase_errors(estimate: ChirpEstimate, focus: Span) -> bool:
    """Return whether the dechirped entries vary significantly more in phase with their mean than in quadrature to it.

    Sign flips from a cover code cause that, while noise is equally strong in both directions.
    """
    z = estimate.dechirped[focus.indices]
    z = z * z.sum().conjugate()
    excess = (z.real.var() - z.imag.var()) * sqrt(focus.size)
    return bool(excess > _IN_PHASE_SIGMAS * z.var() + ROUNDING_FLOOR * energy(z))


def spans_to_search(y: Complex) -> list[Span]:
    """Return the ranges of y to search for a sequence: the range where its power is high, and perhaps all of y too.

    All of y is added if the weaker part still contains a chirp, and so is a fade and not a guard band. It is returned
    alone if the strong range is too short.
    """
    whole, occupied, rest = Span(0, len(y)), occupied_span(y), y.copy()
    rest[occupied.indices] = 0
    if occupied.size < MIN_ENTRIES:
        return [whole]
    return [occupied, whole] if energy(rest) > _MAX_GUARD_ENERGY * energy(y) and shows_a_chirp(rest) else [occupied]


def _fits_in_span(y: Complex, layout: Layout, entries: Complex, focus: Span, settings: SearchSettings) -> Iterator[Fit]:
    """Yield every plausible fit of a sequence to `entries`, starting from their range `focus`.

    `entries` are the samples or subcarriers y, as `layout` maps them to sequence positions. A plain chirp is fitted
    first. How much of the energy it explains decides which other models are tried.
    """
    estimate = find_chirp(layout, entries, focus)
    is_strong = estimate.path_energy > _STRONG_CHIRP_SHARE * energy(entries[estimate.span.indices])
    if is_strong and estimate.span.size >= NEARLY_ALL * focus.size:
        focus = estimate.span
    y_focus = entries[focus.indices]
    share, is_dominant = estimate.path_energy / energy(y_focus), _chirp_dominates(estimate, focus)
    chirp = None if estimate.is_noise_like else fit_chirp(estimate, settings.length)
    if chirp:
        yield chirp
    is_short_and_flat = focus.size <= _SHORT_SPAN and _is_flat(y_focus)
    is_noise = estimate.is_noise_like and not is_short_and_flat
    if is_noise and settings.is_thorough:
        is_noise = not shows_a_chirp(y_focus)
    may_have_a_gap = not is_noise and (settings.is_thorough or share > _HALF_CHIRP_SHARE or is_short_and_flat)
    if may_have_a_gap and not layout.is_held and share < 1 - ROUNDING_FLOOR:
        yield from _chirp_fits_with_gap(y, estimate, focus, is_dominant, settings.length)
    if settings.chirps_only:
        return
    if settings.is_thorough and share < _STRONG_CHIRP_SHARE:
        yield from fit_matched_filters(layout, entries, focus, settings.length)
    if is_dominant:
        # The cover code + + − − is itself a chirp, so the product looks like a plain chirp of twice the length.
        looks_doubled = bool(chirp and chirp.params.length > 2 * NEARLY_ALL * focus.size)
        may_be_covered = looks_doubled or _has_in_phase_errors(estimate, focus)
    else:
        may_be_covered = not is_noise or (focus.size > _SHORT_SPAN and shows_a_chirp(y_focus * y_focus))
    if may_be_covered:
        yield from fit_covered(layout, entries, focus, estimate.rate, settings.length)
    yield from _code_fits(layout, entries, focus, _code_lengths(entries, focus, settings.length, chirp), settings)
    if not layout.is_held and (not is_dominant or (chirp and chirp.echoes)) and _is_flat(y_focus):
        yield from _code_fits_with_gap(y, layout, focus, settings)


def fit_sequences(y: Complex, layouts: list[Layout], settings: SearchSettings, focus: Span | None = None) -> list[Fit]:
    """Return every plausible fit of a sequence to y, a vector of samples or subcarriers.

    Each of the `layouts`, which map y's positions to the sequence's entries, is tried, and so is a comb (every second,
    third, … position) if the power lies on one. `focus` is the range of positions to start from. Without one, the
    search starts from the range where the power is high.
    """
    combs = [find_comb_layout(y, layout) for layout in layouts if layout.step == 1]
    fits: list[Fit] = []
    for layout in (*layouts, *filter(None, combs)):
        layout = replace(layout, cost=layout.cost + settings.cost)
        entries = layout.gather(y)
        for span in [layout.entries_in(focus)] if focus else spans_to_search(entries):
            if span.size >= MIN_ENTRIES and entries[span.indices].any():
                fits += _fits_in_span(y, layout, entries, span, settings)
    return fits
