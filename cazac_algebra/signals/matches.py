"""What `identify` returns, and how an explanation becomes a match."""

from dataclasses import dataclass, field
from math import exp
from typing import Literal, NamedTuple

import numpy as np

from ..core.util.notebook import NotebookDisplay, results_table
from .chirp_fits import shift_and_offset
from .explanations import Hypothesis, SymbolWindow
from .fits import Fit
from .layouts import Centre
from .timing import dual_shift, symbol_timing, time_domain_timing
from .tones import centred, rounded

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
