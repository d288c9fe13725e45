"""Rounds of search for a CAZAC sequence with a high lobe ratio. A round depends only on its seed and number."""

from collections.abc import Iterator
from math import tau

import numpy as np

from ..core.arrays import Complex, Real, from_phases, roots_of_unity, to_unit_circle
from ..core.measures import dft, lobe_ratio
from ..core.progress import Progress
from ..core.tolerances import IPUC_TARGET
from ..families.constructions.popovic import popovic_templates
from ..families.constructions.zadoff_chu import zadoff_chu
from ..families.recognise import searched_formulas
from ..families.registry import build
from ..families.template import Template
from ..search.ipuc import iteration_limit
from ..search.lanes import allocate_slots, report_compilation
from ..search.lobes import best_member, peak_sidelobes
from ..search.short import kernel_tables, run_kernel, solve_from, warm_up
from ..symmetry.group import decimations_up_to_sign, units
from .kernels import _SLOTS_PER_ENTRY, _scan_peaks, _steer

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
