"""Every explanation of a signal that is taken whole: as samples, or as a symbol of a likely FFT size."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Complex
from ..dsp import ROUNDING_FLOOR, autocorrelation_power, energy
from ..estimation.chirp_rate import shows_a_chirp
from ..estimation.multipath_model import Hypothesis, SymbolWindow, best_hypothesis, time_domain_hypothesis
from ..estimation.search import SearchSettings, fit_sequences, repetition_lags, spans_to_search
from ..estimation.zadoff_chu import fit_tones
from ..framing.edges import NEARLY_ALL, Span, occupied_span
from ..framing.layouts import Layout, find_oversampled_layout, find_wrapped_layout, in_order_layout
from ..framing.ofdm import (
    MIN_GUESSED_FFT_SIZE,
    prefer_shaped_pulses,
    rough_chirp_energy,
    shaped_burst_window,
    subcarriers,
    symbol_hypotheses,
)
from .cancellation import Detections, detect_sequences
from .false_alarm import prior_cost
from .triggers import symbol_triggers

_PEAK_RATIO = 16
"""Tones are fitted if one bin has this many times the mean power."""

_MAX_SAMPLES_TO_GUESS = 2**16
"""FFT sizes are guessed in signals of up to so many samples."""

_COMMON_FFT_SIZES = [size for power in range(15, 3, -1) for size in (3 * 2 ** (power - 1), 2**power)]

_MAX_GUESSES, _MIN_ROUGH_ENERGY = 4, 0.4
"""So many guessed FFT sizes are searched in full, of those whose rough fit has this share of the best one's energy.
Half a subcarrier of offset leaves 0.4."""

_CONCLUSIVE_SCORE, _NULL_PEAK_RATIO = 10, 12
"""A score that leaves no doubt of a sequence, and the power of one bin, over the mean, that is no noise."""

_NEARLY_EXACT_CORRELATION, _FAIR_CORRELATION = 0.995, 0.6
"""A chirp under a wrong FFT size, or taken for held samples, correlates less well than the first. A trace that is
faint enough to hide its guard band correlates less well than the second."""

_OWN_SIZE_COST, _GUESS_COST = prior_cost(0.5), 3.0
"""The signal's own length has half the weight of the FFT sizes, and about ten guesses share the rest."""


def time_domain_hypotheses(signal: Complex, sought: SearchSettings, focus: Span | None = None) -> list[Hypothesis]:
    """Return what the samples themselves may be. With a `focus`, they lie in order, one to an entry."""
    if focus and not sought.chirps_only:
        quick = time_domain_hypotheses(signal, replace(sought, chirps_only=True), focus)
        best = best_hypothesis(quick)
        if best and best.is_plain_to_see:
            return quick
    layouts: list[Layout | None] = [in_order_layout(len(signal))]
    if focus is None:
        layouts += [find_wrapped_layout(signal), None if sought.chirps_only else find_oversampled_layout(signal)]
    fits = fit_sequences(signal, [layout for layout in layouts if layout], sought, focus)
    if abs(np.fft.fft(signal)).max() ** 2 > min(_PEAK_RATIO, len(signal) / 4) * energy(signal):
        fits.append(fit_tones(in_order_layout(len(signal)), signal))
    return [time_domain_hypothesis(signal, fit) for fit in fits]


def oversampled_hypotheses(signal: Complex, sought: SearchSettings, focus: Span) -> list[Hypothesis]:
    """Return what some samples may be, with each entry held for several."""
    inside = np.zeros_like(signal)
    inside[focus.places] = signal[focus.places]
    layout = find_oversampled_layout(inside) if inside.any() else None
    return (
        [time_domain_hypothesis(signal, fit) for fit in fit_sequences(signal, [layout], sought, focus)]
        if layout
        else []
    )


def _duplicates_time_domain(one: Hypothesis) -> bool:
    """A chirp on all the subcarriers is its dual in the samples, and is left to them.

    A null at the highest frequency is the exception: it is the DFT of a sequence whose centre was zeroed.
    """
    fit, size = one.fit, one.symbol.size if one.symbol else 0
    if fit.pattern.rate is None or fit.cover or fit.pattern.length * fit.layout.step != size:
        return False
    return fit.zeroed is None or fit.layout.place_of(fit.span.first + fit.zeroed) not in (0, size - 1)


