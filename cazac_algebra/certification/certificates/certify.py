"""`certify`: proving that a CAZAC sequence lies near each input, or that none does.

An input is refined numerically, and the methods of proof are tried in turn. A verdict of proved or refuted is given
only after the checker has accepted the certificate.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from itertools import chain, tee
from typing import cast

import numpy as np

from ...catalogue.catalogue import Catalogue
from ...catalogue.entry import Entry
from ...checker.certificate import MIN_DECIMALS, check_certificate
from ...checker.equivalence.membership import printed_point
from ...checker.equivalence.orbits import near_transforms
from ...checker.existence.isolation import MAX_ISOLATED_LENGTH
from ...classification.matcher import Matcher
from ...classification.matching.known_classes import KnownClasses
from ...classification.matching.nearest import nearest_solution
from ...core.arrays import Complex, Real, distance, from_phases
from ...core.equations import least_singular_value, residual
from ...core.errors import InputError, require
from ...core.inputs.arguments import check_arguments
from ...core.inputs.batch import in_input_order
from ...core.inputs.coerce import Sequences, as_batches
from ...core.inputs.precision import PreciseRow, allowed_discrepancy
from ...core.integers import is_prime
from ...core.limits import (
    MAX_CERTIFIED_LENGTH,
    MAX_CERTIFIED_WORK,
    MAX_DIGITS,
    MAX_SHORT_LENGTH,
    MAX_STRUCTURED_LENGTH,
    MAX_STRUCTURED_WORK,
)
from ...core.measures import discrepancy
from ...core.refine import refine_phases
from ...core.tolerances import NEARBY, NEARLY_SINGULAR, STALLED
from ...core.util.notebook import Answers, NotebookDisplay
from ...core.util.progress import Progress, silent
from ...families.templates.discovery import find_continuum
from ...symmetry.group import group_order
from ..comparison import CatalogueComparer, catalogue_claim, describe_comparison
from ..decimals import shortest_pairs
from ..lattice import DEFAULT_DEGREE
from ..records import CERTIFICATES, STRUCTURE_VERSION, VERSION, CertificateDocument, CertificateRecord, Node, Outcome
from .inputs import Candidate, candidate_from_doubles, candidate_from_row, distance_to_input
from .methods import ExistenceArgument, by_contraction, by_field, by_template, is_accepted, with_phases
from .refutation import exclusion_radius
from .structure import DetectedStructure, UnprovedPart, by_structure, has_free_phase, is_singular, structure_near

DEFAULT_DIGITS = 50

_MAX_TEMPLATE_FIRST_LENGTH = 23
"""Up to this length, a singular solution is first proved as a member of a family's template. Above it, the first
attempt is to prove that it is built from shorter CAZAC sequences.

Every interleaved family there has a rational template, which is found in milliseconds, and readers of certificate
format version 1 can check such a proof.
"""

_PRINT_MARGIN = 1.01
"""The bound on an input's rounding error is multiplied by this before a certificate prints it to three digits, so that
the printed value is still an upper bound.
"""

_DOUBLE_ROUNDING = 1e-15
"""Added to the bound on an input's rounding error, since any input may have passed through double precision.

A certificate records the sum, and refutes the input only if it excludes CAZAC sequences within a larger radius.
"""


@dataclass(frozen=True)
class Certificate(NotebookDisplay):
    """A verdict on one candidate. It is true only if that is "proved".

    Any function that takes a sequence takes a proved certificate for its phases, with all their digits.

    Attributes:
        verdict: proved, refuted or undecided.
        reason: The verdict in words.
        isolated: When proved, whether the sequence is also proved to lie on no continuum.
        radius: When proved, a true CAZAC sequence has every phase within this of `phases`. When refuted, none
            lies within this of the input. It is a decimal string, since it may be too small for a float.
        phases: When proved, the correctly rounded phases in radians, as decimal strings. The first is 0.
        record: The JSON object that `verify` rechecks.

    Example:
        >>> from cazac_algebra import certify
        >>> [bool(certificate) for certificate in certify([[1, 1j], [1, 1]])]
        [True, False]
    """

    verdict: Outcome
    reason: str
    isolated: bool | None = None
    radius: str | None = None
    phases: tuple[str, ...] | None = field(default=None, repr=False)
    record: CertificateRecord = field(default_factory=lambda: cast(CertificateRecord, {}), repr=False, hash=False)

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def _as_sequences_(self) -> object:
        if not self or self.phases is None:
            raise InputError(f"a certificate that is {self.verdict} holds no sequence; only a proved one has phases")
        return PreciseRow(self.phases, "radians")


def certificate_of(record: CertificateRecord) -> Certificate:
    """Return the public `Certificate` object for a certificate's JSON record."""
    phases = tuple(record["phases"]) if "phases" in record else None
    isolated, radius = record.get("isolated"), record.get("radius")
    return Certificate(record["verdict"], record["reason"], isolated, radius, phases, record)


