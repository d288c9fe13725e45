"""The compiled steps of the radar search: steering starts, and scanning every shift and decimation."""

from ..core.arrays import Complex, Ints, Real
from ..search.kernels import lane_dft
from ..search.lanes import WIDTH, Lanes, compiled, fma, inlined, load, maximum, minimum, splat, sqrt, store

_SLOTS_PER_ENTRY = 14

_NO_ZERO = 1e-300
"""Added to a squared modulus, so that a zero entry is not divided by. Any other entry is unchanged."""

_NO_PEAK_YET = 1e300
"""Above any squared sidelobe, which is at most n²."""


@inlined
def _load_rows(work: Real, x: Complex, first: int) -> None:
    for lane in range(WIDTH):
        row = min(first + lane, len(x) - 1)
        for k in range(x.shape[1]):
            work[2 * k, lane], work[2 * k + 1, lane] = x[row, k].real, x[row, k].imag


@inlined
def _get(work: Real, array: int, k: int) -> tuple[Lanes, Lanes]:
    return load(work, array + 2 * k), load(work, array + 2 * k + 1)


@inlined
def _put(work: Real, array: int, k: int, re: Lanes, im: Lanes) -> None:
    store(work, array + 2 * k, re)
    store(work, array + 2 * k + 1, im)


@inlined
def _correction(work: Real, source: int, spare: int, n: int, weight: float, twiddles: Real) -> None:
    """Replace `source` by the conjugate of the change that flattens its spectrum, times the weight."""
    lane_dft(work, source, spare, n, twiddles)
    for k in range(n):
        re, im = _get(work, spare, k)
        gain = weight / sqrt(fma(re, re, fma(im, im, _NO_ZERO))) - weight
        _put(work, spare, k, re * gain, 0.0 - im * gain)
    lane_dft(work, spare, source, n, twiddles)


@compiled
def _steer(x: Complex, weights: Real, momentum: float, half_steps: Complex, twiddles: Real, work: Real) -> None:
    """Move each row toward a flat 2n-point spectrum, whose odd bins count with a weight that fades.

    The even bins are the CAZAC condition. The odd ones, the spectrum of x(k) half_steps(k), carry the aperiodic
    sidelobes.
    """
    count, n = x.shape
    previous, y, even, odd, spare = 2 * n, 4 * n, 6 * n, 8 * n, 10 * n
    for first in range(0, count, WIDTH):
        _load_rows(work, x, first)
        for k in range(2 * n):
            store(work, previous + k, load(work, k))
        for weight in weights:
            for k in range(n):
                (re, im), (old_re, old_im) = _get(work, 0, k), _get(work, previous, k)
                _put(work, previous, k, re, im)
                re, im = fma(re - old_re, momentum, re), fma(im - old_im, momentum, im)
                c, s = half_steps[k].real, half_steps[k].imag
                _put(work, y, k, re, im)
                _put(work, even, k, re, im)
                _put(work, odd, k, re * c - im * s, re * s + im * c)
            _correction(work, even, spare, n, 1.0, twiddles)
            _correction(work, odd, spare, n, weight, twiddles)
            for k in range(n):
                (re, im), (even_re, even_im), (odd_re, odd_im) = (
                    _get(work, y, k),
                    _get(work, even, k),
                    _get(work, odd, k),
                )
                c, s = half_steps[k].real, half_steps[k].imag
                re, im = re + even_re + (odd_re * c - odd_im * s), im - even_im - (odd_re * s + odd_im * c)
                inverse = 1.0 / sqrt(fma(re, re, fma(im, im, _NO_ZERO)))
                _put(work, 0, k, re * inverse, im * inverse)
        for lane in range(min(WIDTH, count - first)):
            for k in range(n):
                x[first + lane, k] = complex(work[2 * k, lane], work[2 * k + 1, lane])


@compiled
def _scan_peaks(x: Complex, decimations: Ints, work: Real, out: Real) -> None:
    """Write the least squared peak sidelobe among each CAZAC row's images, by a window that slides along each lag."""
    count, n = x.shape
    y, products, peaks = 2 * n, 6 * n, 10 * n
    for first in range(0, count, WIDTH):
        _load_rows(work, x, first)
        best = splat(_NO_PEAK_YET)
        for d in decimations:
            for k in range(2 * n):
                re, im = _get(work, 0, d * k % n)
                _put(work, y, k, re, im)
                store(work, peaks + k, 0.0)
            for lag in range(1, n // 2 + 1):
                for k in range(n):
                    (a, b), (c, s) = _get(work, y, k + n), _get(work, y, k + n - lag)
                    re, im = fma(a, c, b * s), b * c - a * s
                    _put(work, products, k, re, im)
                    _put(work, products, k + n, re, im)
                re, im = splat(0.0), splat(0.0)
                for k in range(lag):
                    a, b = _get(work, products, k)
                    re, im = re + a, im + b
                for k in range(n):
                    store(work, peaks + k, maximum(load(work, peaks + k), fma(re, re, im * im)))
                    (a, b), (c, s) = _get(work, products, k + lag), _get(work, products, k)
                    re, im = re + (a - c), im + (b - s)
            for k in range(n):
                best = minimum(best, load(work, peaks + k))
        store(work, peaks, best)
        for lane in range(min(WIDTH, count - first)):
            out[first + lane] = work[peaks, lane]
