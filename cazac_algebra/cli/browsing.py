"""The commands that choose from the catalogue: show, search and export."""

from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import cazac_algebra as cz

from ..core.errors import require
from ..core.util.text import counted
from ..views.terminal import MAX_LISTED, note, print_table, progress_bar, say
from . import options as o
from .delivering import Bits, OutputFile, Packing, Radix, output_file

if TYPE_CHECKING:
    from ..properties.records import Properties

LengthsOrLabels = Annotated[
    list[str] | None, Argument(help="Lengths or labels; all by default.", metavar="[N|LABEL]...")
]


def show_entry(
    label: Annotated[str, Argument(help="A label such as 8.0.c.")],
    catalogue: o.CatalogueFolder = None,
    as_json: o.Json = False,
) -> None:
    """Show one class, with its properties."""
    from ..properties.table import properties_of
    from ..views.entry_lines import entry_lines

    source = cz.Catalogue(catalogue)
    entry, found = source[label], properties_of(source, label)

    def document() -> dict[str, object]:
        from ..views import documents

        return (
            documents.properties_document(found)
            | documents.entry_document(entry)
            | {"completeness": source.completeness(entry.n)}
        )

    o.finish(as_json, document, lambda: say(*entry_lines(entry, found)))


def _require_table_path(path: Path) -> None:
    from ..files.write import TABLE_WRITERS, require_destination

    require_destination(path, [*TABLE_WRITERS, ".json"])


def _write_properties(path: Path, classes: "Iterable[Properties]") -> None:
    from ..core.util.atomic import atomic_write
    from ..files.write import write_table
    from ..views import documents, property_lines
    from ..views.streaming import json_chunks

    if path.suffix.lower() != ".json":
        write_table(path, *property_lines.properties_table(classes))
        return
    with atomic_write(path) as stream:
        stream.writelines(
            piece.encode() for piece in json_chunks({"classes": map(documents.properties_document, classes)})
        )


def _range_option(words: str) -> object:
    return Option(help=words, metavar="RANGE")


def search(
    among: LengthsOrLabels = None,
    length: Annotated[str | None, _range_option("The lengths.")] = None,
    name: Annotated[str | None, Option(help="A part of a name, such as bjorck.")] = None,
    structure: Annotated[
        str | None, Option(help="interleaved, product, two-valued, cyclotomic, any or none.", metavar="KIND")
    ] = None,
    symmetry: Annotated[
        list[str] | None,
        Option(
            help="reversal, conjugate-reversal, conjugation, translation, decimation, self-dual, any or none. "
            "It may be repeated.",
            metavar="KIND",
        ),
    ] = None,
    symmetries: Annotated[str | None, _range_option("The order of the stabiliser.")] = None,
    dimension: Annotated[str | None, _range_option("The free phases; 0 for an isolated class.")] = None,
    orbit_size: Annotated[str | None, _range_option("The size of the orbit.")] = None,
    defect: Annotated[str | None, _range_option("The defect of the circulant matrix.")] = None,
    butson: Annotated[str | None, _range_option("Its Butson order; or any, or none.")] = None,
    ambiguity: Annotated[str | None, _range_option("The peak of the ambiguity function, up to 1.")] = None,
    lobe_ratio: Annotated[str | None, _range_option("The best lobe ratio over the orbit, in dB.")] = None,
    merit_factor: Annotated[str | None, _range_option("The best merit factor over the orbit.")] = None,
    papr: Annotated[str | None, _range_option("The lowest peak-to-average power over the orbit, in dB.")] = None,
    sort: Annotated[
        str | None,
        Option(
            help="label, or the name of an option above, but for symmetry. The best come first. By default, the first "
            "of the last four that is given.",
            metavar="KEY",
        ),
    ] = None,
    reverse: Annotated[bool, Option("--reverse", help="Put the worst first.")] = False,
    limit: Annotated[int | None, Option(help="Keep only the first K classes.", metavar="K")] = None,
    show_all: o.All = False,
    output: Annotated[
        Path | None, Option("--output", "-o", help="Write the sequence of each class that attains the sorted figure.")
    ] = None,
    table_file: Annotated[
        Path | None, Option("--print_table", help="Write the properties to a .csv, .xlsx, .tex or .json file.")
    ] = None,
    bits: Bits = None,
    radix: Radix = None,
    packing: Packing = None,
    catalogue: o.CatalogueFolder = None,
    as_json: o.Json = False,
) -> None:
    """Find classes by their properties, and write the sequence that attains a figure.

    A RANGE is such as 3..8, 3.. or ..8. One number is exact for a count, and for a figure it means that or better.
    """
    from ..properties.search import Ranking
    from ..views import documents, property_lines

    wanted = {
        "n": length,
        "names": name,
        "structure": structure,
        "symmetry": symmetry or None,
        "symmetries": symmetries,
        "dimension": dimension,
        "orbit_size": orbit_size,
        "butson_order": butson,
        "ambiguity_peak": ambiguity,
        "lobe_ratio_db": lobe_ratio,
        "merit_factor": merit_factor,
        "papr_db": papr,
        "defect": defect,
    }
    target = output_file(output, bits, radix, packing)
    if table_file:
        _require_table_path(table_file)
        require(not output or output.resolve() != table_file.resolve(), f"{output}: -o and --table name one file")
    with progress_bar() as progress:
        found = Ranking(cz.Catalogue(catalogue), among or [], wanted, sort, reverse, limit, progress)
        written = target.write(found.images(progress), found.labels()) if target and found else {}
        shown = len(found) if as_json or show_all or limit else min(len(found), MAX_LISTED)
        printed: Iterable[Properties]
        if table_file and found:
            every = found.properties(progress=progress)
            printed = list(islice(every, shown))
            _write_properties(table_file, chain(printed, every))
        else:
            printed = found.properties(shown)

    def show() -> None:
        if found:
            print_table(property_lines.search_table(printed, found.field))
        say(*property_lines.search_totals(found, shown, output, table_file), *property_lines.search_caveats(found))

    def document() -> dict[str, object]:
        for caveat in property_lines.search_caveats(found):
            note(caveat)
        return {
            "count": found.passed,
            "sort": found.field,
            "complete": found.is_complete,
            **written,
            "classes": map(documents.properties_document, printed),
        }

    o.finish(as_json, document, show, no=not found)


