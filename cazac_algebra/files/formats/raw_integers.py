"""Raw I and Q of 8 or 16 bits, signed or offset: one sequence. Only the file's name shows the format."""

import numpy as np

from ..fixed_point import Choices, Quantised
from ..format import Format, Source, Target, WordWriter
from ..grid import Table
from ..samples import SampleType, raw_stream, raw_table, raw_type

_SUFFIXES = (".cs8", ".sc8", ".ci8", ".cu8", ".cs16", ".sc16", ".ci16", ".cu16")


def _type_of(suffix: str) -> SampleType:
    sample = raw_type(suffix)
    assert sample is not None
    return sample


def _read(source: Source) -> list[Table]:
    return [raw_table(source)]


def _choices(suffix: str) -> Choices:
    """Fewer bits than a sample has lie at its low end, as a 12-bit converter's do."""
    return Choices(range(8 * _type_of(suffix).part.itemsize, 1, -1))


def _write(target: Target, quantised: Quantised) -> None:
    sample = _type_of(target.path.suffix.lower())
    target.stream.write((np.array(quantised.words) + sample.zero).astype(sample.part).tobytes())


FORMAT = Format(
    "raw integer I and Q",
    _SUFFIXES,
    lambda source: source.suffix in _SUFFIXES,
    _read,
    write_words=WordWriter(_choices, _write),
    stream=raw_stream,
)
