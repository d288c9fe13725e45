"""One run of `explore`: waves of starts, the interleaved families between them, and saving as it goes."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from math import inf
from pathlib import Path

import numpy as np

from ..catalogue.catalogue import Catalogue
from ..catalogue.index import ClassIndex
from ..catalogue.labels import is_user_label
from ..catalogue.merge import store_entries
from ..catalogue.overlay import Overlay
from ..catalogue.storage.base import Holdout
from ..catalogue.storage.directory import locked
from ..classify.matcher import Matcher, decomposer_of
from ..core.arrays import Complex
from ..core.util.interrupt import Interrupt
from ..core.util.progress import Progress
from ..search.cluster import PendingResults, Workers
from .enumeration import interleaved_families
from .harvest import CELL_STARTS, concatenate_solutions, search_cells
from .intake import Driver
from .tally import Checkpoint, load_checkpoint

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
