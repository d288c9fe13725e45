"""Choosing how a file's numbers are read: plainly, unless another reading beats chance."""

from collections.abc import Generator
from dataclasses import replace
from math import log
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ...core.arrays import Real
from ...core.equations import discrepancy_parts
from ...core.errors import InputError, require
from ...core.inputs.batch import Batch, Caveat
from ...core.inputs.precision import allowed_discrepancy
from ...core.tolerances import INCONCLUSIVE_LENGTH
from ..grid import Shape, Table
from ..hardware.fixed_point import are_integers
from . import null_model as luck
from .candidates import LARGEST_PLAIN_INTEGER, units_in_range
from .circulants_and_ratios import keep_unimodular_roots
from .readings import IQ_SHAPES, ROW_SHAPES, SHAPES_OF_LAYOUT, WRAPPED_SHAPES, Reading, ReadOptions, require_fit
from .scoring import MAJORITY, ScoredTable, Trial

Basis = Literal["evidence", "plain", "guess"]

_GUESS_LOG_PROBABILITY = log(1e-6)
"""A unit is guessed only if a random row has odds below this of being CAZAC in it. So no guess makes a find."""

_EXACT_DISCREPANCY = 1e-9
"""A discrepancy below this is that of exact numbers."""

_MAX_HINTS = 2
"""A hint names so many readings."""

_PAIR = 2
"""So many rows or columns may be the I and Q of one sequence."""

_BINARY_LENGTH = 4
"""The one length at which random bits are CAZAC, as half of them are."""


class ReadingReport(NamedTuple):
    """How a file was read, on what grounds, and what was left out. `note` is what the user should be told of that."""

    reading: str
    basis: Basis
    note: str
    skipped: list[str]
    partner: Path | None


class _TableTrial(NamedTuple):
    found: ScoredTable
    trial: Trial


class _Choice(NamedTuple):
    found: ScoredTable
    reading: Reading
    basis: Basis
    share: float = 0


def _require_one_unit(found: ScoredTable, chosen: Trial) -> None:
    """Refuse numbers that are CAZAC in two units, unless only one is named, holds them in a turn or is exact."""
    if (chosen.reading.unit, chosen.reading.levels) == found.stated:
        return
    in_range = units_in_range(chosen.numbers, max(batch.n for batch in chosen.sample))
    for rival in found.trials:
        is_out_of_range = chosen.reading.unit in in_range and rival.reading.unit not in in_range
        if is_out_of_range or chosen.nearest < _EXACT_DISCREPANCY < rival.nearest:
            continue
        is_as_good = rival.beats_chance and rival.share == chosen.share and chosen.same_arrangement(rival)
        has_a_name = not rival.reading.levels and rival.reading.unit != chosen.reading.unit
        if is_as_good and has_a_name and not chosen.reading.levels and not chosen.same_sequences(rival):
            raise InputError(
                f"{found.source}: the unit is ambiguous: the numbers are CAZAC as {chosen.reading.unit} "
                f"and as {rival.reading.unit}; say which with --unit"
            )


def _best_by_matches(examined: list[ScoredTable]) -> _TableTrial | None:
    """Return the trial with the most CAZAC sequences, of those that beat chance. A wholly CAZAC plain one need not."""
    matching = [
        _TableTrial(found, trial)
        for found in examined
        for trial in found.trials
        if trial.share
        and (trial.beats_chance or (trial.share == 1 and found.place == 1 and trial is _default_trial(found)))
    ]
    by_rows = [
        trial for _, trial in matching if trial.reading.shape == "rows" and trial.sample[0].n > INCONCLUSIVE_LENGTH
    ]
    if any(trial.share > MAJORITY for trial in by_rows):
        # Another shape could only spread a bad row's errors thin.
        matching = [one for one in matching if one.trial.reading.shape == "rows" or one.trial.is_circulant]
    return max(matching, key=_merit, default=None)


def _merit(tried: _TableTrial) -> tuple[float, bool, bool]:
    """Of readings with one share, the first is best, unless a later one makes all its sequences into one."""
    found, trial = tried
    joins = trial.reading.shape in WRAPPED_SHAPES and found.held[0].width > _PAIR
    return trial.share, trial.is_circulant, joins


def _has_names_or_binary_rows(found: ScoredTable) -> bool:
    """Say whether the rows have names, or are several binary codes. Only matches may rearrange those."""
    first = found.held[0]
    if first.names and found.plain.shape in ROW_SHAPES and first.width > _PAIR:
        return True
    return min(first.values.shape) > _PAIR and len(np.unique(first.values)) == 2


