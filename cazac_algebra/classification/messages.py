"""The last stage of `classify`: build each row's `Verdict`, whose `reason` says in a sentence what was found."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import assert_never

from ..catalogue.entry import Entry
from ..core.arrays import Complex
from ..core.util.text import counted, plural
from ..families.construction import Formula
from ..families.recognise import has_recognisable_name
from ..families.registry import title
from ..families.structure.cyclotomic import Cyclotomic
from ..families.structure.detect import possible_structures
from ..families.structure.interleaving import Interleaving
from ..families.structure.product import Product
from ..families.structure.records import Status
from ..families.structure.two_valued import TwoValued
from .describe import GENERAL_NAMES, ClassifiedBatch, RowDescription
from .matching.known_classes import KnownClasses
from .matching.parts import Decomposition, Part
from .matching.rows import Outcome
from .results import Verdict

_SHOWN_PARAMETERS, _SHOWN_PARTS = 4, 6
"""The most parameters of a family, and the most columns or factors, that the text of a verdict's `reason` lists.

The rest are shortened to "…" or "3 more", to keep it readable.
"""


def class_title(entry: Entry) -> str:
    """Return a class's label and first name, as in "8.0.a (C_a)", or whichever of the two it has."""
    if not entry.names:
        return entry.label
    return f"{entry.label} ({entry.names[0]})" if entry.label else entry.names[0]


def failure_status(outcome: Outcome, has_tolerance: bool) -> Status:
    """Return the status, "not_cazac" or "undecided", of a row that got no class for the reason `outcome`.

    A discrepancy that is too large, or a false minimum, is "not_cazac". So is lying too far from the solution found,
    but only if the caller set the tolerance. Everything else is "undecided".
    """
    is_refused = outcome in (Outcome.DISCREPANT, Outcome.NONZERO_SIDELOBE, Outcome.FALSE_MINIMUM)
    return "not_cazac" if is_refused or (outcome == Outcome.TOO_FAR and has_tolerance) else "undecided"


def word_verdicts(
    matched: ClassifiedBatch,
    descriptions: Iterable[RowDescription | None],
    has_tolerance: bool,
    diagnose: Callable[[Complex, float, int], str | None],
) -> Iterator[Verdict]:
    """Yield the verdict on each row of a batch. It has no `class_index`, which is known only when the run ends.

    `diagnose` takes a row that is not CAZAC, its rounding, and its modulus if it is exact exponents or else 0. It
    names the mistake in the row if it finds one.
    """
    batch = matched.batch
    guessed = batch.caveat is not None and batch.caveat.is_guess
    for i, (found, scale) in enumerate(zip(descriptions, matched.scales.tolist(), strict=True)):
        outcome = Outcome(matched.matches.outcomes[i])
        if found:
            reason = _match_reason(found, matched.classes)
        elif outcome == Outcome.DISCREPANT and guessed:
            reason = "no figures are given"
        else:
            reason = _failure_reason(outcome, matched, i, has_tolerance)
            modulus = batch.modulus if outcome == Outcome.NONZERO_SIDELOBE else 0
            is_diagnosed = outcome in (Outcome.DISCREPANT, Outcome.NONZERO_SIDELOBE)
            if is_diagnosed and (mistake := diagnose(matched.x[i], float(batch.rounding[i]), modulus)):
                reason += f": {mistake}"
        if scale != 1 and not guessed:
            reason += f"; scaled from modulus {scale:.6g}"
        if batch.caveat:
            reason += f"; it was {batch.caveat.description}"
        verdict = partial(
            Verdict,
            n=batch.n,
            reason=reason,
            discrepancy=float(matched.rows.discrepancy[i]),
            scale=scale,
            source=batch.source,
            row=int(batch.rows[i]),
            name=batch.name(i),
            guessed=guessed,
        )
        if found is None:
            yield verdict(status=failure_status(outcome, has_tolerance), label=None)
            continue
        yield verdict(
            status=found.own_class.status,
            label=found.own_class.entry.label or None,
            entry=found.own_class.entry,
            representative=found.representative,
            witness=found.witness,
            distance=found.distance,
            parameters=found.parameters,
            construction=found.formula,
            structure=found.decomposition.record() if found.decomposition else None,
        )


def _match_reason(row: RowDescription, classes: KnownClasses) -> str:
    """Return the `reason` text for a row that has a class: the class, and the row's formula or structure, if any."""
    entry = row.own_class.entry
    if class_title(entry):
        reason = _known_class_phrase(entry) + _parameters_phrase(row.parameters or ())
    else:
        reason = _new_class_phrase(entry, row.decomposition, classes)
    if row.formula:
        reason += _formula_phrase(row.formula)
    if others := [name for name in row.equivalents if not row.formula or name != title(row.formula)]:
        reason += f"; equivalent to {' and '.join(others)}"
    if row.decomposition and not row.formula:
        reason += f"; it {_structure_phrase(row.decomposition)}"
    return reason


