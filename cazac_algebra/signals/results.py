"""The result types of `identify`, and the conversion of a fitted hypothesis into a `Match`.

A Zadoff-Chu match may also go by another name: a P3 or P4 radar code, or an oversampled sequence instead of an OFDM
symbol. `with_aliases` adds those.
"""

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

_MAX_P_CODE_OFFSET = 0.05
"""A Zadoff-Chu match of root ±1 is also named a P3 or P4 code if their frequencies differ by under this many bins."""

_PULSE_WIDTH_CHIPS = 1.5
"""When a match is reported as an oversampled sequence, echoes within this many chips of the main path are left out.

They are put down to the pulse shaping, and not to multipath.
"""


class Echo(NamedTuple):
    """One multipath component other than the strongest.

    Attributes:
        delay: Its delay after the strongest path, in samples.
        level_db: Its level relative to the strongest path, in dB.
        bins: For a chirp, the frequency shift in bins that is equivalent to the delay; otherwise None. If the samples
            are themselves a spectrum, the true delay is −`bins`.
    """

    delay: float
    level_db: float
    bins: float | None


@dataclass(frozen=True)
class Match(NotebookDisplay):
    """A sequence x found in a signal. From `start` on, entry k is x(k + shift) exp(2πi·frequency_offset·k/length).

    Attributes:
        family: zadoff-chu, frank, p1, p2, p3, p4, px, bjorck, catalogue, or chirp for a linear chirp whose rate fits no
            length and root.
        length: The sequence's length. For the family chirp, the number of entries observed.
        root: The root of the sequence as it appears in `domain`. None for a family that has no root.
        dual_root: The root of the Zadoff-Chu sequence whose DFT the entries are. This is a PRACH preamble's root.
        domain: "samples" for the time domain, or "subcarriers" for the input of an inverse FFT.
        start: The index of the first sample after any cyclic prefix, counted from 0.
        shift: The cyclic shift.
        frequency_offset: The carrier frequency offset in bins, which are cycles per period of the sequence. On
            subcarriers, the frequency of the middle entry, in subcarrier spacings.
        correlation: The normalised correlation of the strongest path with the received entries, from 0 to 1.
        false_alarm: The probability that noise alone matches any of the hypotheses tried at least this well.
        description: The match described in words.
        dual_shift: The cyclic shift that goes with `dual_root`.
        label: The label of the catalogue's class, if `family` is catalogue.
        decimation: The d of x(dk), for a catalogue class or a Björck sequence.
        conjugate: Whether a catalogue class, a Björck sequence or a P code is conjugated.
        rate: The chirp rate root/length, modulo 1. None if the sequence is not a chirp.
        entries: The number of entries observed, counting one that is left out at the centre. It differs from `length`
            if the sequence is truncated, cyclically extended or repeated.
        prefix: The length of the cyclic prefix before `start`, in samples.
        stop: The index after the last sample of the sequence.
        fft_size: The OFDM FFT size, if the sequence is on subcarriers.
        step: The number of samples, or subcarriers, from one entry to the next.
        centre: "zeroed" or "dropped" for what happened to the middle entry, or "inserted" for a null beside it.
        zeroed: The index of an entry that is set to zero, counted from the first entry observed.
        cover: The sign of each entry, if the sequence is multiplied by a ±1 cover code.
        echoes: The multipath components other than the strongest, each with its `delay`, `level_db` and `bins`.
        spurs: The frequency of each DC offset or spurious tone that was removed from the signal, in cycles per sample.
        is_doubtful: Whether the fit is poor, so that the match may be an artefact of a different sequence.
        is_rival: Whether this is an alternative explanation of the same samples as an earlier match.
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
    """The sequences found in one signal. It is true if there is a match.

    Attributes:
        matches: The matches, the most significant first. Each occurrence in a recording has its own.
        reason: The result in words.
        samples: The number of samples in the signal.
        source: The file that the signal came from.
        row: The signal's row in that file, counted from 1.
        name: The name that came with the signal.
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
    """Return the frequency of a sequence's middle entry, in subcarrier spacings from zero, carrier offset included.

    For a sequence that fills the whole FFT, only the carrier offset is returned.
    """
    count, layout = round(symbol.size), fit.layout
    if fit.span.size * layout.step >= count:
        return symbol.offset
    middle = layout.middle if layout.centre else fit.span.first + fit.span.size // 2
    position = layout.position_of(middle)
    if layout.centre == "inserted":  # the null lies just before that entry
        position -= 1
    return position - count // 2 + symbol.offset


def _reported_echoes(hypothesis: Hypothesis) -> tuple[Echo, ...]:
    """Return a fit's echoes, the strongest first, converted to delays in samples and levels in dB.

    The fit stores an echo's displacement as a frequency for a chirp, and as a cyclic shift for any other sequence.
    """
    fit, echoes = hypothesis.fit, []
    params, step = fit.params, fit.layout.step
    for displacement, level in fit.echoes:
        if params.rate is None:
            delay = -displacement * step
        elif hypothesis.symbol:
            delay = -displacement * hypothesis.symbol.size / step
        elif params.root:
            delay = -centred(shift_and_offset(displacement, params.length, params.root)[0], params.length) * step
        else:
            delay = displacement / centred(params.rate) * step
        bins = None if params.rate is None else round(float(displacement) * params.length, 2)
        echoes.append(Echo(rounded(float(delay), 1), round(20 * float(np.log10(level)), 1), bins))
    return tuple(sorted(echoes, key=lambda echo: -echo.level_db))


