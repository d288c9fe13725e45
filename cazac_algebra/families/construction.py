"""The `Construction` record that describes a published formula, and helpers for the files in constructions/."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import gcd
from typing import TYPE_CHECKING, Required, TypedDict

import numpy as np

from ..core.arrays import Complex, Ints
from ..core.errors import require
from ..symmetry.canonical import curvature

if TYPE_CHECKING:
    from .structure.detect import Structure

_SCREENED_ENTRIES = 32
"""How many curvatures x(k+1) x(k−1)/x(k)², from the start of a sequence, the quick filter `may_have_alphabet` tests.

This many reject nearly every unrelated sequence, at a cost that does not grow with the length.
"""


class Formula(TypedDict, total=False):
    """A construction's name (`family`) and settings: the arguments of `construct`, except the length."""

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
    """The result of recognising a sequence as equivalent to a member of a published construction."""

    standard: Formula
    """The construction's name and the settings that represent the matched class, such as the least equivalent root.

    Two matches are in the same class exactly when these are equal.
    """
    transform: Ints
    """The transform that maps the input sequence onto `member`, up to rotation."""
    member: Complex
    """The exact sequence of the construction that the input is equivalent to."""
    parameters: tuple[float, ...] = ()
    """For a family, the values in radians of the free phases that pick out `member`. Empty if there are none to give.
    """


def _no_examples(n: int) -> list[Formula]:
    return []


@dataclass(frozen=True)
class Construction:
    """A published formula for CAZAC sequences, with the hooks that recognise its members.

    If `examples` is the only hook, a sequence is recognised by searching the symmetry group for a transform onto each
    example. A construction with no `examples` is never searched, and its members are recognised by their structure or
    by another construction.

    Attributes:
        name: The name that `construct` accepts, such as "zadoff-chu".
        title: The name that is shown to people, such as "Zadoff-Chu".
        build: Returns the sequence for a length and keyword settings, and raises InputError if they are not valid.
        examples: Returns, for a length, formulas that include a member of every class of the construction; none if the
            length is not valid.
        rank: Lower is more specific. It orders the names of a class, and chooses a verdict's `construction`.
        aliases: Other names that `construct` accepts.
        fit: Estimates the settings from a sequence, for a construction with too many settings to try each.
        match: Finds a sequence's class directly, to within a tolerance, without searching the symmetry group.
        screen: A cheap necessary test, which every transformed member passes. A sequence that fails it is not searched.
        dimension: Returns the number of free phases of the family that a formula belongs to.
        orbit_size: Returns the orbit size of an isolated formula in closed form. Without this hook the orbit is
            counted.
        covers: For a construction with free choices, returns whether a sequence with this exact structure is a member,
            up to a transform and the free phases. If so, the sequence's class gets this title.
        lies_in: The name of a construction with a `match` hook, whose families contain all of this one's examples.
        is_special_case: True if another construction recognises all the examples. They are then never searched, and
            serve only to add this title to their classes.
    """

    name: str
    title: str
    build: Callable[..., Complex]
    examples: Callable[[int], Iterable[Formula]] = _no_examples
    rank: int = 200
    aliases: tuple[str, ...] = ()
    fit: Callable[[Complex], Formula | None] | None = None
    match: Callable[[Complex, float], ConstructionMatch | None] | None = None
    screen: Callable[[Complex, float], bool] = lambda x, tolerance: True
    dimension: Callable[[int, Formula], int] = lambda n, formula: 0
    orbit_size: Callable[[int, Formula], int] | None = None
    covers: "Callable[[Structure], bool]" = lambda structure: False
    lies_in: str = ""
    is_special_case: bool = False

    @property
    def is_recognisable(self) -> bool:
        """Whether recognition tries this construction: it lists example formulas, and is no special case of another."""
        return self.examples is not _no_examples and not self.is_special_case


def require_coprime(title: str, root: int, modulus: int) -> None:
    """Raise InputError, naming the construction by `title`, unless gcd(root, modulus) = 1."""
    factor = gcd(root, modulus)
    require(factor == 1, f"{title}: the root must be coprime to {modulus}, but gcd({root}, {modulus}) = {factor}")


def may_have_alphabet(values: Complex, x: Complex, tolerance: float) -> bool:
    """Return whether x could be equivalent to a sequence whose entries are all among `values`: a cheap screen.

    After any transform of such a sequence, each curvature x(k+1) x(k−1)/x(k)² is ab/c² for some values a, b and c, or
    the conjugate of that. A curvature adds up the errors of four entries, so it may miss by five times the tolerance.
    """
    possible = np.outer(np.outer(values, values), values.conj() ** 2).ravel()
    seen = curvature(x[: _SCREENED_ENTRIES + 2])[1:-1]
    return any(np.abs(seen[:, None] - side).min(1).max() <= 5 * tolerance for side in (possible, possible.conj()))
