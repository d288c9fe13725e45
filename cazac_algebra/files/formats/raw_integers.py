"""Raw I and Q of 8 or 16 bits, signed or offset: one sequence. Only the file's name shows the format."""

import numpy as np

from ..format import Format, Target, WordWriter
from ..hardware.fixed_point import EncodingChoices, Quantised
from ..hardware.raw_samples import raw_stream, raw_tables, type_of_suffix

_SUFFIXES = (".cs8", ".sc8", ".ci8", ".cu8", ".cs16", ".sc16", ".ci16", ".cu16")


def _choices(suffix: str) -> EncodingChoices:
    """Fewer bits than a sample has lie at its low end, as a 12-bit converter's do."""
    return EncodingChoices(range(8 * type_of_suffix(suffix).part.itemsize, 1, -1))


def _write(target: Target, quantised: Quantised) -> None:
    sample = type_of_suffix(target.path.suffix.lower())
    target.stream.write((np.array(quantised.words) + sample.zero).astype(sample.part).tobytes())


FORMAT = Format(
    _SUFFIXES,
    lambda source: source.suffix in _SUFFIXES,
    raw_tables,
    write_words=WordWriter(_choices, _write),
    stream=raw_stream,
)
