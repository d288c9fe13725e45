"""The rate of a chirp exp(−πi·rate·k²). That of a Zadoff-Chu sequence is its root over its length, modulo 1.

A chirp times its conjugate, delayed by τ, is a tone at −rate·τ, whatever its shift and offset. A few short delays find
the rate, longer ones narrow it, and dechirping settles it.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import log, pi
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex, Ints, Real, roots_of_unity
from ...symmetry.group import units
from ..dsp import (
    OVERSAMPLING,
    divide_parts,
    fit_phase_model,
    next_power_of_two,
    peak_frequency,
    peak_modulus,
    split_evenly,
    tone,
)

_MAX_DELAYS, _LONG_SIGNAL_DELAYS, _LONG_SIGNAL = 8, 3, 2**14
"""The short delays are 1 to 8. Past this many entries three are plenty, and the grid of rates stays small."""

_TESTS_PER_FALSE_POSITIVE = 10
"""Noise passes `shows_a_chirp` less than once in so many."""

_PEAKS_FOLLOWED = 3
"""So many peaks of the short delays are followed up: an echo or a cover can put a false one first."""

_DELAY_GROWTH = 3
"""Each longer delay is so many times the last, so that its tone is known to within a cycle."""

_RATE_STEP, _RATES_PER_PEAK = 1.5, 9
"""Rates are dechirped this far apart, over count², which loses 0.13 dB at worst; and so many round each peak."""

_MAX_EXHAUSTIVE = 20
"""Up to this many entries, every rate is dechirped."""

_BLOCK_ENTRIES = 2**19
"""A bank of filters works on this many numbers at a time."""


def linear_chirp(rate: float, places: NDArray[Any]) -> Complex:
    """Return exp(−πi·rate·k²) at some whole numbers k."""
    turns = rate / 2 * places.astype(np.float64) ** 2
    return np.asarray(np.exp(-2j * pi * (turns - np.rint(turns))))


def single_precision(samples: Complex) -> NDArray[np.complex64]:
    """Return samples in single precision, which is twice as fast, at a scale that keeps fourth powers in range."""
    return divide_parts(samples, peak_modulus(samples)).astype(np.complex64)


def fft(rows: NDArray[Any], size: int | None = None) -> NDArray[Any]:
    """Return the FFT of each row. SciPy's is several times as fast as NumPy's on many rows in single precision."""
    from scipy import fft

    return np.asarray(fft.fft(rows, size))


def lag_product_spectrum(rows: NDArray[Any], delay: int, size: int, *, steady: bool = True) -> NDArray[Any]:
    """Return the power spectrum of each row times its delayed conjugate, scaled so that noise gives 1.

    Unless `steady`, the product's mean is taken off, in proportion to its size at each place. Any coloured noise has
    one, and no whole period of a chirp has.
    """
    product = rows[..., delay:] * rows[..., :-delay].conj()
    sizes = np.abs(product)
    total = np.maximum(np.vecdot(sizes, sizes), np.finfo(sizes.dtype).tiny)[..., None]
    if not steady:
        product -= sizes * (product.sum(-1) / np.maximum(sizes.sum(-1), np.finfo(sizes.dtype).tiny))[..., None]
    power = np.abs(fft(product, size))
    power *= power / total
    return np.asarray(power)


@lru_cache(maxsize=32)
def _bins_of_rates(size: int, delay: int, longest: int) -> Ints:
    """Return the bin of each rate's tone, on a grid of rates that the longest delay resolves."""
    return -((np.arange(size * longest) * delay + longest // 2) // longest) % size


def rate_scores(
    rows: NDArray[Any], delays: Sequence[int], *, steady: bool = True, padding: float = 1.5
) -> NDArray[Any]:
    """Score rates evenly spaced in [0, 1), for each row: the product over short delays of 1 + the power of its tone."""
    size = next_power_of_two(padding * rows.shape[-1])
    scores = np.ones((*rows.shape[:-1], size * max(delays)), dtype=rows.real.dtype)
    for delay in delays:
        bins = _bins_of_rates(size, delay, max(delays))
        scores *= (1 + lag_product_spectrum(rows, delay, size, steady=steady)).take(bins, -1)
    return scores


def score_threshold(delays: int, cells: float) -> float:
    """Return a score that noise passes less than once in so many independent rates.

    The sum of the powers has a gamma distribution, and a given sum has the largest product when they are equal.
    """
    total = log(cells) + delays
    for _ in range(4):
        total = log(cells) + sum(log(total / k) for k in range(1, delays))
    return float((1 + total / delays) ** delays)


def _delay_count(count: int) -> int:
    return _LONG_SIGNAL_DELAYS if count > _LONG_SIGNAL else min(_MAX_DELAYS, count // 8 + 1)


def shows_a_chirp(*vectors: Complex) -> bool:
    """Say whether any of some vectors of one length is worth a search."""
    count = len(vectors[0])
    delays = _delay_count(count)
    scores = rate_scores(np.array([single_precision(y) for y in vectors]), range(1, delays + 1), steady=False)
    return bool(scores.max() > score_threshold(delays, _TESTS_PER_FALSE_POSITIVE * count * delays))


def _peak_rates(scores: Real, apart: int) -> list[float]:
    found, scores = [], scores.copy()
    for _ in range(_PEAKS_FOLLOWED):
        best = int(scores.argmax())
        found.append(best / len(scores))
        scores[np.arange(best - apart, best + apart + 1) % len(scores)] = 0
    return found


def _refine_with_longer_delays(y: NDArray[Any], rates: Real, delay: int) -> Real:
    """Follow some rates, known from a delay, through longer ones up to half the length."""
    size = next_power_of_two(OVERSAMPLING * len(y))
    while delay < len(y) // 2:
        longer = min(_DELAY_GROWTH * delay, len(y) // 2)
        reach = int(np.ceil(size / len(y) * longer / delay / 2))
        bins = np.rint(rates * longer * size).astype(np.int64)[:, None] + np.arange(-reach, reach + 1)
        best = lag_product_spectrum(y, longer, size)[-bins % size].argmax(1)
        rates, delay = bins[np.arange(len(rates)), best] / (longer * size), longer
    return rates


def _dechirped_peaks(y: Complex, rates: Real) -> Real:
    """Return the highest spectral peak that dechirping at each rate leaves."""
    halves, size, heights = np.arange(len(y)) ** 2 / 2, next_power_of_two(2 * len(y)), []
    for part in split_evenly(rates, size, _BLOCK_ENTRIES):
        turns = part[:, None] * halves
        phases = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * pi)
        heights.append(np.abs(fft(single_precision(y) * (np.cos(phases) + 1j * np.sin(phases)), size)).max(1))
    return np.concatenate(heights)


def refine_rate(y: Complex, rate: float) -> float:
    """Return the rate of the best chirp beside this one."""
    places = np.arange(len(y))
    z = y * linear_chirp(rate, places).conj()
    middle = places / len(y) - 0.5
    _, bend = fit_phase_model(z * tone(-peak_frequency(z), len(y)), np.array([middle, middle**2]))
    return float((rate - bend / (pi * len(y) ** 2)) % 1)


def estimate_rate(y: Complex, hints: tuple[float, ...] = ()) -> float:
    """Return the rate of the strongest chirp in some entries. `hints` are rates that are tried in any case."""
    count = len(y)
    step = _RATE_STEP / count**2
    if count <= _MAX_EXHAUSTIVE:
        rates = np.arange(0, 1, step / 2)
    else:
        delays = _delay_count(count)
        peaks = _refine_with_longer_delays(
            single_precision(y),
            np.array(_peak_rates(rate_scores(single_precision(y), range(1, delays + 1)), 2 * delays)),
            delays,
        )
        around = 1 if count > _LONG_SIGNAL else _RATES_PER_PEAK
        rates = (peaks[:, None] + step * (np.arange(around) - around // 2)).ravel()
    rates = np.r_[hints, rates]
    return refine_rate(y, float(rates[_dechirped_peaks(y, rates).argmax()]))


def matched_filter_roots(y: Complex, length: int) -> list[int]:
    """Run a matched filter for every root and shift of a length. Return the best root, and the best at half a bin."""
    places = np.arange(len(y))
    turns = roots_of_unity(np.arange(2 * length), 2 * length).astype(np.complex64)
    squares = (places * (places + length % 2) % (2 * length)).astype(np.int64)
    roots = units(length)
    scaled = single_precision(y)
    whole, halves = [], []
    for part in split_evenly(roots, len(y), _BLOCK_ENTRIES):
        z = scaled * turns[part[:, None] * squares % (2 * length)]
        if len(y) > 2 * length:
            z = np.pad(z, ((0, 0), (0, -len(y) % (2 * length)))).reshape(len(part), -1, 2 * length).sum(1)
        heights = np.abs(fft(z, 2 * length))
        whole.append(heights[:, ::2].max(1))
        halves.append(heights[:, 1::2].max(1))
    return sorted({int(roots[np.concatenate(heights).argmax()]) for heights in (whole, halves)})
