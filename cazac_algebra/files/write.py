"""`write` and `write_table`: writing sequences and results, atomically, in the format that the extension names."""

from collections.abc import Iterable, Iterator, Sequence, Sized
from dataclasses import replace
from itertools import chain, groupby, islice, pairwise
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..core.errors import InputError, require
from ..core.inputs.arguments import FilePath, check_arguments
from ..core.inputs.batch import BATCH_ENTRIES, Batch, slice_batch
from ..core.inputs.coerce import Sequences, as_batches
from ..core.limits import MAX_CELLS
from ..core.util.atomic import atomic_write, require_writable
from ..core.util.text import counted
from .format import CellRows, Target, of_one_length, require_single_sequence
from .formats import FORMATS, writer_of
from .grid import ROWS_AT_ONCE
from .hardware.fixed_point import WordEncoding, quantise

_REORDER_WINDOW = 16 * BATCH_ENTRIES
"""How many complex entries `write` holds back in order to put rows of mixed lengths into input order again.

Input coercion and the file readers group rows by length, but only within chunks that are smaller than this. So no row
arrives further out of order than this, plus ROWS_AT_ONCE rows.
"""


Setting = TypeVar("Setting", int, str)

_LISTED_CHOICES = 5
"""An error message lists up to this many allowed values of an option. More are shown as a range, such as "2 to 32"."""


SEQUENCE_SUFFIXES = tuple(suffix for entry in FORMATS if entry.writes != "nothing" for suffix in entry.suffixes)
"""The extensions that sequences can be written to."""

TABLE_SUFFIXES = tuple(suffix for entry in FORMATS if entry.writes == "tables" for suffix in entry.suffixes)
"""The extensions that a table of results can be written to."""


def require_destination(path: Path, suffixes: Iterable[str]) -> str:
    """Return an output file's extension. Raise InputError if it is not in `suffixes` or the path is not writable."""
    suffix, known = path.suffix.lower(), list(suffixes)
    require(suffix in known, f"{path}: the extension must be one of {', '.join(known)}")
    require_writable(path)
    return suffix


def _setting(given: Setting | None, allowed: Sequence[Setting], option: str, path: Path) -> Setting:
    if given is None:
        return allowed[0]
    choices = sorted(set(allowed))
    shown = f"{choices[0]} to {choices[-1]}" if len(choices) > _LISTED_CHOICES else ", ".join(map(str, choices))
    require(given in allowed, f"{path}: for {path.suffix.lower()}, {option} can be {shown}, not {given!r}")
    return given


def encoding_for(path: Path, bits: int | None, radix: int | None, packing: str | None) -> WordEncoding | None:
    """Return the fixed-point encoding for an output file, with defaults filled in, or None for other formats.

    Raise InputError if the format does not allow the given `bits`, `radix` or `packing`. Commands call this early, so
    that a bad option is refused before a long computation.
    """
    suffix = require_destination(path, SEQUENCE_SUFFIXES)
    writer = writer_of(suffix).write_words
    if writer is None:
        problem = "--bits, --radix and --packing are for fixed-point formats, such as .cs16, .wav, .h and .mem"
        require((bits, radix, packing) == (None, None, None), f"{path}: {problem}")
        return None
    choices = writer.choices(suffix)
    require(choices.radix or radix is None, f"{path}: {suffix} is not text, so it takes no --radix")
    return WordEncoding(
        int(_setting(bits, choices.bits, "--bits", path)),
        int(_setting(radix, choices.radix or (0,), "--radix", path)),
        _setting(packing, choices.packing, "--packing", path),
    )


@check_arguments
def write(
    path: FilePath,
    blocks: Sequences,
    names: Iterable[str] | None = None,
    *,
    bits: int | None = None,
    radix: int | None = None,
    packing: str | None = None,
) -> float | None:
    """Write sequences to a file, in the order given. If anything fails, a file already there is left as it was.

    Text, workbooks and JSON keep names, mixed lengths, and the digits of mpmath, SymPy and long text. The binary
    formats hold one matrix of doubles, and .cf32 one sequence of singles. Fixed-point formats hold integers, with
    each sequence's largest modulus at full scale.

    Args:
        path: The file. Its extension picks the format: .npy, .npz, .mat, .cf32, .json, .csv, .tsv, .txt, .xlsx
            or .tex; or for hardware, .cs8, .cu8, .cs16, .cu16, .wav, .h, .coe, .mem or .mif.
        blocks: A sequence or several, in any form that `classify` takes, such as an array, a data frame, labels or
            what `read` returns. Arrays from a generator are written as they come.
        names: One name for each sequence. An iterator may have more, and so may be endless. By default the
            sequences keep any names that they came with.
        bits: For hardware, the width of I, of Q or of a phase: 16, or 8 for .cs8 and .cu8, by default.
        radix: For .h, .coe, .mem and .mif, the radix of the words: 16, or 10 for .h, by default.
        packing: For those four, what a word holds: "packed" I and Q, which is the default except in .h;
            "interleaved" I and Q; the "real" or the "imag" part alone; or the "phase".

    Returns:
        For hardware, the largest discrepancy of a sequence after quantisation. Otherwise None.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "pairs.csv")
        ...     write(path, [[1, 1j], [1, -1j]], names=["up", "down"])
        ...     print(path.read_text(), end="")
        name,entries
        up,(1.0+0.0j),(0.0+1.0j)
        down,(1.0+0.0j),(-0.0-1.0j)
    """
    target = Path(path)
    encoding = encoding_for(target, bits, radix, packing)
    ordered = restore_order(as_batches(blocks, judging=False))
    first = next(ordered, None)
    if first is None:
        raise InputError(f"{target}: there are no sequences to write")
    ordered = chain([first], ordered)
    if names is not None:
        ordered = _renamed(ordered, names, target)
    file_format = writer_of(target.suffix.lower())
    if encoding and file_format.write_words:
        words = quantise(of_one_length(ordered, target), encoding, target)
        if not file_format.is_memory:
            require_single_sequence(words.layout.sequences, target)
        with atomic_write(target) as stream:
            file_format.write_words.write(Target(stream, target), words)
        return words.discrepancy
    assert file_format.write is not None
    with atomic_write(target) as stream:
        file_format.write(Target(stream, target), ordered)
    return None