def _require_within_limits(n: int, digits: int) -> None:
    """Raise InputError if certifying length n to `digits` decimals would not finish in reasonable time."""
    lengths = f"{MAX_CERTIFIED_LENGTH}, or {MAX_STRUCTURED_LENGTH:,} with a structure"
    require(n <= MAX_STRUCTURED_LENGTH, f"certificates are limited to length {lengths}, not {n}")
    affordable = MAX_CERTIFIED_WORK // (n * n) if n <= MAX_CERTIFIED_LENGTH else MAX_STRUCTURED_WORK // n
    limit = min(MAX_DIGITS, affordable)
    require(1 <= digits <= limit, f"digits must be between 1 and the limit of {limit:,} at length {n}, not {digits:,}")


def _require_structure(x: Complex, rounding: float) -> DetectedStructure:
    """Return the structure detected in x, such as a chirp, an interleaving or a product. Raises InputError if it has
    none.

    It is called for lengths above MAX_CERTIFIED_LENGTH, where only a sequence with such a structure can be certified.
    """
    found = structure_near(x, rounding, loose=True)
    if found is None:
        raise InputError(f"certificates are limited to length {MAX_CERTIFIED_LENGTH}, not {len(x)}")
    return found


def certify_sequence(x: Complex, digits: int) -> Certificate:
    """Certify one double-precision sequence x to `digits` decimals, without comparing it with a catalogue."""
    _require_within_limits(len(x), digits)
    return certificate_of(certify_candidate(candidate_from_doubles(x, 0.0), max(digits, MIN_DECIMALS)))


def certify_candidate(candidate: Candidate, decimals: int, known: KnownClasses | None = None) -> CertificateRecord:
    """Refine a candidate numerically, and return its certificate's JSON record.

    If refinement reaches a nearby solution, its existence is proved with phases to `decimals` places. Otherwise a proof
    by structure is tried, and then a refutation. The verdict is "undecided" if no proof succeeds. If one of the
    `known` classes has a nearer solution than refinement reaches, that one is proved instead.
    """
    if len(candidate.x) > MAX_CERTIFIED_LENGTH:
        return _certify_by_structure(_require_structure(candidate.x, candidate.rounding), candidate, decimals)
    refined = refine_phases(np.angle(candidate.x)[None])[0][0]
    phases = refined if np.abs(residual(refined)).max() < STALLED else None
    if known is not None and (nearest := nearest_solution(candidate.x, phases, known)) is not phases:
        phases = refine_phases(np.array([nearest]))[0][0]
    if phases is None:
        why = "refinement stalls at a false minimum"
    elif (gap := float(distance(candidate.x, from_phases(phases)))) > NEARBY:
        why = f"refinement reaches a CAZAC sequence {gap:.2g} away, beyond the {NEARBY} within which one is certified"
    else:
        return _prove_existence(candidate, phases, decimals)
    # Near a very singular root, refinement of the whole sequence may stall or drift while that of its parts converges.
    arguments = _structure_arguments(candidate, decimals, loose=True)
    return _first_accepted(candidate, arguments, decimals) or _refute_or_undecided(candidate, why)


def _certify_by_structure(found: DetectedStructure, candidate: Candidate, decimals: int) -> CertificateRecord:
    """Return a certificate record that proves a candidate by its detected structure, or an undecided one that says why
    that failed.
    """
    try:
        record = _first_accepted(candidate, [by_structure(found, candidate, decimals)], decimals)
    except UnprovedPart as obstacle:
        return _base_record(candidate, "undecided", f"it has a structure, but {obstacle}")
    reason = f"its phases have a structure, but no CAZAC sequence with it was proved within {NEARBY} of the input"
    return record or _base_record(candidate, "undecided", reason)


def _rounding_bound(candidate: Candidate) -> float:
    return _PRINT_MARGIN * candidate.rounding + _DOUBLE_ROUNDING


def _base_record(candidate: Candidate, verdict: Outcome, reason: str) -> CertificateRecord:
    """Return a certificate's JSON record with only the keys that every verdict has: n, verdict, reason, input and
    rounding.
    """
    return {
        "n": len(candidate.x),
        "verdict": verdict,
        "reason": reason,
        "input": candidate.recorded,
        "rounding": f"{_rounding_bound(candidate):.2e}",
    }


def _refutation(candidate: Candidate) -> CertificateRecord | None:
    """Return a checked certificate record that no CAZAC sequence lies within the input's rounding error, or None.

    The caller fills in its `reason`.
    """
    radius, multipliers = exclusion_radius(candidate.x)
    record = _base_record(candidate, "refuted", "")
    record["radius"], record["multipliers"] = f"{radius:.2e}", shortest_pairs(multipliers)
    return record if radius > _rounding_bound(candidate) and is_accepted(check_certificate, record) else None


