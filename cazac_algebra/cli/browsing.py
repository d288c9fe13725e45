"""The commands that choose from the catalogue: show, search and export."""

from typing import Annotated

from typer import Argument, Option

import cazac_algebra as cz

from ..core.errors import require
from ..views.terminal import progress_bar, say
from . import options as o
from .delivering import Bits, Destination, Packing, Radix


def show_entry(
    label: Annotated[str, Argument(help="A label such as 8.0.c.")],
    catalogue: o.Directory = None,
    as_json: o.Json = False,
) -> None:
    """Show one class."""
    from ..views.entry_lines import entry_lines

    source = cz.Catalogue(catalogue)
    entry = source[label]

    def document() -> dict[str, object]:
        from ..views import documents

        return documents.entry(entry) | {"completeness": source.completeness(entry.n)}

    o.finish(as_json, document, lambda: say(*entry_lines(entry)))


def export(
    output: o.RequiredOutput,
    wanted: Annotated[
        list[str] | None, Argument(help="Lengths or labels; all by default.", metavar="[N|LABEL]...")
    ] = None,
    orbits: Annotated[bool, Option("--orbits", help="Write every sequence of each isolated orbit.")] = False,
    bits: Bits = None,
    radix: Radix = None,
    packing: Packing = None,
    catalogue: o.Directory = None,
    as_json: o.Json = False,
) -> None:
    """Write representatives or whole orbits as .csv, .json, .npy, .mat, .xlsx or .tex, or entries as .jsonl."""
    from ..catalogue.export import Selection, write_length

    source = cz.Catalogue(catalogue)
    chosen = Selection(source, wanted or [], orbits)
    if output.suffix.lower() == ".jsonl":
        require(not orbits and (bits, radix, packing) == (None, None, None), f"{output}: it takes no other options")
        write_length(source, wanted or [], output)
        written: dict[str, object] = {"output": str(output)}
    else:
        with progress_bar() as progress:
            rows = o.reported(chosen.blocks(), "Exporting", chosen.rows, progress)
            written = Destination(output, bits, radix, packing).write(rows, chosen.names())
    line = f"Wrote {chosen.rows:,} sequences of {chosen.classes:,} classes to {output}"
    o.finish(as_json, lambda: {**written, "count": chosen.rows, "labels": chosen.labels()}, lambda: say(line))
