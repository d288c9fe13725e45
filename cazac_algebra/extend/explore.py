"""Extending a catalogue: search, match what is found, certify each class not yet known, and store it."""

import time
from math import ceil, inf
from pathlib import Path

from ..catalogue.catalogue import Catalogue, Length, overlay_of
from ..catalogue.entry import Entry
from ..catalogue.merge import store_entries
from ..catalogue.storage.base import Holdout
from ..certification.entries import with_exact
from ..core.errors import require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.limits import MAX_CATALOGUE_LENGTH
from ..core.util.interrupt import Interrupt
from ..core.util.progress import Progress, silent
from ..search.cluster import ClusterLost, open_workers
from ..search.generate import generate
from ..search.short_lengths import warm_up
from ..search.threads import thread_count
from .exploration import SAVE_SECONDS, Exploration, Settings
from .harvest import CELL_STARTS
from .renaming import rename_entries

DEFAULT_STARTS = 65_536
HOLDOUT_SEED = 1_000_000
"""Added to the run's seed for the fresh solutions that measure coverage."""

_MOST_THREADS = 4
"""Threads take turns at the Python of a task, so more would gain nothing. Dask's workers use more cores."""


def _seek_fields(settings: Settings, progress: Progress) -> None:
    """Seek the number field of each isolated class that has had no search. Ctrl-C keeps those that are finished."""
    holding = overlay_of(Catalogue(settings.directory, shipped=False), settings.n)
    unsaved: list[Entry] = []
    next_save = time.monotonic() + SAVE_SECONDS
    try:
        for done, entry in enumerate(holding.entries()):
            progress(f"Seeking the number field of {entry.label}", done, len(holding))
            if not (entry.dimension or entry.exact or entry.degree_above):
                unsaved.append(with_exact(entry))
            if unsaved and time.monotonic() > next_save:
                store_entries(settings.directory, settings.n, unsaved, release=settings.release)
                unsaved, next_save = [], time.monotonic() + SAVE_SECONDS
    finally:
        if unsaved:
            store_entries(settings.directory, settings.n, unsaved, release=settings.release)


def _coverage(settings: Settings, progress: Progress) -> Holdout:
    from ..classify.run import classify  # it loads networkx, which a search has no use for

    seed = settings.seed + HOLDOUT_SEED
    fresh = generate(settings.n, settings.holdout, seed=seed, progress=progress).sequences
    classes = classify(fresh, catalogue=settings.catalogue(), summary=True, progress=progress).classes
    return Holdout(seed=seed, solutions=settings.holdout, labelled=sum(c.count for c in classes if c.label))


def run_exploration(
    settings: Settings,
    starts: int | None,
    seconds: float | None,
    scheduler: str | None,
    threads: int | None,
    progress: Progress,
) -> None:
    """Do what `explore` does, without then reading the length."""
    n, directory = settings.n, settings.directory
    require(2 <= n <= MAX_CATALOGUE_LENGTH, f"explore takes lengths 2 to {MAX_CATALOGUE_LENGTH}, not {n}")
    require(starts is None or seconds is None, "give --starts or --seconds, not both")
    require((starts is None or starts > 0) and (seconds is None or 0 < seconds < inf), "the budget must be positive")
    require(settings.seed >= 0 and settings.holdout >= 0, "the seed and the holdout must not be negative")
    count = thread_count(threads) if threads is not None else min(thread_count(None), _MOST_THREADS)
    exploration = Exploration(settings)
    goal = inf if seconds else ceil((starts or DEFAULT_STARTS) / CELL_STARTS)
    warm_up(progress)
    with Interrupt() as interrupt:
        try:
            with open_workers(scheduler, interrupt, progress, count) as pool:
                exploration.search(goal, seconds or inf, pool, interrupt, progress)
        except ClusterLost as error:
            exploration.save()
            raise ClusterLost(f"{error}. What was found is saved in {directory}; the same command resumes") from None
        exploration.save()
    if interrupt.requested:
        raise KeyboardInterrupt
    if settings.release:
        rename_entries(directory, n)
    if settings.exact:
        _seek_fields(settings, progress)
    if settings.holdout:
        exploration.save(_coverage(settings, progress))


@check_arguments
def explore(
    n: int,
    directory: FilePath,
    *,
    starts: int | None = None,
    seconds: float | None = None,
    seed: int = 0,
    from_scratch: bool = False,
    scheduler: str | None = None,
    exact: bool = False,
    holdout: int = 0,
    release: bool = False,
    threads: int | None = None,
    progress: Progress = silent,
) -> Length:
    """Search a length, and file every certified class that is not yet known.

    The classes still unseen are estimated as f₁(f₁ − 1)/(2f₂ + 2), where f_k classes were hit k times.

    Args:
        n: The length, from 2 to 40.
        directory: The user's catalogue to extend. It is created if need be.
        starts: The seed's total of random starts, rounded up to a multiple of 128, so a repeated call resumes.
            65,536 by default.
        seconds: Search for this long instead.
        seed: The seed of the starts. Concurrent runs need different ones.
        from_scratch: Search as if nothing shipped. A class that does ship still gets its shipped label.
        scheduler: The address of a Dask scheduler whose workers do the work.
        exact: Also seek each class's number field.
        holdout: Afterwards, measure the coverage on this many fresh solutions.
        release: Give permanent letters, and bring names and structures up to date.
            This is for maintaining the shipped catalogue.
        threads: How many work in this process; by default one for each core, up to four. The result is the same.
        progress: Told what is being done, how much is done, and the total.

    Returns:
        All that the catalogue now holds for the length.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     explore(7, folder, starts=512, from_scratch=True)
        Length(n=7, completeness='observed', isolated_sequences=532)
    """
    settings = Settings(n, Path(directory), seed, from_scratch, exact, holdout, release)
    run_exploration(settings, starts, seconds, scheduler, threads, progress)
    return settings.catalogue().length(n)
