"""Layouts, which map the positions of a vector (samples or subcarriers) to the entries of a sequence.

The entries may be consecutive, wrap around the vector's end as FFT bins do, have a gap at their centre, be oversampled
by holding each for several samples (a chip), or lie on a comb of evenly spaced positions. This module builds each kind,
and estimates the samples per chip and the comb's spacing.
"""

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
"""What was done at a sequence's centre: its middle entry was set to zero or left out, or a null was inserted there."""

MIN_ENTRIES = 4
"""The fewest entries in which a sequence is sought. Any three entries of equal modulus fit a chirp exactly."""

_IN_ORDER_PRIOR, _OTHER_LAYOUT_PRIOR = 0.9, 0.025
"""The prior probabilities of the layouts, the ways in which a sequence's entries may lie on samples or subcarriers.

The first is for consecutive entries. The second is for each of the four other kinds: wrapped around the end, with a gap
at the centre, oversampled, or on a comb. A layout's spacing and first position are chosen from the power alone, before
any sequence is tried, so they do not lower the prior.
"""

_MAX_SAMPLES_PER_CHIP, _MAX_COMB_STEP = 128, 16
"""The largest number of samples per chip, and the largest spacing of a comb, that are tried."""

_NEAR_BEST = 0.9
"""In estimating samples per chip or a comb's spacing, the largest value with this fraction of the best fit is chosen.

The best fit alone would not do, since every divisor of the true value also fits.
"""

_NOISE_SIGMAS, _AMPLE_EXCESS = 4, 0.5
"""The test of whether a signal is oversampled, or lies on a comb, at a candidate spacing of its entries.

The fraction of the energy that the spacing captures must exceed that for white noise by _NOISE_SIGMAS standard
deviations, or by _AMPLE_EXCESS of the largest possible excess.
"""

_CHIP_RATE_PEAKS, _TIMING_PHASES = 6, 16
"""The search for a fractional number of samples per chip tries _CHIP_RATE_PEAKS spectral peaks as the chip rate, each
at _TIMING_PHASES offsets of the chip boundaries.
"""


@dataclass(frozen=True, eq=False)
class Layout:
    """A map from the positions of a vector, which are samples or subcarriers, to the entries of a sequence.

    Attributes:
        entry_at: For each position, the index of the entry that it carries, or −1 if it carries none.
        cost: The description length of choosing this layout, in nats.
        step: The number of positions from one entry to the next.
        is_held: Whether each entry fills all `step` positions. If not, those between entries are empty, as in a comb.
        centre: "dropped" if an entry is left out at the centre, or "inserted" if a null is inserted there.
        middle: The index of the entry that is left out, or that follows the null.
    """

    entry_at: Ints
    cost: float
    step: float = 1
    is_held: bool = False
    centre: Centre | None = None
    middle: int = 0

    @cached_property
    def weights(self) -> Real:
        """For each entry of the sequence, the square root of the number of samples or subcarriers that carry it.

        It is 0 for an entry that is left out.
        """
        return np.sqrt(np.bincount(self.entry_at[self.entry_at >= 0]))

    def gather(self, y: Complex) -> Complex:
        """Return the sequence's entries, read from the vector y of samples or subcarriers.

        The values that carry one entry are summed and divided by the square root of their number, which preserves a
        chip's energy.
        """
        used = self.entry_at >= 0
        sums = np.bincount(self.entry_at[used], y.real[used]) + 1j * np.bincount(self.entry_at[used], y.imag[used])
        return np.asarray(sums / np.maximum(self.weights, 1))

    def scatter(self, values: Complex, span: Span) -> Complex:
        """Return the samples or subcarriers that carry `values` as the entries in `span`, with zeros elsewhere.

        This reverses `gather`.
        """
        entries = np.zeros(len(self.weights) + 1, dtype=np.complex128)
        entries[span.indices] = values / np.maximum(self.weights[span.indices], 1)
        return entries[self.entry_at]

    def position_of(self, entry: int) -> int:
        """Return the index of the first sample or subcarrier that carries the sequence's entry number `entry`.

        For an entry that is left out, the next entry is used. For an index past the end, the last entry is used.
        """
        later = np.flatnonzero(self.entry_at >= min(entry, len(self.weights) - 1))
        return int(later[self.entry_at[later].argmin()])

    def entries_in(self, positions: Span) -> Span:
        """Return the range of the sequence's entries that a range of samples or subcarriers carries."""
        entries = self.entry_at[positions.indices]
        return Span(int(entries[entries >= 0].min()), int(entries.max()) + 1)