def _refute_or_undecided(candidate: Candidate, why: str) -> CertificateRecord:
    record = _refutation(candidate)
    if record is None:
        coarse = f"the input's rounding of {_rounding_bound(candidate):.2g} is too coarse to exclude a CAZAC sequence"
        return _base_record(candidate, "undecided", f"{why}, but {coarse}")
    size = float(discrepancy(candidate.x))
    record["reason"] = f"no CAZAC sequence lies within {record['radius']} of the input (D = {size:.3g}), and {why}"
    return record


def _structure_arguments(candidate: Candidate, decimals: int, *, loose: bool) -> Iterator[ExistenceArgument]:
    """Yield at most one unchecked proof that the candidate is near a CAZAC sequence with a known structure.

    A structure is a form such as a chirp, an interleaving or a product. Nothing is yielded if none is detected, or if
    one of its parts cannot be proved. `loose` allows a wider tolerance in detecting it.
    """
    if found := structure_near(candidate.x, candidate.rounding, loose=loose):
        with suppress(UnprovedPart):
            yield by_structure(found, candidate, decimals)


def _first_accepted(
    candidate: Candidate, arguments: Iterable[ExistenceArgument], decimals: int
) -> CertificateRecord | None:
    """Build a certificate from each proposed proof in turn, and return the first record that the checker accepts, or
    None.
    """
    for argument, phases in with_phases(arguments, candidate.x, decimals):
        record = _proposed_record(candidate, argument, phases)
        _add_misprint_refutation(record, candidate)
        if is_accepted(check_certificate, record):
            return record
    return None


def _prove_existence(candidate: Candidate, phases: Real, decimals: int) -> CertificateRecord:
    """Try to prove that a CAZAC sequence exists at the numerical solution `phases`, and return the certificate's
    record.

    The methods are a family's template, Krawczyk's test, a number field, and structure (such as an interleaving of
    shorter sequences). The verdict is undecided if all fail. A method that could also prove the solution isolated is
    always tried before proof by structure, which cannot.
    """
    n, singular = len(phases), least_singular_value(phases) < NEARLY_SINGULAR
    if singular and n > _MAX_TEMPLATE_FIRST_LENGTH:
        arguments = _structure_arguments(candidate, decimals, loose=False)
        bars_isolation = has_free_phase if n <= MAX_ISOLATED_LENGTH else is_singular
        barred = (argument for argument in arguments if bars_isolation(cast(Node, argument.evidence)))
        if record := _first_accepted(candidate, barred, decimals):
            return record
    continuum = find_continuum(phases) if singular else None
    template = by_template(continuum.family if continuum else None, candidate, decimals)
    exact, structured = by_field(phases, continuum is not None), _structure_arguments(candidate, decimals, loose=True)
    if is_prime(n) or (singular and continuum is None and n <= MAX_ISOLATED_LENGTH):
        first, again = tee(exact)  # the number field is sought once
        last = chain((argument for argument in first if argument.isolated), structured, again)
    else:
        last = chain(structured, exact)
    if record := _first_accepted(candidate, chain(template, by_contraction(phases), last), decimals):
        return record
    kind = "on a continuum that has no template" if continuum else "singular"
    reason = (
        f"refinement converges near the input, but the solution is {kind}, and no number field of degree up to "
        f"{DEFAULT_DEGREE} was found to hold it"
    )
    return _base_record(candidate, "undecided", reason)


def _proposed_record(candidate: Candidate, argument: ExistenceArgument, phases: list[str]) -> CertificateRecord:
    """Build the unchecked certificate record of a proposed proof, whose sequence has the decimal strings `phases`."""
    input_distance = distance_to_input(candidate, phases)
    decimals = len(phases[0].partition(".")[2])  # `with_phases` may have printed more than were asked for
    reason = f"a true CAZAC sequence lies within {input_distance.bound} of the input: {argument.description}"
    record: CertificateRecord = {
        **_base_record(candidate, "proved", reason),
        "isolated": argument.isolated,
        "phases": phases,
        "radius": f"5e-{decimals + 1}",
        "method": argument.method,
        "evidence": argument.evidence,
        "theorems": list(argument.theorems),
        "rotation": input_distance.rotation,
        "distance": input_distance.checkable,
    }
    if argument.isolated:
        centre = printed_point(phases)
        record["stabiliser"] = [list(transform[:4]) for transform in near_transforms(centre, centre)]
        record["orbit_size"] = group_order(len(phases)) // len(record["stabiliser"])
    return record


