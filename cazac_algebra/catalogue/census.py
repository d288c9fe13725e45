"""A length in figures, without reading its classes into memory."""

from typing import NamedTuple

from .entry import Brief
from .holding import Holding
from .records import Run
from .store import Catalogue, Coverage, existing_holding


class Census(NamedTuple):
    """What a `Length` says, with a `holding` that gives the classes some at a time."""

    n: int
    completeness: Coverage
    isolated_classes: int
    isolated_sequences: int
    families: list[Brief]
    runs: tuple[Run, ...]
    holding: Holding


def census_of(catalogue: Catalogue, n: int) -> Census:
    """Count a length that the catalogue has."""
    holding = existing_holding(catalogue, n)
    families = holding.briefs_at(holding.families())
    isolated, sequences = len(holding) - len(families), holding.sequence_count()
    return Census(n, catalogue.completeness(n), isolated, sequences, families, holding.runs(), holding)
