"""Files as signals for `identify`: streamed where the format allows, and otherwise read as sequences are."""

from collections.abc import Generator, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path

from ..core.batch import Batch
from ..core.errors import InputError
from ..core.recording import Way, of_rows
from .formats import streams_of
from .interpret import Account
from .options import Options, options_of
from .read import Request

_NOTHING_SAID = options_of("auto", "auto", implicit_zero=False, modulus=None, ratios=False)

_PAIR = 2
"""So many numbers in a row may be the I and Q of one sample."""


def _loaded(batches: Generator[Batch, None, Account]) -> tuple[list[Batch], Account]:
    loaded = []
    while True:
        try:
            loaded.append(next(batches))
        except StopIteration as end:
            return loaded, end.value


def _read(request: Request, part: int, options: Options) -> list[tuple[list[Batch], Account]]:
    """Read a file as usual. Noisy I and Q give the reader no evidence of themselves, so they are offered too."""
    file = request.inputs[part]
    readings = [_loaded(request.file_batches(file, part, options))]
    batches, account = readings[0]
    is_in_doubt = account.basis == "guess" or not any(batch.x.imag.any() for batch in batches)
    if options == _NOTHING_SAID and is_in_doubt:
        with suppress(InputError):
            readings.append(_loaded(request.file_batches(file, part, options._replace(layout="iq", unit="complex"))))
    # A column of I and one of Q are not thousands of signals of two samples.
    return readings[-1:] if all(batch.n <= _PAIR for batch in batches) else readings


def ways_of_files(request: Request, is_scan: bool) -> Iterator[list[Way]]:
    """Yield the ways to read each file. A way's recordings must be used before the next file is asked for."""
    options, partners = request.options(), []
    for part, file in enumerate(request.inputs):
        if Path(file.given).absolute() in partners:
            continue
        skipped: list[str] = []
        with request.source(file, skipped) as source:
            streams = streams_of(source, is_scan)
            if options == _NOTHING_SAID and (first := next(streams, None)):
                account = Account("samples", "plain", "", skipped, None)
                yield [Way(chain([first], streams), partial(request.tell, part, account))]
                continue
        readings = _read(request, part, options)
        partners += [account.partner.absolute() for _, account in readings if account.partner]
        yield [Way(of_rows(batches), partial(request.tell, part, account)) for batches, account in readings]
