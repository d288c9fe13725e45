"""Estimating the rate of a linear chirp exp(−πi·rate·k²). A Zadoff-Chu sequence has the rate root/length, modulo 1.

The lag product y(k + τ) conj y(k) of a chirp is a tone at the frequency −rate·τ, whatever the chirp's shift and
frequency offset. A few short delays τ give a coarse rate, longer delays refine it, and dechirping gives the final
value.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import log, pi
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex, Ints, Real, roots_of_unity
from ...core.util.blocks import block_slices
from ...symmetry.group import units
from ..dsp import (
    OVERSAMPLING,
    divide_parts,
    fit_phase_model,
    next_power_of_two,
    peak_frequency,
    peak_modulus,
    tone,
)

_MAX_DELAYS, _LONG_SIGNAL_DELAYS, _LONG_SIGNAL = 8, 3, 2**14
"""The coarse estimate of a chirp's rate uses the products y(k + d) conj y(k) for d = 1 up to at most _MAX_DELAYS.

Above _LONG_SIGNAL entries it uses only _LONG_SIGNAL_DELAYS of them, which is enough there and keeps the grid of rates
small.
"""

_TESTS_PER_FALSE_POSITIVE = 10
"""Sets the threshold of the quick test `shows_a_chirp`: pure noise passes less than once in this number of tests."""

_PEAKS_FOLLOWED = 3
"""How many of the highest peaks in the coarse search for a chirp's rate are refined before one is chosen.

An echo or a ±1 cover code can make a false peak the highest.
"""

_DELAY_GROWTH = 3
"""The factor by which the delay d in the lag product y(k + d) conj y(k) grows at each step of refining a chirp's rate.

