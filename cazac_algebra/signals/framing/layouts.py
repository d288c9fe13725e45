"""The ways that a sequence's entries can lie in a vector of samples or of subcarriers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt
from typing import Literal, NamedTuple

import numpy as np

from ...core.arrays import Complex, Ints, Real
from ..detection.false_alarm import prior_cost
from ..dsp import OVERSAMPLING, energy, next_power_of_two, prefix_sums, refine_frequency
from .edges import Span, max_sum_window, occupied_span

Centre = Literal["zeroed", "dropped", "inserted"]
"""The middle entry is set to zero, or is left out; or a null is put between the two halves."""

MIN_ENTRIES = 4
"""Any three entries of one modulus are a chirp."""

_IN_ORDER_PRIOR, _OTHER_LAYOUT_PRIOR = 0.9, 0.025
"""The weights of one entry to a place in order, and of each of the four other kinds of layout. A step or a first place
is chosen by power alone, before any sequence is tried, so it costs nothing more."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Which entry each place of a vector carries.

    Attributes:
        owners: The entry at each place, or −1.
        cost: That of choosing this layout.
        step: The places from one entry to the next.
        is_held: Each entry fills all those places. Otherwise they are empty, as in a comb.
        centre: What happens at the middle.
        middle: The entry that is left out there, or that follows the null.
    """

    owners: Ints
    cost: float
    step: float = 1
    is_held: bool = False
    centre: Centre | None = None
    middle: int = 0

    @cached_property
    def weights(self) -> Real:
        """The root of the number of places of each entry: 0 for one that is left out."""
        return np.sqrt(np.bincount(self.owners[self.owners >= 0]))

    def gather(self, y: Complex) -> Complex:
        """Return the entries of a vector, with the energy that they have in it."""
        used = self.owners >= 0
        sums = np.bincount(self.owners[used], y.real[used]) + 1j * np.bincount(self.owners[used], y.imag[used])
        return np.asarray(sums / np.maximum(self.weights, 1))

    def spread(self, values: Complex, span: Span) -> Complex:
        """Return the vector that has these entries in a span, and no others."""
        entries = np.zeros(len(self.weights) + 1, dtype=np.complex128)
        entries[span.places] = values / np.maximum(self.weights[span.places], 1)
        return entries[self.owners]

    def place_of(self, entry: int) -> int:
        """Return the first place of an entry. One that is left out has that of the next, or of the last."""
        later = np.flatnonzero(self.owners >= min(entry, len(self.weights) - 1))
        return int(later[self.owners[later].argmin()])

    def entries_in(self, places: Span) -> Span:
        """Return the entries that some places carry."""
        owners = self.owners[places.places]
        return Span(int(owners[owners >= 0].min()), int(owners.max()) + 1)


def in_order_layout(count: int) -> Layout:
    """Return one entry to a place."""
    return Layout(np.arange(count), prior_cost(_IN_ORDER_PRIOR))


def wrapped_layout(count: int, first: int) -> Layout:
    """Return the layout that starts at a place and wraps round, as the bins of an FFT do."""
    return Layout((np.arange(count) - first) % count, prior_cost(_OTHER_LAYOUT_PRIOR))


def find_wrapped_layout(y: Complex) -> Layout | None:
    """Return the layout that starts inside a guard band, if the signal wraps round the ends of the vector."""
    count = len(y)
    power, reach = np.abs(y) ** 2, max(2, count // 16)
    quietest = max_sum_window(-np.r_[power, power[: reach - 1]], reach)
    for first in ((count + 1) // 2, (quietest.first + reach // 2) % count):
        band = occupied_span(np.roll(y, -first))
        if band.first > 0 and band.stop < count and band.first < count - first < band.stop:
            return wrapped_layout(count, first)
    return None


def centre_gap_layouts(layout: Layout, middles: set[int]) -> Iterator[Layout]:
    """Yield the layouts in which an entry is left out before one of these, or one of these is a null."""
    cost = layout.cost + prior_cost(_OTHER_LAYOUT_PRIOR / _IN_ORDER_PRIOR / 2 / len(middles))
    for middle in sorted(middles):
        if 1 < middle < len(layout.weights) - 1:
            dropped = layout.owners + (layout.owners >= middle)
            inserted = np.where(layout.owners == middle, -1, layout.owners - (layout.owners > middle))
            yield replace(layout, owners=dropped, cost=cost, centre="dropped", middle=middle)
            yield replace(layout, owners=inserted, cost=cost, centre="inserted", middle=middle)


# Layouts in which the entries lie several places apart: held for that long, or as the teeth of a comb.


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
