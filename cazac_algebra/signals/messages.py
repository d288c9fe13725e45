"""The wording of `identify`'s results for users: phrases that describe one match, and the summary of a whole signal."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ..core.arrays import Complex
from ..core.measures import discrepancy
from ..core.util.text import abbreviate_list, plural
from .detection.false_alarm import MAX_FALSE_ALARM
from .dsp import centred, divide_parts
from .framing.layouts import MIN_ENTRIES
from .results import Match

_SEQUENCE_TITLES = {"zadoff-chu": "Zadoff-Chu", "frank": "Frank", "bjorck": "Björck"}
"""The printed names of the kinds of match that messages call a "sequence". P1 to P4 and Px are each called a "code"."""

_MAX_SIGNS_SHOWN = 24
"""A ±1 cover code is printed sign by sign if its pattern has at most this number of signs."""

_MIN_SAMPLES_TO_SUGGEST_SCAN = 2048
"""If a signal with more samples than this was analysed in one piece and has no match, the message suggests a scan.

A scan, which --fft-size or --length turns on, searches window by window and so can find a short burst.
"""

_CAZAC_DISCREPANCY = 1e-2
"""`identify` suggests running `classify` if the signal itself is CAZAC to within this error (its discrepancy).

The suggestion is left out if the best match already has a correlation within this distance of 1.
"""

_MAX_NAMES_SHOWN = 4
"""The maximum number of different sequences that the summary of a recording names."""


def join_clauses(*clauses: str | None) -> str:
    """Join the clauses of a message with semicolons, leaving out any that is None or empty."""
    return "; ".join(filter(None, clauses))


def sequence_name(match: Match) -> str:
    """Return the sequence's name, such as "Zadoff-Chu sequence of length 139 and root 25"."""
    if match.family == "chirp":
        return f"linear chirp of {match.length} entries, whose rate {match.rate:.8g} fits no ratio root/length"
    if match.family == "catalogue":
        return f"sequence of length {match.length} in the class {match.label}"
    if match.family not in _SEQUENCE_TITLES:
        return f"{match.family.capitalize()} code of length {match.length}"
    root = f" and root {match.root}" if match.root else ""
    return f"{_SEQUENCE_TITLES[match.family]} sequence of length {match.length}{root}"


def not_cazac_note(match: Match) -> str | None:
    """Return a note for a radar code that is not CAZAC even without noise (P2, Px, or P3 of odd length), or None."""
    if match.family == "p2":
        return "that code, which is also Px, is not CAZAC by design"
    if match.family == "px":
        return "that code is not CAZAC by design"
    if match.family == "p3" and match.length % 2:
        return "that code uses the even-length formula k², so at an odd length it is not CAZAC"
    return None


def doubt_warning(match: Match) -> str | None:
    """Return a warning if the match is doubtful, meaning that it may be an artefact of another sequence; or None."""
    if not match.is_doubtful:
        return None
    advice = "if it is an OFDM symbol, give its exact --fft-size"
    return f"it fits poorly, and may be an artefact of another sequence: {advice}"


def _cover_phrase(match: Match) -> str:
    """Describe a match's ±1 cover code: as one sign per block, as a repeating pattern, or without listing its signs."""
    signs = "".join("+" if sign > 0 else "−" for sign in match.cover)
    period = next(p for p in range(1, len(signs) + 1) if signs[p:] == signs[:-p] or p == len(signs))
    block = max(b for b in range(1, len(signs)) if "".join(sign * b for sign in signs[::b]).startswith(signs))
    if block > 1 and len(signs[::block]) <= _MAX_SIGNS_SHOWN:
        return f"with the cover code {signs[::block]}, one sign per {block} entries"
    if period <= min(_MAX_SIGNS_SHOWN, len(signs) / 2):
        return f"with the repeating cover code {signs[:period]}"
    return "with a ±1 cover code"


def _extent_phrases(match: Match) -> Iterator[str]:
    """Yield phrases for a time-domain cyclic prefix, and for a sequence that is truncated, extended or repeated."""
    n, seen = match.length, match.entries
    if match.domain == "samples" and match.prefix:
        seen -= round(match.prefix / match.step)
        yield f"with a cyclic prefix of {match.prefix} samples"
    if seen < n:
        yield f"truncated to {seen}"
    elif seen >= 2 * n:
        yield f"repeated for {seen / n:.4g} periods"
    elif seen > n:
        yield f"cyclically extended to {seen}"


def modification_phrases(match: Match) -> list[str]:
    """Return a phrase for each way in which the signal differs from one plain period of the sequence.

    These are truncation or repetition, a missing centre, a cover code, OFDM mapping, oversampling, echoes and spurs.
    """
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
        found.append(f"at {match.step:.4g} samples per chip")
    if match.echoes:
        found.append(plural(len(match.echoes), "with an echo", f"with {len(match.echoes)} echoes"))
    if match.spurs:
        found.append("with a spurious tone" if any(match.spurs) else "with a DC offset")
    return found


def match_summary(match: Match) -> str:
    """Return the sequence's name followed by its modifications, such as a cyclic prefix or echoes, joined by commas."""
    return ", ".join([sequence_name(match), *modification_phrases(match)])


