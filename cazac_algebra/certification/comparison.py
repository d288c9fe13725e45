"""Comparing certificates and completeness proofs with a catalogue, and describing the result.

The checker opens no files, so this module passes it the catalogue's labels and entries. The checker then proves which
class a certified sequence belongs to, or that it is new.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

from ..catalogue.catalogue import Catalogue, labels_of, overlay_of
from ..catalogue.entry import as_record
from ..catalogue.overlay import Overlay
from ..catalogue.storage.base import CHUNK_SIZE
from ..checker.balls import Invalid
from ..checker.completeness.count import ROUNDED_VERSION
from ..checker.completeness.proof import check_proof
from ..checker.equivalence.novelty import ClassListing, LookUp, Novelty, NoveltyChecker, check_with_claim
from ..checker.schema import CatalogueFault
from ..core.arrays import Complex, Real, from_phases
from ..core.errors import InputError
from ..core.util.progress import Progress, silent
from ..core.util.text import abbreviate_list, counted
from ..core.util.versions import require_format
from ..symmetry.canonical import canonical_transforms
from .completeness.root_orbits import refine_complex_root
from .records import COMPLETENESS, CatalogueClaim, CertificateRecord

_LIKELY_KEY_RADIUS = 1e-10
"""A certified sequence is compared first with the catalogue classes whose key is within this distance of its own.

A key is the real orbit invariant used for look-ups, and is stored to 12 decimals. If none of those classes matches, the
rest are compared too, so this only saves time: no proof depends on it.
"""

_MAX_LISTED_CLASSES, _LISTED_KEY_RADIUS = 5000, 1e-5
"""Which labels the certificate of a new sequence lists under `distinct_from`.

