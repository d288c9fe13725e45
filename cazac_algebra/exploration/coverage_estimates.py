"""How much of a length an exploration has covered: estimated from its hits, and measured on fresh solutions."""

from ..catalogue.catalogue import Catalogue
from ..catalogue.storage.base import Holdout, Run
from ..core.util.progress import Progress
from ..search.generate import generate
from .checkpoint import Checkpoint
from .tasks import CELL_STARTS

_HOLDOUT_SEED = 1_000_000
"""Added to the run's seed for the fresh solutions that measure coverage."""


def run_record(checkpoint: Checkpoint, seed: int, command: str) -> Run:
    """Return the catalogue's record of a run, with its discovery curve and two estimates of what it has not seen.

    If f_k classes were hit k times, the Good-Turing estimate of the unseen share of solutions is f₁/solutions, and
    Chao's estimate of the unseen classes is f₁(f₁ − 1)/(2f₂ + 2).
    """
    total, hits = checkpoint.cells, checkpoint.hits
    cell_counts = [2**j for j in range(total.bit_length()) if 2**j < total] + [total]
    once, twice, solutions = int((hits == 1).sum()), int((hits == 2).sum()), int(hits.sum())
    return Run(
        seed=seed,
        command=command,
        starts=total * CELL_STARTS,
        solutions=solutions,
        discovery=[[cells * CELL_STARTS, int((checkpoint.firsts < cells).sum())] for cells in cell_counts],
        unseen_share=round(once / solutions, 8) if solutions else 1.0,
        unseen_classes=round(once * (once - 1) / (2 * twice + 2), 1),
        unproved=checkpoint.unproved,
    )


def measure_holdout(n: int, seed: int, count: int, catalogue: Catalogue, progress: Progress) -> Holdout:
    """Classify `count` fresh solutions that the run with this seed has not used, and return how many have a label."""
    from ..classification.classify import classify  # only a holdout needs it

    seed += _HOLDOUT_SEED
    fresh = generate(n, count, seed=seed, progress=progress).sequences
    classes = classify(fresh, catalogue=catalogue, summary=True, progress=progress).classes
    return Holdout(seed=seed, solutions=count, labelled=sum(c.count for c in classes if c.label))
