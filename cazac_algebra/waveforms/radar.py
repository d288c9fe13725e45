"""`radar`: the search, within a budget, for the exact CAZAC sequence of a length with the highest lobe ratio."""

import itertools
import time
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from ..catalogue.catalogue import Catalogue, overlay_of
from ..core.arrays import Complex, Real, from_phases, phases_of
from ..core.errors import InputError, require
from ..core.inputs.arguments import check_arguments
from ..core.limits import MAX_RADAR_LENGTH
from ..core.measures import discrepancy, lobe_ratio, lobe_ratio_bound
from ..core.refine import refine_phases
from ..core.util.interrupt import Interrupt
from ..core.util.notebook import NotebookDisplay
from ..core.util.progress import Progress, silent
from ..search.threads import ordered_thread_map

_METHODS = {"steered": "steered", "fast": "steered", "anneal": "anneal", "annealing": "anneal"}
"""Maps each accepted name of a radar search method to its main name."""

DEFAULT_SECONDS = 10.0

SAME_RATIO_DB = 1e-6
"""The radar search replaces its best sequence only if the main-to-sidelobe ratio improves by more than this, in dB.

A smaller gain is solver error. The search also stops once it is this near the bound 20 log10 n.
"""

_CATALOGUE_CANDIDATES = 4
"""The number of catalogue classes that the radar search scans: those with the highest stored lobe ratios.

Each class stores the best ratio of its orbit, so the others cannot win.
"""


@dataclass(frozen=True, eq=False)
class RadarSequence(NotebookDisplay):
    """An exact CAZAC sequence and its lobe ratio. Any function that takes a sequence takes it.

    Attributes:
        n: The length.
        rho_db: Its lobe ratio ρ, in decibels.
        bound_db: 20 log10 n, which no ρ exceeds.
        discrepancy: Its D, which is rounding error.
        command: The command that finds it again, whatever the machine's speed.
        phases: Its phases in radians, the first one 0. `sequence` has the entries.
        interrupted: Whether Ctrl-C cut the search short.
    """

    n: int
    rho_db: float
    bound_db: float
    discrepancy: float
    command: str
    phases: Real = field(repr=False)
    interrupted: bool = field(default=False, repr=False)

    @property
    def sequence(self) -> Complex:
        """The complex entries, in a new array that the caller may modify."""
        return from_phases(self.phases)

    def _as_sequences_(self) -> object:
        return self.sequence


def refine_and_measure(x: Complex, command: str, interrupted: bool = False) -> RadarSequence:
    """Refine x to machine precision, and return it as a RadarSequence.

    `command` is the shell command that finds it again.
    """
    refined, _ = refine_phases(np.angle(x)[None])
    phases = phases_of(from_phases(refined[0]))
    exact, n = from_phases(phases), len(x)
    return RadarSequence(
        n, float(lobe_ratio(exact)), lobe_ratio_bound(n), float(discrepancy(exact)), command, phases, interrupted
    )


class _BestSoFar:
    """The best sequence that the radar search has found, its lobe ratio in decibels, and the round that found it."""

    def __init__(self) -> None:
        self.x: Complex | None = None
        self.rho_db = -np.inf
        self.rounds = 0

    def offer(self, x: Complex | None, rounds: int) -> None:
        """Keep x, found after `rounds` rounds of the radar search, if its main-to-sidelobe ratio beats the best so far.

        It must win by more than SAME_RATIO_DB. None, from a round that found nothing, is ignored.
        """
        if x is None:
            return
        rho_db = float(lobe_ratio(x))
        if rho_db > self.rho_db + SAME_RATIO_DB:
            self.x, self.rho_db, self.rounds = x, rho_db, rounds


