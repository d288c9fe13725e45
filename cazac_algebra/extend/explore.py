"""Extending a catalogue: search, match what is found, certify each class not yet known, and store it."""

import time
from dataclasses import dataclass
from itertools import islice
from math import ceil, inf
from pathlib import Path

import numpy as np

from ..catalogue.entry import Entry
from ..catalogue.filing import file_entries
from ..catalogue.records import Holdout
from ..catalogue.store import Catalogue, Length, keys_of, locked
from ..certify.entries import certify_drafts, with_exact
from ..classify.matcher import Matcher, decomposer_of
from ..classify.rows import Failure, exact_rows
from ..core.arguments import FilePath, checked
from ..core.errors import require
from ..core.interrupt import Interrupt
from ..core.limits import MAX_CATALOGUE_LENGTH
from ..core.progress import Progress, silent
from ..search.cluster import ClusterLost
from ..search.generate import generate
from ..search.short import warm_up
from ..search.workers import Workers, workers
from .enumeration import interleaved_families
from .harvest import CELL, Harvest, harvest, joined
from .renaming import rename_entries
from .tally import Tally, saved_tally

DEFAULT_STARTS = 65_536
HOLDOUT_SEED = 1_000_000
"""Added to the run's seed for the fresh solutions that measure coverage."""

_TASK_CELLS, _WAVE_SECONDS = 32, 1
"""A task doubles up to this many cells while a wave of tasks takes less than this, so Ctrl-C is soon heeded."""

_SAVE_SECONDS = 10
_FAMILIES_AT_A_TIME = 8

_SAMPLED_WALKS = 2
"""Symmetric starts often land on continua with no template, and each point costs many walks. Once this many
points of a wave have, only its random starts, which the estimates count, may cost more."""


@dataclass(frozen=True)
class _Settings:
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
        return self.directory / "checkpoints" / f"{self.n:03}-{self.seed}{suffix}.json"

    def command(self, starts: int) -> str:
        options = {
            "--from-scratch": self.from_scratch,
            "--exact": self.exact,
            f"--holdout {self.holdout}": self.holdout,
            "--release": self.release,
        }
        given = [option for option, value in options.items() if value]
        return " ".join([f"cazac explore {self.n} --starts {starts} --seed {self.seed}", *given])


class _Exploration:
    def __init__(self, settings: _Settings) -> None:
        self.settings = settings
        with locked(settings.directory):
            settings.checkpoint().parent.mkdir(exist_ok=True)
        catalogue = settings.catalogue()
        self.shorter = Catalogue(settings.directory)  # even a search from scratch takes its columns from what ships
        self.matcher = Matcher(settings.n, catalogue, decomposer_of(self.shorter))
        self.unsaved: list[Entry] = []
        self._saved = time.monotonic()
        self.known = len(self.matcher.index)
        self.tally = saved_tally(settings.checkpoint())
        if not self.tally.met.keys() <= keys_of(catalogue, settings.n).keys():  # its classes were deleted
            self.tally = Tally()

    def _classes_of(self, found: Harvest) -> list[int]:
        rows, index = exact_rows(found.x), self.matcher.index
        refined, walks = self.matcher.look_up(rows), 0
        if refined is not None:
            for i, row in enumerate(refined.rows.tolist()):
                is_dispensable = refined.singular[i] and not found.hits[row] and walks >= _SAMPLED_WALKS
                if rows.classes[row] != Failure.PENDING or is_dispensable:
                    continue
                self.matcher.discover(rows, refined, i)
                number = int(rows.classes[row])
                if number >= 0 and number in index.sampled(index[number].dimension):
                    walks += 1
        return list(rows.classes.tolist())

    def _admit(self, numbers: list[int], pool: Workers) -> None:
        admitted, unproved = certify_drafts(self.matcher, numbers, pool.map)
        self.unsaved += admitted
        self.known += len(admitted)
        self.tally.unproved += unproved

    def _save_if_due(self) -> None:
        if time.monotonic() - self._saved > _SAVE_SECONDS and not self.settings.release:  # letters go in one batch
            self.save()
            self._saved = time.monotonic()

    def file_families(self, deadline: float, pool: Workers, interrupt: Interrupt, progress: Progress) -> None:
        """Admit the interleaved families, which random starts seldom land on."""
        n, done, before = self.settings.n, 0, self.known
        members = interleaved_families(n, self.shorter)
        while some := list(islice(members, _FAMILIES_AT_A_TIME * pool.width())):
            if interrupt.requested:
                return
            if time.monotonic() > deadline and self.known > before:  # however short, each run gets further
                progress("Time ran out before every interleaved family was filed; run it again to go on", 0, -1)
                return
            self._admit(self.matcher.classes_of(np.array(some)), pool)
            done += len(some)
            progress(f"Filing the interleaved families of length {n}", done, 0)
            self._save_if_due()
        self.tally.has_families = True

    def _run_wave(self, cells: range, size: int, pool: Workers) -> None:
        """Run some cells, `size` to a task, and certify and count the classes that they reach."""
        n, seed = self.settings.n, self.settings.seed
        found = joined(
            pool.map(harvest, [(n, seed, cells[first : first + size]) for first in range(0, len(cells), size)])
        )
        numbers = self._classes_of(found)
        self._admit(numbers, pool)
        for number, cell, hits in zip(numbers, found.cells.tolist(), found.hits.tolist(), strict=True):
            if number >= 0 and (label := self.matcher.index[number].label):
                self.tally.count(label, cell, hits)
        self.tally.cells = cells.stop

    def search(self, goal: float, seconds: float, pool: Workers, interrupt: Interrupt, progress: Progress) -> None:
        """Run waves until the tally has `goal` cells or the time is up; one of the two is infinite."""
        began, size = time.monotonic(), 1
        if not self.tally.has_families:
            self.file_families(began + seconds, pool, interrupt, progress)
        while self.tally.cells < goal and not interrupt.requested:
            start, wave_began = self.tally.cells, time.monotonic()
            self._run_wave(range(start, int(min(goal, start + size * pool.width()))), size, pool)
            now = time.monotonic()
            if now - wave_began < _WAVE_SECONDS:
                size = min(2 * size, _TASK_CELLS)
            done, total = (self.tally.cells, goal) if seconds == inf else (now - began, seconds)
            progress(f"Exploring length {self.settings.n}: {self.known:,} classes", done, total)
            if now - began >= seconds:
                break
            self._save_if_due()

    def save(self, holdout: Holdout | None = None) -> None:
        """File the entries and then the checkpoint, so that a kill in between only repeats some starts."""
        settings = self.settings
        run = self.tally.as_run(settings.seed, settings.command(self.tally.cells * CELL))
        if holdout:
            run["holdout"] = holdout
        labels = file_entries(settings.directory, settings.n, self.unsaved, [run], settings.release)
        self.unsaved = []
        if any(old != new for old, new in labels.items()):
            self.tally.relabel(labels)
            self.matcher.index.relabel(labels)
        self.tally.save(settings.checkpoint())


