"""The completeness route "torus": an exhaustive search of all phases at a small length, using no outside theorem.

The torus of phases is cut into *cells*, in which each phase is within half a step of a whole number of steps of 2π/n.
Decimation, modulation and conjugation permute the cells, so one cell of each orbit is enough. A cell is *cleared* by
bisecting it into boxes, each of which is shown to hold no solution, or none but those of the listed classes. The cells
are grouped into *regions*, which are cleared in parallel. docs/completeness.md gives the argument.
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
"""A completeness proof by exhaustive search is refused if it lists a phase this large: 2π, with room to spare.

Lemma 3 of docs/lemmas.md needs it to bound the rounding error of the phase as a double.
"""

_MIN_PREFIX, _MAX_FREE_PHASES = 4, 5
"""How the exhaustive search of phases is split into tasks: the fewest phases that one fixes, and the most left free.

A task, or region, confines each of its leading phases to one interval of width 2π/n. If there are fewer than
_MIN_PREFIX phases, it fixes them all. These limits keep tasks small, so that progress is reported often.
"""

_CLAIMS = {
    "points": [{"label": str, "phases": [Numeral]}],
    "families": [{"label": str, **TEMPLATE}],
    "regions": [str],
}


class Uncleared(Invalid):
    """The search of the torus met a box that may hold a solution which the proof does not list.

    Attributes:
        phases: The centre of that box, in radians.
    """

    def __init__(self, phases: Floats) -> None:
        super().__init__(f"a box at phases {phases.round(6).tolist()} may hold a solution that is not listed")
        self.phases = phases


def regions_of(n: int) -> list[str]:
    """Return the names of the regions, the parallel tasks, into which the exhaustive search of n phases is divided.

    A name is a string of digits. Digit j confines the phase θ(j) to within half a step of that many steps of 2π/n. The
    later phases are free. The first two digits are 0, since θ(0) = 0 and a modulation brings θ(1) within half a step of
    0.
    """
    prefix_length = n if n < _MIN_PREFIX else _MIN_PREFIX
    while n - prefix_length > _MAX_FREE_PHASES:
        prefix_length += 1
    return ["00" + "".join(map(str, digits)) for digits in product(range(n), repeat=prefix_length - 2)]


class Cover(NamedTuple):
    """The parsed contents of a completeness proof by exhaustive search of the torus of phases.

    Attributes:
        n: The sequence length.
        points: The label and the exact rational phases, in radians, of each isolated class.
        families: The label and template of each family, as JSON. They are not yet proved to be CAZAC.
        regions: The names of the regions to search, which together tile the torus.
    """

    n: int
    points: list[tuple[str, list[Any]]]
    families: list[Any]
    regions: list[str]


def read_cover(proof: Any) -> Cover:
    """Validate and parse a completeness proof by exhaustive search of the torus of phases, or raise Invalid.

    The search is not run here. The caller has checked the fields that all completeness proofs share, and checks the
    labels against the catalogue.
    """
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


def _clear(regions: list[str], tubes: Tubes, n: int, progress: Callable[[int, int], None]) -> int:
    """Search every region of the torus of phases by branch and prune, on threads, and count the boxes examined.

    Raise Uncleared if a box can neither be shown free of solutions nor be placed inside one of `tubes`: neighbourhoods
    of the known classes that hold no other solution.
    """
    table, multipliers = tables(n), np.array(decimations(n))

    def clear_one(region: str) -> int:
        prefix, centre = np.array([int(digit) for digit in region]), np.zeros(n)
        count: int = clear_region(prefix, multipliers, table, tubes, centre)
        if count == UNCLEARED:
            raise Uncleared(centre)
        return count

    boxes, pool = 0, ThreadPoolExecutor(os.cpu_count())
    try:
        progress(0, len(regions))
        for done, count in enumerate(pool.map(clear_one, regions), 1):
            boxes += count
            progress(done, len(regions))
    finally:
        pool.shutdown(cancel_futures=True)
    return boxes


def check_cover(cover: Cover, progress: Callable[[int, int], None]) -> int:
    """Prove that every CAZAC sequence is equivalent to a listed point or to a member of a listed family.

    Return the number of boxes examined, or raise Invalid. `progress` is called with the regions done and the total.
    """
    tubes = neighbourhoods([phases for _, phases in cover.points], cover.families, cover.n)
    return _clear(cover.regions, tubes, cover.n, progress)


def listed_points(cover: Cover) -> list[tuple[str, Point]]:
    """Return (label, phases in 64-bit fixed point) for each isolated class that a completeness proof lists."""
    with precision(POINT_BITS):
        return [(label, to_point([arb(phase) for phase in phases])) for label, phases in cover.points]
