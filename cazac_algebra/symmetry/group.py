"""The group translation × decimation × modulation × conjugation × rotation.

`Transform` is one element. For work on many rows at once, a *move* is an element without its rotation,
stored as the four integers (translation, decimation, modulation, conjugate).
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from math import degrees, gcd, isfinite, tau
from typing import TypedDict

import numpy as np

from ..core.arrays import Complex, Ints, distance, roots_of_unity, wrap_angles
from ..core.errors import require
from ..core.inputs.arguments import as_bool, as_float, as_int
from ..core.inputs.coerce import Sequences, as_array

IDENTITY_TRANSFORM = np.array([0, 1, 0, 0])


def units(n: int) -> Ints:
    """Return the decimations of length n: the residues prime to it."""
    k = np.arange(1, n)
    return np.flatnonzero(np.gcd(k, n) == 1) + 1


def decimations_up_to_sign(n: int) -> Ints:
    """Return one of each pair d, −d."""
    return units(n)[: max(1, len(units(n)) // 2)]


@lru_cache(maxsize=64)
def group_order(n: int) -> int:
    """Return 2n²φ(n), the order of the group once rotation is divided out."""
    return 2 * n * n * len(units(n))


def all_transforms(n: int) -> Ints:
    """Return every move of length n, the identity first."""
    grid = np.meshgrid(np.arange(n), units(n), np.arange(n), np.arange(2), indexing="ij")
    return np.stack(grid, -1).reshape(-1, 4)


def apply_transforms(x: Complex, moves: Ints) -> Complex:
    """Apply move i to row i, or every move to a single row."""
    n = x.shape[-1]
    k = np.arange(n)
    r, d, m, c = moves.T[..., None]
    y = np.take_along_axis(np.atleast_2d(x), (d * k + r) % n, -1) * roots_of_unity(k, n)[m * k % n]
    y.imag *= 1 - 2 * c
    return np.asarray(y)


class WitnessRecord(TypedDict):
    """A transform as JSON holds it."""

    translation: int
    decimation: int
    modulation: int
    conjugate: bool
    rotation: float


@dataclass(frozen=True)
class Transform:
    """The map x ↦ exp(i·rotation) C(y), where y(k) = exp(2πimk/n) x(dk + r) and C may conjugate.

    `g(x)` applies it, to a sequence or to several. `g @ h` applies h first. A witness is a transform that carries
    one sequence onto another.

    Args:
        n: The length that it acts on.
        translation: r, a whole number.
        decimation: d, a whole number that is coprime to n.
        modulation: m, a whole number.
        conjugate: Whether C conjugates.
        rotation: In radians.

    Example:
        >>> g = Transform(5, translation=1, decimation=2)
        >>> g(np.arange(5)).real
        array([1., 3., 0., 2., 4.])
    """

    n: int
    translation: int = 0
    decimation: int = 1
    modulation: int = 0
    conjugate: bool = False
    rotation: float = 0.0

    def __post_init__(self) -> None:
        n = as_int(self.n, "the length")
        require(n >= 2, f"the length must be at least 2, not {n}")
        require(
            gcd(as_int(self.decimation, "decimation"), n) == 1,
            f"decimation {self.decimation} shares a factor with the length {n}, so entries would repeat",
        )
        rotation = as_float(self.rotation, "rotation")
        require(isfinite(rotation), f"rotation must be finite, not {rotation}")
        for name in ("translation", "decimation", "modulation"):
            object.__setattr__(self, name, as_int(getattr(self, name), name) % n)
        object.__setattr__(self, "n", n)
        object.__setattr__(self, "conjugate", as_bool(self.conjugate, "conjugate"))
        object.__setattr__(self, "rotation", rotation % tau % tau)  # a tiny negative number first reduces to 2π

    def __call__(self, x: Sequences) -> Complex:
        values = as_array(x)
        require(values.shape[-1:] == (self.n,), f"this transform acts on length {self.n}, not shape {values.shape}")
        y = apply_transforms(values.reshape(-1, self.n), transform_array(self)[None]).reshape(values.shape)
        return np.asarray(y * np.exp(1j * self.rotation))

    def __matmul__(self, first: "Transform") -> "Transform":
        require(isinstance(first, Transform), "@ composes two transforms; to apply one to a sequence, call it: g(x)")
        require(self.n == first.n, f"cannot compose transforms of lengths {self.n} and {first.n}")
        sign, outer_sign = (-1 if first.conjugate else 1), (-1 if self.conjugate else 1)
        carried = sign * tau * (first.modulation * self.translation % self.n) / self.n
        return Transform(
            self.n,
            first.decimation * self.translation + first.translation,
            first.decimation * self.decimation,
            first.modulation * self.decimation + sign * self.modulation,
            self.conjugate != first.conjugate,
            self.rotation + outer_sign * (first.rotation + carried),
        )

    def inverse(self) -> "Transform":
        """Return the transform that undoes this one.

        Returns:
            The h for which h(g(x)) = x.

        Example:
            >>> print(Transform(5, translation=1, decimation=2).inverse())
            T2 D3 M0
        """
        d = pow(self.decimation, -1, self.n)
        m = self.modulation * d * (1 if self.conjugate else -1)
        unrotated = Transform(self.n, -d * self.translation, d, m, self.conjugate)
        return replace(unrotated, rotation=-(unrotated @ self).rotation)

    def as_dict(self) -> WitnessRecord:
        """Return the JSON form of a witness.

        Returns:
            Every field but the length.

        Example:
            >>> Transform(5, modulation=2).as_dict()
            {'translation': 0, 'decimation': 1, 'modulation': 2, 'conjugate': False, 'rotation': 0.0}
        """
        return WitnessRecord(
            translation=self.translation,
            decimation=self.decimation,
            modulation=self.modulation,
            conjugate=self.conjugate,
            rotation=self.rotation,
        )

    def __str__(self) -> str:
        text = f"T{self.translation} D{self.decimation} M{self.modulation}"
        return f"{text} C" if self.conjugate else text


def transform_array(transform: Transform) -> Ints:
    """Return a transform without its rotation."""
    return np.array([transform.translation, transform.decimation, transform.modulation, transform.conjugate])


def apply_inverse(image: Complex, move: Ints) -> Complex:
    """Return the sequence that a move takes to this image, up to rotation."""
    back = Transform(len(image), *move.tolist()).inverse()
    return np.asarray(apply_transforms(image, transform_array(back)[None])[0])


def dual_transform(move: Ints, n: int) -> Ints:
    """Return the move that does to a sequence what this one does to its DFT, up to rotation."""
    r, d, m, conjugate = move.tolist()
    inverse, sign = pow(d, -1, n), 1 - 2 * conjugate
    return np.array([inverse * m % n, sign * inverse % n, -sign * r * inverse % n, conjugate])


def make_witness(x: Complex, move: Ints, target: Complex) -> Transform:
    """Complete a move with the rotation that gives its image of x the target's first phase."""
    r, d, m, c = (int(value) for value in move)
    first = x[r].conjugate() if c else x[r]
    return Transform(len(x), r, d, m, bool(c), float(np.angle(target[0]) - np.angle(first)))


