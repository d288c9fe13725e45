"""Explaining why a sequence is not CAZAC, and how to correct it.

`find_common_mistake` recognises the usual mistakes in noise-free data, such as a zeroed entry or a cyclic prefix.
`Diagnosis` tries that first, then the estimator of `identify`, then noise or quantisation, and last an uneven modulus.

The file readers import this module, so it must not import the catalogue or the classifier.
"""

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
from . import messages
from .detection.whole_signal import detect_in_whole_signal, time_domain_hypotheses
from .dsp import peak_modulus
from .estimation.chirp_rate import shows_a_chirp
from .estimation.multipath_model import Fit, best_hypothesis
from .estimation.search import SearchSettings
from .framing.layouts import MIN_ENTRIES
from .results import Match, make_match, with_aliases

MistakeKind = Literal["ratios", "tone", "cut short", "malformed", "disturbed"]
"""The kinds of reason why a sequence is not CAZAC, for code to branch on.

"ratios" means that x(k+1)/x(k) was given in place of x, "tone" a pure tone, and "cut short" a truncated sequence.
"malformed" is any other error in building the sequence: a wrong formula, a missing entry, guard entries or repetition.
"disturbed" is what transmission does to it, such as a frequency offset, a DC offset or oversampling.
"""

_BIN_TOLERANCE = 0.02
"""How near, in DFT bins, a measured frequency offset must be to 0 or to half a bin for a diagnosis to take it as that.

Half a bin points to the Zadoff-Chu formula for the wrong parity of length. An offset near 0 is not the main fault.
"""

_ZERO_MODULUS = 0.05
"""The modulus below which an entry counts as zero, in the test for a CAZAC sequence with one entry set to zero.

The sequence has been scaled so that its typical modulus is 1.
"""

_MODEL_TOLERANCE = 2e-3
"""How closely each entry must match the pattern of a common mistake, such as a cyclic prefix, for it to be diagnosed.

An allowance for the input's rounding is added. The value is twice the error at which IPUC, the iterative-projection
search, stops.
"""

_MAX_PERIODS_TRIED = 8
"""The maximum number of autocorrelation peaks that are tested as the period of a repeated sequence, shortest first."""

_MIN_CURVATURE_COHERENCE = 0.4
"""A sequence is tested as a chirp if |Σ s(k)| / Σ |s(k)| exceeds this, where s(k) = x(k+1) x(k−1) conj x(k)².

The curvature s is constant for a chirp, which gives 1. Missing entries lower the ratio, but not below this value.
"""

NearestClass = Callable[[Complex, float], tuple[str, float] | None]
"""A function that finds the class of CAZAC sequences nearest to a noisy sequence, within a given maximum distance.

It returns the class's name and its distance, or None if it finds no class that near.
"""

_MAX_NOISE_DISTANCE = 0.45
"""A sequence is diagnosed as a noisy CAZAC sequence only if every entry is within this distance of one.

Quantising to eight phase levels gives errors up to π/8, which this allows.
"""

_MAX_SPECTRAL_RIPPLE = 0.2
"""A sequence is diagnosed as a noisy CAZAC sequence only if its DFT's modulus is within this of 1, in root mean square.

Random phases give 0.48.
"""

_PHASE_LEVELS = (4, 8, 16, 32, 64, 128, 256)
"""The numbers of phase levels (2 to 8 bits) that a diagnosis can name when it blames the errors on quantisation."""

_LEVEL_TOLERANCE = 1e-2
"""Phases count as quantised to q levels if, relative to the first entry, each q-th power is within this of 1."""

_MAX_MODULUS_SPREAD = 0.1
"""If no other cause is found, a diagnosis blames an uneven modulus when max |x| − min |x| exceeds this.

The sequence has been scaled so that its typical modulus is 1.
"""

_TOLERANCE_MARGIN = 1.2
"""For a noisy sequence, the message suggests a --tolerance of this times its distance from the nearest CAZAC class.

The margin makes the value still suffice when it is rounded to two digits.
"""

