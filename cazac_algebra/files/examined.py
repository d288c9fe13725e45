"""Reading as much of a table as is needed to try every reading that is worth it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from math import log

from ..core.errors import require
from ..core.limits import MAX_CELLS, MAX_LENGTH
from .candidates import arrangements, candidate_readings, stated_unit
from .grid import Grid, Table
from .layouts import LARGEST_MATRIX, ROW_SHAPES, WRAPPED_SHAPES, Reading, require_finite, require_fit
from .options import ReadOptions
from .trials import RowSample, Trial, _is_binary_code, _is_fourier_matrix, _run_trial

FALSE_ALARM_PROBABILITY = 1e-3
"""The k-th reading after the plain one needs odds below this over k². Those bounds add up to under twice this."""


MAJORITY = 0.5
"""A reading under which more than this share is CAZAC is not given up for a few bad rows."""

_MAX_COLUMNS_OF_ONE_SEQUENCE = 3
"""One sequence down a file takes at most an index, I and Q."""


class ScoredTable:
    """A table with its trials, the plain one first, and the grids that had to be read for them.

    `place` counts the ways that the file's format offers to take it, from 1. A later way needs more evidence.
    """

    def __init__(self, table: Table, options: ReadOptions, source: str, place: int) -> None:
        self.table, self.options, self.source, self.place = table, options, source, place
        self.trials: list[Trial] = []
        self._chunks = self._finite()
        opening = list(islice(self._chunks, 2))
        require(opening, f"{source}: it holds no numbers")
        self.held = list(chain.from_iterable(opening))
        self._opening, self._is_short = opening[0], len(opening) == 1
        self._is_whole = self._is_short
        self.plain, *others = arrangements(self._opening, table.declared, options)
        self.stated = stated_unit(table, self.plain._replace(shape="rows").gathered(self._opening), options)
        if self.plain.shape not in ROW_SHAPES:
            require(self._hold(MAX_CELLS), f"{source}: its numbers are past the limit of {MAX_CELLS:,} for columns")
        self._try(self.plain)
        for arrangement in others:
            if self._is_worth_trying(arrangement):
                self._try(arrangement)

    def _finite(self) -> Iterator[list[Grid]]:
        for grids in self.table.chunks:
            for grid in grids:
                require_finite(grid, self.source)
            yield grids

    def _hold(self, most: int) -> bool:
        """Read on, and say whether the whole table lies within so many cells."""
        cells, width = sum(grid.values.size for grid in self.held), max(grid.width for grid in self.held)
        too_long = f"{self.source}: its columns are past the limit of {MAX_LENGTH:,} entries"
        is_one_sequence = width <= _MAX_COLUMNS_OF_ONE_SEQUENCE and most > width**2
        if is_one_sequence and not self._is_whole:
            require(not self.table.has_more_rows_than(MAX_LENGTH), too_long)
        while not self._is_whole and cells <= most:
            more = next(self._chunks, [])
            self._is_whole = not more
            self.held += more
            cells += sum(grid.values.size for grid in more)
            require(not is_one_sequence or sum(len(grid.values) for grid in self.held) <= MAX_LENGTH, too_long)
        return self._is_whole

    def best_share(self) -> float:
        """Return the most that any convincing reading, or the plain one, makes CAZAC."""
        convincing = [trial.share for trial in self.trials if trial.beats_chance or trial.reading == self.plain]
        return max(convincing, default=0)

    def _is_worth_trying(self, arrangement: Reading) -> bool:
        """Only if its rows read badly is the rest of a long table held, to try its columns."""
        if arrangement.shape == "matrix":
            side = self.held[0].width
            return side <= LARGEST_MATRIX + 1 and self._hold(side**2)
        if self.best_share() == 1:  # the columns of one wrapped chirp may be CAZAC too
            plainly = any(trial.share == 1 and trial.reading.shape == self.plain.shape for trial in self.trials)
            return arrangement.shape in WRAPPED_SHAPES and self._is_short and not plainly
        if arrangement.shape in ROW_SHAPES or self._is_whole:
            return True
        return self.best_share() <= MAJORITY and self._hold(MAX_CELLS)

    def _try(self, arrangement: Reading) -> None:
        gathered = arrangement.gathered(self._opening if arrangement.shape in ROW_SHAPES else self.held)
        usable = [grid for grid in gathered if arrangement.fits(grid)]
        if not usable or (arrangement.shape not in ROW_SHAPES and len(gathered) > 1):
            return
        uncoded = RowSample(usable, arrangement)
        for reading, picked_from in candidate_readings(
            arrangement, uncoded.grids, self.table.declared, self.stated, self.options
        ):
            if reading.coding and not all(map(reading.fits, usable)):
                continue
            sample = RowSample(usable, reading) if reading.coding else uncoded
            bar = log(FALSE_ALARM_PROBABILITY / picked_from / (max(len(self.trials), 1) * self.place) ** 2)
            levels = sample.levels(reading, arrangement == self.plain)
            if trial := _run_trial(reading, sample, levels, bar, len(usable) / len(gathered)):
                self.trials.append(replace(trial, is_explained_away=self._explains_away(trial, arrangement)))

    def _explains_away(self, trial: Trial, arrangement: Reading) -> bool:
        if (trial.reading.unit, trial.reading.levels) != self.stated and _is_binary_code(trial):
            return True
        width = self.held[0].width - 1 if arrangement.indexed else self.held[0].width
        return (
            bool(trial.share) and arrangement != self.plain and _is_fourier_matrix(trial.reading, trial.grids[0], width)
        )

    def grids(self, reading: Reading) -> Iterator[Grid]:
        """Yield the whole table, arranged. This can be done once."""
        for grids in chain([self.held], self._chunks):
            gathered = reading.gathered(grids)
            require_fit(reading, gathered, self.source)
            yield from map(reading.arranged, gathered)
