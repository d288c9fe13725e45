"""Handing a catalogue to the checker, and wording what it finds of a certificate's class."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any, NamedTuple

from ..catalogue.catalogue import Catalogue, labels_of, overlay_of
from ..catalogue.entry import as_record
from ..catalogue.overlay import Overlay
from ..checker.balls import Invalid
from ..checker.completeness.count import ROUNDED_VERSION
from ..checker.completeness.proof import check_proof
from ..checker.equivalence.novelty import ClassListing, LookUp, Novelty, NoveltyChecker, check_with_claim
from ..checker.schema import CatalogueFault
from ..classification.constructed import reason_not_new
from ..core.arrays import Real, from_phases
from ..core.errors import InputError
from ..core.util.progress import Progress
from ..core.util.text import abbreviate_list
from ..core.util.versions import require_format
from ..symmetry.canonical import canonical_transforms
from .completeness.complex_roots import refine_complex_root
from .records import COMPLETENESS, CatalogueClaim, CertificateRecord

_LIKELY_KEY_RADIUS = 1e-10
"""Keys are stored to 12 decimals. A class whose key is this near is tried first; the proof does not rest on it."""

_MAX_LISTED_CLASSES, _LISTED_KEY_RADIUS = 5000, 1e-5
"""A certificate lists so many classes from which it is distinct. Of more, it lists those whose key is this near."""

_RECORD_CACHE_SIZE = 8192

_MAX_NAMED_LABELS = 3
"""A sentence names so many of the classes that were not settled."""


class UnreadableCatalogue(InputError, CatalogueFault):
    """An InputError that passes through the checker, which would take any other for a fault of the document."""


@contextmanager
def _reading_catalogue() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise UnreadableCatalogue(str(error)) from None


def labels_for_checker(catalogue: Catalogue, n: int) -> list[str]:
    """Give the checker the labels of a length's classes."""
    with _reading_catalogue():
        return labels_of(catalogue, n)


def record_look_up(*catalogues: Catalogue) -> LookUp:
    """Return the function that gives the checker an entry's record, from the first catalogue that has it."""

    @lru_cache(maxsize=_RECORD_CACHE_SIZE)
    def look_up(label: str) -> dict[str, Any] | None:
        with _reading_catalogue():
            return next((as_record(catalogue[label]) for catalogue in catalogues if label in catalogue), None)

    return look_up


@contextmanager
def _faults_as_input_errors() -> Iterator[None]:
    """Turn a fault that the checker finds in an entry into an input error."""
    try:
        yield
    except InputError:
        raise
    except CatalogueFault as fault:
        raise InputError(f"{fault}; see `catalogue verify`") from None


class Comparison(NamedTuple):
    """What is reported of a proved sequence.

    Attributes:
        standing: What the checker proves.
        objection: Why a sequence that is distinct from every class is still not called new.
        listed: The isolated classes that such a sequence's certificate names.
    """

    standing: Novelty
    objection: str | None = None
    listed: tuple[str, ...] = ()

    @property
    def is_new(self) -> bool:
        """Whether it is proved distinct from every class, and is no construction either."""
        return self.standing.is_distinct and self.objection is None


def _listing(holding: Overlay, *, with_repeats: bool) -> ClassListing:
    families = holding.families(with_repeats=with_repeats)

    def points() -> Iterator[tuple[list[str], Real]]:
        left_out = set(families)
        with _reading_catalogue():
            for numbers in holding.chunks(with_repeats=with_repeats):
                isolated = [number for number in numbers if number not in left_out]
                yield holding.labels_at(isolated), holding.phases_at(isolated)

    count = holding.stored if with_repeats else len(holding)
    return ClassListing(count - len(families), points, holding.labels_at(families))


def _labels_near_key(holding: Overlay, key: Real, reach: float) -> list[str]:
    return holding.labels_at(sorted(holding.between(key - reach, key + reach)[1].tolist()))


