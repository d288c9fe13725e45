"""What a construction is: a formula, a test for it, and a source. constructions/ has one file for each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import gcd
from typing import TYPE_CHECKING, Required, TypedDict

import numpy as np

from ..core.arrays import Complex, Ints
from ..core.errors import require
from ..symmetry.canonical import curvature

if TYPE_CHECKING:
    from .structure.decompose import Structure


class Formula(TypedDict, total=False):
    """A construction's name and settings: the arguments of `construct`, the length aside."""

    family: Required[str]
    root: int
    shift: int
    modulation: int
    weights: list[float]
    base: int
    parts: list[object]
    residues: list[int]
    roots: list[int]
    permutation: list[int]
    ratios: list[float]
    linear: int
    quadratic: int
    cubic: int
    difference_set: list[int] | str
    index: int
    phases: list[float]
    centre: int


@dataclass(frozen=True, eq=False)
class ConstructionMatch:
    """Where a sequence lies among the constructions. `move` carries it to `member`.

    `standard` is the formula that stands for the class, so equal ones mean one class. In a family, `member` may
    differ from it by the free `parameters`, in radians.
    """

    standard: Formula
    move: Ints
    member: Complex
    parameters: tuple[float, ...] = ()


@dataclass(frozen=True)
class Construction:
    """A published formula. With only `examples`, it is recognised by searching the group from each of them.

    Attributes:
        name: What `construct` calls it.
        title: What people call it.
        source: Where the formula comes from.
        build: Takes the length and the settings, and refuses those that are not valid.
        examples: Formulas of a length that meet every class of the construction; none if the length is not valid.
            A special case needs them only to lend its name to their classes.
        rank: The lower, the more specific. It orders the names of a class, and chooses a row's `construction`.
        aliases: Other names for `construct`.
        fit: Reads the likeliest formula off a sequence, where there are too many to try each.
        place: Finds the class of a sequence to within a tolerance, with no search of the group.
        screen: A cheap test that every image passes, which spares most sequences that search.
        dimension: The free phases of the family that a formula lies in.
        orbit_size: The orbit size of an isolated formula, if it need not be counted.
        covers: For a construction with free choices, says whether an exact structure is one of its members, up to
            the group and to the free phases. It then names that class.
        lies_in: The name of a construction with a `place`, whose families hold all the examples.
        is_special_case: Every member is also another construction's, whose test serves. This one only lends its name.
    """

    name: str
    title: str
    source: str
    build: Callable[..., Complex]
    examples: Callable[[int], Iterable[Formula]] = lambda n: []
    rank: int = 50
    aliases: tuple[str, ...] = ()
    fit: Callable[[Complex], Formula | None] | None = None
    place: Callable[[Complex, float], ConstructionMatch | None] | None = None
    screen: Callable[[Complex, float], bool] = lambda x, tolerance: True
    dimension: Callable[[int, Formula], int] = lambda n, formula: 0
    orbit_size: Callable[[int, Formula], int] | None = None
    covers: "Callable[[Structure], bool]" = lambda structure: False
    lies_in: str = ""
    is_special_case: bool = False


def require_coprime(title: str, root: int, modulus: int) -> None:
    """Refuse a root that shares a factor with the modulus."""
    factor = gcd(root, modulus)
    require(factor == 1, f"{title}: the root must be coprime to {modulus}, but gcd({root}, {modulus}) = {factor}")


# What the constructions with few distinct entries share.


_SCREENED_ENTRIES = 32
"""So many curvatures turn away nearly every other sequence, at a cost that does not grow with the length."""


def may_have_alphabet(values: Complex, x: Complex, tolerance: float) -> bool:
    """Say whether x may be an image of a sequence whose entries are among the values.

    Each curvature of an image is ab/c² for three of them, or its conjugate, and carries four entries' errors.
    """
    possible = np.outer(np.outer(values, values), values.conj() ** 2).ravel()
    seen = curvature(x[: _SCREENED_ENTRIES + 2])[1:-1]
    return any(np.abs(seen[:, None] - side).min(1).max() <= 5 * tolerance for side in (possible, possible.conj()))
