"""What `identify` returns, and how an explanation becomes a match."""

from dataclasses import dataclass, field, replace
from math import exp
from typing import Literal, NamedTuple

import numpy as np

from ..core.util.notebook import NotebookDisplay, results_table
from .dsp import centred, rounded, tone
from .estimation.multipath_model import Fit, Hypothesis, SymbolWindow
from .estimation.timing import dual_shift, symbol_timing, time_domain_timing
from .estimation.zadoff_chu import shift_and_offset, zadoff_chu_entries
from .framing.layouts import MIN_ENTRIES, Centre

Domain = Literal["samples", "subcarriers"]


class Echo(NamedTuple):
    """A further copy of a sequence: how many samples later it comes, and its level beside the strongest, in dB.

    A chirp's copy is as well `bins` higher in frequency. If the samples are a spectrum, its delay is minus that.
    """

    delay: float
    level_db: float
    bins: float | None


@dataclass(frozen=True)
class Match(NotebookDisplay):
    """A sequence x that a signal holds. From `start` on, entry k is x(k + shift), turned by the frequency offset.

    Attributes:
        family: zadoff-chu, frank, p1, p2, p3, p4, px, bjorck, catalogue, or chirp for a rate that no root has.
        length: That of the sequence. For a chirp, the entries that were seen.
        root: That of the entries as they lie in the domain. None for a family that has no root.
        dual_root: That of the Zadoff-Chu sequence whose DFT they are, which is a PRACH preamble's.
        domain: "samples", or "subcarriers" of an inverse FFT.
        start: The first sample after any prefix, counted from 0.
        shift: The cyclic shift.
        frequency_offset: In bins, which are cycles a period. On subcarriers, the place of the middle entry.
        correlation: That of the strongest path with the entries, from 0 to 1.
        false_alarm: The chance that noise matches any of the hypotheses as well.
        description: All this in words.
        dual_shift: The cyclic shift that goes with `dual_root`.
        label: The catalogue's class, if `family` is catalogue.
        decimation: The d of x(dk), for a class or for Björck's sequence.
        conjugate: Whether that, or a P code, is conjugated.
        rate: A chirp's root over its length, modulo 1.
        entries: How many were seen, with any that is left out at the centre. It is not `length` if the sequence is
            cut short, extended or repeated.
        prefix: The samples before `start` that it also fills.
        stop: The sample after its last.
        fft_size: That of the subcarriers.
        step: The samples, or subcarriers, from one entry to the next.
        centre: "zeroed" or "dropped" for what happened to the middle entry, or "inserted" for a null beside it.
        zeroed: The entry that is zero, counted from the first that was seen.
        cover: The sign of each entry, if there is a cover of ±1.
        echoes: The further paths, each with its `delay`, `level_db` and `bins`.
        spurs: The frequency of each constant or tone that was taken off the signal, in cycles a sample.
        is_doubtful: It fits poorly, and may be only the trace of another sequence.
        is_rival: It is another account of the samples that an earlier match explains.
    """

    family: str
    length: int
    root: int | None
    dual_root: int | None
    domain: Domain
    start: int
    shift: int
    frequency_offset: float
    correlation: float
    false_alarm: float
    description: str = field(default="", repr=False)
    dual_shift: int | None = field(default=None, repr=False)
    label: str | None = field(default=None, repr=False)
    decimation: int = field(default=1, repr=False)
    conjugate: bool = field(default=False, repr=False)
    rate: float | None = field(default=None, repr=False)
    entries: int = field(default=0, repr=False)
    prefix: int = field(default=0, repr=False)
    stop: int = field(default=0, repr=False)
    fft_size: float | None = field(default=None, repr=False)
    step: float = field(default=1, repr=False)
    centre: Centre | None = field(default=None, repr=False)
    zeroed: int | None = field(default=None, repr=False)
    cover: tuple[int, ...] = field(default=(), repr=False)
    echoes: tuple[Echo, ...] = field(default=(), repr=False)
    spurs: tuple[float, ...] = field(default=(), repr=False)
    is_doubtful: bool = field(default=False, repr=False)
    is_rival: bool = field(default=False, repr=False)


