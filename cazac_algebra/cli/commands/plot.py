"""The commands that draw figures: `plot`, the HTML `report`, and `paper`, which recomputes the paper's results."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import cazac_algebra as cz

from ...core.errors import InputError, require
from ...views.terminal.printing import print_table, say
from ...views.terminal.progress import progress_bar
from .. import options as o
from ..options import Reader
from ..output import CommandResult

if TYPE_CHECKING:
    from ...core.inputs.batch import Batch


_ONE_SEQUENCE_KINDS = ("constellation", "autocorrelation", "ambiguity")
"""The kinds of plot that show one sequence. Each is drawn by the public function of its name, `plot_KIND`."""

KINDS = ("trajectories", "lobes", "scatter", *_ONE_SEQUENCE_KINDS, "correlation", "orbits", "discovery")

_LENGTH_DIGITS = 8
"""The most digits that `plot` accepts in a sequence length typed on the command line.

More give a one-line usage error. Without the limit, thousands of digits would make `int` raise its own ValueError.
"""


def _chosen_row(batches: "Iterable[Batch]", row: int, subject: str) -> "tuple[Batch, str]":
    """Return the sequence that `--row` selects, counted from 1, as a batch of one, and a title for its plot.

    The title is the sequence's own name, or else is made from `subject`, the file name or label that was given.
    """
    from ...core.inputs.batch import in_input_order, slice_batch

    rows = in_input_order(batches)
    require(1 <= row <= len(rows), f"{subject}: --row must be between 1 and {len(rows)}, not {row}")
    batch, index = rows[row - 1]
    title = Path(subject).name
    if len(rows) > 1:
        title += f", sequence {row}"
    return slice_batch(batch, index, index + 1), batch.name(index) or title


def _parse_length(kind: str, subject: str | None) -> int | None:
    if subject is None:
        return None
    require(subject.isdecimal() and len(subject) <= _LENGTH_DIGITS, f"plot {kind} takes a length, not {subject!r}")
    return int(subject)


def plot(
    kind: Annotated[str, Argument(help=f"One of {', '.join(KINDS)}.")],
    output: o.RequiredOutput,
    subject: Annotated[
        str | None,
        Argument(help="What to draw: a file, a label or a length, as the kind requires.", metavar="[FILE|LABEL|N]"),
    ] = None,
    row: Annotated[int, Option(help="Which sequence of the file to draw, counted from 1.")] = 1,
    count: Annotated[
        int | None, Option(help="IPUC runs: 20 for trajectories and 10,000 for scatter by default.")
    ] = None,
    seed: o.Seed = 0,
    dft: o.Dft = False,
    length: o.KnownLength = None,
    fft_size: o.FftSize = None,
    *,
    reader: Reader,
    catalogue: o.CatalogueFolder = None,
) -> CommandResult:
    """Draw a picture as .png, .svg or .pdf."""
    from ...core.inputs.coerce import as_batches
    from ...files.write import require_destination
    from ...paper import figures
    from ...views.plots.figure import SUFFIXES, save

    require(kind in KINDS, f"the kind of plot is one of {', '.join(KINDS)}, not {kind!r}")
    require(kind == "correlation" or (length, fft_size) == (None, None), "--length and --fft-size go with correlation")
    require_destination(output, SUFFIXES)
    source = cz.Catalogue(catalogue)
    with progress_bar() as progress:
        if kind == "trajectories":
            figure = cz.plot_trajectories(figures.trajectories(_parse_length(kind, subject), count, seed, progress))
        elif kind == "scatter":
            outputs = figures.outputs(_parse_length(kind, subject), count, seed, progress)
            figure = cz.plot_phases(outputs, catalogue=source, progress=progress)
        elif kind == "lobes":
            figure = cz.plot_lobe_ratios(subject)
        elif kind == "discovery":
            figure = cz.plot_discovery(_parse_length(kind, subject), catalogue=source)
        elif subject is None:
            raise InputError(f"plot {kind} needs a file or a label")
        else:
            sequences = reader.label_or_sequences(subject)
            if kind == "orbits":
                figure = cz.plot_orbits(sequences, dft=dft, catalogue=source, progress=progress)
            elif kind == "correlation":
                signal = source[sequences] if isinstance(sequences, str) else sequences
                figure = cz.plot_correlation(signal, length=length, fft_size=fft_size, row=row, progress=progress)
            else:
                x, title = _chosen_row(as_batches(sequences, source.__getitem__), row, subject)
                figure = getattr(cz, f"plot_{kind}")(x, title)
        progress("Drawing", 0, 0)
        save(figure, output)
    return CommandResult(lambda: reader.with_readings({"output": output}), lambda: say(f"Wrote {output}"))


def report(
    file: o.File,
    output: o.RequiredOutput,
    dft: o.Dft = False,
    tolerance: o.Tolerance = None,
    *,
    reader: Reader,
    catalogue: o.CatalogueFolder = None,
) -> CommandResult:
    """Write one self-contained HTML page about a file's sequences."""
    from ...classification.classify import classify_with_graph
    from ...core.util.atomic import write_text
    from ...files.write import require_destination
    from ...views.report import report_html

    require_destination(output, (".html", ".htm"))
    batches = list(reader.sequences([file]))
    with progress_bar() as progress:
        result, graph = classify_with_graph(
            batches, dft=dft, tolerance=tolerance, catalogue=cz.Catalogue(catalogue), progress=progress
        )
        progress("Drawing the report", 0, 0)
        write_text(output, report_html(batches, result, graph))
    document = reader.with_readings({"output": output, "statuses": result.statuses})
    return CommandResult(lambda: document, lambda: say(f"Wrote {output}"))


def paper(
    figures_folder: Annotated[
        Path | None, Option("--figures", help="Also draw the three figures into this folder.", metavar="DIR")
    ] = None,
    full: Annotated[bool, Option("--full", help="Also time IPUC at length 10,000.")] = False,
    seed: o.Seed = 0,
) -> CommandResult:
    """Recompute the paper's tables, figures and numeric claims beside the printed values."""
    from ...paper import figures
    from ...paper.claims import claims
    from ...views import tables

    if figures_folder:
        figures_folder.mkdir(parents=True, exist_ok=True)
    with progress_bar() as progress:
        runs = figures.trajectories(seed=seed, progress=progress)
        results = claims(runs, seed, full, progress)
        if figures_folder:
            from ...views.plots.figure import save

            outputs = figures.outputs(seed=seed, progress=progress)
            save(cz.plot_trajectories(runs), figures_folder / "figure-1.png")
            save(cz.plot_lobe_ratios(), figures_folder / "figure-2.png")
            save(cz.plot_phases(outputs, progress=progress), figures_folder / "figure-3.png")
    return CommandResult(lambda: {"claims": results}, lambda: print_table(tables.claim_table(results)))
