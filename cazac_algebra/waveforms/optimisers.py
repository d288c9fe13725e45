"""The methods of the radar search: steered random starts, the paper's simulated annealing, and classical sequences.

To *steer* a start is to push it toward low aperiodic sidelobes before it is solved. The search runs in rounds, and a
round's result depends only on the seed and the round's number. The compiled kernels lay out their work arrays as in
search/short_lengths.py.
"""

from collections.abc import Iterator
from math import tau

import numpy as np

from ..core.arrays import Complex, Ints, Real, from_phases, roots_of_unity, to_unit_circle
from ..core.measures import dft, lobe_ratio
from ..core.tolerances import IPUC_TARGET
from ..core.util.progress import Progress
from ..families.constructions.popovic import popovic_templates
from ..families.constructions.zadoff_chu import zadoff_chu
from ..families.recognise import searched_formulas
from ..families.registry import build
from ..families.templates.template import Template
from ..search.ipuc import iteration_limit
from ..search.numba_simd import (
    WIDTH,
    Lanes,
    allocate_slots,
    compiled,
    fma,
    inlined,
    load,
    maximum,
    minimum,
    report_compilation,
    splat,
    sqrt,
    store,
)
from ..search.short_lengths import kernel_tables, lane_dft, run_kernel, solve_from, warm_up
from ..search.sidelobes import best_member, peak_sidelobes
from ..symmetry.group import decimations_up_to_sign, units

_SLOTS_PER_ENTRY = 14
"""The scratch array of the compiled `_steer` and `_scan_peaks` has this many SIMD vectors per sequence entry."""

_NO_ZERO = 1e-300
"""Added to a squared modulus to avoid dividing by zero. It is too small to change any other value."""

_NO_PEAK_YET = 1e300
"""Stands for infinity at the start of the scan for a row's lowest squared peak sidelobe, which is at most n²."""


_STEERING = ((60, 0.3, 0.9), (100, 0.5, 0.93), (30, 0.2, 0.8))
"""Settings of the iteration that pushes random starts toward low aperiodic sidelobes before they are solved.

Each is (iterations, initial weight of the sidelobe term, momentum).

Different settings favour different solutions, so successive rounds cycle through them.
"""

_STARTS, _SHORT_LENGTH, _LONG_STARTS = 1024, 64, 64
"""A round of the default radar search solves _STARTS random starts up to length _SHORT_LENGTH, else _LONG_STARTS.

A solver step costs n³ operations, and a round should stay short.
"""

_CHAINS = 16
"""The number of simulated-annealing chains that run side by side: one for each SIMD lane."""

_TEMPERATURES = np.geomspace(1.0, 0.05, 48)
"""The temperature at each step of the radar search's simulated annealing, in decibels of main-to-sidelobe ratio.

A loss of 1 dB is often accepted at first, and almost never at last.
"""

_RESTORING_ITERATIONS = 1024
"""An annealing proposal is rejected if IPUC has not made it CAZAC within this many iterations.

That stops one chain from holding up the others.
"""

_UNREACHED_DB = -1e9
"""The lobe ratio given to an annealing proposal on which IPUC failed.

It is below any real ratio, yet finite, so that subtracting a chain's initial −∞ does not give NaN.
"""

_NEAR_RECORD_DB = 0.2
"""In annealing, an accepted proposal is refined to an exact sequence if it is at most this many dB below the best.

The measure is the main-to-sidelobe ratio, which refinement changes slightly, so such a proposal may then win.
"""


@inlined
def _load_rows(work: Real, x: Complex, first: int) -> None:
    """Copy WIDTH rows of x, from row `first`, into the SIMD lanes of the work array.

    The last row fills any spare lanes.
    """
    for lane in range(WIDTH):
        row = min(first + lane, len(x) - 1)
        for k in range(x.shape[1]):
            work[2 * k, lane], work[2 * k + 1, lane] = x[row, k].real, x[row, k].imag


@inlined
def _get(work: Real, array: int, k: int) -> tuple[Lanes, Lanes]:
    """Read entry k of the complex array at row `array` of the work array, as (real, imaginary) SIMD vectors."""
    return load(work, array + 2 * k), load(work, array + 2 * k + 1)


@inlined
def _put(work: Real, array: int, k: int, re: Lanes, im: Lanes) -> None:
    """Write (real, imaginary) SIMD vectors to entry k of the complex array at row `array` of the work array."""
    store(work, array + 2 * k, re)
    store(work, array + 2 * k + 1, im)


@inlined
def _correction(work: Real, source: int, spare: int, n: int, weight: float, twiddles: Real) -> None:
    """In every SIMD lane, compute the change that flattens the spectrum of the array at row `source` of `work`.

    Overwrite that array with `weight` times the conjugate of the change. The array at row `spare` is scratch space.
    """
    lane_dft(work, source, spare, n, twiddles)
    for k in range(n):
        re, im = _get(work, spare, k)
        gain = weight / sqrt(fma(re, re, fma(im, im, _NO_ZERO))) - weight
        _put(work, spare, k, re * gain, 0.0 - im * gain)
    lane_dft(work, spare, source, n, twiddles)


