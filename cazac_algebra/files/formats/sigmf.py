"""SigMF recordings, alone or in a collection or an archive: a sequence for each annotated span, or else the whole.

The `sigmf` package is not used, for it reads only one recording of an archive, and takes no limit on unpacking.
"""

import itertools
import json
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError, require
from ...core.inputs.recording import Recording
from ...core.limits import MAX_VARIABLES
from ..archives import Bundle, is_tar, opened_bundle, zip_names
from ..format import Format, Source
from ..grid import Row, Table, chunks_of, require_numeric
from ..hardware.raw_samples import DECLARED_SAMPLES, SampleType, require_sequence_length, sample_type
from ..text.decoding import encoding_of
from ..variables import choose_variable

_META, _DATA, _COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
_SUFFIXES = (".sigmf", _META, _DATA, _COLLECTION)
_COMPRESSED = (".sigmf.gz", ".sigmf.xz", ".sigmf.zip")

_MAX_META_BYTES = 32 * 2**20
"""The metadata of all a file's recordings: some 200,000 annotations, which are parsed in under a second."""

_READ_SAMPLES = 2**20
"""A scan reads at most this many samples at a time, over all the channels."""


class _Span(NamedTuple):
    """Samples from `start` up to `stop`, counted from the first in the dataset."""

    start: int
    stop: int
    name: str = ""


class _Recording(NamedTuple):
    """A dataset, and where its captures start, both in samples and in bytes.

    `length` is of samples in a channel. A recording that `is_shared` lies in a file with others, and so is named.
    """

    name: str
    is_shared: bool
    dataset: str
    sample: SampleType
    channels: int
    length: int
    starts: list[int]
    places: list[int]

    def captures(self) -> list[_Span]:
        return [_Span(start, stop) for start, stop in itertools.pairwise([*self.starts, self.length])]

    def end_of_capture(self, index: int) -> int:
        """Return where the capture that holds a sample ends."""
        following = bisect_right(self.starts, index)
        return self.starts[following] if following < len(self.starts) else self.length

    def values(self, span: _Span, bundle: Bundle) -> Any:
        """Return the samples of a span, a channel to a row. Headers may lie between its captures."""
        frame, pieces, start = self.sample.size * self.channels, [], span.start
        while start < span.stop:
            capture, stop = bisect_right(self.starts, start) - 1, min(span.stop, self.end_of_capture(start))
            place = self.places[capture] + (start - self.starts[capture]) * frame
            pieces.append(bundle.read(self.dataset, place, (stop - start) * frame))
            start = stop
        return self.sample.values(b"".join(pieces)).reshape(-1, self.channels).T


def _recognises(source: Source) -> bool:
    if source.suffix in _SUFFIXES or source.path.name.lower().endswith(_COMPRESSED):
        return True
    return is_tar(source) or any(name.endswith(_META) for name in zip_names(source))


