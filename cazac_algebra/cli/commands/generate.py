"""The commands that find CAZAC sequences from random starts: `generate`, and `solve` for a symbolic template."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import cazac_algebra as cz

from ...core.util.text import counted, plural
from ...views.json import Document, solutions_document
from ...views.terminal.printing import say, truncated_listing
from ...views.terminal.progress import note, progress_bar
from .. import options as o
from ..options import OutputFile
from ..output import INTERRUPTED, CommandResult, print_rows

if TYPE_CHECKING:
    from ...core.arrays import Complex


def _output_sequences(blocks: "Iterable[Complex]", file: OutputFile, as_json: bool) -> Document:
    """Send sequences to the `-o` file if there is one, else into the JSON document, else to standard output.

    Returns the keys to add to the JSON document: those that describe the file, or `sequences`, or none.
    """
    from ...files.text.json_documents import sequence_record

    if file.output:
        return file.write(blocks)
    if as_json:
        return {"sequences": [sequence_record(x) for block in blocks for x in block]}
    print_rows(blocks)
    return {}


def generate(
    n: o.Length,
    count: Annotated[int, Option(help="How many sequences to find.")] = 1,
    seed: o.Seed = 0,
    method: Annotated[str, Option(help="fast, or ipuc for the paper's algorithm.")] = "fast",
    tolerance: Annotated[
        float | None,
        Option(
            help="The discrepancy to reach. Default: 1e-10 up to n = 1,000, "
            "then the larger of 1e-3 and 1e-7 n; 1e-3 for ipuc."
        ),
    ] = None,
    threads: o.Threads = None,
    iterations: o.Iterations = None,
    *,
    file: OutputFile,
    as_json: o.Json = False,
) -> CommandResult:
    """Find sequences from random starts. Ctrl-C keeps those found."""
    from ...core.util.interrupt import Interrupt
    from ...search.generate import count_missed, solution_blocks, target_discrepancy

    target = target_discrepancy(n, method, tolerance)
    kept = missed = 0

    def counting(blocks: "Iterable[Complex]") -> "Iterator[Complex]":
        nonlocal kept, missed
        for block in blocks:
            kept += len(block)
            missed += count_missed(block, target)
            yield block

    def show() -> None:
        if file.output:
            say(f"Wrote {counted(kept, 'sequence')} of length {n:,} to {file.output}; the target was D < {target:g}")

    with progress_bar() as progress, Interrupt() as interrupt:
        blocks = solution_blocks(
            n, count, seed, method, tolerance, threads, iterations, progress, lambda: interrupt.requested
        )
        output_keys = _output_sequences(counting(blocks), file, as_json)
    if missed:
        note(f"{missed:,} of {counted(kept, 'sequence')} did not reach D < {target:g}; the best found were kept")
    if interrupt.requested:
        note(f"Interrupted: {counted(kept, 'sequence')} {plural(kept, 'was', 'were')} kept")
        raise typer.Exit(INTERRUPTED)
    document = {"n": n, "tolerance": target, **output_keys, "count": kept, "missed": missed}
    return CommandResult(lambda: document, show, undecided=missed > 0)


def _show_solutions(document: Document, show_all: bool) -> None:
    """Print the result of `solve` from its JSON document: each point, family and other continuum, and their counts."""
    points, families, continua = document["points"], document["families"], document["continua"]
    with truncated_listing(points, "isolated solutions", show_all) as shown_points:
        for point in shown_points:
            values = ", ".join(f"{name} = {value}" for name, value in point["values"].items())
            if point["sidelobe"]:
                values += f"; only nearly CAZAC, with sidelobes up to {point['sidelobe']}: is a constant rounded?"
            say(f"{point['label'] or 'unlabelled'}: {values}")
    with truncated_listing(families, "families", show_all) as shown_families:
        for family in shown_families:
            say(f"{family['label'] or 'unlabelled'}: ({', '.join(family['phases'])}), proved for all parameters")
    with truncated_listing(continua, "continua", show_all) as shown_continua:
        for continuum in shown_continua:
            values = ", ".join(f"{name} = {value:.15g}" for name, value in continuum["values"].items())
            say(f"A continuum of dimension {continuum['dimension']} through {values}: {continuum['reason']}")
    near_misses = sum(point["sidelobe"] is not None for point in points)
    isolated = counted(len(points) - near_misses, "isolated solution")
    total = f"At least {isolated} and {counted(len(families), 'family', 'families')}"
    if continua:
        total += f", and samples of {counted(len(continua), 'continuum', 'continua')} with no template"
    if near_misses:
        total += f"; {counted(near_misses, 'near miss', 'near misses')}"
    say(total)


def solve(
    template: Annotated[
        str, Argument(help="n4, F1, F2, F3, F4, abc, or phases with unknowns such as '0, s, t, t, s'.")
    ],
    digits: Annotated[int, Option(help="Significant digits of the solutions.")] = 20,
    unit: Annotated[str, Option(help="The template's unit: radians, degrees, turns or steps.")] = "radians",
    starts: Annotated[int, Option(help="Random starts of the search.")] = 2000,
    seed: o.Seed = 0,
    catalogue: o.CatalogueFolder = None,
    show_all: o.All = False,
) -> CommandResult:
    """Find the CAZAC sequences of a symbolic form, to any precision."""
    from ...families.templates.solve import PAPER_FORMS

    form = cz.paper_template(template) if template in PAPER_FORMS else cz.Template(template, unit)
    with progress_bar() as progress:
        known = cz.Catalogue(catalogue)
        solutions = cz.solve(form, digits, starts=starts, seed=seed, progress=progress, catalogue=known)
        examples = solutions.examples()[: len(solutions.points) + len(solutions.families)]
        verdicts = cz.classify(examples, catalogue=known, progress=progress).sequences
    document = solutions_document(solutions, [verdict.label for verdict in verdicts], digits)
    return CommandResult(
        lambda: document | {"equations": list(map(str, form.equations))},  # which are slow to derive
        lambda: _show_solutions(document, show_all),
        undecided=not solutions,
    )
