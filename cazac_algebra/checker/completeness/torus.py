"""Completeness at a small length, by clearing the whole torus. It rests on no outside theorem.

The torus is cut into cells: each phase within half a step of a whole number of steps. Decimation, modulation
and conjugation permute the cells, so the least cell of each of their orbits is enough. In each, every box is
shown to hold no solution, or none but those of the listed classes. docs/completeness.md gives the argument.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from flint import arb

from ..balls import Invalid, demand, demand_schema, only_keys, precision, rational
from ..equivalence.orbits import POINT_BITS, Point, decimations, to_point
from ..schema import TEMPLATE, Numeral
from .boxes import MAX_TORUS_LENGTH, UNCLEARED, Floats, Tubes, clear_region, tables
from .tubes import neighbourhoods

_MAX_PHASE = 7
"""A listed phase is below this, 2π with room to spare, so that Lemma 3 bounds its rounding as a double."""

_MIN_PREFIX, _MAX_FREE_PHASES = 4, 5
"""A region names at least so many phases, and leaves at most so many to vary, so that progress is reported often."""

_CLAIMS = {
    "points": [{"label": str, "phases": [Numeral]}],
    "families": [{"label": str, **TEMPLATE}],
    "regions": [str],
}


class Uncleared(Invalid):
    """A box may hold a solution that is not listed. `phases` is its centre."""

    def __init__(self, phases: Floats) -> None:
        super().__init__(f"a box at phases {phases.round(6).tolist()} may hold a solution that is not listed")
        self.phases = phases


def regions_of(n: int) -> list[str]:
    """Return the regions that tile the torus. A region is named by the steps of its cells' first few phases.

    The first two are 0: θ(0) is, and a modulation brings θ(1) within half a step of it.
    """
    named = n if n < _MIN_PREFIX else _MIN_PREFIX
    while n - named > _MAX_FREE_PHASES:
        named += 1
    return ["00" + "".join(map(str, digits)) for digits in product(range(n), repeat=named - 2)]


class Cover(NamedTuple):
    """What a proof lists, once it is read.

    Attributes:
        n: The length.
        points: The label and the exact phases of each isolated class.
        families: The record of each family, whose identity is still to be proved.
        regions: They tile the torus.
    """

    n: int
    points: list[tuple[str, list[Any]]]
    families: list[Any]
    regions: list[str]


def read_cover(proof: Any) -> Cover:
    """Read a proof. The caller has checked the fields that every route has, and ties the labels to the catalogue."""
    only_keys(proof, "format version n route theorems classes points families regions")
    demand_schema({key: proof[key] for key in _CLAIMS if key in proof}, _CLAIMS, "proof")
    n, points = proof["n"], []
    demand(n <= MAX_TORUS_LENGTH, f"this route takes lengths from 2 to {MAX_TORUS_LENGTH}")
    demand(not proof["theorems"], "this route takes no theorem")
    demand(sorted(proof["regions"]) == regions_of(n), "the regions do not tile the torus")
    for record in proof["points"]:
        label, phases = record["label"], [rational(text) for text in record["phases"]]
        demand(len(phases) == n, f"{label[:30]} must have {n} phases, not {len(phases)}")
        demand(all(abs(phase) < _MAX_PHASE for phase in phases), f"{label[:30]} has unreduced phases")
        points.append((label, phases))
    return Cover(n, points, proof["families"], proof["regions"])


def _clear(regions: list[str], settled: Tubes, n: int, step: Callable[[int, int], None]) -> int:
    """Clear every region, and return the number of boxes examined."""
    table, multipliers = tables(n), np.array(decimations(n))

    def clear_one(region: str) -> int:
        prefix, centre = np.array([int(digit) for digit in region]), np.zeros(n)
        count: int = clear_region(prefix, multipliers, table, settled, centre)
        if count == UNCLEARED:
            raise Uncleared(centre)
        return count

    boxes, pool = 0, ThreadPoolExecutor(os.cpu_count())
    try:
        step(0, len(regions))
        for done, count in enumerate(pool.map(clear_one, regions), 1):
            boxes += count
            step(done, len(regions))
    finally:
        pool.shutdown(cancel_futures=True)
    return boxes


def check_cover(cover: Cover, step: Callable[[int, int], None]) -> int:
    """Prove that every CAZAC sequence is an image of a listed point or lies on a listed family. Count the boxes."""
    settled = neighbourhoods([phases for _, phases in cover.points], cover.families, cover.n)
    return _clear(cover.regions, settled, cover.n, step)


def listed_points(cover: Cover) -> list[tuple[str, Point]]:
    """Return the labels and points of a proof's isolated classes."""
    with precision(POINT_BITS):
        return [(label, to_point([arb(phase) for phase in phases])) for label, phases in cover.points]
