"""Analysing a signal in one piece, with no scan: in the time domain, and as an OFDM symbol of a guessed FFT size."""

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
"""The power ratio at which a peak stands out from its background.

Tones are fitted if an FFT bin exceeds the mean bin by this ratio. A lag suggests an FFT size if its squared
autocorrelation exceeds the median of the nearby lags by this ratio.
"""

_MAX_SAMPLES_TO_GUESS = 2**16
"""The OFDM FFT size is guessed only for signals with at most this number of samples."""

_COMMON_FFT_SIZES = [size for power in range(15, 3, -1) for size in (3 * 2 ** (power - 1), 2**power)]
"""The FFT sizes that OFDM systems usually have, the largest first: powers of two, and 1.5 times those."""

_MAX_GUESSES, _MIN_ROUGH_ENERGY = 4, 0.4
"""At most _MAX_GUESSES guessed FFT sizes get a full search. Each size first gets a quick chirp fit, and qualifies if
that explains at least _MIN_ROUGH_ENERGY times as much energy as the best size's does.

A carrier offset of half a subcarrier reduces the energy to 0.4 of its value.
"""

_CONCLUSIVE_SCORE = 10
"""The score that the best fit so far must exceed, among other conditions, for no more OFDM FFT sizes to be tried.

A score is the log-likelihood ratio against noise, minus the description length, in nats.
"""

_NULL_PEAK_RATIO = 12
"""In a time-domain fit's residual, an FFT bin with over this multiple of the mean power suggests a null subcarrier.

The signal is then also tried as one OFDM symbol, however good that fit was.
"""

_NEARLY_EXACT_CORRELATION, _FAIR_CORRELATION = 0.995, 0.6
"""The correlations with the signal above which the best-fitting sequence may be accepted without trying more FFT sizes.

The lower value applies to a time-domain fit of a signal whose spectrum has no guard band, and the higher one otherwise.
A chirp analysed with a wrong FFT size, or mistaken for oversampled chips, stays below the higher value. An OFDM symbol
so noisy that its guard band is hidden stays below the lower value in the time domain.
"""

_OWN_SIZE_COST, _GUESS_COST = prior_cost(0.5), 3.0
"""The penalties, −log(prior) in nats, on a sequence found on OFDM subcarriers when the FFT size was not given.

The first applies if the FFT size is the signal's own length (prior 1/2). The second applies to a guessed size (prior
about 1/20, since some ten guesses share the rest).
"""


def time_domain_hypotheses(signal: Complex, settings: SearchSettings, focus: Span | None = None) -> list[Hypothesis]:
    """Return candidate sequences, and perhaps pure tones, fitted directly to the signal's time-domain samples.

    Without a `focus`, the sequence may also wrap around the signal's end or be oversampled. With one, the search starts
    from that range of samples, and assumes that the entries are consecutive samples or evenly spaced ones (a comb).
    """
    if focus and not settings.chirps_only:
        quick = time_domain_hypotheses(signal, replace(settings, chirps_only=True), focus)
        best = best_hypothesis(quick)
        if best and best.is_unambiguous:
            return quick
    layouts: list[Layout | None] = [in_order_layout(len(signal))]
    if focus is None:
        layouts += [find_wrapped_layout(signal), None if settings.chirps_only else find_oversampled_layout(signal)]
    fits = fit_sequences(signal, [layout for layout in layouts if layout], settings, focus)
    if abs(np.fft.fft(signal)).max() ** 2 > min(_PEAK_RATIO, len(signal) / 4) * energy(signal):
        fits.append(fit_tones(in_order_layout(len(signal)), signal))
    return [time_domain_hypothesis(signal, fit) for fit in fits]


def _duplicates_time_domain(hypothesis: Hypothesis) -> bool:
    """Return whether a sequence fitted to OFDM subcarriers is one that the time-domain search finds too, so is dropped.

    A chirp that fills every subcarrier is also a chirp in the time domain. The exception is one with a null at the
    highest frequency, which is the DFT of a sequence whose centre was zeroed.
    """
    fit, size = hypothesis.fit, hypothesis.symbol.size if hypothesis.symbol else 0
    if fit.params.rate is None or fit.cover or fit.params.length * fit.layout.step != size:
        return False
    return fit.zeroed is None or fit.layout.position_of(fit.span.first + fit.zeroed) not in (0, size - 1)


