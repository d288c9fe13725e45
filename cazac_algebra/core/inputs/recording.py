"""Signals of any length, which are read a stretch at a time, and the gate that they pass."""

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
    """One signal.

    Attributes:
        count: How many samples it has.
        stretch: Returns the samples from one place up to another, of any numeric type.
        source: The name of the file, if there is one.
        row: Its number there, from 1.
        name: The name that the source gave it.
        origin: How many samples come before it in its file, if it is an annotated part.
        caveat: How the file was read, if nothing showed how it was meant.
    """

    count: int
    stretch: Callable[[int, int], NDArray[Any]] = field(repr=False)
    source: str = ""
    row: int = 1
    name: str = ""
    origin: int = 0
    caveat: Caveat | None = None

    @property
    def place(self) -> str:
        """Where it came from."""
        return f"{self.source}, row {self.row}" if self.source else f"row {self.row}"

    def samples(self, first: int, stop: int) -> Complex:
        """Return some samples, in an array of the caller's own."""
        with np.errstate(invalid="ignore"):
            x = np.array(self.stretch(first, stop), dtype=np.complex128)
        if bad := first_unbounded(x):
            raise InputError(f"{self.place}: sample {self.origin + first + bad[0]:,} {NOT_FINITE}")
        return x


class SignalInterpretation(NamedTuple):
    """One way to read an input as recordings. `choose` is called on the one that is used."""

    recordings: Iterable[Recording]
    choose: Callable[[], None] = lambda: None


def _from_array(x: NDArray[Any], **known: Any) -> Recording:
    """Return the recording of samples that are at hand."""
    return Recording(len(x), lambda first, stop: x[first:stop], **known)


def recordings_from_batches(pieces: Iterable[Batch]) -> Iterator[Recording]:
    """Yield a recording for each row, in the order of the input."""
    for batch, i in in_input_order(pieces):
        yield _from_array(
            batch.x[i], source=batch.source, row=int(batch.rows[i]), name=batch.name(i), caveat=batch.caveat
        )


def _is_long(signal: object) -> bool:
    return (
        isinstance(signal, np.ndarray) and signal.ndim == 1 and len(signal) > MAX_LENGTH and signal.dtype.kind in "iufc"
    )


def _from_objects(signals: Any) -> Iterator[Recording]:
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
    """Yield the ways to read each file, or whatever else a caller passes as signals. An array may be of any length.

    A scan takes a recording whole, and not by its annotations.
    """
    if hasattr(signals, "_as_ways_"):
        yield from signals._as_ways_(is_scan)
    else:
        yield [SignalInterpretation(_from_objects(signals))]
