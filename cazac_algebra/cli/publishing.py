"""The command that writes the catalogue as web pages."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cazac_algebra as cz

from ..core.errors import require
from ..core.util.text import counted
from ..views.terminal import progress_bar, say
from . import options as o


def site(
    output: Annotated[
        Path, Option("--output", "-o", help="The folder to write: new, empty, or an earlier site.", metavar="DIR")
    ],
    lengths: Annotated[list[int] | None, Argument(help="Some lengths; all by default.", metavar="[N]...")] = None,
    catalogue: o.CatalogueFolder = None,
    as_json: o.Json = False,
) -> None:
    """Write the catalogue as web pages that need no server."""
    from ..views.site.build import build_site

    require(str(output) != "-", "a site is a folder, and cannot go to standard output; name one")
    with progress_bar() as progress:
        built = build_site(output, lengths, cz.Catalogue(catalogue), progress)
    document = {
        "output": str(output),
        "index": str(built.front_page),
        "lengths": built.lengths,
        "count": built.classes,
        "bytes": built.size,
    }
    line = f"Wrote {counted(built.classes, 'class', 'classes')} in {built.size / 1e6:.1f} MB; open {built.front_page}"
    o.finish(as_json, lambda: document, lambda: say(line))
