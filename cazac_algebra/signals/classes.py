"""The images of a catalogue's classes that resemble some entries most, as codes to correlate with."""

from collections.abc import Iterator
from math import pi, sqrt

import numpy as np

from ..catalogue.entry import Entry
from ..catalogue.store import Catalogue, keys_of
from ..core.arrays import Complex, Ints, unit
from ..core.limits import MAX_SHORT_LENGTH
from ..symmetry.group import units
from .chance import cost_of
from .codes import Code, slopes
from .fits import Pattern
from .tones import OVERSAMPLING, folded

_CLASSES = 0.04
"""The weight of all the classes of a length, among the kinds of sequence."""

_KEPT = 12
"""So many images go on from the delayed conjugate to the coherent correlation."""

_FINER = 16
"""The best shift's offset is sought on a grid this many times finer, for the free phases depend on it."""

_BLOCK = 2048
"""Classes are compared this many at a time."""


def _groups(entry: Entry) -> Ints | None:
    """Return which of a family's free phases each entry takes. None if they are not simply one to a group."""
    if entry.family is None:
        return None
    distinct, groups = np.unique(np.array(entry.family.multiples).T, axis=0, return_inverse=True)
    return groups.ravel() if len(distinct) == entry.dimension + 1 else None


class _Length:
    """The classes of one length."""

    def __init__(self, entries: list[Entry], n: int) -> None:
        self.n = n
        self.moves = [(d, conjugate) for d in units(n).tolist() for conjugate in (False, True)]
        self.cost = cost_of(_CLASSES / (len(entries) * len(self.moves)))
        self.labels = [entry.label for entry in entries if not entry.dimension]
        self.isolated = np.array([entry.sequence for entry in entries if not entry.dimension]).reshape(-1, n)
        grouped = ((entry, _groups(entry)) for entry in entries if entry.dimension)
        self.families = [(entry, groups) for entry, groups in grouped if groups is not None]

    def _image(self, x: Complex, d: int, conjugate: bool) -> Complex:
        image = x[..., d * np.arange(self.n) % self.n]
        return image.conj() if conjugate else image

    def _code(self, label: str, x: Complex, d: int, conjugate: bool, widths: tuple[float, ...] = ()) -> Code:
        return Code(Pattern("catalogue", self.n, label=label, decimation=d, conjugate=conjugate), x, self.cost, widths)

    def nearest_isolated(self, y: Complex) -> Iterator[Code]:
        n = self.n
        shifts = folded(y[1:] * y[:-1].conj(), n)[(np.arange(n)[:, None] - np.arange(n)) % n].conj()
        heights = np.zeros((len(self.moves), len(self.labels)))
        for first in range(0, len(self.labels), _BLOCK):
            block = self.isolated[first : first + _BLOCK]
            for move, row in zip(self.moves, heights, strict=True):
                row[first : first + _BLOCK] = np.abs(slopes(self._image(block, *move)) @ shifts).max(1)
        for best in np.argsort(-heights, axis=None, kind="stable")[:_KEPT].tolist():
            place, number = divmod(best, len(self.labels))
            yield self._code(
                self.labels[number], self._image(self.isolated[number], *self.moves[place]), *self.moves[place]
            )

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
            sums = np.fft.fft(products[:, shift], _FINER * size)
            member = x * unit(sums[:, np.abs(sums).sum(0).argmax()])[owners]
            widths = (2 * pi / sqrt(entry.dimension + 1),) * entry.dimension
            options.append((float(heights[shift, step]), self._code(entry.label, member, d, conjugate, widths)))
        return max(options, key=lambda option: option[0])

    def nearest_members(self, y: Complex) -> list[Code]:
        period = np.pad(y[: self.n], (0, max(0, self.n - len(y))))
        options = [self._nearest_member(period, entry, groups) for entry, groups in self.families]
        return [code for _, code in sorted(options, key=lambda option: -option[0])[:_KEPT]]


class Classes:
    """A catalogue's classes, loaded a length at a time."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._lengths: dict[int, _Length] = {}

    def has(self, n: int) -> bool:
        """Say whether there are classes of this length to look for."""
        return n <= MAX_SHORT_LENGTH and bool(keys_of(self._catalogue, n))

    def nearest(self, y: Complex, n: int) -> tuple[Code, ...]:
        """Return the images that resemble some entries most. For a family, that is its best member."""
        if n not in self._lengths:
            self._lengths[n] = _Length([self._catalogue[label] for label in keys_of(self._catalogue, n)], n)
        return (*self._lengths[n].nearest_isolated(y), *self._lengths[n].nearest_members(y))