# The simplest of the transforms that carry one sequence to another, and a transform in words.


_MAX_SEARCHED_ENTRIES = 2**24
"""Decimations are tried until so many entries have been, which is all of them up to length 2,900."""

_TIED = 1e-9
"""Correlations that differ by less than this share are equal but for rounding."""

_NO_ROTATION = 1e-6
"""A smaller rotation, in radians, is rounding."""


def _best_shift(x: Complex, y: Complex) -> int:
    """Return the least r for which x(k + r) correlates with y as well as for any."""
    heights = np.abs(np.fft.ifft(np.fft.fft(x) * np.fft.fft(y).conj()))
    return int((heights >= heights.max() * (1 - _TIED)).argmax())


def _best_modulation(x: Complex, y: Complex) -> int:
    return int(np.abs(np.fft.fft(y * x.conj())).argmax())


def _candidate_transforms(x: Complex, y: Complex, d: int, conjugate: int) -> Ints:
    """Return the best moves with a decimation: alone, with a shift, with a modulation, and with both."""
    n = len(x)
    image, target = x[d * np.arange(n) % n], y.conj() if conjugate else y
    slopes = [np.roll(z, -1) * z.conj() for z in (image, target)]
    shift = _best_shift(*slopes)
    pairs = [
        (0, 0),
        (_best_shift(image, target), 0),
        (0, _best_modulation(image, target)),
        (shift, _best_modulation(np.roll(image, -shift), target)),
    ]
    return np.array([[d * r % n, d, m, conjugate] for r, m in pairs])


def _complexity(move: Ints, n: int) -> tuple[int, ...]:
    """A shift and a modulation are what people expect, and count for less than a decimation or conjugation."""
    r, d, m, conjugate = move.tolist()
    steps = (r != 0) + (m != 0) + 3 * (d != 1) + 3 * conjugate
    return steps, d not in (1, n - 1), conjugate, m != 0, d, r, m


def simplest_witness(x: Complex, y: Complex, known: Transform, limit: float) -> Transform:
    """Return the simplest transform that brings x within a distance of y. One that does is known."""
    n = len(x)
    best = transform_array(known)
    for d, conjugate in product(
        dict.fromkeys([1, n - 1, *units(n)[: _MAX_SEARCHED_ENTRIES // (2 * n)].tolist()]), (0, 1)
    ):
        if _complexity(np.array([0, d, 0, conjugate]), n) < _complexity(best, n):
            moves = _candidate_transforms(x, y, d, conjugate)
            valid = moves[distance(apply_transforms(x, moves), y) <= limit]
            best = min([best, *valid], key=lambda move: _complexity(move, n))
    return make_witness(x, best, y)


def describe_transform(transform: Transform) -> str:
    """Return a transform's steps, in their order.

    >>> shift, reversal = Transform(839, translation=26), Transform(5, decimation=4, conjugate=True)
    >>> describe_transform(shift), describe_transform(reversal)
    ('a cyclic shift by 26', 'reversal, then conjugation')
    """
    steps = []
    if transform.translation:
        steps.append(f"a cyclic shift by {transform.translation}")
    if transform.decimation != 1:
        steps.append("reversal" if transform.decimation == transform.n - 1 else f"decimation by {transform.decimation}")
    if transform.modulation:
        steps.append(f"modulation by {transform.modulation}")
    if transform.conjugate:
        steps.append("conjugation")
    if abs(rotation := float(wrap_angles(np.array(transform.rotation)))) > _NO_ROTATION:
        steps.append(f"a rotation by {degrees(rotation):.4g}°")
    return ", then ".join(steps) or "no change"
