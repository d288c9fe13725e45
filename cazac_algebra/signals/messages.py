"""A match in words."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..core.arrays import Complex
from ..core.measures import discrepancy
from ..core.util.text import abbreviate_list
from .detection.false_alarm import MAX_FALSE_ALARM
from .dsp import centred, divide_parts
from .framing.layouts import MIN_ENTRIES
from .results import Match

_FAMILY_NAMES = {
    "zadoff-chu": "Zadoff-Chu sequence",
    "frank": "Frank sequence",
    "bjorck": "Björck sequence",
    "p1": "P1 code",
    "p2": "P2 code",
    "p3": "P3 code",
    "p4": "P4 code",
    "px": "Px code",
}

_MAX_SIGNS_SHOWN = 24
"""A cover is spelt out up to this many signs."""


def sequence_name(match: Match) -> str:
    """Return the sequence's name, such as "Zadoff-Chu sequence of length 139 and root 25"."""
    if match.family == "chirp":
        return f"linear chirp of {match.length} entries, at a rate u/n = {match.rate:.8g} that fits no length and root"
    if match.family == "catalogue":
        return f"sequence of length {match.length} in the class {match.label}"
    root = f" and root {match.root}" if match.family in ("zadoff-chu", "frank") else ""
    return f"{_FAMILY_NAMES[match.family]} of length {match.length}{root}"


def not_cazac_note(match: Match) -> str | None:
    """Return what must be said of a code that is not CAZAC even when it is undisturbed."""
    if match.family == "p2":
        return "that code, which is also Px, is not CAZAC by design"
    if match.family == "px":
        return "that code is not CAZAC by design"
    if match.family == "p3" and match.length % 2:
        return "that code uses the even-length formula k², so at an odd length it is not CAZAC"
    return None


def doubt_warning(match: Match) -> str | None:
    """Return a warning for a match that fits as part of another signal may."""
    if not match.is_doubtful:
        return None
    advice = "if it is an OFDM symbol, give its exact --fft-size"
    return f"it fits poorly, and may be only the trace of another sequence: {advice}"


def _cover_phrase(match: Match) -> str:
    signs = "".join("+" if sign > 0 else "−" for sign in match.cover)
    period = next(p for p in range(1, len(signs) + 1) if signs[p:] == signs[:-p] or p == len(signs))
    block = max(b for b in range(1, len(signs)) if "".join(sign * b for sign in signs[::b]).startswith(signs))
    if block > 1 and len(signs[::block]) <= _MAX_SIGNS_SHOWN:
        return f"under the cover {signs[::block]}, a sign to every {block} entries"
    if period <= min(_MAX_SIGNS_SHOWN, len(signs) / 2):
        return f"under the cover {signs[:period]}, repeated"
    return "under a cover of ±1"


def _extent_phrases(match: Match) -> Iterator[str]:
    n, seen = match.length, match.entries
    if match.domain == "samples" and match.prefix:
        seen -= round(match.prefix / match.step)
        yield f"with a cyclic prefix of {match.prefix} samples"
    if seen < n:
        yield f"cut to {seen}"
    elif seen >= 2 * n:
        yield f"repeated for {seen / n:.4g} periods"
    elif seen > n:
        yield f"cyclically extended to {seen}"


def modification_phrases(match: Match) -> list[str]:
    """Return what was done to the sequence."""
    found = list(_extent_phrases(match))
    if match.centre == "dropped":
        found.append("with its centre left out")
    elif match.centre == "inserted":
        found.append("with a null at its centre")
    if match.zeroed is not None:
        found.append("with its centre zeroed" if match.centre == "zeroed" else f"with entry k = {match.zeroed} zeroed")
    if match.cover:
        found.append(_cover_phrase(match))
    if match.domain == "subcarriers":
        comb = f", {match.step} apart," if match.step > 1 else ""
        prefix = f", with a cyclic prefix of {match.prefix} samples" if match.prefix else ""
        found.append(f"on subcarriers{comb} of an inverse FFT of size {match.fft_size:.10g}{prefix}")
    elif match.step > 1:
        found.append(f"at {match.step:.4g} samples a chip")
    if match.echoes:
        found.append("with an echo" if len(match.echoes) == 1 else f"with {len(match.echoes)} echoes")
    if match.spurs:
        found.append("beside a tone" if any(match.spurs) else "beside a constant")
    return found