_MAX_FAILED_SEARCHES, _SHORT_ROW = 20, 32
"""Limits on the time that a diagnosis spends running the estimator of `identify` on rows that contain no sequence.

Once _MAX_FAILED_SEARCHES rows have had no match, a row is searched only if it has more than _SHORT_ROW entries and
passes a quick test for a chirp.
"""

_MAX_SEARCHED_LENGTH = 2**16
"""The longest row that a diagnosis runs the estimator on. A longer one takes seconds, and is left to `identify`."""

_NOISELESS_CORRELATION = 0.9995
"""A diagnosis states a row's correlation with the sequence recognised in it only if that is below this value.

A higher one would print as 1.000.
"""

_IDENTIFY_HINT = "`cazac identify` gives the details"


@dataclass(frozen=True)
class Mistake:
    """Why a sequence is not CAZAC: a `kind` for code to branch on, and a `message` with the remedy for users."""

    kind: MistakeKind
    message: str


def _restore_advice(index: int, value: complex, state: str) -> str:
    """Return the advice to put `value` back as entry `index`, whose `state` is "zero" or "left out"."""
    return f"entry k = {index} is {state}, as in LTE's synchronisation signal; restore it to {value:.6f}"


def _missing_value(fit: Fit, index: int) -> complex:
    """Return the unit-modulus value that a fitted chirp would have at `index`, where an entry was zeroed or left out.

    It is extrapolated from the two neighbouring entries on one side, using the chirp rate.
    """
    side = 1 if index < 2 else -1
    near, far = fit.amplitude * fit.template[[index + side, index + 2 * side]]
    extrapolated = to_unit_circle(np.array([near**2 * far.conjugate()]))[0]
    return complex(extrapolated * np.exp(-2j * np.pi * (fit.params.rate or 0)))


def _formula_mistakes(match: Match) -> Iterator[Mistake]:
    """Yield the mistake, if any, that was made in the Zadoff-Chu formula itself.

    A root that shares a factor with the length gives whole repeats of a shorter sequence. Using k(k+1) at an even
    length, or k² at an odd one, gives a frequency offset of half a bin.
    """
    n, seen, root = match.length, match.entries, match.root or 0
    is_half = abs(abs(match.frequency_offset) - 0.5) < _BIN_TOLERANCE
    if seen > n and seen % n == 0 and (is_half or abs(match.frequency_offset) < _BIN_TOLERANCE):
        factor = f"the Zadoff-Chu root {root * seen // n} shares the factor {seen // n} with the length {seen}"
        yield Mistake("malformed", f"equivalently, {factor}; choose a root coprime to it")
    elif is_half and seen == n:
        used = "odd-length formula k(k+1) at the even" if n % 2 == 0 else "even-length formula k² at the odd"
        right = "k²" if n % 2 == 0 else "k(k+1)"
        yield Mistake("malformed", f"it uses the {used} length {n}; use {right} with the same root {root}")


def _remedies(match: Match, fit: Fit) -> Iterator[Mistake]:
    """Yield each correction that a signal needs to be CAZAC, such as "remove the DC offset", in the order to apply.

    `match` is the sequence that was recognised in the signal's time-domain samples, and `fit` the model behind it. The
    caller takes the first correction's kind as the kind of the whole mistake.
    """
    n, seen = match.length, match.entries
    formula_mistakes = list(_formula_mistakes(match)) if match.family == "zadoff-chu" and not match.cover else []
    offset = Mistake("disturbed", f"remove its frequency offset of {match.frequency_offset:.4g} bins")
    if abs(match.frequency_offset) >= _BIN_TOLERANCE and not formula_mistakes:
        yield offset
    if match.step > 1:
        yield Mistake("disturbed", f"keep one sample in {match.step:.4g}")
    if match.spurs:
        yield Mistake("disturbed", "remove the spurious tone" if any(match.spurs) else "remove the DC offset")
    if match.cover:
        yield Mistake("disturbed", "remove the cover code")
    if fit.span.size < len(fit.layout.weights):
        yield Mistake("malformed", f"drop the {len(fit.layout.weights) - fit.span.size} guard entries around it")
    if match.centre == "inserted":
        yield Mistake("malformed", "drop the null")
    missing = fit.layout.middle - fit.span.first if match.centre == "dropped" else match.zeroed
    if missing is not None and match.family == "zadoff-chu" and match.step == 1 and not match.cover:
        state = "left out" if match.centre == "dropped" else "zero"
        yield Mistake("malformed", _restore_advice(missing, _missing_value(fit, missing), state))
    if seen < n:
        yield Mistake("cut short", f"keep all {n} entries")
    elif match.prefix and seen < 2 * n:
        yield Mistake("malformed", f"drop the first {round(match.prefix / match.step)} entries")
    elif seen > n:
        yield Mistake("malformed", f"keep the first {n} entries")
    yield from formula_mistakes
    if 0 < abs(match.frequency_offset) < _BIN_TOLERANCE:  # last, so that a tiny offset hides no other kind
        yield offset


