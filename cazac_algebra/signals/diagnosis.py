"""Saying why a sequence is not CAZAC: a familiar mistake, or what the estimator finds, or noise, or its modulus."""

from collections.abc import Callable

import numpy as np

from ..core.arrays import Complex, spectrum, to_unit_circle
from ..core.equations import discrepancy_parts
from ..core.inputs.precision import allowed_discrepancy
from ..core.limits import MAX_SHORT_LENGTH
from ..families.recognise import recognise
from . import words
from .layouts import MIN_ENTRIES
from .matches import make_match
from .mistakes import find_common_mistake
from .rates import shows_a_chirp
from .remedies import _mistake_from_match
from .search import SearchSettings
from .tones import peak_modulus
from .whole import detect_in_whole_signal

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
