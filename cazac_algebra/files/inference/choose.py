"""Choosing the reading (layout and unit) of a file's numbers, and wording the note about it.

The default reading is kept unless another "beats chance": it brings the numbers nearer to CAZAC than a random table
would plausibly come.
"""

import os
from collections.abc import Generator, Iterable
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
from ..grid import Table, TableLayout
from ..hardware.fixed_point import are_integers
from . import null_model
from .candidates import MAX_SMALL_INTEGER, units_in_range
from .circulants_and_ratios import keep_unimodular_roots
from .readings import IQ_LAYOUTS, LAYOUT_OPTIONS, ROW_LAYOUTS, WRAPPED_LAYOUTS, Reading, ReadOptions, require_fit
from .scoring import MAJORITY, ScoredTable, Trial

Basis = Literal["evidence", "plain", "guess"]
"""Why a layout and unit were chosen for a file.

"evidence": they make the numbers CAZAC, or like it. "plain": they are the default, or were stated. "guess": nothing
shows what the numbers are, so at most their range was used.
"""

_GUESS_LOG_PROBABILITY = log(1e-6)
"""A limit on guessing a file's phase unit from the range of its numbers, when there is no better evidence.

The guess is made only if the log-probability that a random row would pass as CAZAC in that unit is below this. So a
guess cannot make very short or coarsely rounded rows CAZAC by chance.
"""

_EXACT_DISCREPANCY = 1e-9
"""Breaks the tie when a file's numbers are nearly CAZAC in two phase units.

If the best row's discrepancy from CAZAC is below this in the chosen unit and above it in the other, the chosen unit
stands, and the file is not refused as ambiguous.
"""

_MAX_HINTS = 2
"""The most alternative readings (layout and unit) that the note on a file suggests as making its rows CAZAC."""

_PAIR = 2
"""The number of rows or columns that one sequence's I and Q take. A table this narrow may be a single sequence.

Only in a wider table are names or two-valued rows a sign of one sequence a row, and only there does a sequence wrapped
over several lines win a tie between layouts.
"""

_BINARY_LENGTH = 4
"""The row length at which a file of zeros and ones is not read by default as bits for ±1.

It is the only length at which ±1 sequences are known to be CAZAC. Half of them are, so they would be CAZAC by chance.
"""


class ReadingReport(NamedTuple):
    """How one file was read.

    Attributes:
        reading: The layout and unit in words, such as "rows of degrees".
        basis: Whether that rests on evidence, is the default, or is a guess.
        note: The message for the user, or "" if the reading is an ordinary one.
        skipped: Descriptions of the content that was not read.
        partner: A second file that supplied the real or the imaginary parts, if any.
    """

    reading: str
    basis: Basis
    note: str
    skipped: list[str]
    partner: Path | None


FileBatches = Generator[Batch, None, ReadingReport]
"""A generator that yields one file's sequences, and finally returns the report of how the file was read."""


class _Choice(NamedTuple):
    """The decision on how to read a file.

    Attributes:
        scored: The chosen parse of the file, with the results of the readings that were tried on it.
        reading: The chosen layout and unit.
        basis: Whether that rests on evidence, is the default, or is a guess.
        cazac_fraction: The fraction of the sampled sequences that it makes CAZAC, or 0 if it does not rest on evidence.
    """

    scored: ScoredTable
    reading: Reading
    basis: Basis
    cazac_fraction: float = 0


def _require_one_unit(scored: ScoredTable, chosen: Trial) -> None:
    """Raise InputError if the numbers are equally CAZAC in two units that give different sequences.

    There is no ambiguity if the chosen unit was stated, is the only one that keeps them within a turn, or is the only
    one in which they are exact.
    """
    unit = chosen.reading.unit
    if chosen.reading.modulus or scored.stated == (unit, 0):
        return
    in_range = units_in_range(chosen.numbers, max(batch.n for batch in chosen.sample))
    for rival in scored.trials:
        other = rival.reading.unit
        if rival.reading.modulus or other == unit or not chosen.same_arrangement(rival):
            continue
        is_out_of_range = unit in in_range and other not in in_range
        if is_out_of_range or chosen.min_discrepancy < _EXACT_DISCREPANCY < rival.min_discrepancy:
            continue
        if (
            rival.beats_null_model
            and rival.cazac_fraction == chosen.cazac_fraction
            and not chosen.same_sequences(rival)
        ):
            problem = f"the numbers are CAZAC as {unit} and as {other}"
            raise InputError(f"{scored.source}: the unit is ambiguous: {problem}; say which with --unit")


