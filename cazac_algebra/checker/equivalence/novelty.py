"""Proofs of which catalogue class a certified sequence lies in, or of which classes it is distinct from.

The sequence is compared with every class of its length, whatever its certificate claims. The entries are assumed to be
as catalogue/audit.py proves them. In particular, a representative is within ACCURACY of its true root, and a template
describes its family. An isolated class is read only if its coarse phases do not rule it out.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

from ..balls import Invalid, demand, demand_schema, malformed_is_invalid, only_keys
from ..certificate import check_certificate
from ..existence.number_fields import FieldPoint
from ..existence.structure import tree_phases_in_turns
from ..existence.templates import member_phases_in_turns
from ..schema import CatalogueFault
from ..vectorised.fixed_point import Reals
from .columns import in_interleaved_family
from .membership import Family, FamilyIndex, printed_point, stored_point
from .orbits import Point, near_pairs, near_transforms
from .screening import CoarseIndex

LookUp = Callable[[str], Any]
"""A function that returns the JSON record of the catalogue entry with a given label, or None if there is none.

It raises CatalogueFault if the entry cannot be read.
"""

_CLAIM = {"label?": str, "distinct_from?": [str]}


class Novelty(NamedTuple):
    """What is proved by comparing a certified sequence with all the catalogue's classes of its length.

    Attributes:
        isolated: The number of isolated classes of that length.
        families: The labels of the families of that length.
        label: The label of the class that the sequence is proved to lie in, if any.
        unsettled: If `label` is None, the labels of the classes from which the sequence is not proved distinct.
    """

    isolated: int
    families: list[str]
    label: str | None = None
    unsettled: tuple[str, ...] = ()

    @property
    def is_distinct(self) -> bool:
        """Whether the sequence is proved distinct from every class of its length. False if the length has no class."""
        return self.label is None and not self.unsettled and bool(self.isolated or self.families)


@contextmanager
def _as_catalogue_fault(entry: Any) -> Iterator[None]:
    """Turn a failure inside the `with` block into the exception CatalogueFault, which names `entry` as damaged.

    The catalogue is then blamed, and not the certificate that is being compared with it.
    """
    try:
        with malformed_is_invalid():
            yield
    except Invalid as failure:
        raise CatalogueFault(f"the catalogue's {entry['label']} is damaged: {failure}") from None


def _family_of(entry: Any, n: int) -> Family:
    with _as_catalogue_fault(entry):
        return Family(entry["template"], n)


def _field_of(entry: Any, n: int) -> FieldPoint:
    with _as_catalogue_fault(entry):
        return FieldPoint(entry["exact"], n)


def _rational_phases(record: Any) -> list[Any] | None:
    """Return a certificate's phases as exact fractions of a turn, or None if its evidence does not give them so."""
    if record["method"] == "template":
        return member_phases_in_turns(record["evidence"], record["n"])
    return tree_phases_in_turns(record["evidence"]) if record["method"] == "structure" else None


def _lies_in(record: Any, root: Point, entry: Any) -> bool:
    """Say whether the sequence of a checked certificate is proved to lie in the class or family of a catalogue entry.

    `root` holds the certificate's phases in fixed point.
    """
    n = record["n"]
    if len(entry["representative"]) != n:
        return False
    if entry.get("template"):
        family = _family_of(entry, n)
        if entry["proof"] == "structure":  # the entry's offsets are rounded
            return record["method"] == "structure" and in_interleaved_family(record, family)
        turns = _rational_phases(record)
        return entry["proof"] == "template" and turns is not None and family.holds(turns, root)
    if not near_transforms(root, stored_point(entry["representative"])):
        return False
    if "contraction" in (record["method"], entry["proof"]):  # no other root is this near a simple root
        return not entry["dimension"]
    is_exact = record["method"] == "field" and entry.get("exact")
    return bool(is_exact and FieldPoint(record["evidence"], n).is_near_image(_field_of(entry, n)))


class ClassListing(NamedTuple):
    """The catalogue's classes of one length, as the caller hands them to the checker.

    Attributes:
        isolated: The number of isolated classes.
        coarse_points: A function that yields the isolated classes in blocks: a number for each, and the phases of their
            representatives to within COARSE_PHASE_ERROR, with shape (count, n).
        labels_at: A function that returns the labels of the classes with some of those numbers.
        families: The labels of the families.
    """

    isolated: int
    coarse_points: Callable[[], Iterable[tuple[Sequence[int], Reals]]]
    labels_at: Callable[[Sequence[int]], list[str]]
    families: list[str]


