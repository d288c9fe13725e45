"""Listing the ways to read a table as sequences, the default first: its layout, phase unit or fixed-point coding.

They come from the options, what the file states, the table's shape, and cheap tests of its numbers, such as |Σ x(k)|² =
n for exponents of each order of a root of unity. `scoring.py` tests whether a reading gives CAZAC sequences.
"""

import re
from collections.abc import Iterator
from math import tau
from typing import NamedTuple

import numpy as np

from ...core.arrays import Real, product_is_one
from ..grid import CERTAIN_INDEX_ROWS, LIKELY_INDEX_ROWS, Declared, Grid, Table, TableLayout, is_row_counter
from ..hardware.fixed_point import are_integers, array_bits, packed_codings, part_codings
from .null_model import minimal_root_order
from .readings import IQ_LAYOUTS, LAYOUT_OPTIONS, ROW_LAYOUTS, UNITS, Reading, ReadOptions, Unit

_UNIT_PATTERNS: dict[Unit, str] = {
    "radians": r"\brad(ian)?s?\b",
    "degrees": r"\bdeg(rees)?\b|[(\[]degree[)\]]|\bin degree\b",
    "turns": r"(^|[(\[/,:=] ?|\b(in|phases?|angles?|theta|phi) )(turn|cycle)s\b(?! out)",
    "steps": r"(?<![0-9] )\bsteps?\b(?! ?[:=]? ?[0-9])",
}
"""Regular expressions that find a phase unit in a file's headings. They avoid prose such as "500 steps"."""

_INDEX_JITTER = 1e-3
"""A first column may be an index, and not data, if all its steps equal the first step within this relative error.

The slack is for a time axis that was printed to few digits.
"""

_ROUNDED_TURN = tau + 1e-3
"""The largest magnitude at which a file's numbers look like radians, when their unit is guessed from their range.

It is 2π, with room for its being rounded up to 6.284. Larger numbers are still tried as radians, but later.
"""

MAX_SMALL_INTEGER = 15
"""Integers up to this magnitude are taken for entries or exponents of a root of unity, when a unit is inferred.

A table of only such integers is not guessed to be in degrees, even if a heading says so, and is not tried as
fixed-point words unless the file declares a word width.
"""

_MODULI_TRIED, _MODULUS_ROWS = 16, 8
"""Limits on the search for q, when a table of integers e may stand for the entries exp(2πi·e/q).

The first is the most values of q that are tried between the integers' range and twice that. The second is the number of
leading rows on which each q is tested.
"""


_POWER_TOLERANCE = 1e-6
"""The relative tolerance in the test |Σ x(k)|² = n, which every CAZAC sequence passes.

The test screens the moduli q under which a table's integers may be exponents of a q-th root of unity. Roots of unity
are exact, so they miss n either by far less than this or by far more.
"""

StatedUnit = tuple[Unit, int] | None
"""The pair (unit, modulus) that the user or the file states for its numbers, or None if it must be inferred.

A modulus q means that the numbers are exponents of a q-th root of unity. It is 0 for a plain unit, such as degrees.
"""


class CandidateReading(NamedTuple):
    """A reading (layout and unit) to be tried on a table, and the number of alternatives that it was selected from.

    `picked_from` is above 1 for a modulus that passed a screening of several. The significance threshold is divided by
    it, as a Bonferroni correction.
    """

    reading: Reading
    picked_from: int = 1


def _first_column(grids: list[Grid]) -> Real | None:
    """Return a table's first column in file order, as a possible index; None if it is complex or the only one."""
    rows = np.concatenate([grid.rows for grid in grids])
    first = np.concatenate([grid.values[:, 0] for grid in grids])[rows.argsort(kind="stable")]
    return None if first.imag.any() or min(grid.width for grid in grids) < 2 else first.real


def _rises_evenly(column: Real) -> bool:
    steps = np.diff(column)
    return bool(len(steps) == 0 or (steps[0] > 0 and np.abs(steps - steps[0]).max() <= _INDEX_JITTER * steps[0]))


def _has_index_by_default(first: Real | None, declared: Declared) -> bool:
    if first is None or declared.one_per_row or declared.layout:
        return False
    if declared.indexed:
        return are_integers(first) or (len(first) >= LIKELY_INDEX_ROWS and _rises_evenly(first))
    return is_row_counter(first, CERTAIN_INDEX_ROWS)


def _allowed_layouts(declared: Declared, options: ReadOptions) -> list[TableLayout]:
    """Return the layouts that are consistent with the user's options and with what the file declares."""
    layouts = list(LAYOUT_OPTIONS[options.layout])
    if options.says_phases or (declared.holds == "phases" and options.layout == "auto"):
        layouts = [layout for layout in layouts if layout not in IQ_LAYOUTS] or layouts
    if options.layout != "auto":
        return layouts
    if declared.one_per_row:
        return ["rows"]
    if declared.layout == "polar":
        return ["polar"]
    if declared.layout and not options.says_phases:
        return list(IQ_LAYOUTS)
    unwanted: list[TableLayout] = ["matrix"] if options.ratios or options.implicit_zero else []
    if options.unit == "complex" or declared.holds == "samples":
        unwanted.append("polar")
    return [layout for layout in layouts if layout not in unwanted]