@dataclass(frozen=True)
class Identification(NotebookDisplay):
    """What one signal holds. It is true if there is a match.

    Attributes:
        matches: Those above chance, the likeliest first. Each occurrence in a recording is one.
        reason: The answer in words.
        samples: How many the signal has.
        source: The file that it came from.
        row: Its row there, from 1.
        name: The name that came with it.
    """

    matches: tuple[Match, ...]
    reason: str
    samples: int = field(repr=False)
    source: str = field(default="", repr=False)
    row: int = field(default=1, repr=False)
    name: str = field(default="", repr=False)

    def __bool__(self) -> bool:
        return bool(self.matches)

    def _repr_html_(self) -> str:
        return results_table(self.matches, self.reason)


def _middle_subcarrier(fit: Fit, symbol: SymbolWindow) -> float:
    count, layout = round(symbol.size), fit.layout
    if fit.span.size * layout.step >= count:
        return symbol.offset
    middle = layout.middle if layout.centre else fit.span.first + fit.span.size // 2
    place = layout.place_of(middle)
    if layout.centre == "inserted":  # the null lies just before that entry
        place -= 1
    return place - count // 2 + symbol.offset


def _reported_echoes(one: Hypothesis) -> tuple[Echo, ...]:
    fit, found = one.fit, []
    pattern, step = fit.pattern, fit.layout.step
    for place, level in fit.echoes:
        if pattern.rate is None:
            delay = -place * step
        elif one.symbol:
            delay = -place * one.symbol.size / step
        elif pattern.root:
            delay = -centred(shift_and_offset(place, pattern.length, pattern.root)[0], pattern.length) * step
        else:
            delay = place / centred(pattern.rate) * step
        bins = None if pattern.rate is None else round(float(place) * pattern.length, 2)
        found.append(Echo(rounded(float(delay), 1), round(20 * float(np.log10(level)), 1), bins))
    return tuple(sorted(found, key=lambda echo: -echo.level_db))


def _centre_treatment(fit: Fit) -> Centre | None:
    """The middle may be that of the entries as they lie, or that of the sequence before its shift."""
    if fit.layout.centre or fit.zeroed is None:
        return fit.layout.centre
    n = fit.pattern.length
    is_middle = fit.zeroed in ((fit.span.size - 1) // 2, fit.span.size // 2)
    return "zeroed" if is_middle or (fit.zeroed + fit.pattern.shift) % n == n // 2 else None


def make_match(one: Hypothesis, origin: int = 0) -> Match:
    """Return the match that an explanation gives, still without its words. Its signal starts at `origin`."""
    fit, pattern, symbol = one.fit, one.fit.pattern, one.symbol
    start, prefix, shift = symbol_timing(one, symbol) if symbol else time_domain_timing(one)
    n, root = pattern.length, pattern.chirp_root
    return Match(
        family=pattern.family,
        length=n,
        root=pattern.root,
        dual_root=pattern.dual_root,
        domain="subcarriers" if symbol else "samples",
        start=origin + start,
        shift=shift,
        frequency_offset=rounded(_middle_subcarrier(fit, symbol) if symbol else pattern.offset),
        correlation=round(fit.correlation, 12),
        false_alarm=exp(one.log_chance),
        dual_shift=dual_shift(n, root, shift) if root else None,
        label=pattern.label,
        decimation=pattern.decimation,
        conjugate=pattern.conjugate,
        rate=pattern.rate,
        entries=fit.span.size,
        prefix=prefix,
        stop=origin + one.extent.stop,
        fft_size=symbol.size if symbol else None,
        step=fit.layout.step,
        centre=_centre_treatment(fit),
        zeroed=fit.zeroed,
        cover=fit.cover,
        echoes=_reported_echoes(one),
        spurs=one.spurs,
        is_doubtful=one.is_doubtful,
    )


# Other names for a Zadoff-Chu match: a P code, or an oversampled sequence.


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
