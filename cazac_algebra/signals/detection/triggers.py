"""Trigger tests: cheap statistics, computed for many windows at once, that select the windows worth a full search.

A trigger never produces a match by itself.
"""

from collections.abc import Iterator
from math import isqrt, log
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...core.arrays import Complex, Ints, Real
from ...core.util.blocks import block_slices
from ..dsp import OVERSAMPLING, next_power_of_two
from ..estimation.chirp_rate import fft, lag_product_spectrum, rate_scores, score_threshold, single_precision
from ..estimation.codes import MAX_CODE_LENGTH, codes_of_length, lag_product
from ..framing.edges import Span
from ..framing.ofdm import subcarriers
from .spurs import clip_spurs

_HOPS_PER_WINDOW = 3
"""The number of steps in which a scan advances by one window's length.

Successive windows start 1/3 of a window apart, so that one of them contains at least 5/6 of any symbol.
"""

_DELAYS = (1, 2, 4)
"""The lags d of the products y(k + d) conj y(k) that screen a window for a chirp, which makes each product a tone.

Each lag costs one FFT. The even lags also detect a chirp that is on every second subcarrier.
"""

_SAMPLES_PER_FALSE_TRIGGER = 2_000_000
"""Sets the thresholds of a scan's screening tests: noise passes a test less than once in this number of samples.

Such a false trigger costs only the time of a full search, which has its own threshold for reporting a match.
"""

_MIN_BAND_WIDTH, _BAND_WIDTH_RATIO = 64, 4
"""The widths of the bands around zero frequency that are screened for a sequence of unknown length, in subcarriers.

The narrowest has _MIN_BAND_WIDTH, and each next one is _BAND_WIDTH_RATIO times as wide: 64, 256, 1,024, …. They find a
narrow sequence that has other traffic on both sides.
"""

_MIN_FLATNESS = 0.94
"""A scan searches a window for the catalogue's classes if its flatness exceeds this, both in time and in frequency.

Flatness is (mean modulus)²/(mean power), which is 1 for a CAZAC sequence. A short sequence that is noisier than this
could not pass the false-alarm threshold in a recording.
"""

_MIN_RIPPLE = 1e-6
"""A floor on a window's ripple, 1 − (mean modulus)²/(mean power), which prevents a division by zero.

A window's strength in the test for a constant modulus is inversely proportional to its ripple. Anything smaller than
this is single-precision rounding error.
"""

_PADDING = 1.2
"""The least zero-padding factor of the FFT that correlates a window's y(k + 1) conj y(k) with a Björck sequence's.

The padding limits circular wrap-around.
"""

_BLOCK_SAMPLES = 2**16
"""Windows are tested in batches of about this number of samples, which fit in the processor's cache."""


class Trigger(NamedTuple):
    """A window of a recording that passed a cheap screening test, and so may contain a sequence and gets a full search.

    Attributes:
        strength: The test statistic relative to its threshold. At 1 the window only just passes.
        first: The index of the window's first sample.
        band: The range of subcarriers that was tested, or None for the whole window.
        is_code: Whether the test was one for sequences other than chirps.
    """

    strength: float
    first: int
    band: Span | None = None
    is_code: bool = False


