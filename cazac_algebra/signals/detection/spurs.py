"""A receiver's constant offset, and stray carriers: lines that stand alone in a spectrum."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex
from ..dsp import centred, energy, peak_frequency, tone

_MAX_SPURS = 3
"""The most lines that are taken off."""

_PEAK_TO_MEAN, _PEAK_TO_NEXT, _LEAKAGE_BINS = 10, 4, 3
"""A spur has so many times the mean power of a bin, and so many times that of any bin beyond its own skirt. A sequence
that repeats has many equal lines, and no spur."""

_DC_BINS = 0.1
"""A line within this many bins of 0 is a constant."""

NEGLIGIBLE_RESIDUAL = 1e-6
"""A line that leaves less than this share of the energy is the signal itself."""

_MIN_DC_SHARE = 0.5
"""A constant that a sequence hides holds this share of what that leaves."""

_CLIPPED_BINS, _MIN_BINS_TO_CLIP = 16, 128
"""Of so many subcarriers or more, the strongest are cut down to the size of the next."""


def _has_spectral_line(signal: Complex) -> bool:
    power = np.abs(np.fft.fft(signal)) ** 2
    power = np.roll(power, -int(power.argmax()))
    rest = power[_LEAKAGE_BINS + 1 : -_LEAKAGE_BINS].max(initial=0)
    return bool(power[0] > max(_PEAK_TO_MEAN * power.mean(), _PEAK_TO_NEXT * rest))


def remove_spurs(signal: Complex) -> tuple[Complex, tuple[float, ...]]:
    """Return a signal less its spurs, and their frequencies in cycles a sample."""
    count = len(signal)
    frequencies: list[float] = []
    while len(frequencies) < _MAX_SPURS and _has_spectral_line(signal):
        frequency = centred(peak_frequency(signal))
        line = tone(frequency, count)
        left = signal - line * (np.vdot(line, signal) / count)
        if energy(left) < NEGLIGIBLE_RESIDUAL * energy(signal):
            break
        signal = left
        frequencies.append(frequency if abs(frequency) * count > _DC_BINS else 0.0)
    return signal, tuple(frequencies)


def masked_dc_offset(signal: Complex, waveform: Complex) -> complex:
    """Return a constant that stands out only once a waveform is taken off a signal, or else 0."""
    left = signal - waveform
    is_constant = abs(left.sum()) ** 2 > _MIN_DC_SHARE * len(left) * energy(left)
    if not is_constant or energy(left) < NEGLIGIBLE_RESIDUAL * energy(signal) or not _has_spectral_line(left):
        return 0
    return complex(np.linalg.lstsq(np.stack([np.ones(len(signal)), waveform], 1), signal, rcond=None)[0][0])


def clip_spurs(bins: NDArray[Any]) -> NDArray[Any]:
    """Return rows of subcarriers in which no spur outweighs the rest."""
    if bins.shape[-1] < _MIN_BINS_TO_CLIP:
        return bins
    sizes = np.abs(bins)
    level = np.partition(sizes, -_CLIPPED_BINS)[..., -_CLIPPED_BINS, None] + np.finfo(sizes.dtype).tiny
    return np.asarray(bins * (level / np.maximum(sizes, level)))
