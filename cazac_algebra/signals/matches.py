"""What `identify` returns, and how an explanation becomes a match: where it starts, and at which shift."""

from dataclasses import dataclass, field, replace
from math import exp
from typing import Literal, NamedTuple

import numpy as np

from ..core.arrays import spectrum
from ..core.display import Shown, results_table
from ..families.chirps import root_and_shift
from .chirp_fits import shift_and_offset, zadoff_chu_entries
from .explanations import Explanation, Symbol
from .extents import Span, power_beside
from .fits import Fit
from .layouts import Centre
from .tones import centred, energy, tone

Domain = Literal["samples", "subcarriers"]

_EDGE_ERROR = 8
"""An edge that is not the signal's own end may be out by this many entries, over the signal-to-noise ratio."""

_FAINT = 8
"""A log-likelihood that a shift of 0 outweighs."""

_SHORTEST_PREFIX = 32
"""Less than this part of a symbol is called a prefix only if it is beyond the error of the edges."""

_NO_OFFSET = 0.05
"""A P code is named if the offset is within this many bins of its own."""


class Echo(NamedTuple):
    """A further copy of a sequence: how many samples later it comes, and its level beside the strongest, in dB.

    A chirp's copy is as well `bins` higher in frequency. If the samples are a spectrum, its delay is minus that.
    """

    delay: float
    level_db: float
    bins: float | None


@dataclass(frozen=True)
class Match(Shown):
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
    step: int = field(default=1, repr=False)
    centre: Centre | None = field(default=None, repr=False)
    zeroed: int | None = field(default=None, repr=False)
    cover: tuple[int, ...] = field(default=(), repr=False)
    echoes: tuple[Echo, ...] = field(default=(), repr=False)
    is_rival: bool = field(default=False, repr=False)


@dataclass(frozen=True)
class Identification(Shown):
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


