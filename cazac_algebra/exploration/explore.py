"""`explore`: searching a length from random starts, and certifying and storing each class that is not yet known.

The starts go to the workers in rounds, called waves, of one task for each worker. Between rounds, progress is saved,
the length's interleaved families and products are built from shorter classes and certified, and the searches of
`targeted.py` seek the classes that random starts miss.
"""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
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
from ..classification.matcher import Matcher, decomposer_of
from ..core.arrays import Complex, from_phases
from ..core.errors import require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.limits import MAX_CATALOGUE_LENGTH
from ..core.tolerances import TIE
from ..core.util.blocks import block_slices
from ..core.util.interrupt import Interrupt
from ..core.util.progress import Progress, silent
from ..search.dask_workers import ClusterLost, PendingResults, Workers, open_workers
from ..search.short_lengths import warm_up
from ..search.threads import thread_count
from .checkpoint import Checkpoint, load_checkpoint
from .coverage_estimates import measure_holdout, run_record
from .driver import Driver
from .interleaved_families import interleaved_families
from .products import coprime_products
from .targeted import Report, TargetedSearches, default_self_dual_starts
from .tasks import CELL_STARTS, concatenate_solutions, search_cells


def _agree(new: object, old: object) -> bool:
    """Say whether two JSON values are equal but for the last digits of their floats, in which processors differ."""
    if isinstance(new, dict) and isinstance(old, dict):
        return new.keys() == old.keys() and all(_agree(new[key], old[key]) for key in new)
    if isinstance(new, list) and isinstance(old, list):
        return len(new) == len(old) and all(map(_agree, new, old))
    return abs(new - old) < TIE if isinstance(new, float) and isinstance(old, float) else new == old


def rename_entries(directory: Path, n: int) -> None:
    """Recompute the `names` (such as Zadoff-Chu) and the `structure` of each entry of length n in a catalogue
    directory.

    The entries that change are written back. No label or proof changes.
    """
    with locked(directory):
        backend, decomposer = writable_backend(directory, n, release=True), decomposer_of(Catalogue(directory))
        changed = []
        for indices in backend.chunks():
            possible = may_be_named(from_phases(backend.phases_at(indices))).tolist()
            for entry, is_possible in zip(backend.entries_at(indices), possible, strict=True):
                is_generic = entry.proof == "contraction" and not is_possible
                renamed = replace(entry, names=(), structure=None) if is_generic else with_names(entry, decomposer)
                if renamed.names != entry.names or not _agree(renamed.structure, entry.structure):
                    changed.append(renamed)
        if changed:
            backend.save(Update((), changed, backend.runs))


_TASK_CELLS, _WAVE_SECONDS = 64, 0.5
"""The limits on the size of one worker's search task, which is counted in cells (batches of CELL_STARTS random starts).

The size starts at 1, and doubles up to _TASK_CELLS after each wave (a round of one task for each worker) that took less
than _WAVE_SECONDS. So tasks stay short, and Ctrl-C takes effect soon.
"""

_WAVES_AHEAD = 2
"""The number of rounds of search tasks, each with one task for every worker, that are kept queued.

The workers then stay busy while the main thread labels and stores the previous round's solutions.
"""

SAVE_SECONDS, _CHECKPOINT_SHARE = 10, 0.05
"""`explore` saves its new classes and its checkpoint every SAVE_SECONDS.

The interval is lengthened if writing the checkpoint would take more than the fraction _CHECKPOINT_SHARE of the time.
"""

_MAX_UNSAVED = 50_000
"""`explore` saves before its timer is due once more than this many new entries are waiting, to bound their memory.

A run with `release` is the exception: it saves only at the end.
"""

_FAMILIES_AT_A_TIME, _FAMILY_SHARE = 4, 0.2
"""How `explore` fits the certification of interleaved families in between its rounds of random starts.

It takes _FAMILIES_AT_A_TIME for each worker, and only while the time spent on families is at most the fraction
_FAMILY_SHARE of the time so far. Any that remain follow the search. One family takes hundreds of times as long as a
simple root.
"""

