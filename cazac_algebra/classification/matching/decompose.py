"""Stage 2, decompose: recognise a row by a formula or by its structure, without refining it as a whole.

A structure's parts are classified by a recursive call, which `Decomposer` makes.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Complex, Ints, Real, spectrum, to_unit_circle
from ...core.limits import MAX_REFINED_LENGTH, MAX_SHORT_LENGTH
from ...core.tolerances import EXACT_MEMBER
from ...families.construction import ConstructionMatch
from ...families.recognise import dimension_and_orbit_size, match_by_search, match_directly
from ...families.structure.interleaving import interleaved_family_of, may_interleave
from ...symmetry.group import IDENTITY_TRANSFORM, apply_inverse, apply_transforms, dual_transform
from .known_classes import KnownClasses
from .parts import Decomposer, Decomposition, standard_image_of
from .rows import (
    FailedRows,
    Interleaved,
    LongOrbit,
    Outcome,
    RecognisedRow,
    RefinedRows,
    Rows,
    StageResult,
    refine_rows,
)

_RADIUS_FACTOR = 4
"""The ratio of successive tolerances in the search for a formula or structure near a row (`_growing_radii`).

The search starts at the row's apparent error and widens by this factor, so that few tolerances are tried.
"""

_Recognised = RecognisedRow | RefinedRows | FailedRows | None
"""The result of trying to recognise one row.

