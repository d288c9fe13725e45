"""Cheap tests of many windows at once, which say where a full search is worth its time. They decide nothing."""

from collections.abc import Iterator
from math import isqrt, log
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...core.arrays import Complex
from ..dsp import OVERSAMPLING, next_power_of_two, split_evenly
from ..estimation.chirp_rate import fft, lag_product_spectrum, rate_scores, score_threshold, single_precision
from ..estimation.codes import MAX_CODE_LENGTH, codes_of_length, lag_product
from ..framing.edges import Span
from ..framing.ofdm import subcarriers
from .spurs import clip_spurs

_HOPS_PER_WINDOW = 3
"""Windows overlap so that one of them holds at least 1 − 1/(2·3) of any symbol."""

_DELAYS = (1, 2, 4)
"""Each delay costs an FFT. The even ones also find a chirp on every second subcarrier."""

_SAMPLES_PER_FALSE_TRIGGER = 2_000_000
"""Noise sets off a test less than once in so many samples."""

_MIN_BAND_WIDTH, _BAND_WIDTH_RATIO = 64, 4
"""Among other traffic a sequence is sought round zero frequency too, in bands of 64, 256, 1,024, … subcarriers."""

_MIN_FLATNESS = 0.94
"""A short CAZAC sequence that can beat chance in a recording is this flat, in time and in frequency."""

_MIN_RIPPLE = 1e-6
"""Less ripple than this is the rounding of single precision."""

_PADDING = 1.2
"""Slopes are correlated in a transform at least so many times their length, so that few wrap round."""

_BLOCK_SAMPLES = 2**16
"""Windows are tested this many samples at a time, which stay in the processor's cache."""


class Trigger(NamedTuple):
    """A window that may hold a sequence. At a `strength` of 1 it only just passes; `band` is where it passed, and
    `is_code` says that the test was not that for a chirp."""

    strength: float
    first: int
    band: Span | None = None
    is_code: bool = False


def hop_size(size: float) -> int:
    """Return the samples from one window to the next."""
    return max(1, round(size) // _HOPS_PER_WINDOW)


def _windows(samples: NDArray[Any], size: int) -> Iterator[tuple[NDArray[np.int64], NDArray[Any]]]:
    """Yield some windows at a time, with their first samples. The last ends where the samples do."""
    samples = np.pad(samples, (0, max(0, size - len(samples))))
    firsts = np.unique(np.r_[0 : len(samples) - size : hop_size(size), len(samples) - size])
    for part in split_evenly(firsts, size, _BLOCK_SAMPLES):
        yield part, sliding_window_view(samples, size)[part]


def _above_threshold(
    strengths: NDArray[Any], firsts: NDArray[Any], band: Span | None, *, is_code: bool
) -> list[Trigger]:
    return [Trigger(float(strengths[i]), int(firsts[i]), band, is_code) for i in np.flatnonzero(strengths > 1)]


def _chirp_strengths(rows: NDArray[Any], size: float) -> NDArray[Any]:
    cells = _SAMPLES_PER_FALSE_TRIGGER / hop_size(size) * rows.shape[1] * max(_DELAYS)
    scores = rate_scores(rows, [delay for delay in _DELAYS if delay < rows.shape[1]], steady=False, padding=1).max(1)
    return np.asarray((scores / score_threshold(len(_DELAYS), cells)) ** (1 / len(_DELAYS)))


def _code_strengths(rows: NDArray[Any], n: int, size: float) -> NDArray[Any] | None:
    """Frank's and the P codes give a tone at the delay √n. Björck's slopes correlate with their own, and
    its reversal has those of its conjugate."""
    m, count = isqrt(n), rows.shape[1]
    codes = codes_of_length(n) if n <= MAX_CODE_LENGTH else ()
    least = log(_SAMPLES_PER_FALSE_TRIGGER / hop_size(size) * count * 2)
    if not codes or count <= m:
        return None
    if m * m == n:
        return np.asarray(lag_product_spectrum(rows, m, next_power_of_two(2 * count), steady=False).max(1) / least)
    product, padded = rows[:, 1:] * rows[:, :-1].conj(), next_power_of_two(_PADDING * max(count, n))
    total = np.maximum((product.real**2 + product.imag**2).sum(1), np.finfo(np.float32).tiny)
    spectra = fft(product, padded)
    filters = (
        np.fft.fft(lag_product(code.x) - lag_product(code.x).mean(), padded).conj().astype(np.complex64)
        for code in codes[:2]
    )
    peaks = np.max([np.abs(np.fft.ifft(spectra * one)).max(1) for one in filters], 0)
    return np.asarray(peaks**2 / total / least)


def _test_windows(
    rows: NDArray[Any], firsts: NDArray[Any], band: Span | None, length: int | None, size: float
) -> list[Trigger]:
    found = _above_threshold(_chirp_strengths(rows, size), firsts, band, is_code=False)
    codes = _code_strengths(rows, length, size) if length else None
    return found if codes is None else found + _above_threshold(codes, firsts, band, is_code=True)


def _central_bands(count: int, length: int | None) -> list[Span]:
    widths = [length] if length else [_MIN_BAND_WIDTH * _BAND_WIDTH_RATIO**power for power in range(count.bit_length())]
    return [Span(count // 2 - w // 2, count // 2 - w // 2 + w) for w in widths if w <= (count if length else count / 2)]


def symbol_triggers(samples: Complex, size: float, length: int | None) -> list[Trigger]:
    """Test the subcarriers of each window."""
    found = []
    for firsts, windows in _windows(single_precision(samples), round(size)):
        bins = clip_spurs(subcarriers(windows, size))
        found += _test_windows(bins, firsts, None, None, size)
        for band in _central_bands(round(size), length):
            found += _test_windows(bins[:, band.places], firsts, band, length, size)
    return found


def sample_triggers(samples: Complex, length: int) -> list[Trigger]:
    """Test the samples of each window, for a chirp or a code."""
    tested = _windows(single_precision(samples), length)
    return [one for firsts, windows in tested for one in _test_windows(windows, firsts, None, length, length)]


def _flatness(sizes: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(sizes.mean(-1) ** 2 / np.maximum((sizes**2).mean(-1), np.finfo(np.float32).tiny))


def flatness_triggers(samples: Complex, length: int) -> list[Trigger]:
    """Test every window of a short length for any CAZAC sequence: it is flat, and so is its DFT at some offset."""
    if len(samples) < length:
        return []
    scaled = single_precision(samples)
    firsts = np.flatnonzero(_flatness(sliding_window_view(np.abs(scaled), length)) > _MIN_FLATNESS)
    found = []
    for part in np.array_split(firsts, 1 + len(firsts) * length // _BLOCK_SAMPLES):
        windows = sliding_window_view(scaled, length)[part]
        spectra = np.abs(fft(windows, OVERSAMPLING * length)).reshape(len(part), length, OVERSAMPLING).swapaxes(1, 2)
        ripple = 1 - np.minimum(_flatness(spectra).max(1, initial=0), _flatness(np.abs(windows)))
        found += _above_threshold((1 - _MIN_FLATNESS) / np.maximum(ripple, _MIN_RIPPLE), part, None, is_code=True)
    return found