_TARGETED_SECONDS = 1.0
"""How long each targeted search may go on after a periodic save, or after the time given by `seconds` is up.

That is more than it needs to keep up with the random starts. The limit matters when it has a backlog, as in a large
folder that another seed filled.
"""

_CHECKED_LABELS = 4096
"""The largest number of a checkpoint's labels that are looked up in the catalogue when a search resumes.

If any of that sample is missing, the checkpoint is discarded and the search starts again.
"""


@dataclass(frozen=True)
class Settings:
    """The arguments of `explore` that decide its outcome, such as the length, the seed and the catalogue directory.

    They also give the checkpoint's path and the command line that repeats the run. The budget of starts or time is not
    among them.
    """

    n: int
    directory: Path
    seed: int
    from_scratch: bool
    exact: bool
    holdout: int
    release: bool
    self_dual_starts: int = 0

    def catalogue(self) -> Catalogue:
        return Catalogue(self.directory, shipped=not self.from_scratch)

    def checkpoint_path(self) -> Path:
        suffix = "-scratch" if self.from_scratch else ""
        return self.directory / "checkpoints" / f"{self.n:03}-{self.seed}{suffix}.npz"

    def command(self, starts: int, self_dual_starts: int) -> str:
        options = {
            f"--self-dual-starts {self_dual_starts}": self_dual_starts > default_self_dual_starts(starts),
            "--from-scratch": self.from_scratch,
            "--exact": self.exact,
            f"--holdout {self.holdout}": self.holdout,
            "--release": self.release,
        }
        given = [option for option, value in options.items() if value]
        return " ".join([f"cazac explore {self.n} --starts {starts} --seed {self.seed}", *given])


