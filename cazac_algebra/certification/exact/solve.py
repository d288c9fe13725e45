"""`solve`: the solutions of a template, which families/ finds, with what `classify` says of each continuum."""

from dataclasses import replace

from ...catalogue.catalogue import Catalogue
from ...classification.classify import classify
from ...classification.results import Verdict
from ...core.inputs.arguments import check_arguments
from ...core.util.progress import Progress, silent
from ...families.templates.solve import TemplateContinuum, TemplateSolutions, solve_template
from ...families.templates.template import Template


@check_arguments
def solve(
    template: Template | str,
    digits: int = 30,
    *,
    starts: int = 2000,
    seed: int = 0,
    progress: Progress = silent,
    catalogue: Catalogue | None = None,
) -> TemplateSolutions:
    """Find the CAZAC sequences of a given form: the real roots of Σ exp i(θ(k) − θ(k − τ)) = 0 for every τ ≠ 0.

    Args:
        template: A `Template`, the name of one of the paper's forms, or phases in radians such as "0, t, t".
        digits: The significant digits of each isolated solution.
        starts: How many random starts to refine. The list of solutions is not proved complete.
        seed: The seed of the random starts.
        progress: Called with the name of the task, the amount done and the total.
        catalogue: The classes that may name a continuum or its parts; the shipped ones by default.

    Returns:
        The isolated points, the families, and a classified sample of each other continuum.

    Example:
        >>> import mpmath
        >>> [mpmath.nstr(p.values["t"], 20) for p in solve("0, t, t").points]
        ['-2.0943951023931954923', '2.0943951023931954923']

    References:
        Amis, Boutillon and Boutillon, "CAZAC sequence generation of any length with iterative projection onto unit
        circle: principle and first results", arXiv:2509.05097, Section IV, solves such forms at lengths 4 and 8.
    """
    solutions = solve_template(template, digits, starts=starts, seed=seed, progress=progress)
    if not solutions.continua:
        return solutions
    verdicts = classify(solutions.continua, catalogue=catalogue, progress=progress).sequences
    return replace(solutions, continua=tuple(map(_with_verdict, solutions.continua, verdicts)))


def _with_verdict(continuum: TemplateContinuum, verdict: Verdict) -> TemplateContinuum:
    names = verdict.entry.names if verdict.entry else ()
    return replace(continuum, label=verdict.label, names=names, structure=verdict.structure, reason=verdict.reason)
