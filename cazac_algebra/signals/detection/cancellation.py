"""Successive interference cancellation: detect the best sequence, subtract its waveform, and search the residual."""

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
"""A function that takes a signal and returns hypotheses: candidate sequences, each fitted to the signal.

Its second argument is true for the original signal, and false for what is left after a detection is subtracted.
"""

_MAX_CANCELLATIONS = 4
"""The maximum number of sequences, or sets of tones, that are subtracted from one signal."""

_MIN_RELATIVE_ENERGY = 1 / 16
"""A sequence found after subtracting another that it overlaps must have this fraction (−12 dB) of that one's energy.

A weaker one is taken for a remnant of the subtraction. The search also stops once the residual has less than this
fraction of the energy last subtracted.
"""

_CLIPPING_HARMONICS = (-3, 5)
"""The harmonics that clipping I and Q adds to a chirp x: x⁻³ and x⁵, weaker chirps with −3 and 5 times its root.

A weak chirp with such a root, found after x is subtracted, is not reported as a second sequence.
"""


class Detection(NamedTuple):
    """One detected sequence: its `best` hypothesis, and `rivals` that fit the same samples nearly as well."""

    best: Hypothesis
    rivals: list[Hypothesis]


class Detections(NamedTuple):
    """All the sequences detected in a signal, and whether a DC offset or pure tones were also removed from it."""

    sequences: list[Detection]
    has_tones: bool


def _identities(hypothesis: Hypothesis) -> set[tuple[object, ...]]:
    """Return the keys (family, length, root, label) by which two detections are recognised as the same sequence.

    A Zadoff-Chu sequence has two, since its DFT is a Zadoff-Chu sequence too, usually of another root. It may be
    detected as either, in time or on subcarriers.
    """
    params = hypothesis.fit.params
    return {params.identity, replace(params, root=params.dual_root or params.root).identity}


def _rivals(best: Hypothesis, others: list[Hypothesis]) -> list[Hypothesis]:
    """Return the alternatives to report beside `best`: other sequences that explain the same samples nearly as well.

    They are the other lengths and roots that fit the same chirp, and the close runners-up among `others`. Each is
    listed once, and must pass the false-alarm threshold. One that is doubtful (a likely artefact) is kept only if
    `best` is too.
    """
    other_lengths = [
        symbol_hypothesis(best.signal, best.symbol, fit) if best.symbol else time_domain_hypothesis(best.signal, fit)
        for fit in best.fit.rivals()
    ]
    close = [h for h in others if h.score > best.score - RIVAL_MARGIN and h.fit.params.has_own_length]
    rivals, listed = [], {best.fit.params.identity}
    for rival in [*(replace(h, cost=best.cost) for h in other_lengths), *close]:
        is_same_domain = (rival.symbol is None) == (best.symbol is None)
        keys = {rival.fit.params.identity} if is_same_domain else _identities(rival)
        if not listed & keys and rival.is_significant:
            listed.add(rival.fit.params.identity)
            rivals.append(rival)
    return [h for h in rivals if best.is_doubtful or not h.is_doubtful]


def _is_cancellation_artefact(later: Hypothesis, earlier: Hypothesis) -> bool:
    """Return whether `later` may be only a remnant of `earlier`, which has been subtracted from the signal.

    That is so if they overlap in time, and `later` is the same sequence, is much weaker, or is a harmonic from
    clipping.
    """
    if earlier.extent.overlap(later.extent) <= (1 - NEARLY_ALL) * later.extent.size:
        return False
    new, old, share = later.fit.params, earlier.fit.params, energy(later.waveform) / energy(earlier.waveform)
    roots = [power * (old.root or 0) % old.length for power in _CLIPPING_HARMONICS]
    is_harmonic = new.length == old.length and new.root in roots and share < 2 / _CLIPPING_HARMONICS[0] ** 2
    return bool(_identities(later) & _identities(earlier)) or share < _MIN_RELATIVE_ENERGY or is_harmonic


