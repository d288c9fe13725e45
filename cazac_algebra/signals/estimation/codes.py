"""Matched filters for the sequences that are not linear chirps: the Frank, P1, P2, Px and Björck codes.

`fit_codes` correlates at every cyclic shift. It also serves for the catalogue's classes.
"""

from dataclasses import replace
from functools import lru_cache
from math import isqrt, log
from typing import NamedTuple

import numpy as np

from ...core.arrays import Complex, roots_of_unity
from ...core.integers import is_prime, is_square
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
"""The greatest length at which a signal is searched for the Frank, P1, P2, Px and Björck codes.

The Frank code needs a matched filter for each root: a million numbers at this length.
"""

_CODES_PRIOR = 0.08
"""The prior probability that a signal's sequence is a Frank, P1, P2, Px or Björck code, and not, say, a chirp.

The codes of one length share it equally.
"""

_UNSHIFTED_PRIOR = 0.5
"""The prior probability that a code has a cyclic shift of 0.

It makes P1 win over the shifted Frank code that equals it.
"""

_NEAR_OFFSETS = np.arange(-4, 5) / 4
"""The frequency offsets, in bins, at which every shift of a code is correlated coherently.

Larger offsets are found by correlating lag products, which a frequency offset does not weaken.
"""

_NOISE_MARGIN = 2
"""The margin, in nats, by which a match of a code's lag product x(k + 1) conj x(k) with a signal's must exceed noise.

A peak is examined, as a possible code at a large frequency offset, if noise would reach it at any code and shift with a
probability below exp(−this value).
"""

_FAR_OFFSET_ADVANTAGE = 1.05
"""The factor by which a code with a non-zero shift and a large frequency offset must correlate better than every
candidate so far, to become a candidate itself.
"""

_MAX_ALIGNMENTS = 4
"""The maximum number of combinations of code, cyclic shift and frequency offset that get a full fit."""

_MIN_RESIDUAL_SHARE = 0.01
"""A floor on the fraction of the energy left unexplained, when candidate codes and shifts are ranked by likelihood.

Candidates below it rank as equally good fits, so that the simpler one, with a cyclic shift of 0, wins.
"""


class Code(NamedTuple):
    """A reference sequence for a matched filter.

    Attributes:
        params: Which sequence it is.
        x: One period of it.
        cost: The description length of choosing it, in nats.
        widths: For each free phase of a family that was fitted to build x, its range times the standard deviation of
            the phase that one unit of it adds. `parameter_cost` turns these into a description length.
    """

    params: SequenceParameters
    x: Complex
    cost: float
    widths: tuple[float, ...] = ()


def _px(n: int) -> Complex:
    """Return the Px code of length n = m², which for even m is the P2 code.

    It is x(jm + i) = e((m − 1 − m mod 2 − 2i)(m − 1 − 2j)/(4m)), where e(t) is the unit phasor at t cycles.
    """
    m = isqrt(n)
    j, i = np.divmod(np.arange(n), m)
    return roots_of_unity((m - 1 - m % 2 - 2 * i) * (m - 1 - 2 * j), 4 * m)


@lru_cache(maxsize=16)
def codes_of_length(n: int) -> tuple[Code, ...]:
    """Return the reference codes of length n: Frank, P1 and P2 or Px at a square, and Björck at a prime.

    Frank comes at every root, and the others also conjugated. Björck also comes reversed if n ≡ 3 mod 4.
    """
    m, found = isqrt(n), []
    if is_square(n) and m > 2:
        found += [(SequenceParameters("frank", n, root), frank(n, root)) for root in units(m).tolist()]
        p_codes: dict[Family, Complex] = {"p1": p1(n), "px" if m % 2 else "p2": _px(n)}
        for family, x in p_codes.items():
            found += [(SequenceParameters(family, n), x), (SequenceParameters(family, n, conjugate=True), x.conj())]
    if is_prime(n) and n > 5:
        for d in (1, n - 1) if n % 4 == 3 else (1,):
            x = bjorck(n)[d * np.arange(n) % n]
            found += [(SequenceParameters("bjorck", n, decimation=d), x)]
            found += [(SequenceParameters("bjorck", n, decimation=d, conjugate=True), x.conj())]
    return tuple(Code(params, x, prior_cost(_CODES_PRIOR / len(found))) for params, x in found)


def lag_product(x: Complex) -> Complex:
    """Return the cyclic lag product x(k + 1) conj x(k) along the last axis.

    A frequency offset only rotates its phase.
    """
    return np.asarray(np.roll(x, -1, -1) * x.conj())


def _correlations(y: Complex, x: Complex) -> Complex:
    """Return the cross-correlation Σ y(k) conj x(k + shift) for every shift, with x repeated to the length of y."""
    return np.fft.ifft(np.fft.fft(fold_periods(y, x.shape[-1])).conj() * np.fft.fft(x)).conj()


def _periodic_extension(x: Complex, shift: int, count: int) -> Complex:
    """Return x((k + shift) mod n) for k = 0, …, count − 1, where n is the length of x."""
    return x[(shift + np.arange(count)) % len(x)]


