"""Recognising the constructions, as given and up to equivalence. Nothing here knows any one of them."""

from functools import cache

from ..core.arrays import Complex, distance, to_unit_circle
from ..core.limits import MAX_GROUPED_LENGTH, MAX_REFINED_LENGTH
from ..core.tolerances import EXACT_MEMBER
from ..symmetry.canonical import align_rows, orbit_size_of
from .construction import Construction, ConstructionMatch, Formula
from .registry import build, construction_named, constructions


@cache
def _recognisable_constructions() -> list[Construction]:
    return [c for c in constructions() if not c.is_special_case]


def searched_constructions() -> list[Construction]:
    """Return the constructions that are recognised by comparison with their examples."""
    return [c for c in _recognisable_constructions() if c.place is None]


def searched_formulas(n: int) -> list[Formula]:
    """Return the examples of length n of those constructions."""
    return [formula for c in searched_constructions() for formula in c.examples(n)]


def construction_of(x: Complex, tolerance: float) -> Formula | None:
    """Return the most specific formula that gives x itself, up to rotation."""
    for construction in _recognisable_constructions():
        formulas = [construction.fit(x)] if construction.fit else construction.examples(len(x))
        for formula in formulas:
            if formula and distance(x, build(formula, len(x))) <= tolerance:
                return formula
    return None


def _match_examples(construction: Construction, x: Complex, tolerance: float) -> ConstructionMatch | None:
    n = len(x)
    examples = list(construction.examples(n)) if n <= MAX_GROUPED_LENGTH else []
    if not examples or not construction.screen(x, tolerance):
        return None
    for formula in examples:
        member = build(formula, n)
        moves, gaps = align_rows(x[None], member)
        if gaps[0] <= tolerance:
            return ConstructionMatch(formula, moves[0], member)
    return None


def match_directly(x: Complex, tolerance: float) -> ConstructionMatch | None:
    """Return the place of unit-modulus x among the constructions that need no search of the group, if it has one."""
    return next((found for c in _recognisable_constructions() if c.place and (found := c.place(x, tolerance))), None)


def match_by_search(x: Complex, tolerance: float) -> ConstructionMatch | None:
    """Return its place among the others."""
    return next((found for c in searched_constructions() if (found := _match_examples(c, x, tolerance))), None)


def recognise(x: Complex, tolerance: float) -> ConstructionMatch | None:
    """Return the place of x among the constructions, if it has one."""
    return match_directly(to_unit_circle(x), tolerance) or match_by_search(to_unit_circle(x), tolerance)


def equivalent_titles(x: Complex, names: tuple[str, ...], tolerance: float) -> list[str]:
    """Return those of a family's names that are single sequences in it, and of which its member x is an image."""
    if len(x) > MAX_REFINED_LENGTH:  # each example takes φ(n) transforms
        return []
    return [c.title for c in searched_constructions() if c.title in names and _match_examples(c, x, tolerance)]


def class_names(standard: Formula, n: int) -> tuple[str, ...]:
    """Return the construction that stands for a class, and then every other that has a member in it."""
    own = construction_named(standard["family"])

    def is_member(formula: Formula) -> bool:
        x = build(formula, n)
        if own.place is None:
            return own.screen(x, EXACT_MEMBER) and align_rows(x[None], build(standard, n))[1][0] <= EXACT_MEMBER
        found = own.place(x, EXACT_MEMBER)
        return found is not None and found.standard == standard

    others = (c.title for c in constructions() if c is not own and any(map(is_member, c.examples(n))))
    return (own.title, *others)


def dimension_and_orbit_size(standard: Formula, n: int) -> tuple[int, int | None]:
    """Return the dimension of a formula's class, and its orbit size if it is isolated."""
    construction = construction_named(standard["family"])
    if dimension := construction.dimension(n, standard):
        return dimension, None
    if construction.orbit_size:
        return 0, construction.orbit_size(n, standard)
    return 0, orbit_size_of(build(standard, n))


def construction_names(x: Complex) -> tuple[str, ...]:
    """Return the constructions in the class of an exact sequence."""
    found = recognise(x, EXACT_MEMBER)
    return class_names(found.standard, len(x)) if found else ()


def has_recognisable_name(names: tuple[str, ...]) -> bool:
    """Say whether any of a class's names is that of a construction which `construction_of` can give."""
    return any(construction.title in names for construction in _recognisable_constructions())
