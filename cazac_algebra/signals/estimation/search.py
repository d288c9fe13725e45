"""Every fit of one vector, of samples or of subcarriers: each layout, with each kind of sequence."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isqrt, log, sqrt
from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import Complex, to_unit_circle
from ...core.integers import is_prime, is_square
from ...core.tolerances import TINY
from ..dsp import ROUNDING_FLOOR, autocorrelation_power, energy, next_power_of_two, prefix_sums
from ..framing.edges import NEARLY_ALL, Span, occupied_span
from ..framing.layouts import MIN_ENTRIES, Layout, centre_gap_layouts, find_comb_layout
from .chirp_rate import refine_rate, shows_a_chirp
from .codes import MAX_CODE_LENGTH, codes_of_length, fit_codes
from .multipath_model import Fit
from .zadoff_chu import ChirpEstimate, find_chirp, fit_chirp, fit_covered, fit_matched_filters, refine_chirp_span

if TYPE_CHECKING:
    from .catalogue_classes import CatalogueCodes


_MAX_BANK_LENGTH, _MAX_GIVEN_BANK_LENGTH = 2**11, 2**13
"""A bank of filters is run up to this length, or up to that if the length is given. The work goes as its square."""

_STRONG_CHIRP_SHARE = 0.3
"""A chirp that holds this share of the energy leaves nothing for the bank to find."""

_MAX_GUARD_ENERGY = 0.01
"""With less than this share of the energy, what lies round a band is a guard, even if the band leaks into it."""

_UNAMBIGUOUS_CHIRP_SHARE = 0.75
"""No chirp at a wrong rate holds so much of one that has a gap or a cover."""

_HALF_CHIRP_SHARE = 0.1
"""Either half of a chirp with a gap holds this share of the energy, at 0 dB. A quick search asks for that much."""

_MIN_GAP_ENERGY_RATIO = 0.7
"""A gap is followed up if it leaves this share of a clear chirp's energy. A wrong one leaves a quarter."""

_EDGE_ERROR = 2
"""Noise may move an edge of a band by so many entries."""

_SHORT_SPAN = 48
"""Up to so many entries of one modulus, every form is tried even if no chirp shows."""

_MIN_FLATNESS = 0.85
"""A class is looked for if the mean modulus has this share of the mean power. Gaussian noise has π/4."""

_IN_PHASE_SIGMAS = 2
"""Standard deviations by which the errors must lean for a cover to be tried, beside a chirp that fits without."""

_PERIOD_THRESHOLD = 2
"""A lag may be a period if its correlation passes this many times the logarithm of the count. Noise reaches one."""


@dataclass(frozen=True)
class SearchSettings:
    """What to look for.

    Attributes:
        length: The length, if the user gave it.
        classes: A catalogue's classes, if they are to be tried.
        is_thorough: Run a bank of matched filters where nothing else is found.
        chirps_only: Try no other sequence, and no cover.
        cost: That of choices that were made before the search, such as how to read a file.
    """

    length: int | None = None
    classes: "CatalogueCodes | None" = None
    is_thorough: bool = False
    chirps_only: bool = False
    cost: float = 0.0


def repetition_lags(y: Complex, most: int, *, is_prefix: bool = False) -> list[int]:
    """Return the lags at which a vector repeats itself beyond chance, the strongest first.

    A prefix repeats exactly, but over a short overlap, so there the correlation coefficient ranks the long lags.
    """
    count, size = len(y), next_power_of_two(2 * len(y))
    products = autocorrelation_power(y)
    powers = np.fft.irfft(np.abs(np.fft.rfft(np.abs(y) ** 2, size)) ** 2)[:count]
    scores = products / np.maximum(powers, ROUNDING_FLOOR * powers[0])
    around = np.r_[scores, 0]
    is_peak = (scores >= around[1:]) & (scores > np.roll(around, 1)[:count])
    lags = np.flatnonzero(is_peak & (scores > min(_PERIOD_THRESHOLD * log(count), count / 3)))
    lags = lags[lags >= MIN_ENTRIES]
    if is_prefix:
        lags = lags[lags >= count / 2]
        sums = prefix_sums(np.abs(y) ** 2)
        scores = products / np.maximum(sums[:0:-1] * (sums[-1] - sums[:-1]), TINY)
    return list(lags[np.argsort(-scores[lags], kind="stable")[:most]].tolist())