def _document(bundle: Bundle, member: str, place: str) -> Any:
    data = bundle.read(member, 0, bundle.size(member))
    try:
        return json.loads(data.decode(encoding_of(data), "replace").removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: its metadata is not valid JSON: {error}") from None


def _section(node: Any, key: str, kind: type, place: str) -> Any:
    """Return an object or a list of objects, which is empty if it is left out."""
    part = node.get(key, kind()) if isinstance(node, dict) else None
    objects = part if isinstance(part, list) else [part]
    is_right = isinstance(part, kind) and all(isinstance(item, dict) for item in objects)
    require(is_right, f"{place}: in its metadata, {key} is not {'an object' if kind is dict else 'a list of objects'}")
    return part


def _integer_field(node: dict[str, Any], key: str, place: str, default: int | None = None) -> int:
    value = node.get(f"core:{key}", default)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is not int or not 0 <= value < 2**64:
        raise InputError(f"{place}: core:{key} must be a whole number from 0, not {value!r:.30}")
    return value


def _dataset(member: str, fields: dict[str, Any], bundle: Bundle, place: str) -> str:
    """Return the file of samples, which lies beside the metadata."""
    meta = PurePosixPath(member)
    name = str(fields.get("core:dataset") or meta.with_suffix(_DATA).name)
    require(PurePosixPath(name).name == name, f"{place}: core:dataset must be a file's name, without a folder")
    dataset = str(meta.with_name(name))
    require(bundle.holds(dataset), f"{place}: the recording has no samples; is {name} beside it?")
    return dataset


def _recording(member: str, meta: Any, bundle: Bundle, place: str, is_shared: bool) -> _Recording:
    fields = _section(meta, "global", dict, place)
    sample = sample_type(str(fields.get("core:datatype")))
    if sample is None:
        raise InputError(f"{place}: core:datatype is {fields.get('core:datatype')!r:.30}, which SigMF does not define")
    dataset, channels = _dataset(member, fields, bundle, place), _integer_field(fields, "num_channels", place, 1)
    require(1 <= channels <= MAX_VARIABLES, f"{place}: core:num_channels must lie between 1 and {MAX_VARIABLES:,}")
    frame, size = sample.size * channels, bundle.size(dataset) - _integer_field(fields, "trailing_bytes", place, 0)
    captures = sorted(
        (_integer_field(capture, "sample_start", place), _integer_field(capture, "header_bytes", place, 0))
        for capture in _section(meta, "captures", list, place)
    )
    offset = _integer_field(fields, "offset", place, 0)
    if captures and captures[0][0] < offset:  # then they count from the dataset, as the specification also says
        offset = 0
    places, headers = {0: 0}, 0
    for start, header in captures:
        if headers + header + (start - offset) * frame > size:  # a capture with no samples is to be ignored
            break
        headers += header
        places[start - offset] = headers + (start - offset) * frame
    count, extra = divmod(size - headers, frame)
    require(count > 0, f"{place}: the recording has no samples")
    require(not extra, f"{place}: the dataset is not a whole number of samples of {frame} bytes; is it cut short?")
    name = PurePosixPath(member).stem
    return _Recording(name, is_shared, dataset, sample, channels, count, list(places), list(places.values()))


def _annotated_spans(recording: _Recording, meta: Any, place: str, skipped: list[str]) -> list[_Span]:
    """Return the annotations that can be sequences. Their indices are absolute, so the offset is taken off."""
    offset, spans, outside = _integer_field(meta["global"], "offset", place, 0), [], []
    for number, annotation in enumerate(_section(meta, "annotations", list, place), 1):
        label, where = str(annotation.get("core:label", "")), f"{place}, annotation {number}"
        start = _integer_field(annotation, "sample_start", where) - offset
        stop = start + _integer_field(
            annotation, "sample_count", where, max(0, recording.end_of_capture(start) - start)
        )
        called = f"annotation {number} {label!r:.40}" if label else f"annotation {number}"
        if start >= recording.length or (start < 0 and stop <= 0):
            outside.append(f"{called} (outside the dataset)")
        elif stop - start < 2:
            skipped.append(f"{called} (a marker)")
        else:
            extent = f"samples {offset:,} to {offset + recording.length - 1:,}"
            require(
                start >= 0 and stop <= recording.length, f"{where}: it runs outside the dataset, which has {extent}"
            )
            spans.append(_Span(start, stop, label))
    require(spans or not outside, f"{place}: its annotations lie outside the dataset; is core:offset right?")
    skipped += outside
    if spans and (unread := recording.length - _covered(spans)):
        skipped.append(f"{unread:,} of {recording.length:,} samples (outside the annotations)")
    return spans


def _covered(spans: list[_Span]) -> int:
    """Count the samples that lie in any span."""
    total = reached = 0
    for span in sorted(spans):
        total += max(0, span.stop - max(span.start, reached))
        reached = max(reached, span.stop)
    return total


def _sequence_name(recording: _Recording, span: _Span, channel: int) -> str:
    which = f"channel {channel}" if recording.channels > 1 else ""
    return " ".join(filter(None, (recording.name if recording.is_shared else "", span.name, which)))


def _table(chosen: list[tuple[_Recording, _Span]], bundle: Bundle, place: str, words: str) -> Table:
    for _, span in chosen:
        require_sequence_length(span.stop - span.start, place)
    require_numeric((sum(r.channels * (span.stop - span.start) for r, span in chosen),), np.dtype(float), place)
    found = [(recording, span, recording.values(span, bundle)) for recording, span in chosen]

    def rows() -> Iterator[tuple[Any, str]]:
        for recording, span, channels in found:
            for channel, values in enumerate(channels):
                yield values, _sequence_name(recording, span, channel)

    numbered = (Row(number, values.tolist(), name) for number, (values, name) in enumerate(rows(), 1))
    return Table(chunks_of(numbered), declared=DECLARED_SAMPLES._replace(words=words))


def _stream_names(collection: dict[str, Any], place: str) -> list[object]:
    """A collection gives each recording as an object, or as a pair of its name and its hash."""
    streams = collection.get("core:streams")
    if isinstance(streams, list) and all(isinstance(stream, list) and stream for stream in streams):
        return [stream[0] for stream in streams]
    return [stream.get("name") for stream in _section(collection, "core:streams", list, place)]


def _metadata_files(source: Source, bundle: Bundle) -> list[str]:
    """Return the metadata file of each recording to be read."""
    if source.suffix in (_META, _DATA):
        members = [source.path.name if source.path.suffix.lower() == _META else source.path.with_suffix(_META).name]
    elif source.suffix == _COLLECTION:
        _require_small([source.path.name], bundle, source.name)
        collection = _section(_document(bundle, source.path.name, source.name), "collection", dict, source.name)
        members = [PurePosixPath(f"{name}{_META}").name for name in _stream_names(collection, source.name)]
    else:
        members = [name for name in bundle.names if name.endswith(_META) and not _is_resource_fork(name)]
    require(members, f"{source.name}: it holds no SigMF recording")
    for member in members:
        require(bundle.holds(member), f"{source.name}: its metadata, {member}, is missing; --format reads raw samples")
    _require_small(members, bundle, source.name)
    return members


def _is_resource_fork(member: str) -> bool:
    """macOS adds a file of attributes to an archive for each real one."""
    return PurePosixPath(member).name.startswith("._")


def _require_small(members: list[str], bundle: Bundle, place: str) -> None:
    size = sum(map(bundle.size, members))
    require(size <= _MAX_META_BYTES, f"{place}: its metadata is past the limit of {_MAX_META_BYTES:,} bytes")


def _chosen_recordings(source: Source, bundle: Bundle) -> Iterator[tuple[_Recording, Any, str]]:
    """Yield each recording to be read, its metadata and its place for messages. Then name the members left out."""
    members = _metadata_files(source, bundle)
    is_shared, used = len(members) > 1, set(members)
    if is_shared and source.variable is not None:
        name = choose_variable(
            dict.fromkeys((PurePosixPath(member).stem for member in members), ""), source.variable, source.name
        )
        members = [member for member in members if PurePosixPath(member).stem == name]
    for member in members:
        place = f"{source.name}, {PurePosixPath(member).stem}" if is_shared else source.name
        meta = _document(bundle, member, place)
        recording = _recording(member, meta, bundle, place, is_shared)
        yield recording, meta, place
        used.add(recording.dataset)
    if source.variable is None:
        for member in bundle.names:
            if member not in used and not member.endswith(_COLLECTION) and not _is_resource_fork(member):
                source.skip(f"{member} (not part of a recording)")


def _spans(source: Source, recording: _Recording, meta: Any, place: str) -> list[_Span]:
    skipped: list[str] = []
    spans = _annotated_spans(recording, meta, place, skipped)
    for what in skipped:
        source.skip(f"{what} of {recording.name}" if recording.is_shared else what)
    return spans


def _tables(source: Source, bundle: Bundle) -> list[Table]:
    plain: list[tuple[_Recording, _Span]] = []
    by_capture: list[tuple[_Recording, _Span]] = []
    for recording, meta, place in _chosen_recordings(source, bundle):
        spans = _spans(source, recording, meta, place)
        plain += [(recording, span) for span in spans or [_Span(0, recording.length)]]
        by_capture += [(recording, span) for span in spans or recording.captures() if span.stop > span.start]
    tables = [_table(plain, bundle, source.name, "")]
    if len(by_capture) > len(plain) and all(span.stop - span.start > 1 for _, span in by_capture):
        tables.append(_table(by_capture, bundle, source.name, "a sequence for each capture"))
    return tables


def _opened(source: Source) -> AbstractContextManager[Bundle]:
    return opened_bundle(source, is_archive=source.suffix not in (_META, _DATA, _COLLECTION))


def _read(source: Source) -> list[Table]:
    with _opened(source) as bundle:
        return _tables(source, bundle)


def _read_channel(recording: _Recording, bundle: Bundle, origin: int, channel: int, first: int, stop: int) -> Any:
    """Many channels are read a little at a time, and only one is kept."""
    step = _READ_SAMPLES // recording.channels
    spans = (_Span(origin + at, origin + min(at + step, stop)) for at in range(first, stop, step))
    return np.concatenate([recording.values(span, bundle)[channel].copy() for span in spans])


def _stream(source: Source, is_scan: bool) -> Iterator[Recording]:
    rows = itertools.count(1)
    with _opened(source) as bundle:
        for recording, meta, place in _chosen_recordings(source, bundle):
            spans = [] if is_scan else _spans(source, recording, meta, place)
            for span, channel in itertools.product(spans or [_Span(0, recording.length)], range(recording.channels)):
                name = _sequence_name(recording, span, channel)
                stretch = partial(_read_channel, recording, bundle, span.start, channel)
                yield Recording(span.stop - span.start, stretch, source.name, next(rows), name, span.start)


def metadata_of(source: Source) -> tuple[dict[str, Any], Path | None]:
    """Return the metadata of a file's one recording, and its dataset unless that lies in an archive."""
    require(_recognises(source), f"{source.name}: this is no SigMF recording, so it has no metadata to annotate")
    with _opened(source) as bundle:
        found = list(_chosen_recordings(source, bundle))
        is_archive = bool(bundle.names)
    require(len(found) == 1, f"{source.name}: it holds {len(found):,} recordings; choose one with --variable")
    ((recording, meta, place),) = found
    for number, annotation in enumerate(_section(meta, "annotations", list, place), 1):
        _integer_field(annotation, "sample_start", f"{place}, annotation {number}")
    return meta, None if is_archive else source.path.with_name(recording.dataset)


FORMAT = Format(_SUFFIXES, _recognises, _read, stream=_stream)
