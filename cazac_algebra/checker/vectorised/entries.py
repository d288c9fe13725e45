"""Proving many entries of simple roots together, in doubles. One that is not proved here is left to entries.py."""

from collections.abc import Sequence
from math import sqrt, tau
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..catalogue.derived_fields import are_canonical, keys_match, lobe_ratios_match
from ..equivalence.orbits import STORED_ACCURACY, UNIQUE_RADIUS, decimations
from .fixed_point import MAX_BATCH_LENGTH, Reals, cis_limbs, limbs_to_complex
from .krawczyk import enclose_roots
from .orbits import near_transforms_by_row, to_turns

_FIT_TOLERANCE, _DUAL_UNIQUE = 1e-12, 1e-11
"""Phases that fit a computed DFT this well are within the second of the true one's: Lemma C of docs/batches.md."""

_MAX_STEP = 1e-11
"""Such phases have no use for a longer step."""


def is_batchable(entry: Any) -> bool:
    """Say whether an entry that has the right form claims nothing that a batch does not check."""
    has_more = entry.get("exact") is not None or entry.get("structure") is not None or entry["dual"] is None
    is_short = len(entry["representative"]) <= MAX_BATCH_LENGTH
    return entry["proof"] == "contraction" and not has_more and is_short and entry["representative"][0] == 0


def _orbits_match(entries: Sequence[Any], phases: Reals) -> NDArray[np.bool_]:
    """Check the stabilisers and orbit sizes. An image of a simple root that comes near it is that root."""
    n, turns = phases.shape[1], to_turns(phases)
    order = 2 * n * n * len(decimations(n))
    pairs = zip(entries, near_transforms_by_row(turns, turns), strict=True)
    return np.array(
        [entry["stabiliser"] == moves and entry["orbit_size"] * len(moves) == order for entry, moves in pairs]
    )


def _duals_match(phases: Reals, duals: Reals) -> NDArray[np.bool_]:
    """Check that the DFT of the root at each row is an image of the dual's. It is enclosed as a root itself."""
    n, k = phases.shape[1], np.arange(phases.shape[1])
    spectra = limbs_to_complex(cis_limbs(phases)) @ limbs_to_complex(cis_limbs(tau * (-np.outer(k, k) % n) / n))
    guess = (np.angle(spectra) - np.angle(spectra[:, :1])) % tau
    is_fitted = np.abs(spectra - spectra[:, :1] * limbs_to_complex(cis_limbs(guess))).max(1) < _FIT_TOLERANCE * sqrt(n)
    roots = enclose_roots(guess)
    is_enclosed = is_fitted & roots.lie_within(_MAX_STEP, _DUAL_UNIQUE) & (roots.errors < STORED_ACCURACY)
    points = to_turns(guess, np.where(is_enclosed[:, None], roots.steps, 0.0))
    return np.asarray(
        is_enclosed & np.array([bool(moves) for moves in near_transforms_by_row(points, to_turns(duals))])
    )


def prove_batch(entries: Sequence[Any], duals: Sequence[Any]) -> list[bool]:
    """Say which plain entries of one length have every claim proved. `duals` are the records that they name."""
    if not entries:
        return []
    phases = np.array([entry["representative"] for entry in entries], dtype=np.float64)
    is_alike = [
        bool(dual) and not dual["dimension"] and len(dual["representative"]) == phases.shape[1] for dual in duals
    ]
    others = [
        dual["representative"] if alike else own for dual, alike, own in zip(duals, is_alike, phases, strict=True)
    ]
    is_proved = np.array(is_alike) & enclose_roots(phases).lie_within(STORED_ACCURACY, 2 * UNIQUE_RADIUS)
    is_proved &= _orbits_match(entries, phases) & _duals_match(phases, np.array(others, dtype=np.float64))
    is_proved &= keys_match(entries) & are_canonical(entries) & lobe_ratios_match(entries)
    return list(is_proved.tolist())
