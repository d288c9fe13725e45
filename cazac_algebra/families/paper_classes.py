"""The classes that the paper names, each defined by solving one of its forms."""

from functools import cache

from ..core.arrays import Complex
from ..core.tolerances import EXACT_MEMBER
from ..symmetry.canonical import align
from .recognise import recognise
from .templates.solve import paper_template, solve

DEFINING_FORMS = {"C_a": "F1", "C_b": "F2", "C_c": "abc"}
"""The paper defines each isolated class of length 8 as the solutions of a form that are not Popović's."""


@cache
def defining_sequence(name: str) -> Complex:
    """Return the solution nearest the origin that defines C_a, C_b or C_c."""
    points = solve(paper_template(DEFINING_FORMS[name]), 17, starts=300).points
    return next(point.sequence for point in points if recognise(point.sequence, EXACT_MEMBER) is None)


def paper_names(x: Complex) -> tuple[str, ...]:
    """Return what the paper calls the class of an exact sequence of length 8."""
    if recognise(x, EXACT_MEMBER):
        return ("P",)
    return tuple(name for name in DEFINING_FORMS if align(x, defining_sequence(name))[1] < EXACT_MEMBER)