def _centre_treatment(fit: Fit) -> Centre | None:
    """Return whether the middle entry was "dropped" or "zeroed", or a null was "inserted" there; or None.

    A zeroed entry counts as the middle if it is central either among the received entries or in the unshifted sequence.
    """
    if fit.layout.centre or fit.zeroed is None:
        return fit.layout.centre
    n = fit.params.length
    is_middle = fit.zeroed in ((fit.span.size - 1) // 2, fit.span.size // 2)
    return "zeroed" if is_middle or (fit.zeroed + fit.params.shift) % n == n // 2 else None


def make_match(hypothesis: Hypothesis, first_sample: int = 0) -> Match:
    """Convert the internal model of a sequence fitted to a signal into a public `Match`, with an empty description.

    `first_sample` is the index in the file of the hypothesis's first sample. It is added to `start` and `stop`.
    """
    fit, params, symbol = hypothesis.fit, hypothesis.fit.params, hypothesis.symbol
    start, prefix, shift = symbol_timing(hypothesis, symbol) if symbol else time_domain_timing(hypothesis)
    n, root = params.length, params.chirp_root
    return Match(
        family=params.family,
        length=n,
        root=params.root,
        dual_root=params.dual_root,
        domain="subcarriers" if symbol else "samples",
        start=first_sample + start,
        shift=shift,
        frequency_offset=rounded(_middle_subcarrier(fit, symbol) if symbol else params.offset),
        correlation=round(fit.correlation, 12),
        false_alarm=exp(hypothesis.log_false_alarm),
        dual_shift=dual_shift(n, root, shift) if root else None,
        label=params.label,
        decimation=params.decimation,
        conjugate=params.conjugate,
        rate=params.rate,
        entries=fit.span.size,
        prefix=prefix,
        stop=first_sample + hypothesis.extent.stop,
        fft_size=symbol.size if symbol else None,
        step=fit.layout.step,
        centre=_centre_treatment(fit),
        zeroed=fit.zeroed,
        cover=fit.cover,
        echoes=_reported_echoes(hypothesis),
        spurs=hypothesis.spurs,
        is_doubtful=hypothesis.is_doubtful,
    )


def _with_p_codes(match: Match) -> list[Match]:
    """Return a list of the match and, if its entries are a P3 or P4 radar code, a second match under that name.

    P3 is exp(πi k²/n) and P4 is P3 times (−1)^k, so they and their conjugates are Zadoff-Chu chirps of root ∓1. The
    code's name comes first if the Zadoff-Chu description needs a shift or a frequency offset. If it needs neither, a
    conjugated code is not listed.
    """
    n, root = match.length, match.root
    is_plain_chirp = match.family == "zadoff-chu" and match.domain == "samples" and not match.cover
    if not is_plain_chirp or root not in (1, n - 1) or n < MIN_ENTRIES:
        return [match]
    k, is_conjugate = np.arange(n), root == 1
    entries = zadoff_chu_entries(n, root, n, match.shift) * tone(match.frequency_offset / n, n)
    dechirped = (entries.conj() if is_conjugate else entries) * np.exp(-1j * np.pi * k * k / n)
    bins = np.angle(np.vdot(dechirped[:-1], dechirped[1:])) / (2 * np.pi) * n
    for family, code_frequency in (("p3", 0), ("p4", n / 2)):
        offset = float(centred(bins - code_frequency, n))
        if abs(offset) < _MAX_P_CODE_OFFSET:
            offset = rounded(-offset if is_conjugate else offset)
            as_code = replace(match, family=family, shift=0, frequency_offset=offset, conjugate=is_conjugate)
            if family == "p3" and n % 2:  # it is not CAZAC, and has no dual
                as_code = replace(as_code, dual_root=None, dual_shift=None)
            if match.shift or abs(match.frequency_offset) > _MAX_P_CODE_OFFSET:
                return [as_code, replace(match, is_rival=True)]
            return [match] if is_conjugate else [match, replace(as_code, is_rival=True)]
    return [match]


def _as_oversampled(match: Match) -> Match | None:
    """Reinterpret a Zadoff-Chu match on OFDM subcarriers as an oversampled time-domain sequence, or return None.

    Band-limited interpolation of a sequence gives the same samples as an OFDM symbol that carries its DFT.
    Interpolation is the likelier reading when the FFT size is a multiple of the length, which OFDM has no reason to
    choose, and the whole sequence is present, unmodified and centred on zero frequency.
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
    """Return a match and any other name for the same samples, the most natural first. The other is marked `is_rival`.

    A Zadoff-Chu match may also be a P3 or P4 radar code, or an oversampled sequence instead of an OFDM symbol.
    """
    if oversampled := _as_oversampled(match):
        return [oversampled, replace(match, is_rival=True)]
    return _with_p_codes(match)
