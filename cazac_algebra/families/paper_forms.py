"""The paper's forms, as data."""

from ..core.errors import require
from ..core.inputs.arguments import check_arguments
from .template import Template

PAPER_FORMS = {
    "n4": ("0, theta, beta, gamma", "radians"),
    "F1": ("0, t1, t2, t3, t4, t3, t2, t1", "radians"),
    "F2": ("0, t1, t2, t1, t4, t5, t2, t5", "radians"),
    "F3": ("0, t1, t2, t3, t4, t1, t6, t3", "radians"),
    "F4": ("0, pi/8, t2, t3, t4, t4 - 7*pi/8, t3 - 5*pi/8, t2 - 3*pi/8", "radians"),
    "abc": ("0, 0.5, a, 4 + b, 3 + c, 7.5 + c, 1.5 + b, 6.5 + a", "steps"),
}


@check_arguments
def paper_template(name: str) -> Template:
    """Return one of the paper's forms, such as F1: θ = (0, t1, t2, t3, t4, t3, t2, t1).

    Args:
        name: n4, F1, F2, F3, F4, or abc, which is F4 in the unknowns a, b and c.

    Returns:
        The form, for `solve`.

    Example:
        >>> print(paper_template("F2"))
        (0, t1, t2, t1, t4, t5, t2, t5)
    """
    require(name in PAPER_FORMS, f"the paper has no form {name!r}; choose from {', '.join(PAPER_FORMS)}")
    return Template(*PAPER_FORMS[name])
