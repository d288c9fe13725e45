"""Bringing the names and structures of stored entries up to date. No label, and nothing that is proved, changes."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from math import ceil, inf
from pathlib import Path

import numpy as np

from ..catalogue.catalogue import Catalogue, Length, overlay_of
from ..catalogue.entry import Entry
from ..catalogue.index import ClassIndex
from ..catalogue.labels import is_user_label
from ..catalogue.merge import store_entries, writable_backend
from ..catalogue.overlay import Overlay
from ..catalogue.storage.base import Holdout, Update
from ..catalogue.storage.directory import locked
from ..certification.entries import may_be_named, with_exact, with_names
from ..classification.matching.matcher import Matcher, decomposer_of
from ..core.arrays import Complex, from_phases
from ..core.errors import require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.limits import MAX_CATALOGUE_LENGTH
from ..core.util.interrupt import Interrupt
from ..core.util.progress import Progress, silent
from ..search.cluster import ClusterLost, PendingResults, Workers, open_workers
from ..search.generate import generate
from ..search.short_lengths import warm_up
from ..search.threads import thread_count
from .checkpoint import Checkpoint, load_checkpoint
from .driver import Driver
from .interleaved_families import interleaved_families
from .tasks import CELL_STARTS, concatenate_solutions, search_cells


def rename_entries(directory: Path, n: int) -> None:
    """Name each entry of a length by the constructions of this release, and record its structure."""
    with locked(directory):
        shelf, decomposer = writable_backend(directory, n, release=True), decomposer_of(Catalogue(directory))
        changed = []
        for places in shelf.chunks():
            possible = may_be_named(from_phases(shelf.phases_at(places))).tolist()
            for entry, is_possible in zip(shelf.entries_at(places), possible, strict=True):
                is_plain = entry.proof == "contraction" and not is_possible
                renamed = replace(entry, names=(), structure=None) if is_plain else with_names(entry, decomposer)
                if renamed != entry:
                    changed.append(renamed)
        if changed:
            shelf.save(Update((), changed, shelf.runs))


# One run of `explore`: waves of starts, the interleaved families between them, and saving as it goes.


_TASK_CELLS, _WAVE_SECONDS = 64, 0.5
"""A task doubles up to this many cells while a wave of tasks takes less than this, so Ctrl-C is soon heeded."""

_WAVES_AHEAD = 2
"""So many waves are with the workers while this process deals with another."""

SAVE_SECONDS, _CHECKPOINT_SHARE = 10, 0.05
"""Saves are this far apart, or further if rewriting the checkpoint would take more than this share of the time."""

_MOST_UNSAVED = 50_000
"""A save comes sooner once so many entries wait, which bounds their memory."""

_FAMILIES_AT_A_TIME, _FAMILY_SHARE = 4, 0.2
"""A family takes hundreds of times as long as a simple root. While starts are left, they get this share of the time."""

_CHECKED_LABELS = 4096
"""So many of a checkpoint's labels are looked up, to see that its classes have not been deleted."""


@dataclass(frozen=True)
class Settings:
    """What decides the outcome of a run, the number of starts aside."""

    n: int
    directory: Path
    seed: int
    from_scratch: bool
    exact: bool
    holdout: int
    release: bool

    def catalogue(self) -> Catalogue:
        return Catalogue(self.directory, shipped=not self.from_scratch)

    def checkpoint(self) -> Path:
        suffix = "-scratch" if self.from_scratch else ""
        return self.directory / "checkpoints" / f"{self.n:03}-{self.seed}{suffix}.npz"

    def command(self, starts: int) -> str:
        options = {
            "--from-scratch": self.from_scratch,
            "--exact": self.exact,
            f"--holdout {self.holdout}": self.holdout,
            "--release": self.release,
        }
        given = [option for option, value in options.items() if value]
        return " ".join([f"cazac explore {self.n} --starts {starts} --seed {self.seed}", *given])


