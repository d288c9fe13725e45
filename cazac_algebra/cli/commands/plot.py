"""The commands that draw figures: `plot`, the HTML `report`, and `paper`, which recomputes the paper's results."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

from typer import Argument, Option

import cazac_algebra as cz

from ...core.errors import InputError, require
from ...views.terminal.printing import print_table, progress_bar, say
from .. import options as o
from ..options import Reader, reads_files
from ..output import finish

if TYPE_CHECKING:
    from ...core.inputs.batch import Batch


Kind = Literal[
    "trajectories",
    "lobes",
    "scatter",
    "constellation",
    "autocorrelation",
    "ambiguity",
    "correlation",
    "orbits",
    "discovery",
]
KINDS: tuple[Kind, ...] = get_args(Kind)

_LENGTH_DIGITS = 8
"""The most digits accepted in a length argument. On thousands of digits, `int` would raise its own ValueError."""


def _single_row(batch: "Batch", index: int) -> "Batch":
    """Return a batch that holds only row `index` of `batch`, with that row's rounding error and row number."""
    from ...core.inputs.batch import Batch

    return Batch(batch.x[index, None], batch.rounding[index, None], batch.rows[index, None])


def _chosen_row(batches: "Iterable[Batch]", row: int, subject: str) -> "tuple[Batch, str]":
    """Return the sequence that `--row` selects, counted from 1, as a batch of one, and a title for its plot.

    The title is the sequence's own name, or else is made from `subject`, the file name or label that was given.
    """
    from ...core.inputs.batch import in_input_order

    rows = in_input_order(batches)
    require(1 <= row <= len(rows), f"{subject}: --row must be between 1 and {len(rows)}, not {row}")
    batch, index = rows[row - 1]
    title = Path(subject).name
    if len(rows) > 1:
        title += f", sequence {row}"
    return _single_row(batch, index), batch.name(index) or title


def _parse_length(kind: str, subject: str | None) -> int | None:
    if subject is None:
        return None
    require(subject.isdecimal() and len(subject) <= _LENGTH_DIGITS, f"plot {kind} takes a length, not {subject!r}")
    return int(subject)


@reads_files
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
    as_json: o.Json = False,
) -> None:
    """Draw a picture as .png, .svg or .pdf."""
    from ...core.inputs.coerce import as_batches
    from ...files.write import require_destination
    from ...paper import figures
    from ...views.plots.classes import plot_orbits, plot_phases
    from ...views.plots.figure import SUFFIXES, save
    from ...views.plots.searches import plot_discovery, plot_lobe_ratios, plot_trajectories
    from ...views.plots.sequences import plot_ambiguity, plot_autocorrelation, plot_constellation

    require(kind in KINDS, f"the kind of plot is one of {', '.join(KINDS)}, not {kind!r}")
    require(kind == "correlation" or (length, fft_size) == (None, None), "--length and --fft-size go with correlation")
    require_destination(output, SUFFIXES)
    source = cz.Catalogue(catalogue)
    sequence_plots = {
        "constellation": plot_constellation,
        "autocorrelation": plot_autocorrelation,
        "ambiguity": plot_ambiguity,
    }
    with progress_bar() as progress:
        if kind == "trajectories":
            runs = figures.trajectories(_parse_length(kind, subject), count, seed, progress)
            figure = plot_trajectories(runs)
        elif kind == "scatter":
            outputs = figures.outputs(_parse_length(kind, subject), count, seed, progress)
            figure = plot_phases(outputs, catalogue=source, progress=progress)
        elif kind == "lobes":
            figure = plot_lobe_ratios(subject)
        elif kind == "discovery":
            figure = plot_discovery(_parse_length(kind, subject), catalogue=source)
        elif subject is None:
            raise InputError(f"plot {kind} needs a file or a label")
        else:
            sequences = reader.label_or_sequences(subject)
            if kind == "orbits":
                figure = plot_orbits(sequences, dft=dft, catalogue=source, progress=progress)
            elif kind == "correlation":
                signal = source[sequences] if isinstance(sequences, str) else sequences
                figure = cz.plot_correlation(signal, length=length, fft_size=fft_size, row=row, progress=progress)
            else:
                x, title = _chosen_row(as_batches(sequences, source.__getitem__), row, subject)
                figure = sequence_plots[kind](x, title)
    save(figure, output)
    finish(as_json, lambda: reader.with_readings({"output": str(output)}), lambda: say(f"Wrote {output}"))


@reads_files
def report(
    file: o.File,
    output: o.RequiredOutput,
    dft: o.Dft = False,
    tolerance: o.Tolerance = None,
    *,
    reader: Reader,
    catalogue: o.CatalogueFolder = None,
    as_json: o.Json = False,
) -> None:
    """Write one self-contained HTML page about a file's sequences."""
    from ...classification.classify import classify_with_graph
    from ...core.inputs.batch import in_input_order
    from ...core.util.atomic import write_text
    from ...files.write import require_destination
    from ...views.report import report_html

    require_destination(output, (".html", ".htm"))
    batches = list(reader.sequences([file]))
    with progress_bar() as progress:
        result, graph = classify_with_graph(
            batches, dft=dft, tolerance=tolerance, catalogue=cz.Catalogue(catalogue), progress=progress
        )
    ordered = in_input_order(batches)
    write_text(
        output, report_html(Path(batches[0].source).name, result, lambda index: _single_row(*ordered[index]), graph)
    )
    document = reader.with_readings({"output": str(output), "statuses": result.statuses})
    finish(as_json, lambda: document, lambda: say(f"Wrote {output}"))


def paper(
    figures_folder: Annotated[
        Path | None, Option("--figures", help="Also draw the three figures into this folder.", metavar="DIR")
    ] = None,
    full: Annotated[bool, Option("--full", help="Also time IPUC at length 10,000.")] = False,
    seed: o.Seed = 0,
    as_json: o.Json = False,
) -> None:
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
            from ...views.plots.classes import plot_phases
            from ...views.plots.figure import save
            from ...views.plots.searches import plot_lobe_ratios, plot_trajectories

            outputs = figures.outputs(seed=seed, progress=progress)
            save(plot_trajectories(runs), figures_folder / "figure-1.png")
            save(plot_lobe_ratios(), figures_folder / "figure-2.png")
            save(plot_phases(outputs, progress=progress), figures_folder / "figure-3.png")
    document = {"claims": results}
    finish(as_json, lambda: document, lambda: print_table(tables.claim_table(results)))
