"""Completeness by counting: label the orbits of a finished search, and have the checker count them."""

import numpy as np

from ..catalogue.store import Catalogue, labels_of
from ..checker.balls import demand
from ..checker.completeness.count import root_count, theorems_for
from ..classify.matcher import Matcher
from ..core.arrays import Real, from_phases
from ..core.util.progress import Progress
from .counting import RootOrbit, version_for
from .missing import add_missing_classes
from .recheck import check_completeness_proof
from .records import COMPLETENESS, CountProof
from .root_search import RootSearch


def prove_by_count(search: RootSearch, catalogue: Catalogue, progress: Progress) -> tuple[CountProof, str]:
    """Return a checked proof and what it proves, or raise Invalid."""
    n = search.n
    found = f"{len(search.orbits):,} orbits hold {search.total:,} of the {root_count(n):,} roots"
    if search.path is None:
        advice = "nothing was saved: allow more time, or give -o FILE (`checkpoint` in Python) so that it can resume"
    else:
        advice = "run it again to resume"
    demand(search.finished, f"so far {found}; {advice}")
    catalogue = _label_orbits([orbit for orbit in search.orbits if orbit.record["unimodular"]], catalogue)
    records = [orbit.record for orbit in search.orbits]
    records.sort(key=lambda record: (not record["unimodular"], record["size"], record["phases"]))
    document: CountProof = {
        "format": COMPLETENESS,
        "version": version_for(n),
        "n": n,
        "route": "count",
        "theorems": theorems_for(n, records),
        "classes": sorted(labels_of(catalogue, n)),
        "roots": root_count(n),
        "orbits": records,
    }
    return document, check_completeness_proof(document, catalogue, progress, "proof")


def _label_orbits(orbits: list[RootOrbit], catalogue: Catalogue) -> Catalogue:
    """Give each unimodular orbit its label, filing the classes that have none. Return the catalogue as it then is."""
    demand(orbits, "no root on the torus is among those found")
    phases = [np.angle(orbit.x) for orbit in orbits]
    labels = _labels_of(phases, catalogue)
    if missing := [row for row, label in zip(phases, labels, strict=True) if not label]:
        catalogue = add_missing_classes(missing, catalogue)
        labels = _labels_of(phases, catalogue)
    demand(all(labels), "a unimodular orbit could not be certified as a class")
    for orbit, label in zip(orbits, labels, strict=True):
        orbit.record["label"] = label
    return catalogue


def _labels_of(phases: list[Real], catalogue: Catalogue) -> list[str]:
    """Return each row's label, or an empty string."""
    matcher = Matcher(len(phases[0]), catalogue)
    return [matcher.index[number].label if number >= 0 else "" for number in matcher.classes_of(from_phases(phases))]
