"""Finding a sequence on an OFDM symbol's subcarriers: the FFT window, carrier frequency offset and cyclic prefix.

A sequence sent as shaped pulses is handled here too. It is equivalent to a symbol that carries the sequence's DFT,
cyclically extended and tapered by the pulse's spectrum.
"""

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
"""The maximum number of rounds of re-estimating the FFT window and the carrier offset, and fitting the sequence again.
"""

_COARSE_OFFSETS = np.arange(-2, 3) / 4
"""The trial corrections, in subcarrier spacings, to the current estimate of an OFDM symbol's carrier frequency offset.

The best of them is then refined by parabolic interpolation.
"""

_INTERPOLATION_STEPS = 3
"""The number of parabolic interpolations that refine the carrier offset.

Each uses an eighth of the previous spacing.
"""

_OFFSET_COST = 4.0
"""The log-likelihood, in nats, that a carrier frequency offset must gain for an OFDM symbol to be fitted with one.

This is the offset's description length: about the logarithm of the number of offsets that can be resolved at the
detection threshold.
"""

_PREFIX_THRESHOLD, _PREFIX_DIVISORS = 12.0, (4, 8, 16, 32)
"""The test for a cyclic prefix.

Its squared correlation with the symbol's end must exceed _PREFIX_THRESHOLD times the mean for noise. The prefix lengths
tried are the FFT size divided by each of _PREFIX_DIVISORS.
"""

_MOVED_WINDOW_ALLOWANCE = 4.0
"""An FFT window that was re-centred on its OFDM symbol replaces the old one even if it fits worse by up to this.

The unit is nats of penalised log-likelihood. Noise alone can make the better-placed window lose that much.
"""

_MIN_SYMBOL_SHARE = 0.97
"""An OFDM symbol that appears shorter than this fraction of the FFT size is assumed to be cut by a misplaced window.

A window aligned with each of its two ends is then tried, instead of one centred on it.
"""

MIN_GUESSED_FFT_SIZE = 16
"""The smallest FFT size that is tried when the user gives none."""

_PULSE_TAIL_CHIPS, _MAX_PULSE_TAIL = 3, 48
"""How far from a pulse-shaped burst's measured length the FFT sizes that are tried on it may lie.

The pulses' tails blur the length by at most _PULSE_TAIL_CHIPS chips. The distance is also limited to _MAX_PULSE_TAIL
samples.
"""

_MAX_SAMPLES_PER_PULSE = 32
"""The largest number of samples per chip that is tried for shaped pulses."""

_TAPER_POWER = 0.5
"""A band counts as tapered by pulse shaping if both its ends have less than this fraction of its mean power."""

_MIN_PULSE_SCORE_RATIO = 0.95
"""Decides whether a chirp on a tapered band is reported as a pulse-shaped sequence with whole samples per chip.

That fit is preferred if its score (penalised log-likelihood) exceeds this fraction of the best fit's. The allowance is
needed because a tapered spectrum has no sharp edges, which makes the scores imprecise.
"""