def _add_misprint_refutation(record: CertificateRecord, candidate: Candidate) -> None:
    """Add to a proved certificate's record a proof that the input, as printed, is not itself CAZAC.

    This is done in place, and only if the input's discrepancy is larger than its rounding explains.
    """
    if len(candidate.x) > MAX_CERTIFIED_LENGTH:  # a refutation needs the full n × n Jacobian
        return
    size = float(discrepancy(candidate.x))
    if size <= allowed_discrepancy(len(candidate.x), _rounding_bound(candidate)):
        return
    refuted = _refutation(candidate)
    if refuted is not None:
        radius = refuted["radius"]
        record["reason"] = f"not CAZAC as printed (D = {size:.3g}, none within {radius}), but {record['reason']}"
        record["none_within"], record["multipliers"] = radius, refuted["multipliers"]


@check_arguments
def certify(
    candidates: Sequences,
    digits: int = DEFAULT_DIGITS,
    *,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
) -> Answers[Certificate]:
    """Prove that a true CAZAC sequence lies at each candidate, or that none does.

    "Proved" says that some θ with Σ exp i(θ(j) − θ(j − k)) = 0 for every k ≠ 0 has each θ(j) within `radius` of
    `phases`. "Refuted" says that no CAZAC sequence has every entry within `radius` of the input's. Past length 256
    a sequence must have a structure, as Zadoff-Chu's and Björck's do, and any other is refused.

    Args:
        candidates: One sequence or several, of any lengths, or labels. A common modulus is divided out. Every
            digit of mpmath, SymPy, Fraction, Decimal and text input is kept.
        digits: The decimals of each phase to prove. At least 20 are always given.
        catalogue: The classes that have labels; the shipped ones by default.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        A list with a certificate for each row, in input order. It is true only if every one is proved.

    Example:
        >>> certificate = certify("8.0.b", digits=30)[0]
        >>> certificate.verdict, certificate.isolated, certificate.radius
        ('proved', True, '5e-31')

    References:
        Haagerup, "Cyclic p-roots of prime length p and related complex Hadamard matrices", arXiv:0803.2629. A singular
        root of prime length is isolated by its theorem that there are finitely many roots.
    """
    comparer, labels = CatalogueComparer(catalogue or Catalogue(), progress), set[str]()

    def look_up(label: str) -> Entry:
        labels.add(label)
        return comparer.catalogue[label]

    batches = list(as_batches(candidates, look_up))
    for batch in batches:
        _require_within_limits(batch.n, digits)
        if batch.n > MAX_CERTIFIED_LENGTH:  # a row is refused before any time is spent on the others
            for x, rounding in zip(batch.x, batch.rounding.tolist(), strict=True):
                _require_structure(x, rounding)
    rows, decimals = in_input_order(batches), max(digits, MIN_DECIMALS)
    certificates: Answers[Certificate] = Answers()
    matcher = Matcher(comparer.catalogue)
    for done, (batch, index) in enumerate(rows):
        progress("Certifying", done, len(rows))
        known = matcher.classes(batch.n) if batch.n <= MAX_SHORT_LENGTH else None
        record = certify_candidate(candidate_from_row(batch, index, decimals), decimals, known)
        given_as_label = not batch.source and batch.name(index) in labels
        record["source"] = batch.name(index) if given_as_label else batch.place(index)
        if batch.caveat:
            record["source"] += f" ({batch.caveat.description})"
            if batch.caveat.is_guess and record["verdict"] != "proved":
                record["reason"] = "that holds only of this guess, so no figures are given"
        if record["verdict"] == "proved":
            comparison = comparer.compare(record)
            record["reason"] += f"; {describe_comparison(comparison)}"
            if claim := catalogue_claim(record, comparison):
                record["catalogue"] = claim
        certificates.append(certificate_of(record))
    return certificates


@check_arguments
def certificate_document(certificates: Certificate | Iterable[Certificate]) -> CertificateDocument:
    """Return the JSON document that holds some certificates, for `verify` to read.

    Args:
        certificates: One certificate, or any number of them.

    Returns:
        A dictionary for `json.dump`. It has its own copy of each record.

    Example:
        >>> document = certificate_document(certify([1, 1j]))
        >>> document["format"], document["certificates"][0]["verdict"]
        ('cazac-certificates', 'proved')
    """
    given: Iterable[object] = [certificates]
    if isinstance(certificates, Iterable) and not isinstance(certificates, str | bytes | Mapping):
        given = certificates
    records = []
    for item in given:
        if not isinstance(item, Certificate):
            raise InputError(f"expected certificates from `certify`, not {type(item).__name__}")
        records.append(deepcopy(item.record))
    needs_structure_version = any(
        r.get("method") == "structure" or r.get("n", 0) > MAX_CERTIFIED_LENGTH for r in records
    )
    return {
        "format": CERTIFICATES,
        "version": STRUCTURE_VERSION if needs_structure_version else VERSION,
        "certificates": records,
    }
