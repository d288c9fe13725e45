"""What a format makes of a file, before any reading is chosen."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import cazac_algebra as cz
from cazac_algebra.files.format import HEAD_BYTES, Source
from cazac_algebra.files.formats import tables_of


def stored(path, variable=None, format=None):
    """Return the rows and names of the plain table, what it declares, the other tables' rows, and what was skipped."""
    path, skipped = Path(path), []
    with path.open("rb") as stream:
        tables = tables_of(Source(path, path.name, stream.read(HEAD_BYTES), variable, format, skipped.append))
    grids = [[grid for chunk in table.chunks for grid in chunk] for table in tables]
    rows = [[row for grid in found for row in grid.values] for found in grids]
    names = [name for grid in grids[0] for name in grid.names]
    return SimpleNamespace(rows=rows[0], names=names, declared=tables[0].declared, others=rows[1:], skipped=skipped)


def refusal(path, variable=None, format=None):
    with pytest.raises(cz.InputError) as caught:
        stored(path, variable, format)
    return str(caught.value)


def agree(rows, expected, within=1e-6):
    """Say whether two lists of rows have the same lengths and nearly the same entries."""
    lengths_agree = [len(row) for row in rows] == [len(row) for row in expected]
    return lengths_agree and all(np.abs(np.subtract(a, b)).max() <= within for a, b in zip(rows, expected, strict=True))
