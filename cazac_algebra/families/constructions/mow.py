"""Mow's unified construction: an interleaving in which every column is a chirp.

References:
    Mow, ISSSTA 1996, as the author's web page describes it. The formula was not checked against that source.
"""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Complex
from ...symmetry.canonical import curvature
from ..construction import Construction, require_coprime
from ..structure.detect import Structure
from ..structure.interleaving import Interleaving
from ..structure.rebuild import build_interleaving, integer_list
from ._columns import SAME_PHASE, chirp_column, column_count


def mow(
    n: int,
    roots: Sequence[int] | None = None,
    residues: Sequence[int] | None = None,
    weights: Sequence[float] | None = None,
) -> Complex:
    """Return Mow's sequence x(km + l) = e(g_l − u_l k(k + s mod 2)/(2s) + β_l k/(sm)), for n = sm².

    Here e(t) = exp(2πit). Column l has the root u_l from `roots`, the residue β_l from `residues`, and the weight g_l,
    in turns, from `weights`.
    """
    m = column_count("Mow", n, weights, roots=roots, residues=residues)
    s = n // (m * m)
    given = [1] if roots is None else integer_list(roots, "roots")
    for root in given:
        require_coprime("Mow", root, s)
    return build_interleaving(n, [chirp_column(s, root) for root in given], residues, weights)


def _covers(structure: Structure) -> bool:
    """Return whether a structure is one of Mow's: an interleaving whose columns are chirps, with constant curvature.

    Splitting a chirp into more columns leaves chirps, so it is enough to test the structure's own, largest, column
    count.
    """
    if not isinstance(structure, Interleaving):
        return False
    curvatures = curvature(np.array(structure.parts))
    return bool(np.abs(curvatures - curvatures[:, :1]).max() < SAME_PHASE)


CONSTRUCTIONS = [Construction("mow", "Mow", mow, rank=140, covers=_covers)]