def _code_lengths(entries: Complex, focus: Span, given: int | None, chirp: Fit | None) -> list[int]:
    """Return the lengths at which codes are tried: that of the span, or one that it repeats.

    Frank's code and the P codes are a chirp in steps, and so pass for one with echoes, at about their own length.
    """
    if given:
        return [given]
    lengths = {focus.size, len(entries), *repetition_lags(entries[focus.places], 1)}
    if chirp and chirp.echoes:
        lengths |= {round(sqrt(chirp.pattern.length)) ** 2, isqrt(focus.size) ** 2, (isqrt(focus.size) + 1) ** 2}
    if focus.size < len(entries):
        near = range(focus.size - _EDGE_ERROR, focus.size + _EDGE_ERROR + 1)
        lengths |= {n for n in near if is_square(n) or is_prime(n)}
    return sorted(lengths)


def _is_flat(y: Complex) -> bool:
    return bool(np.abs(y).sum() ** 2 > _MIN_FLATNESS * len(y) * energy(y))


def _is_short_and_flat(y: Complex) -> bool:
    """Half of so short a chirp does not stand out, though the whole of it may."""
    return len(y) <= _SHORT_SPAN and _is_flat(y)


def _code_fits(
    layout: Layout, entries: Complex, focus: Span, lengths: list[int], sought: SearchSettings
) -> Iterator[Fit]:
    y = entries[focus.places]
    for n in lengths:
        if not MIN_ENTRIES <= n <= min(MAX_CODE_LENGTH, 2 * focus.size):
            continue
        fits = fit_codes(layout, entries, focus, codes_of_length(n))
        if sought.classes and (sought.length or _is_flat(y)) and sought.classes.has(n):
            fits += fit_codes(layout, entries, focus, sought.classes.nearest(y, n))
        yield from (replace(fit, cost=fit.cost + log(len(lengths))) for fit in fits)


