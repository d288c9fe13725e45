"""Delimited text (.csv, .tsv, .txt), and the fallback for any other text, such as pasted NumPy output."""

import re
from collections.abc import Iterable, Sequence
from functools import partial

from ...core.inputs.batch import Batch
from ..format import CellRows, Format, Source, Target
from ..grid import Table
from ..text.cells import NAME_HEADER, are_written_entries, without_apostrophe

_SEPARATORS = {".csv": ",", ".txt": "\t", ".tsv": "\t"}
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')


def _split_name(separator: str, line: str) -> tuple[str, str] | None:
    if quoted := _QUOTED.match(line):
        name, entries = quoted[1].replace('""', '"'), line[quoted.end() :].removeprefix(separator)
    else:
        name, _, entries = line.partition(separator)
    if line.lstrip(" ").startswith(("#", "%", "//", '"#')):  # a comment, unless entries follow
        first_cells = entries.replace('"', "").split(separator)[:2]
        if name.startswith("# ") or not are_written_entries(first_cells):
            return None
    return without_apostrophe(name), entries


def _read(source: Source) -> list[Table]:
    from ..text.reader import named_tables, text_tables

    for separator in ",\t":
        if tables := named_tables(source, 1, separator.join(NAME_HEADER), separator, partial(_split_name, separator)):
            return tables
    return text_tables(source)


def _write_table(target: Target, header: Sequence[str], rows: CellRows) -> None:
    from ..text.writer import write_csv

    write_csv(target.stream, header, rows, _SEPARATORS[target.path.suffix.lower()])


def _write(target: Target, batches: Iterable[Batch]) -> None:
    """Write one sequence a line, a batch at a time.

    A column of names is inserted when the first named batch arrives.
    """
    from ..text.writer import sequence_rows

    named = False
    for batch in batches:
        if batch.names and not named:
            _add_name_column(target)
            named = True
        _write_table(target, [], sequence_rows(batch, named))


def _add_name_column(target: Target) -> None:
    """Rewrite the output so far with the header "name, entries" on top, and an empty name before each row."""
    from tempfile import TemporaryFile

    stream, separator = target.stream, _SEPARATORS[target.path.suffix.lower()].encode()
    with TemporaryFile(dir=target.path.parent) as earlier:
        stream.seek(0)
        earlier.writelines(stream)
        earlier.seek(0)
        stream.seek(0)
        _write_table(target, NAME_HEADER, [])
        stream.writelines(separator + line for line in earlier)


FORMAT = Format(tuple(_SEPARATORS), lambda source: True, _read, _write, _write_table)
