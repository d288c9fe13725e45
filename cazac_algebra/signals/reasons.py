"""The answer for a whole signal, in words."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..core.arrays import Complex
from ..core.measures import discrepancy
from . import words
from .chance import FALSE_ALARM
from .layouts import FEWEST_ENTRIES
from .matches import Match
from .tones import divided

_LONG = 2048
"""Where a signal this long has no match, a scan may yet find one."""

_CAZAC = 1e-2
"""A signal with less discrepancy than this is pointed to `classify`, unless a match explains it as closely."""

_SHOWN_KINDS = 4
"""A recording's reason names so many different sequences."""


def summary(matches: Sequence[Match]) -> str:
    """Return the one sequence that was found, or a count of each."""
    best, *rest = matches
    if all(match.is_rival for match in rest):
        parts = [
            f"a {words.summary(best)}",
            words.by_design(best),
            words.doubt(best),
            words.rivalry(best, rest) if rest else None,
        ]
        return "; ".join(filter(None, parts))
    kinds = Counter(words.named(match) for match in matches if not match.is_rival)
    listed = [f"{count:,} of a {kind}" for kind, count in kinds.most_common(_SHOWN_KINDS)]
    more = ", and others" if len(kinds) > _SHOWN_KINDS else ""
    doubtful = [match for match in matches if match.is_doubtful and not match.is_rival]
    doubt = f"; of {len(doubtful):,} marked ?, {words.doubt(doubtful[0])}" if doubtful else ""
    return f"{kinds.total():,} occurrences: {', '.join(listed)}{more}{doubt}"


def nothing(count: int, has_tones: bool, is_scanned: bool) -> str:
    """Return why a signal of so many samples has no match."""
    reason = f"no match has a false-alarm chance below {FALSE_ALARM:g}"
    if count < FEWEST_ENTRIES:
        return f"{reason}: it is too short"
    if has_tones:
        return f"{reason}; it holds a constant or pure tones"
    if count > _LONG and not is_scanned:
        return f"{reason}; to scan it for a short burst, give --fft-size or --length"
    return reason


def of_another_length(match: Match) -> str:
    """Return what a signal holds in place of the length that was given."""
    if match.is_doubtful:
        return "no match of that length; it shows the trace of a chirp, so if it holds OFDM symbols, give --fft-size"
    return f"no match of that length; it holds a {words.summary(match)}"


def as_it_stands(signal: Complex, matches: Sequence[Match]) -> str | None:
    """Point to `classify` if a signal is CAZAC, and no match says which."""
    if len(signal) < 2 or not signal.any() or (matches and matches[0].correlation > 1 - _CAZAC):
        return None
    is_cazac = discrepancy(divided(signal, float(np.abs(signal).mean()) or 1)) < _CAZAC
    return "it is CAZAC as it stands, so `cazac classify` can name its class" if is_cazac else None
