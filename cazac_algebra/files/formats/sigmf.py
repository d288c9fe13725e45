"""SigMF recordings, alone or in a collection or an archive.

Each annotated span is a sequence. A recording without annotations is one sequence. The `sigmf` package is not used,
because it reads only one recording of an archive, and cannot limit the unpacked size.
"""

import itertools
import json
from bisect import bisect_right
from collections.abc import Callable, Iterator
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
from ..hardware.raw_samples import DECLARED_SAMPLES, require_sequence_length, sample_type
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
    expected = "an object" if kind is dict else "a list of objects"
    require(is_right, f"{location}: in its metadata, {key} is not {expected}")
    return part


def _integer_field(node: dict[str, Any], key: str, location: str, default: int | None = None) -> int:
    value = node.get(f"core:{key}", default)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is not int or not 0 <= value < 2**64:
        raise InputError(f"{location}: core:{key} must be a whole number from 0, not {value!r:.30}")
    return value


class _Recording:
    """One SigMF recording: its metadata, checked on construction, and access to its file of samples.

    Attributes:
        name: The recording's name, which is the stem of its metadata file, `member`.
        is_shared: Whether its archive or collection has other recordings, so that its sequences carry its name.
        location: The name of the recording in error messages.
        meta: The parsed metadata.
        sample: The type of a sample.
        dataset: The name of the file of samples, which must be in the same folder as the metadata.
        channels: The number of interleaved channels.
        length: The number of samples in each channel.
    """

    def __init__(self, member: str, bundle: Bundle, source: str, is_shared: bool) -> None:
        path = PurePosixPath(member)
        self._bundle, self.name, self.is_shared = bundle, path.stem, is_shared
        self.location = location = f"{source}, {self.name}" if is_shared else source
        self.meta = _document(bundle, member, location)
        fields = _section(self.meta, "global", dict, location)
        datatype = fields.get("core:datatype")
        if (sample := sample_type(str(datatype))) is None:
            raise InputError(f"{location}: core:datatype is {datatype!r:.30}, which SigMF does not define")
        name = str(fields.get("core:dataset") or path.with_suffix(_DATA).name)
        require(PurePosixPath(name).name == name, f"{location}: core:dataset must be a file's name, without a folder")
        self.sample, self.dataset = sample, str(path.with_name(name))
        require(bundle.contains(self.dataset), f"{location}: the recording has no samples; is {name} beside it?")
        self.channels = _integer_field(fields, "num_channels", location, 1)
        if not 1 <= self.channels <= MAX_VARIABLES:
            raise InputError(f"{location}: core:num_channels must lie between 1 and {MAX_VARIABLES:,}")
        self.length, self._byte_offsets = self._locate_captures(fields)
        self._starts = list(self._byte_offsets)

    def _locate_captures(self, fields: dict[str, Any]) -> tuple[int, dict[int, int]]:
        """Return the number of samples in a channel, and a map from each capture's first sample to its byte offset.

        `fields` is the metadata's "global" object.
        """
        location, frame = self.location, self.sample.size * self.channels
        size = self._bundle.size(self.dataset) - _integer_field(fields, "trailing_bytes", location, 0)
        captures = sorted(
            (_integer_field(capture, "sample_start", location), _integer_field(capture, "header_bytes", location, 0))
            for capture in _section(self.meta, "captures", list, location)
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
        problem = f"the dataset is not a whole number of samples of {frame} bytes"
        require(not extra, f"{location}: {problem}; is it cut short?")
        return count, byte_offsets

    def captures(self) -> list[_Span]:
        return [_Span(start, stop) for start, stop in itertools.pairwise([*self._starts, self.length])]

    def _end_of_capture(self, index: int) -> int:
        """Return the index just past the last sample of the SigMF capture that contains sample `index`."""
        following = bisect_right(self._starts, index)
        return self._starts[following] if following < len(self._starts) else self.length

    def annotated_spans(self, skip: Callable[[str], None]) -> list[_Span]:
        """Return the sample spans of the annotations that can be sequences, with two or more samples in the dataset.

        The others, and any samples that the spans leave out, are reported to the callback `skip`. SigMF's sample
        indices are absolute, so `core:offset` is subtracted.
        """
        offset = _integer_field(self.meta["global"], "offset", self.location, 0)
        spans, markers, outside = [], [], []
        for number, annotation in enumerate(_section(self.meta, "annotations", list, self.location), 1):
            label, location = str(annotation.get("core:label", "")), f"{self.location}, annotation {number}"
            start = _integer_field(annotation, "sample_start", location) - offset
            default_count = max(0, self._end_of_capture(start) - start)
            stop = start + _integer_field(annotation, "sample_count", location, default_count)
            subject = f"annotation {number} {label!r:.40}" if label else f"annotation {number}"
            if start >= self.length or (start < 0 and stop <= 0):
                outside.append(f"{subject} (outside the dataset)")
            elif stop - start < 2:
                markers.append(f"{subject} (a marker)")
            elif start < 0 or stop > self.length:
                extent = f"samples {offset:,} to {offset + self.length - 1:,}"
                raise InputError(f"{location}: it runs outside the dataset, which has {extent}")
            else:
                spans.append(_Span(start, stop, label))
        if outside and not spans:
            raise InputError(f"{self.location}: its annotations lie outside the dataset; is core:offset right?")
        if spans and (unread := self.length - _covered(spans)):
            outside.append(f"{unread:,} of {self.length:,} samples (outside the annotations)")
        for item in markers + outside:
            skip(f"{item} of {self.name}" if self.is_shared else item)
        return spans

    def sequence_name(self, span: _Span, channel: int) -> str:
        channel_name = f"channel {channel}" if self.channels > 1 else ""
        return " ".join(filter(None, (self.name if self.is_shared else "", span.name, channel_name)))

    def values(self, span: _Span) -> Any:
        """Return the samples of a span, with shape (channels, samples), skipping any header bytes between captures."""
        frame, pieces, start = self.sample.size * self.channels, [], span.start
        while start < span.stop:
            first = self._starts[bisect_right(self._starts, start) - 1]
            stop = min(span.stop, self._end_of_capture(start))
            byte_offset = self._byte_offsets[first] + (start - first) * frame
            pieces.append(self._bundle.read(self.dataset, byte_offset, (stop - start) * frame))
            start = stop
        return self.sample.values(b"".join(pieces)).reshape(-1, self.channels).T

    def read_channel(self, segment_start: int, channel: int, first: int, stop: int) -> Any:
        """Return the samples `first` to `stop` of one channel, counted from the sample `segment_start`.

        The interleaved channels are read in blocks, so that the unwanted ones take little memory.
        """
        start, blocks = segment_start + first, block_slices(stop - first, _READ_SAMPLES // self.channels)
        spans = (_Span(start + block.start, start + block.stop) for block in blocks)
        return np.concatenate([self.values(span)[channel].copy() for span in spans])


def _covered(spans: list[_Span]) -> int:
    """Return the number of samples in the union of the spans."""
    total = reached = 0
    for span in sorted(spans):
        total += max(0, span.stop - max(span.start, reached))
        reached = max(reached, span.stop)
    return total


def _table(chosen: list[tuple[_Recording, _Span]], location: str, description: str) -> Table:
    """Load spans of samples as a table, with one row for each span and channel, after checking their sizes."""
    for _, span in chosen:
        require_sequence_length(span.stop - span.start, location)
    require_numeric((sum(r.channels * (span.stop - span.start) for r, span in chosen),), np.dtype(float), location)
    named = []
    for recording, span in chosen:
        named += [(x, recording.sequence_name(span, channel)) for channel, x in enumerate(recording.values(span))]
    rows = (Row(number, x.tolist(), name) for number, (x, name) in enumerate(named, 1))
    return Table(chunks_of(rows), declared=DECLARED_SAMPLES.with_remark(description))


def _stream_names(collection: dict[str, Any], location: str) -> list[object]:
    """Return the recordings' names from a SigMF collection, which lists them as objects or as [name, hash] pairs."""
    streams = collection.get("core:streams")
    if isinstance(streams, list) and all(isinstance(stream, list) and stream for stream in streams):
        return [stream[0] for stream in streams]
    return [stream.get("name") for stream in _section(collection, "core:streams", list, location)]


def _metadata_files(source: Source, bundle: Bundle) -> list[str]:
    """Return the name of the .sigmf-meta file of each recording in a SigMF file, collection or archive.

    Raise InputError if there is none, one is missing, or they are too large.
    """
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
        if not bundle.contains(member):
            raise InputError(f"{source.name}: its metadata, {member}, is missing; --format reads raw samples")
    _require_small(members, bundle, source.name)
    return members


def _is_resource_fork(member: str) -> bool:
    """Return whether an archive member is one of the "._name" attribute files that macOS adds for each real file."""
    return PurePosixPath(member).name.startswith("._")


def _require_small(members: list[str], bundle: Bundle, location: str) -> None:
    require(
        sum(map(bundle.size, members)) <= _MAX_META_BYTES,
        f"{location}: its metadata is past the limit of {_MAX_META_BYTES:,} bytes",
    )


def _chosen_recordings(source: Source, bundle: Bundle) -> Iterator[_Recording]:
    """Yield the SigMF recording that --variable names, or else every recording of the file.

    Afterwards, report archive members that belong to no recording as skipped.
    """
    members = _metadata_files(source, bundle)
    is_shared, used = len(members) > 1, set(members)
    if is_shared and source.variable is not None:
        name = choose_variable({PurePosixPath(member).stem: "" for member in members}, source.variable, source.name)
        members = [member for member in members if PurePosixPath(member).stem == name]
    for member in members:
        recording = _Recording(member, bundle, source.name, is_shared)
        yield recording
        used.add(recording.dataset)
    if source.variable is None:
        for member in bundle.names:
            if member not in used and not member.endswith(_COLLECTION) and not _is_resource_fork(member):
                source.skip(f"{member} (not part of a recording)")


def _opened(source: Source) -> AbstractContextManager[Bundle]:
    return opened_bundle(source, is_archive=source.suffix not in (_META, _DATA, _COLLECTION))


def _read(source: Source) -> list[Table]:
    by_annotation: list[tuple[_Recording, _Span]] = []
    by_capture: list[tuple[_Recording, _Span]] = []
    with _opened(source) as bundle:
        for recording in _chosen_recordings(source, bundle):
            spans = recording.annotated_spans(source.skip)
            by_annotation += [(recording, span) for span in spans or [_Span(0, recording.length)]]
            by_capture += [(recording, span) for span in spans or recording.captures() if span.stop > span.start]
        tables = [_table(by_annotation, source.name, "")]
        if len(by_capture) > len(by_annotation) and all(span.stop - span.start > 1 for _, span in by_capture):
            tables.append(_table(by_capture, source.name, "a sequence for each capture"))
    return tables


def _stream(source: Source, is_scan: bool) -> Iterator[Recording]:
    rows = itertools.count(1)
    with _opened(source) as bundle:
        for recording in _chosen_recordings(source, bundle):
            spans = [] if is_scan else recording.annotated_spans(source.skip)
            for span, channel in itertools.product(spans or [_Span(0, recording.length)], range(recording.channels)):
                name = recording.sequence_name(span, channel)
                read_samples = partial(recording.read_channel, span.start, channel)
                yield Recording(span.stop - span.start, read_samples, source.name, next(rows), name, span.start)


def metadata_of(source: Source) -> tuple[dict[str, Any], Path | None]:
    """Return the metadata of a file's single SigMF recording, and the path of its samples (None inside an archive)."""
    require(_recognises(source), f"{source.name}: this is not a SigMF recording, so it has no metadata to annotate")
    with _opened(source) as bundle:
        found = list(_chosen_recordings(source, bundle))
    require(len(found) == 1, f"{source.name}: it holds {len(found):,} recordings; choose one with --variable")
    (recording,) = found
    meta, location = recording.meta, recording.location
    for number, annotation in enumerate(_section(meta, "annotations", list, location), 1):
        _integer_field(annotation, "sample_start", f"{location}, annotation {number}")
    return meta, None if bundle.names else source.path.with_name(recording.dataset)


FORMAT = Format(_SUFFIXES, _recognises, _read, stream=_stream)