def in_order_layout(count: int) -> Layout:
    """Return the plain map from `count` samples or subcarriers to a sequence's entries: position k carries entry k."""
    return Layout(np.arange(count), prior_cost(_IN_ORDER_PRIOR))


def wrapped_layout(count: int, first: int) -> Layout:
    """Return the map from `count` positions to entries that has entry 0 at `first`, and wraps around as FFT bins do."""
    return Layout((np.arange(count) - first) % count, prior_cost(_OTHER_LAYOUT_PRIOR))


def _oversampled_layout(count: int, step: float, phase: float) -> Layout:
    """Return the map from `count` samples to entries that are each held for `step` samples, one starting at `phase`."""
    entry_at = np.floor((np.arange(count) + -phase % step) / step).astype(np.int64)
    return Layout(entry_at, prior_cost(_OTHER_LAYOUT_PRIOR), step, is_held=True)


def find_wrapped_layout(y: Complex) -> Layout | None:
    """Detect a signal that occupies both ends of y with an empty middle, as a band around DC does in FFT order.

    Returns a map from positions to entries that starts in the empty part and wraps around, so that the signal is
    contiguous; or None if y is not like that.
    """
    count = len(y)
    power, width = np.abs(y) ** 2, max(2, count // 16)
    quietest = max_sum_window(-np.r_[power, power[: width - 1]], width)
    for first in ((count + 1) // 2, (quietest.first + width // 2) % count):
        band = occupied_span(np.roll(y, -first))
        if band.first > 0 and band.stop < count and band.first < count - first < band.stop:
            return wrapped_layout(count, first)
    return None


def centre_gap_layouts(layout: Layout, middles: set[int]) -> Iterator[Layout]:
    """Yield two variants of a map from samples or subcarriers to entries, for each candidate centre in `middles`.

    In one, the sequence's entry at that index was left out. In the other, a null was inserted there, as at OFDM's DC
    subcarrier.
    """
    cost = layout.cost + prior_cost(_OTHER_LAYOUT_PRIOR / _IN_ORDER_PRIOR / 2 / len(middles))
    for middle in sorted(middles):
        if 1 < middle < len(layout.weights) - 1:
            dropped = layout.entry_at + (layout.entry_at >= middle)
            inserted = np.where(layout.entry_at == middle, -1, layout.entry_at - (layout.entry_at > middle))
            yield replace(layout, entry_at=dropped, cost=cost, centre="dropped", middle=middle)
            yield replace(layout, entry_at=inserted, cost=cost, centre="inserted", middle=middle)


class _Spacing(NamedTuple):
    """A candidate spacing of the entries, for oversampled chips or for a comb.

    Attributes:
        step: The number of positions from one entry to the next, which may be fractional for chips.
        phase: The position, modulo `step`, at which an entry starts.
        share: The fraction of the signal's energy that this spacing captures.
    """

    step: float
    phase: float
    share: float

    @property
    def excess(self) -> float:
        """The captured fraction of the energy, rescaled so that white noise (1/step) gives 0 and a perfect fit 1."""
        return (self.share - 1 / self.step) / (1 - 1 / self.step)


def _best_spacing(spacings: list[_Spacing], count: int) -> _Spacing | None:
    """Choose the samples per chip, or a comb's spacing: the largest candidate that fits nearly as well as the best.

    A candidate's fit is the share of the energy that it captures. Returns None if `count` values of noise could fit as
    well.
    """
    best = max((spacing.excess for spacing in spacings), default=0)
    if best < min(_AMPLE_EXCESS, _NOISE_SIGMAS / sqrt(count)):
        return None
    return max(spacing for spacing in spacings if spacing.excess >= _NEAR_BEST * best)


def _integer_spacings(y: Complex) -> list[_Spacing]:
    """Return, for each whole number of samples per chip, the timing at which integrate-and-dump keeps most energy."""
    count, sums, spacings = len(y), prefix_sums(y), []
    for step in range(2, min(_MAX_SAMPLES_PER_CHIP, count // MIN_ENTRIES) + 1):
        ends = np.arange(1, count + step)
        kept = np.abs(sums[np.minimum(ends, count)] - sums[np.maximum(ends - step, 0)]) ** 2 / step
        by_phase = np.bincount(ends % step, kept)
        spacings.append(_Spacing(step, int(by_phase.argmax()), float(by_phase.max()) / energy(y)))
    return spacings


def _fractional_spacing(y: Complex) -> _Spacing | None:
    """Return the best spacing with a fractional number of samples per chip, or None if there is no candidate.

    The signal changes only at chip boundaries, so the spectrum of |y(k+1) − y(k)|² has a line at the chip rate.
    """
    jumps = np.abs(np.diff(y)) ** 2 + 0j
    jumps -= jumps.mean()
    size = next_power_of_two(OVERSAMPLING * len(y))
    magnitudes = np.abs(np.fft.fft(jumps, size))[: size // 2]
    magnitudes[: size // min(_MAX_SAMPLES_PER_CHIP, len(y) // MIN_ENTRIES) + 1] = 0
    peaks = np.flatnonzero((magnitudes > np.roll(magnitudes, 1)) & (magnitudes >= np.roll(magnitudes, -1)))
    rates = [refine_frequency(jumps, peak / size) for peak in peaks[np.argsort(-magnitudes[peaks])[:_CHIP_RATE_PEAKS]]]
    spacings = []
    for step in (1 / rate for rate in rates if 1 / _MAX_SAMPLES_PER_CHIP < rate < 1 / 2):
        for phase in (step * (k + 0.5) / _TIMING_PHASES for k in range(_TIMING_PHASES)):
            chips = _oversampled_layout(len(y), step, phase).gather(y)
            spacings.append(_Spacing(step, phase, energy(chips) / energy(y)))
    return max(spacings, key=lambda spacing: spacing.excess, default=None)


def find_oversampled_layout(y: Complex) -> Layout | None:
    """Estimate y's samples per chip and chip timing, and return the map from its samples to the sequence's entries.

    The number of samples per chip may be fractional. Returns None if y does not look oversampled.
    """
    count = len(y)
    lag_correlation = np.vdot(y[:-1], y[1:]).real / energy(y)  # 1/2 at two samples per chip
    if count < 2 * MIN_ENTRIES or lag_correlation < min(_AMPLE_EXCESS / 2, _NOISE_SIGMAS / sqrt(2 * count)):
        return None
    best = _best_spacing(_integer_spacings(y), count)
    if best is None or best.excess < _NEAR_BEST:
        other = _fractional_spacing(y)
        if other and other.excess * _NEAR_BEST > (best.excess if best else 0):
            best = _best_spacing([other], count)
    return _oversampled_layout(count, best.step, best.phase) if best else None


def find_comb_layout(y: Complex, layout: Layout) -> Layout | None:
    """Detect whether y's power lies on a comb: every second, third, … position, in the order that `layout` gives.

    Returns the map from the comb's positions to the sequence's entries, or None if there is no comb.
    """
    power, spacings = np.abs(y) ** 2, []
    for step in range(2, min(_MAX_COMB_STEP, len(y) // MIN_ENTRIES) + 1):
        by_phase = np.bincount(layout.entry_at % step, power)
        spacings.append(_Spacing(step, int(by_phase.argmax()), float(by_phase.max() / power.sum())))
    if (best := _best_spacing(spacings, len(y))) is None:
        return None
    entry_at = np.where(layout.entry_at % best.step == best.phase, layout.entry_at // best.step, -1).astype(np.int64)
    return Layout(entry_at, layout.cost + prior_cost(_OTHER_LAYOUT_PRIOR / _IN_ORDER_PRIOR), best.step)
