"""Chips that are shaped pulses. They are a symbol whose spectrum tapers, and goes on past one period."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Complex
from .explanations import Hypothesis, SymbolWindow, best_hypothesis
from .extents import NEARLY_ALL, occupied_span
from .fits import Fit
from .search import SearchSettings, spans_to_search
from .symbols import rough_chirp_energy, subcarriers, symbol_hypotheses
from .tones import centred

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
