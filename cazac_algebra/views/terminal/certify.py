"""The text of `certify`, `verify` and `exact`."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from ...core.tolerances import NEARBY
from .printing import say, truncated_listing

if TYPE_CHECKING:
    from ...certification.certificates.certify import Certificate
    from ...certification.exact.results import ExactForm
    from ...certification.verify import Finding
    from ...families.templates.template import Expression


_SHOWN_DIGITS = 100
"""The most decimals of a certified phase that are printed, so that each phase stays on one line."""

_UNLABELLED = "proved but unlabelled"
"""The name under which a truncated listing counts certificates that prove a sequence unlike catalogued classes.

Such a sequence may be new, so these certificates are among those that are shown first.
"""

_FAR_FROM_INPUT = "proved, but not of its input"
"""The name under which a truncated listing counts valid certificates that are not shown to lie near their input."""


def _show_phases(phases: Sequence[str], radius: str | None, digits: int, show_all: bool) -> None:
    heading = f"Phases in radians, each within {radius}"
    if digits > _SHOWN_DIGITS:
        heading += " (--json or -o gives every digit)"
    say(f"{heading}:")
    width = len("0.") + _SHOWN_DIGITS
    with truncated_listing(phases, "phases", show_all) as shown:
        say(*(f"  {phase}" if len(phase) <= width else f"  {phase[:width]}…" for phase in shown))


def _certificate_kind(certificate: "Certificate") -> str:
    return _UNLABELLED if "distinct_from" in certificate.record.get("catalogue", {}) else certificate.verdict


def show_certificates(results: "Sequence[Certificate]", digits: int, show_all: bool) -> None:
    """Print the verdict and reason of each certificate. If there is only one, also print its certified phases."""
    priority_kinds = ("refuted", "undecided", _UNLABELLED)
    with truncated_listing(results, "certificates", show_all, _certificate_kind, priority_kinds) as shown:
        say(*(f"{result.record['source']}: {result.verdict}: {result.reason}" for result in shown))
    if len(results) == 1 and results[0].phases:
        _show_phases(results[0].phases, results[0].radius, digits, show_all)


def _finding_line(finding: "Finding") -> str:
    outcome = f"valid, {finding.verdict}" if finding.valid else "INVALID"
    return f"{finding.subject}: {outcome}: {finding.reason}"


def _finding_kind(finding: "Finding") -> str:
    if not finding.valid:
        return "INVALID"
    if finding.isolated is not None and (finding.distance is None or finding.distance > NEARBY):
        return _FAR_FROM_INPUT
    return "new" if finding.new else str(finding.verdict)


def show_findings(findings: "Iterable[Finding]", show_all: bool) -> None:
    """Print a line for each certificate, proof or length that `verify` or `catalogue verify` rechecked.

    If the listing is truncated, the invalid, undecided, refuted, distant and new ones are kept first.
    """
    priority_kinds = ("INVALID", "undecided", "refuted", _FAR_FROM_INPUT, "new")
    with truncated_listing(findings, "findings", show_all, _finding_kind, priority_kinds) as shown:
        say(*map(_finding_line, shown))


def has_every_entry(form: "ExactForm") -> bool:
    """Say whether every entry x(k) of an exact form has a minimal polynomial or a closed-form expression."""
    return all(entry.minimal_polynomial or entry.expression is not None for entry in form.entries)


def _polynomial(coefficients: Sequence[int]) -> "Expression":
    import sympy

    return sympy.Poly(coefficients, sympy.Symbol("x")).as_expr()


def _constants(form: "ExactForm") -> "Iterator[tuple[str, Expression]]":
    """Yield (name, exact value) for each unknown in the paper's formula for a class, if it has such a formula.

    The values come in cosines, and then again in nested square roots if those expressions differ.
    """
    yield from form.constants.items()
    if form.radical_constants != form.constants:
        yield from form.radical_constants.items()


def exact_text(form: "ExactForm") -> Iterator[str]:
    """Yield the lines that `cazac exact` prints. The expressions are in a syntax that SymPy can parse."""
    from ...certification.exact.results import sampled_family_template
    from ...certification.exact.symmetric_forms import describe_symmetry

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
    """Yield the lines of `exact --latex`: displayed equations for a LaTeX document's body, with prose as % comments."""
    from sympy import Symbol, latex

    from ...certification.exact.results import sampled_family_template
    from ...certification.exact.symmetric_forms import describe_symmetry, latex_sides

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
