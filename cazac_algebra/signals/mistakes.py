"""The mistakes that people most often make with a sequence that ought to be CAZAC, where they hold exactly."""

import numpy as np

from ..core.arrays import Complex, from_ratios, product_is_one, roots_of_unity, to_unit_circle
from ..core.inputs.precision import allowed_discrepancy
from ..core.measures import aperiodic_autocorrelation, dft, discrepancy
from ..core.tolerances import INCONCLUSIVE_LENGTH, NEVER_NEAR
from ..families.recognise import construction_of
from ..families.registry import title
from .explanations import best_hypothesis
from .layouts import MIN_ENTRIES
from .matches import make_match
from .remedies import Mistake, _mistake_from_match, _restore_advice, _truncate_advice
from .search import SearchSettings
from .tones import peak_modulus
from .whole import time_domain_hypotheses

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
