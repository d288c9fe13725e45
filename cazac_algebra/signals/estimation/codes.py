"""Sequences that are no chirps, matched by correlation at every shift: Frank's, P1, P2, Px and Björck's."""

from dataclasses import replace
from functools import lru_cache
from math import isqrt, log
from typing import NamedTuple

import numpy as np

from ...core.arrays import Complex, roots_of_unity
from ...core.integers import is_prime
from ...families.constructions.bjorck import bjorck
from ...families.constructions.frank import frank
from ...families.constructions.p1 import p1
from ...symmetry.group import units
from ..detection.false_alarm import prior_cost
from ..dsp import centred, energy, fold_periods, peak_frequency, refine_frequency, tone
from ..framing.edges import Span, max_sum_window, presence_log_likelihoods, span_cost, supported_span
from ..framing.layouts import Layout
from .multipath_model import (
    NO_OFFSET_PRIOR,
    EchoTemplate,
    Family,
    Fit,
    SequenceParameters,
    frequency_width,
    with_echoes,
    with_zeroed_entry,
)

MAX_CODE_LENGTH = 2**14
"""Frank's code has a filter for each root, which is a million numbers here."""

_CODES_PRIOR = 0.08
"""The weight of all these codes, among the kinds of sequence."""

_UNSHIFTED_PRIOR = 0.5
"""The weight of a shift of 0. It tells P1 from the shift of Frank's code that it is."""

_NEAR_OFFSETS = np.arange(-4, 5) / 4
"""At these offsets, in bins, every shift is correlated coherently. Further ones are found by the delayed conjugate."""

_NOISE_MARGIN = 2
"""The delayed conjugate is followed up if noise passes it less often than exp(−this)."""

_FAR_OFFSET_ADVANTAGE = 1.05
"""A shifted code at a far offset must correlate this much better than any at a near one."""

_MAX_ALIGNMENTS = 4
"""The most placements that are fitted in full."""

_MIN_RESIDUAL_SHARE = 0.01
"""Placements that leave less than this share of the energy are ranked as equals, so that the simpler one leads."""


class Code(NamedTuple):
    """A sequence to look for, the cost of choosing it, and the widths of any phases that were fitted to make it."""

    pattern: SequenceParameters
    x: Complex
    cost: float
    widths: tuple[float, ...] = ()


def px(n: int) -> Complex:
    """Return the Px code, x(jm + i) = e((m − 1 − m mod 2 − 2i)(m − 1 − 2j)/(4m)). For an even m it is P2."""
    m = isqrt(n)
    j, i = np.divmod(np.arange(n), m)
    return roots_of_unity((m - 1 - m % 2 - 2 * i) * (m - 1 - 2 * j), 4 * m)


@lru_cache(maxsize=16)
def codes_of_length(n: int) -> tuple[Code, ...]:
    """Return the codes of a length, each also conjugated, and Björck's also reversed."""
    m, found = isqrt(n), []
    if m * m == n and m > 2:
        found += [(SequenceParameters("frank", n, root), frank(n, root)) for root in units(m).tolist()]
        p_codes: dict[Family, Complex] = {"p1": p1(n), "px" if m % 2 else "p2": px(n)}
        for family, x in p_codes.items():
            found += [(SequenceParameters(family, n), x), (SequenceParameters(family, n, conjugate=True), x.conj())]
    if is_prime(n) and n > 5:
        for d in (1, n - 1) if n % 4 == 3 else (1,):
            x = bjorck(n)[d * np.arange(n) % n]
            found += [(SequenceParameters("bjorck", n, decimation=d), x)]
            found += [(SequenceParameters("bjorck", n, decimation=d, conjugate=True), x.conj())]
    return tuple(Code(pattern, x, prior_cost(_CODES_PRIOR / len(found))) for pattern, x in found)


def lag_product(x: Complex) -> Complex:
    """Return x(k + 1) conj x(k) round a period. A frequency offset only rotates that."""
    return np.asarray(np.roll(x, -1, -1) * x.conj())


def _correlations(y: Complex, x: Complex) -> Complex:
    """Return Σ y(k) conj x(k + shift) for each shift, with y folded to the period of x."""
    return np.fft.ifft(np.fft.fft(fold_periods(y, x.shape[-1])).conj() * np.fft.fft(x)).conj()


def _periodic_extension(x: Complex, shift: int, count: int) -> Complex:
    return x[(shift + np.arange(count)) % len(x)]