def _default_layout(layouts: list[TableLayout], count: int, width: int, declared: Declared) -> TableLayout:
    """Choose among `layouts` the one to assume without evidence, for `count` rows and `width` columns of data.

    A layout that the file declares comes first. Next is one sequence a row, or down the column if there is only one. If
    the options allow only I/Q layouts, the table's shape picks one.
    """
    if declared.layout and declared.layout in layouts:
        return declared.layout
    if "rows" in layouts:
        return "columns" if width == 1 < count and "columns" in layouts else "rows"
    if "iq-columns" not in layouts:
        return layouts[0]
    if width == 1:
        return "iq-wrapped"
    if count == 1 or (count > 2 and width > 2 and width % 2 == 0):
        return "iq-interleaved"
    return "iq-columns" if width == 2 else "iq-rows"


def arrangements(grids: list[Grid], declared: Declared, options: ReadOptions) -> Iterator[Reading]:
    """Yield the arrangements that a table may have, the default first.

    An arrangement is a `Reading` whose unit is not yet chosen: a layout, with or without an index column. `grids` is
    the table's first chunk. `candidate_readings` adds the units.
    """
    layouts, first = _allowed_layouts(declared, options), _first_column(grids)
    indexed = _has_index_by_default(first, declared)
    count, width = sum(len(grid.values) for grid in grids), max(grid.width for grid in grids)
    given = Reading("rows", implicit_zero=options.implicit_zero, ratios=options.ratios)
    entries = width - 1 if indexed else width
    default = given._replace(layout=_default_layout(layouts, count, entries, declared), indexed=indexed)
    if declared.holds == "roots" and not options.ratios and not options.implicit_zero:
        are_cyclic = all(product_is_one(grid.values, 0).all() for grid in grids)
        yield default._replace(ratios=are_cyclic)
        yield default._replace(ratios=not are_cyclic)
        yield default._replace(implicit_zero=True)
        return
    yield default
    if options.layout == "auto" and (count == 1 or width == 1):  # most layouts coincide for one row or column
        distinct = ROW_LAYOUTS if count == 1 else (*ROW_LAYOUTS, "iq-wrapped")
        layouts = [layout for layout in layouts if layout in distinct]
    if any(grid.names for grid in grids) and options.layout == "auto":
        layouts = [layout for layout in layouts if layout != "matrix"]
    for layout in layouts:
        for has_index in _index_choices(layout, first, declared):
            if (other := given._replace(layout=layout, indexed=has_index)) != default:
                yield other


def _index_choices(layout: TableLayout, first: Real | None, declared: Declared) -> tuple[bool, ...]:
    """Return which of True (the first column is an index, to be dropped) and False (it is data) to try, likelier first.

    An evenly rising column may be an index in any layout. Where sequences run along rows, so may any distinct integers,
    such as Zadoff-Chu roots.
    """
    if first is None or declared.one_per_row:
        return (False,)
    if len(first) >= LIKELY_INDEX_ROWS and _rises_evenly(first):
        return (True,) if declared.indexed else (True, False)
    are_labels = len(first) > 1 and are_integers(first) and len(np.unique(first)) == len(first)
    return (False, True) if are_labels and layout in (*ROW_LAYOUTS, "iq-rows") else (False,)


def _is_implausible_unit(grids: list[Grid], unit: Unit) -> bool:
    """Return whether a unit named in a heading would make the phases nearly constant, so that the word is ignored.

    That is so for integers read as turns, and for small integers read as degrees.
    """
    if unit not in ("turns", "degrees") or not all(are_integers(grid.values) for grid in grids):
        return False
    return unit == "turns" or all(np.abs(grid.values).max(initial=0) <= MAX_SMALL_INTEGER for grid in grids)


def stated_unit(table: Table, grids: list[Grid], options: ReadOptions) -> StatedUnit:
    """Return the (unit, modulus) that the options, the file's format or its headings state, or None if none does.

    The modulus is q if the numbers are exponents of a q-th root of unity, and otherwise 0.
    """
    if options.unit:
        return options.unit, options.modulus
    if table.declared.holds == "phases" and table.declared.bits:
        return "turns", 2**table.declared.bits
    if table.declared.holds in ("samples", "roots"):
        return "complex", 0
    heading_text = "\n".join(heading.lstrip("#%/ ") for heading in table.headings).lower().replace("_", " ")
    for unit, pattern in _UNIT_PATTERNS.items():
        if heading_text and re.search(pattern, heading_text, re.MULTILINE) and not _is_implausible_unit(grids, unit):
            return unit, 0
    return None


