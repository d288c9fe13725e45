"""Filing the classes that a proof of completeness turns up."""

import numpy as np

from ..catalogue.filing import store_entries
from ..catalogue.store import Catalogue
from ..checker.balls import demand
from ..classify.matcher import Matcher
from ..core.arrays import Real, from_phases
from ..core.errors import InputError
from ..core.refine import refine_phases
from .entries import certify_drafts


def add_missing_classes(phases: list[Real], catalogue: Catalogue) -> Catalogue:
    """Certify and file the classes near these phases, and return a catalogue that has them."""
    n, first = len(phases[0]), phases[0].tolist()
    if catalogue.directory is None:
        raise InputError(
            f"the proof met a class that the catalogue lacks, at phases {first}; give --catalogue DIR to file it"
        )
    matcher = Matcher(n, catalogue)
    entries = certify_drafts(matcher, matcher.classes_of(from_phases(refine_phases(np.array(phases))[0])))[0]
    demand(entries, f"the point at phases {first} was neither excluded nor certified")
    store_entries(catalogue.directory, n, entries)
    return catalogue.reloaded()
