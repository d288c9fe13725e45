"""Detecting which structure a sequence has, and choosing a standard image in the orbit of a structured sequence.

Detection needs neither a refinement of the whole sequence nor a search of the symmetry group. The standard image takes
the role of the canonical form for long isolated sequences, where that form's φ(n) FFTs would cost too much.
"""

from dataclasses import dataclass
from math import prod

import numpy as np

from ...core.arrays import Complex, Ints
from ...core.integers import chinese_remainder, is_prime, prime_powers, square_part
from ...core.tolerances import EXACT_MEMBER
from ...core.util.blocks import block_slices
from ...symmetry.canonical import probe
from ...symmetry.group import Transform, group_order, transform_array, units
from .cyclotomic import Cyclotomic, cyclotomic_of, refine_cyclotomic
from .interleaving import Interleaving, interleaving_of
from .product import Product, product_of
from .two_valued import TwoValued, two_valued_of

Structure = Interleaving | Product | TwoValued | Cyclotomic

_SAMPLED_ENTRIES = 256
"""How many entries of each decimation `centred_standard_image` correlates with a fixed probe sequence.

The decimation that correlates best represents the orbit of a two-valued or cyclotomic sequence. If two decimations give
different sequences, each entry tells them apart with probability about 1/2.
"""

_DECIMATIONS_PER_BLOCK = 4096


def structure_of(x: Complex, tolerance: float) -> Structure | None:
    """Return unit-modulus x as an interleaving, a coprime product, a two-valued or a cyclotomic sequence; or None.

    The first that fits to within the tolerance is returned. An interleaving is tried first, since it accounts for every
    free phase. Columns and factors are not decomposed further. They carry the noise of x, and are CAZAC if x is. A
    two-valued or cyclotomic result is an exact CAZAC sequence.
    """
    if found := interleaving_of(x, tolerance) or product_of(x, tolerance) or two_valued_of(x, tolerance):
        return found
    form = cyclotomic_of(x, tolerance)
    return None if form is None else refine_cyclotomic(form, x, tolerance)


def possible_structures(n: int) -> list[str]:
    """Return the kinds of structure that a sequence of length n can have, as phrases for a message."""
    allowed = {
        "an interleaving": square_part(n) > 1,
        "a coprime product": len(prime_powers(n)) > 1,
        "two values": n % 4 == 3,
        "constancy on power-residue classes": is_prime(n),
    }
    return [words for words, is_allowed in allowed.items() if is_allowed]


@dataclass(frozen=True, eq=False)
class StandardImage:
    """How to map a structured sequence to its standard image: the sequence chosen to represent its orbit."""

    transform: Ints
    """The transform that maps a structured sequence to its standard image, the sequence that represents its orbit."""
    orbit_size: int
    """The number of sequences in the orbit, up to rotation."""
    conjugator: Ints | None
    """A transform that includes conjugation and fixes the orbit's representative sequence, or None if there is none."""


def _compose(n: int, second: Ints, first: Ints) -> Ints:
    """Return the transform that applies `first` and then `second` at length n. Each is an array of four integers."""
    return transform_array(Transform(n, *second.tolist()) @ Transform(n, *first.tolist()))


def _centring_transform(structure: TwoValued | Cyclotomic) -> Ints:
    """Return the transform array that removes the modulation, and translates the centre to index 0.

    The centre is that of a cyclotomic sequence, or the shift at which a difference set's indices sum to 0 modulo n.
    Unless the sequence is a chirp, each of its symmetries is then a decimation, with or without conjugation.
    """
    if isinstance(structure, Cyclotomic):
        return np.array([structure.centre, 1, -structure.modulation % structure.n, 0])
    # The size of the set is coprime to n, so exactly one translate of it sums to 0; so then does its complement.
    n, members = len(structure.members), np.flatnonzero(structure.members)
    return np.array([int(members.sum()) * pow(len(members), -1, n) % n, 1, -structure.modulation % n, 0])


def centred_standard_image(structure: TwoValued | Cyclotomic) -> StandardImage:
    """Choose the image that represents the orbit of a two-valued or cyclotomic sequence, and count the orbit.

    The sequence's modulation is removed, and its centre of symmetry is moved to index 0. Each decimation and its
    conjugate are then correlated with a fixed probe sequence. The highest correlation wins, and the transforms that tie
    with it are as many as the sequence's symmetries.
    """
    x, centring = structure.sequence(), _centring_transform(structure)
    n, decimations = len(x), units(len(x))
    y = Transform(n, *centring.tolist())(x)
    y *= y[0].conj()
    k, weights = np.arange(1, _SAMPLED_ENTRIES + 1), probe(_SAMPLED_ENTRIES)
    blocks = (decimations[rows] for rows in block_slices(len(decimations), _DECIMATIONS_PER_BLOCK))
    probes = np.stack([weights, weights.conj()], 1)
    scores = np.concatenate([(y[np.outer(block, k) % n] @ probes).real for block in blocks])
    best, conjugates = np.nonzero(scores > scores.max() - _SAMPLED_ENTRIES * EXACT_MEMBER)
    d, conjugate = int(decimations[best[0]]), int(conjugates[0])
    others = decimations[best[conjugates != conjugate]]
    return StandardImage(
        transform=_compose(n, np.array([0, d, 0, conjugate]), centring),
        orbit_size=group_order(n) // len(best),
        conjugator=np.array([0, int(others[0]) * pow(d, -1, n) % n, 0, 1]) if len(others) else None,
    )


def product_standard_image(lengths: list[int], factors: list[StandardImage]) -> StandardImage:
    """Return the transform to a coprime product's orbit representative, and its orbit size, from those of its factors.

    By the Chinese remainder theorem each factor can be translated, decimated and modulated independently. Conjugation
    applies to all the factors or to none.
    """
    n = prod(lengths)

    def combine(transforms: list[Ints], conjugate: int) -> Ints:
        r, d, m, _ = np.array(transforms).T.tolist()
        modulation = sum(own * (n // q) for own, q in zip(m, lengths, strict=True)) % n
        return np.array([chinese_remainder(r, lengths), chinese_remainder(d, lengths), modulation, conjugate])

    # The first factor with no conjugating symmetry decides whether to conjugate. Each other factor then goes to its
    # standard image, or to the conjugate of that.
    conjugate = next((int(factor.transform[3]) for factor in factors if factor.conjugator is None), 0)
    transforms = [
        f.transform if f.conjugator is None or f.transform[3] == conjugate else _compose(q, f.conjugator, f.transform)
        for f, q in zip(factors, lengths, strict=True)
    ]
    conjugators = [factor.conjugator for factor in factors if factor.conjugator is not None]
    unconjugated_images = prod(f.orbit_size if f.conjugator is not None else f.orbit_size // 2 for f in factors)
    if len(conjugators) == len(factors):
        return StandardImage(combine(transforms, conjugate), unconjugated_images, combine(conjugators, 1))
    return StandardImage(combine(transforms, conjugate), 2 * unconjugated_images, None)