def match_summary(match: Match) -> str:
    """Return the name and the forms."""
    return ", ".join([sequence_name(match), *modification_phrases(match)])


def _ambiguity_note(match: Match) -> str | None:
    """Say how else the shift and the offset can be shared out."""
    n = match.length
    if match.family == "zadoff-chu" and match.root and match.domain == "subcarriers":
        return (
            "a delay turns the subcarriers as a shift does, so the shift holds only for this start, which noise moves"
        )
    if match.family == "zadoff-chu" and match.root:
        words = "shift and whole bins of offset cannot be told apart"
        bins = centred(match.frequency_offset - match.root * match.shift, n)
        if not match.shift:
            return words
        return f"{words}: it is as well unshifted, with an offset of {bins:.6g} bins, or {bins / n:.4g} cycles an entry"
    if match.family in ("frank", "p1") and (match.shift or match.frequency_offset):
        return f"a shift of {n**0.5:.0f} cannot be told from an offset of whole bins"
    return None


def match_details(match: Match) -> list[str]:
    """Return where a match lies, its dual, and what cannot be told of it."""
    unit = "subcarriers" if match.domain == "subcarriers" else "bins"
    place = f"from sample {match.start}, shift {match.shift}, offset {match.frequency_offset:.4g} {unit}"
    if match.decimation != 1:
        place += f", decimation {match.decimation}"
    if match.conjugate:
        place += ", conjugated"
    parts = [place]
    if match.dual_root:
        parts.append(f"its entries are the DFT of root {match.dual_root} with shift {match.dual_shift}")
    if ambiguity := _ambiguity_note(match):
        parts.append(ambiguity)
    return parts


def match_description(match: Match) -> str:
    """Return all that is known of a match."""
    return "; ".join(
        filter(None, [match_summary(match), not_cazac_note(match), doubt_warning(match), *match_details(match)])
    )


def rivals_note(best: Match, rivals: Sequence[Match]) -> str:
    """Return what else fits the same samples."""
    if all(rival.family == best.family == "zadoff-chu" and rival.domain == best.domain for rival in rivals):
        lengths = [f"length {rival.length} with root {rival.root}" for rival in rivals]
        return f"several fit: it may as well be {abbreviate_list(lengths)}"
    return f"it is as well a {', or a '.join(map(match_summary, rivals))}"


# The answer for a whole signal, in words.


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
            f"a {match_summary(best)}",
            not_cazac_note(best),
            doubt_warning(best),
            rivals_note(best, rest) if rest else None,
        ]
        return "; ".join(filter(None, parts))
    kinds = Counter(sequence_name(match) for match in matches if not match.is_rival)
    listed = [f"{count:,} of a {kind}" for kind, count in kinds.most_common(_MAX_NAMES_SHOWN)]
    more = ", and others" if len(kinds) > _MAX_NAMES_SHOWN else ""
    doubtful = [match for match in matches if match.is_doubtful and not match.is_rival]
    doubt = f"; of {len(doubtful):,} marked ?, {doubt_warning(doubtful[0])}" if doubtful else ""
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
    return f"no match of that length; it holds a {match_summary(match)}"


def classify_hint(signal: Complex, matches: Sequence[Match]) -> str | None:
    """Point to `classify` if a signal is CAZAC, and no match says which."""
    if len(signal) < 2 or not signal.any() or (matches and matches[0].correlation > 1 - _CAZAC_DISCREPANCY):
        return None
    is_cazac = discrepancy(divide_parts(signal, float(np.abs(signal).mean()) or 1)) < _CAZAC_DISCREPANCY
    return "it is CAZAC as it stands, so `cazac classify` can name its class" if is_cazac else None
