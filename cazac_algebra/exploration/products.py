"""Enumerating the coprime products of length n = pq, from the catalogue's isolated classes of lengths p and q."""

from collections.abc import Iterator
from itertools import product
from math import gcd, isqrt

from ..catalogue.catalogue import Catalogue, overlay_of
from ..core.arrays import Complex
from ..families.structure.product import Product


def _isolated(n: int, catalogue: Catalogue) -> list[Complex]:
    return [entry.sequence for entry in overlay_of(catalogue, n).entries() if not entry.dimension]


def coprime_products(n: int, catalogue: Catalogue) -> Iterator[Complex]:
    """Yield at least one sequence from each class of length n that is a product of two isolated catalogued sequences.

    The group of length pq acts on the two factors independently, except that it conjugates both or neither. So a pair
    of classes gives at most two classes of products.
    """
    for p in range(2, isqrt(n) + 1):
        if n % p == 0 and gcd(p, n // p) == 1:
            for a, b in product(_isolated(p, catalogue), _isolated(n // p, catalogue)):
                yield Product((a, b)).sequence()
                yield Product((a.conj(), b)).sequence()