def _best_by_resemblance(examined: list[ScoredTable]) -> _TableTrial | None:
    """Return the trial that shows a familiar mistake, or else noisy CAZAC sequences, or else a steady modulus."""
    if any(trial.share == 1 for trial in examined[0].trials):  # a match that may be luck is likelier than these
        return None
    tried = [
        _TableTrial(found, trial) for found in examined for trial in found.trials if trial.reading.shape != "matrix"
    ]
    if _has_names_or_binary_rows(examined[0]):
        shape = examined[0].plain.shape
        tried = [one for one in tried if one.trial.reading.shape == shape and not one.trial.reading.coding]
    if len(tried) > 1 and (mistaken := next((one for one in tried if one.trial.shows_a_mistake()), None)):
        return mistaken
    if noisy := [one for one in tried if one.trial.beats_chance]:
        return min(noisy, key=lambda one: one.trial.odds)
    return next((one for one in tried if one.trial.pairs_steadily()), None)


def _default_trial(found: ScoredTable) -> Trial | None:
    first = found.trials[0] if found.trials else None
    return first if first and first.reading._replace(unit="complex", levels=0) == found.plain else None


def _default_reading_error(found: ScoredTable) -> InputError:
    require_fit(found.plain, found.plain.gathered(found.held), found.source)
    return InputError(f"{found.source}: this is not a circulant matrix of constant modulus; drop --layout")


def _are_clearly_entries(plain: Trial, values: Real) -> bool:
    """Real numbers are so if they have one size, with either sign and perhaps zeros, or have no sidelobes."""
    sizes = np.abs(values[values != 0])
    if not len(sizes) or (np.ptp(sizes) == 0 and (values.min() < 0 < values.max() or values.all())):
        return True
    return all(
        (discrepancy_parts(x)[1] <= allowed_discrepancy(batch.n, batch.rounding)).all()
        for batch, x in zip(plain.sample, plain.scaled, strict=True)
    )


def _could_match_by_chance(trial: Trial) -> bool:
    levels = min(trial.levels, luck.used_levels(trial.numbers))
    for batch in trial.sample:
        allowed = allowed_discrepancy(batch.n, batch.rounding)
        if luck.log_p_rows(batch.n, allowed**2, np.zeros(1), levels).max() > _GUESS_LOG_PROBABILITY:
            return True
    return False


def _choose_without_evidence(found: ScoredTable) -> _Choice:
    """Return the plain reading. Where real numbers could be anything, their range gives a guess."""
    plain = _default_trial(found)
    if plain is None:
        raise _default_reading_error(found)
    if found.stated or any(grid.is_complex for grid in plain.grids):
        return _Choice(found, plain.reading, "plain")
    values, lengths = plain.numbers, {batch.n for batch in plain.sample}
    if plain.reading.unit == "complex":
        if set(np.unique(values)) == {0, 1} and _BINARY_LENGTH not in lengths:
            return _Choice(found, plain.reading._replace(unit="turns", levels=2), "plain")
        if _are_clearly_entries(plain, values):
            return _Choice(found, plain.reading, "plain")
    in_range = units_in_range(values, max(lengths))
    if not are_integers(values) or (in_range and np.abs(values).max() > LARGEST_PLAIN_INTEGER):
        likeliest = plain.reading._replace(unit=in_range[0] if in_range else "radians")
        for trial in found.trials:
            if trial.reading == likeliest and not trial.share and not _could_match_by_chance(trial):
                return _Choice(found, likeliest, "guess")
    return _Choice(found, plain.reading, "guess")


def _choose(tables: list[Table], options: ReadOptions, source: str) -> _Choice:
    examined, refusal = [], None
    for place, table in enumerate(tables, 1):
        try:
            examined.append(ScoredTable(table, options, source, place))
        except InputError as error:
            if place == 1:
                refusal = error
        if place == 1 and examined and examined[0].best_share() == 1:  # no other way can do better
            break
    for later in examined[1:]:  # as when a second column is taken for the decimals of the first
        later.trials = [trial for trial in later.trials if not any(map(trial.is_blurred, examined[0].trials))]
    best = _best_by_matches(examined) if examined else None
    if refusal and not (best and best.trial.share > MAJORITY):  # only evidence excuses a bad row
        raise refusal
    if best:
        _require_one_unit(*best)
    best = best or _best_by_resemblance(examined)
    if best is None:
        return _choose_without_evidence(examined[0])
    found, trial = best
    return _Choice(found, trial.reading, "evidence", trial.share)


