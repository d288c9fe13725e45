"""SigMF, against version 1.2.5 of its specification."""

import gzip
import json
import lzma
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers.reference import chu
from helpers.stored import agree, refusal, stored

from cazac_algebra.files import archives

A, B = chu(13), chu(13, 5)
GAP = np.full(5, 0.25)

pytestmark = pytest.mark.usefixtures("cazac")  # for its scratch folder


def core(**fields):
    return {f"core:{key}": value for key, value in fields.items()}


def span(start, count=None, **fields):
    return core(sample_start=start, **fields) | ({} if count is None else core(sample_count=count))


def record(data, annotations=(), captures=(), name="x", **fields):
    if not isinstance(data, bytes):
        data = np.asarray(data, "<c8").tobytes()
    Path(fields.get("dataset", f"{name}.sigmf-data")).write_bytes(data)
    meta = {"global": core(**{"datatype": "cf32_le"} | fields), "captures": captures, "annotations": annotations}
    Path(f"{name}.sigmf-meta").write_text(json.dumps(meta))
    return f"{name}.sigmf-meta"


@pytest.mark.parametrize("offset", [0, 5, 13, 10**12])
def test_indices_are_absolute(offset):
    found = stored(record(np.r_[GAP, A, B], [span(offset + 5, 13, label="zc")], [span(offset)], offset=offset))
    assert agree(found.rows, [A]) and found.names == ["zc"]
    assert found.skipped == ["18 of 31 samples (outside the annotations)"]


def test_annotations_outside_the_dataset_are_reported_or_refused():
    assert stored(record(A, [span(0, 13), span(100, 13)], offset=100)).skipped == ["annotation 1 (outside the dataset)"]
    assert "core:offset" in refusal(record(A, [span(0, 13)], offset=100))
    assert "annotation 1: it runs outside" in refusal(record(A, [span(1, 13)]))


def test_an_annotation_with_no_count_runs_to_the_end_of_its_capture():
    found = stored(record(np.r_[GAP, A, B], [span(5), span(18)], [span(0), span(18)]))
    assert agree(found.rows, [A, B])


@pytest.mark.parametrize("count", [0, 1])
def test_a_marker_is_reported_and_is_no_sequence(count):
    found = stored(record(A, [span(3, count, label="peak")]))
    assert agree(found.rows, [A]) and found.skipped == ["annotation 1 'peak' (a marker)"]


def test_each_capture_has_its_own_header():
    data = b"abc" + A.astype("<c8").tobytes() + b"defghij" + B.astype("<c8").tobytes() + b"end"
    captures = [span(0, header_bytes=3), span(13, header_bytes=7), span(99, header_bytes=1)]
    layout = {"captures": captures, "dataset": "x.dat", "trailing_bytes": 3}
    found = stored(record(data, [span(0, 13), span(10, 6), span(13, 13)], **layout))
    assert agree(found.rows, [A, B, np.r_[A[10:], B[:3]]])
    whole = stored(record(data, **layout))
    assert agree(whole.rows, [np.r_[A, B]]) and agree(whole.others[0], [A, B])
    assert "name x.sigmf-meta" in refusal("x.dat")


@pytest.mark.parametrize(
    "part", ["f32_le", "f32_be", "f64_le", "i32_be", "i16_le", "i16_be", "u16_le", "u32_be", "i8", "u8"]
)
def test_every_datatype(part):
    bits = int(part[1:].partition("_")[0])
    dtype = np.dtype(f"{'>' if part.endswith('be') else '<'}{part[0]}{bits // 8}")
    parts = np.rint(100 * A.view(float))
    data = (parts + (2 ** (bits - 1) if part[0] == "u" else 0)).astype(dtype).tobytes()
    assert agree(stored(record(data, datatype=f"c{part}")).rows, [parts.view(complex)])
    assert agree(stored(record(data, datatype=f"r{part}")).rows, [parts])


def test_each_channel_is_a_sequence():
    found = stored(record(np.c_[A, B], num_channels=2))
    assert agree(found.rows, [A, B]) and found.names == ["channel 0", "channel 1"]


def archived(suffix):
    record(A, name="one"), record(B, name="two"), Path("notes.txt").write_text("hello")
    files = sorted(Path().iterdir())
    if suffix == ".zip":
        with zipfile.ZipFile("x.sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for file in files:
                archive.write(file, f"run/{file}")
    else:
        with tarfile.open(f"x.sigmf{suffix}", f"w:{suffix[1:]}") as archive:
            for file in files:
                archive.add(file, f"run/{file}")
    return f"x.sigmf{suffix}"


@pytest.mark.parametrize("suffix", ["", ".gz", ".xz", ".zip"])
def test_every_recording_of_an_archive_is_read(suffix):
    path = archived(suffix)
    found = stored(path)
    assert agree(found.rows, [A, B]) and found.names == ["one", "two"]
    assert found.skipped == ["run/notes.txt (not part of a recording)"]
    assert agree(stored(path, "two").rows, [B]) and "one, two" in refusal(path, "three")


def test_an_archive_that_is_cut_anywhere_is_refused():
    path = Path(archived(""))
    whole = path.read_bytes()
    for size in range(512, len(whole.rstrip(b"\0")), 256):
        path.write_bytes(whole[:size])
        assert "cut short" in (message := refusal(path)) or "damaged" in message


@pytest.mark.parametrize("streams", [[{"name": "two"}, {"name": "one"}], [["two", "hash"], ["one", "hash"]]])
def test_a_collection(streams):
    record(A, name="one"), record(B, name="two")
    Path("x.sigmf-collection").write_text(json.dumps({"collection": core(streams=streams)}))
    assert agree(stored("x.sigmf-collection").rows, [B, A])


def test_an_archive_of_the_sigmf_package():
    sigmf = pytest.importorskip("sigmf")
    np.r_[A, B].astype("<c8").tofile("y.sigmf-data")
    recording = sigmf.SigMFFile(data_file="y.sigmf-data", global_info=core(datatype="cf32_le"))
    recording.add_capture(0)
    recording.add_annotation(13, 13)
    recording.archive("x.sigmf")
    assert agree(stored("x.sigmf").rows, [B])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"datatype": "cf16_le"}, "does not define"),
        ({"datatype": "cf64_le"}, "cut short"),
        ({"num_channels": 10**9}, "num_channels"),
        ({"offset": -1}, "whole number"),
        ({"dataset": "./x.dat"}, "without a folder"),
        ({"annotations": [{}]}, "annotation 1: core:sample_start"),
        ({"annotations": [span(0, 10**15)]}, "runs outside"),
        ({"captures": 3}, "captures is not a list"),
    ],
)
def test_bad_metadata_is_refused(fields, message):
    assert message in refusal(record(A, **fields))


def test_overlapping_annotations_count_towards_the_limit():
    assert "past the limit" in refusal(record(np.ones(10**5), [span(0)] * 200))


@pytest.mark.parametrize(("suffix", "packer"), [("gz", gzip), ("xz", lzma)])
def test_unpacking_stops_at_the_limit(suffix, packer, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1000)
    Path(f"x.sigmf.{suffix}").write_bytes(packer.compress(bytes(10**5)))
    assert "unpacks past the limit" in refusal(f"x.sigmf.{suffix}")