def _renamed(ordered: Iterator[Batch], names: Iterable[str], path: Path) -> Iterator[Batch]:
    """Yield the batches with `names` given to their rows. Raise InputError for too few names, or too many in a list."""
    if isinstance(names, str):
        names = [names]
    is_ordered = isinstance(names, Iterable) and not isinstance(names, bytes | set | frozenset)
    require(is_ordered, f"names must be a list with a name for each sequence, not {type(names).__name__}")
    supply, count = iter(names), 0
    for batch in ordered:
        taken = tuple("" if name is None else str(name) for name in islice(supply, len(batch.x)))
        if len(taken) < len(batch.x):
            raise _name_count_error(path, count + len(taken), _count_remaining(count + len(batch.x), ordered))
        count += len(taken)
        yield replace(batch, names=taken)
    if isinstance(names, Sized) and len(names) > count:
        raise _name_count_error(path, len(names), counted(count, "sequence"))


def _count_remaining(count: int, rest: Iterable[Batch]) -> str:
    """Return a phrase such as "12 sequences", for `count` plus the number of rows in the batches `rest`.

    It goes into the error for too few names.

    `rest` may be endless, so after MAX_CELLS entries the phrase becomes "more than N sequences".
    """
    entries = 0
    for batch in rest:
        if entries > MAX_CELLS:
            return f"more than {count:,} sequences"
        count += len(batch.x)
        entries += batch.x.size
    return counted(count, "sequence")


def _name_count_error(path: Path, names: int, sequences: str) -> InputError:
    given = counted(names, "name")
    return InputError(f"{path}: {given} for {sequences}; give a list with one name for each, or no names")


def write_table(path: Path, header: Sequence[str], rows: CellRows) -> None:
    """Write a header and rows of results, atomically, as delimited text, a workbook or LaTeX, by the extension."""
    writer = writer_of(require_destination(path, TABLE_SUFFIXES)).write_table
    assert writer is not None
    with atomic_write(path) as stream:
        writer(Target(stream, path), header, rows)


def restore_order(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Split and reorder batches, which group rows by length, so that the rows come in input order.

    Only a bounded window of rows is held in memory at a time.
    """
    for _, part in groupby(batches, key=lambda batch: batch.part):
        yield from _restore_part_order(part)


def _restore_part_order(batches: Iterable[Batch]) -> Iterator[Batch]:
    waiting: list[Batch] = []
    unsorted_entries = 0
    expected = None
    for batch in batches:
        if expected is None:
            expected = int(batch.rows[0])
        if not waiting and np.array_equal(batch.rows, np.arange(expected, expected + len(batch.rows))):
            expected += len(batch.rows)
            yield batch
            continue
        waiting.append(batch)
        unsorted_entries += batch.x.size
        if unsorted_entries > _REORDER_WINDOW:
            runs = _sorted_runs(waiting)
            settled = _count_settled(runs)
            yield from runs[:settled]
            waiting, unsorted_entries = runs[settled:], 0
    if waiting:
        yield from _sorted_runs(waiting)


def _count_settled(runs: list[Batch]) -> int:
    """Return how many of the first `runs`, which are batches sorted by row number, are safe to write now.

    The last ROWS_AT_ONCE runs, and _REORDER_WINDOW entries before them, are held back: a row still to come may precede
    those.
    """
    count, entries = max(0, len(runs) - ROWS_AT_ONCE), 0
    while count and entries <= _REORDER_WINDOW:
        count -= 1
        entries += runs[count].x.size
    return count


def _sorted_runs(batches: list[Batch]) -> list[Batch]:
    """Sort the rows of several batches by row number, and return them as runs of consecutive rows from one batch."""
    owners = np.concatenate([np.full(len(batch.x), number) for number, batch in enumerate(batches)])
    indices = np.concatenate([np.arange(len(batch.x)) for batch in batches])
    order = np.concatenate([batch.rows for batch in batches]).argsort(kind="stable")
    owners, indices = owners[order], indices[order]
    breaks = 1 + np.flatnonzero((np.diff(owners) != 0) | (np.diff(indices) != 1))
    runs = pairwise([0, *breaks.tolist(), len(order)])
    return [slice_batch(batches[owners[start]], indices[start], indices[stop - 1] + 1) for start, stop in runs]