def _code_fits_with_gap(y: Complex, layout: Layout, focus: Span, sought: SearchSettings) -> Iterator[Fit]:
    """Try the codes that fill the span but for an entry that is left out, or a null that is put in, at its centre."""
    middles = {(focus.first + focus.stop) // 2, (focus.first + focus.stop - 1) // 2}
    for gapped in centre_gap_layouts(layout, middles):
        span = Span(focus.first, focus.stop + (1 if gapped.centre == "dropped" else -1))
        if sought.length in (None, span.size):
            yield from _code_fits(gapped, gapped.gather(y), span, [span.size], replace(sought, classes=None))


def _chirp_fits_with_gap(
    y: Complex, found: ChirpEstimate, focus: Span, is_clear: bool, given: int | None
) -> Iterator[Fit]:
    """A gap moves the second half to another shift. A chirp that is clear in spite of that has the right rate."""
    count = len(found.entries)
    for layout in centre_gap_layouts(found.layout, {(focus.first + focus.stop) // 2, count // 2}):
        entries = layout.gather(y)
        is_central = abs(layout.middle - (focus.first + focus.stop) / 2) < focus.size / 4
        first, stop = focus if is_central else (0, count)
        span = Span(first, stop + len(entries) - count)
        other = ChirpEstimate(layout, entries, found.rate, span) if is_clear else find_chirp(layout, entries, span)
        if is_clear and other.strength > found.strength * _MIN_GAP_ENERGY_RATIO:
            other = refine_chirp_span(replace(other, rate=refine_rate(entries[span.places], found.rate)))
        spans_the_gap = other.span.first < layout.middle < other.span.stop - 1
        if spans_the_gap and other.strength > found.strength and not other.is_hopeless:
            yield fit_chirp(other, given)


def _chirp_dominates(found: ChirpEstimate, focus: Span) -> bool:
    """Say whether a chirp fills the focus, and leaves little of it, or else only noise."""
    y, z = found.entries[focus.places], found.flattened[focus.places]
    share = found.strength / energy(y)
    if share < _STRONG_CHIRP_SHARE or found.span.shared(focus) < NEARLY_ALL * focus.size:
        return False
    return share > _UNAMBIGUOUS_CHIRP_SHARE or not shows_a_chirp(y - z.mean() * to_unit_circle(y * z.conj()))


def _matched_filter_fits(layout: Layout, entries: Complex, focus: Span, given: int | None) -> Iterator[Fit]:
    for span in sorted({focus, Span(0, len(entries))}):
        length = given or span.size
        if length * max(length, span.size) <= (_MAX_GIVEN_BANK_LENGTH if given else _MAX_BANK_LENGTH) ** 2:
            yield from fit_matched_filters(layout, entries, span, length, given)


def _has_in_phase_errors(found: ChirpEstimate, focus: Span) -> bool:
    """A cover leaves errors in line with the signal, where noise leaves as much across it."""
    z = found.flattened[focus.places]
    z = z * z.sum().conjugate()
    return bool(
        (z.real.var() - z.imag.var()) * sqrt(focus.size) > _IN_PHASE_SIGMAS * z.var() + ROUNDING_FLOOR * energy(z)
    )


def spans_to_search(y: Complex) -> list[Span]:
    """Return the span with the most power. The whole follows if the rest is no guard band, but has only faded."""
    whole, busy, rest = Span(0, len(y)), occupied_span(y), y.copy()
    rest[busy.places] = 0
    if busy.size < MIN_ENTRIES:
        return [whole]
    return [busy, whole] if energy(rest) > _MAX_GUARD_ENERGY * energy(y) and shows_a_chirp(rest) else [busy]


def _fits_in_span(y: Complex, layout: Layout, entries: Complex, focus: Span, sought: SearchSettings) -> Iterator[Fit]:
    found = find_chirp(layout, entries, focus)
    if found.span.size >= NEARLY_ALL * focus.size and found.strength > _STRONG_CHIRP_SHARE * energy(
        entries[found.span.places]
    ):
        focus = found.span
    y_focus = entries[focus.places]
    share, is_clear = found.strength / energy(y_focus), _chirp_dominates(found, focus)
    chirp = None if found.is_hopeless else fit_chirp(found, sought.length)
    if chirp:
        yield chirp
    is_noise = found.is_hopeless and not _is_short_and_flat(y_focus)
    if is_noise and sought.is_thorough:
        is_noise = not shows_a_chirp(y_focus)
    may_have_a_gap = not is_noise and (sought.is_thorough or share > _HALF_CHIRP_SHARE or _is_short_and_flat(y_focus))
    if may_have_a_gap and not layout.is_held and share < 1 - ROUNDING_FLOOR:
        yield from _chirp_fits_with_gap(y, found, focus, is_clear, sought.length)
    if sought.chirps_only:
        return
    if sought.is_thorough and share < _STRONG_CHIRP_SHARE:
        yield from _matched_filter_fits(layout, entries, focus, sought.length)
    if is_clear:
        # The cover + + − − is itself a chirp, and leaves one of twice the length.
        may_be_covered = _has_in_phase_errors(found, focus) or bool(
            chirp and chirp.pattern.length > 2 * NEARLY_ALL * focus.size
        )
    else:
        may_be_covered = not is_noise or (focus.size > _SHORT_SPAN and shows_a_chirp(y_focus * y_focus))
    if may_be_covered:
        yield from fit_covered(layout, entries, focus, found.rate, sought.length)
    yield from _code_fits(layout, entries, focus, _code_lengths(entries, focus, sought.length, chirp), sought)
    if not layout.is_held and (not is_clear or (chirp and chirp.echoes)) and _is_flat(y_focus):
        yield from _code_fits_with_gap(y, layout, focus, sought)


def fit_sequences(y: Complex, layouts: list[Layout], sought: SearchSettings, focus: Span | None = None) -> list[Fit]:
    """Return what may lie in a vector, under some layouts or a comb of them. `focus` is where to start looking."""
    combs = [find_comb_layout(y, layout) for layout in layouts if layout.step == 1]
    fits: list[Fit] = []
    for layout in (*layouts, *filter(None, combs)):
        layout = replace(layout, cost=layout.cost + sought.cost)
        entries = layout.gather(y)
        for span in [layout.entries_in(focus)] if focus else spans_to_search(entries):
            if span.size >= MIN_ENTRIES and entries[span.places].any():
                fits += _fits_in_span(y, layout, entries, span, sought)
    return fits
