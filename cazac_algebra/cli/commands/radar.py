"""The commands that search for low aperiodic sidelobes: `radar` at one length, and `sweep` over many."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import cazac_algebra as cz

from ...core.errors import require
from ...views.json import result_document
from ...views.terminal.printing import print_table, say
from ...views.terminal.progress import progress_bar
from .. import options as o
from ..options import OutputFile
from ..output import CommandResult

if TYPE_CHECKING:
    from ...waveforms.radar import RadarSequence


Method = Annotated[str, Option(help="steered, or anneal for the paper's simulated annealing.")]


def _radar_lines(result: "RadarSequence") -> Iterator[str]:
    """Yield the text of `radar`: the peak-to-sidelobe ratio found, the phases, and a command to repeat the search."""
    yield f"Lobe ratio {result.rho_db:.3f} dB (the bound is {result.bound_db:.2f}), D = {result.discrepancy:.1e}"
    yield f"Phases, radians: {', '.join(map(repr, result.phases.tolist()))}"
    yield f"To find it again: {result.command}"


def radar(
    n: o.Length,
    seconds: Annotated[float | None, Option(help="How long to search; 10 by default.")] = None,
    rounds: Annotated[int | None, Option(help="Search for this many rounds instead, which is repeatable.")] = None,
    seed: o.Seed = 0,
    method: Method = "steered",
    shipped: Annotated[bool, Option("--shipped", help="Give the best sequence that ships, without searching.")] = False,
    threads: o.Threads = None,
    *,
    file: OutputFile,
) -> CommandResult:
    """Find an exact CAZAC sequence with a high lobe ratio."""
    from ...waveforms.sweep import best_known

    if shipped:
        by_length = {best.n: best for best in best_known()}
        require(n in by_length, f"no radar sequence of length {n} ships; drop --shipped to search")
        result = by_length[n]
    else:
        with progress_bar() as progress:
            result = cz.radar(
                n, seconds=seconds, rounds=rounds, seed=seed, method=method, threads=threads, progress=progress
            )
    output_keys = file.write(result)
    return CommandResult(lambda: result_document(result) | output_keys, lambda: say(*_radar_lines(result)))


def sweep(
    output: Annotated[Path, Option("--output", "-o", help="The JSON file that keeps the best of each length.")],
    first: Annotated[int, Option(help="The first length.")] = 2,
    last: Annotated[int, Option(help="The last length.")] = 50,
    seconds: Annotated[float, Option(help="How long to search each length.")] = 10,
    seed: o.Seed = 0,
    method: Method = "steered",
) -> CommandResult:
    """Run the radar search over a range of lengths. Running it again resumes."""
    from ...views import tables
    from ...waveforms.sweep import sweep as run_sweep

    with progress_bar() as progress:
        results = run_sweep(output, range(first, last + 1), seconds, seed, method, progress)
    return CommandResult(lambda: {"sequences": results}, lambda: print_table(tables.sweep_table(results)))
