"""What a match says is wrong with a sequence, and how to put it right."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..core.arrays import to_unit_circle
from . import words
from .aliases import with_aliases
from .explanations import Hypothesis
from .matches import Match

MistakeKind = Literal[
    "ratios",
    "zeroed entry",
    "dropped centre",
    "guard",
    "repeated",
    "tone",
    "shared root",
    "wrong parity",
    "cut short",
    "disturbed",
]

_BIN_TOLERANCE = 0.02
"""An offset within this many bins of a whole or a half is taken for that."""


@dataclass(frozen=True)
class Mistake:
    """What went wrong, for code to branch on, and the explanation with its remedy, for people."""

    kind: MistakeKind
    words: str


def _restore_advice(place: int, value: complex, state: str) -> str:
    """Return the remedy for an entry that is zero or left out."""
    return f"entry k = {place} is {state}, as in LTE's synchronisation signal; restore it to {value:.6f}"


def _truncate_advice(period: int) -> str:
    """Return the remedy for a sequence that goes on too long."""
    return f"keep the first {period} entries"


def _missing_value(best: Hypothesis, place: int) -> complex:
    """Return what a chirp has at a place, from its two neighbours on one side."""
    fit, side = best.fit, 1 if place < 2 else -1
    near, far = fit.amplitude * fit.template[[place + side, place + 2 * side]]
    return complex(
        to_unit_circle(np.array([near**2 * far.conjugate()]))[0] * np.exp(-2j * np.pi * (fit.pattern.rate or 0))
    )


def _formula_mistakes(match: Match) -> Iterator[Mistake]:
    n, seen, root = match.length, match.entries, match.root or 0
    is_half = abs(abs(match.frequency_offset) - 0.5) < _BIN_TOLERANCE
    if seen > n and seen % n == 0 and (is_half or abs(match.frequency_offset) < _BIN_TOLERANCE):
        factor = f"the Zadoff-Chu root {root * seen // n} shares the factor {seen // n} with the length {seen}"
        yield Mistake("shared root", f"as one formula, {factor}; choose a root coprime to it")
    elif is_half and seen == n:
        used = "odd-length formula k(k+1) at the even" if n % 2 == 0 else "even-length formula k² at the odd"
        right = "k²" if n % 2 == 0 else "k(k+1)"
        yield Mistake("wrong parity", f"it uses the {used} length {n}; use {right} with the same root {root}")


def _remedies(match: Match, best: Hypothesis) -> Iterator[Mistake]:
    """Yield each thing to be undone in some samples. The first names the kind of the whole."""
    n, seen, fit = match.length, match.entries, best.fit
    of_formula = list(_formula_mistakes(match)) if match.family == "zadoff-chu" and not match.cover else []
    offset = Mistake("disturbed", f"take off its frequency offset of {match.frequency_offset:.4g} bins")
    if abs(match.frequency_offset) >= _BIN_TOLERANCE and not of_formula:
        yield offset
    if match.step > 1:
        yield Mistake("disturbed", f"keep one sample in {match.step:.4g}")
    if match.spurs:
        yield Mistake("disturbed", "take that off")
    if match.cover:
        yield Mistake("disturbed", "take the cover off")
    if fit.span.size < len(fit.layout.weights):
        yield Mistake("guard", f"drop the {len(fit.layout.weights) - fit.span.size} empty entries round it")
    if match.centre == "inserted":
        yield Mistake("guard", "drop the null")
    missing = fit.layout.middle - fit.span.first if match.centre == "dropped" else match.zeroed
    if missing is not None and match.family == "zadoff-chu" and match.step == 1 and not match.cover:
        state = "left out" if match.centre == "dropped" else "zero"
        kind: MistakeKind = "dropped centre" if match.centre == "dropped" else "zeroed entry"
        yield Mistake(kind, _restore_advice(missing, _missing_value(best, missing), state))
    if seen < n:
        yield Mistake("cut short", f"keep all {n} entries")
    elif match.prefix and seen < 2 * n:
        yield Mistake("repeated", f"drop the first {round(match.prefix / match.step)} entries")
    elif seen > n:
        yield Mistake("repeated", _truncate_advice(n))
    yield from of_formula
    if 0 < abs(match.frequency_offset) < _BIN_TOLERANCE:  # it is too slight to name the kind, beside another fault
        yield offset


def _mistake_from_match(match: Match, best: Hypothesis) -> Mistake:
    """Return what the match that an explanation gives says is wrong, with every remedy."""
    if match.family == "tone":
        advice = "choose a root coprime to the length"
        return Mistake("tone", f"it is a constant or a pure tone, a chirp with root 0; {advice}")
    remedies = list(_remedies(match, best)) if match.domain == "samples" and match.family != "chirp" else []
    name = with_aliases(match)[0]
    if name.domain != match.domain:
        match = name
    parts = [f"it is a {words.match_summary(match)}", *(remedy.words for remedy in remedies)]
    if name.family != match.family:
        parts.append(f"as it stands it is the {words.sequence_name(name)}")
    elif by_design := words.not_cazac_note(match):
        parts.append(by_design)
    if match.domain == "subcarriers" and match.dual_root:
        parts.append(f"those subcarriers are the DFT of root {match.dual_root}")
    return Mistake(remedies[0].kind if remedies else "disturbed", "; ".join(parts))
