"""Figures of merit of one sequence: merit factor, ambiguity peak and peak-to-average power ratio (PAPR)."""

import numpy as np

from ..core.arrays import Complex, Real, roots_of_unity
from ..core.errors import require
from ..core.inputs.arguments import check_arguments
from ..core.inputs.coerce import Sequences, as_array
from ..core.limits import MAX_INVARIANT_LENGTH, MAX_OVERSAMPLING
from ..core.measures import aperiodic_lobes
from ..core.tolerances import TIE
from ..core.util.blocks import block_slices
from ..core.util.progress import Progress, silent

OVERSAMPLING = 16
"""The default oversampling factor for PAPR. The true continuous-time peak is then at most 0.042 dB higher. At a factor
of 4 it could be 0.69 dB higher, and a search would favour sequences that peak between the samples.
"""

_ENTRIES_PER_BLOCK = 2**16

_MAX_PADDED_ENTRIES = 2**20
"""Chooses how `paprs` oversamples: by zero-padded FFTs, if they have at most this many entries in all.

Above it, one FFT of length n is taken for each fractional time offset instead. That saves memory, with the same result.
"""


def _power(z: Complex) -> Real:
    return np.asarray(z.real**2 + z.imag**2)


def normalise_power(x: Complex) -> Complex:
    """Scale each row to a mean power of 1. A row of zeros becomes NaN, and so does every figure computed from it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        x = x / np.abs(x).max(-1, keepdims=True)  # its squares then neither overflow nor vanish
        return np.asarray(x / np.sqrt(_power(x).mean(-1, keepdims=True)))


def merit_factors(x: Complex) -> Real:
    """Return the merit factor of each row of a validated array.

    It is |C(0)|²/(2 Σ |C(τ)|²), summed over the lags τ ≥ 1 of the aperiodic autocorrelation C.
    """
    lobes = _power(aperiodic_lobes(normalise_power(x)))
    sidelobes = lobes[..., 1:].sum(-1)
    with np.errstate(divide="ignore"):
        return np.asarray(lobes[..., 0] / (2 * np.where(sidelobes < TIE**2 * lobes[..., 0], 0, sidelobes)))


def ambiguity_peaks(x: Complex, progress: Progress = silent) -> Real:
    """Return the highest sidelobe of the normalised periodic ambiguity function, for each row of a validated array.

    Only delays up to n/2 are computed, since the others mirror them.
    """
    n = x.shape[-1]
    rows, k = normalise_power(x).reshape(-1, n), np.arange(n)
    peaks = np.abs(np.fft.fft(_power(rows), norm="forward"))[:, 1:].max(1)
    for block in block_slices(n // 2, max(1, _ENTRIES_PER_BLOCK // max(1, rows.size))):
        active = peaks < 1 - TIE  # skip the rows that have reached the maximum of 1, as a chirp does at delay 1
        delays = k[1:][block, None]
        products = rows[active][:, (k + delays) % n] * rows[active][:, None].conj()
        peaks[active] = np.maximum(peaks[active], np.abs(np.fft.fft(products, norm="forward")).max((1, 2), initial=0))
        progress("Trying delays", block.stop, n // 2)
    return np.asarray(np.minimum(peaks, 1).reshape(x.shape[:-1]))


def paprs(x: Complex, oversampling: int = OVERSAMPLING, progress: Progress = silent) -> Real:
    """Return the peak-to-average power ratio in dB of each row of a validated array, as an oversampled OFDM symbol."""
    n, x = x.shape[-1], normalise_power(x)
    if x.size * oversampling <= _MAX_PADDED_ENTRIES:
        peaks = _power(np.fft.fft(x, oversampling * n)).max(-1)
    else:
        peaks = np.zeros(x.shape[:-1])
        for offset in range(oversampling):
            shifted = x * roots_of_unity(offset * np.arange(n), oversampling * n)
            peaks = np.maximum(peaks, _power(np.fft.fft(shifted)).max(-1))
            progress("Oversampling", offset + 1, oversampling)
    return np.asarray(10 * np.log10(peaks / n))


def merit_factor(x: Sequences) -> Real:
    """Return Golay's F = |C(0)|² / (2 Σ |C(τ)|²), over τ = 1, …, n − 1, where C is the aperiodic autocorrelation.

    Args:
        x: A sequence, or several of one length.

    Returns:
        F, or an array with the F of each sequence. Higher is better.

    Example:
        >>> round(float(merit_factor([1, 1, 1, 1, 1, -1, -1, 1, 1, -1, 1, -1, 1])), 2)
        14.08

    References:
        M. J. E. Golay, "Sieves for low autocorrelation binary sequences", IEEE Transactions on Information Theory 23
        (1977), 43-51.
    """
    return merit_factors(as_array(x))


@check_arguments
def ambiguity_peak(x: Sequences, *, progress: Progress = silent) -> Real:
    """Return the highest |Σ x(k + r) conj x(k) exp(−2πimk/n)| / Σ |x(k)|², over all (r, m) ≠ (0, 0).

    This is the highest sidelobe of the periodic ambiguity function, at delay r and Doppler shift m, with indices modulo
    n. It is 1 for a chirp, which cannot tell delay from Doppler, and about 2/√n for Björck's sequences. It is invariant
    under every transform and under the DFT.

    Args:
        x: A sequence, or several of one length, up to 4,096.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        The peak, or an array with that of each sequence. Lower is better.

    Example:
        >>> ambiguity_peak(["7.0.a", "7.0.b"]).round(3)
        array([1.   , 0.599])

    References:
        Benedetto, Benedetto and Woodworth, "Optimal ambiguity functions and Weil's exponential sum bound",
        arXiv:1107.1887, defines this function, and bounds the peak of Björck's sequences by 2/√n + 4/n.
    """
    values = as_array(x)
    n = values.shape[-1]
    require(n <= MAX_INVARIANT_LENGTH, f"the ambiguity peak is found up to length {MAX_INVARIANT_LENGTH:,}, not {n:,}")
    return ambiguity_peaks(values, progress)


@check_arguments
def papr(x: Sequences, oversampling: int = OVERSAMPLING, *, progress: Progress = silent) -> Real:
    """Return the peak-to-average power ratio of s(t) = Σ x(k) exp(2πikt), with the entries on adjacent subcarriers.

    Args:
        x: A sequence, or several of one length.
        oversampling: s(t) is sampled at `oversampling` × n points. At 1, a CAZAC sequence has 0 dB.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        10 log10(max |s|² / mean |s|²), or an array with that of each sequence. Lower is better.

    Example:
        >>> papr([[1, 1, 1, -1], [1, 1, 1, 1]]).round(2)
        array([2.48, 6.02])
    """
    require(1 <= oversampling <= MAX_OVERSAMPLING, f"oversampling must be 1 to {MAX_OVERSAMPLING}, not {oversampling}")
    return paprs(as_array(x), oversampling, progress)
