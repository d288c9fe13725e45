"""Golomb's two-valued sequences, which follow a cyclic difference set."""

from collections.abc import Collection

from ...core.arrays import Complex, Ints
from ...core.errors import InputError, require
from ...core.inputs.arguments import check_arguments
from ..construction import Construction
from ..structure.rebuild import build_two_valued
from ..structure.two_valued import TwoValued
from ._difference_sets import _ALIASES, DIFFERENCE_SETS


def _named_set(n: int, name: str) -> Ints:
    kind = name.lower().replace("_", "-").replace(" ", "-")
    kind = _ALIASES.get(kind, kind)
    require(
        kind in DIFFERENCE_SETS,
        f"Golomb: unknown kind of difference set {name!r}; choose from {', '.join(DIFFERENCE_SETS)}",
    )
    members = DIFFERENCE_SETS[kind].members(n)
    if members is None:
        raise InputError(f"Golomb: for the {kind} set, the length must be {DIFFERENCE_SETS[kind].lengths}, not {n}")
    return members


def _default_set(n: int) -> Ints:
    for kind in DIFFERENCE_SETS.values():
        if (members := kind.members(n)) is not None:
            return members
    raise InputError(f"Golomb: the length must be a prime, 2^j − 1 or a product of twin primes, not {n}")


@check_arguments
def golomb(n: int, difference_set: Collection[int] | str | None = None, modulation: int = 0) -> Complex:
    """Return 1 on a difference set and (1 − n + 2i√n)/(n + 1) off it, times e(modulation·k/n).

    The set is given by its members or by its kind. By default it is of the first kind that the length has.
    """
    require(n % 4 == 3, f"Golomb: the length must have n mod 4 = 3, not {n}")
    if difference_set is None:
        difference_set = _default_set(n).tolist()
    elif isinstance(difference_set, str):
        difference_set = _named_set(n, difference_set).tolist()
    return build_two_valued(n, difference_set, modulation)


CONSTRUCTIONS = [
    Construction(
        name="golomb",
        title="Golomb",
        source="Golomb, 1992; not checked",
        build=golomb,
        rank=150,
        aliases=("two-valued",),
        covers=lambda structure: isinstance(structure, TwoValued),
        is_special_case=True,
    )
]
