"""The compiled steps of the radar search: steering starts, and scanning every shift and decimation."""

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


# Rounds of search for a CAZAC sequence with a high lobe ratio. A round depends only on its seed and number.


_STEERING = ((60, 0.3, 0.9), (100, 0.5, 0.93), (30, 0.2, 0.8))
"""Iterations, first weight and momentum. Different settings favour different solutions, so rounds take turns."""

_STARTS, _SHORT_LENGTH, _LONG_STARTS = 1024, 64, 64
"""The starts of a round up to that length, and beyond it: a long solve costs n³, and a round should stay short."""

_CHAINS = 16
"""Annealing chains: one for each vector lane."""

_TEMPERATURES = np.geomspace(1.0, 0.05, 48)
"""In decibels: a loss of 1 dB is often accepted at first, and next to none at last."""

_RESTORING_ITERATIONS = 1024
"""A move that IPUC has not restored by then is dropped, so that one chain does not hold up the others."""

_UNREACHED_DB = -1e9
"""The ratio of a dropped move: below any other, yet finite, so that −∞ can be subtracted from it."""

_NEAR_RECORD_DB = 0.2
"""An IPUC output this close to the record is made exact, since that may raise its ratio past it."""


def _squared_peaks(x: Complex) -> Real:
    n, out = x.shape[1], np.empty(len(x))
    _scan_peaks(np.ascontiguousarray(x), decimations_up_to_sign(n), allocate_slots(_SLOTS_PER_ENTRY * n), out)
    return out


def best_image_or_dual(x: Complex) -> Complex | None:
    """Return the image with the highest lobe ratio among CAZAC rows and their duals."""
    if not len(x):
        return None
    both = np.vstack([x, dft(x)])
    best = both[_squared_peaks(both).argmin()]
    images, _ = peak_sidelobes(best[None])
    return np.asarray(images[0])


def _steered(x: Complex, setting: tuple[int, float, float]) -> Complex:
    n, (iterations, weight, momentum) = x.shape[1], setting
    half_steps = roots_of_unity(-np.arange(n), 2 * n)
    _steer(
        x,
        np.linspace(weight, 0, iterations),
        momentum,
        half_steps,
        kernel_tables(n)[0],
        allocate_slots(_SLOTS_PER_ENTRY * n),
    )
    return x


def warm_up_radar(progress: Progress) -> None:
    """Load or compile the kernels before a clock starts."""
    warm_up(progress)
    with report_compilation(progress):
        _squared_peaks(_steered(np.ones((1, 2), dtype=np.complex128), _STEERING[0]))


def steered_round(n: int, seed: int, number: int) -> Complex | None:
    """Steer random starts toward low sidelobes, solve them, and scan each solution and its dual."""
    rng = np.random.default_rng([seed, n, number])
    count = _STARTS if n <= _SHORT_LENGTH else _LONG_STARTS
    starts = from_phases(tau * rng.random((count, n)))
    return best_image_or_dual(solve_from(_steered(starts, _STEERING[number % len(_STEERING)])))


def annealing_round(n: int, seed: int, number: int) -> Complex | None:
    """The paper's method: simulated annealing on ρ, where a move disturbs the phases and IPUC restores them."""
    rng = np.random.default_rng([seed, n, number])
    state, level = from_phases(tau * rng.random((_CHAINS, n))), np.full(_CHAINS, -np.inf)
    best, record = None, -np.inf
    limit = min(iteration_limit(n), _RESTORING_ITERATIONS)
    for temperature in _TEMPERATURES:
        disturbed = state * from_phases(rng.normal(size=state.shape) * rng.uniform(0.2, 1.0, (_CHAINS, 1)))
        spectra = to_unit_circle(np.fft.ifft(disturbed))
        x, reached, _ = run_kernel(n, _CHAINS, np.uint64(0), spectra, IPUC_TARGET, limit)
        proposed = np.full(_CHAINS, _UNREACHED_DB)
        proposed[reached] = lobe_ratio(x[reached])
        taken = reached & (proposed - level > temperature * np.log(rng.random(_CHAINS)))
        state[taken], level[taken] = x[taken], proposed[taken]
        # An IPUC output's ratio is not its exact neighbour's, so only exact sequences set records.
        for exact in solve_from(to_unit_circle(x[taken & (proposed > record - _NEAR_RECORD_DB)])):
            if lobe_ratio(exact) > record:
                best, record = exact, float(lobe_ratio(exact))
    return best


def classical_candidates(n: int, families: list[Template]) -> Iterator[Complex]:
    """Yield the best image of every classical sequence, then of the best members found of the families."""
    sequences = [zadoff_chu(n, root) for root in units(n).tolist()]
    sequences += [build(formula, n) for formula in searched_formulas(n)]
    image = best_image_or_dual(np.array(sequences))
    if image is not None:
        yield image
    rng = np.random.default_rng(n)
    for family in families or list(popovic_templates(n)):
        yield best_member(family, rng)[0]
