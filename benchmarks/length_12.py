"""What a proof of completeness by the torus route would need at length 12: python -m benchmarks.length_12 [PART...].

It gives the figures on length 12 in docs/completeness.md, on one core. They are measurements, and prove nothing: the
checker's bound on rounding errors stops at length 10, and the cores round singular points are only assumed. The lemmas
are those of docs/lemmas.md.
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
from cazac_algebra.checker.completeness.boxes import Floats, Integers
from cazac_algebra.checker.completeness.cores import derivative, normal_jacobian
from cazac_algebra.checker.completeness.tubes import FamilyImage, Neighbourhood
from cazac_algebra.checker.equivalence.orbits import decimations

N = 12
STEP = 2 * np.pi / N
ALONG = np.arange(N) % 2
"""The direction of every family of this length: its parameter is added to the phases at odd indices."""

DECIMATIONS = np.array(decimations(N))
PROOF: Any = _torus_document(N, cz.Catalogue())
_ZERO = 1e-9
_SIMPLEST_CELL = (0, 0, 2, 0, 0, 8, 6, 0, 8, 0, 6, 8)
"""A cell that the family 12.1.a runs through, with one singular point, whose kernel has dimension 1."""

boxes.SLACK = 2e-12  # covers the B(12) of Lemma 2. Numba reads both of these when it compiles
boxes._MAX_BOXES = 4 * 10**7


def _entries(theta: Floats) -> list[tuple[float, float]]:
    """Return (cos θ, sin θ) for each phase θ, as the checker takes a sequence."""
    return list(zip(np.cos(theta).tolist(), np.sin(theta).tolist(), strict=True))


def _jacobian(theta: Floats) -> Floats:
    return np.array(normal_jacobian(_entries(theta), 1))


def _least_singular_value(theta: Floats) -> float:
    return float(np.linalg.svd(_jacobian(theta), compute_uv=False)[-1])


@cache
def _isolated_neighbourhoods() -> list[Neighbourhood]:
    """Return the checker's neighbourhood of every image of every isolated class."""
    rows = [[rational(text) for text in record["phases"]] for record in PROOF["points"]]
    return [one for phases in rows for one in tubes._point_neighbourhoods(phases)]


def _family_images() -> Iterator[tuple[str, FamilyImage]]:
    """Yield the label of each family with each of its distinct images under the group."""
    for family in PROOF["families"]:
        for image in sorted(tubes._distinct_images(family, N)):
            yield family["label"], image


def enclosed() -> None:
    """Print which isolated classes and family images the checker can enclose in a neighbourhood, and why not."""
    print(f"{len(PROOF['points'])} isolated classes are enclosed, in {len(_isolated_neighbourhoods())} neighbourhoods")
    outcomes: Counter[tuple[str, str]] = Counter()
    for label, image in _family_images():
        try:
            tubes._family_neighbourhood(image)
            outcomes[label, "enclosed"] += 1
        except Invalid as error:
            outcomes[label, str(error)] += 1
    for (label, outcome), count in sorted(outcomes.items()):
        print(f"{label}, {count} images: {outcome}")


def _residual(theta: Floats) -> float:
    return float(np.linalg.norm(derivative(_entries(theta))))


def _least_residual(theta: Floats, direction: Floats, t: float, distance: float) -> float:
    """Return the least norm of the residual that Gauss-Newton finds at `distance` from θ along `direction`.

    The search starts `distance * t` along the family, and is free in every direction but `direction`.
    """
    across = np.column_stack([ALONG, np.linalg.svd(np.array([*np.eye(N)[:2], direction]))[2][3:].T])
    point = theta + distance * (direction + t * ALONG)
    for _ in range(30):
        x = _entries(point)
        jacobian = np.array([derivative(x, column.tolist()) for column in across.T]).T
        step = across @ np.linalg.lstsq(jacobian, np.array(derivative(x)), rcond=None)[0]
        point = min([point, *(point - step / 2**halvings for halvings in range(12))], key=_residual)
    return _residual(point)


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
    """Find where the Jacobian across each family is singular, and how fast the residual grows away from there."""
    for family in PROOF["families"]:
        assert family["directions"] == [ALONG.tolist()]
        offsets = [rational(text) for text in family["offsets"]]
        origin = 2 * np.pi * np.array([float(offset) for offset in offsets])
        smallest = np.array([_least_singular_value(origin + ALONG * np.radians(k / 4)) for k in range(4 * 360)])
        for k in np.flatnonzero((smallest <= np.roll(smallest, 1)) & (smallest <= np.roll(smallest, -1))).tolist():
            theta = origin + ALONG * np.radians(k / 4)
            exact = cores._exact_entries([offset + fmpq(k * (j % 2), 4 * 360) for j, offset in enumerate(offsets)])
            nullity, direction, t = _weakest_direction(theta)
            far, near = (_least_residual(theta, direction, t, distance) for distance in (1e-2, 1e-3))
            print(
                f"{family['label']} at {k / 4:g}°: least singular value {smallest[k]:.0e}, kernel {nullity}, "
                f"entries ±1 and ±i: {exact is not None}, residual {far:.2e} and {near:.2e}, "
                f"order {log10(far / near):.2f}"
            )


