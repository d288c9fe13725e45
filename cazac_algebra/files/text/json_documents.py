"""JSON: parsing a document, finding the sequences in it, and writing the `cazac-sequences` format."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from ...core.arrays import Complex, phases_of
from ...core.errors import InputError, require
from ...core.inputs.batch import Batch
from ...core.inputs.expressions import LONG_CELL, parse_number
from ...core.limits import MAX_ENTRY_CHARACTERS, MAX_JSON_BYTES, MAX_NESTING
from ...core.util.text import SHOWN_CHARACTERS
from ...core.util.versions import require_format
from ..format import Source
from ..grid import Declared, Row, Table, chunks_of
from ..high_precision import DOUBLE_DIGITS, PrecisionDetector, has_long_numbers, high_precision_entries
from ..variables import choose_variable
from .decoding import FileText, normalised_lines

SEQUENCES_FORMAT, SEQUENCES_VERSION = "cazac-sequences", 1

_PARTS = (("real", "imag"), ("re", "im"), ("I", "Q"), ("i", "q"))
_PHASES = ("phases", "representative")
_CONTAINERS = ("sequences", "certificates", "lengths", "classes")

_MAX_REPORTED_KEYS = 100
"""The most unread keys of a JSON file that are reported to the user as skipped. Any more are ignored silently."""


class _LongNumber(float):
    """A float parsed from JSON that keeps its source `text`, since that may have more digits than a double holds."""

    __slots__ = ("text",)
    text: str


def _float_with_text(text: str) -> float:
    if len(text) <= DOUBLE_DIGITS:
        return float(text)
    value = _LongNumber(text)
    value.text = text
    return value


def _object_with_unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a JSON object, and raise InputError for a duplicate key, which the parser would silently overwrite."""
    found = dict(pairs)
    if len(found) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"an object has the key {key[:SHOWN_CHARACTERS]!r} twice")
    return found


def _require_within_limits(document: Any) -> None:
    """Raise InputError if any part of a parsed document, read or not, is nested too deep or is too long a string."""
    level, depth = [document], 0
    while level:
        require(
            all(len(node) <= MAX_ENTRY_CHARACTERS for node in level if type(node) is str), f"a string is {LONG_CELL}"
        )
        containers = [node.values() if type(node) is dict else node for node in level if type(node) in (list, dict)]
        require(depth < MAX_NESTING or not containers, f"the JSON is nested past the limit of {MAX_NESTING}")
        level, depth = [node for members in containers for node in members if not isinstance(node, float)], depth + 1


def load_json(path: Path, source: str, keep_digits: bool = False) -> Any:
    """Parse a JSON file, which `source` names in errors. With `keep_digits`, long decimals keep their source text."""
    require(
        path.stat().st_size <= MAX_JSON_BYTES, f"{source}: it is past the limit of {MAX_JSON_BYTES:,} bytes of JSON"
    )
    text = "\n".join(normalised_lines(path, source, MAX_JSON_BYTES))
    FileText(text, source).require_short_tokens()
    parse_float = _float_with_text if keep_digits and has_long_numbers(text) else float
    try:
        document = json.loads(text, parse_float=parse_float, object_pairs_hook=_object_with_unique_keys)
        _require_within_limits(document)
        return document
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except json.JSONDecodeError as error:
        problem = f"this is not valid JSON: {error.msg} at column {error.colno}"
        raise InputError(f"{source}, row {error.lineno}: {problem}") from None
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested past the limit of {MAX_NESTING}") from None
    except ValueError:
        raise InputError(f"{source}: the JSON holds an integer with too many digits") from None


def _named_parts(node: Any) -> tuple[Any, Any] | None:
    """Return the real and imaginary values of a JSON object with keys such as "re" and "im"; otherwise None."""
    if isinstance(node, dict):
        for real, imaginary in _PARTS:
            if real in node and imaginary in node:
                return node[real], node[imaginary]
    return None