class NoveltyChecker:
    """Compares certified sequences with all the catalogue's classes of length n.

    An entry's record is looked up only when it is first needed.
    """

    def __init__(self, n: int, listing: ClassListing, look_up: LookUp) -> None:
        self._n, self._listing, self._find = n, listing, look_up
        self.isolated, self.families = listing.isolated, listing.families

    def _look_up(self, label: str) -> Any:
        entry = self._find(label)
        demand(entry, f"it lists {label:.60}, and has no entry with that label")
        return entry

    @cached_property
    def _templates(self) -> FamilyIndex:
        """An index of the families that have a template, keyed by their position in `self.families`."""
        entries = enumerate(map(self._look_up, self.families))
        return FamilyIndex({number: _family_of(entry, self._n) for number, entry in entries if entry.get("template")})

    @cached_property
    def _sampled(self) -> list[str]:
        """The labels of the families that have no template, and are known by one sample point."""
        return [label for label in self.families if not self._look_up(label).get("template")]

    @cached_property
    def _points(self) -> CoarseIndex:
        """An index of the isolated classes, by their coarse phases."""
        index = CoarseIndex(self._listing.coarse_points())
        demand(len(index) == self.isolated, "it does not have the stated number of isolated classes")
        return index

    def _near(self, root: Point) -> Iterable[str]:
        """Yield the labels of the classes that `root` is numerically near, under some transform.

        The templates that may contain it come first. Then come the isolated classes that may equal it, and the families
        with no template whose one stored point may. Such a family is not otherwise ruled out.
        """
        yield from (self.families[number] for number in self._templates.near(root))
        for label in self._listing.labels_at(self._points.near(root)) + self._sampled:
            if near_transforms(root, stored_point(self._look_up(label)["representative"])):
                yield label

    def novelty_of(self, record: Any, likely: Iterable[str] = ()) -> Novelty:
        """Find the class that a certified sequence lies in, or else the classes from which it is not proved distinct.

        Args:
            record: A certificate that has been checked, and whose verdict is "proved".
            likely: Labels to try first, for speed.
        """
        novelty = Novelty(self.isolated, self.families)
        if not self.isolated and not self.families:
            return novelty
        root, unsettled = printed_point(record["phases"]), []
        for label in likely:
            if _lies_in(record, root, self._look_up(label)):
                return novelty._replace(label=label)
        for label in self._near(root):
            if _lies_in(record, root, self._look_up(label)):
                return novelty._replace(label=label)
            unsettled.append(label)
        if not record["isolated"]:  # a sampled family may pass through any root that is not isolated
            unsettled += [label for label in self._sampled if label not in unsettled]
        return novelty._replace(unsettled=tuple(unsettled))


def check_with_claim(record: Any, look_up: LookUp) -> str:
    """Check a certificate, with any claim about its catalogue class. Return its verdict, or raise Invalid.

    That claim, the key `catalogue`, names its class or lists classes that it is `distinct_from`. Such a list may be
    true but incomplete, as when the catalogue has grown since it was written. So it is never the ground for calling a
    sequence new.
    """
    demand_schema(record, {"catalogue?": _CLAIM}, "certificate", other_keys=True)
    with malformed_is_invalid():
        verdict = check_certificate({key: value for key, value in record.items() if key != "catalogue"})
        if "catalogue" in record:
            demand(verdict == "proved", "only a proved sequence is compared with the catalogue")
            _check_claim(record, record["catalogue"], look_up)
    return verdict


def _check_claim(record: Any, claim: Any, look_up: LookUp) -> None:
    """Prove a certificate's claim that its sequence lies in the class `label`, or in none of `distinct_from`."""
    only_keys(claim, "label distinct_from")
    demand(len(claim) == 1, "it must name either its class, or those from which it is distinct")
    labels = [claim["label"]] if "label" in claim else claim["distinct_from"]
    demand(len(set(labels)) == len(labels), "a label is listed twice")
    entries, root = list(map(look_up, labels)), printed_point(record["phases"])
    for label, entry in zip(labels, entries, strict=True):
        demand(entry, f"{label:.60} is not in the catalogue; a user's labels need --catalogue")
    if "label" in claim:
        demand(_lies_in(record, root, entries[0]), f"it is not the class {labels[0]}")
        return
    demand(record["isolated"], "only an isolated root lists the classes from which it is distinct")
    is_alike = all(len(entry["representative"]) == record["n"] and not entry["dimension"] for entry in entries)
    demand(is_alike, "`distinct_from` may list only isolated classes of the same length")
    points = [stored_point(entry["representative"]) for entry in entries]
    near = [labels[i] for i, _ in near_pairs([*points, root], only=len(points))]
    if near:
        raise Invalid(f"it is not proved distinct from {near[0]}")
