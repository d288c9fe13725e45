"""From a matched row to its verdict, in figures and in words."""

from typing import assert_never

import numpy as np

from ..catalogue.entry import Entry
from ..core.arrays import Complex, from_phases, phases_of
from ..core.tolerances import ROUNDING_PER_ENTRY, SAME_FORMULA
from ..families.construction import Formula
from ..families.recognise import construction_of, equivalent_titles, has_recognisable_name
from ..families.registry import title
from ..families.structure.decompose import possible_structures
from ..families.structure.records import Status
from ..symmetry.group import Transform, apply_transforms
from .matching.decomposition import Decomposition, listed
from .matching.drafts import GENERAL_NAMES
from .matching.matcher import Matcher
from .matching.rows import Failure, MatchedRows
from .results import Verdict

_SHOWN_PARAMETERS = 4


def failure_status(failure: Failure, has_tolerance: bool) -> Status:
    """Return the status of a row with no class. Only a tolerance that the caller set makes "too far" a no."""
    refused = failure in (Failure.DISCREPANT, Failure.FALSE_MINIMUM) or (failure == Failure.TOO_FAR and has_tolerance)
    return "not_cazac" if refused else "undecided"


def class_title(entry: Entry) -> str:
    """Return a class's label and first name, or whichever it has."""
    if not entry.names:
        return entry.label
    return f"{entry.label} ({entry.names[0]})" if entry.label else entry.names[0]


def _known_words(entry: Entry) -> str:
    name = class_title(entry)
    if name in GENERAL_NAMES.values():
        return f"a {name} of known parts"
    return f"a member of the family {name}" if entry.dimension else f"in the class {name}"


def _new_words(entry: Entry, found: Decomposition | None, matcher: Matcher) -> str:
    """Say why a class is new, and what was ruled out."""
    n = entry.n
    if matcher.is_complete:
        return f"it matches nothing, though the list for length {n} is proved complete: the catalogue may be damaged"
    if found and found.parts:
        return f"CAZAC, and built by a published construction, but its {found.new_parts()}"
    if entry.dimension:
        kind = f"in a family of dimension {entry.dimension}"
    else:
        kind = "singular, of unknown dimension" if entry.proof == "unsettled" else "isolated"
    lack = "is not proved complete at" if matcher.is_catalogued else "does not cover"
    words = f"CAZAC, {kind}, and neither classical nor in the catalogue, which {lack} length {n}"
    if found:
        return words
    return f"{words}; ruled out: {listed(['the built-in formulas', *possible_structures(n)])}"


def _parameter_words(parameters: tuple[float, ...]) -> str:
    if not parameters:
        return ""
    shown = [f"{t:.6g}" for t in parameters[:_SHOWN_PARAMETERS]]
    if len(parameters) > _SHOWN_PARAMETERS:
        shown.append("…")
    return f" at t = {', '.join(shown)} radians"


def _formula_words(formula: Formula) -> str:
    words = f"; it is the {title(formula)} sequence"
    settings = [f"{key} {value}" for key, value in formula.items() if isinstance(value, int)]
    return f"{words} with {', '.join(settings)}" if settings else words


class Landings:
    """Where the rows of a batch land: their targets' phases, and the rotation and distance of their witnesses."""

    def __init__(self, x: Complex, rows: MatchedRows) -> None:
        """`x` is the scaled input. A distance bounds the errors of both the entries and the phases."""
        images = apply_transforms(x, rows.moves)
        self.phases, self.rotations = phases_of(rows.targets), -np.angle(images[:, 0])
        images, targets = images * from_phases(self.rotations)[:, None], from_phases(self.phases)
        errors = np.maximum(np.abs(images - targets), np.abs(np.angle(images * targets.conj())))
        self.distances = errors.max(1) + ROUNDING_PER_ENTRY * x.shape[1]


def matched_verdict(rows: MatchedRows, landings: Landings, i: int, matcher: Matcher) -> Verdict:
    """Return the verdict on row i. Its `class_index` is still the matcher's number."""
    number, phases = int(rows.classes[i]), landings.phases[i].copy()
    entry, found = matcher.entry(number), matcher.decomposition(rows, i)
    members = matcher.index.members(number)
    parameters = tuple(phases[members.pivots].tolist()) if members else rows.parameters.get(i)
    if not class_title(entry):
        reason = _new_words(entry, found, matcher)
    else:
        reason = _known_words(entry) + _parameter_words(parameters or ())

    formula = None
    if has_recognisable_name(entry.names):
        accuracy = min(rows.tolerance[i], 2 * (rows.gaps[i] + rows.rounding[i]) + SAME_FORMULA)
        if formula := construction_of(rows.x[i], accuracy):
            reason += _formula_words(formula)
        titles = equivalent_titles(rows.x[i], entry.names, accuracy) if entry.dimension else []
        if titles := [other for other in titles if not formula or other != title(formula)]:
            reason += f"; equivalent to {' and '.join(titles)}"

    if found and not formula:
        reason += f"; it {found.words()}"

    r, d, m, conjugate = rows.moves[i].tolist()
    return Verdict(
        n=entry.n,
        status=matcher.status(number),
        label=entry.label or None,
        reason=reason,
        discrepancy=float(rows.discrepancy[i]),
        class_index=number,
        representative=phases,
        witness=Transform(entry.n, r, d, m, conjugate, landings.rotations[i]),
        distance=float(landings.distances[i]),
        parameters=parameters or None,
        construction=formula,
        entry=entry,
        structure=found.record() if found else None,
    )


def failure_words(rows: MatchedRows, i: int, has_tolerance: bool) -> str:
    """Say why row i has no class."""
    size, failure = f"D = {rows.discrepancy[i]:.3g}", Failure(rows.classes[i])
    match failure:
        case Failure.DISCREPANT:
            return f"{size} is more than {'the tolerance allows' if has_tolerance else 'its digits explain'}"
        case Failure.FALSE_MINIMUM:
            return f"{size}, but this is a false minimum: refinement stalls short of any CAZAC sequence"
        case Failure.TOO_FAR:
            return f"the CAZAC sequence found is {rows.gaps[i]:.2g} away, beyond the tolerance {rows.tolerance[i]:.2g}"
        case Failure.CREEPING | Failure.PENDING:
            return "refinement neither converges nor stalls, as near a very degenerate solution"
        case Failure.TOO_LONG:
            return f"{size} and it has no formula or structure, but it is too long to refine"
        case Failure.AMBIGUOUS:
            return "two classes fit it to within its rounding; give more digits"
        case Failure.UNSORTED:
            return "it lies on a continuum with no template, which may or may not be a catalogued one"
        case Failure.UNDECIDED_PART:
            return (
                "it is an interleaving or a product, but a part is undecided: too coarse, degenerate or long to refine"
            )
    assert_never(failure)