def _are_classes_stored(checkpoint: Checkpoint, overlay: Overlay) -> bool:
    """Say whether a sample of a checkpoint's labels are all in the catalogue. If not, the checkpoint is stale."""
    sample = checkpoint.labels[:: 1 + len(checkpoint.labels) // _CHECKED_LABELS].astype(str).tolist()
    return None not in overlay.indices_of(sample)


def _shipped_labels(index: ClassIndex) -> dict[str, str]:
    """Return a map from the user's hash label to the shipped label, for each class that is in both catalogues.

    That happens when a later release ships a class that the user had found. A resumed checkpoint is relabelled by it.
    """
    overlay, repeats = index.overlay, sorted(index.overlay.repeats)
    own = [number for number, label in zip(repeats, overlay.labels_at(repeats), strict=True) if is_user_label(label)]
    entries = overlay.entries_at(own)
    return {entry.label: label for entry, label in zip(entries, index.labels_of(entries), strict=True) if label}


def _run_rounds(rounds: Iterator[Report], deadline: float, interrupt: Interrupt, progress: Progress) -> bool:
    """Run the rounds of a targeted search until the monotonic time `deadline`, and say whether it came to its end.

    Unless there is an interrupt it gets one round, so that every run gets further, however short.
    """
    if interrupt.requested:
        return False
    for task, done, total in rounds:
        progress(task, done, total)
        if done < total and (interrupt.requested or time.monotonic() > deadline):
            return False
    return True


class Exploration:
    """One run of `explore`, which resumes from the checkpoint of its length and seed."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        with locked(settings.directory):
            settings.checkpoint_path().parent.mkdir(exist_ok=True)
        shorter = Catalogue(settings.directory)  # even a search from scratch takes its columns from what ships
        matcher = Matcher(settings.catalogue(), decomposer_of(shorter))
        classes = matcher.classes(settings.n)
        self.driver, self._stored = Driver(matcher, settings.n), len(classes.overlay)
        self.checkpoint = load_checkpoint(settings.checkpoint_path())
        if not _are_classes_stored(self.checkpoint, classes.overlay):
            self.checkpoint = Checkpoint()
        if len(self.checkpoint.labels):
            self.checkpoint.relabel(_shipped_labels(classes))
        self.driver.unproved = self.checkpoint.unproved
        self._targeted = TargetedSearches(settings.n, settings.directory, settings.seed, self.driver, self.checkpoint)
        self._families: Iterator[Complex] = chain(
            interleaved_families(settings.n, shorter), coprime_products(settings.n, shorter)
        )
        self._family_seconds, self._has_new_family = 0.0, False
        self._next_save = time.monotonic() + SAVE_SECONDS

    def _save_if_due(self) -> bool:
        """Save if it is time to, and say whether it was."""
        is_due = time.monotonic() > self._next_save or len(self.driver.unsaved) > _MAX_UNSAVED
        if is_due and not self.settings.release:  # permanent letters are given all at once
            self.save()
            return True
        return False

    def _self_dual_rounds(self, pool: Workers) -> Iterator[Report]:
        """Yield the rounds of the self-dual starts that are due, given the random starts so far."""
        due = max(self.settings.self_dual_starts, default_self_dual_starts(self.checkpoint.cells * CELL_STARTS))
        for report in self._targeted.self_dual_rounds(due, pool):
            self._save_if_due()
            yield report

    def _neighbour_rounds(self, pool: Workers) -> Iterator[Report]:
        """Yield the rounds of stepping from the classes that are stored now."""
        for report in self._targeted.neighbour_rounds(pool):
            self._save_if_due()
            yield report

    def _file_some_families(self, pool: Workers) -> None:
        """Build and certify the next few interleaved families or products, which random starts seldom land on.

        New ones are buffered for the next save. If none is left, the checkpoint records that the enumeration is done.
        """
        began, before = time.monotonic(), self.driver.new_count
        if some := list(islice(self._families, _FAMILIES_AT_A_TIME * pool.capacity())):
            self.driver.add_families(np.array(some), pool)
        else:
            self.checkpoint.has_families = True
        self._family_seconds += time.monotonic() - began
        self._has_new_family |= self.driver.new_count > before

    def _waves(self, goal: float, pool: Workers) -> Iterator[tuple[range, PendingResults]]:
        """Submit the search to the workers one round (wave) at a time, with one task for each worker in a round.

        A task runs some cells, which are numbered batches of starting points, and tasks grow while rounds are quick.
        The cells go from the checkpoint's count up to `goal`. Yields each round's range of cells and its pending
        results.
        """
        first, size = self.checkpoint.cells, 1
        while first < goal:
            cells, began = range(first, int(min(goal, first + size * pool.capacity()))), time.monotonic()
            tasks = [(self.settings.n, self.settings.seed, cells[block]) for block in block_slices(len(cells), size)]
            yield cells, pool.start(search_cells, tasks)
            first = cells.stop
            if time.monotonic() - began < _WAVE_SECONDS:
                size = min(2 * size, _TASK_CELLS)

    def search(self, goal: float, seconds: float, pool: Workers, interrupt: Interrupt, progress: Progress) -> None:
        """Run the solver from random starts, label and count the solutions, and save at intervals.

        It stops after `goal` cells (batches of CELL_STARTS starts) in all, after `seconds`, or on an interrupt. One of
        the two limits is infinite. The interleaved families are certified in between, and any left over afterwards,
        until time runs out. The targeted searches catch up after each save.
        """
        began, waves, n = time.monotonic(), self._waves(goal, pool), self.settings.n
        running = deque(islice(waves, _WAVES_AHEAD))
        while running and not interrupt.requested:
            cells, results = running.popleft()
            found = concatenate_solutions(results())
            finish = self.driver.submit(found, pool)
            running.extend(islice(waves, 1))
            labels = finish()
            is_labelled = labels != b""
            self.checkpoint.count(labels[is_labelled], found.cells[is_labelled], found.hits[is_labelled])
            self.checkpoint.cells, elapsed = cells.stop, time.monotonic() - began
            done, total = (self.checkpoint.cells, goal) if seconds == inf else (elapsed, seconds)
            progress(f"Exploring length {n}: {self._stored + self.driver.new_count:,} classes", done, total)
            if elapsed >= seconds:
                break
            if not self.checkpoint.has_families and self._family_seconds <= _FAMILY_SHARE * elapsed:
                self._file_some_families(pool)
            if self._save_if_due():
                for rounds in self._neighbour_rounds(pool), self._self_dual_rounds(pool):
                    deadline = min(time.monotonic() + _TARGETED_SECONDS, began + seconds)
                    _run_rounds(rounds, deadline, interrupt, silent)
        while not self.checkpoint.has_families and not interrupt.requested:
            if time.monotonic() - began > seconds and self._has_new_family:  # however short, each run gets further
                progress(
                    "Time ran out before every interleaved family and product was filed; run it again to go on", 0, -1
                )
                return
            self._file_some_families(pool)
            progress(f"Filing the families and products of length {n}", self._stored + self.driver.new_count, 0)
            self._save_if_due()

    def finish(self, allowance: float, pool: Workers, interrupt: Interrupt, progress: Progress) -> None:
        """Complete the targeted searches, giving each at most `allowance` seconds, and save everything.

        Only stored classes are stepped from, so saving and stepping alternate until a pass finds nothing.
        """
        is_complete = _run_rounds(self._self_dual_rounds(pool), time.monotonic() + allowance, interrupt, progress)
        self.save()
        driver, deadline = self.driver, time.monotonic() + allowance
        while True:
            before = driver.new_count
            is_complete &= _run_rounds(self._neighbour_rounds(pool), deadline, interrupt, progress)
            if driver.unsaved or driver.unproved != self.checkpoint.unproved:
                self.save()
            if driver.new_count == before:
                break
            if time.monotonic() > deadline:
                is_complete = False
                break
        self.checkpoint.save(self.settings.checkpoint_path())
        if not is_complete and not interrupt.requested:
            progress("Time ran out in the search for the classes that random starts miss; run it again to go on", 0, -1)

    def save(self, holdout: Holdout | None = None) -> None:
        """Write the new entries and the run's statistics to the catalogue, and then write the checkpoint.

        In that order, a kill in between only repeats some starts. `holdout`, a measurement of the catalogue's coverage
        on fresh solutions, is added to the statistics.
        """
        settings, checkpoint, driver = self.settings, self.checkpoint, self.driver
        checkpoint.merge_recent(driver.stored_labels)
        checkpoint.unproved = driver.unproved
        command = settings.command(checkpoint.cells * CELL_STARTS, checkpoint.self_dual_starts)
        run = run_record(checkpoint, settings.seed, command)
        if holdout:
            run["holdout"] = holdout
        labels = store_entries(settings.directory, settings.n, driver.unsaved.values(), [run], settings.release)
        if changed := driver.mark_saved(labels):
            checkpoint.relabel(changed)
        began = time.monotonic()
        checkpoint.save(settings.checkpoint_path())
        now = time.monotonic()
        self._next_save = now + max(SAVE_SECONDS, (now - began) / _CHECKPOINT_SHARE)


DEFAULT_STARTS = 65_536

_MAX_THREADS = 4
"""`explore` uses at most this number of threads unless the user asks for more.

More gain nothing, because of Python's global interpreter lock. A Dask cluster can use more cores.
"""


def _seek_fields(settings: Settings, progress: Progress) -> None:
    """Search for the number field of each isolated class of the explored length in the user's directory.

    A class that has been searched before is skipped. The field, or the degree reached, is stored in its entry, and the
    results so far are saved even on Ctrl-C.
    """
    overlay = overlay_of(Catalogue(settings.directory, shipped=False), settings.n)
    unsaved: list[Entry] = []
    next_save = time.monotonic() + SAVE_SECONDS
    try:
        for done, entry in enumerate(overlay.entries()):
            progress(f"Seeking the number field of {entry.label}", done, len(overlay))
            if not (entry.dimension or entry.exact or entry.degree_above):
                unsaved.append(with_exact(entry))
            if unsaved and time.monotonic() > next_save:
                store_entries(settings.directory, settings.n, unsaved, release=settings.release)
                unsaved, next_save = [], time.monotonic() + SAVE_SECONDS
    finally:
        if unsaved:
            store_entries(settings.directory, settings.n, unsaved, release=settings.release)


def run_exploration(
    settings: Settings,
    starts: int | None,
    seconds: float | None,
    scheduler: str | None,
    threads: int | None,
    progress: Progress,
) -> None:
    """Do all the work of `explore`: check the arguments, search the length, and store the new classes.

    Unlike `explore` it returns nothing, since loading a large length's entries would be slow.
    """
    n, directory = settings.n, settings.directory
    require(2 <= n <= MAX_CATALOGUE_LENGTH, f"explore takes lengths 2 to {MAX_CATALOGUE_LENGTH}, not {n}")
    require(starts is None or seconds is None, "give --starts or --seconds, not both")
    require(settings.self_dual_starts >= 0, "the number of self-dual starts must not be negative")
    require(
        starts != 0 or settings.self_dual_starts > 0,
        "the budget must be positive: with no random starts, give --self-dual-starts",
    )
    require((starts is None or starts >= 0) and (seconds is None or 0 < seconds < inf), "the budget must be positive")
    require(settings.seed >= 0 and settings.holdout >= 0, "the seed and the holdout must not be negative")
    count = thread_count(threads) if threads is not None else min(thread_count(None), _MAX_THREADS)
    exploration = Exploration(settings)
    goal = inf if seconds else ceil((DEFAULT_STARTS if starts is None else starts) / CELL_STARTS)
    warm_up(progress)
    is_saved = False
    with Interrupt() as interrupt:
        try:
            with open_workers(scheduler, interrupt, progress, count) as pool:
                exploration.search(goal, seconds or inf, pool, interrupt, progress)
                exploration.finish(_TARGETED_SECONDS if seconds else inf, pool, interrupt, progress)
                is_saved = True
        except ClusterLost as error:
            exploration.save()
            raise ClusterLost(f"{error}. What was found is saved in {directory}; the same command resumes") from None
        if not is_saved:  # Ctrl-C while a cluster has no worker ends the block early
            exploration.save()
    if interrupt.requested:
        raise KeyboardInterrupt
    if settings.release:
        rename_entries(directory, n)
    if settings.exact:
        _seek_fields(settings, progress)
    if settings.holdout:
        exploration.save(measure_holdout(n, settings.seed, settings.holdout, settings.catalogue(), progress))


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
    self_dual_starts: int = 0,
) -> Length:
    """Search a length, and file every certified class that is not yet known.

    It solves from random, symmetric and self-dual starts, and steps from each ill-conditioned class in the folder to
    its neighbours. The classes still unseen are estimated as f₁(f₁ − 1)/(2f₂ + 2), where random starts hit f_k classes
    k times. That estimate is low, since some classes are almost never hit.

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
        progress: Called with the name of the task, the amount done and the total.
        self_dual_starts: Raise the seed's total of self-dual starts to this, rounded up to a multiple of 256.
            `starts` may then be 0. Otherwise there are about 16√`starts`, and at most one for 16 random starts.

    Returns:
        All that the catalogue now holds for the length.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     explore(7, folder, starts=512, from_scratch=True)
        Length(n=7, completeness='observed', isolated_sequences=532)
    """
    settings = Settings(n, Path(directory), seed, from_scratch, exact, holdout, release, self_dual_starts)
    run_exploration(settings, starts, seconds, scheduler, threads, progress)
    return settings.catalogue().length(n)
