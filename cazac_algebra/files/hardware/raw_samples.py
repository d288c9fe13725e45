"""Binary samples: their types, by SigMF's names, and their values."""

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

DECLARED_SAMPLES = Declared(rows=True, holds="samples")
"""What a recording says of itself: each row is one sequence of entries."""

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
"""Over so many samples, moduli that spread less than this are no accident: those of random bytes spread by 0.37."""

_MIN_MEAN_MODULUS = 1e-12
"""Bytes of another type, taken for floating point, are mostly smaller than this or larger than its inverse."""

_TYPE = re.compile(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb]e))?")


class SampleType(NamedTuple):
    """How a sample is stored: as one number of the type `part`, or as I and then Q."""

    part: np.dtype[Any]
    is_complex: bool

    @property
    def size(self) -> int:
        """The bytes of one sample."""
        return self.part.itemsize * (2 if self.is_complex else 1)

    @property
    def zero(self) -> int:
        """The stored number that stands for 0. Unsigned samples are offset by half their range."""
        return 1 << (8 * self.part.itemsize - 1) if self.part.kind == "u" else 0

    def values(self, data: bytes) -> NDArray[Any]:
        """Return samples in double precision. Whole numbers are not scaled, so that their rounding shows."""
        with np.errstate(invalid="ignore"):
            parts = np.frombuffer(data, self.part).astype(np.float64) - self.zero
        return parts.view(np.complex128) if self.is_complex else parts


def sample_type(name: str) -> SampleType | None:
    """Return the type with a name such as ci16_le, if there is one. It is little-endian unless the name says not."""
    found = _TYPE.fullmatch(name)
    if not found:
        return None
    domain, part, order = found.groups()
    return SampleType(np.dtype(f"{'>' if order == 'be' else '<'}{part[0]}{int(part[1:]) // 8}"), domain == "c")


def require_sequence_length(count: int, place: str) -> None:
    """Refuse more samples than a sequence may have, before they are loaded."""
    limit = f"the limit of {MAX_LENGTH:,} for a sequence"
    require(count <= MAX_LENGTH, f"{place}: {count:,} samples are past {limit}; `cazac identify` scans a recording")


def raw_type(name: str) -> SampleType | None:
    """Return the type that an extension or a --format names, in SigMF's spelling or in a radio's."""
    name = name.removeprefix(".")
    return sample_type(_ALIASES.get(name, name))


def type_of_suffix(suffix: str) -> SampleType:
    """Return the type that a suffix is already known to name."""
    sample = raw_type(suffix)
    assert sample is not None
    return sample


def _raw_samples(source: Source) -> tuple[SampleType, int]:
    """Return the type that a file's suffix names, and how many samples it has."""
    sample = type_of_suffix(source.suffix)
    count, extra = divmod(source.path.stat().st_size, sample.size)
    whole = f"whole {source.suffix[1:]} samples"
    require(not extra, f"{source.name}: its size is not a multiple of {sample.size} bytes, so it is not {whole}")
    return sample, count


def raw_tables(source: Source) -> list[Table]:
    """Return a file of raw samples as one sequence."""
    sample, count = _raw_samples(source)
    require_sequence_length(count, source.name)
    return [array_table(sample.values(source.path.read_bytes()), source.name, DECLARED_SAMPLES)]


def recording_at(source: Source, sample: SampleType, count: int, offset: int = 0) -> Recording:
    """Return the samples that lie in a file from a byte on. They are read, not mapped, so none stays in memory."""

    def stretch(first: int, stop: int) -> NDArray[Any]:
        with source.path.open("rb") as stream:
            stream.seek(offset + first * sample.size)
            data = stream.read((stop - first) * sample.size)
        require(len(data) == (stop - first) * sample.size, f"{source.name}: the file is cut short")
        return sample.values(data)

    return Recording(count, stretch, source.name)


def raw_stream(source: Source, is_scan: bool) -> Iterator[Recording]:
    """Yield a file of raw samples as one signal."""
    yield recording_at(source, *_raw_samples(source))


def _relative_spread(sample: SampleType, head: bytes) -> float:
    """Return how much the moduli of the first samples vary, over their mean."""
    with np.errstate(all="ignore"):
        moduli = np.abs(sample.values(head[: len(head) - len(head) % sample.size]))
        is_plausible = len(moduli) >= _MIN_SAMPLES and _MIN_MEAN_MODULUS < moduli.mean() < 1 / _MIN_MEAN_MODULUS
        return float(moduli.std() / moduli.mean()) if is_plausible else np.inf


def constant_modulus_type(source: Source) -> str | None:
    """Return the usual type under which a file's samples have a steady modulus, if there is one."""
    size = source.path.stat().st_size
    types = {name: sample for name in USUAL_TYPES if (sample := raw_type(name)) and not size % sample.size}
    spreads = {name: _relative_spread(sample, source.head) for name, sample in types.items()}
    return min((name for name in spreads if spreads[name] < _MAX_MODULUS_SPREAD), key=spreads.__getitem__, default=None)
