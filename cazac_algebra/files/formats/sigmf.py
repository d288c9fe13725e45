"""SigMF recordings, alone or in a collection or an archive.

Each annotated span is a sequence. A recording without annotations is one sequence. The `sigmf` package is not used,
because it reads only one recording of an archive, and cannot limit the unpacked size.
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
from ...core.util.blocks import block_slices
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
"""The limit on the total size of a file's SigMF metadata: some 200,000 annotations, parsed in under a second."""

_READ_SAMPLES = 2**20
"""The most samples, summed over all channels, that are read from a dataset in one step."""


class _Span(NamedTuple):
    """The samples `start` to `stop` (exclusive), counted from the dataset's start, and their annotation's label."""

    start: int
    stop: int
    name: str = ""


class _Recording(NamedTuple):
    """The layout of one SigMF recording's file of samples.

    Attributes:
        name: The recording's name.
        is_shared: Whether its archive or collection has other recordings, so that its sequences carry its name.
        dataset: The name of the file of samples.
        sample: The type of a sample.
        channels: The number of interleaved channels.
        length: The number of samples in each channel.
        starts: The index of the first sample of each capture.
        byte_offsets: The offset in the file of that sample, for each capture.
    """

    name: str
    is_shared: bool
    dataset: str
    sample: SampleType
    channels: int
    length: int
    starts: list[int]
    byte_offsets: list[int]

    def captures(self) -> list[_Span]:
        return [_Span(start, stop) for start, stop in itertools.pairwise([*self.starts, self.length])]

    def end_of_capture(self, index: int) -> int:
        """Return the index just past the last sample of the SigMF capture that contains sample `index`."""
        following = bisect_right(self.starts, index)
        return self.starts[following] if following < len(self.starts) else self.length

    def values(self, span: _Span, bundle: Bundle) -> Any:
        """Return the samples of a span, with shape (channels, samples), skipping any header bytes between captures."""
        frame, pieces, start = self.sample.size * self.channels, [], span.start
        while start < span.stop:
            capture, stop = bisect_right(self.starts, start) - 1, min(span.stop, self.end_of_capture(start))
            byte_offset = self.byte_offsets[capture] + (start - self.starts[capture]) * frame
            pieces.append(bundle.read(self.dataset, byte_offset, (stop - start) * frame))
            start = stop
        return self.sample.values(b"".join(pieces)).reshape(-1, self.channels).T


def _recognises(source: Source) -> bool:
    if source.suffix in _SUFFIXES or source.path.name.lower().endswith(_COMPRESSED):
        return True
    return is_tar(source) or any(name.endswith(_META) for name in zip_names(source))


