"""The table of file formats, and the detection of a file's format from its extension and first bytes.

Each format is a module of this folder that defines FORMAT, and is imported only when needed.
"""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module
from pathlib import Path
from typing import Literal, NamedTuple

from ...core.errors import InputError, require
from ...core.inputs.recording import Recording
from ..format import HEAD_BYTES, Format, Source
from ..grid import Table
from ..iq_pairs import FilePair, pair_of, paired_tables
from ..text.decoding import NOT_TEXT, encoding_of, opening_text

FormatKind = Literal["named", "binary", "text"]


class FormatEntry(NamedTuple):
    """A row of the table of formats: what must be known about a format without importing its module.

    Attributes:
        module: The name of its module in this folder.
        kind: Which files it is tried on. A "named" format is tried only on files with its extensions, a "binary" one
            also on any file with bytes that plain text lacks, and a "text" one on the files that remain.
        suffixes: Its extensions, the same as in the module's FORMAT.
        writes: Whether it can write nothing, sequences, or result tables as well as sequences.
        pattern: For a "text" format, a regular expression that the start of a file with another extension must match
            for the format to be tried. This avoids needless imports.
    """

    module: str
    kind: FormatKind
    suffixes: tuple[str, ...] = ()
    writes: Literal["nothing", "sequences", "tables"] = "nothing"
    pattern: str = ""

    @property
    def name(self) -> str:
        """The format's name for --format: its first extension, or for a text format with none, its module's name."""
        if self.suffixes:
            return self.suffixes[0].removeprefix(".")
        return self.module if self.kind == "text" else ""

    def load(self) -> Format:
        """Import the format's module and return its FORMAT."""
        found: Format = import_module(f"{__name__}.{self.module}").FORMAT
        return found


_NEVER_MATCHES = "(?!)"
_COUNT_FIRST = r"\A[0-9][0-9; \t]*[\r\n]"

FORMATS = (
    FormatEntry("raw", "named", (".cf32", ".fc32", ".cfile"), writes="sequences"),
    FormatEntry(
        "raw_integers", "named", (".cs8", ".sc8", ".ci8", ".cu8", ".cs16", ".sc16", ".ci16", ".cu16"), "sequences"
    ),
    FormatEntry("sigmf", "binary", (".sigmf", ".sigmf-meta", ".sigmf-data", ".sigmf-collection")),
    FormatEntry("wav", "binary", (".wav",), writes="sequences"),
    FormatEntry("npy", "binary", (".npy",), writes="sequences"),
    FormatEntry("npz", "binary", (".npz",), writes="sequences"),
    FormatEntry("hdf5", "binary", (".h5", ".hdf5", ".mat")),
    FormatEntry("mat", "binary", (".mat",), writes="sequences"),
    FormatEntry("mat4", "named", (".mat",)),
    FormatEntry("xlsx", "binary", (".xlsx",), writes="tables"),
    FormatEntry("refused", "binary"),
    FormatEntry("octave", "text", pattern="name: "),
    FormatEntry("coe", "text", (".coe",), writes="sequences", pattern="="),
    FormatEntry("mif", "text", (".mif",), writes="sequences", pattern="="),
    FormatEntry("mem", "text", (".mem", ".hex"), writes="sequences", pattern=_NEVER_MATCHES),
    FormatEntry("c_array", "text", (".h", ".c", ".hpp", ".cpp"), writes="sequences", pattern="="),
    FormatEntry("phcpack", "text", pattern=f"solution for t|{_COUNT_FIRST}"),
    FormatEntry("bertini", "text", pattern=_COUNT_FIRST),
    FormatEntry("json", "text", (".json",), writes="sequences"),
    FormatEntry("latex", "text", (".tex",), writes="tables"),
    FormatEntry("delimited", "text", (".csv", ".txt", ".tsv"), writes="tables"),
)
"""The formats, in the order in which they are tried on a file.

Binary formats with the file's extension are tried before other binary formats, and text formats last. The final one
accepts any text.
"""

_BINARY_BYTE = re.compile(rb"[\x00-\x08\x0e-\x1f\x80-\x9f]")

_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_CONTROL_FRACTION = 0.02
"""A file is refused as not text if more than this fraction of its first characters are control characters.

Raw 8-bit samples have three times as many.
"""

_UNDECODED_FRACTION = 0.2
"""If more than this fraction of a file's first characters cannot be decoded, it may be raw samples and not text.

It is then refused, with a suggestion of --format, if some sample type gives it a nearly constant modulus. Low-amplitude
unsigned samples have no control characters, but half of their bytes are not ASCII.
"""

_SHOWN_ERROR = 120
"""The number of characters of a library's exception that an error message quotes, which keeps it to a line or two."""


def writer_of(suffix: str) -> Format:
    """Return the format that writes files with this suffix."""
    return next(entry for entry in FORMATS if suffix in entry.suffixes and entry.writes != "nothing").load()


def tables_of(source: Source) -> list[Table]:
    """Detect a file's format and return its numbers: one table for each way to parse it, the default first.

    If the file is named as a real or an imaginary part, such as rom_re.mif, the file of the other part is read too.
    """
    pair = pair_of(source.path)
    found = _format_of(source)
    if pair and pair.is_hardware:
        return _paired(pair, found, source)
    tables = _with_unpadded(_read(found, source), found, source)
    if pair:  # each file may hold whole sequences despite its name, so its own tables are offered too
        with suppress(InputError):
            return _paired(pair, found, source) + tables
    return tables


