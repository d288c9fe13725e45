"""The commands that search from random starts: solve, generate, radar and sweep."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import cazac_algebra as cz

from ..core.errors import require
from ..core.util.text import counted
from ..views.terminal import note, print_table, progress_bar, say
from . import options as o
from .delivering import Bits, Packing, Radix, output_file, output_sequences

if TYPE_CHECKING:
    from ..core.arrays import Complex

Method = Annotated[str, Option(help="steered, or anneal for the paper's simulated annealing.")]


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
    as_json: o.Json = False,
) -> None:
    """Find the CAZAC sequences of a symbolic form, to any precision."""
    from ..families.templates.solve import PAPER_FORMS
    from ..views import documents
    from ..views.listings import _show_solutions

    form = cz.paper_template(template) if template in PAPER_FORMS else cz.Template(template, unit)
    with progress_bar() as progress:
        found = cz.solve(form, digits, starts=starts, seed=seed, progress=progress)
        verdicts = cz.classify(found.examples(), catalogue=cz.Catalogue(catalogue), progress=progress).sequences
    document = documents.solutions_document(form, found, [verdict.label for verdict in verdicts], digits)
    o.finish(as_json, lambda: document, lambda: _show_solutions(document, show_all), undecided=not found)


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
    output: o.Output = None,
    bits: Bits = None,
    radix: Radix = None,
    packing: Packing = None,
    as_json: o.Json = False,
) -> None:
    """Find sequences from random starts. Ctrl-C keeps those found."""
    from ..core.util.interrupt import Interrupt
    from ..search.generate import count_missed, solution_blocks, target_discrepancy

    file = output_file(output, bits, radix, packing)
    target = target_discrepancy(n, method, tolerance)
    kept = missed = 0

    def tallied(blocks: "Iterable[Complex]") -> "Iterator[Complex]":
        nonlocal kept, missed
        for block in blocks:
            kept += len(block)
            missed += count_missed(block, target)
            yield block

    def show() -> None:
        if output:
            say(f"Wrote {counted(kept, 'sequence')} of length {n:,} to {output}; the target was D < {target:g}")

    with progress_bar() as progress, Interrupt() as interrupt:
        blocks = solution_blocks(
            n, count, seed, method, tolerance, threads, iterations, progress, lambda: interrupt.requested
        )
        delivered = output_sequences(tallied(blocks), file, as_json)
    if missed:
        note(f"{missed:,} of {counted(kept, 'sequence')} did not reach D < {target:g}; the best found were kept")
    if interrupt.requested:
        note(f"Interrupted: {counted(kept, 'sequence')} were kept")
        raise typer.Exit(o.INTERRUPTED)
    document = {"n": n, "tolerance": target, **delivered, "count": kept, "missed": missed}
    o.finish(as_json, lambda: document, show, undecided=missed > 0)


def radar(
    n: o.Length,
    seconds: Annotated[float | None, Option(help="How long to search; 10 by default.")] = None,
    rounds: Annotated[int | None, Option(help="Search for this many rounds instead, which is repeatable.")] = None,
    seed: o.Seed = 0,
    method: Method = "steered",
    shipped: Annotated[bool, Option("--shipped", help="Give the best sequence that ships, without searching.")] = False,
    threads: o.Threads = None,
    output: o.Output = None,
    bits: Bits = None,
    radix: Radix = None,
    packing: Packing = None,
    as_json: o.Json = False,
) -> None:
    """Find an exact CAZAC sequence with a high lobe ratio."""
    from ..views import documents, lines
    from ..waveforms.sweep import best_known

    file = output_file(output, bits, radix, packing)
    if shipped:
        by_length = {best.n: best for best in best_known()}
        require(n in by_length, f"no radar sequence of length {n} ships; drop --shipped to search")
        result = by_length[n]
    else:
        with progress_bar() as progress:
            result = cz.radar(
                n, seconds=seconds, rounds=rounds, seed=seed, method=method, threads=threads, progress=progress
            )
    delivered = file.write(result) if file else {}
    o.finish(
        as_json, lambda: {**documents.radar_document(result), **delivered}, lambda: say(*lines._radar_lines(result))
    )


def sweep(
    output: Annotated[Path, Option("--output", "-o", help="The JSON file that keeps the best of each length.")],
    first: Annotated[int, Option(help="The first length.")] = 2,
    last: Annotated[int, Option(help="The last length.")] = 50,
    seconds: Annotated[float, Option(help="How long to search each length.")] = 10,
    seed: o.Seed = 0,
    method: Method = "steered",
    as_json: o.Json = False,
) -> None:
    """Run the radar search over a range of lengths. Running it again resumes."""
    from ..views import documents, summaries
    from ..waveforms.sweep import sweep as run_sweep

    with progress_bar() as progress:
        results = run_sweep(output, range(first, last + 1), seconds, seed, method, progress)
    document = {"sequences": list(map(documents.radar_document, results))}
    o.finish(as_json, lambda: document, lambda: print_table(summaries.sweep_table(results)))
