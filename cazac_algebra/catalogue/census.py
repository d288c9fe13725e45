"""A length in figures, without reading its classes into memory."""

from typing import NamedTuple

from .entry import EntrySummary
from .holding import Overlay
from .records import Run
from .store import Catalogue, Coverage, require_overlay


class LengthSummary(NamedTuple):
    """What a `Length` says, with a `holding` that gives the classes some at a time."""

    n: int
    completeness: Coverage
    isolated_classes: int
    isolated_sequences: int
    families: list[EntrySummary]
    runs: tuple[Run, ...]
    holding: Overlay


def summarise_length(catalogue: Catalogue, n: int) -> LengthSummary:
    """Count a length that the catalogue has."""
    holding = require_overlay(catalogue, n)
    families = holding.briefs_at(holding.families())
    isolated, sequences = len(holding) - len(families), holding.sequence_count()
    return LengthSummary(n, catalogue.completeness(n), isolated, sequences, families, holding.runs(), holding)
