"""Headerless files of 8- or 16-bit I and Q, signed or offset binary. Each is one sequence, known by its extension."""

import numpy as np

from ..format import Format, Target, WordWriter
from ..hardware.fixed_point import EncodingChoices, Quantised
from ..hardware.raw_samples import raw_stream, raw_tables, type_of_suffix

_SUFFIXES = (".cs8", ".sc8", ".ci8", ".cu8", ".cs16", ".sc16", ".ci16", ".cu16")


def _choices(suffix: str) -> EncodingChoices:
    """Return the allowed values of --bits, from the sample's width down to 2.

    Narrower values occupy the low bits of the sample, as those of a 12-bit converter do.
    """
    return EncodingChoices(range(8 * type_of_suffix(suffix).part.itemsize, 1, -1))


def _write(target: Target, quantised: Quantised) -> None:
    sample = type_of_suffix(target.path.suffix.lower())
    target.stream.write((np.array(quantised.words) + sample.zero).astype(sample.part).tobytes())


_WRITER = WordWriter(_choices, _write)

FORMAT = Format(
    _SUFFIXES, lambda source: source.suffix in _SUFFIXES, raw_tables, write_words=_WRITER, stream=raw_stream
)
