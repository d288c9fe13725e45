"""Headerless files of single-precision I and Q (.cf32), or of any sample type given by --format.

Each is one sequence.
"""

from collections.abc import Iterable

import numpy as np

from ...core.inputs.batch import Batch
from ..format import Format, Target, of_one_length, require_single_sequence
from ..hardware.raw_samples import raw_stream, raw_tables

_SUFFIXES = (".cf32", ".fc32", ".cfile")


def _write(target: Target, batches: Iterable[Batch]) -> None:
    x = np.concatenate(list(of_one_length(batches, target.path)))
    require_single_sequence(len(x), target.path)
    target.stream.write(x.astype("<c8").tobytes())


FORMAT = Format(_SUFFIXES, lambda source: source.suffix in _SUFFIXES, raw_tables, _write, stream=raw_stream)