def _assumed_tube(image: FamilyImage, core: float) -> Neighbourhood:
    """Return the segments of Lemma 4 up to each singular point, and there a core that is only assumed."""
    offsets, origin = [fmpq(a, image.order) for a in image.numerators], STEP * np.array(image.numerators)
    points = [t for t in np.radians(np.arange(-15, 20, 5)) if _least_singular_value(origin + ALONG * t) < _ZERO]
    segments, t = [tubes.Segment(point - core, point + core, core) for point in points], -STEP / 2
    while t < STEP / 2 + core / 100:
        if any(abs(t - point) < 0.9 * core for point in points):
            t += core / 100
            continue
        with precision(96):
            radius = float(
                tubes._exclusion_radius(offsets, [ALONG.tolist()], [fmpq(round(t / 2 / np.pi * 2**50), 2**50)])
            )
        segments.append(tubes.Segment(t - radius / 4, t + radius / 4, 3 * radius / 4))
        t += radius / 5
    return Neighbourhood(origin, list(image.anchors), segments)


def _clear(prefixes: list[Integers], listed: list[Neighbourhood]) -> tuple[Integers, float]:
    """Run the checker's subdivision on each region. Return the number of boxes in each, and the total seconds."""
    table, packed = boxes.tables(N), tubes._packed(listed)
    boxes.clear_region(np.zeros(N, np.int64), DECIMATIONS, table, packed, np.zeros(N))  # compiles it
    began = time.process_time()
    counts = [boxes.clear_region(prefix, DECIMATIONS, table, packed, np.zeros(N)) for prefix in prefixes]
    return np.array(counts), time.process_time() - began


def sample() -> None:
    """Estimate the number of boxes on the whole torus from random regions, each of which leaves two phases free."""
    count, regions = 1_000_000, N ** (N - 4)
    prefixes = np.pad(np.random.default_rng(12).integers(N, size=(count, N - 4)), ((0, 0), (2, 0)))
    counts, seconds = _clear(list(prefixes), _isolated_neighbourhoods())
    cleared = counts[counts != boxes.UNCLEARED]
    print(
        f"{len(cleared):,} of {count:,} regions cleared, of {regions:,}: {cleared.sum():,} boxes in {seconds:.0f} s, "
        f"{cleared.max():,} in the worst. In all {cleared.mean() * regions:.3g} boxes, standard error "
        f"{cleared.std() / len(cleared) ** 0.5 * regions:.1g}, and {seconds / count * regions / 3600:.1f} hours"
    )


def cells() -> None:
    """Count the boxes in the cells that hold a solution, which a random sample of regions would miss."""
    steps = {tuple(np.rint(one.origin / STEP).astype(int) % N) for one in _isolated_neighbourhoods()}
    first_cells = [
        np.array(cell)
        for cell in sorted(steps)
        if cell[1] == 0 and boxes._is_first_in_orbit(np.array(cell), DECIMATIONS)
    ]
    counts, seconds = _clear(first_cells, _isolated_neighbourhoods())
    print(
        f"{(counts >= 0).sum()} of {len(first_cells)} cells of isolated classes: "
        f"{counts.sum():,} boxes, {seconds:.0f} s"
    )
    images = [
        image for _, image in _family_images() if boxes._is_first_in_orbit(np.array(image.numerators), DECIMATIONS)
    ]
    print(f"a family runs through {len(images)} cells")
    (image,) = (image for image in images if image.numerators == _SIMPLEST_CELL)
    for core in 1e-2, 1e-3:
        (count,), seconds = _clear([np.array(image.numerators)], [_assumed_tube(image, core)])
        outcome = "not cleared" if count == boxes.UNCLEARED else f"{count:,} boxes"
        print(f"cell {image.numerators}, with a core of {core}: {outcome}, {seconds:.0f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (enclosed, singular, sample, cells)}
    for name in sys.argv[1:] or parts:
        parts[name]()
    print(f"{time.process_time():.0f} s of CPU")
