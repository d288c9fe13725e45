"""Removing spurs, which are isolated spectral lines: a receiver's DC offset, and stray carriers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex
from ..dsp import centred, energy, peak_frequency, tone

_MAX_SPURS = 3
"""The maximum number of spectral lines that are removed from one signal."""

_PEAK_TO_MEAN, _PEAK_TO_NEXT, _LEAKAGE_BINS = 10, 4, 3
"""The test for a spur, a stray tone that is subtracted before sequences are sought.

Its FFT bin has more than _PEAK_TO_MEAN times the mean bin power, and more than _PEAK_TO_NEXT times the power of every
bin over _LEAKAGE_BINS away. The second condition spares a repeated sequence, whose spectrum has many equal lines.
"""

_DC_BINS = 0.1
"""A spectral line within this number of bins of zero frequency is reported as a DC offset."""

NEGLIGIBLE_RESIDUAL = 1e-6
"""If subtracting a tone or a sequence leaves less than this fraction of the energy, it was the whole signal.

Such a tone is then not removed as interference, and what is left is not searched for a DC offset or a sequence.
"""

_MIN_DC_SHARE = 0.5
"""What is left after subtracting a sequence shows a DC offset only if its mean holds over this fraction of its energy.

The offset, which the sequence had hidden, is then removed and the detection is repeated.
"""

_CLIPPED_BINS, _MIN_BINS_TO_CLIP = 16, 128
"""Before a window is screened for a sequence, its _CLIPPED_BINS strongest subcarriers are clipped to the least of them.

This keeps a stray tone from dominating the test. It is done only if there are at least _MIN_BINS_TO_CLIP subcarriers.
"""


def _has_spectral_line(signal: Complex) -> bool:
    """Return whether the strongest FFT bin stands far above both the mean bin and every bin that is not close to it."""
    power = np.abs(np.fft.fft(signal)) ** 2
    power = np.roll(power, -int(power.argmax()))
    rest = power[_LEAKAGE_BINS + 1 : -_LEAKAGE_BINS].max(initial=0)
    return bool(power[0] > max(_PEAK_TO_MEAN * power.mean(), _PEAK_TO_NEXT * rest))


def remove_spurs(signal: Complex) -> tuple[Complex, tuple[float, ...]]:
    """Return the signal with its isolated tones subtracted, and their frequencies in cycles per sample (0 for DC).

    A signal that is nothing but a tone is left as it is.
    """
    count = len(signal)
    frequencies: list[float] = []
    while len(frequencies) < _MAX_SPURS and _has_spectral_line(signal):
        frequency = centred(peak_frequency(signal))
        line = tone(frequency, count)
        residual = signal - line * (np.vdot(line, signal) / count)
        if energy(residual) < NEGLIGIBLE_RESIDUAL * energy(signal):
            break
        signal = residual
        frequencies.append(frequency if abs(frequency) * count > _DC_BINS else 0.0)
    return signal, tuple(frequencies)


def masked_dc_offset(signal: Complex, waveform: Complex) -> complex:
    """Return the DC offset that shows only after the fitted `waveform` is subtracted from the signal, or else 0.

    The value comes from a joint least-squares fit of a constant and the waveform.
    """
    residual = signal - waveform
    is_constant = abs(residual.sum()) ** 2 > _MIN_DC_SHARE * len(residual) * energy(residual)
    if not is_constant or energy(residual) < NEGLIGIBLE_RESIDUAL * energy(signal) or not _has_spectral_line(residual):
        return 0
    return complex(np.linalg.lstsq(np.stack([np.ones(len(signal)), waveform], 1), signal, rcond=None)[0][0])


def clip_spurs(bins: NDArray[Any]) -> NDArray[Any]:
    """Limit the moduli of each row's strongest subcarriers, keeping their phases, so that no spur dominates a test."""
    if bins.shape[-1] < _MIN_BINS_TO_CLIP:
        return bins
    moduli = np.abs(bins)
    level = np.partition(moduli, -_CLIPPED_BINS)[..., -_CLIPPED_BINS, None] + np.finfo(moduli.dtype).tiny
    return np.asarray(bins * (level / np.maximum(moduli, level)))
