"""`exact`: finding the exact form of a catalogue class, from its structure or from its number field."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy
from flint import arb

from ...catalogue.catalogue import Catalogue
from ...catalogue.entry import Entry, FieldRecord
from ...checker.balls import BITS_PER_DIGIT, Ball, Invalid, cis, malformed_is_invalid, precision
from ...classification.results import SequenceClass, Verdict
from ...core.arrays import from_phases
from ...core.errors import InputError, require
from ...core.inputs.arguments import check_arguments
from ...core.limits import MAX_CERTIFIED_WORK, MAX_DIGITS
from ...core.util.progress import Progress, silent
from ...families.paper_classes import DEFINING_FORMS, defining_sequence
from ...families.structure.interleaving import interleaved_family_of
from ...families.templates.members import members_of
from ...families.templates.solve import paper_template
from ...families.templates.template import Template, is_rational, template_of
from ..lattice import DEFAULT_DEGREE, coefficient_bits, find_field
from ..newton import polish
from .closed_forms import ProvedField, entries_with_phases, exact_unknowns
from .results import ExactEntry, ExactForm
from .structured_forms import ClosedPhases, StructuredForms
from .symmetric_forms import symmetric_form

MAX_DEGREE = 96

_MIN_CONSTANTS_DEGREE = 32
"""The search for exact values of the unknowns in the paper's length-8 templates tries number fields up to at least this
degree, even if the user gave a lower bound.

Their field must also contain a root of unity, which raises its degree.
"""

_QUICK_DEGREE = 24
"""The degree up to which a number-field search takes about a second.

