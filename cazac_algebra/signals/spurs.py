"""A receiver's constant offset, and stray carriers: lines that stand alone in a spectrum."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Complex
from .tones import centred, energy, strongest_tone, tone

_MOST = 3
"""The most lines that are taken off."""

_ABOVE_THE_MEAN, _ABOVE_THE_REST, _SKIRT = 10, 4, 3
"""A spur has so many times the mean power of a bin, and so many times that of any bin beyond its own skirt. A sequence
that repeats has many equal lines, and no spur."""

_CONSTANT = 0.1
"""A line within this many bins of 0 is a constant."""

ONLY_A_TONE = 1e-6
"""A line that leaves less than this share of the energy is the signal itself."""

_MOST_OF_THE_REST = 0.5
"""A constant that a sequence hides holds this share of what that leaves."""

_CLIPPED, _FEWEST_BINS = 16, 128
"""Of so many subcarriers or more, the strongest are cut down to the size of the next."""


def _has_a_line(signal: Complex) -> bool:
    power = np.abs(np.fft.fft(signal)) ** 2
    power = np.roll(power, -int(power.argmax()))
    rest = power[_SKIRT + 1 : -_SKIRT].max(initial=0)
    return bool(power[0] > max(_ABOVE_THE_MEAN * power.mean(), _ABOVE_THE_REST * rest))


def without_spurs(signal: Complex) -> tuple[Complex, tuple[float, ...]]:
    """Return a signal less its spurs, and their frequencies in cycles a sample."""
    count = len(signal)
    frequencies: list[float] = []
    while len(frequencies) < _MOST and _has_a_line(signal):
        frequency = centred(strongest_tone(signal))
        line = tone(frequency, count)
        left = signal - line * (np.vdot(line, signal) / count)
        if energy(left) < ONLY_A_TONE * energy(signal):
            break
        signal = left
        frequencies.append(frequency if abs(frequency) * count > _CONSTANT else 0.0)
    return signal, tuple(frequencies)


def hidden_constant(signal: Complex, waveform: Complex) -> complex:
    """Return a constant that stands out only once a waveform is taken off a signal, or else 0."""
    left = signal - waveform
    is_constant = abs(left.sum()) ** 2 > _MOST_OF_THE_REST * len(left) * energy(left)
    if not is_constant or energy(left) < ONLY_A_TONE * energy(signal) or not _has_a_line(left):
        return 0
    return complex(np.linalg.lstsq(np.stack([np.ones(len(signal)), waveform], 1), signal, rcond=None)[0][0])


def clipped(bins: NDArray[Any]) -> NDArray[Any]:
    """Return rows of subcarriers in which no spur outweighs the rest."""
    if bins.shape[-1] < _FEWEST_BINS:
        return bins
    sizes = np.abs(bins)
    level = np.partition(sizes, -_CLIPPED)[..., -_CLIPPED, None] + np.finfo(sizes.dtype).tiny
    return np.asarray(bins * (level / np.maximum(sizes, level)))