@lru_cache(maxsize=4)
def _chirp_z(size: float) -> Any:
    """Return SciPy's chirp z-transform that gives the subcarriers for a fractional FFT size, lowest frequency first."""
    from scipy.signal import CZT

    count = round(size)
    return CZT(count, count, np.exp(-1j * tau / size), np.exp(-1j * tau * (count // 2) / size))


def subcarriers(windows: NDArray[Any], size: float) -> NDArray[Any]:
    """Return the subcarriers of each window of round(size) samples, the lowest frequency first.

    This is a shifted FFT, or a chirp z-transform if `size` is fractional. It is scaled to preserve energy.
    """
    if size == round(size):
        return np.asarray(np.fft.fftshift(fft(windows), -1) / sqrt(size))
    return np.asarray((_chirp_z(size)(windows) / sqrt(size)).astype(windows.dtype))


def _synthesise(bins: Complex, symbol: SymbolWindow, count: int) -> Complex:
    """Return `count` time-domain samples of a symbol with the subcarrier values `bins` and the window's carrier offset.

    The symbol is continued periodically on both sides of its FFT window.
    """
    times = np.arange(count) - symbol.first
    samples: NDArray[Any]
    if symbol.size == len(bins):
        samples = np.fft.ifft(np.fft.ifftshift(bins), norm="ortho")[times % len(bins)]
    else:
        from scipy.signal import czt

        omega = tau / symbol.size
        samples = czt(bins, count, np.exp(1j * omega), np.exp(1j * omega * symbol.first)) / sqrt(symbol.size)
        samples *= np.exp(-1j * omega * (len(bins) // 2) * times)
    return np.asarray(samples * np.exp(1j * tau * symbol.offset / symbol.size * times))


def _window_bins(signal: Complex, symbol: SymbolWindow) -> Complex:
    """Return the subcarriers of an FFT window, with its carrier offset removed. Samples past the signal's end are 0."""
    count = round(symbol.size)
    samples = signal[symbol.first : symbol.first + count]
    corrected = np.pad(samples, (0, count - len(samples))) * tone(-symbol.offset / symbol.size, count)
    return subcarriers(corrected, symbol.size)


@lru_cache(maxsize=8)
def _timing_filters(count: int) -> Complex:
    """Return a matrix whose rows correlate `count` entries with the tones from −1 to 1 bin, in quarter-bin steps.

    Across subcarriers, such a tone is a small timing error.
    """
    return np.array([tone(-step / (OVERSAMPLING * count), count) for step in range(-OVERSAMPLING, OVERSAMPLING + 1)])


def _path_energy(signal: Complex, symbol: SymbolWindow, fit: Fit) -> float:
    """Return the energy of a fit's strongest path in an FFT window, maximised over a small timing error."""
    z = fit.layout.gather(_window_bins(signal, symbol))[fit.span.indices] * fit.template.conj()
    near = np.arange(-OVERSAMPLING, OVERSAMPLING + 1) / (OVERSAMPLING * len(z))
    frequency = refine_frequency(z, float(near[np.abs(_timing_filters(len(z)) @ z).argmax()]))
    return float(abs(np.vdot(tone(frequency, len(z)), z)) ** 2 / energy(fit.template))


def _carrier_offset(signal: Complex, symbol: SymbolWindow, fit: Fit) -> float:
    """Return the carrier frequency offset, in subcarrier spacings, that maximises the energy of a fit's strongest path.

    The gain in log-likelihood must exceed _OFFSET_COST. If it does not over an offset of 0, the result is 0. If it does
    not over the window's current offset, that offset is kept.
    """

    @cache
    def energy_at(offset: float) -> float:
        return _path_energy(signal, symbol._replace(offset=offset), fit)

    energies = {symbol.offset + step: energy_at(symbol.offset + step) for step in _COARSE_OFFSETS.tolist()}
    best, step = max(energies, key=energies.__getitem__), float(_COARSE_OFFSETS[1] - _COARSE_OFFSETS[0])
    for _ in range(_INTERPOLATION_STEPS):
        below, at, above = (energy_at(best + side * step) for side in (-1, 0, 1))
        if below + above < 2 * at:
            best += float(np.clip((above - below) / (2 * (2 * at - above - below)), -1, 1)) * step
        step /= 8
    peak, total = energy_at(best), energy(fit.y)
    noise = max(total - peak, ROUNDING_FLOOR * total) / len(fit.y)
    if peak - energy_at(0.0) <= _OFFSET_COST * noise:
        return 0.0
    return best if peak - energies[symbol.offset] > _OFFSET_COST * noise else symbol.offset


def symbol_hypothesis(signal: Complex, symbol: SymbolWindow, fit: Fit) -> Hypothesis:
    """Convert a sequence fitted to one FFT window's subcarriers into a model of the whole signal's samples.

    The symbol's waveform is synthesised beyond the window and compared with the signal, to find where it starts and
    ends.
    """
    count, size = len(signal), min(round(symbol.size), len(signal))
    waveform = _synthesise(fit.layout.scatter(fit.model, fit.span), symbol, count)
    inside = slice(symbol.first, symbol.first + size)
    noise = (energy((signal - waveform)[inside]) + ROUNDING_FLOOR * energy(signal[inside])) / size
    llrs = (np.abs(signal) ** 2 - np.abs(signal - waveform) ** 2) / noise
    span_costs = {max_sum_window(llrs, size): log(count - size + 1), Span(0, count): 1.0}
    span_costs.setdefault(max_sum_span(llrs), 1 + 2 * log(count))
    extent = max(span_costs, key=lambda span: llrs[span.indices].sum() - span_costs[span])
    waveform[: extent.first] = waveform[extent.stop :] = 0
    # Any window inside the extent gives the same waveform, so only the extent has a cost, and the window has none.
    offset_cost = _OFFSET_COST if symbol.offset else log(2)
    cost = prior_cost(1 - TIME_DOMAIN_PRIOR) + span_cost(extent, count, size) + offset_cost
    return Hypothesis(signal, fit, waveform, extent, cost, symbol)


def _subcarrier_layouts(bins: Complex) -> list[Layout]:
    """Return the orders (layouts) in which an OFDM symbol's subcarriers may carry a sequence's entries.

    The occupied band lies around zero frequency, wraps around the Nyquist frequency, or fills the FFT from bin 0 on.
    """
    count = len(bins)
    if wrapped := find_wrapped_layout(bins):
        return [wrapped]
    is_full = occupied_span(bins).size > NEARLY_ALL * count
    return [in_order_layout(count), wrapped_layout(count, count // 2)] if is_full else [in_order_layout(count)]


def _window_hypotheses(
    signal: Complex, symbol: SymbolWindow, settings: SearchSettings, band: Span | None
) -> list[Hypothesis]:
    """Return candidate sequences fitted to the subcarriers of one fixed FFT window, the likeliest first."""
    bins = _window_bins(signal, symbol)
    if not bins.any():
        return []
    fits = fit_sequences(bins, [in_order_layout(len(bins))] if band else _subcarrier_layouts(bins), settings, band)
    return sorted((symbol_hypothesis(signal, symbol, fit) for fit in fits), key=lambda hypothesis: -hypothesis.score)


def rough_chirp_energy(signal: Complex, symbol: SymbolWindow) -> float:
    """Return the energy of the strongest chirp on a window's subcarriers, without fitting a length or an offset."""
    bins = _window_bins(signal, symbol)
    layout = _subcarrier_layouts(bins)[0]
    entries = layout.gather(bins)
    return find_chirp(layout, entries, spans_to_search(entries)[-1]).path_energy


def _window_from_prefix(signal: Complex, symbol: SymbolWindow) -> list[SymbolWindow]:
    """Locate an OFDM symbol near `symbol` by cyclic-prefix correlation. Return a list of its FFT window, or [].

    The window starts in the middle of the prefix. Its carrier offset comes from the correlation's phase, which
    multipath does not affect.
    """
    size = round(symbol.size)
    low, high = max(0, symbol.first - size // 2), min(len(signal) - size, symbol.first + size // 2)
    products = signal[low + size : high + size] * signal[low : max(low, high)].conj() if high > low else signal[:0]
    sums, powers, options = prefix_sums(products), prefix_sums(np.abs(products) ** 2), [(_PREFIX_THRESHOLD, 0, 0j)]
    for count in {min(size // divisor, len(products)) for divisor in _PREFIX_DIVISORS} - {0}:
        totals = sums[count:] - sums[:-count]
        scores = np.abs(totals) ** 2 / (powers[count:] - powers[:-count] + ROUNDING_FLOOR * powers[-1] + TINY)
        best = int(scores.argmax())
        options.append((float(scores[best]), low + best + count // 2, complex(totals[best])))
    _, first, total = max(options, key=lambda option: option[0])
    return [SymbolWindow(first, symbol.size, float(np.angle(total)) / tau)] if total else []


def _next_windows(best: Hypothesis, symbol: SymbolWindow) -> Iterator[SymbolWindow]:
    """Yield better-placed FFT windows, each with its best carrier offset, given the `best` fit in the window `symbol`.

    A window that lies inside the OFDM symbol stays where it is. Any other is centred on the symbol. If the symbol
    appears too short, the window has cut off one end of it, so a window is aligned with each end.
    """
    size, extent, count, fit = round(symbol.size), best.extent, len(best.signal), best.fit
    if Span(symbol.first, symbol.first + size).overlap(extent) >= min(size, count):
        firsts = [symbol.first]
    elif extent.size >= _MIN_SYMBOL_SHARE * size:
        firsts = [(extent.first + extent.stop - size) // 2]
    else:
        firsts = [extent.first, extent.stop - size]
    for first in {max(0, min(first, count - size)) for first in firsts}:
        # Moving the window puts a phase ramp across the subcarriers.
        ramp = tone((first - symbol.first) * fit.layout.step / symbol.size, fit.span.size)
        offset = _carrier_offset(best.signal, symbol._replace(first=first), replace(fit, template=fit.template * ramp))
        yield SymbolWindow(first, symbol.size, offset)


def _top_score(ranked: list[Hypothesis]) -> float:
    """Return the penalised log-likelihood of the first fit in a list sorted best first, or −∞ if it is empty."""
    return ranked[0].score if ranked else -np.inf


def _align_window(
    signal: Complex, starts: list[SymbolWindow], settings: SearchSettings, band: Span | None
) -> list[Hypothesis]:
    """Synchronise to an OFDM symbol, and return the candidate sequences fitted to its subcarriers, the likeliest first.

    From the best FFT window in `starts`, it alternates fitting sequences with refining the window's position and
    carrier offset.
    """
    found: list[Hypothesis] = []
    tried = set(starts)
    for window in starts:
        found = max(found, _window_hypotheses(signal, window, settings, band), key=_top_score)
        if found and found[0].is_unambiguous:
            break
    for _ in range(_ALIGNMENT_ROUNDS):
        if _top_score(found) < 0 or found[0].is_impulse:
            break
        best = found[0]
        assert best.symbol is not None
        for window in sorted(set(_next_windows(best, best.symbol)) - tried):
            tried.add(window)
            refitted = _window_hypotheses(signal, window, settings, band)
            allowance = 0 if window.first == best.symbol.first else _MOVED_WINDOW_ALLOWANCE
            if _top_score(refitted) > found[0].score - allowance:
                found = refitted
        if found[0] is best:
            break
    return found


def symbol_hypotheses(
    signal: Complex, symbol: SymbolWindow, settings: SearchSettings, band: Span | None = None
) -> list[Hypothesis]:
    """Return candidate sequences fitted to the subcarriers of an OFDM symbol near the window `symbol`, likeliest first.

    Chirps are tried first, because they are quick to fit and even a partial chirp fit shows where the window belongs.
    `band` is the range of subcarriers to start from, if one is known.
    """
    starts = [*_window_from_prefix(signal, symbol), symbol]
    chirps = _align_window(signal, starts, replace(settings, chirps_only=True), band)
    if _top_score(chirps) > 0 and chirps[0].is_impulse:
        return []
    chirps = [h for h in chirps if not h.is_impulse]
    if settings.chirps_only or (chirps and chirps[0].is_unambiguous):
        return chirps
    if _top_score(chirps) > 0 and chirps[0].symbol:
        # A stepped-frequency code resembles a chirp with echoes, and that fit biases the window and the offset.
        starts = [chirps[0].symbol, *starts[:1]] if chirps[0].fit.echoes else [chirps[0].symbol]
    return max([h for h in _align_window(signal, starts, settings, band) if not h.is_impulse], chirps, key=_top_score)


def shaped_burst_window(signal: Complex) -> tuple[float, SymbolWindow] | None:
    """Find the FFT window on a burst of shaped pulses whose spectrum holds the strongest chirp.

    Returns (that chirp's energy, the window), or None unless the signal has a burst that is limited in both time and
    frequency. The pulses' tails blur the burst's length, so a range of window sizes is tried, each centred on the
    burst.
    """
    burst, band = spans_to_search(signal)[0], occupied_span(subcarriers(signal, len(signal)))
    if burst.size == len(signal) or band.size > NEARLY_ALL * len(signal):
        return None
    tail = min(round(_PULSE_TAIL_CHIPS * len(signal) / band.size), _MAX_PULSE_TAIL)
    sizes = range(max(MIN_GUESSED_FFT_SIZE, burst.size - tail), min(len(signal), burst.size + tail + 1))
    windows = [
        SymbolWindow(max(0, min((burst.first + burst.stop - size) // 2, len(signal) - size)), size) for size in sizes
    ]
    return max(((rough_chirp_energy(signal, window), window) for window in windows), default=None)


def _is_tapered(fit: Fit) -> bool:
    """Return whether a fit's band rolls off, as with pulse shaping: its first and last sixteenths are both weak."""
    power, end = np.abs(fit.y) ** 2, max(1, len(fit.y) // 16)
    return bool(max(power[:end].mean(), power[-end:].mean()) < _TAPER_POWER * power.mean())


def prefer_shaped_pulses(found: list[Hypothesis], settings: SearchSettings) -> list[Hypothesis]:
    """Return the candidate fits `found`, or replace them with fits of a sequence that was sent as shaped pulses.

    They are replaced if the best is a chirp on a band of subcarriers that rolls off at both ends, and a whole number of
    samples per chip fits nearly as well. Each such number is tried whose sequence length suits the chirp's rate.
    """
    best = best_hypothesis(found)
    if best is None or best.symbol is None or best.fit.params.rate is None or not _is_tapered(best.fit):
        return found
    symbol, rate, length = best.symbol, best.fit.params.rate, best.fit.params.length
    seen, count, pulses = best.fit.span.size, len(best.signal), []
    for step in range(2, _MAX_SAMPLES_PER_PULSE + 1):
        n = length if abs(symbol.size / step - length) < 1 else round(symbol.size / step)
        is_another = (n, n * step) != (length, symbol.size) and settings.length in (None, n)
        if is_another and abs(centred(rate * n)) < 2 * n / seen**2 and seen / 2 < n < seen and n * step <= count:
            window = SymbolWindow(min(symbol.first, count - n * step), n * step)
            pulses += symbol_hypotheses(best.signal, window, replace(settings, length=n, is_thorough=False))
    return [hypothesis for hypothesis in pulses if hypothesis.score > _MIN_PULSE_SCORE_RATIO * best.score > 0] or found
