"""The radar search: the exact CAZAC sequence of a length with the highest lobe ratio that can be found in time."""

import itertools
import time
from contextlib import closing
from dataclasses import dataclass, field
from typing import Literal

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

Method = Literal["steered", "anneal"]
_METHODS: dict[str, Method] = {"steered": "steered", "fast": "steered", "anneal": "anneal", "annealing": "anneal"}

DEFAULT_SECONDS = 10.0

SAME_RATIO_DB = 1e-6
"""Lobe ratios this close are equal but for the solver's tolerance, so the earlier sequence stands."""

_CATALOGUE_CANDIDATES = 4
"""How many of the catalogue's classes are scanned. Each stores its best ratio, so the rest cannot win."""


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
        """The complex entries, in an array of the caller's own."""
        return from_phases(self.phases)

    def _as_sequences_(self) -> object:
        return self.sequence


def refine_and_measure(x: Complex, command: str, interrupted: bool = False) -> RadarSequence:
    """Refine a sequence that a command found, and measure the refined one."""
    refined, _ = refine_phases(np.angle(x)[None])
    phases = phases_of(from_phases(refined[0]))
    exact, n = from_phases(phases), len(x)
    return RadarSequence(
        n, float(lobe_ratio(exact)), lobe_ratio_bound(n), float(discrepancy(exact)), command, phases, interrupted
    )


class _BestSoFar:
    """The best sequence so far, its lobe ratio, and the rounds that it took."""

    def __init__(self) -> None:
        self.x: Complex | None = None
        self.rho_db = -np.inf
        self.rounds = 0

    def offer(self, x: Complex | None, rounds: int) -> None:
        if x is None:
            return
        rho_db = float(lobe_ratio(x))
        if rho_db > self.rho_db + SAME_RATIO_DB:
            self.x, self.rho_db, self.rounds = x, rho_db, rounds


def _best_without_search(n: int) -> Complex:
    """Return the best image of a classical sequence, of a member of a family, or of a class in the catalogue."""
    from .optimisers import best_image_or_dual, classical_candidates

    holding = overlay_of(Catalogue(), n)
    families = [entry.family for entry in holding.entries_at(holding.families()) if entry.family is not None]
    candidates = list(classical_candidates(n, families))
    ratios = [brief.lobe_ratio_db for brief in holding.briefs_at(range(holding.stored))]
    leaders = holding.entries_at(
        sorted(range(holding.stored), key=lambda number: -ratios[number])[:_CATALOGUE_CANDIDATES]
    )
    leader = best_image_or_dual(np.array([entry.sequence for entry in leaders]))
    if leader is not None:
        candidates.append(leader)
    return max(candidates, key=lambda x: float(lobe_ratio(x)))


def _out_of_time(elapsed: float, budget: float, has_sequence: bool) -> bool:
    """A search that has nothing to return yet may overrun, since annealing can take many rounds to find anything."""
    if has_sequence:
        return elapsed >= budget
    return elapsed >= 3 * budget + DEFAULT_SECONDS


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

    Args:
        n: The length.
        seconds: How long to search; 10 by default.
        rounds: Search for this many rounds instead, which gives the same result on any number of threads.
        seed: The seed of the random starts.
        method: "steered" starts from the classical sequences and the catalogue, and then steers random starts
            toward low sidelobes. "anneal" is the paper's simulated annealing alone.
        threads: All cores by default.
        progress: Told the best ratio so far, the seconds or rounds spent, and their total.

    Returns:
        The best sequence found, with its measures and a command that finds it again.

    Example:
        >>> round(radar(7, rounds=1).rho_db, 2)
        16.9
    """
    require(2 <= n <= MAX_RADAR_LENGTH, f"radar takes lengths 2 to {MAX_RADAR_LENGTH}, not {n}")
    require(method in _METHODS, f"the method is steered or anneal, not {method!r}")
    require(seconds is None or rounds is None, "give --seconds or --rounds, not both")
    budget = DEFAULT_SECONDS if seconds is None else seconds
    require(0 < budget < np.inf and (rounds or 0) >= 0 and seed >= 0, "the budget and the seed must be positive")
    from .optimisers import annealing_round, steered_round, warm_up_radar

    chosen, began, record = _METHODS[method], time.monotonic(), _BestSoFar()
    warm_up_radar(progress)
    if chosen == "steered":
        record.offer(_best_without_search(n), rounds=0)
    one_round = steered_round if chosen == "steered" else annealing_round
    numbers = itertools.count() if rounds is None else range(rounds)
    results = ordered_thread_map(lambda number: one_round(n, seed, number), numbers, threads)
    with Interrupt() as interrupt, closing(results):
        for done, x in enumerate(results, 1):
            record.offer(x, done)
            task, elapsed = f"Radar, length {n}: {record.rho_db:.2f} dB", time.monotonic() - began
            if rounds is None:
                progress(task, elapsed, budget)
                if _out_of_time(elapsed, budget, has_sequence=record.x is not None):
                    break
            else:
                progress(task, done, rounds)
            if interrupt.requested or record.rho_db > lobe_ratio_bound(n) - SAME_RATIO_DB:
                break
    if record.x is None:
        raise InputError("no exact sequence was found in that budget; allow more --seconds or --rounds")
    command = f"cazac radar {n} --rounds {record.rounds} --seed {seed} --method {chosen}"
    return refine_and_measure(record.x, command, interrupt.requested)
