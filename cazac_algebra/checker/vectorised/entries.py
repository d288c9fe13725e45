"""Proving many catalogue entries at once, in doubles, when each is just a simple root.

An entry that is not proved here is left to the ball arithmetic of catalogue/entries.py.
"""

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
"""Two tolerances for proving that an entry's DFT lies in its stated dual class: Lemma C of docs/batches.md.

Phases that reproduce the computed DFT to within _FIT_TOLERANCE·√n are within _DUAL_UNIQUE of the true DFT's phases. So
a root that is unique within that radius of them is the true DFT.
"""

_MAX_STEP = 1e-11
"""When an entry's DFT is compared with its dual class, a root must be proved this near the computed DFT's phases.

It is in radians. Phases that reproduce the DFT well enough are nearer than this. An entry that fails is left to the
slower ball arithmetic.
"""


def is_batchable(entry: Any) -> bool:
    """Say whether a well-formed catalogue entry suits the fast vectorised proof, `prove_batch`, in all its claims.

    The entry must be a simple root of length at most MAX_BATCH_LENGTH whose first phase is 0. It must name its dual,
    the class of its DFT, and have no `exact` form or `structure`.
    """
    has_more = entry.get("exact") is not None or entry.get("structure") is not None or entry["dual"] is None
    is_short = len(entry["representative"]) <= MAX_BATCH_LENGTH
    return entry["proof"] == "contraction" and not has_more and is_short and entry["representative"][0] == 0


def _orbits_match(entries: Sequence[Any], phases: Reals) -> NDArray[np.bool_]:
    """Say for each entry of a simple root whether its `stabiliser` and `orbit_size` are right.

    `phases` are the entries' representatives. A transform that maps a simple root near itself fixes it exactly.
    """
    n, turns = phases.shape[1], to_turns(phases)
    order = 2 * n * n * len(decimations(n))
    pairs = zip(entries, near_transforms_by_row(turns, turns), strict=True)
    return np.array(
        [
            entry["stabiliser"] == transforms and entry["orbit_size"] * len(transforms) == order
            for entry, transforms in pairs
        ]
    )


def _duals_match(phases: Reals, duals: Reals) -> NDArray[np.bool_]:
    """Say for each row whether the DFT of the root at `phases` is equivalent to the sequence at that row of `duals`.

    The DFT of a root is a root too, so Krawczyk's test encloses it accurately enough for the comparison.
    """
    n, k = phases.shape[1], np.arange(phases.shape[1])
    spectra = limbs_to_complex(cis_limbs(phases)) @ limbs_to_complex(cis_limbs(tau * (-np.outer(k, k) % n) / n))
    guess = (np.angle(spectra) - np.angle(spectra[:, :1])) % tau
    is_fitted = np.abs(spectra - spectra[:, :1] * limbs_to_complex(cis_limbs(guess))).max(1) < _FIT_TOLERANCE * sqrt(n)
    roots = enclose_roots(guess)
    is_enclosed = is_fitted & roots.lie_within(_MAX_STEP, _DUAL_UNIQUE) & (roots.errors < STORED_ACCURACY)
    points = to_turns(guess, np.where(is_enclosed[:, None], roots.steps, 0.0))
    return np.asarray(
        is_enclosed & np.array([bool(transforms) for transforms in near_transforms_by_row(points, to_turns(duals))])
    )


def prove_batch(entries: Sequence[Any], duals: Sequence[Any]) -> list[bool]:
    """Prove many entries of simple roots at once, in doubles, and say for each whether all its claims are proved.

    False means undecided, and not refuted.

    Args:
        entries: Records of one length, each of which passes `is_batchable`.
        duals: For each entry, the record of the class that it names as its dual, or None if there is none.
    """
    if not entries:
        return []
    phases = np.array([entry["representative"] for entry in entries], dtype=np.float64)
    is_alike = [
        bool(dual) and not dual["dimension"] and len(dual["representative"]) == phases.shape[1] for dual in duals
    ]
    dual_phases = [
        dual["representative"] if alike else row for dual, alike, row in zip(duals, is_alike, phases, strict=True)
    ]
    is_proved = np.array(is_alike) & enclose_roots(phases).lie_within(STORED_ACCURACY, 2 * UNIQUE_RADIUS)
    is_proved &= _orbits_match(entries, phases) & _duals_match(phases, np.array(dual_phases, dtype=np.float64))
    is_proved &= keys_match(entries) & are_canonical(entries) & lobe_ratios_match(entries)
    return list(is_proved.tolist())
