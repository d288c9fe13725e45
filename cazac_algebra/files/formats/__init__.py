"""The table of formats. Each is a module of this folder that defines FORMAT, and is imported only when needed."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
    """What has to be known of a format without importing it.

    Attributes:
        module: Its file in this folder.
        kind: Which files it is asked to recognise. A "named" format is asked only about those with its suffixes, a
            "binary" one also about any that is not plain text, and a "text" one about all that are left.
        suffixes: Those of its FORMAT.
        writes: Whether it has a writer of sequences, or one of result tables as well.
        clue: A pattern without which a "text" format is not asked about a file that lacks its suffixes. It spares
            the import.
    """

    module: str
    kind: FormatKind
    suffixes: tuple[str, ...] = ()
    writes: Literal["nothing", "sequences", "tables"] = "nothing"
    clue: str = ""

    @property
    def name(self) -> str:
        """What --format calls it: its first extension, or if it is text with none, its module."""
        if self.suffixes:
            return self.suffixes[0].removeprefix(".")
        return self.module if self.kind == "text" else ""

    def load(self) -> Format:
        """Import the format."""
        found: Format = import_module(f"{__name__}.{self.module}").FORMAT
        return found


_NO_CLUE = "(?!)"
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
    FormatEntry("octave", "text", clue="name: "),
    FormatEntry("coe", "text", (".coe",), writes="sequences", clue="="),
    FormatEntry("mif", "text", (".mif",), writes="sequences", clue="="),
    FormatEntry("mem", "text", (".mem", ".hex"), writes="sequences", clue=_NO_CLUE),
    FormatEntry("c_array", "text", (".h", ".c", ".hpp", ".cpp"), writes="sequences", clue="="),
    FormatEntry("phcpack", "text", clue=f"solution for t|{_COUNT_FIRST}"),
    FormatEntry("bertini", "text", clue=_COUNT_FIRST),
    FormatEntry("json", "text", (".json",), writes="sequences"),
    FormatEntry("latex", "text", (".tex",), writes="tables"),
    FormatEntry("delimited", "text", (".csv", ".txt", ".tsv"), writes="tables"),
)
"""A file is read by the first of these that recognises it, those with its suffix first. The last recognises any."""

_BINARY_BYTE = re.compile(rb"[\x00-\x08\x0e-\x1f\x80-\x9f]")

_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_CONTROL_SHARE = 0.02
"""Text has fewer control characters than this, and 8-bit samples three times as many."""

_UNDECODED_SHARE = 0.2
"""Quiet unsigned samples have no control characters, but half of their bytes are not ASCII."""

_SHOWN_ERROR = 120
"""This much of a library's own message keeps the refusal to a line or two."""


def writer_of(suffix: str) -> Format:
    """Return the format that writes files with this suffix."""
    return next(listing for listing in FORMATS if suffix in listing.suffixes and listing.writes != "nothing").load()


def tables_of(source: Source) -> list[Table]:
    """Return the numbers of a file, in each way that its format can take them. Half of a pair brings the other."""
    pair = pair_of(source.path)
    found = _format_of(source)
    if pair and pair.is_hardware:
        return _paired(pair, found, source)
    tables = _with_unpadded(_read(found, source), found, source)
    if pair:  # names alone do not make a pair of two files that each hold sequences
        with suppress(InputError):
            return _paired(pair, found, source) + tables
    return tables


def streams_of(source: Source, is_scan: bool) -> Iterator[Recording]:
    """Yield the signals of a file whose format can be read a stretch at a time."""
    if not pair_of(source.path) and (stream := _format_of(source).load().stream):
        with _reporting_damage(source):
            yield from stream(source, is_scan)


def _paired(pair: FilePair, found: FormatEntry, source: Source) -> list[Table]:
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
    """Each library has its own errors for a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:_SHOWN_ERROR]
        raise InputError(f"{source.name}: the file is damaged ({type(error).__name__}: {detail})") from None


def _read(listing: FormatEntry, source: Source) -> list[Table]:
    if listing.kind == "text":
        return listing.load().read(source)
    with _reporting_damage(source):
        return listing.load().read(source)


def _format_of(source: Source) -> FormatEntry:
    require(source.head, f"{source.name}: the file is empty")
    with _reporting_damage(source):
        found = _named_format(source) if source.format else _binary_format(source)
    if found:
        return found
    _require_text(source)
    return next(listing for listing in _text_candidates(source) if listing.load().recognises(source))


def _text_candidates(source: Source) -> Iterator[FormatEntry]:
    start = opening_text(source.head)
    for listing in FORMATS:
        if listing.kind == "text" and (source.suffix in listing.suffixes or re.search(listing.clue, start)):
            yield listing


def _named_format(source: Source) -> FormatEntry:
    """Return the format that --format names, by an extension, a name or a type of sample."""
    from ..hardware.raw_samples import USUAL_TYPES, raw_type

    named = [listing for listing in FORMATS if source.suffix in listing.suffixes or source.suffix[1:] == listing.name]
    if named:
        return next((listing for listing in named if listing.load().recognises(source)), named[0])
    others = dict.fromkeys(listing.name for listing in FORMATS if listing.kind != "named" and listing.name)
    require(
        raw_type(source.suffix),
        f"--format is a type of raw sample ({', '.join(USUAL_TYPES)}, or SigMF's, such as ci16_be) "
        f"or one of {', '.join(others)}; not {source.format!r}",
    )
    return next(listing for listing in FORMATS if listing.module == "raw")


def _binary_format(source: Source) -> FormatEntry | None:
    misnamed = False
    for listing in _binary_candidates(source):
        candidate = listing.load()
        if candidate.recognises(source):
            return listing
        if candidate.never_text and source.suffix in candidate.suffixes:
            misnamed = True
    require(not misnamed, f"{source.name}: this is not a {source.suffix} file, despite its name")
    return None


def _binary_candidates(source: Source) -> Iterator[FormatEntry]:
    by_name = [listing for listing in FORMATS if listing.kind != "text" and source.suffix in listing.suffixes]
    yield from by_name
    if _BINARY_BYTE.search(source.head):
        yield from (listing for listing in FORMATS if listing.kind == "binary" and listing not in by_name)


def _require_text(source: Source) -> None:
    """Refuse bytes that no format has recognised, and offer --format."""
    start = source.head.decode(encoding_of(source.head), "replace")
    could_be_text = "\0" not in start and len(_CONTROL.findall(start)) <= _CONTROL_SHARE * len(start)
    if could_be_text and start.count("\ufffd") <= _UNDECODED_SHARE * len(start):
        return
    from ..hardware.raw_samples import USUAL_TYPES, constant_modulus_type

    steadiest = constant_modulus_type(source)
    if could_be_text and not steadiest:
        return
    advice = f"if it is raw I and Q, give --format {', '.join(USUAL_TYPES[:-1])} or {USUAL_TYPES[-1]}"
    if steadiest:
        advice += f"; its modulus is steady with --format {steadiest}"
    if os.path.isfile(meta := source.path.with_suffix(".sigmf-meta")):
        advice = f"to read it as SigMF, name {meta.name}; {advice}"
    raise InputError(f"{source.name}: {NOT_TEXT}; {advice}")