def _best_without_search(n: int) -> Complex:
    """Return the sequence with the highest lobe ratio among classical constructions, families and catalogue classes."""
    from .optimisers import best_image_or_dual, classical_candidates

    overlay = overlay_of(Catalogue(), n)
    families = [entry.family for entry in overlay.entries_at(overlay.families()) if entry.family is not None]
    candidates = list(classical_candidates(n, families))
    ratios = [summary.lobe_ratio_db for summary in overlay.summaries_at(range(overlay.stored_count))]
    ranked = sorted(range(overlay.stored_count), key=lambda number: -ratios[number])
    if best_entries := overlay.entries_at(ranked[:_CATALOGUE_CANDIDATES]):
        candidates.append(best_image_or_dual(np.array([entry.sequence for entry in best_entries])))
    return max(candidates, key=lambda x: float(lobe_ratio(x)))


@check_arguments
def radar(
    n: int,
    *,
    seconds: float | None = None,
    rounds: int | None = None,
    seed: int = 0,
    method: str = "steered",
    threads: int | None = None,
    progress: Progress = silent,
) -> RadarSequence:
    """Search for an exact CAZAC sequence with a high lobe ratio ρ = 20 log10(|C(0)| / max |C(τ)|).

    C is the aperiodic autocorrelation. The search ends early at the bound ρ = 20 log10 n, or on Ctrl-C.
    Progress is counted in seconds or rounds, and the name of its task gives the best ρ so far.

    Args:
        n: The length.
        seconds: How long to search; 10 by default.
        rounds: Search for this many rounds instead, which gives the same result on any number of threads.
        seed: The seed of the random starts.
        method: "steered" starts from the classical sequences and the catalogue, and then steers random starts
            toward low sidelobes. "anneal" is the paper's simulated annealing alone.
        threads: All cores by default.
        progress: Called with the name of the task, the amount done and the total.

    Returns:
        The best sequence found, with its measures and a command that finds it again.

    Example:
        >>> round(radar(7, rounds=1).rho_db, 2)
        16.9

    References:
        For ρ and the method "anneal": K. Amis, E. Boutillon and E. Boutillon, "CAZAC sequence generation of any length
        with iterative projection onto unit circle: principle and first results", arXiv:2509.05097, Section III-B.
    """
    require(2 <= n <= MAX_RADAR_LENGTH, f"radar takes lengths 2 to {MAX_RADAR_LENGTH}, not {n}")
    require(method in _METHODS, f"the method is steered or anneal, not {method!r}")
    require(seconds is None or rounds is None, "give --seconds or --rounds, not both")
    budget = DEFAULT_SECONDS if seconds is None else seconds
    require(0 < budget < np.inf and (rounds or 0) >= 0 and seed >= 0, "the budget and the seed must be positive")
    from .optimisers import annealing_round, steered_round, warm_up_radar

    chosen, began, best = _METHODS[method], time.monotonic(), _BestSoFar()
    warm_up_radar(progress)
    if chosen == "steered":
        best.offer(_best_without_search(n), rounds=0)
    run_round = steered_round if chosen == "steered" else annealing_round
    numbers = itertools.count() if rounds is None else range(rounds)
    results = ordered_thread_map(lambda number: run_round(n, seed, number), numbers, threads)
    with Interrupt() as interrupt, closing(results):
        for done, x in enumerate(results, 1):
            best.offer(x, done)
            task, elapsed = f"Radar, length {n}: {best.rho_db:.2f} dB", time.monotonic() - began
            if rounds is None:
                progress(task, elapsed, budget)
                # With no sequence yet, the search may overrun: annealing can take many rounds to find the first.
                deadline = 3 * budget + DEFAULT_SECONDS if best.x is None else budget
                if elapsed >= deadline:
                    break
            else:
                progress(task, done, rounds)
            if interrupt.requested or best.rho_db > lobe_ratio_bound(n) - SAME_RATIO_DB:
                break
    if best.x is None:
        raise InputError("no exact sequence was found in that budget; allow more --seconds or --rounds")
    command = f"cazac radar {n} --rounds {best.rounds} --seed {seed} --method {chosen}"
    return refine_and_measure(best.x, command, interrupt.requested)