def _best_by_matches(table_of: dict[Trial, ScoredTable]) -> Trial | None:
    """Return the trial of the reading (layout and unit) that makes the largest fraction of sequences CAZAC, or None.

    Only statistically significant readings compete, and the default one if it makes every sequence CAZAC. If most rows
    are CAZAC as they stand, no other layout competes but a circulant matrix. Ties go to a reading that takes the table
    as one sequence (circulant, or wrapped over lines), and then to the earliest. `table_of` maps each trial to the
    parse of the file that it was made on.
    """

    def is_credible(trial: Trial) -> bool:
        is_default = table_of[trial].rank == 1 and trial is table_of[trial].default_trial
        return trial.beats_null_model or (is_default and trial.cazac_fraction == 1)

    def merit(trial: Trial) -> tuple[float, bool, bool]:
        joins_lines = trial.reading.layout in WRAPPED_LAYOUTS and table_of[trial].loaded[0].width > _PAIR
        return trial.cazac_fraction, trial.is_circulant, joins_lines

    matching = [trial for trial in table_of if trial.cazac_fraction and is_credible(trial)]
    by_rows = [trial for trial in matching if trial.reading.layout == "rows"]
    if any(trial.cazac_fraction > MAJORITY and trial.sample[0].n > INCONCLUSIVE_LENGTH for trial in by_rows):
        # Most rows match, so another layout could score better only by diluting the errors of a bad row.
        matching = [trial for trial in matching if trial.reading.layout == "rows" or trial.is_circulant]
    return max(matching, key=merit, default=None)


def _has_names_or_binary_rows(scored: ScoredTable) -> bool:
    """Return whether a table's rows have names, or it has over two rows and only two distinct values, as ±1 codes do.

    It must have more than two columns. Such a table is taken to hold one sequence a row, and another layout is chosen
    only if it gives CAZAC sequences, not if it merely gives similar ones.
    """
    first = scored.loaded[0]
    if first.names and scored.default.layout in ROW_LAYOUTS and first.width > _PAIR:
        return True
    return min(first.values.shape) > _PAIR and len(np.unique(first.values)) == 2


def _best_by_resemblance(trials: Iterable[Trial], default_parse: ScoredTable) -> Trial | None:
    """Choose a reading (layout and unit) by weaker evidence, when none gives significantly many CAZAC sequences.

    In order of preference, the reading shows a common mistake in generating a sequence, noisy CAZAC sequences, or I/Q
    pairs of nearly constant modulus. Return its trial; or None if there is none, or if some reading of the default
    parse makes every sequence CAZAC, even by chance.
    """
    # A full match outweighs this evidence, even if the match could be chance.
    if any(trial.cazac_fraction == 1 for trial in default_parse.trials):
        return None
    tried = [trial for trial in trials if trial.reading.layout != "matrix"]
    if _has_names_or_binary_rows(default_parse):
        layout = default_parse.default.layout
        tried = [trial for trial in tried if trial.reading.layout == layout and not trial.reading.coding]
    if len(tried) > 1 and (mistaken := next(filter(Trial.shows_common_mistake, tried), None)):
        return mistaken
    if noisy := [trial for trial in tried if trial.beats_null_model]:
        return min(noisy, key=lambda trial: trial.log_p)
    return next(filter(Trial.has_constant_modulus, tried), None)


def _are_clearly_entries(default: Trial, values: Real) -> bool:
    """Return whether real numbers are evidently a sequence's entries, and not phases.

    They are if all have one magnitude (zeros are allowed if both signs occur), or if their autocorrelation sidelobes
    vanish.
    """
    sizes = np.abs(values[values != 0])
    if not len(sizes) or (np.ptp(sizes) == 0 and (values.min() < 0 < values.max() or values.all())):
        return True
    return all(
        (discrepancy_parts(x)[1] <= allowed_discrepancy(batch.n, batch.rounding)).all()
        for batch, x in zip(default.sample, default.scaled, strict=True)
    )


def _could_match_by_chance(trial: Trial) -> bool:
    """Return whether the rows are so short or so coarsely rounded that a random one could pass as CAZAC."""
    levels = min(trial.levels, null_model.used_levels(trial.numbers))
    for batch in trial.sample:
        allowed = allowed_discrepancy(batch.n, batch.rounding)
        if null_model.log_p_rows(batch.n, allowed**2, np.zeros(1), levels).max() > _GUESS_LOG_PROBABILITY:
            return True
    return False


