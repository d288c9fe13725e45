"""The answer for a whole signal, in words."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..core.arrays import Complex
from ..core.measures import discrepancy
from . import words
from .chance import MAX_FALSE_ALARM
from .layouts import MIN_ENTRIES
from .matches import Match
from .tones import divide_parts

_MIN_SAMPLES_TO_SUGGEST_SCAN = 2048
"""Where a signal this long has no match, a scan may yet find one."""

_CAZAC_DISCREPANCY = 1e-2
"""A signal with less discrepancy than this is pointed to `classify`, unless a match explains it as closely."""

_MAX_NAMES_SHOWN = 4
"""A recording's reason names so many different sequences."""


def matches_reason(matches: Sequence[Match]) -> str:
    """Return the one sequence that was found, or a count of each."""
    best, *rest = matches
    if all(match.is_rival for match in rest):
        parts = [
            f"a {words.match_summary(best)}",
            words.not_cazac_note(best),
            words.doubt_warning(best),
            words.rivals_note(best, rest) if rest else None,
        ]
        return "; ".join(filter(None, parts))
    kinds = Counter(words.sequence_name(match) for match in matches if not match.is_rival)
    listed = [f"{count:,} of a {kind}" for kind, count in kinds.most_common(_MAX_NAMES_SHOWN)]
    more = ", and others" if len(kinds) > _MAX_NAMES_SHOWN else ""
    doubtful = [match for match in matches if match.is_doubtful and not match.is_rival]
    doubt = f"; of {len(doubtful):,} marked ?, {words.doubt_warning(doubtful[0])}" if doubtful else ""
    return f"{kinds.total():,} occurrences: {', '.join(listed)}{more}{doubt}"


def no_match_reason(count: int, has_tones: bool, is_scanned: bool) -> str:
    """Return why a signal of so many samples has no match."""
    reason = f"no match has a false-alarm chance below {MAX_FALSE_ALARM:g}"
    if count < MIN_ENTRIES:
        return f"{reason}: it is too short"
    if has_tones:
        return f"{reason}; it holds a constant or pure tones"
    if count > _MIN_SAMPLES_TO_SUGGEST_SCAN and not is_scanned:
        return f"{reason}; to scan it for a short burst, give --fft-size or --length"
    return reason


def other_length_reason(match: Match) -> str:
    """Return what a signal holds in place of the length that was given."""
    if match.is_doubtful:
        return "no match of that length; it shows the trace of a chirp, so if it holds OFDM symbols, give --fft-size"
    return f"no match of that length; it holds a {words.match_summary(match)}"


def classify_hint(signal: Complex, matches: Sequence[Match]) -> str | None:
    """Point to `classify` if a signal is CAZAC, and no match says which."""
    if len(signal) < 2 or not signal.any() or (matches and matches[0].correlation > 1 - _CAZAC_DISCREPANCY):
        return None
    is_cazac = discrepancy(divide_parts(signal, float(np.abs(signal).mean()) or 1)) < _CAZAC_DISCREPANCY
    return "it is CAZAC as it stands, so `cazac classify` can name its class" if is_cazac else None