It is small enough for the previous estimate to predict the next lag product's tone without ambiguity.
"""

_RATE_STEP, _RATES_PER_PEAK = 1.5, 9
"""The grid of trial rates for dechirping n entries: its spacing is _RATE_STEP/n², which loses at most 0.13 dB, and it
has _RATES_PER_PEAK points around each candidate rate.
"""

_MAX_EXHAUSTIVE = 20
"""With at most this number of entries, the chirp rate is found by dechirping at every rate on a grid over [0, 1)."""

_BLOCK_ENTRIES = 2**19
"""A bank of dechirping or matched filters is evaluated in batches of about this number of array elements, to bound
memory.
"""


def linear_chirp(rate: float, indices: NDArray[Any]) -> Complex:
    """Return exp(−πi·rate·k²) for each integer k in `indices`."""
    turns = rate / 2 * indices.astype(np.float64) ** 2
    return np.asarray(np.exp(-2j * pi * (turns - np.rint(turns))))


def single_precision(samples: Complex) -> NDArray[np.complex64]:
    """Return the samples as complex64, for twice the speed, with a peak of 1 so that fourth powers stay in range."""
    return divide_parts(samples, peak_modulus(samples)).astype(np.complex64)


def fft(rows: NDArray[Any], size: int | None = None) -> NDArray[Any]:
    """Return the FFT of each row, zero-padded to `size`.

    SciPy's is several times as fast as NumPy's on complex64 rows.
    """
    from scipy import fft

    return np.asarray(fft.fft(rows, size))


def lag_product_spectrum(rows: NDArray[Any], delay: int, size: int, *, keep_mean: bool = True) -> NDArray[Any]:
    """Return the power spectrum of y(k + delay) conj y(k) for each row y, scaled so that white noise has a mean of 1.

    Args:
        rows: The signals, along the last axis.
        delay: The lag, in entries.
        size: The FFT size.
        keep_mean: If false, the product's mean is removed first, from each term in proportion to its modulus. Coloured
            noise gives a non-zero mean, and a whole period of a chirp does not.
    """
    product = rows[..., delay:] * rows[..., :-delay].conj()
    moduli = np.abs(product)
    total = np.maximum(np.vecdot(moduli, moduli), np.finfo(moduli.dtype).tiny)[..., None]
    if not keep_mean:
        product -= moduli * (product.sum(-1) / np.maximum(moduli.sum(-1), np.finfo(moduli.dtype).tiny))[..., None]
    power = np.abs(fft(product, size))
    power *= power / total
    return np.asarray(power)


@lru_cache(maxsize=32)
def _bins_of_rates(size: int, delay: int, max_delay: int) -> Ints:
    """Return, for each chirp rate on a grid, the FFT bin of the tone in its lag product at `delay`.

    The FFT has `size` bins, and the grid has size·max_delay rates, evenly spaced in [0, 1).
    """
    return -((np.arange(size * max_delay) * delay + max_delay // 2) // max_delay) % size


def rate_scores(
    rows: NDArray[Any], delays: Sequence[int], *, keep_mean: bool = True, padding: float = 1.5
) -> NDArray[Any]:
    """Return a score of how strongly each row shows a chirp, for every chirp rate on an even grid over [0, 1).

    A rate's score is the product, over `delays`, of 1 + the normalised power of y(k + delay) conj y(k) at the frequency
    −rate·delay. `padding` is the minimum ratio of the FFT size to the row length, and `keep_mean` is passed to
    `lag_product_spectrum`.
    """
    size = next_power_of_two(padding * rows.shape[-1])
    scores = np.ones((*rows.shape[:-1], size * max(delays)), dtype=rows.real.dtype)
    for delay in delays:
        bins = _bins_of_rates(size, delay, max(delays))
        scores *= (1 + lag_product_spectrum(rows, delay, size, keep_mean=keep_mean)).take(bins, -1)
    return scores


def score_threshold(delays: int, cells: float) -> float:
    """Return the score needed to detect a chirp, which noise exceeds less than once in `cells` independent trials.

    The score, from `rate_scores`, is the product of 1 + a normalised power at each of `delays` lags. For noise the sum
    of those powers has a gamma distribution, and for a given sum the product is largest when the powers are equal.
    """
    total = log(cells) + delays
    for _ in range(4):
        total = log(cells) + sum(log(total / k) for k in range(1, delays))
    return float((1 + total / delays) ** delays)


def _delay_count(count: int) -> int:
    """Return how many lags d = 1, 2, … of y(k + d) conj y(k) give the coarse chirp rate of `count` entries."""
    return _LONG_SIGNAL_DELAYS if count > _LONG_SIGNAL else min(_MAX_DELAYS, count // 8 + 1)


def shows_a_chirp(*vectors: Complex) -> bool:
    """Return whether any of the equally long vectors passes a quick lag-product test for a linear chirp."""
    count = len(vectors[0])
    delays = _delay_count(count)
    scores = rate_scores(np.array([single_precision(y) for y in vectors]), range(1, delays + 1), keep_mean=False)
    return bool(scores.max() > score_threshold(delays, _TESTS_PER_FALSE_POSITIVE * count * delays))


def _peak_rates(scores: Real, separation: int) -> list[float]:
    """Return the chirp rates at the few highest peaks of `scores`, the evidence for each rate on a grid over [0, 1).

    The peaks are more than `separation` grid points apart.
    """
    rates, scores = [], scores.copy()
    for _ in range(_PEAKS_FOLLOWED):
        best = int(scores.argmax())
        rates.append(best / len(scores))
        scores[np.arange(best - separation, best + separation + 1) % len(scores)] = 0
    return rates


def _refine_with_longer_delays(y: NDArray[Any], rates: Real, delay: int) -> Real:
    """Refine chirp rates estimated at `delay`, using lag products at growing delays up to half the length of y."""
    size = next_power_of_two(OVERSAMPLING * len(y))
    while delay < len(y) // 2:
        longer = min(_DELAY_GROWTH * delay, len(y) // 2)
        half_width = int(np.ceil(size / len(y) * longer / delay / 2))
        bins = np.rint(rates * longer * size).astype(np.int64)[:, None] + np.arange(-half_width, half_width + 1)
        best = lag_product_spectrum(y, longer, size)[-bins % size].argmax(1)
        rates, delay = bins[np.arange(len(rates)), best] / (longer * size), longer
    return rates


def _dechirped_peaks(y: Complex, rates: Real) -> Real:
    """Return, for each rate, the largest FFT magnitude of y after dechirping at that rate."""
    half_squares, size, peaks = np.arange(len(y)) ** 2 / 2, next_power_of_two(2 * len(y)), []
    for block in block_slices(len(rates), max(1, _BLOCK_ENTRIES // size)):
        turns = rates[block, None] * half_squares
        phases = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * pi)
        peaks.append(np.abs(fft(single_precision(y) * (np.cos(phases) + 1j * np.sin(phases)), size)).max(1))
    return np.concatenate(peaks)


def refine_rate(y: Complex, rate: float) -> float:
    """Return the maximum-likelihood chirp rate of y near `rate`, by a joint Newton fit of frequency and rate."""
    indices = np.arange(len(y))
    z = y * linear_chirp(rate, indices).conj()
    t = indices / len(y) - 0.5
    _, quadratic_phase = fit_phase_model(z * tone(-peak_frequency(z), len(y)), np.array([t, t**2]))
    return float((rate - quadratic_phase / (pi * len(y) ** 2)) % 1)


def estimate_rate(y: Complex, hints: tuple[float, ...] = ()) -> float:
    """Return the rate, modulo 1, of the strongest linear chirp in y. `hints` are further rates to try."""
    count = len(y)
    step = _RATE_STEP / count**2
    if count <= _MAX_EXHAUSTIVE:
        rates = np.arange(0, 1, step / 2)
    else:
        delays = _delay_count(count)
        coarse = _peak_rates(rate_scores(single_precision(y), range(1, delays + 1)), 2 * delays)
        peaks = _refine_with_longer_delays(single_precision(y), np.array(coarse), delays)
        around = 1 if count > _LONG_SIGNAL else _RATES_PER_PEAK
        rates = (peaks[:, None] + step * (np.arange(around) - around // 2)).ravel()
    rates = np.r_[hints, rates]
    return refine_rate(y, float(rates[_dechirped_peaks(y, rates).argmax()]))


def matched_filter_roots(y: Complex, length: int) -> list[int]:
    """Correlate y with every root and shift of one Zadoff-Chu length, and return the best one or two roots.

    One is the best root with no frequency offset, and the other is the best at an offset of half a bin.
    """
    indices = np.arange(len(y))
    phasors = roots_of_unity(np.arange(2 * length), 2 * length).astype(np.complex64)
    squares = (indices * (indices + length % 2) % (2 * length)).astype(np.int64)
    roots = units(length)
    scaled = single_precision(y)
    peaks = np.empty((2, len(roots)))  # at offsets of 0 and of half a bin
    for block in block_slices(len(roots), max(1, _BLOCK_ENTRIES // len(y))):
        z = scaled * phasors[roots[block, None] * squares % (2 * length)]
        if len(y) > 2 * length:
            z = np.pad(z, ((0, 0), (0, -len(y) % (2 * length)))).reshape(len(z), -1, 2 * length).sum(1)
        magnitudes = np.abs(fft(z, 2 * length))
        peaks[:, block] = magnitudes[:, ::2].max(1), magnitudes[:, 1::2].max(1)
    return sorted(set(roots[peaks.argmax(1)].tolist()))