def hop_size(size: float) -> int:
    """Return the number of samples between the starts of successive windows of length `size`."""
    return max(1, round(size) // _HOPS_PER_WINDOW)


def _windows(samples: NDArray[Any], size: int) -> Iterator[tuple[Ints, NDArray[Any]]]:
    """Yield overlapping windows of `size` samples in batches, as (start indices, array with one window per row).

    The last window ends at the last sample. A signal shorter than one window is padded with zeros.
    """
    samples = np.pad(samples, (0, max(0, size - len(samples))))
    firsts = np.unique(np.r_[0 : len(samples) - size : hop_size(size), len(samples) - size])
    for block in block_slices(len(firsts), max(1, _BLOCK_SAMPLES // size)):
        yield firsts[block], sliding_window_view(samples, size)[firsts[block]]


def _above_threshold(strengths: Real, firsts: Ints, band: Span | None, *, is_code: bool) -> list[Trigger]:
    """Return a `Trigger`, the record of a window worth a full search, for each window whose strength is above 1.

    A strength is a test statistic relative to its threshold. `firsts` holds the windows' start indices.
    """
    return [Trigger(float(strengths[i]), int(firsts[i]), band, is_code) for i in np.flatnonzero(strengths > 1)]


def _chirp_strengths(rows: NDArray[Any], size: float) -> Real:
    """Return, for each row (one window), how strongly it shows a linear chirp. Above 1, it passes the screening test.

    The statistic is the power of the tones in the row's lag products at the best chirp rate, relative to a threshold
    that noise rarely reaches. `size` is the window length in samples.
    """
    cells = _SAMPLES_PER_FALSE_TRIGGER / hop_size(size) * rows.shape[1] * max(_DELAYS)
    scores = rate_scores(rows, [delay for delay in _DELAYS if delay < rows.shape[1]], keep_mean=False, padding=1).max(1)
    return np.asarray((scores / score_threshold(len(_DELAYS), cells)) ** (1 / len(_DELAYS)))


def _code_strengths(rows: NDArray[Any], n: int, size: float) -> Real:
    """Return how strongly each row (one window) shows a Frank, P or Björck code of length n. Above 1, it passes.

    At a square length, the Frank and P codes give a tone in the lag product at lag √n. At a prime length, the lag-1
    product is correlated with that of the Björck sequence and of its conjugate. The reversed sequence needs no filter
    of its own, since its lag product equals the conjugate's. At any other length the result is 0. `size` is the window
    length in samples.
    """
    m, count = isqrt(n), rows.shape[1]
    codes = codes_of_length(n) if n <= MAX_CODE_LENGTH else ()
    threshold = log(_SAMPLES_PER_FALSE_TRIGGER / hop_size(size) * count * 2)
    if not codes or count <= m:
        return np.zeros(len(rows))
    if m * m == n:
        power = lag_product_spectrum(rows, m, next_power_of_two(2 * count), keep_mean=False)
        return np.asarray(power.max(1) / threshold)
    product, padded = rows[:, 1:] * rows[:, :-1].conj(), next_power_of_two(_PADDING * max(count, n))
    total = np.maximum((product.real**2 + product.imag**2).sum(1), np.finfo(np.float32).tiny)
    spectra = fft(product, padded)
    references = (lag_product(code.x) for code in codes[:2])
    filters = (np.fft.fft(z - z.mean(), padded).conj().astype(np.complex64) for z in references)
    peaks = np.max([np.abs(np.fft.ifft(spectra * matched_filter)).max(1) for matched_filter in filters], 0)
    return np.asarray(peaks**2 / total / threshold)


def _test_windows(
    rows: NDArray[Any], firsts: Ints, band: Span | None, length: int | None, size: float
) -> list[Trigger]:
    """Screen each row (one window) for a chirp, and for a Frank, P or Björck code too if the `length` is known.

    Returns a `Trigger` for each test that a window passes. `firsts` holds the windows' start indices.
    """
    found = _above_threshold(_chirp_strengths(rows, size), firsts, band, is_code=False)
    if length:
        found += _above_threshold(_code_strengths(rows, length, size), firsts, band, is_code=True)
    return found


def _central_bands(count: int, length: int | None) -> list[Span]:
    """Return the ranges of subcarriers, centred on zero frequency among `count`, that are screened for a sequence.

    If its `length` is known, there is one band of that width. Otherwise the widths are 64, 256, … up to count/2.
    """
    widths = [length] if length else [_MIN_BAND_WIDTH * _BAND_WIDTH_RATIO**power for power in range(count.bit_length())]
    return [Span(count // 2 - w // 2, count // 2 - w // 2 + w) for w in widths if w <= (count if length else count / 2)]


def symbol_triggers(samples: Complex, size: float, length: int | None) -> list[Trigger]:
    """Return the windows of `size` samples whose OFDM subcarriers pass a cheap test for a sequence.

    All the subcarriers are tested together, and so are bands around zero frequency. `length` is the sequence's, if
    known.
    """
    found = []
    for firsts, windows in _windows(single_precision(samples), round(size)):
        bins = clip_spurs(subcarriers(windows, size))
        found += _test_windows(bins, firsts, None, None, size)
        for band in _central_bands(round(size), length):
            found += _test_windows(bins[:, band.indices], firsts, band, length, size)
    return found


def sample_triggers(samples: Complex, length: int) -> list[Trigger]:
    """Return the time-domain windows of `length` that pass a cheap test for a chirp or a Frank, P or Björck code."""
    batches = _windows(single_precision(samples), length)
    return [trigger for firsts, windows in batches for trigger in _test_windows(windows, firsts, None, length, length)]


def _flatness(moduli: NDArray[Any]) -> NDArray[Any]:
    """Return (mean modulus)²/(mean squared modulus) along the last axis. It is 1 only for a constant modulus."""
    return np.asarray(moduli.mean(-1) ** 2 / np.maximum((moduli**2).mean(-1), np.finfo(np.float32).tiny))


def flatness_triggers(samples: Complex, length: int) -> list[Trigger]:
    """Return the windows of a short `length`, starting at any sample, that may contain any CAZAC sequence.

    Such a window has a nearly constant modulus, and so has its DFT at some fractional frequency offset.
    """
    if len(samples) < length:
        return []
    scaled = single_precision(samples)
    firsts = np.flatnonzero(_flatness(sliding_window_view(np.abs(scaled), length)) > _MIN_FLATNESS)
    found = []
    for block in block_slices(len(firsts), _BLOCK_SAMPLES // length):
        part = firsts[block]
        windows = sliding_window_view(scaled, length)[part]
        spectra = np.abs(fft(windows, OVERSAMPLING * length)).reshape(len(part), length, OVERSAMPLING).swapaxes(1, 2)
        ripple = 1 - np.minimum(_flatness(spectra).max(1, initial=0), _flatness(np.abs(windows)))
        found += _above_threshold((1 - _MIN_FLATNESS) / np.maximum(ripple, _MIN_RIPPLE), part, None, is_code=True)
    return found
