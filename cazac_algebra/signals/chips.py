"""Layouts in which the entries lie several places apart: held for that long, or as the teeth of a comb."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from ..core.arrays import Complex, Ints
from .chance import prior_cost
from .layouts import _IN_ORDER_PRIOR, _OTHER_LAYOUT_PRIOR, MIN_ENTRIES, Layout
from .tones import OVERSAMPLING, energy, next_power_of_two, prefix_sums, refine_frequency

_MAX_SAMPLES_PER_CHIP, _MAX_COMB_STEP = 128, 16
"""The most samples a chip, and the most places between the teeth of a comb, that are tried."""

_NEAR_BEST = 0.9
"""Every divisor of the samples a chip fits too, so the largest number that keeps this share of the best fit wins."""

_NOISE_SIGMAS, _AMPLE_EXCESS = 4, 0.5
"""A layout is worth a search if it passes what noise gives by so many standard deviations, or by this share of all."""

_CHIP_RATE_PEAKS, _TIMING_PHASES = 6, 16
"""A fractional number of samples a chip is sought at so many lines in the spectrum of the jumps, at so many phases."""


class _Spacing(NamedTuple):
    """The places from one entry to the next, where they start, and the share of the energy that this keeps."""

    step: float
    phase: float
    share: float

    @property
    def excess(self) -> float:
        """How far the share lies from that of noise, 1/step, towards 1."""
        return (self.share - 1 / self.step) / (1 - 1 / self.step)

    def chips(self, count: int) -> Ints:
        """Return the chip of each place."""
        return np.floor((np.arange(count) + -self.phase % self.step) / self.step).astype(np.int64)


def _best_spacing(spacings: list[_Spacing], count: int) -> _Spacing | None:
    best = max((spacing.excess for spacing in spacings), default=0)
    if best < min(_AMPLE_EXCESS, _NOISE_SIGMAS / sqrt(count)):
        return None
    return max(spacing for spacing in spacings if spacing.excess >= _NEAR_BEST * best)


def _integer_spacings(y: Complex) -> list[_Spacing]:
    count, sums, spacings = len(y), prefix_sums(y), []
    for step in range(2, min(_MAX_SAMPLES_PER_CHIP, count // MIN_ENTRIES) + 1):
        ends = np.arange(1, count + step)
        kept = np.abs(sums[np.minimum(ends, count)] - sums[np.maximum(ends - step, 0)]) ** 2 / step
        by_phase = np.bincount(ends % step, kept)
        spacings.append(_Spacing(step, int(by_phase.argmax()), float(by_phase.max()) / energy(y)))
    return spacings


def _measure_spacing(y: Complex, step: float, phase: float) -> _Spacing:
    kept = energy(Layout(_Spacing(step, phase, 0).chips(len(y)), 0).gather(y))
    return _Spacing(step, phase, kept / energy(y))


def _fractional_spacing(y: Complex) -> _Spacing | None:
    """The signal jumps from one chip to the next, so the power of its jumps has a line at the chip rate."""
    jumps = np.abs(np.diff(y)) ** 2 + 0j
    jumps -= jumps.mean()
    size = next_power_of_two(OVERSAMPLING * len(y))
    heights = np.abs(np.fft.fft(jumps, size))[: size // 2]
    heights[: size // min(_MAX_SAMPLES_PER_CHIP, len(y) // MIN_ENTRIES) + 1] = 0
    peaks = np.flatnonzero((heights > np.roll(heights, 1)) & (heights >= np.roll(heights, -1)))
    rates = [refine_frequency(jumps, peak / size) for peak in peaks[np.argsort(-heights[peaks])[:_CHIP_RATE_PEAKS]]]
    steps = [1 / rate for rate in rates if 1 / _MAX_SAMPLES_PER_CHIP < rate < 1 / 2]
    spacings = [
        _measure_spacing(y, step, step * (k + 0.5) / _TIMING_PHASES) for step in steps for k in range(_TIMING_PHASES)
    ]
    return max(spacings, key=lambda spacing: spacing.excess, default=None)


def find_oversampled_layout(y: Complex) -> Layout | None:
    """Return the layout in which each entry lasts several samples, if the signal changes that slowly."""
    count = len(y)
    slowness = np.vdot(y[:-1], y[1:]).real / energy(y)  # at two samples a chip it is 1/2
    if count < 2 * MIN_ENTRIES or slowness < min(_AMPLE_EXCESS / 2, _NOISE_SIGMAS / sqrt(2 * count)):
        return None
    best = _best_spacing(_integer_spacings(y), count)
    if best is None or best.excess < _NEAR_BEST:
        other = _fractional_spacing(y)
        if other and other.excess * _NEAR_BEST > (best.excess if best else 0):
            best = _best_spacing([other], count)
    return Layout(best.chips(count), prior_cost(_OTHER_LAYOUT_PRIOR), best.step, is_held=True) if best else None


def find_comb_layout(y: Complex, layout: Layout) -> Layout | None:
    """Return the layout that uses every second, third, … place of another, if the power lies on those."""
    power, spacings = np.abs(y) ** 2, []
    for step in range(2, min(_MAX_COMB_STEP, len(y) // MIN_ENTRIES) + 1):
        by_phase = np.bincount(layout.owners % step, power)
        spacings.append(_Spacing(step, int(by_phase.argmax()), float(by_phase.max() / power.sum())))
    if (best := _best_spacing(spacings, len(y))) is None:
        return None
    owners = np.where(layout.owners % best.step == best.phase, layout.owners // best.step, -1).astype(np.int64)
    return Layout(owners, layout.cost + prior_cost(_OTHER_LAYOUT_PRIOR / _IN_ORDER_PRIOR), best.step)
