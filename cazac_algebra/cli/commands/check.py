"""The command `check`, which measures each sequence, and the cross-correlations of sequences of equal length."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

import cazac_algebra as cz

from ...core.util.progress import Progress
from ...views.terminal.progress import note, progress_bar
from .. import options as o
from ..options import Reader
from ..output import CommandResult

if TYPE_CHECKING:
    from ...core.inputs.batch import Batch
    from ...properties.sets import SequenceSet


_MAX_AUTOMATIC_ROWS, _MAX_AUTOMATIC_PRODUCTS = 256, 50_000_000
"""The limits up to which `check` cross-correlates all the input sequences of one length without `--set`.

They bound the number of sequences, and the number of pairs times the length. Within both, it takes about a second.
"""


def _compared_sets(
    batches: "list[Batch]", is_forced: bool, tolerance: float | None, progress: Progress
) -> "Iterator[SequenceSet]":
    """Yield the cross-correlation results for the input's sequences of each length.

    A set that is too large to compare quickly is skipped with a note, unless `is_forced` (the flag `--set`) is true.
    """
    from ...properties.sets import compare_pairs, group_by_length

    for rows in group_by_length(batches):
        count, n = rows.x.shape
        if is_forced or (count <= _MAX_AUTOMATIC_ROWS and count * (count - 1) // 2 * n <= _MAX_AUTOMATIC_PRODUCTS):
            yield compare_pairs(rows, tolerance, progress)
        else:
            note(f"The {count:,} sequences of length {n} were not compared with each other; --set does that")


def check(
    files: o.Files,
    tolerance: o.Tolerance = None,
    as_set: Annotated[
        bool,
        Option("--set", help="Cross-correlate all pairs of one length, even in a large set. A small set always is."),
    ] = False,
    show_all: o.All = False,
    *,
    reader: Reader,
    catalogue: o.CatalogueFolder = None,
) -> CommandResult:
    """Measure each sequence and the set, and say what is wrong with one that is not CAZAC."""
    from ...properties.sets import read_sets
    from ...views.terminal.check import show_check

    with progress_bar() as progress:
        batches = read_sets(reader.sequences(files)) if as_set else list(reader.sequences(files))
        results = cz.check(batches, tolerance=tolerance, catalogue=cz.Catalogue(catalogue), progress=progress)
        may_be_misread = any(result.guessed and not result.cazac for result in results)
        sets = list(_compared_sets(batches, as_set, tolerance, progress)) if as_set or not may_be_misread else []
    return CommandResult(
        lambda: reader.with_readings({"sequences": results, "sets": sets}),
        lambda: show_check(results, sets, show_all),
        no=not all(result.cazac for result in results),
    )
