"""The ways that a sequence's entries can lie in a vector of samples or of subcarriers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt
from typing import Literal

import numpy as np

from ..core.arrays import Complex, Ints, Real
from .chance import cost_of
from .extents import Span, best_window, busy_span
from .tones import energy

Centre = Literal["zeroed", "dropped", "inserted"]
"""The middle entry is set to zero, or is left out; or a null is put between the two halves."""

FEWEST_ENTRIES = 4
"""Any three entries of one modulus are a chirp."""

_PLAIN, _OTHER = 0.9, 0.025
"""The weights of one entry to a place in order, and of each of the four other kinds of layout. A step or a first place
is chosen by power alone, before any sequence is tried, so it costs nothing more."""

_MOST_SAMPLES, _WIDEST_COMB = 128, 16
"""The most samples a chip, and the most places between the teeth of a comb, that are tried."""

_NEARLY_AS_GOOD = 0.9
"""Every divisor of the samples a chip fits too, so the largest number that keeps this share of the best fit wins."""

_BEYOND_CHANCE = 4
"""Standard deviations by which a statistic must pass what noise gives, before a layout is worth a search."""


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
    step: int = 1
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


def in_order(count: int) -> Layout:
    """Return one entry to a place."""
    return Layout(np.arange(count), cost_of(_PLAIN))


def rotated(count: int, first: int) -> Layout:
    """Return the layout that starts at a place and wraps round, as the bins of an FFT do."""
    return Layout((np.arange(count) - first) % count, cost_of(_OTHER))


def past_the_guard(y: Complex) -> Layout | None:
    """Return the layout that starts inside a guard band, if the signal wraps round the ends of the vector."""
    count = len(y)
    power, reach = np.abs(y) ** 2, max(2, count // 16)
    quietest = best_window(-np.r_[power, power[: reach - 1]], reach)
    for first in ((count + 1) // 2, (quietest.first + reach // 2) % count):
        band = busy_span(np.roll(y, -first))
        if band.first > 0 and band.stop < count and band.first < count - first < band.stop:
            return rotated(count, first)
    return None


def with_centres(layout: Layout, middles: set[int]) -> Iterator[Layout]:
    """Yield the layouts in which an entry is left out before one of these, or one of these is a null."""
    cost = layout.cost + cost_of(_OTHER / _PLAIN / 2 / len(middles))
    for middle in sorted(middles):
        if 1 < middle < len(layout.weights) - 1:
            dropped = layout.owners + (layout.owners >= middle)
            inserted = np.where(layout.owners == middle, -1, layout.owners - (layout.owners > middle))
            yield replace(layout, owners=dropped, cost=cost, centre="dropped", middle=middle)
            yield replace(layout, owners=inserted, cost=cost, centre="inserted", middle=middle)


def _best_step(shares: dict[int, tuple[float, int]], count: int) -> tuple[int, int] | None:
    """Return the step and its phase, given the share of the energy that each keeps. Noise keeps 1/step."""
    excess = {step: (share - 1 / step) / (1 - 1 / step) for step, (share, _) in shares.items()}
    best = max(excess.values(), default=0)
    if best < min(0.5, _BEYOND_CHANCE / sqrt(count)):
        return None
    step = max(step for step in excess if excess[step] >= _NEARLY_AS_GOOD * best)
    return step, shares[step][1]


def held(y: Complex) -> Layout | None:
    """Return the layout in which each entry lasts several samples, if the signal changes that slowly."""
    count, total = len(y), energy(y)
    if np.vdot(y[:-1], y[1:]).real < total * min(0.25, _BEYOND_CHANCE / sqrt(2 * count)):
        return None
    sums, shares = np.concatenate([[0], np.cumsum(y)]), {}
    for step in range(2, min(_MOST_SAMPLES, count // FEWEST_ENTRIES) + 1):
        ends = np.arange(1, count + step)
        kept = np.abs(sums[np.minimum(ends, count)] - sums[np.maximum(ends - step, 0)]) ** 2 / step
        by_phase = np.bincount(ends % step, kept)
        shares[step] = float(by_phase.max() / total), int(by_phase.argmax())
    if (found := _best_step(shares, count)) is None:
        return None
    step, phase = found
    return Layout((np.arange(count) + -phase % step) // step, cost_of(_OTHER), step, is_held=True)


def comb(y: Complex, layout: Layout) -> Layout | None:
    """Return the layout that uses every second, third, … place of another, if the power lies on those."""
    count, power, shares = len(y), np.abs(y) ** 2, {}
    for step in range(2, min(_WIDEST_COMB, count // FEWEST_ENTRIES) + 1):
        by_phase = np.bincount(layout.owners % step, power)
        shares[step] = float(by_phase.max() / power.sum()), int(by_phase.argmax())
    if (found := _best_step(shares, count)) is None:
        return None
    step, phase = found
    owners = np.where(layout.owners % step == phase, layout.owners // step, -1)
    return Layout(owners, layout.cost + cost_of(_OTHER / _PLAIN), step)