def _failure_reason(outcome: Outcome, matched: ClassifiedBatch, i: int, has_tolerance: bool) -> str:
    """Return the reason why row i of a batch has no class. `has_tolerance` says whether the caller set a tolerance."""
    size = f"D = {matched.rows.discrepancy[i]:.3g}"
    distance, tolerance = matched.matches.distances[i], matched.rows.tolerance[i]
    match outcome:
        case Outcome.DISCREPANT:
            return f"{size} is more than {'the tolerance allows' if has_tolerance else 'its digits explain'}"
        case Outcome.NONZERO_SIDELOBE:
            return f"its exponents are exact, and {size}"
        case Outcome.FALSE_MINIMUM:
            return f"{size}, but this is a false minimum: refinement stalls short of any CAZAC sequence"
        case Outcome.TOO_FAR:
            none = f"no CAZAC sequence was found within the tolerance {tolerance:.2g}"
            if (numbers := matched.matches.rivals.get(i)) and (label := matched.classes[numbers[0]].label):
                return f"{none}; the class {label} is {distance:.2g} away"
            return f"{none}; refinement reaches one {distance:.2g} away"
        case Outcome.NOT_CONVERGED:
            return "refinement neither converges nor stalls, as near a very degenerate solution"
        case Outcome.TOO_LONG:
            return f"{size} and it has no formula or structure, but it is too long to refine"
        case Outcome.AMBIGUOUS:
            rivals = [matched.classes[number].label or "an uncatalogued one" for number in matched.matches.rivals[i]]
            count = "two" if len(rivals) == 2 else len(rivals)
            return f"{count} classes fit it to within its rounding: {_short_list(rivals)}; give more digits"
        case Outcome.UNIDENTIFIED_CONTINUUM:
            return "it lies on a continuum with no template, which may or may not be a catalogued one"
        case Outcome.UNDECIDED_PART:
            return (
                "it is an interleaving or a product, but a part is undecided: too coarse, degenerate or long to refine"
            )
        case Outcome.MATCHED | Outcome.SKIPPED:
            raise ValueError(f"`classify` gives no failure of the kind {outcome.name}")
    assert_never(outcome)


def _known_class_phrase(entry: Entry) -> str:
    name = class_title(entry)
    if name in GENERAL_NAMES.values():
        return f"a {name} of known parts"
    return f"a member of the family {name}" if entry.dimension else f"in the class {name}"


def _new_class_phrase(entry: Entry, decomposition: Decomposition | None, classes: KnownClasses) -> str:
    """Return the text of a verdict's `reason` for a class that has no label or name.

    It says which columns or factors are new, if it has any. Otherwise it gives the dimension, how well the catalogue
    covers the length, and what was ruled out. At a length that is proved complete, it says that the catalogue may be
    damaged.
    """
    n = entry.n
    if classes.is_complete:
        return f"it matches nothing, though the list for length {n} is proved complete: the catalogue may be damaged"
    if decomposition and decomposition.parts:
        return f"CAZAC, and built by a published construction, but its {_new_parts_phrase(decomposition)}"
    if entry.dimension:
        kind = f"in a family of dimension {entry.dimension}"
    else:
        kind = "singular, of unknown dimension" if entry.proof == "unsettled" else "isolated"
    coverage = "is not proved complete at" if classes.is_catalogued else "does not cover"
    phrase = f"CAZAC, {kind}, and neither classical nor in the catalogue, which {coverage} length {n}"
    if decomposition:
        return phrase
    return f"{phrase}; ruled out: {_and_list(['the built-in formulas', *possible_structures(n)])}"


def _parameters_phrase(parameters: tuple[float, ...]) -> str:
    if not parameters:
        return ""
    shown = [f"{t:.6g}" for t in parameters[:_SHOWN_PARAMETERS]]
    if len(parameters) > _SHOWN_PARAMETERS:
        shown.append("…")
    return f" at t = {', '.join(shown)} radians"


def _formula_phrase(formula: Formula) -> str:
    phrase = f"; it is the {title(formula)} sequence"
    settings = [f"{key} {value}" for key, value in formula.items() if isinstance(value, int)]
    return f"{phrase} with {', '.join(settings)}" if settings else phrase


def _structure_phrase(decomposition: Decomposition) -> str:
    """Describe a structure, as a phrase that can follow "it": "is the product of 3.0.a and 7.0.b"."""
    match decomposition.structure:
        case Interleaving(m=m, s=s):
            columns = f"{m:,} tones" if s == 1 else _short_list(map(_part_title, decomposition.parts))
            return f"interleaves {columns}, with {counted(decomposition.dimension, 'free phase')}"
        case Product():
            return f"is the product of {_short_list(map(_part_title, decomposition.parts[::-1]))}"
        case TwoValued():
            return "takes two values, on a difference set and off it, up to a modulation"
        case Cyclotomic(index=index):
            return f"is constant on the power-residue classes of index {index}, up to a translation and a modulation"


def _part_title(part: Part) -> str:
    """Name a column or factor for a message: by its label, else its own structure, else its name and length."""
    n = len(part.sequence)
    if part.label:
        return part.label
    if part.decomposition and part.decomposition.parts and not has_recognisable_name(part.names):
        return f"one of length {n} [which {_structure_phrase(part.decomposition)}]"
    return f"{part.names[0]} {n}" if part.names else f"a new sequence of length {n}"


def _new_parts_phrase(decomposition: Decomposition) -> str:
    """Name the parts of no known class, as in "columns 1 and 3 are new" or "factor of length 7 is new"."""
    new = {number: part for number, part in enumerate(decomposition.parts, 1) if part.status != "known"}
    if isinstance(decomposition.structure, Interleaving):
        noun, numbers = plural(len(new), "column"), list(new)
    else:
        noun = plural(len(new), "factor of length", "factors of lengths")
        numbers = [len(part.sequence) for part in new.values()]
    return f"{noun} {_short_list(map(str, numbers))} {plural(len(new), 'is', 'are')} new"


def _short_list(items: Iterable[str]) -> str:
    shown = list(items)
    hidden = len(shown) - _SHOWN_PARTS
    return _and_list([*shown[:_SHOWN_PARTS], f"{hidden:,} more"] if hidden > 0 else shown)


def _and_list(items: list[str]) -> str:
    """Return "a", "a and b" or "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
