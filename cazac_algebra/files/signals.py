"""Files as signals for `identify`: streamed where the format allows, and otherwise read as sequences are."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path

from ..core.errors import InputError
from ..core.inputs.batch import Batch
from ..core.inputs.recording import SignalInterpretation, recordings_from_batches
from .formats import streams_of
from .interpret import ReadingReport
from .options import ReadOptions, validate_options
from .read import ReadRequest

_DEFAULT_OPTIONS = validate_options("auto", "auto", implicit_zero=False, modulus=None, ratios=False)

_PAIR = 2
"""So many numbers in a row may be the I and Q of one sample."""


def _load_batches(batches: Generator[Batch, None, ReadingReport]) -> tuple[list[Batch], ReadingReport]:
    loaded = []
    while True:
        try:
            loaded.append(next(batches))
        except StopIteration as end:
            return loaded, end.value


def _signal_readings(request: ReadRequest, part: int, options: ReadOptions) -> list[tuple[list[Batch], ReadingReport]]:
    """Read a file as usual. Noisy I and Q give the reader no evidence of themselves, so they are offered too."""
    file = request.inputs[part]
    readings = [_load_batches(request.file_batches(file, part, options))]
    batches, account = readings[0]
    is_in_doubt = account.basis == "guess" or not any(batch.x.imag.any() for batch in batches)
    if options == _DEFAULT_OPTIONS and is_in_doubt:
        with suppress(InputError):
            readings.append(
                _load_batches(request.file_batches(file, part, options._replace(layout="iq", unit="complex")))
            )
    # A column of I and one of Q are not thousands of signals of two samples.
    return readings[-1:] if all(batch.n <= _PAIR for batch in batches) else readings


def _signals_of_files(request: ReadRequest, is_scan: bool) -> Iterator[list[SignalInterpretation]]:
    """Yield the ways to read each file. A way's recordings must be used before the next file is asked for."""
    options, partners = request.options(), []
    for part, file in enumerate(request.inputs):
        if Path(file.given).absolute() in partners:
            continue
        skipped: list[str] = []
        with request.source(file, skipped) as source:
            streams = streams_of(source, is_scan)
            if options == _DEFAULT_OPTIONS and (first := next(streams, None)):
                account = ReadingReport("samples", "plain", "", skipped, None)
                yield [SignalInterpretation(chain([first], streams), partial(request.tell, part, account))]
                continue
        readings = _signal_readings(request, part, options)
        partners += [account.partner.absolute() for _, account in readings if account.partner]
        yield [
            SignalInterpretation(recordings_from_batches(batches), partial(request.tell, part, account))
            for batches, account in readings
        ]