By default the search stops there if the sequence's structure has already given closed forms. Otherwise, a search that
may go higher first warns the user that it is slow.
"""

_SLOW_SEARCH_NOTICE = "Seeking a number field, which may take a minute. To skip that, give the degree 2 (--degree 2)."

_GUARD_DIGITS = 20
"""Closed-form phases are evaluated to this number of decimal digits more than the search for their number field asks
for, so that rounding does not reach the digits that it uses.
"""

_FAMILY_REASON = "a family: the entries with a parameter are not algebraic"


@check_arguments
def exact(
    label: str | Entry | Verdict | SequenceClass,
    *,
    degree: int = DEFAULT_DEGREE,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
    digits: int = 30,
) -> ExactForm:
    """Return a class's representative exactly, as closed forms and minimal polynomials, and the form of its symmetry.

    Closed forms come from the class's structure if it has one. Lattice reduction guesses a number field that holds
    the entries, and Σ x(j)/x(j − k) = 0 is then proved in it by substitution. For a family, the entries are those
    of its template. An isolated class with a symmetry also gets the smallest form that its stabiliser allows.

    Args:
        label: A label such as 8.0.c, a catalogue's entry, or a verdict or class of `classify` that has a label.
        degree: The highest degree of number field to try, up to 96. Past it, nothing is guessed, so 2 skips the
            search. Where structure gives the closed forms it stops at 24, unless this is above the default.
        catalogue: The classes that have labels; the shipped ones by default.
        progress: Called with the name of the task, the amount done and the total.
        digits: The decimals of the unknowns in the symmetric form.

    Returns:
        The exact form. It is true if every entry was found.

    Example:
        >>> entry = exact("2.0.a").entries[1]
        >>> entry.minimal_polynomial, entry.expression
        ((1, 0, 1), I)
        >>> exact("15.0.c").reason.split("; ")[1]
        'the closed forms rest on the published formula for two values, checked against the certified digits'

    References:
        Amis, Boutillon and Boutillon, "CAZAC sequence generation of any length with iterative projection onto unit
        circle: principle and first results", arXiv:2509.05097, for the forms at length 8.

        Björck and Haagerup, "All cyclic p-roots of index 3, found by symmetry-preserving calculations",
        arXiv:0803.2506, for the sequences that are constant on power-residue classes.
    """
    require(2 <= degree <= MAX_DEGREE, f"the degree bound must be between 2 and {MAX_DEGREE}, not {degree}")
    catalogue = catalogue or Catalogue()
    entry = _entry_of(label, catalogue)
    limit = min(MAX_DIGITS, MAX_CERTIFIED_WORK // entry.n**2)
    require(1 <= digits <= limit, f"digits must be between 1 and {limit:,} at length {entry.n}, not {digits:,}")
    finder = _FormFinder(catalogue, degree, progress)
    if family := entry.family:
        return finder.family(entry.label, family)
    if entry.dimension:
        return finder.sampled_family(entry)
    form = finder.isolated(entry)
    with _checking(entry.label, "stabiliser"):
        return replace(form, symmetries=len(entry.stabiliser), symmetric_form=symmetric_form(entry, digits, progress))


def _entry_of(given: object, catalogue: Catalogue) -> Entry:
    if isinstance(given, str):
        return catalogue[given]
    if not isinstance(given, Entry | Verdict | SequenceClass):
        raise InputError(
            f"expected a label such as 8.0.c, an entry or a verdict, not {type(given).__name__}; for a sequence, "
            "pass classify(x).sequences[0]"
        )
    if not given.label:
        raise InputError("it has no label, and only a catalogued class has an exact form; `add_classes` stores one")
    if isinstance(given, Entry):
        return given
    if isinstance(given, Verdict) and given.entry is not None:
        return given.entry
    return catalogue[given.label]


@contextmanager
def _checking(label: str, claim: str) -> Iterator[None]:
    """Convert a failed check of a catalogue entry's stored data into an InputError that names its `label` and the
    `claim` that failed.
    """
    try:
        with malformed_is_invalid():
            yield
    except Invalid as failure:
        raise InputError(f"{label}: its {claim} does not check: {failure}") from None


@dataclass(frozen=True)
class _FormFinder:
    """Finds the `ExactForm` of an isolated class or a family, searching for number fields up to `degree`."""

    catalogue: Catalogue
    degree: int
    progress: Progress

    @property
    def _structured(self) -> StructuredForms:
        return StructuredForms(self.catalogue, self._phases_in_field)

    def isolated(self, entry: Entry) -> ExactForm:
        """Return an isolated class's exact form, with closed forms from its structure if it has one, and otherwise from
        its number field.
        """
        self.progress("Seeking a structure", 0, 1)
        closed = self._structured.of_isolated(entry.sequence)
        if closed is None:
            return self._with_constants(self._in_field(entry), entry)
        reason = f"the closed forms rest on {closed.justification}"
        field = self._field_of(entry) if entry.exact else self._field_at(closed)
        if field is None:
            return ExactForm(entry.label, reason, entries_with_phases(closed.phases, entry.sequence))
        return ExactForm(entry.label, f"{field.reason}; {reason}", field.entries(closed.phases), field.degree)

    def family(self, label: str, family: Template) -> ExactForm:
        """Return the exact form of a family that has a template.

        Floating-point offsets in the template are replaced by closed forms. If none are found, the form is reported as
        not found, so a float is never shown as exact.
        """
        x = from_phases(members_of(family).offsets)
        if is_rational(family):
            return ExactForm(label, _FAMILY_REASON, entries_with_phases(family.phases, x), family=family)
        closed_offsets = self._structured.of_family(family)
        if closed_offsets is None:
            return _not_found(label, family.n, "a family with a column for which no closed form was found")
        family = _with_exact_offsets(family, closed_offsets)
        entries = list(entries_with_phases(family.phases, x))
        if field := self._field_at(closed_offsets):
            for k, at_offsets in enumerate(field.entries(closed_offsets.phases)):
                if not family.phases[k].free_symbols:
                    entries[k] = at_offsets
        reason = f"{_FAMILY_REASON}; the closed forms rest on {closed_offsets.justification}"
        return ExactForm(label, reason, tuple(entries), family=family)

    def sampled_family(self, entry: Entry) -> ExactForm:
        """Return the exact form of a family that the catalogue stores only as one sample member.

        The entries are the sample's. If the family is an interleaving with closed forms, its exact template is included
        too.
        """
        form, interleaved = self._in_field(entry), interleaved_family_of(entry.sequence)
        if interleaved is None:
            return form
        family = interleaved.template()
        closed_offsets = self._structured.of_family(family)
        if closed_offsets is None:
            return form
        reason = f"one member, {form.reason}; the family rests on {closed_offsets.justification}"
        return replace(form, reason=reason, family=_with_exact_offsets(family, closed_offsets))

    def _in_field(self, entry: Entry) -> ExactForm:
        if field := self._field_of(entry):
            return ExactForm(entry.label, field.reason, field.entries(field.phases(self.progress)), field.degree)
        degree = max(self.degree, entry.degree_above or 0)
        reason = (
            f"degree above {degree}: no number field up to that degree, with coefficients below "
            f"2^{coefficient_bits(degree)}, was found"
        )
        return _not_found(entry.label, entry.n, reason)

    def _phases_in_field(self, entry: Entry) -> ClosedPhases | None:
        """Return closed forms for all phases of a class's representative, from its number field, or None if any is not
        found.
        """
        field = self._field_of(entry)
        if field is None:
            return None
        phases = field.phases(self.progress)
        if any(phase is None for phase in phases):
            return None
        return ClosedPhases(tuple(phases), f"{entry.label}, {field.reason}")

    def _field_of(self, entry: Entry) -> ProvedField | None:
        """Return a class's proved number field: the stored one, or else the result of a search, or None.

        The search is skipped if the entry records that one up to this degree has already failed.
        """
        x = entry.sequence
        record: FieldRecord | None = entry.exact
        if record is None and self.degree > (entry.degree_above or 0):
            if self.degree > _QUICK_DEGREE:
                self.progress(_SLOW_SEARCH_NOTICE, 0, -1)
            record = find_field(x, lambda bits: polish(x, bits), self.degree, self.progress)
        with _checking(entry.label, "number field"):
            return None if record is None else ProvedField(record, x)

    def _field_at(self, closed: ClosedPhases) -> ProvedField | None:
        """Search for the number field of a sequence whose phases have closed forms, in order to get minimal
        polynomials.

        The search stops at degree 24 unless the user asked for more than the default. Returns None if no field is
        found.
        """
        degree = self.degree if self.degree > DEFAULT_DEGREE else min(self.degree, _QUICK_DEGREE)
        x = closed.sequence()
        record = find_field(x, lambda bits: _evaluate_sequence(closed, bits), degree, self.progress)
        return None if record is None else ProvedField(record, x)

    def _with_constants(self, form: ExactForm, entry: Entry) -> ExactForm:
        """Return `form` with exact values of the unknowns in the paper's template, if the class is one that the paper
        defines by a template.
        """
        for name in sorted(DEFINING_FORMS.keys() & entry.names):
            title = DEFINING_FORMS[name]
            self.progress(f"Solving the form {title}", 0, 0)
            degree = max(self.degree, _MIN_CONSTANTS_DEGREE)
            if unknowns := exact_unknowns(paper_template(title), defining_sequence(name), degree):
                cosines, radicals = unknowns
                reason = f"{form.reason}; the constants solve the form {title} exactly"
                return replace(form, reason=reason, constants=cosines, radical_constants=radicals)
        return form


def _not_found(label: str, n: int, reason: str) -> ExactForm:
    unknown = [ExactEntry(None, None) for _ in range(1, n)]
    return ExactForm(label, reason, (ExactEntry((1, -1), 1, 1), *unknown))


def _evaluate_sequence(closed: ClosedPhases, bits: int) -> list[Ball]:
    """Evaluate the entries exp(iθ(k)) of a sequence from its closed-form phases θ, to `bits` bits."""
    digits = int(bits / BITS_PER_DIGIT) + _GUARD_DIGITS
    with precision(bits):
        return [cis(arb(str(phase))).mid() for phase in closed.values(digits)]


def _with_exact_offsets(family: Template, closed_offsets: ClosedPhases) -> Template:
    """Return a family's template with its stored offsets replaced by `closed_offsets`, the closed-form phases of the
    member whose parameters are 0.
    """
    turns = (sympy.expand_mul(phase / (2 * sympy.pi), deep=False) for phase in closed_offsets.phases)
    return template_of([Fraction(t.p, t.q) if t.is_Rational else t for t in turns], family.multiples)
