"""The names of a class: the constructions that have a member in it, the most specific first."""

from collections.abc import Iterator

from ..core.arrays import Complex, distance, spectrum
from ..core.limits import MAX_SHORT_LENGTH
from ..core.tolerances import EXACT_MEMBER, SAME_POINT
from ..families.construction import Construction
from ..families.recognise import class_names, construction_names, match_directly, searched_constructions
from ..families.registry import build, constructions
from ..families.structure.interleaving import interleaved_family_of
from ..symmetry.group import apply_transforms
from .decomposition import Decomposition
from .parts import Decomposer, standard_of

GENERAL_NAMES = {"interleaved": "Gabidulin interleaving", "product": "coprime product"}
"""What a structure of known parts is called when no more specific construction covers it."""


def _examples(construction: Construction, n: int) -> Iterator[Complex]:
    return (build(formula, n) for formula in construction.examples(n))


def _formula_names(x: Complex, found: Decomposition | None, decomposer: Decomposer) -> tuple[str, ...]:
    """Return the constructions with an example in the class, by the cheapest test that its structure allows."""
    n = len(x)
    if placement := match_directly(x, EXACT_MEMBER):
        return class_names(placement.standard, n)
    if family := interleaved_family_of(x):

        def is_member(y: Complex) -> bool:
            other = interleaved_family_of(y)
            return other is not None and other.move_into(family) is not None

    elif found and n > MAX_SHORT_LENGTH:
        form = apply_transforms(x, standard_of(found).move[None])

        def is_member(y: Complex) -> bool:
            other = decomposer.of(y)
            if other is None or other.dimension or other.structure.kind != found.structure.kind:
                return False
            return bool(distance(apply_transforms(y, standard_of(other).move[None]), form)[0] < SAME_POINT)

    else:
        return construction_names(x)
    return tuple(c.title for c in searched_constructions() if not c.lies_in and any(map(is_member, _examples(c, n))))


def names_for(x: Complex, found: Decomposition | None, decomposer: Decomposer) -> tuple[str, ...]:
    """Return the names of the class of an exact sequence. One that has a new part is no published one, and has none.

    The DFT of a published sequence is no discovery either, so a class with no name may take its dual's.
    """
    names = _own_names(x, found, decomposer)
    if names or (found and found.parts):
        return names
    dual = spectrum(x)
    return tuple(f"DFT of {name}" for name in _own_names(dual, decomposer.of(dual), decomposer))


def _own_names(x: Complex, found: Decomposition | None, decomposer: Decomposer) -> tuple[str, ...]:
    names = _formula_names(x, found, decomposer)
    if found is None or not found.is_of_known_parts:
        return names
    names += tuple(c.title for c in constructions() if c.title not in names and c.covers(found.structure))
    general = GENERAL_NAMES.get(found.structure.kind)
    return names or ((general,) if general else ())
