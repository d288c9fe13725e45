"""Shortlisting the catalogue's classes that resemble a signal, as references for the matched filters in `codes`.

Each class is tried under every decimation, with and without conjugation. The matched filter then finds the shift and
the frequency offset.
"""

from collections.abc import Iterator
from math import pi, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...catalogue.catalogue import Catalogue, overlay_of
from ...catalogue.entry import Entry
from ...catalogue.overlay import Overlay
from ...core.arrays import Complex, Ints, from_phases, to_unit_circle
from ...core.limits import MAX_SHORT_LENGTH
from ...core.util.blocks import block_slices
from ...symmetry.group import units
from ..detection.false_alarm import prior_cost
from ..dsp import OVERSAMPLING, divide_parts, fold_periods, peak_modulus
from .codes import Code, lag_product
from .multipath_model import SequenceParameters

_CLASSES_PRIOR = 0.04
"""The prior probability that a signal's sequence is from the catalogue, and not a chirp or a standard radar code.

The classes of one length, in all their decimations and conjugations, share it equally.
"""

_SHORTLIST_SIZE = 12
"""How many of the catalogue's sequences that most resemble a signal, by a quick comparison, get a full matched filter.

The limit applies separately to isolated classes and to families.
"""

_OFFSET_REFINEMENT = 16
"""How many times finer the grid of frequency offsets becomes once a family's best cyclic shift in a signal is known.

The family's free phases are then fitted, and they depend on the frequency.
"""

_BLOCK_CLASSES = 2048
"""The number of catalogue classes that are compared with a signal in one matrix product."""


def _free_phase_groups(entry: Entry) -> Ints | None:
    """Partition a family's indices into groups whose entries rotate together, and return the group of each index.

    Returns None for an isolated class, and for a family whose groups cannot all be rotated independently.
    """
    if entry.family is None:
        return None
    distinct, groups = np.unique(np.array(entry.family.multiples).T, axis=0, return_inverse=True)
    return groups.ravel() if len(distinct) == entry.dimension + 1 else None


def _top_indices(values: NDArray[Any]) -> Ints:
    """Return the indices of the _SHORTLIST_SIZE largest values, the largest first, without sorting the whole array."""
    threshold = np.partition(values, -_SHORTLIST_SIZE)[-_SHORTLIST_SIZE] if len(values) > _SHORTLIST_SIZE else 0
    indices = np.flatnonzero(values >= threshold)
    return indices[np.argsort(-values[indices], kind="stable")[:_SHORTLIST_SIZE]]


