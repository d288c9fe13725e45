"""Testing each candidate reading (layout and unit) of a table, by how near to CAZAC it makes the sequences.

Each is applied to a sample of rows. Its score is the fraction of them that are CAZAC, with the probability that random
numbers would come as near.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from math import ceil, inf, log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Complex, Mask, Real, distance
from ...core.errors import InputError, require
from ...core.inputs.batch import Batch
from ...core.inputs.precision import allowed_discrepancy, rescale
from ...core.limits import MAX_CELLS, MAX_LENGTH
from ...core.tolerances import EXACT_MEMBER, NEVER_NEAR
from ..grid import Grid, Table
from . import null_model
from .candidates import arrangements, candidate_readings, stated_unit, units_in_range
from .circulants_and_ratios import rows_are_shifts, rows_are_tones
from .readings import LARGEST_MATRIX, ROW_LAYOUTS, WRAPPED_LAYOUTS, Reading, ReadOptions, require_finite, require_fit

_SAMPLE_GRIDS, _SAMPLE_CELLS = 100, 2**17
"""Limits on the sample of a table on which each candidate layout and unit is tested for giving CAZAC sequences.

It has at most the first number of grids (blocks of rows of equal length), each thinned to about the second number of
values. That keeps dozens of trials quick.
"""

_NOISE_ALLOWANCE = 0.005
"""Extra slack, times √n, on the discrepancy up to which a row counts as CAZAC while a file's unit is inferred.

It is added to what rounding explains, so that a slightly noisy CAZAC row is still evidence for a layout and unit. It
plays no part in the verdict on the row afterwards.
"""

_NEARLY_CONSTANT = 0.8
"""Unimodular entries whose mean has a larger modulus than this have a nearly constant phase.

Small numbers misread as degrees do, so such a sequence's likeness to a chirp is no evidence for the unit. The same
bound on x(k)² rules out collinear I/Q pairs, and on x(k+1)/x(k) a smooth series. The mean of a CAZAC sequence has
modulus at most 1/√2.
"""

_BINARY_CODE_DISCREPANCY = 0.05
"""The discrepancy from CAZAC above which a table of only two values, read as phases, is no evidence for that unit.

It is then taken for a ±1 code, and not a noisy CAZAC sequence. A ±1 code that is not CAZAC has a discrepancy of at
least 1.
"""

_BRANCH_CUT_ROTATION = np.exp(1e-3j)
"""A small rotation applied before distinct phases are counted, so that −1 does not appear as both +π and −π."""


FALSE_ALARM_PROBABILITY = 1e-3
"""The significance level for accepting a reading (layout and unit) of a file because it gives nearly CAZAC rows.

The k-th reading tried after the default is accepted only if random numbers would do as well with a probability below
this / k². Since Σ 1/k² < 2, those thresholds add up to less than twice this value.
"""


MAJORITY = 0.5
"""The fraction of CAZAC sequences above which a way of reading a file is trusted, despite some bad rows.

Above it, one sequence a row is not given up for another layout, a long file is not loaded whole to try its columns, and
an alternative parse may replace a default one that failed.
"""

_MAX_COLUMNS_OF_ONE_SEQUENCE = 3
"""The most columns that a single sequence written down a file takes: an index, I and Q.