def _export_properties(source: cz.Catalogue, wanted: list[str], output: Path, as_json: bool) -> None:
    from ..properties.search import Ranking

    _require_table_path(output)
    with progress_bar() as progress:
        found = Ranking(source, wanted, {}, progress=progress)
        _write_properties(output, found.properties(progress=progress))
    line = f"Wrote the properties of {counted(len(found), 'class', 'classes')} to {output}"
    o.finish(as_json, lambda: {"output": str(output), "count": len(found), "labels": found.labels()}, lambda: say(line))


def export(
    output: o.RequiredOutput,
    wanted: LengthsOrLabels = None,
    orbits: Annotated[bool, Option("--orbits", help="Write every sequence of each isolated orbit.")] = False,
    properties: Annotated[
        bool,
        Option("--properties", help="Write a print_table of each class's properties, as .csv, .xlsx, .tex or .json."),
    ] = False,
    bits: Bits = None,
    radix: Radix = None,
    packing: Packing = None,
    catalogue: o.CatalogueFolder = None,
    as_json: o.Json = False,
) -> None:
    """Write representatives, whole orbits or a table of properties to a file.

    Its extension picks the format, such as .csv, .json, .npy, .mat, .xlsx or .tex. A .jsonl file gets one length's
    entries.
    """
    from ..catalogue.export import Selection, write_length

    source = cz.Catalogue(catalogue)
    is_plain = not orbits and (bits, radix, packing) == (None, None, None)
    if properties:
        require(is_plain, "--properties takes none of --orbits, --bits, --radix and --packing")
        _export_properties(source, wanted or [], output, as_json)
        return
    chosen = Selection(source, wanted or [], orbits)
    if output.suffix.lower() == ".jsonl":
        require(is_plain, f"{output}: it takes no other options")
        write_length(source, wanted or [], output)
        written: dict[str, object] = {"output": str(output)}
    else:
        with progress_bar() as progress:
            rows = o._with_progress(chosen.blocks(), "Exporting", chosen.rows, progress)
            written = OutputFile(output, bits, radix, packing).write(rows, chosen.names())
    line = f"Wrote {counted(chosen.rows, 'sequence')} of {counted(chosen.classes, 'class', 'classes')} to {output}"
    o.finish(as_json, lambda: {**written, "count": chosen.rows, "labels": chosen.labels()}, lambda: say(line))
