"""Completeness at a small length: list the known classes, and have the checker clear the rest of the torus."""

from copy import deepcopy

from ..catalogue.entry import Entry
from ..catalogue.store import Catalogue, labels_of
from ..checker.balls import demand
from ..checker.completeness.torus import Uncleared, regions_of
from ..core.errors import require
from ..core.util.progress import Progress
from .certificates import certify_sequence
from .missing import add_missing_classes
from .recheck import check_completeness_proof
from .records import COMPLETENESS, VERSION, PointRecord, TorusProof

_POINT_DECIMALS = 22
"""The checker looks for a root within 1e-18 of a listed point, and this leaves it ample room."""


def prove_by_torus(n: int, catalogue: Catalogue, progress: Progress) -> tuple[TorusProof, str]:
    """Return a checked proof and what it proves, or raise Invalid. A box that stays is a class to add."""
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
