"""Working out one property of some classes of a length, from their entries."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..catalogue.entry import Entry
from ..core.arrays import Complex, from_phases
from ..families.members import members_of
from ..families.template import Template
from .best import best_figures, best_parameters
from .hadamard import butson_order, butson_parameters, defects
from .records import FIGURES, AttainedProperty, Symmetry

_DECIMALS = 6
"""Rounding makes figures that are equal in theory tie in a sort."""


def _symmetry_kinds(entry: Entry) -> tuple[Symmetry, ...]:
    """Return the kinds of move that fix a class. Decimation and conjugation are the same from any member's view."""
    n = entry.n
    moves = [
        (d % n, bool(conjugate)) for r, d, m, conjugate in entry.stabiliser if (r, d, m, conjugate) != (0, 1, 0, 0)
    ]
    kinds: dict[Symmetry, bool] = {
        "reversal": (n - 1, False) in moves,
        "conjugate-reversal": (n - 1, True) in moves,
        "conjugation": (1, True) in moves,
        "translation": (1, False) in moves,
        "decimation": any(d not in (1, n - 1) for d, _ in moves),
        "self-dual": entry.dual == entry.label,
    }
    return tuple(kind for kind, holds in kinds.items() if holds)


@lru_cache(maxsize=1024)
def attaining_parameters(family: Template, name: AttainedProperty) -> tuple[float, ...] | None:
    """Return the parameters of the member that gives a family its figure, or its Butson order if it has one."""
    members = members_of(family)
    parameters = butson_parameters(members) if name == "butson_order" else best_parameters(members, name)
    return None if parameters is None else tuple(parameters.tolist())


def attaining_member(entry: Entry, name: AttainedProperty, known: Sequence[float] | None = None) -> Complex:
    """Return that member, whose parameters may be known, or else the representative."""
    family = entry.family
    if family is None:
        return entry.sequence
    parameters = known or attaining_parameters(family, name)
    return entry.sequence if parameters is None else from_phases(members_of(family).phases(parameters))


def _attaining_members(entries: Sequence[Entry], name: AttainedProperty) -> Complex:
    return np.array([attaining_member(entry, name) for entry in entries])


def compute_property(entries: Sequence[Entry], name: str) -> list[Any]:
    """Return a field of `Properties` for each of some entries, of which there is at least one."""
    if name in FIGURES:
        return list(best_figures(_attaining_members(entries, name), name).round(_DECIMALS).tolist())
    match name:
        case "defect":
            return defects(from_phases([entry.representative for entry in entries]))
        case "butson_order":
            return list(map(butson_order, _attaining_members(entries, "butson_order")))
        case "structure":
            return [entry.structure and entry.structure["kind"] for entry in entries]
        case "symmetries":
            return [len(entry.stabiliser) for entry in entries]
        case "symmetry":
            return list(map(_symmetry_kinds, entries))
    return [getattr(entry, name) for entry in entries]
