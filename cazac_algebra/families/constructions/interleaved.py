"""Interleavings of any CAZAC columns: the Zak-transform form.

References:
    Gabidulin, 1993 and 1995. The formula was not checked against those sources.
"""

from collections.abc import Sequence

from ...core.arrays import Complex
from ...core.inputs.coerce import Sequences
from ..construction import Construction
from ..structure.rebuild import build_interleaving, coerce_parts
from ._columns import chirp_column, column_count


def interleaved(
    n: int,
    parts: Sequences | None = None,
    residues: Sequence[int] | None = None,
    weights: Sequence[float] | None = None,
) -> Complex:
    """Return the interleaving x(km + l) = e(g_l) v_l(k mod s) e(β_l k/(sm)), for n = sm², where e(t) = exp(2πit).

    The CAZAC columns v_l are `parts`, by default Zadoff-Chu. The β_l are `residues`, and the g_l are `weights`, in
    turns.
    """
    if parts is not None:
        return build_interleaving(n, coerce_parts(parts, n), residues, weights)
    m = column_count("interleaved", n, weights, residues=residues)
    return build_interleaving(n, [chirp_column(n // (m * m))], residues, weights)


CONSTRUCTIONS = [
    Construction(
        name="interleaved",
        title="Gabidulin interleaving",
        build=interleaved,
        aliases=("interleaving", "gabidulin", "gabidulin-interleaving"),
    )
]
