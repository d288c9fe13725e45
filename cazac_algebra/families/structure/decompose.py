"""Finding which structure a sequence has, by tests that need neither refinement nor a search of the group."""

from dataclasses import dataclass
from math import prod

import numpy as np

from ...core.arrays import Complex, Ints
from ...core.integers import chinese_remainder, is_prime, prime_powers, square_part
from ...core.tolerances import EXACT_MEMBER
from ...symmetry.canonical import probe
from ...symmetry.group import Transform, group_order, transform_array, units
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


# One image for each orbit of long isolated sequences with a structure, found without φ(n) transforms.


_SAMPLED_ENTRIES = 256
"""Two decimations of a centred sequence are compared on so many entries. If they differ, each tells them apart
with odds of about one in two."""

_DECIMATIONS_PER_BLOCK = 4096


@dataclass(frozen=True, eq=False)
class StandardImage:
    """`move` carries a sequence to the image that stands for its orbit. `mirror` fixes that image and conjugates."""

    move: Ints
    orbit_size: int
    mirror: Ints | None


def _compose(n: int, second: Ints, first: Ints) -> Ints:
    return transform_array(Transform(n, *second.tolist()) @ Transform(n, *first.tolist()))


def _centring_transform(structure: TwoValued | Cyclotomic) -> Ints:
    """Return the move after which every symmetry is a plain decimation, perhaps conjugating."""
    if isinstance(structure, Cyclotomic):
        return np.array([structure.centre, 1, -structure.modulation % structure.n, 0])
    # The size of the set is coprime to n, so exactly one translate of it sums to 0; so then does its complement.
    n, members = len(structure.members), np.flatnonzero(structure.members)
    return np.array([int(members.sum()) * pow(len(members), -1, n) % n, 1, -structure.modulation % n, 0])


def centred_standard_image(structure: TwoValued | Cyclotomic) -> StandardImage:
    """Return the standard image of a two-valued or cyclotomic sequence."""
    x, centring = structure.sequence(), _centring_transform(structure)
    n, decimations = len(x), units(len(x))
    y = Transform(n, *centring.tolist())(x)
    y *= y[0].conj()
    k, weights = np.arange(1, _SAMPLED_ENTRIES + 1), probe(_SAMPLED_ENTRIES)
    blocks = np.array_split(decimations, 1 + len(decimations) // _DECIMATIONS_PER_BLOCK)
    scores = np.concatenate(
        [(y[np.outer(block, k) % n] @ np.stack([weights, weights.conj()], 1)).real for block in blocks]
    )
    places, conjugates = np.nonzero(scores > scores.max() - _SAMPLED_ENTRIES * EXACT_MEMBER)
    d, conjugate = int(decimations[places[0]]), int(conjugates[0])
    others = decimations[places[conjugates != conjugate]]
    return StandardImage(
        move=_compose(n, np.array([0, d, 0, conjugate]), centring),
        orbit_size=group_order(n) // len(places),
        mirror=np.array([0, int(others[0]) * pow(d, -1, n) % n, 0, 1]) if len(others) else None,
    )


def product_standard_image(lengths: list[int], factors: list[StandardImage]) -> StandardImage:
    """Return the standard image of a product. Each factor moves on its own, except that all conjugate together."""
    n = prod(lengths)

    def together(moves: list[Ints], conjugate: int) -> Ints:
        r, d, m, _ = np.array(moves).T.tolist()
        modulation = sum(own * (n // q) for own, q in zip(m, lengths, strict=True)) % n
        return np.array([chinese_remainder(r, lengths), chinese_remainder(d, lengths), modulation, conjugate])

    # The first factor that differs from its conjugate decides. Any other goes to its standard or the conjugate of it.
    conjugate = next((int(factor.move[3]) for factor in factors if factor.mirror is None), 0)
    moves = [
        f.move if f.mirror is None or f.move[3] == conjugate else _compose(q, f.mirror, f.move)
        for f, q in zip(factors, lengths, strict=True)
    ]
    mirrors = [factor.mirror for factor in factors if factor.mirror is not None]
    plain_images = prod(f.orbit_size if f.mirror is not None else f.orbit_size // 2 for f in factors)
    if len(mirrors) == len(factors):
        return StandardImage(together(moves, conjugate), plain_images, together(mirrors, 1))
    return StandardImage(together(moves, conjugate), 2 * plain_images, None)