def _choose_without_evidence(scored: ScoredTable) -> _Choice:
    """Choose how to read a table when no layout or unit brings it significantly near to CAZAC.

    The default layout is kept, with any stated unit. Otherwise, zeros and ones are read as bits for ±1 (except at
    length 4), and real numbers that are not clearly entries get a phase unit guessed from their range, unless it could
    make them CAZAC by chance. Raise InputError if the default layout does not fit the table.
    """
    default = scored.default_trial
    if default is None:  # the default layout gave no sequences, so say why
        require_fit(scored.default, scored.default.gather(scored.loaded), scored.source)
        raise InputError(f"{scored.source}: this is not a circulant matrix of constant modulus; drop --layout")
    if scored.stated or any(grid.is_complex for grid in default.grids):
        return _Choice(scored, default.reading, "plain")
    values, lengths = default.numbers, {batch.n for batch in default.sample}
    if default.reading.unit == "complex":
        if set(np.unique(values)) == {0, 1} and _BINARY_LENGTH not in lengths:
            return _Choice(scored, default.reading._replace(unit="turns", modulus=2), "plain")
        if _are_clearly_entries(default, values):
            return _Choice(scored, default.reading, "plain")
    in_range = units_in_range(values, max(lengths))
    if not are_integers(values) or (in_range and np.abs(values).max() > MAX_SMALL_INTEGER):
        likeliest = default.reading._replace(unit=in_range[0] if in_range else "radians")
        for trial in scored.trials:
            if trial.reading == likeliest and not trial.cazac_fraction and not _could_match_by_chance(trial):
                return _Choice(scored, likeliest, "guess")
    return _Choice(scored, default.reading, "guess")


def _choose(tables: list[Table], options: ReadOptions, source: str) -> _Choice:
    """Choose which parse of a file to use (`tables` has one for each), and with which layout and unit.

    The choice that makes the most sequences CAZAC wins; failing that, one that makes them resemble CAZAC sequences; and
    failing that, the default. An error in the first parse is raised unless another gives mostly CAZAC sequences.
    """
    scored_tables, refusal = [], None
    for rank, table in enumerate(tables, 1):
        try:
            scored_tables.append(ScoredTable(table, options, source, rank))
        except InputError as error:
            if rank == 1:
                refusal = error
        if rank == 1 and scored_tables and scored_tables[0].best_fraction() == 1:  # no other parse can do better
            break
    for later in scored_tables[1:]:  # as when a second column is taken for the decimals of the first
        originals = scored_tables[0].trials
        later.trials = [trial for trial in later.trials if not any(map(trial.is_degraded_copy_of, originals))]
    table_of = {trial: scored for scored in scored_tables for trial in scored.trials}
    best = _best_by_matches(table_of)
    if refusal and not (best and best.cazac_fraction > MAJORITY):  # a later parse must be mostly CAZAC
        raise refusal
    if best:
        _require_one_unit(table_of[best], best)
    best = best or _best_by_resemblance(table_of, scored_tables[0])
    if best is None:
        return _choose_without_evidence(scored_tables[0])
    return _Choice(table_of[best], best.reading, "evidence", best.cazac_fraction)


def _flags(reading: Reading, default: Reading) -> str:
    """Return the command-line options, such as "--layout columns --unit radians", that would select `reading`."""
    flags = []
    if reading.layout != default.layout:
        layout = next(name for name, layouts in LAYOUT_OPTIONS.items() if name != "auto" and reading.layout in layouts)
        flags.append(f"--layout {layout}")
    if reading.modulus:
        flags.append(f"--modulus {reading.modulus}")
    elif reading.unit != "complex" or not flags:
        flags.append(f"--unit {reading.unit}")
    return " ".join(flags)


def _hint(scored: ScoredTable) -> str:
    """Return a message that suggests options, such as --unit degrees, under which every sequence would be CAZAC.

    It warns that this could be chance, and is "" if there are no such options. No other layout is suggested for rows
    that have names.
    """
    is_named = any(grid.names for grid in scored.loaded)
    hints: dict[TableLayout, Reading] = {}
    for trial in scored.trials:
        reading = trial.reading
        can_be_asked_for = reading.indexed == scored.default.indexed and not reading.coding and not reading.ratios
        drops_names = is_named and reading.layout != scored.default.layout
        if trial.cazac_fraction == 1 and can_be_asked_for and not drops_names:
            hints.setdefault(reading.layout, reading)
    if not hints:
        return ""
    shown = list(hints.values())[:_MAX_HINTS]
    description = " or as ".join(reading.describe(scored.loaded[0].is_complex) for reading in shown)
    flags = " or ".join(_flags(reading, scored.default) for reading in shown)
    return f"as {description} it would match, but that could be chance; if that is intended, give {flags}"