def streams_of(source: Source, is_scan: bool) -> Iterator[Recording]:
    """Yield a file's signals as recordings that load samples on demand. Yield nothing if its format cannot do that."""
    if not pair_of(source.path) and (stream := _format_of(source).load().stream):
        with _reporting_damage(source):
            yield from stream(source, is_scan)


def _paired(pair: FilePair, found: FormatEntry, source: Source) -> list[Table]:
    """Read the files of a real and an imaginary part as complex tables. `source` is one of them, in format `found`."""
    real, imag = (source if path == source.path else _partner_source(source, path) for path in pair)
    parts = _read(_format_of(real), real), _read(_format_of(imag), imag)
    tables = _with_unpadded(paired_tables(*parts, (pair.real.name, pair.imag.name), source.name), found, source)
    for table in tables:
        table.partner = pair.imag if source.path == pair.real else pair.real
    return tables


def _with_unpadded(tables: list[Table], found: FormatEntry, source: Source) -> list[Table]:
    if not found.load().is_memory:
        return tables
    from ..hardware.memory import with_unpadded

    return with_unpadded(tables, source)


def _partner_source(source: Source, path: Path) -> Source:
    with path.open("rb") as stream:
        return source._replace(path=path, name=str(path), head=stream.read(HEAD_BYTES))


@contextmanager
def _reporting_damage(source: Source) -> Iterator[None]:
    """Turn any exception from a parser, such as h5py or zipfile, into an InputError that says the file is damaged."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:_SHOWN_ERROR]
        raise InputError(f"{source.name}: the file is damaged ({type(error).__name__}: {detail})") from None


def _read(entry: FormatEntry, source: Source) -> list[Table]:
    with nullcontext() if entry.kind == "text" else _reporting_damage(source):
        return entry.load().read(source)


def _format_of(source: Source) -> FormatEntry:
    require(source.head, f"{source.name}: the file is empty")
    with _reporting_damage(source):
        found = _named_format(source) if source.format else _binary_format(source)
    if found:
        return found
    _require_text(source)
    start = opening_text(source.head)
    text_formats = (entry for entry in FORMATS if entry.kind == "text")
    likely = (entry for entry in text_formats if source.suffix in entry.suffixes or re.search(entry.pattern, start))
    return next(entry for entry in likely if entry.load().recognises(source))


def _named_format(source: Source) -> FormatEntry:
    """Return the format that --format names: by an extension, by a format's name, or by a raw sample type."""
    from ..hardware.raw_samples import USUAL_TYPES, raw_type

    named = [entry for entry in FORMATS if source.suffix in entry.suffixes or source.suffix[1:] == entry.name]
    if named:
        return next((entry for entry in named if entry.load().recognises(source)), named[0])
    others = dict.fromkeys(entry.name for entry in FORMATS if entry.kind != "named" and entry.name)
    require(
        raw_type(source.suffix),
        f"--format is a type of raw sample ({', '.join(USUAL_TYPES)}, or SigMF's, such as ci16_be) "
        f"or one of {', '.join(others)}; not {source.format!r}",
    )
    return next(entry for entry in FORMATS if entry.module == "raw")


def _binary_format(source: Source) -> FormatEntry | None:
    """Return the binary format that recognises a file, or None if the file may be text.

    Raise InputError if its extension, such as .npy, belongs to a format that is never text and does not recognise it.
    """
    by_name = [entry for entry in FORMATS if entry.kind != "text" and source.suffix in entry.suffixes]
    others = [entry for entry in FORMATS if entry.kind == "binary" and entry not in by_name]
    for entry in by_name + others if _BINARY_BYTE.search(source.head) else by_name:
        if entry.load().recognises(source):
            return entry
    is_misnamed = any(entry.load().never_text for entry in by_name)
    require(not is_misnamed, f"{source.name}: this is not a {source.suffix} file, despite its name")
    return None


def _require_text(source: Source) -> None:
    """Raise InputError if a file of no known binary format is not text either, suggesting --format for raw I/Q."""
    start = source.head.decode(encoding_of(source.head), "replace")
    could_be_text = "\0" not in start and len(_CONTROL.findall(start)) <= _CONTROL_FRACTION * len(start)
    if could_be_text and start.count("\ufffd") <= _UNDECODED_FRACTION * len(start):
        return
    from ..hardware.raw_samples import USUAL_TYPES, constant_modulus_type

    likely_type = constant_modulus_type(source)
    if could_be_text and not likely_type:
        return
    advice = f"if it is raw I and Q, give --format {', '.join(USUAL_TYPES[:-1])} or {USUAL_TYPES[-1]}"
    if likely_type:
        advice += f"; its modulus is nearly constant with --format {likely_type}"
    if os.path.isfile(meta := source.path.with_suffix(".sigmf-meta")):
        advice = f"to read it as SigMF, name {meta.name}; {advice}"
    raise InputError(f"{source.name}: {NOT_TEXT}; {advice}")
