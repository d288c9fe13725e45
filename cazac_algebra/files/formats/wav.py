"""WAV: one sequence, with I in the left channel and Q in the right. A mono file holds real entries."""

import io
import warnings
import wave
from collections.abc import Iterator

import numpy as np

from ...core.errors import require
from ...core.inputs.recording import Recording
from ...core.limits import MAX_LENGTH
from ..format import Format, Source, Target, WordWriter
from ..grid import Table, array_table
from ..hardware.fixed_point import EncodingChoices, Quantised
from ..hardware.raw_samples import DECLARED_SAMPLES, SampleType, recording_at, require_sequence_length

_SIGNATURES = (b"RIFF", b"RIFX", b"RF64")

_HEADER_BYTES = 8
"""The size of a RIFF chunk's header: four bytes of name and four of size."""

_MAX_BYTES = 16 * MAX_LENGTH + 2**20
"""The largest WAV file that is loaded: the longest allowed sequence in double precision, plus 1 MiB for metadata."""

_UNKNOWN_SIZE = 2**31 - 2**16
"""A WAV chunk size from this value up means "unknown", and so is no sign that the file was truncated.

Writers that cannot seek put about 2 or 4 GiB there.
"""

_RATE = 48_000
"""The sample rate written, in hertz. A sequence has none of its own, and every player accepts this one."""


def _recognises(source: Source) -> bool:
    return source.head.startswith(_SIGNATURES) and source.head.startswith(b"WAVE", 8)


def _require_complete(data: bytes, source: str) -> None:
    """Raise InputError if a WAV file is truncated, of which SciPy only warns.

    Some writers overstate the RIFF size, so a file is refused only if its data chunk also runs past the end.
    """

    def overruns(chunk: int, field: bytes) -> bool:
        size = int.from_bytes(field, "big" if data.startswith(b"RIFX") else "little")
        return len(data) - chunk - _HEADER_BYTES < size < _UNKNOWN_SIZE

    samples = data.find(b"data")
    is_long = data.startswith(b"RF64")  # RF64 keeps both sizes in its first chunk, as 64-bit integers
    sizes = (data[20:28], data[28:36]) if is_long else (data[4:8], data[samples + 4 : samples + _HEADER_BYTES])
    require(not (overruns(0, sizes[0]) and overruns(samples, sizes[1])), f"{source}: the file is cut short")


def _read(source: Source) -> list[Table]:
    from scipy.io import wavfile

    require(_recognises(source), f"{source.name}: this is not a WAV file")
    require(source.size <= _MAX_BYTES, f"{source.name}: its {source.size:,} bytes are past the limit of {_MAX_BYTES:,}")
    data = source.path.read_bytes()
    require(b"fmt " in data and b"data" in data, f"{source.name}: it ends before its samples")
    _require_complete(data, source.name)
    with warnings.catch_warnings(action="ignore", category=wavfile.WavFileWarning):
        _, frames = wavfile.read(io.BytesIO(data))
    channels = frames.shape[1] if frames.ndim > 1 else 1
    require(channels <= 2, f"{source.name}: it has {channels} channels, where I and Q are two")
    require_sequence_length(len(frames), source.name)
    values = SampleType(frames.dtype, is_complex=channels == 2).values(frames.tobytes())
    if frames.dtype.str.endswith("i4") and not (frames & 0xFF).any():  # SciPy widens 24 bits with a low byte of 0
        values /= 2**8
    return [array_table(values, source.name, DECLARED_SAMPLES)]


def _stream(source: Source, is_scan: bool) -> Iterator[Recording]:
    """Yield a WAV file as a recording that loads on demand, if it may be longer than MAX_LENGTH samples.

    Yield nothing for 24-bit samples, which SciPy cannot memory-map. Such a file is then loaded whole.
    """
    from scipy.io import wavfile

    if source.size <= MAX_LENGTH:
        return
    try:
        with warnings.catch_warnings(action="ignore", category=wavfile.WavFileWarning):
            _, frames = wavfile.read(source.path, mmap=True)
    except ValueError:
        return
    if isinstance(frames, np.memmap) and frames.shape[1:] in ((), (2,)):
        yield recording_at(source, SampleType(frames.dtype, frames.ndim == 2), len(frames), frames.offset)


def _write(target: Target, quantised: Quantised) -> None:
    """Write I and Q as stereo PCM. As WAV requires, 8-bit samples are offset by 128, and wider ones are signed."""
    width = quantised.layout.encoding.bits // 8
    words = np.array(quantised.words) + (128 if width == 1 else 0)
    with wave.open(target.stream, "wb") as writer:
        writer.setnchannels(2)
        writer.setsampwidth(width)
        writer.setframerate(_RATE)
        writer.writeframes(words.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :width].tobytes())


_WRITER = WordWriter(lambda suffix: EncodingChoices(bits=(16, 8, 24, 32)), _write)

FORMAT = Format((".wav",), _recognises, _read, write_words=_WRITER, never_text=True, stream=_stream)
