"""Proving many simple roots at once in double precision, and rounding their phases for the catalogue.

A simple root is a CAZAC sequence at which the Jacobian has full rank. A certificate prints each phase to
PROVED_DECIMALS, and both the stored phases and the hash label are derived from that text. This module reproduces the
text, so an entry is the same whether double precision or ball arithmetic proved it.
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
"""The decimals of a phase in a catalogue entry, and in the certificate from which the entry is made."""

_HASHED_CHARACTERS = 18
"""The hash in a user's class label is computed from this number of leading characters of each proved phase's decimal
string. Changing it would change the labels.
"""

_ZERO_PHASE = 1e-12
"""Before a root is proved and stored, a phase within this distance of a multiple of 2π is set to exactly 0.

Symmetric classes have many such phases, and rounding noise must not decide whether one is stored near 0 or near 2π.
"""

_POLISHED_STEP = 1e-14
"""A root is enclosed again, from a better centre, if its Newton step is longer. A shorter one adds no error."""

_HIGH_DECIMALS, _LOW_DECIMALS = 8, 12
"""The 20 decimals of a phase are computed as two integers, the first 8 decimals and the last 12, since a double holds
each exactly.
"""

_SPLIT_ERROR = 1e-23
"""A bound, in radians, on the floating-point error of computing a phase's 20 decimal digits.

It widens a root's error interval before the test that both ends of the interval round to the same stored phases.
"""

_SPLIT = 2**26
"""To get a phase's decimal digits, it is split into a multiple of 1/_SPLIT and a small remainder.