def _mistake_from_match(match: Match, fit: Fit) -> Mistake:
    """Explain why a row is not CAZAC, given the known sequence `match` that was recognised in it.

    The message names the sequence, says how it was altered, and lists every correction. `fit` is the fitted model that
    the match was made from.
    """
    if match.family == "tone":
        advice = "choose a root coprime to the length"
        return Mistake("tone", f"it is a constant or a pure tone, a chirp with root 0; {advice}")
    remedies = list(_remedies(match, fit)) if match.domain == "samples" and match.family != "chirp" else []
    alias = with_aliases(match)[0]
    if alias.domain != match.domain:
        match = alias
    parts = [f"it is a {messages.match_summary(match)}", *(remedy.message for remedy in remedies)]
    if alias.family != match.family:
        parts.append(f"without these changes it is the {messages.sequence_name(alias)}")
    elif note := messages.not_cazac_note(match):
        parts.append(note)
    if match.domain == "subcarriers" and match.dual_root:
        parts.append(f"those subcarriers are the DFT of root {match.dual_root}")
    return Mistake(remedies[0].kind if remedies else "disturbed", "; ".join(parts))


def _is_cazac(x: Complex, rounding: float) -> bool:
    """Return whether x has at least two entries and is CAZAC, to within what its input `rounding` error allows."""
    n = len(x)
    return n > 1 and bool(discrepancy(x) <= min(float(allowed_discrepancy(n, rounding)), NEVER_NEAR * np.sqrt(n)))


def _cazac_name(x: Complex, tolerance: float) -> str:
    """Return a phrase such as "Zadoff-Chu sequence of length 63 and root 25", or "CAZAC sequence of length 63"."""
    formula = construction_of(x, tolerance)
    root = f" and root {formula['root']}" if formula and "root" in formula else ""
    return f"{title(formula) if formula else 'CAZAC'} sequence of length {len(x)}{root}"


def _ratios_mistake(x: Complex, rounding: float, tolerance: float) -> Mistake | None:
    """Return a mistake if the entries are the ratios x(k+1)/x(k) of a CAZAC sequence, and not the sequence."""
    n = len(x)
    if n <= INCONCLUSIVE_LENGTH or np.abs(np.abs(x) - 1).max() > tolerance:
        return None
    entries, error = from_ratios(x), rounding * np.sqrt(n)
    for sequence in (entries[:n], entries) if product_is_one(x, rounding) else (entries,):
        if _is_cazac(sequence, error):
            message = f"its entries are the ratios x(k+1)/x(k) of a {_cazac_name(sequence, tolerance + 4 * error)}"
            return Mistake("ratios", f"{message}; if that is meant, give --ratios")
    return None


