"""The paper's names for the four classes of length 8: P (Popović's family), C_a, C_b and C_c.

Each of the last three is identified by solving the template with which the paper defines it.
"""

from functools import cache

from ..core.arrays import Complex
from ..core.tolerances import EXACT_MEMBER
from ..symmetry.canonical import align
from .recognise import recognise
from .templates.solve import paper_template, solve_template

DEFINING_FORMS = {"C_a": "F1", "C_b": "F2", "C_c": "abc"}
"""The template with which the paper defines each isolated class of length 8, by its name in PAPER_FORMS.

The class is that of the template's solutions outside Popović's family.
"""


@cache
def defining_sequence(name: str) -> Complex:
    """Return a sequence of the class C_a, C_b or C_c, by solving the template that defines the class.

    Of the solutions that are not a published construction, it is the one whose unknowns are nearest to 0.
    """
    points = solve_template(paper_template(DEFINING_FORMS[name]), 17, starts=300).points
    return next(point.sequence for point in points if recognise(point.sequence, EXACT_MEMBER) is None)


def paper_names(x: Complex) -> tuple[str, ...]:
    """Return the paper's name (P, C_a, C_b or C_c) for the class of an exact sequence of length 8, in a tuple.

    P is Popović's family, which holds every published construction of this length. The tuple is empty if no class fits.
    """
    if recognise(x, EXACT_MEMBER):
        return ("P",)
    return tuple(name for name in DEFINING_FORMS if align(x, defining_sequence(name))[1] < EXACT_MEMBER)