def _flags(reading: Reading, plain: Reading) -> str:
    """Return the options that ask for a reading."""
    flags = []
    if reading.shape != plain.shape:
        layout = next(name for name, shapes in SHAPES_OF_LAYOUT.items() if name != "auto" and reading.shape in shapes)
        flags.append(f"--layout {layout}")
    if reading.levels:
        flags.append(f"--modulus {reading.levels}")
    elif reading.unit != "complex" or not flags:
        flags.append(f"--unit {reading.unit}")
    return " ".join(flags)


def _hint(found: ScoredTable) -> str:
    """Name the readings under which everything is CAZAC, though that is no evidence. Rows with names stay rows."""
    is_named = any(grid.names for grid in found.held)
    offers: dict[Shape, Reading] = {}
    for trial in found.trials:
        reading = trial.reading
        can_be_asked_for = reading.indexed == found.plain.indexed and not reading.coding and not reading.ratios
        if trial.share == 1 and can_be_asked_for and not (is_named and reading.shape != found.plain.shape):
            offers.setdefault(reading.shape, reading)
    if not offers:
        return ""
    offered = list(offers.values())[:_MAX_HINTS]
    words = " or as ".join(reading.words(found.held[0].is_complex) for reading in offered)
    flags = " or ".join(_flags(reading, found.plain) for reading in offered)
    return f"as {words} it would match, but that could be luck; if it is meant so, give {flags}"


def _caveat(choice: _Choice, words: str) -> Caveat | None:
    """Return what each result must say of a reading that has a rival, or no evidence though others are possible."""
    found = choice.found
    hint = "" if choice.share == 1 else _hint(found)
    if choice.basis == "evidence":
        return Caveat(f"read as {words}; {hint}", is_guess=False) if hint else None
    if choice.basis == "guess":
        advice = hint or "say what the numbers are with --unit, --modulus or --layout"
        return Caveat(f"read as {words}, which is only a guess, for no reading beats chance; {advice}", is_guess=True)
    is_stated = found.stated or found.held[0].is_complex or choice.reading.shape in IQ_SHAPES
    if is_stated and not hint:
        return None
    plainly = f"read plainly, as {words}, for no other reading beats chance"
    return Caveat(f"{plainly}; {hint}" if hint else plainly, is_guess=False)


def _needs_no_note(choice: _Choice) -> bool:
    """Say whether it is a sequence a row, as the user said or in a unit with a name under which some are CAZAC."""
    reading, options = choice.reading, choice.found.options
    if reading.unit != "complex" and not (choice.share or options.unit):
        return False
    as_said = Reading("rows", reading.unit, False, options.implicit_zero, options.modulus, ratios=options.ratios)
    return reading == as_said and not choice.found.table.declared.words


def _skipped(choice: _Choice) -> list[str]:
    found, shape = choice.found, choice.reading.shape
    skipped = list(found.table.skipped)
    if shape not in ROW_SHAPES and found.table.declared.shape != "iq-rows" and any(grid.names for grid in found.held):
        skipped.append("the names of its rows")
    if any(trial.reading == choice.reading and trial.is_circulant for trial in found.trials):
        skipped.append("the rows after the first (its shifts; --layout rows reads them)")
    return skipped


def interpret(
    tables: list[Table], options: ReadOptions, source: str, part: int, origin: int
) -> Generator[Batch, None, ReadingReport]:
    """Yield the sequences of a file, which its format offers as one table or several. Return how they were read.

    `part` and `origin` are as in a Batch.
    """
    if tables[0].declared.holds == "roots":
        tables = [keep_unimodular_roots(table, source) for table in tables]
    if options.says_phases:
        tables = [table for table in tables if not table.partner] or tables
    choice = _choose(tables, options, source)
    found, reading, basis, _ = choice
    words = reading.words(all(grid.is_complex for grid in found.held))
    if found.table.declared.words:
        words += f" ({found.table.declared.words})"
    caveat = _caveat(choice, words)
    if options.says_phases:
        require(reading.shape not in IQ_SHAPES, f"{source}: I and Q are not phases; drop {options.unit_flag}")
    for grid in found.grids(reading):
        if options.says_phases and grid.is_complex and grid.values.imag.any():
            problem = f"it holds complex numbers, which are not phases; drop {options.unit_flag}"
            raise InputError(f"{source}, row {grid.rows[0]}: {problem}")
        for batch in reading.batches(grid, source):
            yield replace(batch, part=part, origin=origin, caveat=caveat)
    note = "" if _needs_no_note(choice) else f"read as {words}"
    return ReadingReport(words, basis, caveat.words if caveat else note, _skipped(choice), found.table.partner)
