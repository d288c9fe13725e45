"""Trying one reading on a sample, and weighing what it shows against luck."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from math import ceil, inf, log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex, Mask, Real, distance
from ...core.errors import require
from ...core.inputs.batch import Batch
from ...core.inputs.precision import allowed_discrepancy, rescale
from ...core.limits import MAX_CELLS, MAX_LENGTH
from ...core.tolerances import EXACT_MEMBER, NEVER_NEAR
from ..grid import Grid, Table
from . import null_model as luck
from .candidates import arrangements, candidate_readings, stated_unit, units_in_range
from .circulants_and_ratios import rows_are_shifts, rows_are_tones
from .readings import LARGEST_MATRIX, ROW_SHAPES, WRAPPED_SHAPES, Reading, ReadOptions, require_finite, require_fit

_SAMPLE_GRIDS, _SAMPLE_CELLS = 100, 2**17
"""A reading is tried on so many lengths, and so many numbers of each, while dozens of trials stay quick."""

_NOISE_ALLOWANCE = 0.005
"""Times √n, the discrepancy beyond its rounding that still counts as a match: a slightly noisy row is evidence."""

_NEARLY_CONSTANT = 0.8
"""Entries whose mean is this large hardly turn, as small numbers do in degrees. A CAZAC's is at most 1/√2."""

_BINARY_CODE_DISCREPANCY = 0.05
"""A ±1 code that is not CAZAC has a discrepancy of at least 1."""

_BRANCH_CUT_ROTATION = np.exp(1e-3j)
"""Entries are turned a little before their phases are counted, so that −1 has one phase and not both of ±π."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A reading tried on a sample.

    Attributes:
        reading: What was tried.
        grids: The sample's numbers, arranged.
        sample: Its sequences.
        scaled: The entries of each batch of those, over their common modulus.
        share: The share of the sequences that are CAZAC, or nearly.
        nearest: The least discrepancy of any.
        levels: The size of the alphabet that a random table is given.
        odds: The logarithm of the odds that a random table comes as near to CAZAC.
        bar: What the logarithm of any odds must lie below to be evidence for this reading.
        is_explained_away: What it shows has a likelier cause than this reading, so it is no evidence.
    """

    reading: Reading
    grids: list[Grid]
    sample: list[Batch]
    scaled: list[Complex]
    share: float
    nearest: float
    levels: float
    odds: float
    bar: float
    is_explained_away: bool = False

    @property
    def numbers(self) -> NDArray[Any]:
        """All the numbers of the sample."""
        return np.concatenate([grid.values.ravel() for grid in self.grids])

    @property
    def beats_chance(self) -> bool:
        """Whether the sequences are nearer to CAZAC than luck explains."""
        return self.odds < self.bar and not self.is_explained_away

    def _is_degenerate(self, x: Complex) -> bool:
        """Say whether a sequence hardly turns, or was paired into entries that all lie on one line."""
        return bool(abs((x * x if self.reading.makes_pairs else x).mean()) > _NEARLY_CONSTANT)

    def shows_a_mistake(self) -> bool:
        """Say whether the first sequence is a familiar mistake, beyond luck.

        A tone or a slow chirp is what a counter or any smooth series gives, in a wrong unit.
        """
        x, rounding = self.scaled[0][0], float(self.sample[0].rounding[0])
        if len(inner := np.trim_zeros(x)) < 2 or luck.log_p_mistake(len(inner), self.levels, rounding) >= self.bar:
            return False
        inner = rescale(inner[None], self.sample[0].rounding[:1])[0][0]  # guard zeros are no evidence either way
        is_smooth = abs((inner[1:] * inner[:-1].conj()).mean()) > _NEARLY_CONSTANT and self.reading.unit != "complex"
        if self.is_explained_away or is_smooth or self._is_degenerate(inner) or luck.modulus_spread(inner) == inf:
            return False
        from ...signals.diagnosis import find_common_mistake

        mistake = find_common_mistake(x, rounding)
        if mistake and mistake.kind == "cut short":  # any parabola is that, unless it was wrapped as phases are
            unit = self.reading.unit
            return unit == "complex" or bool(self.reading.levels) or unit in units_in_range(self.numbers, len(x))
        return mistake is not None and mistake.kind != "tone"

    def pairs_steadily(self) -> bool:
        """Say whether the reading pairs I and Q so that the modulus is steady, beyond luck."""
        x = self.scaled[0]
        return self.reading.makes_pairs and not self._is_degenerate(x[0]) and luck.log_p_constant_modulus(x) < self.bar

    @cached_property
    def is_circulant(self) -> bool:
        """Whether the reading takes one sequence from a matrix of its shifts."""
        return self.reading.shape == "matrix" and rows_are_shifts(_as_rows(self.reading, self.grids[0]))

    def is_blurred(self, other: "Trial") -> bool:
        """Say whether it only makes worse a sequence that another way of taking the file gives in the same unit."""
        is_alike = self.reading == other.reading and self.sample[0].n == other.sample[0].n
        return is_alike and other.share > 0 and other.nearest + EXACT_MEMBER < self.nearest

    def same_sequences(self, other: "Trial") -> bool:
        """Say whether two readings differ only in name."""
        return len(self.sample) == len(other.sample) and all(
            a.x.shape == b.x.shape and distance(a.x, b.x).max() < EXACT_MEMBER
            for a, b in zip(self.sample, other.sample, strict=True)
        )

    def same_arrangement(self, other: "Trial") -> bool:
        """Say whether two readings of one table differ at most in their unit."""
        mine, theirs = self.reading, other.reading
        return (mine.shape, mine.indexed, mine.ratios) == (theirs.shape, theirs.indexed, theirs.ratios)