def _parts(node: Any) -> tuple[Any, Any] | None:
    """Return the real and imaginary parts of a JSON entry such as [1, 0] or {"re": 1, "im": 0}; otherwise None."""
    if isinstance(node, list) and len(node) == 2:
        return node[0], node[1]
    return _named_parts(node)


def _is_entry(node: Any) -> bool:
    if parts := _named_parts(node):
        return not isinstance(parts[0], list)
    return not isinstance(node, list | dict)


def _is_pair(node: Any) -> bool:
    return isinstance(node, list) and len(node) == 2 and all(type(part) in (int, float, _LongNumber) for part in node)


def _value(node: Any) -> float | complex:
    if isinstance(node, float):
        return float(node)
    if parts := _parts(node):
        real, imaginary = parts
        require(not (isinstance(real, list | dict) or isinstance(imaginary, list | dict)), "its parts are not numbers")
        return complex(_value(real) + 1j * _value(imaginary))
    require(type(node) in (int, str), "it is not a number")
    return parse_number(str(node))


def _source_text(node: Any) -> object:
    """Return the source text of a JSON number, or a pair of texts for an entry with a real and an imaginary part."""
    if parts := _parts(node):
        return tuple(map(_source_text, parts))
    return node.text if isinstance(node, _LongNumber) else str(node)


def _long_texts(entries: Iterable[Any]) -> Iterator[str]:
    """Yield the source text of the JSON entries, or parts of entries, that are not ordinary floats.

    Those are integers, strings and long decimals: the only values that may be more precise than a double.
    """
    for node in entries:
        if type(node) is float:
            continue
        if parts := _parts(node):
            if type(parts[0]) is not float or type(parts[1]) is not float:
                yield from _long_texts(parts)
        else:
            yield str(_source_text(node))


class _RowFinder:
    """Walks a parsed JSON document and yields its lists of numbers as rows.

    The value of any "unit" key is collected in `headings`, and descriptions of the keys not read in `skipped`.
    """

    def __init__(self, source: str, variable: str | None) -> None:
        self.source, self.variable = source, variable
        self.headings: list[str] = []
        self.skipped: list[str] = []
        self._count = 0
        self._detector = PrecisionDetector()

    def row(self, entries: list[Any], name: str) -> Row:
        self._count += 1
        location = f"{self.source}, row {self._count}"
        require(entries, f"{location}: the list is empty")
        values = []
        try:
            for entry in entries:
                values.append(_value(entry))
        except InputError as error:
            raise InputError(f"{location}: entry {len(values) + 1}: {error}") from None
        is_precise = self._detector.exceeds_doubles(" ".join(_long_texts(entries)))
        return Row(self._count, values, name, texts=list(map(_source_text, entries)) if is_precise else None)

    def rows(self, node: Any, depth: int = 0, name: str = "", in_list: bool = False) -> Iterator[Row]:
        """Yield the lists of numbers in a JSON node, as rows.

        Within an outer list (`in_list`), a list of number pairs is one complex sequence.
        """
        if isinstance(node, dict):
            yield from self.fields(node, depth, str(node.get("name") or node.get("label") or name))
        elif not isinstance(node, list):
            raise InputError(f"{self.source}, row {self._count + 1}: expected a list of numbers")
        elif not node or _is_entry(node[0]) or (in_list and all(map(_is_pair, node))):
            yield self.row(node, name)
        else:
            for item in node:
                yield from self.rows(item, depth + 1, name, in_list=True)

    def fields(self, node: dict[str, Any], depth: int, name: str) -> Iterator[Row]:
        """Yield the rows of a JSON object.

        They come from its real and imaginary lists, from a known key such as "phases", or from the key that --variable
        names.
        """
        if "unit" in node:
            self.headings[:] = [str(node["unit"])]
        arrays = [key for key, value in node.items() if isinstance(value, list | dict) and value]
        user_chooses = self.variable is not None and depth == 0
        if not user_chooses:
            if parts := _named_parts(node):
                self._skip(node, [key for key in arrays if not any(node[key] is part for part in parts)])
                yield self.row(self._pairs(*parts), name)
                return
            known = [key for key in (*_PHASES, *_CONTAINERS) if key in arrays]
            if known:
                self._skip(node, [key for key in arrays if key != known[0]])
                arrays = known[:1]
                if known[0] in _PHASES and not self.headings:
                    self.headings.append("radians")
        wanted = self.variable if user_chooses or self.variable in arrays else None
        key = choose_variable(dict.fromkeys(arrays, ""), wanted, self.source)
        yield from self.rows(node[key], depth + 1, name)

    def _skip(self, node: dict[str, Any], keys: list[str]) -> None:
        """Note the unread `keys` of a JSON object, for the warning about skipped content.

        Nothing is noted if the object is this program's own output, where they are only metadata.
        """
        is_own = "format" in node or "statuses" in node or ("n" in node and any(key in node for key in _PHASES))
        if is_own:
            return
        for key in keys:
            item = f"the key {key[:SHOWN_CHARACTERS]!r}"
            if len(self.skipped) < _MAX_REPORTED_KEYS and item not in self.skipped:
                self.skipped.append(item)

    def _pairs(self, real: Any, imaginary: Any) -> list[list[Any]]:
        same = isinstance(real, list) and isinstance(imaginary, list) and len(real) == len(imaginary)
        require(same, f"{self.source}: the real and imaginary parts must be lists of one length")
        return [list(pair) for pair in zip(real, imaginary, strict=True)]