def _caveat(choice: _Choice, description: str) -> Caveat | None:
    """Return a warning about how a file was read, to be carried into results; or None if that is not in doubt.

    The layout and unit are in doubt if they are a guess, if others would make every sequence CAZAC, or if real numbers
    were read by default with no unit stated.
    """
    scored = choice.scored
    hint = "" if choice.cazac_fraction == 1 else _hint(scored)
    if choice.basis == "evidence":
        return Caveat(f"read as {description}; {hint}", is_guess=False) if hint else None
    if choice.basis == "guess":
        advice = hint or "say what the numbers are with --unit, --modulus or --layout"
        message = f"read as {description}, which is only a guess, since no reading beats chance"
        return Caveat(f"{message}; {advice}", is_guess=True)
    is_stated = scored.stated or scored.loaded[0].is_complex or choice.reading.layout in IQ_LAYOUTS
    if is_stated and not hint:
        return None
    message = f"read by default as {description}, since no other reading beats chance"
    return Caveat(f"{message}; {hint}" if hint else message, is_guess=False)


def _needs_no_note(choice: _Choice) -> bool:
    """Return whether the layout and unit chosen for a file are too ordinary to need a "read as …" note to the user.

    It must have one sequence a row, of entries, or of phases in a unit that the user gave or that makes some rows
    CAZAC.
    """
    reading, options = choice.reading, choice.scored.options
    if reading.unit != "complex" and not (choice.cazac_fraction or options.unit):
        return False
    requested = Reading("rows", reading.unit, False, options.implicit_zero, options.modulus, ratios=options.ratios)
    return reading == requested and not choice.scored.table.declared.description


def _skipped(choice: _Choice) -> list[str]:
    scored, layout = choice.scored, choice.reading.layout
    skipped = list(scored.table.skipped)
    uses_names = layout in ROW_LAYOUTS or scored.table.declared.layout == "iq-rows"
    if not uses_names and any(grid.names for grid in scored.loaded):
        skipped.append("the names of its rows")
    if any(trial.reading == choice.reading and trial.is_circulant for trial in scored.trials):
        skipped.append("the rows after the first (its shifts; --layout rows reads them)")
    return skipped


def interpret(tables: list[Table], options: ReadOptions, source: str, part: int) -> FileBatches:
    """Infer the layout and unit of a file's numbers, yield its sequences, and return a report of how it was read.

    Args:
        tables: The file's numbers: one table for each way to parse it, the default first.
        options: What the user said about the layout and unit.
        source: The file's name, for messages.
        part: The file's index among the inputs, for `Batch.part`.
    """
    if tables[0].declared.holds == "roots":
        tables = [keep_unimodular_roots(table, source) for table in tables]
    if options.says_phases:
        tables = [table for table in tables if not table.partner] or tables
    choice = _choose(tables, options, source)
    scored, reading, basis, _ = choice
    description = reading.describe(all(grid.is_complex for grid in scored.loaded))
    if scored.table.declared.description:
        description += f" ({scored.table.declared.description})"
    caveat = _caveat(choice, description)
    if options.says_phases:
        require(reading.layout not in IQ_LAYOUTS, f"{source}: I and Q are not phases; drop {options.unit_flag}")
    origin = int.from_bytes(os.urandom(8))  # not a counter, since batches from different processes may be mixed
    for grid in scored.grids(reading):
        if options.says_phases and grid.is_complex and grid.values.imag.any():
            problem = f"it holds complex numbers, which are not phases; drop {options.unit_flag}"
            raise InputError(f"{source}, row {grid.rows[0]}: {problem}")
        for batch in reading.batches(grid, source):
            yield replace(batch, part=part, origin=origin, caveat=caveat, modulus=options.modulus)
    usual_note = "" if _needs_no_note(choice) else f"read as {description}"
    note = caveat.description if caveat else usual_note
    return ReadingReport(description, basis, note, _skipped(choice), scored.table.partner)