class _ClassesOfLength:
    """The catalogue's classes of one length n, loaded for comparison with signals.

    Attributes:
        transforms: Every pair (decimation, whether to conjugate) that is tried.
        cost: The description length in nats of choosing one class and one such pair.
        families: Each family whose free phases can be fitted, with the group of each of its entries.
    """

    def __init__(self, overlay: Overlay) -> None:
        self.n, self._overlay = overlay.n, overlay
        self.transforms = [(d, conjugate) for d in units(self.n).tolist() for conjugate in (False, True)]
        self.cost = prior_cost(_CLASSES_PRIOR / (len(overlay) * len(self.transforms)))
        families = overlay.families()
        self._isolated = np.setdiff1d([index for indices in overlay.chunks() for index in indices], families)
        self._blocks = [
            (block, from_phases(overlay.coarse_phases_at(self._isolated[block].tolist())).astype(np.complex64))
            for block in block_slices(len(self._isolated), _BLOCK_CLASSES)
        ]
        grouped = ((entry, _free_phase_groups(entry)) for entry in overlay.entries_at(families))
        self.families = [(entry, groups) for entry, groups in grouped if groups is not None]

    def _image(self, x: NDArray[Any], d: int, conjugate: bool) -> Complex:
        """Return x(dk mod n) along the last axis, conjugated if `conjugate` is true."""
        image = x[..., d * np.arange(self.n) % self.n]
        return image.conj() if conjugate else image

    def _code(self, label: str, x: Complex, d: int, conjugate: bool, widths: tuple[float, ...] = ()) -> Code:
        """Return x, a decimated and perhaps conjugated member of class `label`, as a matched filter's reference."""
        params = SequenceParameters("catalogue", self.n, label=label, decimation=d, conjugate=conjugate)
        return Code(params, x, self.cost, widths)

    def nearest_isolated(self, y: Complex) -> Iterator[Code]:
        """Yield the few isolated classes, decimated and perhaps conjugated, that best resemble y at any shift.

        What is correlated is the lag product x(k + 1) conj x(k), which makes the comparison independent of the
        frequency offset.
        """
        n = self.n
        shifts = fold_periods(y[1:] * y[:-1].conj(), n)[(np.arange(n)[:, None] - np.arange(n)) % n].conj()
        both = divide_parts(np.hstack([shifts, shifts.conj()]), peak_modulus(shifts)).astype(np.complex64)
        peaks = np.zeros((len(self.transforms) // 2, 2, len(self._isolated)), dtype=np.float32)
        for block, sequences in self._blocks:
            for d, rows in zip(units(n).tolist(), peaks, strict=True):
                products = both.T @ lag_product(self._image(sequences, d, False)).T  # the second half: conjugated
                rows[:, block] = np.abs(products).reshape(2, n, -1).max(1)
        transform_indices, class_indices = np.divmod(_top_indices(peaks.ravel()), max(1, len(self._isolated)))
        entries = self._overlay.entries_at(self._isolated[class_indices].tolist())
        for transform_index, entry in zip(transform_indices.tolist(), entries, strict=True):
            d, conjugate = self.transforms[transform_index]
            yield self._code(entry.label, self._image(entry.sequence, d, conjugate), d, conjugate)

    def _nearest_member(self, y: Complex, entry: Entry, groups: Ints) -> tuple[float, Code]:
        """Return (correlation peak, reference sequence) for the member of the family `entry` that best matches y.

        Every decimation, conjugation, shift and frequency offset is tried. `groups` says which entries share a free
        phase. That phase's best value is the phase of the group's partial correlation, so the groups' correlations add
        in modulus.
        """
        n, size, options = self.n, OVERSAMPLING * self.n, []
        shifted = (np.arange(n)[:, None] + np.arange(n)) % n
        for d, conjugate in self.transforms:
            x, image_groups = self._image(entry.sequence, d, conjugate), groups[d * np.arange(n) % n]
            masks = image_groups[shifted] == np.arange(entry.dimension + 1)[:, None, None]
            products = y * x[shifted].conj() * masks
            peaks = np.abs(np.fft.fft(products, size)).sum(0)
            shift, step = np.unravel_index(peaks.argmax(), peaks.shape)
            sums = np.fft.fft(products[:, shift], _OFFSET_REFINEMENT * size)
            member = x * to_unit_circle(sums[:, np.abs(sums).sum(0).argmax()])[image_groups]
            widths = (2 * pi / sqrt(entry.dimension + 1),) * entry.dimension
            options.append((float(peaks[shift, step]), self._code(entry.label, member, d, conjugate, widths)))
        return max(options, key=lambda option: option[0])

    def nearest_members(self, y: Complex) -> list[Code]:
        """Return the best member of each family, for the families that correlate best with the first n entries of y."""
        period = np.pad(y[: self.n], (0, max(0, self.n - len(y))))
        options = [self._nearest_member(period, entry, groups) for entry, groups in self.families]
        return [code for _, code in sorted(options, key=lambda option: -option[0])[:_SHORTLIST_SIZE]]


class CatalogueCodes:
    """A catalogue's classes as reference sequences for matched filtering. Each length is loaded on first use."""

    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self._lengths: dict[int, _ClassesOfLength] = {}

    def has(self, n: int) -> bool:
        """Return whether n is short enough to search, and the catalogue has classes of that length."""
        return n <= MAX_SHORT_LENGTH and bool(overlay_of(self._catalogue, n))

    def nearest(self, y: Complex, n: int) -> tuple[Code, ...]:
        """Return a shortlist of the length-n catalogue sequences that resemble y most.

        A family contributes its best member.
        """
        if n not in self._lengths:
            self._lengths[n] = _ClassesOfLength(overlay_of(self._catalogue, n))
        return (*self._lengths[n].nearest_isolated(y), *self._lengths[n].nearest_members(y))
