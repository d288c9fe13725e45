"""Matching a sequence against the published constructions, either as it is or up to a transform.

Only the hooks of `Construction` are used, so no code here is specific to one construction.
"""

from functools import cache

from ..core.arrays import Complex, distance, to_unit_circle
from ..core.limits import MAX_GROUPED_LENGTH, MAX_REFINED_LENGTH
from ..core.tolerances import EXACT_MEMBER
from ..symmetry.canonical import align_rows, orbit_size_of
from .construction import Construction, ConstructionMatch, Formula
from .registry import build, construction_named, constructions


@cache
def _recognisable_constructions() -> list[Construction]:
    """Return the constructions that recognition tries: those that list example formulas.

    Special cases of another construction, such as P4 of Zadoff-Chu, are left out.
    """
    return [c for c in constructions() if c.is_recognisable]


def searched_constructions() -> list[Construction]:
    """Return the constructions, such as Björck's, that are recognised by searching the symmetry group.

    They list example formulas to align a sequence with, and have no `match` function that fits their settings directly.
    """
    return [c for c in _recognisable_constructions() if c.match is None]


def searched_formulas(n: int) -> list[Formula]:
    """Return the example formulas (name and settings) of length n of the constructions that are recognised by search.

    Those, such as Björck's and Frank's, have no direct fit, so a sequence is aligned with each example over the group.
    """
    return [formula for c in searched_constructions() for formula in c.examples(n)]


def construction_of(x: Complex, tolerance: float) -> Formula | None:
    """Return the name and settings of the most specific construction that gives x itself, or None.

    It must agree with x to within the tolerance after a rotation alone: no other transform is tried.
    """
    for construction in _recognisable_constructions():
        formulas = [construction.fit(x)] if construction.fit else construction.examples(len(x))
        for formula in formulas:
            if formula and distance(x, build(formula, len(x))) <= tolerance:
                return formula
    return None


def _match_examples(construction: Construction, x: Complex, tolerance: float) -> ConstructionMatch | None:
    """Search the symmetry group for a transform that maps x onto one of a construction's examples.

    Returns None if there is none to within the tolerance, or if x is longer than MAX_GROUPED_LENGTH.
    """
    n = len(x)
    examples = list(construction.examples(n)) if n <= MAX_GROUPED_LENGTH else []
    if not examples or not construction.screen(x, tolerance):
        return None
    for formula in examples:
        member = build(formula, n)
        transforms, distances = align_rows(x[None], member)
        if distances[0] <= tolerance:
            return ConstructionMatch(formula, transforms[0], member)
    return None


def match_directly(x: Complex, tolerance: float) -> ConstructionMatch | None:
    """Match unit-modulus x, up to a transform, against the constructions whose settings can be fitted directly.

    Those have a `match` function, as Zadoff-Chu and Popović do, and need no search of the group. None if none fits.
    """
    return next((found for c in _recognisable_constructions() if c.match and (found := c.match(x, tolerance))), None)


def match_by_search(x: Complex, tolerance: float) -> ConstructionMatch | None:
    """Match unit-modulus x against the constructions that need a search of the symmetry group. None if none fits."""
    return next((found for c in searched_constructions() if (found := _match_examples(c, x, tolerance))), None)


def recognise(x: Complex, tolerance: float) -> ConstructionMatch | None:
    """Return the match of x with a construction up to a transform, or None. Direct matches are tried first."""
    return match_directly(to_unit_circle(x), tolerance) or match_by_search(to_unit_circle(x), tolerance)


def equivalent_titles(x: Complex, names: tuple[str, ...], tolerance: float) -> list[str]:
    """Return the titles, among a family's `names`, of the constructions with an example that is equivalent to x.

    A family carries the title of every construction that has a member in it, such as Frank. This tells which of those
    titles apply to the particular member x. Constructions that are fitted directly (Zadoff-Chu and Popović) are not
    tried, and the result is empty above MAX_REFINED_LENGTH.
    """
    if len(x) > MAX_REFINED_LENGTH:  # aligning with one example takes φ(n) FFTs
        return []
    return [c.title for c in searched_constructions() if c.title in names and _match_examples(c, x, tolerance)]


def class_names(standard: Formula, n: int) -> tuple[str, ...]:
    """Return the titles of the constructions with an example in the class of the formula `standard`, at length n.

    The title of the formula's own construction comes first.
    """
    own = construction_named(standard["family"])

    def is_member(formula: Formula) -> bool:
        x = build(formula, n)
        if own.match is None:
            return own.screen(x, EXACT_MEMBER) and align_rows(x[None], build(standard, n))[1][0] <= EXACT_MEMBER
        found = own.match(x, EXACT_MEMBER)
        return found is not None and found.standard == standard

    others = (c.title for c in constructions() if c is not own and any(map(is_member, c.examples(n))))
    return (own.title, *others)


def dimension_and_orbit_size(standard: Formula, n: int) -> tuple[int, int | None]:
    """Return the dimension of a formula's class at length n, and its orbit size, which is None for a family."""
    construction = construction_named(standard["family"])
    if dimension := construction.dimension(n, standard):
        return dimension, None
    if construction.orbit_size:
        return 0, construction.orbit_size(n, standard)
    return 0, orbit_size_of(build(standard, n))


def construction_names(x: Complex) -> tuple[str, ...]:
    """Return the titles of the constructions that have a member in the class of the exact sequence x."""
    found = recognise(x, EXACT_MEMBER)
    return class_names(found.standard, len(x)) if found else ()


def has_recognisable_name(names: tuple[str, ...]) -> bool:
    """Return whether a class's `names` include a construction whose settings `construction_of` can recover from a row.

    Zadoff-Chu is one. A name that comes only from a structure, such as "coprime product", is not.
    """
    return any(construction.title in names for construction in _recognisable_constructions())