def _best_alignments(y: Complex, codes: tuple[Code, ...]) -> list[tuple[Code, int, float]]:
    """Return the codes, shifts and frequencies that correlate best, the likeliest first."""
    x, count, total = np.array([code.x for code in codes]), len(y), energy(y)
    n = x.shape[1]
    options: dict[tuple[int, int], tuple[float, float]] = {}
    spectra = np.fft.fft(x)
    for frequency in sorted(_NEAR_OFFSETS / max(count, n), key=abs):
        heights = np.abs(np.fft.ifft(np.fft.fft(fold_periods(y * tone(-frequency, count), n)).conj() * spectra))
        for index in np.argsort(-heights.max(1))[:_MAX_ALIGNMENTS].tolist():
            for shift in (0, int(heights[index].argmax())):
                option = float(heights[index, shift]), float(frequency)
                options[index, shift] = max(options.get((index, shift), option), option, key=lambda pair: pair[0])
    seen_slopes = y[1:] * y[:-1].conj()
    by_slopes = np.abs(_correlations(seen_slopes, lag_product(x)))
    by_noise = np.sqrt(energy(seen_slopes) * min(log(len(codes) * n) + _NOISE_MARGIN, count / 2))
    for index in np.argsort(-by_slopes.max(1))[:_MAX_ALIGNMENTS].tolist():
        if by_slopes[index].max() < by_noise:
            break
        for shift in {0, int(by_slopes[index].argmax())}:
            z = y * _periodic_extension(x[index], shift, count).conj()
            frequency = peak_frequency(z)
            height = abs(np.vdot(tone(frequency, count), z))
            if height > (_FAR_OFFSET_ADVANTAGE if shift else 1) * max(option[0] for option in options.values()):
                options[index, shift] = float(height), centred(frequency)
    likelihoods = {
        key: -count * log(max(1 - h**2 / (count * total), _MIN_RESIDUAL_SHARE)) for key, (h, _) in options.items()
    }
    losses = {(index, shift): (log(n) if shift else 0) - gain for (index, shift), gain in likelihoods.items()}
    keys = sorted(losses, key=losses.__getitem__)[:_MAX_ALIGNMENTS]
    # A placement must outweigh the number of them that there are.
    least = max(log(len(codes) * n * count), max(likelihoods.values()) / 2)
    return [
        (codes[index], shift, options[index, shift][1]) for index, shift in keys if likelihoods[index, shift] > least
    ]


def _fit_code(layout: Layout, entries: Complex, focus: Span, code: Code, shift: int, frequency: float) -> Fit:
    n, count = len(code.x), len(entries)
    z = entries * _periodic_extension(code.x, shift - focus.first, count).conj()
    frequency = refine_frequency(z[focus.places], frequency)
    gains = presence_log_likelihoods(z * tone(-frequency, count), focus)
    span = supported_span(gains)
    if n <= count and gains[span.places].sum() - gains[max_sum_window(gains, n).places].sum() < log(count):
        span = max_sum_window(gains, n)
    if span.size < n / 2:
        span = focus
    shift = (shift + span.first - focus.first) % n
    y, weights = entries[span.places], layout.weights[span.places]
    frequency = refine_frequency(z[span.places], frequency)
    cost = layout.cost + code.cost + span_cost(span, count, n)
    cost += prior_cost((1 - _UNSHIFTED_PRIOR) / n if shift else _UNSHIFTED_PRIOR)
    bare, pattern = _periodic_extension(code.x, shift, span.size) * weights, replace(code.pattern, shift=shift)
    steady = Fit(pattern, layout, span, y, bare, cost + prior_cost(NO_OFFSET_PRIOR), code.widths)
    moved = replace(
        steady,
        pattern=replace(pattern, offset=centred(frequency) * n),
        template=bare * tone(frequency, span.size),
        cost=cost + prior_cost(1 - NO_OFFSET_PRIOR),
        widths=(*code.widths, frequency_width(span.size)),
    )
    fit = with_zeroed_entry(max(steady, moved, key=lambda one: one.merit))
    carrier = tone(fit.pattern.offset / n, span.size) * weights

    def next_path(left: Complex) -> EchoTemplate:
        other = int(np.abs(_correlations(left * carrier.conj(), code.x)).argmax())
        return centred(other - shift, n), _periodic_extension(code.x, other, span.size) * carrier

    return with_echoes(fit, next_path)


def fit_codes(layout: Layout, entries: Complex, focus: Span, codes: tuple[Code, ...]) -> list[Fit]:
    """Fit those of some codes of one length that correlate best with a span of the entries."""
    if not codes:
        return []
    return [
        _fit_code(layout, entries, focus, *placement) for placement in _best_alignments(entries[focus.places], codes)
    ]
