"""What stands between the torus route and length 12: python -m benchmarks.length_12 [PART...].

It gives the figures of docs/length-12.md, on one core. It measures and proves nothing: the checker's rounding bound
stops at length 10, and the cores round singular points are assumed.
"""

import sys
import time
from collections import Counter
from collections.abc import Iterator
from functools import cache
from math import log10
from typing import Any

import numpy as np
from flint import fmpq

import cazac_algebra as cz
from cazac_algebra.certification.completeness.routes import _torus_document
from cazac_algebra.checker.balls import Invalid, precision, rational
from cazac_algebra.checker.completeness import boxes, cores, tubes
from cazac_algebra.checker.completeness import tubes as neighbourhoods
from cazac_algebra.checker.completeness.boxes import Floats, Integers
from cazac_algebra.checker.completeness.cores import derivative, normal_jacobian
from cazac_algebra.checker.completeness.tubes import FamilyImage, Neighbourhood
from cazac_algebra.checker.equivalence.orbits import decimations

N = 12
STEP = 2 * np.pi / N
ALONG = np.arange(N) % 2
"""The direction of every family of this length: it moves the odd entries."""

DECIMATIONS = np.array(decimations(N))
PROOF: Any = _torus_document(N, cz.Catalogue())
_ZERO = 1e-9
_SIMPLEST_CELL = (0, 0, 2, 0, 0, 8, 6, 0, 8, 0, 6, 8)
"""12.1.a runs through it, with one singular point, whose kernel has dimension 1."""

boxes.SLACK = 2e-12  # covers the B(12) of Lemma 2. Numba reads both of these when it compiles
boxes._MAX_BOXES = 4 * 10**7


def _entries(theta: Floats) -> list[tuple[float, float]]:
    return list(zip(np.cos(theta).tolist(), np.sin(theta).tolist(), strict=True))


def _jacobian(theta: Floats) -> Floats:
    return np.array(normal_jacobian(_entries(theta), 1))


def _least_singular_value(theta: Floats) -> float:
    return float(np.linalg.svd(_jacobian(theta), compute_uv=False)[-1])


@cache
def _round_points() -> list[Neighbourhood]:
    rows = [[rational(text) for text in record["phases"]] for record in PROOF["points"]]
    return [one for phases in rows for one in neighbourhoods._point_neighbourhoods(phases)]


def _sheets() -> Iterator[tuple[str, FamilyImage]]:
    for family in PROOF["families"]:
        for sheet in sorted(neighbourhoods._distinct_images(family, N)):
            yield family["label"], sheet


def enclosed() -> None:
    """Run the checker's own neighbourhoods on every class."""
    print(f"{len(PROOF['points'])} isolated classes are enclosed, in {len(_round_points())} neighbourhoods")
    outcomes: Counter[tuple[str, str]] = Counter()
    for label, sheet in _sheets():
        try:
            neighbourhoods._family_neighbourhood(sheet)
            outcomes[label, "enclosed"] += 1
        except Invalid as error:
            outcomes[label, str(error)] += 1
    for (label, outcome), count in sorted(outcomes.items()):
        print(f"{label}, {count} pieces: {outcome}")


def _residual(theta: Floats) -> float:
    return float(np.linalg.norm(derivative(_entries(theta))))


def _least_residual(theta: Floats, direction: Floats, t: float, distance: float) -> float:
    """Minimise the Euclidean norm of F by Gauss-Newton, with y held at this distance along a direction."""
    across = np.column_stack([ALONG, np.linalg.svd(np.array([*np.eye(N)[:2], direction]))[2][3:].T])
    moved = theta + distance * (direction + t * ALONG)
    for _ in range(30):
        x = _entries(moved)
        jacobian = np.array([derivative(x, column.tolist()) for column in across.T]).T
        step = across @ np.linalg.lstsq(jacobian, np.array(derivative(x)), rcond=None)[0]
        moved = min([moved, *(moved - step / 2**halvings for halvings in range(12))], key=_residual)
    return _residual(moved)


def _weakest_direction(theta: Floats) -> tuple[int, Floats, float]:
    """Return the dimension of the kernel, and the Ku and t at which t L(u) + Q(u) of Lemma 5 is least."""
    x, (left, values, right) = _entries(theta), np.linalg.svd(_jacobian(theta))
    rank = int((values > _ZERO).sum())
    kernel, cokernel, found = right[rank:], left[:, rank:].T, []
    for angle in np.radians(np.arange(180)) if len(kernel) > 1 else [0.0]:
        v = np.r_[0, 0, np.array([np.cos(angle), np.sin(angle)])[: len(kernel)] @ kernel]
        v /= abs(v).max()
        linear, quadratic = cokernel @ derivative(x, ALONG.tolist(), v.tolist()), cokernel @ derivative(x, v, v) / 2
        t = -(linear @ quadratic) / (linear @ linear)
        found.append((np.linalg.norm(t * linear + quadratic) / (v @ v), v, t))
    _, v, t = min(found, key=lambda item: item[0])
    return len(kernel), v, t


