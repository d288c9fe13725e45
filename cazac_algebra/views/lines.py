"""Results as lines of text, for the terminal."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..catalogue.storage.base import Run
    from ..certification.exact.results import ExactForm
    from ..classify.check import Measurement
    from ..classify.results import Verdict
    from ..families.templates.template import Expression
    from ..signals.results import Identification
    from ..waveforms.radar import RadarSequence


def row_location(result: "Verdict | Measurement | Identification") -> str:
    """Say where a row came from."""
    where = f"{result.source}, row {result.row}"
    return f"{where} ({result.name})" if result.name else where


def _radar_lines(result: "RadarSequence") -> Iterator[str]:
    """Yield the lines of `_radar_lines`."""
    yield f"Lobe ratio {result.rho_db:.3f} dB (the bound is {result.bound_db:.2f}), D = {result.discrepancy:.1e}"
    yield f"Phases, radians: {', '.join(map(repr, result.phases.tolist()))}"
    yield f"To find it again: {result.command}"


def exploration_lines(run: "Run") -> Iterator[str]:
    """Yield what `explore` met, and what it is likely to have missed."""
    yield "Classes met, by starts: " + ", ".join(f"{found:,} by {tried:,}" for tried, found in run["discovery"])
    classes, share = run["unseen_classes"], run["unseen_share"]
    yield f"Estimated still unseen: {classes:,.0f} classes, and {share:.4%} of random solutions"


def has_every_entry(form: "ExactForm") -> bool:
    """Say whether each entry of an exact form has a minimal polynomial or a closed form."""
    return all(entry.minimal_polynomial or entry.expression is not None for entry in form.entries)


def _polynomial(coefficients: Sequence[int]) -> "Expression":
    import sympy

    return sympy.Poly(coefficients, sympy.Symbol("x")).as_expr()


def _constants(form: "ExactForm") -> "Iterator[tuple[str, Expression]]":
    yield from form.constants.items()
    if form.radical_constants != form.constants:
        yield from form.radical_constants.items()


def exact_text(form: "ExactForm") -> Iterator[str]:
    """Yield the lines of `exact`, with expressions that SymPy reads back."""
    from ..certification.exact.results import sampled_family_template
    from ..certification.exact.symmetric_forms import describe_symmetry

    yield f"{form.label}: {form.reason}"
    if form.symmetries is not None:
        yield describe_symmetry(form.symmetries, form.symmetric_form)
    if symmetric := form.symmetric_form:
        yield f"  phases: {symmetric.template}"
        yield from (f"  0 = {equation}" for equation in symmetric.equations)
        yield from (f"  {name} = {value}" for name, value in symmetric.values.items())
    if family := sampled_family_template(form):
        yield f"The family's phases: {family}"
    if has_every_entry(form):
        for k, entry in enumerate(form.entries):
            if entry.expression is None:
                yield f"x({k}): no closed form was found"
            else:
                yield f"x({k}) = {entry.expression}"
            if entry.minimal_polynomial:
                yield f"  minimal polynomial: {_polynomial(entry.minimal_polynomial)}"
    for name, value in _constants(form):
        yield f"{name} = {value}"


def exact_latex(form: "ExactForm") -> Iterator[str]:
    """Yield the lines of `exact --latex`: displayed equations for a document's body, with the words in comments."""
    from sympy import Symbol, latex

    from ..certification.exact.results import sampled_family_template
    from ..certification.exact.symmetric_forms import describe_symmetry, latex_sides

    yield f"% {form.label}: {form.reason}"
    if form.symmetries is not None:
        yield f"% {describe_symmetry(form.symmetries, form.symmetric_form)}"
    if symmetric := form.symmetric_form:
        yield from (rf"\[ {left} = {right} \]" for left, right in latex_sides(symmetric))
    if family := sampled_family_template(form):
        yield "% The family's phases"
        yield rf"\[ \theta = {latex(family.phases)} \]"
    if has_every_entry(form):
        yield r"% p_k is the minimal polynomial of x(k). Needs \usepackage{amsmath}."
        for k, entry in enumerate(form.entries):
            if entry.expression is None:
                yield f"% x({k}): no closed form was found"
            else:
                yield rf"\[ x({k}) = {latex(entry.expression)} \]"
            if entry.minimal_polynomial:
                yield rf"\[ p_{{{k}}}(x) = {latex(_polynomial(entry.minimal_polynomial))} \]"
    for name, value in _constants(form):
        yield rf"\[ {latex(Symbol(name))} = {latex(value)} \]"
