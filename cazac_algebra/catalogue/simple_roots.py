"""The digits by which a simple root is stored and labelled, worked out for many roots at once.

A certificate prints each phase to PROVED_DECIMALS. The stored phases and a user's label are both made from that text,
so they are the same whether doubles or balls proved the root.
"""

from math import tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checker.equivalence.orbits import STORED_ACCURACY, UNIQUE_RADIUS
from ..checker.vectorised.krawczyk import RootEnclosures, enclose_roots
from ..checker.vectorised.orbits import near_transforms_by_row, to_turns
from ..core.arrays import Ints, Real
from ..symmetry.canonical import keys_from_phases
from .entry import KEY_DECIMALS
from .labels import user_label

STORED_DECIMALS, PROVED_DECIMALS = 15, 20

_HASHED_CHARACTERS = 18
"""A user's label is a hash of this much of each certified phase. Changing it would change the labels."""

_ZERO_PHASE = 1e-12
"""A phase this near to a whole turn is centred on 0. Symmetric classes have many that are exactly that."""

_HIGH_DECIMALS, _LOW_DECIMALS = 8, 12
"""The decimals are worked out in two parts, each of which a double holds exactly."""

_SPLIT_ERROR = 1e-23
"""Bounds what `_decimal_parts` adds to the error of a phase."""

_SPLIT = 2**26
"""A phase that is a whole number of these parts has an exact product with 10^_HEAD."""


class StoredPhases(NamedTuple):
    """What a catalogue keeps of a certificate's phases."""

    phases: tuple[float, ...]
    label: str


class SimpleRoot(NamedTuple):
    """A root that the checker has proved to lie at the stored phases, with the moves that fix it."""

    printed: StoredPhases
    stabiliser: tuple[tuple[int, ...], ...]


def stored_phases(texts: list[str], dimension: int = 0) -> StoredPhases:
    """Return the stored phases and the user's label of a certificate's phases."""
    label = user_label(len(texts), dimension, [text[:_HASHED_CHARACTERS] for text in texts])
    return StoredPhases(tuple([round(float(text), STORED_DECIMALS) for text in texts]), label)


def _decimal_parts(centres: Real, steps: Real) -> Ints:
    """Return centre + step, rounded to PROVED_DECIMALS: the digits down to _HEAD decimals, and those after them."""
    coarse = np.rint(centres * _SPLIT) / _SPLIT
    head = np.floor(coarse * 10**_HIGH_DECIMALS)
    rest = coarse * 10**_HIGH_DECIMALS - head + (centres - coarse + steps) * 10**_HIGH_DECIMALS
    carry, tail = np.divmod(np.rint(rest * 10**_LOW_DECIMALS).astype(np.int64), 10**_LOW_DECIMALS)
    return np.stack([head.astype(np.int64) + carry, tail], -1)


def _decimal_strings(parts: Ints) -> NDArray[np.str_]:
    """Return the phases as d.ddd…"""
    characters = np.full((*parts.shape[:-1], PROVED_DECIMALS + 2), ord("."), dtype=np.uint32)
    for part, places in enumerate(([0, *range(2, _HIGH_DECIMALS + 2)], range(_HIGH_DECIMALS + 2, PROVED_DECIMALS + 2))):
        rest = parts[..., part]
        for place in reversed(places):
            higher = rest // 10
            characters[..., place] = rest - 10 * higher + ord("0")
            rest = higher
    return characters.view(f"U{PROVED_DECIMALS + 2}")[..., 0]


def _reduce_phases(phases: Real) -> Real:
    phases = phases % tau
    return np.where((phases < _ZERO_PHASE) | (phases > tau - _ZERO_PHASE), 0.0, phases)


def _round_enclosures(centres: Real, roots: RootEnclosures) -> list[StoredPhases | None]:
    """Return what each root prints as, or None unless both ends of its enclosure print alike."""
    is_narrow = roots.errors < 10.0**-PROVED_DECIMALS * 100
    reach = np.where(is_narrow, roots.errors + _SPLIT_ERROR, 0.0)[:, None] * (np.arange(centres.shape[1]) > 0)
    low, high = _decimal_parts(centres, roots.steps - reach), _decimal_parts(centres, roots.steps + reach)
    is_usable = is_narrow & (low >= 0).all((1, 2))
    found: list[StoredPhases | None] = [None] * len(centres)
    for row, texts in zip(np.flatnonzero(is_usable).tolist(), _decimal_strings(low[is_usable]).tolist(), strict=True):
        found[row] = stored_phases(texts)
    differs = is_usable & (low != high).any((1, 2))
    for row, texts in zip(np.flatnonzero(differs).tolist(), _decimal_strings(high[differs]).tolist(), strict=True):
        if stored_phases(texts) != found[row]:
            found[row] = None
    return found


def _round_midpoints(centres: Real, roots: RootEnclosures) -> list[StoredPhases | None]:
    parts = _decimal_parts(centres, roots.steps)
    return list(map(stored_phases, _decimal_strings(np.where(parts[..., :1] < 0, 0, parts)).tolist()))


def stored_keys(phases: Real) -> list[float]:
    """Return the keys of some stored phases."""
    return [round(key, KEY_DECIMALS) for key in keys_from_phases(phases).tolist()]


def simple_roots(phases: Real, *, is_decided: bool = True) -> list[SimpleRoot | None]:
    """Prove a simple root at each row of refined phases, whose first is 0. None leaves a row to ball arithmetic.

    Unless it `is_decided`, the last digits are those of the enclosure's middle, whether or not its ends agree.
    """
    centres = _reduce_phases(phases)
    centres = _reduce_phases(centres + enclose_roots(centres).steps)
    roots = enclose_roots(centres)
    found = _round_enclosures(centres, roots) if is_decided else _round_midpoints(centres, roots)
    stored = np.array([own.phases if own else centre for own, centre in zip(found, centres, strict=True)])
    stored = stored.reshape(centres.shape)
    # The phases were rounded, so the checker's enclosure is measured from them afresh.
    moved = np.abs(stored - centres).max(1)
    is_proved = RootEnclosures(centres - stored + roots.steps, roots.errors, roots.unique - moved).lie_within(
        STORED_ACCURACY, UNIQUE_RADIUS
    )
    turns = to_turns(stored)
    return [
        SimpleRoot(own, tuple(map(tuple, moves))) if own and proved else None
        for own, proved, moves in zip(found, is_proved.tolist(), near_transforms_by_row(turns, turns), strict=True)
    ]