def units_in_range(values: Real, n: int) -> list[Unit]:
    """Return the phase units in which the numbers plausibly lie within one turn, the likeliest first.

    The units are turns, radians, steps of 2π/n for the sequence length `n`, and degrees. Integers are never taken for
    turns or radians, nor small numbers for degrees.
    """
    largest = np.abs(values).max()
    in_range: dict[Unit, bool] = {
        "turns": largest <= 1 and not are_integers(values),
        "radians": largest <= _ROUNDED_TURN and not are_integers(values),
        "steps": largest <= n + 1,
        "degrees": MAX_SMALL_INTEGER < largest <= 360,
    }
    return [unit for unit, fits in in_range.items() if fits]


def _modulus_candidates(grid: Grid, values: Real, arrangement: Reading) -> list[CandidateReading]:
    """Return readings of integers as exponents e of exp(2πi·e/q), for the plausible moduli q.

    A modulus is kept if some row has |Σ x(k)|² = n, as a CAZAC sequence must. So is q = 2n if the range of the
    exponents suggests it, since the row may be a faulty chirp. A matrix gets the one modulus that its range implies.
    """
    span = int(np.ptp(values))
    if arrangement.layout == "matrix":
        return [CandidateReading(arrangement._replace(unit="turns", modulus=span + 1))] if span else []
    exponents = grid.values[:_MODULUS_ROWS]
    if arrangement.ratios:
        exponents = np.cumsum(exponents, 1)
    elif arrangement.implicit_zero:
        exponents = np.pad(exponents, ((0, 0), (1, 0)))
    n = exponents.shape[1]
    order = minimal_root_order(n)
    above = range(span // order * order + order, 2 * span + 1, order)[:_MODULI_TRIED]
    moduli = [q for q in dict.fromkeys([*above, order, 2 * order, 2 * n]) if q != n and q > 1]
    found = []
    for q in moduli:
        sums = np.exp(1j * tau / q * (exponents % q)).sum(1)
        holds_a_faulty_chirp = q == 2 * n and n < span < q
        if holds_a_faulty_chirp or (np.abs(np.abs(sums) ** 2 - n) < _POWER_TOLERANCE * n).any():
            found.append(CandidateReading(arrangement._replace(unit="turns", modulus=q), len(moduli)))
    return found


def _word_readings(values: Real, arrangement: Reading, declared: Declared, options: ReadOptions) -> Iterator[Reading]:
    """Yield the readings of large integers as hardware words: fixed-point phases, or I and Q packed in one word."""
    if np.abs(values).max() <= MAX_SMALL_INTEGER and not declared.bits:
        return
    needed = array_bits(values)
    if not options.unit and declared.holds != "samples":
        narrower = needed - 1 if values.max() == 2 ** (needed - 1) else needed  # a full turn may be written as 2^b
        for bits in dict.fromkeys((narrower, max(declared.bits, needed), needed + 1)):
            yield arrangement._replace(unit="turns", modulus=2 ** max(bits, 1))
    if declared.holds != "phases" and arrangement.layout not in ("polar", "matrix"):
        yield from (arrangement._replace(coding=coding) for coding in packed_codings(values, declared.bits))


def candidate_readings(
    arrangement: Reading, grids: list[Grid], declared: Declared, stated: StatedUnit, options: ReadOptions
) -> Iterator[CandidateReading]:
    """Yield the layout `arrangement` combined with each unit, modulus or integer coding that the numbers allow.

    `grids` is a sample of the table, with one sequence a row. A stated unit comes first, then the likelier ones.
    """
    if arrangement.layout in IQ_LAYOUTS:
        yield CandidateReading(arrangement)
        parts = np.concatenate([np.ascontiguousarray(grid.values).view(np.float64).ravel() for grid in grids])
        for coding in part_codings(parts, declared.bits):
            yield CandidateReading(arrangement._replace(coding=coding))
        return
    real = [grid for grid in grids if not grid.is_complex]
    if not real:
        yield CandidateReading(arrangement)
        return
    values = np.concatenate([grid.values.ravel() for grid in real])
    are_phases = arrangement.layout == "polar" or declared.holds == "phases"
    if stated:
        yield CandidateReading(arrangement._replace(unit=stated[0], modulus=stated[1]))
    if options.says_phases or declared.holds == "roots" or (stated and stated[1]):
        return
    likely: list[Unit] = []
    others: list[Unit] = []
    if not options.unit and declared.holds != "samples":
        likely = units_in_range(values, max(grid.width for grid in real))
        if not are_phases:
            likely.insert(0, "complex")
        others = [unit for unit in UNITS if unit not in (*likely, "complex")]
    yield from (CandidateReading(arrangement._replace(unit=unit)) for unit in likely if (unit, 0) != stated)
    if are_integers(values):
        others = [unit for unit in others if unit != "turns"]  # integer turns all give phase 0
        if likely or others:
            yield from _modulus_candidates(real[0], values, arrangement)
        yield from map(CandidateReading, _word_readings(values, arrangement, declared, options))
    yield from (CandidateReading(arrangement._replace(unit=unit)) for unit in others if (unit, 0) != stated)
