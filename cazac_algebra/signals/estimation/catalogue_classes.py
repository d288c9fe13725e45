"""The images of a catalogue's classes that resemble some entries most, as codes to correlate with."""

from collections.abc import Iterator
from itertools import count
from math import pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...catalogue.catalogue import Catalogue, overlay_of
from ...catalogue.entry import Entry
from ...catalogue.overlay import Overlay
from ...core.arrays import Complex, Ints, from_phases, to_unit_circle
from ...core.limits import MAX_SHORT_LENGTH
from ...symmetry.group import units
from ..detection.false_alarm import prior_cost
from ..dsp import OVERSAMPLING, divide_parts, fold_periods, peak_modulus
from .codes import Code, lag_product
from .multipath_model import SequenceParameters

_CLASSES_PRIOR = 0.04
"""The weight of all the classes of a length, among the kinds of sequence."""

_SHORTLIST_SIZE = 12
"""So many images go on from the delayed conjugate to the coherent correlation."""

_OFFSET_REFINEMENT = 16
"""The best shift's offset is sought on a grid this many times finer, for the free phases depend on it."""

_BLOCK_CLASSES = 2048
"""Classes are compared this many at a time."""


def _free_phase_groups(entry: Entry) -> Ints | None:
    """Return which of a family's free phases each entry takes. None if they are not simply one to a group."""
    if entry.family is None:
        return None
    distinct, groups = np.unique(np.array(entry.family.multiples).T, axis=0, return_inverse=True)
    return groups.ravel() if len(distinct) == entry.dimension + 1 else None


def _top_indices(heights: NDArray[Any]) -> Ints:
    """Return the places of the _KEPT highest, in order, without sorting the others."""
    least = np.partition(heights, -_SHORTLIST_SIZE)[-_SHORTLIST_SIZE] if len(heights) > _SHORTLIST_SIZE else 0
    places = np.flatnonzero(heights >= least)
    return places[np.argsort(-heights[places], kind="stable")[:_SHORTLIST_SIZE]]


class _ClassesOfLength:
    """The classes of one length."""

    def __init__(self, holding: Overlay) -> None:
        self.n, self._holding = holding.n, holding
        self.moves = [(d, conjugate) for d in units(self.n).tolist() for conjugate in (False, True)]
        self.cost = prior_cost(_CLASSES_PRIOR / (len(holding) * len(self.moves)))
        families = holding.families()
        self._numbers = np.setdiff1d([number for numbers in holding.chunks() for number in numbers], families)
        self._outlines = [
            from_phases(holding.outlines_at(self._numbers[first : first + _BLOCK_CLASSES].tolist())).astype(
                np.complex64
            )
            for first in range(0, len(self._numbers), _BLOCK_CLASSES)
        ]
        grouped = ((entry, _free_phase_groups(entry)) for entry in holding.entries_at(families))
        self.families = [(entry, groups) for entry, groups in grouped if groups is not None]

    def _image(self, x: NDArray[Any], d: int, conjugate: bool) -> Complex:
        image = x[..., d * np.arange(self.n) % self.n]
        return image.conj() if conjugate else image

    def _code(self, label: str, x: Complex, d: int, conjugate: bool, widths: tuple[float, ...] = ()) -> Code:
        return Code(
            SequenceParameters("catalogue", self.n, label=label, decimation=d, conjugate=conjugate),
            x,
            self.cost,
            widths,
        )

    def nearest_isolated(self, y: Complex) -> Iterator[Code]:
        n = self.n
        shifts = fold_periods(y[1:] * y[:-1].conj(), n)[(np.arange(n)[:, None] - np.arange(n)) % n].conj()
        both = divide_parts(np.hstack([shifts, shifts.conj()]), peak_modulus(shifts)).astype(np.complex64)
        heights = np.zeros((len(self.moves) // 2, 2, len(self._numbers)), dtype=np.float32)
        for first, block in zip(count(0, _BLOCK_CLASSES), self._outlines):
            for d, rows in zip(units(n).tolist(), heights, strict=True):
                products = both.T @ lag_product(self._image(block, d, False)).T  # the second half is the conjugate's
                rows[:, first : first + _BLOCK_CLASSES] = np.abs(products).reshape(2, n, -1).max(1)
        places, numbers = np.divmod(_top_indices(heights.ravel()), max(1, len(self._numbers)))
        entries = self._holding.entries_at(self._numbers[numbers].tolist())
        for place, entry in zip(places.tolist(), entries, strict=True):
            yield self._code(entry.label, self._image(entry.sequence, *self.moves[place]), *self.moves[place])

    def _nearest_member(self, y: Complex, entry: Entry, groups: Ints) -> tuple[float, Code]:
        """The best free phase of a group is that of its own sum, so the sums add as moduli."""
        n, size, options = self.n, OVERSAMPLING * self.n, []
        shifted = (np.arange(n)[:, None] + np.arange(n)) % n
        for d, conjugate in self.moves:
            x, owners = self._image(entry.sequence, d, conjugate), groups[d * np.arange(n) % n]
            masks = owners[shifted] == np.arange(entry.dimension + 1)[:, None, None]
            products = y * x[shifted].conj() * masks
            heights = np.abs(np.fft.fft(products, size)).sum(0)
            shift, step = np.unravel_index(heights.argmax(), heights.shape)
            sums = np.fft.fft(products[:, shift], _OFFSET_REFINEMENT * size)
            member = x * to_unit_circle(sums[:, np.abs(sums).sum(0).argmax()])[owners]
            widths = (2 * pi / sqrt(entry.dimension + 1),) * entry.dimension
            options.append((float(heights[shift, step]), self._code(entry.label, member, d, conjugate, widths)))
        return max(options, key=lambda option: option[0])

    def nearest_members(self, y: Complex) -> list[Code]:
        period = np.pad(y[: self.n], (0, max(0, self.n - len(y))))
        options = [self._nearest_member(period, entry, groups) for entry, groups in self.families]
        return [code for _, code in sorted(options, key=lambda option: -option[0])[:_SHORTLIST_SIZE]]


class CatalogueCodes:
    """A catalogue's classes, loaded a length at a time."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._lengths: dict[int, _ClassesOfLength] = {}

    def has(self, n: int) -> bool:
        """Say whether there are classes of this length to look for."""
        return n <= MAX_SHORT_LENGTH and bool(overlay_of(self._catalogue, n))

    def nearest(self, y: Complex, n: int) -> tuple[Code, ...]:
        """Return the images that resemble some entries most. For a family, that is its best member."""
        if n not in self._lengths:
            self._lengths[n] = _ClassesOfLength(overlay_of(self._catalogue, n))
        return (*self._lengths[n].nearest_isolated(y), *self._lengths[n].nearest_members(y))
