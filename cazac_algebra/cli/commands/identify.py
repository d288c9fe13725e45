"""The command `identify`, which finds known sequences in a noisy signal or a recording."""

from pathlib import Path
from typing import Annotated

from typer import Option

import cazac_algebra as cz

from ...core.errors import require
from ...views.json import signal_document
from ...views.terminal.printing import say
from ...views.terminal.progress import note, progress_bar
from .. import options as o
from ..options import Reader
from ..output import CommandResult


def identify(
    files: o.Files,
    length: o.KnownLength = None,
    fft_size: o.FftSize = None,
    output: Annotated[
        Path | None,
        Option(
            "--output", "-o", help="Write the matches as annotations (.sigmf-meta), or a .csv, .xlsx or .tex table."
        ),
    ] = None,
    *,
    reader: Reader,
    catalogue: o.CatalogueFolder = None,
    show_all: o.All = False,
) -> CommandResult:
    """Say which sequence a disturbed signal or a recording holds."""
    from ...files.sigmf_annotations import SIGMF_META_SUFFIX, SigmfAnnotator
    from ...files.write import TABLE_SUFFIXES, require_destination, write_table
    from ...views.tables import match_table
    from ...views.terminal.identify import show_signals, sigmf_annotations

    signals = reader.sequences(files)
    annotator = None
    if output and require_destination(output, (SIGMF_META_SUFFIX, *TABLE_SUFFIXES)) == SIGMF_META_SUFFIX:
        annotator = SigmfAnnotator(signals, output)
    elif output and output.exists():
        is_input = any(Path(file).exists() and output.samefile(file) for file in files)
        require(not is_input, f"{output}: it is also read, and the table of matches would replace its samples")
    with progress_bar() as progress:
        known = cz.Catalogue(catalogue)
        results = cz.identify(signals, length=length, fft_size=fft_size, catalogue=known, progress=progress)
    if annotator:
        annotator.write(sigmf_annotations(results), f"cazac-algebra {cz.__version__}")
        if not annotator.has_dataset:
            note(f"{output}: SigMF readers look for its samples beside it, in a .sigmf-data file of the same name")
    elif output:
        write_table(output, *match_table(results))

    def show() -> None:
        show_signals(results, show_all)
        if output:
            say(f"Wrote {output}")

    def document() -> object:
        output_keys = {"output": output} if output else {}
        return reader.with_readings({"signals": list(map(signal_document, results)), **output_keys})

    return CommandResult(document, show, no=not results)
