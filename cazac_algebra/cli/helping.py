"""The list of commands in `--help`: under headings, and with whole descriptions."""

import shutil
from typing import Any

from typer.core import TyperGroup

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
