"""Bringing the names and structures of stored entries up to date. No label, and nothing that is proved, changes."""

from dataclasses import replace
from pathlib import Path

from ..catalogue.catalogue import Catalogue
from ..catalogue.merge import writable_backend
from ..catalogue.storage.base import Update
from ..catalogue.storage.directory import locked
from ..certification.entries import may_be_named, with_names
from ..classify.matcher import decomposer_of
from ..core.arrays import from_phases


def rename_entries(directory: Path, n: int) -> None:
    """Name each entry of a length by the constructions of this release, and record its structure."""
    with locked(directory):
        shelf, decomposer = writable_backend(directory, n, release=True), decomposer_of(Catalogue(directory))
        changed = []
        for places in shelf.chunks():
            possible = may_be_named(from_phases(shelf.phases_at(places))).tolist()
            for entry, is_possible in zip(shelf.entries_at(places), possible, strict=True):
                is_plain = entry.proof == "contraction" and not is_possible
                renamed = replace(entry, names=(), structure=None) if is_plain else with_names(entry, decomposer)
                if renamed != entry:
                    changed.append(renamed)
        if changed:
            shelf.save(Update((), changed, shelf.runs))