def _chirp_mistake(x: Complex, rounding: float, tolerance: float) -> Mistake | None:
    """Return a mistake if x is a noise-free chirp that was truncated, extended, punctured or built by a wrong formula.

    Otherwise return None. The slow chirp fit is run only if every entry has the same modulus or is zero, and the second
    difference of the phase is nearly constant.
    """
    x = x / peak_modulus(x)
    moduli, curvature = np.abs(x), x[2:] * x[:-2] * x[1:-1].conj() ** 2
    is_on_or_off = np.minimum(moduli, 1 - moduli).max() <= 2 * tolerance
    is_irregular = abs(curvature.sum()) <= _MIN_CURVATURE_COHERENCE * np.abs(curvature).sum()
    if len(x) < MIN_ENTRIES or not is_on_or_off or is_irregular:
        return None
    best = best_hypothesis(time_domain_hypotheses(x, SearchSettings(chirps_only=True)))
    if best is None or best.fit.echoes or np.abs(x - best.waveform).max() > tolerance:
        return None
    mistake = _mistake_from_match(make_match(best), best.fit)
    return mistake if mistake.kind != "disturbed" else None


def _zeroed_entry_mistake(x: Complex, rounding: float, tolerance: float) -> Mistake | None:
    """Return a mistake if x is any CAZAC sequence with exactly one entry set to zero.

    The message gives the lost value.
    """
    n, zeros = len(x), np.flatnonzero(np.abs(x) < _ZERO_MODULUS)
    if len(zeros) != 1 or n < MIN_ENTRIES:
        return None
    # The missing value v adds v·exp(−2πijk/n)/√n to the spectrum, which must then be flat.
    index = int(zeros[0])
    shifted_spectrum = dft(x) * roots_of_unity(index * np.arange(n), n)
    rows = np.stack([shifted_spectrum.real, shifted_spectrum.imag], 1)
    real, imaginary = np.linalg.lstsq(rows, 1 - 1 / n - np.abs(shifted_spectrum) ** 2, rcond=None)[0]
    restored = x.copy()
    restored[index] = to_unit_circle(np.array([complex(real, imaginary)]))[0]
    if not _is_cazac(restored, rounding):
        return None
    advice = _restore_advice(index, restored[index], "zero")
    return Mistake("malformed", f"it is a {_cazac_name(restored, tolerance)}, but {advice}")


def _repetition_mistake(x: Complex, rounding: float, tolerance: float) -> Mistake | None:
    """Return a mistake if x is any CAZAC sequence continued past one period, by repetition or by a cyclic prefix."""
    n = len(x)
    min_period = 2 if n < 7 else 3  # in a longer row, a period of 2 is a tone
    correlations = np.abs(aperiodic_autocorrelation(x))[1:] / np.arange(n - 1, 0, -1)
    for period in (np.flatnonzero(correlations > 1 - tolerance)[:_MAX_PERIODS_TRIED] + 1).tolist():
        repeats = period >= min_period and np.abs(x[period:] - x[:-period]).max() <= tolerance
        if repeats and _is_cazac(x[:period], rounding):
            message = f"it is {n / period:.3g} periods of a {_cazac_name(x[:period], tolerance)}"
            if n < 2 * period:
                message += ", so it has a cyclic prefix or is cyclically extended"
            return Mistake("malformed", f"{message}; keep the first {period} entries")
    return None


def find_common_mistake(x: Complex, rounding: float) -> Mistake | None:
    """Return the common mistake that explains exactly why x is not CAZAC, or None. Noisy data gives None.

    Args:
        x: The sequence, scaled so that its typical modulus is 1.
        rounding: The largest error in an entry that is due to the printed digits.
    """
    tolerance = 4 * rounding + _MODEL_TOLERANCE
    for test in (_ratios_mistake, _chirp_mistake, _zeroed_entry_mistake, _repetition_mistake):
        if mistake := test(x, rounding, tolerance):
            return mistake
    return None