def _is_held(tally: Checkpoint, holding: Overlay) -> bool:
    sample = tally.labels[:: 1 + len(tally.labels) // _CHECKED_LABELS].astype(str).tolist()
    return None not in holding.numbers_of(sample)


def _shipped_since(index: ClassIndex) -> dict[str, str]:
    """Return the label by which the matcher now knows each of a user's classes that has come to ship."""
    holding, repeats = index.holding, sorted(index.holding.repeats)
    own = [number for number, label in zip(repeats, holding.labels_at(repeats), strict=True) if is_user_label(label)]
    entries = holding.entries_at(own)
    return {entry.label: label for entry, label in zip(entries, index.labels_of(entries), strict=True) if label}


class Exploration:
    """A run, which goes on from its seed's checkpoint."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        with locked(settings.directory):
            settings.checkpoint().parent.mkdir(exist_ok=True)
        shorter = Catalogue(settings.directory)  # even a search from scratch takes its columns from what ships
        matcher = Matcher(settings.n, settings.catalogue(), decomposer_of(shorter))
        self.intake, self._stored = Driver(matcher), len(matcher.index.holding)
        self.tally = load_checkpoint(settings.checkpoint())
        if not _is_held(self.tally, matcher.index.holding):
            self.tally = Checkpoint()
        if len(self.tally.labels):
            self.tally.relabel(_shipped_since(matcher.index))
        self.intake.unproved = self.tally.unproved
        self._families: Iterator[Complex] = interleaved_families(settings.n, shorter)
        self._family_seconds, self._has_new_family = 0.0, False
        self._next_save = time.monotonic() + SAVE_SECONDS

    def _save_if_due(self) -> None:
        is_due = time.monotonic() > self._next_save or len(self.intake.unsaved) > _MOST_UNSAVED
        if is_due and not self.settings.release:  # letters go in one batch
            self.save()

    def _file_some_families(self, pool: Workers) -> None:
        """Admit the next interleaved families, which random starts seldom land on."""
        began, before = time.monotonic(), self.intake.admitted
        if some := list(islice(self._families, _FAMILIES_AT_A_TIME * pool.width())):
            self.intake.take_families(np.array(some), pool)
        else:
            self.tally.has_families = True
        self._family_seconds += time.monotonic() - began
        self._has_new_family |= self.intake.admitted > before

    def _waves(self, goal: float, pool: Workers) -> Iterator[tuple[range, PendingResults]]:
        """Start each wave of cells, and yield it. Tasks grow for as long as they are soon asked for again."""
        first, size = self.tally.cells, 1
        while first < goal:
            cells, began = range(first, int(min(goal, first + size * pool.width()))), time.monotonic()
            tasks = [(self.settings.n, self.settings.seed, cells[at : at + size]) for at in range(0, len(cells), size)]
            yield cells, pool.start(search_cells, tasks)
            first = cells.stop
            if time.monotonic() - began < _WAVE_SECONDS:
                size = min(2 * size, _TASK_CELLS)

    def search(self, goal: float, seconds: float, pool: Workers, interrupt: Interrupt, progress: Progress) -> None:
        """Run waves until the tally has `goal` cells or the time is up; one of the two is infinite."""
        began, waves, n = time.monotonic(), self._waves(goal, pool), self.settings.n
        running = deque(islice(waves, _WAVES_AHEAD))
        while running and not interrupt.requested:
            cells, results = running.popleft()
            found = concatenate_solutions(results())
            finish = self.intake.begin(found, pool)
            running.extend(islice(waves, 1))
            labels = finish()
            is_labelled = labels != b""
            self.tally.count(labels[is_labelled], found.cells[is_labelled], found.hits[is_labelled])
            self.tally.cells, elapsed = cells.stop, time.monotonic() - began
            done, total = (self.tally.cells, goal) if seconds == inf else (elapsed, seconds)
            progress(f"Exploring length {n}: {self._stored + self.intake.admitted:,} classes", done, total)
            if elapsed >= seconds:
                break
            if not self.tally.has_families and self._family_seconds <= _FAMILY_SHARE * elapsed:
                self._file_some_families(pool)
            self._save_if_due()
        while not self.tally.has_families and not interrupt.requested:
            if time.monotonic() - began > seconds and self._has_new_family:  # however short, each run gets further
                progress("Time ran out before every interleaved family was filed; run it again to go on", 0, -1)
                return
            self._file_some_families(pool)
            progress(f"Filing the interleaved families of length {n}", self._stored + self.intake.admitted, 0)
            self._save_if_due()

    def save(self, holdout: Holdout | None = None) -> None:
        """File the entries and then the checkpoint, so that a kill in between only repeats some starts."""
        settings, tally, intake = self.settings, self.tally, self.intake
        tally.settle(intake.filed)
        tally.unproved = intake.unproved
        run = tally.as_run(settings.seed, settings.command(tally.cells * CELL_STARTS))
        if holdout:
            run["holdout"] = holdout
        labels = store_entries(settings.directory, settings.n, intake.unsaved.values(), [run], settings.release)
        if changed := intake.saved(labels):
            tally.relabel(changed)
        began = time.monotonic()
        tally.save(settings.checkpoint())
        now = time.monotonic()
        self._next_save = now + max(SAVE_SECONDS, (now - began) / _CHECKPOINT_SHARE)


# Extending a catalogue: search, match what is found, certify each class not yet known, and store it.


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
    from ..classification.classify import classify  # it loads networkx, which a search has no use for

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
