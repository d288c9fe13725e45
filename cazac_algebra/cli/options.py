"""Options that several commands share, and how a command ends."""

import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from ..core.util.progress import Progress
from ..views.streaming import json_chunks

if TYPE_CHECKING:
    from ..core.arrays import Complex

NO, BAD_INPUT, UNDECIDED, INTERRUPTED = 1, 2, 3, 130

File = Annotated[str, Argument(help="A file of sequences, or - for standard input.", metavar="FILE")]
Files = Annotated[list[str], Argument(help="Files of sequences, or - for standard input.", metavar="FILE...")]
Length = Annotated[int, Argument(help="The length.", metavar="N")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
All = Annotated[bool, Option("--all", help="Print the whole of a long listing. JSON and files are never cut.")]
Unit = Annotated[str, Option(help="What real numbers are: auto, complex, radians, degrees, turns or steps.")]
Tolerance = Annotated[
    float | None, Option(help="How far an entry may be from exact. By default it follows the input's accuracy.")
]
Dft = Annotated[bool, Option("--dft", help="Count the DFT as an equivalence too.")]
Summary = Annotated[bool, Option("--summary", help="Report the classes only, not each row.")]
Seed = Annotated[int, Option(help="The seed of the random starts.")]
Threads = Annotated[int | None, Option(help="Threads to use; all cores by default. The result is the same.")]
Iterations = Annotated[int | None, Option(help="The iterations that one run may take before it restarts.")]
CatalogueFolder = Annotated[
    Path | None, Option("--catalogue", help="A user's catalogue, added to the shipped one.", metavar="DIR")
]
KnownLength = Annotated[
    int | None, Option(help="The sequence's length, if it is known. A longer signal is scanned for it.", metavar="N")
]
FftSize = Annotated[
    float | None,
    Option(help="Scan for OFDM symbols of this size: the sample rate over the subcarrier spacing.", metavar="N"),
]
Scheduler = Annotated[str | None, Option(help="The address of a Dask scheduler.", metavar="ADDRESS")]
Output = Annotated[Path | None, Option("--output", "-o", help="The file to write; its extension picks the format.")]
RequiredOutput = Annotated[Path, Option("--output", "-o", help="The file to write; its extension picks the format.")]


def _with_progress(blocks: "Iterable[Complex]", task: str, total: int, progress: Progress) -> "Iterator[Complex]":
    """Pass blocks of rows on, and tell `progress` how many rows have gone."""
    done = 0
    for block in blocks:
        yield block
        done += len(block)
        progress(task, done, total)


def finish(
    as_json: bool, document: Callable[[], object], show: Callable[[], None], no: bool = False, undecided: bool = False
) -> None:
    """Print the result one way or the other, and exit with its status: a no wins over an undecided."""
    if as_json:
        sys.stdout.writelines(json_chunks(document()))
        sys.stdout.write("\n")
    else:
        show()
    sys.stdout.flush()
    if no:
        raise typer.Exit(NO)
    raise typer.Exit(UNDECIDED if undecided else 0)