def _sizes_from_prefixes(burst: Complex) -> Iterator[int]:
    """Yield each usual size at which a burst of several symbols repeats itself more than at the lags round it."""
    products = autocorrelation_power(burst)
    for size in _COMMON_FFT_SIZES:
        around = products[size - size // 8 : size + size // 8]
        if 2 * size < len(burst) and products[size] == around.max() > _PEAK_RATIO * np.median(around):
            yield size


def _guess_fft_sizes(signal: Complex) -> list[int]:
    """Return the FFT sizes that a prefix suggests, the usual ones and a burst's length; the likeliest first."""
    count = len(signal)
    busy = spans_to_search(signal)[-1]
    burst = busy.size
    usual = [size for size in _COMMON_FFT_SIZES if burst / 4 < size < burst / NEARLY_ALL]
    in_a_train = sorted(_sizes_from_prefixes(signal[busy.places]), reverse=True)
    prefixed = repetition_lags(signal[busy.places], 1, is_prefix=True) + repetition_lags(signal, 1, is_prefix=True)
    sizes = [*in_a_train, *prefixed, *usual[:2], burst, *repetition_lags(signal[busy.places], 2), *usual]
    return [size for size in dict.fromkeys(sizes) if MIN_GUESSED_FFT_SIZE <= size < count]


def _window_with_guard_band(signal: Complex, sizes: list[int]) -> SymbolWindow | None:
    """Return the window whose subcarriers have the emptiest guard band. A code there sets off no trigger."""
    options, stop = [], spans_to_search(signal)[-1].stop
    for size in sizes[:_MAX_GUESSES]:
        first = max(0, stop - size)
        bins = subcarriers(signal[first : first + size], size)
        if bins.any() and (band := occupied_span(bins)).size <= NEARLY_ALL * size:
            options.append((energy(bins[band.places]) / energy(bins), SymbolWindow(first, size)))
    share, symbol = max(options, default=(0, None))
    return symbol if share > NEARLY_ALL else None


def _guessed_size_hypotheses(signal: Complex, sought: SearchSettings) -> Iterator[Hypothesis]:
    """A chirp on subcarriers is nearly one under other sizes too, so each is fitted roughly before any is in full."""
    starts: list[tuple[float, SymbolWindow, Span | None]] = []
    sizes = _guess_fft_sizes(signal)
    for size in sizes:
        if triggers := symbol_triggers(signal, size, sought.length):
            _, first, band, _ = max(triggers, key=lambda one: one.strength)
            starts.append((rough_chirp_energy(signal, SymbolWindow(first, size)), SymbolWindow(first, size), band))
    if burst := shaped_burst_window(signal):
        strength, symbol = burst
        if all(strength > other for other, _, _ in starts):
            starts.insert(0, (strength, symbol, None))
    guarded = _window_with_guard_band(signal, sizes)
    if guarded and all(guarded.size != other.size for _, other, _ in starts):
        starts.append((np.inf, guarded, None))
    least = _MIN_ROUGH_ENERGY * max((strength for strength, _, _ in starts if strength < np.inf), default=0)
    chosen = [start for place, start in enumerate(starts) if start[0] >= least or not place]
    for _, symbol, band in chosen[:_MAX_GUESSES]:
        for one in symbol_hypotheses(signal, symbol, replace(sought, is_thorough=False), band):
            if one.is_whole and not _duplicates_time_domain(one):
                yield replace(one, cost=one.cost + _GUESS_COST)


def _has_guard_band(bins: Complex) -> bool:
    return occupied_span(bins).size <= NEARLY_ALL * len(bins) or find_wrapped_layout(bins) is not None


def _single_symbol_hypotheses(signal: Complex, sought: SearchSettings) -> Iterator[Hypothesis]:
    count, bins = len(signal), subcarriers(signal, len(signal))
    has_guard = _has_guard_band(bins)
    if has_guard or shows_a_chirp(bins):
        sought = replace(sought, is_thorough=sought.is_thorough and has_guard)
        for one in symbol_hypotheses(signal, SymbolWindow(0, count), sought):
            if not _duplicates_time_domain(one):
                yield replace(one, cost=one.cost + _OWN_SIZE_COST)


def _conclusive_hypothesis(found: list[Hypothesis]) -> Hypothesis | None:
    """Return the best explanation if it is nearly exact, or if the signal has no guard band, as a symbol would."""
    best = best_hypothesis(found)
    if best is None or best.fit.pattern.family == "tone" or best.fit.pattern.length < MIN_GUESSED_FFT_SIZE:
        return None
    fills_band = not _has_guard_band(subcarriers(best.signal, len(best.signal)))
    is_sure = best.fit.correlation > _NEARLY_EXACT_CORRELATION or (
        fills_band and not best.symbol and best.fit.layout.step == 1 and best.fit.correlation > _FAIR_CORRELATION
    )
    fills_time = best.extent.size > NEARLY_ALL * spans_to_search(best.signal)[-1].size
    return best if is_sure and fills_time and best.score > _CONCLUSIVE_SCORE and (best.is_whole or fills_band) else None


def _has_null_subcarrier(best: Hypothesis) -> bool:
    """Say whether one subcarrier is all that a sequence in the samples gets wrong."""
    left = np.abs(np.fft.fft(best.signal - best.waveform)) ** 2
    return bool(left.max() > _NULL_PEAK_RATIO * left.mean() + ROUNDING_FLOOR * energy(best.signal))


def _whole_signal_hypotheses(signal: Complex, sought: SearchSettings) -> list[Hypothesis]:
    """Return what a signal may be, as samples or as a symbol. Likely FFT sizes are tried."""
    found = time_domain_hypotheses(signal, sought)
    if len(signal) < MIN_GUESSED_FFT_SIZE:
        return found
    if (best := _conclusive_hypothesis(found)) is None or _has_null_subcarrier(best):
        found += _single_symbol_hypotheses(signal, sought)
    if len(signal) <= _MAX_SAMPLES_TO_GUESS and not _conclusive_hypothesis(found):
        found += _guessed_size_hypotheses(signal, sought)
    return prefer_shaped_pulses(found, sought)


def detect_in_whole_signal(signal: Complex, sought: SearchSettings) -> Detections:
    """Return the `detect_sequences` of a signal that is taken whole. What the first leaves is searched if it shows a
    chirp.
    """

    def search(left: Complex, is_first: bool) -> list[Hypothesis]:
        if is_first:
            return _whole_signal_hypotheses(left, sought)
        is_worth_it = len(left) > MIN_GUESSED_FFT_SIZE and shows_a_chirp(left, np.fft.fft(left))
        return _whole_signal_hypotheses(left, replace(sought, is_thorough=False)) if is_worth_it else []

    return detect_sequences(signal, search)
