"""Finding which structure a sequence has, by tests that need neither refinement nor a search of the group."""

from ...core.arrays import Complex
from ...core.integers import is_prime, prime_powers, square_part
from .cyclotomic import Cyclotomic, cyclotomic_of, refine_cyclotomic
from .interleaving import Interleaving, interleaving_of
from .product import Product, product_of
from .two_valued import TwoValued, two_valued_of

Structure = Interleaving | Product | TwoValued | Cyclotomic


def structure_of(x: Complex, tolerance: float) -> Structure | None:
    """Return the structure of unit-modulus x, one level deep, if it has one to within the tolerance.

    An interleaving comes first, since it accounts for every free phase. The parts of an interleaving or a product
    are as noisy as x, and are CAZAC if x is. The other two kinds are exact CAZAC sequences.
    """
    if found := interleaving_of(x, tolerance) or product_of(x, tolerance) or two_valued_of(x, tolerance):
        return found
    form = cyclotomic_of(x, tolerance)
    return None if form is None else refine_cyclotomic(form, x, tolerance)


def possible_structures(n: int) -> list[str]:
    """Return the structures that a length allows, in words."""
    allowed = {
        "an interleaving": square_part(n) > 1,
        "a coprime product": len(prime_powers(n)) > 1,
        "two values": n % 4 == 3,
        "constancy on power-residue classes": is_prime(n),
    }
    return [words for words, is_allowed in allowed.items() if is_allowed]
