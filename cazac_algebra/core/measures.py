"""The basic measures of a sequence: DFT, autocorrelations, discrepancy, lobe ratio and ambiguity function."""

import numpy as np

from .arrays import Complex, Real, spectrum
from .equations import discrepancy_parts
from .errors import require
from .inputs.arguments import check_arguments
from .inputs.coerce import Sequences, as_array


def dft(x: Sequences) -> Complex:
    """Return the unitary DFT, X(k) = Σ x(j) exp(−2πijk/n) / √n. A CAZAC sequence's DFT, its dual, is also CAZAC.

    Args:
        x: A sequence, or several of one length.

    Returns:
        X, with a row for each sequence if there are several.

    Example:
        >>> dft([1, 1, 1, -1]).real
        array([1., 0., 1., 0.])
    """
    return spectrum(as_array(x, min_length=1))


def autocorrelation(x: Sequences) -> Complex:
    """Return the circular autocorrelation R(k) = Σ x(j) conj x(j − k), with indices modulo n.

    Args:
        x: A sequence, or several of one length.

    Returns:
        R(0), …, R(n − 1), with a row for each sequence if there are several.

    Example:
        >>> abs(autocorrelation([1, 1, 1, -1])).round(12)
        array([4., 0., 0., 0.])
    """
    transform = np.fft.fft(as_array(x, min_length=1))
    return np.fft.ifft(transform.real**2 + transform.imag**2)


def aperiodic_autocorrelation(x: Sequences) -> Complex:
    """Return the aperiodic autocorrelation C(τ) = Σ x(k) conj x(k + τ), over k = 0, …, n − 1 − τ.

    Args:
        x: A sequence, or several of one length.

    Returns:
        C(0), …, C(n − 1), with a row for each sequence if there are several.

    Example:
        >>> abs(aperiodic_autocorrelation([1, 1, 1, -1])).round(12)
        array([4., 1., 0., 1.])
    """
    return aperiodic_lobes(as_array(x, min_length=1))


def aperiodic_lobes(x: Complex) -> Complex:
    """Return the aperiodic autocorrelation C(0), …, C(n − 1) of each row, by a zero-padded FFT.

    Unlike the public `aperiodic_autocorrelation`, this does not validate its input.
    """
    n = x.shape[-1]
    return np.fft.fft(np.abs(np.fft.fft(x, 2 * n)) ** 2, norm="forward")[..., :n]


def discrepancy(x: Sequences) -> Real:
    """Return the paper's D = max | |x(k)| − 1 | + max |R(k)| over k ≠ 0, which is 0 exactly for a CAZAC sequence.

    R is the circular autocorrelation. Unlike `check`, this does not divide out a common modulus. The sums are in
    double precision, so D is accurate to about 1e-16 n; `certify` works to any precision.

    Args:
        x: A sequence, or several of one length.

    Returns:
        D, or an array with the D of each sequence.

    Example:
        >>> discrepancy([[1, 1, 1, -1], [1, 1, 1, 1]])
        array([0., 4.])

    References:
        K. Amis, E. Boutillon and E. Boutillon, "CAZAC sequence generation of any length with iterative projection
        onto unit circle: principle and first results", arXiv:2509.05097, Section III-A.
    """
    amplitude, correlation = discrepancy_parts(as_array(x))
    return amplitude + correlation


def lobe_ratio(x: Sequences) -> Real:
    """Return ρ = 20 log10(|C(0)| / max |C(τ)|) over τ ≠ 0: the aperiodic main lobe over the highest sidelobe.

    Args:
        x: A sequence, or several of one length.

    Returns:
        ρ in decibels, or an array with the ρ of each sequence.

    Example:
        >>> round(float(lobe_ratio([1, 1, 1, -1])), 2)
        12.04

    References:
        K. Amis, E. Boutillon and E. Boutillon, "CAZAC sequence generation of any length with iterative projection
        onto unit circle: principle and first results", arXiv:2509.05097, Section III-B.
    """
    lobes = np.abs(aperiodic_lobes(as_array(x)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(20 * np.log10(lobes[..., 0] / lobes[..., 1:].max(-1)))


@check_arguments
def lobe_ratio_bound(n: int) -> float:
    """Return 20 log10 n, the highest lobe ratio ρ at unit modulus, since the last sidelobe always has modulus 1.

    Args:
        n: The length.

    Returns:
        The bound in decibels.

    Example:
        >>> lobe_ratio_bound(10)
        20.0
    """
    require(n >= 1, f"the length must be positive, not {n}")
    return float(20 * np.log10(n))


def ambiguity(x: Complex) -> Real:
    """Return the periodic ambiguity function |Σ x(k + r) conj x(k) exp(−2πimk/n)| / n of one sequence.

    The result is indexed [delay r, Doppler bin m].
    """
    n = len(x)
    k = np.arange(n)
    return np.abs(np.fft.fft(x[(k[:, None] + k) % n] * x.conj(), norm="forward"))
