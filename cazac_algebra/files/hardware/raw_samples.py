"""Raw binary samples: their types, named as in SigMF (cf32_le, ci16_be, …), and reading files of them."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.errors import require
from ...core.inputs.recording import Recording
from ...core.limits import MAX_LENGTH
from ..format import Source
from ..grid import Declared, Table, array_table

DECLARED_SAMPLES = Declared(one_per_row=True, holds="samples")
"""The declaration for formats that store samples: each row is one sequence, and its numbers are never phases."""

USUAL_TYPES = ("cf32", "cf64", "cs16", "cu16", "cs8", "cu8")

_ALIASES = {
    "cfile": "cf32",
    "fc32": "cf32",
    "complex64": "cf32",
    "fc64": "cf64",
    "complex128": "cf64",
    **{f"{prefix}{bits}": f"ci{bits}" for prefix in ("cs", "sc") for bits in (8, 16, 32)},
}

_MAX_MODULUS_SPREAD, _MIN_SAMPLES = 0.1, 4
"""Thresholds for guessing the sample type of an unrecognised binary file, to suggest a --format in the error.

A type is suggested only if the decoded moduli have a standard deviation over their mean below the first value, on at
least the second number of samples. Random bytes give a ratio of 0.37.
"""

_MIN_MEAN_MODULUS = 1e-12
"""When a raw file's sample type is guessed, a type is ruled out if it gives a mean modulus below this.

So is one that gives a mean above its reciprocal. Bytes of another type, misread as floating point, mostly fall outside
that range.
"""

_TYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb]e))?")


class SampleType(NamedTuple):
    """How a sample is stored: as one number of the dtype `part`, or if `is_complex` as two, I and then Q."""

    part: np.dtype[Any]
    is_complex: bool

    @property
    def size(self) -> int:
        """The size of one sample in bytes."""
        return self.part.itemsize * (2 if self.is_complex else 1)

    @property
    def zero(self) -> int:
        """The stored number that stands for 0. Unsigned samples are offset by half their range."""
        return 1 << (8 * self.part.itemsize - 1) if self.part.kind == "u" else 0

    def values(self, data: bytes) -> NDArray[Any]:
        """Decode bytes as samples in double precision.

        Integers are not rescaled, so that their rounding can be detected.
        """
        with np.errstate(invalid="ignore"):
            parts = np.frombuffer(data, self.part).astype(np.float64) - self.zero
        return parts.view(np.complex128) if self.is_complex else parts


def sample_type(name: str) -> SampleType | None:
    """Parse a SigMF datatype such as ci16_le, or return None if it is invalid.

    The default byte order is little-endian.
    """
    found = _TYPE.fullmatch(name)
    if not found:
        return None
    domain, part, order = found.groups()
    return SampleType(np.dtype(f"{'>' if order == 'be' else '<'}{part[0]}{int(part[1:]) // 8}"), domain == "c")


def require_sequence_length(count: int, location: str) -> None:
    """Raise InputError if `count` samples exceed MAX_LENGTH. This is called before the samples are loaded."""
    ending = " for a sequence; `cazac identify` scans a recording"
    require(count <= MAX_LENGTH, f"{location}: {count:,} samples are past the limit of {MAX_LENGTH:,}{ending}")


def raw_type(name: str) -> SampleType | None:
    """Return the sample type for an extension or a --format value, or None if it names none.

    SigMF's names, such as ci16, and the aliases of radio software, such as sc16 and cfile, are accepted.
    """
    name = name.removeprefix(".")
    return sample_type(_ALIASES.get(name, name))


def type_of_suffix(suffix: str) -> SampleType:
    """Return the sample type for an extension, such as .cs16, that the caller knows to be valid."""
    sample = raw_type(suffix)
    assert sample is not None
    return sample


def _raw_samples(source: Source) -> tuple[SampleType, int]:
    """Return a raw file's sample type, from its extension, and its number of samples, which must be a whole number."""
    sample = type_of_suffix(source.suffix)
    count, extra = divmod(source.size, sample.size)
    expected = f"whole {source.suffix[1:]} samples"
    require(not extra, f"{source.name}: its size is not a multiple of {sample.size} bytes, so it is not {expected}")
    return sample, count


def raw_tables(source: Source) -> list[Table]:
    """Return a file of raw samples as one sequence."""
    sample, count = _raw_samples(source)
    require_sequence_length(count, source.name)
    return [array_table(sample.values(source.path.read_bytes()), source.name, DECLARED_SAMPLES)]


def recording_at(source: Source, sample: SampleType, count: int, offset: int = 0) -> Recording:
    """Return a recording of `count` samples that start `offset` bytes into a file.

    Samples are read on demand, and not memory-mapped, so none stays in memory.
    """

    def read_samples(first: int, stop: int) -> NDArray[Any]:
        with source.path.open("rb") as stream:
            stream.seek(offset + first * sample.size)
            data = stream.read((stop - first) * sample.size)
        require(len(data) == (stop - first) * sample.size, f"{source.name}: the file is cut short")
        return sample.values(data)

    return Recording(count, read_samples, source.name)


def raw_stream(source: Source, is_scan: bool) -> Iterator[Recording]:
    """Yield a file of raw samples as a single recording that loads on demand."""
    yield recording_at(source, *_raw_samples(source))


def _relative_spread(sample: SampleType, head: bytes) -> float:
    """Return the standard deviation of the moduli over their mean, when the bytes are decoded as the type `sample`.

    Return infinity if there are too few samples, or their size is implausible.
    """
    with np.errstate(all="ignore"):
        moduli = np.abs(sample.values(head[: len(head) - len(head) % sample.size]))
        is_plausible = len(moduli) >= _MIN_SAMPLES and _MIN_MEAN_MODULUS < moduli.mean() < 1 / _MIN_MEAN_MODULUS
        return float(moduli.std() / moduli.mean()) if is_plausible else np.inf


def constant_modulus_type(source: Source) -> str | None:
    """Guess a raw file's sample type: the common type under which its first samples have the most constant modulus.

    Return None if the modulus is not nearly constant under any.
    """
    types = {name: sample for name in USUAL_TYPES if (sample := raw_type(name)) and not source.size % sample.size}
    spreads = {name: _relative_spread(sample, source.head) for name, sample in types.items()}
    return min((name for name in spreads if spreads[name] < _MAX_MODULUS_SPREAD), key=spreads.__getitem__, default=None)
