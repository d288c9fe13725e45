"""The ways that a sequence's entries can lie in a vector of samples or of subcarriers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ..core.arrays import Complex, Ints, Real
from .chance import prior_cost
from .extents import Span, max_sum_window, occupied_span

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