def _edge_error(one: Explanation) -> int:
    fit = one.fit
    disturbance = max(fit.noise, power_beside(fit.layout.gather(one.signal), fit.span))
    return min(int(_EDGE_ERROR * disturbance * len(fit.y) / energy(fit.model)), fit.pattern.length // 8)


def _symbol_edge_error(one: Explanation, chip: float) -> float:
    """A symbol's end is blurred over the samples of a chip, and by noise, and by whatever comes next."""
    stop, size = one.extent.stop, one.extent.size
    left = (one.signal - one.waveform)[max(0, stop - size // 4) : stop + size // 4]
    disturbance = energy(left) / len(left) / (energy(one.waveform) / size)
    return (2 + _EDGE_ERROR * min(2 * disturbance, 2)) * chip


def _is_faint(one: Explanation, span: Span) -> bool:
    """Say whether some samples give little evidence of the waveform, as where it has faded."""
    y, waveform = one.signal[span.places], one.waveform[span.places]
    left = energy(y - waveform)
    return (energy(y) - left) * len(y) < _FAINT * left


def _dual_shift(length: int, root: int, shift: int) -> int:
    x = np.roll(zadoff_chu_entries(length, root, length), -shift)
    found = root_and_shift(spectrum(x.conj()).conj(), 1)
    assert found is not None
    return found[1]


def _timed_in_samples(one: Explanation) -> tuple[int, int, int]:
    """Return the start, the prefix and the shift. An unshifted period that ends the span makes what precedes it a
    prefix; one that starts within the error of the first edge moves that."""
    fit = one.fit
    layout, span, n, shift = fit.layout, fit.span, fit.pattern.length, fit.pattern.shift
    before = -shift % n
    error, early = _edge_error(one), int(centred(before, n))
    if span.first and abs(early) <= error and 0 <= span.first + early < span.stop:
        return layout.place_of(span.first + early), 0, 0
    end_error = error if span.stop < len(layout.weights) else 0
    if shift and before + n <= span.size + end_error and abs(centred(span.size - before, n)) <= end_error:
        start = layout.place_of(span.first + before)
        return start, (start - layout.place_of(span.first)) % len(one.signal), 0
    return layout.place_of(span.first), 0, shift


def _timed_in_symbol(one: Explanation, symbol: Symbol) -> tuple[int, int, int]:
    """A delay turns the subcarriers as a shift does, so only the extent tells them apart. Its last whole symbols are
    taken for the body, unless no shift of the sequence, or of its dual, needs a start within the error of that."""
    fit, extent, count = one.fit, one.extent, len(one.signal)
    pattern, period = fit.pattern, symbol.size / fit.layout.step
    n, root = pattern.length, pattern.root if pattern.family == "zadoff-chu" else None
    frequency = (pattern.offset - (root or 0) * pattern.shift) / n
    error = _symbol_edge_error(one, period / n) if extent.stop < count else 0.5
    body = max(1, int((extent.size + error) / symbol.size)) * symbol.size
    nominal = max(extent.stop - body, min(extent.first, extent.stop))
    unshifted = [0.0]
    if root:
        unshifted.append(_dual_shift(n, root, 0) / -n)
    moves = [centred(symbol.first + (wanted - frequency) * period - nominal, period) for wanted in unshifted]
    move = min(moves, key=abs)
    is_early = move < 0 and (not root or _is_faint(one, Span(round(extent.stop + move), extent.stop)))
    start = max(
        0, round(nominal + move if abs(move) <= error or (is_early and nominal + move > extent.first) else nominal)
    )
    shift = shift_and_offset(frequency + (start - symbol.first) / period, n, root)[0] if root else pattern.shift
    prefix = start - extent.first
    return start, prefix if prefix > min(error, symbol.size / _SHORTEST_PREFIX) else 0, shift


def _middle_subcarrier(fit: Fit, symbol: Symbol) -> float:
    count, layout = round(symbol.size), fit.layout
    if fit.span.size * layout.step >= count:
        return symbol.offset
    middle = layout.middle if layout.centre else fit.span.first + fit.span.size // 2
    return layout.place_of(middle) - (layout.centre == "inserted") - count // 2 + symbol.offset


def _echoes(one: Explanation) -> tuple[Echo, ...]:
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
        found.append(Echo(round(float(delay), 1) + 0.0, round(20 * float(np.log10(level)), 1), bins))
    return tuple(sorted(found, key=lambda echo: -echo.level_db))


def _centre(fit: Fit) -> Centre | None:
    """The middle may be that of the entries as they lie, or that of the sequence before its shift."""
    if fit.layout.centre or fit.zeroed is None:
        return fit.layout.centre
    n = fit.pattern.length
    is_middle = fit.zeroed in ((fit.span.size - 1) // 2, fit.span.size // 2)
    return "zeroed" if is_middle or (fit.zeroed + fit.pattern.shift) % n == n // 2 else None


def match_of(one: Explanation, origin: int = 0) -> Match:
    """Return the match that an explanation gives, still without its words. Its signal starts at `origin`."""
    fit, pattern, symbol = one.fit, one.fit.pattern, one.symbol
    start, prefix, shift = _timed_in_symbol(one, symbol) if symbol else _timed_in_samples(one)
    n, root = pattern.length, pattern.root if pattern.family == "zadoff-chu" else None
    return Match(
        family=pattern.family,
        length=n,
        root=pattern.root,
        dual_root=root and -pow(root, -1, n) % n,
        domain="subcarriers" if symbol else "samples",
        start=origin + start,
        shift=shift,
        frequency_offset=round(_middle_subcarrier(fit, symbol) if symbol else pattern.offset, 6) + 0.0,
        correlation=round(fit.correlation, 12),
        false_alarm=exp(one.log_chance),
        dual_shift=root and _dual_shift(n, root, shift),
        label=pattern.label,
        decimation=pattern.decimation,
        conjugate=pattern.conjugate,
        rate=pattern.rate,
        entries=fit.span.size,
        prefix=prefix,
        stop=origin + one.extent.stop,
        fft_size=symbol and symbol.size,
        step=fit.layout.step,
        centre=_centre(fit),
        zeroed=fit.zeroed,
        cover=fit.cover,
        echoes=_echoes(one),
    )


def with_p_codes(match: Match) -> list[Match]:
    """Return a match, and the P3 or P4 code if it is one. They are chirps of root −1, exp(πi k²/n) and that times
    (−1)^k, or their conjugates. The name comes first where the Zadoff-Chu sequence needs a shift or an offset."""
    n, root = match.length, match.root
    if match.family != "zadoff-chu" or root not in (1, n - 1) or match.domain != "samples" or match.cover or n < 4:
        return [match]
    k, is_conjugate = np.arange(n), root == 1
    entries = np.roll(zadoff_chu_entries(n, root, n), -match.shift) * tone(match.frequency_offset / n, n)
    left = (entries.conj() if is_conjugate else entries) * np.exp(-1j * np.pi * k * k / n)
    bins = np.angle(np.vdot(left[:-1], left[1:])) / (2 * np.pi) * n
    for family, own in (("p3", 0), ("p4", n / 2)):
        if abs(offset := float(centred(bins - own, n))) < _NO_OFFSET:
            offset = round(-offset if is_conjugate else offset, 6) + 0.0
            named = replace(match, family=family, shift=0, frequency_offset=offset, conjugate=is_conjugate)
            named = replace(named, dual_root=None, dual_shift=None) if family == "p3" and n % 2 else named
            if match.shift or abs(match.frequency_offset) > _NO_OFFSET:
                return [named, replace(match, is_rival=True)]
            return [match] if is_conjugate else [match, replace(named, is_rival=True)]
    return [match]