class CatalogueComparer:
    """Asks the checker how proved certificates stand to one catalogue."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self._look_up = catalogue, record_look_up(catalogue)
        self._classes: dict[tuple[int, bool], NoveltyChecker] = {}

    def check(self, record: Any) -> str:
        """Return the verdict of an untrusted certificate, or raise Invalid."""
        with _faults_as_input_errors():
            return check_with_claim(record, self._look_up)

    def of(self, record: CertificateRecord) -> Comparison:
        """Compare a proved certificate, which the checker has accepted, with its length."""
        holding = overlay_of(self.catalogue, record["n"])
        if not holding:
            return Comparison(Novelty(0, []))
        x = from_phases([list(map(float, record["phases"]))])
        key = canonical_transforms(x)[1]
        standing = self._among(holding, record, _labels_near_key(holding, key, _LIKELY_KEY_RADIUS), with_repeats=False)
        if standing.is_distinct and holding.repeats:  # only floating point says that they are repeats
            whole = self._among(holding, record, [], with_repeats=True)
            standing = standing if whole.is_distinct else whole
        if not standing.is_distinct:
            return Comparison(standing)
        if standing.isolated > _MAX_LISTED_CLASSES:
            listed = _labels_near_key(holding, key, _LISTED_KEY_RADIUS)
        else:
            listed = [label for label in holding.labels() if label not in standing.families]
        return Comparison(standing, reason_not_new(x[0], self.catalogue), tuple(listed))

    def _among(self, holding: Overlay, record: CertificateRecord, likely: list[str], *, with_repeats: bool) -> Novelty:
        n = holding.n
        if (n, with_repeats) not in self._classes:
            self._classes[n, with_repeats] = NoveltyChecker(
                n, _listing(holding, with_repeats=with_repeats), self._look_up
            )
        with _faults_as_input_errors():
            try:
                return self._classes[n, with_repeats].standing(record, likely)
            except Invalid as failure:
                raise CatalogueFault(f"the catalogue's length {n} is damaged: {failure}") from None


def catalogue_claim(record: CertificateRecord, comparison: Comparison) -> CatalogueClaim | None:
    """Return the key `catalogue` of a certificate. Readers of format version 1 allow it only to an isolated root."""
    standing = comparison.standing
    if not record["isolated"] or standing.unsettled:
        return None
    return {"label": standing.label} if standing.label else {"distinct_from": list(comparison.listed)}


def _counted(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def describe_comparison(comparison: Comparison) -> str:
    """Say which class a sequence is, or from how many it is proved distinct."""
    standing = comparison.standing
    if standing.label:
        kind = "a member of the family" if standing.label in standing.families else "the class"
        return f"it is {kind} {standing.label}"
    isolated, families = standing.isolated, len(standing.families)
    if not isolated + families:
        return "the catalogue has no class of this length, so nothing is proved of whether it is known"
    every = f"{_counted(isolated, 'isolated class', 'isolated classes')} and {_counted(families, 'family', 'families')}"
    if comparison.objection:
        return f"{comparison.objection}, though it is proved distinct from the catalogue's {every} of this length"
    if comparison.is_new:
        return f"it is new to the catalogue: proved distinct from all that it has of this length, {every}"
    distinct = isolated + families - len(standing.unsettled)
    named = abbreviate_list(standing.unsettled, _MAX_NAMED_LABELS)
    return f"it may lie in {named}: it is proved distinct from only {distinct:,} of this length's {every}"


# Handing a proof of completeness to the checker, with the catalogue that it speaks of.


def check_completeness_proof(document: Any, catalogue: Catalogue, progress: Progress, source: str) -> str:
    """Return what an untrusted completeness proof proves, or raise Invalid."""
    require_format(document, COMPLETENESS, ROUNDED_VERSION, source)

    def step(done: int, total: int) -> None:
        progress(f"Checking the proof for length {document['n']}", done, total)

    return check_proof(
        document, partial(labels_for_checker, catalogue), record_look_up(catalogue), refine_complex_root, step
    )
