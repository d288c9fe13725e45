"""The command that measures sequences, one by one and as a set."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

import cazac_algebra as cz

from ...core.util.progress import Progress
from ...views.terminal.printing import note, progress_bar, row_location, say, truncated_listing
from .. import options as o
from ..options import Reader, reads_files
from ..output import finish

if TYPE_CHECKING:
    from ...core.inputs.batch import Batch
    from ...properties.sets import SequenceSet


_MAX_AUTOMATIC_ROWS, _MAX_AUTOMATIC_PRODUCTS = 256, 50_000_000
"""A set up to this size, with its pairs times its length up to this many, takes about a second."""


def _compared_sets(
    pieces: "list[Batch]", is_asked: bool, tolerance: float | None, progress: Progress
) -> "Iterator[SequenceSet]":
    from ...properties.sets import compare_pairs, group_by_length

    for rows in group_by_length(pieces):
        count, n = rows.x.shape
        if is_asked or (count <= _MAX_AUTOMATIC_ROWS and count * (count - 1) // 2 * n <= _MAX_AUTOMATIC_PRODUCTS):
            yield compare_pairs(rows, tolerance, progress)
        else:
            note(f"The {count:,} sequences of length {n} were not compared with each other; --set does that")


@reads_files
def check(
    files: o.Files,
    tolerance: o.Tolerance = None,
    as_set: Annotated[
        bool, Option("--set", help="Compare every pair of one length, even in a large set. A small one always is.")
    ] = False,
    show_all: o.All = False,
    *,
    reader: Reader,
    catalogue: o.CatalogueFolder = None,
    as_json: o.Json = False,
) -> None:
    """Measure each sequence and the set, and say what is wrong with one that is not CAZAC."""
    from ...views import json as documents
    from ...views.terminal import check as property_lines

    with progress_bar() as progress:
        pieces = list(reader.sequences(files))
        results = cz.check(pieces, tolerance=tolerance, catalogue=cz.Catalogue(catalogue), progress=progress)
        is_misread = any(result.guessed and not result.cazac for result in results)
        sets = list(_compared_sets(pieces, as_set, tolerance, progress)) if as_set or not is_misread else []

    def show() -> None:
        with truncated_listing(
            results, "rows", show_all, lambda row: "CAZAC" if row else "not CAZAC", ["not CAZAC"]
        ) as shown:
            for result in shown:
                say(*property_lines.measurement_lines(result, row_location(result)))
        for found in sets:
            say(*property_lines.set_lines(found, results, show_all))

    def document() -> object:
        measured = {"sequences": list(map(documents.measurement_document, results))}
        return reader.accounted(measured | {"sets": list(map(documents.set_document, sets))})

    finish(as_json, document, show, no=not all(result.cazac for result in results))
