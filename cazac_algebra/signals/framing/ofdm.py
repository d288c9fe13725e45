"""A sequence on the subcarriers of an inverse FFT: finding the window, the carrier's offset, and any prefix."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache
from math import log, sqrt, tau
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex
from ...core.tolerances import TINY
from ..detection.false_alarm import prior_cost
from ..dsp import OVERSAMPLING, ROUNDING_FLOOR, centred, energy, prefix_sums, refine_frequency, tone
from ..estimation.chirp_rate import fft
from ..estimation.multipath_model import TIME_DOMAIN_PRIOR, Fit, Hypothesis, SymbolWindow, best_hypothesis
from ..estimation.search import SearchSettings, fit_sequences, spans_to_search
from ..estimation.zadoff_chu import find_chirp
from .edges import NEARLY_ALL, Span, max_sum_span, max_sum_window, occupied_span, span_cost
from .layouts import Layout, find_wrapped_layout, in_order_layout, wrapped_layout

_ALIGNMENT_ROUNDS = 3
"""Rounds of moving the window and the offset, and fitting again."""

_COARSE_OFFSETS = np.arange(-2, 3) / 4
"""The carrier offsets, in subcarriers, from the best of which a parabola climbs."""

_INTERPOLATION_STEPS = 3
"""Each parabola is an eighth as wide as the last."""

_OFFSET_COST = 4.0
"""The cost of a carrier offset: about the logarithm of how many can be told apart near the threshold."""

_PREFIX_THRESHOLD, _PREFIX_DIVISORS = 12.0, (4, 8, 16, 32)
"""A prefix is sought over these fractions of a symbol, and must correlate so many times as well as noise does."""

_MOVED_WINDOW_ALLOWANCE = 4.0
"""A window that has moved inside its symbol is kept even if noise lowers its score by this much."""

_MIN_SYMBOL_SHARE = 0.97
"""A window that holds less than this share of a symbol is moved."""


@lru_cache(maxsize=4)
def _chirp_z(size: float) -> Any:
    from scipy.signal import CZT

    count = round(size)
    return CZT(count, count, np.exp(-1j * tau / size), np.exp(-1j * tau * (count // 2) / size))


def subcarriers(windows: NDArray[Any], size: float) -> NDArray[Any]:
    """Return the subcarriers of each window of round(size) samples, the lowest frequency first. Energy is kept."""
    if size == round(size):
        return np.asarray(np.fft.fftshift(fft(windows), -1) / sqrt(size))
    return np.asarray((_chirp_z(size)(windows) / sqrt(size)).astype(windows.dtype))


def _synthesise(bins: Complex, symbol: SymbolWindow, count: int) -> Complex:
    """Return the samples of some subcarriers, carried on both sides of the window over a whole signal."""
    times = np.arange(count) - symbol.first
    samples: NDArray[Any]
    if symbol.size == len(bins):
        samples = np.fft.ifft(np.fft.ifftshift(bins), norm="ortho")[times % len(bins)]
    else:
        from scipy.signal import czt

        turn = tau / symbol.size
        samples = czt(bins, count, np.exp(1j * turn), np.exp(1j * turn * symbol.first)) / sqrt(symbol.size)
        samples *= np.exp(-1j * turn * (len(bins) // 2) * times)
    return np.asarray(samples * np.exp(1j * tau * symbol.offset / symbol.size * times))


def _window_samples(signal: Complex, symbol: SymbolWindow) -> Complex:
    count = round(symbol.size)
    samples = signal[symbol.first : symbol.first + count]
    return np.pad(samples, (0, count - len(samples))) * tone(-symbol.offset / symbol.size, count)


@lru_cache(maxsize=8)
def _timing_filters(count: int) -> Complex:
    """Return the filters of the frequencies within a bin of 0."""
    return np.array([tone(-step / (OVERSAMPLING * count), count) for step in range(-OVERSAMPLING, OVERSAMPLING + 1)])


def _path_energy(signal: Complex, symbol: SymbolWindow, fit: Fit) -> float:
    """Return the energy of a fit's strongest path in a window, with its timing free."""
    z = (
        fit.layout.gather(subcarriers(_window_samples(signal, symbol), symbol.size))[fit.span.places]
        * fit.template.conj()
    )
    near = np.arange(-OVERSAMPLING, OVERSAMPLING + 1) / (OVERSAMPLING * len(z))
    frequency = refine_frequency(z, float(near[np.abs(_timing_filters(len(z)) @ z).argmax()]))
    return float(abs(np.vdot(tone(frequency, len(z)), z)) ** 2 / energy(fit.template))


