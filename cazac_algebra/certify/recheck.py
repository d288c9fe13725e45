"""Handing a proof of completeness to the checker, with the catalogue that it speaks of."""

from functools import partial
from typing import Any

from ..catalogue.store import Catalogue
from ..checker.completeness.count import ROUNDED_VERSION
from ..checker.completeness.proof import check_proof
from ..core.util.progress import Progress
from ..core.util.versions import require_format
from .records import COMPLETENESS
from .rounded_roots import refine_complex_root
from .standing import labels_for_checker, record_look_up


def check_completeness_proof(document: Any, catalogue: Catalogue, progress: Progress, source: str) -> str:
    """Return what an untrusted completeness proof proves, or raise Invalid."""
    require_format(document, COMPLETENESS, ROUNDED_VERSION, source)

    def step(done: int, total: int) -> None:
        progress(f"Checking the proof for length {document['n']}", done, total)

    return check_proof(
        document, partial(labels_for_checker, catalogue), record_look_up(catalogue), refine_complex_root, step
    )
