"""Saying why a sequence is not CAZAC: a familiar mistake, or what the estimator finds, or noise, or its modulus."""

from collections.abc import Callable

import numpy as np

from ..core.accuracy import allowed_discrepancy
from ..core.arrays import Complex, spectrum, unit
from ..core.equations import discrepancy_parts
from ..core.limits import MAX_SHORT_LENGTH
from ..families.recognise import recognise
from . import words
from .layouts import FEWEST_ENTRIES
from .matches import match_of
from .mistakes import familiar_mistake
from .rates import shows_a_chirp
from .remedies import mistake_of
from .search import Sought
from .tones import peak_of
from .whole import whole_findings

Nearest = Callable[[Complex, float], tuple[str, float] | None]
"""Returns the name of the class within a distance of a sequence, and how far it is."""

_NOISE = 0.45
"""The farthest that noise is blamed for: eight phase levels leave errors of up to π/8."""

_RIPPLE = 0.2
"""Such noise leaves a spectrum flat to about this, in root mean square. Random phases give 0.48."""

_LEVELS = (4, 8, 16, 32, 64, 128, 256)
"""The numbers of phase levels that are tried: those of 2 to 8 bits."""

_ON_LEVEL = 1e-2
"""How near to 1 the q-th power of every entry is, if the phases were quantised to q levels and then printed."""

_UNEVEN = 0.1
"""A modulus that varies by more than this is worth a remark."""

_MARGIN = 1.2
"""The tolerance suggested is this much more than the distance, which is printed to two digits."""

_FRUITLESS, _SHORT = 20, 32
"""After so many searches have found nothing, a row is searched only if it shows a chirp and is longer than this."""

_LONGEST_SEARCHED = 2**16
"""A longer row is searched only by `identify`, for it takes seconds."""

_CLEAN = 0.9995
"""A correlation that prints as 1.000."""

_IDENTIFY = "`cazac identify` says more"


def _noise(x: Complex, nearest: Nearest) -> str | None:
    n = len(x)
    if np.abs(np.abs(x) - 1).max() > _NOISE or np.sqrt(np.mean((np.abs(spectrum(x)) - 1) ** 2)) > _RIPPLE:
        return None
    # Long sequences are dense enough that some CAZAC is always near; only a classical one is evidence there.
    if n > MAX_SHORT_LENGTH and recognise(x, _NOISE) is None:
        return None
    if (found := nearest(x, _NOISE)) is None:
        return None
    name, gap = found
    ratios = unit(x) / unit(x)[0]
    levels = next((q for q in _LEVELS if np.abs(ratios**q - 1).max() < _ON_LEVEL), None)
    cause = f"quantisation to {levels} phase levels" if levels else "noise or coarse quantisation"
    return (
        f"it looks like {cause}: the nearest class found is {name}, at distance {gap:.2g}; "
        f"use more precision, or accept it with --tolerance {_MARGIN * gap:.2g}"
    )


def _modulus(x: Complex, rounding: float) -> str | None:
    size = np.abs(x)
    if np.ptp(size) <= _UNEVEN:
        return None
    uneven = f"its modulus is not constant: it runs from {size.min():.3g} to {size.max():.3g} of the typical one"
    is_perfect = size.any() and discrepancy_parts(x)[1] <= allowed_discrepancy(len(x), rounding)
    return f"it has no periodic sidelobes, but {uneven}" if is_perfect else uneven


class Diagnosis:
    """Explains the rows of one run. It stops searching those that show nothing, once many have."""

    def __init__(self, nearest: Nearest) -> None:
        self._nearest = nearest
        self._fruitless = 0

    def _is_worth_searching(self, x: Complex) -> bool:
        if not FEWEST_ENTRIES <= len(x) <= _LONGEST_SEARCHED:
            return False
        return self._fruitless < _FRUITLESS or (len(x) > _SHORT and shows_a_chirp(x, x * x, spectrum(x)))

    def _estimated(self, x: Complex) -> str | None:
        """Return what `identify` would find first."""
        if not self._is_worth_searching(x):
            return None
        found = whole_findings(x / peak_of(x), Sought()).sequences
        if not found:
            self._fruitless += 1
            return None
        best, rivals = found[0]
        match = match_of(best)
        parts = [mistake_of(match, best).words, words.doubt(match)]
        if rivals:
            parts.append(words.rivalry(match, list(map(match_of, rivals))))
        if match.correlation < _CLEAN:
            parts.append(f"through its noise, the correlation is {match.correlation:.3f}")
        if not words.forms(match) and not match.frequency_offset:
            parts.append(_noise(x, self._nearest))
        return "; ".join(filter(None, [*parts, _IDENTIFY]))

    def __call__(self, x: Complex, rounding: float) -> str | None:
        """Return why a scaled sequence is not CAZAC, if anything can be said."""
        if mistake := familiar_mistake(x, rounding):
            return mistake.words if mistake.kind in ("ratios", "tone") else f"{mistake.words}; {_IDENTIFY}"
        return self._estimated(x) or _noise(x, self._nearest) or _modulus(x, rounding)