def singular() -> None:
    """Find where A is singular on each family, and how fast the residual grows as one leaves the family there."""
    for family in PROOF["families"]:
        assert family["directions"] == [ALONG.tolist()]
        offsets = [rational(text) for text in family["offsets"]]
        origin = 2 * np.pi * np.array([float(offset) for offset in offsets])
        least = np.array([_least_singular_value(origin + ALONG * np.radians(k / 4)) for k in range(4 * 360)])
        for k in np.flatnonzero((least <= np.roll(least, 1)) & (least <= np.roll(least, -1))).tolist():
            theta = origin + ALONG * np.radians(k / 4)
            exact = cores._exact_entries([offset + fmpq(k * (j % 2), 4 * 360) for j, offset in enumerate(offsets)])
            nullity, direction, t = _weakest_direction(theta)
            far, near = (_least_residual(theta, direction, t, distance) for distance in (1e-2, 1e-3))
            print(
                f"{family['label']} at {k / 4:g}°: least singular value {least[k]:.0e}, kernel {nullity}, "
                f"entries ±1 and ±i: {exact is not None}, residual {far:.2e} and {near:.2e}, "
                f"order {log10(far / near):.2f}"
            )


def _assumed_tube(sheet: FamilyImage, core: float) -> Neighbourhood:
    """Return the segments of Lemma 4 up to each singular point, and there a core that is only assumed."""
    offsets, origin = [fmpq(a, sheet.order) for a in sheet.numerators], STEP * np.array(sheet.numerators)
    points = [t for t in np.radians(np.arange(-15, 20, 5)) if _least_singular_value(origin + ALONG * t) < _ZERO]
    segments, t = [tubes.Segment(point - core, point + core, core) for point in points], -STEP / 2
    while t < STEP / 2 + core / 100:
        if any(abs(t - point) < 0.9 * core for point in points):
            t += core / 100
            continue
        with precision(96):
            reach = float(
                tubes._exclusion_radius(offsets, [ALONG.tolist()], [fmpq(round(t / 2 / np.pi * 2**50), 2**50)])
            )
        segments.append(tubes.Segment(t - reach / 4, t + reach / 4, 3 * reach / 4))
        t += reach / 5
    return Neighbourhood(origin, list(sheet.anchors), segments)


def _clear(prefixes: list[Integers], listed: list[Neighbourhood]) -> tuple[Integers, float]:
    """Return the boxes in each of these regions, and the seconds that they took."""
    table, settled = boxes.tables(N), neighbourhoods._packed(listed)
    boxes.clear_region(np.zeros(N, np.int64), DECIMATIONS, table, settled, np.zeros(N))  # compiles it
    began = time.process_time()
    counts = [boxes.clear_region(prefix, DECIMATIONS, table, settled, np.zeros(N)) for prefix in prefixes]
    return np.array(counts), time.process_time() - began


def sample() -> None:
    """Estimate the boxes of the whole torus from random regions, each of which leaves two phases free."""
    count, regions = 1_000_000, N ** (N - 4)
    prefixes = np.pad(np.random.default_rng(12).integers(N, size=(count, N - 4)), ((0, 0), (2, 0)))
    counts, seconds = _clear(list(prefixes), _round_points())
    cleared = counts[counts != boxes.UNCLEARED]
    print(
        f"{len(cleared):,} of {count:,} regions cleared, of {regions:,}: {cleared.sum():,} boxes in {seconds:.0f} s, "
        f"{cleared.max():,} in the worst. In all {cleared.mean() * regions:.3g} boxes, standard error "
        f"{cleared.std() / len(cleared) ** 0.5 * regions:.1g}, and {seconds / count * regions / 3600:.1f} hours"
    )


def cells() -> None:
    """Clear the cells that hold a solution, which a sample would miss."""
    steps = {tuple(np.rint(one.origin / STEP).astype(int) % N) for one in _round_points()}
    least = [
        np.array(cell)
        for cell in sorted(steps)
        if cell[1] == 0 and boxes._is_first_in_orbit(np.array(cell), DECIMATIONS)
    ]
    counts, seconds = _clear(least, _round_points())
    print(f"{(counts >= 0).sum()} of {len(least)} cells of isolated classes: {counts.sum():,} boxes, {seconds:.0f} s")
    sheets = [sheet for _, sheet in _sheets() if boxes._is_first_in_orbit(np.array(sheet.numerators), DECIMATIONS)]
    print(f"a family runs through {len(sheets)} cells")
    (sheet,) = (sheet for sheet in sheets if sheet.numerators == _SIMPLEST_CELL)
    for core in 1e-2, 1e-3:
        (count,), seconds = _clear([np.array(sheet.numerators)], [_assumed_tube(sheet, core)])
        outcome = "not cleared" if count == boxes.UNCLEARED else f"{count:,} boxes"
        print(f"cell {sheet.numerators}, with a core of {core}: {outcome}, {seconds:.0f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (enclosed, singular, sample, cells)}
    for name in sys.argv[1:] or parts:
        parts[name]()
    print(f"{time.process_time():.0f} s of CPU")
