"""JSON: plain lists, and the documents that this program writes."""

import re
from collections.abc import Iterable

from ...core.inputs.batch import Batch
from ..format import Format, Source, Target
from ..grid import Table
from ..text.decoding import opening_text


def _recognises(source: Source) -> bool:
    """Accept a .json file, or text that starts with a JSON object or a list of strings.

    A list of bare numbers under another extension is left to the reader of pasted output.
    """
    return source.suffix == ".json" or bool(re.match(r'[\[\s]*(\{\s*"|\[\s*")', opening_text(source.head)))


def _read(source: Source) -> list[Table]:
    from ..text.json_documents import json_table

    return [json_table(source)]


def _write(target: Target, batches: Iterable[Batch]) -> None:
    from ..text.json_documents import write_sequences

    write_sequences(target.stream, batches)


FORMAT = Format((".json",), _recognises, _read, _write)