def _sizes_from_prefixes(burst: Complex) -> Iterator[int]:
    """Yield the common FFT sizes, largest first, at which cyclic prefixes give a burst an autocorrelation peak."""
    products = autocorrelation_power(burst)
    for size in _COMMON_FFT_SIZES:
        around = products[size - size // 8 : size + size // 8]
        if 2 * size < len(burst) and products[size] == around.max() > _PEAK_RATIO * np.median(around):
            yield size


def _guess_fft_sizes(signal: Complex) -> list[int]:
    """Return the candidate FFT sizes for a signal, the likeliest first.

    They are the lags at which a cyclic prefix or a period repeats, the common sizes that suit the burst's length, and
    that length itself.
    """
    burst = signal[spans_to_search(signal)[-1].indices]
    common = [size for size in _COMMON_FFT_SIZES if len(burst) / 4 < size < len(burst) / NEARLY_ALL]
    prefix_lags = repetition_lags(burst, 1, is_prefix=True) + repetition_lags(signal, 1, is_prefix=True)
    sizes = [*_sizes_from_prefixes(burst), *prefix_lags, *common[:2], len(burst), *repetition_lags(burst, 2), *common]
    return [size for size in dict.fromkeys(sizes) if MIN_GUESSED_FFT_SIZE <= size < len(signal)]


def _window_with_guard_band(signal: Complex, sizes: list[int]) -> SymbolWindow | None:
    """Return the FFT window, among the first few `sizes`, whose spectrum has the emptiest guard band; or None.

    Each window ends where the burst ends. This finds an OFDM symbol that carries a sequence other than a chirp, which
    the quick test for a chirp misses.
    """
    options, stop = [], spans_to_search(signal)[-1].stop
    for size in sizes[:_MAX_GUESSES]:
        first = max(0, stop - size)
        bins = subcarriers(signal[first : first + size], size)
        if bins.any() and (band := occupied_span(bins)).size <= NEARLY_ALL * size:
            options.append((energy(bins[band.indices]) / energy(bins), SymbolWindow(first, size)))
    share, symbol = max(options, default=(0, None))
    return symbol if share > NEARLY_ALL else None


def _guessed_size_hypotheses(signal: Complex, settings: SearchSettings) -> Iterator[Hypothesis]:
    """Guess the OFDM FFT size, and yield the candidate sequences that fit the subcarriers under each promising guess.

    Only fits that cover nearly a whole period are kept. A chirp on subcarriers still resembles a chirp under a wrong
    FFT size, so the quick test for a chirp cannot choose the size. Every size that passes it gets a rough fit, and only
    the strongest get a full search.
    """
    starts: list[tuple[float, SymbolWindow, Span | None]] = []
    sizes = _guess_fft_sizes(signal)
    for size in sizes:
        if triggers := symbol_triggers(signal, size, settings.length):
            _, first, band, _ = max(triggers, key=lambda trigger: trigger.strength)
            starts.append((rough_chirp_energy(signal, SymbolWindow(first, size)), SymbolWindow(first, size), band))
    if burst := shaped_burst_window(signal):
        strength, symbol = burst
        if all(strength > other for other, _, _ in starts):
            starts.insert(0, (strength, symbol, None))
    guarded = _window_with_guard_band(signal, sizes)
    if guarded and all(guarded.size != other.size for _, other, _ in starts):
        starts.append((np.inf, guarded, None))
    min_energy = _MIN_ROUGH_ENERGY * max((strength for strength, _, _ in starts if strength < np.inf), default=0)
    chosen = [start for index, start in enumerate(starts) if start[0] >= min_energy or not index]
    for _, symbol, band in chosen[:_MAX_GUESSES]:
        for hypothesis in symbol_hypotheses(signal, symbol, replace(settings, is_thorough=False), band):
            if hypothesis.is_complete and not _duplicates_time_domain(hypothesis):
                yield replace(hypothesis, cost=hypothesis.cost + _GUESS_COST)


def _has_guard_band(bins: Complex) -> bool:
    """Return whether a spectrum has a run of nearly empty subcarriers, at its edges or in its middle."""
    return occupied_span(bins).size <= NEARLY_ALL * len(bins) or find_wrapped_layout(bins) is not None


def _single_symbol_hypotheses(signal: Complex, settings: SearchSettings) -> Iterator[Hypothesis]:
    """Yield candidate sequences fitted to the FFT of the whole signal, taken as one OFDM symbol with no prefix.

    Nothing is tried unless that spectrum has a guard band or passes a quick test for a chirp.
    """
    count, bins = len(signal), subcarriers(signal, len(signal))
    has_guard = _has_guard_band(bins)
    if has_guard or shows_a_chirp(bins):
        settings = replace(settings, is_thorough=settings.is_thorough and has_guard)
        for hypothesis in symbol_hypotheses(signal, SymbolWindow(0, count), settings):
            if not _duplicates_time_domain(hypothesis):
                yield replace(hypothesis, cost=hypothesis.cost + _OWN_SIZE_COST)


def _conclusive_hypothesis(found: list[Hypothesis]) -> Hypothesis | None:
    """Return the best of the fitted candidate sequences if it is so good that no more FFT sizes need be tried; or None.

    It must cover the whole burst. It must also be nearly exact, or be a fair time-domain fit to a signal that lacks the
    guard band of an OFDM symbol.
    """
    best = best_hypothesis(found)
    if best is None or best.fit.params.family == "tone" or best.fit.params.length < MIN_GUESSED_FFT_SIZE:
        return None
    fills_band = not _has_guard_band(subcarriers(best.signal, len(best.signal)))
    is_full_band_in_time = fills_band and not best.symbol and best.fit.layout.step == 1
    is_convincing = best.fit.correlation > (_FAIR_CORRELATION if is_full_band_in_time else _NEARLY_EXACT_CORRELATION)
    fills_time = best.extent.size > NEARLY_ALL * spans_to_search(best.signal)[-1].size
    is_conclusive = is_convincing and fills_time and best.score > _CONCLUSIVE_SCORE and (best.is_complete or fills_band)
    return best if is_conclusive else None


def _has_null_subcarrier(best: Hypothesis) -> bool:
    """Return whether one FFT bin dominates the residual of the fit `best`, as when a subcarrier was zeroed."""
    residual = np.abs(np.fft.fft(best.signal - best.waveform)) ** 2
    return bool(residual.max() > _NULL_PEAK_RATIO * residual.mean() + ROUNDING_FLOOR * energy(best.signal))


def _whole_signal_hypotheses(signal: Complex, settings: SearchSettings) -> list[Hypothesis]:
    """Return candidate sequences fitted to a signal: in time, then as one OFDM symbol, then under guessed FFT sizes.

    A later stage is skipped once a fit is good enough to be conclusive.
    """
    found = time_domain_hypotheses(signal, settings)
    if len(signal) < MIN_GUESSED_FFT_SIZE:
        return found
    if (best := _conclusive_hypothesis(found)) is None or _has_null_subcarrier(best):
        found += _single_symbol_hypotheses(signal, settings)
    if len(signal) <= _MAX_SAMPLES_TO_GUESS and not _conclusive_hypothesis(found):
        found += _guessed_size_hypotheses(signal, settings)
    return prefer_shaped_pulses(found, settings)


def detect_in_whole_signal(signal: Complex, settings: SearchSettings) -> Detections:
    """Return the sequences in a signal that is analysed in one piece, by successive cancellation.

    After the first sequence is subtracted, the residual is searched only if it passes the quick test for a chirp.
    """

    def search(residual: Complex, is_first: bool) -> list[Hypothesis]:
        if is_first:
            return _whole_signal_hypotheses(residual, settings)
        has_chirp = len(residual) > MIN_GUESSED_FFT_SIZE and shows_a_chirp(residual, np.fft.fft(residual))
        return _whole_signal_hypotheses(residual, replace(settings, is_thorough=False)) if has_chirp else []

    return detect_sequences(signal, search)