It lists all isolated classes of the length, if there are at most 5,000. Otherwise it lists only those whose key (the
real orbit invariant used for look-ups) is within 1e-5 of the sequence's. Distinctness is proved for all either way.
"""

_RECORD_CACHE_SIZE = 8192
"""The number of catalogue entries whose JSON objects are cached for the checker."""

_MAX_NAMED_LABELS = 3
"""The largest number of labels that a message lists, of the classes from which a sequence could not be proved distinct.
"""


class UnreadableCatalogue(InputError, CatalogueFault):
    """An error in reading the catalogue while the checker is running.

    The checker lets it propagate. It would report a plain InputError as a fault of the certificate or proof being
    checked.
    """


@contextmanager
def _reading_catalogue() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise UnreadableCatalogue(str(error)) from None


def record_look_up(*catalogues: Catalogue) -> LookUp:
    """Return a cached function for the checker that maps a label to its entry's JSON object, or to None.

    The `catalogues` are searched in order.
    """

    @lru_cache(maxsize=_RECORD_CACHE_SIZE)
    def look_up(label: str) -> dict[str, Any] | None:
        with _reading_catalogue():
            return next((as_record(catalogue[label]) for catalogue in catalogues if label in catalogue), None)

    return look_up


@contextmanager
def _faults_as_input_errors() -> Iterator[None]:
    """Convert a `CatalogueFault`, which the checker raises for a bad catalogue entry, into an InputError."""
    try:
        yield
    except InputError:
        raise
    except CatalogueFault as fault:
        raise InputError(f"{fault}; see `catalogue verify`") from None


class Comparison(NamedTuple):
    """The result of comparing a certified sequence with all catalogue classes of its length.

    Attributes:
        novelty: What the checker proved: the sequence's class, or which classes it is distinct from.
        objection: Why a sequence that is distinct from every class is still not called new, such as that it is a
            published construction. None if there is no such reason.
        listed: For a sequence distinct from every class, the labels that its certificate lists under `distinct_from`.
    """

    novelty: Novelty
    objection: str | None = None
    listed: tuple[str, ...] = ()

    @property
    def is_new(self) -> bool:
        """Whether the sequence is proved distinct from every catalogue class, and `classify` does not recognise it
        either.
        """
        return self.novelty.is_distinct and self.objection is None


def _listing(overlay: Overlay, progress: Progress, *, with_repeats: bool) -> ClassListing:
    """Describe a length's classes to the checker: the number of isolated ones, readers of their coarse phases and their
    labels, and the families' labels.
    """
    families = overlay.families(with_repeats=with_repeats)
    count = overlay.stored_count if with_repeats else len(overlay)

    def coarse_points() -> Iterator[tuple[list[int], Real]]:
        family_indices, done = set(families), 0
        with _reading_catalogue():
            for indices in overlay.chunks(with_repeats=with_repeats):
                if count > CHUNK_SIZE:
                    progress(f"Reading the classes of length {overlay.n}", done, count)
                done += len(indices)
                isolated = [index for index in indices if index not in family_indices]
                yield isolated, overlay.coarse_phases_at(isolated)

    def labels_at(indices: Sequence[int]) -> list[str]:
        with _reading_catalogue():
            return overlay.labels_at(indices)

    return ClassListing(count - len(families), coarse_points, labels_at, overlay.labels_at(families))


def _labels_near_key(overlay: Overlay, key: Real, radius: float) -> list[str]:
    return overlay.labels_at(sorted(overlay.between(key - radius, key + radius)[1].tolist()))


def _reason_not_new(x: Complex, catalogue: Catalogue) -> str | None:
    """Return why `classify` does not call a sequence new, or None if it does.

    A catalogue need not hold a length's published constructions, so distinctness from it does not make a sequence new.
    This test is numerical, so it may withhold the word "new" but never grant it.
    """
    from ..classification.classify import classify  # most certificates never need it, and it loads networkx
    from ..classification.messages import class_title

    (verdict,) = classify(x, catalogue=catalogue).sequences
    if verdict.status == "new":
        return None
    if verdict.entry and (title := class_title(verdict.entry)):
        return f"`classify` knows it as {title}"
    return "`classify` cannot tell whether it is known"


class CatalogueComparer:
    """Checks certificates against one catalogue, and proves whether each certified sequence is known or new."""

    def __init__(self, catalogue: Catalogue, progress: Progress = silent) -> None:
        self.catalogue, self._look_up, self._progress = catalogue, record_look_up(catalogue), progress
        self._checkers: dict[tuple[int, bool], NoveltyChecker] = {}

    def check(self, record: Any) -> str:
        """Check an untrusted certificate, including its claim about the catalogue. Returns its verdict, or raises
        Invalid.
        """
        with _faults_as_input_errors():
            return check_with_claim(record, self._look_up)

    def compare(self, record: CertificateRecord) -> Comparison:
        """Compare a certified sequence with every catalogue class of its length. The checker must already have accepted
        `record` as proved.
        """
        overlay = overlay_of(self.catalogue, record["n"])
        if not overlay:
            return Comparison(Novelty(0, []))
        x = from_phases([list(map(float, record["phases"]))])
        key = canonical_transforms(x)[1]
        likely = _labels_near_key(overlay, key, _LIKELY_KEY_RADIUS)
        novelty = self._prove_novelty(record, likely, with_repeats=False)
        # Duplicate entries were identified only in floating point, so a proof of novelty must cover them too.
        if novelty.is_distinct and overlay.repeats:
            including_repeats = self._prove_novelty(record, [], with_repeats=True)
            novelty = novelty if including_repeats.is_distinct else including_repeats
        if not novelty.is_distinct:
            return Comparison(novelty)
        if novelty.isolated > _MAX_LISTED_CLASSES:
            listed = _labels_near_key(overlay, key, _LISTED_KEY_RADIUS)
        else:
            listed = [label for label in overlay.labels() if label not in novelty.families]
        return Comparison(novelty, _reason_not_new(x[0], self.catalogue), tuple(listed))

    def _prove_novelty(self, record: CertificateRecord, likely: list[str], *, with_repeats: bool) -> Novelty:
        """Have the checker prove which catalogue class a certified sequence lies in, or which it is distinct from.

        The labels `likely` are tried first. `with_repeats` includes the entries that duplicate an earlier file's.
        """
        n = record["n"]
        if (n, with_repeats) not in self._checkers:
            listing = _listing(overlay_of(self.catalogue, n), self._progress, with_repeats=with_repeats)
            self._checkers[n, with_repeats] = NoveltyChecker(n, listing, self._look_up)
        with _faults_as_input_errors():
            try:
                return self._checkers[n, with_repeats].novelty_of(record, likely)
            except Invalid as failure:
                raise CatalogueFault(f"the catalogue's length {n} is damaged: {failure}") from None


def catalogue_claim(record: CertificateRecord, comparison: Comparison) -> CatalogueClaim | None:
    """Return the value of a certificate's key `catalogue`: its class's label, or the labels that it is distinct from.

    Returns None if the comparison was inconclusive, or if the sequence is not proved isolated, since readers of format
    version 1 accept the key only for an isolated root.
    """
    novelty = comparison.novelty
    if not record["isolated"] or novelty.unsettled:
        return None
    return {"label": novelty.label} if novelty.label else {"distinct_from": list(comparison.listed)}


def describe_comparison(comparison: Comparison) -> str:
    """Return a clause for the user that names a certified sequence's class, or says how many classes it is proved
    distinct from.
    """
    novelty = comparison.novelty
    if novelty.label:
        kind = "a member of the family" if novelty.label in novelty.families else "the class"
        return f"it is {kind} {novelty.label}"
    isolated, families = novelty.isolated, len(novelty.families)
    if not isolated + families:
        return "the catalogue has no class of this length, so nothing is proved of whether it is known"
    totals = f"{counted(isolated, 'isolated class', 'isolated classes')} and {counted(families, 'family', 'families')}"
    if comparison.objection:
        return f"{comparison.objection}, though it is proved distinct from the catalogue's {totals} of this length"
    if comparison.is_new:
        return f"it is new to the catalogue: proved distinct from all that it has of this length, {totals}"
    distinct = isolated + families - len(novelty.unsettled)
    named = abbreviate_list(novelty.unsettled, _MAX_NAMED_LABELS)
    return f"it may lie in {named}: it is proved distinct from only {distinct:,} of this length's {totals}"


def check_completeness_proof(document: Any, catalogue: Catalogue, progress: Progress, source: str) -> str:
    """Run the checker on an untrusted completeness proof, with the labels and entries of `catalogue`.

    Returns a sentence that states what is proved, or raises Invalid. `source` names the document in error messages.
    """
    require_format(document, COMPLETENESS, ROUNDED_VERSION, source)

    def step(done: int, total: int) -> None:
        progress(f"Checking the proof for length {document['n']}", done, total)

    def labels(n: int) -> list[str]:
        with _reading_catalogue():
            return labels_of(catalogue, n)

    return check_proof(document, labels, record_look_up(catalogue), refine_complex_root, step)
