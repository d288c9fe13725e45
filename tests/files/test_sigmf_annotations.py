"""Writing what a scan finds as SigMF annotations."""

import json

import numpy as np
import pytest
import sigmf
from helpers.recordings import placed
from helpers.reference import chu


@pytest.fixture
def recording(tmp_path, rng):
    placed(rng, 9000, {2000: chu(139, 25), 7000: chu(139, 7)}).astype("<c8").tofile(tmp_path / "x.sigmf-data")
    meta = {
        "global": {"core:datatype": "cf32_le", "core:version": "1.2.0", "core:offset": 100, "core:author": "Ørsted"},
        "captures": [{"core:sample_start": 100}],
        "annotations": [{"core:sample_start": 7050, "core:sample_count": 300, "core:label": "mine"}],
    }
    (tmp_path / "x.sigmf-meta").write_text(json.dumps(meta))
    return meta


def test_annotations_are_added_once_and_nothing_is_lost(recording, cazac, tmp_path):
    for _ in range(2):
        assert cazac("identify", "x.sigmf-meta", "--length", 139, "-o", "x.sigmf-meta").status == 0
    meta = json.loads((tmp_path / "x.sigmf-meta").read_text())
    spans = [(one["core:sample_start"], one["core:sample_count"], one["core:label"]) for one in meta["annotations"]]
    assert spans == [(2100, 139, "ZC 139 root 25"), (7050, 300, "mine"), (7100, 139, "ZC 139 root 7")]
    assert meta | {"annotations": recording["annotations"]} == recording
    sigmf.fromfile(str(tmp_path / "x.sigmf-meta")).validate()


def test_annotations_under_another_name_still_find_their_samples(recording, cazac):
    assert cazac("identify", "x.sigmf-data", "--length", 139, "-o", "found.sigmf-meta").status == 0
    signals = cazac("identify", "found.sigmf-meta", "--json").json["signals"]
    assert [(one["name"], one["matches"][0]["start"]) for one in signals] == [
        ("ZC 139 root 25", 2000),
        ("mine", 7000),
        ("ZC 139 root 7", 7000),
    ]


def test_annotations_are_refused_where_they_cannot_belong(recording, cazac, tmp_path):
    np.save("plain.npy", chu(139, 7))
    (tmp_path / "other.sigmf-data").write_bytes(bytes(8))
    for arguments, words in (
        ("plain.npy -o out.sigmf-meta", "not a SigMF recording"),
        ("x.sigmf-meta x.sigmf-meta -o out.sigmf-meta", "one recording"),
        ("x.sigmf-meta -o other.sigmf-meta", "another recording"),
    ):
        result = cazac("identify", *arguments.split())
        assert result.status == 2 and words in result.err
    assert not list(tmp_path.glob("o*.sigmf-meta"))
