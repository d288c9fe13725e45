"""Products of CAZAC sequences whose lengths are coprime.

The construction follows from the Chinese remainder theorem. No published source was checked.
"""

from ...core.arrays import Complex
from ...core.errors import require
from ...core.inputs.coerce import Sequences
from ...core.integers import prime_powers
from ..construction import Construction
from ..structure.rebuild import build_product, coerce_parts
from .zadoff_chu import zadoff_chu


def product(n: int, parts: Sequences | None = None) -> Complex:
    """Return x(k) = a(k mod p) b(k mod q) …, for CAZAC `parts` a, b, … of coprime lengths p, q, … that multiply to n.

    By default there is one Zadoff-Chu factor for each prime power in n.
    """
    if parts is not None:
        return build_product(n, coerce_parts(parts, n))
    lengths = [p**exponent for p, exponent in prime_powers(n).items()]
    require(len(lengths) > 1, f"product: the length must have two coprime factors, but {n} is a power of a prime")
    return build_product(n, [zadoff_chu(length) for length in lengths])


CONSTRUCTIONS = [Construction("product", "coprime product", product, aliases=("coprime-product",))]
