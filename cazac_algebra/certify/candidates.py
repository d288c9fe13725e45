"""Certifying whatever a caller passes as candidates."""

from collections.abc import Iterable, Mapping
from copy import deepcopy

from ..catalogue.entry import Entry
from ..catalogue.store import Catalogue
from ..checker.certificate import MIN_DECIMALS
from ..core.errors import InputError
from ..core.inputs.arguments import check_arguments
from ..core.inputs.batch import in_input_order
from ..core.inputs.coerce import Sequences, as_batches
from ..core.limits import MAX_CERTIFIED_LENGTH
from ..core.util.notebook import Answers
from ..core.util.progress import Progress, silent
from .certificates import (
    Certificate,
    _require_structure,
    _require_within_limits,
    certificate_of,
    certify_candidate,
)
from .inputs import candidate_from_row
from .records import CERTIFICATES, STRUCTURE_VERSION, VERSION, CertificateDocument
from .standing import CatalogueComparer, catalogue_claim, describe_comparison

DEFAULT_DIGITS = 50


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
        progress: Told what is being done, how much is done, and the total.

    Returns:
        A list with a certificate for each row, in input order. It is true only if every one is proved.

    Example:
        >>> certificate = certify("8.0.b", digits=30)[0]
        >>> certificate.verdict, certificate.isolated, certificate.radius
        ('proved', True, '5e-31')
    """
    standings, labels = CatalogueComparer(catalogue or Catalogue()), set[str]()

    def look_up(label: str) -> Entry:
        labels.add(label)
        return standings.catalogue[label]

    pieces = list(as_batches(candidates, look_up))
    for batch in pieces:
        _require_within_limits(batch.n, digits)
        if batch.n > MAX_CERTIFIED_LENGTH:  # a row is refused before any time is spent on the others
            for x, rounding in zip(batch.x, batch.rounding.tolist(), strict=True):
                _require_structure(x, rounding)
    rows, decimals = in_input_order(pieces), max(digits, MIN_DECIMALS)
    certificates: Answers[Certificate] = Answers()
    for done, (batch, index) in enumerate(rows):
        progress("Certifying", done, len(rows))
        record = certify_candidate(candidate_from_row(batch, index, decimals), decimals)
        given_as_label = not batch.source and batch.name(index) in labels
        record["source"] = batch.name(index) if given_as_label else batch.place(index)
        if batch.caveat:
            record["source"] += f" ({batch.caveat.words})"
            if batch.caveat.is_guess and record["verdict"] != "proved":
                record["reason"] = "that holds only of this guess, so no figures are given"
        if record["verdict"] == "proved":
            comparison = standings.of(record)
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
    is_newer = any(r.get("method") == "structure" or r.get("n", 0) > MAX_CERTIFIED_LENGTH for r in records)
    return {"format": CERTIFICATES, "version": STRUCTURE_VERSION if is_newer else VERSION, "certificates": records}