def json_table(source: Source) -> Table:
    """Parse a JSON file and return its lists of numbers as a table."""
    document = load_json(source.path, source.name, keep_digits=True)
    is_own = isinstance(document, dict) and document.get("format") == SEQUENCES_FORMAT
    if is_own:
        require_format(document, SEQUENCES_FORMAT, SEQUENCES_VERSION, source.name)
    finder = _RowFinder(source.name, source.variable)
    return Table(chunks_of(finder.rows(document)), finder.headings, Declared(one_per_row=is_own), finder.skipped)


def sequence_record(x: Complex, name: str = "") -> dict[str, object]:
    """Return the JSON object for one sequence: `n`, `phases`, `real`, `imag` and any `name`.

    `real` and `imag` keep the modulus and the overall rotation, which `phases` drops.
    """
    record: dict[str, object] = {"name": name} if name else {}
    return record | {"n": len(x), "phases": phases_of(x).tolist(), "real": x.real.tolist(), "imag": x.imag.tolist()}


def _record_text(batch: Batch, index: int) -> str:
    """Return one sequence as JSON text. High-precision parts are written as long numbers, which any parser can read."""
    record = sequence_record(batch.x[index], batch.name(index))
    entries = high_precision_entries(batch, index)
    longest = max(map(len, chain([batch.name(index)], *entries or ())))
    if longest > MAX_ENTRY_CHARACTERS:
        raise InputError(f"{batch.place(index)}: its name, or a part of an entry, would be {LONG_CELL}")
    if entries is None:
        return json.dumps(record)
    fields = {key: json.dumps(value) for key, value in record.items()}
    fields["real"] = "[" + ", ".join(entry.real for entry in entries) + "]"
    fields["imag"] = "[" + ", ".join(entry.imag for entry in entries) + "]"
    return "{" + ", ".join(f'"{key}": {text}' for key, text in fields.items()) + "}"


def write_sequences(stream: BinaryIO, batches: Iterable[Batch]) -> None:
    """Write a `cazac-sequences` document, a batch at a time."""
    stream.write(f'{{"format": "{SEQUENCES_FORMAT}", "version": {SEQUENCES_VERSION}, "sequences": ['.encode())
    separator = ""
    for batch in batches:
        records = ", ".join(_record_text(batch, index) for index in range(len(batch.x)))
        stream.write(f"{separator}{records}".encode())
        separator = ", "
    stream.write(b"]}")