def _seek_fields(settings: _Settings, progress: Progress) -> None:
    entries = Catalogue(settings.directory, shipped=False).length(settings.n).classes
    for done, entry in enumerate(entries):
        progress(f"Seeking the number field of {entry.label}", done, len(entries))
        if not entry.degree_above:
            file_entries(settings.directory, settings.n, [with_exact(entry)], release=settings.release)


def _coverage(settings: _Settings, progress: Progress) -> Holdout:
    from ..classify.run import classify  # it loads networkx, which a search has no use for

    seed = settings.seed + HOLDOUT_SEED
    fresh = generate(settings.n, settings.holdout, seed=seed, progress=progress).sequences
    classes = classify(fresh, catalogue=settings.catalogue(), summary=True, progress=progress).classes
    return Holdout(seed=seed, solutions=settings.holdout, labelled=sum(c.count for c in classes if c.label))


@checked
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
        progress: Told what is being done, how much is done, and the total.

    Returns:
        All that the catalogue now holds for the length.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     explore(7, folder, starts=512, from_scratch=True)
        Length(n=7, completeness='observed', isolated_sequences=532)
    """
    require(2 <= n <= MAX_CATALOGUE_LENGTH, f"explore takes lengths 2 to {MAX_CATALOGUE_LENGTH}, not {n}")
    require(starts is None or seconds is None, "give --starts or --seconds, not both")
    require((starts is None or starts > 0) and (seconds is None or 0 < seconds < inf), "the budget must be positive")
    require(seed >= 0 and holdout >= 0, "the seed and the holdout must not be negative")
    settings = _Settings(n, Path(directory), seed, from_scratch, exact, holdout, release)
    exploration = _Exploration(settings)
    goal = inf if seconds else ceil((starts or DEFAULT_STARTS) / CELL)
    warm_up(progress)
    with Interrupt() as interrupt:
        try:
            with workers(scheduler, interrupt, progress) as pool:
                exploration.search(goal, seconds or inf, pool, interrupt, progress)
        except ClusterLost as error:
            exploration.save()
            raise ClusterLost(f"{error}. What was found is saved in {directory}; the same command resumes") from None
        exploration.save()
    if interrupt.requested:
        raise KeyboardInterrupt
    if release:
        rename_entries(settings.directory, n)
    if exact:
        _seek_fields(settings, progress)
    if holdout:
        exploration.save(_coverage(settings, progress))
    return settings.catalogue().length(n)