def _ambiguity_note(match: Match) -> str | None:
    """Return a note that the cyclic shift cannot be told from a frequency offset or a delay, or None if it can."""
    n = match.length
    if match.family == "zadoff-chu" and match.root and match.domain == "subcarriers":
        return "on subcarriers a delay looks like a cyclic shift, so any error in the start also changes the shift"
    if match.family == "zadoff-chu" and match.root:
        note = "a cyclic shift and a frequency offset of whole bins cannot be told apart"
        bins = centred(match.frequency_offset - match.root * match.shift, n)
        if not match.shift:
            return note
        offset = f"{bins:.6g} bins, or {bins / n:.4g} cycles per entry"
        return f"{note}: a shift of 0 fits equally well, with an offset of {offset}"
    if match.family in ("frank", "p1") and (match.shift or match.frequency_offset):
        return f"a shift of {n**0.5:.0f} cannot be told from a frequency offset of whole bins"
    return None


def match_details(match: Match) -> list[str]:
    """Return phrases for a match's start, cyclic shift and frequency offset, and for any ambiguity in the shift.

    For a Zadoff-Chu match, a further phrase gives the root and shift of the sequence whose DFT it is.
    """
    unit = "subcarriers" if match.domain == "subcarriers" else "bins"
    timing = f"from sample {match.start}, shift {match.shift}, offset {match.frequency_offset:.4g} {unit}"
    if match.decimation != 1:
        timing += f", decimation {match.decimation}"
    if match.conjugate:
        timing += ", conjugated"
    parts = [timing]
    if match.dual_root:
        parts.append(f"its entries are the DFT of root {match.dual_root} with shift {match.dual_shift}")
    if ambiguity := _ambiguity_note(match):
        parts.append(ambiguity)
    return parts


def match_description(match: Match) -> str:
    """Return the full text of `Match.description`: the summary, any warnings, and the details."""
    return join_clauses(match_summary(match), not_cazac_note(match), doubt_warning(match), *match_details(match))


def rivals_note(best: Match, rivals: Sequence[Match]) -> str | None:
    """Return a phrase that lists the alternative matches that fit nearly as well as `best`; or None."""
    if not rivals:
        return None
    if all(rival.family == best.family == "zadoff-chu" and rival.domain == best.domain for rival in rivals):
        lengths = [f"length {rival.length} with root {rival.root}" for rival in rivals]
        return f"several lengths fit: it could also be {abbreviate_list(lengths)}"
    return f"it could also be a {', or a '.join(map(match_summary, rivals))}"


def matches_reason(matches: Sequence[Match]) -> str:
    """Return the message for a signal with matches: its one sequence, or the number of occurrences of each sequence."""
    best, *rest = matches
    if all(match.is_rival for match in rest):
        rivals = rivals_note(best, rest)
        return join_clauses(f"a {match_summary(best)}", not_cazac_note(best), doubt_warning(best), rivals)
    counts = Counter(sequence_name(match) for match in matches if not match.is_rival)
    listed = [f"{count:,} of a {name}" for name, count in counts.most_common(_MAX_NAMES_SHOWN)]
    more = ", and others" if len(counts) > _MAX_NAMES_SHOWN else ""
    doubtful = [match for match in matches if match.is_doubtful and not match.is_rival]
    doubt = f"; for {len(doubtful):,} marked ?, {doubt_warning(doubtful[0])}" if doubtful else ""
    return f"{counts.total():,} occurrences: {', '.join(listed)}{more}{doubt}"


def no_match_reason(count: int, has_tones: bool, is_scanned: bool) -> str:
    """Return the message for a signal of `count` samples that has no match, with the likely cause or a suggestion."""
    reason = f"no match has a false-alarm probability below {MAX_FALSE_ALARM:g}"
    if count < MIN_ENTRIES:
        return f"{reason}: the signal is too short"
    if has_tones:
        return f"{reason}; the signal contains a DC offset or pure tones"
    if count > _MIN_SAMPLES_TO_SUGGEST_SCAN and not is_scanned:
        return f"{reason}; to scan it for a short burst, give --fft-size or --length"
    return reason


def other_length_reason(match: Match) -> str:
    """Return the message for a signal whose only matches have a different length from the one that the user gave."""
    if match.is_doubtful:
        return "no match of that length; a chirp fits in part, so if the signal has OFDM symbols, give --fft-size"
    return f"no match of that length; the signal contains a {match_summary(match)}"


def classify_hint(signal: Complex, matches: Sequence[Match]) -> str | None:
    """Return a suggestion to run `classify` if the signal is itself CAZAC and no match is nearly exact; or None."""
    if len(signal) < 2 or not signal.any() or (matches and matches[0].correlation > 1 - _CAZAC_DISCREPANCY):
        return None
    is_cazac = discrepancy(divide_parts(signal, float(np.abs(signal).mean()) or 1)) < _CAZAC_DISCREPANCY
    return "the signal is itself CAZAC, so `cazac classify` can name its class" if is_cazac else None
