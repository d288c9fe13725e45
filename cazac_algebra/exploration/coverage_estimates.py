"""How complete an `explore` search is: estimated from how often it found each class, and measured on new solutions."""

from ..catalogue.catalogue import Catalogue
from ..catalogue.storage.base import Holdout, Run
from ..core.util.progress import Progress
from ..search.generate import generate
from .checkpoint import Checkpoint
from .tasks import CELL_STARTS

_HOLDOUT_SEED = 1_000_000
"""Added to an `explore` run's seed to get the seed of an independent sample of CAZAC sequences.

The share of that sample which the catalogue recognises measures how complete it is.
"""


def run_record(checkpoint: Checkpoint, seed: int, command: str) -> Run:
    """Return the statistics of an `explore` run for the catalogue file's header, computed from its checkpoint.

    They include the number of classes found against the number of starts, and two estimates of what is still unseen. If
    f_k classes were each reached by exactly k random starts, the Good-Turing estimate of the unseen share of solutions
    is f₁/solutions, and Chao's estimate of the unseen classes is f₁(f₁ − 1)/(2f₂ + 2).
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
    """Measure how complete a catalogue is, on `count` new random CAZAC sequences of length n.

    They come from a different seed than the search's `seed`. Returns a record of the seed used, `count`, and how many
    of them lie in a catalogued class.
    """
    from ..classification.classify import classify  # only a holdout needs it

    seed += _HOLDOUT_SEED
    fresh = generate(n, count, seed=seed, progress=progress).sequences
    classes = classify(fresh, catalogue=catalogue, summary=True, progress=progress).classes
    return Holdout(seed=seed, solutions=count, labelled=sum(c.count for c in classes if c.label))