def _carrier_offset(signal: Complex, symbol: SymbolWindow, fit: Fit) -> float:
    """Return the offset at which a fit is strongest; or none, or the window's own, if that is nearly as good."""

    @cache
    def height(offset: float) -> float:
        return _path_energy(signal, symbol._replace(offset=offset), fit)

    heights = {symbol.offset + step: height(symbol.offset + step) for step in _COARSE_OFFSETS.tolist()}
    best, step = max(heights, key=heights.__getitem__), float(_COARSE_OFFSETS[1] - _COARSE_OFFSETS[0])
    for _ in range(_INTERPOLATION_STEPS):
        below, at, above = (height(best + side * step) for side in (-1, 0, 1))
        if below + above < 2 * at:
            best += float(np.clip((above - below) / (2 * (2 * at - above - below)), -1, 1)) * step
        step /= 8
    peak, total = height(best), energy(fit.y)
    noise = max(total - peak, ROUNDING_FLOOR * total) / len(fit.y)
    if peak - height(0.0) <= _OFFSET_COST * noise:
        return 0.0
    return best if peak - heights[symbol.offset] > _OFFSET_COST * noise else symbol.offset


def symbol_hypothesis(signal: Complex, symbol: SymbolWindow, fit: Fit) -> Hypothesis:
    """Follow a fit of a window's subcarriers through the signal, to where its symbol starts and ends."""
    count, size = len(signal), min(round(symbol.size), len(signal))
    waveform = _synthesise(fit.layout.spread(fit.model, fit.span), symbol, count)
    inside = slice(symbol.first, symbol.first + size)
    noise = (energy((signal - waveform)[inside]) + ROUNDING_FLOOR * energy(signal[inside])) / size
    gains = (np.abs(signal) ** 2 - np.abs(signal - waveform) ** 2) / noise
    options = {max_sum_window(gains, size): log(count - size + 1), Span(0, count): 1.0}
    options.setdefault(max_sum_span(gains), 1 + 2 * log(count))
    extent = max(options, key=lambda span: gains[span.places].sum() - options[span])
    waveform[: extent.first] = waveform[extent.stop :] = 0
    # Any window inside the extent would do, so the choice of the window is part of that of the extent.
    cost = (
        prior_cost(1 - TIME_DOMAIN_PRIOR) + span_cost(extent, count, size) + (_OFFSET_COST if symbol.offset else log(2))
    )
    return Hypothesis(signal, fit, waveform, extent, cost, symbol)


