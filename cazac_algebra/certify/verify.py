"""Rechecking certificates or a completeness proof, from a file or from the result that holds them."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..catalogue.store import Catalogue
from ..checker.balls import Invalid, demand, malformed_is_invalid
from ..checker.certificate import certificates_of
from ..checker.schema import parse_json
from ..core.errors import InputError, require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.limits import MAX_JSON_BYTES
from ..core.util.notebook import Answers, NotebookDisplay
from ..core.util.progress import Progress, silent
from ..core.util.versions import require_format
from .certificates import Certificate, certificate_of
from .completeness import Completeness
from .recheck import check_completeness_proof
from .records import CERTIFICATES, COMPLETENESS, STRUCTURE_VERSION, Outcome
from .standing import CatalogueComparer, describe_comparison

Verifiable = Certificate | Completeness | Mapping[str, object] | Iterable[Certificate | Mapping[str, object]]


@dataclass(frozen=True)
class Finding(NotebookDisplay):
    """The outcome of one check. It is true if `valid` is.

    Attributes:
        subject: What was checked: a certificate by its number, a length, or a label.
        valid: Whether everything that it claims holds.
        verdict: What a valid one claims: proved, refuted or undecided. None if it is not valid. A length of a
            catalogue is undecided if it was not proved in full.
        reason: What has been shown, or the first claim that fails.
        label: The class that a proved certificate is proved to lie in, if the catalogue has it.
        new: Whether a proved certificate is proved distinct from every class and family of its length in the
            catalogue, and `classify` calls it new too. False if the catalogue has none.
    """

    subject: str
    valid: bool
    verdict: Outcome | None
    reason: str
    label: str | None = None
    new: bool = False

    def __bool__(self) -> bool:
        return self.valid


@check_arguments
def verify(
    document: Verifiable | FilePath,
    *,
    catalogue: Catalogue | None = None,
    progress: Progress = silent,
    source: str = "document",
) -> Answers[Finding]:
    """Recheck everything that some certificates or a completeness proof claim, in ball and exact arithmetic.

    Args:
        document: The path of a JSON file from `certify` or `prove`, or its parsed content; a certificate or its
            record, or a list of those; or the result of `prove`.
        catalogue: The classes that its labels name; the shipped ones by default.
        progress: Told what is being done, how much is done, and the total.
        source: What an error calls the document. A file goes by its path.

    Returns:
        A list with a finding for each certificate, or one for a completeness proof. It is true only if all are
        valid. A sound refutation is valid too, so read `verdict` for what was shown. A proved certificate is
        compared with the whole of its length, whatever it claims: read `label` and `new`.

    Raises:
        InputError: If it is none of those things, a later release wrote it, or the catalogue is damaged.

    Example:
        >>> from cazac_algebra import certify
        >>> (certificate,) = certify([1, 1j])
        >>> bool(verify(certificate)), bool(verify(certificate.record | {"orbit_size": 3}))
        (True, False)
    """
    catalogue = catalogue or Catalogue()
    content: Any = document
    if isinstance(document, str | os.PathLike):
        content, source = load_document(document, os.fspath(document)[:200]), os.fspath(document)
    elif isinstance(document, Completeness):
        content = document.document
        require(isinstance(content, dict), f"length {document.n} is {document.verdict}, so it has no proof")
        if (content.get("format"), content.get("n")) != (COMPLETENESS, document.n):
            return Answers([Finding("completeness proof", False, None, f"it is no proof for length {document.n}")])

    if not isinstance(content, dict) or ("verdict" in content and "format" not in content):
        return _certificate_findings(_bare_certificates(content, source), catalogue, progress)
    if content.get("format") == COMPLETENESS:
        return Answers([_proof_finding(content, catalogue, progress, source)])
    require_format(content, CERTIFICATES, STRUCTURE_VERSION, source)
    require(isinstance(content.get("certificates"), list), f"{source}: it has no list of certificates")
    try:
        records = certificates_of(content)
    except Invalid as failure:
        return Answers([Finding("document", False, None, str(failure))])
    return _certificate_findings(records, catalogue, progress)


def load_document(path: FilePath, place: str) -> Any:
    """Parse a file for `verify`. An error calls it `place`."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_JSON_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{place}: cannot read: {getattr(error, 'strerror', error)}") from None
    require(len(data) <= MAX_JSON_BYTES, f"{place}: it is past the limit of {MAX_JSON_BYTES:,} bytes for JSON")
    try:
        return parse_json(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: it is not valid JSON: {error}") from None


def _bare_certificates(given: object, source: str) -> list[Any]:
    """Return the certificates or records that came without a document round them."""
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, Mapping) else [given]
    require(items, f"{source}: it holds no certificate")
    for item in items:
        require(
            isinstance(item, Certificate) or (isinstance(item, dict) and "verdict" in item),
            f"{source}: this is not a {CERTIFICATES} file, a certificate or a completeness proof; it holds "
            f"{type(item).__name__}",
        )
    return items


def _proof_finding(document: Any, catalogue: Catalogue, progress: Progress, source: str) -> Finding:
    try:
        reason = check_completeness_proof(document, catalogue, progress, source)
    except Invalid as failure:
        return Finding("completeness proof", False, None, str(failure))
    return Finding(f"length {document['n']}", True, "proved", reason)


def _certificate_findings(items: list[Any], catalogue: Catalogue, progress: Progress) -> Answers[Finding]:
    standings = CatalogueComparer(catalogue)
    findings: Answers[Finding] = Answers()
    for done, item in enumerate(items):
        progress("Verifying", done, len(items))
        findings.append(_certificate_finding(f"certificate {done + 1}", item, standings))
    return findings


def _certificate_finding(subject: str, item: Any, standings: CatalogueComparer) -> Finding:
    record: Any = item.record if isinstance(item, Certificate) else item
    try:
        verdict = standings.check(record)
        if isinstance(item, Certificate):
            with malformed_is_invalid():
                demand(item == certificate_of(record), "its fields are not those of its record")
    except Invalid as failure:
        return Finding(subject, False, None, str(failure))
    if verdict == "undecided":
        return Finding(subject, True, "undecided", "it claims nothing")
    if verdict == "refuted":
        return Finding(subject, True, "refuted", f"no CAZAC sequence lies within {record['radius']} of the input")
    comparison = standings.of(record)
    reason = f"a CAZAC sequence has every phase within {record['radius']} of the stated ones; {describe_comparison(comparison)}"
    return Finding(subject, True, "proved", reason, comparison.standing.label, comparison.is_new)
