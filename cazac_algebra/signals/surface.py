"""The correlation of a signal with every root and shift of one length, for a picture."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Complex, Real
from ..core.errors import require
from ..core.inputs.coerce import Sequences
from ..core.inputs.recording import signal_interpretations
from ..core.util.progress import Progress
from ..symmetry.group import units
from .chirp_fits import zadoff_chu_entries
from .identify import Query, identify_input
from .matches import Match
from .tones import energy, fold_periods

MAX_SURFACE_LENGTH = 4096
"""The surface has n² values, which is 128 MB here."""


class CorrelationSurface(NamedTuple):
    """Correlations indexed [root, shift], which are 0 for a root that shares a factor; and the match, if any."""

    heights: Real
    match: Match | None


def _root_shift_correlations(y: Complex, n: int) -> Real:
    spectrum, heights = np.fft.fft(fold_periods(y, n)).conj(), np.zeros((n, n))
    for root in units(n).tolist():
        heights[root] = np.abs(np.fft.ifft(spectrum * np.fft.fft(zadoff_chu_entries(n, root, n))))
    return np.asarray(heights / np.sqrt(len(y) * energy(y)))


def correlation_surface(signals: Sequences, query: Query, number: int, progress: Progress) -> CorrelationSurface:
    """Return the surface of one signal, counted from 1. A Zadoff-Chu match has its layout and its offset undone."""
    found = [
        one
        for ways in signal_interpretations(signals, is_scan=query.is_scan)
        for one in identify_input(ways, query, progress, number)
    ]
    require(len(found) == 1, f"expected one signal in row {number}, found {len(found)}")
    identification, entries = found[0]
    match = next((match for match in identification.matches if match.family == "zadoff-chu"), None)
    n = match.length if match else query.sought.length or identification.samples
    limit = f"the correlation is drawn for lengths 3 to {MAX_SURFACE_LENGTH:,}, not {n:,}"
    require(3 <= n <= MAX_SURFACE_LENGTH, limit if match else f"no root was found, and {limit}")
    require(entries.any(), "no root was found, so there is nothing to draw")
    return CorrelationSurface(_root_shift_correlations(entries, n), match)
