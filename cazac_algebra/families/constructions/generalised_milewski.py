"""Generalised Milewski sequences: one CAZAC sequence in every column, with the residues in order."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Complex, Ints, Mask, roots_of_unity
from ...core.errors import require
from ...core.inputs.coerce import Sequences
from ...symmetry.group import units
from ..construction import Construction
from ..structure.decompose import Structure
from ..structure.interleaving import Interleaving
from ..structure.rebuild import build_interleaving, coerce_parts
from ._columns import SAME_PHASE, chirp_column, column_count, valid_column_counts

_TITLE = "generalised Milewski"

_MAX_PERIOD = 2**16
"""At worst the test reads a whole period for each decimation. Past this period, the name is not given."""

_SCREENED_ROWS = 4
"""Every decimation is tried on so many rows, which leaves few to try on the whole period."""


def generalised_milewski(n: int, parts: Sequences | None = None, weights: Sequence[float] | None = None) -> Complex:
    """Return x(km + l) = e(g_l) v(k mod s) e(lk/(sm)), for n = sm². The one part v is Zadoff-Chu by default."""
    if parts is None:
        m = column_count(_TITLE, n, weights)
        return build_interleaving(n, [chirp_column(n // (m * m))], weights=weights)
    columns = coerce_parts(parts, n)
    require(len(columns) == 1, f"{_TITLE}: one part stands for every column, but {len(columns)} were given")
    return build_interleaving(n, columns, weights=weights)


def _has_constant_slope_ratio(x: Complex, step: int, m: int, decimations: Ints, count: int) -> Mask:
    """Say for each decimation d whether y(j + 1)/y(j) = e(±step/n) for j < count, but on one class modulo m.

    Here y(j) = x(d(j + step))/x(dj). The sign is that of conjugation, and the class is where a row ends.
    """
    n, j = len(x), np.arange(count + 1)
    slopes = x[np.outer(decimations, j + step) % n] * x[np.outer(decimations, j) % n].conj()
    bends = (slopes[:, 1:] * slopes[:, :-1].conj()).reshape(len(decimations), -1, m)
    targets = roots_of_unity(np.array([step, -step]), n)
    uneven_classes = [(np.abs(bends - target) > SAME_PHASE).any(1).sum(1) for target in targets]
    return np.asarray(np.minimum(*uneven_classes) <= 1)


def _covers(structure: Structure) -> bool:
    """The step is the structure's own number of columns, so that its weights cancel even if the formula's m is less."""
    if not isinstance(structure, Interleaving) or structure.s * structure.m > _MAX_PERIOD:
        return False
    x, step, period = structure.sequence(), structure.m, structure.s * structure.m
    decimations = units(period)
    for m in valid_column_counts(structure):
        likely = decimations[_has_constant_slope_ratio(x, step, m, decimations, _SCREENED_ROWS * m)]
        if any(_has_constant_slope_ratio(x, step, m, decimation, period)[0] for decimation in likely[:, None]):
            return True
    return False


CONSTRUCTIONS = [
    Construction(
        name="generalised-milewski",
        title=_TITLE,
        source="the title slides of a talk by Song, Kim and Song, ITA 2019; the formula is not checked",
        build=generalised_milewski,
        rank=130,
        aliases=("generalized-milewski",),
        covers=_covers,
        is_special_case=True,
    )
]