def _subcarrier_layouts(bins: Complex) -> list[Layout]:
    """The band lies round zero frequency, or wraps round the highest one, or fills the FFT from bin 0 on."""
    count = len(bins)
    if wrapped := find_wrapped_layout(bins):
        return [wrapped]
    is_full = occupied_span(bins).size > NEARLY_ALL * count
    return [in_order_layout(count), wrapped_layout(count, count // 2)] if is_full else [in_order_layout(count)]


def _window_hypotheses(
    signal: Complex, symbol: SymbolWindow, sought: SearchSettings, band: Span | None
) -> list[Hypothesis]:
    bins = subcarriers(_window_samples(signal, symbol), symbol.size)
    if not bins.any():
        return []
    fits = fit_sequences(bins, [in_order_layout(len(bins))] if band else _subcarrier_layouts(bins), sought, band)
    return sorted((symbol_hypothesis(signal, symbol, fit) for fit in fits), key=lambda one: -one.score)


def rough_chirp_energy(signal: Complex, symbol: SymbolWindow) -> float:
    """Return the energy of the strongest chirp on a window's subcarriers, with no length put to it and no offset."""
    bins = subcarriers(_window_samples(signal, symbol), symbol.size)
    layout = _subcarrier_layouts(bins)[0]
    entries = layout.gather(bins)
    return find_chirp(layout, entries, spans_to_search(entries)[-1]).strength


def _window_from_prefix(signal: Complex, symbol: SymbolWindow) -> list[SymbolWindow]:
    """Return the window nearby that a cyclic prefix shows, with the offset that it shows through any channel."""
    size = round(symbol.size)
    low, high = max(0, symbol.first - size // 2), min(len(signal) - size, symbol.first + size // 2)
    products = signal[low + size : high + size] * signal[low : max(low, high)].conj() if high > low else signal[:0]
    sums, powers, options = prefix_sums(products), prefix_sums(np.abs(products) ** 2), [(_PREFIX_THRESHOLD, 0, 0j)]
    for count in {min(size // share, len(products)) for share in _PREFIX_DIVISORS} - {0}:
        totals = sums[count:] - sums[:-count]
        scores = np.abs(totals) ** 2 / (powers[count:] - powers[:-count] + ROUNDING_FLOOR * powers[-1] + TINY)
        best = int(scores.argmax())
        options.append((float(scores[best]), low + best + count // 2, complex(totals[best])))
    _, first, total = max(options, key=lambda option: option[0])
    return [SymbolWindow(first, symbol.size, float(np.angle(total)) / tau)] if total else []


def _next_windows(best: Hypothesis, symbol: SymbolWindow) -> list[SymbolWindow]:
    """Return where to look again. A symbol that seems short was cut by one edge of the window or by the other."""
    size, extent, count = round(symbol.size), best.extent, len(best.signal)
    if Span(symbol.first, symbol.first + size).shared(extent) >= min(size, count):
        offset = _carrier_offset(best.signal, symbol, best.fit)
        return [symbol._replace(offset=offset)] if offset != symbol.offset else []
    firsts = [extent.first, extent.stop - size]
    if extent.size >= _MIN_SYMBOL_SHARE * size:
        firsts = [(extent.first + extent.stop - size) // 2]
    moved = [symbol._replace(first=first) for first in sorted({max(0, min(first, count - size)) for first in firsts})]
    return [
        one._replace(offset=_carrier_offset(best.signal, one, _fit_in_moved_window(best.fit, symbol, one)))
        for one in moved
    ]


def _fit_in_moved_window(fit: Fit, old: SymbolWindow, new: SymbolWindow) -> Fit:
    """Return a fit as another window of the same symbol sees it."""
    turns = (new.first - old.first) * fit.layout.step / old.size
    return replace(fit, template=fit.template * tone(turns, fit.span.size))


def _top_score(ranked: list[Hypothesis]) -> float:
    return ranked[0].score if ranked else -np.inf


def _align_window(
    signal: Complex, starts: list[SymbolWindow], sought: SearchSettings, band: Span | None
) -> list[Hypothesis]:
    """Return the explanations of the best window that some starts lead to."""
    found: list[Hypothesis] = []
    tried = set(starts)
    for window in starts:
        found = max(found, _window_hypotheses(signal, window, sought, band), key=_top_score)
        if found and found[0].is_plain_to_see:
            break
    for _ in range(_ALIGNMENT_ROUNDS):
        if _top_score(found) < 0 or found[0].is_pulse:
            break
        best = found[0]
        assert best.symbol is not None
        for window in sorted(set(_next_windows(best, best.symbol)) - tried):
            tried.add(window)
            again = _window_hypotheses(signal, window, sought, band)
            allowance = 0 if window.first == best.symbol.first else _MOVED_WINDOW_ALLOWANCE
            if _top_score(again) > found[0].score - allowance:
                found = again
        if found[0] is best:
            break
    return found


def symbol_hypotheses(
    signal: Complex, symbol: SymbolWindow, sought: SearchSettings, band: Span | None = None
) -> list[Hypothesis]:
    """Return what may lie on the subcarriers of a symbol near a window. `band` is where to start looking.

    Chirps are quick, and are tried first. Even the trace of one shows where the window belongs.
    """
    starts = [*_window_from_prefix(signal, symbol), symbol]
    quick = _align_window(signal, starts, replace(sought, chirps_only=True), band)
    if _top_score(quick) > 0 and quick[0].is_pulse:
        return []
    quick = [one for one in quick if not one.is_pulse]
    if sought.chirps_only or (quick and quick[0].is_plain_to_see):
        return quick
    if _top_score(quick) > 0 and quick[0].symbol:
        # A code in steps passes for a chirp with echoes, and draws the window and the offset away from its own.
        starts = [quick[0].symbol, *starts[:1]] if quick[0].fit.echoes else [quick[0].symbol]
    return max([one for one in _align_window(signal, starts, sought, band) if not one.is_pulse], quick, key=_top_score)


# Chips that are shaped pulses. They are a symbol whose spectrum tapers, and goes on past one period.


MIN_GUESSED_FFT_SIZE = 16
"""FFT sizes are guessed from here up."""

_PULSE_TAIL_CHIPS, _MAX_PULSE_TAIL = 3, 48
"""The size of a burst is sought within so many chips of its busy span, and so many samples."""

_MAX_SAMPLES_PER_PULSE = 32
"""The most samples a chip that are tried."""

_TAPER_POWER = 0.5
"""Both ends of a tapered spectrum have less than this share of its mean power."""

_MIN_PULSE_SCORE_RATIO = 0.95
"""A taper blurs the span, and so the score. A whole number of samples a chip wins if it keeps this share of that."""


def shaped_burst_window(signal: Complex) -> tuple[float, SymbolWindow] | None:
    """Return the strongest window in the middle of a burst of shaped pulses, whose tails blur its size."""
    burst, band = spans_to_search(signal)[0], occupied_span(subcarriers(signal, len(signal)))
    if burst.size == len(signal) or band.size > NEARLY_ALL * len(signal):
        return None
    reach = min(round(_PULSE_TAIL_CHIPS * len(signal) / band.size), _MAX_PULSE_TAIL)
    sizes = range(max(MIN_GUESSED_FFT_SIZE, burst.size - reach), min(len(signal), burst.size + reach + 1))
    windows = [
        SymbolWindow(max(0, min((burst.first + burst.stop - size) // 2, len(signal) - size)), size) for size in sizes
    ]
    return max(((rough_chirp_energy(signal, window), window) for window in windows), default=None)


def _is_tapered(fit: Fit) -> bool:
    power, end = np.abs(fit.y) ** 2, max(1, len(fit.y) // 16)
    return bool(max(power[:end].mean(), power[-end:].mean()) < _TAPER_POWER * power.mean())


def _integer_oversampling_hypotheses(
    best: Hypothesis, symbol: SymbolWindow, rate: float, sought: SearchSettings
) -> Iterator[Hypothesis]:
    """Try each sequence that has the rate, and fills the symbol at a whole number of samples a chip."""
    length, seen, count = best.fit.pattern.length, best.fit.span.size, len(best.signal)
    for step in range(2, _MAX_SAMPLES_PER_PULSE + 1):
        n = length if abs(symbol.size / step - length) < 1 else round(symbol.size / step)
        is_another = (n, n * step) != (length, symbol.size) and sought.length in (None, n)
        if is_another and abs(centred(rate * n)) < 2 * n / seen**2 and seen / 2 < n < seen and n * step <= count:
            window = SymbolWindow(min(symbol.first, count - n * step), n * step)
            yield from symbol_hypotheses(best.signal, window, replace(sought, length=n, is_thorough=False))


def prefer_shaped_pulses(found: list[Hypothesis], sought: SearchSettings) -> list[Hypothesis]:
    """Return some explanations, or in their place those of shaped pulses, if the best one is of a tapered symbol."""
    best = best_hypothesis(found)
    if best is None or best.symbol is None or best.fit.pattern.rate is None or not _is_tapered(best.fit):
        return found
    pulses = _integer_oversampling_hypotheses(best, best.symbol, best.fit.pattern.rate, sought)
    return [one for one in pulses if one.score > _MIN_PULSE_SCORE_RATIO * best.score > 0] or found
