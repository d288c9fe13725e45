"""The command `explore`, which searches one length for new classes and adds them to a user's catalogue."""

from typing import Annotated

from typer import Option

from ...views.json import lengths_document
from ...views.terminal.printing import say
from ...views.terminal.progress import note, progress_bar
from .. import options as o
from ..output import CommandResult


def explore(
    n: o.Length,
    catalogue: o.TargetCatalogue,
    starts: Annotated[int | None, Option(help="Random starts in all for this seed; 65,536 by default.")] = None,
    seconds: Annotated[float | None, Option(help="Search for this long instead.")] = None,
    seed: o.Seed = 0,
    from_scratch: Annotated[bool, Option("--from-scratch", help="Ignore the shipped catalogue.")] = False,
    scheduler: o.Scheduler = None,
    exact: Annotated[bool, Option("--exact", help="Also seek each class's number field.")] = False,
    holdout: Annotated[int, Option(help="Afterwards, measure coverage on this many fresh solutions.")] = 0,
    release: Annotated[
        bool, Option("--release", help="Assign permanent labels: for building the shipped catalogue only.")
    ] = False,
    threads: Annotated[int | None, Option(help="Threads to use; by default one for each core, up to four.")] = None,
    self_dual_starts: Annotated[
        int, Option(help="Raise this seed's total of self-dual starts to this; --starts may then be 0.")
    ] = 0,
) -> CommandResult:
    """Search a length, and add every certified new class to a catalogue. Running it again resumes."""
    from ...catalogue.catalogue import summarise_length
    from ...exploration.explore import Settings, run_exploration
    from ...views.terminal.catalogue import exploration_lines, show_census

    settings = Settings(n, catalogue, seed, from_scratch, exact, holdout, release, self_dual_starts)
    with progress_bar() as progress:
        run_exploration(settings, starts, seconds, scheduler, threads, progress)
    length = summarise_length(settings.catalogue(), n)
    run = next(run for run in reversed(length.runs) if run["seed"] == seed)
    if run["unproved"]:
        note(f"{run['unproved']:,} finds could not be certified, and were left out")

    def show() -> None:
        show_census([length])
        say(*exploration_lines(run))

    return CommandResult(lambda: lengths_document([length]), show)
