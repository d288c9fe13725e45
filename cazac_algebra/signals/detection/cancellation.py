"""The sequences that a signal holds: the best explanation, and then the best of what that leaves."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ...core.arrays import Complex
from ..dsp import energy
from ..estimation.multipath_model import Hypothesis, time_domain_hypothesis
from ..estimation.zadoff_chu import RIVAL_MARGIN
from ..framing.edges import NEARLY_ALL
from ..framing.ofdm import symbol_hypothesis
from .false_alarm import CONFIDENT_LOG_FALSE_ALARM
from .spurs import NEGLIGIBLE_RESIDUAL, masked_dc_offset, remove_spurs

HypothesisSearch = Callable[[Complex, bool], list[Hypothesis]]
"""Returns the explanations of what is left of a signal. It is told whether this is the first time."""

_MAX_CANCELLATIONS = 4
"""The most sequences, or sets of tones, that are taken out of one signal."""

_MIN_RELATIVE_ENERGY = 1 / 16
"""A later sequence has at least this share of the first one's energy."""

_CLIPPING_HARMONICS = (-3, 5)
"""Clipping I and Q adds these powers of a chirp, which are chirps at so many times its root."""


class Detection(NamedTuple):
    """An explanation, and those of other sequences that the signal allows as well."""

    best: Hypothesis
    rivals: list[Hypothesis]


class Detections(NamedTuple):
    """The sequences that a signal holds, and whether tones were taken out of it."""

    sequences: list[Detection]
    has_tones: bool


def _identities(one: Hypothesis) -> set[tuple[object, ...]]:
    """A whole Zadoff-Chu sequence is also its dual, on subcarriers."""
    pattern = one.fit.pattern
    if pattern.dual_root is None:
        return {pattern.identity}
    return {pattern.identity, replace(pattern, root=pattern.dual_root).identity}


def _rivals(best: Hypothesis, others: list[Hypothesis]) -> list[Hypothesis]:
    fits = best.fit.rivals()
    same_way = [
        symbol_hypothesis(best.signal, best.symbol, fit) if best.symbol else time_domain_hypothesis(best.signal, fit)
        for fit in fits
    ]
    close = [one for one in others if one.score > best.score - RIVAL_MARGIN and one.fit.pattern.is_sequence]
    rivals, named = [], {best.fit.pattern.identity}
    for one in [*(replace(one, cost=best.cost) for one in same_way), *close]:
        is_same_way = (one.symbol is None) == (best.symbol is None)
        if not named & ({one.fit.pattern.identity} if is_same_way else _identities(one)) and one.beats_chance:
            named.add(one.fit.pattern.identity)
            rivals.append(one)
    return [one for one in rivals if best.is_doubtful or not one.is_doubtful]


def _is_cancellation_artefact(one: Hypothesis, best: Hypothesis) -> bool:
    """Say whether an explanation may be only what taking out another has left in the same place."""
    if best.extent.shared(one.extent) <= (1 - NEARLY_ALL) * one.extent.size:
        return False
    mine, theirs, share = one.fit.pattern, best.fit.pattern, energy(one.waveform) / energy(best.waveform)
    roots = [power * (theirs.root or 0) % theirs.length for power in _CLIPPING_HARMONICS]
    is_harmonic = mine.length == theirs.length and mine.root in roots and share < 2 / _CLIPPING_HARMONICS[0] ** 2
    return bool(_identities(one) & _identities(best)) or share < _MIN_RELATIVE_ENERGY or is_harmonic


def _is_new_sequence(one: Hypothesis, found: list[Detection]) -> bool:
    """Say whether a later explanation is a sequence of its own, and no trace of one that was taken out."""
    is_sure = one.is_whole and one.log_chance < CONFIDENT_LOG_FALSE_ALARM and not one.is_doubtful
    return is_sure and not any(_is_cancellation_artefact(one, best) for best, _ in found)


def _cancel_successively(
    signal: Complex, first: list[Hypothesis], search: HypothesisSearch, *, with_covers: bool
) -> Detections:
    """Take out the best explanation, and then the best of what is left. `first` are those of the whole signal."""
    found: list[Detection] = []
    left, has_tones = signal, False
    for number in range(_MAX_CANCELLATIONS):
        offered = [one for one in search(left, False) if not one.swings] if number else first
        ranked = sorted((one for one in offered if with_covers or not one.fit.cover), key=lambda one: -one.score)
        if not ranked:
            break
        plausible = (one for one in ranked if one.score > ranked[0].score - RIVAL_MARGIN)
        best = next((one for one in plausible if one.fit.pattern.family == "tone" or one.beats_chance), None)
        if best is None or (best.fit.pattern.family == "tone" and best.score < 0):
            break
        if best.fit.pattern.family == "tone":
            has_tones = True
        else:
            if number and not _is_new_sequence(best, found):
                break
            if found:  # it is found only once the last has been taken out, so it is no surer
                best = replace(best, cost=max(best.cost, found[-1].best.log_chance - best.fit.log_chance))
            found.append(Detection(best, _rivals(best, ranked)))
        left = left - best.waveform
        if energy(left) < (
            _MIN_RELATIVE_ENERGY * energy(best.waveform) if found else NEGLIGIBLE_RESIDUAL * energy(signal)
        ):
            break
    return Detections(found, has_tones)


def _total_score(found: Detections) -> float:
    """Each score is measured against what the last one left, so they add up. Only the first pays for its place."""
    return sum(best.score + (best.cost if number else 0) for number, (best, _) in enumerate(found.sequences))


def _detect_without_spurs(signal: Complex, search: HypothesisSearch) -> Detections:
    """Two chirps of one strength are a third, at their mean rate, times a cosine. That passes for a cover of ±1."""
    first = search(signal, True) if signal.any() else []
    found = _cancel_successively(signal, first, search, with_covers=True)
    if any(best.fit.cover for best, _ in found.sequences):
        return max(found, _cancel_successively(signal, first, search, with_covers=False), key=_total_score)
    return found


def detect_sequences(signal: Complex, search: HypothesisSearch) -> Detections:
    """Return the sequences that beat chance, the strongest first."""
    left, spurs = remove_spurs(signal)
    found = _detect_without_spurs(left, search)
    if found.sequences and not spurs and (constant := masked_dc_offset(left, found.sequences[0].best.waveform)):
        found, spurs = _detect_without_spurs(left - constant, search), (0.0,)
    sequences = [Detection(replace(best, spurs=spurs), rivals) for best, rivals in found.sequences]
    return Detections(sequences, found.has_tones or bool(spurs))
