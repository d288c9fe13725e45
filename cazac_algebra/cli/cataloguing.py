"""The commands that list, recheck and extend the catalogue."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import cazac_algebra as cz

from ..core.util.text import abbreviate_list
from ..views.terminal import note, print_table, progress_bar, say
from . import options as o
from .proving import finish_verification

OptionalLength = Annotated[int | None, Argument(help="One length; all by default.", metavar="[N]")]
TargetCatalogue = Annotated[
    Path, Option("--catalogue", help="The catalogue to extend; it is created if need be.", metavar="DIR")
]


def list_lengths(
    n: OptionalLength = None,
    markdown: Annotated[bool, Option("--markdown", help="Print the print_table of lengths as Markdown.")] = False,
    catalogue: o.CatalogueFolder = None,
    show_all: o.All = False,
    as_json: o.Json = False,
) -> None:
    """List the lengths, or the classes of one."""
    from ..catalogue.catalogue import excluded_labels, summarise_length
    from ..views import documents, summaries
    from ..views.listings import show_entries

    source = cz.Catalogue(catalogue)
    wanted = source.lengths() if n is None else [n]
    lengths = [summarise_length(source, length) for length in wanted]
    for length in wanted:
        if excluded := excluded_labels(source, length):
            note(
                f"the proof that length {length} is complete excludes {abbreviate_list(excluded)}, so its counts here "
                f"are wrong; `cazac catalogue verify {length} --catalogue DIR` says why"
            )

    def show() -> None:
        if markdown:
            print(summaries.as_markdown(summaries.census_table(lengths)))
            return
        print_table(summaries.census_table(lengths))
        if n is not None:
            say("")
            show_entries(lengths[0].holding.briefs(), show_all)
            say(*(f"Rebuilt by: {run['command']} --catalogue DIR" for run in lengths[0].runs))

    o.finish(as_json, lambda: documents.lengths_document(lengths), show)


def verify_catalogue(
    n: OptionalLength = None,
    sample: Annotated[int | None, Option(help="Re-prove only this many isolated entries of each length.")] = None,
    seed: o.Seed = 0,
    catalogue: o.CatalogueFolder = None,
    show_all: o.All = False,
    as_json: o.Json = False,
) -> None:
    """Re-prove every entry, and that no two are equivalent."""
    with progress_bar() as progress:
        findings = cz.verify_catalogue(
            n, sample=sample, seed=seed, catalogue=cz.Catalogue(catalogue), progress=progress
        )
    finish_verification(findings, as_json, show_all, faults_only=True)


def merge(
    source: Annotated[Path, Argument(help="The catalogue to copy from.")],
    catalogue: TargetCatalogue,
    as_json: o.Json = False,
) -> None:
    """Add one user's catalogue to another."""
    from ..catalogue.catalogue import summarise_length
    from ..views import documents, summaries

    touched = cz.merge_catalogues(source, catalogue)
    merged = cz.Catalogue(catalogue)
    lengths = [summarise_length(merged, n) for n in touched]
    o.finish(as_json, lambda: documents.lengths_document(lengths), lambda: print_table(summaries.census_table(lengths)))


def explore(
    n: o.Length,
    catalogue: TargetCatalogue,
    starts: Annotated[int | None, Option(help="The seed's total of random starts; 65,536 by default.")] = None,
    seconds: Annotated[float | None, Option(help="Search for this long instead.")] = None,
    seed: o.Seed = 0,
    from_scratch: Annotated[bool, Option("--from-scratch", help="Search as if nothing shipped.")] = False,
    scheduler: o.Scheduler = None,
    exact: Annotated[bool, Option("--exact", help="Also seek each class's number field.")] = False,
    holdout: Annotated[int, Option(help="Afterwards, measure coverage on this many fresh solutions.")] = 0,
    release: Annotated[
        bool, Option("--release", help="Give permanent letters: for the shipped catalogue only.")
    ] = False,
    threads: Annotated[int | None, Option(help="Threads to use; by default one for each core, up to four.")] = None,
    as_json: o.Json = False,
) -> None:
    """Search a length, and file every certified class that is not yet known. Running it again resumes."""
    from ..catalogue.catalogue import summarise_length
    from ..extend.exploration import Settings
    from ..extend.explore import run_exploration
    from ..views import documents, lines, summaries

    settings = Settings(n, catalogue, seed, from_scratch, exact, holdout, release)
    with progress_bar() as progress:
        run_exploration(settings, starts, seconds, scheduler, threads, progress)
    length = summarise_length(settings.catalogue(), n)
    run = next(run for run in reversed(length.runs) if run["seed"] == seed)
    if run["unproved"]:
        note(f"{run['unproved']:,} finds could not be certified, and were left out")

    def show() -> None:
        print_table(summaries.census_table([length]))
        say(*lines.exploration_lines(run))

    o.finish(as_json, lambda: documents.lengths_document([length]), show)
