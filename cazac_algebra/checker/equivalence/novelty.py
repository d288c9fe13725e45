"""Which class of a catalogue a proved sequence is, or from which it is proved distinct.

That is worked out against the whole length, whatever a certificate claims. The entries are taken to be as audit.py
proves them: above all, a representative to lie within ACCURACY of its class, and a template to be its family.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..balls import Invalid, demand, demand_schema, malformed_is_invalid, only_keys
from ..certificate import check_certificate
from ..existence.number_fields import FieldPoint
from ..existence.structure import tree_phases_in_turns
from ..existence.templates import member_phases_in_turns
from ..schema import CatalogueFault
from ..vectorised.fixed_point import Reals
from ..vectorised.orbits import Integers, invariants_of, to_turns
from .columns import in_interleaved_family
from .membership import Family, FamilyIndex, printed_point, stored_point
from .orbits import Point, invariant_slack, near_pairs, near_transforms

LookUp = Callable[[str], Any]
"""Returns the record of the entry that has a label, or None. It raises a CatalogueFault if it cannot read it."""

_CLAIM = {"label?": str, "distinct_from?": [str]}


class Novelty(NamedTuple):
    """How a proved sequence stands to the classes of its length.

    Attributes:
        isolated: How many isolated classes there are.
        families: The labels of the families.
        label: The class that it is proved to lie in, if any.
        unsettled: If there is none, the classes from which it is not proved distinct.
    """

    isolated: int
    families: list[str]
    label: str | None = None
    unsettled: tuple[str, ...] = ()

    @property
    def is_distinct(self) -> bool:
        """Whether it is proved distinct from every class. A length that has none gives no ground to say so."""
        return self.label is None and not self.unsettled and bool(self.isolated or self.families)


@contextmanager
def _as_catalogue_fault(entry: Any) -> Iterator[None]:
    """Lay a failure at an entry of the catalogue, and not at the certificate that is compared with it."""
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
    if record["method"] == "template":
        return member_phases_in_turns(record["evidence"], record["n"])
    return tree_phases_in_turns(record["evidence"]) if record["method"] == "structure" else None


def _lies_in(record: Any, root: Point, entry: Any) -> bool:
    """Say whether a proved sequence is proved to lie in an entry's class."""
    n = record["n"]
    if len(entry["representative"]) != n:
        return False
    if entry.get("template"):
        family = _family_of(entry, n)
        if entry["proof"] == "structure":  # its offsets are rounded
            return record["method"] == "structure" and in_interleaved_family(record, family)
        turns = _rational_phases(record)
        return entry["proof"] == "template" and turns is not None and family.holds(turns, root)
    if not near_transforms(root, stored_point(entry["representative"])):
        return False
    if "contraction" in (record["method"], entry["proof"]):  # a simple root has no other so near
        return not entry["dimension"]
    is_exact = record["method"] == "field" and entry.get("exact")
    return bool(is_exact and FieldPoint(record["evidence"], n).is_near_image(_field_of(entry, n)))


class ClassListing(NamedTuple):
    """The classes of one length.

    Attributes:
        isolated: How many are isolated.
        points: Yields the labels and the representatives of those, some at a time.
        families: The labels of the others.
    """

    isolated: int
    points: Callable[[], Iterable[tuple[list[str], Reals]]]
    families: list[str]


class NoveltyChecker:
    """All the classes of one length. An entry is looked up when it is first needed."""

    def __init__(self, n: int, listing: ClassListing, look_up: LookUp) -> None:
        self._n, self._listing, self._find = n, listing, look_up
        self.isolated, self.families = listing.isolated, listing.families

    def _look_up(self, label: str) -> Any:
        entry = self._find(label)
        demand(entry, f"it lists {label:.60}, and has no entry with that label")
        return entry

    @cached_property
    def _templates(self) -> FamilyIndex:
        entries = enumerate(map(self._look_up, self.families))
        return FamilyIndex({number: _family_of(entry, self._n) for number, entry in entries if entry.get("template")})

    @cached_property
    def _sampled(self) -> list[str]:
        return [label for label in self.families if not self._look_up(label).get("template")]

    @cached_property
    def _invariants(self) -> tuple[Any, Integers]:
        """The label and the invariant of each isolated class."""
        labels, values = [np.zeros(0, np.bytes_)], [np.zeros(0, np.int64)]
        for some, phases in self._listing.points():
            labels.append(np.array(some, np.bytes_))
            values.append(invariants_of(to_turns(phases)))
        demand(sum(map(len, values)) == self.isolated, "its classes are not as many as it says")
        return np.concatenate(labels), np.concatenate(values)

    def _near(self, root: Point) -> Iterable[str]:
        """Yield the families that may hold a point, and then the isolated classes and samples that may be it."""
        yield from (self.families[number] for number in self._templates.near(root))
        labels, values = self._invariants
        is_close = np.abs(values - invariants_of(root[:1])[0]) <= invariant_slack(self._n)
        for label in labels[is_close].astype(str).tolist() + self._sampled:
            if near_transforms(root, stored_point(self._look_up(label)["representative"])):
                yield label

    def standing(self, record: Any, likely: Iterable[str] = ()) -> Novelty:
        """Return the standing of a checked certificate that is proved. `likely` labels are tried first, for speed."""
        standing = Novelty(self.isolated, self.families)
        if not self.isolated and not self.families:
            return standing
        root, unsettled = printed_point(record["phases"]), []
        for label in likely:
            if _lies_in(record, root, self._look_up(label)):
                return standing._replace(label=label)
        for label in self._near(root):
            if _lies_in(record, root, self._look_up(label)):
                return standing._replace(label=label)
            unsettled.append(label)
        if not record["isolated"]:  # nothing tells where a sampled family runs, but it meets no isolated root
            unsettled += [label for label in self._sampled if label not in unsettled]
        return standing._replace(unsettled=tuple(unsettled))


def check_with_claim(record: Any, look_up: LookUp) -> str:
    """Return a certificate's verdict if every claim holds, that of its key `catalogue` too. Raise Invalid otherwise.

    A true `distinct_from` may be short, as when the catalogue has grown since. It never makes a sequence new.
    """
    demand_schema(record, {"catalogue?": _CLAIM}, "certificate", other_keys=True)
    with malformed_is_invalid():
        verdict = check_certificate({key: value for key, value in record.items() if key != "catalogue"})
        if "catalogue" in record:
            demand(verdict == "proved", "only a proved sequence is compared with the catalogue")
            _check_claim(record, record["catalogue"], look_up)
    return verdict


def _check_claim(record: Any, claim: Any, look_up: LookUp) -> None:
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
    demand(is_alike, "it is compared with another kind of class")
    points = [stored_point(entry["representative"]) for entry in entries]
    near = [labels[i] for i, _ in near_pairs([*points, root], only=len(points))]
    if near:
        raise Invalid(f"it is not proved distinct from {near[0]}")