When a table this narrow is loaded to read its columns, it is refused early if it has more than MAX_LENGTH rows.
"""


@dataclass(frozen=True, eq=False)
class Trial:
    """The result of trying one reading (layout and unit) on a sample of a table: how near to CAZAC it comes.

    Attributes:
        reading: The reading that was tried.
        grids: The sample's numbers, with one sequence a row.
        sample: The sequences that the reading makes of them.
        scaled: The entries of each batch in `sample`, with each row divided by its common modulus.
        cazac_fraction: The fraction of the sequences that are CAZAC, or nearly.
        min_discrepancy: The smallest discrepancy from CAZAC of any sequence.
        levels: The number of values that the random table, with which the sample is compared, draws from.
        log_p: The log-probability that a random table comes as near to CAZAC.
        log_threshold: The value below which a log-probability counts as evidence for this reading.
        is_explained_away: Whether the match has a likelier cause, such as a ±1 code or a Fourier matrix, and so is no
            evidence.
    """

    reading: Reading
    grids: list[Grid]
    sample: list[Batch]
    scaled: list[Complex]
    cazac_fraction: float
    min_discrepancy: float
    levels: float
    log_p: float
    log_threshold: float
    is_explained_away: bool = False

    @property
    def numbers(self) -> NDArray[Any]:
        """All the numbers of the sampled rows, before any conversion from phases to entries, as a flat array."""
        return np.concatenate([grid.values.ravel() for grid in self.grids])

    @property
    def beats_null_model(self) -> bool:
        """Whether this layout and unit bring the sequences significantly nearer to CAZAC than random numbers come.

        It is False if that has a likelier cause than the reading's being right, such as a ±1 code or a Fourier matrix.
        """
        return self.log_p < self.log_threshold and not self.is_explained_away

    def _is_degenerate(self, x: Complex) -> bool:
        """Return whether a sequence has a nearly constant phase or, if made from I/Q pairs, is nearly collinear."""
        return bool(abs((x * x if self.reading.makes_pairs else x).mean()) > _NEARLY_CONSTANT)

    def shows_common_mistake(self) -> bool:
        """Return whether the first sequence looks like a wrongly generated CAZAC sequence, beyond what chance explains.

        An example is a chirp with the wrong formula for its length. That is evidence that the layout and unit are
        right. Tones and slow chirps do not count, since a counter or any smooth series gives those when read in a wrong
        unit.
        """
        x, rounding = self.scaled[0][0], float(self.sample[0].rounding[0])
        inner = np.trim_zeros(x)
        if len(inner) < 2 or null_model.log_p_mistake(len(inner), self.levels, rounding) >= self.log_threshold:
            return False
        inner = rescale(inner[None], self.sample[0].rounding[:1])[0][0]  # guard zeros are no evidence either way
        is_smooth = abs((inner[1:] * inner[:-1].conj()).mean()) > _NEARLY_CONSTANT and self.reading.unit != "complex"
        if self.is_explained_away or is_smooth or self._is_degenerate(inner) or null_model.modulus_spread(inner) == inf:
            return False
        from ...signals.diagnosis import find_common_mistake

        mistake = find_common_mistake(x, rounding)
        if mistake and mistake.kind == "cut short":  # any parabola fits a truncated chirp, so phases must be wrapped
            unit = self.reading.unit
            return unit == "complex" or bool(self.reading.modulus) or unit in units_in_range(self.numbers, len(x))
        return mistake is not None and mistake.kind != "tone"

    def has_constant_modulus(self) -> bool:
        """Return whether this reading pairs I with Q so that the modulus is more constant than chance allows."""
        x = self.scaled[0]
        if not self.reading.makes_pairs or self._is_degenerate(x[0]):
            return False
        return null_model.log_p_constant_modulus(x) < self.log_threshold

    @cached_property
    def is_circulant(self) -> bool:
        """Whether the reading takes the table as a matrix, and its rows are the exact cyclic shifts of one sequence."""
        return self.reading.layout == "matrix" and rows_are_shifts(_as_rows(self.reading, self.grids[0]))

    def is_degraded_copy_of(self, other: "Trial") -> bool:
        """Return whether `other`, with the same layout and unit on another parse of the file, is nearer to CAZAC.

        `other` must have some CAZAC rows, of the same length. This trial is then only a perturbed copy, to be
        discarded, as when a second column is parsed as the decimals of the first.
        """
        is_alike = self.reading == other.reading and self.sample[0].n == other.sample[0].n
        return is_alike and other.cazac_fraction > 0 and other.min_discrepancy + EXACT_MEMBER < self.min_discrepancy

    def same_sequences(self, other: "Trial") -> bool:
        """Return whether two trials produced the same sequences, within a tolerance, so that either reading will do."""
        return len(self.sample) == len(other.sample) and all(
            a.x.shape == b.x.shape and distance(a.x, b.x).max() < EXACT_MEMBER
            for a, b in zip(self.sample, other.sample, strict=True)
        )

    def same_arrangement(self, other: "Trial") -> bool:
        """Return whether two trials agree in layout, in having an index column, and in reading entries or x(k+1)/x(k).

        Their units may differ.
        """
        mine, theirs = self.reading, other.reading
        return (mine.layout, mine.indexed, mine.ratios) == (theirs.layout, theirs.indexed, theirs.ratios)


def _as_rows(reading: Reading, grid: Grid) -> Batch:
    return reading._replace(layout="rows").batches(grid, "")[0]


def _is_fourier_matrix(reading: Reading, grid: Grid, width: int) -> bool:
    """Return whether the table, read as a matrix or as one wrapped sequence, consists of rows that are pure tones.

    A Fourier matrix is both the dephased circulant matrix of a chirp and a Frank code written row by row, so it is
    evidence for neither reading.
    """
    if reading.layout == "matrix":
        rows = _as_rows(reading, grid)
        return not rows_are_shifts(rows) and rows_are_tones(rows, dephased=True)
    if reading.layout != "wrapped" or (whole := _as_rows(reading, grid)).n != width**2:
        return False
    return rows_are_tones(replace(whole, x=whole.x.reshape(width, width)), dephased=False)


def _is_binary_code(trial: Trial) -> bool:
    """Return whether two-valued numbers, read as phases, are only roughly CAZAC.

    Any good ±1 code looks like that when its two values fall about half a turn apart, so it is no evidence for the
    unit.
    """
    if trial.reading.unit == "complex" or not trial.min_discrepancy > _BINARY_CODE_DISCREPANCY:
        return False
    numbers = trial.numbers
    return numbers.dtype.kind != "c" and len(np.unique(numbers)) == 2


def _sampled(grid: Grid, reading: Reading) -> Grid:
    arranged = reading.arrange(replace(grid, texts=None))  # scoring needs only doubles
    if reading.layout == "matrix":
        return arranged
    wanted = max(1, _SAMPLE_CELLS // arranged.width)
    return arranged.some_rows(slice(None, None, ceil(len(arranged.values) / wanted)))


class RowSample:
    """A sample of a table's rows under one layout, with estimates of the size of its alphabet for the null model.

    Attributes:
        grids: The sampled numbers, with one sequence a row.
        printable: How many values their printed digits could express within their range.
        used: How many values they seem to be drawn from, which is at most `printable`.
    """

    def __init__(self, grids: list[Grid], reading: Reading) -> None:
        self.grids = [_sampled(grid, reading) for grid in grids[:_SAMPLE_GRIDS]]
        values = np.concatenate([grid.values.ravel() for grid in self.grids])
        self._parts = parts = values.view(np.float64)
        self._rounding = min(float(grid.rounding.min()) for grid in self.grids)
        self.printable = null_model.printed_levels(parts, self._rounding)
        self.used = min(self.printable, null_model.used_levels(parts))
        if reading.coding:  # two's complement turns noise at half scale into two levels
            self.used = min(self.used, null_model.clustered_levels(parts))
        if values.dtype.kind == "c":
            phases = inf if reading.makes_pairs else null_model.used_levels(np.angle(values * _BRANCH_CUT_ROTATION))
            self.used = self.printable = min(self.used**2, phases)

    def levels(self, reading: Reading, is_default_layout: bool) -> float:
        """Return the alphabet size of the random table with which the sample is compared, when testing `reading`.

        More values make a CAZAC row less likely by chance. Numbers that are all multiples of 90 or of π/2 are evidence
        for a unit, but not for a layout. So radians, degrees or turns in the default layout get all the values that the
        digits could express, and any other reading only those that the table uses.
        """
        is_named_unit = reading.unit in ("radians", "degrees", "turns") and not reading.modulus
        levels = self.printable if is_named_unit and is_default_layout else self.used
        turn = reading.units_per_turn(self.grids[0])
        if isinstance(turn, int) and np.ptp(self._parts) >= turn:  # values a turn apart give the same phase
            levels_per_turn = turn / (2 * self._rounding) if self._rounding else inf
            return min(levels, levels_per_turn, inf if is_named_unit else null_model.used_levels(self._parts % turn))
        if isinstance(turn, int) and not is_named_unit and levels < turn:  # the range spans only part of a turn
            return min(turn, float(levels ** (1 + 1 / max(self.grids[0].width - 1, 1))))
        return levels


def _measure_rows(batch: Batch, x: Complex, levels: float, used: float) -> tuple[Mask, Real, Real]:
    """Return three arrays over the rows: whether each is nearly CAZAC, its discrepancy, and its log-probability.

    That is the probability that a random row over `levels` values is as near to CAZAC. Noisy data would have many
    distinct values. So a row whose error exceeds its rounding gets at least the probability that a random row over the
    `used` values, those that the table has, is exactly CAZAC.
    """
    n = batch.n
    sidelobes = np.abs(np.fft.ifft(np.abs(np.fft.fft(x)) ** 2)[:, 1:])
    errors = np.abs(np.abs(x) - 1)
    allowed = allowed_discrepancy(n, batch.rounding) + _NOISE_ALLOWANCE * np.sqrt(n)
    discrepancy = errors.max(1) + sidelobes.max(1)
    with np.errstate(over="ignore"):
        log_p = null_model.log_p_rows(n, (sidelobes**2).mean(1), (errors**2).mean(1), levels)
    is_noisy = discrepancy > (2 * n + 1) * (batch.rounding + EXACT_MEMBER)
    log_p[is_noisy] = np.maximum(log_p[is_noisy], min(0, null_model.log_p_exact_row(n, used)))
    return discrepancy <= np.minimum(allowed, NEVER_NEAR * np.sqrt(n)), discrepancy, log_p


def _score(reading: Reading, sample: RowSample, levels: float, log_threshold: float, coverage: float) -> Trial | None:
    """Apply a reading (layout and unit) to a sample of a table, and return a `Trial`; or None if it gives no sequences.

    The trial has the fraction of the sequences that are nearly CAZAC, and the log-probability that a random table over
    `levels` values does as well, which is significant below `log_threshold`. That fraction is multiplied by `coverage`,
    the fraction of the table's grids (blocks of rows of equal width) whose shape suits the reading.
    """
    batches = [batch for grid in sample.grids for batch in reading.batches(grid, "")]
    if not batches:
        return None
    scaled = [rescale(batch.x, batch.rounding)[0] for batch in batches]
    measured = [_measure_rows(batch, x, levels, sample.used) for batch, x in zip(batches, scaled, strict=True)]
    near, discrepancies, row_log_p = map(np.concatenate, zip(*measured, strict=True))
    cazac_fraction, min_discrepancy = float(near.mean()) * coverage, float(discrepancies.min())
    if sample.used < levels:
        lengths = np.concatenate([np.full(len(batch.x), batch.n) for batch in batches])
        log_p = null_model.log_p_small_alphabet(row_log_p, lengths, sample.used, all_match=cazac_fraction == 1)
    else:
        log_p = null_model.log_p_table(row_log_p)
    if reading.layout == "matrix" and cazac_fraction:
        log_p += null_model.log_p_circulant(batches[0].n, levels)
    if reading.layout == "polar" and cazac_fraction == 1:
        log_p += null_model.log_p_equal_magnitudes(batches[0].n, levels)
    return Trial(reading, sample.grids, batches, scaled, cazac_fraction, min_discrepancy, levels, log_p, log_threshold)


class ScoredTable:
    """One parse of a file, with every candidate reading (layout and unit) tested for how near to CAZAC it comes.

    The constructor runs the tests, and loads only as much of the table as they need.

    Attributes:
        rank: The table's position, from 1, among the alternative parses of its file. A later one needs more evidence.
        trials: The result for each reading, those of the default layout first.
        loaded: The grids read so far.
        default: The default layout.
        stated: The unit that the user or the file states, if any.
    """

    def __init__(self, table: Table, options: ReadOptions, source: str, rank: int) -> None:
        self.table, self.options, self.source, self.rank = table, options, source, rank
        self.trials: list[Trial] = []
        self._chunks = self._finite_chunks()
        first_chunks = list(islice(self._chunks, 2))
        require(first_chunks, f"{source}: it holds no numbers")
        self.loaded = list(chain.from_iterable(first_chunks))
        self._first_chunk, self._is_short = first_chunks[0], len(first_chunks) == 1
        self._is_loaded = self._is_short
        self.default, *others = arrangements(self._first_chunk, table.declared, options)
        self.stated = stated_unit(table, self.default._replace(layout="rows").gather(self._first_chunk), options)
        if self.default.layout not in ROW_LAYOUTS and not self._load_up_to(MAX_CELLS):
            raise InputError(f"{source}: its numbers are past the limit of {MAX_CELLS:,} for columns")
        self._try(self.default)
        for arrangement in others:
            if self._is_worth_trying(arrangement):
                self._try(arrangement)

    def _finite_chunks(self) -> Iterator[list[Grid]]:
        for grids in self.table.chunks:
            for grid in grids:
                require_finite(grid, self.source)
            yield grids

    def _load_up_to(self, max_cells: int) -> bool:
        """Load chunks until the table ends or has passed `max_cells` numbers, and return whether it has ended."""
        cells, width = sum(grid.values.size for grid in self.loaded), max(grid.width for grid in self.loaded)
        too_long = f"{self.source}: its columns are past the limit of {MAX_LENGTH:,} entries"
        is_one_sequence = width <= _MAX_COLUMNS_OF_ONE_SEQUENCE and max_cells > width**2
        if is_one_sequence and not self._is_loaded:
            require(not self.table.has_more_rows_than(MAX_LENGTH), too_long)
        while not self._is_loaded and cells <= max_cells:
            more = next(self._chunks, [])
            self._is_loaded = not more
            self.loaded += more
            cells += sum(grid.values.size for grid in more)
            require(not is_one_sequence or sum(len(grid.values) for grid in self.loaded) <= MAX_LENGTH, too_long)
        return self._is_loaded

    def best_fraction(self) -> float:
        """Return the largest fraction of sequences that any reading (layout and unit) tried so far makes CAZAC.

        Only the default reading counts, and those that do significantly better than random numbers would.
        """
        credible = (trial for trial in self.trials if trial.beats_null_model or trial.reading == self.default)
        return max((trial.cazac_fraction for trial in credible), default=0)

    @property
    def default_trial(self) -> Trial | None:
        """The result of the first reading tried, which is the fallback if the numbers give no evidence for another.

        It has the default layout, in the stated or the likeliest unit. It is None if that layout gave no sequences.
        """
        first = self.trials[0] if self.trials else None
        return first if first and first.reading._replace(unit="complex", modulus=0) == self.default else None

    def _is_worth_trying(self, arrangement: Reading) -> bool:
        """Return whether to test another layout for CAZAC sequences, loading more of the table if that layout needs it.

        Once every sequence is CAZAC, only a circulant matrix or one sequence wrapped over lines is still tried. A long
        table is loaded whole, to try its columns, only if at most half of its sequences are CAZAC so far.
        """
        if arrangement.layout == "matrix":
            side = self.loaded[0].width
            return side <= LARGEST_MATRIX + 1 and self._load_up_to(side**2)
        if self.best_fraction() == 1:  # the columns of one wrapped chirp may be CAZAC too
            matching = {trial.reading.layout for trial in self.trials if trial.cazac_fraction == 1}
            return arrangement.layout in WRAPPED_LAYOUTS and self._is_short and self.default.layout not in matching
        if arrangement.layout in ROW_LAYOUTS or self._is_loaded:
            return True
        return self.best_fraction() <= MAJORITY and self._load_up_to(MAX_CELLS)

    def _try(self, arrangement: Reading) -> None:
        """Test one layout for CAZAC sequences in each candidate unit and integer coding, adding to `trials`."""
        gathered = arrangement.gather(self._first_chunk if arrangement.layout in ROW_LAYOUTS else self.loaded)
        usable = [grid for grid in gathered if arrangement.fits(grid)]
        if not usable or (arrangement.layout not in ROW_LAYOUTS and len(gathered) > 1):
            return
        uncoded = RowSample(usable, arrangement)
        candidates = candidate_readings(arrangement, uncoded.grids, self.table.declared, self.stated, self.options)
        for reading, picked_from in candidates:
            if reading.coding and not all(map(reading.fits, usable)):
                continue
            sample = RowSample(usable, reading) if reading.coding else uncoded
            log_threshold = log(FALSE_ALARM_PROBABILITY / picked_from / (max(len(self.trials), 1) * self.rank) ** 2)
            levels = sample.levels(reading, arrangement == self.default)
            if trial := _score(reading, sample, levels, log_threshold, len(usable) / len(gathered)):
                self.trials.append(replace(trial, is_explained_away=self._explains_away(trial, arrangement)))

    def _explains_away(self, trial: Trial, arrangement: Reading) -> bool:
        if (trial.reading.unit, trial.reading.modulus) != self.stated and _is_binary_code(trial):
            return True
        if not trial.cazac_fraction or arrangement == self.default:
            return False
        width = self.loaded[0].width - 1 if arrangement.indexed else self.loaded[0].width
        return _is_fourier_matrix(trial.reading, trial.grids[0], width)

    def grids(self, reading: Reading) -> Iterator[Grid]:
        """Yield the whole table under `reading`, with one sequence a row.

        This consumes the file, so it works only once.
        """
        for grids in chain([self.loaded], self._chunks):
            gathered = reading.gather(grids)
            require_fit(reading, gathered, self.source)
            yield from map(reading.arrange, gathered)
