"""Trying one reading on a sample, and weighing what it shows against luck."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Complex, Mask, Real, distance
from ..core.inputs.batch import Batch
from ..core.inputs.precision import allowed_discrepancy, rescale
from ..core.tolerances import EXACT_MEMBER, NEVER_NEAR
from . import luck
from .candidates import units_in_range
from .circulants import rows_are_shifts, rows_are_tones
from .grid import Grid
from .layouts import Reading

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
        from ..signals.mistakes import find_common_mistake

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
