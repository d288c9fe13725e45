"""The script that recomputes the shipped tables of properties, for the given lengths or for all.

Run it as `python -m cazac_algebra.properties.tabulate [N]...`.
"""

import json
import sys
from collections.abc import Iterator, Sequence

from ..catalogue.catalogue import Catalogue, require_overlay
from ..catalogue.entry import Entry
from ..core.util.atomic import atomic_write
from .compute import attaining_parameters, compute_property
from .records import FIGURES
from .table import COLUMNS, FORMAT, VERSION, table_path


def table_lines(entries: Sequence[Entry]) -> Iterator[str]:
    """Compute the properties of each catalogue entry, and yield them as one JSON line of the table."""
    for entry, *row in zip(entries, *(compute_property(entries, name) for name in COLUMNS), strict=True):
        if family := entry.family:
            row.append({name: attaining_parameters(family, name) for name in (*FIGURES, "butson_order")})
        yield json.dumps(row, separators=(",", ":"), allow_nan=False)


def tabulate(n: int) -> None:
    """Compute the properties of every shipped class of length n, and atomically replace that length's table."""
    overlay = require_overlay(Catalogue(), n)
    table_path(n).parent.mkdir(exist_ok=True)
    with atomic_write(table_path(n)) as stream:
        stream.write(f"{json.dumps({'format': FORMAT, 'version': VERSION, 'n': n, 'columns': COLUMNS})}\n".encode())
        for indices in overlay.chunks():
            stream.writelines(f"{line}\n".encode() for line in table_lines(overlay.entries_at(indices)))


if __name__ == "__main__":
    for length in map(int, sys.argv[1:]) if sys.argv[1:] else Catalogue().lengths():
        tabulate(length)
        print(f"Wrote {table_path(length)}", flush=True)
