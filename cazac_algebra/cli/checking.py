"""The command that measures sequences, one by one and as a set."""

import cazac_algebra as cz

from ..views.terminal import progress_bar, say
from . import options as o
from .reading import Reader, reads_files


@reads_files
def check(
    files: o.Files,
    tolerance: o.Tolerance = None,
    *,
    reader: Reader,
    catalogue: o.Directory = None,
    as_json: o.Json = False,
) -> None:
    """Measure each sequence, and say what is wrong with one that is not CAZAC."""
    from ..views import documents, lines

    with progress_bar() as progress:
        rows = reader.sequences(files)
        results = cz.check(rows, tolerance=tolerance, catalogue=cz.Catalogue(catalogue), progress=progress)

    def show() -> None:
        for result in results:
            say(*lines.measurement(result))

    def document() -> object:
        return reader.accounted({"sequences": list(map(documents.measurement, results))})

    o.finish(as_json, document, show, no=not all(result.cazac for result in results))
