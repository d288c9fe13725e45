"""The sequence of a class that attains one of its properties."""

from collections.abc import Sequence

import numpy as np

from ..catalogue.holding import Overlay
from ..core.arrays import Complex
from .best import best_images
from .computed import attaining_member
from .records import FIGURES, AttainedProperty
from .table import tabulated_parameters


def _attaining_members(holding: Overlay, numbers: Sequence[int], name: AttainedProperty) -> Complex:
    rows = []
    for number, entry in zip(numbers, holding.entries_at(numbers), strict=True):
        known = tabulated_parameters(holding, number, name) if entry.dimension else None
        rows.append(attaining_member(entry, name, known))
    return np.array(rows)


def attaining_images(holding: Overlay, numbers: Sequence[int], field: str) -> Complex:
    """Return for each of some classes a sequence that has its value of a field. Mostly the representative will do."""
    if field in FIGURES:
        return best_images(_attaining_members(holding, numbers, field), field)
    if field == "butson_order":
        return _attaining_members(holding, numbers, "butson_order")
    return np.array([entry.sequence for entry in holding.entries_at(numbers)])