def _best_alignments(y: Complex, codes: tuple[Code, ...]) -> list[tuple[Code, int, float]]:
    """Return the few (code, cyclic shift, frequency in cycles per entry) that correlate best with y, best first.

    Small frequency offsets are tried on a grid, and large ones are found from the lag products y(k + 1) conj y(k). Any
    that noise could explain are left out, so the list may be empty.
    """
    x, count, total = np.array([code.x for code in codes]), len(y), energy(y)
    n = x.shape[1]
    options: dict[tuple[int, int], tuple[float, float]] = {}
    spectra = np.fft.fft(x)
    for frequency in sorted(_NEAR_OFFSETS / max(count, n), key=abs):
        magnitudes = np.abs(np.fft.ifft(np.fft.fft(fold_periods(y * tone(-frequency, count), n)).conj() * spectra))
        for index in np.argsort(-magnitudes.max(1))[:_MAX_ALIGNMENTS].tolist():
            for shift in (0, int(magnitudes[index].argmax())):
                option = float(magnitudes[index, shift]), float(frequency)
                options[index, shift] = max(options.get((index, shift), option), option, key=lambda pair: pair[0])
    received_products = y[1:] * y[:-1].conj()
    lag_correlations = np.abs(_correlations(received_products, lag_product(x)))
    noise_threshold = np.sqrt(energy(received_products) * min(log(len(codes) * n) + _NOISE_MARGIN, count / 2))
    for index in np.argsort(-lag_correlations.max(1))[:_MAX_ALIGNMENTS].tolist():
        if lag_correlations[index].max() < noise_threshold:
            break
        for shift in {0, int(lag_correlations[index].argmax())}:
            z = y * _periodic_extension(x[index], shift, count).conj()
            frequency = peak_frequency(z)
            magnitude = abs(np.vdot(tone(frequency, count), z))
            if magnitude > (_FAR_OFFSET_ADVANTAGE if shift else 1) * max(option[0] for option in options.values()):
                options[index, shift] = float(magnitude), centred(frequency)
    llrs = {
        key: -count * log(max(1 - peak**2 / (count * total), _MIN_RESIDUAL_SHARE)) for key, (peak, _) in options.items()
    }
    losses = {(index, shift): (log(n) if shift else 0) - llr for (index, shift), llr in llrs.items()}
    keys = sorted(losses, key=losses.__getitem__)[:_MAX_ALIGNMENTS]
    # The log-likelihood must exceed the log of the number of alignments tried, and half the best one's.
    threshold = max(log(len(codes) * n * count), max(llrs.values()) / 2)
    return [(codes[index], shift, options[index, shift][1]) for index, shift in keys if llrs[index, shift] > threshold]


def _fit_code(layout: Layout, entries: Complex, focus: Span, code: Code, shift: int, frequency: float) -> Fit:
    """Fit one reference sequence to the entries, starting from its `shift` and `frequency` in the range `focus`.

    This finds the range of entries that it occupies, decides whether it has a frequency offset, and adds any zeroed
    entry and echoes.
    """
    n, count = len(code.x), len(entries)
    z = entries * _periodic_extension(code.x, shift - focus.first, count).conj()
    frequency = refine_frequency(z[focus.indices], frequency)
    llrs = presence_log_likelihoods(z * tone(-frequency, count), focus)
    span = supported_span(llrs)
    if n <= count and llrs[span.indices].sum() - llrs[max_sum_window(llrs, n).indices].sum() < log(count):
        span = max_sum_window(llrs, n)
    if span.size < n / 2:
        span = focus
    shift = (shift + span.first - focus.first) % n
    y, weights = entries[span.indices], layout.weights[span.indices]
    frequency = refine_frequency(z[span.indices], frequency)
    cost = layout.cost + code.cost + span_cost(span, count, n)
    cost += prior_cost((1 - _UNSHIFTED_PRIOR) / n if shift else _UNSHIFTED_PRIOR)
    reference = _periodic_extension(code.x, shift, span.size) * weights
    params = replace(code.params, shift=shift)
    without_offset = Fit(params, layout, span, y, reference, cost + prior_cost(NO_OFFSET_PRIOR), code.widths)
    with_offset = replace(
        without_offset,
        params=replace(params, offset=centred(frequency) * n),
        template=reference * tone(frequency, span.size),
        cost=cost + prior_cost(1 - NO_OFFSET_PRIOR),
        widths=(*code.widths, frequency_width(span.size)),
    )
    fit = with_zeroed_entry(max(without_offset, with_offset, key=lambda option: option.score))
    carrier = tone(fit.params.offset / n, span.size) * weights

    def next_path(residual: Complex) -> EchoTemplate:
        """Return the strongest echo in the residual: the cyclic shift of the code that correlates best with it."""
        other = int(np.abs(_correlations(residual * carrier.conj(), code.x)).argmax())
        return centred(other - shift, n), _periodic_extension(code.x, other, span.size) * carrier

    return with_echoes(fit, next_path)


def fit_codes(layout: Layout, entries: Complex, focus: Span, codes: tuple[Code, ...]) -> list[Fit]:
    """Return fits of those `codes`, all of one length, that correlate best with the range `focus` of the entries."""
    if not codes:
        return []
    alignments = _best_alignments(entries[focus.indices], codes)
    return [_fit_code(layout, entries, focus, *alignment) for alignment in alignments]