The first part has few enough bits to be multiplied by 10^8 exactly in a double.
"""


class StoredPhases(NamedTuple):
    """What a catalogue entry keeps of a proved root: its phases rounded to 15 decimals, and its label (n.d.u-…), which
    is a hash of the proved phases' leading digits.
    """

    phases: tuple[float, ...]
    label: str


class SimpleRoot(NamedTuple):
    """A CAZAC sequence that the checker has proved to be a simple root.

    Attributes:
        stored: Its phases as the catalogue stores them, and its hash label.
        stabiliser: The transforms (translation, decimation, modulation, conjugation) that fix it.
    """

    stored: StoredPhases
    stabiliser: tuple[tuple[int, ...], ...]


def stored_phases(texts: list[str], dimension: int = 0) -> StoredPhases:
    """Convert a certificate's phases, which are decimal strings, to an entry's rounded phases and hash label."""
    label = user_label(len(texts), dimension, [text[:_HASHED_CHARACTERS] for text in texts])
    return StoredPhases(tuple([round(float(text), STORED_DECIMALS) for text in texts]), label)


def _decimal_parts(centres: Real, steps: Real) -> Ints:
    """Round each phase centre + step to 20 decimals, which is more than one double holds.

    Returns integers with a last axis of size 2: the phase's digits through the 8th decimal, and its other 12 decimals.
    """
    coarse = np.rint(centres * _SPLIT) / _SPLIT
    high = np.floor(coarse * 10**_HIGH_DECIMALS)
    rest = coarse * 10**_HIGH_DECIMALS - high + (centres - coarse + steps) * 10**_HIGH_DECIMALS
    carry, low = np.divmod(np.rint(rest * 10**_LOW_DECIMALS).astype(np.int64), 10**_LOW_DECIMALS)
    return np.stack([high.astype(np.int64) + carry, low], -1)


def _decimal_strings(parts: Ints) -> NDArray[np.str_]:
    """Format phases as strings d.ddd… with 20 decimals, from integer pairs: (first 9 digits, last 12 digits)."""
    characters = np.full((*parts.shape[:-1], PROVED_DECIMALS + 2), ord("."), dtype=np.uint32)
    high_columns, low_columns = [0, *range(2, _HIGH_DECIMALS + 2)], range(_HIGH_DECIMALS + 2, PROVED_DECIMALS + 2)
    for part, columns in enumerate((high_columns, low_columns)):
        rest = parts[..., part]
        for column in reversed(columns):
            higher = rest // 10
            characters[..., column] = rest - 10 * higher + ord("0")
            rest = higher
    return characters.view(f"U{PROVED_DECIMALS + 2}")[..., 0]


def _reduce_phases(phases: Real) -> Real:
    """Reduce phases to [0, 2π), and set those within rounding error of either end to exactly 0."""
    phases = phases % tau
    return np.where((phases < _ZERO_PHASE) | (phases > tau - _ZERO_PHASE), 0.0, phases)


def _round_enclosures(centres: Real, roots: RootEnclosures) -> list[StoredPhases | None]:
    """Return the 15-decimal phases and the hash label that the catalogue will store for each root, or None if in doubt.

    A root's phases are `centres` plus the Newton step in `roots`, within a proved error bound. The result is None if
    that bound is too wide, or unless both ends of the interval give the same phases and label.
    """
    is_narrow = roots.errors < 10.0**-PROVED_DECIMALS * 100
    margin = np.where(is_narrow, roots.errors + _SPLIT_ERROR, 0.0)[:, None] * (np.arange(centres.shape[1]) > 0)
    low, high = _decimal_parts(centres, roots.steps - margin), _decimal_parts(centres, roots.steps + margin)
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
    """Return the 15-decimal phases and the hash label that the catalogue stores for each root, from its best estimate.

    That is `centres` plus the Newton step in `roots`. The error bound is ignored, so a last digit is not guaranteed.
    """
    parts = _decimal_parts(centres, roots.steps)
    return list(map(stored_phases, _decimal_strings(np.where(parts[..., :1] < 0, 0, parts)).tolist()))


def stored_keys(phases: Real) -> list[float]:
    """Return the key of each row of phases in canonical form, rounded to the decimals that the catalogue stores.

    A key is the real orbit invariant by which a class is looked up.
    """
    return [round(key, KEY_DECIMALS) for key in keys_from_phases(phases).tolist()]


def simple_roots(phases: Real, *, correctly_rounded: bool = True) -> list[SimpleRoot | None]:
    """Prove that a simple root of the CAZAC equations lies at each row of phases, by a vectorised Krawczyk test.

    Args:
        phases: Refined phases in radians, of shape (rows, n), with the first column 0.
        correctly_rounded: If true, a row fails unless its error bound determines every stored digit. If false, the
            digits are those of the enclosure's midpoint.

    Returns:
        For each row the proved root, or None if double precision is not enough and ball arithmetic is needed.
    """
    centres = _reduce_phases(phases)
    roots = enclose_roots(centres)
    if (is_rough := np.abs(roots.steps).max(1) > _POLISHED_STEP).any():
        centres[is_rough] = _reduce_phases((centres + roots.steps)[is_rough])
        for column, polished in zip(roots, enclose_roots(centres[is_rough]), strict=True):
            column[is_rough] = polished
    found = _round_enclosures(centres, roots) if correctly_rounded else _round_midpoints(centres, roots)
    stored = np.array([rounded.phases if rounded else centre for rounded, centre in zip(found, centres, strict=True)])
    stored = stored.reshape(centres.shape)
    # The phases were rounded, so the checker's enclosure is measured from them afresh.
    shifts = np.abs(stored - centres).max(1)
    recentred = RootEnclosures(centres - stored + roots.steps, roots.errors, roots.unique - shifts)
    is_proved = recentred.lie_within(STORED_ACCURACY, UNIQUE_RADIUS)
    turns = to_turns(stored)
    stabilisers = near_transforms_by_row(turns, turns)
    return [
        SimpleRoot(rounded, tuple(map(tuple, stabiliser))) if rounded and proved else None
        for rounded, proved, stabiliser in zip(found, is_proved.tolist(), stabilisers, strict=True)
    ]
