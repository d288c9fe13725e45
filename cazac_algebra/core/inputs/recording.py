"""`Recording`: a sampled signal of any length, read in segments, and the coercion of a caller's input to recordings."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import NOT_FINITE, Complex, first_unbounded
from ..errors import InputError
from ..limits import MAX_LENGTH
from .batch import Batch, Caveat, in_input_order
from .coerce import Sequences, as_batches


@dataclass(frozen=True)
class Recording:
    """One sampled signal, whose samples are read on demand.

    Attributes:
        count: The number of samples.
        read: Takes `start` and `stop`, and returns the samples `start:stop` in any numeric type.
        source: The name of the file, if there is one.
        row: The number of this signal within its source, from 1.
        name: The name that the source gave the signal.
        first_sample: The index of its first sample within the file, if it is an annotated segment of a longer
            recording.
        caveat: A warning of how the file was read, if nothing in it confirmed that reading.
    """

    count: int
    read: Callable[[int, int], NDArray[Any]] = field(repr=False)
    source: str = ""
    row: int = 1
    name: str = ""
    first_sample: int = 0
    caveat: Caveat | None = None

    @property
    def location(self) -> str:
        """The location of the signal for a message, such as "capture.npy, row 3"."""
        return f"{self.source}, row {self.row}" if self.source else f"row {self.row}"

    def samples(self, first: int, stop: int) -> Complex:
        """Return a new complex array of the samples `first:stop`.

        Raise InputError if one is not finite or is too large.
        """
        with np.errstate(invalid="ignore"):
            x = np.array(self.read(first, stop), dtype=np.complex128)
        if bad := first_unbounded(x):
            raise InputError(f"{self.location}: sample {self.first_sample + first + bad[0]:,} {NOT_FINITE}")
        return x


class SignalInterpretation(NamedTuple):
    """One candidate way to read an input as recordings, such as one choice of a raw file's sample type.

    Attributes:
        recordings: The signals that this interpretation gives.
        choose: A callback, called if this interpretation is the one that is used.
    """

    recordings: Iterable[Recording]
    choose: Callable[[], None] = lambda: None


def _from_array(x: NDArray[Any], **fields: Any) -> Recording:
    """Return a recording of samples that are already in memory. `fields` are the other fields of `Recording`."""
    return Recording(len(x), lambda first, stop: x[first:stop], **fields)


def recordings_from_batches(batches: Iterable[Batch]) -> Iterator[Recording]:
    """Yield a recording for each row of some batches, in the order of the input."""
    for batch, i in in_input_order(batches):
        yield _from_array(
            batch.x[i], source=batch.source, row=int(batch.rows[i]), name=batch.name(i), caveat=batch.caveat
        )


def _is_long(signal: Any) -> bool:
    """Say whether `signal` is a numeric NumPy vector longer than MAX_LENGTH, the limit on one sequence of a `Batch`."""
    is_vector = isinstance(signal, np.ndarray) and signal.ndim == 1 and signal.dtype.kind in "iufc"
    return is_vector and len(signal) > MAX_LENGTH


def _from_objects(signals: Any) -> Iterator[Recording]:
    """Yield a recording for each signal in a Python object. Vectors too long for a `Batch` are wrapped directly."""
    several = signals if isinstance(signals, list | tuple) or getattr(signals, "ndim", 0) == 2 else [signals]
    if not any(map(_is_long, several)):
        yield from recordings_from_batches(as_batches(signals, judging=False))
        return
    for row, signal in enumerate(several, 1):
        if _is_long(signal):
            yield _from_array(signal, row=row)
        else:
            yield from (_from_array(one.samples(0, one.count), row=row) for one in _from_objects(signal))


def signal_interpretations(signals: Sequences, *, is_scan: bool) -> Iterator[list[SignalInterpretation]]:
    """Yield, for each file in `signals`, the list of candidate ways to read it as recordings.

    Input that does not come from `read`, such as an array of any length, gives one list with one interpretation. If
    `is_scan`, a file's recording is taken whole rather than cut into its annotated segments.
    """
    if hasattr(signals, "_as_interpretations_"):
        yield from signals._as_interpretations_(is_scan)
    else:
        yield [SignalInterpretation(_from_objects(signals))]