def _document(bundle: Bundle, member: str, location: str) -> Any:
    data = bundle.read(member, 0, bundle.size(member))
    try:
        return json.loads(data.decode(encoding_of(data), "replace").removeprefix("\ufeff"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{location}: its metadata is not valid JSON: {error}") from None


def _section(node: Any, key: str, kind: type, location: str) -> Any:
    """Return `node[key]` from SigMF metadata, checking that it is an object or a list of objects, as `kind` says.

    A missing key gives an empty one.
    """
    part = node.get(key, kind()) if isinstance(node, dict) else None
    objects = part if isinstance(part, list) else [part]
    is_right = isinstance(part, kind) and all(isinstance(item, dict) for item in objects)
    require(
        is_right, f"{location}: in its metadata, {key} is not {'an object' if kind is dict else 'a list of objects'}"
    )
    return part


def _integer_field(node: dict[str, Any], key: str, location: str, default: int | None = None) -> int:
    value = node.get(f"core:{key}", default)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is not int or not 0 <= value < 2**64:
        raise InputError(f"{location}: core:{key} must be a whole number from 0, not {value!r:.30}")
    return value


def _dataset(member: str, fields: dict[str, Any], bundle: Bundle, location: str) -> str:
    """Return the name of a recording's file of samples, which must be in the same folder as its metadata file."""
    meta = PurePosixPath(member)
    name = str(fields.get("core:dataset") or meta.with_suffix(_DATA).name)
    require(PurePosixPath(name).name == name, f"{location}: core:dataset must be a file's name, without a folder")
    dataset = str(meta.with_name(name))
    require(bundle.contains(dataset), f"{location}: the recording has no samples; is {name} beside it?")
    return dataset


def _recording(member: str, meta: Any, bundle: Bundle, location: str, is_shared: bool) -> _Recording:
    fields = _section(meta, "global", dict, location)
    sample = sample_type(str(fields.get("core:datatype")))
    if sample is None:
        raise InputError(
            f"{location}: core:datatype is {fields.get('core:datatype')!r:.30}, which SigMF does not define"
        )
    dataset, channels = _dataset(member, fields, bundle, location), _integer_field(fields, "num_channels", location, 1)
    require(1 <= channels <= MAX_VARIABLES, f"{location}: core:num_channels must lie between 1 and {MAX_VARIABLES:,}")
    frame, size = sample.size * channels, bundle.size(dataset) - _integer_field(fields, "trailing_bytes", location, 0)
    captures = sorted(
        (_integer_field(capture, "sample_start", location), _integer_field(capture, "header_bytes", location, 0))
        for capture in _section(meta, "captures", list, location)
    )
    offset = _integer_field(fields, "offset", location, 0)
    if captures and captures[0][0] < offset:  # the specification also allows indices relative to the dataset
        offset = 0
    byte_offsets, headers = {0: 0}, 0
    for start, header in captures:
        if headers + header + (start - offset) * frame > size:  # a capture with no samples is to be ignored
            break
        headers += header
        byte_offsets[start - offset] = headers + (start - offset) * frame
    count, extra = divmod(size - headers, frame)
    require(count > 0, f"{location}: the recording has no samples")
    require(not extra, f"{location}: the dataset is not a whole number of samples of {frame} bytes; is it cut short?")
    name = PurePosixPath(member).stem
    return _Recording(
        name, is_shared, dataset, sample, channels, count, list(byte_offsets), list(byte_offsets.values())
    )


def _annotated_spans(recording: _Recording, meta: Any, location: str, skipped: list[str]) -> list[_Span]:
    """Return the sample spans of the annotations that can be sequences, and describe the others in `skipped`.

    SigMF's sample indices are absolute, so `core:offset` is subtracted.
    """
    offset, spans, outside = _integer_field(meta["global"], "offset", location, 0), [], []
    for number, annotation in enumerate(_section(meta, "annotations", list, location), 1):
        label, annotation_location = str(annotation.get("core:label", "")), f"{location}, annotation {number}"
        start = _integer_field(annotation, "sample_start", annotation_location) - offset
        stop = start + _integer_field(
            annotation, "sample_count", annotation_location, max(0, recording.end_of_capture(start) - start)
        )
        subject = f"annotation {number} {label!r:.40}" if label else f"annotation {number}"
        if start >= recording.length or (start < 0 and stop <= 0):
            outside.append(f"{subject} (outside the dataset)")
        elif stop - start < 2:
            skipped.append(f"{subject} (a marker)")
        else:
            extent = f"samples {offset:,} to {offset + recording.length - 1:,}"
            require(
                start >= 0 and stop <= recording.length,
                f"{annotation_location}: it runs outside the dataset, which has {extent}",
            )
            spans.append(_Span(start, stop, label))
    require(spans or not outside, f"{location}: its annotations lie outside the dataset; is core:offset right?")
    skipped += outside
    if spans and (unread := recording.length - _covered(spans)):
        skipped.append(f"{unread:,} of {recording.length:,} samples (outside the annotations)")
    return spans


def _covered(spans: list[_Span]) -> int:
    """Return the number of samples in the union of the spans."""
    total = reached = 0
    for span in sorted(spans):
        total += max(0, span.stop - max(span.start, reached))
        reached = max(reached, span.stop)
    return total


def _sequence_name(recording: _Recording, span: _Span, channel: int) -> str:
    channel_name = f"channel {channel}" if recording.channels > 1 else ""
    return " ".join(filter(None, (recording.name if recording.is_shared else "", span.name, channel_name)))


def _table(chosen: list[tuple[_Recording, _Span]], bundle: Bundle, location: str, description: str) -> Table:
    for _, span in chosen:
        require_sequence_length(span.stop - span.start, location)
    require_numeric((sum(r.channels * (span.stop - span.start) for r, span in chosen),), np.dtype(float), location)
    found = [(recording, span, recording.values(span, bundle)) for recording, span in chosen]

    def rows() -> Iterator[tuple[Any, str]]:
        for recording, span, channels in found:
            for channel, values in enumerate(channels):
                yield values, _sequence_name(recording, span, channel)

    numbered = (Row(number, values.tolist(), name) for number, (values, name) in enumerate(rows(), 1))
    return Table(chunks_of(numbered), declared=DECLARED_SAMPLES._replace(description=description))


def _stream_names(collection: dict[str, Any], location: str) -> list[object]:
    """Return the recordings' names from a SigMF collection, which lists them as objects or as [name, hash] pairs."""
    streams = collection.get("core:streams")
    if isinstance(streams, list) and all(isinstance(stream, list) and stream for stream in streams):
        return [stream[0] for stream in streams]
    return [stream.get("name") for stream in _section(collection, "core:streams", list, location)]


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
        require(
            bundle.contains(member), f"{source.name}: its metadata, {member}, is missing; --format reads raw samples"
        )
    _require_small(members, bundle, source.name)
    return members


def _is_resource_fork(member: str) -> bool:
    """Return whether an archive member is one of the "._name" attribute files that macOS adds for each real file."""
    return PurePosixPath(member).name.startswith("._")


def _require_small(members: list[str], bundle: Bundle, location: str) -> None:
    size = sum(map(bundle.size, members))
    require(size <= _MAX_META_BYTES, f"{location}: its metadata is past the limit of {_MAX_META_BYTES:,} bytes")


def _chosen_recordings(source: Source, bundle: Bundle) -> Iterator[tuple[_Recording, Any, str]]:
    """Yield each recording to be read, with its metadata and its location for error messages.

    Afterwards, report archive members that belong to no recording as skipped.
    """
    members = _metadata_files(source, bundle)
    is_shared, used = len(members) > 1, set(members)
    if is_shared and source.variable is not None:
        name = choose_variable(
            dict.fromkeys((PurePosixPath(member).stem for member in members), ""), source.variable, source.name
        )
        members = [member for member in members if PurePosixPath(member).stem == name]
    for member in members:
        location = f"{source.name}, {PurePosixPath(member).stem}" if is_shared else source.name
        meta = _document(bundle, member, location)
        recording = _recording(member, meta, bundle, location, is_shared)
        yield recording, meta, location
        used.add(recording.dataset)
    if source.variable is None:
        for member in bundle.names:
            if member not in used and not member.endswith(_COLLECTION) and not _is_resource_fork(member):
                source.skip(f"{member} (not part of a recording)")


def _spans(source: Source, recording: _Recording, meta: Any, location: str) -> list[_Span]:
    skipped: list[str] = []
    spans = _annotated_spans(recording, meta, location, skipped)
    for item in skipped:
        source.skip(f"{item} of {recording.name}" if recording.is_shared else item)
    return spans


def _tables(source: Source, bundle: Bundle) -> list[Table]:
    by_annotation: list[tuple[_Recording, _Span]] = []
    by_capture: list[tuple[_Recording, _Span]] = []
    for recording, meta, location in _chosen_recordings(source, bundle):
        spans = _spans(source, recording, meta, location)
        by_annotation += [(recording, span) for span in spans or [_Span(0, recording.length)]]
        by_capture += [(recording, span) for span in spans or recording.captures() if span.stop > span.start]
    tables = [_table(by_annotation, bundle, source.name, "")]
    if len(by_capture) > len(by_annotation) and all(span.stop - span.start > 1 for _, span in by_capture):
        tables.append(_table(by_capture, bundle, source.name, "a sequence for each capture"))
    return tables


def _opened(source: Source) -> AbstractContextManager[Bundle]:
    return opened_bundle(source, is_archive=source.suffix not in (_META, _DATA, _COLLECTION))


def _read(source: Source) -> list[Table]:
    with _opened(source) as bundle:
        return _tables(source, bundle)


def _read_channel(recording: _Recording, bundle: Bundle, origin: int, channel: int, first: int, stop: int) -> Any:
    """Return the samples `first` to `stop` of one channel, counted from the sample `origin`.

    The interleaved channels are read in blocks, so that the unwanted ones take little memory.
    """
    step = _READ_SAMPLES // recording.channels
    start = origin + first
    spans = (_Span(start + block.start, start + block.stop) for block in block_slices(stop - first, step))
    return np.concatenate([recording.values(span, bundle)[channel].copy() for span in spans])


def _stream(source: Source, is_scan: bool) -> Iterator[Recording]:
    rows = itertools.count(1)
    with _opened(source) as bundle:
        for recording, meta, location in _chosen_recordings(source, bundle):
            spans = [] if is_scan else _spans(source, recording, meta, location)
            for span, channel in itertools.product(spans or [_Span(0, recording.length)], range(recording.channels)):
                name = _sequence_name(recording, span, channel)
                read_samples = partial(_read_channel, recording, bundle, span.start, channel)
                yield Recording(span.stop - span.start, read_samples, source.name, next(rows), name, span.start)


def metadata_of(source: Source) -> tuple[dict[str, Any], Path | None]:
    """Return the metadata of a file's single SigMF recording, and the path of its samples (None inside an archive)."""
    require(_recognises(source), f"{source.name}: this is no SigMF recording, so it has no metadata to annotate")
    with _opened(source) as bundle:
        found = list(_chosen_recordings(source, bundle))
        is_archive = bool(bundle.names)
    require(len(found) == 1, f"{source.name}: it holds {len(found):,} recordings; choose one with --variable")
    ((recording, meta, location),) = found
    for number, annotation in enumerate(_section(meta, "annotations", list, location), 1):
        _integer_field(annotation, "sample_start", f"{location}, annotation {number}")
    return meta, None if is_archive else source.path.with_name(recording.dataset)


FORMAT = Format(_SUFFIXES, _recognises, _read, stream=_stream)