@compiled
def _steer(x: Complex, weights: Real, momentum: float, half_steps: Complex, twiddles: Real, work: Real) -> None:
    """Push each row of x, in place, toward a flat zero-padded 2n-point spectrum, by projections with momentum.

    Flat even bins are the CAZAC condition. The odd bins, which are the DFT of x(k) half_steps(k), determine the
    aperiodic sidelobes. There is one iteration for each of `weights`, which scales the correction of the odd bins and
    falls to 0.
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
    """Write to `out` each CAZAC row's lowest squared peak sidelobe, over all its shifts and the given decimations.

    For each lag τ, the aperiodic sidelobes of all the shifts are sums over a sliding window of τ of the products
    x(k) conj x(k − τ).
    """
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


def _squared_peaks(x: Complex) -> Real:
    """Return each CAZAC row's lowest squared peak aperiodic sidelobe, over all its shifts and decimations."""
    n, out = x.shape[1], np.empty(len(x))
    _scan_peaks(np.ascontiguousarray(x), decimations_up_to_sign(n), allocate_slots(_SLOTS_PER_ENTRY * n), out)
    return out


def best_image_or_dual(x: Complex) -> Complex:
    """Of all shifts and decimations of CAZAC rows and their DFTs, return the one of lowest peak aperiodic sidelobe.

    There must be at least one row.
    """
    both = np.vstack([x, dft(x)])
    best = both[_squared_peaks(both).argmin()]
    images, _ = peak_sidelobes(best[None])
    return np.asarray(images[0])


def _steered(x: Complex, setting: tuple[int, float, float]) -> Complex:
    """Push the starts x toward low sidelobes, in place, with one of the settings in _STEERING, and return them."""
    n, (iterations, weight, momentum) = x.shape[1], setting
    half_steps = roots_of_unity(-np.arange(n), 2 * n)
    weights = np.linspace(weight, 0, iterations)
    _steer(x, weights, momentum, half_steps, kernel_tables(n)[0], allocate_slots(_SLOTS_PER_ENTRY * n))
    return x


def warm_up_radar(progress: Progress) -> None:
    """Load the radar search's Numba functions from the disk cache, or compile them, before the search begins."""
    warm_up(progress)
    with report_compilation(progress):
        _squared_peaks(_steered(np.ones((1, 2), dtype=np.complex128), _STEERING[0]))


def steered_round(n: int, seed: int, number: int) -> Complex | None:
    """Run round `number` of the default radar search. Return its best CAZAC sequence, or None if no start converged.

    Random starts are steered, that is pushed toward low aperiodic sidelobes, and then solved. Every shift and
    decimation of each solution and of its DFT is then scanned for the lowest peak sidelobe.
    """
    rng = np.random.default_rng([seed, n, number])
    count = _STARTS if n <= _SHORT_LENGTH else _LONG_STARTS
    starts = from_phases(tau * rng.random((count, n)))
    solutions = solve_from(_steered(starts, _STEERING[number % len(_STEERING)]))
    return best_image_or_dual(solutions) if len(solutions) else None


def annealing_round(n: int, seed: int, number: int) -> Complex | None:
    """Run round `number` of the paper's simulated annealing on the lobe ratio. Return its best CAZAC sequence, or None.

    A proposal adds random noise to the phases, and IPUC then makes the sequence CAZAC again.
    """
    rng = np.random.default_rng([seed, n, number])
    state, current_db = from_phases(tau * rng.random((_CHAINS, n))), np.full(_CHAINS, -np.inf)
    best, best_db = None, -np.inf
    limit = min(iteration_limit(n), _RESTORING_ITERATIONS)
    for temperature in _TEMPERATURES:
        disturbed = state * from_phases(rng.normal(size=state.shape) * rng.uniform(0.2, 1.0, (_CHAINS, 1)))
        spectra = to_unit_circle(np.fft.ifft(disturbed))
        x, reached, _ = run_kernel(n, _CHAINS, np.uint64(0), spectra, IPUC_TARGET, limit)
        proposed = np.full(_CHAINS, _UNREACHED_DB)
        proposed[reached] = lobe_ratio(x[reached])
        accepted = reached & (proposed - current_db > temperature * np.log(rng.random(_CHAINS)))
        state[accepted], current_db[accepted] = x[accepted], proposed[accepted]
        # Refining an IPUC output changes its lobe ratio, so only refined sequences can become the best.
        for exact in solve_from(to_unit_circle(x[accepted & (proposed > best_db - _NEAR_RECORD_DB)])):
            if lobe_ratio(exact) > best_db:
                best, best_db = exact, float(lobe_ratio(exact))
    return best


def classical_candidates(n: int, families: list[Template]) -> Iterator[Complex]:
    """Yield the radar search's starting candidates, each in its shift and decimation with the highest lobe ratio.

    The first is the best of the classical constructions of length n and their DFTs. Then comes the best member found of
    each of `families`, or of Popović's families if that list is empty.
    """
    sequences = [zadoff_chu(n, root) for root in units(n).tolist()]
    sequences += [build(formula, n) for formula in searched_formulas(n)]
    yield best_image_or_dual(np.array(sequences))
    rng = np.random.default_rng(n)
    for family in families or list(popovic_templates(n)):
        yield best_member(family, rng)[0]
