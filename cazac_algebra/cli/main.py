"""The list of commands in `--help`: under headings, and with whole descriptions."""

import atexit
import gc
import os
import shutil
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from .. import __version__
from ..core.errors import InputError
from ..views.terminal.printing import note
from .commands import catalogue as browsing
from .commands import catalogue as cataloguing
from .commands import catalogue as publishing
from .commands import certify as proving
from .commands import check as checking
from .commands import classify as classifying
from .commands import construct as constructing
from .commands import convert as converting
from .commands import generate as searching
from .commands import identify as identifying
from .commands import plot as picturing
from .commands.explore import explore
from .commands.radar import radar, sweep
from .options import BAD_INPUT
from .output import OutputFailed, best_effort_stderr, checked_stdout

_MARGIN = 2
"""The columns that Typer keeps free at the right."""


class SectionedHelp(TyperGroup):
    """Lists each command under its `rich_help_panel`. Typer would load Rich for that, which is slow to start."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Fit the terminal even below the 50 columns at which Typer stops."""
        formatter.width = min(formatter.width, shutil.get_terminal_size().columns - _MARGIN)
        super().format_help(ctx, formatter)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """Write the first paragraph of each command's help, wrapped."""
        width = max(map(len, self.commands))
        sections: dict[str, list[tuple[str, str]]] = {}
        for name, command in self.commands.items():
            heading = getattr(command, "rich_help_panel", None) or "Commands"
            description = (command.help or "").partition("\n\n")[0]
            sections.setdefault(heading, []).append((name.ljust(width), description))
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows)


# The `cazac` program. Commands import what they need when they run, so that it starts at once.


CLOSED_PIPE = 141
"""What a shell reports for any program whose reader has left: 128 plus SIGPIPE."""

app = typer.Typer(
    cls=SectionedHelp, no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
)
catalogue = typer.Typer(
    cls=SectionedHelp,
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Browse, search, export, recheck and merge the catalogue.",
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"cazac {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Classify, certify and catalogue CAZAC sequences.

    Exit status: 0 yes or done, 1 no, 2 bad usage, unreadable input or failed output, 3 undecided.
    """


def _register(group: typer.Typer, heading: str, *commands: Callable[..., None]) -> None:
    for command in commands:
        group.command(rich_help_panel=heading)(command)


_register(
    app,
    "Classify",
    classifying.classify,
    classifying.survey,
    checking.check,
    identifying.identify,
    classifying.equivalent,
)
_register(app, "Certify", proving.certify, proving.verify, proving.exact, proving.prove)
_register(app, "Extend", explore)
app.add_typer(catalogue, name="catalogue", rich_help_panel="Extend")
_register(app, "Make sequences", constructing.construct, searching.generate, searching.solve, radar, sweep)
_register(app, "Convert, draw and report", converting.convert, picturing.plot, picturing.report, picturing.paper)

catalogue.command("list", rich_help_panel="Browse")(cataloguing.list_lengths)
catalogue.command("show", rich_help_panel="Browse")(browsing.show_entry)
_register(catalogue, "Browse", browsing.search)
_register(catalogue, "Write out", browsing.export, publishing.site)
_register(catalogue, "Maintain", cataloguing.verify, cataloguing.merge)


def main(arguments: list[str] | None = None) -> None:
    """Run the program and exit. Bad input ends in one line, never a traceback."""
    if arguments is None:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices its threads only spin
        # Collecting less often, and not at all on the way out, spares a third of the time to load Numba.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    with best_effort_stderr():
        try:
            with checked_stdout():
                app(arguments, prog_name="cazac")
        except OutputFailed as error:
            if error.reader_left:
                sys.exit(CLOSED_PIPE)
            message = str(error)
        except InputError as error:
            message = str(error)
        except OSError as error:
            message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        except MemoryError:
            message = "out of memory; try fewer rows at a time, or --summary"
        note(f"cazac: {message}")
    sys.exit(BAD_INPUT)