def _is_new_sequence(later: Hypothesis, found: list[Detection]) -> bool:
    """Return whether to accept `later`, a sequence fitted to what is left after the detections `found` were subtracted.

    It must cover nearly a whole period, have a false-alarm probability below 10⁻⁶, fit well, and be no remnant of an
    earlier detection.
    """
    is_confident = later.is_complete and later.log_false_alarm < CONFIDENT_LOG_FALSE_ALARM and not later.is_doubtful
    return is_confident and not any(_is_cancellation_artefact(later, best) for best, _ in found)


def _cancel_successively(
    signal: Complex, first: list[Hypothesis], search: HypothesisSearch, *, with_covers: bool
) -> Detections:
    """Accept the best-fitting sequence, subtract its waveform, and repeat on the residual until none is accepted.

    Args:
        signal: The samples.
        first: The hypotheses for `signal` itself, which the caller has already computed.
        search: Returns the hypotheses for each residual.
        with_covers: Whether hypotheses with a ±1 cover code may be accepted.
    """
    found: list[Detection] = []
    residual, has_tones = signal, False
    for round_index in range(_MAX_CANCELLATIONS):
        offered = [h for h in search(residual, False) if not h.has_spurious_cover] if round_index else first
        ranked = sorted((h for h in offered if with_covers or not h.fit.cover), key=lambda h: -h.score)
        plausible = (h for h in ranked if h.score > ranked[0].score - RIVAL_MARGIN)
        best = next((h for h in plausible if h.fit.params.family == "tone" or h.is_significant), None)
        if best is None or (best.fit.params.family == "tone" and best.score < 0):
            break
        if best.fit.params.family == "tone":
            has_tones = True
        else:
            if round_index and not _is_new_sequence(best, found):
                break
            if found:  # it depends on the previous detection, so its false-alarm probability is at least as high
                best = replace(best, cost=max(best.cost, found[-1].best.log_false_alarm - best.fit.log_false_alarm))
            found.append(Detection(best, _rivals(best, ranked)))
        residual = residual - best.waveform
        floor = _MIN_RELATIVE_ENERGY * energy(best.waveform) if found else NEGLIGIBLE_RESIDUAL * energy(signal)
        if energy(residual) < floor:
            break
    return Detections(found, has_tones)


def _total_score(found: Detections) -> float:
    """Return the sum of the scores (log-likelihood ratio minus description length) of a signal's detections.

    Each score is measured on the previous residual, so the scores add. The description length of the domain (time or
    subcarriers) and of the position in the recording is counted for the first detection only.
    """
    return sum(best.score + (best.cost if index else 0) for index, (best, _) in enumerate(found.sequences))


def _detect_without_spurs(signal: Complex, search: HypothesisSearch) -> Detections:
    """Detect the sequences in a signal, whose stray tones have already been removed, by successive cancellation.

    The sum of two equally strong chirps is a chirp at their mean rate times a cosine, which resembles one chirp times a
    ±1 cover code. So if a cover code is found, the detection is repeated with none allowed, and the likelier result
    wins.
    """
    first = search(signal, True) if signal.any() else []
    found = _cancel_successively(signal, first, search, with_covers=True)
    if any(best.fit.cover for best, _ in found.sequences):
        return max(found, _cancel_successively(signal, first, search, with_covers=False), key=_total_score)
    return found


def detect_sequences(signal: Complex, search: HypothesisSearch) -> Detections:
    """Remove a signal's stray tones, and return the sequences that pass the false-alarm threshold, the strongest first.

    `search` proposes candidate sequences fitted to a signal. If the first sequence turns out to have masked a DC
    offset, the offset is removed and the detection is repeated.
    """
    cleaned, spurs = remove_spurs(signal)
    found = _detect_without_spurs(cleaned, search)
    if found.sequences and not spurs and (dc_offset := masked_dc_offset(cleaned, found.sequences[0].best.waveform)):
        found, spurs = _detect_without_spurs(cleaned - dc_offset, search), (0.0,)
    sequences = [Detection(replace(best, spurs=spurs), rivals) for best, rivals in found.sequences]
    return Detections(sequences, found.has_tones or bool(spurs))