It is a `RecognisedRow` of a family or of a long orbit, a `RefinedRows` for a short isolated solution, a `FailedRows`,
or None if nothing was recognised.
"""


def decompose_interleavings(rows: RefinedRows, classes: KnownClasses, decomposer: Decomposer) -> StageResult:
    """Recognise as interleavings the rows, of length up to MAX_SHORT_LENGTH, that the look-up of known classes left.

    Each row is tested as given, not as refined, within the distance that its own errors explain. The rows that are not
    recognised are returned as `remaining`.
    """
    radii = classes.family_radii(rows)
    return _by_structure(rows, np.flatnonzero(may_interleave(rows.x, radii)), radii, decomposer)


def decompose_irregular(rows: RefinedRows, decomposer: Decomposer) -> StageResult:
    """Look for a structure, such as an interleaving or a product, near each row that did not refine to a simple root.

    The rows are at most MAX_SHORT_LENGTH long. Each is tested as given, within its whole tolerance, because refinement
    slides along a family and stops short at its singular points. The other rows are returned as `remaining`.
    """
    return _by_structure(rows, np.flatnonzero(~rows.is_regular), rows.tolerance, decomposer)


def decompose_long(rows: Rows, decomposer: Decomposer) -> StageResult:
    """Recognise rows longer than MAX_SHORT_LENGTH by a published formula or by their structure.

    The unrecognised rows are refined, and returned as `remaining` for the next stage. Above MAX_REFINED_LENGTH their
    DFTs are tried instead, and they fail as TOO_LONG if that does not help.
    """
    everything = np.arange(len(rows))
    result, left = _recognise_each(rows, everything, lambda row, _: _by_formula_or_structure(row, decomposer))
    if rows.x.shape[1] <= MAX_REFINED_LENGTH:
        return replace(result, remaining=refine_rows(rows[left]) if len(left) else None)
    by_dual, _ = _recognise_each(rows, left, lambda row, _: _by_dual(row, decomposer))
    return StageResult(failed=[*result.failed, *by_dual.failed], recognised=[*result.recognised, *by_dual.recognised])


def _recognise_each(rows: Rows, tried: Ints, recognise: Callable[[Rows, int], _Recognised]) -> tuple[StageResult, Ints]:
    """Call `recognise(row, position)` for each position in `tried`, and sort its answers into a `StageResult`.

    Also returns the positions of all the other rows: those that were not tried, and those for which it gave None.
    """
    found = {i: one for i in tried.tolist() if (one := recognise(rows[np.array([i])], i)) is not None}
    result = StageResult(
        failed=[one for one in found.values() if isinstance(one, FailedRows)],
        points=[one for one in found.values() if isinstance(one, RefinedRows)],
        recognised=[one for one in found.values() if isinstance(one, RecognisedRow)],
    )
    return result, np.delete(np.arange(len(rows)), list(found))


def _by_structure(rows: RefinedRows, tried: Ints, radii: Real, decomposer: Decomposer) -> StageResult:
    """Match each row at the positions `tried` to the nearest exact sequence with a structure, such as a product.

    Row i is searched up to the distance radii[i]. Rows with no such match, and those not tried, are returned as
    `remaining`.
    """

    def nearest_structure(row: Rows, i: int) -> _Recognised:
        results = (_structure_within(row, radius, decomposer) for radius in _growing_radii(row, float(radii[i])))
        return next((result for result in results if result is not None), None)

    result, left = _recognise_each(rows, tried, nearest_structure)
    return replace(result, remaining=rows[left] or None)


def _growing_radii(row: Rows, limit: float) -> Iterator[float]:
    """Yield search radii that grow up to `limit`, so that the nearest structure is found before any near miss.

    They start at the error that the row shows: errors of ε in every entry give a discrepancy of about ε√n.
    """
    radius = float(2 * row.rounding[0] + row.discrepancy[0] / np.sqrt(row.x.shape[1]) + EXACT_MEMBER)
    while radius < limit:
        yield radius
        radius *= _RADIUS_FACTOR
    yield limit


def _structure_within(row: Rows, radius: float, decomposer: Decomposer) -> _Recognised:
    """Recognise one row if an exact sequence with a structure lies within `radius` of it.

    Returns a `RecognisedRow` for an interleaving or a long sequence, an isolated point for any other, a failure if a
    column or factor has no class, and None if there is no such sequence.
    """
    exact = decomposer.exact_sequence(row.x[0], float(row.rounding[0]), radius)
    if exact is None:
        return None
    if isinstance(exact, Outcome) or (decomposition := decomposer.decompose(exact)) is None:
        return FailedRows(row.indices, Outcome.UNDECIDED_PART)
    if family := interleaved_family_of(exact):
        return RecognisedRow(row, Interleaved(family, decomposition.dimension), IDENTITY_TRANSFORM, family.member)
    if len(exact) <= MAX_SHORT_LENGTH:
        return refine_rows(row, structured=exact[None])
    return _long_orbit_member(row, exact, decomposition)


def _long_orbit_member(row: Rows, exact: Complex, decomposition: Decomposition) -> RecognisedRow:
    """Return the `RecognisedRow` record of a long row that was recognised as the structured sequence `exact`.

    Its transform leads to the standard image: the sequence that represents the orbit where a canonical form costs too
    much.
    """
    standard = standard_image_of(decomposition)
    image = apply_transforms(exact, standard.transform[None])[0]
    return RecognisedRow(row, LongOrbit(image, decomposition.dimension, standard.orbit_size), standard.transform, image)


def _by_formula_or_structure(row: Rows, decomposer: Decomposer) -> _Recognised:
    """Recognise one long row as a published formula or a structure, such as a product; or return None.

    Chirp fits and structure tests are tried at growing distances up to the row's tolerance. Only then is the symmetry
    group searched for a transform onto one of the other formulas.
    """
    x, tolerance = row.x[0], float(row.tolerance[0])
    for radius in _growing_radii(row, tolerance):
        if formula := match_directly(x, radius):
            return RecognisedRow(row, formula, formula.transform, formula.member)
        if (result := _structure_within(row, radius, decomposer)) is not None:
            return result
    if not (formula := match_by_search(x, tolerance)):
        return None
    exact = apply_inverse(formula.member, formula.transform)
    if decomposition := decomposer.decompose(exact):  # or one class would be met both as a formula and as a structure
        return _long_orbit_member(row, exact, decomposition)
    return RecognisedRow(row, formula, formula.transform, formula.member)


def _by_dual(row: Rows, decomposer: Decomposer) -> RecognisedRow | FailedRows:
    """Classify a row that is too long to refine through its DFT, or fail it as TOO_LONG.

    It succeeds if the DFT is an isolated sequence with a formula or structure. The row's class is then represented by
    the inverse DFT of that class's representative.
    """
    n, too_long = row.x.shape[1], FailedRows(row.indices, Outcome.TOO_LONG)
    dual = _by_formula_or_structure(replace(row, x=to_unit_circle(spectrum(row.x))), decomposer)
    if not isinstance(dual, RecognisedRow):
        return too_long
    match dual.class_identity:
        case ConstructionMatch(standard=formula):
            dimension, orbit_size = dimension_and_orbit_size(formula, n)
        case LongOrbit(dimension=dimension, orbit_size=orbit_size):
            pass
        case _:
            return too_long
    if dimension:
        return too_long
    image = np.fft.ifft(dual.target, norm="ortho")
    return RecognisedRow(row, LongOrbit(image, 0, orbit_size or 0), dual_transform(dual.transform, n), image)
