"""Generalised Milewski sequences: interleavings with the same CAZAC sequence in every column, and residues β_l = l.

References:
    Song, Kim and Song, a talk at ITA 2019. Only its title slides were read, so the formula was not checked against it.
"""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import Complex, Ints, Mask, roots_of_unity
from ...core.errors import require
from ...core.inputs.coerce import Sequences
from ...symmetry.group import units
from ..construction import Construction
from ..structure.detect import Structure
from ..structure.interleaving import Interleaving, slope_ratios
from ..structure.rebuild import build_interleaving, coerce_parts
from ._columns import SAME_PHASE, chirp_column, column_count, valid_column_counts

_TITLE = "generalised Milewski"

_MAX_PERIOD = 2**16
"""The longest period n/m that is tested for the generalised Milewski form, since at worst the test reads a whole period
for each decimation. Above it, the class is not given this name.
"""

_SCREENED_ROWS = 4
"""The size of a quick first pass in recognising a generalised Milewski sequence with m columns.

Each decimation is tested on only this many times m entries. Few pass, and only those are tested on a whole period.
"""


def generalised_milewski(n: int, parts: Sequences | None = None, weights: Sequence[float] | None = None) -> Complex:
    """Return the generalised Milewski sequence x(km + l) = e(g_l) v(k mod s) e(lk/(sm)), for n = sm².

    Here e(t) = exp(2πit), and the g_l are `weights`, in turns. `parts` is the one CAZAC sequence v of length s, by
    default Zadoff-Chu.
    """
    if parts is None:
        m = column_count(_TITLE, n, weights)
        return build_interleaving(n, [chirp_column(n // (m * m))], weights=weights)
    columns = coerce_parts(parts, n)
    require(len(columns) == 1, f"{_TITLE}: one part stands for every column, but {len(columns)} were given")
    return build_interleaving(n, columns, weights=weights)


def _has_constant_slope_ratio(x: Complex, step: int, m: int, decimations: Ints, count: int) -> Mask:
    """Return for each decimation d whether x(dj) has the linear phase slopes of a generalised Milewski sequence.

    With the slope y(j) = x(d(j + step))/x(dj), the test is y(j + 1)/y(j) = exp(±2πi·step/n) for j < `count`. The sign
    allows for conjugation. One residue class of j modulo m may fail, since there a row of m columns ends.
    """
    ratios = slope_ratios(x, step, decimations, count).reshape(len(decimations), -1, m)
    targets = roots_of_unity(np.array([step, -step]), len(x))
    failing_classes = [(np.abs(ratios - target) > SAME_PHASE).any(1).sum(1) for target in targets]
    return np.asarray(np.minimum(*failing_classes) <= 1)


def _covers(structure: Structure) -> bool:
    """Return whether a structure is an interleaving that is equivalent to a generalised Milewski one, for some weights.

    Slopes are taken between entries `structure.m` apart, so the weights cancel even if the formula has fewer columns.
    """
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
        build=generalised_milewski,
        rank=130,
        aliases=("generalized-milewski",),
        covers=_covers,
    )
]