def _noise_message(x: Complex, nearest: NearestClass) -> str | None:
    """Return a message if x is a CAZAC sequence with noise or phase quantisation, naming the nearest class; or None."""
    n = len(x)
    if np.abs(np.abs(x) - 1).max() > _MAX_NOISE_DISTANCE:
        return None
    if np.sqrt(np.mean((np.abs(spectrum(x)) - 1) ** 2)) > _MAX_SPECTRAL_RIPPLE:
        return None
    # At long lengths some CAZAC sequence is always near, so only nearness to a known construction is evidence.
    if n > MAX_SHORT_LENGTH and recognise(x, _MAX_NOISE_DISTANCE) is None:
        return None
    if (found := nearest(x, _MAX_NOISE_DISTANCE)) is None:
        return None
    name, distance = found
    ratios = to_unit_circle(x) / to_unit_circle(x)[0]
    levels = next((q for q in _PHASE_LEVELS if np.abs(ratios**q - 1).max() < _LEVEL_TOLERANCE), None)
    cause = f"quantisation to {levels} phase levels" if levels else "noise or coarse quantisation"
    return (
        f"it looks like {cause}: the nearest class found is {name}, at distance {distance:.2g}; "
        f"use more precision, or accept it with --tolerance {_TOLERANCE_MARGIN * distance:.2g}"
    )


def _modulus_message(x: Complex, rounding: float) -> str | None:
    """Return a message if the modulus of x is not constant, noting if x has no periodic sidelobes; or None."""
    moduli = np.abs(x)
    if np.ptp(moduli) <= _MAX_MODULUS_SPREAD:
        return None
    uneven = f"its modulus is not constant: it is {moduli.min():.3g} to {moduli.max():.3g} times its typical value"
    is_perfect = moduli.any() and discrepancy_parts(x)[1] <= allowed_discrepancy(len(x), rounding)
    return f"it has no periodic sidelobes, but {uneven}" if is_perfect else uneven


class Diagnosis:
    """A callable that explains why each row of one `check` or `classify` run is not CAZAC.

    One of its steps is the slow search of `identify` for a known sequence in the row. Once many such searches have
    found nothing, it runs them only on rows that pass a quick test for a chirp.
    """

    def __init__(self, nearest: NearestClass) -> None:
        self._nearest = nearest
        self._failed_searches = 0

    def _is_worth_searching(self, x: Complex) -> bool:
        """Return whether to run the slow search of `identify` for a known sequence in x.

        x must be neither too short nor too long. Once many rows have been searched in vain, it must also have more than
        _SHORT_ROW entries and pass a quick test for a chirp.
        """
        if not MIN_ENTRIES <= len(x) <= _MAX_SEARCHED_LENGTH:
            return False
        if self._failed_searches < _MAX_FAILED_SEARCHES:
            return True
        return len(x) > _SHORT_ROW and shows_a_chirp(x, x * x, spectrum(x))

    def _estimator_message(self, x: Complex) -> str | None:
        """Run the estimator of `identify` on x, and return a message about the strongest sequence found; or None."""
        if not self._is_worth_searching(x):
            return None
        found = detect_in_whole_signal(x / peak_modulus(x), SearchSettings()).sequences
        if not found:
            self._failed_searches += 1
            return None
        best, rivals = found[0]
        match = make_match(best)
        parts = [_mistake_from_match(match, best.fit).message, messages.doubt_warning(match)]
        parts.append(messages.rivals_note(match, list(map(make_match, rivals))))
        if match.correlation < _NOISELESS_CORRELATION:
            parts.append(f"its correlation with that sequence is {match.correlation:.3f}")
        if not messages.modification_phrases(match) and not match.frequency_offset:
            parts.append(_noise_message(x, self._nearest))
        return messages.join_clauses(*parts, _IDENTIFY_HINT)

    def __call__(self, x: Complex, rounding: float) -> str | None:
        """Return a message that says why x is not CAZAC, or None if no cause is found.

        x is scaled so that its typical modulus is 1, and `rounding` is the largest error due to the printed digits.
        """
        if mistake := find_common_mistake(x, rounding):
            return mistake.message if mistake.kind in ("ratios", "tone") else f"{mistake.message}; {_IDENTIFY_HINT}"
        return self._estimator_message(x) or _noise_message(x, self._nearest) or _modulus_message(x, rounding)