def _as_rows(reading: Reading, grid: Grid) -> Batch:
    return reading._replace(shape="rows").batches(grid, "")[0]


def _is_fourier_matrix(reading: Reading, grid: Grid, width: int) -> bool:
    """Rows of tones are also a chirp's circulant matrix, dephased, and Frank's code: evidence of neither."""
    if reading.shape == "matrix":
        rows = _as_rows(reading, grid)
        return not rows_are_shifts(rows) and rows_are_tones(rows, dephased=True)
    if reading.shape != "wrapped" or (whole := _as_rows(reading, grid)).n != width**2:
        return False
    return rows_are_tones(replace(whole, x=whole.x.reshape(width, width)), dephased=False)


def _is_binary_code(trial: Trial) -> bool:
    """Two phases near half a turn apart make a good ±1 code look nearly CAZAC. That is no evidence of their unit."""
    if trial.reading.unit == "complex" or not trial.nearest > _BINARY_CODE_DISCREPANCY:
        return False
    numbers = trial.numbers
    return numbers.dtype.kind != "c" and len(np.unique(numbers)) == 2


def _sampled(grid: Grid, reading: Reading) -> Grid:
    arranged = reading.arranged(replace(grid, texts=None))  # doubles are enough to judge by
    if reading.shape == "matrix":
        return arranged
    wanted = max(1, _SAMPLE_CELLS // arranged.width)
    return arranged.some_rows(slice(None, None, ceil(len(arranged.values) / wanted)))


class RowSample:
    """Some rows of an arrangement, and the alphabet that their numbers use."""

    def __init__(self, grids: list[Grid], reading: Reading) -> None:
        self.grids = [_sampled(grid, reading) for grid in grids[:_SAMPLE_GRIDS]]
        values = np.concatenate([grid.values.ravel() for grid in self.grids])
        self._parts = parts = values.view(np.float64)
        self._rounding = min(float(grid.rounding.min()) for grid in self.grids)
        self.printed = luck.printed_levels(parts, self._rounding)
        self.used = min(self.printed, luck.used_levels(parts))
        if reading.coding:  # two's complement turns noise at half scale into two levels
            self.used = min(self.used, luck.clustered_levels(parts))
        if values.dtype.kind == "c":
            self.used = self.printed = self.used**2
            if not reading.makes_pairs:
                self.used = self.printed = min(self.used, luck.used_levels(np.angle(values * _BRANCH_CUT_ROTATION)))

    def levels(self, reading: Reading, is_plain_shape: bool) -> float:
        """Return the size of a random table's alphabet.

        That numbers are multiples of 90 or of π/2 is itself evidence of their unit, but none of their shape.
        """
        has_a_name = reading.unit in ("radians", "degrees", "turns") and not reading.levels
        levels = self.printed if has_a_name and is_plain_shape else self.used
        turn = reading.turn(self.grids[0])
        if isinstance(turn, int) and np.ptp(self._parts) >= turn:  # levels a turn apart are one
            round_the_circle = turn / (2 * self._rounding) if self._rounding else inf
            return min(levels, round_the_circle, inf if has_a_name else luck.used_levels(self._parts % turn))
        if isinstance(turn, int) and not has_a_name and levels < turn:  # their range also fixes the rotation
            return min(turn, float(levels ** (1 + 1 / max(self.grids[0].width - 1, 1))))
        return levels


def _measure_rows(batch: Batch, x: Complex, levels: float, used: float) -> tuple[Mask, Real, Real]:
    """Return whether each row is CAZAC or nearly, its discrepancy, and the odds of its being as near by luck.

    Noise would not leave few values. So a row that is off by more than its digits is judged among those `used`.
    """
    n = batch.n
    sidelobes = np.abs(np.fft.ifft(np.abs(np.fft.fft(x)) ** 2)[:, 1:])
    errors = np.abs(np.abs(x) - 1)
    allowed = allowed_discrepancy(n, batch.rounding) + _NOISE_ALLOWANCE * np.sqrt(n)
    discrepancy = errors.max(1) + sidelobes.max(1)
    with np.errstate(over="ignore"):
        odds = luck.log_p_rows(n, (sidelobes**2).mean(1), (errors**2).mean(1), levels)
    is_noisy = discrepancy > (2 * n + 1) * (batch.rounding + EXACT_MEMBER)
    odds[is_noisy] = np.maximum(odds[is_noisy], min(0, luck.log_p_exact_row(n, used)))
    return discrepancy <= np.minimum(allowed, NEVER_NEAR * np.sqrt(n)), discrepancy, odds


def _run_trial(reading: Reading, sample: RowSample, levels: float, bar: float, fitting: float) -> Trial | None:
    """Return the trial of a reading, if it gives sequences. `fitting` is the share of the grids that it can take."""
    batches = [batch for grid in sample.grids for batch in reading.batches(grid, "")]
    if not batches:
        return None
    scaled = [rescale(batch.x, batch.rounding)[0] for batch in batches]
    measured = [_measure_rows(batch, x, levels, sample.used) for batch, x in zip(batches, scaled, strict=True)]
    near, discrepancies, odds = map(np.concatenate, zip(*measured, strict=True))
    share = float(near.mean()) * fitting
    if sample.used < levels:
        lengths = np.concatenate([np.full(len(batch.x), batch.n) for batch in batches])
        of_table = luck.log_p_small_alphabet(odds, lengths, sample.used, all_match=share == 1)
    else:
        of_table = luck.log_p_table(odds)
    if reading.shape == "matrix" and share:
        of_table += luck.log_p_circulant(batches[0].n, levels)
    if reading.shape == "polar" and share == 1:
        of_table += luck.log_p_equal_magnitudes(batches[0].n, levels)
    return Trial(reading, sample.grids, batches, scaled, share, float(discrepancies.min()), levels, of_table, bar)


# Reading as much of a table as is needed to try every reading that is worth it.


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
