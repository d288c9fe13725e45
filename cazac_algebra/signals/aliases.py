"""Other names for a Zadoff-Chu match: a P code, or an oversampled sequence."""

from dataclasses import replace

import numpy as np

from .chirp_fits import shift_and_offset, zadoff_chu_entries
from .layouts import MIN_ENTRIES
from .matches import Match
from .timing import dual_shift
from .tones import centred, rounded, tone

_MAX_P_CODE_OFFSET = 0.05
"""A P code is named if the offset is within this many bins of its own."""

_PULSE_WIDTH_CHIPS = 1.5
"""A pulse's shape looks like echoes within this many chips."""


def _with_p_codes(match: Match) -> list[Match]:
    """Return a match, and the P3 or P4 code if it is one. They are chirps of root −1, exp(πi k²/n) and that times
    (−1)^k, or their conjugates. The name comes first where the Zadoff-Chu sequence needs a shift or an offset."""
    n, root = match.length, match.root
    is_plain_chirp = match.family == "zadoff-chu" and match.domain == "samples" and not match.cover
    if not is_plain_chirp or root not in (1, n - 1) or n < MIN_ENTRIES:
        return [match]
    k, is_conjugate = np.arange(n), root == 1
    entries = np.roll(zadoff_chu_entries(n, root, n), -match.shift) * tone(match.frequency_offset / n, n)
    left = (entries.conj() if is_conjugate else entries) * np.exp(-1j * np.pi * k * k / n)
    bins = np.angle(np.vdot(left[:-1], left[1:])) / (2 * np.pi) * n
    for family, own in (("p3", 0), ("p4", n / 2)):
        offset = float(centred(bins - own, n))
        if abs(offset) < _MAX_P_CODE_OFFSET:
            offset = rounded(-offset if is_conjugate else offset)
            named = replace(match, family=family, shift=0, frequency_offset=offset, conjugate=is_conjugate)
            if family == "p3" and n % 2:  # it is not CAZAC, and has no dual
                named = replace(named, dual_root=None, dual_shift=None)
            if match.shift or abs(match.frequency_offset) > _MAX_P_CODE_OFFSET:
                return [named, replace(match, is_rival=True)]
            return [match] if is_conjugate else [match, replace(named, is_rival=True)]
    return [match]


def _as_oversampled(match: Match) -> Match | None:
    """Return a symbol as its dual in the samples, if that has a whole number of them to a chip, and no offset.

    A smooth interpolation of a sequence is just such a symbol. OFDM has no reason for that FFT size.
    """
    n, size, root = match.length, match.fft_size, match.dual_root
    if not size or not root or size % n or size == n or abs(match.frequency_offset) > 1:
        return None
    if match.centre or match.zeroed is not None or match.cover or match.step > 1 or match.entries < n:
        return None
    step, first_bin = int(size // n), match.frequency_offset - match.entries // 2
    chips = (match.stop - match.start + match.prefix) / step
    shift, offset = shift_and_offset((first_bin - root * (match.dual_shift or 0)) / n, n, root)
    return replace(
        match,
        root=root,
        dual_root=match.root,
        domain="samples",
        shift=shift,
        dual_shift=dual_shift(n, root, shift),
        frequency_offset=rounded(offset),
        rate=root / n,
        entries=n if abs(chips - n) < 1 else round(chips),
        fft_size=None,
        step=step,
        echoes=tuple(echo for echo in match.echoes if abs(echo.delay) > _PULSE_WIDTH_CHIPS * step),
    )


def with_aliases(match: Match) -> list[Match]:
    """Return a match and its other names, the most natural first. The rest are its rivals."""
    if oversampled := _as_oversampled(match):
        return [oversampled, replace(match, is_rival=True)]
    return _with_p_codes(match)
