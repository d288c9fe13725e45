"""The two routes to a proof of completeness: counting all complex roots, and searching the torus of phases
exhaustively.

Each builds a document and hands it to the checker. A class that the catalogue turns out to lack is certified and
stored.
"""

from copy import deepcopy

import numpy as np

from ...catalogue.catalogue import Catalogue, labels_of
from ...catalogue.entry import Entry
from ...catalogue.merge import store_entries
from ...checker.balls import demand
from ...checker.completeness.count import root_count, theorems_for
from ...checker.completeness.torus import Uncleared, regions_of
from ...classification.matcher import Matcher
from ...core.arrays import Real, from_phases
from ...core.errors import InputError, require
from ...core.refine import refine_phases
from ...core.util.progress import Progress
from ..certificates.certify import certify_sequence
from ..comparison import check_completeness_proof
from ..entries import certify_drafts
from ..records import COMPLETENESS, VERSION, CountProof, PointRecord, TorusProof
from .root_orbits import RootOrbit, version_for
from .root_search import RootSearch


def add_missing_classes(phases: list[Real], catalogue: Catalogue) -> Catalogue:
    """Certify the classes of some approximate solutions, given by their phases, and store them in the catalogue's
    directory.

    Returns the reloaded catalogue. Raises InputError if it has no directory, and Invalid if nothing could be certified.
    """
    n, first = len(phases[0]), phases[0].tolist()
    if catalogue.directory is None:
        raise InputError(
            f"the proof met a class that the catalogue lacks, at phases {first}; give --catalogue DIR to store it"
        )
    matcher = Matcher(catalogue)
    entries = certify_drafts(matcher, n, matcher.classes_of(from_phases(refine_phases(np.array(phases))[0])))[0]
    demand(entries, f"the point at phases {first} was neither excluded nor certified")
    store_entries(catalogue.directory, n, entries)
    return catalogue.reloaded()


def prove_by_count(search: RootSearch, catalogue: Catalogue, progress: Progress) -> tuple[CountProof, str]:
    """Return a checked completeness proof, and its statement in words, from the complex roots that `search` found.

    The proof is that their number equals the total that a theorem gives, so no CAZAC sequence is missing. A class that
    the catalogue lacks is stored first. Raises Invalid if the search is unfinished or the checker rejects the proof.
    """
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
    """Write its catalogue label into the record of each unimodular orbit, first storing any class that the catalogue
    lacks.

    Returns the catalogue, reloaded if classes were stored.
    """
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
    """Return the catalogue label of each row of phases, or an empty string if it has none."""
    matcher = Matcher(catalogue)
    classes = matcher.classes(len(phases[0]))
    return ["" if number is None else classes[number].label for number in matcher.classes_of(from_phases(phases))]


_POINT_DECIMALS = 22
"""The decimals of an isolated class's phases in a proof by exhaustive search. The checker needs them to within 1e-18.
"""


def prove_by_torus(n: int, catalogue: Catalogue, progress: Progress) -> tuple[TorusProof, str]:
    """Return a checked completeness proof by exhaustive search of the torus of phases, and its statement in words.

    If the checker meets a box of phases in which it cannot exclude an unlisted solution, the class there is certified
    and stored, and the proof is tried again. Raises Invalid if no proof is found.
    """
    while True:
        document = _torus_document(n, catalogue)
        try:
            return document, check_completeness_proof(document, catalogue, progress, "proof")
        except Uncleared as box:
            catalogue = add_missing_classes([box.phases], catalogue)


def _torus_document(n: int, catalogue: Catalogue) -> TorusProof:
    entries = [catalogue[label] for label in sorted(labels_of(catalogue, n))]
    require(entries, f"this route starts from known classes; run `cazac explore {n}` before it")
    return {
        "format": COMPLETENESS,
        "version": VERSION,
        "n": n,
        "route": "torus",
        "theorems": [],
        "classes": [entry.label for entry in entries],
        "points": [_point_record(entry) for entry in entries if not entry.dimension],
        "families": [{"label": entry.label, **deepcopy(entry.template)} for entry in entries if entry.template],
        "regions": regions_of(n),
    }


def _point_record(entry: Entry) -> PointRecord:
    certificate = certify_sequence(entry.sequence, digits=_POINT_DECIMALS)
    demand(certificate, f"the representative of {entry.label} is not proved: {certificate.reason}")
    return {"label": entry.label, "phases": certificate.record["phases"]}
