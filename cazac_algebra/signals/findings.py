"""The sequences that a signal holds: the best explanation, and then the best of what that leaves."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..core.arrays import Complex
from .chance import SURE
from .explanations import Explanation, of_samples
from .extents import NEARLY_ALL
from .lengths import RIVAL
from .spurs import ONLY_A_TONE, hidden_constant, without_spurs
from .symbols import explained
from .tones import energy

Search = Callable[[Complex, bool], list[Explanation]]
"""Returns the explanations of what is left of a signal. It is told whether this is the first time."""

_ROUNDS = 4
"""The most sequences, or sets of tones, that are taken out of one signal."""

_WEAKEST = 1 / 16
"""A later sequence has at least this share of the first one's energy."""

_HARMONICS = (-3, 5)
"""Clipping I and Q adds these powers of a chirp, which are chirps at so many times its root."""


class Finding(NamedTuple):
    """An explanation, and those of other sequences that the signal allows as well."""

    best: Explanation
    rivals: list[Explanation]


class Findings(NamedTuple):
    """The sequences that a signal holds, and whether tones were taken out of it."""

    sequences: list[Finding]
    has_tones: bool


def _identities(one: Explanation) -> set[tuple[object, ...]]:
    """A whole Zadoff-Chu sequence is also its dual, on subcarriers."""
    pattern = one.fit.pattern
    if pattern.dual_root is None:
        return {pattern.identity}
    return {pattern.identity, replace(pattern, root=pattern.dual_root).identity}


def _rivals(best: Explanation, others: list[Explanation]) -> list[Explanation]:
    fits = best.fit.rivals()
    same_way = [
        explained(best.signal, best.symbol, fit) if best.symbol else of_samples(best.signal, fit) for fit in fits
    ]
    close = [one for one in others if one.score > best.score - RIVAL and one.fit.pattern.is_sequence]
    rivals, named = [], {best.fit.pattern.identity}
    for one in [*(replace(one, cost=best.cost) for one in same_way), *close]:
        is_same_way = (one.symbol is None) == (best.symbol is None)
        if not named & ({one.fit.pattern.identity} if is_same_way else _identities(one)) and one.beats_chance:
            named.add(one.fit.pattern.identity)
            rivals.append(one)
    return [one for one in rivals if best.is_doubtful or not one.is_doubtful]


def _is_trace(one: Explanation, best: Explanation) -> bool:
    """Say whether an explanation may be only what taking out another has left in the same place."""
    if best.extent.shared(one.extent) <= (1 - NEARLY_ALL) * one.extent.size:
        return False
    mine, theirs, share = one.fit.pattern, best.fit.pattern, energy(one.waveform) / energy(best.waveform)
    roots = [power * (theirs.root or 0) % theirs.length for power in _HARMONICS]
    is_harmonic = mine.length == theirs.length and mine.root in roots and share < 2 / _HARMONICS[0] ** 2
    return bool(_identities(one) & _identities(best)) or share < _WEAKEST or is_harmonic


def _adds_to(one: Explanation, found: list[Finding]) -> bool:
    """Say whether a later explanation is a sequence of its own, and no trace of one that was taken out."""
    is_sure = one.is_whole and one.log_chance < SURE and not one.is_doubtful
    return is_sure and not any(_is_trace(one, best) for best, _ in found)


def _in_turn(signal: Complex, first: list[Explanation], search: Search, *, with_covers: bool) -> Findings:
    """Take out the best explanation, and then the best of what is left. `first` are those of the whole signal."""
    found: list[Finding] = []
    left, has_tones = signal, False
    for number in range(_ROUNDS):
        offered = [one for one in search(left, False) if not one.swings] if number else first
        ranked = sorted((one for one in offered if with_covers or not one.fit.cover), key=lambda one: -one.score)
        if not ranked:
            break
        plausible = (one for one in ranked if one.score > ranked[0].score - RIVAL)
        best = next((one for one in plausible if one.fit.pattern.family == "tone" or one.beats_chance), None)
        if best is None or (best.fit.pattern.family == "tone" and best.score < 0):
            break
        if best.fit.pattern.family == "tone":
            has_tones = True
        else:
            if number and not _adds_to(best, found):
                break
            if found:  # it is found only once the last has been taken out, so it is no surer
                best = replace(best, cost=max(best.cost, found[-1].best.log_chance - best.fit.log_chance))
            found.append(Finding(best, _rivals(best, ranked)))
        left = left - best.waveform
        if energy(left) < (_WEAKEST * energy(best.waveform) if found else ONLY_A_TONE * energy(signal)):
            break
    return Findings(found, has_tones)


def _score(found: Findings) -> float:
    """Each score is measured against what the last one left, so they add up. Only the first pays for its place."""
    return sum(best.score + (best.cost if number else 0) for number, (best, _) in enumerate(found.sequences))


def _sequences(signal: Complex, search: Search) -> Findings:
    """Two chirps of one strength are a third, at their mean rate, times a cosine. That passes for a cover of ±1."""
    first = search(signal, True) if signal.any() else []
    found = _in_turn(signal, first, search, with_covers=True)
    if any(best.fit.cover for best, _ in found.sequences):
        return max(found, _in_turn(signal, first, search, with_covers=False), key=_score)
    return found


def findings(signal: Complex, search: Search) -> Findings:
    """Return the sequences that beat chance, the strongest first."""
    left, spurs = without_spurs(signal)
    found = _sequences(left, search)
    if found.sequences and not spurs and (constant := hidden_constant(left, found.sequences[0].best.waveform)):
        found, spurs = _sequences(left - constant, search), (0.0,)
    sequences = [Finding(replace(best, spurs=spurs), rivals) for best, rivals in found.sequences]
    return Findings(sequences, found.has_tones or bool(spurs))
