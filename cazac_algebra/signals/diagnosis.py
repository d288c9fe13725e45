"""What a match says is wrong with a sequence, and how to put it right."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..core.arrays import Complex, from_ratios, product_is_one, roots_of_unity, spectrum, to_unit_circle
from ..core.equations import discrepancy_parts
from ..core.inputs.precision import allowed_discrepancy
from ..core.limits import MAX_SHORT_LENGTH
from ..core.measures import aperiodic_autocorrelation, dft, discrepancy
from ..core.tolerances import INCONCLUSIVE_LENGTH, NEVER_NEAR
from ..families.recognise import construction_of, recognise
from ..families.registry import title
from . import messages as words
from .detection.whole_signal import detect_in_whole_signal, time_domain_hypotheses
from .dsp import peak_modulus
from .estimation.chirp_rate import shows_a_chirp
from .estimation.multipath_model import Hypothesis, best_hypothesis
from .estimation.search import SearchSettings
from .framing.layouts import MIN_ENTRIES
from .results import Match, make_match, with_aliases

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


# The mistakes that people most often make with a sequence that ought to be CAZAC, where they hold exactly.


_ZERO_MODULUS = 0.05
"""An entry below this modulus was set to zero."""

_MODEL_TOLERANCE = 2e-3
"""Beyond its rounding, how far a sequence may be from a mistake's formula: twice IPUC's target."""

_MAX_PERIODS_TRIED = 8
"""A bound on the candidates for a period, the shortest first."""

_MIN_CURVATURE_COHERENCE = 0.4
"""The curvature of a chirp is constant. Gaps spoil some of it, and leave at least this share of its mean."""


def _is_cazac(x: Complex, rounding: float) -> bool:
    n = len(x)
    return n > 1 and bool(discrepancy(x) <= min(float(allowed_discrepancy(n, rounding)), NEVER_NEAR * np.sqrt(n)))


def _cazac_name(x: Complex, slack: float) -> str:
    formula = construction_of(x, slack)
    root = f" and root {formula['root']}" if formula and "root" in formula else ""
    return f"{title(formula) if formula else 'CAZAC'} sequence of length {len(x)}{root}"


def _ratios_mistake(x: Complex, rounding: float, slack: float) -> Mistake | None:
    n = len(x)
    if n <= INCONCLUSIVE_LENGTH or np.abs(np.abs(x) - 1).max() > slack:
        return None
    entries, gathered = from_ratios(x), rounding * np.sqrt(n)
    for sequence in (entries[:n], entries) if product_is_one(x, rounding) else (entries,):
        if _is_cazac(sequence, gathered):
            words = f"its entries are the ratios x(k+1)/x(k) of a {_cazac_name(sequence, slack + 4 * gathered)}"
            return Mistake("ratios", f"{words}; if that is meant, give --ratios")
    return None


def _chirp_mistake(x: Complex, rounding: float, slack: float) -> Mistake | None:
    """Ask the estimator, if the entries have one modulus or none, and a steady curvature."""
    x = x / peak_modulus(x)
    sizes, curvature = np.abs(x), x[2:] * x[:-2] * x[1:-1].conj() ** 2
    is_level = np.minimum(sizes, 1 - sizes).max() <= 2 * slack
    if (
        len(x) < MIN_ENTRIES
        or not is_level
        or abs(curvature.sum()) <= _MIN_CURVATURE_COHERENCE * np.abs(curvature).sum()
    ):
        return None
    best = best_hypothesis(time_domain_hypotheses(x, SearchSettings(chirps_only=True)))
    if best is None or best.fit.echoes or np.abs(x - best.waveform).max() > slack:
        return None
    mistake = _mistake_from_match(make_match(best), best)
    return mistake if mistake.kind != "disturbed" else None


def _zeroed_entry_mistake(x: Complex, rounding: float, slack: float) -> Mistake | None:
    """Any CAZAC sequence with one entry set to zero."""
    n, zeros = len(x), np.flatnonzero(np.abs(x) < _ZERO_MODULUS)
    if len(zeros) != 1 or n < MIN_ENTRIES:
        return None
    # The missing value v adds v·exp(−2πijk/n)/√n to the spectrum, which must then be flat.
    place = int(zeros[0])
    spectrum = dft(x) * roots_of_unity(place * np.arange(n), n)
    rows = np.stack([spectrum.real, spectrum.imag], 1)
    real, imaginary = np.linalg.lstsq(rows, 1 - 1 / n - np.abs(spectrum) ** 2, rcond=None)[0]
    mended = x.copy()
    mended[place] = to_unit_circle(np.array([complex(real, imaginary)]))[0]
    if not _is_cazac(mended, rounding):
        return None
    return Mistake(
        "zeroed entry", f"it is a {_cazac_name(mended, slack)}, but {_restore_advice(place, mended[place], 'zero')}"
    )


def _repetition_mistake(x: Complex, rounding: float, slack: float) -> Mistake | None:
    """Any CAZAC sequence that goes on past its period."""
    n = len(x)
    shortest = 2 if n < 7 else 3  # in a longer row, a period of 2 is a tone
    overlap = np.abs(aperiodic_autocorrelation(x))[1:] / np.arange(n - 1, 0, -1)
    for period in (np.flatnonzero(overlap > 1 - slack)[:_MAX_PERIODS_TRIED] + 1).tolist():
        if period >= shortest and np.abs(x[period:] - x[:-period]).max() <= slack and _is_cazac(x[:period], rounding):
            words = f"it is {n / period:.3g} periods of a {_cazac_name(x[:period], slack)}"
            if n < 2 * period:
                words += ", so it has a cyclic prefix or is cyclically extended"
            return Mistake("repeated", f"{words}; {_truncate_advice(period)}")
    return None


def find_common_mistake(x: Complex, rounding: float) -> Mistake | None:
    """Return the mistake behind a scaled sequence that is not CAZAC, if it is a familiar one and there is no noise."""
    slack = 4 * rounding + _MODEL_TOLERANCE
    for test in (_ratios_mistake, _chirp_mistake, _zeroed_entry_mistake, _repetition_mistake):
        if mistake := test(x, rounding, slack):
            return mistake
    return None


# Saying why a sequence is not CAZAC: a familiar mistake, or what the estimator finds, or noise, or its modulus.


NearestClass = Callable[[Complex, float], tuple[str, float] | None]
"""Returns the name of the class within a distance of a sequence, and how far it is."""

_MAX_NOISE_DISTANCE = 0.45
"""The farthest that noise is blamed for: eight phase levels leave errors of up to π/8."""

_MAX_SPECTRAL_RIPPLE = 0.2
"""Such noise leaves a spectrum flat to about this, in root mean square. Random phases give 0.48."""

_PHASE_LEVELS = (4, 8, 16, 32, 64, 128, 256)
"""The numbers of phase levels that are tried: those of 2 to 8 bits."""

_LEVEL_TOLERANCE = 1e-2
"""How near to 1 the q-th power of every entry is, if the phases were quantised to q levels and then printed."""

_MAX_MODULUS_SPREAD = 0.1
"""A modulus that varies by more than this is worth a remark."""

_TOLERANCE_MARGIN = 1.2
"""The tolerance suggested is this much more than the distance, which is printed to two digits."""

_MAX_FAILED_SEARCHES, _SHORT_ROW = 20, 32
"""After so many searches have found nothing, a row is searched only if it shows a chirp and is longer than this."""

_MAX_SEARCHED_LENGTH = 2**16
"""A longer row is searched only by `identify`, for it takes seconds."""

_NOISELESS_CORRELATION = 0.9995
"""A correlation that prints as 1.000."""

_IDENTIFY_HINT = "`cazac identify` says more"


def _noise_message(x: Complex, nearest: NearestClass) -> str | None:
    n = len(x)
    if (
        np.abs(np.abs(x) - 1).max() > _MAX_NOISE_DISTANCE
        or np.sqrt(np.mean((np.abs(spectrum(x)) - 1) ** 2)) > _MAX_SPECTRAL_RIPPLE
    ):
        return None
    # Long sequences are dense enough that some CAZAC is always near; only a classical one is evidence there.
    if n > MAX_SHORT_LENGTH and recognise(x, _MAX_NOISE_DISTANCE) is None:
        return None
    if (found := nearest(x, _MAX_NOISE_DISTANCE)) is None:
        return None
    name, gap = found
    ratios = to_unit_circle(x) / to_unit_circle(x)[0]
    levels = next((q for q in _PHASE_LEVELS if np.abs(ratios**q - 1).max() < _LEVEL_TOLERANCE), None)
    cause = f"quantisation to {levels} phase levels" if levels else "noise or coarse quantisation"
    return (
        f"it looks like {cause}: the nearest class found is {name}, at distance {gap:.2g}; "
        f"use more precision, or accept it with --tolerance {_TOLERANCE_MARGIN * gap:.2g}"
    )


def _modulus_message(x: Complex, rounding: float) -> str | None:
    size = np.abs(x)
    if np.ptp(size) <= _MAX_MODULUS_SPREAD:
        return None
    uneven = f"its modulus is not constant: it runs from {size.min():.3g} to {size.max():.3g} of the typical one"
    is_perfect = size.any() and discrepancy_parts(x)[1] <= allowed_discrepancy(len(x), rounding)
    return f"it has no periodic sidelobes, but {uneven}" if is_perfect else uneven


class Diagnosis:
    """Explains the rows of one run. It stops searching those that show nothing, once many have."""

    def __init__(self, nearest: NearestClass) -> None:
        self._nearest = nearest
        self._fruitless = 0

    def _is_worth_searching(self, x: Complex) -> bool:
        if not MIN_ENTRIES <= len(x) <= _MAX_SEARCHED_LENGTH:
            return False
        return self._fruitless < _MAX_FAILED_SEARCHES or (len(x) > _SHORT_ROW and shows_a_chirp(x, x * x, spectrum(x)))

    def _estimated(self, x: Complex) -> str | None:
        """Return what `identify` would find first."""
        if not self._is_worth_searching(x):
            return None
        found = detect_in_whole_signal(x / peak_modulus(x), SearchSettings()).sequences
        if not found:
            self._fruitless += 1
            return None
        best, rivals = found[0]
        match = make_match(best)
        parts = [_mistake_from_match(match, best).words, words.doubt_warning(match)]
        if rivals:
            parts.append(words.rivals_note(match, list(map(make_match, rivals))))
        if match.correlation < _NOISELESS_CORRELATION:
            parts.append(f"through its noise, the correlation is {match.correlation:.3f}")
        if not words.modification_phrases(match) and not match.frequency_offset:
            parts.append(_noise_message(x, self._nearest))
        return "; ".join(filter(None, [*parts, _IDENTIFY_HINT]))

    def __call__(self, x: Complex, rounding: float) -> str | None:
        """Return why a scaled sequence is not CAZAC, if anything can be said."""
        if mistake := find_common_mistake(x, rounding):
            return mistake.words if mistake.kind in ("ratios", "tone") else f"{mistake.words}; {_IDENTIFY_HINT}"
        return self._estimated(x) or _noise_message(x, self._nearest) or _modulus_message(x, rounding)
