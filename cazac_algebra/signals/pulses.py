"""Chips that are shaped pulses. They are a symbol whose spectrum tapers, and goes on past one period."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.arrays import Complex
from .explanations import Explanation, Symbol, best_of
from .extents import NEARLY_ALL, busy_span
from .fits import Fit
from .search import Sought, busy_parts
from .symbols import rough_strength, subcarriers, symbol_explanations
from .tones import centred

FEWEST_SUBCARRIERS = 16
"""FFT sizes are guessed from here up."""

_BLURRED_CHIPS, _MOST_BLUR = 3, 48
"""The size of a burst is sought within so many chips of its busy span, and so many samples."""

_MOST_SAMPLES = 32
"""The most samples a chip that are tried."""

_TAPERED = 0.5
"""Both ends of a tapered spectrum have less than this share of its mean power."""

_AS_GOOD = 0.95
"""A taper blurs the span, and so the score. A whole number of samples a chip wins if it keeps this share of that."""


def shaped_burst(signal: Complex) -> tuple[float, Symbol] | None:
    """Return the strongest window in the middle of a burst of shaped pulses, whose tails blur its size."""
    burst, band = busy_parts(signal)[0], busy_span(subcarriers(signal, len(signal)))
    if burst.size == len(signal) or band.size > NEARLY_ALL * len(signal):
        return None
    reach = min(round(_BLURRED_CHIPS * len(signal) / band.size), _MOST_BLUR)
    sizes = range(max(FEWEST_SUBCARRIERS, burst.size - reach), min(len(signal), burst.size + reach + 1))
    windows = [Symbol(max(0, min((burst.first + burst.stop - size) // 2, len(signal) - size)), size) for size in sizes]
    return max(((rough_strength(signal, window), window) for window in windows), default=None)


def _is_tapered(fit: Fit) -> bool:
    power, end = np.abs(fit.y) ** 2, max(1, len(fit.y) // 16)
    return bool(max(power[:end].mean(), power[-end:].mean()) < _TAPERED * power.mean())


def _at_whole_samples(best: Explanation, symbol: Symbol, rate: float, sought: Sought) -> Iterator[Explanation]:
    """Try each sequence that has the rate, and fills the symbol at a whole number of samples a chip."""
    length, seen, count = best.fit.pattern.length, best.fit.span.size, len(best.signal)
    for step in range(2, _MOST_SAMPLES + 1):
        n = length if abs(symbol.size / step - length) < 1 else round(symbol.size / step)
        is_another = (n, n * step) != (length, symbol.size) and sought.length in (None, n)
        if is_another and abs(centred(rate * n)) < 2 * n / seen**2 and seen / 2 < n < seen and n * step <= count:
            window = Symbol(min(symbol.first, count - n * step), n * step)
            yield from symbol_explanations(best.signal, window, replace(sought, length=n, is_thorough=False))


def as_pulses(found: list[Explanation], sought: Sought) -> list[Explanation]:
    """Return some explanations, or in their place those of shaped pulses, if the best one is of a tapered symbol."""
    best = best_of(found)
    if best is None or best.symbol is None or best.fit.pattern.rate is None or not _is_tapered(best.fit):
        return found
    pulses = _at_whole_samples(best, best.symbol, best.fit.pattern.rate, sought)
    return [one for one in pulses if one.score > _AS_GOOD * best.score > 0] or found
